//! The four points of a closed curve at which every tile along it has a corner.
//!
//! They keep sides short, make tiles on the two faces of a rim agree, and break every closed seam.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use crate::geometry::arrangement::Area;
use crate::geometry::bounds::BoundsTree;
use crate::geometry::curves::{Curve, Edge};
use crate::geometry::{Bounds, Vec3};

/// A station moves by up to this angle to a corner of any area on the curve, so as not to leave a short side.
const SNAP: f64 = 0.44;

pub struct Stations {
    /// The ends of all curved edges.
    corners: Vec<Vec3>,
    tree: BoundsTree,
    tolerance: f64,
}

impl Stations {
    /// The edges of the areas must have been joined as far as they go.
    pub fn new(areas: &[Area], tolerance: f64) -> Self {
        let rings = areas.iter().flat_map(|area| &area.loops).filter(|ring| !is_round(ring, tolerance));
        let corners: Vec<Vec3> =
            rings.flatten().filter(|edge| !edge.is_straight()).flat_map(|edge| edge.ends).collect();
        let tree = BoundsTree::over(&corners, |&corner| Bounds::of([corner]));
        Self { corners, tree, tolerance }
    }

    /// Cuts the edges of a loop at the stations, and adds those to `pins`.
    pub fn divide(&self, ring: &mut Vec<Edge>, pins: &mut Vec<Vec3>) {
        if ring.iter().all(Edge::is_straight) {
            return;
        }
        let round = is_round(ring, self.tolerance);
        for edge in std::mem::take(ring) {
            let Some((curve, mut range)) = edge.bend.clone() else {
                ring.push(edge);
                continue;
            };
            let sign = (range[1] - range[0]).signum();
            let mut stops = self.between(&curve, range[0].min(range[1]), range[0].max(range[1]));
            stops.sort_by(|a, b| (a * sign).total_cmp(&(b * sign)));
            pins.extend(stops.iter().map(|&t| curve.at(t)[0]));
            if round {
                range = [stops[0], stops[0] + sign * TAU];
            }
            let margin = |t: f64| 8.0 * self.tolerance / curve.at(t)[1].norm();
            stops.retain(|&t| (t - range[0]) * sign > margin(t) && (range[1] - t) * sign > margin(t));
            let stops = [&range[..1], &stops, &range[1..]].concat();
            ring.extend(stops.windows(2).map(|pair| Edge::along(&curve, [pair[0], pair[1]])));
        }
    }

    /// The stations of a curve between two parameters, and perhaps one or two just beyond.
    fn between(&self, curve: &Arc<Curve>, low: f64, high: f64) -> Vec<f64> {
        let Some(first) = curve.first_station() else { return Vec::new() };
        let quarters =
            ((low - SNAP - first) / FRAC_PI_2).ceil() as i32..=((high + SNAP - first) / FRAC_PI_2).floor() as i32;
        quarters.map(|k| self.snapped(curve, first + f64::from(k) * FRAC_PI_2)).collect()
    }

    fn snapped(&self, curve: &Arc<Curve>, usual: f64) -> f64 {
        let window = Edge::along(curve, [usual - SNAP, usual + SNAP]);
        let reach = 2.0 * self.tolerance;
        let on_window = |k: usize| {
            let (at, distance) = window.nearest(self.corners[k]);
            // A slight bias settles ties in the same way whichever way the curve runs.
            let bias = 1e-6 * (self.corners[k] - window.point(0.5)).dot(Vec3::SKEW) / window.chord().norm();
            (distance <= reach).then_some(((at - 0.5).abs() + bias, usual + (2.0 * at - 1.0) * SNAP))
        };
        let corners = self.tree.near(window.bounds(), reach).filter_map(on_window);
        corners.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(usual, |nearest| nearest.1)
    }
}

/// Whether a loop is one closed curve with no corner.
fn is_round(ring: &[Edge], tolerance: f64) -> bool {
    matches!(ring, [only] if only.joined(only, tolerance).is_some())
}
