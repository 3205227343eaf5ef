//! The installed library and code model, as C, Python and ngspice use them.

mod clients;
mod plugin;
mod support;
