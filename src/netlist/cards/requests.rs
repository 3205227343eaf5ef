//! The cards that ask for results: `.meas`, `.save`, and their like in a `.control` block.
//!
//! As in ngspice, a fault in one costs that result and not the run.

use super::measure;
use super::signals::Signals;
use crate::diagnostic::Result;
use crate::netlist::measure::{Formula, Measure, Rule};
use crate::netlist::site::Site;
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::keyword::Role;
use crate::netlist::syntax::terms::Terms;
use crate::netlist::{Deck, limits};

struct Requests<'s, 'a> {
    signals: Signals<'s, 'a>,
    /// The analyses that commands have asked for so far.
    commanded: Vec<usize>,
    /// Whether `all` was saved.
    shows_all: bool,
}

/// Reads the requests among `cards`. `analyses` pairs each analysis card with its index in the deck.
pub fn read_all<'a>(cards: &[&'a Card], analyses: &[(&Card, usize)], deck: &mut Deck, site: &mut Site<'a>) {
    if site.report.has_faults() || !cards.iter().any(|card| card.role() == Role::Output) {
        return;
    }
    let mut requests = Requests { signals: Signals::new(deck, site), commanded: Vec::new(), shows_all: false };
    let name =
        |card: &&Card| Terms::of(card.tail()).ok()?.nth(usize::from(card.keyword.name != "let")).map(Word::lower);
    let named = cards.iter().filter(|card| matches!(card.keyword.name, ".measure" | "let"));
    requests.signals.measured.extend(named.filter_map(name));
    let mut analyses = analyses.iter().peekable();
    for &card in cards {
        let own = analyses.next_if(|(own, _)| std::ptr::eq(*own, card));
        requests.commanded.extend(own.filter(|_| card.is_command).map(|&(_, index)| index));
        if card.role() == Role::Output {
            let outcome = requests.add(card, deck);
            requests.signals.site.report.tolerate(outcome);
        }
        if deck.measures.len() > limits::MEASURES {
            let message = format!("there are more measurements than the limit of {}", limits::MEASURES);
            return requests.signals.site.report.stop(card.fault(message));
        }
    }
    if requests.shows_all {
        deck.shown.clear();
    }
    deck.extras = requests.signals.extras;
    deck.needs_simulator = deck.needs_simulator.take().or_else(|| deck.extras.first().map(|(_, place)| place.clone()));
}

impl<'a> Requests<'_, 'a> {
    fn add(&mut self, card: &'a Card, deck: &mut Deck) -> Result<()> {
        let mut terms = Terms::of(card.tail())?;
        match card.keyword.name {
            ".measure" => return self.measure(card, terms, deck),
            "let" => {
                let name = terms.expect("a name")?.lower();
                terms.accept("=");
                let rule = Some(Rule::Value(self.signals.formula(terms.remainder("an expression")?)?));
                let analysis = self.commanded.last().copied().unwrap_or(deck.analyses.len().saturating_sub(1));
                deck.measures.push(Measure { name, analysis, rule, place: card.place() });
            }
            "units" => self.signals.in_degrees = terms.any(|word| word.lower().starts_with('d')),
            "print" => terms
                .filter(|word| word.text.contains('@'))
                .try_for_each(|word| self.signals.formula(word).map(drop))?,
            ".save" => terms.for_each(|word| {
                let outcome = self.save(word, deck);
                self.signals.site.report.tolerate(outcome);
            }),
            _ => {
                let hint = "every node's voltage and source's current is reported";
                return Err(card.head().fault(format!("this {} card has no effect", card.head())).hint(hint).into());
            }
        }
        Ok(())
    }

    fn save(&mut self, word: Word<'a>, deck: &mut Deck) -> Result<()> {
        self.shows_all |= word.card.head().is(".probe") || word.is("all") || word.is("allv") || word.is("alli");
        match &*word.lower() {
            "alli" => self.signals.all_currents(deck, word)?,
            "all" | "allv" | "tran" | "ac" | "dc" | "op" => {}
            _ => match self.signals.formula(word)? {
                Formula::Name(name) if name.contains(['(', '@']) => deck.shown.push(name),
                Formula::Name(node) => deck.shown.push(format!("v({node})")),
                Formula::Number(_) => deck.shown.push(format!("v({})", word.lower())),
                formula => {
                    deck.shown.push(word.lower());
                    deck.derived.push((word.lower(), formula));
                }
            },
        }
        Ok(())
    }

    /// A card reads every analysis of its kind, and a command the last one before it.
    fn measure(&mut self, card: &'a Card, mut terms: Terms<'a>, deck: &mut Deck) -> Result<()> {
        let (kind, name) = (terms.expect("the analysis")?, terms.expect("a name")?);
        let is_of_kind = |&index: &usize| kind.is(deck.analyses[index].kind.name());
        let mut analyses: Vec<usize> = (0..deck.analyses.len()).filter(is_of_kind).collect();
        if card.is_command {
            analyses =
                self.commanded.iter().copied().rfind(is_of_kind).or(analyses.first().copied()).into_iter().collect();
        }
        let rule = match analyses.is_empty() {
            true => Err(kind.fault(format!("there is no {kind} analysis for {name} to measure")).into()),
            false => measure::rule(&mut terms, &mut self.signals),
        };
        let measure = Measure { name: name.lower(), analysis: 0, rule: rule.clone().ok(), place: card.place() };
        analyses.resize(analyses.len().max(1), 0);
        deck.measures.extend(analyses.into_iter().map(|analysis| Measure { analysis, ..measure.clone() }));
        rule.map(drop)
    }
}
