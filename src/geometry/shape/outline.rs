//! Areas of the plane z = 0 that are bounded by lines and arcs: polygons with holes or fillets, and paths with a width.

use std::f64::consts::FRAC_PI_2;

use super::polygon::{self, self_contact, without_slits};
use crate::geometry::bounds::BoundsTree;
use crate::geometry::curves::{Edge, turn};
use crate::geometry::{Bounds, Vec3};

/// Points within this share of an outline's size and place are one. It allows for the rounding of a deck's arithmetic.
const COINCIDENT: f64 = 1e-12;
/// A corner that turns by fewer radians gets no fillet, which would stray from it by 1e-9 of its radius.
const LEAST_TURN: f64 = 1e-4;

#[derive(Clone, Debug, PartialEq)]
pub struct Outline {
    /// Each has the area on its left.
    pub loops: Vec<Vec<Vertex>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vertex {
    pub at: Vec3,
    /// The angle by which the side from here to the next vertex turns to the left: zero, or at most a right angle.
    pub sweep: f64,
}

/// The corners of a loop, each with the radius of its fillet.
type Corners = Vec<(Vec3, f64)>;

fn points(corners: &[[f64; 2]]) -> Vec<Vec3> {
    corners.iter().map(|&[x, y]| Vec3::new(x, y, 0.0)).collect()
}

/// The distance within which some points coincide, and their size.
fn scales<'a>(points: impl Iterator<Item = &'a Vec3>) -> [f64; 2] {
    let bounds = Bounds::of(points.copied());
    [COINCIDENT * (bounds.diagonal() + bounds.centre().norm()), bounds.diagonal()]
}

impl Outline {
    /// From polygons that already have the area on their left.
    pub fn of_loops(loops: &[Vec<[f64; 2]>]) -> Self {
        let sharp = |ring: &Vec<[f64; 2]>| points(ring).into_iter().map(|at| Vertex { at, sweep: 0.0 }).collect();
        Self { loops: loops.iter().map(sharp).collect() }
    }

    /// From one polygon that runs either way round.
    pub(super) fn simple(corners: &[[f64; 2]]) -> Self {
        let mut outline = Self::of_loops(&[corners.to_vec()]);
        if polygon::area(&points(corners)) < 0.0 {
            outline.loops[0].reverse();
        }
        outline
    }

    /// Whether a polygon reaches holes along slits of no width.
    pub fn is_keyhole(corners: &[[f64; 2]]) -> bool {
        let corners = points(corners);
        without_slits(&corners, scales(corners.iter())[0]).len() > 1
    }

    /// A polygon, which may be a keyhole, less some `holes`, with a fillet of this `radius` at every corner.
    pub fn polygon(corners: &[[f64; 2]], holes: &[Vec<[f64; 2]>], radius: f64) -> Result<Self, String> {
        let corners = points(corners);
        let scales = scales(corners.iter());
        let mut loops = without_slits(&corners, scales[0]);
        let outer = loops.len();
        loops.extend(holes.iter().map(|hole| points(hole)));
        let with_radii = |ring: &Vec<Vec3>| ring.iter().map(|&corner| (corner, radius)).collect();
        let (outline, is_hole) = Self::filleted(loops.iter().map(with_radii).collect(), scales)?;
        match (outer..loops.len()).find(|&k| !is_hole[k]) {
            Some(stray) => Err(format!("the hole at {} is not inside the polygon", loops[stray][0].show(scales[1]))),
            None => Ok(outline),
        }
    }

    /// The strip along a centre line, with square ends unless the line is closed. Its bends are mitred if `radius` is
    /// zero. Otherwise that is the radius of the centre line there, and is at least half the width.
    pub fn path(centre: &[[f64; 2]], width: f64, radius: f64) -> Result<Self, String> {
        let centre = points(centre);
        let (last, is_closed) = (centre.len() - 1, centre.first() == centre.last());
        let course = |k: usize| (centre[k + 1] - centre[k]).unit();
        let side = |offset: f64| -> Corners {
            let corner = |k: usize| {
                let before = course(k.checked_sub(1).unwrap_or(if is_closed { last - 1 } else { 0 }));
                let after = course(if k < last { k } else { last - 1 });
                let mitre = Vec3::axis(2).cross(before + after) / (1.0 + before.dot(after));
                let is_round = radius > 0.0 && before != after;
                (
                    centre[k] + mitre * offset,
                    if is_round { radius - offset * turn(before, after).signum() } else { 0.0 },
                )
            };
            (0..=last - usize::from(is_closed)).map(corner).collect()
        };
        let [right, left] = [-0.5 * width, 0.5 * width].map(side);
        let runs_on = |side: &Corners, k: usize| (side[(k + 1) % side.len()].0 - side[k].0).dot(course(k)) > 0.0;
        if let Some(k) = (0..last).find(|&k| !(runs_on(&right, k) && runs_on(&left, k))) {
            return Err(format!("the path turns too tightly for its width after {}", centre[k].show(width)));
        }
        let scales = scales(right.iter().chain(&left).map(|corner| &corner.0));
        let loops =
            if is_closed { vec![right, left] } else { vec![right.into_iter().chain(left.into_iter().rev()).collect()] };
        Ok(Self::filleted(loops, scales)?.0)
    }

