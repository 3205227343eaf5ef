//! Whether a single layer is dense or compressed.

use crate::diagnostic::Result;
use crate::kernel::Integrals;
use crate::operator::{Basis, Compression, Dense, FastPlan, Hierarchy, Watch};

/// The engine; and for boundary elements, how the operators outside and inside large regions are stored and solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Solver {
    /// Whichever is quicker for the size of the problem.
    #[default]
    Auto,
    /// A dense matrix, factored.
    Dense,
    /// A compressed matrix, solved by iteration.
    Fast,
    /// No matrix: floating random walks, for the capacitance of boxes and prisms.
    Walk,
}

/// What decides it.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Policy {
    pub solver: Solver,
    pub compression: Compression,
    /// The right sides in one solve.
    pub columns: usize,
    /// Whether the solves are repeated, in an iteration for potentials that the outside helps to set.
    pub iterated: bool,
    /// The bytes that may be used, and those of them that other things take.
    pub memory: usize,
    pub taken: usize,
}

/// An operator whose size is known but which is not yet built.
pub enum Storage<'a> {
    Dense(Basis<'a>),
    Fast(Box<FastPlan<'a>>),
}

impl Policy {
    /// A compressed operator may err by a hundredth of the tolerance, on couplings of a hundredth of their diagonals.
    /// The fields of two close faces all but cancel, which leaves less room. The factors are by trial against dense.
    pub fn compression(tolerance: f64, slenderness: f64, iterated: bool) -> Compression {
        Compression {
            accuracy: (0.007 * tolerance * (30.0 * slenderness).sqrt().min(1.0)).clamp(3e-7, 1e-3),
            reduction: 0.015 * tolerance.sqrt() * if iterated { 0.1 } else { 1.0 },
        }
    }

    /// If no way fits, gives about the bytes that are needed in all.
    pub fn choose<'a>(&self, basis: Basis<'a>) -> std::result::Result<Storage<'a>, usize> {
        let storage = self.favourite(basis).map_err(|bytes| self.taken + bytes)?;
        match self.taken + storage.bytes(self.columns) {
            bytes if bytes > self.memory => Err(bytes),
            _ => Ok(storage),
        }
    }

    fn favourite<'a>(&self, basis: Basis<'a>) -> std::result::Result<Storage<'a>, usize> {
        let unknowns = basis.depths.len();
        let solves =
            if self.iterated { ITERATED_SOLVES * (self.columns + FEWEST_COLUMNS) } else { self.columns } as f64;
        // Times, in multiplications of a large matrix product.
        let dense = (unknowns as f64).powi(2) * (unknowns as f64 / 6.0 + DENSE_ENTRY + 2.0 * solves);
        let fast = |entries: f64| entries * (FAST_ENTRY + FAST_SOLVE * solves);
        let fits = self.taken + Dense::bytes(unknowns) <= self.memory;
        if self.solver == Solver::Dense
            || (self.solver == Solver::Auto && fits && dense < fast(unknowns as f64 * FEWEST_ENTRIES))
        {
            return Ok(Storage::Dense(basis));
        }
        match FastPlan::bytes_to_plan(unknowns, self.compression) {
            bytes if self.taken + bytes <= self.memory => {}
            _ if fits && self.solver == Solver::Auto => return Ok(Storage::Dense(basis)),
            bytes => return Err(bytes),
        }
        let plan = FastPlan::new(&basis, self.compression);
        let smaller = Dense::bytes(unknowns) < plan.bytes(self.columns);
        if self.solver == Solver::Auto && if fits { dense < fast(plan.entries() as f64) } else { smaller } {
            Ok(Storage::Dense(basis))
        } else {
            Ok(Storage::Fast(Box::new(plan)))
        }
    }
}

/// The solves that an iteration for the potentials and its error estimate take, in place of one.
const ITERATED_SOLVES: usize = 60;

/// Reading the matrix takes as long as this many columns, which counts when the solves are many and narrow.
const FEWEST_COLUMNS: usize = 6;

/// The cost of integrating for an entry of a dense matrix, and for each number of a compressed one with all that it
/// needs; then that of a solve, for each such number. They are fitted to the benchmark's crossover.
const DENSE_ENTRY: f64 = 100.0;
const FAST_ENTRY: f64 = 700.0;
const FAST_SOLVE: f64 = 30.0;

/// No compressed matrix worth having holds fewer numbers for each unknown.
const FEWEST_ENTRIES: f64 = 1000.0;

impl Storage<'_> {
    pub fn bytes(&self, columns: usize) -> usize {
        match self {
            Self::Dense(basis) => Dense::bytes(basis.depths.len()),
            Self::Fast(plan) => plan.bytes(columns),
        }
    }

    /// The watches are for building it and for solving with it.
    pub fn build<'w>(
        self,
        integrals: &Integrals,
        filling: Watch,
        solving: Watch<'w>,
    ) -> Result<Box<dyn Hierarchy + 'w>> {
        Ok(match self {
            Self::Dense(basis) => Box::new(Dense::new(&basis, integrals, [filling, solving])?),
            Self::Fast(plan) => Box::new(plan.fill(integrals, filling, solving)?),
        })
    }
}
