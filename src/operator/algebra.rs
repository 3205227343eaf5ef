//! The few dense operations that the solvers use, with threads where the size repays them.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Accum, ColMut, Mat, MatMut, MatRef, Par};
use rayon::prelude::*;

use crate::diagnostic::Result;

/// Multiplications below which a second thread costs more than it saves, by timing.
const THREADED_WORK: usize = 4_000_000;

/// A factorisation or a triangular solve waits for its threads at every step, so it needs this many times more.
const STEPPED: usize = 25;

/// A solve for fewer columns than this takes no less time.
const FEWEST_COLUMNS: usize = 8;

/// Entries below which moving rows is not worth sharing out.
const THREADED_ENTRIES: usize = 20_000;

fn threads(work: usize) -> Par {
    if work < THREADED_WORK || rayon::current_num_threads() == 1 { Par::Seq } else { Par::rayon(0) }
}

/// out += factor·a·b
pub fn add_product(out: MatMut<f64>, factor: f64, a: MatRef<f64>, b: MatRef<f64>) {
    faer::linalg::matmul::matmul(out, Accum::Add, a, b, factor, threads(a.nrows() * a.ncols() * b.ncols()));
}

pub fn product(a: MatRef<f64>, b: MatRef<f64>) -> Mat<f64> {
    let mut out = Mat::zeros(a.nrows(), b.ncols());
    add_product(out.as_mut(), 1.0, a, b);
    out
}

/// The symmetric part of aᵀb.
pub fn symmetric_product(a: MatRef<f64>, b: MatRef<f64>) -> Mat<f64> {
    let whole = product(a.transpose(), b);
    Mat::from_fn(whole.nrows(), whole.ncols(), |i, j| 0.5 * (whole[(i, j)] + whole[(j, i)]))
}

/// The lower triangle of out += factor·a·aᵀ.
pub fn add_gram(out: MatMut<f64>, factor: f64, a: MatRef<f64>) {
    let (lower, full, work) =
        (BlockStructure::TriangularLower, BlockStructure::Rectangular, a.nrows().pow(2) * a.ncols());
    triangular::matmul(out, lower, Accum::Add, a, full, a.transpose(), full, factor, threads(work));
}

/// Copies the lower triangle into the upper.
pub fn mirror(matrix: &mut Mat<f64>) {
    for j in 0..matrix.ncols() {
        (0..j).for_each(|i| matrix[(i, j)] = matrix[(j, i)]);
    }
}

/// Replaces the lower triangle of a symmetric matrix by its Cholesky factor F.
pub fn factor(matrix: MatMut<f64>) -> Result<()> {
    let (n, threads) = (matrix.nrows(), threads(matrix.nrows().pow(3) / 6 / STEPPED));
    let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(n, threads, Default::default()));
    let done = cholesky_in_place(matrix, Default::default(), threads, MemStack::new(&mut scratch), Default::default());
    done.map(drop).map_err(|_| super::indefinite())
}

/// x ← F⁻¹x
pub fn forward(factor: MatRef<f64>, x: MatMut<f64>) {
    substitute(x, |x, threads| solve_lower_triangular_in_place(factor, x, threads));
}

/// x ← F⁻ᵀx
pub fn backward(factor: MatRef<f64>, x: MatMut<f64>) {
    substitute(x, |mut x, threads| {
        if x.nrows() > 20 * x.ncols().max(20) {
            // With a few columns stored by rows, faer reads the factor where it lies instead of packing it.
            let mut rows = x.as_ref().transpose().to_owned();
            solve_upper_triangular_in_place(factor.transpose(), rows.as_mut().transpose_mut(), threads);
            return x.copy_from(rows.transpose());
        }
        solve_upper_triangular_in_place(factor.transpose(), x, threads);
    });
}

/// Runs a triangular solve. One that is too small to share each step still gains by giving half its columns away.
fn substitute(x: MatMut<f64>, solve: impl Fn(MatMut<f64>, Par) + Sync) {
    let (work, half) = (x.nrows().pow(2) * x.ncols(), x.ncols() / 2);
    match [work, work / STEPPED].map(threads) {
        [Par::Rayon(_), Par::Seq] if half >= FEWEST_COLUMNS => {
            let (left, right) = x.split_at_col_mut(half);
            rayon::join(|| solve(left, Par::Seq), || solve(right, Par::Seq));
        }
        [_, stepped] => solve(x, stepped),
    }
}

/// F·x, or Fᵀ·x, reading only F's triangle.
pub fn triangular_product(factor: MatRef<f64>, transposed: bool, x: MatRef<f64>) -> Mat<f64> {
    let (full, mut out) = (BlockStructure::Rectangular, Mat::zeros(x.nrows(), x.ncols()));
    let (factor, shape) = match transposed {
        true => (factor.transpose(), BlockStructure::TriangularUpper),
        false => (factor, BlockStructure::TriangularLower),
    };
    let threads = threads(x.nrows().pow(2) * x.ncols());
    triangular::matmul(out.as_mut(), full, Accum::Add, factor, shape, x, full, 1.0, threads);
    out
}

