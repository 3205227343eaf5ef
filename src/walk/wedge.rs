//! Where a Brownian path leaves a tube round an edge at which four dielectrics meet.
//!
//! Hops that stop at every interface shrink toward such an edge, and take as long over each halving of the distance as
//! over the last. One hop across the tube replaces them all. In the plane across the edge, the harmonic functions are
//! r^λ·f(θ), with f and εf′ continuous, so from (ρ, α) the exit on the unit circle has the density Σ ρ^λ f(α) f(θ) ε(θ).
//! Since r^λ·f·(r² − 2(λ + 1)t) is a martingale, the same series gives the mean time of each exit, which is the variance
//! of the move along the edge.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use libm::{acos, pow, sincos};

use crate::kernel::Family;

/// In each quadrant.
pub const POINTS: usize = 8;
/// The series stops at terms of this size, which it has reached by this order.
const LEAST_TERM: f64 = 1e-6;
const ORDERS: u32 = 36;

#[derive(Clone, Copy, Debug)]
pub struct Exit {
    pub angle: f64,
    pub probability: f64,
    /// Of the move along the edge.
    pub variance: f64,
}

/// The harmonic functions round one edge.
pub struct Wedge {
    epsr: [f64; 4],
    modes: Vec<Mode>,
}

/// In each quadrant f = a·cos λθ + b·sin λθ, with θ from the quadrant's first arm. It has unit norm under the weight ε.
struct Mode {
    order: f64,
    /// a and b in the first quadrant.
    first: [f64; 2],
    /// f at each exit.
    values: [f64; 4 * POINTS],
}

fn angles() -> impl Iterator<Item = f64> {
    Family::LEGENDRE.gauss(POINTS).nodes.iter().map(|node| FRAC_PI_4 * (1.0 + node))
}

impl Wedge {
    /// `epsr` goes round the quadrants.
    pub fn new(epsr: [f64; 4]) -> Self {
        // Arm k lies between quadrants k − 1 and k. A mode's values v on the arms obey cos(λπ/2)·v = T·v, where T takes
        // the ε-weighted mean of the two arms beside each. Its eigenvalues are ±1, which give even λ, and ±κ.
        let weight = |arm: usize| epsr[(arm + 3) % 4] + epsr[arm];
        let (first, third) = (1.0 / weight(0), -1.0 / weight(2));
        let means = [(epsr[0] * first + epsr[1] * third) / weight(1), (epsr[2] * third + epsr[3] * first) / weight(3)];
        let kappa = (epsr[0] * means[0] + epsr[3] * means[1]).max(0.0).sqrt();
        let least = acos(kappa) / FRAC_PI_2;

        let mut modes = Vec::new();
        let mut add = |order: f64, amplitudes: [[f64; 2]; 4]| {
            let squares: f64 = amplitudes.iter().zip(epsr).map(|([a, b], epsr)| epsr * (a * a + b * b)).sum();
            let scale = 1.0 / (squares * if order == 0.0 { FRAC_PI_2 } else { FRAC_PI_4 }).sqrt();
            let waves: Vec<(f64, f64)> = angles().map(|angle| sincos(order * angle)).collect();
            let value = |k: usize| {
                amplitudes[k / POINTS][0] * waves[k % POINTS].1 + amplitudes[k / POINTS][1] * waves[k % POINTS].0
            };
            let (first, values) = (amplitudes[0].map(|x| scale * x), std::array::from_fn(|k| scale * value(k)));
            modes.push(Mode { order, first, values });
        };
        for k in 0..ORDERS / 2 {
            let (even, sign) =
                (f64::from(2 * k), |quadrant: usize| if k % 2 == 1 && quadrant % 2 == 1 { -1.0 } else { 1.0 });
            add(even, std::array::from_fn(|q| [sign(q), 0.0]));
            if k > 0 {
                add(even, std::array::from_fn(|q| [0.0, sign(q) / epsr[q]]));
            }
            for (order, side) in [(even + least, 1.0), (even + 2.0 - least, -1.0)] {
                let (sine, cosine) = sincos(order * FRAC_PI_2);
                // Where κ vanishes so do the means, and any odd arms that balance their weights will serve.
                let odd = match kappa {
                    1e-6.. => means.map(|mean| mean / cosine),
                    _ => [1.0 / weight(1), -1.0 / weight(3)]
                        .map(|arm| side * arm * ((first - third) / (1.0 / weight(1) + 1.0 / weight(3))).sqrt()),
                };
                let arms = [first, odd[0], third, odd[1], first];
                add(order, std::array::from_fn(|q| [arms[q], (arms[q + 1] - cosine * arms[q]) / sine]));
            }
        }
        Self { epsr, modes }
    }

    /// The exits from a point in the first quadrant, at a radius of at most ⅔.
    pub fn exits(&self, radius: f64, angle: f64) -> Vec<Exit> {
        let mut sums = [[0.0; 2]; 4 * POINTS];
        for (Mode { order, first, values }, decay) in self.modes.iter().map(|mode| (mode, pow(radius, mode.order))) {
            if decay > LEAST_TERM {
                let (sin, cos) = sincos(order * angle);
                let factor = decay * (first[0] * cos + first[1] * sin);
                let timed = factor / (order + 1.0);
                sums.iter_mut()
                    .zip(values)
                    .for_each(|(sum, value)| *sum = [sum[0] + factor * value, sum[1] + timed * value]);
            }
        }
        let (weights, angles) = (&Family::LEGENDRE.gauss(POINTS).weights, angles().collect::<Vec<_>>());
        let exit = |(k, [density, time]): (usize, [f64; 2])| Exit {
            angle: angles[k % POINTS] + FRAC_PI_2 * (k / POINTS) as f64,
            probability: (self.epsr[k / POINTS] * density * FRAC_PI_2 * weights[k % POINTS]).max(0.0),
            variance: (0.5 * (1.0 - radius * radius) * time / density).max(0.0),
        };
        sums.into_iter().enumerate().map(exit).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    /// The potential on a polar grid, by relaxing finite differences in ln r and θ, for given values on the circle.
    fn relaxed(epsr: [f64; 4], rim: impl Fn(f64) -> f64) -> Vec<f64> {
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
        u.swap_remove(8)
    }

    #[test]
    fn exits_agree_with_finite_differences() {
        let (radius, rim) =
            ((-PI / 4.0).exp(), |angle: f64| angle.cos() + 0.7 * angle.sin() + 0.3 * (2.0 * angle).cos());
        for epsr in
            [[1.0; 4], [7.0, 4.0, 4.0, 4.0], [3.0, 3.0, 1.0, 1.0], [2.0, 9.0, 1.0, 5.0], [1.0, 25.0, 25.0, 25.0]]
        {
            let expected = relaxed(epsr, rim);
            for k in [0, 3, 8] {
                let exits = Wedge::new(epsr).exits(radius, PI * k as f64 / 32.0);
                let mean =
                    |of: &dyn Fn(&Exit) -> f64| exits.iter().map(|exit| exit.probability * of(exit)).sum::<f64>();
                assert!((mean(&|_| 1.0) - 1.0).abs() < 1e-5, "{epsr:?}");
                assert!((mean(&|exit| exit.variance) - 0.5 * (1.0 - radius * radius)).abs() < 1e-5, "{epsr:?}");
                let found = mean(&|exit| rim(exit.angle));
                assert!((found - expected[k]).abs() < 2e-3, "{epsr:?} {k}: {found} against {}", expected[k]);
            }
        }
    }
}
