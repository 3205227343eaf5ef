//! Chooses the cuts of one round.
//!
//! A cut costs the logarithm of its length, plus penalties for the angles and the slivers that it makes.

use std::f64::consts::{FRAC_PI_2, PI};

use super::figure::{Figure, Landing, angle, left};
use super::rings;
use crate::geometry::bounds::BoundsTree;
use crate::geometry::curves::{Carrier, Edge};
use crate::geometry::{Bounds, Vec3};

/// A corner wider than this (155°) is cut. From [`PATIENT_ROUNDS`] on only wider ones (175°) are, lest cuts that land
/// at a slant ask for more cuts for ever.
pub const FLAT: f64 = 2.705;
const REFLEX: f64 = 2.0 * PI - FLAT;
const VERY_FLAT: f64 = 3.054;
const PATIENT_ROUNDS: usize = 40;
/// The penalties: for each unit of −ln sin of a corner, for a corner that needs a cut of its own, for a new vertex,
/// and for cutting off a triangle. A cut may be e times as long to save one unit.
const SKEWNESS: f64 = 1.5;
const UNRESOLVED: f64 = 1.4;
const NEW_VERTEX: f64 = 0.3;
const TRIANGLE: f64 = 0.8;
/// The most that a cut gains by resolving the corner where it lands.
const MOST_GAIN: f64 = 0.7;
/// A slanting cut that lands nearer to a corner than this share of its length, or of the side's, makes a sliver.
const SLIVER: f64 = 0.3;
/// A cut is tried to this many corners each way round the loop.
const NEIGHBOURS: usize = 3;
/// Angles this close to a multiple of a right angle are one.
const SQUARE: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub struct Cut {
    /// In space, and in the chart.
    pub ends: [Vec3; 2],
    pub flat: [Vec3; 2],
    pub cost: f64,
    /// How far other cuts of the same round must keep from it.
    pub berth: f64,
}

/// Cuts that do not meet each other. There are none if the figure only lacks a vertex.
pub fn choose(figure: &Figure, round: usize) -> Vec<Cut> {
    let rectilinear =
        figure.sides.iter().all(|side| side.trace.straight && is_square(angle(figure.sides[0].leaving, side.leaving)));
    if !rectilinear {
        if let Some(core) = rings::core(figure) {
            return core;
        }
        let mut fences = [rings::paddock, rings::fences].into_iter().map(|propose| propose(figure));
        if let Some(fences) = fences.find(|fences| !fences.is_empty()) {
            return compatible(fences);
        }
        if let Some(spokes) = rings::spokes(figure) {
            return spokes;
        }
    }
    let flat = if round < PATIENT_ROUNDS { FLAT } else { VERY_FLAT };
    let corners = 0..figure.sides.len();
    // Reflex corners go first, since their cuts often serve flat ones too.
    for least in [REFLEX, flat] {
        let wide = corners.clone().filter(|&k| figure.sides[k].angle > least);
        let cuts: Vec<Cut> = wide.filter_map(|k| best_from(figure, k, rectilinear, false)).collect();
        if !cuts.is_empty() {
            return compatible(cuts);
        }
    }
    let cuts = corners.filter(|_| figure.sides.len() > 4).filter_map(|k| best_from(figure, k, false, true));
    Vec::from_iter(cuts.min_by(|a, b| a.cost.total_cmp(&b.cost)))
}

fn is_square(angle: f64) -> bool {
    (angle - (angle / FRAC_PI_2).round() * FRAC_PI_2).abs() < SQUARE
}

/// The cheapest of some cuts that keep clear of each other.
pub fn compatible(mut cuts: Vec<Cut>) -> Vec<Cut> {
    cuts.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let tree = BoundsTree::over(&cuts, |cut| Bounds::of(cut.flat));
    let plane = Carrier::plane(Vec3::ZERO, Vec3::axis(2));
    let mut barred = vec![false; cuts.len()];
    let mut chosen = Vec::new();
    for (k, cut) in cuts.iter().enumerate() {
        if barred[k] {
            continue;
        }
        let line = Edge::straight(cut.flat[0], cut.flat[1]);
        for other in
            tree.search(|bounds| bounds.is_pierced(cut.flat[0], line.chord(), cut.berth)).filter(|&other| other > k)
        {
            let rival = Edge::straight(cuts[other].flat[0], cuts[other].flat[1]);
            let is_near = |a: &Edge, b: &Edge| a.ends.iter().any(|&end| b.distance(end) <= cut.berth);
            let mut crossings = Vec::new();
            line.cross(&rival, &plane, 0.1 * cut.berth, &mut crossings);
            barred[other] |= !crossings.is_empty() || is_near(&line, &rival) || is_near(&rival, &line);
        }
        chosen.push(*cut);
    }
    chosen
}

