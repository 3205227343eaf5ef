//! The tallies of all nets as one symmetric set of capacitances, with the variance that each net's walks leave in each.

use super::shares::Shares;
use super::solid::{GROUND, Net};
use super::tally::Tally;
use crate::field::COUPLING_FLOOR;

/// The error that is promised, in standard deviations.
pub const DEVIATIONS: f64 = 3.0;

/// A net of another group is expected to add this many times the variance that its share is made for. Then few nets
/// fall short in the end, when their cells are gone.
const CAUTION: f64 = 1.5;

/// What the error of a coupling is measured against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// The total of either net, as for a layout.
    Total,
    /// Itself, down to a share of the totals, as for the entries of a matrix.
    Entry,
}

/// The capacitance between two nets, of which the first is the lesser and the second may be the ground. In metres.
#[derive(Clone, Copy, Debug)]
pub struct Coupling {
    pub nets: [Net; 2],
    pub value: f64,
    /// From the walks of each of the two.
    pub variances: [f64; 2],
}

pub struct Estimate {
    /// Ascending.
    pub couplings: Vec<Coupling>,
    /// For each net. Only those of walked nets are whole.
    pub totals: Vec<f64>,
    /// The variance that each net's own walks give its total; `None` if it is not walked.
    own_variances: Vec<Option<f64>>,
    measure: Measure,
}

impl Estimate {
    /// Of all nets, from a tally for each.
    pub fn new(tallies: &[Tally], shares: &Shares, measure: Measure) -> Self {
        Self::among((0..).zip(tallies).collect(), Some, shares, measure)
    }

    /// Of some nets, which are numbered by their places in `nets`, ascending. It foresees what the other nets' walks
    /// will add to their totals' errors, and leaves out their couplings to those.
    pub fn of_group(nets: &[Net], tallies: &[Tally], shares: &Shares, measure: Measure) -> Self {
        let number = |net| if net == GROUND { Some(net) } else { nets.binary_search(&net).ok().map(|k| k as Net) };
        Self::among(nets.iter().map(|&net| (net, &tallies[net as usize])).collect(), number, shares, measure)
    }

    fn among(
        members: Vec<(Net, &Tally)>,
        number: impl Fn(Net) -> Option<Net>,
        shares: &Shares,
        measure: Measure,
    ) -> Self {
        let own =
            |(_, tally): &(Net, &Tally)| (tally.samples > 0).then(|| tally.variance / (tally.samples as f64).powi(2));
        let mut own_variances: Vec<Option<f64>> = members.iter().map(own).collect();
        let (mut couplings, mut totals) = (Vec::new(), vec![0.0; members.len()]);
        for (k, (net, tally)) in (0..).zip(members) {
            for &(target, ..) in &tally.targets {
                let ([mean, variance], share) = (tally.estimate(target), shares.of(net, target));
                let Some(other) = number(target.net()) else {
                    totals[k as usize] += mean;
                    *own_variances[k as usize].get_or_insert(0.0) += CAUTION * share * (1.0 - share) * variance;
                    continue;
                };
                let mut variances = [0.0; 2];
                variances[usize::from(other < k)] = share * share * variance;
                couplings.push(Coupling { nets: [k.min(other), k.max(other)], value: share * mean, variances });
            }
        }
        couplings.sort_by_key(|coupling| coupling.nets);
        couplings.dedup_by(|later, kept| {
            let is_same = later.nets == kept.nets;
            if is_same {
                kept.value += later.value;
                kept.variances = [0, 1].map(|end| kept.variances[end] + later.variances[end]);
            }
            is_same
        });
        for coupling in &couplings {
            coupling.nets.iter().filter(|&&net| net != GROUND).for_each(|&net| totals[net as usize] += coupling.value);
        }
        Self { couplings, totals, own_variances, measure }
    }

    pub fn is_walked(&self, net: Net) -> bool {
        self.own_variances.get(net as usize).is_some_and(Option::is_some)
    }

    /// The lesser total of those of two nets that are walked, or ∞.
    pub fn least_total(&self, nets: [Net; 2]) -> f64 {
        let walked = nets.into_iter().filter(|&net| self.is_walked(net));
        walked.map(|net| self.totals[net as usize].abs()).fold(f64::INFINITY, f64::min)
    }

