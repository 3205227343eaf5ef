//! The admittance between the pins over a band of frequencies: G, C and a short sum of real poles.

use std::f64::consts::TAU;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par, c64};

use crate::field::{Pole, PoleSum};

/// The share of the tolerance that dropped poles may use up between them.
const PRUNED_SHARE: f64 = 1e-3;

/// Y(s) = G + sC − Σ s²τ·rrᵀ/(1 + sτ). It is passive because G and C − Σ rrᵀ are positive semidefinite.
#[derive(Clone, Debug)]
pub struct Broadband {
    /// G as branches: the conductance between two pins, and on the diagonal that from a pin to ground.
    pub branches: Mat<f64>,
    pub capacitance: Mat<f64>,
    pub poles: Vec<Pole>,
}

impl Broadband {
    pub fn pins(&self) -> usize {
        self.capacitance.nrows()
    }

    /// Y at a frequency in hertz.
    pub fn admittance(&self, frequency: f64) -> Mat<c64> {
        let (n, s) = (self.pins(), c64::new(0.0, TAU * frequency));
        let conductance = |i, j| if i == j { self.branches.col(j).sum() } else { -self.branches[(i, j)] };
        let residues = Mat::from_fn(n, self.poles.len(), |i, k| c64::from(self.poles[k].residue[i]));
        let weights: Vec<c64> = self.poles.iter().map(|pole| weight(pole, s)).collect();
        let weighted = Mat::from_fn(n, weights.len(), |i, k| residues[(i, k)] * weights[k]);
        let mut admittance = Mat::from_fn(n, n, |i, j| conductance(i, j) + s * self.capacitance[(i, j)]);
        // A host calls this on its own thread, where a parallel product would start a pool that never ends.
        matmul(&mut admittance, Accum::Add, &weighted, residues.transpose(), c64::ONE, Par::Seq);
        admittance
    }

    /// Drops the poles that together move no entry of Y by a noticeable part of `tolerance`. That keeps Y passive.
    pub fn pruned(mut self, bandwidth: f64, tolerance: f64) -> Self {
        if bandwidth == 0.0 || self.poles.is_empty() {
            return Self { poles: Vec::new(), ..self };
        }
        // Without G, the imaginary part is kept right by itself, even where conduction outweighs it.
        let none = Mat::zeros(self.pins(), self.pins());
        let sum = PoleSum { conductance: none.as_ref(), capacitance: self.capacitance.as_ref() };
        self.poles = sum.pruned(self.poles, TAU * bandwidth, PRUNED_SHARE * tolerance).0;
        self.poles.sort_by(|a, b| b.time_constant.total_cmp(&a.time_constant));
        self
    }
}

/// −s²τ/(1 + sτ)
fn weight(pole: &Pole, s: c64) -> c64 {
    let relaxation = s * pole.time_constant;
    -s * relaxation / (1.0 + relaxation)
}
