//! The insides of all the regions, on one potential mesh.

use rayon::prelude::*;

use super::problem::Problem;
use super::region::{Parts, Region, Wall};
use super::traces::Trace;
use crate::diagnostic::Result;
use crate::kernel::Integrals;
use crate::mesh::{Element, Mesh, Space};
use crate::operator::Watch;

/// The potential mesh's bases, which are cheap and tell what the operators will cost.
pub struct Layout {
    pub elements: Vec<Element>,
    pub space: Space,
    /// For each body.
    walls: Vec<Vec<Wall>>,
}

pub struct Inside {
    pub layout: Layout,
    pub traces: Vec<Trace>,
    /// One for each of the problem's bodies.
    pub regions: Vec<Region>,
}

impl Layout {
    pub fn new(problem: &Problem, mesh: &Mesh, accuracy: f64) -> Result<Self> {
        let space = Space::new(mesh, problem.contacts + 1)?;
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
        Ok(Self { elements: mesh.flux_elements(accuracy), space, walls })
    }

    /// The most memory that the regions' matrices and factors take, to within about a fifth.
    pub fn bytes(&self) -> usize {
        // What a region keeps, and what it needs only while it is assembled or factored.
        let region = |walls: &Vec<Wall>| {
            let fluxes: usize = walls.iter().map(|&(cell, _)| self.elements[cell].panel.modes.len()).sum();
            let freedoms: rustc_hash::FxHashSet<usize> =
                walls.iter().flat_map(|&(cell, _)| &self.space.cells[cell].freedoms).copied().collect();
            let (square, mixed) = (freedoms.len().pow(2), fluxes * freedoms.len());
            (fluxes * fluxes + mixed + 5 * square / 2, mixed.max(2 * square))
        };
        let (kept, mut passing): (Vec<usize>, Vec<usize>) = self.walls.iter().map(region).unzip();
        passing.sort_unstable();
        8 * kept.iter().chain(passing.iter().rev().take(2 * rayon::current_num_threads())).sum::<usize>()
    }
}

impl Inside {
    pub fn new(layout: Layout, integrals: &mut Integrals, gap: f64, watch: Watch) -> Result<Self> {
        let trace = |(element, local)| Trace::new(element, local);
        let traces: Vec<Trace> = layout.elements.par_iter().zip(&layout.space.cells).map(trace).collect();
        let panels =
            layout.elements.iter().map(|element| &element.panel).chain(traces.iter().map(|trace| &trace.panel));
        integrals.prepare(panels, gap);
        let parts = Parts { elements: &layout.elements, traces: &traces, space: &layout.space, integrals, watch };
        let regions = layout.walls.par_iter().map(|walls| Region::new(&parts, walls.clone())).collect::<Result<_>>()?;
        Ok(Self { layout, traces, regions })
    }

    pub fn freedoms(&self) -> usize {
        self.layout.space.freedoms.len()
    }
}
