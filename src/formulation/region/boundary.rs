//! A piece of a region's boundary, and the blocks of B and W between two such pieces.
//!
//! W comes from the single layer by Maue's identity: ⟨φ, Wφ⟩ = ∬ G(x, y) curl φ(x) · curl φ(y).

use std::sync::Mutex;

use faer::Mat;
use fearless_simd::prelude::*;
use rayon::prelude::*;

use crate::diagnostic::Result;
use crate::formulation::traces::{Sparse, Trace};
use crate::kernel::simd::{InstructionSet, LANES, Lanes, splat, vectorized};
use crate::kernel::{Integrals, Layer, Worker};
use crate::mesh::{Element, Space, Unknown};
use crate::operator::algebra::{add_product, offsets};
use crate::operator::{Basis, Watch, proceed};

/// A cell on a region's boundary, and the sign that makes its normal point out. A sheet that has the region on both
/// sides has sign 0.
pub type Wall = (usize, f64);

/// The bases on the potential mesh.
pub struct Bases {
    pub elements: Vec<Element>,
    pub traces: Vec<Trace>,
    pub space: Space,
}

impl Bases {
    pub fn dofs(&self) -> usize {
        self.space.dofs.len()
    }
}

/// What integrates them.
pub struct Assembly<'a> {
    pub bases: &'a Bases,
    pub integrals: &'a Integrals,
    pub watch: Watch<'a>,
}

#[derive(Clone)]
pub struct Boundary {
    pub walls: Vec<Wall>,
    /// The potential's DOFs on the walls, ascending.
    pub dofs: Vec<usize>,
    /// For each wall, the places of its DOFs among those.
    pub places: Vec<Vec<usize>>,
    /// Each wall's first flux, then their number.
    pub starts: Vec<usize>,
    /// The constant function.
    pub constant: Vec<f64>,
}

impl Boundary {
    pub fn new(bases: &Bases, walls: Vec<Wall>) -> Self {
        let of_wall = |&(cell, _): &Wall| &bases.space.cells[cell].dofs;
        let mut dofs: Vec<usize> = walls.iter().flat_map(of_wall).copied().collect();
        dofs.sort_unstable();
        dofs.dedup();
        let places = walls.iter().map(|wall| places(of_wall(wall), &dofs)).collect();
        let starts = offsets(walls.iter().map(|&(cell, _)| bases.elements[cell].panel.modes.len()));
        let constant = dofs.iter().map(|&k| f64::from(bases.space.dofs[k].vertex)).collect();
        Self { walls, dofs, places, starts, constant }
    }

    /// The piece that some of these walls make.
    pub fn part(&self, bases: &Bases, walls: &[usize]) -> Self {
        Self::new(bases, walls.iter().map(|&wall| self.walls[wall]).collect())
    }

    /// The places of its DOFs among those of a piece that it is part of.
    pub fn places_in(&self, whole: &Self) -> Vec<usize> {
        places(&self.dofs, &whole.dofs)
    }

    pub fn flux_count(&self) -> usize {
        self.starts[self.walls.len()]
    }

    pub fn fluxes(&self, bases: &Bases) -> Vec<Unknown> {
        self.walls.iter().flat_map(|&(cell, _)| bases.elements[cell].unknowns(cell)).collect()
    }

    pub fn basis<'a>(&self, bases: &'a Bases) -> Basis<'a> {
        let panels = self.walls.iter().map(|&(cell, _)| &bases.elements[cell].panel).collect();
        Basis::new(panels, self.fluxes(bases).iter().map(|unknown| unknown.depth).collect())
    }

    /// Makes B·1 = 0, given B's block for this piece alone and what the whole product `left` for each flux.
    ///
    /// Taking that from the wall's own mean makes its rows blind to the level of the potential there, which on a
    /// slender body is far larger than its variation nearby.
    pub fn blind_to_level(&self, bases: &Bases, double_layer: &mut Mat<f64>, left: &[f64]) {
        for ((&(cell, _), places), rows) in self.walls.iter().zip(&self.places).zip(self.starts.windows(2)) {
            for &(_, function, value) in bases.traces[cell].values.iter().filter(|entry| entry.0 == 0) {
                (rows[0]..rows[1]).for_each(|row| double_layer[(row, places[function])] -= left[row] * value);
            }
        }
    }
}

fn places(some: &[usize], all: &[usize]) -> Vec<usize> {
    some.iter().map(|dof| all.partition_point(|other| other < dof)).collect()
}

