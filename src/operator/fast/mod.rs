//! The single layer compressed, and solved by preconditioned conjugate gradients. Its cost is linear in the unknowns.

mod far;
mod matrix;
mod precondition;
mod skeleton;
mod symmetric;
mod tree;

pub use far::{FarField, Finish, Sweep};
pub use skeleton::Resolution;
pub use tree::{Cluster, Partner, Tree, partners};

use faer::{Mat, MatRef};

use super::algebra::{add_product, backward, forward, gather, pivoted_factor, product, scatter, symmetric_product};
use super::{Basis, Hierarchy, Watch, conjugate_gradients, proceed};
use crate::diagnostic::Result;
use crate::kernel::Integrals;
use matrix::{Matrix, Plan};
use precondition::{ENTRIES_PER_UNKNOWN, Preconditioner};

/// The most unknowns in a leaf. Time and memory are flat about this value.
const LEAF: usize = 128;

/// Columns that are solved together: enough for matrix products to run at speed.
const BATCH: usize = 64;

/// The vectors that an iteration holds for each column.
const WORKING_VECTORS: usize = 12;

/// The residual's reduction in the error estimate, which then agrees with the dense one's to some 3 %.
const ROUGH_REDUCTION: f64 = 0.1;

/// A column that the others span to this share of its energy adds nothing to their space but noise.
const DEPENDENT: f64 = 1e-8;

/// How closely the matrix and its solutions follow the exact ones.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Compression {
    /// The bound on the error of a cluster's potential from afar, relative to that of its charges all of one sign.
    pub accuracy: f64,
    /// The factor by which a solve cuts the error, in the energy norm.
    pub reduction: f64,
}

impl Compression {
    pub fn resolution(self, slopes: bool) -> Resolution {
        Resolution { accuracy: self.accuracy, slopes }
    }
}

/// A compressed matrix that is laid out but not yet filled.
pub struct FastPlan<'a> {
    plan: Plan,
    basis: Basis<'a>,
    order: Vec<usize>,
    reduction: f64,
}

pub struct Fast<'a> {
    matrix: Matrix,
    preconditioner: Preconditioner,
    /// The unknown at each place of the tree's order.
    order: Vec<usize>,
    reduction: f64,
    watch: Watch<'a>,
}

impl<'a> FastPlan<'a> {
    pub fn new(basis: &Basis<'a>, compression: Compression) -> Self {
        let tree = Tree::new(&basis.panels, LEAF);
        let order: Vec<usize> = tree.order.iter().flat_map(|&panel| basis.unknowns(panel)).collect();
        let panels = tree.order.iter().map(|&panel| basis.panels[panel]).collect();
        let basis = Basis::new(panels, order.iter().map(|&unknown| basis.depths[unknown]).collect());
        Self {
            plan: Plan::new(tree, &basis, compression.resolution(false)),
            basis,
            order,
            reduction: compression.reduction,
        }
    }

    /// About what [`new`](Self::new) takes: the bases of the leaves and of the clusters above them.
    pub fn bytes_to_plan(unknowns: usize, compression: Compression) -> usize {
        let rank = compression.resolution(false).rank();
        (8.0 * unknowns as f64 * rank * (1.0 + rank / 40.0)) as usize
    }

    /// The numbers that the matrix will hold.
    pub fn entries(&self) -> usize {
        self.plan.entries()
    }

    /// The memory that it takes to solve for this many columns. Padding adds about a twentieth to the blocks.
    pub fn bytes(&self, columns: usize) -> usize {
        8 * (self.entries() * 21 / 20 + self.order.len() * (ENTRIES_PER_UNKNOWN + WORKING_VECTORS * columns.min(BATCH)))
    }

    /// The watches are for filling the matrix and for solving with it.
    pub fn fill<'w>(self, integrals: &Integrals, filling: Watch, watch: Watch<'w>) -> Result<Fast<'w>> {
        let matrix = Matrix::new(self.plan, &self.basis, integrals, filling)?;
        let preconditioner = Preconditioner::new(&matrix, &self.basis, integrals, filling)?;
        Ok(Fast { matrix, preconditioner, order: self.order, reduction: self.reduction, watch })
    }
}

impl Fast<'_> {
    /// Solves in the space of this depth and deeper, in the tree's order. Returns the solution and the residual.
    fn iterate(&self, depth: u8, rhs: Mat<f64>, reduction: f64) -> Result<[Mat<f64>; 2]> {
        let apply = |x: MatRef<f64>, _| proceed(self.watch).map(|()| self.matrix.apply(x));
        conjugate_gradients(apply, |residual| self.preconditioner.apply(depth, residual), rhs, reduction)
    }

    /// Runs `work` on batches of columns in the tree's order.
    fn in_batches(&self, x: MatRef<f64>, work: impl Fn(Mat<f64>) -> Result<[Mat<f64>; 2]>) -> Result<[Mat<f64>; 2]> {
        let mut all = [(); 2].map(|()| Mat::zeros(x.nrows(), x.ncols()));
        let width = x.ncols().div_ceil(x.ncols().div_ceil(BATCH).max(1)).max(1);
        for columns in (0..x.ncols()).step_by(width).map(|first| first..x.ncols().min(first + width)) {
            for (all, part) in all.iter_mut().zip(work(gather(x.get(.., columns.clone()), &self.order))?) {
                scatter(all.get_mut(.., columns.clone()), &self.order, 1.0, part.as_ref());
            }
        }
        Ok(all)
    }
}

impl Hierarchy for Fast<'_> {
    fn solve_loosely(&self, rhs: MatRef<f64>, slack: f64) -> Result<Mat<f64>> {
        Ok(self.reconcile(rhs, self.solve_apart(rhs, slack)?))
    }

    fn solve_apart(&self, rhs: MatRef<f64>, slack: f64) -> Result<[Mat<f64>; 2]> {
        self.in_batches(rhs, |rhs| self.iterate(0, rhs, self.reduction * slack))
    }

    /// A Galerkin step in the span of all the solutions. Each right side against each solution is then wrong only by
    /// the product of two errors, as it is for a right side against its own solution.
    fn reconcile(&self, rhs: MatRef<f64>, [mut x, residual]: [Mat<f64>; 2]) -> Mat<f64> {
        let defect = product(x.transpose(), residual.as_ref());
        drop(residual);
        let energy = symmetric_product(x.as_ref(), rhs) - (&defect + defect.transpose()) * 0.5;
        let scales: Vec<f64> =
            (0..x.ncols()).map(|j| energy[(j, j)]).map(|e| if e > 0.0 { e.sqrt().recip() } else { 0.0 }).collect();
        let (pivots, factor) = pivoted_factor(x.ncols(), |i, j| energy[(i, j)] * scales[i] * scales[j], DEPENDENT);
        let factor = Mat::from_fn(pivots.len(), pivots.len(), |i, j| factor[(pivots[i], j)] / scales[pivots[i]]);
        let mut steps = gather(defect.as_ref(), &pivots);
        forward(factor.as_ref(), steps.as_mut());
        backward(factor.as_ref(), steps.as_mut());
        let spanning = Mat::from_fn(x.nrows(), pivots.len(), |i, j| x[(i, pivots[j])]);
        add_product(x.as_mut(), 1.0, spanning.as_ref(), steps.as_ref());
        x
    }

    fn surplus(&self, depth: u8, top: MatRef<f64>) -> Result<[Mat<f64>; 2]> {
        self.in_batches(top, |top| {
            let [coarse, residual] = self.iterate(depth + 1, self.matrix.apply(top.as_ref()), ROUGH_REDUCTION)?;
            Ok([top - coarse, residual])
        })
    }
}
