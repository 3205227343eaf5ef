//! Symmetric positive definite operators, and their solvers.

pub mod algebra;
mod dense;
mod fast;
mod frontal;
mod iteration;
mod pages;

pub use dense::{Dense, assemble};
pub use fast::{Cluster, Compression, FarField, FastPlan, Finish, Partner, Resolution, Sweep, Tree, partners};
pub use frontal::{Frontal, Substructure};
pub use iteration::conjugate_gradients;

use faer::{Mat, MatRef};

use crate::diagnostic::{Error, ErrorKind, Result};
use crate::kernel::Panel;

/// A matrix A over unknowns that each have a depth: 0 for the highest degree, 1 for the next, 2 for the rest.
/// Those at a given depth or deeper span a coarser space.
pub trait Hierarchy: Send + Sync {
    /// A⁻¹ times each column.
    fn solve(&self, rhs: MatRef<f64>) -> Result<Mat<f64>> {
        self.solve_loosely(rhs, 1.0)
    }

    /// The same, where the error of an iteration may be `slack` times what it would be.
    fn solve_loosely(&self, rhs: MatRef<f64>, slack: f64) -> Result<Mat<f64>>;

    /// The part of a solve that each column can do alone: its solution, and what `reconcile` needs of it.
    fn solve_apart(&self, rhs: MatRef<f64>, slack: f64) -> Result<[Mat<f64>; 2]> {
        Ok([self.solve_loosely(rhs, slack)?, Mat::zeros(0, rhs.ncols())])
    }

    /// The rest of it, which takes all the columns together.
    fn reconcile(&self, _rhs: MatRef<f64>, [solutions, _]: [Mat<f64>; 2]) -> Mat<f64> {
        solutions
    }

    /// Given the part t of some solutions that is at `depth`, returns δ, by which they exceed their projection on the
    /// next coarser space, and Aδ, of which only the rows at `depth` have meaning. Then δᵀAδ = tᵀAδ.
    fn surplus(&self, depth: u8, top: MatRef<f64>) -> Result<[Mat<f64>; 2]>;
}

/// Panels, and the unknowns that they carry in turn.
#[derive(Clone)]
pub struct Basis<'a> {
    pub panels: Vec<&'a Panel>,
    /// Each panel's first unknown, then their number.
    pub starts: Vec<usize>,
    pub depths: Vec<u8>,
}

impl<'a> Basis<'a> {
    pub fn new(panels: Vec<&'a Panel>, depths: Vec<u8>) -> Self {
        Self { starts: algebra::offsets(panels.iter().map(|panel| panel.modes.len())), panels, depths }
    }

    pub fn unknowns(&self, panel: usize) -> std::ops::Range<usize> {
        self.starts[panel]..self.starts[panel + 1]
    }
}

/// Asked often during long work; `false` means stop.
pub type Watch<'a> = &'a (dyn Fn() -> bool + Sync);

pub fn proceed(watch: Watch) -> Result<()> {
    if watch() { Ok(()) } else { Err(Error::new(ErrorKind::Cancelled, "the extraction was cancelled")) }
}

fn indefinite() -> Error {
    Error::new(ErrorKind::Other, "the field's matrix is not definite: a gap or a wall is too thin beside its extent")
}
