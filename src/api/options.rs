//! What a caller asks of the solver, and the limits it sets.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use crate::field::{Link, Progress, Solver};
use crate::walk::Ledger;

type Monitor = Arc<dyn Fn(&Progress) -> bool + Send + Sync>;

/// How to solve. By default: to 1 % for a deck and 3 % for a layout, on all cores, within the memory that is free.
#[derive(Clone)]
pub struct Options {
    pub(crate) tolerance: f64,
    /// Whether the caller has set it.
    pub(crate) has_tolerance: bool,
    pub(crate) bandwidth: Option<f64>,
    /// Whether the field's blocks are kept.
    pub(crate) blocks: bool,
    /// Whether the fields are kept.
    pub(crate) fields: bool,
    /// The other processes that share the solves.
    pub(crate) link: Option<&'static dyn Link>,
    /// The other processes and the earlier runs that share the walks.
    pub(crate) ledger: Option<Arc<dyn Ledger + Send>>,
    /// Whether a cancelled solve gives its best result so far, in place of an error.
    pub(crate) keeps_interrupted: bool,
    pub(super) refine: bool,
    pub(crate) solver: Solver,
    pub(super) threads: usize,
    pub(super) max_memory: Option<usize>,
    pub(super) compiled: Vec<PathBuf>,
    pub(super) monitor: Option<Monitor>,
    pub(super) nets: Option<Vec<String>>,
    pub(super) resistance: bool,
    pub(super) capacitance: bool,
    pub(super) min_coupling: f64,
    pub(super) seed: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tolerance: 0.01,
            has_tolerance: false,
            bandwidth: None,
            blocks: false,
            fields: false,
            link: None,
            keeps_interrupted: false,
            refine: true,
            solver: Solver::Auto,
            threads: 0,
            max_memory: None,
            compiled: Vec::new(),
            monitor: None,
            ledger: None,
            nets: None,
            resistance: true,
            capacitance: true,
            min_coupling: 0.0,
            seed: 0,
        }
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the largest relative error allowed in any entry of G or C, down to couplings of 1 % of their diagonals.
    /// In a [`Network`](crate::Network), each capacitance's error is relative to its net's total instead.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, has_tolerance: true, ..self }
    }

    pub(crate) fn or_tolerance(self, default: f64) -> Self {
        if self.has_tolerance { self } else { self.tolerance(default) }
    }

    /// Extracts only the nets of these names into a [`Network`](crate::Network), with all others as their neighbours.
    /// `*` and `?` are wildcards.
    pub fn nets(self, patterns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { nets: Some(patterns.into_iter().map(Into::into).collect()), ..self }
    }

    /// With `false`, leaves the resistors out of a layout's network.
    pub fn resistance(self, resistance: bool) -> Self {
        Self { resistance, ..self }
    }

    /// With `false`, leaves the capacitors out of a layout's network.
    pub fn capacitance(self, capacitance: bool) -> Self {
        Self { capacitance, ..self }
    }

    /// In a [`Network`](crate::Network), ties to ground each coupling below this share of the totals of both its nets.
    pub fn min_coupling(self, share: f64) -> Self {
        Self { min_coupling: share, ..self }
    }

    /// Picks another set of random walks. One seed gives one result, on any number of threads.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Asks for a reduced model that holds the tolerance from DC to this many hertz.
    pub fn bandwidth(self, hertz: f64) -> Self {
        Self { bandwidth: Some(hertz), ..self }
    }

    /// With `false`, solves on the input's own panels.
    pub fn refine(self, refine: bool) -> Self {
        Self { refine, ..self }
    }

    /// Chooses the dense solver, the compressed one, or random walks.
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

    /// Has ngspice load a file of compiled models (OSDI), for `N` devices. The file is a program, and must be trusted.
    pub fn osdi(mut self, file: impl Into<PathBuf>) -> Self {
        self.compiled.push(file.into());
        self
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
        options.field("nets", &self.nets).field("seed", &self.seed).field("has_tolerance", &self.has_tolerance);
        options.field("resistance", &self.resistance).field("capacitance", &self.capacitance);
        options.field("solver", &self.solver).field("osdi", &self.compiled).finish_non_exhaustive()
    }
}
