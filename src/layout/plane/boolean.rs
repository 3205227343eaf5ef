//! Booleans of shapes, and the filling of polygons.

use super::edge::edges_of;
use super::scanline::sweep;
use super::shape::{Bounds, corners, is_manhattan};
use crate::layout::chip::Trapezoid;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    And,
    Or,
    Not,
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
