//! Resistors and capacitors together, reduced to the bandwidth.

use rayon::prelude::*;

use super::network::Network;
use super::reduce::{self, Shares};
use super::scales::Scales;
use super::{Capacitor, Node, Wanted, Wiring};
use crate::diagnostic::Diagnostic;
use crate::layout::chip::Chip;

/// A part of a capacitor below this share of the tolerance, of its nets' totals, joins the largest part.
const LEAST_PART: f64 = 0.1;

pub struct Netlist {
    /// One for each of the chip's nets, and each connected.
    pub networks: Vec<Network>,
    /// Whether each net was extracted. The others are single nodes, with only their couplings to those that were.
    pub extracted: Vec<bool>,
    /// The node of each of the chip's terminals.
    pub terminals: Vec<Node>,
    /// Where ground capacitance goes, unless to node 0.
    pub substrate: Option<Node>,
    /// Each once, sorted by `from`, which is the lesser node of a coupling.
    pub capacitors: Vec<Capacitor>,
    /// For each net, the couplings that reach it from a lesser net, as indices into `capacitors`.
    incoming: Vec<Vec<u32>>,
    pub warnings: Vec<Diagnostic>,
}

impl Netlist {
    /// `capacitors` are positive, and join the nodes that [`Wiring::site`] gave.
    pub fn new(chip: &Chip, wiring: Wiring, capacitors: Vec<Capacitor>, wanted: &Wanted) -> Self {
        let Wiring { mut networks, extracted, mut terminals, warnings, .. } = wiring;
        let mut farads: Vec<Vec<f64>> = networks.iter().map(|network| vec![0.0; network.places.len()]).collect();
        for capacitor in &capacitors {
            let ends = std::iter::once(capacitor.from).chain(capacitor.to);
            ends.for_each(|node| farads[node.net as usize][node.site as usize] += capacitor.farads);
        }
        let least: Vec<f64> =
            farads.iter().map(|net| LEAST_PART * wanted.tolerance * net.iter().sum::<f64>()).collect();
        let instant = Scales::new(chip, wanted).instant;
        let reduce =
            |((network, own), farads): ((_, &mut Vec<u32>), _)| reduce::to_bandwidth(network, own, farads, instant);
        let shares: Vec<Vec<Shares>> = networks.par_iter_mut().zip(&mut terminals).zip(farads).map(reduce).collect();
        let substrate = chip.substrate.and_then(|net| Some(Node { net, site: terminals[net as usize].pop()? }));
        let mut capacitors = capacitors.into_iter().flat_map(|whole| whole.shared_out(&shares, &least)).collect();
        let terminals =
            chip.terminals.iter().zip(terminals.concat()).map(|(t, site)| Node { net: t.net, site }).collect();
        merge(&mut capacitors);
        let mut incoming = vec![Vec::new(); networks.len()];
        for (capacitor, k) in capacitors.iter().zip(0..) {
            if let Some(to) = capacitor.to.filter(|to| to.net != capacitor.from.net) {
                incoming[to.net as usize].push(k);
            }
        }
        Self { networks, extracted, terminals, substrate, capacitors, incoming, warnings }
    }

    /// The capacitors whose `from` is on a net.
    fn capacitors_from(&self, net: u32) -> &[Capacitor] {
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
    /// Its parts between the nodes that take its ends' capacitance. A coupling has none below either net's `least`.
    fn shared_out(self, shares: &[Vec<Shares>], least: &[f64]) -> Vec<Self> {
        let heirs = |Node { net, site }| {
            shares[net as usize][site as usize].iter().map(move |&(site, share)| (Node { net, site }, share))
        };
        let mut parts = Vec::new();
        for (from, share) in heirs(self.from) {
            let part = |to, other: f64| Self { from, to, farads: self.farads * share * other };
            match self.to {
                Some(to) => parts.extend(heirs(to).map(|(to, other)| part(Some(to), other))),
                None => parts.push(part(None, 1.0)),
            }
        }
        let net = |node: Node| least[node.net as usize];
        let least = self.to.map_or(self.farads * 1e-4, |to| net(self.from).min(net(to)));
        parts.sort_by(|a, b| b.farads.total_cmp(&a.farads));
        while let Some(small) =
            parts.split_first_mut().and_then(|(_, rest)| rest.last().copied()).filter(|c| c.farads < least)
        {
            parts[0].farads += small.farads;
            parts.pop();
        }
        parts
    }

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
