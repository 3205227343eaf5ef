//! A few points of a cluster whose charges can stand for all of it, as seen from afar.
//!
//! The functions harmonic in the unit ball have the reproducing kernel Σ(|x||y|)ˡ·Pₗ(cos γ) = 1/√(1 − 2x·y + |x|²|y|²).
//! Its pivoted Cholesky factorisation picks points at which to interpolate them, and the pivots that are left bound
//! the error for any source outside the ball.

use faer::Mat;

use super::tree::Cluster;
use crate::geometry::Vec3;
use crate::operator::algebra::{backward, forward, gather, pivoted_factor};

/// Added to the kernel, so that a cluster's total charge is kept ten times as well as the rest.
const CONSTANT_WEIGHT: f64 = 100.0;

/// How far off the surface the further candidates lie that make slopes right, in the cluster's radii, and about how
/// many of them there are.
const THICKNESS: f64 = 0.1;
const DISPLACED: usize = 300;

/// What a skeleton must reproduce.
#[derive(Clone, Copy)]
pub struct Resolution {
    pub accuracy: f64,
    /// Whether the potential's slope across the surface counts, as it does for dipoles.
    pub slopes: bool,
}

/// Gives a harmonic function in a cluster from its values at the skeleton.
pub struct Interpolant {
    pub points: Vec<Vec3>,
    centre: Vec3,
    reach: f64,
    /// The Cholesky factor of the kernel between the points.
    factor: Mat<f64>,
}

/// The kernel between two points of the unit ball, without its constant.
fn kernel(x: Vec3, y: Vec3) -> f64 {
    1.0 / (1.0 - 2.0 * x.dot(y) + x.dot(x) * y.dot(y)).sqrt()
}

impl Resolution {
    /// About the number of points in a skeleton.
    pub fn rank(self) -> f64 {
        self.accuracy.ln().powi(2) * if self.slopes { 1.5 } else { 1.0 }
    }

    /// The skeleton, and a matrix that takes a harmonic function's values there to those at all the candidates.
    pub fn choose(self, cluster: &Cluster, candidates: &[Vec3]) -> (Interpolant, Mat<f64>) {
        let (centre, reach) = (cluster.centre(), cluster.reach());
        let displaced = candidates.iter().step_by(candidates.len() / DISPLACED + 1).enumerate().map(|(k, &x)| {
            let step = Vec3::from_fn(|axis| f64::from(axis == k % 3)) * if k % 2 == 0 { 1.0 } else { -1.0 };
            x + (centre - x + step * cluster.radius()) * THICKNESS
        });
        let all: Vec<Vec3> = candidates.iter().copied().chain(displaced.filter(|_| self.slopes)).collect();
        let scaled: Vec<Vec3> = all.iter().map(|&x| (x - centre) / reach).collect();
        let entry = |i: usize, j: usize| CONSTANT_WEIGHT + kernel(scaled[i], scaled[j]);
        let (pivots, mut values) = pivoted_factor(all.len(), entry, self.accuracy * self.accuracy);
        let factor = gather(values.as_ref(), &pivots);
        values.truncate(candidates.len(), pivots.len());
        backward(factor.as_ref(), values.as_mut().transpose_mut());
        (Interpolant { points: pivots.iter().map(|&k| all[k]).collect(), centre, reach, factor }, values)
    }
}

impl Interpolant {
    /// For each place a row, which is linear in the function's value there. See [`Self::solve`].
    pub fn values(&self, places: &[Vec3]) -> Mat<f64> {
        self.rows(places, |_, x, y| CONSTANT_WEIGHT + kernel(x, y))
    }

    /// The same for its derivative along a vector at each place.
    pub fn slopes(&self, places: &[Vec3], along: &[Vec3]) -> Mat<f64> {
        self.rows(places, |k, x, y| (y - x * y.dot(y)).dot(along[k]) * kernel(x, y).powi(3) / self.reach)
    }

    /// Turns combinations of those rows into weights on the function's values at the skeleton.
    pub fn solve(&self, mut rows: Mat<f64>) -> Mat<f64> {
        forward(self.factor.as_ref(), rows.as_mut().transpose_mut());
        backward(self.factor.as_ref(), rows.as_mut().transpose_mut());
        rows
    }

    fn rows(&self, places: &[Vec3], entry: impl Fn(usize, Vec3, Vec3) -> f64) -> Mat<f64> {
        let [places, points] = [places, &self.points]
            .map(|points| points.iter().map(|&x| (x - self.centre) / self.reach).collect::<Vec<Vec3>>());
        Mat::from_fn(places.len(), points.len(), |i, j| entry(i, places[i], points[j]))
    }
}
