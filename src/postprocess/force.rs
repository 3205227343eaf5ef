//! The electrostatic force on each conductor: Maxwell's stress over its surface, with the permittivity beside it.
//!
//! Along a direction in which the conductor could slide without changing what it touches, that is the [`coulomb`] force of all
//! other charges, which converges as fast as the energy does. Along any other the [`stress`] itself is integrated.

use super::medium::Medium;
use super::space::{Space, Without};
use super::{Fields, coulomb, stress};
use crate::diagnostic::Result;
use crate::field::VACUUM_PERMITTIVITY;
use crate::geometry::Vec3;
use crate::operator::Watch;

/// The error allowed in summing the fields of the charges, as a share of the tolerance; and the share of that which a
/// sum over a whole conductor keeps.
const SUMMATION_SHARE: f64 = 0.2;
const SUMMATION_LEFT: f64 = 0.1;

/// The error that a force inherits from the matrices, as multiples of theirs times its whole size and times the sum of
/// a component's parts' sizes. The Coulomb force is the derivative of the discrete energy, so it errs about as the matrices do.
const INHERITED: [f64; 2] = [1.0, 0.1];

/// A component below this share of its error is what rounding and symmetry leave of zero.
const NEGLIGIBLE: f64 = 1e-3;

/// In newtons, along the deck's axes. A component that is infinite is NaN, as is its error.
pub struct Force {
    pub value: Vec3,
    pub error: Vec3,
    /// For each component, the sum of its parts' sizes.
    pub gross: Vec3,
}

/// How the force on a conductor is found.
#[derive(Clone, Copy)]
enum Method {
    /// It lies in one dielectric and one slab, whose permittivities have this ratio.
    Immersed(f64),
    /// It touches several slabs and no dielectric body, so it can slide along x and y.
    Sliding,
    Constrained,
}

impl Fields<'_> {
    /// For each of the first `count` conductors. `estimate` is the relative error of the field's solution.
    pub fn forces(&self, count: usize, estimate: f64, watch: Watch) -> Result<Vec<Force>> {
        let (media, accuracy) = (self.surroundings(count), self.accuracy(SUMMATION_SHARE));
        let methods: Vec<Method> = media.iter().map(|media| self.method(media)).collect();
        let space = Space::new(self, media.iter().flatten().map(|medium| medium.slab), accuracy);
        let others = |conductor: usize| match methods[conductor] {
            Method::Immersed(_) => Some(Without::Direct(conductor)),
            // Its own images pull it along z alone.
            Method::Sliding => Some(Without::Whole(conductor)),
            Method::Constrained => None,
        };
        let attractions = coulomb::forces(self, &space, &(0..count).map(others).collect::<Vec<_>>(), watch)?;
        let pressed: Vec<bool> = methods.iter().map(|method| !matches!(method, Method::Immersed(_))).collect();
        let stresses = stress::forces(self, &space, &pressed, [estimate, accuracy], watch)?;
        let force = |conductor: usize| {
            let source = |k: usize| match methods[conductor] {
                Method::Immersed(contrast) => (attractions[conductor], contrast),
                Method::Sliding if k < 2 => (attractions[conductor], 1.0),
                _ => (stresses[conductor], 1.0),
            };
            let whole = (0..3).map(|k| source(k).0.net[k]).filter(|part| part.is_finite()).fold(0.0, f64::hypot);
            let parts = [0, 1, 2].map(|k| {
                let (force, contrast) = source(k);
                let whole = if force.gross[k] > 0.0 { whole } else { 0.0 };
                let inherited = estimate * (INHERITED[0] * whole + INHERITED[1] * force.gross[k]);
                let error = force.error[k] + inherited + SUMMATION_LEFT * accuracy * force.gross[k];
                let net = if force.net[k].abs() < NEGLIGIBLE * error { 0.0 } else { force.net[k] };
                [net, error, force.gross[k]].map(|part| VACUUM_PERMITTIVITY * contrast * part)
            });
            let [value, error, gross] = [0, 1, 2].map(|kind| Vec3(parts.map(|part| part[kind])));
            Force { value, error, gross }
        };
        Ok((0..count).map(force).collect())
    }

    /// What each conductor touches.
    fn surroundings(&self, count: usize) -> Vec<Vec<Medium>> {
        let mut touched = vec![Vec::new(); count];
        for (index, (face, conductor)) in self.solution.faces.iter().zip(&self.solution.problem.conductors).enumerate()
        {
            let Some(conductor) = *conductor else { continue };
            for (medium, exposed) in Medium::of_face(self.solution, index).into_iter().zip(face.exposed) {
                if exposed && !touched[conductor].contains(&medium) {
                    touched[conductor].push(medium);
                }
            }
        }
        touched
    }

    fn method(&self, media: &[Medium]) -> Method {
        let slabs = &self.solution.problem.stack.materials;
        match media.first() {
            None => Method::Immersed(1.0),
            // Round a point charge in a body, the field is not that of ρ alone.
            _ if media.iter().filter_map(|medium| medium.body).any(|body| self.has_point_charge(body)) => {
                Method::Constrained
            }
            Some(first) if media.iter().all(|other| (other.material, other.slab) == (first.material, first.slab)) => {
                Method::Immersed(first.material.epsr / slabs[first.slab].epsr)
            }
            _ if media.iter().all(|medium| medium.body.is_none()) => Method::Sliding,
            _ => Method::Constrained,
        }
    }
}