/// The best cut from the corner at the start of a side. With `reduce`, both pieces must have fewer corners.
fn best_from(figure: &Figure, side: usize, rectilinear: bool, reduce: bool) -> Option<Cut> {
    let origin = figure.corner(side);
    let leaving = figure.sides[side].leaving;
    let arriving = figure.sides[figure.before(side)].trace.at(1.0)[1].unit();
    let mut directions = vec![left(leaving), -leaving, -left(leaving)];
    if !rectilinear {
        let (sin, cos) = (0.5 * figure.sides[side].angle).sin_cos();
        directions.extend([left(arriving), arriving, leaving * cos + left(leaving) * sin]);
    }
    let shoot = |direction: Vec3| {
        let landing = figure.opens_to(side, direction).then(|| figure.shoot(origin, direction))??;
        Some((direction, landing))
    };
    let mut shots: Vec<(Vec3, Landing)> = directions.into_iter().filter_map(shoot).collect();
    if !rectilinear {
        // Also aim at the ends of the sides that were hit, squarely at those sides, and at nearby corners.
        let mut seen: Vec<usize> = shots.iter().map(|shot| shot.1.side).collect();
        seen.sort_unstable();
        seen.dedup();
        let aims = seen.into_iter().flat_map(|k| {
            let trace = &figure.sides[k].trace;
            [trace.ends[0] - origin, trace.ends[1] - origin, -left(trace.ends[1] - trace.ends[0])]
        });
        let near =
            |step: fn(&Figure, usize) -> usize| std::iter::successors(Some(side), move |&k| Some(step(figure, k)));
        let neighbours =
            near(|f, k| f.after(k)).skip(2).take(NEIGHBOURS).chain(near(|f, k| f.before(k)).skip(2).take(NEIGHBOURS));
        let aims = aims.chain(neighbours.map(|k| figure.corner(k) - origin));
        shots.extend(aims.filter(|aim| aim.norm() > figure.tolerance).filter_map(|aim| shoot(aim.unit())));
    }
    let cuts = shots.into_iter().filter_map(|(direction, landing)| {
        let corners = corner_counts(figure, side, landing);
        if reduce && corners.iter().any(|&count| count >= figure.sides.len()) {
            return None;
        }
        let small = corners.iter().map(|&count| 4_usize.saturating_sub(count).pow(2) as f64).sum::<f64>();
        let cost = cost(figure, side, direction, landing) + if rectilinear { 0.0 } else { TRIANGLE * small };
        let start = Landing { side, at: 0.0, distance: 0.0 };
        Some(Cut::between(figure, [start, landing], cost, 10.0 * figure.tolerance))
    });
    cuts.min_by(|a, b| a.cost.total_cmp(&b.cost))
}

/// The number of corners in each of the two pieces, if the cut divides a loop.
fn corner_counts(figure: &Figure, side: usize, landing: Landing) -> [usize; 2] {
    let [first, end] = figure.sides[side].ring;
    if figure.sides[landing.side].ring[0] != first {
        return [usize::MAX; 2];
    }
    let count = end - first;
    let ahead = (landing.side + count - side) % count;
    [ahead + 1 + usize::from(landing.at > 0.0), count - ahead + 1]
}

fn penalty(corner: f64) -> f64 {
    if corner > FLAT { UNRESOLVED } else { -SKEWNESS * corner.sin().max(1e-9).ln() }
}

fn cost(figure: &Figure, side: usize, direction: Vec3, landing: Landing) -> f64 {
    // The two angles into which a direction parts a corner; one that carries on a straight side is no corner.
    let parted = |k: usize, direction: Vec3| {
        let first = angle(figure.sides[k].leaving, direction);
        let halves = [(first, k), (figure.sides[k].angle - first, figure.before(k))];
        let is_corner = |&(angle, k): &(f64, usize)| (angle - PI).abs() > SQUARE || !figure.sides[k].trace.straight;
        halves.into_iter().filter(is_corner).map(|(angle, _)| penalty(angle)).sum::<f64>()
    };
    let start = parted(side, direction);
    let target = &figure.sides[landing.side];
    let end = if landing.at == 0.0 {
        parted(landing.side, -direction) - penalty(target.angle).min(MOST_GAIN)
    } else {
        let slant = angle(target.trace.at(landing.at)[1], -direction);
        let room =
            landing.at.min(1.0 - landing.at) * target.trace.length() / landing.distance.min(target.trace.length());
        let is_exact = target.trace.straight && is_square(slant) && start < SQUARE;
        let sliver = if is_exact { 0.0 } else { (SLIVER / room).ln().max(0.0) };
        penalty(slant) + penalty(PI - slant) + NEW_VERTEX + sliver
    };
    landing.distance.ln() + start + end
}

impl Cut {
    /// The cut between two points of the boundary.
    pub fn between(figure: &Figure, landings: [Landing; 2], cost: f64, berth: f64) -> Self {
        let point = |landing: Landing| {
            let edge = figure.sides[landing.side].trace.edge;
            if landing.at == 0.0 { edge.ends[0] } else { edge.point(landing.at) }
        };
        let [from, mut to] = landings.map(point);
        // A cut along an axis is so exactly, and then so are the rectangles beside it.
        if landings[1].at > 0.0 && figure.sides[landings[1].side].trace.edge.is_straight() {
            to = Vec3::from_fn(|k| if (to[k] - from[k]).abs() <= 4.0 * f64::EPSILON { from[k] } else { to[k] });
        }
        let flat = [from, to].map(|end| figure.chart.flatten(end));
        // Ties go by direction and then by place, so that the order of the input plays no part.
        let by_direction = 1e-4 * (flat[1] - flat[0]).unit().dot(Vec3::SKEW).abs();
        let by_place = 1e-7 * (flat[0] + flat[1] - figure.bounds.min * 2.0).dot(Vec3::SKEW) / figure.bounds.diagonal();
        Self { ends: [from, to], flat, cost: cost + by_direction + by_place, berth }
    }
}
