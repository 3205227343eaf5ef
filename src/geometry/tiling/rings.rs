//! Cuts that lead to rings of tiles along round rims: a core inside a disc, and fences and spokes round a hole.

use std::f64::consts::PI;

use super::cuts::{Cut, FLAT, compatible};
use super::figure::{Figure, Landing, Side, left};
use crate::geometry::curves::turn;
use crate::geometry::{Bounds, Vec3};

/// The corners of a core are this share of the way from the middle to the rim.
const CORE: f64 = 0.55;
/// A hole with more room than this many radii on one side is fenced at one radius from it.
const ROOM: f64 = 3.0;
/// No corner of a round hole is wider than this (235°), seen from outside the hole.
const WIDEST_ROUND: f64 = 4.1;
/// Each way along each of two axes.
const COMPASS: [(usize, f64); 4] = [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)];

/// For a figure with a smooth outline and no long straight side: a quadrilateral inside it, and four spokes.
pub fn core(figure: &Figure) -> Option<Vec<Cut>> {
    let (sides, size) = (&figure.sides, figure.bounds.size());
    let is_smooth = sides.iter().all(|side| (side.angle - PI).abs() < PI - FLAT);
    let is_long = sides.iter().any(|side| side.trace.straight && side.trace.length() > 0.3 * size[0].min(size[1]));
    if figure.has_holes() || !is_smooth || is_long || sides.len() < 4 {
        return None;
    }
    let furthest = |[x, y]: [f64; 2]| {
        let reach = |k: &usize| figure.corner(*k).dot(Vec3::new(x / size[0], 1.0001 * y / size[1], 0.0));
        (0..sides.len()).max_by(|a, b| reach(a).total_cmp(&reach(b))).unwrap_or(0)
    };
    let rim = if sides.len() == 4 {
        [0, 1, 2, 3]
    } else {
        [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]].map(furthest)
    };
    let middle = rim.iter().fold(Vec3::ZERO, |sum, &k| sum + figure.corner(k) * 0.25);
    let inner = rim.map(|k| middle + (figure.corner(k) - middle) * CORE);
    let mut cuts = Vec::new();
    for k in 0..4 {
        let (corner, next) = (figure.corner(rim[k]), inner[(k + 1) % 4]);
        let is_clear = |from: Vec3, to: Vec3| {
            figure.shoot(from, (to - from).unit()).is_some_and(|landing| landing.distance > 1.05 * (to - from).norm())
        };
        let is_convex = turn((next - inner[k]).unit(), (inner[(k + 2) % 4] - next).unit()) > 0.3;
        if !(is_convex
            && figure.opens_to(rim[k], middle - corner)
            && is_clear(corner, middle)
            && is_clear(inner[k], next))
        {
            return None;
        }
        let lifted = figure.chart.lift(inner[k]);
        let far_ends = [(corner, sides[rim[k]].trace.edge.ends[0]), (next, figure.chart.lift(next))];
        cuts.extend(far_ends.map(|(flat, end)| Cut {
            ends: [end, lifted],
            flat: [flat, inner[k]],
            cost: 0.0,
            berth: 0.0,
        }));
    }
    Some(cuts)
}

/// For a quadrilateral with one smooth hole of four sides: a cut from each corner of the hole to one of the outline.
pub fn spokes(figure: &Figure) -> Option<Vec<Cut>> {
    /// The cosine of the widest angle between a spoke and the hole's normal.
    const RADIAL: f64 = 0.75;
    let is_smooth = |k: usize| figure.sides[k].ring == [4, 8] && (figure.sides[k].angle - PI).abs() < PI - FLAT;
    if figure.sides.len() != 8 || !(4..8).all(is_smooth) {
        return None;
    }
    let mut taken = [false; 4];
    let spoke = |side: usize| {
        let (origin, normal) = (figure.corner(side), left(figure.sides[side].leaving));
        let mut directions = (0..4).map(|k| (k, (figure.corner(k) - origin).unit()));
        let (corner, direction) = directions.find(|&(k, direction)| !taken[k] && direction.dot(normal) > RADIAL)?;
        let landing = figure.shoot(origin, direction).filter(|landing| (landing.side, landing.at) == (corner, 0.0))?;
        taken[corner] = true;
        Some(Cut::between(figure, [Landing { side, at: 0.0, distance: 0.0 }, landing], 0.0, figure.tolerance))
    };
    Some(compatible((4..8).map(spoke).collect::<Option<_>>()?)).filter(|spokes| spokes.len() == 4)
}

