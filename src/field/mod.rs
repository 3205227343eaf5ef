//! The field problem: from a surface to the admittance between its contacts, to a stated accuracy.

mod request;
mod response;

pub use request::{Goal, Monitor, Progress, Request, Solver};
pub use response::{COUPLING_FLOOR, Pole, Response, matrix_error};

use crate::diagnostic::{Error, ErrorKind, Result};
use crate::geometry::{Scene, Surface};

/// The solved field.
pub struct Solution {
    pub response: Response,
    /// The goal's measure of the error left in `response`.
    pub error_estimate: f64,
    pub converged: bool,
    pub panels: usize,
    pub unknowns: usize,
    /// One entry for each pass of refinement.
    pub history: Vec<Progress>,
}

/// Meshes, solves and refines until the request's tolerance or one of its limits is reached.
pub fn solve(_scene: &Scene, _surface: &Surface, _request: &Request) -> Result<Solution> {
    Err(Error::new(ErrorKind::Other, "the field solver is not built yet"))
}
