//! The result of an extraction, and what can be read from it.

use std::ffi::{c_char, CString};
use std::sync::OnceLock;

use ohmcap::{ElementKind, Export, Extraction};

use crate::pointers::{self, handle, output, text, Buffer};
use crate::status::{guarded, Failure, Outcome, Status};

/// The conductors as seen from their pins.
pub struct Model {
    pub(crate) extraction: Extraction,
    names: Vec<CString>,
    /// The positive elements, and then the exact ones.
    elements: [OnceLock<Vec<ohmcap::Element>>; 2],
}

/// Stands for node 0 where a pin's index would.
pub const OHMCAP_GROUND: i64 = -1;

/// A resistor or a capacitor of the lumped model.
#[repr(C)]
pub struct LumpedElement {
    /// 'R' or 'C'.
    kind: c_char,
    /// The index of a pin.
    from: i64,
    /// The index of a pin, or OHMCAP_GROUND.
    to: i64,
    /// In ohms or farads.
    value: f64,
}

impl Model {
    pub(crate) fn new(extraction: Extraction) -> Self {
        let name = |name: &String| CString::new(name.replace('\0', "?")).unwrap_or_default();
        Self { names: extraction.pins().iter().map(name).collect(), extraction, elements: Default::default() }
    }

    pub(crate) fn pins(&self) -> usize {
        self.names.len()
    }

    fn elements(&self, exact: bool) -> &[ohmcap::Element] {
        self.elements[usize::from(exact)].get_or_init(|| self.extraction.elements(&Export::new().exact(exact)))
    }
}

/// The body of a call that gives one value.
pub(crate) unsafe fn read<T>(model: *const Model, place: *mut T, value: impl FnOnce(&Model) -> Option<T>) -> Status {
    guarded(|| {
        // SAFETY: the crate's rule.
        let (model, place) = unsafe { (handle(model)?, output(place)?) };
        place.write(value(model).ok_or_else(|| Failure::argument("the index is past the end"))?);
        Ok(())
    })
}

/// Room for a matrix over the pins.
pub(crate) unsafe fn square<'a>(model: &Model, matrix: *mut f64, length: usize) -> Outcome<Buffer<'a, f64>> {
    // SAFETY: the crate's rule.
    unsafe { Buffer::new(matrix, length, model.pins() * model.pins()) }
}

unsafe fn read_matrix(
    model: *const Model,
    matrix: *mut f64,
    length: usize,
    rows: fn(&Extraction) -> &[Vec<f64>],
) -> Status {
    guarded(|| {
        // SAFETY: the crate's rule.
        let (model, matrix) = unsafe { (handle(model)?, square(handle(model)?, matrix, length)?) };
        matrix.fill(rows(&model.extraction).iter().flatten().copied());
        Ok(())
    })
}

/// Frees a model, which may be null.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_model_free(model: *mut Model) {
    // SAFETY: the crate's rule.
    unsafe { pointers::release(model) }
}

/// The number of pins, n.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_pin_count(model: *const Model, count: *mut usize) -> Status {
    // SAFETY: the crate's rule.
    unsafe { read(model, count, |model| Some(model.pins())) }
}

/// The name of a pin, which lasts as long as the model.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_pin_name(model: *const Model, index: usize, name: *mut *const c_char) -> Status {
    // SAFETY: the crate's rule.
    unsafe { read(model, name, |model| Some(model.names.get(index)?.as_ptr())) }
}

/// G, as n * n numbers.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_conductance(model: *const Model, matrix: *mut f64, length: usize) -> Status {
    // SAFETY: the crate's rule.
    unsafe { read_matrix(model, matrix, length, Extraction::conductance) }
}

/// C, the Maxwell matrix, as n * n numbers.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_capacitance(model: *const Model, matrix: *mut f64, length: usize) -> Status {
    // SAFETY: the crate's rule.
    unsafe { read_matrix(model, matrix, length, Extraction::capacitance) }
}

/// The estimated relative error, and whether the tolerance was reached.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_error_estimate(
    model: *const Model,
    estimate: *mut f64,
    converged: *mut bool,
) -> Status {
    guarded(|| {
        // SAFETY: the crate's rule.
        let (model, estimate, converged) = unsafe { (handle(model)?, output(estimate)?, output(converged)?) };
        estimate.write(model.extraction.accuracy().error_estimate);
        converged.write(model.extraction.accuracy().converged);
        Ok(())
    })
}

/// Y at a frequency, as two arrays of n * n numbers. It holds the tolerance up to the bandwidth that was set.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_admittance(
    model: *const Model,
    hertz: f64,
    real: *mut f64,
    imaginary: *mut f64,
    length: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the crate's rule.
        let model = unsafe { handle(model) }?;
        // SAFETY: the crate's rule.
        let parts = unsafe { [square(model, real, length)?, square(model, imaginary, length)?] };
        let rows = hertz.is_finite().then(|| model.extraction.admittance(hertz));
        let rows = rows.ok_or_else(|| Failure::argument("the frequency is not finite"))?;
        parts.into_iter().enumerate().for_each(|(k, part)| part.fill(rows.iter().flatten().map(|entry| entry[k])));
        Ok(())
    })
}

/// The number of elements in the lumped model. Unless `exact`, its negative capacitors are left out.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_element_count(model: *const Model, exact: bool, count: *mut usize) -> Status {
    // SAFETY: the crate's rule.
    unsafe { read(model, count, |model| Some(model.elements(exact).len())) }
}

/// One element of the lumped model.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_element_at(
    model: *const Model,
    exact: bool,
    index: usize,
    element: *mut LumpedElement,
) -> Status {
    let value = |model: &Model| {
        let found = model.elements(exact).get(index)?;
        let kind = if found.kind == ElementKind::Resistor { b'R' } else { b'C' } as c_char;
        let to = found.to.map_or(OHMCAP_GROUND, |pin| pin as i64);
        Some(LumpedElement { kind, from: found.from as i64, to, value: found.value })
    };
    // SAFETY: the crate's rule.
    unsafe { read(model, element, value) }
}

/// The model as a SPICE subcircuit: broadband if a bandwidth was set, and otherwise lumped. A null name takes the
/// input's. `needed` gets the size of the text with its closing zero, even when the buffer is too short for it.
/// With a null buffer and a length of zero, that is all that the call does.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_subcircuit(
    model: *const Model,
    name: *const c_char,
    exact: bool,
    buffer: *mut c_char,
    length: usize,
    needed: *mut usize,
) -> Status {
    guarded(|| {
        // SAFETY: the crate's rule.
        let (model, needed, name) = unsafe { (handle(model)?, output(needed)?, (!name.is_null()).then(|| text(name))) };
        let export = name.transpose()?.into_iter().fold(Export::new().exact(exact), Export::name);
        let subcircuit = model.extraction.subcircuit(&export) + "\0";
        needed.write(subcircuit.len());
        if !(buffer.is_null() && length == 0) {
            // SAFETY: the crate's rule.
            unsafe { Buffer::new(buffer.cast::<u8>(), length, subcircuit.len()) }?.fill(subcircuit.bytes());
        }
        Ok(())
    })
}
