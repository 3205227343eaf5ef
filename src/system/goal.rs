//! How far the operating point moves between two responses of the field.
//!
//! Each value counts relative to itself, down to 1 % of the natural size of its kind. Without that floor a value that
//! symmetry makes zero could never be said to have converged.

use std::f64::consts::PI;

use super::analysis::{corners, largest};
use super::{Coupled, OperatingPoint};
use crate::circuit::Sweep;
use crate::diagnostic::Result;
use crate::field::{COUPLING_FLOOR, Response, VACUUM_PERMITTIVITY};

/// How far above rounding a current must be for its change to count in full.
const ABOVE_ROUNDING: f64 = 1e8;

impl Coupled<'_> {
    /// The largest relative change in any result, at the operating point or, with `axes`, at the corners of a sweep.
    pub fn change(&self, axes: &[Sweep], response: &Response, reference: &Response) -> f64 {
        match (self.states(axes, response), self.states(axes, reference)) {
            (Ok(states), Ok(references)) => {
                let capacitances = self.self_capacitances(reference);
                let floor = |least: f64| (ABOVE_ROUNDING * least).max(self.impressed_current(reference));
                largest(
                    states.iter().zip(&references).map(|(a, b)| self.distance(&a.0, &b.0, floor(b.1), &capacitances)),
                )
            }
            // No mesh mends a circuit that has no solution. The analysis itself will say why.
            _ => 0.0,
        }
    }

    /// Each state, with the least current that is more than rounding in it.
    fn states(&self, axes: &[Sweep], response: &Response) -> Result<Vec<(OperatingPoint, f64)>> {
        let field = self.couplings(response);
        let mut states = Vec::new();
        self.visit(&field, &corners(axes), |point| {
            states.push((self.state(point, &field, response), point.least_current))
        })?;
        Ok(states)
    }

    fn distance(
        &self,
        state: &OperatingPoint,
        reference: &OperatingPoint,
        least_amperes: f64,
        capacitances: &[f64],
    ) -> f64 {
        let values = |named: &[(String, f64)]| named.iter().map(|&(_, value)| value).collect::<Vec<_>>();
        let extremes = reference.conductors.iter().flat_map(|state| [state.potential_min, state.potential_max]);
        let on_conductors = largest(extremes.chain([self.impressed_potential()]));
        let volts = largest(values(&reference.voltages)).max(on_conductors);
        let currents = |state: &OperatingPoint| [values(&state.currents), values(&state.terminals)].concat();
        let amperes = largest(currents(reference)).max(least_amperes);

        let mut worst = 0.0_f64;
        let mut compare = |value: f64, reference: f64, size: f64| {
            if value != reference {
                worst =
                    worst.max((value - reference).abs() / reference.abs().max(value.abs()).max(COUPLING_FLOOR * size));
            }
        };
        state.voltages.iter().zip(&reference.voltages).for_each(|(a, b)| compare(a.1, b.1, volts));
        currents(state).into_iter().zip(currents(reference)).for_each(|(a, b)| compare(a, b, amperes));
        for ((a, b), farads) in state.conductors.iter().zip(&reference.conductors).zip(capacitances) {
            compare(a.charge, b.charge, farads * on_conductors);
            compare(a.potential, b.potential, volts);
            compare(a.potential_min, b.potential_min, volts);
            compare(a.potential_max, b.potential_max, volts);
        }
        worst
    }

    /// For each conductor, about the charge that one volt puts on it.
    fn self_capacitances(&self, response: &Response) -> Vec<f64> {
        let mut farads = vec![0.0; self.scene.conductors.len()];
        for (i, contact) in self.surface.contacts.iter().enumerate() {
            farads[contact.conductor] += response.capacitance[(i, i)];
        }
        farads
    }

    /// The size of the current that a uniform field drives through the conductors, however it cancels at their nodes.
    fn impressed_current(&self, response: &Response) -> f64 {
        let field = self.scene.field.as_ref().filter(|_| response.drawn.iter().any(|&amperes| amperes != 0.0));
        field.map_or(0.0, |(field, _)| 0.5 * field.norm() * self.surface.scale * largest(response.leakage.clone()))
    }

    /// A low guess at the size of the impressed potential over the conductors.
    fn impressed_potential(&self) -> f64 {
        let Self { scene, surface, .. } = self;
        let densest = largest(surface.stack.materials.iter().map(|material| material.epsr)).max(1.0);
        let from_charges = scene.point_charges.iter().map(|charge| {
            let distance = (charge.position - surface.origin).norm() + surface.scale;
            // Only the variation over the conductors is sure to survive screening by other charges.
            charge.coulombs * surface.scale / (4.0 * PI * VACUUM_PERMITTIVITY * densest * distance * distance)
        });
        largest(from_charges.chain(scene.field.iter().map(|(field, _)| 0.5 * field.norm() * surface.scale)))
    }
}
