//! A layout as its file holds it: cells of shapes, labels and placements of other cells.

mod builder;
mod hierarchy;
mod index;
mod path;
mod plane;
mod repetition;
#[cfg(test)]
mod tests;
mod view;

use std::ops::Range;

pub(super) use builder::{Builder, Name, Refusal};
pub(super) use path::{Ends, Path};
pub use plane::{Transform, Window};
pub(super) use repetition::{Repetition, RepetitionId};
pub use view::{Shape, View};

use crate::diagnostic::{Diagnostic, Place};

/// The layer and datatype numbers of a shape, or the layer and text type of a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GdsLayer {
    pub layer: u32,
    pub datatype: u32,
}

impl std::fmt::Display for GdsLayer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}/{}", self.layer, self.datatype)
    }
}

/// An index into [`Library::cells`].
pub type CellId = usize;

/// A text of a cell.
#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub text: String,
    pub layer: GdsLayer,
    /// In database units.
    pub at: [f64; 2],
}

/// The cells of one file. Every cell that is placed is defined once, and none holds itself.
#[derive(Debug)]
pub struct Library {
    /// The file, as the user named it.
    pub source: String,
    /// The metres in one database unit.
    pub unit: f64,
    pub cells: Vec<LayoutCell>,
    pub warnings: Vec<Diagnostic>,
    repetitions: Vec<Repetition>,
    /// Each cell comes before all that it places.
    order: Vec<CellId>,
}

#[derive(Debug, Default)]
pub struct LayoutCell {
    pub name: String,
    /// Round its shapes on all layers, with those of the cells that it places.
    bounds: Option<Window>,
    figures: Vec<Figure>,
    /// The corners of its polygons.
    corners: Vec<[f64; 2]>,
    labels: Vec<Label>,
    placements: Vec<Placement>,
    /// Whether it has a size, and whether an angle, that the file marks as independent of how the cell is placed.
    absolute: [bool; 2],
}

/// A rectangle or a polygon, perhaps repeated.
#[derive(Debug)]
struct Figure {
    layer: GdsLayer,
    /// The low and high corners of the first copy's bounds, rounded outwards.
    extent: [[i32; 2]; 2],
    /// Its range of [`LayoutCell::corners`], which is empty for a rectangle.
    corners: Range<u32>,
    repetition: RepetitionId,
}

impl Figure {
    fn bounds(&self) -> Window {
        Window { low: self.extent[0].map(f64::from), high: self.extent[1].map(f64::from) }
    }
}

/// A cell within another, perhaps repeated. The repetition's offsets are in the outer cell's frame.
#[derive(Debug)]
struct Placement {
    cell: CellId,
    transform: Transform,
    repetition: RepetitionId,
}

/// One copy of a cell.
#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    pub cell: CellId,
    /// From the cell's frame to the top cell's.
    pub transform: Transform,
    /// Round its shapes on all layers, in the top cell's frame. For a cell with no shapes, its origin.
    pub bounds: Window,
}

impl Library {
    /// The texts of the cell itself, without those of the cells that it places.
    pub fn labels(&self, cell: CellId) -> Vec<Label> {
        self.cells[cell].labels.clone()
    }

    /// A message about this file.
    pub fn fault(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(&Place::file(self.source.as_str()))
    }

    fn repetition(&self, id: RepetitionId) -> &Repetition {
        &self.repetitions[id.0 as usize]
    }

    fn instance(&self, cell: CellId, transform: Transform) -> Instance {
        let bounds = transform.bounds(self.cells[cell].bounds.unwrap_or(Window::at([0.0; 2])));
        Instance { cell, transform, bounds }
    }
}
