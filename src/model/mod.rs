//! Models of the conductors as seen from their pins.

mod broadband;
mod condense;
mod continuation;
mod extraction;
mod lumped;
mod pins;

pub use broadband::Broadband;
pub use continuation::Continuation;
pub use extraction::Extraction;
pub use lumped::{Element, ElementKind, Lumping};
pub use pins::{Pins, Role};
