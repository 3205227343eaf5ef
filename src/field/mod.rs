//! The adaptive loop round the boundary-element equations: from a surface to the admittance between its contacts, to a stated accuracy.

mod adapt;
mod blocks;
mod discretisation;
mod estimate;
mod pass;
mod poles;
mod ranks;
mod request;
mod residual;
mod response;
mod sizing;
pub mod snapshot;
mod stop;
mod surplus;
#[cfg(test)]
mod tests;
mod unreduced;

pub use adapt::solve;
pub use blocks::{Block, Blocks, Entries, Group};
pub use ranks::{Link, assist, dismiss};
pub use request::{Goal, Monitor, Progress, Request};
pub use response::{COUPLING_FLOOR, Pole, PoleSum, Response, matrix_error};
pub use snapshot::Snapshot;
pub use stop::Stop;

pub use crate::formulation::VACUUM_PERMITTIVITY;
pub use crate::formulation::storage::Solver;

/// The solved field.
#[derive(Default)]
pub struct Solution {
    pub response: Response,
    /// The goal's measure of the error left in `response`.
    pub error_estimate: f64,
    pub converged: bool,
    /// Why refinement ended, if the result is not converged or the solve was interrupted.
    pub stopped: Option<Stop>,
    pub panels: usize,
    pub unknowns: usize,
    /// One entry for each pass of refinement.
    pub history: Vec<Progress>,
    /// The equations on the final mesh, if they were asked for.
    pub blocks: Option<Blocks>,
    /// The fields on the final mesh, if they were asked for.
    pub fields: Option<Snapshot>,
}
