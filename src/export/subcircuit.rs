//! The lumped model as a SPICE subcircuit.

use std::fmt::Write;

use super::{Export, names};
use crate::model::{Element, ElementKind, Extraction};
use crate::system::Accuracy;

/// Lines of pins are continued past this many characters.
const LINE_WIDTH: usize = 100;
/// The most pins that ngspice 39 takes on a subcircuit.
const NGSPICE_PINS: usize = 1004;

pub fn lumped(model: &Extraction, export: &Export) -> String {
    let lumping = export.lumping(model);
    let mut notes = Vec::new();
    if export.exact {
        notes.push("G and C as they are. A distributed line has a negative capacitor between its ends.".into());
    } else {
        let count = lumping.negative;
        notes.push("Positive R and C only. The negative capacitor between the ends of a distributed line is".into());
        notes.push(format!("left out ({count} here), which keeps the row sums of C, total charge and Elmore delay."));
    }
    if export.min_coupling > 0.0 {
        let (count, share) = (lumping.grounded, export.min_coupling);
        notes.push(format!("{count} couplings below {share} of both their pins' totals are tied to ground instead."));
    }
    // Positive and negative elements cancel, so those of an exact model keep every digit.
    let digits = (!export.exact).then(|| digits(model));
    frame(model, export, &notes, |text, pins| cards(text, &lumping.elements, pins, digits))
}

/// The significant digits of an element's value: three more than the tolerance makes sure of.
fn digits(model: &Extraction) -> usize {
    (4.0 - model.accuracy().tolerance.log10()).round() as usize
}

/// A value with a plain exponent and no trailing zeros, to so many significant digits, or else to all.
fn rounded(value: f64, digits: Option<usize>) -> String {
    let shorter = digits.and_then(|digits| format!("{value:.*e}", digits - 1).parse().ok());
    format!("{:e}", shorter.unwrap_or(value))
}

/// A whole subcircuit. `body` adds its cards, given the pins' legal names.
pub fn frame(
    model: &Extraction,
    export: &Export,
    notes: &[String],
    body: impl FnOnce(&mut String, &[String]),
) -> String {
    let (name, pins) = (export.name_of(model), names::nodes(model.pins()));
    let Accuracy { tolerance, error_estimate, converged, panels, .. } = model.accuracy();
    let mut header = vec![
        format!("{name}: extracted by ohmcap {} from {}", env!("CARGO_PKG_VERSION"), model.source),
        format!("Tolerance {tolerance}, error estimate {error_estimate:.1e}, {panels} panels."),
    ];
    if model.per_length {
        header.push("One metre of a cross-section. Node 0 is its last conductor.".into());
    }
    if !converged {
        let cause = model.field.stopped().map_or("the tolerance was not reached".into(), |stopped| stopped.message);
        header.push(format!("NOT CONVERGED: {cause}."));
    }
    header.extend_from_slice(notes);
    header.extend(too_many_pins(pins.len()));
    let renamed = pins.iter().zip(model.pins()).filter(|(pin, node)| pin != node);
    header.extend(renamed.map(|(pin, node)| format!("Pin {pin} is node {node}")));

    let mut text: String = header.iter().map(|line| format!("* {}\n", names::comment(line))).collect();
    text += &wrapped(&format!(".subckt {name}"), &pins);
    body(&mut text, &pins);
    text + &format!(".ends {name}\n")
}

/// A note for the header of a subcircuit that some simulators will refuse.
pub fn too_many_pins(pins: usize) -> Option<String> {
    (pins > NGSPICE_PINS).then(|| format!("ngspice 39 takes at most {NGSPICE_PINS} pins on a subcircuit."))
}

/// A card, continued on as many lines as it needs.
pub fn wrapped(head: &str, fields: &[String]) -> String {
    let (mut text, mut line_start) = (head.to_owned(), 0);
    for field in fields {
        if text.len() - line_start + field.len() > LINE_WIDTH {
            line_start = text.len();
            text += "\n+";
        }
        _ = write!(text, " {field}");
    }
    text + "\n"
}

/// One card for each element, named after the numbers of its pins.
pub fn cards(text: &mut String, elements: &[Element], pins: &[String], digits: Option<usize>) {
    for &Element { kind, from, to, value } in elements {
        let letter = if kind == ElementKind::Resistor { 'R' } else { 'C' };
        let (number, node) = to.map_or((0, "0"), |to| (to + 1, &pins[to]));
        _ = writeln!(text, "{letter}{}_{number} {} {node} {}", from + 1, pins[from], rounded(value, digits));
    }
}
