//! The element cards, gathered into a circuit.

use rustc_hash::{FxHashMap, FxHashSet};

use super::options::Options;
use super::reader::Reader;
use super::{Nodes, adrift, device, source};
use crate::circuit::{Kind, LinearElement};
use crate::diagnostic::{Place, Result};
use crate::geometry::scene::Node;
use crate::netlist::report::Report;
use crate::netlist::site::Site;
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::keyword::Role;
use crate::netlist::syntax::literal::Meaning;
use crate::netlist::{Deck, Device};

/// What a card has become.
#[derive(Clone, Copy)]
pub enum Taken {
    Linear,
    Device,
    Nothing,
}

#[derive(Default)]
pub struct Wiring<'a> {
    nodes: Nodes,
    /// How many nodes are ground's or the conductors'.
    pins: usize,
    /// For each later node, the word that first named it, until another does.
    sole_uses: Vec<Option<Word<'a>>>,
    /// Words of devices' cards that may be nodes that they read.
    mentioned: FxHashSet<String>,
    elements: Vec<LinearElement>,
    /// F and H elements: the index of each, and its controlling source as written and in full.
    controlled: Vec<(usize, Word<'a>, String)>,
    devices: Vec<Device>,
    needs_simulator: Option<Place>,
    /// What `m=` has multiplied the value of an element by, where that is not one.
    pub factors: FxHashMap<usize, f64>,
}

impl<'a> Wiring<'a> {
    pub fn new(nodes: Nodes) -> Self {
        Self { pins: nodes.names.len(), nodes, ..Self::default() }
    }

    /// Takes in a card, if it is one of the circuit.
    pub fn add(&mut self, card: &'a Card, site: &mut Site<'a>) -> Result<Taken> {
        if card.role() != Role::Element {
            return Ok(Taken::Nothing);
        }
        let linear = self.elements.len();
        let reader = &mut Reader::new(card, site)?;
        let name = reader.site.element(card.head())?;
        if "rclviefgh".contains(card.keyword.name) {
            let nodes = [self.node(reader)?, self.node(reader)?];
            match self.linear(reader)? {
                Some((kind, value)) => {
                    self.elements.push(LinearElement { name, nodes, kind, value, place: card.place() })
                }
                None => self.device(name, nodes.to_vec(), card),
            }
        } else {
            let nodes = (0..device::node_count(reader)?).map(|_| self.node(reader)).collect::<Result<_>>()?;
            self.device(name, nodes, card);
        }
        Ok(if self.elements.len() > linear { Taken::Linear } else { Taken::Device })
    }

    /// The kind and value of an element whose own nodes have been taken, unless it is for the simulator.
    fn linear(&mut self, reader: &mut Reader<'_, 'a>) -> Result<Option<(Kind, f64)>> {
        let (letter, copies) = (reader.card.keyword.name, reader.site.copies());
        if matches!(letter, "v" | "i") {
            let value = source::operating_value(reader)?.unwrap_or_else(|| {
                self.need_simulator(reader.card);
                0.0
            });
            let (kind, factor) = if letter == "v" { (Kind::VoltageSource, 1.0) } else { (Kind::CurrentSource, copies) };
            let own = source::own_copies(reader.card).filter(|_| letter == "i");
            let factor = factor * own.map_or(Ok(1.0), |count| reader.site.count_of_copies(count))?;
            return self.multiplied(value, factor, reader.card).map(|value| Some((kind, value)));
        }
        if device::is_beyond_linear(reader) {
            return Ok(None);
        }
        let count = reader.option("m")?.map_or(Ok(1.0), |count| reader.site.count_of_copies(count))?;
        let mut control = None;
        // In parallel copies every current is multiplied, the one that controls an F or an H too.
        let (kind, factor, keys, meaning): (_, _, &[_], _) = match letter {
            "r" => (Kind::Resistor, 1.0 / (count * copies), &["r", "resistance"], Meaning::Plain),
            "c" => (Kind::Capacitor, count * copies, &["c", "capacitance"], Meaning::Stored),
            "l" => (Kind::Inductor, 1.0 / (count * copies), &["l", "inductance"], Meaning::Stored),
            "e" => (Kind::Vcvs([self.node(reader)?, self.node(reader)?]), 1.0, &[], Meaning::Plain),
            "g" => (Kind::Vccs([self.node(reader)?, self.node(reader)?]), count * copies, &[], Meaning::Plain),
            _ => {
                let word = reader.word("the controlling source")?;
                control = Some((self.elements.len(), word, reader.site.element(word)?));
                let (kind, factor) = if letter == "f" { (Kind::Cccs(0), count) } else { (Kind::Ccvs(0), 1.0 / copies) };
                (kind, factor, &[], Meaning::Plain)
            }
        };
        let Some(value) = constant(reader, keys, meaning)? else { return Ok(None) };
        let value = self.multiplied(value, factor, reader.card)?;
        self.controlled.extend(control);
        Ok(Some((kind, value)))
    }

