//! S as a dense matrix.

use faer::{ColRef, Mat};

use super::Bytes;
use super::boundary::{Assembly, Boundary};
use crate::diagnostic::Result;
use crate::operator::Dense;
use crate::operator::algebra::{add_gram, mirror, product};

pub struct DenseSteklov {
    /// L
    pub single_layer: Dense,
    /// B
    pub double_layer: Mat<f64>,
    /// S
    pub steklov: Mat<f64>,
}

impl DenseSteklov {
    /// On a piece that is not closed, this measures only how the potential varies within the piece.
    pub fn new(assembly: &Assembly, piece: &Boundary) -> Result<Self> {
        let mut double_layer = assembly.double_layer(piece, piece)?;
        let left = product(double_layer.as_ref(), ColRef::from_slice(&piece.constant).as_mat());
        piece.blind_to_level(assembly.bases, &mut double_layer, left.col_as_slice(0));
        let mut steklov = assembly.hypersingular(piece, piece)?;
        let single_layer = Dense::new(&piece.basis(assembly.bases), assembly.integrals, [assembly.watch; 2])?;
        add_gram(steklov.as_mut(), 1.0, single_layer.half_solve(double_layer.as_ref()).transpose());
        mirror(&mut steklov);
        Ok(Self { single_layer, double_layer, steklov })
    }

    /// With its share of the forms' factors.
    pub fn bytes(piece: &Boundary) -> Bytes {
        let (fluxes, dofs) = (piece.flux_count(), piece.dofs.len());
        let (square, mixed) = (dofs * dofs, fluxes * dofs);
        Bytes { kept: 8 * (fluxes * fluxes + mixed + 5 * square / 2), passing: 8 * mixed.max(2 * square) }
    }

    /// The multiplications in making it and factoring it.
    pub fn work(piece: &Boundary) -> f64 {
        let (fluxes, dofs) = (piece.flux_count() as f64, piece.dofs.len() as f64);
        (fluxes + dofs).powi(3) / 6.0 + dofs.powi(3) / 12.0
    }
}
