//! One solve on one mesh, with the estimate of its error.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use faer::Mat;
use rayon::prelude::*;

use super::estimate::{Estimate, Indicators};
use super::poles::Terms;
use super::residual::{Check, Finding};
use super::surplus::surpluses;
use super::{Pole, Request, Response};
use crate::budget::Budget;
use crate::diagnostic::Result;
use crate::formulation::form::{Evaluated, Flux, Form};
use crate::formulation::inside::Inside;
use crate::formulation::outside::Outside;
use crate::formulation::problem::Problem;
use crate::formulation::{Forms, Sides, VACUUM_PERMITTIVITY};
use crate::kernel::Integrals;
use crate::mesh::{Detail, Element, Mesh, Refinement};
use crate::operator::algebra::offsets;
use crate::operator::{Hierarchy, Watch};

/// The error at the real frequency ω stands for that at iω, where the fields decay and turn over the same length.
const PHASE_ALLOWANCE: f64 = 1.5;

/// Refinement aims this far below what is needed, so that one more pass usually suffices.
const AIM: f64 = 0.55;

/// The slack of a solve that serves only the estimate. Its highest degrees are a small part of it, and must be right.
const DUAL_SLACK: f64 = 3.0;

pub struct Pass<'a> {
    pub problem: &'a Problem,
    pub mesh: &'a Mesh,
    pub outside: &'a Outside<'a>,
    pub inside: &'a Inside,
    pub indicators: Indicators<'a>,
    pub integrals: &'a Sides<Integrals>,
    pub request: &'a Request<'a>,
    pub watch: Watch<'a>,
}

pub struct Outcome {
    pub response: Response,
    pub error: f64,
    /// What should bring the error within the target; both are empty if it is.
    pub refinements: Vec<Refinement>,
    pub details: Vec<Detail>,
    /// The factor by which cancellation magnifies numerical errors beyond what they were sized for.
    pub amplification: f64,
    /// The energy that the panels' charges would have if they were far apart, over the true one. A thin gap makes it
    /// large.
    pub gap_cancellation: f64,
    /// A column for each contact at 1 V, then one for the impressed sources if there are any.
    pub potentials: Mat<f64>,
    pub charges: Mat<f64>,
}

/// A form at its least.
struct Minimum<'a> {
    form: &'a Form<'a>,
    state: Evaluated,
    fluxes: Vec<Flux>,
    /// G or C with the impressed sources' row and column, and the factor that put it in SI units.
    matrix: Mat<f64>,
    unit: f64,
    /// The form at each contact's solution.
    energies: Vec<f64>,
}

