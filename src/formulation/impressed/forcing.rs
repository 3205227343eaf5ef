//! The forcing terms that impressed sources put on a mesh.
//!
//! A uniform field may drive current through lossy layers that are cut off. Their rim is at 0 V, so in their
//! *scattered-field* part the unknown is only what the structure adds to the field's potential φ₀. Nearer in it is the
//! whole. Across the *border* between the two, the potential jumps by φ₀ and the current by σE.

use faer::Mat;
use rayon::prelude::*;

use super::Impressed;
use crate::diagnostic::Result;
use crate::formulation::Forms;
use crate::formulation::inside::Inside;
use crate::formulation::problem::Problem;
use crate::kernel::{Family, Integrals, Panel, Worker};
use crate::mesh::{Coupling, Element, Face, LocalSpace, Mesh};
use crate::operator::algebra::offsets;

/// A face that stays this near to a height is level with it, and a function this near to 1 at a corner is that
/// corner's.
const ROUNDING: f64 = 1e-12;

/// What the sources add to one form.
#[derive(Default)]
pub struct Forcing {
    /// Their potential against each mode of the charge, in volts.
    pub moments: Vec<f64>,
    /// What they put straight on DOFs of the potential.
    pub reactions: Vec<(usize, f64)>,
    /// The jump φ₀ on the DOFs of the border.
    jump: Vec<(usize, f64)>,
    /// Ascending: the regions of the scattered-field part.
    scattered: Vec<usize>,
}

impl Forcing {
    /// The potentials that a region of the scattered-field part has, if the sources act in `column`. `None` for any
    /// other region.
    pub fn less_jump(&self, region: usize, potentials: &Mat<f64>, column: usize) -> Option<Mat<f64>> {
        let mut own = self.scattered.binary_search(&region).ok().map(|_| potentials.clone())?;
        self.jump.iter().for_each(|&(dof, volts)| own[(dof, column)] -= volts);
        Some(own)
    }
}

impl Impressed {
    /// The forcing terms on conduction and on energy. Only the uniform field drives current.
    pub fn forcings(
        &self,
        problem: &Problem,
        mesh: &Mesh,
        elements: &[Element],
        inside: &Inside,
        integrals: &Integrals,
    ) -> Result<Forms<Option<Forcing>>> {
        let mut moments: Vec<f64> = elements.iter().flat_map(|element| self.uniform_moments(&element.panel)).collect();
        let conduction = if problem.bodies.iter().any(|body| body.is_scattered) {
            let forcing = self.across_border(problem, mesh, inside)?;
            let starts = offsets(elements.iter().map(|element| element.panel.modes.len()));
            let coupling = Coupling::new(mesh, elements, &starts, &inside.bases.space);
            let jump = coupling.apply(column(&forcing.jump, inside).as_ref());
            for (element, rows) in elements.iter().zip(starts.windows(2)) {
                if problem.is_in_scattered_field(&mesh.faces[element.cell.face]) {
                    moments[rows[0]..rows[1]].copy_from_slice(&jump.col_as_slice(0)[rows[0]..rows[1]]);
                }
            }
            Some(forcing)
        } else {
            let drives_current = problem.background_sigma > 0.0 && !self.uniform.is_empty();
            drives_current.then(|| Forcing { moments: moments.clone(), ..Forcing::default() })
        };
        let potentials =
            elements.par_iter().map_init(|| integrals.worker(), |worker, e| self.charge_moments(worker, &e.panel));
        let of_charges: Vec<f64> = potentials.flatten_iter().collect();
        moments.iter_mut().zip(of_charges).for_each(|(sum, moment)| *sum += moment);
        let interfaces = (0..self.uniform.len().saturating_sub(1)).filter(|&k| problem.stack.cut_beside(k) != [0.0; 2]);
        let reactions = interfaces.flat_map(|interface| self.sheet_charge(interface, problem, mesh, inside)).collect();
        Ok(Forms { conduction, energy: Some(Forcing { moments, reactions, ..Forcing::default() }) })
    }

    fn uniform_moments(&self, panel: &Panel) -> Vec<f64> {
        let Some(&(level, field)) = self.uniform.get(panel.slab) else { return vec![0.0; panel.modes.len()] };
        let mut moments: Vec<f64> = panel.position_moments().into_iter().map(|position| -field.dot(position)).collect();
        moments[0] += level;
        moments
    }

    fn charge_moments(&self, worker: &mut Worker, panel: &Panel) -> Vec<f64> {
        let mut moments = vec![0.0; panel.modes.len()];
        for (potentials, strength) in worker.potentials(panel, &self.points).chunks(moments.len()).zip(&self.strengths)
        {
            moments.iter_mut().zip(potentials).for_each(|(sum, potential)| *sum += strength * potential);
        }
        moments
    }

