//! The lumped model as SPEF (IEEE 1481), for timing analysers.
//!
//! Conductors that share a node are one net, named after the first. A node written `instance:pin` is a pin of that
//! instance, and any other is a port of the design. Names keep the letter case that they have in the deck.

use std::fmt::Write;

use petgraph::unionfind::UnionFind;

use super::{Export, names};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::geometry::scene::Terminal;
use crate::model::{Element, ElementKind, Extraction};

pub const FEMTOFARAD: f64 = 1e-15;

struct Pin<'a> {
    name: String,
    is_port: bool,
    /// The index of the first conductor on its net.
    net: usize,
    terminal: &'a Terminal,
}

#[derive(Default)]
struct Net {
    pins: Vec<usize>,
    capacitors: Vec<Element>,
    resistors: Vec<Element>,
}

pub fn text(model: &Extraction, export: &Export) -> Result<String> {
    if model.per_length {
        let fault = Diagnostic::new("SPEF cannot hold the values per metre of a 2D file");
        return Err(fault.at(&Place::file(&*model.source)).hint("write a subcircuit, or .csv").into());
    }
    if model.scene.conductors.is_empty() {
        let fault = Diagnostic::new("the SPEF of a layout is written from the layout's own file, not from a deck");
        return Err(fault.at(&Place::file(&*model.source)).hint("use `ohmcap extract LAYOUT --process P`").into());
    }
    let pins = pins(model);
    let mut nets: Vec<Net> = model.scene.conductors.iter().map(|_| Net::default()).collect();
    pins.iter().enumerate().for_each(|(k, pin)| nets[pin.net].pins.push(k));
    for element in export.lumping(model).elements {
        let (near, far) = (pins[element.from].net, element.to.map(|to| pins[to].net));
        if element.kind == ElementKind::Capacitor {
            nets[near].capacitors.push(element);
            // Each of two nets lists the coupling between them, with its own node first.
            if let (Some(to), Some(far)) = (element.to, far.filter(|&far| far != near)) {
                nets[far].capacitors.push(Element { from: to, to: Some(element.from), ..element });
            }
        } else if far == Some(near) {
            nets[near].resistors.push(element);
        } else {
            return Err(stray_resistor(pins[element.from].terminal).into());
        }
    }
    let mut text = header(model, export);
    if pins.iter().any(|pin| pin.is_port) {
        text += "\n*PORTS\n";
        pins.iter().filter(|pin| pin.is_port).for_each(|pin| _ = writeln!(text, "{} B", pin.name));
    }
    for (net, conductor) in nets.iter().zip(&model.scene.conductors).filter(|(net, _)| !net.pins.is_empty()) {
        write_net(&mut text, &path(as_written(&conductor.name, &conductor.parts[0].place)), net, &pins);
    }
    Ok(text)
}

fn pins(model: &Extraction) -> Vec<Pin<'_>> {
    let mut nets = UnionFind::new(model.scene.conductors.len());
    let mut firsts: Vec<Option<(usize, &Terminal)>> = vec![None; model.pins().len()];
    for (k, conductor) in model.scene.conductors.iter().enumerate() {
        for terminal in &conductor.terminals {
            if let Ok(pin) = model.pins.nodes.binary_search(&terminal.node) {
                nets.union(firsts[pin].get_or_insert((k, terminal)).0, k);
            }
        }
    }
    let mut leaders = vec![None; model.scene.conductors.len()];
    (0..leaders.len()).for_each(|k| _ = leaders[nets.find(k)].get_or_insert(k));
    let pin = |(name, first): (&String, Option<(usize, _)>)| {
        let (conductor, terminal): (usize, &Terminal) = first?;
        let name = as_written(name, &terminal.place);
        let split = name.rsplit_once(':').filter(|(instance, pin)| !instance.is_empty() && !pin.is_empty());
        // After the delimiter a number may stand as it is.
        let own = |pin: &str| if pin.bytes().all(|c| c.is_ascii_digit()) { pin.into() } else { path(pin) };
        let name = split.map_or_else(|| path(name), |(instance, pin)| format!("{}:{}", path(instance), own(pin)));
        Some(Pin { name, is_port: split.is_none(), net: leaders[nets.find(conductor)]?, terminal })
    };
    model.pins().iter().zip(firsts).filter_map(pin).collect()
}

