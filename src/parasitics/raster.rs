//! A grid of cells over each piece of a net, which says at once which node takes the charge at a place.

use crate::layout::chip::Trapezoid;
use crate::layout::plane::{Bounds, nearest};

/// The most cells of one piece, whatever the bandwidth.
const MOST_CELLS: f64 = 16384.0;

/// A cell whose node is not known.
const UNKNOWN: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
struct Raster {
    low: [f32; 2],
    /// Cells in a grid step.
    density: [f32; 2],
    counts: [u16; 2],
    first: u32,
}

/// A piece's raster, or the node of all of it.
#[derive(Clone, Copy, Debug)]
enum Entry {
    Node(u32),
    Raster(u32),
}

#[derive(Debug, Default)]
pub struct Rasters {
    entries: Vec<Entry>,
    rasters: Vec<Raster>,
    /// The node of each cell, by rows.
    pub cells: Vec<u32>,
}

impl Raster {
    fn cells(&self) -> std::ops::Range<usize> {
        self.first as usize..self.first as usize + usize::from(self.counts[0]) * usize::from(self.counts[1])
    }
}

impl Rasters {
    /// Adds the next piece, with cells of about this side, and gives their number.
    pub fn add(&mut self, shape: &Trapezoid, side: f64) -> usize {
        let bounds = Bounds::of(shape);
        let size = bounds.size().map(|size| size.max(1) as f64);
        // Cells narrower than a wire would tell nothing more.
        let side = side.max((size[0] * size[1] / MOST_CELLS).sqrt());
        let counts = size.map(|size| (size / side).round().clamp(1.0, MOST_CELLS) as u16);
        let density = [0, 1].map(|axis| (f64::from(counts[axis]) / size[axis]) as f32);
        let raster = Raster { low: bounds.low.map(|x| x as f32), density, counts, first: self.cells.len() as u32 };
        self.entries.push(Entry::Raster(self.rasters.len() as u32));
        self.rasters.push(raster);
        self.cells.resize(raster.cells().end, UNKNOWN);
        raster.cells().len()
    }

    /// Gives each cell of a piece the node at the point of the piece that is nearest its centre.
    pub fn fill(&mut self, piece: usize, shape: &Trapezoid, mut node: impl FnMut([i32; 2]) -> Option<u32>) {
        let (raster, bounds) = (self.rasters[piece], Bounds::of(shape));
        let counts = raster.counts.map(i64::from);
        for (cell, k) in self.cells[raster.cells()].iter_mut().zip(0..) {
            let place = [k % counts[0], k / counts[0]];
            let centre = |axis: usize| (2 * place[axis] + 1) * bounds.size()[axis] / (2 * counts[axis]);
            *cell = node(nearest(shape, [0, 1].map(|axis| bounds.low[axis] + centre(axis) as i32))).unwrap_or(UNKNOWN);
        }
    }

    /// Gives the cells of crumbs, which are in no sheet, the node of an earlier cell.
    pub fn fill_gaps(&mut self, fallback: u32) {
        let mut last = self.cells.iter().copied().find(|&node| node != UNKNOWN).unwrap_or(fallback);
        for cell in &mut self.cells {
            last = if *cell == UNKNOWN { last } else { *cell };
            *cell = last;
        }
    }

    /// The same, without a raster for any piece that has one node.
    pub fn compacted(self) -> Self {
        let mut compact = Self::default();
        for raster in self.rasters {
            let cells = &self.cells[raster.cells()];
            if cells.iter().all(|&node| node == cells[0]) {
                compact.entries.push(Entry::Node(cells[0]));
            } else {
                compact.entries.push(Entry::Raster(compact.rasters.len() as u32));
                compact.rasters.push(Raster { first: compact.cells.len() as u32, ..raster });
                compact.cells.extend(cells);
            }
        }
        compact
    }

    /// Appends the rasters of `pieces` pieces. Those that `other` lacks have node 0.
    pub fn append(&mut self, other: Self, pieces: usize) {
        let (rasters, cells, end) = (self.rasters.len() as u32, self.cells.len() as u32, self.entries.len() + pieces);
        let moved = |entry| if let Entry::Raster(k) = entry { Entry::Raster(rasters + k) } else { entry };
        self.entries.extend(other.entries.into_iter().map(moved));
        self.entries.resize(end, Entry::Node(0));
        self.rasters.extend(other.rasters.into_iter().map(|raster| Raster { first: cells + raster.first, ..raster }));
        self.cells.extend(other.cells);
    }

    pub fn node(&self, piece: usize, at: [f64; 2]) -> u32 {
        match self.entries.get(piece) {
            None => 0,
            Some(&Entry::Node(node)) => node,
            Some(&Entry::Raster(k)) => {
                let Raster { low, density, counts, first } = self.rasters[k as usize];
                let cell = |axis: usize| ((at[axis] - f64::from(low[axis])) * f64::from(density[axis])) as u32;
                let [column, row] = [0, 1].map(|axis| cell(axis).min(u32::from(counts[axis]) - 1));
                self.cells[(first + row * u32::from(counts[0]) + column) as usize]
            }
        }
    }
}
