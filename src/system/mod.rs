//! The field's response stitched to the circuit's rows, and the analyses that solve the two together.

mod analysis;
pub mod charges;
pub mod couplings;
mod equations;
mod factors;
mod goal;
pub mod measure;
mod results;
mod solved;
mod whole;
mod wide;

pub use analysis::Coupled;
pub use couplings::Couplings;
pub use results::{Accuracy, ConductorState, Measurement, OperatingPoint, Readings, Run, Trace, Waveforms};
pub use solved::Solved;
pub use whole::Whole;
