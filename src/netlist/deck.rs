//! A checked deck. Names are in lower case, and numbers in SI units.

use std::sync::Arc;

use super::measure::{Extra, Formula, Measure};
use super::script::Script;
use crate::circuit::{Circuit, Sweep};
use crate::diagnostic::{Diagnostic, Place};
use crate::geometry::scene::Node;
use crate::geometry::section::Section;
use crate::geometry::{Scene, Vec3};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Deck {
    pub title: String,
    /// The unit in which lengths were written.
    pub unit: super::Unit,
    pub scene: Scene,
    /// What a 2D file has instead of a scene.
    pub section: Option<Section>,
    /// ε″ of the medium and of each dielectric, if a list file gives complex permittivities.
    pub losses: Vec<f64>,
    /// The linear elements, flattened and named as in ngspice: `v.x1.vdd` on node `x1.out`.
    /// The conductors' nodes come first after node 0, in order of first appearance on geometry cards.
    pub circuit: Circuit,
    /// The flattened elements that only the simulator can solve.
    pub devices: Vec<Device>,
    /// The first card that puts even `.op` and `.dc` beyond `circuit` alone.
    pub needs_simulator: Option<Place>,
    /// The whole circuit as ngspice reads it: flat, with its models and options, and without analyses.
    pub simulator_cards: Vec<SimulatorCard>,
    /// In the deck's order.
    pub analyses: Vec<Analysis>,
    pub measures: Vec<Measure>,
    /// What `.save` and the measurements need beyond the usual results, and where each is asked for.
    pub extras: Vec<(Extra, Place)>,
    /// Saved signals that are made from others, such as `v(a,b)`.
    pub derived: Vec<(String, Formula)>,
    /// The traces that `.save` names, unless it names all.
    pub shown: Vec<String>,
    pub probes: Vec<Probe>,
    /// The conductors whose forces must meet the tolerance, and where each is named.
    pub forces: Vec<(usize, Place)>,
    /// The axes of the sweep; the first varies fastest.
    pub steps: Vec<Step>,
    pub warnings: Vec<Diagnostic>,
    /// Every file that the deck includes.
    pub files: Vec<Arc<str>>,
    pub layouts: Vec<super::LayoutCard>,
    /// The indices of the layouts that have an instance, and whose parasitics are still left out.
    pub sketches: Vec<usize>,
    /// What was doubtful in tracing the layouts.
    pub layout_warnings: Vec<Diagnostic>,
    /// Which point of the sweep this is.
    pub(super) point: usize,
    /// What the other points of a sweep are made from, and the deck with its layouts' parasitics.
    pub(super) script: Option<Arc<Script>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Device {
    pub name: String,
    /// The first letter of its card, in lower case.
    pub letter: char,
    /// In the card's order. Nodes that only an expression or a polynomial reads are left out.
    pub nodes: Vec<Node>,
    pub place: Place,
}

/// One card on one line, without comments.
#[derive(Clone, Debug, PartialEq)]
pub struct SimulatorCard {
    pub text: String,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Analysis {
    pub kind: AnalysisKind,
    /// The card as ngspice reads it, with plain numbers.
    pub text: String,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq)]
pub enum AnalysisKind {
    Op,
    Dc(Vec<Sweep>),
    /// `points` counts per decade, per octave or in all.
    Ac {
        spacing: Spacing,
        points: usize,
        start: f64,
        stop: f64,
    },
    Tran {
        step: f64,
        stop: f64,
        start: f64,
        max_step: Option<f64>,
        uic: bool,
    },
    /// The noise at `output`, a signal as ngspice spells it, and as it appears at `source`. `sweep` is an `Ac`.
    Noise {
        output: String,
        source: usize,
        sweep: Box<AnalysisKind>,
    },
    /// The small-signal gain at DC from `source`, an index into the circuit's elements, to `output`.
    Transfer {
        output: String,
        source: usize,
    },
    /// `.pz`, `.sens`, `.disto`, `.sp` or `.pss`.
    Other,
}

impl AnalysisKind {
    /// The card's name without its dot.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Op => "op",
            Self::Dc(_) => "dc",
            Self::Ac { .. } => "ac",
            Self::Tran { .. } => "tran",
            Self::Noise { .. } => "noise",
            Self::Transfer { .. } => "tf",
            Self::Other => "",
        }
    }

    /// The sweep of frequencies that a noise analysis makes; otherwise the analysis itself.
    pub fn sweep(&self) -> &Self {
        if let Self::Noise { sweep, .. } = self { sweep } else { self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spacing {
    Linear,
    Octave,
    Decade,
}

/// Points in space at which the potential and the field are wanted.
#[derive(Clone, Debug, PartialEq)]
pub struct Probe {
    pub name: String,
    /// The grid: [1, 1] for a point, [n, 1] for a line. The first index varies fastest in `points`.
    pub shape: [usize; 2],
    pub points: Vec<Vec3>,
    pub place: Place,
}

/// A `.step` card: the values that a parameter takes in turn.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub name: String,
    /// The SI unit of what it is used for, if that is plain. A length's values are still in the deck's unit.
    pub unit: &'static str,
    pub values: Vec<f64>,
    pub place: Place,
}
