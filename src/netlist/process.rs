//! A checked process file. Names are in lower case unless a netlist will hold them, and lengths are in metres.

use crate::diagnostic::Diagnostic;

/// A layer and datatype of a layout file.
pub type Drawn = [u32; 2];

/// An index into [`Process::masks`].
pub type MaskId = usize;

/// How a layout's layers become conductors, dielectrics and devices.
#[derive(Clone, Debug, Default)]
pub struct Process {
    pub name: String,
    pub warnings: Vec<Diagnostic>,
    pub ground_plane: Option<f64>,
    /// The relative permittivity outside every slab.
    pub medium: f64,
    /// Heights and relative permittivities.
    pub slabs: Vec<([f64; 2], f64)>,
    /// Each depends only on those before it.
    pub masks: Vec<Mask>,
    pub conductors: Vec<Conductor>,
    pub vias: Vec<Via>,
    pub coats: Vec<Coat>,
    /// A later class displaces an earlier one.
    pub classes: Vec<Class>,
    /// Pairs of class numbers.
    pub uncounted: Vec<[u8; 2]>,
    pub devices: Vec<DeviceRule>,
    /// Masks of devices that have no rule, and what to call them.
    pub unknown: Vec<(MaskId, String)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Mask {
    Drawn(Drawn),
    And(MaskId, MaskId),
    Or(MaskId, MaskId),
    Not(MaskId, MaskId),
    /// The islands of the first that share an area or an edge with the second.
    Touching(MaskId, MaskId),
    /// The other islands of the first.
    Avoiding(MaskId, MaskId),
    /// Each edge moves outward by this length.
    Grown(MaskId, f64),
    /// The islands that hold this text, from any cell and in any letter case.
    Labelled(MaskId, Drawn, String),
}

#[derive(Clone, Debug)]
pub struct Conductor {
    pub name: String,
    pub kind: ConductorKind,
    pub z: [f64; 2],
    /// The substrate has none: it is everywhere.
    pub mask: Option<MaskId>,
    pub labels: Vec<Drawn>,
    pub pin: Option<MaskId>,
    pub fill: Option<MaskId>,
    /// Added to every width.
    pub bias: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ConductorKind {
    Metal {
        sheet: f64,
    },
    /// A buried well is left out of the field.
    Well {
        is_buried: bool,
    },
    Substrate,
}

#[derive(Clone, Debug)]
pub struct Via {
    pub name: String,
    /// Indices into [`Process::conductors`], the lower first.
    pub ends: [usize; 2],
    pub mask: MaskId,
    /// For one cut. A tie to a well or to the substrate has none.
    pub ohms: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Coat {
    pub conductor: usize,
    pub epsr: f64,
    pub top: f64,
    pub side: f64,
}

/// A conductor or a via, by its index.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Conductor(usize),
    Via(usize),
}

/// Parts of the layout that [`Process::uncounted`] can name.
#[derive(Clone, Debug)]
pub struct Class {
    pub number: u8,
    pub parts: Vec<Part>,
    pub within: Option<MaskId>,
}

impl Class {
    /// The names of the classes that every process has, by their numbers.
    pub const GIVEN: [&str; 3] = ["substrate", "wiring", "box"];
    /// The class of a black box's pins.
    pub const BOX: u8 = 2;
}

/// Each island of `body` is one device.
#[derive(Clone, Debug)]
pub struct DeviceRule {
    pub name: String,
    pub body: MaskId,
    pub pins: Vec<Pin>,
    /// What borders the body at its ends, if that is not the end pins' conductor.
    pub junction: Option<MaskId>,
    /// The first that fits is taken.
    pub variants: Vec<Variant>,
}

#[derive(Clone, Debug)]
pub struct Pin {
    pub name: String,
    /// It is on the first of these that is there.
    pub conductors: Vec<usize>,
    pub contact: Contact,
}

/// Where a pin meets its device's body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contact {
    Centre,
    /// Along an edge. A device has at most two such pins.
    End,
    /// Over its whole area.
    Plate,
}

#[derive(Clone, Debug)]
pub struct Variant {
    pub model: String,
    pub letter: char,
    /// Masks that must cover the body, and masks that must not overlap it.
    pub with: Vec<MaskId>,
    pub without: Vec<MaskId>,
    /// The least and greatest values of some measures.
    pub ranges: Vec<(Measure, [f64; 2])>,
    /// The length that the model takes as 1.
    pub unit: f64,
    pub parameters: Vec<(String, Setting)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setting {
    Measured(Measure),
    Fixed(f64),
}

/// A size of a device. An index is that of an end: 0 for the drain and 1 for the source.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    Width,
    Length,
    Area,
    Perimeter,
    EndArea(usize),
    EndPerimeter(usize),
    EndSquares(usize),
    /// The resistance of a junction, from that of a unit of its area and that of a unit of its edge, in parallel.
    Ohms([f64; 2]),
}
