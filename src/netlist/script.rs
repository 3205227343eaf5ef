//! A deck that has been read, and the order in which its cards take effect.

use std::path::Path;
use std::sync::Arc;

use super::cards::files::ShapeFiles;
use super::cards::geometry::Geometry;
use super::cards::options::Options;
use super::cards::wiring::Wiring;
use super::cards::{Nodes, analysis, requests, step, world};
use super::layouts::Spliced;
use super::parameters::Failure;
use super::report::Report;
use super::site::Site;
use super::syntax::card::{Card, Origin, Word};
use super::syntax::field::Fields;
use super::syntax::include::Listing;
use super::syntax::literal::Meaning;
use super::syntax::outline::{Outline, TOP};
use super::{Deck, Settings, advice, flat};
use crate::diagnostic::Result;
use crate::text::{Line, Source};

#[derive(Debug)]
pub struct Script {
    listing: Listing,
    layouts: Vec<Spliced>,
    outline: Outline,
    /// The caller's parameters, each as a `.param` card.
    overrides: Arc<[Card]>,
    files: ShapeFiles,
    /// The warnings of reading.
    report: Report,
}

/// A script is only equal to itself.
impl PartialEq for Script {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Script {
    pub fn read(source: &Source, folder: &Path, settings: &Settings) -> Result<Self> {
        let mut report = Report::default();
        let mut listing = Listing::read(source, folder, &settings.search, &mut report);
        let mut layouts = Vec::new();
        for card in listing.cards.iter().filter(|card| card.keyword.name == ".layout") {
            report.check()?;
            let outcome = Spliced::sketch(card, &settings.search, settings.sketcher, &mut report);
            layouts.extend(report.keep(outcome));
        }
        let inputs = |own: &Spliced| {
            [&own.layout.file, &own.layout.process.1].into_iter().chain(&own.layout.ports).cloned().collect::<Vec<_>>()
        };
        listing.files.extend(layouts.iter().flat_map(inputs).map(|path| path.to_string_lossy().into()));
        Self::new(
            listing,
            layouts,
            overrides(&settings.parameters, folder).into(),
            ShapeFiles::new(settings.layer_reader),
            report,
        )
    }

    fn new(
        listing: Listing,
        layouts: Vec<Spliced>,
        overrides: Arc<[Card]>,
        files: ShapeFiles,
        mut report: Report,
    ) -> Result<Self> {
        let mut spliced = layouts.iter();
        let in_place = |card: &Arc<Card>| match card.keyword.name {
            ".layout" => spliced.next().map_or(Vec::new(), |own| own.cards.clone()),
            _ => vec![card.clone()],
        };
        let outline = Outline::new(listing.cards.iter().flat_map(in_place).collect(), &mut report);
        report.check()?;
        Ok(Self { listing, layouts, outline, overrides, files, report })
    }

