//! The shape of a high-order triangle or quadrangle: the Lagrange polynomial through its nodes.

use crate::geometry::{Bounds, PatchMap, Vec3};

/// An element is flat if its nodes are this near to where a flat one has them, by its size.
const FLAT: f64 = 1e-7;

/// The error allowed in the map, by the element's size.
const FIT: f64 = 1e-10;

/// `None` for an element that is flat and has straight sides, to within `rounding`.
pub fn map(corners: usize, order: usize, nodes: &[Vec3], rounding: f64) -> Option<PatchMap> {
    if order == 1 {
        return None;
    }
    let origin = nodes[0];
    let mut nodes: Vec<Vec3> = nodes.iter().map(|&node| node - origin).collect();
    if corners == 4 && nodes.len() == 8 {
        // The centre that makes the biquadratic map equal the serendipity one.
        let sum = |part: &[Vec3]| part.iter().fold(Vec3::ZERO, |sum, &node| sum + node);
        nodes.push(sum(&nodes[4..]) * 0.5 - sum(&nodes[..4]) * 0.25);
    }
    let (lattice, size) = (lattice(corners, order), Bounds::of(nodes.iter().copied()).diagonal());
    let (p, last) = (order as f64, nodes[corners - 1]);
    let twist = if corners == 4 { nodes[2] - nodes[1] - last } else { Vec3::ZERO };
    let slack = FLAT * size + 4.0 * rounding;
    let is_straight = |(&[i, j], &node): (&[usize; 2], &Vec3)| {
        let (s, t) = (i as f64 / p, j as f64 / p);
        (nodes[1] * s + last * t + twist * (s * t) - node).norm() <= slack
    };
    let is_plane = twist.dot(nodes[1].cross(last)).abs() <= slack * nodes[1].cross(last).norm();
    if is_plane && lattice.iter().zip(&nodes).all(is_straight) {
        return None;
    }
    let point = |u: f64, v: f64| {
        let (s, t) = (0.5 * (u + 1.0), 0.5 * (v + 1.0));
        let factor = |index: usize, x: f64| (0..index).map(|k| (p * x - k as f64) / (k + 1) as f64).product::<f64>();
        let weight = |[i, j]: [usize; 2]| match corners {
            3 => factor(i, s * (1.0 - t)) * factor(j, t) * factor(order - i - j, (1.0 - s) * (1.0 - t)),
            _ => factor(i, s) * factor(order - i, 1.0 - s) * factor(j, t) * factor(order - j, 1.0 - t),
        };
        lattice.iter().zip(&nodes).fold(Vec3::ZERO, |sum, (&index, &node)| sum + node * weight(index))
    };
    PatchMap::fit(point, FIT * size).map(|map| map.transformed(|vector| vector, origin))
}

/// Where each node lies, in steps along the first and the last side: ring after ring, corners first in each.
fn lattice(corners: usize, order: usize) -> Vec<[usize; 2]> {
    let mut lattice = Vec::new();
    let (mut low, mut side) = (0, Some(order));
    while let Some(steps) = side {
        let high = low + steps;
        let ring = match corners {
            _ if steps == 0 => vec![[low, low]],
            3 => vec![[low, low], [high, low], [low, high]],
            _ => vec![[low, low], [high, low], [high, high], [low, high]],
        };
        lattice.extend(&ring);
        for (from, to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            lattice.extend((1..steps).map(|k| [0, 1].map(|axis| (from[axis] * (steps - k) + to[axis] * k) / steps)));
        }
        (low, side) = (low + 1, steps.checked_sub(if corners == 3 { 3 } else { 2 }));
    }
    lattice
}
