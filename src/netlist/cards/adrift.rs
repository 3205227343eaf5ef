//! Parts of the circuit that nothing joins to ground or to a conductor, such as a capacitor with both ends loose.

use petgraph::unionfind::UnionFind;

use crate::circuit::{Kind, LinearElement};
use crate::diagnostic::Diagnostic;
use crate::geometry::scene::{GROUND, Node};
use crate::netlist::Deck;
use crate::netlist::report::Report;

/// Holds the first node of each such part at 0 V, by a resistor through which no current can flow.
///
/// The nodes below `pins` are ground's and the conductors'. A part that anything outside reads or drives is left as it
/// is, to be refused later, since the choice of its potential would then change other results.
pub fn anchor(deck: &mut Deck, pins: usize, is_read: impl Fn(&str) -> bool, report: &mut Report) {
    let circuit = &mut deck.circuit;
    let mut parts = UnionFind::new(circuit.nodes.len());
    let mut join = |nodes: &[Node]| nodes.windows(2).for_each(|pair| _ = parts.union(pair[0], pair[1]));
    (1..circuit.nodes.len())
        .filter(|&node| node < pins || is_read(&circuit.nodes[node]))
        .for_each(|n| join(&[GROUND, n]));
    deck.devices.iter().for_each(|device| join(&device.nodes));
    for element in &circuit.elements {
        join(&element.nodes);
        if let Kind::Vcvs(control) | Kind::Vccs(control) = &element.kind {
            join(control);
        }
    }
    let linear = circuit.elements.iter().map(|element| (&element.nodes[..], &element.place));
    let mut anchors = Vec::new();
    for (nodes, place) in linear.chain(deck.devices.iter().map(|device| (&device.nodes[..], &device.place))) {
        let Some(&node) = nodes.first().filter(|&&node| parts.union(GROUND, node)) else { continue };
        let name = &circuit.nodes[node];
        report.warn(
            Diagnostic::new(format!("nothing joins node `{name}` to node 0, so it is taken to be at 0 V")).at(place),
        );
        let (name, place) = (format!("r.anchor.{name}"), place.clone());
        anchors.push(LinearElement { name, nodes: [node, GROUND], kind: Kind::Resistor, value: 1.0, place });
    }
    circuit.elements.append(&mut anchors);
}
