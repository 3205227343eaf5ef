//! From what the highest degrees add to what the degrees beyond them would, and from that to where to refine.

use std::collections::BTreeMap;

use faer::Mat;
use rayon::prelude::*;

use super::response::entry_scale;
use super::surplus::{Level, Source, Surplus};
use crate::mesh::{Element, REMNANT, Refinement, Unknown};
use crate::operator::algebra::symmetric_product;

/// The factor by which one refinement is expected to cut an element's error.
const GAIN: f64 = 0.25;

/// The most refinements of one element in one pass.
const MOST_STEPS: u8 = 3;

/// For each row of a matrix, how many of its worst entries steer the refinement.
const ENTRIES_PER_ROW: usize = 3;

/// The order at which the error is taken to fall where the field is smooth, and where the basis holds its singularity.
const SMOOTH_ORDER: f64 = 8.0;
const WEIGHTED_ORDER: f64 = 5.3;

/// The least remainder for each depth; and the same on panels that were kept although they are too large.
const FLOORS: [f64; 2] = [0.2, 0.015];
const BLIND_FLOORS: [f64; 2] = [2.0, 0.3];

/// Corrections to the remainder: up to degree 2 and above it; then by source; by whether the field is smooth, weighted
/// or singular; and by depth. They are rounded from a fit to the true errors of the random study.
const FITTED: [[[[f64; 2]; 3]; 3]; 2] = [
    [
        [[0.8, 0.3], [1.05, 0.7], [1.3, 1.2]],
        [[0.6, 0.8], [0.7, 0.5], [0.45, 0.3]],
        [[1.9, 0.7], [0.7, 0.5], [1.45, 0.35]],
    ],
    [[[2.4, 0.7], [1.9, 1.7], [2.3, 2.4]], [[0.9, 1.2], [1.2, 1.2], [0.7, 0.6]], [[3.0, 1.1], [1.2, 1.2], [2.3, 0.8]]],
];

/// Current that spreads through a medium meets panels much longer than their distance from its source, on which the
/// potential converges more slowly than the fit supposes. Set by a ground rod and by seeds 0..550 of the independent
/// study.
const SPREADING: f64 = 2.0;

/// The remainders of different depths are uncertain each on its own, so they may cancel only this far.
const UNCANCELLED: f64 = 0.8;

/// The elements of both meshes. An error indicator is one direction of one of them.
#[derive(Clone, Copy)]
pub struct Indicators<'a> {
    pub charge: &'a [Element],
    pub flux: &'a [Element],
    /// Whether the panels are too large for their highest degrees to be trusted as a guide.
    pub too_coarse: bool,
    /// Whether current flows outside the conductors.
    pub leaks: bool,
}

impl Indicators<'_> {
    fn len(&self) -> usize {
        2 * (self.charge.len() + self.flux.len())
    }

    fn element(&self, indicator: usize) -> &Element {
        self.charge.get(indicator / 2).unwrap_or_else(|| &self.flux[indicator / 2 - self.charge.len()])
    }

    /// The two indicators of an unknown, each with its share.
    fn of(&self, source: Source, unknown: &Unknown) -> [(usize, f64); 2] {
        let first = 2 * (unknown.element + if source == Source::Charge { 0 } else { self.charge.len() });
        [(first, f64::from(unknown.along_u)), (first + 1, 1.0 - f64::from(unknown.along_u))]
    }

    /// The error that is left, as multiples of what the highest degree and the one below it added.
    ///
    /// Near a singularity of strength s the error with n modes falls as n^(−4(1 − s)), which gives the first factor.
    /// The second matters where symmetry makes the highest degree vanish. The floors stand for smooth fields.
    fn remainder(&self, source: Source, indicator: usize) -> [f64; 2] {
        let element = self.element(indicator);
        let [low, high] = element.strengths[indicator % 2];
        let modes = f64::from(element.cell.degree[indicator % 2]) + 1.0;
        let (order, class) = match low.max(high) {
            0.0 => (SMOOTH_ORDER, 0),
            REMNANT => (WEIGHTED_ORDER, 1),
            strength => (4.0 * (1.0 - strength), 2),
        };
        let beyond = |fewer: f64| 1.0 / ((modes / (modes - fewer).max(0.5)).powf(order) - 1.0);
        let (floors, fitted) = (
            if self.too_coarse { BLIND_FLOORS } else { FLOORS },
            FITTED[usize::from(modes > 3.0)][source as usize][class],
        );
        let slower = if self.leaks && source == Source::Potential { SPREADING } else { 1.0 };
        [0, 1].map(|depth| beyond(1.0 + depth as f64).max(floors[depth]) * fitted[depth] * slower)
    }
}

