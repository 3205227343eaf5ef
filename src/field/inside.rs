//! The insides of all the regions, on one potential mesh.

use rayon::prelude::*;

use super::problem::Problem;
use super::region::{Assembly, Bases, Outer, Piece, Plan, Region, outer_walls};
use super::storage::Policy;
use super::traces::Trace;
use crate::diagnostic::Result;
use crate::kernel::Integrals;
use crate::mesh::{Element, Mesh, Space};
use crate::operator::Watch;

pub struct Layout {
    pub elements: Vec<Element>,
    pub space: Space,
}

pub struct Inside {
    pub layout: Layout,
    pub traces: Vec<Trace>,
    /// One for each of the problem's bodies.
    boundaries: Vec<Piece>,
    outer: Vec<Vec<Outer>>,
    /// The same, once they are built.
    pub regions: Vec<Region>,
}

impl Inside {
    /// The bases alone, which are cheap and tell what the regions will cost.
    pub fn new(problem: &Problem, mesh: &Mesh, accuracy: f64) -> Result<Self> {
        let layout = Layout { space: Space::new(mesh, problem.contacts + 1)?, elements: mesh.flux_elements(accuracy) };
        let mut walls = vec![Vec::new(); problem.bodies.len()];
        for (index, cell) in mesh.potential_cells().iter().enumerate() {
            match mesh.faces[cell.face].regions {
                [Some(front), Some(back)] if front == back => walls[front].push((index, 0.0)),
                sides => sides
                    .iter()
                    .zip([-1.0, 1.0])
                    .for_each(|(side, sign)| side.iter().for_each(|&k| walls[k].push((index, sign)))),
            }
        }
        let trace = |(element, local)| Trace::new(element, local);
        let traces = layout.elements.par_iter().zip(&layout.space.cells).map(trace).collect();
        let inside = Self { layout, traces, boundaries: Vec::new(), outer: Vec::new(), regions: Vec::new() };
        let boundaries: Vec<Piece> = walls.into_iter().map(|walls| Piece::new(inside.bases(), walls)).collect();
        Ok(Self { outer: outer_walls(problem, mesh, inside.bases(), &boundaries), boundaries, ..inside })
    }

    pub fn bases(&self) -> Bases<'_> {
        Bases { elements: &self.layout.elements, traces: &self.traces, space: &self.layout.space }
    }

    pub fn freedoms(&self) -> usize {
        self.layout.space.freedoms.len()
    }

    /// Plans for the regions that are not yet built.
    pub fn plans(&self, policy: Policy, frugal: bool) -> Vec<Plan<'_>> {
        let plan = |boundary| Plan::new(self.bases(), boundary, policy, frugal);
        self.boundaries[self.regions.len()..].iter().map(plan).collect()
    }

    /// The most memory that the regions and their factors take once these are built, to within about a fifth.
    pub fn bytes(&self, plans: &[Plan]) -> usize {
        let all = self.regions.iter().map(|region| region.bytes).chain(plans.iter().map(|plan| plan.bytes));
        let (kept, mut passing): (Vec<usize>, Vec<usize>) = all.map(|[kept, passing]| (kept, passing)).unzip();
        passing.sort_unstable();
        kept.iter().chain(passing.iter().rev().take(2 * rayon::current_num_threads())).sum()
    }

    /// `gap` is the mesh's narrowest.
    pub fn build(&self, plans: Vec<Plan>, integrals: &mut Integrals, gap: f64, watch: Watch) -> Result<Vec<Region>> {
        let fluxes = self.layout.elements.iter().map(|element| &element.panel);
        integrals.prepare(fluxes.chain(self.traces.iter().map(|trace| &trace.panel)), gap);
        let assembly = Assembly { bases: self.bases(), integrals, watch };
        plans.into_par_iter().zip(&self.outer).map(|(plan, outer)| plan.build(&assembly, outer)).collect()
    }
}
