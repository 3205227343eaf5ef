//! How the field grows toward a conductor's edge, among the dielectrics that meet there.
//!
//! At a distance d from the edge the potential is d^ν·sin ψ. Across a sector of opening ω the phase ψ grows by νω, and
//! from one material to the next tan(ψ)/ε is continuous. The least ν that takes ψ from 0 to π is the one that counts.

use std::f64::consts::{PI, TAU};

use super::Snapshot;
use super::medium::Medium;
use crate::geometry::Vec3;
use crate::geometry::scene::Material;
use crate::mesh::{Leaf, TOUCHING};

/// Directions closer than this, in radians, are one.
const SAME_ANGLE: f64 = 1e-6;

/// Exponents closer than this are one.
const SAME_EXPONENT: f64 = 1e-5;

/// What an insulator's permittivity counts for beside the best conductivity at an edge, which at DC shapes the field.
const INSULATION: f64 = 1e-12;

/// The space outside a conductor, seen from a point on a side of one of its faces.
#[derive(Clone, Copy)]
pub struct Wedge {
    /// The field grows as the distance to this power: ν − 1, or 0 if it does not grow.
    pub exponent: f64,
    /// How far the conductor's next face extends from the edge. It is 0 at the rim of a sheet.
    pub thickness: f64,
}

impl Wedge {
    pub const SMOOTH: Self = Self { exponent: 0.0, thickness: 1.0 };

    /// Whether the square of the field has a finite integral over the face.
    pub fn is_integrable(self) -> bool {
        self.exponent > -0.5 + SAME_EXPONENT
    }

    /// Whether the field grows as it does at the rim of a sheet in one dielectric, which pulls on the rim itself.
    pub fn pulls_on_rim(self) -> bool {
        self.thickness == 0.0 && (self.exponent + 0.5).abs() <= SAME_EXPONENT
    }

    /// `leaves` meet at `point`. The wedge opens from the last of them, through its front (0) or its back (1).
    pub fn new(solution: &Snapshot, point: Vec3, leaves: &[Leaf], through: usize) -> Self {
        let Some((own, others)) = leaves.split_last() else { return Self::SMOOTH };
        let (angle, ray) = (|ray: Vec3| own.angle(through, ray), |angle: f64| own.ray(through, angle));
        let mut walls: Vec<(f64, Option<&Leaf>)> = others.iter().map(|leaf| (angle(leaf.inward), Some(leaf))).collect();
        if solution.problem.stack.interfaces.iter().any(|height| (height - point[2]).abs() <= TOUCHING) {
            let level = own.inward.cross(own.normal).cross(Vec3::axis(2));
            walls.extend([level, -level].map(|level| (angle(level), None)));
        }
        walls.retain(|wall| wall.0 > SAME_ANGLE && wall.0 < TAU - SAME_ANGLE);
        walls.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut sectors, mut start, mut body, mut thickness) = (Vec::new(), 0.0, own.face.regions[through], 0.0);
        for (end, leaf) in walls.into_iter().chain([(TAU, None)]) {
            if end - start > SAME_ANGLE {
                sectors.push((end - start, Medium::beside(solution, point, ray(0.5 * (start + end)), body).material));
            }
            start = end;
            match leaf {
                Some(leaf) if leaf.face.exposed != [false; 2] => {
                    thickness = leaf.extent;
                    break;
                }
                Some(leaf) => body = leaf.face.regions[usize::from(leaf.normal.dot(ray(end + 0.5 * PI)) < 0.0)],
                None => {}
            }
        }
        Self { exponent: order(&sectors) - 1.0, thickness }
    }
}

/// ν for sectors in turn, each with its opening; or 1 if it is more.
fn order(sectors: &[(f64, Material)]) -> f64 {
    let best = sectors.iter().map(|sector| sector.1.sigma).fold(f64::MIN_POSITIVE, f64::max);
    let weight = |material: Material| material.sigma / best + INSULATION * material.epsr;
    let phase = |order: f64| {
        let mut phase = 0.0;
        for (k, &(opening, material)) in sectors.iter().enumerate() {
            phase += order * opening;
            if let Some(next) = sectors.get(k + 1).filter(|_| phase < PI) {
                phase = (weight(next.1) * f64::sin(phase)).atan2(weight(material) * f64::cos(phase));
            }
        }
        phase
    };
    if phase(1.0) <= PI + SAME_ANGLE {
        return 1.0;
    }
    // Bisection, to nine digits.
    (1..=30).map(|k| 0.5_f64.powi(k)).fold(0.0, |low, step| if phase(low + step) <= PI { low + step } else { low })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_on_a_dielectric_has_the_closed_form() {
        let order = |below: Material| order(&[(PI, below), (0.5 * PI, Material { sigma: 0.0, epsr: 1.0 })]);
        for epsr in [0.1_f64, 1.0, 3.9, 1000.0] {
            let exact = (1.0 + 2.0 / epsr).sqrt().atan() * 2.0 / PI;
            assert!((order(Material { sigma: 0.0, epsr }) - exact).abs() < 1e-8);
        }
        assert!((order(Material { sigma: 1e-9, epsr: 1.0 }) - 0.5).abs() < 1e-8);
    }
}
