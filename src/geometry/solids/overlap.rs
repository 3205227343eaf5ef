//! What two faces have in common.

use super::Face;
use crate::geometry::Vec3;
use crate::geometry::curves::{Branch, Carrier, Contour, Edge, meeting};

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

    /// An edge, cut at the points that lie on it.
    fn pieces(&self, edge: &Edge, reach: f64) -> Vec<Edge> {
        let stops = self.points.iter().map(|&point| edge.nearest(point));
        let stops = stops.filter(|stop| stop.1 <= SLACK * reach).map(|stop| stop.0);
        let mut stops: Vec<f64> = stops.chain([0.0, 1.0]).collect();
        stops.sort_by(f64::total_cmp);
        stops.windows(2).map(|pair| edge.part([pair[0], pair[1]])).collect()
    }

    /// Finds the edges where one of the faces is a curved element, from the points on their boundaries.
    fn trace(&mut self, faces: [&Face; 2], on_both: impl Fn(Vec3) -> bool + Copy, tolerance: f64) {
        /// Edges that leave a point within this cosine of each other are one branch.
        const SAME_WAY: f64 = 0.9;
        let reach = SLACK * tolerance;
        // A side that lies in the other face is taken as it is, so that all patches along it share its parameter.
        let orders = if self.points.len() > 1 { &[faces, [faces[1], faces[0]]][..] } else { &[] };
        for [face, other] in orders {
            for side in face.edges_near(other.bounds, reach) {
                let lies_in = |piece: &Edge| (0..=4).all(|k| other.touches(piece.point(0.25 * f64::from(k)), reach));
                let pieces = self.pieces(side, reach).into_iter().filter(|piece| piece.chord().norm() > reach);
                self.edges.extend(pieces.filter(lies_in));
            }
        }
        let size = faces[0].bounds.diagonal().min(faces[1].bounds.diagonal());
        let contour = Contour { carriers: faces.map(|face| &face.carrier), size, tolerance };
        let follow = |start: Vec3, sign: f64, stops: &[Vec3]| {
            let edges = contour.follow(start, sign, stops, on_both);
            edges.filter(|edges| edges.iter().all(|edge| edge.chord().norm() > reach && on_both(edge.point(0.5))))
        };
        for (&start, sign) in self.points.iter().flat_map(|point| [(point, 1.0), (point, -1.0)]) {
            let Some(way) = contour.tangent(start).map(|tangent| tangent * sign) else { continue };
            let leaves =
                |edge: &Edge| (edge.ends[0] - start).norm() <= reach && edge.at(0.0)[1].unit().dot(way) > SAME_WAY;
            if !self.edges.iter().any(|edge| leaves(edge) || leaves(&edge.reversed())) {
                self.edges.extend(follow(start, sign, &self.points).into_iter().flatten());
            }
        }
        let soundings = match contour.carriers {
            [Carrier::Element(element), other] | [other, Carrier::Element(element)] => {
                element.soundings(other, tolerance)
            }
            _ => Vec::new(),
        };
        for point in soundings.into_iter().filter(|&point| on_both(point)) {
            if self.edges.iter().all(|edge| edge.distance(point) > SLACK * reach) {
                match follow(point, 1.0, &[point]) {
                    Some(edges) => self.edges.extend(edges),
                    None => self.points.push(point),
                }
            }
        }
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
    if a.carrier.is_element() || b.carrier.is_element() {
        found.trace([a, b], on_both, tolerance);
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
                    pieces.extend(found.pieces(quarter, reach));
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
