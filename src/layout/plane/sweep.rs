//! Booleans by a scanline. The result is cut only at the heights where its own outline turns.

use super::shape::{Bounds, ROUNDING, corners, is_manhattan};
use crate::layout::chip::Trapezoid;

/// An edge that is not level, from its lower end up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edge {
    y: [i32; 2],
    x: [i32; 2],
    /// What crossing it to the right adds to the winding number of each operand.
    winding: [i32; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    And,
    Or,
    Not,
}

impl Edge {
    fn is_upright(&self) -> bool {
        self.x[0] == self.x[1]
    }

    fn slope(&self) -> f64 {
        f64::from(self.x[1] - self.x[0]) / f64::from(self.y[1] - self.y[0])
    }

    fn at(&self, y: f64) -> f64 {
        let start = f64::from(self.x[0]);
        if self.is_upright() { start } else { start + (y - f64::from(self.y[0])) * self.slope() }
    }

    fn rounded(&self, y: i32) -> i32 {
        if self.is_upright() { self.x[0] } else { self.at(y.into()).round() as i32 }
    }

    fn is_in_line_with(&self, other: &Self) -> bool {
        let [dx, dy] = [self.x, self.y].map(|[from, to]| i64::from(to - from));
        (0..2).all(|end| dx * i64::from(other.y[end] - self.y[0]) == dy * i64::from(other.x[end] - self.x[0]))
    }

    /// Whether nothing but rounding lies between this edge and one to its right, over a range of heights.
    fn coincides(&self, right: &Self, y: [i32; 2]) -> bool {
        if self.is_upright() || right.is_upright() {
            return self.x == right.x;
        }
        let slack = ROUNDING * self.slope().abs().min(right.slope().abs()).hypot(1.0);
        y.iter().all(|&y| right.at(y.into()) - self.at(y.into()) <= slack)
    }
}

/// The edges of a closed outline of operand 0 or 1. Anticlockwise is positive.
pub fn edges_of(outline: &[[i32; 2]], operand: usize) -> impl Iterator<Item = Edge> {
    let sides = outline.iter().zip(outline.iter().cycle().skip(1));
    sides.filter(|(from, to)| from[1] != to[1]).map(move |(from, to)| {
        let (low, high, sign) = if from[1] < to[1] { (from, to, -1) } else { (to, from, 1) };
        let winding = if operand == 0 { [sign, 0] } else { [0, sign] };
        Edge { y: [low[1], high[1]], x: [low[0], high[0]], winding }
    })
}

/// The inside of a polygon, by the non-zero winding rule.
pub fn fill(polygon: &[[i32; 2]]) -> Vec<Trapezoid> {
    sweep(edges_of(polygon, 0).collect(), |[winding, _]| winding != 0)
}

/// A Boolean of two unions of shapes.
pub fn combine(a: &[Trapezoid], operation: Operation, b: &[Trapezoid]) -> Vec<Trapezoid> {
    if let (Operation::And, [a], [b]) = (operation, a, b)
        && is_manhattan(&[*a, *b])
    {
        let common = Bounds::of(a).common(&Bounds::of(b));
        return if common.area() > 0 { vec![common.rectangle()] } else { Vec::new() };
    }
    let mut edges = Vec::with_capacity(2 * (a.len() + b.len()));
    for (operand, shapes) in [a, b].into_iter().enumerate() {
        shapes.iter().for_each(|shape| edges.extend(edges_of(&corners(shape), operand)));
    }
    sweep(edges, |[a, b]| match operation {
        Operation::And => a > 0 && b > 0,
        Operation::Or => a > 0 || b > 0,
        Operation::Not => a > 0 && b <= 0,
    })
}

