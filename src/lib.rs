//! A field solver that couples 3D conductors to SPICE.
#![allow(dead_code, unused_imports)]

mod diagnostic;

mod text;

mod geometry;

mod import;

mod netlist;

mod circuit;

mod field;
