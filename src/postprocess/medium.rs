//! The materials beside a conductor's surface.

use super::Snapshot;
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

impl Medium {
    /// What a step from a point on a surface leads into, given the body that is there.
    pub fn beside(solution: &Snapshot, point: Vec3, step: Vec3, body: Option<usize>) -> Self {
        let slab = solution.problem.slab_at(point[2] + BESIDE * step[2]);
        let own =
            body.map(|body| &solution.problem.bodies[body]).map(|own| Material { sigma: own.sigma, epsr: own.epsr });
        Self { material: own.unwrap_or(solution.problem.stack.materials[slab]), slab, body }
    }

    /// What is in front of a face and behind it.
    pub fn of_face(solution: &Snapshot, face: usize) -> [Self; 2] {
        let face = &solution.faces[face];
        let [middle, along_u, along_v] = face.map.frame(0.0, 0.0);
        let normal = along_u.cross(along_v).unit();
        [0, 1].map(|side| Self::beside(solution, middle, [normal, -normal][side], face.regions[side]))
    }
}