fn stray_resistor(terminal: &Terminal) -> Diagnostic {
    let message = format!("SPEF cannot hold the resistance from `{}` to node 0 or to another net", terminal.name);
    let hint = "put each terminal on a named node and use lossless dielectrics, or export a subcircuit";
    Diagnostic::new(message).at(&terminal.place).hint(hint)
}

/// The lines that every SPEF file opens with.
pub fn preamble(design: &str) -> String {
    let version = env!("CARGO_PKG_VERSION");
    format!(
        "*SPEF \"IEEE 1481-1998\"\n*DESIGN \"{design}\"\n*DATE \"not recorded\"\n*VENDOR \"ohmcap\"\n*PROGRAM \"ohmcap\"\n\
         *VERSION \"{version}\"\n*DESIGN_FLOW \"PIN_CAP NONE\"\n*DIVIDER /\n*DELIMITER :\n*BUS_DELIMITER [ ]\n\
         *T_UNIT 1 PS\n*C_UNIT 1 FF\n*R_UNIT 1 OHM\n*L_UNIT 1 HENRY\n\n"
    )
}

fn header(model: &Extraction, export: &Export) -> String {
    let (accuracy, mut text) = (model.accuracy(), preamble(&export.name_of(model)));
    _ = writeln!(text, "// The lumped model of {}", names::comment(&model.source));
    _ = writeln!(text, "// Tolerance {}, error estimate {:.1e}.", accuracy.tolerance, accuracy.error_estimate);
    if !accuracy.converged {
        text += "// NOT CONVERGED: the tolerance was not reached.\n";
    }
    text
}

fn write_net(text: &mut String, name: &str, net: &Net, pins: &[Pin]) {
    let leaves = |capacitor: &&Element| capacitor.to.is_none_or(|to| pins[to].net != pins[capacitor.from].net);
    let total: f64 = net.capacitors.iter().filter(leaves).map(|capacitor| capacitor.value).sum();
    _ = write!(text, "\n*D_NET {name} {:.9e}\n*CONN\n", total / FEMTOFARAD);
    for pin in net.pins.iter().map(|&k| &pins[k]) {
        _ = writeln!(text, "{} {} B", if pin.is_port { "*P" } else { "*I" }, pin.name);
    }
    for (heading, elements, unit) in [("*CAP\n", &net.capacitors, FEMTOFARAD), ("*RES\n", &net.resistors, 1.0)] {
        *text += if elements.is_empty() { "" } else { heading };
        for (element, number) in elements.iter().zip(1..) {
            let other = element.to.map_or(String::new(), |to| format!(" {}", pins[to].name));
            _ = writeln!(text, "{number} {}{other} {:.9e}", pins[element.from].name, element.value / unit);
        }
    }
    *text += "*END\n";
}

/// A name in the letter case of the line that gave it.
fn as_written<'a>(name: &'a str, place: &'a Place) -> &'a str {
    let mut words = place.text.split(|c: char| c.is_whitespace() || c == ',');
    words.find(|word| word.to_lowercase() == name).unwrap_or(name)
}

/// A name in which `/` divides the hierarchy, and a closing `[n]` is a bit of a bus.
pub fn path(name: &str) -> String {
    let is_bit =
        |(stem, bit): &(&str, &str)| !stem.is_empty() && !bit.is_empty() && bit.bytes().all(|c| c.is_ascii_digit());
    match name.strip_suffix(']').and_then(|name| name.rsplit_once('[')).filter(is_bit) {
        Some((stem, bit)) => format!("{}[{bit}]", hierarchy(stem)),
        None => hierarchy(name),
    }
}

fn hierarchy(name: &str) -> String {
    if name.split('/').any(str::is_empty) {
        return identifier(name);
    }
    name.split('/').map(identifier).collect::<Vec<_>>().join("/")
}

/// SPEF escapes punctuation with a backslash. It has no way to write other characters, and reads digits as a number.
fn identifier(name: &str) -> String {
    let spell = |c: char| match c {
        _ if c.is_ascii_alphanumeric() || c == '_' => c.to_string(),
        _ if c.is_ascii_punctuation() => format!("\\{c}"),
        _ => format!("_x{:x}_", u32::from(c)),
    };
    let lead = if crate::text::parse_number(name).is_some() { "_x_" } else { "" };
    name.chars().map(spell).fold(lead.into(), |spelt: String, part| spelt + &part)
}
