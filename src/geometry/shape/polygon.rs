//! Checks of polygons in a horizontal plane, and the opening of keyholes.

use std::collections::BTreeSet;

use crate::geometry::Vec3;
use crate::geometry::bounds::{Bounds, BoundsTree};
use crate::geometry::curves::{Carrier, Edge, turn};

/// Twice the signed area.
pub fn area(corners: &[Vec3]) -> f64 {
    corners.windows(2).map(|pair| turn(pair[0] - corners[0], pair[1] - corners[0])).sum()
}

/// A point where two sides of some loops meet, other than the corner between neighbours.
pub fn self_contact(rings: &[Vec<Edge>], tolerance: f64) -> Option<Vec3> {
    // Each side, with the index of the next.
    let mut sides: Vec<(&Edge, usize)> = Vec::new();
    for ring in rings {
        let first = sides.len();
        sides.extend(ring.iter().enumerate().map(|(k, side)| (side, first + (k + 1) % ring.len())));
    }
    let plane = Carrier::plane(sides.first()?.0.ends[0], Vec3::axis(2));
    let tree = BoundsTree::over(&sides, |side| side.0.bounds());
    sides.iter().enumerate().find_map(|(k, &(side, after))| {
        let (own, mut points) = (side.bounds(), Vec::new());
        let is_near = |bounds: &Bounds| {
            bounds.meets(&own, tolerance)
                && (!side.is_straight() || bounds.is_pierced(side.ends[0], side.chord(), tolerance))
        };
        for other in tree.search(is_near).filter(|&other| other != k) {
            let corner = sides[other].0.ends[0];
            points.extend((other != after && side.distance(corner) <= tolerance).then_some(corner));
            if sides[other].1 != k && other != after {
                side.cross(sides[other].0, &plane, tolerance, &mut points);
            }
        }
        points.first().copied()
    })
}

/// The loops that are left of a keyhole polygon once the stretches that it runs along both ways are taken out.
/// Any other polygon is given back as it is, even if it has a spike.
pub fn without_slits(corners: &[Vec3], tolerance: f64) -> Vec<Vec<Vec3>> {
    let tree = BoundsTree::over(corners, |&corner| Bounds::of([corner]));
    // A vertex is known by the first of the corners that lie there.
    let vertex = |k: usize| tree.near(Bounds::of([corners[k]]), tolerance).min().unwrap_or(k);
    let vertices: Vec<usize> = (0..corners.len()).map(vertex).collect();
    let mut steps = BTreeSet::new();
    for side in Edge::ring(corners) {
        let on_side = tree.search(|bounds| bounds.is_pierced(side.ends[0], side.chord(), tolerance));
        let mut stops = Vec::from_iter(on_side.filter(|&k| vertices[k] == k).map(|k| (side.nearest(corners[k]).0, k)));
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        for [from, to] in stops.windows(2).map(|pair| [pair[0].1, pair[1].1]) {
            if !steps.remove(&[to, from]) && !steps.insert([from, to]) {
                return vec![corners.to_vec()];
            }
        }
    }
    let mut loops = Vec::new();
    while let Some([first, mut next]) = steps.pop_first() {
        let mut ring = vec![corners[first]];
        while let Some(&step) = steps.range([next, 0]..[next + 1, 0]).next() {
            steps.remove(&step);
            ring.push(corners[std::mem::replace(&mut next, step[1])]);
        }
        // A slit leaves a vertex in the side that it started from.
        let is_corner = |&k: &usize| {
            Edge::straight(ring[(k + ring.len() - 1) % ring.len()], ring[(k + 1) % ring.len()]).distance(ring[k])
                > tolerance
        };
        loops.push(Vec::from_iter((0..ring.len()).filter(is_corner).map(|k| ring[k])));
    }
    if loops.len() > 1 && loops.iter().all(|ring| ring.len() > 2) { loops } else { vec![corners.to_vec()] }
}
