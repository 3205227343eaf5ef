//! Why refinement ended short of the tolerance.

use std::fmt;

use crate::diagnostic::{Error, ErrorKind};

#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    /// The caller asked to stop.
    Interrupted,
    /// A finer mesh does not fit. The text says what it needs.
    Memory(String),
    /// The solve on a finer mesh failed, for this cause.
    Failed(String),
    /// Several passes gained little.
    Stalled,
    /// No panel that matters can be cut or given a higher degree.
    Finest,
    /// Simplifying the geometry or cutting it off takes up this error.
    Geometry(f64),
    /// The result is the small difference of large terms, which magnifies the error of their integrals.
    Cancellation,
    /// Rounding allows no better, with a gap or a wall as thin as the model has.
    Rounding,
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        let cause = error.faults.first().map_or_else(String::new, |fault| fault.message().to_owned());
        match error.kind {
            ErrorKind::Cancelled => Self::Interrupted,
            ErrorKind::Limit => Self::Memory(cause),
            _ => Self::Failed(cause),
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Interrupted => write!(out, "the run was interrupted"),
            Self::Memory(need) => write!(out, "a finer mesh does not fit: {need}"),
            Self::Failed(cause) => write!(out, "the solve on a finer mesh failed: {cause}"),
            Self::Stalled => write!(out, "further refinement gained almost nothing"),
            Self::Finest => write!(out, "the panels that matter cannot be refined further"),
            Self::Geometry(error) => {
                write!(out, "simplifying the geometry or cutting off its layers leaves an error of {error:.1e}")
            }
            Self::Cancellation => write!(out, "the contrast between the materials magnifies the error of integration"),
            Self::Rounding => write!(out, "rounding allows no better at these proportions"),
        }
    }
}