    /// What a coupling's error is measured against, on behalf of the net at one end. `None` if it is no result.
    fn scale(&self, coupling: &Coupling, end: usize) -> Option<f64> {
        let (net, other) = (coupling.nets[end], coupling.nets[1 - end]);
        let total = self.is_walked(net).then(|| self.totals[net as usize].abs())?;
        match self.measure {
            Measure::Entry if self.is_walked(other) => {
                Some(coupling.value.max(COUPLING_FLOOR * (total * self.totals[other as usize].abs()).sqrt()))
            }
            _ => Some(total),
        }
    }

    /// The variance of each net's total from the walks of other nets, if each net had `growth` times its samples.
    fn foreign_variances(&self, growth: &[f64]) -> Vec<f64> {
        let mut variances = vec![0.0; self.totals.len()];
        for Coupling { nets, variances: parts, .. } in
            self.couplings.iter().filter(|coupling| coupling.nets[1] != GROUND)
        {
            (0..2).for_each(|end| variances[nets[end] as usize] += parts[1 - end] / growth[nets[1 - end] as usize]);
        }
        variances
    }

    /// For each net, the greatest relative error of its total and its couplings.
    pub fn errors(&self) -> Vec<f64> {
        let error =
            |variance: f64, scale: f64| if variance > 0.0 { DEVIATIONS * variance.sqrt() / scale.abs() } else { 0.0 };
        let foreign = self.foreign_variances(&vec![1.0; self.totals.len()]);
        let total = |net: usize| self.own_variances[net].map_or(0.0, |own| error(own + foreign[net], self.totals[net]));
        let mut errors: Vec<f64> = (0..self.totals.len()).map(total).collect();
        for coupling in &self.couplings {
            for (end, scale) in (0..2).filter_map(|end| Some((end, self.scale(coupling, end)?))) {
                let worst = &mut errors[coupling.nets[end] as usize];
                *worst = worst.max(error(coupling.variances[0] + coupling.variances[1], scale));
            }
        }
        errors
    }

    /// The factor by which each net needs more samples for every error to be within a tolerance.
    pub fn growth(&self, tolerance: f64) -> Vec<f64> {
        /// The walks of other nets may take this much of the variance that a net's total is allowed.
        const FOREIGN_SHARE: f64 = 0.6;
        const ITERATIONS: usize = 8;
        let allowed = |scale: f64| (tolerance * scale / DEVIATIONS).powi(2).max(f64::MIN_POSITIVE);
        let mut growth = vec![1.0; self.totals.len()];
        for iteration in 0..ITERATIONS {
            let foreign = self.foreign_variances(&growth);
            let excess = |net: Net| foreign[net as usize] / (FOREIGN_SHARE * allowed(self.totals[net as usize]));
            let mut next = vec![1.0_f64; growth.len()];
            for (net, own) in self.own_variances.iter().enumerate() {
                let allowed = allowed(self.totals[net]);
                next[net] = next[net].max(own.unwrap_or(0.0) / (allowed - foreign[net].min(FOREIGN_SHARE * allowed)));
            }
            for coupling in &self.couplings {
                let now = coupling.nets.map(|net| growth.get(net as usize).copied().unwrap_or(1.0));
                let parts = [0, 1].map(|end| coupling.variances[end] / now[end]);
                let scale = (0..2).filter_map(|end| self.scale(coupling, end)).fold(f64::INFINITY, f64::min);
                for end in (0..2).filter(|&end| parts[end] > 0.0) {
                    // A net with little part in an error is not asked to mend it.
                    let other = coupling.nets[1 - end];
                    let is_culprit = self.is_walked(other) && parts[end] > 1e-3 * foreign[other as usize];
                    let for_coupling =
                        if parts[end] > 0.1 * parts[1 - end] { (parts[0] + parts[1]) / allowed(scale) } else { 0.0 };
                    let needed = now[end] * for_coupling.max(if is_culprit { excess(other) } else { 0.0 });
                    next[coupling.nets[end] as usize] = next[coupling.nets[end] as usize].max(needed);
                }
            }
            let is_damped = iteration > 0 && iteration + 1 < ITERATIONS;
            growth
                .iter_mut()
                .zip(next)
                .for_each(|(now, next)| *now = if is_damped { (*now * next).sqrt() } else { next });
        }
        growth
    }
}
