//! Planes, cylinders and spheres, the curves in which they meet, and flat charts of them.

mod carrier;
mod chart;
mod curve;
mod edge;
mod meeting;
pub mod roots;

pub use carrier::{Carrier, SKEW, frame};
pub use chart::{Chart, Crossing, Trace, turn};
pub use curve::Curve;
pub use edge::Edge;
pub use meeting::{Branch, meeting};