    /// Rounds and checks some loops, and orients them by the even-odd rule. Tells which are holes.
    fn filleted(loops: Vec<Corners>, [tolerance, size]: [f64; 2]) -> Result<(Self, Vec<bool>), String> {
        let too_short = |point: Vec3| format!("the side from {} is too short for the `round` radius", point.show(size));
        let rounded = loops.iter().map(|corners| fillets(corners, tolerance).map_err(too_short));
        let mut outline = Self { loops: rounded.collect::<Result<_, _>>()? };
        let rings = outline.edges(|at| at, Vec3::axis(2));
        if let Some(point) = self_contact(&rings, tolerance) {
            return Err(format!("the polygon crosses or touches itself at {}", point.show(size)));
        }
        let edges = Vec::from_iter(rings.iter().enumerate().flat_map(|(k, ring)| ring.iter().map(move |e| (k, e))));
        let tree = BoundsTree::over(&edges, |(_, edge)| edge.bounds());
        let is_hole = |k: usize| {
            let point = rings[k][0].ends[0];
            let ahead = tree.search(|bounds| bounds.is_pierced_within(point, Vec3::axis(0), f64::INFINITY, 0.0));
            ahead.filter(|&e| edges[e].0 != k && edges[e].1.flips_parity(point, [0, 1])).count() % 2 == 1
        };
        let holes: Vec<bool> = (0..rings.len()).map(is_hole).collect();
        for ((ring, corners), &is_hole) in outline.loops.iter_mut().zip(&loops).zip(&holes) {
            if (polygon::area(&Vec::from_iter(corners.iter().map(|corner| corner.0))) < 0.0) != is_hole {
                let backward = |k: usize| Vertex { at: ring[(k + 1) % ring.len()].at, sweep: -ring[k].sweep };
                *ring = (0..ring.len()).rev().map(backward).collect();
            }
        }
        Ok((outline, holes))
    }

    pub fn is_straight(&self) -> bool {
        self.loops.iter().flatten().all(|vertex| vertex.sweep == 0.0)
    }

    /// The sides of each loop, with its vertices moved by `place` into a plane in which left is about `normal`.
    pub(in crate::geometry) fn edges(&self, place: impl Fn(Vec3) -> Vec3, normal: Vec3) -> Vec<Vec<Edge>> {
        let sides = |ring: &Vec<Vertex>| {
            let ends = ring.iter().zip(ring.iter().cycle().skip(1));
            let sides =
                ends.map(|(from, to)| (place(from.at), place(to.at), from.sweep)).filter(|side| side.0 != side.1);
            sides.map(|(from, to, sweep)| Edge::arc([from, to], normal, sweep)).collect()
        };
        self.loops.iter().map(sides).collect()
    }

    pub(super) fn bounds(&self) -> Bounds {
        self.edges(|at| at, Vec3::axis(2)).iter().flatten().fold(Bounds::EMPTY, |all, edge| all.union(&edge.bounds()))
    }

    pub fn holds(&self, [x, y]: [f64; 2]) -> bool {
        let (edges, point) = (self.edges(|at| at, Vec3::axis(2)), Vec3::new(x, y, 0.0));
        edges.iter().flatten().filter(|edge| edge.flips_parity(point, [0, 1])).count() % 2 == 1
    }
}

/// A loop with arcs in place of its corners, or else the corner from which a side has no room for them.
fn fillets(corners: &Corners, tolerance: f64) -> Result<Vec<Vertex>, Vec3> {
    let at = |k: usize| corners[k % corners.len()].0;
    let course = |k: usize| (at(k + 1) - at(k)).unit();
    // The angle that a fillet turns through, and its tangent length.
    let bend = |k: usize| {
        let (before, after, radius) = (course(k + corners.len() - 1), course(k), corners[k % corners.len()].1);
        let angle = turn(before, after).atan2(before.dot(after));
        let is_round = radius > tolerance && angle.abs() > LEAST_TURN;
        if is_round { (angle, radius * (0.5 * angle.abs()).tan()) } else { (0.0, 0.0) }
    };
    let mut ring = Vec::new();
    for k in 0..corners.len() {
        let ((angle, tangent), before) = (bend(k), course(k + corners.len() - 1));
        let start = at(k) - before * tangent;
        if angle.abs() > FRAC_PI_2 + LEAST_TURN {
            let middle = at(k) + (course(k) - before).unit() * (tangent * (0.25 * angle.abs()).tan());
            ring.extend([start, middle].map(|at| Vertex { at, sweep: 0.5 * angle }));
        } else if angle != 0.0 {
            ring.push(Vertex { at: start, sweep: angle });
        }
        match (at(k + 1) - at(k)).norm() - tangent - bend(k + 1).1 {
            straight if straight > tolerance => ring.push(Vertex { at: at(k) + course(k) * tangent, sweep: 0.0 }),
            straight if straight >= -tolerance => {}
            _ => return Err(at(k)),
        }
    }
    Ok(ring)
}
