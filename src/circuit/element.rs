//! The linear circuit as the user states it, with subcircuits flattened.

use crate::diagnostic::Place;
use crate::geometry::scene::{GROUND, Node};

#[derive(Clone, Debug, PartialEq)]
pub struct Circuit {
    /// The name of every node, the conductors' included. The first is "0".
    pub nodes: Vec<String>,
    pub elements: Vec<LinearElement>,
    pub charges: Vec<Charge>,
}

impl Default for Circuit {
    fn default() -> Self {
        Self { nodes: vec!["0".into()], elements: Vec::new(), charges: Vec::new() }
    }
}

/// A branch. Its voltage is that of the first node less the second; its current flows through it from the first.
#[derive(Clone, Debug, PartialEq)]
pub struct LinearElement {
    pub name: String,
    pub nodes: [Node; 2],
    pub kind: Kind,
    /// In SI units: the resistance, capacitance, inductance, DC value or gain.
    pub value: f64,
    pub place: Place,
}

impl LinearElement {
    /// A voltage source, on no card of the user's, that holds a node at a potential.
    pub fn holding(name: String, node: Node, volts: f64) -> Self {
        Self { name, nodes: [node, GROUND], kind: Kind::VoltageSource, value: volts, place: Place::default() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// R. Zero ohms is a short.
    Resistor,
    /// C.
    Capacitor,
    /// L: a short at DC.
    Inductor,
    /// V.
    VoltageSource,
    /// I.
    CurrentSource,
    /// E: a voltage set by the voltage between two nodes.
    Vcvs([Node; 2]),
    /// F: a current set by the current through the element of this index.
    Cccs(usize),
    /// G: a current set by the voltage between two nodes.
    Vccs([Node; 2]),
    /// H: a voltage set by the current through the element of this index.
    Ccvs(usize),
}

/// A `.charge` card.
#[derive(Clone, Debug, PartialEq)]
pub struct Charge {
    /// An index into the scene's conductors.
    pub conductor: usize,
    pub coulombs: f64,
    pub place: Place,
}

/// One axis of a `.dc` card: the values that an element takes in turn. The first axis of a card varies fastest.
#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    /// An index into the circuit's elements: a source or a resistor. `None` is the temperature, in degrees Celsius.
    pub element: Option<usize>,
    /// As they would stand on the element's card.
    pub values: Vec<f64>,
    /// What `m=` multiplies them by.
    pub factor: f64,
}
