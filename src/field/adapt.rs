//! The refinement loop: solve, estimate, refine, until the tolerance or a limit is reached.

use std::sync::Arc;

use super::estimate::Sites;
use super::impressed::Impressed;
use super::inside::{Inside, Layout};
use super::outside::{self, Outside};
use super::pass::{Outcome, Pass};
use super::problem::Problem;
use super::storage::{Policy, Storage};
use super::{Blocks, Fields, Progress, Request, Response, Solution, crew, layers, unreduced};
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::geometry::{Scene, Surface};
use crate::kernel::{Green, Integrals};
use crate::mesh::{Mesh, Settings};

/// The shares of the tolerance that stand for the error of quadrature, and for that of compression and iteration.
const QUADRATURE_SHARE: f64 = 0.003;
const COMPRESSION_SHARE: f64 = 0.01;

/// Refinement goes on to this share of the tolerance, because the estimate may fall a little short of the truth.
const MARGIN: f64 = 0.75;

/// The error that rounding leaves, however fine the mesh.
const LEAST_ERROR: f64 = 1e-8;

/// Refinement gives up when this many passes have not cut the error by a third.
const PATIENCE: usize = 5;

/// A neighbour's field leaves fine detail in a conductor's potential once the bandwidth times ε/σ passes this share of
/// the tolerance. It allows for a neighbour that is some hundred times wider than its gap.
const DRIVEN: f64 = 3e-4;

/// The vectors that a pass holds at once for each contact.
const VECTORS: usize = 8;

/// Meshes, solves and refines.
pub fn solve(scene: &Scene, surface: &Surface, request: &Request) -> Result<Solution> {
    if surface.contacts.is_empty() {
        return Ok(nothing());
    }
    let mut solver = Solver::new(scene, surface, request)?;
    let fixed = surface.shape_error + (QUADRATURE_SHARE * request.tolerance).max(LEAST_ERROR);
    let compression = COMPRESSION_SHARE * request.tolerance;
    let budget = (MARGIN * (request.tolerance - fixed) - solver.mesh.unseen - compression).max(0.2 * fixed);
    let mut best: Option<Solution> = None;
    let mut history: Vec<Progress> = Vec::new();
    loop {
        let outcome = match solver.pass(budget) {
            // A finer mesh that cannot be held or solved leaves the last result standing.
            Err(error) if error.kind != ErrorKind::Cancelled && best.is_some() => break,
            outcome => outcome?,
        };
        let error_estimate = outcome.error + solver.mesh.unseen + fixed + f64::from(solver.compressed) * compression;
        solver.progress.error_estimate = Some(error_estimate);
        history.push(solver.progress.clone());
        if best.as_ref().is_none_or(|best| error_estimate < 2.0 * best.error_estimate) {
            let Progress { panels, unknowns, .. } = solver.progress;
            let (response, converged) = (outcome.response, error_estimate <= request.tolerance);
            best = Some(Solution {
                response,
                error_estimate,
                converged,
                panels,
                unknowns,
                history: Vec::new(),
                blocks: solver.blocks.take(),
                fields: solver.fields.take(),
            });
        }
        let earlier = history.len().checked_sub(PATIENCE + 1).and_then(|pass| history[pass].error_estimate);
        if outcome.error <= budget || earlier.is_some_and(|earlier| earlier < 1.5 * error_estimate) {
            break;
        }
        match solver.mesh.refine(&outcome.refinements) {
            [false, false] => break,
            [_, true] => solver.inside = None,
            _ => {}
        }
    }
    Ok(Solution { history, ..best.unwrap_or_else(nothing) })
}

fn nothing() -> Solution {
    Solution {
        response: Response::default(),
        error_estimate: 0.0,
        converged: true,
        panels: 0,
        unknowns: 0,
        history: Vec::new(),
        blocks: None,
        fields: None,
    }
}

/// What lasts from one pass to the next.
pub(super) struct Solver<'a> {
    request: &'a Request<'a>,
    problem: Problem,
    impressed: Option<Impressed>,
    pub mesh: Mesh,
    /// The accuracy of the integrals outside and inside, and what computes them.
    pub accuracies: [f64; 2],
    pub integrals: [Integrals; 2],
    inside: Option<Inside>,
    /// Whether the last pass compressed its operator.
    compressed: bool,
    blocks: Option<Blocks>,
    fields: Option<Fields>,
    progress: Progress,
}

