//! From a chip layout and its process to nets and devices.

pub mod chip;
pub mod def;
#[cfg(fuzzing)]
pub mod fuzzing;
pub mod library;
pub mod stream;

#[cfg(test)]
#[path = "../../tests/it/gds.rs"]
pub(crate) mod gds;
