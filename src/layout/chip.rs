//! A layout after tracing: its conductors as trapezoids, with their nets, terminals and devices.

use std::ops::Range;

use crate::diagnostic::Diagnostic;

/// An index into [`Chip::nets`].
pub type NetId = u32;

/// An index into [`Chip::layers`].
pub type LayerId = u8;

/// Plan coordinates are whole multiples of [`Chip::grid`]. All other lengths are metres.
#[derive(Clone, Debug, Default)]
pub struct Chip {
    /// The top cell's name.
    pub name: String,
    /// The length of one step of the plan coordinates. Half of every bias is a whole number of steps, or near enough.
    pub grid: f64,
    pub stack: Stack,
    pub layers: Vec<Layer>,
    /// Sorted by net, then by layer. The pieces of one layer do not overlap. Bias has been applied.
    pub pieces: Vec<ChipPiece>,
    /// In the process's order, so a later one displaces an earlier one.
    pub coats: Vec<Coat>,
    pub nets: Vec<Net>,
    /// The net that ground capacitance goes to, if the substrate has one.
    pub substrate: Option<NetId>,
    /// Sorted by net.
    pub terminals: Vec<Terminal>,
    pub devices: Vec<Device>,
    /// Pairs of [`ChipPiece::class`], in either order, whose capacitance a device's model holds already.
    pub uncounted: Vec<[u8; 2]>,
    pub warnings: Vec<Diagnostic>,
}

/// The planar dielectrics.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stack {
    /// The height of the substrate's surface.
    pub ground_plane: Option<f64>,
    /// The relative permittivity outside every slab.
    pub medium: f64,
    /// Heights and relative permittivities. A later slab displaces an earlier one.
    pub slabs: Vec<([f64; 2], f64)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Layer {
    pub name: String,
    /// The heights of its bottom and top.
    pub z: [f64; 2],
    pub kind: LayerKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LayerKind {
    /// With its sheet resistance in ohms. Zero makes each connected region one node, as diffusion is.
    Metal { sheet: f64 },
    /// Each piece joins the two layers, with [`ChipPiece::siemens`] spread evenly over its area.
    Via { lower: LayerId, upper: LayerId },
    /// A patch of the substrate's surface that belongs to another net. It has no resistance, and no capacitance
    /// but that which the layers above have to it.
    Well,
}

/// A trapezoid with level top and bottom. Either may have no length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Trapezoid {
    pub y: [i32; 2],
    /// Left and right at `y[0]`.
    pub bottom: [i32; 2],
    /// Left and right at `y[1]`.
    pub top: [i32; 2],
}

impl Trapezoid {
    pub fn is_rectangle(&self) -> bool {
        self.bottom == self.top
    }

    /// The least and the greatest x.
    pub fn x(&self) -> [i32; 2] {
        [self.bottom[0].min(self.top[0]), self.bottom[1].max(self.top[1])]
    }
}

/// A trapezoid of a conductor, as thick as its layer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChipPiece {
    pub shape: Trapezoid,
    pub net: NetId,
    /// For a via, the conductance through this piece.
    pub siemens: f32,
    pub layer: LayerId,
    /// What it is to [`Chip::uncounted`]: [`ChipPiece::SUBSTRATE`], [`ChipPiece::WIRING`], or a higher number below 32.
    pub class: u8,
    /// Whether it joins its net's resistance alone, and is left out of the field: a tap or a tie to a well.
    pub hidden: bool,
}

impl ChipPiece {
    /// The class of the substrate and of wells.
    pub const SUBSTRATE: u8 = 0;
    /// The class of all that is no part of a device.
    pub const WIRING: u8 = 1;
}

/// A conformal dielectric.
#[derive(Clone, Debug, PartialEq)]
pub struct Coat {
    pub z: [f64; 2],
    pub epsr: f64,
    /// Their union is its plan, the metal's included. They may overlap, and few large ones are best.
    pub shapes: Vec<Trapezoid>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Net {
    /// Its least label, or `$n`.
    pub name: String,
    /// Its range of [`Chip::pieces`].
    pub pieces: Range<usize>,
    /// Whether it is a connected piece of fill, which carries no charge and is in no netlist.
    pub floats: bool,
}

/// A place where a net's wiring meets a port or a device.
#[derive(Clone, Debug, PartialEq)]
pub struct Terminal {
    pub net: NetId,
    /// `None` for a net with no pieces there. A traced substrate has one: a hidden rectangle under everything.
    pub layer: Option<LayerId>,
    /// The label's position, or the middle of the device's terminal.
    pub at: [i32; 2],
    /// The layer's metal within these is at one potential. With none, the terminal is at `at` alone.
    pub shapes: Vec<Trapezoid>,
    /// The label, if it is a port. Terminals with the same label are one node.
    pub port: Option<String>,
}

/// A call of a model or of a black box.
#[derive(Clone, Debug, PartialEq)]
pub struct Device {
    /// Unique in the chip, without the card's letter.
    pub name: String,
    /// The first letter of its card.
    pub letter: char,
    pub model: String,
    /// In the model's order: each pin's name, and its index in [`Chip::terminals`].
    pub pins: Vec<(String, usize)>,
    /// In the units that the model takes.
    pub parameters: Vec<(String, f64)>,
    pub at: [i32; 2],
}

impl Chip {
    /// A point of the plan as a message gives it.
    pub fn place(&self, at: [i32; 2]) -> String {
        place(at.map(|steps| f64::from(steps) * self.grid))
    }
}

/// A length in metres as a message gives it: in microns, to a tenth of a nanometre, and never −0.
pub fn microns(metres: f64) -> f64 {
    (metres * 1e10).round() / 1e4 + 0.0
}

/// A point in metres as a message gives it.
pub fn place(at: [f64; 2]) -> String {
    let [x, y] = at.map(microns);
    format!("({x}, {y}) µm")
}
