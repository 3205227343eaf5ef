//! The insides of all the regions, on one potential mesh.

use rayon::prelude::*;

use super::problem::Problem;
use super::region::{Assembly, Bases, Boundary, Bytes, Outer, Region, RegionPlan, outer_walls};
use super::storage::Policy;
use super::traces::Trace;
use crate::diagnostic::Result;
use crate::kernel::Integrals;
use crate::mesh::{Mesh, Space};
use crate::operator::Watch;

/// The bases and each region's boundary, which are cheap and tell what the regions will cost.
pub struct Boundaries {
    pub bases: Bases,
    /// One for each of the problem's bodies.
    regions: Vec<Boundary>,
    outer: Vec<Vec<Outer>>,
}

pub struct Inside {
    pub bases: Bases,
    /// One for each of the problem's bodies.
    pub regions: Vec<Region>,
}

impl Boundaries {
    pub fn new(problem: &Problem, mesh: &Mesh, accuracy: f64) -> Result<Self> {
        let (space, elements) = (Space::new(mesh, problem.contacts + 1)?, mesh.flux_elements(accuracy));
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
        let traces = elements.par_iter().zip(&space.cells).map(|(element, local)| Trace::new(element, local)).collect();
        let bases = Bases { elements, traces, space };
        let regions: Vec<Boundary> = walls.into_iter().map(|walls| Boundary::new(&bases, walls)).collect();
        Ok(Self { outer: outer_walls(problem, mesh, &bases, &regions), regions, bases })
    }

    pub fn plans(&self, policy: Policy, frugal: bool) -> Vec<RegionPlan<'_>> {
        self.regions.iter().map(|boundary| RegionPlan::new(&self.bases, boundary, policy, frugal)).collect()
    }

    /// `gap` is the mesh's narrowest.
    pub fn build(
        &self,
        plans: Vec<RegionPlan>,
        integrals: &mut Integrals,
        gap: f64,
        watch: Watch,
    ) -> Result<Vec<Region>> {
        let fluxes = self.bases.elements.iter().map(|element| &element.panel);
        integrals.prepare(fluxes.chain(self.bases.traces.iter().map(|trace| &trace.panel)), gap);
        let assembly = Assembly { bases: &self.bases, integrals, watch };
        plans.into_par_iter().zip(&self.outer).map(|(plan, outer)| plan.build(&assembly, outer)).collect()
    }
}

/// The most memory that some regions and their factors take, to within about a fifth.
pub fn peak_bytes(regions: impl Iterator<Item = Bytes>) -> usize {
    let (kept, mut passing): (Vec<usize>, Vec<usize>) = regions.map(|bytes| (bytes.kept, bytes.passing)).unzip();
    passing.sort_unstable();
    kept.iter().chain(passing.iter().rev().take(2 * rayon::current_num_threads())).sum()
}
