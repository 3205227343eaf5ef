//! Why a result misses its tolerance.

use serde::{Deserialize, Serialize};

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

impl From<crate::diagnostic::Error> for Shortfall {
    fn from(error: crate::diagnostic::Error) -> Self {
        Self { reason: Reason::FailedSolve, message: error.to_string() }
    }
}
