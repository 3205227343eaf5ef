//! What point charges and a uniform field make in the background alone, and the loads that this puts on a mesh.

use rayon::prelude::*;

use super::VACUUM_PERMITTIVITY;
use super::inside::Inside;
use super::problem::Problem;
use crate::diagnostic::{Diagnostic, Result};
use crate::geometry::{Scene, Surface, Vec3};
use crate::kernel::{Integrals, Panel, Worker};
use crate::mesh::{Element, Face, Mesh};

/// A face that stays this near to a height is level with it.
const FLUSH: f64 = 1e-12;

#[derive(Clone)]
pub struct Impressed {
    /// Each charge's place and slab.
    pub points: Vec<(Vec3, usize)>,
    /// Each charge over ε₀ and the model's scale, in volts.
    pub strengths: Vec<f64>,
    /// In each slab, φ = level − field·r.
    pub uniform: Vec<(f64, Vec3)>,
}

/// What the sources add to one form.
pub struct Load {
    /// Their potential against each mode of the charge, in volts.
    pub moments: Vec<f64>,
    /// What they put straight on freedoms of the potential.
    pub forces: Vec<(usize, f64)>,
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

    /// The loads on conduction and on energy. In a lossy medium the uniform field drives current, and no charge does.
    pub fn loads(
        &self,
        problem: &Problem,
        mesh: &Mesh,
        elements: &[Element],
        inside: &Inside,
        integrals: &Integrals,
    ) -> [Option<Load>; 2] {
        let drives_current = problem.background_sigma > 0.0 && !self.uniform.is_empty();
        let conduction = drives_current.then(|| {
            let moments = elements.iter().flat_map(|element| self.uniform_moments(&element.panel));
            Load { moments: moments.collect(), forces: Vec::new() }
        });
        let moments = elements.par_iter().map_init(|| integrals.worker(), |worker, e| self.moments(worker, &e.panel));
        let forces = self.screening_charge(problem, mesh, inside);
        [conduction, Some(Load { moments: moments.flatten_iter().collect(), forces })]
    }

    fn uniform_moments(&self, panel: &Panel) -> Vec<f64> {
        let Some(&(level, field)) = self.uniform.get(panel.slab) else { return vec![0.0; panel.modes.len()] };
        let mut moments: Vec<f64> = panel.position_moments().into_iter().map(|position| -field.dot(position)).collect();
        moments[0] += level;
        moments
    }

    fn moments(&self, worker: &mut Worker, panel: &Panel) -> Vec<f64> {
        let mut moments = self.uniform_moments(panel);
        for (potentials, strength) in worker.potentials(panel, &self.points).chunks(moments.len()).zip(&self.strengths)
        {
            moments.iter_mut().zip(potentials).for_each(|(sum, potential)| *sum += strength * potential);
        }
        moments
    }

    /// A uniform field ends on a sheet of charge ε·E_z, all over the top of a lossy layer. This is the part of that
    /// sheet where something else touches or crosses the top, and so takes the charge as its own.
    fn screening_charge(&self, problem: &Problem, mesh: &Mesh, inside: &Inside) -> Vec<(usize, f64)> {
        let Some(screen) = problem.stack.screen.filter(|_| !self.uniform.is_empty()) else { return Vec::new() };
        let height = problem.stack.interfaces[screen];
        let density = problem.stack.materials[screen + 1].epsr * self.uniform[screen + 1].1[2];
        let is_level = |face: &Face| {
            let bounds = face.map.bounds();
            bounds.min[2] >= height - FLUSH && bounds.max[2] <= height + FLUSH
        };
        // Metal has no face where the top passes through it. That area is ∮n_z over its surface further up.
        let covered = |face: &Face| {
            let upward = face.map.integrate(|[_, along_u, along_v]| along_u.cross(along_v)[2]);
            let is_metal = |side: usize| face.regions[side].is_none() && !face.exposed[side];
            match is_level(face) {
                true => upward.abs() * f64::from(!is_metal(usize::from(upward < 0.0))),
                false => upward * f64::from(face.slab > screen) * (f64::from(is_metal(1)) - f64::from(is_metal(0))),
            }
        };
        let mut areas: Vec<_> = mesh.faces.iter().filter_map(|face| Some((face.held?, covered(face)))).collect();
        let cells = mesh.potential_cells().iter().zip(&inside.layout.space.cells).zip(&inside.traces);
        for ((cell, local), trace) in cells {
            let face = &mesh.faces[cell.face];
            let is_bare = problem.conductors[cell.face].is_none()
                && face.regions.iter().flatten().any(|&body| problem.bodies[body].is_drain);
            if face.held.is_none() && !is_bare && is_level(face) {
                areas.extend(local.freedoms.iter().copied().zip(trace.integrals.iter().copied()));
            }
        }
        areas.into_iter().map(|(freedom, area)| (freedom, density * area)).collect()
    }
}

/// The field is the stated one in the top slab, and its normal flux is the same in all. The potential is −E·r there,
/// unless a lossy layer or the ground plane sets its level. No field reaches below that.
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
    let (lowest, floor) = stack.screen.map_or((0, stack.ground), |screen| (screen + 1, Some(stack.interfaces[screen])));
    let offset = floor.map_or(0.0, |z| slabs[lowest].0 - slabs[lowest].1[2] * z);
    slabs.iter_mut().for_each(|(level, _)| *level -= offset);
    slabs[..lowest].fill((0.0, Vec3::ZERO));
    Ok(slabs)
}
