//! S as a dense matrix.

use faer::{ColRef, Mat};

use super::Bytes;
use super::piece::{Assembly, Piece};
use crate::diagnostic::Result;
use crate::operator::Dense;
use crate::operator::algebra::{add_gram, mirror, product};

pub struct Whole {
    /// L
    pub single_layer: Dense,
    /// B
    pub double_layer: Mat<f64>,
    /// S
    pub steklov: Mat<f64>,
}

impl Whole {
    /// On a piece that is not closed, this measures only how the potential varies within the piece.
    pub fn new(assembly: &Assembly, piece: &Piece) -> Result<Self> {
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
    pub fn bytes(piece: &Piece) -> Bytes {
        let (fluxes, freedoms) = (piece.flux_count(), piece.freedoms.len());
        let (square, mixed) = (freedoms * freedoms, fluxes * freedoms);
        Bytes { kept: 8 * (fluxes * fluxes + mixed + 5 * square / 2), passing: 8 * mixed.max(2 * square) }
    }

    /// The multiplications in making it and factoring it.
    pub fn work(piece: &Piece) -> f64 {
        let (fluxes, freedoms) = (piece.flux_count() as f64, piece.freedoms.len() as f64);
        (fluxes + freedoms).powi(3) / 6.0 + freedoms.powi(3) / 12.0
    }
}
