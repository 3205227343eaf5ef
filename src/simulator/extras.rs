//! The results that ngspice gives only when asked: currents at any pin, and quantities within devices.

use rustc_hash::{FxHashMap, FxHashSet};

use super::netlist::Netlist;
use super::session::Plot;
use crate::diagnostic::{Diagnostic, Place};
use crate::netlist::measure::Extra;
use crate::netlist::{AnalysisKind, Deck, SimulatorCard, spelling};

/// What `savecurrents` asks of each kind of element. Most models lack some of them.
const CURRENTS: [(&str, &[&str]); 6] = [
    ("mn", &["id", "is", "ig", "ib"]),
    ("j", &["id", "is", "ig", "igd"]),
    ("q", &["ic", "ie", "ib", "is"]),
    ("d", &["id"]),
    ("rclbfgsw", &["i"]),
    ("i", &["current"]),
];

/// A quantity within a device.
pub struct Quantity {
    pub name: String,
    /// What ngspice calls it.
    pub vector: String,
    /// Where it was asked for by name.
    pub place: Option<Place>,
}

/// Puts an ammeter before each pin whose current is wanted, and lists the quantities that are.
pub fn ask(netlist: &mut Netlist, deck: &Deck, analysis: &AnalysisKind) {
    let head = |line: &String| line.split(' ').next().unwrap_or_default().to_owned();
    let lines: FxHashMap<String, usize> = netlist.lines.iter().map(head).zip(0..).collect();
    let mut wanted = Vec::new();
    for (k, (extra, place)) in deck.extras.iter().enumerate() {
        match extra {
            Extra::Current { element, pin, .. } => {
                let Some(&line) = lines.get(&spelling::element(element)) else { continue };
                let inner = format!("{}ammeter{k}", netlist.prefix);
                let mut fields: Vec<&str> = netlist.lines[line].split(' ').collect();
                let card = format!("v{inner} {} {inner} 0", std::mem::replace(&mut fields[1 + pin], &inner));
                netlist.lines[line] = fields.join(" ");
                netlist.add([card], Some(place));
            }
            Extra::Inner { element, quantity } => wanted.push((element, &**quantity, Some(place))),
        }
    }
    let option = deck.simulator_cards.iter().find(|card| is_savecurrents(card));
    if !matches!(analysis, AnalysisKind::Op | AnalysisKind::Dc(_) | AnalysisKind::Tran { .. }) {
        let warning = Diagnostic::new("`savecurrents` has no effect in a small-signal analysis");
        netlist
            .warnings
            .extend(option.map(|card| warning.at(&card.place).hint("`.probe alli` gives currents in `.ac` too")));
        return;
    }
    let linear = deck.circuit.elements.iter().map(|element| &element.name);
    for name in linear.chain(deck.devices.iter().map(|device| &device.name)).filter(|_| option.is_some()) {
        let own = CURRENTS.iter().filter(|(letters, _)| name.starts_with(|c| letters.contains(c)));
        wanted.extend(own.flat_map(|(_, quantities)| *quantities).map(|&quantity| (name, quantity, None)));
    }
    let mut seen = FxHashSet::default();
    wanted.retain(|&(element, quantity, _)| seen.insert((element, quantity)));
    netlist.quantities.extend(wanted.into_iter().map(|(element, quantity, place)| Quantity {
        name: format!("@{element}[{quantity}]"),
        vector: format!("@{}[{quantity}]", spelling::element(element)),
        place: place.cloned(),
    }));
}

/// That option is carried out here, since libngspice crashes on a saved quantity that a model lacks.
pub fn is_savecurrents(card: &SimulatorCard) -> bool {
    card.text.starts_with(".options savecurrents")
}

/// The name of each current that was asked for, and of its vector.
pub fn currents<'a>(deck: &'a Deck, prefix: &str) -> impl Iterator<Item = (&'a String, String)> {
    deck.extras.iter().enumerate().filter_map(move |(k, (extra, _))| match extra {
        Extra::Current { name, .. } => Some((name, format!("v{prefix}ammeter{k}#branch"))),
        Extra::Inner { .. } => None,
    })
}

/// A warning for each quantity that was asked for by name, and is not in `plot`.
pub fn absent(quantities: &[Quantity], plot: &Plot) -> impl Iterator<Item = Diagnostic> {
    let absent = quantities.iter().filter(|own| own.place.is_some() && plot.vector(&own.vector).is_none());
    absent.filter_map(|own| {
        Some(Diagnostic::new(format!("ngspice has no quantity `{}`", own.name)).at(own.place.as_ref()?))
    })
}
