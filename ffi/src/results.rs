//! Running a deck's analyses, and extracting the layouts that it names.

use std::ffi::{c_char, CString};

use ohmcap::{Accuracy, Diagnostic, Run};

use crate::context::Context;
use crate::extract::solve;
use crate::pointers::{self, handle, output, text};
use crate::status::{guarded, Failure, Status};

/// What ohmcap_run or ohmcap_extract_layout gives. It never changes, and outlives its context.
pub struct Results {
    text: CString,
    accuracy: Accuracy,
    run: Option<Run>,
}

impl Results {
    fn new(text: &str, accuracy: Accuracy, warnings: &[Diagnostic], run: Option<&Run>) -> (Self, Vec<Diagnostic>) {
        let text = CString::new(text.replace('\0', "?")).unwrap_or_default();
        (Self { text, accuracy, run: run.cloned() }, warnings.into())
    }
}

/// Carries out the loaded deck's analyses as `ohmcap run` does, with its conductors and its .layout cards. That may
/// start ngspice in a child process. The text of the results is a JSON document. Free them with ohmcap_results_free.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_run(context: *mut Context, results: *mut *mut Results) -> Status {
    // SAFETY: the crate's rule.
    unsafe {
        solve(context, results, |deck, options| {
            let run = deck.run(options)?;
            Ok(Results::new(&run.to_json(), run.accuracy(), run.warnings(), Some(&run)))
        })
    }
}

/// Extracts the layout of the loaded deck's .layout card of this name. The text of the results is its SPICE
/// subcircuit, with devices and parasitics. Free them with ohmcap_results_free.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_extract_layout(
    context: *mut Context,
    name: *const c_char,
    results: *mut *mut Results,
) -> Status {
    // SAFETY: the crate's rule.
    unsafe {
        let name = text(name);
        solve(context, results, |deck, options| {
            let own = deck.extract_layout(name?, options)?;
            Ok(Results::new(&own.text, own.accuracy, &own.warnings, None))
        })
    }
}

/// Frees results, which may be null.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_results_free(results: *mut Results) {
    // SAFETY: the crate's rule.
    unsafe { pointers::release(results) }
}

/// The results as text, which lasts as long as they do.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_results_text(results: *const Results, text: *mut *const c_char) -> Status {
    guarded(|| {
        // SAFETY: the crate's rule.
        let (results, place) = unsafe { (handle(results)?, output(text)?) };
        place.write(results.text.as_ptr());
        Ok(())
    })
}

/// The estimated relative error, and whether the tolerance was reached.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_results_error_estimate(
    results: *const Results,
    estimate: *mut f64,
    converged: *mut bool,
) -> Status {
    guarded(|| {
        // SAFETY: the crate's rule.
        let (results, places) = unsafe { (handle(results)?, (output(estimate)?, output(converged)?)) };
        places.0.write(results.accuracy.error_estimate);
        places.1.write(results.accuracy.converged);
        Ok(())
    })
}

/// The value of a .meas card. A name that no card has, or whose measurement failed, is a bad argument.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_results_measure(
    results: *const Results,
    name: *const c_char,
    value: *mut f64,
) -> Status {
    guarded(|| {
        // SAFETY: the crate's rule.
        let (results, name, place) = unsafe { (handle(results)?, text(name)?, output(value)?) };
        let found = results.run.as_ref().and_then(|run| run.measure(name));
        place.write(found.ok_or_else(|| Failure::argument("there is no such measurement"))?);
        Ok(())
    })
}