/// These rows of a matrix.
pub fn gather(matrix: MatRef<f64>, rows: &[usize]) -> Mat<f64> {
    let mut out = Mat::zeros(rows.len(), matrix.ncols());
    for_columns(out.as_mut(), rows.len(), |j, column| {
        column.iter_mut().zip(rows).for_each(|(entry, &row)| *entry = matrix[(row, j)]);
    });
    out
}

/// Adds `factor` times the rows of `part` to these rows of a matrix.
pub fn scatter(matrix: MatMut<f64>, rows: &[usize], factor: f64, part: MatRef<f64>) {
    for_columns(matrix, rows.len(), |j, mut column| {
        rows.iter().zip(part.col(j).iter()).for_each(|(&row, value)| column[row] += factor * value);
    });
}

/// Does some work of `length` steps on each column.
pub fn for_columns(matrix: MatMut<f64>, length: usize, work: impl Fn(usize, ColMut<f64>) + Sync) {
    if length * matrix.ncols() < THREADED_ENTRIES {
        matrix.col_iter_mut().enumerate().for_each(|(j, column)| work(j, column));
    } else {
        matrix.par_col_iter_mut().enumerate().for_each(|(j, column)| work(j, column));
    }
}

/// The dot product of each column of `a` with the same column of `b`.
pub fn column_dots(a: &Mat<f64>, b: &Mat<f64>) -> Vec<f64> {
    let columns = (0..a.ncols()).into_par_iter().with_min_len(THREADED_ENTRIES.div_ceil(a.nrows().max(1)));
    columns.map(|j| a.col(j).transpose() * b.col(j)).collect()
}

/// The transpose of the sum of one or more matrices.
pub fn transposed_sum(terms: &[MatRef<f64>]) -> Mat<f64> {
    let (height, width) = terms[0].shape();
    let (mut out, side) = (Mat::zeros(width, height), (THREADED_ENTRIES / 4).div_ceil(height.min(width).max(1)));
    // Tasks are bands across the long side, small enough to stay in the cache.
    let flipped = width < height;
    let whole = if flipped { out.as_mut().transpose_mut() } else { out.as_mut() };
    whole.par_row_chunks_mut(side).enumerate().with_min_len(2).for_each(|(band, mut out)| {
        for term in terms.iter().map(|term| if flipped { *term } else { term.transpose() }) {
            out += term.subrows(band * side, out.nrows());
        }
    });
    out
}

/// Running totals from zero, so one more than there are counts.
pub fn offsets(counts: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut totals = vec![0];
    counts.for_each(|count| totals.push(totals[totals.len() - 1] + count));
    totals
}

/// out += a·b on one thread. A few columns go one by one, which spares packing `a`.
pub fn add_small_product(mut out: MatMut<f64>, a: MatRef<f64>, b: MatRef<f64>) {
    let width = if b.ncols() <= 3 && b.row_stride() == 1 { 1 } else { b.ncols() };
    for first in (0..b.ncols()).step_by(width) {
        let out = out.as_mut().subcols_mut(first, width);
        faer::linalg::matmul::matmul(out, Accum::Add, a, b.subcols(first, width), 1.0, Par::Seq);
    }
}

/// Factors a semidefinite matrix as F·Fᵀ, largest pivot first, until none is above `threshold`. Returns the pivots' rows
/// and F, in which those rows make a lower triangle.
pub fn pivoted_factor(size: usize, entry: impl Fn(usize, usize) -> f64, threshold: f64) -> (Vec<usize>, Mat<f64>) {
    let mut left: Vec<f64> = (0..size).map(|k| entry(k, k)).collect();
    let (mut pivots, mut factor) = (Vec::new(), Vec::<f64>::new());
    while let Some(pivot) = (0..size).max_by(|&a, &b| left[a].total_cmp(&left[b])).filter(|&k| left[k] > threshold) {
        factor.extend((0..size).map(|row| entry(row, pivot)));
        let (done, column) = factor.split_at_mut(size * pivots.len());
        let done = MatRef::from_column_major_slice(done, size, pivots.len());
        let out = MatMut::from_column_major_slice_mut(column, size, 1);
        faer::linalg::matmul::matmul(out, Accum::Add, done, done.subrows(pivot, 1).transpose(), -1.0, Par::Seq);
        let scale = left[pivot].sqrt().recip();
        for (value, left) in column.iter_mut().zip(&mut left) {
            *value *= scale;
            *left -= *value * *value;
        }
        left[pivot] = 0.0;
        pivots.push(pivot);
    }
    let factor = MatRef::from_column_major_slice(&factor, size, pivots.len()).to_owned();
    (pivots, factor)
}
