//! What the field leaves for the circuit: a linear model between the contacts.

use faer::{Mat, MatRef, c64};

use crate::operator::algebra::product;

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

/// G and C, to which any set of poles can be added.
pub struct PoleSum<'a> {
    pub conductance: MatRef<'a, f64>,
    pub capacitance: MatRef<'a, f64>,
}

impl PoleSum<'_> {
    pub fn admittance(&self, poles: &[Pole], s: c64) -> Mat<c64> {
        let (g, c, n) = (self.conductance, self.capacitance, self.capacitance.nrows());
        let residues = Mat::from_fn(poles.len(), n, |m, j| poles[m].residue[j]);
        let factor = |m: usize| s * s * poles[m].time_constant / (s * poles[m].time_constant + 1.0);
        let [re, im] = [|z: c64| z.re, |z: c64| z.im].map(|part| {
            product(
                residues.transpose(),
                Mat::from_fn(poles.len(), n, |m, j| part(factor(m)) * residues[(m, j)]).as_ref(),
            )
        });
        Mat::from_fn(n, n, |i, j| s * c[(i, j)] + g[(i, j)] - c64::new(re[(i, j)], im[(i, j)]))
    }

    /// The largest relative difference between two models, at the bandwidth and below it.
    pub fn difference(&self, poles: &[Pole], others: &[Pole], omega: f64) -> f64 {
        let at = |share: f64| {
            let [a, b] = [poles, others].map(|poles| self.admittance(poles, c64::new(0.0, share * omega)));
            let size = |z: c64| z.re.hypot(z.im);
            let scale = |i, j| size(a[(i, j)]).max(COUPLING_FLOOR * (size(a[(i, i)]) * size(a[(j, j)])).sqrt());
            let entries = (0..a.ncols()).flat_map(|j| (0..=j).map(move |i| (i, j)));
            entries.map(|(i, j)| size(a[(i, j)] - b[(i, j)]) / scale(i, j)).fold(0.0, f64::max)
        };
        [1.0, 0.3, 0.1, 0.01].map(at).into_iter().fold(0.0, f64::max)
    }

    /// Drops the weakest poles while the tolerance allows. Their charge stays in C, so the model stays passive.
    pub fn pruned(&self, mut poles: Vec<Pole>, omega: f64, tolerance: f64) -> (Vec<Pole>, f64) {
        let whole = self.admittance(&poles, c64::new(0.0, omega));
        let strength = |pole: &Pole| {
            let shares = pole.residue.iter().enumerate().map(|(j, r)| r * r / whole[(j, j)].re.hypot(whole[(j, j)].im));
            shares.fold(0.0, f64::max) * pole.time_constant / (omega * pole.time_constant).hypot(1.0)
        };
        poles.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
        let counts: Vec<usize> = (0..poles.len()).collect();
        let kept = counts.partition_point(|&count| self.difference(&poles, &poles[..count], omega) > tolerance);
        let error = self.difference(&poles, &poles[..kept], omega);
        poles.truncate(kept);
        (poles, error)
    }
}
