//! The resistors of every net, and the nodes that take its charge.

use super::Wanted;
use super::network::Network;
use crate::diagnostic::{Diagnostic, Result};
use crate::layout::chip::{Chip, NetId};

pub struct Wiring {
    pub(super) networks: Vec<Network>,
    pub(super) extracted: Vec<bool>,
    /// The node of each of the chip's terminals.
    pub(super) terminals: Vec<u32>,
    pub(super) warnings: Vec<Diagnostic>,
}

impl Wiring {
    /// Extracts `nets`. Every other net is one node.
    pub fn new(chip: &Chip, nets: &[NetId], _wanted: &Wanted, proceed: &(dyn Fn() -> bool + Sync)) -> Result<Self> {
        crate::operator::proceed(proceed)?;
        let mut extracted = vec![false; chip.nets.len()];
        nets.iter().for_each(|&net| extracted[net as usize] = true);
        let networks = vec![Network::single([0, 0]); chip.nets.len()];
        Ok(Self { networks, extracted, terminals: vec![0; chip.terminals.len()], warnings: Vec::new() })
    }

    /// The node of its net that takes the charge at a place on or near a piece.
    pub fn site(&self, _piece: usize, _at: [f64; 2]) -> u32 {
        0
    }
}
