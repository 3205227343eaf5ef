//! What point charges and a uniform field make in the background alone.

mod forcing;

pub use forcing::Forcing;

use super::VACUUM_PERMITTIVITY;
use super::problem::Problem;
use crate::diagnostic::{Diagnostic, Result};
use crate::geometry::{Scene, Surface, Vec3};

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
    /// `None` if no source acts.
    pub fn new(scene: &Scene, surface: &Surface, problem: &Problem) -> Result<Option<Self>> {
        let acting = scene.point_charges.iter().enumerate().filter(|(k, _)| surface.screened.binary_search(k).is_err());
        let sources = acting.map(|(_, charge)| {
            let point = problem.point(charge.position);
            ((point, problem.slab_at(point[2])), charge.coulombs / (VACUUM_PERMITTIVITY * problem.scale))
        });
        let (points, strengths): (Vec<_>, Vec<_>) = sources.unzip();
        let uniform = uniform(scene, problem)?;
        Ok((!points.is_empty() || !uniform.is_empty()).then_some(Self { points, strengths, uniform }))
    }
}

/// The field is the stated one in the top slab. Going down, insulators pass on its flux and lossy slabs its current,
/// and it ends on a lossy slab under an insulator. The potential is −E·r in the top slab, but heights are counted from
/// where the field ends, there or on the ground plane.
fn uniform(scene: &Scene, problem: &Problem) -> Result<Vec<(f64, Vec3)>> {
    let (Some((field, place)), stack) = (&scene.field, &problem.stack) else { return Ok(Vec::new()) };
    if stack.ground.is_some() && (field[0] != 0.0 || field[1] != 0.0) {
        let fault = Diagnostic::new("a field cannot run along the ground plane").at(place);
        return Err(fault.hint("with `.groundplane`, only Ez may differ from 0").into());
    }
    let (top, mut end) = (stack.interfaces.len(), None);
    let mut slabs = vec![(-field.dot(problem.origin), problem.frame.point(*field) * problem.scale); top + 1];
    for (slab, &height) in stack.interfaces.iter().enumerate().rev() {
        let (level, above) = slabs[slab + 1];
        let normal = match stack.cut_beside(slab) {
            [0.0, 0.0] => above[2] * stack.materials[slab + 1].epsr / stack.materials[slab].epsr,
            [0.0, _] | [_, 0.0] => {
                end.get_or_insert((slab, height));
                0.0
            }
            [lower, upper] => above[2] * upper / lower,
        };
        slabs[slab] = (level + (normal - above[2]) * height, Vec3::new(above[0], above[1], normal));
    }
    if let Some((slab, height)) = end.or(stack.ground.map(|height| (0, height))) {
        let sideways = field[0] * problem.origin[0] + field[1] * problem.origin[1];
        let offset = slabs[slab].0 - slabs[slab].1[2] * height + sideways;
        slabs.iter_mut().for_each(|(level, _)| *level -= offset);
    }
    Ok(slabs)
}
