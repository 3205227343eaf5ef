//! Galerkin integrals of Legendre polynomials between two straight elements.
//!
//! With the source on [−1, 1] and the target at the complex point z, the inner integrals are Legendre functions:
//! ∫Pₙ(s)/(z − s) ds = 2Qₙ(z), and ∫Pₙ(s)·ln(z − s) ds = 2(Qₙ₊₁ − Qₙ₋₁)/(2n + 1). The outer one is by Gauss's rule,
//! on pieces that shrink toward the source's ends.

use std::f64::consts::TAU;

use faer::c64;

use crate::polynomials::gauss_legendre;

/// Room for the polynomials of the highest level.
pub const TERMS: usize = super::LAST_LEVEL + 2;

/// Within this |z|, Qₙ loses few enough digits by upward recurrence.
const UPWARD: f64 = 1.5;

/// Pieces stop shrinking at this share of the shorter element. The integrand is bounded.
const FINEST: f64 = 1e-6;

/// By the degree on the target, then on the source. Both integrals are over the elements' parameters.
#[derive(Default)]
pub struct Pair {
    /// Of −ln|x − y|/2π.
    pub single: [[f64; TERMS]; TERMS],
    /// Of its derivative toward the right of the source, times the source's half length.
    pub double: [[f64; TERMS]; TERMS],
}

pub struct Integrator {
    degree: usize,
}

impl Integrator {
    /// For polynomials up to `degree` on the target, and one more on the source.
    pub fn new(degree: usize) -> Self {
        Self { degree }
    }

    pub fn pair(&self, target: [c64; 2], source: [c64; 2]) -> Pair {
        let whole = source[1] - source[0];
        let [from, to] = target.map(|end| ((end - source[0]) + (end - source[1])) / whole);
        let at = |t: f64| (from * (1.0 - t) + to * (1.0 + t)) * 0.5;
        let (stretch, log_length) = (0.5 * (to - from).norm(), (0.5 * whole.norm()).ln());
        let (mut pair, mut pieces) = (Pair::default(), vec![(0.0, 1.0)]);
        while let Some((middle, half)) = pieces.pop() {
            let clearance = (at(middle) - 1.0).norm().min((at(middle) + 1.0).norm());
            if clearance < 2.0 * half * stretch && half * stretch.max(1.0) > FINEST {
                pieces.extend([-0.5, 0.5].map(|side| (middle + side * half, 0.5 * half)));
                continue;
            }
            for (t, weight) in gauss_legendre(self.degree + 5, [middle - half, middle + half]) {
                let weight = weight / TAU;
                let (logs, mut angles) = self.inner(at(t), log_length);
                if target == source {
                    angles = [0.0; TERMS];
                }
                for (m, polynomial) in legendre(t).take(self.degree + 1).enumerate() {
                    for n in 0..self.degree + 2 {
                        pair.single[m][n] -= weight * polynomial * logs[n];
                        pair.double[m][n] += weight * polynomial * angles[n];
                    }
                }
            }
        }
        pair
    }

    /// ∫Pₙ(s)·ln|x − y| ds and Im ∫Pₙ(s)/(z − s) ds.
    fn inner(&self, z: c64, log_length: f64) -> ([f64; TERMS], [f64; TERMS]) {
        let (q, mut logs) = (second_kind(z, self.degree + 1), [0.0; TERMS]);
        logs[0] = 2.0 * (q[1].re + log_length) + 0.5 * ((z - 1.0) * (z + 1.0)).norm_sqr().ln();
        (1..=self.degree).for_each(|n| logs[n] = 2.0 * (q[n + 1].re - q[n - 1].re) / (2 * n + 1) as f64);
        (logs, q.map(|q| 2.0 * q.im))
    }
}

/// Q₀ to Q_last, from (n + 1)Qₙ₊₁ = (2n + 1)z·Qₙ − n·Qₙ₋₁.
fn second_kind(z: c64, last: usize) -> [c64; TERMS] {
    let mut q = [c64::ZERO; TERMS];
    if z.norm_sqr() < UPWARD * UPWARD {
        q[0] = ((z + 1.0) / (z - 1.0)).ln() * 0.5;
        q[1] = z * q[0] - 1.0;
        (1..last).for_each(|n| q[n + 1] = (z * q[n] * (2 * n + 1) as f64 - q[n - 1] * n as f64) / (n + 1) as f64);
        return q;
    }
    // The ratios Qₙ/Qₙ₋₁ as a continued fraction, whose error falls by about 3|z|² a step.
    let mut ratio = c64::ZERO;
    for n in (1..=last + (30.0 / (3.0 * z.norm_sqr()).ln()) as usize).rev() {
        ratio = (z * (2 * n + 1) as f64 - ratio * (n + 1) as f64).inv() * n as f64;
        q[n.min(last)] = ratio;
    }
    q[0] = (z - ratio).inv();
    for n in 1..=last {
        let before = q[n - 1];
        q[n] *= before;
    }
    q
}

/// P₀(t), P₁(t) and so on.
fn legendre(t: f64) -> impl Iterator<Item = f64> {
    (0..).map(f64::from).scan((0.0, 1.0), move |(before, now), n| {
        (*before, *now) = (*now, ((2.0 * n + 1.0) * t * *now - n * *before) / (n + 1.0));
        Some(*before)
    })
}
