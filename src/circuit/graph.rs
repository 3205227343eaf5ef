//! The circuit and the conductors as one graph.

use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::unionfind::UnionFind;

use super::{Circuit, Kind, LinearElement};
use crate::geometry::scene::Node;

/// A conductance or a capacitance that the field puts between two nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coupling {
    pub nodes: [Node; 2],
    pub value: f64,
}

/// What an edge of the graph stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Branch {
    /// The circuit's element of the same index.
    Element,
    /// Through the field, in siemens.
    Conductance(f64),
    /// Through the field, in farads.
    Capacitance(f64),
}

/// How a branch ties the potentials of its ends together at DC.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tie {
    /// It sets their difference, whatever the current.
    Short,
    Conductance(f64),
    /// It carries a current that is set elsewhere in the circuit.
    Controlled,
    Capacitance(f64),
    Open,
}

impl Tie {
    pub fn of(element: &LinearElement) -> Self {
        match element.kind {
            Kind::VoltageSource | Kind::Inductor | Kind::Vcvs(_) | Kind::Ccvs(_) => Self::Short,
            Kind::Resistor if element.value.recip().is_infinite() => Self::Short,
            Kind::CurrentSource => Self::Open,
            _ if element.value == 0.0 => Self::Open,
            Kind::Resistor => Self::Conductance(element.value.recip()),
            Kind::Capacitor => Self::Capacitance(element.value),
            Kind::Cccs(_) | Kind::Vccs(_) => Self::Controlled,
        }
    }

    pub fn conducts(self) -> bool {
        matches!(self, Self::Short | Self::Conductance(_) | Self::Controlled)
    }
}

/// The circuit's elements, in their order, then the field's couplings. Nodes past the circuit's own have no name.
pub struct Graph<'a> {
    pub circuit: &'a Circuit,
    model: DiGraph<(), Branch, usize>,
    /// For each node, one node of its network: all that DC can reach from it.
    network: Vec<Node>,
}

impl<'a> Graph<'a> {
    pub fn new(circuit: &'a Circuit, nodes: usize, conductances: &[Coupling], capacitances: &[Coupling]) -> Self {
        let mut model = DiGraph::default();
        (0..nodes).for_each(|_| _ = model.add_node(()));
        let mut add = |[a, b]: [Node; 2], branch| _ = model.add_edge(NodeIndex::new(a), NodeIndex::new(b), branch);
        let mut networks = UnionFind::new(nodes);
        for element in &circuit.elements {
            add(element.nodes, Branch::Element);
            if Tie::of(element).conducts() {
                networks.union(element.nodes[0], element.nodes[1]);
            }
        }
        for coupling in conductances {
            add(coupling.nodes, Branch::Conductance(coupling.value));
            networks.union(coupling.nodes[0], coupling.nodes[1]);
        }
        let network = networks.into_labeling();
        // A capacitance inside one network moves no charge out of it, so it plays no part at DC.
        for coupling in capacitances.iter().filter(|c| network[c.nodes[0]] != network[c.nodes[1]]) {
            add(coupling.nodes, Branch::Capacitance(coupling.value));
        }
        Self { circuit, model, network }
    }

    pub fn node_count(&self) -> usize {
        self.model.node_count()
    }

    pub fn branch_count(&self) -> usize {
        self.model.edge_count()
    }

    pub fn network(&self, node: Node) -> Node {
        self.network[node]
    }

    pub fn branch(&self, branch: usize) -> Branch {
        self.model[EdgeIndex::new(branch)]
    }

    pub fn ends(&self, branch: usize) -> [Node; 2] {
        let edge = &self.model.raw_edges()[branch];
        [edge.source().index(), edge.target().index()]
    }

    pub fn tie(&self, branch: usize) -> Tie {
        match self.branch(branch) {
            Branch::Element => Tie::of(&self.circuit.elements[branch]),
            Branch::Conductance(siemens) => Tie::Conductance(siemens),
            Branch::Capacitance(farads) => Tie::Capacitance(farads),
        }
    }
}
