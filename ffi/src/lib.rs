//! The C interface of ohmcap. `include/ohmcap.h` is generated from this crate, and opens with the rules of every call.
//!
//! # Safety
//! Each pointer that a caller passes is null or else valid as the header describes it: a live handle, a string that
//! ends in a zero byte, or an array of the stated length that overlaps no other. Every `unsafe` block here rests on that.
#![allow(clippy::missing_safety_doc)]

mod context;
mod extract;
mod model;
mod pointers;
mod progress;
mod results;
mod status;
mod stepping;
mod workers;

use std::ffi::c_char;

/// Changes only when a program built against an older header would break. It is the number in the library's name.
pub const OHMCAP_ABI_VERSION: u32 = 1;

/// The OHMCAP_ABI_VERSION of the library that is loaded.
#[no_mangle]
pub extern "C" fn ohmcap_abi_version() -> u32 {
    OHMCAP_ABI_VERSION
}

/// The release of the library, such as "0.1.0".
#[no_mangle]
pub extern "C" fn ohmcap_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
