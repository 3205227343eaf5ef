//! Why a result misses its tolerance.

use serde::{Deserialize, Serialize};

use crate::field::Stop;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shortfall {
    pub reason: Reason,
    pub message: String,
}

/// The names are those of the JSON document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    Interrupted,
    Memory,
    FailedSolve,
    NoProgress,
    Geometry,
    Rounding,
    /// A force or a probe converges too slowly.
    Singularity,
}

impl From<Stop> for Shortfall {
    fn from(stop: Stop) -> Self {
        let reason = match stop {
            Stop::Interrupted => Reason::Interrupted,
            Stop::Memory(_) => Reason::Memory,
            Stop::Failed(_) => Reason::FailedSolve,
            Stop::Stalled | Stop::Finest => Reason::NoProgress,
            Stop::Geometry(_) => Reason::Geometry,
            Stop::Cancellation | Stop::Rounding => Reason::Rounding,
        };
        Self { reason, message: stop.to_string() }
    }
}
