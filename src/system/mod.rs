//! The field's response stitched to the circuit's rows, and the analyses that solve the two together.

mod analysis;
mod block_system;
pub mod charges;
pub mod convergence;
pub mod couplings;
mod double_double;
mod equations;
mod factors;
mod goal;
pub mod measure;
mod results;
mod shortfall;
mod solved;
mod validity;
mod wires;

pub use analysis::Coupled;
pub use block_system::BlockSystem;
pub use couplings::Couplings;
pub use results::{Accuracy, ConductorState, Measurement, OperatingPoint, Readings, Run, Trace, Waveforms};
pub use shortfall::{Reason, Shortfall};
pub use solved::Solved;
pub use validity::{Onset, Validity};