/// A part of the error: entry (i, j) is Σ leftᵢ·rightⱼ over the rows.
struct Term {
    source: Source,
    depth: usize,
    unknowns: Vec<Unknown>,
    /// What each row of `left` was multiplied by, to go from a change to an error.
    factors: Vec<f64>,
    left: Mat<f64>,
    right: Mat<f64>,
}

/// The estimated error of one matrix.
pub struct Estimate<'a> {
    indicators: Indicators<'a>,
    terms: Vec<Term>,
    /// The exact matrix is about the computed one plus or minus this.
    pub error: Mat<f64>,
}

impl<'a> Estimate<'a> {
    pub fn new(indicators: Indicators<'a>, size: usize) -> Self {
        Self { indicators, terms: Vec::new(), error: Mat::zeros(size, size) }
    }

    /// Adds the error of a form that the solutions make least, times `scale`.
    pub fn add(&mut self, surpluses: Vec<Surplus>, scale: f64) {
        let mut sums = [(); 2].map(|()| Mat::<f64>::zeros(self.error.nrows(), self.error.ncols()));
        for Surplus { source, levels } in surpluses {
            for (depth, Level { unknowns, parts, residuals }) in levels.into_iter().enumerate() {
                let term = self.term(source, depth, unknowns, parts, residuals, scale);
                sums[depth] += symmetric_product(term.left.as_ref(), term.right.as_ref());
                self.terms.push(term);
            }
        }
        faer::zip!(&mut self.error, &sums[0], &sums[1]).for_each(|faer::unzip!(error, top, next)| {
            *error += (top + next).abs().max(UNCANCELLED * (top.abs() + next.abs())).copysign(top + next);
        });
    }

    /// Adds the error that comes from potentials that another form set. `duals` are that form's surpluses on its
    /// response to this one's reactions. This error is of either sign, and what one source or depth shows says nothing
    /// of the sign of another's remainder. So the size of each is added to the size of what there is.
    pub fn add_inherited(&mut self, duals: Vec<Surplus>, own: &[Surplus], scale: f64) {
        let (mut sums, size) = (BTreeMap::<_, Mat<f64>>::new(), self.error.nrows());
        for (dual, own) in duals.into_iter().zip(own) {
            for (depth, (level, own)) in dual.levels.into_iter().zip(&own.levels).enumerate() {
                let term =
                    self.term(dual.source, depth, level.unknowns, level.parts, own.residuals.clone(), 2.0 * scale);
                let sum = sums.entry((dual.source, depth)).or_insert_with(|| Mat::zeros(size, size));
                *sum += symmetric_product(term.left.as_ref(), term.right.as_ref());
                self.terms.push(term);
            }
        }
        for sum in sums.values() {
            faer::zip!(&mut self.error, sum).for_each(|faer::unzip!(error, more)| *error += more.copysign(*error));
        }
    }

    fn term(
        &self,
        source: Source,
        depth: usize,
        unknowns: Vec<Unknown>,
        mut left: Mat<f64>,
        right: Mat<f64>,
        scale: f64,
    ) -> Term {
        let factor = |(indicator, share): (usize, f64)| share * self.indicators.remainder(source, indicator)[depth];
        let factors: Vec<f64> =
            unknowns.iter().map(|u| scale * self.indicators.of(source, u).map(factor).iter().sum::<f64>()).collect();
        for j in 0..left.ncols() {
            left.col_as_slice_mut(j).iter_mut().zip(&factors).for_each(|(entry, factor)| *entry *= factor);
        }
        Term { source, depth, unknowns, factors, left, right }
    }

