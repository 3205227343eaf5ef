//! The handle that holds the options, the deck and the last message.

use std::ffi::{c_char, CString};
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use ohmcap::{Deck, Diagnostic, Loader, Options};

use crate::pointers::{self, handle, output, text};
use crate::progress::Listener;
use crate::status::{contained, guarded, Failure, Outcome, Status, OHMCAP_BAD_ARGUMENT, OHMCAP_OK};
use crate::workers::on_workers;

/// More threads than any one machine has cores.
const MOST_THREADS: usize = 4096;

/// Options, a deck, and the message of the last call.
#[derive(Default)]
pub struct Context {
    pub(crate) cancelled: Arc<AtomicBool>,
    job: Mutex<Job>,
}

#[derive(Default)]
pub(crate) struct Job {
    pub options: Options,
    pub threads: usize,
    pub listener: Option<Listener>,
    parameters: Vec<(String, String)>,
    units: Option<String>,
    source: Option<Source>,
    /// `None` once a setting that bears on reading has changed.
    deck: Option<Deck>,
    message: CString,
}

enum Source {
    File(PathBuf),
    Text { text: String, folder: PathBuf },
}

impl Job {
    /// The deck, read again if need be.
    pub fn deck(&mut self) -> Outcome<&Deck> {
        let deck = match (self.deck.take(), &self.source) {
            (Some(deck), _) => deck,
            (None, Some(source)) => self.read(source)?,
            (None, None) => return Err(Failure::argument("no deck is loaded")),
        };
        self.say(deck.warnings().iter().map(|warning| warning.to_warning()).collect::<Vec<_>>().join("\n"));
        Ok(self.deck.insert(deck))
    }

    fn read(&self, source: &Source) -> Outcome<Deck> {
        let loader = self.parameters.iter().fold(Loader::new(), |loader, (name, value)| loader.parameter(name, value));
        let loader = self.units.iter().fold(loader, |loader, unit| loader.units(unit));
        let read = || match source {
            Source::File(path) => Ok(loader.load(path)?),
            Source::Text { text, folder } => Ok(loader.folder(folder).parse(text)?),
        };
        on_workers(self.threads, read, || ())
    }

    /// A failed load leaves no deck, so that an earlier one cannot be extracted in its place.
    fn load(&mut self, source: Outcome<Source>) -> Outcome {
        (self.source, self.deck) = (None, None);
        let source = source?;
        (self.deck, self.source) = (Some(self.read(&source)?), Some(source));
        self.deck().map(drop)
    }

    /// Adds to the message.
    pub fn warn(&mut self, warnings: &[Diagnostic]) {
        let known = self.message.to_string_lossy().into_owned();
        let all = [known].into_iter().chain(warnings.iter().map(Diagnostic::to_warning));
        self.say(all.filter(|text| !text.is_empty()).collect::<Vec<_>>().join("\n"));
    }

    fn say(&mut self, message: String) {
        self.message = CString::new(message.replace('\0', "?")).unwrap_or_default();
    }
}

/// The body of a call on a context.
pub(crate) unsafe fn with_job(context: *mut Context, work: impl FnOnce(&mut Job) -> Outcome) -> Status {
    // SAFETY: the crate's rule.
    let job = unsafe { handle(context) }.ok().and_then(|context| context.job.try_lock().ok());
    let Some(mut job) = job else { return OHMCAP_BAD_ARGUMENT };
    job.say(String::new());
    let Err(failure) = contained(|| work(&mut job)) else { return OHMCAP_OK };
    job.say(failure.message);
    failure.status
}

/// The body of a call that sets an option, if its value is `allowed`.
unsafe fn set(context: *mut Context, allowed: bool, rule: &str, change: impl FnOnce(Options) -> Options) -> Status {
    let work = |job: &mut Job| {
        let options = allowed.then(|| change(job.options.clone()));
        job.options = options.ok_or_else(|| Failure::argument(rule))?;
        Ok(())
    };
    // SAFETY: the crate's rule.
    unsafe { with_job(context, work) }
}

/// Makes a context with the default options. Free it with ohmcap_context_free.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_context_new(context: *mut *mut Context) -> Status {
    // SAFETY: the crate's rule.
    guarded(|| unsafe { output(context) }.map(|place| _ = place.write(Box::into_raw(Box::default()))))
}

