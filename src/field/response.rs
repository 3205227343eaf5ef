//! What the field leaves for the circuit: a linear model between the contacts.

use faer::{Mat, MatRef};

/// In SI units, with one row and column for each of the surface's contacts, those on node 0 and on no node included.
///
/// Y(s) = G + sC − Σ s²τ·rrᵀ/(1 + sτ), summed over the poles.
#[derive(Clone, Debug)]
pub struct Response {
    /// G. Contacts that no conducting path joins have an entry of exactly zero.
    pub conductance: Mat<f64>,
    /// Each contact's conductance to infinity and the ground plane: G's row sum without its rounding.
    pub leakage: Vec<f64>,
    /// C, the Maxwell matrix. At DC a conductor's free charge is the sum over its contacts of C·v + `induced`.
    pub capacitance: Mat<f64>,
    /// The charge that impressed sources draw to each contact when all are at 0 V.
    pub induced: Vec<f64>,
    /// The current that they draw into each, which only a uniform field in a lossy medium does.
    pub drawn: Vec<f64>,
    /// For each conductor, its mean surface potential as weights on the contacts' potentials. An index past the
    /// contacts gives the volts that impressed sources add.
    pub mean_potential: Vec<Vec<(usize, f64)>>,
    /// Empty unless a bandwidth was asked for. C − Σ rrᵀ is positive semidefinite, so Y is passive.
    pub poles: Vec<Pole>,
}

impl Default for Response {
    fn default() -> Self {
        Self {
            leakage: Vec::new(),
            conductance: Mat::new(),
            capacitance: Mat::new(),
            induced: Vec::new(),
            drawn: Vec::new(),
            mean_potential: Vec::new(),
            poles: Vec::new(),
        }
    }
}

/// One relaxation mode of the resistive conductors.
#[derive(Clone, Debug, PartialEq)]
pub struct Pole {
    /// τ, in seconds.
    pub time_constant: f64,
    /// r, in √F.
    pub residue: Vec<f64>,
}

/// Couplings below this share of their diagonals count relative to that share instead of to themselves.
pub const COUPLING_FLOOR: f64 = 0.01;

/// What an entry's error is measured against.
pub fn entry_scale(matrix: MatRef<f64>, i: usize, j: usize) -> f64 {
    matrix[(i, j)].abs().max(COUPLING_FLOOR * (matrix[(i, i)] * matrix[(j, j)]).abs().sqrt())
}

/// The largest of |ΔMᵢⱼ| / max(|Mᵢⱼ|, 0.01·√(MᵢᵢMⱼⱼ)). Entries that agree exactly count as zero.
pub fn matrix_error(matrix: MatRef<f64>, reference: MatRef<f64>) -> f64 {
    let mut worst = 0.0_f64;
    for j in 0..reference.ncols() {
        for i in 0..reference.nrows() {
            let change = (matrix[(i, j)] - reference[(i, j)]).abs();
            if change.is_nan() {
                return f64::INFINITY;
            } else if change > 0.0 {
                worst = worst.max(change / entry_scale(reference, i, j));
            }
        }
    }
    worst
}
