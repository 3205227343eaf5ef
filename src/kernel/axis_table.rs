//! Integrals of Gaussians between two intervals of one axis: ∬ fᵢ(x) gⱼ(y) exp(−t²(x − y)²), for every t of the sum.
//!
//! Each is Σ cᵢⱼ(s)·exp(−t²s²) over a set of separations s. Intervals that are apart take those of a product Gauss
//! rule. Others integrate the correlation cᵢⱼ(s) = ∫ fᵢ(x) gⱼ(x − s) dx by a double-exponential rule between its kinks.

use fearless_simd::prelude::*;

use super::graded::double_exponential;
use super::simd::{LANES, Lanes, Vector, exp, ln, splat, vectorized};
use super::{Image, Integrals};
use crate::polynomials::{End, Family, MAX_MODES, points_needed};

/// A stretch of an axis with a basis on it, or a point.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub centre: f64,
    pub half: f64,
    pub family: Family,
    pub modes: usize,
}

impl Interval {
    pub fn point(centre: f64) -> Self {
        Self { centre, half: 0.0, family: Family::LEGENDRE, modes: 1 }
    }

    /// The basis, in eight bits.
    #[inline]
    pub fn code(&self) -> u64 {
        (self.modes as u64) << 4 | (self.family.0[0] as u64) << 2 | self.family.0[1] as u64
    }
}

pub struct Pair {
    pub test: Interval,
    pub source: Interval,
    /// Differentiate the Gaussian by the source's position.
    pub derivative: bool,
    /// The intervals are close but their panels are not, so only the wide Gaussians are needed.
    pub apart: bool,
}

impl Pair {
    #[inline]
    pub fn new(test: Interval, source: Interval, derivative: bool, panel_distance: f64) -> Self {
        let mut pair = Self { test, source, derivative, apart: false };
        pair.apart = pair.gap() < pair.comfortable_gap() && panel_distance >= pair.comfortable_gap();
        pair
    }

    #[inline]
    fn gap(&self) -> f64 {
        ((self.test.centre - self.source.centre).abs() - self.test.half - self.source.half).max(0.0)
    }

    /// The gap from which a product rule is the cheaper method.
    #[inline]
    fn comfortable_gap(&self) -> f64 {
        1.47 * self.test.half.max(self.source.half)
    }
}

pub struct Table {
    /// The number of vectors of terms for each pair of modes. Later terms are negligible.
    pub vectors: usize,
    columns: usize,
    values: Vec<Lanes>,
}

impl Table {
    /// The table for the sum of the source's images.
    pub fn new(shared: &Integrals, pair: &Pair, images: &[Image]) -> Self {
        let least_distance = if pair.apart { pair.comfortable_gap() } else { pair.gap() };
        let (vectors, columns) = (shared.gaussians.vectors_across(least_distance), pair.source.modes);
        let mut table = Self { vectors, columns, values: vec![Lanes::default(); pair.test.modes * columns * vectors] };
        for image in images {
            let family = if image.mirrored { pair.source.family.reversed() } else { pair.source.family };
            let source = Interval { centre: image.sign() * pair.source.centre + image.shift, family, ..pair.source };
            let mut samples = Samples::new(shared, &Pair { source, ..*pair });
            for (index, coefficients) in samples.coefficients.chunks_exact_mut(samples.separations.len()).enumerate() {
                let factor = image.weight * image.sign().powi((index % columns) as i32);
                coefficients.iter_mut().flat_map(|lanes| &mut lanes.0).for_each(|c| *c *= factor);
            }
            vectorized!(shared.instructions, simd => table.add(simd, shared, &samples, pair.derivative));
        }
        table
    }

    /// The terms of one test mode against each source mode in turn.
    #[inline(always)]
    pub fn row(&self, test_mode: usize) -> &[Lanes] {
        &self.values[test_mode * self.columns * self.vectors..]
    }

    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, shared: &Integrals, samples: &Samples, derivative: bool) {
        let groups = samples.separations.len();
        for (group, separations) in samples.separations.iter().enumerate() {
            let nearest = separations.load(simd).abs().reduce_min();
            for m in 0..self.vectors.min(shared.gaussians.vectors_across(nearest)) {
                let t = shared.gaussians.exponents[m].load(simd);
                let mut gaussians = [t; LANES];
                for (gaussian, &s) in gaussians.iter_mut().zip(&separations.0) {
                    let slope = t * t * s;
                    *gaussian = exp(simd, slope * -s);
                    if derivative {
                        *gaussian *= slope * 2.0;
                    }
                }
                for (terms, c) in self.values.chunks_exact_mut(self.vectors).zip(samples.coefficients.chunks(groups)) {
                    let mut sum = terms[m].load(simd);
                    for (gaussian, &c) in gaussians.iter().zip(&c[group].0) {
                        sum = gaussian.mul_add(c, sum);
                    }
                    terms[m] = Lanes::of(sum);
                }
            }
        }
    }
}

