//! The materials beside a conductor's surface.

use super::Fields;
use crate::geometry::Vec3;
use crate::geometry::scene::Material;

/// How far from a surface its surroundings are looked at, in a model whose diagonal is 1.
const BESIDE: f64 = 1e-10;

/// What is at some place outside perfect metal.
#[derive(Clone, Copy, PartialEq)]
pub struct Medium {
    pub material: Material,
    pub slab: usize,
    pub body: Option<usize>,
}

impl Fields {
    /// What a step from a point on a surface leads into, given the body that is there.
    pub(super) fn medium(&self, point: Vec3, step: Vec3, body: Option<usize>) -> Medium {
        let slab = self.problem.slab_at(point[2] + BESIDE * step[2]);
        let own = body.map(|body| &self.problem.bodies[body]).map(|own| Material { sigma: own.sigma, epsr: own.epsr });
        Medium { material: own.unwrap_or(self.problem.stack.materials[slab]), slab, body }
    }

    /// What is in front of a face and behind it.
    pub(super) fn media(&self, face: usize) -> [Medium; 2] {
        let face = &self.faces[face];
        let [middle, along_u, along_v] = face.map.frame(0.0, 0.0);
        let normal = along_u.cross(along_v).unit();
        [0, 1].map(|side| self.medium(middle, [normal, -normal][side], face.regions[side]))
    }
}
