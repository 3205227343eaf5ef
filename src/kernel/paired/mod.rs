//! Close pairs of panels whose directions pair off: the product of two rules, each over one direction of both panels.
//!
//! With X(u, v) on the test panel and Y(s, t) on the source, one rule is over (u, s) and the other over (v, t). Each is
//! graded toward where its two parameters give nearby points. The first rule's nodes fill the lanes of the vectors.
//! The second needs grading only down to the distance that the first leaves, so it comes in one version for each
//! scale. The kernel is only ever evaluated at points, so it may be a sum of images, and any direction weighted.

mod contact;
mod scales;
mod sum;

use super::cloud::{curvature_points, high_degree_digits};
use super::graded::{Integrand, Rule, Spot};
use super::nested::Nested;
use super::panel::Shape;
use super::simd::{LANES, call, vectorized};
use super::{Integrals, Layer};
use contact::{Approach, Pairing};
use scales::{MOST_SCALES, Scales};

/// Directions do not pair off if a singularity lies at a smaller sine than this. The rules would be too large.
const LEAST_SINE: f64 = 0.1;

/// The constants that follow are by trial against the swept rule. Grading toward an apex stops at this multiple of the
/// square root of the accuracy.
const APEX_FLOOR: f64 = 10.0;

/// Where panels meet, the modes' product is about Π(2p + 1), over their degrees p, to this power.
const AMPLITUDE: f64 = 0.25;

/// The digits (natural ones) that the rules over the test panel and over the source have beyond those of the result.
const EXTRA_DIGITS: [f64; 2] = [0.0, 1.0];

/// The further digits where both panels have a weight, which makes the integrand rougher at their ends.
const WEIGHTED_DIGITS: f64 = 1.5;

/// A scale's rule keeps the digits for this many times its share of the integral.
const SHARE_MARGIN: f64 = 2.0;

/// A scale's rule is graded to this multiple of the least distance that it serves.
const SCALE_FLOOR: f64 = 2.0;

/// The rules for a pair, and the space to make them in.
#[derive(Default)]
pub struct Paired {
    approaches: Vec<Approach>,
    spots: Vec<Spot>,
    /// The test panel's direction and the source's, in the first rule.
    directions: [usize; 2],
    first: PairRule,
    /// The nodes of the first rule, from the finest scale to the coarsest.
    nodes: Vec<Node>,
    /// The second rule, by scale.
    second: [PairRule; MOST_SCALES],
}

#[derive(Clone, Copy)]
struct Node {
    scale: usize,
    at: [f64; 2],
    weight: f64,
}

/// A rule over one direction of the test panel, and for each of its nodes a rule over one of the source.
#[derive(Default)]
struct PairRule {
    rules: [Rule; 2],
    nested: Nested,
}

/// What a [`PairRule`] is made for.
struct Demand<'a> {
    pairing: &'a Pairing,
    integrands: [Integrand; 2],
    floors: [f64; 2],
    /// The factor on the floor at each end of the test panel's direction, where the other direction tapers.
    taper: [f64; 2],
}

impl PairRule {
    /// Says whether the rules could have all the points that they need.
    fn lay(&mut self, demand: &Demand, approaches: &[Approach], spots: &mut Vec<Spot>) -> bool {
        let ([outer, inner], Demand { pairing, integrands, floors, taper }) = (&mut self.rules, demand);
        pairing.outer_spots(approaches, floors[0], spots);
        let (narrow, wide) = (taper[0].min(taper[1]), taper[0].max(taper[1]));
        if narrow < 0.9 * wide {
            let offset = (2.0 * narrow / (wide - narrow)).max(APEX_FLOOR * (-0.5 * integrands[0].digits).exp());
            spots.push(Spot { at: if taper[0] < taper[1] { -1.0 } else { 1.0 }, offset });
        }
        outer.clear();
        inner.clear();
        self.nested.rows.clear();
        let mut whole = outer.append(&integrands[0], spots);
        for &at in &outer.nodes {
            let share = (0.5 * (taper[0] * (1.0 - at) + taper[1] * (1.0 + at))).min(1.0);
            pairing.inner_spots(approaches, at, floors[1] * share, spots);
            let start = inner.nodes.len();
            whole &= inner.append(&integrands[1], spots);
            self.nested.rows.push(start..inner.nodes.len());
        }
        whole
    }