    fn multiplied(&mut self, value: f64, factor: f64, card: &Card) -> Result<f64> {
        self.factors.extend((factor != 1.0).then_some((self.elements.len(), factor)));
        let product = Some(value * factor).filter(|product| product.is_finite());
        product.ok_or_else(|| card.fault("this value is too large once `m` is applied").into())
    }

    fn device(&mut self, name: String, nodes: Vec<Node>, card: &Card) {
        if "befghrcl".contains(card.keyword.name) {
            let words = card.tail().text.split(|c: char| c.is_whitespace() || "(),".contains(c));
            self.mentioned.extend(words.filter(|word| !word.is_empty()).skip(nodes.len()).map(str::to_lowercase));
        }
        let letter = card.keyword.name.chars().next().unwrap_or_default();
        self.devices.push(Device { name, letter, nodes, place: card.place() });
        self.need_simulator(card);
    }

    fn need_simulator(&mut self, card: &Card) {
        self.needs_simulator.get_or_insert_with(|| card.place());
    }

    fn node(&mut self, reader: &mut Reader<'_, 'a>) -> Result<Node> {
        let node = self.nodes.number(reader.node()?);
        if let Some(index) = node.checked_sub(self.pins) {
            match self.sole_uses.get_mut(index) {
                Some(sole) => *sole = None,
                None => self.sole_uses.push(Some(reader.last)),
            }
        }
        Ok(node)
    }

    pub fn finish(mut self, deck: &mut Deck, options: &Options, report: &mut Report) {
        self.tie_controls(report);
        self.warn_of_loose_ends(deck, report);
        (deck.circuit.nodes, deck.circuit.elements) = (self.nodes.names, self.elements);
        (deck.devices, deck.needs_simulator) = (self.devices, self.needs_simulator.or(options.needs_simulator()));
        options.add_shunts(&mut deck.circuit);
        let is_read = |node: &str| {
            self.mentioned.contains(node.rsplit('.').next().unwrap_or(node)) || self.mentioned.contains(node)
        };
        // Parasitics that are still to come may join what now seems loose.
        let mut unheard = Report::default();
        adrift::anchor(deck, self.pins, is_read, if deck.sketches.is_empty() { report } else { &mut unheard });
    }

    fn tie_controls(&mut self, report: &mut Report) {
        let has_branch = |kind| matches!(kind, Kind::VoltageSource | Kind::Vcvs(_) | Kind::Ccvs(_));
        let sources = self.elements.iter().zip(0..).filter(|(element, _)| has_branch(element.kind));
        let sources: FxHashMap<String, usize> = sources.map(|(element, index)| (element.name.clone(), index)).collect();
        for (index, word, name) in &self.controlled {
            let unknown = || word.fault(format!("there is no voltage source {word}")).suggest(name, sources.keys());
            match (&mut self.elements[*index].kind, sources.get(name)) {
                (Kind::Cccs(control) | Kind::Ccvs(control), Some(source)) => *control = *source,
                _ if report.is_stopped() => break,
                _ => report.fault(unknown()),
            }
        }
    }

    fn warn_of_loose_ends(&self, deck: &Deck, report: &mut Report) {
        for (name, word) in self.nodes.names[self.pins..].iter().zip(&self.sole_uses) {
            let Some(word) = word.filter(|word| !word.card.origin.included && report.takes_warnings()) else {
                continue;
            };
            if self.mentioned.contains(&word.lower()) || !report.is_first_time(word.place()) {
                continue;
            }
            let warning = word.fault(format!("the node {word} is used only once"));
            report.warn(match deck.scene.conductors.iter().any(|conductor| conductor.name == *name) {
                true => warning.hint(format!("the conductor {word} has terminals, so its name is not a node")),
                false => warning.suggest(name, self.nodes.names.iter().filter(|other| *other != name)),
            });
        }
    }
}

/// The value that ends a card, bare or after one of `keys`. `None` if it changes in a simulation.
fn constant(reader: &mut Reader, keys: &[&'static str], meaning: Meaning) -> Result<Option<f64>> {
    let keyed = keys.iter().find_map(|key| reader.option(key).transpose());
    let word = keyed.unwrap_or_else(|| reader.field("the value"))?;
    let value = reader.constant(word, meaning)?;
    let units = [("r", "Ω"), ("c", "F"), ("l", "H"), ("g", "S"), ("h", "Ω")];
    let unit = units.into_iter().find(|own| own.0 == reader.card.keyword.name).map_or("", |own| own.1);
    reader.site.parameters.note_unit(word, unit);
    if !reader.is_constant {
        return Ok(None);
    }
    reader.option("ic")?;
    reader.finish().map(|()| Some(value))
}
