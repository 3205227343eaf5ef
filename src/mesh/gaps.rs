//! Edges at which the charge is not singular, because another conductor or the ground plane is so close.

use super::{Cell, Mesh, TOUCHING};
use crate::geometry::{Bounds, Vec3};

/// Across a gap below this share of a cell's width, the uniform charge outweighs the edge's. Near this share a singular
/// weight and none leave about the same error.
const NARROW: f64 = 0.02;

impl Mesh {
    /// Whether a point of a cell is where a conductor stands on the ground plane.
    pub(super) fn is_foot(&self, cell: &Cell, point: Vec3) -> bool {
        self.faces[cell.face].is_exposed()
            && self.settings.ground.is_some_and(|(height, _)| point[2] <= height + TOUCHING)
    }

    /// Whether the middle of a cell looks at another conductor or the ground plane, across a gap that is narrow beside
    /// `width`. Its density is then even up to the edge, which polynomials times a singular weight cannot follow.
    pub(super) fn faces_narrow_gap(&self, cell: &Cell, width: f64) -> bool {
        let (face, reach) = (&self.faces[cell.face], NARROW * width);
        let [middle, along_u, along_v] = face.map.frame(cell.parameter(0, 0.0), cell.parameter(1, 0.0));
        let others = self.face_tree.near(Bounds::of([middle]), reach).filter(|&other| other != cell.face);
        let electrodes = others.map(|other| &self.faces[other]).filter(|other| match other.dirichlet {
            Some(_) => other.dirichlet != face.dirichlet,
            None => other.is_exposed(),
        });
        let steps = electrodes.map(|other| other.step_from(middle));
        let to_ground = self.settings.ground.map(|(ground, _)| Vec3::axis(2) * (ground - middle[2]));
        steps.chain(to_ground).any(|step| {
            let height = step.dot(along_u.cross(along_v).unit());
            let side = usize::from(height < 0.0);
            let is_open = face.exposed[side] || (face.dirichlet.is_some() && face.regions[side].is_some());
            is_open && step.norm() < reach && height.abs() > 0.9 * step.norm()
        })
    }
}
