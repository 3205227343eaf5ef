//! The installed library and code model, as C, Python and ngspice use them.

mod clients;
#[allow(dead_code)]
#[path = "../../../tests/it/gds.rs"]
mod gds;
mod plugin;
mod support;