/// The directions along and across the longest straight side of the outline.
fn axes(figure: &Figure) -> Option<[Vec3; 2]> {
    let straight = figure.outline().iter().filter(|side| side.trace.straight);
    let longest = straight.max_by(|a, b| a.trace.length().total_cmp(&b.trace.length()))?;
    Some([longest.leaving, left(longest.leaving)])
}

/// The centre of the box along `axes` that holds some sides, and its half lengths.
fn extent(sides: &[Side], axes: [Vec3; 2]) -> (Vec3, [f64; 2]) {
    let points = sides.iter().flat_map(|side| [0.0, 0.25, 0.5, 0.75].map(|s| side.trace.at(s)[0]));
    let bounds = Bounds::of(points.map(|point| Vec3::new(point.dot(axes[0]), point.dot(axes[1]), 0.0)));
    (axes[0] * bounds.centre()[0] + axes[1] * bounds.centre()[1], [0, 1].map(|k| 0.5 * bounds.size()[k]))
}

/// For a quadrilateral far larger than all its holes together: cuts right across that box them in. Cuts from the holes
/// themselves would fan out into slivers.
pub fn paddock(figure: &Figure) -> Vec<Cut> {
    let is_plain = figure.outline().len() == 4 && figure.outline().iter().all(|s| s.trace.straight && s.angle < PI);
    let Some(axes) = axes(figure).filter(|_| is_plain && figure.has_holes()) else { return Vec::new() };
    let (centre, halves) = extent(&figure.sides[4..], axes);
    let gap = halves[0].max(halves[1]);
    let cut = |(k, sign): (usize, f64)| {
        let (outward, point) = (axes[k] * sign, centre + axes[k] * (sign * (halves[k] + gap)));
        figure.shoot(point, outward).filter(|beyond| beyond.distance > ROOM * gap)?;
        fence(figure, point, outward * (0.5 * gap), |_| false)
    };
    COMPASS.into_iter().filter_map(cut).collect()
}

/// Straight cuts right across the figure that box in its round holes, which leaves rectangles outside the boxes.
pub fn fences(figure: &Figure) -> Vec<Cut> {
    let Some(axes) = axes(figure) else { return Vec::new() };
    let holes = figure.sides.chunk_by(|a, b| a.ring == b.ring).skip(1);
    let round: Vec<_> =
        holes.filter(|hole| hole.iter().all(|side| (FLAT..WIDEST_ROUND).contains(&side.angle))).collect();
    let is_round =
        |landing: &Landing| round.binary_search_by_key(&figure.sides[landing.side].ring, |hole| hole[0].ring).is_ok();
    let mut cuts = Vec::new();
    for hole in &round {
        let (centre, halves) = extent(hole, axes);
        let radius = halves[0].min(halves[1]);
        for (k, sign) in COMPASS {
            let (outward, half) = (axes[k] * sign, halves[k]);
            let Some(beyond) = figure.shoot(centre, outward) else { continue };
            let room = beyond.distance - half;
            let gap = if is_round(&beyond) && room < 2.0 * ROOM * radius { 0.5 * room } else { radius };
            if gap > 0.0 && (is_round(&beyond) || room > ROOM * radius) {
                cuts.extend(fence(figure, centre + outward * (half + gap), outward * (0.5 * gap), is_round));
            }
        }
    }
    cuts
}

/// The cut through `point` across `margin`, if it ends squarely on straight sides and misses round holes by that much.
fn fence(figure: &Figure, point: Vec3, margin: Vec3, is_round: impl Fn(&Landing) -> bool) -> Option<Cut> {
    /// The sine of the least angle at which a fence may land.
    const SQUARELY: f64 = 0.7;
    let end = |direction: Vec3| {
        let landing = figure.shoot(point, direction)?;
        let side = &figure.sides[landing.side];
        let is_blocked = |offset: Vec3| figure.shoot(point + offset, direction).is_some_and(|hit| is_round(&hit));
        let is_good = side.trace.straight && (landing.at == 0.0 || turn(direction, side.leaving) > SQUARELY);
        (is_good && !is_round(&landing) && !is_blocked(margin) && !is_blocked(-margin)).then_some(landing)
    };
    let ends = [end(left(margin).unit())?, end(-left(margin).unit())?];
    Some(Cut::between(figure, ends, (ends[0].distance + ends[1].distance).ln(), margin.norm()))
}