/// The part of the plane whose winding numbers are `inside`. No two of its trapezoids share a side.
pub fn sweep(mut edges: Vec<Edge>, inside: impl Fn([i32; 2]) -> bool) -> Vec<Trapezoid> {
    edges.sort_unstable_by_key(|edge| (edge.y[0], edge.x[0]));
    let (mut waiting, mut active) = (&edges[..], Vec::<Edge>::new());
    let (mut spans, mut output) = (Vec::new(), Output::default());
    let Some(mut y) = edges.first().map(|edge| edge.y[0]) else { return Vec::new() };
    loop {
        active.retain(|edge| edge.y[1] > y);
        let (starting, later) = waiting.split_at(waiting.iter().take_while(|edge| edge.y[0] == y).count());
        active.extend(starting);
        waiting = later;
        let Some(next) = active.iter().map(|edge| edge.y[1]).chain(later.first().map(|edge| edge.y[0])).min() else {
            output.advance(y, &[]);
            return output.done;
        };
        let next = order(&mut active, y, next);
        find_spans(&active, [y, next], &inside, &mut spans);
        output.advance(y, &spans);
        y = next;
    }
}

/// Sorts the edges just above `y` from left to right, and gives the height up to which that order holds.
fn order(active: &mut [Edge], y: i32, next: i32) -> i32 {
    if active.iter().all(Edge::is_upright) {
        active.sort_by_key(|edge| edge.x[0]);
        return next;
    }
    let start = f64::from(y) + 0.5;
    active.sort_by(|a, b| a.at(start).total_cmp(&b.at(start)).then_with(|| a.slope().total_cmp(&b.slope())));
    let crossings = active.windows(2).filter_map(|pair| {
        let [before, after] = [start, next.into()].map(|y| pair[1].at(y) - pair[0].at(y));
        let crossing = || start + (f64::from(next) - start) * before / (before - after);
        (after < -0.25).then(|| crossing().round() as i32)
    });
    crossings.fold(next, i32::min).max(y + 1)
}

/// The left and right edges of each stretch that is inside.
fn find_spans(active: &[Edge], y: [i32; 2], inside: impl Fn([i32; 2]) -> bool, spans: &mut Vec<[Edge; 2]>) {
    spans.clear();
    let (mut winding, mut left) = ([0, 0], None);
    for edge in active {
        winding = [winding[0] + edge.winding[0], winding[1] + edge.winding[1]];
        match (left, inside(winding)) {
            (None, true) => left = Some(spans.pop_if(|[_, end]| end.coincides(edge, y)).map_or(*edge, |span| span[0])),
            (Some(start), false) => {
                spans.push([start, *edge]);
                left = None;
            }
            _ => {}
        }
    }
    spans.retain(|[left, right]| !left.coincides(right, y));
}

#[derive(Default)]
struct Output {
    done: Vec<Trapezoid>,
    /// The trapezoids that reach the scanline, from left to right: where each starts, and its sides.
    open: Vec<(i32, [Edge; 2])>,
    spare: Vec<(i32, [Edge; 2])>,
}

impl Output {
    /// Carries on the trapezoids whose sides go straight on above `y`, ends the others, and starts new ones.
    fn advance(&mut self, y: i32, spans: &[[Edge; 2]]) {
        std::mem::swap(&mut self.open, &mut self.spare);
        let mut end = |(start, sides): (i32, [Edge; 2])| {
            let [bottom, top] = [start, y].map(|y| {
                let [left, right] = sides.map(|side| side.rounded(y));
                [left.min(right), right]
            });
            if bottom[0] < bottom[1] || top[0] < top[1] {
                self.done.push(Trapezoid { y: [start, y], bottom, top });
            }
        };
        let mut below = self.spare.drain(..).peekable();
        for span in spans {
            let goes_on = |sides: &[Edge; 2]| (0..2).all(|side| sides[side].is_in_line_with(&span[side]));
            let left = span[0].rounded(y);
            while let Some(ended) = below.next_if(|(_, sides)| sides[0].rounded(y) < left) {
                end(ended);
            }
            self.open.push(below.next_if(|(_, sides)| goes_on(sides)).unwrap_or((y, *span)));
        }
        below.for_each(end);
    }
}
