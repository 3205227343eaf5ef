//! The model in a host's own time steps.
//!
//! Each pole has a state x with τ·x′ + x = rᵀv. The pins' charges are q = Cv + Σ r·(x − rᵀv), and i = Gv + q′.
//! Every method writes a rate at the end of a step as y′ = a·y − b, with b from the past, so that
//!
//! ```text
//! x − rᵀv = τ·(b − a·rᵀv) / (1 + aτ)
//! ```
//!
//! The state holds y = (q, x), then y′, then the mean of y′ over the last step, and last that step's length.

use ohmcap::Extraction;

use crate::model::{read, square, Model};
use crate::pointers::{handle, numbers, Buffer};
use crate::status::{guarded, Failure, Outcome, Status};

/// A rule of integration. It may change from step to step.
pub type Method = i32;

/// Of first order, and damped. Use it for one step after a corner in a waveform.
pub const OHMCAP_BACKWARD_EULER: Method = 0;
/// Of second order, and undamped.
pub const OHMCAP_TRAPEZOIDAL: Method = 1;
/// Of second order, and damped. No step should be more than twice as long as the last.
pub const OHMCAP_GEAR2: Method = 2;

/// The number of entries in y.
fn order(model: &Model) -> usize {
    model.pins() + model.extraction.poles().count()
}

fn state_size(model: &Model) -> usize {
    3 * order(model) + 1
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// y, given the pins' voltages and x − rᵀv as a function of the pole's index, its τ and rᵀv.
fn charges_and_poles(model: &Extraction, volts: &[f64], lag: impl Fn(usize, f64, f64) -> f64) -> Vec<f64> {
    let mut values: Vec<f64> = model.capacitance().iter().map(|row| dot(row, volts)).collect();
    for (k, (time_constant, residue)) in model.poles().enumerate() {
        let drive = dot(residue, volts);
        let lag = lag(k, time_constant, drive);
        values.iter_mut().zip(residue).for_each(|(charge, r)| *charge += r * lag);
        values.push(drive + lag);
    }
    values
}

/// One step from a known state.
struct Step<'a> {
    model: &'a Model,
    seconds: f64,
    /// y at the start.
    before: Vec<f64>,
    /// a
    gain: f64,
    /// b
    history: Vec<f64>,
}

impl<'a> Step<'a> {
    unsafe fn new(
        model: *const Model,
        method: Method,
        seconds: f64,
        state: *const f64,
        length: usize,
    ) -> Outcome<Self> {
        // SAFETY: the crate's rule.
        let model: &'a Model = unsafe { handle(model) }?;
        // SAFETY: the crate's rule.
        let state = unsafe { numbers(state, length, state_size(model)) }?;
        let [before, rates, means] = [0, 1, 2].map(|k| &state[k * order(model)..][..order(model)]);
        let last = state[state.len() - 1];
        // Gear's rule leans on the last step by h/(h + h_last), and with none is Euler's.
        let lean = if last > 0.0 { seconds / (seconds + last) } else { 0.0 };
        let (weight, past) = match method {
            _ if !(seconds > 0.0 && seconds.is_normal()) => return Err(Failure::argument("the step is not positive")),
            OHMCAP_BACKWARD_EULER => (0.0, rates),
            OHMCAP_TRAPEZOIDAL => (1.0, rates),
            OHMCAP_GEAR2 => (lean, means),
            _ => return Err(Failure::argument("there is no such method")),
        };
        let gain = (1.0 + weight) / seconds;
        let history = before.iter().zip(past).map(|(y, rate)| gain * y + weight * rate).collect();
        Ok(Self { model, seconds, before: before.to_vec(), gain, history })
    }

    /// y at the end.
    fn after(&self, volts: &[f64]) -> Vec<f64> {
        let poles = &self.history[self.model.pins()..];
        let lag = |k: usize, tau: f64, drive: f64| tau * (poles[k] - self.gain * drive) / (1.0 + self.gain * tau);
        charges_and_poles(&self.model.extraction, volts, lag)
    }

    fn rates<'b>(&'b self, after: &'b [f64]) -> impl Iterator<Item = f64> + 'b {
        after.iter().zip(&self.history).map(|(y, history)| self.gain * y - history)
    }

    /// ∂i/∂v, which is Y(s) at s = a.
    fn conductances(&self) -> Vec<f64> {
        let model = &self.model.extraction;
        let entries = model.conductance().iter().flatten().zip(model.capacitance().iter().flatten());
        let mut matrix: Vec<f64> = entries.map(|(g, c)| g + self.gain * c).collect();
        for (tau, residue) in model.poles() {
            let weight = self.gain * self.gain * tau / (1.0 + self.gain * tau);
            for (row, first) in matrix.chunks_mut(residue.len()).zip(residue) {
                row.iter_mut().zip(residue).for_each(|(entry, second)| *entry -= weight * (first * second));
            }
        }
        matrix
    }
}

/// The length of a state. The host keeps one for each instance of the model, and may copy it freely.
/// Its first n numbers are the pins' charges, for the host's control of the step. The rest are the library's.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_state_size(model: *const Model, size: *mut usize) -> Status {
    // SAFETY: the crate's rule.
    unsafe { read(model, size, |model| Some(state_size(model))) }
}

/// The state of conductors that have long been at these n voltages.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_initial_state(
    model: *const Model,
    volts: *const f64,
    pins: usize,
    state: *mut f64,
    state_length: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the crate's rule.
        let (model, volts) = unsafe { (handle(model)?, numbers(volts, pins, handle(model)?.pins())?) };
        let values = charges_and_poles(&model.extraction, volts, |_, _, _| 0.0);
        // SAFETY: the crate's rule.
        let state = unsafe { Buffer::new(state, state_length, state_size(model)) }?;
        state.fill(values.into_iter().chain(std::iter::repeat(0.0)));
        Ok(())
    })
}

/// The stamps of one step from `state`: at its end the currents into the pins are matrix * v + currents.
/// `currents` has room for `pins` numbers, and `matrix` for the square of that. The matrix is n by n.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_stamps(
    model: *const Model,
    method: Method,
    seconds: f64,
    state: *const f64,
    state_length: usize,
    matrix: *mut f64,
    currents: *mut f64,
    pins: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the crate's rule.
        let step = unsafe { Step::new(model, method, seconds, state, state_length) }?;
        let (count, room) = (step.model.pins(), pins.saturating_mul(pins));
        // SAFETY: the crate's rule.
        let (matrix, currents) = unsafe { (square(step.model, matrix, room)?, Buffer::new(currents, pins, count)?) };
        matrix.fill(step.conductances());
        currents.fill(step.rates(&step.after(&vec![0.0; count])));
        Ok(())
    })
}

/// The state at the end of that step, once the host has found the n voltages there. `next` may be `state` itself.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_advance(
    model: *const Model,
    method: Method,
    seconds: f64,
    state: *const f64,
    next: *mut f64,
    state_length: usize,
    volts: *const f64,
    pins: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the crate's rule.
        let step = unsafe { Step::new(model, method, seconds, state, state_length) }?;
        // SAFETY: the crate's rule.
        let after = step.after(unsafe { numbers(volts, pins, step.model.pins()) }?);
        let means = after.iter().zip(&step.before).map(|(after, before)| (after - before) / step.seconds);
        // SAFETY: the crate's rule. `step` holds a copy of `state` and no reference to it.
        let next = unsafe { Buffer::new(next, state_length, state_size(step.model)) }?;
        next.fill(after.iter().copied().chain(step.rates(&after)).chain(means).chain([seconds]));
        Ok(())
    })
}
