//! A few points of a cluster whose charges can stand for all of it, as seen from afar.
//!
//! The functions harmonic in the unit ball have the reproducing kernel Σ(|x||y|)ˡ·Pₗ(cos γ) = 1/√(1 − 2x·y + |x|²|y|²).
//! Its pivoted Cholesky factorisation picks points at which to interpolate them, and the pivots that are left bound
//! the error for any source outside the ball.

use faer::Mat;

use super::tree::Cluster;
use crate::geometry::Vec3;
use crate::operator::algebra::{backward, gather, pivoted_factor};

/// Added to the kernel, so that a cluster's total charge is kept ten times as well as the rest.
const CONSTANT_WEIGHT: f64 = 100.0;

/// The chosen points, and a matrix that takes a harmonic function's values there to those at all the candidates.
pub fn choose(cluster: &Cluster, candidates: &[Vec3], accuracy: f64) -> (Vec<Vec3>, Mat<f64>) {
    let (centre, radius) = (cluster.centre(), cluster.reach());
    let points: Vec<(Vec3, f64)> = candidates.iter().map(|&x| (x - centre) / radius).map(|x| (x, x.dot(x))).collect();
    let kernel = |i: usize, j: usize| {
        let ((x, xx), (y, yy)) = (points[i], points[j]);
        CONSTANT_WEIGHT + 1.0 / (1.0 - 2.0 * x.dot(y) + xx * yy).sqrt()
    };
    let (pivots, mut factor) = pivoted_factor(points.len(), kernel, accuracy * accuracy);
    backward(gather(factor.as_ref(), &pivots).as_ref(), factor.as_mut().transpose_mut());
    (pivots.iter().map(|&k| candidates[k]).collect(), factor)
}