    /// Lists the nodes by the distance that they leave between the panels, from the finest scale to the coarsest.
    fn list_by_scale(&self, pairing: &Pairing, scales: &Scales, nodes: &mut Vec<Node>) {
        let squares: [f64; MOST_SCALES] = std::array::from_fn(|scale| scales.distance(scale).powi(2));
        let finest =
            squares.iter().take_while(|&&square| square > scales.inner_floor.powi(2)).count().min(MOST_SCALES - 1);
        let ([outer, inner], [test_line, source_line]) = (&self.rules, &pairing.lines);
        nodes.clear();
        for ((&u, &weight), row) in outer.nodes.iter().zip(&outer.weights).zip(&self.nested.rows) {
            let point = test_line.frame(u)[0];
            nodes.extend(row.clone().map(|k| {
                let gap = point - source_line.frame(inner.nodes[k])[0];
                let scale = squares[..finest].iter().filter(|&&square| square > gap.dot(gap)).count();
                Node { scale, at: [u, inner.nodes[k]], weight: weight * inner.weights[k] }
            }));
        }
        nodes.sort_unstable_by_key(|node| std::cmp::Reverse(node.scale));
    }
}

impl Paired {
    /// Makes the rules for two panels, and gives their pairs of points; unless their directions do not pair off.
    pub fn plan(&mut self, shared: &Integrals, layer: Layer, panels: &[Shape; 2]) -> Option<usize> {
        let maps = [&panels[0].map, &panels[1].map];
        contact::find_approaches(maps, &mut self.approaches);
        let (approaches, accuracy) = (&self.approaches[..], shared.accuracy);
        let nearest = contact::nearest(approaches);
        let (pairings, sines) = pair_off(panels, approaches, nearest, accuracy)?;
        let width = panels[0].width().min(panels[1].width());
        let pairs = [0, 1].map(|k| pairings[k].directions);
        // High modes are large at the ends of their intervals, which is where panels meet.
        let amplitude =
            panels.iter().flat_map(|panel| panel.degree).map(|p| (2 * p + 1) as f64).product::<f64>().powf(AMPLITUDE);
        let scales = Scales::new((layer, accuracy / amplitude), panels, pairs, approaches, nearest);
        let [first, second] = [0, 1].map(|k| {
            let degrees = [0, 1].map(|side| panels[side].degree[pairs[k][side]]);
            let is_weighted = (0..2).all(|side| panels[side].families[pairs[k][side]].is_singular());
            let digits = shared.digits + if is_weighted { WEIGHTED_DIGITS } else { 0.0 };
            let integrand = |side: usize, degree: usize| Integrand {
                family: panels[side].families[pairs[k][side]],
                degree,
                digits: digits + EXTRA_DIGITS[side] + high_degree_digits(degrees[side]),
                least_points: curvature_points(maps[side], pairs[k][side], degrees[side], shared.digits),
                sine: sines[k],
                knee: width / panels[side].half_lengths[pairs[k][side]],
            };
            let integrands = [integrand(0, degrees[0] + degrees[1]), integrand(1, degrees[1])];
            let floors = [scales.outer_floors[k], scales.inner_floor];
            Demand {
                pairing: &pairings[k],
                integrands,
                floors,
                taper: taper(approaches, nearest, pairs[k], pairs[1 - k]),
            }
        });
        self.directions = pairs[0];
        let mut whole = self.first.lay(&first, approaches, &mut self.spots);
        vectorized!(shared.instructions, simd => for side in 0..2 {
            call!(simd, self.first.rules[side].finish(simd, first.integrands[side].family));
        });

        self.first.list_by_scale(&pairings[0], &scales, &mut self.nodes);

        let (mut points, mut last) = (0, usize::MAX);
        for scale in self.nodes.iter().step_by(LANES).map(|node| node.scale) {
            let rule = &mut self.second[scale];
            if std::mem::replace(&mut last, scale) != scale {
                let spared = -(SHARE_MARGIN * amplitude * scales.shares[scale.max(1) - 1]).clamp(accuracy, 1.0).ln();
                let integrands =
                    second.integrands.map(|own| Integrand { digits: (own.digits - spared).max(2.0), ..own });
                let floors = second.floors.map(|floor| floor.max(scales.distance(scale) * SCALE_FLOOR));
                whole &= rule.lay(&Demand { integrands, floors, ..second }, approaches, &mut self.spots);
                vectorized!(shared.instructions, simd => for side in 0..2 {
                    let (family, own) = (integrands[side].family, &mut rule.rules[side]);
                    call!(simd, own.finish(simd, family));
                    let degree = panels[side].degree[pairs[1][side]];
                    rule.nested.functions[side].set(simd, family, degree, &own.nodes, &own.weights);
                });
            }
            points += LANES * rule.rules[1].len;
        }
        whole.then_some(points)
    }
}

