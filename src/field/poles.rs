//! The broadband model, by PRIMA: a congruence projection of conduction + s·energy, which is passive and exact at DC.
//!
//! The basis is the DC solutions and block-Krylov vectors that vanish on the contacts. Those are orthonormal in
//! conduction and orthogonal in it to the DC solutions, so diagonalising the energy on them gives the poles directly.

use faer::{Mat, MatRef, Side, c64};

use super::response::{Pole, PoleSum};
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::formulation::Forms;
use crate::formulation::form::{Evaluated, Form};
use crate::operator::Hierarchy;
use crate::operator::algebra::{add_product, column_dots, product, symmetric_product};

/// A line a million times slower than the bandwidth needs about this many blocks.
const MOST_BLOCKS: usize = 80;

/// A new vector is dropped if less than this share of its conduction is new.
const DEFLATION: f64 = 1e-12;

pub struct Reduction {
    pub poles: Vec<Pole>,
    /// The relative error of the truncation.
    pub error: f64,
    /// The potentials for each contact at the real frequency s = ω, and the admittance there: the mesh is judged on
    /// these as it is on those at DC.
    pub probes: Mat<f64>,
    pub admittance: Mat<f64>,
}

/// G and C, and the factor that turns each form into SI units.
pub struct Terms<'a> {
    pub forms: Forms<&'a Form<'a>>,
    pub matrices: Forms<MatRef<'a, f64>>,
    pub units: Forms<f64>,
}

fn eigen(matrix: &Mat<f64>) -> Result<(Vec<f64>, Mat<f64>)> {
    let failed = |_| Error::new(ErrorKind::Other, "the broadband model's eigenvalues did not converge");
    let found = matrix.self_adjoint_eigen(Side::Lower).map_err(failed)?;
    Ok((found.S().column_vector().iter().copied().collect(), found.U().to_owned()))
}

fn append(matrix: &mut Mat<f64>, block: &Mat<f64>) {
    let old = matrix.ncols();
    matrix.resize_with(block.nrows(), old + block.ncols(), |i, j| block[(i, j - old)]);
}

impl Terms<'_> {
    /// `dc` holds the DC solutions with their electric reactions.
    pub fn reduce(&self, dc: &Evaluated, omega: f64, tolerance: f64, accuracy: f64) -> Result<Reduction> {
        let (Forms { conduction, energy }, contacts) = (self.forms, self.matrices.conduction.nrows());
        let sum = PoleSum { conductance: self.matrices.conduction, capacitance: self.matrices.energy };
        let drive = dc.reactions.get(.., ..contacts).to_owned();
        let [mut basis, mut currents, mut charges] = [(); 3].map(|()| Mat::zeros(drive.nrows(), 0));
        let (mut poles, mut shapes, mut latest, mut error) = (Vec::new(), Mat::zeros(0, 0), drive.clone(), 0.0);
        for _ in 0..if conduction.sets_any() { MOST_BLOCKS } else { 0 } {
            let block = self.orthonormal(conduction.solve(latest.as_ref())?, &basis, &currents)?;
            if block.potentials.ncols() == 0 {
                error = 0.0;
                break;
            }
            let extended = energy.minimise(block.potentials, None, accuracy)?;
            append(&mut basis, &extended.potentials);
            append(&mut currents, &block.reactions);
            append(&mut charges, &extended.reactions);
            latest = extended.reactions;
            let before = std::mem::take(&mut poles);
            (poles, shapes) = self.diagonalise(&basis, &charges, &drive)?;
            error = sum.difference(&poles, &before, omega);
            if error <= 0.5 * tolerance {
                break;
            }
        }
        // A mode's amplitude is −s·√τ·r/(1 + sτ), in units where its conduction is 1.
        let amplitude = |m: usize, j: usize| {
            let Pole { time_constant, residue } = &poles[m];
            -omega * (time_constant / self.units.conduction).sqrt() * residue[j] / (1.0 + omega * time_constant)
        };
        let mut probes = dc.potentials.get(.., ..contacts).to_owned();
        let amplitudes = product(shapes.as_ref(), Mat::from_fn(poles.len(), contacts, amplitude).as_ref());
        add_product(probes.as_mut(), 1.0, basis.as_ref(), amplitudes.as_ref());
        let admittance = sum.admittance(&poles, c64::new(omega, 0.0));
        let admittance = Mat::from_fn(contacts, contacts, |i, j| admittance[(i, j)].re);
        let (poles, pruning) = sum.pruned(poles, omega, 0.5 * tolerance);
        Ok(Reduction { poles, error: error + pruning, probes, admittance })
    }

    /// The part of a block that the basis does not span, with its currents.
    fn orthonormal(&self, mut block: Mat<f64>, basis: &Mat<f64>, currents: &Mat<f64>) -> Result<Evaluated> {
        let mut state = self.forms.conduction.evaluate(block, None)?;
        for least in [DEFLATION, 0.25] {
            let norms = column_dots(&state.potentials, &state.reactions);
            let scale = |j: usize| if norms[j] > 0.0 { norms[j].sqrt().recip() } else { 0.0 };
            block = Mat::from_fn(basis.nrows(), norms.len(), |i, j| state.potentials[(i, j)] * scale(j));
            let overlaps = product(currents.transpose(), block.as_ref());
            add_product(block.as_mut(), -1.0, basis.as_ref(), overlaps.as_ref());
            state = self.forms.conduction.evaluate(block, None)?;
            if norms.is_empty() {
                break;
            }
            let (values, vectors) = eigen(&symmetric_product(state.potentials.as_ref(), state.reactions.as_ref()))?;
            let first = values.partition_point(|&value| value < least);
            let mix = Mat::from_fn(values.len(), values.len() - first, |i, j| {
                vectors[(i, first + j)] / values[first + j].sqrt()
            });
            state.potentials = product(state.potentials.as_ref(), mix.as_ref());
            state.reactions = product(state.reactions.as_ref(), mix.as_ref());
        }
        Ok(state)
    }

    /// The poles, and their shapes in the basis.
    fn diagonalise(&self, basis: &Mat<f64>, charges: &Mat<f64>, drive: &Mat<f64>) -> Result<(Vec<Pole>, Mat<f64>)> {
        let (energies, shapes) = eigen(&symmetric_product(basis.as_ref(), charges.as_ref()))?;
        // Modes whose energy is lost in the rounding of the slowest one's are left inside C.
        let first = energies.partition_point(|&energy| energy <= 1e-13 * energies[energies.len() - 1]);
        let shapes = shapes.get(.., first..).to_owned();
        let couplings = product(shapes.transpose(), product(basis.transpose(), drive.as_ref()).as_ref());
        let pole = |(m, &energy): (usize, &f64)| Pole {
            time_constant: energy * self.units.energy / self.units.conduction,
            residue: couplings.row(m).iter().map(|coupling| coupling * (self.units.energy / energy).sqrt()).collect(),
        };
        Ok((energies[first..].iter().enumerate().map(pole).collect(), shapes))
    }
}
