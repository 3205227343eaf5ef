//! Rules on [−1, 1] for integrands with singularities on or near the interval.
//!
//! The interval is cut at each singularity and midway between them. On each piece the substitution
//! t = t₀ + δ·sinh(s) pushes the singularity at t₀ ± iδ away, and a Gauss rule in s does the rest. This is
//! the sinh transformation of Johnston and Elliott.

use std::sync::OnceLock;

use fearless_simd::prelude::*;

use super::simd::{LANES, Vector, call, exp, ln, splat};
use crate::polynomials::{End, Family, GaussRule, MAX_POINTS, points_needed};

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
    /// The singularities may lie anywhere in a sector about a spot. This is the sine of its least angle to the interval.
    pub sine: f64,
    /// The distance from a spot at which the integrand has a further, weaker singularity, or else infinity. A long
    /// narrow panel has one at its width.
    pub knee: f64,
}

impl Integrand {
    /// The Gauss points for a piece of length `span` in s. The singularities are then π/2 from its end and the
    /// polynomial has become an exponential; both need points in proportion to √span, and past four digits the
    /// singularities need more. Those in a narrow sector lie along the piece. The factors are by trial.
    #[inline]
    pub fn points_on_piece(&self, span: f64) -> usize {
        let degree = self.degree as f64;
        let factor = 0.42 + 0.04 * (self.digits - 9.0).max(0.0);
        let upright = factor * (self.digits * (span + 0.3) * (3.0 + 0.6 * degree)).sqrt();
        let slanted = 0.1 * self.digits * span.min(3.0) * (1.0 - self.sine * self.sine).sqrt() / self.sine;
        (upright + slanted + 0.4 * degree + 1.0) as usize
    }
}

/// Σ weightᵢ·f(nodeᵢ) ≈ ∫ w·f; or several such rules, one after another. Zero weights pad it to whole vectors.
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
    start: f64,
    length: f64,
    grade: usize,
    points: usize,
}

/// Pieces are graded in steps, so that their rules can be kept. Grade 0 is even. Any other is for a length of
/// 2^((grade − `UNIT_GRADE`)/2) offsets.
const GRADES: usize = 96;
const UNIT_GRADE: i64 = 4;

/// The least grade that serves a length of so many offsets.
fn grade_for(ratio: f64) -> usize {
    let exponent = ((ratio * ratio).to_bits() >> 52) as i64 - 1022;
    (exponent + UNIT_GRADE).clamp(1, GRADES as i64 - 1) as usize
}

/// The rules on [0, 1] of one grade, for integrands that are singular as a family's weight is.
struct Graded {
    /// The length in s.
    span: f64,
    rules: [OnceLock<GaussRule>; MAX_POINTS + 1],
}

impl Graded {
    #[inline]
    fn of(family: Family, grade: usize) -> &'static Self {
        static ALL: [[OnceLock<Box<Graded>>; GRADES]; 16] = [const { [const { OnceLock::new() }; GRADES] }; 16];
        ALL[4 * family.0[0] as usize + family.0[1] as usize][grade].get_or_init(|| {
            let span = if grade == 0 { 1e-9 } else { (0.5 * (grade as i64 - UNIT_GRADE) as f64).exp2().asinh() };
            Box::new(Self { span, rules: [const { OnceLock::new() }; MAX_POINTS + 1] })
        })
    }

    #[inline]
    fn rule(family: Family, grade: usize, points: usize) -> &'static GaussRule {
        let Self { span, rules } = Self::of(family, grade);
        rules[points.clamp(1, MAX_POINTS)].get_or_init(|| {
            let rule = family.gauss(points);
            let point = |(&x, &weight): (&f64, &f64)| {
                let (s, weight) = (0.5 * span * (1.0 + x), weight / family.weight([1.0 + x, 1.0 - x]));
                (s.sinh() / span.sinh(), weight * 0.5 * span * s.cosh() / span.sinh())
            };
            let (nodes, weights) = rule.nodes.iter().zip(&rule.weights).map(point).unzip();
            GaussRule { nodes, weights }
        })
    }
}

impl Rule {
    /// Makes it one rule.
    pub fn build<S: Simd>(&mut self, simd: S, integrand: &Integrand, spots: &mut Vec<Spot>) {
        self.clear();
        self.append(integrand, spots);
        call!(simd, self.finish(simd, integrand.family));
    }

    pub fn clear(&mut self) {
        self.nodes.clear();
        self.weights.clear();
    }

