//! Boxes along the axes, and the text of shapes.

use std::array::from_fn;
use std::fmt;

pub type Point = [f64; 3];

/// Numbers as a card's fields. They are rounded, so that two sums which should be one coordinate are.
pub fn fields(numbers: &[f64]) -> String {
    numbers.iter().map(|number| ((number * 1e8).round() / 1e8 + 0.0).to_string()).collect::<Vec<_>>().join(" ")
}

pub fn sphere(centre: Point, radius: f64) -> String {
    format!("sphere {} {}", fields(&centre), fields(&[radius]))
}

pub fn cylinder(start: Point, end: Point, radius: f64) -> String {
    format!("cylinder {} {}", fields(&[start, end].concat()), fields(&[radius]))
}

/// The point that lies `distance` along `direction`.
pub fn step(from: Point, direction: Point, distance: f64) -> Point {
    from_fn(|axis| from[axis] + distance * direction[axis])
}

#[derive(Clone, Copy)]
pub struct Block {
    pub min: Point,
    pub max: Point,
}

impl Block {
    /// With its least corner at the origin.
    pub fn sized(max: Point) -> Self {
        Self { min: [0.0; 3], max }
    }

    pub fn side(&self, axis: usize) -> f64 {
        self.max[axis] - self.min[axis]
    }

    /// The coordinate that lies this share of the way along an axis.
    pub fn at(&self, axis: usize, share: f64) -> f64 {
        self.min[axis] + share * self.side(axis)
    }

    /// With other coordinates along one axis.
    pub fn spanning(mut self, axis: usize, from: f64, to: f64) -> Self {
        (self.min[axis], self.max[axis]) = (from.min(to), from.max(to));
        self
    }

    /// The stretch between two shares of the way along an axis.
    pub fn part(self, axis: usize, from: f64, to: f64) -> Self {
        self.spanning(axis, self.at(axis, from), self.at(axis, to))
    }

    /// The block of this thickness that lies on top.
    pub fn topping(self, thickness: f64) -> Self {
        self.spanning(2, self.max[2], self.max[2] + thickness)
    }

    pub fn moved(self, by: Point) -> Self {
        Self { min: step(self.min, by, 1.0), max: step(self.max, by, 1.0) }
    }

    pub fn grown(self, margins: Point) -> Self {
        Self { min: step(self.min, margins, -1.0), max: step(self.max, margins, 1.0) }
    }

    /// The least block that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self { min: from_fn(|k| self.min[k].min(other.min[k])), max: from_fn(|k| self.max[k].max(other.max[k])) }
    }

    pub fn corners(&self) -> String {
        fields(&[self.min, self.max].concat())
    }
}

impl fmt::Display for Block {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "box {}", self.corners())
    }
}
