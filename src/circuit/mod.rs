//! The linear circuit, its graph, and the rows that Kirchhoff's laws add to the system.

mod element;
mod forest;
mod graph;
mod rows;
mod topology;

pub use element::{Charge, Circuit, Kind, LinearElement, Sweep};
pub use graph::{Coupling, Graph};
pub use rows::{Balance, BranchLaw, Rows};
pub use topology::{check_shorts, listed};
