//! What a caller asks of the field solver.

use super::{Link, Response, Solver};

/// Measures how far the results that the caller cares about move between two responses, relative to their size.
/// The solver calls it with its answer and with that answer corrected by the estimated error.
pub type Goal<'a> = &'a (dyn Fn(&Response, &Response) -> f64 + Sync);

/// Told of progress, from any thread. Returning `false` cancels the solve.
pub type Monitor<'a> = &'a (dyn Fn(&Progress) -> bool + Sync);

pub struct Request<'a> {
    pub tolerance: f64,
    pub goal: Goal<'a>,
    /// The frequency in hertz up to which the response's poles must hold the tolerance.
    pub bandwidth: Option<f64>,
    /// Keep each patch as one panel, and raise only the degree on it.
    pub keep_panels: bool,
    /// Keep the equations as they stand before elimination.
    pub blocks: bool,
    /// Keep the fields, so that they can be sampled.
    pub fields: bool,
    pub solver: Solver,
    /// In bytes.
    pub max_memory: usize,
    /// Whether to start coarser if the first mesh does not fit, and give a result short of the tolerance.
    pub may_coarsen: bool,
    pub monitor: Monitor<'a>,
    /// The other processes that share the solves.
    pub link: Option<&'a dyn Link>,
}

/// Where a solve stands.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, in a word or two.
    pub stage: &'static str,
    /// The pass of refinement, counted from 1.
    pub pass: usize,
    /// The number of panels in this pass.
    pub panels: usize,
    /// The number of unknowns in this pass.
    pub unknowns: usize,
    /// The latest estimate of the error, once there is one.
    pub error_estimate: Option<f64>,
    /// For random walks: the nets that this pass has done, and their number.
    pub nets: Option<[usize; 2]>,
    /// For random walks: the share of all the work that is done, as far as it can be foreseen.
    pub share_done: Option<f64>,
}

impl Progress {
    pub(crate) fn at(stage: &'static str) -> Self {
        Self { stage, ..Self::default() }
    }

    pub(crate) fn of_walks(pass: usize, nets: [usize; 2], share_done: f64, error_estimate: Option<f64>) -> Self {
        let (nets, share_done) = (Some(nets), Some(share_done));
        Self { stage: "walking", pass, error_estimate, nets, share_done, ..Self::default() }
    }
}
