//! The shape of a patch: a polynomial map from the square [−1, 1]² into space.

mod chebyshev;

use super::{Bounds, Vec3};
use crate::polynomials::gauss_legendre;
use chebyshev::Chebyshev;

/// The highest degree of a map. A quarter circle needs 12 for ten digits.
pub const MAX_DEGREE: usize = 16;

/// The least error of a fitted map that the rounding of coordinates allows.
pub(super) const NOISE: f64 = 2e-14;

/// X(u, v) = Σ cᵢⱼ uⁱ vʲ. The normal is along X_u × X_v.
#[derive(Clone, Debug, PartialEq)]
pub struct PatchMap {
    degree: [usize; 2],
    /// cᵢⱼ is at i·(degree[1] + 1) + j.
    coefficients: Vec<Vec3>,
}

impl PatchMap {
    /// The quadrilateral with these corners at (−1, −1), (1, −1), (1, 1) and (−1, 1).
    /// Two neighbouring corners may coincide, which makes a triangle.
    pub fn bilinear([a, b, c, d]: [Vec3; 4]) -> Self {
        let coefficients = [(a + c) + (b + d), (d - a) + (c - b), (b - a) + (c - d), (c - d) - (b - a)];
        Self { degree: [1, 1], coefficients: coefficients.map(|c| c * 0.25).to_vec() }
    }

    /// The map whose cᵢⱼ is at i·(`degree[1]` + 1) + j.
    pub fn with_coefficients(degree: [usize; 2], coefficients: Vec<Vec3>) -> Self {
        Self { degree, coefficients }
    }

    /// Interpolates a smooth map to within `tolerance`, with the least degrees that do.
    /// `None` means that the map bends too much for one patch: split it.
    pub fn fit(map: impl Fn(f64, f64) -> Vec3, tolerance: f64) -> Option<Self> {
        Chebyshev::sample([MAX_DEGREE; 2], map).fitted(tolerance)
    }

    /// The values of each parameter at which a map is sampled.
    pub(super) fn nodes() -> Vec<f64> {
        Chebyshev::nodes(MAX_DEGREE)
    }

    /// The map with `points[i][j]` at the [`Self::nodes`], to within the first of some `tolerances` that can be met.
    pub(super) fn through(points: &[Vec<Vec3>], tolerances: impl IntoIterator<Item = f64>) -> Option<Self> {
        let series = Chebyshev::through(points);
        tolerances.into_iter().find_map(|tolerance| series.fitted(tolerance))
    }

    /// Interpolates a curve by a map that does not depend on v. It is `None` too if the curve lacks a point.
    pub(super) fn fit_path(path: impl Fn(f64) -> Option<Vec3>, tolerance: f64) -> Option<Self> {
        let points = Self::nodes().into_iter().map(|t| Some(vec![path(t)?; 2]));
        Self::through(&points.collect::<Option<Vec<_>>>()?, [tolerance])
    }

    /// For a polynomial triangle that is collapsed at v = 1: the same polynomial over the triangle with the corners
    /// (−1, −1), (1, −1) and (0, 1). Its first parameter is u·(1 − v)/2.
    pub(super) fn uncollapsed(&self) -> Self {
        let mut coefficients = self.coefficients.clone();
        for (power, row) in coefficients.chunks_exact_mut(self.degree[1] + 1).enumerate() {
            for _ in 0..power {
                // Horner's division by (1 − v)/2, whose remainder is only rounding.
                let mut carry = Vec3::ZERO;
                for c in row.iter_mut().rev() {
                    (*c, carry) = (carry * -2.0, carry + *c);
                }
            }
        }
        Self { degree: self.degree, coefficients }
    }

    /// The part over `range` (of u, then of v), stretched over the whole square, to within `tolerance`.
    pub fn part(&self, [u, v]: [[f64; 2]; 2], tolerance: f64) -> Self {
        if self.degree == [1, 1] {
            return Self::bilinear([(0, 0), (1, 0), (1, 1), (0, 1)].map(|(i, j)| self.point(u[i], v[j])));
        }
        let stretch = |[low, high]: [f64; 2], t: f64| 0.5 * (low + high + t * (high - low));
        let series = Chebyshev::sample(self.degree, |s, t| self.point(stretch(u, s), stretch(v, t)));
        series.truncated(series.degrees_needed(tolerance))
    }

    /// The image under p ↦ linear(p) + shift.
    pub fn transformed(&self, linear: impl Fn(Vec3) -> Vec3, shift: Vec3) -> Self {
        let mut coefficients: Vec<Vec3> = self.coefficients.iter().map(|&c| linear(c)).collect();
        coefficients[0] += shift;
        Self { degree: self.degree, coefficients }
    }

