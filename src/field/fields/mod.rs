//! The solved fields, kept so that they can be sampled under any excitation.

mod density;
mod force;
mod load;
mod locate;
mod medium;
mod probe;
mod profile;
mod pull;
mod skin;
mod sources;
mod space;
mod stress;
mod wedge;
mod within;

pub use skin::{Sheet, Skin, SurfaceValues};

use std::ops::Range;
use std::sync::OnceLock;

use faer::{ColRef, Mat};
use rayon::prelude::*;

use super::impressed::Impressed;
use super::layers;
use super::pass::{Outcome, Pass};
use super::problem::Problem;
use super::traces::Sparse;
use crate::diagnostic::Result;
use crate::geometry::Vec3;
use crate::kernel::Green;
use crate::mesh::Face;
use crate::operator::algebra::offsets;
use density::{Density, Support, TAIL};

/// Sums and integrals of the fields follow the tolerance between these bounds.
const TOLERANCES: [f64; 2] = [1e-6, 1e-2];

/// The relative error allowed in summing the tail of a solution, which serves only to estimate errors.
const TAIL_ACCURACY: f64 = 1e-2;

/// The solution on the final mesh. Each matrix has a column for each contact at 1 V, then one for impressed sources.
pub struct Fields {
    problem: Problem,
    impressed: Option<Impressed>,
    faces: Vec<Face>,
    /// The cells of the charge mesh, each with its rows in `charges`.
    charged: Vec<(Support, Range<usize>)>,
    charges: Mat<f64>,
    cells: Vec<PotentialCell>,
    potentials: Mat<f64>,
    /// How far each row of `potentials` is below the highest degree, up to 2.
    depths: Vec<u8>,
    /// One for each of the problem's bodies.
    interiors: Vec<Interior>,
    /// For each body, whether it holds a point charge.
    holders: OnceLock<Vec<bool>>,
    tolerance: f64,
}

/// A cell of the potential mesh.
struct PotentialCell {
    flux: Support,
    trace: Support,
    freedoms: Vec<usize>,
    values: Sparse,
    curls: [Sparse; 3],
}

/// The inside of one body.
struct Interior {
    /// Each wall's cell, the sign that makes its normal point out, and its rows in `fluxes`.
    walls: Vec<(usize, f64, Range<usize>)>,
    fluxes: Mat<f64>,
    /// The freedoms on its boundary, and Sφ there. Empty unless its power cannot be told from its terminals.
    freedoms: Vec<usize>,
    forces: Mat<f64>,
}

/// The fields under one excitation.
pub struct State<'a> {
    fields: &'a Fields,
    /// The share of each column.
    weights: Vec<f64>,
    /// The same less each conductor's common potential, in which the rounding would swamp a drop of nanovolts.
    drops: Vec<f64>,
    potentials: Vec<f64>,
    potential_drops: Vec<f64>,
    /// Whether it is only the highest degrees of the solution, with no impressed sources.
    is_tail: bool,
}

/// What is known on one wall of a body.
struct Wall<'a> {
    cell: usize,
    sign: f64,
    /// The outward normal derivative of the potential.
    flux: Density<'a>,
    /// n × ∇φ, with the cell's own normal.
    curls: [Density<'a>; 3],
}

impl Fields {
    pub(super) fn new(pass: &Pass, impressed: Option<&Impressed>, outcome: &Outcome) -> Result<Self> {
        let (inside, leaks) = (pass.inside, leaks(pass.problem));
        let starts = offsets(pass.sites.charge.iter().map(|element| element.panel.modes.len()));
        let charged = pass.sites.charge.iter().zip(starts.windows(2));
        let cells = inside.layout.elements.iter().zip(&inside.traces).zip(&inside.layout.space.cells);
        let cells = cells.map(|((element, trace), local)| PotentialCell {
            flux: Support::of(element),
            trace: Support::new(element.cell, &trace.panel),
            freedoms: local.freedoms.clone(),
            values: trace.values.clone(),
            curls: trace.curls.clone(),
        });
        let interiors = inside.regions.par_iter().map(|region| {
            let walls = region.boundary.walls.iter().zip(region.boundary.starts.windows(2));
            Ok(Interior {
                walls: walls.map(|(&(cell, sign), rows)| (cell, sign, rows[0]..rows[1])).collect(),
                fluxes: region.flux(outcome.potentials.as_ref())?,
                freedoms: if leaks { region.boundary.freedoms.clone() } else { Vec::new() },
                forces: if leaks { region.apply(outcome.potentials.as_ref(), 1.0)? } else { Mat::new() },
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
            depths: inside.layout.space.freedoms.iter().map(|freedom| freedom.unknown.depth).collect(),
            interiors: interiors.collect::<Result<_>>()?,
            holders: OnceLock::new(),
            tolerance: pass.request.tolerance,
        })
    }

    /// The fields with the contacts at these potentials, and the impressed sources on or off.
    pub fn state(&self, contacts: &[f64], impressed: bool) -> State<'_> {
        let driven = self.impressed.as_ref().map(|_| f64::from(impressed));
        let weights: Vec<f64> = contacts.iter().copied().chain(driven).collect();
        let mut drops = weights.clone();
        if !leaks(&self.problem) {
            let mut levels = rustc_hash::FxHashMap::default();
            for (index, face) in self.faces.iter().enumerate() {
                let contact = face.held.filter(|&contact| contact < contacts.len());
                if let Some((contact, conductor)) = contact.zip(self.owner(index)) {
                    drops[contact] = contacts[contact] - *levels.entry(conductor).or_insert(contacts[contact]);
                }
            }
        }
        let [potentials, potential_drops] = [&weights, &drops].map(|weights| combine(&self.potentials, weights));
        State { fields: self, weights, drops, potentials, potential_drops, is_tail: false }
    }

    /// The conductor that a face bounds or lies in.
    fn owner(&self, face: usize) -> Option<usize> {
        let mut bodies = self.faces[face].regions.iter().flatten();
        self.problem.conductors[face].or_else(|| bodies.find_map(|&body| self.problem.bodies[body].conductor))
    }

    /// The relative error allowed in a sum that may take this share of the tolerance.
    fn accuracy(&self, share: f64) -> f64 {
        share * self.tolerance.clamp(TOLERANCES[0], TOLERANCES[1])
    }

    /// The Green's function between the slabs that hold a source, and these others.
    fn green(&self, others: impl Iterator<Item = usize>, accuracy: f64) -> Green {
        let mut occupied = vec![false; self.problem.stack.materials.len()];
        let points = self.impressed.iter().flat_map(|impressed| &impressed.points).map(|point| point.1);
        self.faces.iter().map(|face| face.slab).chain(points).chain(others).for_each(|slab| occupied[slab] = true);
        layers::green(&self.problem.stack, &occupied, 0.1 * accuracy)
    }

    /// A direction of the solver's, along the deck's axes.
    fn direction(&self, vector: Vec3) -> Vec3 {
        Vec3::from_fn(|axis| self.problem.frame.point(Vec3::axis(axis)).dot(vector))
    }
}

impl<'a> State<'a> {
    /// The watts that each of the first `count` conductors dissipates, σ·φᵀSφ.
    /// `None` unless a dielectric conducts, since the terminals then tell it better.
    pub fn powers(&self, count: usize) -> Option<Vec<f64>> {
        let Fields { problem, interiors, .. } = self.fields;
        let mut watts = leaks(problem).then(|| vec![0.0; count])?;
        for (body, interior) in problem.bodies.iter().zip(interiors) {
            if let Some(conductor) = body.conductor {
                let forces = combine(&interior.forces, &self.weights);
                let energy: f64 = interior.freedoms.iter().zip(forces).map(|(&k, f)| self.potentials[k] * f).sum();
                watts[conductor] += body.sigma * problem.scale * energy.max(0.0);
            }
        }
        Some(watts)
    }

