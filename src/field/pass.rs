//! One solve on one mesh, with the estimate of its error.

use std::f64::consts::TAU;

use faer::Mat;
use rayon::prelude::*;

use super::estimate::{Estimate, Sites};
use super::form::{Evaluated, Flux, Form};
use super::inside::Inside;
use super::outside::Outside;
use super::poles::Terms;
use super::problem::Problem;
use super::residual::{Check, Finding};
use super::{Request, Response, VACUUM_PERMITTIVITY};
use crate::budget::Budget;
use crate::diagnostic::Result;
use crate::kernel::Integrals;
use crate::mesh::{Detail, Mesh, Refinement};
use crate::operator::Watch;

/// The error at the real frequency ω stands for that at iω, where the fields decay and turn over the same length.
const PHASE_ALLOWANCE: f64 = 1.5;

/// Refinement aims this far below what is needed, so that one more pass usually suffices.
const AIM: f64 = 0.55;

pub struct Pass<'a> {
    pub problem: &'a Problem,
    pub mesh: &'a Mesh,
    pub outside: &'a Outside<'a>,
    pub inside: &'a Inside,
    pub sites: Sites<'a>,
    /// Outside and inside.
    pub integrals: [&'a Integrals; 2],
    pub request: &'a Request<'a>,
    pub watch: Watch<'a>,
}

pub struct Outcome {
    pub response: Response,
    pub error: f64,
    /// What should bring the error within the budget; empty if it is.
    pub refinements: Vec<Refinement>,
    pub details: Vec<Detail>,
    /// The factor by which cancellation magnifies numerical errors beyond what they were sized for.
    pub amplification: f64,
    /// A column for each contact at 1 V, then one for the impressed sources if there are any.
    pub potentials: Mat<f64>,
    pub charges: Mat<f64>,
}

