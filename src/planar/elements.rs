//! Cutting segments into elements graded toward corners, and numbering the potentials on them.

use std::f64::consts::PI;

use faer::c64;

use crate::geometry::Vec3;
use crate::geometry::bounds::{Bounds, BoundsTree};
use crate::geometry::section::{Section, Segment};
use crate::geometry::vector::to_segment;

/// Each layer toward a corner is this share of the last, the best ratio for any power of the distance.
const GRADING: f64 = 0.17;

/// An element is at most this many times as long as its distance from another segment's end.
const ASPECT: f64 = 3.0;

/// No element is shorter than this, where the section's diagonal is 1.
const SHORTEST: f64 = 1e-10;

pub struct Element {
    /// Scaled to a section of unit diagonal, in which the single layer is positive definite.
    pub ends: [c64; 2],
    pub sides: [Option<usize>; 2],
    /// The numbers of the potentials at the ends. On a conductor both are that conductor's.
    pub potentials: [usize; 2],
    /// On an interface, the first of `degree` numbers for the potential between the ends.
    pub inner: Option<usize>,
}

pub struct Elements {
    pub list: Vec<Element>,
    /// Of the flux. That of the potential is one more.
    pub degree: usize,
    /// How many potentials there are. The conductors' come first.
    pub potentials: usize,
}

impl Elements {
    pub fn new(section: &Section, level: usize, keep_segments: bool) -> Self {
        let bounds = Bounds::of(section.points.iter().copied());
        let points: Vec<Vec3> = section.points.iter().map(|&p| (p - bounds.centre()) / bounds.diagonal()).collect();
        let tree = BoundsTree::new(&points.iter().map(|&point| Bounds::of([point])).collect::<Vec<_>>());
        let layers = |strength: f64| (level as f64 - strength.log(GRADING)).round().max(0.0) as usize;
        let layers: Vec<usize> = strengths(section).into_iter().map(layers).collect();
        let mut at_point = vec![None; points.len()];
        for Segment { ends, conductor, .. } in &section.segments {
            ends.iter().for_each(|&end| at_point[end] = at_point[end].or(*conductor));
        }

        let mut all = Self { list: Vec::new(), degree: level, potentials: section.conductors };
        for segment in &section.segments {
            let [a, b] = segment.ends;
            let cuts = match keep_segments {
                true => vec![points[a], points[b]],
                false => graded(clear_of_corners(&points, &tree, segment.ends), [layers[a], layers[b]]),
            };
            let [mut from, last] = segment.ends.map(|end| *at_point[end].get_or_insert_with(|| all.number(1)));
            for (k, pair) in cuts.windows(2).enumerate() {
                let to = if k + 2 == cuts.len() { last } else { segment.conductor.unwrap_or_else(|| all.number(1)) };
                let inner = segment.conductor.is_none().then(|| all.number(level));
                let ends = [pair[0], pair[1]].map(|point| c64::new(point[0], point[1]));
                all.list.push(Element { ends, sides: segment.sides, potentials: [from, to], inner });
                from = to;
            }
        }
        all
    }

    fn number(&mut self, count: usize) -> usize {
        self.potentials += count;
        self.potentials - count
    }
}

/// How much of a singularity each point is: 1 at a rim or a junction, and as the square of the angle at a bend.
fn strengths(section: &Section) -> Vec<f64> {
    let mut leaving = vec![Vec::new(); section.points.len()];
    for &Segment { ends: [a, b], conductor, .. } in &section.segments {
        let direction = (section.points[b] - section.points[a]).unit();
        leaving[a].push((direction, conductor));
        leaving[b].push((-direction, conductor));
    }
    let strength = |leaving: Vec<(Vec3, Option<usize>)>| match leaving[..] {
        [(a, first), (b, second)] if first == second => (a.cross(b).norm().atan2(-a.dot(b)) / PI).powi(2),
        _ => 1.0,
    };
    leaving.into_iter().map(strength).collect()
}

/// The points of a segment, halved until no piece is long beside its distance from the ends of others.
fn clear_of_corners(points: &[Vec3], tree: &BoundsTree, ends: [usize; 2]) -> Vec<Vec3> {
    let (mut cuts, mut ahead) = (vec![points[ends[0]]], vec![points[ends[1]]]);
    while let (Some(&from), Some(&to)) = (cuts.last(), ahead.last()) {
        let (middle, length) = ((from + to) * 0.5, (to - from).norm());
        let is_near = |point: usize| to_segment(points[point], from, to).0 * ASPECT < length;
        let mut others = tree.near(Bounds::of([from, to]), length / ASPECT).filter(|point| !ends.contains(point));
        if length > SHORTEST && others.any(is_near) {
            ahead.push(middle);
        } else {
            cuts.extend(ahead.pop());
        }
    }
    cuts
}

/// Adds layers in the first and the last piece.
fn graded(mut cuts: Vec<Vec3>, layers: [usize; 2]) -> Vec<Vec3> {
    for layers in layers.into_iter().rev() {
        cuts.reverse();
        for _ in 0..layers {
            let step = (cuts[1] - cuts[0]) * GRADING;
            if step.norm() > SHORTEST {
                cuts.insert(1, cuts[0] + step);
            }
        }
    }
    cuts
}
