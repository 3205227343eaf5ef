//! The public way in: load a deck or a layout, then check it, extract it or run it.

mod complex;
mod deck;
pub mod driver;
pub mod dump;
mod embedded;
pub mod engine;
pub mod inventory;
mod ladder;
pub mod layout;
mod memory;
mod nets;
mod options;
mod output;
mod sampling;
mod section;
mod solving;
mod summary;
pub mod views;

pub use deck::{Deck, Loader};
pub use embedded::Subcircuit;
pub use layout::{Layout, LayoutLoader};
pub use options::Options;
pub use summary::{ConductorSummary, Summary};
