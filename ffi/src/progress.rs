//! Reports of progress, and their way from the workers to the host's thread.

use std::collections::VecDeque;
use std::ffi::{c_char, c_void, CString};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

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
    pub callback: unsafe extern "C" fn(*const Progress, *mut c_void) -> bool,
    pub user: *mut c_void,
}

impl Listener {
    pub fn tell(self, now: &ohmcap::Progress) -> bool {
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

/// Reports on their way to the host's thread, ending in `None`. A standard channel would leave a thread handle
/// behind on that thread, which leak checkers report.
#[derive(Default)]
pub(crate) struct Inbox {
    reports: Mutex<VecDeque<Option<ohmcap::Progress>>>,
    arrival: Condvar,
}

impl Inbox {
    pub fn take(&self) -> Option<ohmcap::Progress> {
        let reports = self.reports.lock().ok()?;
        self.arrival.wait_while(reports, |reports| reports.is_empty()).ok()?.pop_front()?
    }
}

/// Ends the reports when the work drops its options, as it does in a panic too.
pub(crate) struct Sender(pub Arc<Inbox>);

impl Sender {
    pub fn post(&self, report: Option<ohmcap::Progress>) {
        self.0.reports.lock().unwrap_or_else(PoisonError::into_inner).push_back(report);
        self.0.arrival.notify_one();
    }
}

impl Drop for Sender {
    fn drop(&mut self) {
        self.post(None);
    }
}
