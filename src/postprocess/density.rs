//! A density on one cell, and the point charges that stand for it.

use crate::field::snapshot::Support;
use crate::geometry::Vec3;
use crate::kernel::{End, Family, MAX_MODES};

/// What the highest degree, the next and all the rest count for in the tail of a density. Symmetry can silence the
/// highest, so the next counts for a little, as it does in the estimate of the matrices' error.
pub const TAIL: [f64; 3] = [1.0, 0.1, 0.0];

/// A coefficient for each mode. The first is the total.
#[derive(Clone)]
pub struct Density<'a> {
    pub support: &'a Support,
    pub coefficients: Vec<f64>,
    /// If there is one, the coefficients are a function's, and the density is that times the normal along this axis.
    normal: Option<usize>,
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
    pub fn with(&self, coefficients: Vec<f64>) -> Density<'_> {
        Density { support: self, coefficients, normal: None }
    }

    /// The cell's own parameter at one of its face's.
    pub fn local(&self, direction: usize, t: f64) -> f64 {
        let [low, high] = self.cell.range[direction];
        (2.0 * t - low - high) / (high - low)
    }

    /// Whether two cells of one face have any area in common.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.cell.range.iter().zip(other.cell.range).all(|(own, other)| other[0] < own[1] && own[0] < other[1])
    }

    /// The family of the Gauss rules over a range of one direction: it has the weight of the ends that it reaches.
    pub fn family_over(&self, direction: usize, range: [f64; 2]) -> Family {
        Family([0, 1].map(|end| if range[end].abs() == 1.0 { self.families[direction].0[end] } else { End::Plain }))
    }

    /// Gauss points over a range of one direction, each with the polynomials there times its weight.
    /// A singular end must be an end of the range too, or at least its length away.
    fn rule(&self, direction: usize, [low, high]: [f64; 2], points: usize) -> Vec<(f64, [f64; MAX_MODES])> {
        let family = self.families[direction];
        let (own, half) = (self.family_over(direction, [low, high]), 0.5 * (high - low));
        // The weight at the ends that the rule holds is only scaled. That at the others is a smooth factor.
        let rest = Family([0, 1].map(|end| if own.0[end] == End::Plain { family.0[end] } else { End::Plain }));
        let scale = half * family.weight([half; 2]) / (own.weight([1.0; 2]) * rest.weight([half; 2]));
        let rule = own.gauss(points);
        let point = |(&x, &weight): (&f64, &f64)| {
            let (from_low, from_high) = (half * (1.0 + x), half * (1.0 - x));
            let weight = scale * weight * rest.weight([1.0 + low + from_low, 1.0 - high + from_high]);
            (low + from_low, family.values(self.degree[direction], low + from_low).map(|p| p * weight))
        };
        rule.nodes.iter().zip(&rule.weights).map(point).collect()
    }
}

impl Density<'_> {
    /// Its highest degrees, which show how well the cell resolves it.
    pub fn tail(&self) -> Self {
        let kept = |(&depth, value): (&u8, &f64)| TAIL[usize::from(depth)] * value;
        self.support.with(self.support.depths.iter().zip(&self.coefficients).map(kept).collect())
    }

    pub fn times(&self, factor: f64) -> Self {
        Self { coefficients: self.coefficients.iter().map(|coefficient| factor * coefficient).collect(), ..*self }
    }

    /// The function that has these coefficients, times one component of the normal.
    pub fn times_normal(self, axis: usize) -> Self {
        Self { normal: Some(axis), ..self }
    }

    /// The part over a range that halving has made, as a grid of point charges.
    pub fn points(&self, range: [[f64; 2]; 2], counts: [usize; 2]) -> Vec<(Vec3, f64)> {
        let [along_u, along_v] = [0, 1].map(|k| self.support.rule(k, range[k], counts[k]));
        let mut points = Vec::with_capacity(along_u.len() * along_v.len());
        for (u, factors) in &along_u {
            let line = self.on_line(factors);
            let charge = |factors: &[f64; MAX_MODES]| line.iter().zip(factors).map(|(a, b)| a * b).sum();
            points.extend(along_v.iter().map(|(v, factors)| match self.normal {
                None => (self.support.map.point(*u, *v), charge(factors)),
                Some(axis) => {
                    let [point, x_u, x_v] = self.support.map.frame(*u, *v);
                    (point, 4.0 * x_u.cross(x_v)[axis] * charge(factors))
                }
            }));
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
