//! From a chip layout and its process to nets and devices.

pub mod chip;
pub mod library;
