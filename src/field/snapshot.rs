//! The solution on the final mesh as plain data, from which [`crate::postprocess`] takes fields, forces and pictures.

use std::ops::Range;

use faer::Mat;
use rayon::prelude::*;

use super::pass::{Outcome, Pass};
use crate::diagnostic::Result;
use crate::formulation::images;
pub use crate::formulation::impressed::Impressed;
use crate::formulation::problem::Problem;
pub use crate::formulation::traces::Sparse;
use crate::geometry::{PatchMap, Vec3};
use crate::kernel::{Family, Green, Mode, Panel};
use crate::mesh::{Cell, Element, Face};
use crate::operator::algebra::offsets;

/// The solution on the final mesh. Each matrix has a column for each contact at 1 V, then one for impressed sources.
pub struct Snapshot {
    pub problem: Problem,
    pub impressed: Option<Impressed>,
    pub faces: Vec<Face>,
    /// The cells of the charge mesh, each with its rows in `charges`.
    pub charged: Vec<(Support, Range<usize>)>,
    pub charges: Mat<f64>,
    pub cells: Vec<PotentialCell>,
    pub potentials: Mat<f64>,
    /// How far each row of `potentials` is below the highest degree, up to 2.
    pub depths: Vec<u8>,
    /// One for each of the problem's bodies.
    pub interiors: Vec<Interior>,
    pub tolerance: f64,
}

/// A cell of the potential mesh.
pub struct PotentialCell {
    pub flux: Support,
    pub trace: Support,
    pub dofs: Vec<usize>,
    pub values: Sparse,
    pub curls: [Sparse; 3],
}

/// The inside of one body.
pub struct Interior {
    /// Each wall's cell, the sign that makes its normal point out, and its rows in `fluxes`.
    pub walls: Vec<(usize, f64, Range<usize>)>,
    pub fluxes: Mat<f64>,
    /// The DOFs on its boundary, and Sφ there. Empty unless its power cannot be told from its terminals.
    pub dofs: Vec<usize>,
    pub reactions: Mat<f64>,
}

/// A panel without the tables that assembly keeps on it.
pub struct Support {
    pub cell: Cell,
    pub map: PatchMap,
    pub families: [Family; 2],
    pub modes: Vec<Mode>,
    pub degree: [usize; 2],
    /// How far each mode is below the highest degree, up to 2. Empty unless the modes are the solver's unknowns.
    pub depths: Vec<u8>,
}

impl Snapshot {
    pub(super) fn new(pass: &Pass, impressed: Option<&Impressed>, outcome: &Outcome) -> Result<Self> {
        let (inside, leaks) = (pass.inside, pass.problem.leaks);
        let starts = offsets(pass.indicators.charge.iter().map(|element| element.panel.modes.len()));
        let charged = pass.indicators.charge.iter().zip(starts.windows(2));
        let cells = inside.bases.elements.iter().zip(&inside.bases.traces).zip(&inside.bases.space.cells);
        let cells = cells.map(|((element, trace), local)| PotentialCell {
            flux: Support::of(element),
            trace: Support::new(element.cell, &trace.panel),
            dofs: local.dofs.clone(),
            values: trace.values.clone(),
            curls: trace.curls.clone(),
        });
        let interiors = inside.regions.par_iter().map(|region| {
            let walls = region.boundary.walls.iter().zip(region.boundary.starts.windows(2));
            Ok(Interior {
                walls: walls.map(|(&(cell, sign), rows)| (cell, sign, rows[0]..rows[1])).collect(),
                fluxes: region.flux(outcome.potentials.as_ref())?,
                dofs: if leaks { region.boundary.dofs.clone() } else { Vec::new() },
                reactions: if leaks { region.apply(outcome.potentials.as_ref(), 1.0)? } else { Mat::new() },
            })
        });
        Ok(Self {
            problem: pass.problem.clone(),
            impressed: impressed.cloned(),
            faces: pass.mesh.faces.clone(),
            charged: charged.map(|(e, rows)| (Support::of(e), rows[0]..rows[1])).collect(),
            charges: outcome.charges.clone(),
            cells: cells.collect(),
            potentials: outcome.potentials.clone(),
            depths: inside.bases.space.dofs.iter().map(|dof| dof.unknown.depth).collect(),
            interiors: interiors.collect::<Result<_>>()?,
            tolerance: pass.request.tolerance,
        })
    }

    /// The conductor that a face bounds or lies in.
    pub fn owner(&self, face: usize) -> Option<usize> {
        let mut bodies = self.faces[face].regions.iter().flatten();
        self.problem.conductors[face].or_else(|| bodies.find_map(|&body| self.problem.bodies[body].conductor))
    }

    /// The Green's function between the slabs that hold a source, and these others.
    pub fn green(&self, others: impl Iterator<Item = usize>, accuracy: f64) -> Green {
        let mut occupied = vec![false; self.problem.stack.materials.len()];
        let points = self.impressed.iter().flat_map(|impressed| &impressed.points).map(|point| point.1);
        self.faces.iter().map(|face| face.slab).chain(points).chain(others).for_each(|slab| occupied[slab] = true);
        images::green(&self.problem.stack, &occupied, 0.1 * accuracy)
    }

    /// A direction of the solver's, along the deck's axes.
    pub fn direction(&self, vector: Vec3) -> Vec3 {
        Vec3::from_fn(|axis| self.problem.frame.point(Vec3::axis(axis)).dot(vector))
    }
}

impl Support {
    fn new(cell: Cell, panel: &Panel) -> Self {
        let degree = [0, 1].map(|k| panel.modes.iter().map(|mode| usize::from(mode[k])).max().unwrap_or(0));
        Self {
            cell,
            map: panel.map.clone(),
            families: panel.families,
            modes: panel.modes.clone(),
            degree,
            depths: Vec::new(),
        }
    }

    fn of(element: &Element) -> Self {
        let depths = element.unknowns(0).map(|unknown| unknown.depth).collect();
        Self { depths, ..Self::new(element.cell, &element.panel) }
    }
}
