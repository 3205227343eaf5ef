//! Where DC can flow in a circuit that holds devices which only the simulator can solve.

use crate::circuit::{Circuit, Kind, LinearElement};
use crate::geometry::scene::Node;
use crate::netlist::{Deck, Device};

/// The resistance that stands in for a device, in ohms: of a usual size, and not one that a user's gain will cancel.
const STAND_IN: f64 = 1e3 * std::f64::consts::E;

/// The deck's linear circuit, with resistors along each device's DC paths.
pub fn stand_in(deck: &Deck) -> Circuit {
    let mut circuit = deck.circuit.clone();
    if deck.simulator_cards.iter().any(|card| card.text.starts_with(".options rseries")) {
        let inductors = circuit.elements.iter_mut().filter(|element| element.kind == Kind::Inductor);
        inductors.for_each(|element| (element.kind, element.value) = (Kind::Resistor, STAND_IN));
    }
    for device in &deck.devices {
        circuit.elements.extend(conducting(device).windows(2).map(|ends| LinearElement {
            name: device.name.clone(),
            nodes: [ends[0], ends[1]],
            kind: Kind::Resistor,
            value: STAND_IN,
            place: device.place.clone(),
        }));
    }
    circuit
}

/// The nodes between which a device lets direct current through.
fn conducting(device: &Device) -> Vec<Node> {
    const GATE: usize = 1;
    let conducts = |pin: usize| match device.letter {
        'c' => false,
        'm' => pin != GATE,
        // Sources and switches only look at their further nodes.
        'b' | 'e' | 'f' | 'g' | 'h' | 's' | 'w' => pin < 2,
        _ => true,
    };
    device.nodes.iter().enumerate().filter(|&(pin, _)| conducts(pin)).map(|(_, &node)| node).collect()
}