/// The better way to pair the directions, the longer pair first, with the sine of each; unless neither way will do.
fn pair_off(
    panels: &[Shape; 2],
    approaches: &[Approach],
    nearest: &Approach,
    accuracy: f64,
) -> Option<([Pairing; 2], [f64; 2])> {
    let maps = [&panels[0].map, &panels[1].map];
    let pairing = |[a, b]: [usize; 2]| Pairing::new(maps, [a, b], nearest, panels[1].half_lengths[b]);
    let width = panels[0].width().min(panels[1].width());
    let blur = width * accuracy.sqrt();
    let [straight, crossed] = [[[0, 0], [1, 1]], [[0, 1], [1, 0]]].map(|pairs| {
        let pairings = pairs.map(pairing);
        let sines = [0, 1].map(|k| pairings[k].sine(approaches, blur));
        // Among equals, like lengths go together.
        let mismatch = |[a, b]: [usize; 2]| panels[0].half_lengths[a].max(panels[1].half_lengths[b]);
        (sines[0] * sines[1] / (mismatch(pairs[0]) * mismatch(pairs[1])).powf(0.1), sines, pairings)
    });
    let (_, mut sines, mut pairings) = if straight.0 >= crossed.0 { straight } else { crossed };
    let length = |pairing: &Pairing| (0..2).map(|k| panels[k].half_lengths[pairing.directions[k]]).product::<f64>();
    if length(&pairings[1]) > length(&pairings[0]) {
        pairings.swap(0, 1);
        sines.swap(0, 1);
    }
    let skew = contact::skew(approaches);
    let sines = sines.map(|sine| sine.min(skew));
    (sines[0].min(sines[1]) >= LEAST_SINE).then_some((pairings, sines))
}

/// The speeds along the `other` pair of directions at each end of the test panel's `own`, over those at the nearest
/// approach. The source counts where it is at its end too.
fn taper(approaches: &[Approach], nearest: &Approach, own: [usize; 2], other: [usize; 2]) -> [f64; 2] {
    [-1.0, 1.0].map(|end| {
        let there = approaches.iter().filter(|a| a.at[0][own[0]] * end >= contact::END);
        let ratio =
            |a: &Approach, side: usize| a.speeds[side][other[side]] / nearest.speeds[side][other[side]].max(1e-300);
        there.map(|a| ratio(a, 0).min(ratio(a, 1))).fold(f64::MAX, f64::min).min(1e6)
    })
}
