//! The inside of one region: its Dirichlet-to-Neumann map S = W + BᵀL⁻¹B, where B = ½ + K.
//!
//! φᵀSφ is ∫|∇φ|² over the region. W comes from the single layer by surface curls:
//! ⟨φ, Wφ⟩ = ∬ G(x, y) curl φ(x) · curl φ(y).

use std::sync::Mutex;

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::traces::Trace;
use crate::diagnostic::Result;
use crate::geometry::Bounds;
use crate::kernel::{Integrals, Layer, Worker};
use crate::mesh::{Element, Space, Unknown};
use crate::operator::algebra::{add_gram, add_product, gather, mirror, product};
use crate::operator::{Basis, Dense, Hierarchy, Watch, proceed};

/// A cell on a region's boundary, and the sign that makes its normal point out. A sheet that has the region on both
/// sides has sign 0.
pub type Wall = (usize, f64);

pub struct Region {
    pub walls: Vec<Wall>,
    /// The potential's freedoms on the boundary, ascending.
    pub freedoms: Vec<usize>,
    /// The constant function, and the mean over the boundary, in those freedoms.
    pub constant: Vec<f64>,
    pub mean: Vec<f64>,
    pub bounds: Bounds,
    pub fluxes: Vec<Unknown>,
    pub single_layer: Dense,
    /// B
    pub double_layer: Mat<f64>,
    /// S
    pub steklov: Mat<f64>,
}

/// What the regions are built from.
pub struct Parts<'a> {
    pub elements: &'a [Element],
    pub traces: &'a [Trace],
    pub space: &'a Space,
    pub integrals: &'a Integrals,
    pub watch: Watch<'a>,
}

impl Parts<'_> {
    pub fn basis(&self, walls: &[Wall]) -> (Basis<'_>, Vec<Unknown>) {
        let unknowns: Vec<Unknown> = walls.iter().flat_map(|&(cell, _)| self.elements[cell].unknowns(cell)).collect();
        let panels = walls.iter().map(|&(cell, _)| &self.elements[cell].panel).collect();
        (Basis::new(panels, unknowns.iter().map(|unknown| unknown.depth).collect()), unknowns)
    }
}

impl Region {
    pub fn new(parts: &Parts, walls: Vec<Wall>) -> Result<Self> {
        let of_wall = |&(cell, _): &Wall| &parts.space.cells[cell].freedoms;
        let mut freedoms: Vec<usize> = walls.iter().flat_map(of_wall).copied().collect();
        freedoms.sort_unstable();
        freedoms.dedup();
        let place = |freedom: &usize| freedoms.partition_point(|other| other < freedom);
        let places: Vec<Vec<usize>> = walls.iter().map(|wall| of_wall(wall).iter().map(place).collect()).collect();
        let constant: Vec<f64> = freedoms.iter().map(|&k| f64::from(parts.space.freedoms[k].vertex)).collect();
        let (basis, fluxes) = parts.basis(&walls);
        let assembly = Assembly { parts, walls: &walls, places: &places, constant: &constant };
        let sums = Mutex::new((Mat::zeros(fluxes.len(), freedoms.len()), Mat::zeros(freedoms.len(), freedoms.len())));
        (0..walls.len()).into_par_iter().try_for_each_init(
            || parts.integrals.worker(),
            |worker, wall| {
                let rows = proceed(parts.watch)
                    .map(|()| [assembly.double_layer(worker, wall), assembly.curls(worker, wall)])?;
                let (double_layer, curls) = &mut *sums.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
                double_layer.get_mut(basis.unknowns(wall), ..).copy_from(&rows[0]);
                for (row, &place) in places[wall].iter().enumerate() {
                    curls
                        .col_as_slice_mut(place)
                        .iter_mut()
                        .zip(rows[1].row(row).iter())
                        .for_each(|(sum, x)| *sum += x);
                }
                Ok::<(), crate::diagnostic::Error>(())
            },
        )?;
        let (double_layer, mut steklov) = sums.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
        for j in 0..freedoms.len() {
            (j..freedoms.len()).for_each(|i| steklov[(i, j)] += steklov[(j, i)]);
        }
        let single_layer = Dense::new(&basis, parts.integrals, [parts.watch; 2])?;
        add_gram(steklov.as_mut(), 1.0, single_layer.half_solve(double_layer.as_ref()).transpose());
        mirror(&mut steklov);
        let mut mean = vec![0.0; freedoms.len()];
        let area: f64 = walls.iter().map(|&(cell, _)| parts.traces[cell].area).sum();
        for (&(cell, _), places) in walls.iter().zip(&places) {
            places
                .iter()
                .zip(&parts.traces[cell].integrals)
                .for_each(|(&place, integral)| mean[place] += integral / area);
        }
        let bounds = basis.panels.iter().fold(Bounds::EMPTY, |all, panel| all.union(&panel.bounds));
        Ok(Self { walls, freedoms, constant, mean, bounds, fluxes, single_layer, double_layer, steklov })
    }

    /// The potentials on the boundary less their mean. S annihilates constants only to rounding, and a drop of
    /// microvolts on top of volts would be lost in that.
    fn remainder(&self, potentials: MatRef<f64>) -> Mat<f64> {
        let mut own = gather(potentials, &self.freedoms);
        project(&mut own, &self.constant, &self.mean);
        own
    }

