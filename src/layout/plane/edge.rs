//! The edges that a scanline meets.

use std::cmp::Ordering;

use super::shape::ROUNDING;

/// An edge that is not level, from its lower end up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edge {
    pub y: [i32; 2],
    pub x: [i32; 2],
    /// What crossing it to the right adds to the winding number of each operand.
    pub winding: [i32; 2],
}

impl Edge {
    pub fn is_upright(&self) -> bool {
        self.x[0] == self.x[1]
    }

    pub fn slope(&self) -> f64 {
        f64::from(self.x[1] - self.x[0]) / f64::from(self.y[1] - self.y[0])
    }

    pub fn at(&self, y: f64) -> f64 {
        let start = f64::from(self.x[0]);
        if self.is_upright() { start } else { start + (y - f64::from(self.y[0])) * self.slope() }
    }

    pub fn rounded(&self, y: i32) -> i32 {
        if self.is_upright() { self.x[0] } else { self.at(y.into()).round() as i32 }
    }

    pub fn is_in_line_with(&self, other: &Self) -> bool {
        let [dx, dy] = [self.x, self.y].map(|[from, to]| i64::from(to - from));
        (0..2).all(|end| dx * i64::from(other.y[end] - self.y[0]) == dy * i64::from(other.x[end] - self.x[0]))
    }

    /// Whether nothing but rounding lies between this edge and one to its right, from `y` up.
    pub fn coincides(&self, right: &Self, y: i32) -> bool {
        if self.is_upright() || right.is_upright() {
            return self.x == right.x;
        }
        let slack = ROUNDING * self.slope().abs().min(right.slope().abs()).hypot(1.0);
        [y, self.y[1].min(right.y[1])].iter().all(|&y| right.at(y.into()) - self.at(y.into()) <= slack)
    }

    /// The order from left to right just above `y`.
    pub fn compare(&self, other: &Self, y: i32) -> Ordering {
        if self.is_upright() && other.is_upright() {
            return self.x[0].cmp(&other.x[0]);
        }
        let y = f64::from(y) + 0.5;
        self.at(y).total_cmp(&other.at(y)).then_with(|| self.slope().total_cmp(&other.slope()))
    }

    /// The height above `y` at which this edge crosses the one to its right, if it does.
    pub fn crossing(&self, right: &Self, y: i32) -> Option<i32> {
        let [start, end] = [f64::from(y) + 0.5, self.y[1].min(right.y[1]).into()];
        let [before, after] = [start, end].map(|y| right.at(y) - self.at(y));
        (after < -0.25).then(|| ((start + (end - start) * before / (before - after)).round() as i32).max(y + 1))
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
