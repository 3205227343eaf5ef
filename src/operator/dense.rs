//! The single layer as a dense matrix, factored.
//!
//! The unknowns are ordered from the deepest to the highest degree. The leading blocks of the one Cholesky factor are
//! then the factors of the coarser spaces, and the error estimate costs only a few triangular solves.

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::algebra::{add_gram, backward, factor, forward, gather, offsets, scatter, triangular_product};
use super::pages::Pages;
use super::{Basis, Hierarchy, Watch, proceed};
use crate::diagnostic::Result;
use crate::kernel::{Integrals, Layer, Worker};

/// Panels along a side of a tile, which is one task. Its entries should stay in the cache.
const TILE: usize = 16;

pub struct Dense {
    /// The unknown at each place of the factor.
    order: Vec<usize>,
    /// Where depths 2, 1 and 0 start in that order, then the size.
    levels: Vec<usize>,
    factor: Pages,
}

impl Dense {
    pub fn bytes(unknowns: usize) -> usize {
        8 * unknowns * unknowns
    }

    /// The watches are for filling the matrix and for factoring it.
    pub fn new(basis: &Basis, integrals: &Integrals, [watch, factoring]: [Watch; 2]) -> Result<Self> {
        let n = basis.depths.len();
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by_key(|&unknown| 2 - basis.depths[unknown]);
        let levels = offsets([2, 1, 0].into_iter().map(|depth| basis.depths.iter().filter(|&&d| d == depth).count()));
        let mut entries = Pages::zeroed(n * n)?;
        let mut matrix = MatMut::from_column_major_slice_mut(&mut entries, n, n);
        fill(basis, &basis.depths, integrals, watch, matrix.as_mut())?;
        proceed(factoring)?;
        factor(matrix)?;
        Ok(Self { order, levels, factor: entries })
    }

    fn factor(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.factor, self.order.len(), self.order.len())
    }

    /// F⁻¹ times the right sides, in the factor's order: its Gram matrix is bᵀA⁻¹b.
    pub fn half_solve(&self, rhs: MatRef<f64>) -> Mat<f64> {
        let mut x = gather(rhs, &self.order);
        forward(self.factor(), x.as_mut());
        x
    }

    /// The lower triangle of the matrix between some unknowns.
    pub fn entries(&self, unknowns: &[usize]) -> Mat<f64> {
        let mut places = vec![0; self.order.len()];
        self.order.iter().enumerate().for_each(|(place, &unknown)| places[unknown] = place);
        let rows: Vec<usize> = unknowns.iter().map(|&unknown| places[unknown]).collect();
        let (factor, width) = (self.factor(), rows.iter().max().map_or(0, |last| last + 1));
        let part = Mat::from_fn(rows.len(), width, |i, j| if j <= rows[i] { factor[(rows[i], j)] } else { 0.0 });
        let mut entries = Mat::zeros(rows.len(), rows.len());
        add_gram(entries.as_mut(), 1.0, part.as_ref());
        entries
    }

    /// Rows that start at this place of the factor, back in the unknowns' own order.
    fn unordered(&self, start: usize, x: &Mat<f64>) -> Mat<f64> {
        let mut out = Mat::zeros(self.order.len(), x.ncols());
        scatter(out.as_mut(), &self.order[start..start + x.nrows()], 1.0, x.as_ref());
        out
    }
}

impl Hierarchy for Dense {
    fn solve_loosely(&self, rhs: MatRef<f64>, _slack: f64) -> Result<Mat<f64>> {
        let mut x = self.half_solve(rhs);
        backward(self.factor(), x.as_mut());
        Ok(self.unordered(0, &x))
    }

    /// With T the factor's diagonal block for this depth, Aδ = T·Tᵀ·t and δ = F⁻ᵀ·(0, Tᵀ·t).
    fn surplus(&self, depth: u8, top: MatRef<f64>) -> Result<[Mat<f64>; 2]> {
        let (start, end) = (self.levels[usize::from(2 - depth)], self.levels[usize::from(3 - depth)]);
        let own = self.factor().get(start..end, start..end);
        let half = triangular_product(own, true, gather(top, &self.order[start..end]).as_ref());
        let mut surplus = Mat::zeros(end, top.ncols());
        surplus.get_mut(start.., ..).copy_from(&half);
        backward(self.factor().get(..end, ..end), surplus.as_mut());
        Ok([self.unordered(0, &surplus), self.unordered(start, &triangular_product(own, false, half.as_ref()))])
    }
}

