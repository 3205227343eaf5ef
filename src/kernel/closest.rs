//! Nearest points on curves and patches, found only as well as placing a quadrature rule needs.

use fearless_simd::prelude::*;

use super::simd::{Point, Vector, along, splat_point};
use crate::geometry::patch_map::MAX_DEGREE;
use crate::geometry::{Bounds, PatchMap, Vec3};

/// A polynomial curve over [−1, 1].
#[derive(Clone, Debug)]
pub struct Curve {
    degree: usize,
    coefficients: [Vec3; MAX_DEGREE + 1],
}

impl Curve {
    /// The line of a patch along which `direction` varies and the other parameter is `at`.
    pub fn on(map: &PatchMap, direction: usize, at: f64) -> Self {
        let degree = map.degree();
        let mut coefficients = [Vec3::ZERO; MAX_DEGREE + 1];
        for (k, coefficient) in coefficients[..=degree[direction]].iter_mut().enumerate() {
            let term = |m: usize| if direction == 0 { map.coefficient(k, m) } else { map.coefficient(m, k) };
            *coefficient = (0..=degree[1 - direction]).rev().fold(Vec3::ZERO, |sum, m| sum * at + term(m));
        }
        Self { degree: degree[direction], coefficients }
    }

    /// The sides at u = −1, u = 1, v = −1 and v = 1.
    pub fn sides(map: &PatchMap) -> [Self; 4] {
        [(1, -1.0), (1, 1.0), (0, -1.0), (0, 1.0)].map(|(direction, at)| Self::on(map, direction, at))
    }

    pub fn point(at: Vec3) -> Self {
        Self { degree: 1, coefficients: std::array::from_fn(|k| if k == 0 { at } else { Vec3::ZERO }) }
    }

    pub fn is_straight(&self) -> bool {
        self.degree == 1
    }

    /// The part over a range, stretched over [−1, 1].
    pub fn part(&self, [low, high]: [f64; 2]) -> Self {
        let mut part = self.clone();
        let c = &mut part.coefficients;
        // Repeated synthetic division moves the origin to the middle of the range.
        for done in 0..self.degree {
            (done..self.degree).rev().for_each(|k| c[k] += c[k + 1] * (0.5 * (low + high)));
        }
        (0..=self.degree).for_each(|k| c[k] = c[k] * (0.5 * (high - low)).powi(k as i32));
        part
    }

    pub fn moved(mut self, shift: Vec3) -> Self {
        self.coefficients[0] += shift;
        self
    }

    /// The image in a horizontal plane.
    pub fn mirrored(&self, height: f64) -> Self {
        let mut coefficients = self.coefficients.map(|c| Vec3::new(c[0], c[1], -c[2]));
        coefficients[0][2] += 2.0 * height;
        Self { degree: self.degree, coefficients }
    }

    pub fn bounds(&self) -> Bounds {
        let steps = if self.is_straight() { 1 } else { 8 };
        let bulge = (2..=self.degree).map(|k| self.coefficients[k].norm() * (k * k - k) as f64 / 128.0).sum();
        Bounds::of((0..=steps).map(|k| self.frame(2.0 * f64::from(k) / f64::from(steps) - 1.0)[0])).grown(bulge)
    }

    /// The parameter of a point that lies on the curve, to within `tolerance`.
    pub fn locate(&self, point: Vec3, tolerance: f64) -> Option<f64> {
        let (t, distance) = self.descend(point, 12);
        (distance <= tolerance).then_some(t)
    }

    /// The point and the tangent.
    #[inline]
    pub fn frame(&self, t: f64) -> [Vec3; 2] {
        let step = |[point, tangent]: [Vec3; 2], &c: &Vec3| [point * t + c, tangent * t + point];
        self.coefficients[..self.degree].iter().rev().fold([self.coefficients[self.degree], Vec3::ZERO], step)
    }

    /// The points at eight parameters.
    #[inline(always)]
    pub(super) fn points<S: Simd>(&self, simd: S, t: Vector<S>) -> Point<S> {
        let mut sum = splat_point(simd, self.coefficients[self.degree]);
        for &coefficient in self.coefficients[..self.degree].iter().rev() {
            sum = along(&sum, t, &splat_point(simd, coefficient));
        }
        sum
    }

    /// The parameter of the nearest point, and its distance.
    #[inline]
    pub fn nearest(&self, point: Vec3) -> (f64, f64) {
        self.descend(point, 4)
    }

    #[inline]
    fn descend(&self, point: Vec3, steps: usize) -> (f64, f64) {
        let mut t = 0.0;
        for _ in 0..if self.is_straight() { 1 } else { steps } {
            let [at, tangent] = self.frame(t);
            t = (t + (point - at).dot(tangent) / tangent.dot(tangent).max(1e-300)).clamp(-1.0, 1.0);
        }
        (t, (self.frame(t)[0] - point).norm())
    }
}

/// Where a gap that depends on two parameters is least.
#[derive(Clone, Copy, Debug)]
pub struct Closest {
    pub at: [f64; 2],
    pub distance: f64,
    /// The gap's derivatives there.
    pub tangents: [Vec3; 2],
}

/// Gauss-Newton steps inside a square. `gap` gives the vector and its two derivatives.
#[inline]
fn minimise(gap: impl Fn(f64, f64) -> [Vec3; 3], start: [f64; 2], damping: f64) -> Closest {
    // Just short of the sides, because at the apex of a triangle one derivative vanishes.
    const LIMIT: f64 = 1.0 - 1e-11;
    let mut at = start;
    let mut best = Closest { at, distance: f64::INFINITY, tangents: [Vec3::ZERO; 2] };
    for _ in 0..10 {
        let [r, p, q] = gap(at[0], at[1]);
        let distance = r.norm();
        if distance < best.distance {
            best = Closest { at, distance, tangents: [p, q] };
        }
        let (pp, pq, qq, pr, qr) = (p.dot(p).max(1e-300), p.dot(q), q.dot(q).max(1e-300), p.dot(r), q.dot(r));
        let bounded = |step: f64, k: usize| (at[k] + step).clamp(-LIMIT, LIMIT) - at[k];
        let determinant = (pp * qq * (1.0 + damping) - pq * pq).max(1e-300);
        let first = bounded((pq * qr - qq * pr) / determinant, 0);
        let second = bounded(-(qr + pq * first) / qq, 1);
        let first = bounded(-(pr + pq * second) / pp, 0);
        if (p * first + q * second).norm() <= 0.05 * distance + 1e-15 {
            break;
        }
        at = [at[0] + first, at[1] + second];
    }
    best
}

#[inline]
pub fn nearest_on_patch(map: &PatchMap, point: Vec3, start: [f64; 2]) -> Closest {
    let gap = |u: f64, v: f64| {
        let [at, along_u, along_v] = map.frame(u, v);
        [at - point, along_u, along_v]
    };
    minimise(gap, start, 1e-14)
}

pub fn closest_between(a: &Curve, b: &Curve) -> Closest {
    let gap = |s: f64, t: f64| {
        let ([on_a, along_a], [on_b, along_b]) = (a.frame(s), b.frame(t));
        [on_a - on_b, along_a, -along_b]
    };
    // Parallel arcs have no one closest pair, and undamped steps would leap from end to end.
    minimise(gap, [0.0; 2], if a.is_straight() && b.is_straight() { 1e-14 } else { 1e-3 })
}
