//! Solving the field, with progress and a way to stop.

use std::collections::VecDeque;
use std::ffi::{c_char, c_void, CString};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use ohmcap::{Deck, Diagnostic, Options};

use crate::context::{with_job, Context, Job};
use crate::model::Model;
use crate::pointers::{handle, output};
use crate::status::{guarded, Failure, Outcome, Status, OHMCAP_CANCELLED};
use crate::workers::on_workers;

/// Where an extraction stands. Later releases may add members at the end.
#[repr(C)]
pub struct Progress {
    /// What is being done, in a word or two.
    stage: *const c_char,
    /// The pass of refinement, counted from 1.
    pass: usize,
    panels: usize,
    unknowns: usize,
    /// The latest estimate of the error; infinite until there is one.
    error_estimate: f64,
}

/// Called on the thread that called ohmcap_extract, with a record that lasts for the call. Returns whether to go on.
pub type ProgressCallback = Option<unsafe extern "C" fn(progress: *const Progress, user: *mut c_void) -> bool>;

#[derive(Clone, Copy)]
pub(crate) struct Listener {
    callback: unsafe extern "C" fn(*const Progress, *mut c_void) -> bool,
    user: *mut c_void,
}

impl Listener {
    fn tell(self, now: &ohmcap::Progress) -> bool {
        let stage = CString::new(now.stage).unwrap_or_default();
        let error_estimate = now.error_estimate.unwrap_or(f64::INFINITY);
        let progress = Progress {
            stage: stage.as_ptr(),
            pass: now.pass,
            panels: now.panels,
            unknowns: now.unknowns,
            error_estimate,
        };
        // SAFETY: the host gave this function for this use, and the record outlives the call.
        unsafe { (self.callback)(&progress, self.user) }
    }
}

/// Has extractions report to `callback`, or with null to nobody. `user` is passed on untouched.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_set_progress(
    context: *mut Context,
    callback: ProgressCallback,
    user: *mut c_void,
) -> Status {
    let work = |job: &mut Job| {
        job.listener = callback.map(|callback| Listener { callback, user });
        Ok(())
    };
    // SAFETY: the crate's rule.
    unsafe { with_job(context, work) }
}

/// Ends the extraction that is under way on this context, or else the next one, with OHMCAP_CANCELLED.
/// Any thread or signal handler may call it.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_cancel(context: *const Context) -> Status {
    // SAFETY: the crate's rule.
    guarded(|| unsafe { handle(context) }.map(|context| context.cancelled.store(true, Relaxed)))
}

/// Solves the loaded deck's conductors, or else the one layout that it names, which must have no devices.
/// Free the model with ohmcap_model_free.
/// Missing the tolerance is no failure: see ohmcap_error_estimate.
#[no_mangle]
pub unsafe extern "C" fn ohmcap_extract(context: *mut Context, model: *mut *mut Model) -> Status {
    // SAFETY: the crate's rule.
    unsafe {
        solve(context, model, |deck, options| {
            let extraction = deck.extract(options)?;
            let warnings = extraction.warnings().into();
            Ok((Model::new(extraction), warnings))
        })
    }
}

/// The body of a call that does long `work` on the deck. That gives a new handle, and warnings.
pub(crate) unsafe fn solve<T: Send>(
    context: *mut Context,
    made: *mut *mut T,
    work: impl FnOnce(&Deck, &Options) -> Outcome<(T, Vec<Diagnostic>)> + Send,
) -> Status {
    let body = |job: &mut Job| {
        // SAFETY: the crate's rule.
        let (context, place) = unsafe { (handle(context)?, output(made)?) };
        let outcome = watched(context, job, work);
        if context.cancelled.swap(false, Relaxed) {
            return Err(Failure::new(OHMCAP_CANCELLED, "the extraction was cancelled"));
        }
        let (value, warnings) = outcome?;
        job.warn(&warnings);
        place.write(Box::into_raw(Box::new(value)));
        Ok(())
    };
    // SAFETY: the crate's rule.
    unsafe { with_job(context, body) }
}

fn watched<T: Send>(
    context: &Context,
    job: &mut Job,
    work: impl FnOnce(&Deck, &Options) -> Outcome<T> + Send,
) -> Outcome<T> {
    let (threads, listener, cancelled) = (job.threads, job.listener, context.cancelled.clone());
    let inbox = Arc::new(Inbox::default());
    let sender = Sender(inbox.clone());
    let options = job.options.clone().monitor(move |now| {
        sender.post(Some(now.clone()));
        !cancelled.load(Relaxed)
    });
    let deck = job.deck()?;
    let relay = || {
        while let Some(now) = inbox.take() {
            if !context.cancelled.load(Relaxed) && listener.is_some_and(|listener| !listener.tell(&now)) {
                context.cancelled.store(true, Relaxed);
            }
        }
    };
    on_workers(threads, move || work(deck, &options), relay)
}

/// Reports on their way to the host's thread, ending in `None`. A standard channel would leave a thread handle
/// behind on that thread, which leak checkers report.
#[derive(Default)]
struct Inbox {
    reports: Mutex<VecDeque<Option<ohmcap::Progress>>>,
    arrival: Condvar,
}

impl Inbox {
    fn take(&self) -> Option<ohmcap::Progress> {
        let reports = self.reports.lock().ok()?;
        self.arrival.wait_while(reports, |reports| reports.is_empty()).ok()?.pop_front()?
    }
}

/// Ends the reports when the work drops its options, as it does in a panic too.
struct Sender(Arc<Inbox>);

impl Sender {
    fn post(&self, report: Option<ohmcap::Progress>) {
        self.0.reports.lock().unwrap_or_else(PoisonError::into_inner).push_back(report);
        self.0.arrival.notify_one();
    }
}

impl Drop for Sender {
    fn drop(&mut self) {
        self.post(None);
    }
}
