//! What a caller asks of the solver, and the limits it sets.

use std::fmt;
use std::sync::Arc;

use crate::field::{Link, Progress, Solver};

type Monitor = Arc<dyn Fn(&Progress) -> bool + Send + Sync>;

/// How to solve. By default: to 1 %, on all cores, within the memory that is free.
#[derive(Clone)]
pub struct Options {
    pub(crate) tolerance: f64,
    pub(crate) bandwidth: Option<f64>,
    /// Whether the field's blocks are kept.
    pub(crate) blocks: bool,
    /// Whether the fields are kept.
    pub(crate) fields: bool,
    /// The other processes that share the solves.
    pub(crate) link: Option<&'static dyn Link>,
    pub(super) refine: bool,
    pub(super) solver: Solver,
    pub(super) threads: usize,
    pub(super) max_memory: Option<usize>,
    pub(super) monitor: Option<Monitor>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tolerance: 0.01,
            bandwidth: None,
            blocks: false,
            fields: false,
            link: None,
            refine: true,
            solver: Solver::Auto,
            threads: 0,
            max_memory: None,
            monitor: None,
        }
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the largest relative error allowed in any entry of G or C, down to couplings of 1 % of their diagonals.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Asks for a reduced model that holds the tolerance from DC to this many hertz.
    pub fn bandwidth(self, hertz: f64) -> Self {
        Self { bandwidth: Some(hertz), ..self }
    }

    /// With `false`, solves on the input's own panels.
    pub fn refine(self, refine: bool) -> Self {
        Self { refine, ..self }
    }

    /// Chooses between the dense and the compressed solver.
    pub fn solver(self, solver: Solver) -> Self {
        Self { solver, ..self }
    }

    /// Sets the number of threads. Zero means one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Stops refining before the solver would need more than this many bytes.
    pub fn max_memory(self, bytes: usize) -> Self {
        Self { max_memory: Some(bytes), ..self }
    }

    /// Tells `monitor` of progress, from any thread.
    /// Returning `false` ends the solve in [`Cancelled`](crate::ErrorKind::Cancelled).
    pub fn monitor(self, monitor: impl Fn(&Progress) -> bool + Send + Sync + 'static) -> Self {
        Self { monitor: Some(Arc::new(monitor)), ..self }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut options = out.debug_struct("Options");
        options.field("tolerance", &self.tolerance).field("bandwidth", &self.bandwidth).field("refine", &self.refine);
        options.field("solver", &self.solver).finish_non_exhaustive()
    }
}