    /// ∮σE·n over the border, n pointing into the scattered-field part, less σS times the jump in each of their
    /// regions.
    fn across_border(&self, problem: &Problem, mesh: &Mesh, inside: &Inside) -> Result<Forcing> {
        let (space, bodies) = (&inside.bases.space, &problem.bodies);
        let (mut volts, mut on_border) = (vec![0.0; inside.bases.dofs()], vec![false; inside.bases.dofs()]);
        let mut forcing = Forcing::default();
        for ((element, local), trace) in inside.bases.elements.iter().zip(&space.cells).zip(&inside.bases.traces) {
            let (face, map) = (&mesh.faces[element.cell.face], &element.panel.map);
            let (level, field) = self.uniform[face.slab];
            for [u, v] in [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]] {
                at_corner(local, [u, v]).into_iter().for_each(|k| volts[k] = level - field.dot(map.point(u, v)));
            }
            let [Some(front), Some(back)] = face.regions.map(|side| side.map(|body| &bodies[body])) else { continue };
            if front.is_scattered != back.is_scattered {
                let [_, along_u, along_v] = map.frame(0.0, 0.0);
                let outward = along_u.cross(along_v).unit() * if front.is_scattered { 1.0 } else { -1.0 };
                for (&dof, area) in local.dofs.iter().zip(&trace.integrals) {
                    forcing.reactions.push((dof, front.sigma * field.dot(outward) * area));
                    on_border[dof] = dof > problem.contacts && space.dofs[dof].vertex;
                }
            }
        }
        // The border is flat, so its vertices alone give φ₀ exactly.
        forcing.jump = volts.into_iter().enumerate().filter(|&(dof, _)| on_border[dof]).collect();
        forcing.scattered = (0..bodies.len()).filter(|&body| bodies[body].is_scattered).collect();
        let jump = column(&forcing.jump, inside);
        for &body in &forcing.scattered {
            let (region, sigma) = (&inside.regions[body], bodies[body].sigma);
            let currents = region.apply(jump.as_ref(), 1.0)?;
            let dofs = region.boundary.dofs.iter();
            forcing.reactions.extend(dofs.zip(currents.col(0).iter()).map(|(&k, j)| (k, -sigma * j)));
        }
        Ok(forcing)
    }

    /// The uniform field leaves a sheet of charge all over an interface beside a lossy layer. This is the part of that
    /// sheet where something else touches or crosses the interface, and so takes the charge as its own.
    fn sheet_charge(&self, interface: usize, problem: &Problem, mesh: &Mesh, inside: &Inside) -> Vec<(usize, f64)> {
        let height = problem.stack.interfaces[interface];
        let flux = |slab: usize| problem.stack.materials[slab].epsr * self.uniform[slab].1[2];
        let is_level = |face: &Face| {
            let bounds = face.map.bounds();
            bounds.min[2] >= height - ROUNDING && bounds.max[2] <= height + ROUNDING
        };
        // Metal has no face where the interface passes through it. That area is ∮n_z over its surface further up.
        let covered = |face: &Face| {
            let upward = face.map.integrate(|[_, along_u, along_v]| along_u.cross(along_v)[2]);
            let is_metal = |side: usize| face.regions[side].is_none() && !face.exposed[side];
            match is_level(face) {
                true => upward.abs() * f64::from(!is_metal(usize::from(upward < 0.0))),
                false => upward * f64::from(face.slab > interface) * (f64::from(is_metal(1)) - f64::from(is_metal(0))),
            }
        };
        let mut areas: Vec<_> = mesh.faces.iter().filter_map(|face| Some((face.dirichlet?, covered(face)))).collect();
        let cells = mesh.potential_cells().iter().zip(&inside.bases.space.cells).zip(&inside.bases.traces);
        for ((cell, local), trace) in cells {
            let face = &mesh.faces[cell.face];
            let is_bare = problem.conductors[cell.face].is_none()
                && face.regions.iter().flatten().any(|&body| problem.bodies[body].is_drain);
            if face.dirichlet.is_none() && !is_bare && is_level(face) {
                areas.extend(local.dofs.iter().copied().zip(trace.integrals.iter().copied()));
            }
        }
        areas.into_iter().map(|(dof, area)| (dof, (flux(interface + 1) - flux(interface)) * area)).collect()
    }
}

/// The DOF whose function is 1 at a corner of a cell, unless that corner hangs.
fn at_corner(local: &LocalSpace, corner: [f64; 2]) -> Option<usize> {
    let ([along_u, along_v], count) =
        ([0, 1].map(|k| Family::LEGENDRE.values(local.degree[k], corner[k])), local.degree[1] + 1);
    let value = |function: usize| -> f64 {
        let coefficients = local.coefficients.col_as_slice(function).iter().enumerate();
        coefficients.map(|(m, coefficient)| coefficient * along_u[m / count] * along_v[m % count]).sum()
    };
    (0..local.dofs.len()).find(|&function| (value(function) - 1.0).abs() < ROUNDING).map(|k| local.dofs[k])
}

fn column(potentials: &[(usize, f64)], inside: &Inside) -> Mat<f64> {
    let mut column = Mat::zeros(inside.bases.dofs(), 1);
    potentials.iter().for_each(|&(dof, volts)| column[(dof, 0)] = volts);
    column
}
