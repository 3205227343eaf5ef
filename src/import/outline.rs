//! Repairing the segments of a 2D file, so that they meet only at shared ends.

use rustc_hash::FxHashMap;

use super::model::Model;
use crate::geometry::Vec3;
use crate::geometry::bounds::{Bounds, BoundsTree};
use crate::geometry::vector::to_segment;

/// Points this near, by the largest coordinate, differ by arithmetic alone.
const EXACT: f64 = 1e-12;

/// A loose end closes a gap of up to this share of the section's size. FasterCap's own circles leave a third of it.
const WIDEST_GAP: f64 = 2e-4;

/// And of up to this share of its segment's length.
const LENGTH_SHARE: f64 = 0.01;

pub struct Outline {
    pub points: Vec<Vec3>,
    /// The ends of each piece, and the facet of the model that it is part of.
    pub pieces: Vec<([usize; 2], usize)>,
    /// Where gaps were closed.
    pub closed: Vec<Vec3>,
    exact: f64,
}

impl Outline {
    pub fn new(model: &Model) -> Self {
        let points = model.facets.vertices.clone();
        let pieces = model.facets.facets.iter().map(|facet| [facet.corners[0], facet.corners[1]]).zip(0..).collect();
        let exact = EXACT * points.iter().map(|point| point.norm()).fold(0.0, f64::max);
        let mut outline = Self { points, pieces, closed: Vec::new(), exact };
        outline.weld();
        outline.close_gaps(model);
        outline.split();
        outline.weld();
        outline
    }

    fn ends(&self, piece: usize) -> [Vec3; 2] {
        self.pieces[piece].0.map(|end| self.points[end])
    }

    fn tree(&self) -> BoundsTree {
        BoundsTree::new(&(0..self.pieces.len()).map(|piece| Bounds::of(self.ends(piece))).collect::<Vec<_>>())
    }

    /// Makes equal points one, and drops pieces of no length.
    fn weld(&mut self) {
        let boxes: Vec<Bounds> = self.points.iter().map(|&point| Bounds::of([point])).collect();
        let (tree, mut first) = (BoundsTree::new(&boxes), vec![None; boxes.len()]);
        for point in 0..boxes.len() {
            if first[point].is_none() {
                tree.near(boxes[point], self.exact).for_each(|other| _ = first[other].get_or_insert(point));
            }
        }
        self.pieces.iter_mut().for_each(|(ends, _)| *ends = ends.map(|end| first[end].unwrap_or(end)));
        self.pieces.retain(|([a, b], _)| a != b);
    }

    /// Moves each loose end to an end that is near it, or else onto a piece, unless that is of another conductor.
    fn close_gaps(&mut self, model: &Model) {
        let widest = WIDEST_GAP * Bounds::of(self.points.iter().copied()).diagonal();
        let (tree, mut uses) = (self.tree(), vec![0; self.points.len()]);
        self.pieces.iter().flat_map(|(ends, _)| ends).for_each(|&end| uses[end] += 1);
        for piece in 0..self.pieces.len() {
            let ([a, b], (ends, facet)) = (self.ends(piece), self.pieces[piece]);
            let reach = widest.min(LENGTH_SHARE * (b - a).norm());
            let may_join = |&other: &usize| {
                let conductors = model.conductor(facet).zip(model.conductor(self.pieces[other].1));
                other != piece && conductors.is_none_or(|(own, other)| own == other)
            };
            let target = |end: usize| {
                let point = self.points[end];
                let near =
                    || tree.near(Bounds::of([point]), 2.0 * widest).filter(may_join).map(|other| self.ends(other));
                let feet = near().map(|[a, b]| a + (b - a) * to_segment(point, a, b).1);
                nearest(point, near().flatten(), reach).or_else(|| nearest(point, feet, reach))
            };
            for (end, target) in ends.map(|end| (end, (uses[end] == 1).then(|| target(end)).flatten())) {
                let Some(target) = target.filter(|&target| (target - self.points[end]).norm() > self.exact) else {
                    continue;
                };
                self.points[end] = target;
                self.closed.push(target);
            }
        }
    }

    /// Cuts each piece where another ends on it or crosses it.
    fn split(&mut self) {
        let tree = self.tree();
        let mut cuts: FxHashMap<usize, Vec<Vec3>> = FxHashMap::default();
        for piece in 0..self.pieces.len() {
            let [a, b] = self.ends(piece);
            for other in tree.near(Bounds::of([a, b]), self.exact).filter(|&other| other != piece) {
                let [c, d] = self.ends(other);
                let height = |point: Vec3| (b - a).unit().cross(point - a)[2];
                let crosses = height(c) * height(d) < 0.0 && height(c).abs().min(height(d).abs()) > self.exact;
                let crossing = crosses.then(|| c + (d - c) * (height(c) / (height(c) - height(d))));
                let is_inside = |&point: &Vec3| {
                    to_segment(point, a, b).0 <= self.exact && (point - a).norm().min((point - b).norm()) > self.exact
                };
                cuts.entry(piece).or_default().extend([c, d].into_iter().chain(crossing).filter(is_inside));
            }
        }
        for (piece, ([mut from, to], facet)) in std::mem::take(&mut self.pieces).into_iter().enumerate() {
            let (mut cuts, start) = (cuts.remove(&piece).unwrap_or_default(), self.points[from]);
            cuts.sort_by(|&a, &b| (a - start).norm().total_cmp(&(b - start).norm()));
            for cut in cuts {
                self.pieces.push(([from, self.points.len()], facet));
                from = self.points.len();
                self.points.push(cut);
            }
            self.pieces.push(([from, to], facet));
        }
    }
}

fn nearest(point: Vec3, others: impl Iterator<Item = Vec3>, reach: f64) -> Option<Vec3> {
    let distance = |other: &Vec3| (*other - point).norm();
    others.filter(|other| distance(other) <= reach).min_by(|a, b| distance(a).total_cmp(&distance(b)))
}
