//! Kirchhoff's laws as rows: P u + R J = V for each branch, and C J = 0 for each cut set of the spanning forest.
//!
//! u holds each node's potential less its parent's in the forest, and J the branch currents. Where no current can
//! cross a cut set its row of C is empty, and a charge row takes its place.

use super::Kind;
use super::forest::Forest;
use super::graph::{Branch, Graph, Tie};
use super::topology;
use crate::diagnostic::Result;
use crate::geometry::scene::{GROUND, Node};

/// What adds up across a cut set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Balance {
    Current,
    Charge,
}

/// One row of P u + R J = V.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BranchLaw {
    /// The part in P: factors on the voltages between pairs of nodes.
    pub voltages: [(f64, [Node; 2]); 2],
    /// The diagonal entry of R.
    pub own: f64,
    /// The entry of R for a controlling branch.
    pub control: Option<(f64, usize)>,
    /// Whether V is the element's value, and not zero.
    pub driven: bool,
}

pub struct Rows<'a> {
    pub graph: Graph<'a>,
    forest: Forest,
}

impl<'a> Rows<'a> {
    /// Refuses a graph whose shape leaves it without one solution.
    pub fn new(graph: Graph<'a>) -> Result<Self> {
        let forest = Forest::span(&graph);
        topology::check(&graph, &forest)?;
        Ok(Self { graph, forest })
    }

    /// The node against which the unknown of `node` is measured.
    pub fn parent(&self, node: Node) -> Node {
        self.forest.parent(node)
    }

    /// The entries of P for the voltage between two nodes.
    pub fn voltage(&self, nodes: [Node; 2]) -> impl Iterator<Item = (Node, f64)> {
        self.forest.path(nodes)
    }

    /// What the row of the cut set round `node` and its descendants balances.
    pub fn balance(&self, node: Node) -> Balance {
        if self.forest.floats(node) { Balance::Charge } else { Balance::Current }
    }

    /// What a branch carries. A capacitance "carries" the charge on its first plate.
    pub fn carries(&self, branch: usize) -> Balance {
        if matches!(self.graph.tie(branch), Tie::Capacitance(_)) { Balance::Charge } else { Balance::Current }
    }

    /// The column of C, or of the charge rows, for a branch between two nodes.
    pub fn cuts(&self, nodes: [Node; 2], balance: Balance) -> impl Iterator<Item = (Node, f64)> {
        self.forest.path(nodes).filter(move |&(node, _)| self.balance(node) == balance)
    }

    pub fn law(&self, branch: usize) -> BranchLaw {
        const NONE: (f64, [Node; 2]) = (0.0, [GROUND; 2]);
        let ends = self.graph.ends(branch);
        let short = BranchLaw { voltages: [(1.0, ends), NONE], own: 0.0, control: None, driven: false };
        let open = BranchLaw { voltages: [NONE; 2], own: 1.0, ..short };
        let admittance = |value: f64, nodes| BranchLaw { voltages: [(-value, nodes), NONE], ..open };
        let element = match self.graph.branch(branch) {
            Branch::Element => &self.graph.circuit.elements[branch],
            Branch::Conductance(value) | Branch::Capacitance(value) => return admittance(value, ends),
        };
        match element.kind {
            Kind::Resistor if self.graph.tie(branch) == Tie::Short => short,
            Kind::Resistor => BranchLaw { own: -element.value, ..short },
            Kind::Capacitor => admittance(element.value, ends),
            Kind::Inductor => short,
            Kind::VoltageSource => BranchLaw { driven: true, ..short },
            Kind::CurrentSource => BranchLaw { driven: true, ..open },
            Kind::Vcvs(control) => BranchLaw { voltages: [(1.0, ends), (-element.value, control)], ..short },
            Kind::Cccs(control) => BranchLaw { control: Some((-element.value, control)), ..open },
            Kind::Vccs(control) => admittance(element.value, control),
            Kind::Ccvs(control) => BranchLaw { control: Some((-element.value, control)), ..short },
        }
    }
}
