//! Writers, one module for each output format.

pub mod broadband;
pub mod cases;
pub mod chip;
pub mod csv;
pub mod file;
pub mod format;
pub mod json;
mod markers;
pub mod matrix_market;
pub mod names;
pub mod nets;
mod raw;
pub mod report;
mod settings;
mod spef;
pub mod subcircuit;
pub mod sweep;
pub mod table;
pub mod vtu;

pub use settings::Export;