impl Assembly<'_> {
    /// B, from the potential on `source` to the fluxes of `test`.
    pub fn double_layer(&self, test: &Boundary, source: &Boundary) -> Result<Mat<f64>> {
        self.sum([test, source], test.flux_count(), |worker, wall| {
            let (cell, own_sign) = test.walls[wall];
            let panel = &self.bases.elements[cell].panel;
            let mut rows = Mat::zeros(panel.modes.len(), source.dofs.len());
            for (&(other, sign), places) in source.walls.iter().zip(&source.places) {
                let trace = &self.bases.traces[other];
                if sign != 0.0 {
                    accumulate(
                        &mut rows,
                        worker.block(Layer::Double, panel, &trace.panel),
                        &trace.values,
                        places,
                        sign,
                    );
                }
                if other == cell {
                    let same = |a: &[u8; 2], b: &[u8; 2]| f64::from(a == b);
                    let mass = panel.modes.iter().flat_map(|a| trace.panel.modes.iter().map(move |b| same(a, b)));
                    let share = if own_sign == 0.0 { 1.0 } else { 0.5 };
                    accumulate(&mut rows, &mass.collect::<Vec<f64>>(), &trace.values, places, share);
                }
            }
            ((test.starts[wall]..test.starts[wall + 1]).collect(), rows)
        })
    }

    /// W, between one piece and itself or between two that have no wall in common.
    pub fn hypersingular(&self, test: &Boundary, source: &Boundary) -> Result<Mat<f64>> {
        // On one piece, W = H + Hᵀ where H takes each pair of walls once.
        let same = test.walls == source.walls;
        let mut sum = self.sum([test, source], test.dofs.len(), |worker, wall| {
            let count = if same { wall + 1 } else { source.walls.len() };
            (test.places[wall].clone(), self.curls(worker, test.walls[wall], source, count))
        })?;
        for (i, j) in (0..if same { sum.ncols() } else { 0 }).flat_map(|j| (0..=j).map(move |i| (i, j))) {
            let both = sum[(i, j)] + sum[(j, i)];
            (sum[(i, j)], sum[(j, i)]) = (both, both);
        }
        Ok(sum)
    }

    /// Adds up the rows that each of the first piece's walls gives, with their places.
    fn sum(
        &self,
        [test, source]: [&Boundary; 2],
        height: usize,
        rows: impl Fn(&mut Worker, usize) -> (Vec<usize>, Mat<f64>) + Sync,
    ) -> Result<Mat<f64>> {
        let sum = Mutex::new(Mat::zeros(height, source.dofs.len()));
        // Blocks between different pieces are small and many, so one thread takes each.
        let least = if test.walls == source.walls { 1 } else { test.walls.len() };
        let add = |worker: &mut Worker, wall: usize| {
            let (places, rows) = proceed(self.watch).map(|()| rows(worker, wall))?;
            let mut sum = sum.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
            for j in 0..rows.ncols() {
                let column = sum.col_as_slice_mut(j);
                places.iter().zip(rows.col_as_slice(j)).for_each(|(&place, value)| column[place] += value);
            }
            Ok(())
        };
        let walls = (0..test.walls.len()).into_par_iter().with_min_len(least);
        let done: Result<()> = walls.try_for_each_init(|| self.integrals.worker(), add);
        done.map(|()| sum.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()))
    }

    /// A wall's rows of W for the first `count` walls of a piece. It counts half against itself.
    fn curls(&self, worker: &mut Worker, (cell, own_sign): Wall, source: &Boundary, count: usize) -> Mat<f64> {
        let own = &self.bases.traces[cell];
        let mut rows = Mat::zeros(own.integrals.len(), source.dofs.len());
        let axes: Vec<usize> = (0..3).filter(|&axis| own_sign != 0.0 && !own.curls[axis].is_empty()).collect();
        let mut fields: Vec<Mat<f64>> = axes.iter().map(|_| Mat::zeros(own.panel.modes.len(), rows.ncols())).collect();
        for (&(other, sign), places) in source.walls[..count].iter().zip(&source.places) {
            let trace = &self.bases.traces[other];
            if sign != 0.0 && axes.iter().any(|&axis| !trace.curls[axis].is_empty()) {
                let block = worker.block(Layer::Single, &own.panel, &trace.panel);
                for (field, &axis) in fields.iter_mut().zip(&axes) {
                    let factor = if other == cell { 0.5 * sign } else { sign };
                    accumulate(field, block, &trace.curls[axis], places, factor);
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
fn accumulate(out: &mut Mat<f64>, block: &[f64], sparse: &Sparse, columns: &[usize], factor: f64) {
    let (height, width) = (out.nrows(), block.len() / out.nrows());
    if block.iter().all(|&entry| entry == 0.0) {
        return;
    }
    let (instructions, mut by_columns) = (InstructionSet::best(), vec![Lanes::default(); width]);
    vectorized!(instructions, simd => for first in (0..height).step_by(LANES) {
        for (lane, row) in (0..LANES).zip(block[first * width..].chunks_exact(width)) {
            by_columns.iter_mut().zip(row).for_each(|(column, &entry)| column.0[lane] = entry);
        }
        for terms in sparse.chunk_by(|a, b| a.1 == b.1) {
            let mut sums = [splat(simd, 0.0); 2];
            for &(mode, _, value) in terms {
                sums = [sums[1], by_columns[mode].load(simd).mul_add(value, sums[0])];
            }
            let entries = out.col_as_slice_mut(columns[terms[0].1])[first..].iter_mut();
            entries.zip(((sums[0] + sums[1]) * factor).to_array()).for_each(|(entry, sum)| *entry += sum);
        }
    });
}
