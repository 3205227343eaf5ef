//! The refinement loop: solve, estimate, refine, until the tolerance or a limit is reached.

use std::sync::Arc;

use super::estimate::Sites;
use super::impressed::Impressed;
use super::inside::Inside;
use super::outside::{self, Outside};
use super::pass::{Outcome, Pass};
use super::problem::Problem;
use super::region::Region;
use super::storage::{Policy, Storage};
use super::{Blocks, Progress, Request, Response, Snapshot, Solution, crew, layers, unreduced};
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

/// The vectors that a pass holds at once for each contact, and the further ones if the fields of two passes are kept.
const VECTORS: [usize; 2] = [8, 4];

/// The share of the tolerance for the error of a solve inside a region, which C inherits at first order.
const INSIDE_REDUCTION: f64 = 0.03;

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
        let Solved { outcome, compressed, blocks, fields } = match solver.pass(budget) {
            // A finer mesh that cannot be held or solved leaves the last result standing.
            Err(error) if error.kind != ErrorKind::Cancelled && best.is_some() => break,
            solved => solved?,
        };
        let error_estimate = outcome.error + solver.mesh.unseen + fixed + f64::from(compressed) * compression;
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
                blocks,
                fields,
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
    progress: Progress,
}

/// What one pass gives.
struct Solved {
    outcome: Outcome,
    /// Whether it compressed any operator.
    compressed: bool,
    blocks: Option<Blocks>,
    fields: Option<Snapshot>,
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
        let progress = Progress::at("meshing");
        Ok(Self { request, problem, impressed, mesh, accuracies, integrals, inside: None, progress })
    }

    /// How to store the operators inside and outside, for so many unknowns in all.
    fn policies(&self, unknowns: usize) -> [Policy; 2] {
        let Self { request, problem, mesh, .. } = self;
        let (columns, tolerance) = (problem.contacts + 1, request.tolerance / problem.cancellation());
        let vectors = VECTORS[0] + usize::from(request.fields) * VECTORS[1];
        let policy = |iterated: bool| Policy {
            solver: request.solver,
            compression: Policy::compression(tolerance, mesh.slenderness, iterated),
            columns,
            iterated,
            memory: request.max_memory,
            taken: 8 * vectors * unknowns * columns,
        };
        let mut inside = policy(true);
        inside.compression.reduction = inside.compression.reduction.min(INSIDE_REDUCTION * tolerance);
        let iterated = mesh.faces.iter().any(|face| face.tied.is_some())
            || (request.bandwidth.is_some() && !problem.bodies.is_empty());
        [inside, policy(iterated)]
    }

    fn pass(&mut self, budget: f64) -> Result<Solved> {
        let elements = self.mesh.charge_elements(self.accuracies[0]);
        let basis = outside::basis(&elements);
        let mut inside =
            self.inside.take().map_or_else(|| Inside::new(&self.problem, &self.mesh, self.accuracies[1]), Ok)?;
        let unknowns = basis.1.len() + inside.freedoms() - self.problem.contacts - 1;
        let policies = self.policies(unknowns);
        let Self { request, problem, mesh, progress, integrals: [outer, inner], .. } = self;
        (progress.pass, progress.panels, progress.unknowns) = (progress.pass + 1, elements.len(), unknowns);
        let watch = |stage: &'static str| {
            let (progress, monitor) = (Progress { stage, ..progress.clone() }, request.monitor);
            move || monitor(&progress)
        };

        // All is sized before anything is built.
        let plan = |frugal: bool| {
            let plans = inside.plans(policies[0], frugal);
            let policy = Policy { taken: policies[1].taken + inside.bytes(&plans), ..policies[1] };
            policy.choose(basis.0.clone()).map(|storage| (plans, policy, storage))
        };
        let too_large = |bytes: usize| {
            let message = format!("the field needs {:.2} GB of memory for {unknowns} unknowns", bytes as f64 / 1e9);
            Error::new(ErrorKind::Limit, message)
        };
        let can_shrink = request.solver == super::Solver::Auto && inside.regions.len() < problem.bodies.len();
        let (plans, policy, storage) =
            plan(false).or_else(|bytes| if can_shrink { plan(true) } else { Err(bytes) }).map_err(too_large)?;
        let regions = inside.build(plans, inner, mesh.narrowest_gap, &watch("inside"))?;
        inside.regions.extend(regions);
        let inside = &*self.inside.insert(inside);
        let compressed = matches!(storage, Storage::Fast(_)) || inside.regions.iter().any(Region::is_compressed);

        outer.prepare(elements.iter().map(|element| &element.panel), mesh.narrowest_gap);
        let (assembling, solving) = (watch("outside"), watch("solving"));
        let operator = crew::share(request, policy, &elements, || storage.build(outer, &assembling, &solving))?;
        let loads = self.impressed.as_ref().map(|sources| sources.loads(problem, mesh, &elements, inside, outer));
        let loads = loads.transpose()?.unwrap_or_default();
        let outside = &Outside::new(mesh, &elements, basis, &inside.layout.space, loads, operator);
        let sites = Sites { charge: &elements, flux: &inside.layout.elements, too_coarse: mesh.too_coarse };
        let pass = Pass { problem, mesh, outside, inside, sites, request, watch: &solving };
        let blocks = request.blocks.then(|| unreduced::blocks(&pass, [outer, inner])).transpose()?;
        let outcome = pass.run(budget)?;
        let fields = request.fields.then(|| Snapshot::new(&pass, self.impressed.as_ref(), &outcome)).transpose()?;
        Ok(Solved { outcome, compressed, blocks, fields })
    }
}