impl<'a> Solver<'a> {
    pub fn new(scene: &Scene, surface: &Surface, request: &'a Request<'a>) -> Result<Self> {
        let (problem, faces) = Problem::new(surface, request.bandwidth.is_some())?;
        let impressed = Impressed::new(scene, surface, &problem)?;
        let points = impressed.as_ref().map_or(&[][..], |impressed| &impressed.points);
        let mut occupied = vec![false; problem.stack.materials.len()];
        faces.iter().map(|face| face.slab).chain(points.iter().map(|point| point.1)).for_each(|k| occupied[k] = true);
        let tolerance = request.tolerance.clamp(LEAST_ERROR, 0.05);
        let settings = Settings {
            tolerance,
            keep_panels: request.keep_panels,
            driven: request.bandwidth.is_some_and(|hertz| hertz * problem.relaxation_time() > DRIVEN * tolerance),
            point_charges: points.iter().map(|point| point.0).collect(),
            mirrors: problem.stack.ground.iter().chain(&problem.stack.interfaces).copied().collect(),
        };
        let mesh = Mesh::new(faces, settings);
        // Errors of integration grow where the fields of close faces cancel. The shares are by trial.
        let allowed = |share: f64| (tolerance.min(0.01) * share / problem.cancellation()).max(1e-10);
        let accuracies = [3e-3 * (5.0 * mesh.slenderness).min(1.0), (1e-2 * mesh.slenderness).min(3e-3)].map(allowed);
        // A kernel that is not quite harmonic leaks through shields, the more so the more faces they have.
        let ripple = allowed(1e-4 / (mesh.faces.len() as f64 / 100.0).sqrt().max(1.0));
        let integrals = [
            Integrals::new(Arc::new(layers::green(&problem.stack, &occupied, accuracies[0])), accuracies[0], ripple),
            Integrals::new(Arc::new(Green::free_space()), accuracies[1], 0.05 * accuracies[1]),
        ];
        let progress = Progress { stage: "meshing", pass: 0, panels: 0, unknowns: 0, error_estimate: None };
        Ok(Self {
            request,
            problem,
            impressed,
            mesh,
            accuracies,
            integrals,
            inside: None,
            compressed: false,
            blocks: None,
            fields: None,
            progress,
        })
    }

    fn pass(&mut self, budget: f64) -> Result<Outcome> {
        let Self { request, problem, mesh, progress, integrals: [outer, inner], .. } = self;
        let elements = mesh.charge_elements(self.accuracies[0]);
        let charges: usize = elements.iter().map(|element| element.panel.modes.len()).sum();
        (progress.pass, progress.panels, progress.unknowns) = (progress.pass + 1, elements.len(), charges);
        let watch = |progress: &Progress, stage: &'static str| {
            let (progress, monitor) = (Progress { stage, ..progress.clone() }, request.monitor);
            move || monitor(&progress)
        };
        let (layout, solved) = match self.inside.take() {
            Some(Inside { layout, traces, regions }) => (layout, Some((traces, regions))),
            None => (Layout::new(problem, mesh, self.accuracies[1])?, None),
        };
        progress.unknowns += layout.space.freedoms.len() - problem.contacts - 1;
        let columns = problem.contacts + 1;
        let others = layout.bytes() + 8 * VECTORS * progress.unknowns * columns;
        let iterated = mesh.faces.iter().any(|face| face.tied.is_some())
            || (request.bandwidth.is_some() && !problem.bodies.is_empty());
        let policy = Policy {
            solver: request.solver,
            compression: Policy::compression(request.tolerance / problem.cancellation(), mesh.slenderness, iterated),
            columns,
            iterated,
            memory: request.max_memory.saturating_sub(others),
        };
        let storage = policy.choose(outside::basis(&elements).0);
        self.compressed = matches!(storage, Storage::Fast(_));
        let needed = others + storage.bytes(columns);
        if needed > request.max_memory {
            let message =
                format!("the field needs {:.2} GB of memory for {} unknowns", needed as f64 / 1e9, progress.unknowns);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let inside = match solved {
            Some((traces, regions)) => Inside { layout, traces, regions },
            None => Inside::new(layout, inner, mesh.narrowest_gap, &watch(progress, "inside"))?,
        };
        let inside = &*self.inside.insert(inside);
        outer.prepare(elements.iter().map(|element| &element.panel), mesh.narrowest_gap);
        let (assembling, solving) = (watch(progress, "outside"), watch(progress, "solving"));
        let operator = crew::share(request, policy, &elements, || storage.build(outer, [&assembling, &solving]))?;
        let loads = self.impressed.as_ref().map(|sources| sources.loads(problem, mesh, &elements, inside, outer));
        let outside = &Outside::new(mesh, &elements, &inside.layout.space, loads.unwrap_or_default(), operator);
        let sites = Sites { charge: &elements, flux: &inside.layout.elements, too_coarse: mesh.too_coarse };
        let pass = Pass { problem, mesh, outside, inside, sites, request, watch: &solving };
        self.blocks = request.blocks.then(|| unreduced::blocks(&pass, [outer, inner])).transpose()?;
        let outcome = pass.run(budget)?;
        self.fields = request.fields.then(|| Fields::new(&pass, self.impressed.as_ref(), &outcome)).transpose()?;
        Ok(outcome)
    }
}