impl Pass<'_> {
    /// `target` is the error that the mesh may leave.
    pub fn run(&self, target: f64) -> Result<Outcome> {
        let (contacts, accuracy) = (self.problem.contacts, Budget { tolerance: self.request.tolerance }.iteration());
        let driven = self.outside.forcings.energy.as_ref().map(|_| contacts);
        let columns = contacts + usize::from(driven.is_some());
        let forms = Form::both(self.problem, self.outside, self.inside, self.watch);
        let least = |form, potentials: Mat<f64>, accuracy: f64, unit: f64| -> Result<Minimum> {
            let state = Form::minimise(form, potentials, driven, accuracy)?;
            let matrix = form.between(&state);
            let energies = (0..contacts).map(|k| matrix[(k, k)]).collect();
            Ok(Minimum { form, fluxes: form.fluxes(&state)?, state, matrix: matrix * unit, unit, energies })
        };

        // Inside: each contact at 1 V in turn, and G = φᵀ·Σσ·S·φ.
        let applied = Mat::from_fn(self.inside.bases.dofs(), columns, |i, j| f64::from(i == j && j < contacts));
        let conduction = least(&forms.conduction, applied, accuracy * accuracy, self.problem.scale)?;

        // Outside: the dielectrics' potentials follow, and C = φᵀ·(ε·L⁻¹ + Σ(εᵣ − ε)·S)·φ.
        let farads = self.problem.scale * VACUUM_PERMITTIVITY;
        let energy = least(&forms.energy, conduction.state.potentials.clone(), accuracy, farads)?;
        let least = Forms { conduction, energy };

        let (leakage, means) =
            (self.leakage(&least.conduction), self.mean_potentials(&least.conduction.state.potentials));
        let respond = |matrices: Forms<&Mat<f64>>, leakage: Vec<f64>| {
            let drawn = |matrix: &Mat<f64>| (0..contacts).map(|k| driven.map_or(0.0, |j| matrix[(k, j)])).collect();
            Response {
                conductance: matrices.conduction.get(..contacts, ..contacts).to_owned(),
                leakage,
                capacitance: matrices.energy.get(..contacts, ..contacts).to_owned(),
                induced: drawn(matrices.energy),
                drawn: drawn(matrices.conduction),
                mean_potential: means.clone(),
                poles: Vec::new(),
            }
        };
        let mut response = respond(least.map(|least| &least.matrix), leakage.clone());
        let measure = |errors: Forms<&Mat<f64>>| {
            let leak = |k: usize| if leakage[k] == 0.0 { 0.0 } else { leakage[k] + errors.conduction.col(k).sum() };
            let (conduction, energy) =
                (&(&least.conduction.matrix + errors.conduction), &(&least.energy.matrix + errors.energy));
            (self.request.goal)(&response, &respond(Forms { conduction, energy }, (0..contacts).map(leak).collect()))
        };

        let (estimates, findings) = (self.estimates(&least)?, least.map(|least| self.check(least)));
        let estimated = measure(estimates.map(|estimate| &estimate.error));
        let missed = match findings.each().iter().all(|findings| findings.is_empty()) {
            true => 0.0,
            false => measure(findings.map(|findings| Finding::errors(findings, columns)).map(|errors| errors)),
        };
        // The two overlap where the detail is a singular edge, and add up where the estimate is blind.
        let mut error = estimated.max(missed) + 0.5 * estimated.min(missed);
        let (mut refinements, mut details) = (Vec::new(), Vec::new());
        if error > target && missed > estimated.max(AIM * target) {
            details = Finding::worst(findings.each().into_iter().flatten());
        }
        if error > target && (details.is_empty() || estimated > AIM * target) {
            // The goal may be more sensitive than the matrices' own entries.
            let both = || estimates.each().into_iter().zip(least.each());
            let worst = both().map(|(estimate, least)| estimate.worst(&least.matrix)).fold(0.0, f64::max);
            let aim = AIM * (target * (worst / estimated).clamp(1e-3, 1.0)).min(worst);
            refinements.extend(both().flat_map(|(estimate, least)| estimate.refinements(&least.matrix, aim)));
        }
        drop(estimates);

        if let Some(hertz) = self.request.bandwidth.filter(|_| forms.conduction.sets_any()) {
            let above_dc;
            (response.poles, above_dc) = self.broadband(&least, TAU * hertz, target, &mut refinements)?;
            error = error.max(above_dc);
        }
        let cancellation = least.map(|least| least.form.cancellation(&least.state, &least.energies));
        let amplification = self.problem.amplification(cancellation.conduction.max(cancellation.energy));
        let gap_cancellation = self.gap_cancellation(&least.energy);
        let Evaluated { potentials, charges, .. } = least.energy.state;
        let charges = charges.unwrap_or_else(|| Mat::zeros(0, columns));
        Ok(Outcome { response, error, refinements, details, amplification, gap_cancellation, potentials, charges })
    }

    /// The hierarchical estimates. C also inherits the error of the potentials that conduction set, which the solution
    /// of a dual problem weighs.
    fn estimates(&self, least: &Forms<Minimum>) -> Result<Forms<Estimate<'_>>> {
        let Forms { conduction, energy } = least;
        let mut estimates = least.map(|least| Estimate::new(self.indicators, least.matrix.ncols()));
        estimates.energy.add(surpluses(energy.form, &energy.state, &energy.fluxes)?, energy.unit);
        let form = conduction.form;
        if !form.is_zero() {
            let own = surpluses(form, &conduction.state, &conduction.fluxes)?;
            if form.sets_any() {
                let dual = form.evaluate(form.solve_loosely(energy.state.reactions.as_ref(), DUAL_SLACK)?, None)?;
                estimates.energy.add_inherited(surpluses(form, &dual, &form.fluxes(&dual)?)?, &own, energy.unit);
            }
            estimates.conduction.add(own, conduction.unit);
        }
        Ok(estimates)
    }

    /// Tests the residuals of all the equations behind one form.
    fn check(&self, Minimum { form, state, fluxes, energies, unit, .. }: &Minimum) -> Vec<Finding> {
        let (mesh, inside, tolerance) = (self.mesh, self.inside, self.request.tolerance);
        let check = Check { mesh, inside, state, energies, unit: *unit, tolerance };
        let mut findings = check.outside(self.indicators.charge, form.background, &self.integrals.outside);
        findings.par_extend(fluxes.par_iter().flat_map_iter(|flux| check.region(flux, &self.integrals.inside)));
        findings
    }

    /// The poles, and the error of the admittance at ω. Adds the refinements that this calls for.
    fn broadband(
        &self,
        least: &Forms<Minimum>,
        omega: f64,
        target: f64,
        refinements: &mut Vec<Refinement>,
    ) -> Result<(Vec<Pole>, f64)> {
        let (contacts, truncation) = (self.problem.contacts, Budget::model_order(target));
        let (forms, units) = (least.map(|least| least.form), least.map(|least| least.unit));
        let terms = Terms { forms, matrices: least.map(|least| least.matrix.get(..contacts, ..contacts)), units };
        let accuracy = Budget { tolerance: self.request.tolerance }.iteration();
        let reduction = terms.reduce(&least.energy.state, omega, truncation, accuracy)?;
        let both = forms.conduction.plus(omega * units.energy / units.conduction, forms.energy);
        let (state, mut estimate) = (both.evaluate(reduction.probes, None)?, Estimate::new(self.indicators, contacts));
        estimate.add(surpluses(&both, &state, &both.fluxes(&state)?)?, PHASE_ALLOWANCE * units.conduction);
        let error = estimate.worst(&reduction.admittance) + reduction.error;
        if error > target {
            refinements.extend(estimate.refinements(&reduction.admittance, AIM * (target - truncation)));
        }
        Ok((reduction.poles, error))
    }

    fn gap_cancellation(&self, Minimum { state, energies, .. }: &Minimum) -> f64 {
        let Some(charges) = &state.charges else { return 1.0 };
        let rows = offsets(self.indicators.charge.iter().map(|element| element.panel.modes.len()));
        let alone = |j: usize| -> f64 {
            let own = |(element, &row): (&Element, &usize)| charges[(row, j)].powi(2) / element.panel.bounds.diagonal();
            self.indicators.charge.iter().zip(&rows).map(own).sum()
        };
        energies.iter().enumerate().map(|(j, energy)| alone(j) / energy).fold(1.0, f64::max)
    }

    /// The current that leaves by the ground plane and through a lossy medium, with each contact at 1 V.
    fn leakage(&self, Minimum { state, unit, .. }: &Minimum) -> Vec<f64> {
        let (ground, dofs) = (self.problem.contacts, &self.inside.bases.space.dofs);
        let total = |j: usize| match state.charges {
            None => -state.reactions[(ground, j)],
            Some(_) => {
                (0..dofs.len()).filter(|&k| k != ground && dofs[k].vertex).map(|k| state.reactions[(k, j)]).sum()
            }
        };
        (0..ground).map(|j| (unit * total(j)).max(0.0)).collect()
    }

    /// Each conductor's mean potential over its outer surface, as weights on the columns.
    fn mean_potentials(&self, potentials: &Mat<f64>) -> Vec<Vec<(usize, f64)>> {
        let (count, bases) =
            (self.problem.conductors.iter().flatten().max().map_or(0, |last| last + 1), &self.inside.bases);
        // The integral over each conductor, as weights on the DOFs.
        let mut integrals = vec![BTreeMap::<usize, f64>::new(); count];
        for (face, conductor) in self.mesh.faces.iter().zip(&self.problem.conductors) {
            if let Some((conductor, contact)) = conductor.zip(face.dirichlet) {
                *integrals[conductor].entry(contact).or_default() += face.area();
            }
        }
        for ((cell, local), trace) in self.mesh.potential_cells().iter().zip(&bases.space.cells).zip(&bases.traces) {
            if let (Some(conductor), None) = (self.problem.conductors[cell.face], self.mesh.faces[cell.face].dirichlet)
            {
                for (&k, part) in local.dofs.iter().zip(&trace.integrals) {
                    *integrals[conductor].entry(k).or_default() += part;
                }
            }
        }
        let weights = |integral: &BTreeMap<usize, f64>| {
            let area: f64 = integral.iter().filter(|(k, _)| bases.space.dofs[**k].vertex).map(|(_, part)| part).sum();
            let weight = |j: usize| integral.iter().map(|(&k, part)| part * potentials[(k, j)]).sum::<f64>() / area;
            (0..potentials.ncols()).map(|j| (j, weight(j))).filter(|entry| entry.1 != 0.0).collect()
        };
        integrals.iter().map(weights).collect()
    }
}
