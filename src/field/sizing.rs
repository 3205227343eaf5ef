//! How to store the operators of one pass, so that they are quick and fit the memory.

use super::{Request, Solver};
use crate::budget::Budget;
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::formulation::Sides;
use crate::formulation::inside::{Boundaries, peak_bytes};
use crate::formulation::problem::Problem;
use crate::formulation::region::{Bytes, RegionPlan};
use crate::formulation::storage::{Policy, Storage};
use crate::mesh::Mesh;
use crate::operator::Basis;

/// The vectors that a pass holds at once for each contact, and the further ones if the fields of two passes are kept.
const VECTORS: usize = 8;
const FIELD_VECTORS: usize = 4;

pub struct Sizing {
    policies: Sides<Policy>,
    unknowns: usize,
}

/// The operator outside, and the policy that chose it.
type Planned<'a> = (Policy, Storage<'a>);

impl Sizing {
    /// For so many unknowns in all.
    pub fn new(request: &Request, problem: &Problem, mesh: &Mesh, unknowns: usize) -> Self {
        let (columns, tolerance) = (problem.contacts + 1, request.tolerance / problem.cancellation());
        let vectors = VECTORS + usize::from(request.fields) * FIELD_VECTORS;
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
        let iterated = mesh.faces.iter().any(|face| face.enrichment.is_some())
            || (request.bandwidth.is_some() && !problem.bodies.is_empty());
        Self { policies: Sides { outside: policy(iterated), inside }, unknowns }
    }

    /// The outside, beside regions of these sizes.
    pub fn outside<'a>(&self, basis: &Basis<'a>, regions: impl Iterator<Item = Bytes>) -> Result<Planned<'a>> {
        let policy = Policy { taken: self.policies.outside.taken + peak_bytes(regions), ..self.policies.outside };
        let too_large = |bytes: usize| {
            let (gigabytes, unknowns) = (bytes as f64 / 1e9, self.unknowns);
            Error::new(ErrorKind::Limit, format!("the field needs {gigabytes:.2} GB of memory for {unknowns} unknowns"))
        };
        Ok((policy, policy.choose(basis.clone()).map_err(too_large)?))
    }

    /// The regions and the outside. Where the quickest regions leave no room, the smallest are taken.
    pub fn both<'a, 'b>(
        &self,
        basis: &Basis<'a>,
        boundaries: &'b Boundaries,
    ) -> Result<(Vec<RegionPlan<'b>>, Planned<'a>)> {
        let plan = |frugal: bool| {
            let plans = boundaries.plans(self.policies.inside, frugal);
            self.outside(basis, plans.iter().map(|plan| plan.bytes)).map(|outside| (plans, outside))
        };
        let can_shrink = self.policies.inside.solver == Solver::Auto && !boundaries.bases.elements.is_empty();
        plan(false).or_else(|error| if can_shrink { plan(true) } else { Err(error) })
    }
}
