//! A solved field, kept so that several results can share it.

use std::sync::Arc;

use super::{Accuracy, Reason, Shortfall};
use crate::field::{Progress, Response, Snapshot, Solution};
use crate::geometry::Surface;

pub struct Solved {
    pub surface: Arc<Surface>,
    /// `None` when there are no conductors.
    pub solution: Option<Solution>,
    pub accuracy: Accuracy,
    /// Whether random walks have found the response.
    pub is_walked: bool,
    /// The response when there is no solution.
    given: Response,
}

impl Solved {
    pub fn new(surface: Arc<Surface>, solution: Option<Solution>, tolerance: f64) -> Self {
        let accuracy = match solution {
            Some(Solution { error_estimate, converged, panels, unknowns, .. }) => {
                Accuracy { tolerance, error_estimate, converged, panels, unknowns }
            }
            None => Accuracy { tolerance, converged: true, ..Accuracy::default() },
        };
        Self { surface, solution, accuracy, is_walked: false, given: Response::default() }
    }

    /// A response that was found by other means, with no field to show.
    pub fn without_field(surface: Arc<Surface>, response: Response, accuracy: Accuracy) -> Self {
        Self { surface, solution: None, accuracy, is_walked: false, given: response }
    }

    pub fn walked(self) -> Self {
        Self { is_walked: true, ..self }
    }

    pub fn fields(&self) -> Option<&Snapshot> {
        self.solution.as_ref()?.fields.as_ref()
    }

    /// Why the field misses its tolerance, if the solver has said.
    pub fn stopped(&self) -> Option<Shortfall> {
        self.solution.as_ref()?.stopped.clone().map(Shortfall::from)
    }

    pub fn is_interrupted(&self) -> bool {
        self.stopped().is_some_and(|stopped| stopped.reason == Reason::Interrupted)
    }

    /// One entry for each pass of refinement.
    pub fn history(&self) -> &[Progress] {
        self.solution.as_ref().map_or(&[], |solution| &solution.history)
    }

    pub fn response(&self) -> &Response {
        self.solution.as_ref().map_or(&self.given, |solution| &solution.response)
    }
}
