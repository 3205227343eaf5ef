//! From a chip layout and its process to nets and devices.

pub mod chip;
pub mod def;
#[cfg(fuzzing)]
pub mod fuzzing;
mod islands;
pub mod library;
pub mod plane;
pub mod process;
pub mod routed;
pub mod stream;
mod trace;

pub use islands::islands;
pub use process::Process;
pub use trace::{TraceSettings, trace};

#[cfg(test)]
#[path = "../../tests/it/gds.rs"]
pub(crate) mod gds;
