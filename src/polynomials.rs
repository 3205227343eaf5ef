//! Jacobi polynomials on [−1, 1] and their Gauss rules.
//!
//! A basis function is w(t)·pₖ(t). The weight w has unit integral and the pₖ are orthonormal under it, so mode 0
//! carries unit charge and the others carry none.

use std::f64::consts::PI;
use std::sync::OnceLock;

/// One more than the highest degree along a panel.
pub const MAX_MODES: usize = 10;

/// The most points in a Gauss rule.
pub const MAX_POINTS: usize = 64;

/// How a density behaves at one end of an interval, at distance d from it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum End {
    #[default]
    Plain,
    /// d^(−1/3), as at the edge of a box.
    Edge,
    /// d^(−1/2), as at the rim of a sheet.
    Rim,
    /// d, which cancels the Jacobian at the collapsed side of a triangle.
    Apex,
}

impl End {
    pub fn exponent(self) -> f64 {
        [0.0, -1.0 / 3.0, -0.5, 1.0][self as usize]
    }

    pub fn is_singular(self) -> bool {
        matches!(self, Self::Edge | Self::Rim)
    }
}

/// The polynomials for one weight, given by its behaviour at −1 and at 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Family(pub [End; 2]);

/// Σ weightᵢ·f(nodeᵢ) ≈ ∫ w·f.
pub struct GaussRule {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
}

/// t·pₖ = bₖ₊₁·pₖ₊₁ + aₖ·pₖ + bₖ·pₖ₋₁
pub struct Recurrence {
    pub a: [f64; MAX_POINTS + 1],
    pub b: [f64; MAX_POINTS + 1],
    pub inverse_b: [f64; MAX_POINTS + 1],
    /// The factor that gives the weight unit integral.
    pub normalisation: f64,
    rules: [OnceLock<GaussRule>; MAX_POINTS + 1],
}

impl Family {
    pub const LEGENDRE: Self = Self([End::Plain; 2]);

    pub fn reversed(self) -> Self {
        Self([self.0[1], self.0[0]])
    }

    pub fn is_singular(self) -> bool {
        self.0[0].is_singular() || self.0[1].is_singular()
    }

    #[inline]
    pub fn recurrence(self) -> &'static Recurrence {
        static ALL: [OnceLock<Box<Recurrence>>; 16] = [const { OnceLock::new() }; 16];
        ALL[4 * self.0[0] as usize + self.0[1] as usize]
            .get_or_init(|| Box::new(Recurrence::jacobi(self.0[1].exponent(), self.0[0].exponent())))
    }

    /// w, from the distances to the two ends, which keep their digits there as t would not.
    pub fn weight(self, distances: [f64; 2]) -> f64 {
        let factor = |k: usize| match self.0[k] {
            End::Plain => 1.0,
            End::Edge => 1.0 / distances[k].cbrt(),
            End::Rim => 1.0 / distances[k].sqrt(),
            End::Apex => distances[k],
        };
        self.recurrence().normalisation * factor(0) * factor(1)
    }

    #[inline]
    pub fn gauss(self, points: usize) -> &'static GaussRule {
        let (recurrence, points) = (self.recurrence(), points.clamp(1, MAX_POINTS));
        recurrence.rules[points].get_or_init(|| recurrence.gauss(points, self.0[1].exponent(), self.0[0].exponent()))
    }

    /// p₀ … p_degree at t.
    #[inline]
    pub fn values(self, degree: usize, t: f64) -> [f64; MAX_MODES] {
        let Recurrence { a, b, inverse_b, .. } = self.recurrence();
        let (mut values, mut before) = ([1.0; MAX_MODES], 0.0);
        for k in 0..degree {
            values[k + 1] = ((t - a[k]) * values[k] - b[k] * before) * inverse_b[k + 1];
            before = values[k];
        }
        values
    }

    /// Row k holds the coefficients of pₖ in powers of t.
    pub fn powers(self) -> [[f64; MAX_MODES]; MAX_MODES] {
        let Recurrence { a, b, inverse_b, .. } = self.recurrence();
        let mut rows = [[0.0; MAX_MODES]; MAX_MODES];
        rows[0][0] = 1.0;
        for k in 0..MAX_MODES - 1 {
            for m in 0..MAX_MODES {
                let raised = if m > 0 { rows[k][m - 1] } else { 0.0 };
                rows[k + 1][m] = (raised - a[k] * rows[k][m] - b[k] * rows[k.max(1) - 1][m]) * inverse_b[k + 1];
            }
        }
        rows
    }
}

