//! Interpolation of maps at Chebyshev nodes.

use std::f64::consts::PI;

use super::{MAX_DEGREE, PatchMap};
use crate::geometry::Vec3;

/// A tensor series in Chebyshev polynomials, whose tail shows what degree a map needs.
pub struct Chebyshev {
    terms: Vec<Vec<Vec3>>,
}

impl Chebyshev {
    pub fn nodes(degree: usize) -> Vec<f64> {
        (0..=degree).map(|k| (PI * k as f64 / degree as f64).cos()).collect()
    }

    pub fn sample(degree: [usize; 2], map: impl Fn(f64, f64) -> Vec3) -> Self {
        let nodes = degree.map(Self::nodes);
        Self::through(&Vec::from_iter(nodes[0].iter().map(|&u| nodes[1].iter().map(|&v| map(u, v)).collect())))
    }

    /// The series with these values at the nodes.
    pub fn through(values: &[Vec<Vec3>]) -> Self {
        let degree = [values.len() - 1, values[0].len() - 1];
        // The discrete cosine transform, whose first and last rows and columns count half.
        let weights = degree.map(|n| {
            let (nodes, end) = (Self::nodes(n), |k: usize| if k == 0 || k == n { 0.5 } else { 1.0 });
            let cosine = |m: usize| nodes[(m % (2 * n)).min(2 * n - m % (2 * n))];
            let row = |i: usize| Vec::from_iter((0..=n).map(|k| 2.0 * end(i) * end(k) * cosine(i * k) / n as f64));
            Vec::from_iter((0..=n).map(row))
        });
        let transform = |axis: usize, values: &[Vec3]| -> Vec<Vec3> {
            let term =
                |row: &Vec<f64>| row.iter().zip(values).fold(Vec3::ZERO, |sum, (&weight, &value)| sum + value * weight);
            weights[axis].iter().map(term).collect()
        };
        Self { terms: along_both(values, transform) }
    }

    /// The map within `tolerance` of the series, if that needs less than the highest degree.
    pub fn fitted(&self, tolerance: f64) -> Option<PatchMap> {
        let degree = self.degrees_needed(tolerance);
        (degree[0] < MAX_DEGREE && degree[1] < MAX_DEGREE).then(|| self.truncated(degree))
    }

    pub fn degrees_needed(&self, tolerance: f64) -> [usize; 2] {
        let mut degree = [1, 1];
        for (i, row) in self.terms.iter().enumerate() {
            if let Some(j) = row.iter().rposition(|term| term.norm() > 0.25 * tolerance) {
                degree = [degree[0].max(i), degree[1].max(j)];
            }
        }
        degree
    }

    pub fn truncated(&self, degree: [usize; 2]) -> PatchMap {
        let kept: Vec<Vec<Vec3>> = self.terms[..=degree[0]].iter().map(|row| row[..=degree[1]].to_vec()).collect();
        let to_powers = |_: usize, terms: &[Vec3]| -> Vec<Vec3> {
            let mut powers = vec![Vec3::ZERO; terms.len()];
            // T₋₁ = T₁ starts the recurrence Tₖ₊₁ = 2t·Tₖ − Tₖ₋₁.
            let (mut before, mut now) = ([0.0; MAX_DEGREE + 2], [0.0; MAX_DEGREE + 2]);
            (before[1], now[0]) = (1.0, 1.0);
            for &term in terms {
                powers.iter_mut().zip(now).for_each(|(power, factor)| *power += term * factor);
                let next = std::array::from_fn(|k| if k > 0 { 2.0 * now[k - 1] } else { 0.0 } - before[k]);
                (before, now) = (now, next);
            }
            powers
        };
        PatchMap { degree, coefficients: along_both(&kept, to_powers).concat() }
    }
}

/// Applies `transform(axis, line)` to every row of a grid, then to every column.
fn along_both(grid: &[Vec<Vec3>], transform: impl Fn(usize, &[Vec3]) -> Vec<Vec3>) -> Vec<Vec<Vec3>> {
    let pass = |axis: usize, grid: &[Vec<Vec3>]| -> Vec<Vec<Vec3>> {
        let lines: Vec<Vec<Vec3>> = grid.iter().map(|line| transform(axis, line)).collect();
        (0..lines[0].len()).map(|k| lines.iter().map(|line| line[k]).collect()).collect()
    };
    pass(0, &pass(1, grid))
}
