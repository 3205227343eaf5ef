//! Behaviour through the public API and the binary, one module to a topic.
#![allow(dead_code)]

mod circuit;
mod command;
mod dump;
mod files;
mod lumped;
mod manual;
mod deck_limits;
mod lumped;
mod mutation;
mod properties;
mod support;
mod sweep;
