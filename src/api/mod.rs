//! The public way in: load a deck, then check it, extract it or run it.

mod complex;
mod deck;
pub mod dump;
mod memory;
mod options;
mod output;
pub mod plan;
mod sampling;
mod section;
mod solving;
mod summary;
pub mod views;

pub use deck::{Deck, Loader};
pub use options::Options;
pub use summary::{ConductorSummary, Summary};