    /// Sφ on the region's freedoms. Its total is zero, as the flux through a closed surface is.
    pub fn apply(&self, potentials: MatRef<f64>) -> Mat<f64> {
        let mut forces = product(self.steklov.as_ref(), self.remainder(potentials).as_ref());
        project(&mut forces, &self.mean, &self.constant);
        forces
    }

    /// The normal derivative, L⁻¹Bφ.
    pub fn flux(&self, potentials: MatRef<f64>) -> Result<Mat<f64>> {
        self.single_layer.solve(product(self.double_layer.as_ref(), self.remainder(potentials).as_ref()).as_ref())
    }
}

/// x ← x − direction·(measureᵀx)
fn project(x: &mut Mat<f64>, direction: &[f64], measure: &[f64]) {
    for j in 0..x.ncols() {
        let column = x.col_as_slice_mut(j);
        let amount: f64 = column.iter().zip(measure).map(|(x, m)| x * m).sum();
        column.iter_mut().zip(direction).for_each(|(x, d)| *x -= amount * d);
    }
}

struct Assembly<'a> {
    parts: &'a Parts<'a>,
    walls: &'a [Wall],
    /// For each wall, the places of its freedoms among the region's.
    places: &'a [Vec<usize>],
    constant: &'a [f64],
}

impl Assembly<'_> {
    /// The rows of B for one wall's fluxes.
    fn double_layer(&self, worker: &mut Worker, wall: usize) -> Mat<f64> {
        let (cell, own_sign) = self.walls[wall];
        let (test, own) = (&self.parts.elements[cell].panel, &self.parts.traces[cell]);
        let mut rows = Mat::zeros(test.modes.len(), self.constant.len());
        for (&(other, sign), places) in self.walls.iter().zip(self.places).filter(|(wall, _)| wall.1 != 0.0) {
            let source = &self.parts.traces[other];
            accumulate(&mut rows, worker.block(Layer::Double, test, &source.panel), &source.values, places, sign);
        }
        let share = if own_sign == 0.0 { 1.0 } else { 0.5 };
        let same = |a: &[u8; 2], b: &[u8; 2]| f64::from(a == b);
        let mass: Vec<f64> = test.modes.iter().flat_map(|a| own.panel.modes.iter().map(move |b| same(a, b))).collect();
        accumulate(&mut rows, &mass, &own.values, &self.places[wall], share);
        // B·1 = 0. Taking what the quadrature leaves from the wall's own mean makes the rows blind to the level of the
        // potential there, which on a slender body is far larger than its variation nearby.
        for row in 0..rows.nrows() {
            let left: f64 = rows.row(row).iter().zip(self.constant).map(|(b, one)| b * one).sum();
            for &(_, column, value) in own.values.iter().filter(|entry| entry.0 == 0) {
                rows[(row, self.places[wall][column])] -= left * value;
            }
        }
        rows
    }

    /// The rows of H for one wall's freedoms, where W = H + Hᵀ.
    fn curls(&self, worker: &mut Worker, wall: usize) -> Mat<f64> {
        let (cell, own_sign) = self.walls[wall];
        let (own, mut rows) = (&self.parts.traces[cell], Mat::zeros(self.places[wall].len(), self.constant.len()));
        let axes: Vec<usize> = (0..3).filter(|&axis| own_sign != 0.0 && !own.curls[axis].is_empty()).collect();
        let mut fields: Vec<Mat<f64>> = axes.iter().map(|_| Mat::zeros(own.panel.modes.len(), rows.ncols())).collect();
        for (index, &(other, sign)) in self.walls[..=wall].iter().enumerate() {
            let source = &self.parts.traces[other];
            if sign != 0.0 && axes.iter().any(|&axis| !source.curls[axis].is_empty()) {
                let block = worker.block(Layer::Single, &own.panel, &source.panel);
                for (field, &axis) in fields.iter_mut().zip(&axes) {
                    let factor = if index == wall { 0.5 * sign } else { sign };
                    accumulate(field, block, &source.curls[axis], &self.places[index], factor);
                }
            }
        }
        for (field, &axis) in fields.iter().zip(&axes) {
            let mut curl = Mat::zeros(rows.nrows(), field.nrows());
            own.curls[axis].iter().for_each(|&(mode, column, value)| curl[(column, mode)] = value);
            add_product(rows.as_mut(), own_sign, curl.as_ref(), field.as_ref());
        }
        rows
    }
}

/// Adds factor·block·sparse to these columns, where the block is stored by rows.
fn accumulate(out: &mut Mat<f64>, block: &[f64], sparse: &[(usize, usize, f64)], columns: &[usize], factor: f64) {
    let width = block.len() / out.nrows();
    if block.iter().any(|&entry| entry != 0.0) {
        for &(mode, column, value) in sparse {
            let entries = out.col_as_slice_mut(columns[column]).iter_mut().zip(block.chunks_exact(width));
            entries.for_each(|(sum, row)| *sum += factor * value * row[mode]);
        }
    }
}
