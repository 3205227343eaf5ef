//! What all threads share.

use std::sync::{Arc, Mutex, PoisonError};

use super::cells::Cells;
use super::edges::EdgeExits;
use super::exits::LayeredExits;
use super::grid::Grid;
use super::structure::Structure;
use crate::kernel::simd::InstructionSet;

/// A walk this many times the structure's size away has gone to infinity, but for a chance of one in as many.
const HORIZON: f64 = 1e5;

pub struct World<'a> {
    pub structure: &'a Structure<'a>,
    pub grid: Grid,
    pub layered: LayeredExits,
    pub edges: EdgeExits,
    pub horizon: f64,
    pub tolerance: f64,
    pub instructions: InstructionSet,
    cells: Mutex<Arc<Cells>>,
}

impl<'a> World<'a> {
    pub fn new(structure: &'a Structure<'a>, tolerance: f64, instructions: InstructionSet) -> Self {
        let (grid, layered) = (Grid::new(structure), LayeredExits::new(&structure.strata));
        let (horizon, (edges, cells)) = (HORIZON * structure.bounds.diagonal(), Default::default());
        Self { structure, grid, layered, edges, horizon, tolerance, instructions, cells }
    }

    /// The cells that have been built so far. They are first forgotten if they take more than so many bytes.
    pub fn cells_within(&self, bytes: usize) -> Arc<Cells> {
        let mut cells = self.cells.lock().unwrap_or_else(PoisonError::into_inner);
        if cells.bytes() > bytes {
            *cells = Arc::default();
        }
        cells.clone()
    }
}
