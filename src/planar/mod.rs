//! The capacitance per unit length of a cross-section.
//!
//! The potential u on the interfaces is continuous and piecewise polynomial. Each region gives its field energy as a
//! quadratic form in u ([`region`]). Their sum, weighted by the permittivities and made stationary inside, is the
//! capacitance matrix. It is symmetric, and as accurate at a contrast of a million as at one.
//!
//! Each level raises the degree and adds a layer of elements toward every corner, which converges exponentially.
//! The change between levels is the estimate of the error.

mod elements;
mod integrals;
mod region;
#[cfg(test)]
mod tests;

use elements::Elements;
use faer::linalg::solvers::Solve;
use faer::{Mat, c64};

use crate::diagnostic::{Error, ErrorKind, Result};
use crate::field::{Progress, Request, VACUUM_PERMITTIVITY, matrix_error};
use crate::geometry::section::Section;

/// The estimate needs two changes, to see how fast they fall.
const FIRST_ESTIMATE: usize = 3;

/// Beyond this level rounding is larger than the gain.
const LAST_LEVEL: usize = 10;

/// A change is trusted to have fallen by no more than this from the last, in case errors cancel by chance.
const STEEPEST_FALL: f64 = 0.03;

/// The slowest fall assumed when summing the changes still to come.
const SLOWEST_FALL: f64 = 0.9;

/// The memory taken, in bytes for each squared unknown: about six dense real matrices.
const BYTES: usize = 48;

pub struct Solution {
    /// C′ − jC″ in F/m, between all conductors but the last, which is the reference.
    pub capacitance: Mat<c64>,
    pub error_estimate: f64,
    pub elements: usize,
    pub unknowns: usize,
}

/// Of the request, only the tolerance, `keep_panels`, the memory and the monitor apply.
pub fn solve(section: &Section, request: &Request) -> Result<Solution> {
    let (mut best, mut last_change): (Option<Solution>, f64) = (None, f64::INFINITY);
    for level in 1..=LAST_LEVEL {
        let elements = Elements::new(section, level, request.keep_panels);
        let (panels, unknowns) = (elements.list.len(), elements.list.len() * (level + 1));
        let error_estimate = best.as_ref().map(|best| best.error_estimate);
        if !(request.monitor)(&Progress {
            stage: "solving",
            pass: level,
            panels,
            unknowns,
            error_estimate,
            ..Progress::default()
        }) {
            return Err(Error::new(ErrorKind::Cancelled, "the solve was cancelled"));
        }
        let needed = BYTES.saturating_mul(unknowns).saturating_mul(unknowns);
        if needed > request.max_memory {
            let message = format!("the cross-section needs {} MiB, which is more than is allowed", needed >> 20);
            return best.ok_or_else(|| Error::new(ErrorKind::Limit, message));
        }
        let Some(capacitance) = capacitance(section, &elements) else { break };
        let change = best.as_ref().map_or(f64::INFINITY, |best| distance(&best.capacitance, &capacitance));
        let error_estimate =
            if level < FIRST_ESTIMATE { change.min(1.0) } else { estimate(change, last_change, request) };
        (best, last_change) = (Some(Solution { capacitance, error_estimate, elements: panels, unknowns }), change);
        if level >= FIRST_ESTIMATE && error_estimate <= request.tolerance {
            break;
        }
    }
    best.ok_or_else(|| Error::new(ErrorKind::Input, "the cross-section has segments that lie on one another"))
}

/// The sum of the changes still to come, if they go on falling as they have, and at least the last change.
fn estimate(change: f64, last_change: f64, request: &Request) -> f64 {
    // With no grading toward corners, the changes fall only as a power of the degree.
    let fall = if request.keep_panels { SLOWEST_FALL } else { (change / last_change).min(SLOWEST_FALL) };
    (change * (fall / (1.0 - fall)).max(1.0)).max(STEEPEST_FALL * last_change)
}

/// The usual measure of error, on the moduli of the entries.
fn distance(matrix: &Mat<c64>, reference: &Mat<c64>) -> f64 {
    let size = matrix.nrows();
    let moduli = Mat::from_fn(size, size, |i, j| reference[(i, j)].norm());
    let moved = Mat::from_fn(size, size, |i, j| moduli[(i, j)] + (matrix[(i, j)] - reference[(i, j)]).norm());
    matrix_error(moved.as_ref(), moduli.as_ref())
}

fn capacitance(section: &Section, elements: &Elements) -> Option<Mat<c64>> {
    // With loss, each number a − jb is the real block [a b; −b a].
    let width = if section.permittivities.iter().any(|&[_, loss]| loss != 0.0) { 2 } else { 1 };
    let mut energy = Mat::<f64>::zeros(width * elements.potentials, width * elements.potentials);
    for (region, &[real, loss]) in section.permittivities.iter().enumerate() {
        let ((potentials, form), block) = (region::energy(elements, region)?, [[real, loss], [-loss, real]]);
        let places =
            potentials.iter().enumerate().flat_map(|(k, &p)| (0..width).map(move |part| (k, part, width * p + part)));
        for (j, column_part, column) in places.clone() {
            for (i, row_part, row) in places.clone() {
                energy[(row, column)] += block[row_part][column_part] * form[(i, j)];
            }
        }
    }
    let (pins, first_free) = (section.conductors - 1, width * section.conductors);
    let (outer, coupling, transposed, inner) = energy.split_at(first_free, first_free);
    let matrix = outer - coupling * inner.partial_piv_lu().solve(transposed);
    let entry = |i: usize, j: usize| {
        c64::new(matrix[(width * i, width * j)], if width == 2 { matrix[(2 * i + 1, 2 * j)] } else { 0.0 })
    };
    matrix
        .is_all_finite()
        .then(|| Mat::from_fn(pins, pins, |i, j| (entry(i, j) + entry(j, i)) * (0.5 * VACUUM_PERMITTIVITY)))
}