    /// The same patch with u and v exchanged, and so with the opposite normal.
    pub fn transposed(&self) -> Self {
        let [last_i, last_j] = self.degree;
        let coefficients = (0..=last_j).flat_map(|j| (0..=last_i).map(move |i| self.coefficient(i, j))).collect();
        Self { degree: [last_j, last_i], coefficients }
    }

    /// About the largest |X_u| and |X_v|.
    pub fn half_lengths(&self) -> [f64; 2] {
        let steps: &[f64] = if self.degree == [1, 1] { &[-1.0, 1.0] } else { &[-1.0, 0.0, 1.0] };
        let frames = steps.iter().flat_map(|&u| steps.iter().map(move |&v| self.frame(u, v)));
        frames.fold([0.0; 2], |most, [_, along_u, along_v]| [most[0].max(along_u.norm()), most[1].max(along_v.norm())])
    }

    pub fn degree(&self) -> [usize; 2] {
        self.degree
    }

    /// The coefficient of uⁱ vʲ.
    #[inline(always)]
    pub fn coefficient(&self, i: usize, j: usize) -> Vec3 {
        self.coefficients[i * (self.degree[1] + 1) + j]
    }

    #[inline]
    pub fn point(&self, u: f64, v: f64) -> Vec3 {
        let rows = self.coefficients.chunks_exact(self.degree[1] + 1);
        rows.rev().fold(Vec3::ZERO, |sum, row| sum * u + row.iter().rev().fold(Vec3::ZERO, |sum, &c| sum * v + c))
    }

    /// The point and its derivatives by u and by v.
    #[inline]
    pub fn frame(&self, u: f64, v: f64) -> [Vec3; 3] {
        if let [c, cv, cu, cuv] = self.coefficients[..] {
            let along_u = cu + cuv * v;
            return [c + cv * v + along_u * u, along_u, cv + cuv * u];
        }
        let [mut point, mut along_u, mut along_v] = [Vec3::ZERO; 3];
        for row in self.coefficients.chunks_exact(self.degree[1] + 1).rev() {
            let (value, slope) = row.iter().rev().fold((Vec3::ZERO, Vec3::ZERO), |(p, d), &c| (p * v + c, d * v + p));
            along_u = along_u * u + point;
            point = point * u + value;
            along_v = along_v * u + slope;
        }
        [point, along_u, along_v]
    }

    /// The integral over the square of a function of [`Self::frame`]. It is exact for volumes and for the areas
    /// of flat patches, and good to about ten digits for those of curved ones.
    pub fn integrate(&self, integrand: impl Fn([Vec3; 3]) -> f64) -> f64 {
        let nodes = |axis: usize| gauss_legendre(4 * (self.degree[axis] / 2 + 1), [-1.0, 1.0]);
        nodes(0).map(|(u, weight)| weight * nodes(1).map(|(v, w)| w * integrand(self.frame(u, v))).sum::<f64>()).sum()
    }

    /// A box that holds the patch.
    pub fn bounds(&self) -> Bounds {
        // Samples on a grid, and for a curved patch the most that it can bulge between them: h²·|X″|/8.
        let steps = self.degree.map(|degree| if degree > 1 { 8 } else { 1 });
        let at = |k: usize, axis: usize| 2.0 * k as f64 / steps[axis] as f64 - 1.0;
        let grid = (0..=steps[0]).flat_map(|i| (0..=steps[1]).map(move |j| (i, j)));
        let samples = Bounds::of(grid.map(|(i, j)| self.point(at(i, 0), at(j, 1))));
        let mut bulge = Vec3::ZERO;
        for (index, c) in self.coefficients.iter().enumerate() {
            let (i, j) = (index / (self.degree[1] + 1), index % (self.degree[1] + 1));
            bulge += Vec3(c.0.map(f64::abs)) * ((i * i - i + j * j - j) as f64 / 128.0);
        }
        Bounds { min: samples.min - bulge, max: samples.max + bulge }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn a_quarter_cylinder_and_its_parts_are_followed() {
        let exact = |u: f64, v: f64| Vec3::new((PI / 4.0 * u).cos(), (PI / 4.0 * u).sin(), 3.0 * v);
        let map = PatchMap::fit(exact, 1e-10).unwrap();
        assert_eq!(map.degree()[1], 1);
        assert!((map.point(0.3, -0.7) - exact(0.3, -0.7)).norm() < 1e-10);
        assert!((map.frame(0.3, 0.1)[1].norm() - PI / 4.0).abs() < 1e-8);
        let part = map.part([[0.0, 0.5], [-1.0, 0.0]], 1e-6);
        assert!(part.degree()[0] < map.degree()[0]);
        assert!((part.point(0.2, 0.0) - exact(0.3, -0.5)).norm() < 1e-6);
        assert!(map.bounds().max[0] >= 1.0 && map.bounds().max[0] < 1.01);
    }
}