    /// Adds a rule, whose weights lack the factor w until [`Self::finish`]. Says whether it had all the points it needs.
    pub fn append(&mut self, integrand: &Integrand, spots: &mut Vec<Spot>) -> bool {
        self.plan(integrand, spots);
        let end_at = |t: f64| match integrand.family.0[usize::from(t > 0.0)] {
            end if end.is_singular() && t.abs() >= 1.0 - 1e-15 => end,
            _ => End::Plain,
        };
        for &Piece { start, length, grade, points } in &self.pieces {
            let own = if grade == 0 { integrand.family } else { Family([end_at(start), end_at(start + length)]) };
            let rule = Graded::rule(own, grade, points);
            self.nodes.extend(rule.nodes.iter().map(|x| start + length * x));
            self.weights.extend(rule.weights.iter().map(|weight| weight * length.abs()));
        }
        self.pieces.iter().all(|piece| piece.points <= MAX_POINTS)
    }

    /// Pads the rules, and multiplies their weights by the family's.
    #[inline(always)]
    pub fn finish<S: Simd>(&mut self, simd: S, family: Family) {
        self.len = self.nodes.len();
        self.nodes.resize(self.len.next_multiple_of(LANES), self.nodes[self.len - 1]);
        self.weights.resize(self.nodes.len(), 0.0);
        let normalisation = family.recurrence().normalisation;
        for (nodes, weights) in self.nodes.chunks_exact(LANES).zip(self.weights.chunks_exact_mut(LANES)) {
            let t = Vector::from_slice(simd, nodes);
            // The singular factors to the power −6, so that one logarithm serves both ends.
            let (mut weight, mut sixth) = (Vector::from_slice(simd, weights) * normalisation, splat(simd, 1.0));
            for (end, d) in [(family.0[0], (t + 1.0).max(1e-16)), (family.0[1], (-t + 1.0).max(1e-16))] {
                match end {
                    End::Plain => {}
                    End::Edge => sixth *= d * d,
                    End::Rim => sixth *= d * d * d,
                    End::Apex => weight *= d,
                }
            }
            if family.is_singular() {
                weight *= exp(simd, ln(simd, sixth) * (-1.0 / 6.0));
            }
            weight.store_slice(weights);
        }
    }

    /// Lays out the pieces, or a single even one if that is cheaper.
    fn plan(&mut self, integrand: &Integrand, spots: &mut Vec<Spot>) {
        self.pieces.clear();
        keep_dominant(spots);
        let needed = |spot: &Spot| match spot.offset * integrand.sine {
            offset if offset < HOPELESS => usize::MAX,
            offset => {
                let slack = spot.offset * (1.0 - integrand.sine * integrand.sine).sqrt();
                points_needed(integrand.digits, integrand.degree, (spot.at.abs() - slack).max(0.0), offset)
            }
        };
        let plain = spots.iter().map(needed).fold(integrand.least_points.max(integrand.degree / 2 + 1), usize::max);
        if plain > integrand.points_on_piece(1.0) {
            self.grade(integrand, spots);
        }
        if self.pieces.is_empty() || plain <= self.pieces.iter().map(|piece| piece.points).sum::<usize>().min(48) {
            self.pieces.clear();
            self.pieces.push(Piece { start: -1.0, length: 2.0, grade: 0, points: plain });
        }
    }

    fn grade(&mut self, integrand: &Integrand, spots: &mut [Spot]) {
        for spot in spots.iter_mut() {
            let to_end = 1.0 - spot.at.abs();
            if to_end < 0.4 * spot.offset {
                *spot = Spot { at: spot.at.signum(), offset: spot.offset - 0.75 * to_end };
            } else if integrand.family.0[usize::from(spot.at > 0.0)].is_singular() {
                spot.offset = spot.offset.min(to_end);
            }
        }
        spots.sort_unstable_by(|a, b| a.at.total_cmp(&b.at));
        for (k, spot) in spots.iter().enumerate() {
            let before = if k > 0 { 0.5 * (spots[k - 1].at + spot.at) } else { -1.0 };
            let after = spots.get(k + 1).map_or(1.0, |next| 0.5 * (next.at + spot.at));
            for length in [before - spot.at, after - spot.at].into_iter().filter(|&length| length != 0.0) {
                let grade = grade_for(length.abs() / spot.offset);
                let span = |grade: usize| Graded::of(Family::LEGENDRE, grade).span;
                let mut points = integrand.points_on_piece(span(grade));
                if length.abs() > integrand.knee {
                    let above = span(grade_for(length.abs() / integrand.knee));
                    let needed = KNEE * integrand.digits * (above * (span(grade) - above).max(0.0)).sqrt();
                    points = points.max(needed as usize + integrand.degree / 2);
                }
                let bent = (0.5 * length.abs() * integrand.least_points as f64) as usize + 1;
                self.pieces.push(Piece { start: spot.at, length, grade, points: points.max(bent) });
            }
        }
    }
}

/// A singularity π/2 from a piece, between lengths a and b of it, needs up to digits·√(ab)/π points. The knee's is weak,
/// and this factor, by trial, takes the place of 1/π.
const KNEE: f64 = 0.25;

/// No even rule can serve a singularity whose offset is less than this.
const HOPELESS: f64 = 0.02;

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
