//! Rules on [−1, 1] for integrands with singularities on or near the interval.
//!
//! The interval is cut at each singularity and midway between them. On each piece the substitution
//! t = t₀ + δ·sinh(s) pushes the singularity at t₀ ± iδ away, and a Gauss rule in s does the rest.

use fearless_simd::prelude::*;

use super::simd::{LANES, Vector, call, exp};
use crate::polynomials::{End, Family, points_needed};

/// A singularity at `at` ± i·`offset`.
#[derive(Clone, Copy, Debug)]
pub struct Spot {
    pub at: f64,
    pub offset: f64,
}

/// What a rule must integrate, apart from its singularities.
#[derive(Clone, Copy)]
pub struct Integrand {
    pub family: Family,
    pub degree: usize,
    pub digits: f64,
    /// The fewest points that follow the curvature of the panel.
    pub least_points: usize,
}

impl Integrand {
    /// The Gauss points for a piece of length `span` in s. The singularities are then π/2 from its end and the
    /// polynomial has become an exponential; both need points in proportion to √span, and past four digits the
    /// singularities need more. The factors are by trial.
    #[inline]
    pub fn points_on_piece(&self, span: f64) -> usize {
        let degree = self.degree as f64;
        let factor = 0.42 + 0.02 * (self.digits - 9.0).max(0.0);
        (factor * (self.digits * (span + 0.3) * (3.0 + 0.6 * degree)).sqrt() + 0.4 * degree + 1.0) as usize
    }
}

/// Σ weightᵢ·f(nodeᵢ) ≈ ∫ w·f. Zero weights pad it to whole vectors.
#[derive(Default)]
pub struct Rule {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
    /// The number of points before the padding.
    pub len: usize,
    pieces: Vec<Piece>,
}

/// From a spot, over a signed length.
struct Piece {
    spot: Spot,
    length: f64,
    span: f64,
    points: usize,
}

impl Rule {
    pub fn build<S: Simd>(&mut self, simd: S, integrand: &Integrand, spots: &mut Vec<Spot>) {
        self.nodes.clear();
        self.weights.clear();
        if let Some(points) = self.plan(integrand, spots) {
            let rule = integrand.family.gauss(points);
            self.nodes.extend_from_slice(&rule.nodes);
            self.weights.extend_from_slice(&rule.weights);
        }
        for index in 0..self.pieces.len() {
            call!(simd, self.add_piece(simd, integrand.family, index));
        }
        self.len = self.nodes.len();
        self.nodes.resize(self.len.next_multiple_of(LANES), self.nodes[self.len - 1]);
        self.weights.resize(self.nodes.len(), 0.0);
    }

    /// Lays out the pieces, or returns the size of a plain Gauss rule if that is cheaper.
    fn plan(&mut self, integrand: &Integrand, spots: &mut Vec<Spot>) -> Option<usize> {
        self.pieces.clear();
        keep_dominant(spots);
        let needed = |spot: &Spot| points_needed(integrand.digits, integrand.degree, spot.at, spot.offset);
        let plain = spots.iter().map(needed).fold(integrand.least_points, usize::max);
        if plain <= integrand.points_on_piece(1.5) {
            return Some(plain);
        }
        for spot in spots.iter_mut() {
            let to_end = 1.0 - spot.at.abs();
            if to_end < 0.4 * spot.offset {
                *spot = Spot { at: spot.at.signum(), offset: 0.7 * spot.offset };
            } else if integrand.family.is_singular() {
                spot.offset = spot.offset.min(to_end);
            }
        }
        spots.sort_unstable_by(|a, b| a.at.total_cmp(&b.at));
        for (k, &spot) in spots.iter().enumerate() {
            let before = if k > 0 { 0.5 * (spots[k - 1].at + spot.at) } else { -1.0 };
            let after = spots.get(k + 1).map_or(1.0, |next| 0.5 * (next.at + spot.at));
            for length in [before - spot.at, after - spot.at].into_iter().filter(|&length| length != 0.0) {
                let ratio = length.abs() / spot.offset;
                let span = (ratio + (ratio * ratio + 1.0).sqrt()).ln();
                self.pieces.push(Piece { spot, length, span, points: integrand.points_on_piece(span) });
            }
        }
        if plain <= self.pieces.iter().map(|piece| piece.points).sum::<usize>().min(48) || self.pieces.is_empty() {
            self.pieces.clear();
            return Some(plain);
        }
        None
    }

