//! LU factors of a square matrix whose entries span many decades: equilibrated, and sparse when that pays.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::lu::{LuRef, LuSymbolicParams, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, Mat, MatMut, Par};

/// Dense factors are quicker once one entry in this many is filled.
const DENSE_FILL: usize = 20;
/// Each sweep of Ruiz's method halves the spread of the exponents, and an `f64` has eleven bits of them.
const MOST_SWEEPS: usize = 12;

pub type Entry = Triplet<usize, usize, f64>;

pub struct Factors {
    pub row_scale: Vec<f64>,
    pub column_scale: Vec<f64>,
    lu: Lu,
}

enum Lu {
    Dense(PartialPivLu<f64>),
    Sparse(Box<SymbolicLu<usize>>, Box<NumericLu<usize, f64>>),
}

impl Factors {
    /// Factors the matrix that has these entries, each place once, after adding `shift` to its scaled diagonal.
    /// `None` if its pattern alone makes it singular.
    pub fn new(size: usize, entries: &[Entry], shift: f64) -> Option<Self> {
        let (row_scale, column_scale) = equilibrate(size, entries);
        let scaled = entries.iter().map(|e| Entry::new(e.row, e.col, e.val * row_scale[e.row] * column_scale[e.col]));
        let diagonal = (0..size).filter(|_| shift != 0.0).map(|k| Entry::new(k, k, shift * scatter(k)));
        let scaled = scaled.chain(diagonal);
        let lu = if size * size <= DENSE_FILL * entries.len() {
            let mut matrix = Mat::<f64>::zeros(size, size);
            scaled.for_each(|entry| matrix[(entry.row, entry.col)] += entry.val);
            Lu::Dense(matrix.partial_piv_lu())
        } else {
            sparse(&SparseColMat::try_new_from_triplets(size, size, &scaled.collect::<Vec<_>>()).ok()?)?
        };
        Some(Self { row_scale, column_scale, lu })
    }

    /// Overwrites a right side with its solution, and returns the largest entry of that in the scaled unknowns.
    pub fn solve(&self, vector: &mut [f64]) -> f64 {
        vector.iter_mut().zip(&self.row_scale).for_each(|(entry, scale)| *entry *= scale);
        let size = vector.len();
        let column = MatMut::from_column_major_slice_mut(vector, size, 1);
        match &self.lu {
            Lu::Dense(lu) => lu.solve_in_place(column),
            Lu::Sparse(symbolic, numeric) => {
                let mut memory = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
                let lu = LuRef::new_unchecked(symbolic, numeric);
                lu.solve_in_place_with_conj(Conj::No, column, Par::Seq, MemStack::new(&mut memory));
            }
        }
        let magnitude = |entry: &f64| if entry.is_nan() { f64::INFINITY } else { entry.abs() };
        let largest = vector.iter().map(magnitude).fold(0.0, f64::max);
        vector.iter_mut().zip(&self.column_scale).for_each(|(entry, scale)| *entry *= scale);
        largest
    }
}

/// Left-looking factors. Supernodal ones would reserve the fill of AᵀA, which one supply rail makes dense.
fn sparse(matrix: &SparseColMat<usize, f64>) -> Option<Lu> {
    let supernodal_flop_ratio_threshold = SupernodalThreshold::FORCE_SIMPLICIAL;
    let params = LuSymbolicParams { supernodal_flop_ratio_threshold, ..Default::default() };
    let symbolic = factorize_symbolic_lu(matrix.symbolic(), params).ok()?;
    let mut numeric = NumericLu::new();
    let mut memory = MemBuffer::new(symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default()));
    let stack = MemStack::new(&mut memory);
    symbolic.factorize_numeric_lu(&mut numeric, matrix.as_ref(), Par::Seq, stack, Default::default()).ok()?;
    Some(Lu::Sparse(Box::new(symbolic), Box::new(numeric)))
}

/// Powers of two that bring the largest entry of each row and column near one (Ruiz's method).
fn equilibrate(size: usize, entries: &[Entry]) -> (Vec<f64>, Vec<f64>) {
    let mut scales = [vec![1.0; size], vec![1.0; size]];
    for _ in 0..MOST_SWEEPS {
        let mut largest = [vec![0.0_f64; size], vec![0.0; size]];
        for entry in entries {
            let magnitude = (entry.val * scales[0][entry.row] * scales[1][entry.col]).abs();
            largest[0][entry.row] = largest[0][entry.row].max(magnitude);
            largest[1][entry.col] = largest[1][entry.col].max(magnitude);
        }
        let mut settled = true;
        for (scale, largest) in scales.iter_mut().flatten().zip(largest.iter().flatten()) {
            let octaves = if largest.is_normal() { (-0.5 * largest.log2()).trunc() } else { 0.0 };
            *scale *= octaves.exp2();
            settled &= octaves == 0.0;
        }
        if settled {
            break;
        }
    }
    scales.into()
}

/// Numbers between 1 and 2 with no linear relation that a circuit could share.
pub fn scatter(index: usize) -> f64 {
    1.0 + (1e3 * (index as f64 + 1.0).sqrt().sin()).abs().fract()
}
