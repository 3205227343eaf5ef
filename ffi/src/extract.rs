//! Solving the field, with progress and a way to stop.

use std::ffi::c_void;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::Arc;

use ohmcap::{Deck, Diagnostic, Options};

use crate::context::{with_job, Context, Job};
use crate::model::Model;
use crate::pointers::{handle, output};
use crate::progress::{Inbox, Listener, ProgressCallback, Sender};
use crate::status::{guarded, Failure, Outcome, Status, OHMCAP_CANCELLED};
use crate::workers::on_workers;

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
