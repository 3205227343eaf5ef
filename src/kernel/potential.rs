//! The potential of every mode of one panel, at a point that may be on it or arbitrarily near.
//!
//! The panel is swept by lines along u, eight at a time. A straight line is integrated in closed form, and one that is
//! curved or weighted by a rule graded toward its nearest point. A graded rule in v then sums the lines.

use std::f64::consts::PI;

use fearless_simd::prelude::*;

use super::Layer;
use super::closest::{Closest, Curve, nearest_on_patch};
use super::cloud::curvature_points;
use super::graded::{Integrand, Rule, Spot};
use super::simd::{LANES, Point, Vector, along, call, cross, dot, exp, horner, inverse_root, ln, splat};
use crate::geometry::patch_map::MAX_DEGREE;
use crate::geometry::{PatchMap, Vec3};
use crate::polynomials::{Family, MAX_MODES, points_needed};

/// A source panel, and the space to integrate it in.
pub struct Source<S: Simd> {
    pub map: PatchMap,
    pub sides: [Curve; 4],
    layer: Layer,
    half_lengths: [f64; 2],
    inner: Integrand,
    outer: Integrand,
    /// The squared distance, in half lengths, up to which the closed form's recurrence keeps enough digits.
    stable_reach: f64,
    /// The least offset of a singularity, which is what a point on the panel gets.
    least_offset: f64,
    nearest: Closest,
    spots: Vec<Spot>,
    rule: Rule,
    line_rule: Rule,
    /// The coefficients in u of X − x and of X_v, on each of eight lines.
    line: [Point<S>; MAX_DEGREE + 1],
    across: [Point<S>; MAX_DEGREE + 1],
    sums: [Vector<S>; MAX_MODES * MAX_MODES],
}

impl<S: Simd> Source<S> {
    #[inline(always)]
    pub fn new(simd: S, map: PatchMap, layer: Layer, families: [Family; 2], degree: [usize; 2], digits: f64) -> Self {
        let (zero, half_lengths) = (splat(simd, 0.0), map.half_lengths());
        let integrand = |k: usize| Integrand {
            family: families[k],
            degree: degree[k] + usize::from(layer == Layer::Double),
            digits,
            least_points: curvature_points(&map, k, degree[k] + 1, digits),
            sine: 1.0,
            knee: f64::INFINITY,
        };
        Self {
            sides: Curve::sides(&map),
            layer,
            half_lengths,
            inner: integrand(0),
            outer: integrand(1),
            stable_reach: (0.5 * ((33.0 - digits) / (degree[0] + 3) as f64).exp()).max(1.5).powi(2),
            least_offset: (100.0 * (-digits).exp()).min(0.01) * (half_lengths[0] / half_lengths[1]).min(1.0),
            nearest: Closest { at: [0.0; 2], distance: 0.0, tangents: [Vec3::ZERO; 2] },
            spots: Vec::new(),
            rule: Rule::default(),
            line_rule: Rule::default(),
            line: [[zero; 3]; MAX_DEGREE + 1],
            across: [[zero; 3]; MAX_DEGREE + 1],
            sums: [zero; MAX_MODES * MAX_MODES],
            map,
        }
    }

    pub fn is_singular(&self) -> bool {
        self.inner.family.is_singular() || self.outer.family.is_singular()
    }

    /// Writes the potential of w(u)·uᵏ·w(v)·pⱼ(v) at k·`columns` + j.
    #[inline(always)]
    pub fn potentials(&mut self, simd: S, target: Vec3, columns: usize, out: &mut [f64]) {
        self.find_spots(target);
        self.rule.build(simd, &self.outer, &mut self.spots);
        let zero = splat(simd, 0.0);
        self.sums[..out.len()].fill(zero);
        let (mut basis, mut moments) = ([zero; MAX_MODES], [zero; MAX_MODES]);
        let (basis, moments) = (&mut basis[..columns], &mut moments[..out.len() / columns]);
        for k in (0..self.rule.nodes.len()).step_by(LANES) {
            let v = Vector::from_slice(simd, &self.rule.nodes[k..k + LANES]);
            let weight = Vector::from_slice(simd, &self.rule.weights[k..k + LANES]);
            self.outer.family.recurrence().fill(simd, v, weight, basis);
            call!(simd, self.lay_lines(simd, v, target));
            if self.inner.family != Family::LEGENDRE {
                call!(simd, self.weighted_moments(simd, v, target, moments));
            } else if self.map.degree()[0] == 1 {
                call!(simd, self.straight_moments(simd, moments));
            } else {
                call!(simd, self.curved_moments(simd, v, moments));
            }
            for (moment, row) in moments.iter().zip(self.sums.chunks_exact_mut(columns)) {
                for (sum, function) in row.iter_mut().zip(basis.iter()) {
                    *sum = moment.mul_add(*function, *sum);
                }
            }
        }
        // The single layer's measure is du/2 · w dv; the double layer's is du dv = du · 2w dv.
        let scale = if self.layer == Layer::Single { 0.5 } else { 2.0 } / (4.0 * PI);
        for (value, sum) in out.iter_mut().zip(&self.sums) {
            *value = sum.reduce_sum() * scale;
        }
    }