/// Separations, and for each pair of modes in turn the coefficient of each separation.
struct Samples {
    separations: Vec<Lanes>,
    coefficients: Vec<Lanes>,
}

impl Samples {
    fn new(shared: &Integrals, pair: &Pair) -> Self {
        if pair.apart || pair.gap() >= pair.comfortable_gap() {
            Self::product(shared, pair)
        } else {
            Self::correlated(shared, pair)
        }
    }

    fn product(shared: &Integrals, pair: &Pair) -> Self {
        let points = |interval: &Interval| -> Vec<(f64, [f64; MAX_MODES])> {
            let degree = interval.modes - 1;
            let count = match (interval.half, pair.apart) {
                (0.0, _) => 1,
                (half, true) => points_needed(shared.digits, degree, 0.0, pair.comfortable_gap() / half),
                (half, false) => points_needed(shared.digits, degree, 1.0 + pair.gap() / half, 0.0),
            };
            let rule = interval.family.gauss(count);
            let point = |(&t, &w): (&f64, &f64)| (interval.half * t, interval.family.values(degree, t).map(|p| p * w));
            rule.nodes.iter().zip(&rule.weights).map(point).collect()
        };
        let (xs, ys, offset) = (points(&pair.test), points(&pair.source), pair.test.centre - pair.source.centre);
        let separations = Lanes::pack(xs.iter().flat_map(|x| ys.iter().map(move |y| offset + x.0 - y.0)), offset);
        let mut coefficients = vec![Lanes::default(); pair.test.modes * pair.source.modes * separations.len()];
        for (index, row) in coefficients.chunks_exact_mut(separations.len()).enumerate() {
            let (i, j) = (index / pair.source.modes, index % pair.source.modes);
            for (k, (x, y)) in xs.iter().flat_map(|x| ys.iter().map(move |y| (x, y))).enumerate() {
                row[k / LANES].0[k % LANES] = x.1[i] * y.1[j];
            }
        }
        Self { separations, coefficients }
    }

    fn correlated(shared: &Integrals, pair: &Pair) -> Self {
        let nodes = separation_nodes(shared, pair);
        let pack = |field: fn(&Node) -> f64, padding: f64| Lanes::pack(nodes.iter().map(field), padding);
        let last = nodes[nodes.len() - 1];
        let separations = pack(|node| node.separation, last.separation);
        let (weights, low, high) = (pack(|n| n.weight, 0.0), pack(|n| n.from_low, 1.0), pack(|n| n.to_high, 1.0));
        let overlap_rule = overlap_rule(shared.digits, pair);
        let mut coefficients = vec![Lanes::default(); pair.test.modes * pair.source.modes * separations.len()];
        vectorized!(shared.instructions, simd => {
            for group in 0..separations.len() {
                let mut sums = [splat(simd, 0.0); MAX_MODES * MAX_MODES];
                let at = [low[group].load(simd), high[group].load(simd)];
                correlate(simd, pair, &overlap_rule, at, &mut sums);
                for (row, sum) in coefficients.chunks_exact_mut(separations.len()).zip(&sums) {
                    row[group] = Lanes::of(*sum * weights[group].load(simd));
                }
            }
        });
        Self { separations, coefficients }
    }
}

/// A separation, with its distances from the least and the greatest that occur.
#[derive(Clone, Copy)]
struct Node {
    separation: f64,
    weight: f64,
    from_low: f64,
    to_high: f64,
}

/// The step that gives `digits`, by trial against the general method, on polynomials up to this degree.
fn step_for(digits: f64, degree: usize) -> f64 {
    7.5 / (digits + 0.6 * degree as f64)
}