    #[inline(always)]
    fn add_piece<S: Simd>(&mut self, simd: S, family: Family, index: usize) {
        let Piece { spot, length, span, points } = self.pieces[index];
        let end_at = |t: f64| match family.0[usize::from(t > 0.0)] {
            end if end.is_singular() && t.abs() >= 1.0 - 1e-15 => end,
            _ => End::Plain,
        };
        let own = Family([end_at(spot.at), end_at(spot.at + length)]);
        let rule = own.gauss(points);
        let (start, points) = (self.nodes.len(), rule.nodes.len());
        self.nodes.extend_from_slice(&rule.nodes);
        self.weights.extend_from_slice(&rule.weights);
        self.nodes.resize(start + points.next_multiple_of(LANES), 0.0);
        self.weights.resize(self.nodes.len(), 0.0);
        let scale = 0.5 * spot.offset;
        let chunks = self.nodes[start..].chunks_exact_mut(LANES).zip(self.weights[start..].chunks_exact_mut(LANES));
        for (nodes, weights) in chunks {
            let up = exp(simd, (Vector::from_slice(simd, nodes) + 1.0) * (0.5 * span));
            let down = Vector::splat(simd, 1.0) / up;
            (up - down).mul_add(scale.copysign(length), spot.at).store_slice(nodes);
            (Vector::from_slice(simd, weights) * (up + down) * (0.5 * span * scale)).store_slice(weights);
        }
        self.nodes.truncate(start + points);
        self.weights.truncate(start + points);
        if family != Family::LEGENDRE {
            for ((weight, t), x) in self.weights[start..].iter_mut().zip(&self.nodes[start..]).zip(&rule.nodes) {
                *weight *= family.weight([1.0 + t, 1.0 - t].map(|d| d.max(1e-16))) / own.weight([1.0 + x, 1.0 - x]);
            }
        }
    }
}

/// A rule on (0, 1) as (x, 1 − x, weight). It is even in ln x down to `depth`, and thins out doubly exponentially
/// toward both ends, where the integrand may be as singular as an inverse square root.
pub fn double_exponential(digits: f64, step: f64, depth: f64) -> impl Iterator<Item = [f64; 3]> {
    let (low, high) = (depth.ln().min(0.0) - 0.5, 0.5);
    let tail = (2.0 * digits).ln();
    let first = ((low - tail) / step).floor() as i32;
    (first..=((high + tail) / step).ceil() as i32).filter_map(move |k| {
        let y = f64::from(k) * step;
        let (up, down) = ((y - high).exp(), (low - y).exp());
        let odds = (y + up - down).exp();
        let (x, rest) = (odds / (1.0 + odds), 1.0 / (1.0 + odds));
        (up.max(down) < 2.2 * digits).then_some([x, rest, step * (1.0 + up + down) * x * rest])
    })
}

/// Points and weights for ∫ w·f over part of [−1, 1], where f is a polynomial of this degree.
pub fn rule_over(family: Family, degree: usize, [low, high]: [f64; 2]) -> Vec<(f64, f64)> {
    let length = high - low;
    let point = |[x, rest, weight]: [f64; 3]| {
        (low + length * x, length * weight * family.weight([1.0 + low + length * x, 1.0 - high + length * rest]))
    };
    if [low, high] == [-1.0, 1.0] {
        let rule = family.gauss(degree / 2 + 1);
        rule.nodes.iter().copied().zip(rule.weights.iter().copied()).collect()
    } else if family.is_singular() {
        double_exponential(25.0, 0.2, 1.0).map(point).collect()
    } else {
        let rule = Family::LEGENDRE.gauss(degree / 2 + 2);
        rule.nodes.iter().zip(&rule.weights).map(|(t, &w)| point([0.5 + 0.5 * t, 0.5 - 0.5 * t, w])).collect()
    }
}

/// Drops each spot that lies in the shadow of a sharper one, whose grading resolves it too.
fn keep_dominant(spots: &mut Vec<Spot>) {
    spots.sort_unstable_by(|a, b| a.offset.total_cmp(&b.offset));
    let mut kept = 0;
    for k in 0..spots.len() {
        let spot = spots[k];
        if spot.offset < 1e6 && spots[..kept].iter().all(|sharper| (sharper.at - spot.at).abs() > 0.7 * spot.offset) {
            spots[kept] = spot;
            kept += 1;
        }
    }
    spots.truncate(kept);
}