impl Recurrence {
    /// For the weight (1 − t)^α (1 + t)^β.
    fn jacobi(alpha: f64, beta: f64) -> Self {
        let sum = alpha + beta;
        let a = std::array::from_fn(|k| match (k, 2.0 * k as f64 + sum) {
            (0, _) => (beta - alpha) / (sum + 2.0),
            (_, m) => (beta - alpha) * sum / (m * (m + 2.0)),
        });
        let b: [f64; MAX_POINTS + 1] = std::array::from_fn(|k| match (k as f64, 2.0 * k as f64 + sum) {
            (0.0, _) => 0.0,
            (1.0, m) => (4.0 * (1.0 + alpha) * (1.0 + beta) / (m * m * (m + 1.0))).sqrt(),
            (n, m) => (4.0 * n * (n + alpha) * (n + beta) * (n + sum) / (m * m * (m * m - 1.0))).sqrt(),
        });
        let beta_function = libm::tgamma(alpha + 1.0) * libm::tgamma(beta + 1.0) / libm::tgamma(sum + 2.0);
        let normalisation = 1.0 / ((sum + 1.0).exp2() * beta_function);
        Self { a, b, inverse_b: b.map(f64::recip), normalisation, rules: [const { OnceLock::new() }; MAX_POINTS + 1] }
    }

    /// Newton's method from the zeros' asymptotic places; the weights are 1/Σpₖ².
    fn gauss(&self, n: usize, alpha: f64, beta: f64) -> GaussRule {
        let node = |k: usize| {
            let mut t = ((k as f64 + 0.5 * alpha - 0.25) * PI / (n as f64 + 0.5 * (alpha + beta + 1.0))).cos();
            let mut squares = 0.0;
            for _ in 0..20 {
                let (mut before, mut now) = ([0.0; 2], [1.0, 0.0]);
                squares = 0.0;
                for m in 0..n {
                    squares += now[0] * now[0];
                    let step = |d: usize| (t - self.a[m]) * now[d] - self.b[m] * before[d];
                    (before, now) = (now, [step(0), step(1) + now[0]].map(|x| x * self.inverse_b[m + 1]));
                }
                t -= now[0] / now[1];
                if (now[0] / now[1]).abs() < 1e-15 {
                    break;
                }
            }
            (t, 1.0 / squares)
        };
        let (nodes, weights) = (1..=n).rev().map(node).unzip();
        GaussRule { nodes, weights }
    }
}

/// The nodes and weights of the Gauss–Legendre rule, whose weights sum to the length of the interval.
pub fn gauss_legendre(points: usize, [from, to]: [f64; 2]) -> impl Iterator<Item = (f64, f64)> + Clone {
    let rule = Family::LEGENDRE.gauss(points);
    let node = move |(t, weight): (&f64, &f64)| (from + 0.5 * (1.0 + t) * (to - from), weight * (to - from));
    rule.nodes.iter().zip(&rule.weights).map(node)
}

/// The Gauss points needed for `digits` (a natural logarithm) on a polynomial of this degree times a function whose
/// nearest singularity is at t + i·offset. The error falls as ρ^(degree − 2n), for the Bernstein ellipse ρ through it.
pub fn points_needed(digits: f64, degree: usize, t: f64, offset: f64) -> usize {
    let axis = 0.5 * (((t - 1.0).powi(2) + offset * offset).sqrt() + ((t + 1.0).powi(2) + offset * offset).sqrt());
    let rate = (axis + (axis * axis - 1.0).max(0.0).sqrt()).ln().max(1e-6);
    (0.5 * (digits / rate + degree as f64) + 0.999) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_family_is_orthonormal_under_its_own_rules() {
        let ends = [End::Plain, End::Edge, End::Rim, End::Apex];
        for family in ends.iter().flat_map(|&a| ends.map(|b| Family([a, b]))) {
            for points in [MAX_MODES, 23, MAX_POINTS] {
                let rule = family.gauss(points);
                for (i, j) in [(0, 0), (1, 0), (4, 4), (9, 2), (9, 9)] {
                    let product = |t: f64| family.values(9, t)[i] * family.values(9, t)[j];
                    let sum: f64 = rule.nodes.iter().zip(&rule.weights).map(|(&t, w)| w * product(t)).sum();
                    assert!((sum - f64::from(i == j)).abs() < 1e-11, "{family:?} {points} {i} {j}");
                }
            }
        }
        assert!((Family([End::Rim; 2]).weight([1.0, 1.0]) - 1.0 / PI).abs() < 1e-14);
    }
}
