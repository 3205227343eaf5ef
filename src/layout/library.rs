//! A layout as its file holds it: cells of shapes, labels and placements of other cells.

/// The layer and datatype numbers of a shape, or the layer and text type of a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GdsLayer {
    pub layer: u32,
    pub datatype: u32,
}

/// An index into [`Library::cells`].
pub type CellId = usize;

/// A closed rectangle in the top cell's frame, in database units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub low: [f64; 2],
    pub high: [f64; 2],
}

/// A text of the top cell.
#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub text: String,
    pub layer: GdsLayer,
    /// In database units.
    pub at: [f64; 2],
}
