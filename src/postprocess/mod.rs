//! Post-processing: potentials, fields, forces and surface densities from a solved field, under any excitation.

mod coulomb;
mod density;
mod force;
mod locate;
mod medium;
mod probe;
mod profile;
mod resultant;
mod space;
mod stress;
mod surface;
mod treecode;
mod wedge;
mod within;

pub use surface::{SurfaceGrid, SurfaceSampler, SurfaceValues};

use std::ops::Range;
use std::sync::OnceLock;

use faer::{ColRef, Mat};

use crate::field::snapshot::{Impressed, PotentialCell, Snapshot, Sparse, Support};
use density::{Density, TAIL};

/// Sums and integrals of the fields follow the tolerance between these bounds.
const TOLERANCES: [f64; 2] = [1e-6, 1e-2];

/// The relative error allowed in summing the tail of a solution, which serves only to estimate errors.
const TAIL_ACCURACY: f64 = 1e-2;

/// The fields under one excitation.
pub struct Fields<'a> {
    solution: &'a Snapshot,
    /// The share of each column.
    weights: Vec<f64>,
    /// The same less each conductor's common potential, in which the rounding would swamp a drop of nanovolts.
    drops: Vec<f64>,
    potentials: Vec<f64>,
    potential_drops: Vec<f64>,
    /// Whether it is only the highest degrees of the solution, with no impressed sources.
    is_tail: bool,
    /// For each body, whether it holds a point charge.
    holders: OnceLock<Vec<bool>>,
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

impl<'a> Fields<'a> {
    /// The fields with the contacts at these potentials, and the impressed sources on or off.
    pub fn new(solution: &'a Snapshot, contacts: &[f64], impressed: bool) -> Self {
        let driven = solution.impressed.as_ref().map(|_| f64::from(impressed));
        let weights: Vec<f64> = contacts.iter().copied().chain(driven).collect();
        let mut drops = weights.clone();
        if !solution.problem.leaks {
            let mut levels = rustc_hash::FxHashMap::default();
            for (index, face) in solution.faces.iter().enumerate() {
                let contact = face.dirichlet.filter(|&contact| contact < contacts.len());
                if let Some((contact, conductor)) = contact.zip(solution.owner(index)) {
                    drops[contact] = contacts[contact] - *levels.entry(conductor).or_insert(contacts[contact]);
                }
            }
        }
        let [potentials, potential_drops] = [&weights, &drops].map(|weights| combine(&solution.potentials, weights));
        Self { solution, weights, drops, potentials, potential_drops, is_tail: false, holders: OnceLock::new() }
    }

    /// The relative error allowed in a sum that may take this share of the tolerance.
    fn accuracy(&self, share: f64) -> f64 {
        share * self.solution.tolerance.clamp(TOLERANCES[0], TOLERANCES[1])
    }

    /// The watts that each of the first `count` conductors dissipates, σ·φᵀSφ.
    /// `None` unless a dielectric conducts, since the terminals then tell it better.
    pub fn powers(&self, count: usize) -> Option<Vec<f64>> {
        let Snapshot { problem, interiors, .. } = self.solution;
        let mut watts = problem.leaks.then(|| vec![0.0; count])?;
        for (body, interior) in problem.bodies.iter().zip(interiors) {
            if let Some(conductor) = body.conductor {
                let forces = combine(&interior.reactions, &self.weights);
                let energy: f64 = interior.dofs.iter().zip(forces).map(|(&k, f)| self.potentials[k] * f).sum();
                watts[conductor] += body.sigma * problem.scale * energy.max(0.0);
            }
        }
        Some(watts)
    }

    /// The highest degrees of the solution. Where they matter, those that the mesh lacks do too.
    pub fn tail(&self) -> Self {
        let [potentials, potential_drops] = [&self.potentials, &self.potential_drops].map(|whole| {
            whole.iter().zip(&self.solution.depths).map(|(volts, &depth)| TAIL[usize::from(depth)] * volts).collect()
        });
        let (weights, drops) = (self.weights.clone(), self.drops.clone());
        Self {
            solution: self.solution,
            weights,
            drops,
            potentials,
            potential_drops,
            is_tail: true,
            holders: OnceLock::new(),
        }
    }

    fn density(&self, support: &'a Support, coefficients: &[f64]) -> Density<'a> {
        let whole = support.with(coefficients.to_vec());
        if self.is_tail { whole.tail() } else { whole }
    }

    /// φ on a cell of the potential mesh.
    fn potential(&self, cell: usize) -> Density<'a> {
        let own = &self.solution.cells[cell];
        own.expand(&own.values, &self.potentials)
    }

    /// ρ on each cell of the charge mesh: the source of the potential under the background's Green's function.
    fn charges(&self) -> Vec<Density<'a>> {
        let all = combine(&self.solution.charges, &self.weights);
        self.solution.charged.iter().map(|(support, rows)| self.density(support, &all[rows.clone()])).collect()
    }

    fn walls(&self, body: usize) -> Vec<Wall<'a>> {
        let (weights, potentials) = match self.solution.problem.bodies[body].conductor {
            Some(_) => (&self.drops, &self.potential_drops),
            None => (&self.weights, &self.potentials),
        };
        let interior = &self.solution.interiors[body];
        let fluxes = combine(&interior.fluxes, weights);
        let wall = |(cell, sign, rows): &(usize, f64, Range<usize>)| {
            let own = &self.solution.cells[*cell];
            let curls = own.curls.each_ref().map(|curl| own.expand(curl, potentials));
            Wall { cell: *cell, sign: *sign, flux: self.density(&own.flux, &fluxes[rows.clone()]), curls }
        };
        interior.walls.iter().map(wall).collect()
    }

    /// The potential of a contact, or of the ground plane, which follows them.
    fn level(&self, contact: usize) -> f64 {
        if contact < self.solution.problem.contacts && !self.is_tail { self.weights[contact] } else { 0.0 }
    }

    /// Whether impressed sources are on.
    fn driven(&self) -> bool {
        self.weights.get(self.solution.problem.contacts).is_some_and(|&weight| weight != 0.0)
    }

    fn impressed(&self) -> Option<&'a Impressed> {
        self.solution.impressed.as_ref().filter(|_| self.driven() && !self.is_tail)
    }
}

impl PotentialCell {
    fn expand(&self, entries: &Sparse, potentials: &[f64]) -> Density<'_> {
        let mut coefficients = vec![0.0; self.trace.modes.len()];
        entries.iter().for_each(|&(mode, own, value)| coefficients[mode] += value * potentials[self.dofs[own]]);
        self.trace.with(coefficients)
    }
}

fn combine(columns: &Mat<f64>, weights: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; columns.nrows()];
    let add = |(column, &weight): (ColRef<f64>, &f64)| {
        sum.iter_mut().zip(column.iter()).for_each(|(sum, entry)| *sum += weight * entry);
    };
    columns.col_iter().zip(weights).filter(|(_, weight)| **weight != 0.0).for_each(add);
    sum
}
