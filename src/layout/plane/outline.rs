//! The outline of a scanline's result: its islands, its length and its mitred offset.

use petgraph::unionfind::UnionFind;

use super::boolean::{Operation, combine};
use super::edge::edges_of;
use super::scanline::sweep;
use super::shape::{Bounds, ROUNDING, area, corners, is_manhattan};
use crate::layout::chip::Trapezoid;

type Point = [i32; 2];

/// One plus the cosine of the sharpest turn that is mitred. A tip of 45° still is; a sharper one is cut off square.
const SHARPEST_MITRE: f64 = 0.25;

/// Calls `visit` on each connected part. Shapes that only meet at a corner are apart.
pub fn islands(mut shapes: Vec<Trapezoid>, mut visit: impl FnMut(&[Trapezoid])) {
    if shapes.len() <= 1 {
        return shapes.chunks(1).for_each(visit);
    }
    shapes.sort_unstable_by_key(|shape| (shape.y[0], shape.bottom));
    let mut sets = UnionFind::<u32>::new(shapes.len());
    for (below, shape) in shapes.iter().enumerate() {
        let first = shapes.partition_point(|above| (above.y[0], above.bottom[1]) <= (shape.y[1], shape.top[0]));
        let rest = shapes.iter().enumerate().skip(first);
        for (above, other) in rest.take_while(|(_, above)| above.y[0] == shape.y[1] && above.bottom[0] < shape.top[1]) {
            if shape.top[0] < shape.top[1] && other.bottom[0] < other.bottom[1] {
                sets.union(below as u32, above as u32);
            }
        }
    }
    let is_exact = is_manhattan(&shapes);
    let mut labelled: Vec<(u32, Trapezoid)> = sets.into_labeling().into_iter().zip(shapes.drain(..)).collect();
    labelled.sort_by_key(|&(island, _)| island);
    for island in labelled.chunk_by(|a, b| a.0 == b.0) {
        shapes.clear();
        shapes.extend(island.iter().map(|&(_, shape)| shape));
        // Rounding can leave crumbs, a step or so wide, where slanted edges cross.
        if is_exact || area(&shapes) > Bounds::around(&shapes).size().iter().sum::<i64>() as f64 {
            visit(&shapes);
        }
    }
}

/// The edges of the outline, with the inside on their left.
fn boundary(shapes: &[Trapezoid]) -> Vec<[Point; 2]> {
    let (mut edges, mut steps) = (Vec::new(), Vec::new());
    for [a, b, c, d] in shapes.iter().map(corners) {
        edges.extend([[b, c], [d, a]]);
        steps.extend([(a, 1), (b, -1), (d, -1), (c, 1)]);
    }
    // A top cancels the bottoms that lie on it.
    steps.sort_unstable_by_key(|&([x, y], _)| (y, x));
    let mut sum = 0_i32;
    for pair in steps.windows(2) {
        sum += pair[0].1;
        let (from, to) = (pair[0].0, pair[1].0);
        let edge = if sum > 0 { [from, to] } else { [to, from] };
        edges.extend(std::iter::repeat_n(edge, if from == to { 0 } else { sum.unsigned_abs() as usize }));
    }
    edges
}

fn vector(from: Point, to: Point) -> [f64; 2] {
    [f64::from(to[0] - from[0]), f64::from(to[1] - from[1])]
}

fn length([x, y]: [f64; 2]) -> f64 {
    (x * x + y * y).sqrt()
}

pub fn perimeter(shapes: &[Trapezoid]) -> f64 {
    boundary(shapes).iter().map(|&[from, to]| length(vector(from, to))).sum()
}

/// The closed loops of the outline, without the vertices that lie within `slack` of a straight run.
pub fn loops(shapes: &[Trapezoid], slack: f64) -> Vec<Vec<Point>> {
    let mut edges = boundary(shapes);
    edges.sort_unstable();
    let (mut used, mut loops) = (vec![false; edges.len()], Vec::new());
    for first in 0..edges.len() {
        let (mut points, mut next) = (Vec::new(), Some(first).filter(|&first| !used[first]));
        while let Some(edge) = next {
            used[edge] = true;
            let [from, to] = edges[edge];
            let is_straight = |&last: &Point| {
                let (chord, step) = (vector(last, to), vector(last, from));
                (chord[0] * step[1] - chord[1] * step[0]).abs() <= slack * length(chord)
            };
            if !points.last().is_some_and(is_straight) {
                points.push(from);
            }
            let following = edges.partition_point(|edge| edge[0] < to)..edges.len();
            next = following.take_while(|&edge| edges[edge][0] == to).find(|&edge| !used[edge]);
        }
        loops.extend((points.len() > 2).then_some(points));
    }
    loops
}

/// Moves each edge outward by `steps`, or inward if that is negative, with mitred corners.
///
/// The result is where the raw offset curve has a positive winding number (Chen and McMains, 2005).
pub fn offset(shapes: &[Trapezoid], steps: i32) -> Vec<Trapezoid> {
    if let [shape] = shapes
        && shape.is_rectangle()
    {
        let grown = Bounds::of(shape).grown(steps);
        return if grown.area() > 0 { vec![grown.rectangle()] } else { Vec::new() };
    }
    let (distance, mut edges) = (f64::from(steps), Vec::new());
    for points in loops(shapes, if is_manhattan(shapes) { 0.0 } else { ROUNDING }) {
        let mut curve = Vec::with_capacity(2 * points.len());
        for (k, &at) in points.iter().enumerate() {
            let (before, after) = (points[(k + points.len() - 1) % points.len()], points[(k + 1) % points.len()]);
            let [a, b] = [vector(before, at), vector(at, after)].map(|v| v.map(|x| x / length(v).max(1.0)));
            let moved = |along: [f64; 2], out: f64, on: f64| {
                let shift = [out * along[1] + on * along[0], on * along[1] - out * along[0]];
                [at[0] + shift[0].round() as i32, at[1] + shift[1].round() as i32]
            };
            let (sine, bend) = (a[0] * b[1] - a[1] * b[0], 1.0 + a[0] * b[0] + a[1] * b[1]);
            if sine * distance < 0.0 {
                curve.extend([moved(a, distance, 0.0), at, moved(b, distance, 0.0)]);
            } else if bend >= SHARPEST_MITRE {
                curve.push(moved([a[0] + b[0], a[1] + b[1]], distance / bend, 0.0));
            } else {
                curve.extend([moved(a, distance, distance.abs()), moved(b, distance, -distance.abs())]);
            }
        }
        edges.extend(edges_of(&curve, 0));
    }
    sweep(edges, |[winding, _]| winding > 0)
}

/// The same area cut along x or along y, whichever takes the shorter cuts. A wire then stays whole along its length.
pub fn with_short_cuts(shapes: Vec<Trapezoid>) -> Vec<Trapezoid> {
    if shapes.len() < 2 || !is_manhattan(&shapes) {
        return shapes;
    }
    let flip = |shape: &Trapezoid| Trapezoid { y: shape.bottom, bottom: shape.y, top: shape.y };
    let cuts = |shapes: &[Trapezoid]| shapes.iter().flat_map(|shape| Bounds::of(shape).size()).sum::<i64>();
    let flipped = combine(&shapes.iter().map(flip).collect::<Vec<_>>(), Operation::Or, &[]);
    if cuts(&flipped) < cuts(&shapes) { flipped.iter().map(flip).collect() } else { shapes }
}
