//! Places each `.charge` card on its network.

use rustc_hash::FxHashMap;

use crate::circuit::{Charge, Graph};
use crate::diagnostic::{Diagnostic, Result};
use crate::geometry::Scene;
use crate::geometry::scene::{GROUND, Node};

/// A node of each charged network, with the network's charge.
pub fn deposits(scene: &Scene, graph: &Graph) -> Result<Vec<(Node, f64)>> {
    let mut charged = FxHashMap::<Node, &Charge>::default();
    let mut deposits = Vec::new();
    for charge in &graph.circuit.charges {
        let conductor = &scene.conductors[charge.conductor];
        let name = &conductor.name;
        let fault = |message: String| Diagnostic::new(message).at(&charge.place);
        let mut networks = conductor.terminals.iter().map(|terminal| graph.network(terminal.node));
        let network = networks.next().unwrap_or(GROUND);
        if networks.any(|other| other != network) {
            let message = format!("the charge of `{name}` is ambiguous: no DC path joins its terminals");
            return Err(fault(message).hint("make each piece a conductor of its own").into());
        }
        if network == graph.network(GROUND) {
            return Err(grounded(scene, charge).into());
        }
        if let Some(earlier) = charged.insert(network, charge) {
            let message = match &scene.conductors[earlier.conductor].name {
                other if other == name => format!("the charge of `{name}` is given twice"),
                other => format!("`{name}` and `{other}` are joined at DC, and each is given a charge"),
            };
            let hint = "one `.charge` card gives the total of all the conductors that the circuit joins";
            return Err(fault(message).at(&earlier.place).hint(hint).into());
        }
        deposits.push((network, charge.coulombs));
    }
    Ok(deposits)
}

/// The fault in a `.charge` card for a conductor that current can reach from ground.
pub fn grounded(scene: &Scene, charge: &Charge) -> Diagnostic {
    let name = &scene.conductors[charge.conductor].name;
    Diagnostic::new(format!("the charge of `{name}` cannot be set: it has a DC path to ground"))
        .at(&charge.place)
        .hint("give a conductor a charge or a potential, not both")
}
