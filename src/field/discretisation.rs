//! A problem with its mesh and its integrals: what lasts from one pass of refinement to the next.

use std::sync::Arc;

use super::Request;
use crate::budget::LEAST_ERROR;
use crate::diagnostic::{Diagnostic, Result};
use crate::formulation::impressed::Impressed;
use crate::formulation::problem::Problem;
use crate::formulation::{Sides, images};
use crate::geometry::{Scene, Surface};
use crate::kernel::{Green, Integrals};
use crate::mesh::{Mesh, Settings, THINNEST};

/// A neighbour's field leaves fine detail in a conductor's potential once the bandwidth times ε/σ passes this share of
/// the tolerance. It allows for a neighbour that is some hundred times wider than its gap.
const DRIVEN: f64 = 3e-4;

/// The first mesh and the integrals are made for no looser a tolerance than this.
pub const LOOSEST: f64 = 0.05;

/// The best accuracy that the integrals reach.
const FINEST_INTEGRALS: f64 = 1e-10;

pub struct Discretisation {
    pub problem: Problem,
    pub impressed: Option<Impressed>,
    pub mesh: Mesh,
    /// The tolerance that the first mesh was graded for, if it is not the request's.
    pub coarse: Option<f64>,
    /// The accuracy of the integrals, and what computes them.
    pub accuracies: Sides<f64>,
    pub integrals: Sides<Integrals>,
    /// The factor by which the integrals outside fall short of what the thinnest gap calls for, or 1.
    pub shortfall: f64,
}

impl Discretisation {
    /// The first mesh is graded for the request's tolerance, or for `coarse` if that is given.
    pub fn new(scene: &Scene, surface: &Surface, request: &Request, coarse: Option<f64>) -> Result<Self> {
        let (problem, faces) = Problem::new(surface, request.bandwidth.is_some())?;
        let impressed = Impressed::new(scene, surface, &problem)?;
        let points = impressed.as_ref().map_or(&[][..], |impressed| &impressed.points);
        let mut occupied = vec![false; problem.stack.materials.len()];
        faces.iter().map(|face| face.slab).chain(points.iter().map(|point| point.1)).for_each(|k| occupied[k] = true);
        let tolerance = request.tolerance.clamp(LEAST_ERROR, LOOSEST);
        let settings = Settings {
            tolerance: coarse.unwrap_or(tolerance),
            keep_panels: request.keep_panels,
            driven: request.bandwidth.is_some_and(|hertz| hertz * problem.relaxation_time() > DRIVEN * tolerance),
            point_charges: points.iter().map(|point| point.0).collect(),
            mirrors: problem.stack.ground.iter().chain(&problem.stack.interfaces).copied().collect(),
            ground: problem.stack.ground.map(|height| (height, problem.contacts)),
        };
        let mut mesh =
            Mesh::new(faces, settings).map_err(|(face, thickness)| too_thin(scene, &problem, face, thickness))?;
        mesh.too_coarse |= coarse.is_some();
        // Errors of integration grow where the fields of close faces cancel. The shares are by trial.
        let wanted = |share: f64| tolerance.min(0.01) * share / problem.cancellation();
        let allowed = |share: f64| wanted(share).max(FINEST_INTEGRALS);
        let share = 3e-3 * (5.0 * mesh.slenderness).min(1.0);
        let (outside, inside) = (allowed(share), allowed((1e-2 * mesh.slenderness).min(3e-3)));
        let (accuracies, shortfall) = (Sides { outside, inside }, outside / wanted(share));
        // A kernel that is not quite harmonic leaks through shields, the more so the more faces they have.
        let ripple = allowed(1e-4 / (mesh.faces.len() as f64 / 100.0).sqrt().max(1.0));
        let integrals = Sides {
            outside: Integrals::new(Arc::new(images::green(&problem.stack, &occupied, outside)), outside, ripple),
            inside: Integrals::new(Arc::new(Green::free_space()), inside, 0.05 * inside),
        };
        Ok(Self { problem, impressed, mesh, coarse, accuracies, shortfall, integrals })
    }
}

fn too_thin(scene: &Scene, problem: &Problem, face: usize, thickness: f64) -> Diagnostic {
    let (thickness, size) = (thickness * problem.scale, problem.scale);
    let fault = Diagnostic::new(format!(
        "a wall or a gap of {thickness:.1e} m is too thin for a model of {size:.1e} m: the ratio may be at most {:.0e}",
        THINNEST.recip()
    ));
    let fault =
        fault.hint("make a thin conductor a sheet of no thickness, and a vast dielectric a `.medium` or a `.layer`");
    let own = problem.conductors[face].map(|conductor| &scene.conductors[conductor].parts[0].place);
    own.or(scene.shapes().last().map(|shape| shape.1)).into_iter().fold(fault, Diagnostic::at)
}
