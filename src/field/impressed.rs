//! The potential that point charges and a uniform field make in the background alone.

use super::VACUUM_PERMITTIVITY;
use super::problem::Problem;
use crate::diagnostic::{Diagnostic, Result};
use crate::geometry::{Scene, Vec3};
use crate::kernel::{Panel, Worker};

#[derive(Clone)]
pub struct Impressed {
    /// Each charge's place and slab.
    pub points: Vec<(Vec3, usize)>,
    /// Each charge over ε₀ and the model's scale, in volts.
    pub strengths: Vec<f64>,
    /// In each slab, φ = level − field·r.
    pub uniform: Vec<(f64, Vec3)>,
}

impl Impressed {
    /// `None` if the scene has no sources.
    pub fn new(scene: &Scene, problem: &Problem) -> Result<Option<Self>> {
        let places =
            scene.point_charges.iter().map(|charge| &charge.place).chain(scene.field.iter().map(|field| &field.1));
        let Some(place) = places.into_iter().next() else { return Ok(None) };
        if problem.background_sigma > 0.0 {
            return Err(Diagnostic::new("an impressed charge or field cannot stand in a lossy medium")
                .at(place)
                .into());
        }
        let points = scene.point_charges.iter().map(|charge| problem.point(charge.position));
        Ok(Some(Self {
            points: points.map(|point| (point, problem.slab_at(point[2]))).collect(),
            strengths: scene.point_charges.iter().map(|q| q.coulombs / (VACUUM_PERMITTIVITY * problem.scale)).collect(),
            uniform: uniform(scene, problem)?,
        }))
    }

    /// The potential against each of a panel's modes.
    pub fn moments(&self, worker: &mut Worker, panel: &Panel) -> Vec<f64> {
        let mut moments = vec![0.0; panel.modes.len()];
        for (potentials, strength) in worker.potentials(panel, &self.points).chunks(moments.len()).zip(&self.strengths)
        {
            moments.iter_mut().zip(potentials).for_each(|(sum, potential)| *sum += strength * potential);
        }
        if let Some(&(level, field)) = self.uniform.get(panel.slab) {
            moments[0] += level;
            moments.iter_mut().zip(panel.position_moments()).for_each(|(sum, position)| *sum -= field.dot(position));
        }
        moments
    }
}

/// The field is the stated one in the top slab, and its normal flux is the same in all. The potential is −E·r there,
/// unless a ground plane sets its level.
fn uniform(scene: &Scene, problem: &Problem) -> Result<Vec<(f64, Vec3)>> {
    let (Some((field, place)), stack) = (&scene.field, &problem.stack) else { return Ok(Vec::new()) };
    if stack.ground.is_some() && (field[0] != 0.0 || field[1] != 0.0) {
        let fault = Diagnostic::new("a field cannot run along the ground plane").at(place);
        return Err(fault.hint("with `.groundplane`, only Ez may differ from 0").into());
    }
    let top = stack.interfaces.len();
    let mut slabs = vec![(-field.dot(problem.origin), problem.frame.point(*field) * problem.scale); top + 1];
    for slab in (0..top).rev() {
        let (level, above) = slabs[slab + 1];
        let normal = above[2] * stack.materials[slab + 1].epsr / stack.materials[slab].epsr;
        slabs[slab] = (level + (normal - above[2]) * stack.interfaces[slab], Vec3::new(above[0], above[1], normal));
    }
    let offset = stack.ground.map_or(0.0, |z| slabs[0].0 - slabs[0].1[2] * z);
    Ok(slabs.into_iter().map(|(level, field)| (level - offset, field)).collect())
}
