//! C's pointers as checked references. Each function is as safe as the crate's rule for pointers makes it.

use std::ffi::{c_char, CStr};
use std::mem::MaybeUninit;
use std::path::PathBuf;
use std::slice;

use crate::status::{Failure, Outcome, OHMCAP_SHORT_BUFFER};

fn null() -> Failure {
    Failure::argument("a pointer is null")
}

pub(crate) unsafe fn handle<'a, T>(pointer: *const T) -> Outcome<&'a T> {
    // SAFETY: the crate's rule.
    unsafe { pointer.as_ref() }.ok_or_else(null)
}

/// A place for one result, which may hold anything so far.
pub(crate) unsafe fn output<'a, T>(pointer: *mut T) -> Outcome<&'a mut MaybeUninit<T>> {
    // SAFETY: the crate's rule.
    unsafe { pointer.cast::<MaybeUninit<T>>().as_mut() }.ok_or_else(null)
}

fn fits<T>(pointer: *const T, length: usize, needed: usize) -> Outcome {
    match (pointer.is_null(), length < needed) {
        (true, _) => Err(null()),
        (_, true) => Err(Failure::new(OHMCAP_SHORT_BUFFER, format!("{needed} elements are needed, not {length}"))),
        _ => Ok(()),
    }
}

/// The first `needed` numbers of an array, all finite.
pub(crate) unsafe fn numbers<'a>(pointer: *const f64, length: usize, needed: usize) -> Outcome<&'a [f64]> {
    fits(pointer, length, needed)?;
    // SAFETY: the crate's rule, and `needed` is within the length.
    let numbers = unsafe { slice::from_raw_parts(pointer, needed) };
    numbers.iter().all(|x| x.is_finite()).then_some(numbers).ok_or_else(|| Failure::argument("a number is not finite"))
}

/// Room for `needed` results.
pub(crate) struct Buffer<'a, T>(&'a mut [MaybeUninit<T>]);

impl<T> Buffer<'_, T> {
    pub unsafe fn new(pointer: *mut T, length: usize, needed: usize) -> Outcome<Self> {
        fits(pointer, length, needed)?;
        // SAFETY: the crate's rule, and `needed` is within the length.
        Ok(Self(unsafe { slice::from_raw_parts_mut(pointer.cast(), needed) }))
    }

    pub fn fill(self, values: impl IntoIterator<Item = T>) {
        self.0.iter_mut().zip(values).for_each(|(place, value)| _ = place.write(value));
    }
}

unsafe fn bytes<'a>(pointer: *const c_char) -> Outcome<&'a [u8]> {
    // SAFETY: the crate's rule, once the pointer is known not to be null.
    (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) }.to_bytes()).ok_or_else(null)
}

pub(crate) unsafe fn text<'a>(pointer: *const c_char) -> Outcome<&'a str> {
    // SAFETY: the crate's rule.
    let bytes = unsafe { bytes(pointer) }?;
    str::from_utf8(bytes).map_err(|error| Failure::argument(format!("the text is not UTF-8: {error}")))
}

/// A file's name, which on Unix may be any bytes.
pub(crate) unsafe fn path(pointer: *const c_char) -> Outcome<PathBuf> {
    // SAFETY: the crate's rule.
    #[cfg(unix)]
    return Ok(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(unsafe { bytes(pointer) }?).into());
    // SAFETY: the crate's rule.
    #[cfg(not(unix))]
    return Ok(unsafe { text(pointer) }?.into());
}

/// Frees a handle, which may be null.
pub(crate) unsafe fn release<T>(pointer: *mut T) {
    if !pointer.is_null() {
        // SAFETY: by the crate's rule it is a live handle, and every handle is made by `Box::into_raw`.
        drop(unsafe { Box::from_raw(pointer) });
    }
}
