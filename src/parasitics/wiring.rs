//! The resistors of every net, and the nodes that take its charge.

use rayon::prelude::*;

use super::net::{Wired, wire};
use super::network::Network;
use super::raster::Rasters;
use super::scales::Scales;
use super::sheet::{Context, Memo};
use super::{Wanted, terminals_of};
use crate::diagnostic::{Diagnostic, Result};
use crate::layout::chip::{Chip, NetId};
use crate::layout::plane::middle;

/// The share of the memory that solved patches may take, as its reciprocal.
const MEMO_SHARE: usize = 16;

pub struct Wiring {
    pub(super) networks: Vec<Network>,
    pub(super) extracted: Vec<bool>,
    /// For each net, the nodes of its terminals, and then of the substrate if that is on it.
    pub(super) terminals: Vec<Vec<u32>>,
    pub(super) warnings: Vec<Diagnostic>,
    rasters: Rasters,
}

impl Wiring {
    /// Extracts `nets`. Every other net is one node, and so is each if no resistance is wanted.
    pub fn new(chip: &Chip, nets: &[NetId], wanted: &Wanted, proceed: &(dyn Fn() -> bool + Sync)) -> Result<Self> {
        let mut extracted = vec![false; chip.nets.len()];
        nets.iter().for_each(|&net| extracted[net as usize] = true);
        let memo = Memo::new(wanted.max_memory / MEMO_SHARE);
        let context = Context { scales: Scales::new(chip, wanted), memo, watch: proceed };
        let wire = |k: usize| {
            let (net, terminals) = (&chip.nets[k], terminals_of(chip, k as NetId));
            let carries_current = terminals.len() > 1 || wanted.capacitance;
            if wanted.resistance && extracted[k] && carries_current && !net.floats && !net.pieces.is_empty() {
                return wire(k as NetId, &context, wanted.max_memory);
            }
            let at = chip.pieces[net.pieces.clone()].first().map_or([0, 0], |piece| middle(&[piece.shape]));
            let terminals = vec![0; terminals.len() + usize::from(chip.substrate == Some(k as NetId))];
            Ok(Wired { network: Network::single(at), terminals, rasters: Rasters::default(), warning: None })
        };
        let wired: Vec<Wired> =
            (0..chip.nets.len()).into_par_iter().with_max_len(64).map(wire).collect::<Result<_>>()?;
        let (networks, terminals, warnings, rasters) = Default::default();
        let mut wiring = Self { networks, extracted, terminals, warnings, rasters };
        for (net, wired) in chip.nets.iter().zip(wired) {
            wiring.networks.push(wired.network);
            wiring.terminals.push(wired.terminals);
            wiring.warnings.extend(wired.warning);
            if wanted.resistance && wanted.capacitance {
                wiring.rasters.append(wired.rasters, net.pieces.len());
            }
        }
        Ok(wiring)
    }

    /// The node of its net that takes the charge at a place on or near a piece.
    pub fn site(&self, piece: usize, at: [f64; 2]) -> u32 {
        self.rasters.node(piece, at)
    }
}