impl Pass<'_> {
    /// `budget` is the error that the mesh may leave.
    pub fn run(&self, budget: f64) -> Result<Outcome> {
        let (contacts, accuracy) = (self.problem.contacts, Budget { tolerance: self.request.tolerance }.iteration());
        let driven = self.outside.loads[1].as_ref().map(|_| contacts);
        let columns = contacts + usize::from(driven.is_some());
        let units = [self.problem.scale, self.problem.scale * VACUUM_PERMITTIVITY];
        let forms = Form::pair(self.problem, self.outside, self.inside, self.watch);
        let [conduction, energy] = &forms;

        // Inside: each contact at 1 V in turn, and G = φᵀ·Σσ·S·φ.
        let applied = Mat::from_fn(self.inside.freedoms(), columns, |i, j| f64::from(i == j && j < contacts));
        let flow = conduction.minimise(applied, driven, accuracy * accuracy)?;
        let conductance = conduction.between(&flow) * units[0];

        // Outside: the dielectrics' potentials follow, and C = φᵀ·(ε·L⁻¹ + Σ(εᵣ − ε)·S)·φ.
        let field = energy.minimise(flow.potentials.clone(), driven, accuracy)?;
        let capacitance = energy.between(&field) * units[1];

        let mut estimates = [(); 2].map(|()| Estimate::new(self.sites, columns));
        let fluxes = [conduction.fluxes(&flow)?, energy.fluxes(&field)?];
        estimates[1].add(energy.surpluses(&field, &fluxes[1])?, units[1]);
        if !conduction.is_zero() {
            let own = conduction.surpluses(&flow, &fluxes[0])?;
            if conduction.sets_any() {
                estimates[1].add_inherited(conduction.dual_surpluses(&field.forces)?, &own, units[1]);
            }
            estimates[0].add(own, units[0]);
        }
        let leakage = self.leakage(&flow, units[0]);
        let means = self.mean_potentials(&flow.potentials);
        let drawn = |matrix: &Mat<f64>| (0..contacts).map(|k| driven.map_or(0.0, |j| matrix[(k, j)])).collect();
        let response = |conductance: &Mat<f64>, capacitance: &Mat<f64>, leakage: Vec<f64>| Response {
            conductance: conductance.get(..contacts, ..contacts).to_owned(),
            leakage,
            capacitance: capacitance.get(..contacts, ..contacts).to_owned(),
            induced: drawn(capacitance),
            drawn: drawn(conductance),
            mean_potential: means.clone(),
            poles: Vec::new(),
        };
        let mut found = response(&conductance, &capacitance, leakage.clone());
        let measure = |[of_conductance, of_capacitance]: [&Mat<f64>; 2]| {
            let leak = |k: usize| if leakage[k] == 0.0 { 0.0 } else { leakage[k] + of_conductance.col(k).sum() };
            let leakage = (0..contacts).map(leak).collect();
            (self.request.goal)(
                &found,
                &response(&(&conductance + of_conductance), &(&capacitance + of_capacitance), leakage),
            )
        };
        let mut error = measure([&estimates[0].error, &estimates[1].error]);
        let mut refinements = Vec::new();
        if error > budget {
            // The goal may be more sensitive than the matrices' own entries.
            let worst = estimates[0].worst(&conductance).max(estimates[1].worst(&capacitance));
            let target = AIM * budget * (worst / error).clamp(1e-3, 1.0);
            refinements.extend(estimates[0].refinements(&conductance, target.min(AIM * worst)));
            refinements.extend(estimates[1].refinements(&capacitance, target.min(AIM * worst)));
        }
        drop(estimates);

        let (states, matrices) = ([&flow, &field], [&conductance, &capacitance]);
        let energies = [0, 1].map(|k| (0..contacts).map(|j| matrices[k][(j, j)] / units[k]).collect::<Vec<f64>>());
        let findings = [0, 1].map(|k| self.check(&forms[k], states[k], &fluxes[k], &energies[k]));
        let missed = [0, 1].map(|k| Finding::errors(&findings[k], columns) * units[k]);
        let missed = if findings.iter().all(Vec::is_empty) { 0.0 } else { measure([&missed[0], &missed[1]]) };
        let details = if missed > budget { Finding::worst(&findings, &energies) } else { Vec::new() };
        error = error.max(missed);
        let cancellation = [0, 1].map(|k| forms[k].cancellation(states[k], &energies[k]));
        let amplification = self.problem.amplification(cancellation[0].max(cancellation[1]));
        drop(fluxes);

        if let Some(omega) = self.request.bandwidth.map(|hertz| TAU * hertz).filter(|_| conduction.sets_any()) {
            let terms = Terms { forms: &forms, matrices: [&found.conductance, &found.capacitance], units };
            let reduction = terms.reduce(&field, omega, Budget::model_order(budget), accuracy)?;
            let mut estimate = Estimate::new(self.sites, contacts);
            let both = conduction.plus(omega * units[1] / units[0], energy);
            let state = both.evaluate(reduction.probes, None)?;
            estimate.add(both.surpluses(&state, &both.fluxes(&state)?)?, PHASE_ALLOWANCE * units[0]);
            let above_dc = estimate.worst(&reduction.admittance) + reduction.error;
            if above_dc > budget {
                refinements
                    .extend(estimate.refinements(&reduction.admittance, AIM * (budget - Budget::model_order(budget))));
            }
            (error, found.poles) = (error.max(above_dc), reduction.poles);
        }
        let charges = field.charges.unwrap_or_else(|| Mat::zeros(0, columns));
        Ok(Outcome {
            response: found,
            error,
            refinements,
            details,
            amplification,
            potentials: field.potentials,
            charges,
        })
    }

    /// Tests the residuals of all the equations behind one form.
    fn check(&self, form: &Form, state: &Evaluated, fluxes: &[Flux], energies: &[f64]) -> Vec<Finding> {
        let check = Check { mesh: self.mesh, inside: self.inside, state, energies, tolerance: self.request.tolerance };
        let mut findings = check.outside(self.sites.charge, form.background, self.integrals[0]);
        findings.par_extend(fluxes.par_iter().flat_map_iter(|flux| check.region(flux, self.integrals[1])));
        findings
    }

    /// The current that leaves by the ground plane and through a lossy medium, with each contact at 1 V.
    fn leakage(&self, flow: &Evaluated, unit: f64) -> Vec<f64> {
        let (ground, freedoms) = (self.problem.contacts, &self.inside.layout.space.freedoms);
        let total = |j: usize| match flow.charges {
            None => -flow.forces[(ground, j)],
            Some(_) => {
                (0..freedoms.len()).filter(|&k| k != ground && freedoms[k].vertex).map(|k| flow.forces[(k, j)]).sum()
            }
        };
        (0..ground).map(|j| (unit * total(j)).max(0.0)).collect()
    }

    /// Each conductor's mean potential over its outer surface, as weights on the columns.
    fn mean_potentials(&self, potentials: &Mat<f64>) -> Vec<Vec<(usize, f64)>> {
        let count = self.problem.conductors.iter().flatten().max().map_or(0, |last| last + 1);
        // The integral over each conductor, as weights on the freedoms.
        let mut integrals = vec![std::collections::BTreeMap::<usize, f64>::new(); count];
        for (face, conductor) in self.mesh.faces.iter().zip(&self.problem.conductors) {
            if let Some((conductor, contact)) = conductor.zip(face.held) {
                *integrals[conductor].entry(contact).or_default() += face.area();
            }
        }
        for ((cell, local), trace) in
            self.mesh.potential_cells().iter().zip(&self.inside.layout.space.cells).zip(&self.inside.traces)
        {
            if let Some(conductor) =
                self.problem.conductors[cell.face].filter(|_| self.mesh.faces[cell.face].held.is_none())
            {
                local
                    .freedoms
                    .iter()
                    .zip(&trace.integrals)
                    .for_each(|(&k, part)| *integrals[conductor].entry(k).or_default() += part);
            }
        }
        let weights = |integral: &std::collections::BTreeMap<usize, f64>| {
            let area: f64 = integral
                .iter()
                .filter(|(k, _)| self.inside.layout.space.freedoms[**k].vertex)
                .map(|(_, part)| part)
                .sum();
            let weight = |j: usize| integral.iter().map(|(&k, part)| part * potentials[(k, j)]).sum::<f64>() / area;
            (0..potentials.ncols()).map(|j| (j, weight(j))).filter(|entry| entry.1 != 0.0).collect()
        };
        integrals.iter().map(weights).collect()
    }
}
