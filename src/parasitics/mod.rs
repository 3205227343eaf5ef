//! From a traced chip to an RC network for each net.
//!
//! [`Wiring`] holds each net's resistors, and says which node takes the charge at any place on the net. The
//! capacitance engine tallies by those nodes, and [`Netlist`] reduces the whole to the bandwidth.

mod draft;
mod net;
mod netlist;
mod network;
mod paths;
mod raster;
mod reduce;
mod scales;
mod sheet;
mod sites;
#[cfg(test)]
mod tests;
mod vias;
mod wiring;

pub use netlist::Netlist;
pub use wiring::Wiring;

use std::ops::Range;

use crate::layout::chip::{Chip, NetId};

/// What a netlist is to hold, and how well.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wanted {
    pub resistance: bool,
    pub capacitance: bool,
    pub tolerance: f64,
    /// In hertz.
    pub bandwidth: f64,
    /// In bytes.
    pub max_memory: usize,
}

/// A node of a net's network. Every net has a node 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    pub net: NetId,
    pub site: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Capacitor {
    pub from: Node,
    /// `None` is ground.
    pub to: Option<Node>,
    pub farads: f64,
}

/// A net's range of [`Chip::terminals`].
pub fn terminals_of(chip: &Chip, net: NetId) -> Range<usize> {
    chip.terminals.partition_point(|t| t.net < net)..chip.terminals.partition_point(|t| t.net <= net)
}