    /// The same script with the whole netlists of some layouts, each given with its index.
    pub fn with_layouts<'t>(&self, netlists: impl Iterator<Item = (usize, &'t str)>) -> Result<Self> {
        let (mut layouts, mut report) = (self.layouts.clone(), self.report.clone());
        netlists.for_each(|(index, text)| layouts[index].complete(text, &mut report));
        Self::new(
            self.listing.clone(),
            layouts,
            self.overrides.clone(),
            ShapeFiles::new(self.files.layer_reader),
            report,
        )
    }

    /// The deck at a point of its sweep.
    pub fn elaborate(&self, point: usize) -> Result<Deck> {
        let mut site = Site::new(&self.outline, self.report.clone());
        let Listing { title, title_line, files, .. } = &self.listing;
        let mut deck = Deck { title: title.clone(), files: files.clone(), point, ..Deck::default() };
        let has_units = self.set_parameters(&mut site, &mut deck, point);
        let has_units = site.report.keep(has_units);
        site.report.check()?;
        let cards = site.choose(&self.outline.blocks[TOP])?;
        check_parameters(&mut site);

        // Geometry goes first, so that the pins have the first nodes wherever the circuit's cards are.
        let mut nodes = Nodes::default();
        let mut geometry = Geometry::new(&cards, &mut site);
        let mut options = Options::default();
        site.walk(&cards, &mut |card, site| options.add(card, site).and(geometry.add(card, &self.files, site)));
        geometry.finish(&mut deck, &mut nodes, &mut site.report);
        let (mut wiring, mut writer) = (Wiring::new(nodes), flat::Writer::new(&options));
        site.walk(&cards, &mut |card, site| writer.add(card, wiring.add(card, site)?, site));
        let factors = std::mem::take(&mut wiring.factors);
        self.note_layouts(&site, &mut deck);
        wiring.finish(&mut deck, &options, &mut site.report);
        let analyses = analysis::read_all(&cards, &factors, &mut deck, &mut site);
        requests::read_all(&cards, &analyses, &mut deck, &mut site);
        deck.steps.iter_mut().for_each(|step| step.unit = site.parameters.units[&step.name].unwrap_or_default());
        let doubts = std::mem::take(&mut site.parameters.doubts);
        site.report.check()?;
        deck.simulator_cards = writer.finish(&deck.circuit);

        let title = title_line.as_ref().and_then(|line| advice::on_title(line, &deck.circuit.nodes));
        let size = advice::on_size(&deck.scene, has_units == Some(true), "state the unit with a `.units` card");
        let commas = self.listing.cards.iter().filter_map(|card| advice::on_commas(card));
        title.into_iter().chain(commas).chain(doubts).chain(size).for_each(|warning| site.report.warn(warning));
        deck.warnings = site.report.warnings;
        Ok(deck)
    }

    fn note_layouts(&self, site: &Site, deck: &mut Deck) {
        let is_used =
            |own: &Spliced| own.cards.first().is_some_and(|header| site.generated.contains(&Arc::as_ptr(header)));
        deck.layouts = self.layouts.iter().map(|own| own.layout.clone()).collect();
        deck.sketches =
            (0..self.layouts.len()).filter(|&k| self.layouts[k].is_sketch && is_used(&self.layouts[k])).collect();
        deck.layout_warnings = self.layouts.iter().flat_map(|own| own.warnings.clone()).collect();
    }

    /// Fills the top level's scope: the deck's parameters, then the caller's, then the sweep's.
    /// Tells whether the deck states its unit.
    fn set_parameters<'a>(&'a self, site: &mut Site<'a>, deck: &mut Deck, point: usize) -> Result<bool> {
        let top = &self.outline.blocks[TOP];
        let named = |name| top.unconditional().filter(move |card| card.keyword.name == name);
        let unit = world::unit(named(".units"), site)?;
        deck.unit = unit.unwrap_or_default();
        site.parameters.unit = deck.unit;
        site.parameters.enter();
        site.declare(top);
        let mut known: Vec<Word> = site.parameters.locals().into_iter().map(|(name, _)| name).collect();
        let overrides = self.overrides.iter().map(assignment).collect::<Result<Vec<_>>>()?;
        overrides.iter().try_for_each(|&[name, formula]| site.parameters.pin(name, formula))?;

        let mut axes = step::read_all(named(".step"), site)?;
        known.extend(axes.iter().map(|axis| axis.name));
        for [name, _] in &overrides {
            if !known.iter().any(|known| known.lower() == name.lower()) {
                let fault = name.fault(format!("the deck has no parameter {name} to set"));
                site.report.fault(fault.suggest(name.text, known.iter().map(|known| known.text)));
            }
            axes.retain(|axis| axis.name.lower() != name.lower());
        }
        deck.steps = axes.iter().map(step::Axis::step).collect();
        axes.iter().zip(deck.point(point)).try_for_each(|(axis, value)| axis.set(value, &mut site.parameters))?;
        site.parameters.forget();
        Ok(unit.is_some())
    }
}

/// The caller's parameters, each as a `.param` card.
pub fn overrides(parameters: &[(String, String)], folder: &Path) -> Vec<Card> {
    let origin = Arc::new(Origin { folder: folder.into(), included: false, generated: false });
    let card = |(name, value): &(String, String)| {
        let text = format!(".param {name}={value}").replace(char::is_control, " ");
        Card::new(Line { file: &"--param".into(), number: 0, text: &text }, &text, &origin)
    };
    parameters.iter().map(card).collect()
}

pub fn assignment(card: &Card) -> Result<[Word<'_>; 2]> {
    match Fields::of(card)? {
        Fields { words, options } if words.is_empty() && options.len() == 1 => Ok(options[0]),
        _ => Err(card.fault(format!("{} does not give one parameter one value", card.tail())).into()),
    }
}

/// Reports the faults of the deck's own parameters, even of those that nothing uses.
fn check_parameters(site: &mut Site) {
    let doubts = site.parameters.doubts.len();
    let is_checked = |(name, formula): &(Word, Option<Word>)| {
        !name.card.origin.included && formula.is_none_or(|formula| !formula.text.starts_with('"'))
    };
    for (name, _) in site.parameters.locals().into_iter().filter(is_checked) {
        if site.report.is_stopped() {
            break;
        }
        if let Err(failure @ Failure { simulated: false, .. }) = site.parameters.evaluate(name, Meaning::Plain) {
            site.report.keep::<()>(Err(failure.into()));
        }
    }
    // What is doubtful depends on the use, which is still to come.
    site.parameters.doubts.truncate(doubts);
    site.parameters.forget();
}
