//! Whether the forces and probes that a deck asks for meet the tolerance, judged from solutions on finer and finer meshes.

use super::analysis::largest;
use super::{OperatingPoint, Readings};
use crate::field::COUPLING_FLOOR;

/// A probe's error counts relative to its greatest reading, down to this share of the conductors' greatest potential,
/// or of that over their size.
const PROBE_FLOOR: f64 = 0.1;

/// The bounds on the factor by which one refinement is taken to have cut an error.
const RATES: [f64; 2] = [0.3, 0.8];

/// The error left, as a multiple of the sum of the geometric series that the last change begins.
const SAFETY: f64 = 2.0;

/// The bounds on an error, as multiples of what the mesh itself estimates. A change may vanish by chance, or be large
/// only because the last mesh was far coarser. No true error in the study of `docs/fields.md` passed the upper one.
const SHARES: [f64; 2] = [0.15, 1.5];

/// The length of a vector without its components that are infinite, and so NaN.
pub fn finite_length(vector: &[f64]) -> f64 {
    vector.iter().filter(|part| part.is_finite()).map(|part| part * part).sum::<f64>().sqrt()
}

fn distance(a: &[f64; 3], b: &[f64; 3]) -> f64 {
    finite_length(&[0, 1, 2].map(|k| a[k] - b[k]))
}

impl OperatingPoint {
    /// The greatest relative error of any probe and of the forces on some conductors, and what has it.
    /// `size` is that of the structure in metres.
    pub(crate) fn worst_sampled(&self, forces: impl Iterator<Item = usize>, size: f64) -> Option<(f64, String)> {
        let relative = |error: f64, size: f64| if error > 0.0 { error / size } else { 0.0 };
        let forces = forces.map(|k| &self.conductors[k]).map(|own| {
            let size = finite_length(&own.force).max(COUPLING_FLOOR * own.gross_force);
            (relative(finite_length(&own.force_error), size), format!("the force on `{}`", own.name))
        });
        let volts = PROBE_FLOOR * largest(self.contacts.iter().copied());
        let probe = |own: &Readings| {
            // A line or a plane is likely to cross an edge, where the field has no finite value.
            let counted = || (0..own.points.len()).filter(|&k| own.points.len() == 1 || !own.is_on_surface[k]);
            let strongest = largest(counted().map(|k| finite_length(&own.field[k])));
            let highest = largest(own.potential.iter().copied());
            [
                (largest(own.potential_error.iter().copied()), highest.max(volts), "potential"),
                (largest(counted().map(|k| own.field_error[k])), strongest.max(volts / size), "field"),
            ]
            .map(|(error, size, kind)| (relative(error, size), format!("the {kind} at the probe `{}`", own.name)))
        };
        forces.chain(self.probes.iter().flat_map(probe)).max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The same point, with errors taken from how far it is from that on a coarser mesh.
    pub(crate) fn compared_with(&self, coarse: &Self) -> Self {
        let mut point = self.clone();
        for (fine, coarse) in point.conductors.iter_mut().zip(&coarse.conductors) {
            let changes = [0, 1, 2].map(|k| (fine.force[k] - coarse.force[k]).abs());
            extrapolate(&mut fine.force_error, &coarse.force_error, &changes);
        }
        for (fine, coarse) in point.probes.iter_mut().zip(&coarse.probes) {
            let changes: Vec<f64> = fine.potential.iter().zip(&coarse.potential).map(|(a, b)| (a - b).abs()).collect();
            extrapolate(&mut fine.potential_error, &coarse.potential_error, &changes);
            let changes: Vec<f64> = fine.field.iter().zip(&coarse.field).map(|(a, b)| distance(a, b)).collect();
            extrapolate(&mut fine.field_error, &coarse.field_error, &changes);
        }
        point
    }
}

/// Replaces each error that the finer mesh estimates of itself by what the changes still to come add up to. They are
/// taken to fall at the rate that the two meshes' own estimates do.
fn extrapolate(errors: &mut [f64], coarse: &[f64], changes: &[f64]) {
    for ((error, coarse), change) in errors.iter_mut().zip(coarse).zip(changes).filter(|own| *own.0.0 > 0.0) {
        let rate = (*error / coarse).clamp(RATES[0], RATES[1]);
        *error = (SAFETY * change * rate / (1.0 - rate)).clamp(SHARES[0] * *error, SHARES[1] * *error);
    }
}
