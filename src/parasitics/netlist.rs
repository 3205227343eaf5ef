//! Resistors and capacitors together, reduced to the bandwidth.

use super::network::Network;
use super::{Capacitor, Node, Wanted, Wiring};
use crate::diagnostic::Diagnostic;
use crate::layout::chip::Chip;

pub struct Netlist {
    /// One for each of the chip's nets, and each connected.
    pub networks: Vec<Network>,
    /// Whether each net was extracted. The others are single nodes, with only their couplings to those that were.
    pub extracted: Vec<bool>,
    /// The node of each of the chip's terminals.
    pub terminals: Vec<Node>,
    /// Each once, sorted by `from`, which is the lesser node of a coupling.
    pub capacitors: Vec<Capacitor>,
    /// For each net, the couplings that reach it from a lesser net, as indices into `capacitors`.
    incoming: Vec<Vec<u32>>,
    pub warnings: Vec<Diagnostic>,
}

impl Netlist {
    /// `capacitors` are positive, and join the nodes that [`Wiring::site`] gave.
    pub fn new(chip: &Chip, wiring: Wiring, mut capacitors: Vec<Capacitor>, _wanted: &Wanted) -> Self {
        let Wiring { networks, extracted, terminals, warnings } = wiring;
        let terminals = chip.terminals.iter().zip(terminals).map(|(t, site)| Node { net: t.net, site }).collect();
        merge(&mut capacitors);
        let mut incoming = vec![Vec::new(); networks.len()];
        for (capacitor, k) in capacitors.iter().zip(0..) {
            if let Some(to) = capacitor.to.filter(|to| to.net != capacitor.from.net) {
                incoming[to.net as usize].push(k);
            }
        }
        Self { networks, extracted, terminals, capacitors, incoming, warnings }
    }

    /// The capacitors whose `from` is on a net.
    pub fn capacitors_from(&self, net: u32) -> &[Capacitor] {
        let start = self.capacitors.partition_point(|c| c.from.net < net);
        &self.capacitors[start..self.capacitors.partition_point(|c| c.from.net <= net)]
    }

    /// All the capacitors on a net, each turned so that its `from` is on that net.
    pub fn capacitors_on(&self, net: u32) -> impl Iterator<Item = Capacitor> + '_ {
        let incoming = self.incoming[net as usize].iter().filter_map(|&k| self.capacitors[k as usize].turned());
        self.capacitors_from(net).iter().copied().chain(incoming)
    }

    /// A net's capacitance to ground and to other nets.
    pub fn total(&self, net: u32) -> f64 {
        self.capacitors_on(net).filter(Capacitor::leaves_net).fold(0.0, |sum, capacitor| sum + capacitor.farads)
    }
}

impl Capacitor {
    fn turned(&self) -> Option<Self> {
        Some(Self { from: self.to?, to: Some(self.from), farads: self.farads })
    }

    pub(super) fn leaves_net(&self) -> bool {
        self.to.is_none_or(|to| to.net != self.from.net)
    }
}

/// Sorts the capacitors, sums those in parallel, and drops those that are shorted.
fn merge(capacitors: &mut Vec<Capacitor>) {
    capacitors.retain(|c| c.farads > 0.0 && c.to != Some(c.from));
    capacitors.iter_mut().for_each(|c| *c = c.turned().filter(|turned| turned.from < c.from).unwrap_or(*c));
    capacitors.sort_by_key(|c| (c.from, c.to));
    capacitors.dedup_by(|next, kept| {
        let parallel = (next.from, next.to) == (kept.from, kept.to);
        kept.farads += if parallel { next.farads } else { 0.0 };
        parallel
    });
}
