//! Adaptive hp refinement: solve, estimate, refine, until the tolerance or a limit is reached.

use super::discretisation::{Discretisation, LOOSEST};
use super::estimate::Indicators;
use super::pass::{Outcome, Pass};
use super::sizing::Sizing;
use super::{Blocks, Progress, Request, Snapshot, Solution, Stop, ranks, unreduced};
use crate::budget::Budget;
use crate::diagnostic::{ErrorKind, Result};
use crate::formulation::inside::{Boundaries, Inside};
use crate::formulation::outside::{self, Outside};
use crate::formulation::region::{Bases, Region};
use crate::formulation::storage::Storage;
use crate::geometry::{Scene, Surface};
use crate::mesh::Kind;

/// Refinement gives up when this many passes have not cut the error by a third.
const PATIENCE: usize = 5;

/// The tolerances for which the first mesh is graded when a finer one does not fit. The last cuts hardly any face.
const COARSER: [f64; 3] = [LOOSEST, 0.2, 0.45];

/// The estimate on such a mesh is at least this share of that tolerance.
const COARSE_SHARE: f64 = 0.3;

/// Meshes, solves and refines. An interrupt after the first pass gives the best result so far, with
/// [`Stop::Interrupted`].
pub fn solve(scene: &Scene, surface: &Surface, request: &Request) -> Result<Solution> {
    if surface.contacts.is_empty() {
        return Ok(Solution { converged: true, ..Solution::default() });
    }
    let attempt = |coarse: Option<f64>| {
        let least = coarse.map_or(Budget { tolerance: request.tolerance }.unresolved(), |coarse| COARSE_SHARE * coarse);
        solve_from(scene, surface, request, coarse, least)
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

/// `coarse` is as for [`Discretisation::new`], and `least` the lowest estimate that such a first mesh can support.
pub(super) fn solve_from(
    scene: &Scene,
    surface: &Surface,
    request: &Request,
    coarse: Option<f64>,
    least: f64,
) -> Result<Solution> {
    let (discretisation, budget) =
        (Discretisation::new(scene, surface, request, coarse)?, Budget { tolerance: request.tolerance });
    Refiner { request, budget, discretisation, inside: None, progress: Progress::at("meshing") }
        .refine(surface.shape_error, least)
}

struct Refiner<'a> {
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

impl Refiner<'_> {
    /// `shape` is the error of the geometry.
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
            match self.discretisation.mesh.refine(&outcome.refinements, &outcome.details)[..] {
                [] => break Stop::Finest,
                [Kind::Charge] => {}
                _ => self.inside = None,
            }
        };
        let best = best.unwrap_or_default();
        let stopped = (!best.converged || stop == Stop::Interrupted).then_some(stop);
        Ok(Solution { history, stopped, ..best })
    }

    fn pass(&mut self, target: f64) -> Result<Solved> {
        let Self { request, progress, discretisation, .. } = self;
        let Discretisation { problem, impressed, mesh, coarse, accuracies, integrals, shortfall } = discretisation;
        let elements = mesh.charge_elements(accuracies.outside);
        let basis = outside::basis(&elements);
        let mut size = |bases: &Bases| {
            let unknowns = basis.1.len() + bases.dofs() - problem.contacts - 1;
            (progress.pass, progress.panels, progress.unknowns) = (progress.pass + 1, elements.len(), unknowns);
            (Sizing::new(request, problem, mesh, unknowns), progress.clone())
        };
        let watch = |progress: &Progress, stage: &'static str| {
            let (progress, monitor) = (Progress { stage, ..progress.clone() }, request.monitor);
            move || monitor(&progress)
        };

        // All is sized before anything is built.
        let (inside, (policy, storage)) = match self.inside.take() {
            Some(inside) => {
                let planned =
                    size(&inside.bases).0.outside(&basis.0, inside.regions.iter().map(|region| region.bytes))?;
                (inside, planned)
            }
            None => {
                let boundaries = Boundaries::new(problem, mesh, accuracies.inside)?;
                let (sizing, progress) = size(&boundaries.bases);
                let (plans, planned) = sizing.both(&basis.0, &boundaries)?;
                let regions =
                    boundaries.build(plans, &mut integrals.inside, mesh.narrowest_gap, &watch(&progress, "inside"))?;
                (Inside { bases: boundaries.bases, regions }, planned)
            }
        };
        let inside = &*self.inside.insert(inside);
        let compressed = matches!(storage, Storage::Fast(_)) || inside.regions.iter().any(Region::is_compressed);

        integrals.outside.prepare(elements.iter().map(|element| &element.panel), mesh.narrowest_gap);
        let (assembling, solving) = (watch(progress, "outside"), watch(progress, "solving"));
        let build = || storage.build(&integrals.outside, &assembling, &solving);
        let operator = ranks::share(request, *coarse, policy, &elements, build)?;
        let forcings =
            impressed.as_ref().map(|sources| sources.forcings(problem, mesh, &elements, inside, &integrals.outside));
        let forcings = forcings.transpose()?.unwrap_or_default();
        let outside = &Outside::new(mesh, &elements, basis, &inside.bases.space, forcings, operator);
        let indicators = Indicators {
            charge: &elements,
            flux: &inside.bases.elements,
            too_coarse: mesh.too_coarse,
            leaks: problem.leaks,
        };
        let pass = Pass { problem, mesh, outside, inside, indicators, integrals, request, watch: &solving };
        let blocks = request.blocks.then(|| unreduced::blocks(&pass)).transpose()?;
        let outcome = pass.run(target)?;
        let fields = request.fields.then(|| Snapshot::new(&pass, impressed.as_ref(), &outcome)).transpose()?;
        // Integrals that fall short of what the thinnest wall calls for do harm only where charges cancel across it.
        let allotted = self.budget.quadrature();
        let quadrature = (accuracies.outside * outcome.gap_cancellation).clamp(allotted, allotted * *shortfall);
        let numerical = quadrature + f64::from(compressed) * self.budget.compression();
        Ok(Solved { numerical: numerical * outcome.amplification, outcome, blocks, fields })
    }
}