    fn relative(&self, matrix: &Mat<f64>, i: usize, j: usize) -> f64 {
        match entry_scale(matrix.as_ref(), i, j) {
            0.0 => 0.0,
            scale => self.error[(i, j)].abs() / scale,
        }
    }

    /// The largest relative error of an entry.
    pub fn worst(&self, matrix: &Mat<f64>) -> f64 {
        let entries = (0..matrix.ncols()).flat_map(|j| (0..=j).map(move |i| (i, j)));
        entries.map(|(i, j)| self.relative(matrix, i, j)).fold(0.0, f64::max)
    }

    /// The refinements that should bring every entry's relative error down to `target`.
    pub fn refinements(&self, matrix: &Mat<f64>, target: f64) -> Vec<Refinement> {
        let worst_of_row = |i: usize| {
            let mut over: Vec<(f64, usize)> = (0..matrix.ncols()).map(|j| (self.relative(matrix, j, i), j)).collect();
            over.retain(|entry| entry.0 > target);
            over.sort_by(|a, b| b.0.total_cmp(&a.0));
            over.into_iter().take(ENTRIES_PER_ROW).map(move |(_, j)| (i.min(j), i.max(j)))
        };
        let mut entries: Vec<(usize, usize)> = (0..matrix.ncols()).flat_map(worst_of_row).collect();
        entries.sort_unstable();
        entries.dedup();
        let refine = |&(i, j): &(usize, usize)| self.reduce(i, j, target / self.relative(matrix, i, j));
        entries.par_iter().flat_map_iter(refine).collect()
    }

    /// Refines the indicators that add most to one entry's error, until `share` of it should be left.
    fn reduce(&self, i: usize, j: usize, share: f64) -> Vec<Refinement> {
        // For each indicator and depth: its part of the error, and the change that this was scaled from.
        let (mut sums, mut changes) = (vec![[0.0; 2]; self.indicators.len()], vec![[0.0; 2]; self.indicators.len()]);
        for Term { source, depth, unknowns, factors, left, right } in &self.terms {
            let columns = [left.col_as_slice(i), right.col_as_slice(j), left.col_as_slice(j), right.col_as_slice(i)];
            for (row, unknown) in unknowns.iter().enumerate() {
                let value = 0.5 * (columns[0][row] * columns[1][row] + columns[2][row] * columns[3][row]);
                for (indicator, share) in self.indicators.of(*source, unknown) {
                    sums[indicator][*depth] += share * value;
                    changes[indicator][*depth] += share * value / factors[row];
                }
            }
        }
        let sizes = sums.iter().map(|[top, next]| top.abs() + next.abs());
        let total: f64 = sizes.clone().sum();
        let notable = 0.05 * share * total / sums.len() as f64;
        let indicators: Vec<(usize, f64)> = sizes.enumerate().filter(|indicator| indicator.1 > notable).collect();
        let steps =
            |size: f64, threshold: f64| (0..MOST_STEPS).take_while(|&k| size * GAIN.powi(k.into()) > threshold).count();
        let saved = |threshold: f64| {
            indicators
                .iter()
                .map(|indicator| indicator.1 * (1.0 - GAIN.powi(steps(indicator.1, threshold) as i32)))
                .sum::<f64>()
        };
        // Far from the target, the indicators that matter now may not be those that matter later.
        let wanted = total * (1.0 - share.max(2.0 * GAIN.powi(MOST_STEPS.into())));
        let mut threshold = indicators.iter().map(|indicator| indicator.1).fold(0.0, f64::max);
        while threshold > notable && saved(threshold) < wanted {
            threshold *= 0.8;
        }
        let request = |&(indicator, size): &(usize, f64)| {
            let (element, [top, next]) = (self.indicators.element(indicator), changes[indicator].map(f64::abs));
            // Symmetry can silence either degree, so only two of like size show slow decay.
            let (decay, steps) = (top.min(next) / top.max(next), steps(size, threshold) as u8);
            let (owner, direction, strengths) = (element.owner, indicator % 2, element.strengths[indicator % 2]);
            (steps > 0).then_some(Refinement { owner, direction, strengths, decay, steps })
        };
        indicators.iter().filter_map(request).collect()
    }
}
