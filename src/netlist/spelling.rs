//! Respells the names that ngspice would misread, the same way wherever they appear.
//!
//! It turns every byte outside ASCII into `_`, which would join nodes `é` and `ü`, and it takes some words for its own.

/// A node of one of these names breaks ngspice's parser, or is lost from its results.
const RESERVED: [&str; 10] =
    ["temper", "value", "time", "frequency", "table", "ac", "v-sweep", "i-sweep", "res-sweep", "temp-sweep"];

/// The name under which ngspice knows a node, which may lie inside subcircuits.
pub fn node(name: &str) -> String {
    let spelt = escape(name, |c| !c.is_ascii_graphic() || "$\"'`\\;,=(){}@".contains(c));
    if RESERVED.contains(&name.rsplit('.').next().unwrap_or(name)) { spelt.replace('-', "_") + "_x_" } else { spelt }
}

/// The name under which ngspice knows an element or a model.
pub fn element(name: &str) -> String {
    escape(name, |c| !c.is_ascii_alphanumeric() && !"_.".contains(c))
}

/// The name of the vector that holds a node's voltage.
pub fn voltage(name: &str) -> String {
    let node = node(name);
    if node.starts_with(|c: char| c.is_ascii_digit()) { format!("V({node})") } else { node }
}

/// The name of the vector that holds an element's current.
pub fn current(name: &str) -> String {
    element(name) + "#branch"
}

/// Whole numbers have no exponent, since ngspice reads some settings as integers.
pub fn number(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e9 { format!("{value}") } else { format!("{value:e}") }
}

pub fn ascii(text: &str) -> String {
    escape(text, |c| !c.is_ascii())
}

fn escape(text: &str, needs_it: impl Fn(char) -> bool) -> String {
    let mut spelt = String::with_capacity(text.len());
    for c in text.chars() {
        if needs_it(c) { spelt += &format!("_x{:x}_", u32::from(c)) } else { spelt.push(c) }
    }
    spelt
}
