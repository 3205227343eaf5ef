//! Behaviour through the public API and the binary, one module to a topic.

mod broadband;
mod circuit;
mod command;
mod dump;
mod fields;
mod files;
mod limits;
mod lumped;
mod manual;
#[path = "../../benches/common/measure.rs"]
mod measure;
mod mutation;
mod ngspice;
mod properties;
mod spef;
mod study;
mod support;
mod sweep;
