//! Numeric codes, and the boundary that no panic crosses.

use std::any::Any;
use std::ffi::c_char;
use std::panic::{catch_unwind, AssertUnwindSafe};

use ohmcap::ErrorKind;

/// What a call returns: OHMCAP_OK or the kind of failure. Later releases may add kinds.
pub type Status = i32;

/// Done.
pub const OHMCAP_OK: Status = 0;
/// A failure of no other kind.
pub const OHMCAP_FAILED: Status = 1;
/// The deck or its geometry is at fault. The message names the place.
pub const OHMCAP_BAD_INPUT: Status = 2;
/// Even the coarsest mesh does not fit the memory allowed.
pub const OHMCAP_LIMIT: Status = 3;
/// The host asked to stop.
pub const OHMCAP_CANCELLED: Status = 4;
/// A null pointer, text that is not UTF-8, a number out of range, or a call out of turn.
pub const OHMCAP_BAD_ARGUMENT: Status = 5;
/// An array is too short.
pub const OHMCAP_SHORT_BUFFER: Status = 6;
/// A fault in the library itself.
pub const OHMCAP_INTERNAL: Status = 7;

/// A few words for a status. The text is never freed.
#[no_mangle]
pub extern "C" fn ohmcap_status_text(status: Status) -> *const c_char {
    let text = match status {
        OHMCAP_OK => "done\0",
        OHMCAP_FAILED => "failed\0",
        OHMCAP_BAD_INPUT => "bad input\0",
        OHMCAP_LIMIT => "not enough memory allowed\0",
        OHMCAP_CANCELLED => "cancelled\0",
        OHMCAP_BAD_ARGUMENT => "bad argument\0",
        OHMCAP_SHORT_BUFFER => "buffer too short\0",
        OHMCAP_INTERNAL => "internal error\0",
        _ => "unknown status\0",
    };
    text.as_ptr().cast()
}

pub(crate) struct Failure {
    pub status: Status,
    pub message: String,
}

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub fn new(status: Status, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }

    pub fn argument(message: impl Into<String>) -> Self {
        Self::new(OHMCAP_BAD_ARGUMENT, message)
    }

    fn of_panic(panic: Box<dyn Any + Send>) -> Self {
        let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
        Self::new(OHMCAP_INTERNAL, format!("internal error: {}", text.unwrap_or("no detail")))
    }
}

impl From<ohmcap::Error> for Failure {
    fn from(error: ohmcap::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Input => OHMCAP_BAD_INPUT,
            ErrorKind::Limit => OHMCAP_LIMIT,
            ErrorKind::Cancelled => OHMCAP_CANCELLED,
            _ => OHMCAP_FAILED,
        };
        Self::new(status, error.to_string())
    }
}

/// Does `work`, and makes a failure of any panic in it.
pub(crate) fn contained<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| Err(Failure::of_panic(panic)))
}

/// The body of a call that has nowhere to keep a message.
pub(crate) fn guarded(work: impl FnOnce() -> Outcome) -> Status {
    contained(work).map_or_else(|failure| failure.status, |()| OHMCAP_OK)
}