    /// The sum over u is singular in v where a line, or one of its ends, passes the target.
    fn find_spots(&mut self, target: Vec3) {
        self.nearest = nearest_on_patch(&self.map, target, self.nearest.at.map(|t| t.clamp(-0.99, 0.99)));
        let spot = |at: f64, distance: f64| match distance / self.half_lengths[1] {
            offset if self.layer == Layer::Single || distance < 1e-13 => {
                Spot { at, offset: offset.max(self.least_offset) }
            }
            offset => Spot { at, offset },
        };
        self.spots.clear();
        self.spots.push(spot(self.nearest.at[1], self.nearest.distance));
        for side in &self.sides[..2] {
            let (at, distance) = side.nearest(target);
            self.spots.push(spot(at, distance));
        }
    }

    #[inline(always)]
    fn lay_lines(&mut self, simd: S, v: Vector<S>, target: Vec3) {
        let [last_i, last_j] = self.map.degree();
        for i in 0..=last_i {
            let (mut value, mut slope) = ([splat(simd, 0.0); 3], [splat(simd, 0.0); 3]);
            for j in (0..=last_j).rev() {
                let c = self.map.coefficient(i, j) - if i + j == 0 { target } else { Vec3::ZERO };
                slope = along(&slope, v, &value);
                value = along(&value, v, &[splat(simd, c[0]), splat(simd, c[1]), splat(simd, c[2])]);
            }
            (self.line[i], self.across[i]) = (value, slope);
        }
    }

    /// With R² = (u − u₀)² + b², mₖ = ∫uᵏ/R and nₖ = ∫uᵏ/R³ follow from
    /// k·mₖ = [uᵏ⁻¹R] + (2k − 1)u₀mₖ₋₁ − (k − 1)c·mₖ₋₂ and nₖ = mₖ₋₂ + 2u₀nₖ₋₁ − c·nₖ₋₂, where c = u₀² + b².
    #[inline(always)]
    fn straight_moments(&self, simd: S, moments: &mut [Vector<S>]) {
        let (one, [start, tangent]) = (splat(simd, 1.0), [&self.line[0], &self.line[1]]);
        let inverse_square = one / dot(tangent, tangent).max(1e-200);
        let foot = -dot(start, tangent) * inverse_square;
        let perpendicular = along(tangent, foot, start);
        let b2 = (dot(&perpendicular, &perpendicular) * inverse_square).max(1e-200);
        let c = foot.mul_add(foot, b2);
        let close = c.simd_lt(self.stable_reach);
        if !close.all_true() {
            let reach = c.max(self.stable_reach).reduce_min().sqrt();
            self.gauss_moments(simd, points_needed(self.inner.digits, self.inner.degree, reach, 0.0), moments);
            if !close.any_true() {
                return;
            }
        }
        let a = foot.abs();
        let (to_far, to_near, beyond) = (a + 1.0, (a - 1.0).abs(), a.simd_gt(1.0));
        let (far, near) = (to_far.mul_add(to_far, b2).sqrt(), to_near.mul_add(to_near, b2).sqrt());
        let (top, bottom) = (to_far + far, to_near + near);
        let mut m = [one; MAX_MODES];
        m[0] = ln(simd, beyond.select(top, top * bottom) / beyond.select(bottom, b2));
        // R(1) − R(−1) and R(1) + R(−1).
        let ends = [far + near, foot * -4.0 / (far + near)];
        for k in 1..moments.len() {
            let earlier = c * m[k.max(2) - 2] * (k - 1) as f64;
            m[k] = ((foot * (2 * k - 1) as f64).mul_add(m[k - 1], ends[k % 2]) - earlier) * (1.0 / k as f64);
        }
        let inverse = inverse_square.sqrt();
        if self.layer == Layer::Single {
            for (moment, m) in moments.iter_mut().zip(&m) {
                *moment = close.select(*m * inverse, *moment);
            }
            return;
        }
        // (x − y)·(X_u × X_v) is linear in u along a straight line.
        let lever = cross(tangent, &perpendicular);
        let cube = inverse * inverse_square;
        let numerator = [dot(&lever, &self.across[0]) * cube, dot(&lever, &self.across[1]) * cube];
        let (mixed, product) = (to_far.mul_add(near, to_near * far), far * near);
        let mut before = beyond.select(a * 4.0, mixed) / (product * beyond.select(mixed, b2));
        let mut now = foot.mul_add(before, ends[1] / product);
        for (moment, m) in moments.iter_mut().zip(&m) {
            *moment = close.select(numerator[0].mul_add(before, numerator[1] * now), *moment);
            (before, now) = (now, (foot * 2.0).mul_add(now, *m) - c * before);
        }
    }