/// The whole matrix, in the unknowns' own order.
pub fn assemble(basis: &Basis, integrals: &Integrals, watch: Watch) -> Result<Mat<f64>> {
    let n = basis.depths.len();
    let mut matrix = Mat::zeros(n, n);
    fill(basis, &vec![0; n], integrals, watch, matrix.as_mut())?;
    super::algebra::mirror(&mut matrix);
    Ok(matrix)
}

/// Fills the lower triangle, with the unknowns ordered by falling depth.
///
/// Panels are taken in groups, so the matrix is a grid with a band for each depth and group. The task for two groups
/// owns the nine tiles where their bands cross below the diagonal.
fn fill(basis: &Basis, depths: &[u8], integrals: &Integrals, watch: Watch, matrix: MatMut<f64>) -> Result<()> {
    let groups = basis.panels.len().div_ceil(TILE);
    let mut sizes = vec![0; 3 * groups];
    let mut places = Vec::with_capacity(depths.len());
    for (panel, unknown) in (0..basis.panels.len()).flat_map(|panel| basis.unknowns(panel).map(move |k| (panel, k))) {
        let level = usize::from(2 - depths[unknown]);
        places.push((level, sizes[level * groups + panel / TILE]));
        sizes[level * groups + panel / TILE] += 1;
    }
    let mut tasks = Vec::with_capacity(groups * (groups + 1) / 2);
    for a in 0..groups {
        tasks.extend((0..=a).map(|b| Task::new([a, b])));
    }
    let mut rest = matrix;
    for (column, &width) in sizes.iter().enumerate() {
        let (mut band, others) = rest.split_at_col_mut(width);
        for (row, &height) in sizes.iter().enumerate().skip(column) {
            let (tile, below) = band.split_at_row_mut(height);
            let ((p, a), (q, b)) = ((row / groups, row % groups), (column / groups, column % groups));
            if a >= b {
                tasks[a * (a + 1) / 2 + b].tiles[3 * p + q] = Some(tile);
            } else {
                tasks[b * (b + 1) / 2 + a].tiles[3 * q + p] = Some(tile.transpose_mut());
            }
            band = below;
        }
        rest = others.split_at_row_mut(width).1;
    }
    tasks.into_par_iter().try_for_each_init(
        || integrals.worker(),
        |worker, task| proceed(watch).map(|()| task.run(basis, &places, worker)),
    )
}

struct Task<'a> {
    groups: [usize; 2],
    /// By the level of the first group's unknown, then of the second's.
    tiles: [Option<MatMut<'a, f64>>; 9],
}

impl Task<'_> {
    fn new(groups: [usize; 2]) -> Self {
        Self { groups, tiles: [const { None }; 9] }
    }

    /// `places` holds each unknown's level and its place within its band.
    fn run(mut self, basis: &Basis, places: &[(usize, usize)], worker: &mut Worker) {
        let [rows, columns] = self.groups.map(|group| group * TILE..basis.panels.len().min((group + 1) * TILE));
        let diagonal = self.groups[0] == self.groups[1];
        for (a, b) in columns.flat_map(|b| rows.clone().filter(move |&a| a >= b).map(move |a| (a, b))) {
            let block = worker.block(Layer::Single, basis.panels[a], basis.panels[b]);
            let (own, others) = (&places[basis.unknowns(a)], &places[basis.unknowns(b)]);
            for (&row, values) in own.iter().zip(block.chunks_exact(others.len())) {
                for (&column, &value) in others.iter().zip(values) {
                    let ((p, i), (q, j)) = if diagonal && row < column { (column, row) } else { (row, column) };
                    if let Some(tile) = &mut self.tiles[3 * p + q] {
                        tile[(i, j)] = value;
                    }
                }
            }
        }
    }
}
