//! The circuit as flat text for ngspice.
//!
//! Subcircuits, conditions, parameters, `m=` and model bins are all resolved here. ngspice's own reading of those
//! varies with its release and its settings, and a deck must mean the same to it as to our solver.

mod device;
mod formula;
mod models;

use rustc_hash::FxHashMap;

use super::cards::options::Options;
use super::cards::reader::Reader;
use super::cards::wiring::Taken;
use super::parameters::functions::ADDITIONS;
use super::site::Site;
use super::syntax::card::Card;
use super::syntax::literal::Meaning;
use super::syntax::terms::Terms;
use super::{SimulatorCard, spelling};
use crate::circuit::{Circuit, Kind, LinearElement};
use crate::diagnostic::Result;
use models::Models;

pub struct Writer<'a> {
    cards: Vec<SimulatorCard>,
    models: Models<'a>,
    /// The `ic=` of linear elements, by the element's name.
    initial: FxHashMap<String, String>,
}

impl<'a> Writer<'a> {
    pub fn new(options: &Options) -> Self {
        Self { cards: options.cards(), models: Models::new(options), initial: FxHashMap::default() }
    }

    /// Takes in a card of the walk, which the circuit has `taken` before.
    pub fn add(&mut self, card: &'a Card, taken: Taken, site: &mut Site<'a>) -> Result<()> {
        // The circuit has already doubted the numbers that are ours to judge.
        let doubts = site.parameters.doubts.len();
        let texts = match (taken, card.keyword.name) {
            (Taken::Device, _) | (_, "v" | "i") => device::write(card, &mut self.models, site),
            (Taken::Linear, "c" | "l") => self.note_initial_value(card, site).map(|()| Vec::new()),
            (_, ".ic" | ".nodeset") => node_settings(card, site),
            (_, ".temp") => temperature(card, site),
            _ => Ok(Vec::new()),
        };
        site.parameters.doubts.truncate(doubts);
        let written = self.cards.len();
        self.cards.extend(texts?.into_iter().map(|text| SimulatorCard { text, place: card.place() }));
        self.cards.append(&mut self.models.cards);
        site.count_bytes(self.cards[written..].iter().map(|card| card.text.len()).sum());
        Ok(())
    }

    fn note_initial_value(&mut self, card: &'a Card, site: &mut Site<'a>) -> Result<()> {
        let mut reader = Reader::new(card, site)?;
        let Some(word) = reader.option("ic")? else { return Ok(()) };
        let value = reader.site.parameters.evaluate(word, Meaning::Plain)?;
        let value = if card.keyword.name == "l" { value * site.copies() } else { value };
        self.initial.insert(site.element(card.head())?, spelling::number(value));
        Ok(())
    }

    /// All cards. Those of linear elements are made from `circuit`, so that both solvers have the same numbers.
    pub fn finish(mut self, circuit: &Circuit) -> Vec<SimulatorCard> {
        for (name, definition) in ADDITIONS {
            let call = format!("{name}(");
            if let Some(place) = self.cards.iter().find(|card| card.text.contains(&call)).map(|c| c.place.clone()) {
                self.cards.insert(0, SimulatorCard { text: definition.into(), place });
            }
        }
        for element in &circuit.elements {
            let text = self.linear(element, circuit);
            self.cards.extend(text.map(|text| SimulatorCard { text, place: element.place.clone() }));
        }
        self.cards
    }

    /// An independent source has more to it than the circuit holds, so its card is made from the user's.
    fn linear(&self, element: &LinearElement, circuit: &Circuit) -> Option<String> {
        let pair = |nodes: [usize; 2]| nodes.map(|node| spelling::node(&circuit.nodes[node])).join(" ");
        let control = match element.kind {
            Kind::VoltageSource | Kind::CurrentSource => return None,
            Kind::Vcvs(nodes) | Kind::Vccs(nodes) => pair(nodes) + " ",
            Kind::Cccs(source) | Kind::Ccvs(source) => spelling::element(&circuit.elements[source].name) + " ",
            Kind::Resistor | Kind::Capacitor | Kind::Inductor => String::new(),
        };
        let initial = self.initial.get(&element.name).map(|value| format!(" ic={value}")).unwrap_or_default();
        let (name, value) = (spelling::element(&element.name), spelling::number(element.value));
        Some(format!("{name} {} {control}{value}{initial}", pair(element.nodes)))
    }
}

/// A card for each assignment of `.ic` or `.nodeset`.
fn node_settings<'a>(card: &'a Card, site: &mut Site<'a>) -> Result<Vec<String>> {
    let (mut terms, mut texts) = (Terms::of(card.tail())?, Vec::new());
    while let Some(node) = terms.next() {
        terms.accept("=");
        let value = formula::value(terms.expect("a voltage")?, Meaning::Plain, site.depth(), site)?;
        let node = if node.is("all") { node.lower() } else { formula::expression(node, site)? };
        texts.push(format!("{} {node}={value}", card.keyword.name));
    }
    Ok(texts)
}

fn temperature<'a>(card: &'a Card, site: &mut Site<'a>) -> Result<Vec<String>> {
    let mut terms = Terms::of(card.tail())?;
    terms.accept("=");
    let Some(word) = terms.next() else { return Ok(Vec::new()) };
    if let Some(more) = terms.next() {
        let hint = "to run at each in turn, write `.temp {t}` and `.step param t list ...`";
        site.report.warn(more.fault("only the first temperature is used").hint(hint));
    }
    Ok(vec![format!(".temp {}", spelling::number(site.parameters.evaluate(word, Meaning::Plain)?))])
}