    #[inline(always)]
    fn curved_moments(&self, simd: S, v: Vector<S>, moments: &mut [Vector<S>]) {
        let Closest { at, tangents: [p, q], .. } = self.nearest;
        let mut foot = (v - at[1]).mul_add(-p.dot(q) / p.dot(p).max(1e-300), at[0]).max(-1.0).min(1.0);
        let (gap, tangent) = self.on_line(simd, foot);
        foot = (foot - dot(&gap, &tangent) / dot(&tangent, &tangent).max(1e-200)).max(-1.0).min(1.0);
        let (gap, tangent) = self.on_line(simd, foot);
        let offset = (dot(&gap, &gap) / dot(&tangent, &tangent).max(1e-200)).sqrt().max(1e-12).min(1e3);
        // Curvature brings the singularity of a point outside the arc a little nearer than its distance says.
        let (sharpest, innermost) = (offset.reduce_min(), foot.abs().reduce_min());
        let plain = points_needed(self.inner.digits, self.inner.degree, innermost, 0.8 * sharpest);
        let mut spans = [foot + 1.0, -foot + 1.0];
        let mut counts = [0; 2];
        for (span, count) in spans.iter_mut().zip(&mut counts) {
            let ratio = *span / offset;
            *span = ln(simd, ratio + ratio.mul_add(ratio, 1.0).sqrt());
            let longest = span.reduce_max();
            *count = if longest > 0.0 { self.inner.points_on_piece(longest) } else { 0 };
        }
        if plain <= counts[0] + counts[1] + 2 {
            return self.gauss_moments(simd, plain, moments);
        }
        moments.fill(splat(simd, 0.0));
        for side in (0..2).filter(|&side| counts[side] > 0) {
            let rule = Family::LEGENDRE.gauss(counts[side]);
            let (scale, signed) = (offset * spans[side] * 0.5, offset * (side as f64 - 0.5));
            for (&x, &weight) in rule.nodes.iter().zip(&rule.weights) {
                let up = exp(simd, spans[side] * (0.5 + 0.5 * x));
                let down = splat(simd, 1.0) / up;
                self.add_node(simd, (up - down).mul_add(signed, foot), (up + down) * scale * weight, moments);
            }
        }
    }

    /// The single layer of lines that have a weight, each by a rule of its own.
    #[inline(always)]
    fn weighted_moments(&mut self, simd: S, v: Vector<S>, target: Vec3, moments: &mut [Vector<S>]) {
        for lane in 0..LANES {
            let line = Curve::on(&self.map, 0, v[lane]);
            let (at, distance) = line.nearest(target);
            self.spots.clear();
            self.spots.push(Spot { at, offset: (distance / line.frame(at)[1].norm()).max(1e-12) });
            self.line_rule.build(simd, &self.inner, &mut self.spots);
            let mut sums = [splat(simd, 0.0); MAX_MODES];
            let Rule { nodes, weights, .. } = &self.line_rule;
            for (u, weights) in nodes.chunks_exact(LANES).zip(weights.chunks_exact(LANES)) {
                let u = Vector::from_slice(simd, u);
                let x = line.points(simd, u);
                let gap = [x[0] - target[0], x[1] - target[1], x[2] - target[2]];
                let mut term = Vector::from_slice(simd, weights) * inverse_root(simd, dot(&gap, &gap) + 1e-30);
                for sum in &mut sums[..moments.len()] {
                    *sum += term;
                    term *= u;
                }
            }
            for (moment, sum) in moments.iter_mut().zip(&sums) {
                moment[lane] = 2.0 * sum.reduce_sum();
            }
        }
    }

    fn gauss_moments(&self, simd: S, points: usize, moments: &mut [Vector<S>]) {
        let rule = Family::LEGENDRE.gauss(points.max(self.inner.least_points));
        call!(simd, {
            moments.fill(splat(simd, 0.0));
            for (&u, &weight) in rule.nodes.iter().zip(&rule.weights) {
                self.add_node(simd, splat(simd, u), splat(simd, 2.0 * weight), moments);
            }
        });
    }

    /// X − x and X_u.
    #[inline(always)]
    fn on_line(&self, simd: S, u: Vector<S>) -> (Point<S>, Point<S>) {
        let last = self.map.degree()[0];
        let (mut gap, mut tangent) = (self.line[last], [splat(simd, 0.0); 3]);
        for coefficient in self.line[..last].iter().rev() {
            tangent = along(&tangent, u, &gap);
            gap = along(&gap, u, coefficient);
        }
        (gap, tangent)
    }

    #[inline(always)]
    fn add_node(&self, simd: S, u: Vector<S>, weight: Vector<S>, moments: &mut [Vector<S>]) {
        let mut term = if self.layer == Layer::Single {
            let gap = horner(&self.line[..=self.map.degree()[0]], u);
            weight * inverse_root(simd, dot(&gap, &gap) + 1e-30)
        } else {
            let (gap, tangent) = self.on_line(simd, u);
            let square = dot(&gap, &gap).max(1e-100);
            let normal = cross(&horner(&self.across[..=self.map.degree()[0]], u), &tangent);
            weight * dot(&gap, &normal) / (square * square.sqrt())
        };
        for moment in moments {
            *moment += term;
            term *= u;
        }
    }
}
