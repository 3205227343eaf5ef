//! The value of a formula at every point of an analysis.

use std::f64::consts::TAU;

use faer::c64;
use rustc_hash::FxHashMap;

use super::Outcome;
use crate::diagnostic::Diagnostic;
use crate::netlist::measure::Formula;
use crate::system::{Trace, Waveforms};

/// One value for each point, or one for all.
pub struct Signal {
    values: Vec<c64>,
    pub unit: &'static str,
}

impl Signal {
    pub fn constant(value: f64, unit: &'static str) -> Self {
        Self { values: vec![value.into()], unit }
    }

    fn of(trace: &Trace) -> Self {
        let imaginary = |k: usize| trace.imaginary.as_ref().map_or(0.0, |parts| parts[k]);
        Self {
            values: trace.values.iter().enumerate().map(|(k, &re)| c64::new(re, imaginary(k))).collect(),
            unit: trace.unit,
        }
    }

    pub fn at(&self, point: usize) -> c64 {
        self.values[point.min(self.values.len() - 1)]
    }

    pub fn number(&self) -> Option<f64> {
        (self.values.len() == 1 && !self.is_complex()).then(|| self.values[0].re)
    }

    pub fn is_complex(&self) -> bool {
        self.values.iter().any(|value| value.im.abs() > 0.0)
    }

    /// Makes it a trace of `plot`, in place of any that has the name.
    pub fn store(&self, name: &str, plot: &mut Waveforms) {
        let points = 0..plot.axes.first().map_or(1, |axis| axis.values.len());
        let imaginary = self.is_complex().then(|| points.clone().map(|k| self.at(k).im).collect());
        plot.traces.retain(|trace| trace.name != name);
        plot.traces.push(Trace {
            values: points.map(|k| self.at(k).re).collect(),
            imaginary,
            ..Trace::new(name, self.unit)
        });
    }

    fn map(&self, unit: &'static str, mut f: impl FnMut(c64) -> f64) -> Self {
        Self { values: self.values.iter().map(|&value| f(value).into()).collect(), unit }
    }
}

/// What the names in a formula mean.
pub struct Signals<'a> {
    pub plot: &'a Waveforms,
    /// The measurements so far, each with its unit.
    pub numbers: &'a FxHashMap<String, (f64, &'static str)>,
}

impl Signals<'_> {
    pub fn evaluate(&self, formula: &Formula) -> Outcome<Signal> {
        match formula {
            Formula::Number(value) => Ok(Signal::constant(*value, "")),
            Formula::Name(name) => self.named(name),
            Formula::Apply(name, operands) => {
                let operands = operands.iter().map(|operand| self.evaluate(operand)).collect::<Outcome<Vec<_>>>()?;
                self.of_waveform(name, &operands[0]).map_or_else(|| pointwise(name, &operands), Ok)
            }
        }
    }

    fn named(&self, name: &str) -> Outcome<Signal> {
        let Waveforms { axes, traces, swept, totals, .. } = self.plot;
        let total = || totals.iter().find(|total| total.name == name).map(|total| (total.value, total.unit));
        if let Some((value, unit)) = self.numbers.get(name).copied().or_else(total) {
            return Ok(Signal::constant(value, unit));
        }
        let all = || axes.iter().chain(traces);
        let find = |name: &str| all().find(|trace| trace.name == name && !trace.values.is_empty());
        let axis = || swept.iter().position(|own| own == name || own == "temp" && name == "temper").map(|k| &axes[k]);
        let trace = find(name).or_else(|| find(&format!("v({name})"))).or_else(axis);
        let unknown = || Diagnostic::new(format!("there is no value of `{name}`"));
        trace
            .map(Signal::of)
            .ok_or_else(|| unknown().suggest(name, all().map(|trace| &trace.name).chain(self.numbers.keys())))
    }

    /// The functions that take a complex value, or more than one point.
    fn of_waveform(&self, name: &str, signal: &Signal) -> Option<Signal> {
        let (angle, mut last) = (if name.ends_with('d') { 360.0 / TAU } else { 1.0 }, 0.0);
        Some(match name {
            "db" => signal.map("", |z| 20.0 * z.norm().log10()),
            "mag" | "abs" => signal.map(signal.unit, |z| z.norm()),
            "real" => signal.map(signal.unit, |z| z.re),
            "imag" => signal.map(signal.unit, |z| z.im),
            "ph" | "phd" => signal.map("", |z| angle * z.arg()),
            "cph" | "cphd" => signal.map("", |z| {
                last = z.arg() + TAU * ((last - z.arg()) / TAU).round();
                angle * last
            }),
            "vecmax" | "vecmin" => {
                let is_complex = signal.is_complex();
                let values = signal.values.iter().map(|z| if is_complex { z.norm() } else { z.re });
                Signal::constant(values.reduce(if name == "vecmax" { f64::max } else { f64::min })?, signal.unit)
            }
            "deriv" => Signal { values: derivative(&self.plot.axes, signal), unit: "" },
            _ => return None,
        })
    }
}

/// The slope of the parabola through each point and its neighbours in the same inner sweep.
fn derivative(axes: &[Trace], signal: &Signal) -> Vec<c64> {
    let Some(x) = axes.first().map(|axis| &axis.values) else { return vec![f64::NAN.into()] };
    let run = axes.get(1).map_or(x.len(), |outer| outer.values.iter().take_while(|&&v| v == outer.values[0]).count());
    let chord = |k: usize| (signal.at(k + 1) - signal.at(k)) / (x[k + 1] - x[k]);
    let slope = |k: usize| match run {
        1 => f64::NAN.into(),
        2 => chord(k - k % 2),
        _ => {
            let j = k - k % run + (k % run).saturating_sub(1).min(run - 3);
            chord(j) + (chord(j + 1) - chord(j)) * (2.0 * x[k] - x[j] - x[j + 1]) / (x[j + 2] - x[j])
        }
    };
    (0..x.len()).map(slope).collect()
}

fn pointwise(name: &str, operands: &[Signal]) -> Outcome<Signal> {
    let is_complex = operands.iter().any(Signal::is_complex);
    if is_complex && !matches!(name, "+" | "-" | "*" | "/") {
        let hint = "take `mag(…)`, `db(…)`, `ph(…)` or `real(…)` of it first";
        return Err(Diagnostic::new(format!("`{name}` is not applied to a complex signal")).hint(hint));
    }
    let value = |k: usize| match (name, operands) {
        ("+", [a, b]) => a.at(k) + b.at(k),
        ("-", [a, b]) => a.at(k) - b.at(k),
        ("*", [a, b]) if is_complex => a.at(k) * b.at(k),
        ("/", [a, b]) if is_complex => a.at(k) / b.at(k),
        ("^" | "**", [a, b]) => a.at(k).re.powf(b.at(k).re).into(),
        _ => Formula::apply(name, &operands.iter().map(|operand| operand.at(k).re).collect::<Vec<_>>()).into(),
    };
    let units = operands.iter().map(|operand| operand.unit).filter(|_| matches!(name, "+" | "-" | "min" | "max"));
    let points = operands.iter().map(|operand| operand.values.len()).max().unwrap_or(1);
    Ok(Signal { values: (0..points).map(value).collect(), unit: units.max().unwrap_or("") })
}
