//! Where a Brownian path leaves a tube round an edge at which four dielectrics meet.
//!
//! Hops that stop at every interface shrink toward such an edge, and take as long over each halving of the distance as
//! over the last. One hop across the tube replaces them all. In the plane across the edge, the harmonic functions are
//! r^λ·f(θ), with f and εf′ continuous, so from (ρ, 0) the exit on the unit circle has the density Σ ρ^λ f(0) f(θ) ε(θ).
//! Since r^λ·f·(r² − 2(λ + 1)t) is a martingale, the same series gives the mean time of each exit, which is the variance
//! of the move along the edge.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use libm::{acos, cos, pow, sin};

use crate::kernel::Family;

/// In each quadrant.
pub const POINTS: usize = 8;
/// The series stops at terms of this size.
const LEAST_TERM: f64 = 1e-8;

#[derive(Clone, Copy, Debug)]
pub struct Exit {
    pub angle: f64,
    pub probability: f64,
    /// Of the move along the edge.
    pub variance: f64,
}

/// The exits from a point at angle 0 and a radius of at most ½. `epsr` goes round the quadrants from that angle.
pub fn exits(radius: f64, epsr: [f64; 4]) -> Vec<Exit> {
    // Arm k lies between quadrants k − 1 and k. A mode's values v on the arms obey cos(λπ/2)·v = T·v, where T takes the
    // ε-weighted mean of the two arms beside each. Its eigenvalues are ±1, which give even λ, and ±κ.
    let weight = |arm: usize| epsr[(arm + 3) % 4] + epsr[arm];
    let (first, third) = (1.0 / weight(0), -1.0 / weight(2));
    let means = [(epsr[0] * first + epsr[1] * third) / weight(1), (epsr[2] * third + epsr[3] * first) / weight(3)];
    let kappa = (epsr[0] * means[0] + epsr[3] * means[1]).max(1e-14).sqrt();
    let least = acos(kappa) / FRAC_PI_2;

    let rule = Family::LEGENDRE.gauss(POINTS);
    let nodes = (0..4).flat_map(|quadrant| (0..POINTS).map(move |k| (quadrant, FRAC_PI_4 * (1.0 + rule.nodes[k]))));
    let mut sums = vec![[0.0; 2]; 4 * POINTS];
    let mut add = |order: f64, norm: f64, mode: &dyn Fn(usize, f64) -> f64| {
        let factor = pow(radius, order) * mode(0, 0.0) / norm;
        for (sum, (quadrant, angle)) in sums.iter_mut().zip(nodes.clone()) {
            let term = factor * mode(quadrant, angle);
            *sum = [sum[0] + term, sum[1] + term / (order + 1.0)];
        }
    };
    let all: f64 = epsr.iter().sum();
    for even in (0..).map(|k| f64::from(2 * k)).take_while(|&even| pow(radius, even) > LEAST_TERM) {
        let norm = if even == 0.0 { FRAC_PI_2 * all } else { FRAC_PI_4 * all };
        add(even, norm, &|quadrant, angle| cos(even * (angle + FRAC_PI_2 * quadrant as f64)));
        for order in [even + least, even + 2.0 - least] {
            let (cosine, sine) = (cos(order * FRAC_PI_2), sin(order * FRAC_PI_2));
            let arms = [first, means[0] / cosine, third, means[1] / cosine, first];
            let square =
                |q: usize| arms[q] * arms[q] + arms[q + 1] * arms[q + 1] - 2.0 * cosine * arms[q] * arms[q + 1];
            let norm = PI / (4.0 * sine * sine) * (0..4).map(|q| epsr[q] * square(q)).sum::<f64>();
            add(order, norm, &|q, angle| {
                (arms[q] * sin(order * (FRAC_PI_2 - angle)) + arms[q + 1] * sin(order * angle)) / sine
            });
        }
    }
    let exit = |(k, ([density, time], (quadrant, angle))): (usize, ([f64; 2], (usize, f64)))| Exit {
        angle: angle + FRAC_PI_2 * quadrant as f64,
        probability: (epsr[quadrant] * density * FRAC_PI_2 * rule.weights[k % POINTS]).max(0.0),
        variance: (0.5 * (1.0 - radius * radius) * time / density).clamp(0.0, 0.7),
    };
    sums.into_iter().zip(nodes).enumerate().map(exit).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The potential on a polar grid, by relaxing finite differences in ln r and θ, for given values on the circle.
    fn relaxed(epsr: [f64; 4], rim: impl Fn(f64) -> f64) -> f64 {
        const AROUND: usize = 64;
        let (step, rings) = (2.0 * PI / AROUND as f64, 120);
        let mut u: Vec<Vec<f64>> = vec![(0..AROUND).map(|j| rim(step * j as f64)).collect(); rings];
        for _ in 0..4000 {
            for (i, j) in (1..rings).flat_map(|i| (0..AROUND).map(move |j| (i, j))) {
                let (before, after) = ((j + AROUND - 1) % AROUND, (j + 1) % AROUND);
                let [a, b] = [before, j].map(|j| epsr[4 * j / AROUND]);
                let radial = u[i - 1][j] + u[if i + 1 < rings { i + 1 } else { i - 1 }][j];
                let mean = 0.25 * radial + 0.5 * (a * u[i][before] + b * u[i][after]) / (a + b);
                u[i][j] += 1.96 * (mean - u[i][j]);
            }
        }
        u[8][0]
    }

    #[test]
    fn exits_agree_with_finite_differences() {
        let (radius, rim) =
            ((-PI / 4.0).exp(), |angle: f64| angle.cos() + 0.7 * angle.sin() + 0.3 * (2.0 * angle).cos());
        for epsr in
            [[1.0; 4], [7.0, 4.0, 4.0, 4.0], [3.0, 3.0, 1.0, 1.0], [2.0, 9.0, 1.0, 5.0], [1.0, 25.0, 25.0, 25.0]]
        {
            let exits = exits(radius, epsr);
            let mean = |of: &dyn Fn(&Exit) -> f64| exits.iter().map(|exit| exit.probability * of(exit)).sum::<f64>();
            assert!((mean(&|_| 1.0) - 1.0).abs() < 1e-5, "{epsr:?}");
            assert!((mean(&|exit| exit.variance) - 0.5 * (1.0 - radius * radius)).abs() < 1e-5, "{epsr:?}");
            let (found, expected) = (mean(&|exit| rim(exit.angle)), relaxed(epsr, rim));
            assert!((found - expected).abs() < 2e-3, "{epsr:?}: {found} against {expected}");
        }
    }
}
