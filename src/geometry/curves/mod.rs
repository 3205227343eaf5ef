//! Planes, cylinders, spheres and curved elements, the curves in which they meet, and flat charts of them.

mod carrier;
mod chart;
mod contour;
mod curve;
mod edge;
mod element;
mod meeting;
mod roots;

pub use carrier::{Carrier, frame};
pub use chart::{Chart, Crossing, Trace, turn};
pub use contour::Contour;
pub use curve::Curve;
pub use edge::Edge;
pub use element::CurvedElement;
pub use meeting::{Branch, meeting};
