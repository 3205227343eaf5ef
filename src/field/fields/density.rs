//! A density on one cell, and the point charges that stand for it.

use crate::geometry::{PatchMap, Vec3};
use crate::kernel::{End, Family, MAX_MODES, Mode, Panel};
use crate::mesh::Cell;

/// A panel without the tables that assembly keeps on it.
pub struct Support {
    pub cell: Cell,
    pub map: PatchMap,
    pub families: [Family; 2],
    pub modes: Vec<Mode>,
    pub degree: [usize; 2],
}

/// A coefficient for each mode. The first is the total.
pub struct Density<'a> {
    pub support: &'a Support,
    pub coefficients: Vec<f64>,
}

pub const WHOLE: [[f64; 2]; 2] = [[-1.0, 1.0]; 2];

pub fn halves(range: [[f64; 2]; 2], direction: usize) -> [[[f64; 2]; 2]; 2] {
    [0, 1].map(|end| {
        let mut half = range;
        half[direction][end] = 0.5 * (range[direction][0] + range[direction][1]);
        half
    })
}

impl Support {
    pub fn new(cell: Cell, panel: &Panel) -> Self {
        let degree = [0, 1].map(|k| panel.modes.iter().map(|mode| usize::from(mode[k])).max().unwrap_or(0));
        Self { cell, map: panel.map.clone(), families: panel.families, modes: panel.modes.clone(), degree }
    }

    pub fn with(&self, coefficients: Vec<f64>) -> Density<'_> {
        Density { support: self, coefficients }
    }

    /// Gauss points over a range of one direction, each with the polynomials there times its weight.
    /// A singular end must be an end of the range too, or at least its length away.
    fn rule(&self, direction: usize, [low, high]: [f64; 2], points: usize) -> Vec<(f64, [f64; MAX_MODES])> {
        let family = self.families[direction];
        let kept = |end: usize, at: f64| if at.abs() == 1.0 { family.0[end] } else { End::Plain };
        let (own, half) = (Family([kept(0, low), kept(1, high)]), 0.5 * (high - low));
        let rule = own.gauss(points);
        let point = |(&x, &weight): (&f64, &f64)| {
            let (from_low, from_high) = (half * (1.0 + x), half * (1.0 - x));
            let ratio = family.weight([1.0 + low + from_low, 1.0 - high + from_high]) / own.weight([1.0 + x, 1.0 - x]);
            (low + from_low, family.values(self.degree[direction], low + from_low).map(|p| p * half * weight * ratio))
        };
        rule.nodes.iter().zip(&rule.weights).map(point).collect()
    }
}

impl Density<'_> {
    /// The part over a range that halving has made, as a grid of point charges.
    pub fn points(&self, range: [[f64; 2]; 2], counts: [usize; 2]) -> Vec<(Vec3, f64)> {
        let [along_u, along_v] = [0, 1].map(|k| self.support.rule(k, range[k], counts[k]));
        let mut points = Vec::with_capacity(along_u.len() * along_v.len());
        for (u, factors) in &along_u {
            let line = self.on_line(factors);
            let charge = |factors: &[f64; MAX_MODES]| line.iter().zip(factors).map(|(a, b)| a * b).sum();
            points.extend(along_v.iter().map(|(v, factors)| (self.support.map.point(*u, *v), charge(factors))));
        }
        points
    }

    /// Sums over the degree in u with these factors, which leaves a coefficient for each degree in v.
    pub fn on_line(&self, factors: &[f64; MAX_MODES]) -> [f64; MAX_MODES] {
        let mut line = [0.0; MAX_MODES];
        for (&[i, j], coefficient) in self.support.modes.iter().zip(&self.coefficients) {
            line[usize::from(j)] += coefficient * factors[usize::from(i)];
        }
        line
    }
}
