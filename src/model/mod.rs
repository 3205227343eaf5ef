//! Models of the conductors as seen from their pins.

mod extraction;
mod lumped;
mod pins;

pub use extraction::Extraction;
pub use lumped::{Element, ElementKind, Lumping};
pub use pins::{Admittance, Pins, Role};
