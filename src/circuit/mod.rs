//! The linear circuit, its graph, and the rows that Kirchhoff's laws add to the system.

mod element;

pub use element::{Charge, Circuit, Element, Kind, Sweep};
