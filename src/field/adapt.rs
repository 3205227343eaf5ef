//! Adaptive hp refinement: solve, estimate, refine, until the tolerance or a limit is reached.

use super::discretisation::{Discretisation, LOOSEST};
use super::estimate::Sites;
use super::inside::Inside;
use super::outside::{self, Outside};
use super::pass::{Outcome, Pass};
use super::region::Region;
use super::storage::{Policy, Storage};
use super::{Blocks, Progress, Request, Snapshot, Solution, Stop, crew, unreduced};
use crate::budget::Budget;
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::geometry::{Scene, Surface};

/// Refinement gives up when this many passes have not cut the error by a third.
const PATIENCE: usize = 5;

/// The vectors that a pass holds at once for each contact, and the further ones if the fields of two passes are kept.
const VECTORS: [usize; 2] = [8, 4];

/// The tolerances for which the first mesh is graded when a finer one does not fit. The last cuts hardly any face.
const COARSER: [f64; 3] = [LOOSEST, 0.2, 0.45];

/// The estimate on such a mesh is at least this share of that tolerance.
const COARSE_SHARE: f64 = 0.3;

/// Meshes, solves and refines. An interrupt after the first pass gives the best result so far, with [`Stop::Interrupted`].
pub fn solve(scene: &Scene, surface: &Surface, request: &Request) -> Result<Solution> {
    if surface.contacts.is_empty() {
        return Ok(Solution { converged: true, ..Solution::default() });
    }
    let attempt = |coarse: Option<f64>| {
        let discretisation = Discretisation::new(scene, surface, request, coarse)?;
        let budget = Budget { tolerance: request.tolerance };
        let least = coarse.map_or(budget.unresolved(), |tolerance| COARSE_SHARE * tolerance);
        let solver = Solver { request, budget, discretisation, inside: None, progress: Progress::at("meshing") };
        solver.refine(surface.shape_error, least)
    };
    let too_large = match attempt(None) {
        Err(error) if error.kind == ErrorKind::Limit && request.may_coarsen => error,
        outcome => return outcome,
    };
    for tolerance in COARSER.into_iter().filter(|&tolerance| tolerance > 2.0 * request.tolerance) {
        match attempt(Some(tolerance)) {
            Err(error) if error.kind == ErrorKind::Limit => {}
            Ok(solution) if solution.stopped.as_ref().is_some_and(|stop| *stop != Stop::Interrupted) => {
                return Ok(Solution { stopped: Some(too_large.into()), ..solution });
            }
            outcome => return outcome,
        }
    }
    Err(too_large)
}

struct Solver<'a> {
    request: &'a Request<'a>,
    budget: Budget,
    discretisation: Discretisation,
    /// Kept while the potential mesh stays as it is.
    inside: Option<Inside>,
    progress: Progress,
}

/// What one pass gives.
struct Solved {
    outcome: Outcome,
    /// The error of quadrature and compression.
    numerical: f64,
    blocks: Option<Blocks>,
    fields: Option<Snapshot>,
}

impl Solver<'_> {
    /// `shape` is the error of the geometry, and `least` the lowest estimate that the first mesh can support.
    fn refine(mut self, shape: f64, least: f64) -> Result<Solution> {
        let facet_edges = self.discretisation.mesh.unseen;
        let target = self.budget.discretisation(shape, facet_edges).max(least);
        let (mut best, mut history) = (None::<Solution>, Vec::new());
        let stop = loop {
            let Solved { outcome, numerical, blocks, fields } = match self.pass(target) {
                Err(error) if best.is_some() => break Stop::from(error),
                solved => solved?,
            };
            let error_estimate = (outcome.error + facet_edges + shape + numerical).max(least);
            self.progress.error_estimate = Some(error_estimate);
            history.push(self.progress.clone());
            if best.as_ref().is_none_or(|best| error_estimate < 2.0 * best.error_estimate) {
                let Progress { panels, unknowns, .. } = self.progress;
                let (response, converged) = (outcome.response, error_estimate <= self.budget.tolerance);
                let found = Solution { response, error_estimate, converged, panels, unknowns, ..Solution::default() };
                best = Some(Solution { blocks, fields, ..found });
            }
            let earlier = history.len().checked_sub(PATIENCE + 1).and_then(|pass| history[pass].error_estimate);
            if outcome.error <= target.max(0.2 * numerical) {
                break match () {
                    () if shape > numerical => Stop::Geometry(shape),
                    () if outcome.amplification > 1.0 => Stop::Cancellation,
                    () => Stop::Rounding,
                };
            } else if earlier.is_some_and(|earlier| earlier < 1.5 * error_estimate) {
                break Stop::Stalled;
            }
            match self.discretisation.mesh.refine(&outcome.refinements, &outcome.details) {
                [false, false] => break Stop::Finest,
                [_, true] => self.inside = None,
                _ => {}
            }
        };
        let best = best.unwrap_or_default();
        let stopped = (!best.converged || stop == Stop::Interrupted).then_some(stop);
        Ok(Solution { history, stopped, ..best })
    }

    /// How to store the operators inside and outside, for so many unknowns in all.
    fn policies(&self, unknowns: usize) -> [Policy; 2] {
        let (request, Discretisation { problem, mesh, .. }) = (self.request, &self.discretisation);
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
        inside.compression.reduction = inside.compression.reduction.min(Budget { tolerance }.nested_solve());
        let iterated = mesh.faces.iter().any(|face| face.tied.is_some())
            || (request.bandwidth.is_some() && !problem.bodies.is_empty());
        [inside, policy(iterated)]
    }

    fn pass(&mut self, target: f64) -> Result<Solved> {
        let Discretisation { problem, mesh, accuracies, .. } = &self.discretisation;
        let elements = mesh.charge_elements(accuracies[0]);
        let basis = outside::basis(&elements);
        let mut inside = self.inside.take().map_or_else(|| Inside::new(problem, mesh, accuracies[1]), Ok)?;
        let unknowns = basis.1.len() + inside.freedoms() - problem.contacts - 1;
        let policies = self.policies(unknowns);
        let Self { request, progress, discretisation, .. } = self;
        let Discretisation { problem, impressed, mesh, coarse, integrals: [outer, inner], .. } = discretisation;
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
        let operator =
            crew::share(request, *coarse, policy, &elements, || storage.build(outer, &assembling, &solving))?;
        let loads = impressed.as_ref().map(|sources| sources.loads(problem, mesh, &elements, inside, outer));
        let loads = loads.transpose()?.unwrap_or_default();
        let outside = &Outside::new(mesh, &elements, basis, &inside.layout.space, loads, operator);
        let sites = Sites { charge: &elements, flux: &inside.layout.elements, too_coarse: mesh.too_coarse };
        let pass = Pass { problem, mesh, outside, inside, sites, integrals: [outer, inner], request, watch: &solving };
        let blocks = request.blocks.then(|| unreduced::blocks(&pass, [outer, inner])).transpose()?;
        let outcome = pass.run(target)?;
        let fields = request.fields.then(|| Snapshot::new(&pass, impressed.as_ref(), &outcome)).transpose()?;
        let numerical = self.budget.quadrature() * self.discretisation.shortfall
            + f64::from(compressed) * self.budget.compression();
        Ok(Solved { numerical: numerical * outcome.amplification, outcome, blocks, fields })
    }
}
