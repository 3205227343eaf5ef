//! The field problem: from a surface to the admittance between its contacts, to a stated accuracy.

mod adapt;
mod blocks;
mod crew;
mod discretisation;
mod estimate;
mod form;
mod impressed;
mod inside;
mod layers;
mod outside;
mod pass;
mod poles;
mod problem;
mod region;
mod request;
mod residual;
mod response;
pub mod snapshot;
mod stop;
mod storage;
mod surplus;
mod traces;
mod unreduced;

pub use adapt::solve;
pub use blocks::{Block, Blocks, Entries, Group};
pub use crew::{Link, assist, dismiss};
pub use request::{Goal, Monitor, Progress, Request, Solver};
pub use response::{COUPLING_FLOOR, Pole, Response, matrix_error};
pub use snapshot::Snapshot;
pub use stop::Stop;

/// ε₀ in F/m (CODATA 2022).
pub const VACUUM_PERMITTIVITY: f64 = 8.854_187_818_8e-12;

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