fn separation_nodes(shared: &Integrals, pair: &Pair) -> Vec<Node> {
    let (a, b) = (pair.test.half, pair.source.half);
    let offset = pair.test.centre - pair.source.centre;
    // Kinks, measured from the least separation. A kink within rounding of zero separation is put there.
    let mut kinks = vec![0.0, 2.0 * a.min(b), 2.0 * a.max(b), 2.0 * (a + b)];
    let (span, zero) = (kinks[3], a + b - offset);
    let zero = kinks.iter().copied().find(|kink| (kink - zero).abs() < 1e-14).unwrap_or(zero);
    kinks.push(zero.clamp(0.0, span));
    kinks.sort_by(f64::total_cmp);
    kinks.dedup_by(|later, earlier| *later - *earlier < 1e-14);
    let exponents = &shared.gaussians.exponents;
    let finest = 1.0 / exponents[exponents.len() - 1].0[LANES - 1];
    let step = step_for(shared.digits, pair.test.modes + pair.source.modes);
    let mut nodes = Vec::new();
    for ends in kinks.windows(2) {
        let (start, end, length) = (ends[0], ends[1], ends[1] - ends[0]);
        let rising = 0.5 * (start + end) > zero;
        let nearest = if rising { start - zero } else { zero - end }.max(0.0);
        for [x, rest, weight] in double_exponential(shared.digits, step, nearest.max(finest) / length) {
            let (sign, up, down) = if rising { (1.0, x, rest) } else { (-1.0, rest, x) };
            let (from_low, to_high) = (start + length * up, (span - end).max(0.0) + length * down);
            nodes.push(Node { separation: sign * (nearest + length * x), weight: weight * length, from_low, to_high });
        }
    }
    nodes
}

/// A rule over the overlap of the two intervals.
fn overlap_rule(digits: f64, pair: &Pair) -> Vec<[f64; 3]> {
    let modes = pair.test.modes + pair.source.modes;
    if pair.test.half == 0.0 || pair.source.half == 0.0 {
        vec![[0.5, 0.5, 1.0]]
    } else if pair.test.family.is_singular() || pair.source.family.is_singular() {
        double_exponential(digits, step_for(1.5 * digits - 4.0, modes), 1.0).collect()
    } else {
        let rule = Family::LEGENDRE.gauss(modes / 2);
        rule.nodes.iter().zip(&rule.weights).map(|(t, &w)| [0.5 + 0.5 * t, 0.5 - 0.5 * t, w]).collect()
    }
}

/// Adds cᵢⱼ at eight separations, given by their distances from the least and the greatest.
#[inline(always)]
fn correlate<S: Simd>(simd: S, pair: &Pair, rule: &[[f64; 3]], [low, high]: [Vector<S>; 2], sums: &mut [Vector<S>]) {
    let intervals = [&pair.test, &pair.source];
    let (a, b) = (2.0 * pair.test.half, 2.0 * pair.source.half);
    let overlap = low.min(high).min(a.min(b));
    // From each end of each interval to the overlap.
    let margins = [[(low - b).max(0.0), (high - b).max(0.0)], [(high - a).max(0.0), (low - a).max(0.0)]];
    let mut measure = if a.min(b) > 0.0 { overlap } else { splat(simd, 1.0) };
    for interval in intervals {
        if interval.half > 0.0 {
            measure *= interval.family.recurrence().normalisation / interval.half;
        }
    }
    let singular = pair.test.family.is_singular() || pair.source.family.is_singular();
    let mut values = [[measure; MAX_MODES]; 2];
    for &[x, rest, weight] in rule {
        // The product of the weights to the power −6, so that one logarithm serves all four ends.
        let mut sixth = splat(simd, 1.0);
        let mut places = [sixth; 2];
        for (k, interval) in intervals.iter().enumerate() {
            let scale = if interval.half > 0.0 { 1.0 / interval.half } else { 0.0 };
            let ends = [overlap.mul_add(x, margins[k][0]) * scale, overlap.mul_add(rest, margins[k][1]) * scale];
            places[k] = ends[0] - 1.0;
            for (end, d) in interval.family.0.into_iter().zip(ends) {
                match end {
                    End::Edge => sixth *= d * d,
                    End::Rim => sixth *= d * d * d,
                    End::Plain | End::Apex => {}
                }
            }
        }
        let mut factor = measure * weight;
        if singular {
            factor *= exp(simd, ln(simd, sixth.max(1e-300)) * (-1.0 / 6.0));
        }
        let [f, g] = &mut values;
        let (f, g) = (&mut f[..pair.test.modes], &mut g[..pair.source.modes]);
        pair.test.family.recurrence().fill(simd, places[0], factor, f);
        pair.source.family.recurrence().fill(simd, places[1], splat(simd, 1.0), g);
        for (f, row) in f.iter().zip(sums.chunks_mut(g.len())) {
            for (g, sum) in g.iter().zip(row) {
                *sum = f.mul_add(*g, *sum);
            }
        }
    }
}
