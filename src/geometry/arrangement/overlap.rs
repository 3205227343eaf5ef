//! What two faces have in common.

use crate::geometry::Vec3;
use crate::geometry::curves::{Branch, Edge, meeting};
use crate::geometry::solids::Face;

/// Points are taken to be on a face within this many tolerances.
const SLACK: f64 = 2.0;

#[derive(Default)]
pub struct Overlap {
    pub edges: Vec<Edge>,
    /// Where the boundary of one meets the other, and where they are tangent.
    pub points: Vec<Vec3>,
}

impl Overlap {
    pub fn any_point(&self) -> Option<Vec3> {
        self.points.first().or(self.edges.first().map(|edge| &edge.ends[0])).copied()
    }
}

pub fn share_carrier(a: &Face, b: &Face, tolerance: f64) -> bool {
    let (small, large) = if a.bounds.diagonal() < b.bounds.diagonal() { (a, b) } else { (b, a) };
    let (small, large) = if small.edges.is_empty() { (large, small) } else { (small, large) };
    small.lies_in(&large.carrier, tolerance)
}

/// The common part of two faces on different carriers.
pub fn overlap(a: &Face, b: &Face, tolerance: f64) -> Overlap {
    let reach = SLACK * tolerance;
    let common = a.bounds.intersection(&b.bounds);
    let on_both = |point: Vec3| a.touches(point, reach) && b.touches(point, reach);
    let mut found = Overlap::default();
    for (face, other) in [(a, b), (b, a)] {
        face.edges_near(other.bounds, reach).for_each(|edge| edge.meet(&other.carrier, tolerance, &mut found.points));
    }
    found.points.retain(|&point| on_both(point));
    if a.carrier.is_plane() && b.carrier.is_plane() && found.points.len() < 2 {
        return found;
    }
    for branch in meeting(&a.carrier, &b.carrier, common.centre(), common.diagonal(), tolerance) {
        // Between two neighbouring points, a branch is on both faces throughout or nowhere.
        let mut pieces = Vec::new();
        match branch {
            Branch::Point(point) => found.points.extend(on_both(point).then_some(point)),
            Branch::Line { through, direction } => {
                let on_line =
                    |point: &Vec3| through.is_none_or(|p| (*point - p).across(direction).norm() <= SLACK * reach);
                let mut stops: Vec<Vec3> = found.points.iter().copied().filter(on_line).collect();
                stops.sort_by(|p, q| p.dot(direction).total_cmp(&q.dot(direction)));
                pieces.extend(stops.windows(2).map(|pair| Edge::straight(pair[0], pair[1])));
            }
            Branch::Loop(curve) => {
                for quarter in Edge::quarters(curve).iter().filter(|edge| edge.bounds().meets(&common, reach)) {
                    let stops = found.points.iter().map(|&point| quarter.nearest(point));
                    let stops = stops.filter(|stop| stop.1 <= SLACK * reach).map(|stop| stop.0);
                    let mut stops: Vec<f64> = stops.chain([0.0, 1.0]).collect();
                    stops.sort_by(f64::total_cmp);
                    pieces.extend(stops.windows(2).map(|pair| quarter.part([pair[0], pair[1]])));
                }
            }
        }
        found.edges.extend(pieces.into_iter().filter(|edge| edge.chord().norm() > reach && on_both(edge.point(0.5))));
    }
    found
}

/// A point that two faces have in common.
pub fn faces_touch(a: &Face, b: &Face, tolerance: f64) -> Option<Vec3> {
    if !a.bounds.meets(&b.bounds, tolerance) {
        return None;
    }
    if !share_carrier(a, b, tolerance) {
        return overlap(a, b, tolerance).any_point();
    }
    let mut points = Vec::new();
    for (face, other) in [(a, b), (b, a)] {
        for edge in face.edges_near(other.bounds, tolerance) {
            points.push(edge.ends[0]);
            other
                .edges_near(edge.bounds(), tolerance)
                .for_each(|e| edge.cross(e, &face.carrier, tolerance, &mut points));
        }
    }
    points.push(a.carrier.project(a.bounds.max));
    points.into_iter().find(|&point| a.touches(point, tolerance) && b.touches(point, tolerance))
}
