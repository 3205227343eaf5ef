//! A layout with no devices as a linear model between its ports, which is what a host simulator can stamp.

use std::path::Path;
use std::sync::Arc;

use faer::Mat;

use crate::api::{Deck, Options};
use crate::circuit::{Circuit, Kind};
use crate::diagnostic::{Diagnostic, Result};
use crate::field::Response;
use crate::geometry::Surface;
use crate::geometry::surface::Contact;
use crate::model::{Extraction, Pins};
use crate::netlist::{self, Settings};
use crate::system::Solved;

/// The reduction is dense, and takes some seconds at this many nodes.
const MOST_NODES: usize = 2000;
/// What a resistor of 0 Ω between two ports of one net is taken for.
const SHORT_OHMS: f64 = 1e-6;

/// The model of a deck that has one `.layout` card and no conductors.
pub fn extract(deck: &Deck, options: &Options) -> Result<Extraction> {
    let card = &deck.netlist.layouts[0];
    let refuse = |why: String| {
        let hint = "simulate the deck with `ohmcap run`, or write the layout's netlist with \
                    `ohmcap extract LAYOUT --process P -o cell.spice` and include that";
        Err(Diagnostic::new(format!("a linear model cannot hold {why}")).at(&card.place).hint(hint).into())
    };
    let bare = netlist::LayoutCard { resistance: false, capacitance: false, ..card.clone() };
    match (deck.netlist.layouts.len(), deck.subcircuit(&bare, options)?.devices) {
        (1, 0) => {}
        (1, devices) => return refuse(format!("the devices of `{}`, of which there are {devices}", card.name)),
        _ => return refuse("several layouts at once".into()),
    }
    let subcircuit = deck.subcircuit(card, options)?;
    let (flat, ports) = flatten(&subcircuit.text)?;
    if ports == 0 {
        return refuse(format!("`{}`, which has no ports", card.name));
    } else if flat.circuit.nodes.len() > MOST_NODES {
        return refuse(format!("the {} nodes of `{}`; the limit is {MOST_NODES}", flat.circuit.nodes.len(), card.name));
    }
    let contact = |node| Contact { conductor: node - 1, node: (node <= ports).then_some(node) };
    let contacts = (1..flat.circuit.nodes.len()).map(contact).collect();
    let surface = Arc::new(Surface { contacts, notes: subcircuit.warnings, ..Surface::default() });
    let pins = Pins::new(&flat.scene, &surface, &[])?;
    let field = Solved::without_field(surface, response(&flat.circuit), subcircuit.accuracy);
    Extraction::new(&deck.source, &flat, pins, Arc::new(field), options.bandwidth)
}

/// The subcircuit's cards as a deck whose first nodes are its ports, and the number of those.
fn flatten(subcircuit: &str) -> Result<(netlist::Deck, usize)> {
    let joined = subcircuit.replace("\n+", " ");
    let header = joined.lines().find(|line| line.starts_with(".subckt")).unwrap_or_default();
    let ports: Vec<&str> = header.split_whitespace().skip(2).collect();
    let mut text = String::from("layout\n");
    text.extend(ports.iter().enumerate().map(|(k, port)| format!("I{k} {port} 0 0\n")));
    text.extend(joined.lines().filter(|line| !line.starts_with('.')).flat_map(|line| [line, "\n"]));
    Ok((netlist::Deck::parse(&text, "layout", Path::new(""), &Settings::default())?, ports.len()))
}

/// The nodal matrices, over every node but node 0.
fn response(circuit: &Circuit) -> Response {
    let count = circuit.nodes.len() - 1;
    let mut response = Response { leakage: vec![0.0; count], ..Response::default() };
    (response.conductance, response.capacitance) = (Mat::zeros(count, count), Mat::zeros(count, count));
    // The resistors that anchor loose parts in a simulation are not the layout's.
    for element in circuit.elements.iter().filter(|element| !element.name.starts_with("r.")) {
        let (matrix, value) = match element.kind {
            Kind::Resistor => (&mut response.conductance, element.value.max(SHORT_OHMS).recip()),
            Kind::Capacitor => (&mut response.capacitance, element.value),
            _ => continue,
        };
        let ends = element.nodes.map(|node| node.checked_sub(1));
        for [near, far] in [ends, [ends[1], ends[0]]] {
            let Some(near) = near else { continue };
            matrix[(near, near)] += value;
            match far {
                Some(far) => matrix[(near, far)] -= value,
                None if element.kind == Kind::Resistor => response.leakage[near] += value,
                None => {}
            }
        }
    }
    response
}