    /// The highest degrees of the solution. Where they matter, those that the mesh lacks do too.
    pub fn tail(&self) -> Self {
        let [potentials, potential_drops] = [&self.potentials, &self.potential_drops].map(|whole| {
            whole.iter().zip(&self.fields.depths).map(|(volts, &depth)| TAIL[usize::from(depth)] * volts).collect()
        });
        let (weights, drops) = (self.weights.clone(), self.drops.clone());
        Self { fields: self.fields, weights, drops, potentials, potential_drops, is_tail: true }
    }

    fn density(&self, support: &'a Support, coefficients: &[f64]) -> Density<'a> {
        let whole = support.with(coefficients.to_vec());
        if self.is_tail { whole.tail() } else { whole }
    }

    /// φ on a cell of the potential mesh.
    fn potential(&self, cell: usize) -> Density<'a> {
        let own = &self.fields.cells[cell];
        own.expand(&own.values, &self.potentials)
    }

    /// ρ on each cell of the charge mesh: the source of the potential under the background's Green's function.
    fn charges(&self) -> Vec<Density<'a>> {
        let all = combine(&self.fields.charges, &self.weights);
        self.fields.charged.iter().map(|(support, rows)| self.density(support, &all[rows.clone()])).collect()
    }

    fn walls(&self, body: usize) -> Vec<Wall<'a>> {
        let (weights, potentials) = match self.fields.problem.bodies[body].conductor {
            Some(_) => (&self.drops, &self.potential_drops),
            None => (&self.weights, &self.potentials),
        };
        let interior = &self.fields.interiors[body];
        let fluxes = combine(&interior.fluxes, weights);
        let wall = |(cell, sign, rows): &(usize, f64, Range<usize>)| {
            let own = &self.fields.cells[*cell];
            let curls = own.curls.each_ref().map(|curl| own.expand(curl, potentials));
            Wall { cell: *cell, sign: *sign, flux: self.density(&own.flux, &fluxes[rows.clone()]), curls }
        };
        interior.walls.iter().map(wall).collect()
    }

    /// The potential of a contact, or of the ground plane, which follows them.
    fn level(&self, contact: usize) -> f64 {
        if contact < self.fields.problem.contacts && !self.is_tail { self.weights[contact] } else { 0.0 }
    }

    /// Whether impressed sources are on.
    fn driven(&self) -> bool {
        self.weights.get(self.fields.problem.contacts).is_some_and(|&weight| weight != 0.0)
    }

    fn impressed(&self) -> Option<&'a Impressed> {
        self.fields.impressed.as_ref().filter(|_| self.driven() && !self.is_tail)
    }
}

impl PotentialCell {
    fn expand(&self, entries: &Sparse, potentials: &[f64]) -> Density<'_> {
        let mut coefficients = vec![0.0; self.trace.modes.len()];
        entries.iter().for_each(|&(mode, own, value)| coefficients[mode] += value * potentials[self.freedoms[own]]);
        self.trace.with(coefficients)
    }
}

/// Whether current can leave a conductor other than by its terminals.
fn leaks(problem: &Problem) -> bool {
    problem.background_sigma > 0.0 || problem.bodies.iter().any(|body| body.conductor.is_none() && body.sigma > 0.0)
}

fn combine(columns: &Mat<f64>, weights: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; columns.nrows()];
    let add = |(column, &weight): (ColRef<f64>, &f64)| {
        sum.iter_mut().zip(column.iter()).for_each(|(sum, entry)| *sum += weight * entry);
    };
    columns.col_iter().zip(weights).filter(|(_, weight)| **weight != 0.0).for_each(add);
    sum
}