/// Frees a context, which may be null. The models made with it live on.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_context_free(context: *mut Context) {
    // SAFETY: the crate's rule.
    unsafe { pointers::release(context) }
}

/// Why the last call on this context failed or, after a load or a solution that did not, its warnings.
/// Never null, and valid until the next call on the context.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_message(context: *const Context) -> *const c_char {
    // SAFETY: the crate's rule.
    let job = unsafe { handle(context) }.ok().and_then(|context| context.job.try_lock().ok());
    let unavailable = "the context is null or in use\0";
    job.map_or(unavailable.as_ptr().cast(), |job| job.message.as_ptr())
}

/// Sets the relative accuracy asked for. The default is 0.01.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_set_tolerance(context: *mut Context, tolerance: f64) -> Status {
    let allowed = tolerance > 0.0 && tolerance < 1.0;
    // SAFETY: the crate's rule.
    unsafe { set(context, allowed, "the tolerance must lie between 0 and 1", |options| options.tolerance(tolerance)) }
}

/// Asks for a model that holds the tolerance from DC to this frequency. Without one the model is G + sC.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_set_bandwidth(context: *mut Context, hertz: f64) -> Status {
    let allowed = hertz > 0.0 && hertz.is_finite();
    // SAFETY: the crate's rule.
    unsafe { set(context, allowed, "the bandwidth must be a positive frequency", |options| options.bandwidth(hertz)) }
}

/// Stops refinement before it needs more than this much memory. The default is what the machine allows.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_set_max_memory(context: *mut Context, bytes: usize) -> Status {
    // SAFETY: the crate's rule.
    unsafe { set(context, bytes > 0, "the memory allowed must be more than zero", |options| options.max_memory(bytes)) }
}

/// With false, solves on the input's own panels.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_set_refine(context: *mut Context, refine: bool) -> Status {
    // SAFETY: the crate's rule.
    unsafe { set(context, true, "", |options| options.refine(refine)) }
}

/// Sets the number of threads. The default, zero, is one for each core.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_set_threads(context: *mut Context, threads: usize) -> Status {
    let too_many = || Failure::argument(format!("the most threads allowed is {MOST_THREADS}"));
    // SAFETY: the crate's rule.
    unsafe { with_job(context, |job| (threads <= MOST_THREADS).then(|| job.threads = threads).ok_or_else(too_many)) }
}

/// Sets the length unit of a bare geometry file: "m", "cm", "mm", "um", "nm" or "mil". It is checked on reading.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_set_units(context: *mut Context, unit: *const c_char) -> Status {
    // SAFETY: the crate's rule.
    unsafe { with_job(context, |job| text(unit).map(|unit| (job.units, job.deck) = (Some(unit.into()), None))) }
}

/// Overrides a .param with a number or an expression, written as in a deck; a null value takes the override away.
/// A deck that is already loaded is read again by the next extraction, which is when the name is checked.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_set_parameter(
    context: *mut Context,
    name: *const c_char,
    value: *const c_char,
) -> Status {
    let work = |job: &mut Job| {
        // SAFETY: the crate's rule.
        let (name, value) =
            unsafe { (text(name)?.to_lowercase(), (!value.is_null()).then(|| text(value)).transpose()?) };
        job.parameters.retain(|(other, _)| *other != name);
        job.parameters.extend(value.map(|value| (name, value.into())));
        job.deck = None;
        Ok(())
    };
    // SAFETY: the crate's rule.
    unsafe { with_job(context, work) }
}

/// Reads a deck or a bare geometry file, in place of any earlier one.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_load_file(context: *mut Context, path: *const c_char) -> Status {
    // SAFETY: the crate's rule.
    unsafe { with_job(context, |job| job.load(pointers::path(path).map(Source::File))) }
}

/// Reads the text of a deck, in place of any earlier one. The files that it names are looked for in `folder`, or if
/// that is null in the working folder.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_load_text(context: *mut Context, deck: *const c_char, folder: *const c_char) -> Status {
    let source = || {
        // SAFETY: the crate's rule.
        let (text, folder) = unsafe { (text(deck)?.into(), (!folder.is_null()).then(|| pointers::path(folder))) };
        Ok(Source::Text { text, folder: folder.transpose()?.unwrap_or_default() })
    };
    // SAFETY: the crate's rule.
    unsafe { with_job(context, |job| job.load(source())) }
}
