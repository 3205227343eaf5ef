//! A piece of an area as it appears in its chart, with its angles, and rays through it.

use std::f64::consts::{PI, TAU};

use crate::geometry::bounds::LazyTree;
use crate::geometry::curves::{Chart, Edge, Trace, turn};
use crate::geometry::{Bounds, Vec3};

/// A corner sharper than this, in radians, must be the apex of a triangle if a side is curved.
pub const SHARP: f64 = 0.17;

pub struct Figure<'a> {
    pub chart: &'a Chart,
    pub tolerance: f64,
    /// Loop by loop, the outline first.
    pub sides: Vec<Side<'a>>,
    pub bounds: Bounds,
    tree: LazyTree,
}

/// An edge, and the corner at its start.
pub struct Side<'a> {
    pub trace: Trace<'a>,
    bounds: Bounds,
    /// The sides of its loop.
    pub ring: [usize; 2],
    /// The unit tangent at its start.
    pub leaving: Vec3,
    /// The angle inside the figure.
    pub angle: f64,
}

/// Where a ray from inside leaves the figure.
#[derive(Clone, Copy, Debug)]
pub struct Landing {
    pub side: usize,
    /// The side's parameter: zero at the corner at its start.
    pub at: f64,
    pub distance: f64,
}

/// The anticlockwise angle from one direction to another, from 0 to 2π.
pub fn angle(from: Vec3, to: Vec3) -> f64 {
    let angle = turn(from, to).atan2(from.dot(to));
    if angle < 0.0 { angle + TAU } else { angle }
}

/// A direction turned anticlockwise by a right angle.
pub fn left(direction: Vec3) -> Vec3 {
    Vec3::new(-direction[1], direction[0], 0.0)
}

/// The angle on the left where one trace ends and the next begins.
fn corner(before: &Trace, after: &Trace, tolerance: f64) -> f64 {
    /// Tangents closer than this do not tell a cusp from the tip of a slit.
    const AMBIGUOUS: f64 = 1e-2;
    let by_tangents = angle(after.at(0.0)[1], -before.at(1.0)[1]);
    if (AMBIGUOUS..TAU - AMBIGUOUS).contains(&by_tangents) {
        return by_tangents;
    }
    // The two sides of a slit need not be equally long.
    let lies_on = |a: &Edge, b: &Edge| [0.0, 0.5, 1.0].iter().all(|&s| b.distance(a.point(s)) <= tolerance);
    if lies_on(before.edge, after.edge) || lies_on(after.edge, before.edge) {
        return TAU;
    }
    let radius = 0.4 * before.length().min(after.length());
    let is_cusp = angle(after.heading(0, radius), before.heading(1, radius)) < PI;
    let gap = by_tangents.min(TAU - by_tangents);
    if is_cusp { gap } else { TAU - gap }
}

impl<'a> Figure<'a> {
    pub fn new(chart: &'a Chart, loops: &'a [Vec<Edge>], tolerance: f64) -> Self {
        let mut sides: Vec<Side> = Vec::new();
        for edges in loops {
            let ring = [sides.len(), sides.len() + edges.len()];
            let traces = edges.iter().map(|edge| Trace::new(chart, edge));
            sides.extend(traces.map(|trace| Side {
                bounds: trace.bounds(),
                ring,
                leaving: trace.at(0.0)[1].unit(),
                angle: 0.0,
                trace,
            }));
        }
        let bounds = sides.iter().fold(Bounds::EMPTY, |all, side| all.union(&side.bounds));
        let mut figure = Self { chart, tolerance, sides, bounds, tree: LazyTree::default() };
        for k in 0..figure.sides.len() {
            figure.sides[k].angle = corner(&figure.sides[figure.before(k)].trace, &figure.sides[k].trace, tolerance);
        }
        figure
    }

    pub fn before(&self, side: usize) -> usize {
        let [first, end] = self.sides[side].ring;
        if side == first { end - 1 } else { side - 1 }
    }

    pub fn after(&self, side: usize) -> usize {
        let [first, end] = self.sides[side].ring;
        if side + 1 == end { first } else { side + 1 }
    }

    pub fn corner(&self, side: usize) -> Vec3 {
        self.sides[side].trace.ends[0]
    }

    pub fn outline(&self) -> &[Side<'a>] {
        &self.sides[..self.sides[0].ring[1]]
    }

    pub fn has_holes(&self) -> bool {
        self.outline().len() < self.sides.len()
    }

    /// Whether a direction leads from a side's corner into the figure.
    pub fn opens_to(&self, side: usize, direction: Vec3) -> bool {
        const GRAZING: f64 = 1e-7;
        (GRAZING..self.sides[side].angle - GRAZING).contains(&angle(self.sides[side].leaving, direction))
    }

    /// Where a ray with a unit `direction` first lands.
    pub fn shoot(&self, origin: Vec3, direction: Vec3) -> Option<Landing> {
        // Short reaches first, so that a ray along a comb does not visit all its teeth.
        let diagonal = 1.01 * self.bounds.diagonal();
        let mut reach = diagonal * (8.0 / self.sides.len() as f64).min(1.0);
        loop {
            let pierced = move |bounds: &Bounds| bounds.is_pierced(origin, direction * reach, self.tolerance);
            let sides = self.tree.search(&self.sides, |side| side.bounds, pierced);
            let landings = sides.flat_map(|side| self.landings(side, origin, direction));
            let nearest =
                landings.filter(|landing| landing.distance <= reach).min_by(|a, b| a.distance.total_cmp(&b.distance));
            if nearest.is_some() || reach >= diagonal {
                return nearest;
            }
            reach *= 4.0;
        }
    }

    fn landings(&self, side: usize, origin: Vec3, direction: Vec3) -> impl Iterator<Item = Landing> {
        let trace = &self.sides[side].trace;
        let crossings = trace.crossings(origin, direction, self.tolerance);
        crossings.filter(|hit| hit.distance > 2.0 * self.tolerance).filter_map(move |hit| {
            let point = origin + direction * hit.distance;
            let mut corners = [side, self.after(side)].into_iter();
            match corners.find(|&k| (self.corner(k) - point).norm() <= 8.0 * self.tolerance) {
                Some(side) => {
                    self.opens_to(side, -direction).then_some(Landing { side, at: 0.0, distance: hit.distance })
                }
                None => (hit.sine > -1e-6).then_some(Landing { side, at: hit.at, distance: hit.distance }),
            }
        })
    }

    /// The side of the outline whose halving does most for a figure that makes no good tile.
    pub fn worst_side(&self) -> usize {
        let outline = self.outline();
        let length = |k: &usize| outline[*k].trace.length();
        if let Some(k) = outline.iter().position(|side| side.angle < SHARP).filter(|_| outline.len() > 3) {
            return std::cmp::min_by(k, self.before(k), |a, b| length(a).total_cmp(&length(b)));
        }
        let badness = |k: &usize| {
            let edge = outline[*k].trace.edge;
            let stray = |s: f64| (edge.point(s) - edge.ends[0] - edge.chord() * s).norm();
            stray(0.25) + stray(0.75) + 0.02 * length(k)
        };
        (0..outline.len()).max_by(|a, b| badness(a).total_cmp(&badness(b))).unwrap_or(0)
    }
}
