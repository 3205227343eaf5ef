//! The sparse result: each net with its own neighbours, so that nothing is quadratic in nets.

use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::layout::chip::{Chip, NetId};
use crate::parasitics::Netlist;
use crate::system::Accuracy;
use crate::walk::GROUND;

/// The nets of a layout or a deck with their parasitics, and a layout's devices.
#[derive(Clone)]
pub struct Network {
    pub(crate) origin: Origin,
    pub(crate) accuracy: Accuracy,
    pub(crate) chip: Arc<Chip>,
    pub(crate) netlist: Arc<Netlist>,
    pub(crate) nets: Vec<Net>,
    pub(crate) warnings: Vec<Diagnostic>,
    /// The walks that were taken, and their hops.
    pub(crate) effort: [u64; 2],
}

/// Where a network is from, and what its netlist is called.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// The input's name, as the user gave it.
    pub source: String,
    pub process: String,
    pub name: String,
    /// Each pin's label and its spelling, in order, if a schematic gives them.
    pub ports: Option<Vec<(String, String)>>,
}

/// One extracted net. Capacitances are farads, and zero if none were asked for.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Net {
    /// Its label, or `$` and a number.
    pub name: Arc<str>,
    /// The sum of `ground` and all the couplings.
    pub total: f64,
    /// To the substrate, or to infinity.
    pub ground: f64,
    /// To each neighbour, the largest first. All are positive, and two nets agree on theirs.
    pub couplings: Vec<(Arc<str>, f64)>,
    /// A bound on the error of each of these, as a share of `total`.
    pub error_estimate: f64,
    pub(crate) id: NetId,
}

impl Network {
    /// The nets that were extracted.
    pub fn nets(&self) -> &[Net] {
        &self.nets
    }

    /// How far the capacitances can be trusted. Random walks have no panels and no unknowns.
    pub fn accuracy(&self) -> Accuracy {
        self.accuracy
    }

    /// What was doubtful in the geometry, its nets or its devices.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

/// Gives each of some nets, which come with their errors in ascending order, its side of every capacitance.
pub fn nets(
    names: impl Iterator<Item = impl Into<Arc<str>>>,
    chosen: &[(NetId, f64)],
    capacitances: &[([NetId; 2], f64)],
) -> Vec<Net> {
    let names: Vec<Arc<str>> = names.map(Into::into).collect();
    let net = |&(id, error_estimate): &(NetId, f64)| Net {
        name: names[id as usize].clone(),
        error_estimate,
        id,
        ..Net::default()
    };
    let mut nets: Vec<Net> = chosen.iter().map(net).collect();
    for &([a, b], farads) in capacitances {
        for (own, other) in [(a, b), (b, a)] {
            let Ok(k) = chosen.binary_search_by_key(&own, |entry| entry.0) else { continue };
            nets[k].total += farads;
            match other {
                GROUND => nets[k].ground += farads,
                _ => nets[k].couplings.push((names[other as usize].clone(), farads)),
            }
        }
    }
    nets.iter_mut().for_each(|net| net.couplings.sort_by(|a, b| b.1.total_cmp(&a.1)));
    nets
}

/// The same for every row of a Maxwell matrix.
pub fn capacitances(maxwell: &[Vec<f64>]) -> Vec<([NetId; 2], f64)> {
    let mut all = Vec::new();
    for (net, row) in (0..).zip(maxwell) {
        let mutual = (0..).zip(row).filter(|&(other, &entry)| other != net && entry < 0.0);
        let ground = row[net as usize] + mutual.clone().map(|(_, entry)| entry).sum::<f64>();
        all.extend(mutual.filter(|&(other, _)| other > net).map(|(other, entry)| ([net, other], -entry)));
        all.extend((ground > 0.0).then_some(([net, GROUND], ground)));
    }
    all
}
