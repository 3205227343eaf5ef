//! The broadband model as SPICE elements: positive resistors and capacitors, and linear controlled sources.
//!
//! Each pole is one inner node, which rests at 0 V in any DC state and touches the pins through capacitance alone.
//! So the model is exact at DC, conserves charge, and starts at rest under `uic`.

use faer::Mat;

use super::{Export, subcircuit};
use crate::model::{Broadband, Extraction};
use crate::system::Onset;

/// The least conductance of a pole's node, in siemens: well clear of ngspice's `gmin` and `pivtol`.
const LEAST_CONDUCTANCE: f64 = 1e-9;

/// The subcircuit of a model that was extracted up to `bandwidth` hertz.
pub fn subcircuit(model: &Extraction, reduced: &Broadband, bandwidth: f64, export: &Export) -> String {
    let (poles, physics) = (reduced.poles.len(), "Resistance and capacitance only: no inductance and no skin effect.");
    let mut notes = match model.onsets.first() {
        None => vec![
            format!("Passive, exact at DC, and within the tolerance up to {bandwidth:e} Hz. Poles: {poles}."),
            physics.into(),
        ],
        Some(first) => vec![
            format!("Passive and exact at DC. VALID ONLY UP TO ABOUT {:.1e} Hz. Poles: {poles}.", first.hertz),
            format!("It follows the structure's resistance and capacitance alone up to {bandwidth:e} Hz, but"),
            format!("{}.", Onset::list(&model.onsets).replace('µ', "u")),
        ],
    };
    if export.min_coupling > 0.0 {
        notes.push("Weak couplings are kept, since moving them could make this model active.".into());
    }
    subcircuit::frame(model, export, &notes, |text, pins| {
        let cards = Realisation::new(reduced).cards(pins, &unused_prefix("oc_", pins.iter()));
        text.extend(cards.iter().flat_map(|card| [card, "\n"]));
    })
}

/// A symmetric RC network over the pins and then one node for each pole.
pub struct Realisation<'a> {
    model: &'a Broadband,
    /// The nodal capacitance matrix.
    pub capacitance: Mat<f64>,
}

impl<'a> Realisation<'a> {
    /// A pole's node has capacitance α², conductance α²/τ and coupling −α·r. With α = |r| it swings about as far as
    /// the pins do, which is what the simulator's tolerances are made for.
    pub fn new(model: &'a Broadband) -> Self {
        let pins = model.pins();
        let mut capacitance = model.capacitance.clone();
        capacitance.resize_with(pins + model.poles.len(), pins + model.poles.len(), |_, _| 0.0);
        for (pole, k) in model.poles.iter().zip(pins..) {
            let own = pole.residue.iter().map(|r| r * r).sum::<f64>().max(LEAST_CONDUCTANCE * pole.time_constant);
            capacitance[(k, k)] = own;
            for (i, residue) in pole.residue.iter().enumerate() {
                capacitance[(i, k)] = -own.sqrt() * residue;
                capacitance[(k, i)] = capacitance[(i, k)];
            }
        }
        Self { model, capacitance }
    }

    /// The name of every node, given those of the pins. No pin's name may start with `prefix`.
    pub fn nodes(&self, pins: &[String], prefix: &str) -> Vec<String> {
        pins.iter().cloned().chain((1..=self.model.poles.len()).map(|k| format!("{prefix}pole{k}"))).collect()
    }

    /// One card for each element, with `prefix` after the first letter of its name and on each inner node.
    pub fn cards(&self, pins: &[String], prefix: &str) -> Vec<String> {
        let nodes = self.nodes(pins, prefix);
        let mut cards = Cards { nodes: &nodes, prefix, lines: Vec::new() };
        let (c, branches) = (&self.capacitance, &self.model.branches);
        for (i, j) in pairs(pins.len()).filter(|&pair| branches[pair].recip().is_finite()) {
            cards.branch('R', i, j, branches[(i, j)].recip());
        }
        for (pole, k) in self.model.poles.iter().zip(pins.len()..) {
            cards.branch('R', k, k, pole.time_constant / c[(k, k)]);
        }
        let capacitor = |(i, j)| if i == j { c.col(j).sum() } else { -c[(i, j)] };
        if pairs(nodes.len()).all(|pair| capacitor(pair) >= 0.0) {
            let present = pairs(nodes.len()).filter(|&pair| capacitor(pair) > 0.0);
            present.for_each(|(i, j)| cards.branch('C', i, j, capacitor((i, j))));
        } else {
            (0..nodes.len()).filter(|&j| c[(j, j)] > 0.0).for_each(|j| cards.mirrored(c, j));
        }
        cards.lines
    }
}

/// Every (i, j) with i ≤ j < count.
fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |i| (i..count).map(move |j| (i, j)))
}

struct Cards<'a> {
    nodes: &'a [String],
    prefix: &'a str,
    lines: Vec<String>,
}

impl Cards<'_> {
    /// An element between two nodes, or from one to ground if they are the same.
    fn branch(&mut self, letter: char, i: usize, j: usize, value: f64) {
        let Self { nodes, prefix, lines } = self;
        let (other, number) = if i == j { ("0", 0) } else { (nodes[j].as_str(), j + 1) };
        lines.push(format!("{letter}{prefix}{}_{number} {} {other} {value:e}", i + 1, nodes[i]));
    }

    /// Column j of the matrix, with no negative capacitor: Cⱼⱼ to ground through an ammeter, whose current
    /// Cⱼⱼ·dvⱼ/dt is drawn from each other node in the ratio Cᵢⱼ/Cⱼⱼ.
    fn mirrored(&mut self, c: &Mat<f64>, j: usize) {
        let Self { nodes, prefix, lines } = self;
        let number = j + 1;
        lines.push(format!("C{prefix}{number} {} {prefix}sense{number} {:e}", nodes[j], c[(j, j)]));
        lines.push(format!("V{prefix}{number} {prefix}sense{number} 0 0"));
        for i in (0..nodes.len()).filter(|&i| i != j && c[(i, j)] != 0.0) {
            let gain = c[(i, j)] / c[(j, j)];
            lines.push(format!("F{prefix}{}_{number} {} 0 V{prefix}{number} {gain:e}", i + 1, nodes[i]));
        }
    }
}

/// The first of `stem`, `stem_`, `stem__` and so on that occurs in none of `texts`, in any letter case.
pub fn unused_prefix<'a>(stem: &str, texts: impl Iterator<Item = &'a String>) -> String {
    let longest_run = |text: &String| {
        let text = text.to_lowercase();
        text.split(stem).skip(1).map(|rest| 1 + rest.bytes().take_while(|&byte| byte == b'_').count()).max()
    };
    stem.to_owned() + &"_".repeat(texts.filter_map(longest_run).max().unwrap_or(0))
}
