//! Regions of the plane as trapezoids on an integer grid: Booleans, connected parts and offsets.
//!
//! Level, upright and 45° edges are exact. Other edges are rounded to the grid where they are cut.

mod boolean;
mod edge;
mod index;
mod outline;
mod region;
mod scanline;
mod shape;
#[cfg(test)]
mod tests;

pub use boolean::{Operation, combine, fill};
pub use index::Index;
pub use outline::{islands, loops, offset, perimeter, with_short_cuts};
pub use region::Region;
pub use shape::{Bounds, ROUNDING, area, corners, holds, is_manhattan, middle, nearest, shared_edge};
