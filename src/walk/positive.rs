//! From estimates, which may be negative where they are small, to capacitors.

use super::estimate::{Coupling, DEVIATIONS, Estimate};
use super::shares::Shares;
use super::solid::{GROUND, Net};
use super::tally::{Tally, Target};

/// A coupling below this share of the error that both its nets are allowed moves to ground.
const NEGLIGIBLE: f64 = 1e-3;
/// A coupling is spread over its nets' sites in parts of at least this share of the error that both are allowed.
const LEAST_PART: f64 = 0.2;

/// Positive capacitances in ascending order, in which each net keeps its total.
///
/// Setting the negative couplings to zero would add to the totals. So each net takes as much from its other couplings
/// that are within their own error of zero, and what is still left over moves to ground.
pub fn capacitances(estimate: &Estimate, tolerance: f64) -> Vec<([Net; 2], f64)> {
    let nets = estimate.totals.len();
    let is_noise =
        |coupling: &Coupling| coupling.value < DEVIATIONS * (coupling.variances[0] + coupling.variances[1]).sqrt();
    let between = || estimate.couplings.iter().filter(|coupling| coupling.nets[1] != GROUND);
    let mut pools = vec![[0.0; 2]; nets];
    for coupling in between().filter(|coupling| is_noise(coupling)) {
        coupling
            .nets
            .iter()
            .for_each(|&net| pools[net as usize][usize::from(coupling.value > 0.0)] += coupling.value.abs());
    }
    let (mut grounds, mut kept) = (estimate.totals.clone(), Vec::new());
    for coupling in between().filter(|coupling| coupling.value > 0.0) {
        let (mut value, ends) = (coupling.value, coupling.nets.map(|net| net as usize));
        let variance = coupling.variances[0] + coupling.variances[1];
        if is_noise(coupling) {
            let spared =
                |end: usize| (1.0 - pools[ends[end]][0] / pools[ends[end]][1]).max(0.0) * coupling.variances[end];
            value *= (spared(0) + spared(1)) / variance;
        }
        if value > NEGLIGIBLE * tolerance * estimate.least_total(coupling.nets) {
            ends.iter().for_each(|&end| grounds[end] -= value);
            kept.push((coupling.nets, value));
        }
    }
    let grounded = (0..).zip(grounds).filter(|&(net, value)| value > 0.0 && estimate.is_walked(net));
    kept.extend(grounded.map(|(net, value)| ([net, GROUND], value)));
    kept.sort_by_key(|entry| entry.0);
    kept
}

/// Spreads each capacitance over the pairs of sites between which its walks ran.
///
/// The sums for single pairs are noisy and may be negative. They are taken in order, and each carries into the next
/// until the sum is large enough to place: error diffusion, which unlike clipping moves no charge on average.
pub fn spread(
    capacitances: &[([Net; 2], f64)],
    (estimate, tallies, shares): (&Estimate, &[Tally], &Shares),
    tolerance: f64,
) -> Vec<([(Net, u32); 2], f64)> {
    let mut capacitors = Vec::new();
    for &(nets, value) in capacitances {
        let mut parts: Vec<([u32; 2], f64)> = Vec::new();
        for (end, tally) in (0..2).filter_map(|end| Some((end, tallies.get(nets[end] as usize)?))) {
            let first = tally.sites.partition_point(|entry| entry.0.0 < Target::new(nets[1 - end], false));
            for &((target, own, other), sum) in
                tally.sites[first..].iter().take_while(|entry| entry.0.0.net() == nets[1 - end])
            {
                let sites = if end == 0 { [own, other] } else { [other, own] };
                parts.push((sites, shares.of(nets[end], target) * sum / tally.samples as f64));
            }
        }
        // The lesser net's sites go first, since a misplaced charge matters more to it.
        let total = |end: usize| estimate.least_total([nets[end]; 2]);
        let lesser = usize::from(total(1) < total(0));
        parts.sort_by_key(|(sites, _)| (sites[lesser], sites[1 - lesser]));
        parts.dedup_by(|later, kept| (later.0 == kept.0).then(|| kept.1 += later.1).is_some());
        // A capacitor to ground adds no branch, so it may be small.
        let least = if nets[1] == GROUND { 0.0 } else { LEAST_PART * tolerance * total(lesser) };
        let (mut placed, mut carried, mut heaviest) = (Vec::new(), 0.0, None::<([u32; 2], f64)>);
        for (sites, part) in parts {
            carried += part;
            heaviest = heaviest.filter(|heaviest| heaviest.1 >= part).or(Some((sites, part)));
            if carried > least {
                placed.extend(heaviest.take().map(|(sites, _)| (sites, std::mem::take(&mut carried))));
            }
        }
        if placed.is_empty() {
            placed.push((heaviest.map_or([0; 2], |heaviest| heaviest.0), value));
        }
        let scale = value / placed.iter().map(|part| part.1).sum::<f64>();
        capacitors
            .extend(placed.into_iter().map(|(sites, part)| ([(nets[0], sites[0]), (nets[1], sites[1])], scale * part)));
    }
    capacitors
}
