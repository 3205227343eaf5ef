//! The layouts that a deck's `.layout` cards name. Loading a deck only traces them; a run finds their parasitics.

mod cache;
mod wiring;

use std::borrow::Cow;

use super::{Deck, Layout, LayoutLoader, Options};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::field::Solver;
use crate::layout::process::built_in;
use crate::netlist::{AnalysisKind, LayoutCard};
use crate::system::Accuracy;
pub use wiring::extract as extract_wiring;

/// The subcircuit that a `.layout` card defines.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Subcircuit {
    /// Its SPICE text.
    pub text: String,
    /// How far its capacitances can be trusted.
    pub accuracy: Accuracy,
    /// What was doubtful in the layout or its process.
    pub warnings: Vec<Diagnostic>,
    devices: usize,
}

impl Deck {
    /// Extracts the layout of the `.layout` card of this name, or takes it from the cache on disk.
    ///
    /// Missing the tolerance is no error: see [`Subcircuit::accuracy`].
    pub fn extract_layout(&self, name: &str, options: &Options) -> Result<Subcircuit> {
        let cards = &self.netlist.layouts;
        let absent = || {
            self.fault(format!("no `.layout` card defines `{name}`")).suggest(name, cards.iter().map(|card| &card.name))
        };
        self.subcircuit(cards.iter().find(|card| card.name.eq_ignore_ascii_case(name)).ok_or_else(absent)?, options)
    }

    /// The deck with the parasitics of each layout that it uses, at any point of its sweep.
    pub(crate) fn with_parasitics(&self, options: &Options) -> Result<Cow<'_, Self>> {
        let mut wanted = self.netlist.sketches.clone();
        for index in (1..self.netlist.points()).filter(|_| !self.netlist.layouts.is_empty()) {
            wanted.extend(
                self.netlist.at_point(index)?.sketches.into_iter().filter(|k| !wanted.contains(k)).collect::<Vec<_>>(),
            );
        }
        if wanted.is_empty() {
            return Ok(Cow::Borrowed(self));
        }
        let extract = |&k: &usize| self.subcircuit(&self.netlist.layouts[k], options);
        let subcircuits = wanted.iter().map(extract).collect::<Result<Vec<_>>>()?;
        let netlist = self.netlist.with_layouts(wanted.into_iter().zip(subcircuits.iter().map(|own| &*own.text)))?;
        let new = netlist.warnings.iter().filter(|warning| !self.warnings().contains(warning)).cloned();
        let warnings = subcircuits.iter().flat_map(|own| own.warnings.clone()).chain(new).collect();
        let accuracy = subcircuits.iter().map(|own| own.accuracy).reduce(Accuracy::worse).unwrap_or_default();
        Ok(Cow::Owned(Self { source: self.source.clone(), netlist, extracted: Some((accuracy, warnings)) }))
    }

    fn subcircuit(&self, card: &LayoutCard, options: &Options) -> Result<Subcircuit> {
        let stops = self.netlist.analyses.iter().filter_map(|analysis| match analysis.kind.sweep() {
            AnalysisKind::Ac { stop, .. } => Some(*stop),
            _ => None,
        });
        let hertz = card.bandwidth.unwrap_or(stops.chain(options.bandwidth).fold(super::nets::BANDWIDTH, f64::max));
        let options = card.tolerance.into_iter().fold(options.clone(), Options::tolerance).bandwidth(hertz);
        let options =
            options.or_tolerance(super::layout::TOLERANCE).resistance(card.resistance).capacitance(card.capacitance);
        let options = Options { solver: Solver::Auto, nets: None, ledger: None, min_coupling: 0.0, ..options };
        let mut subcircuit =
            at(card, cache::or_extract(card, &options, || load(card), |layout| extract(layout, &options)))?;
        subcircuit.warnings.iter_mut().for_each(|warning| warning.places = vec![card.place.clone()]);
        Ok(subcircuit)
    }
}

/// The subcircuit with its devices alone, which takes no walks.
pub fn sketch(card: &LayoutCard) -> Result<(String, Vec<Diagnostic>)> {
    let options = Options::new().resistance(false).capacitance(false);
    let Subcircuit { text, warnings, .. } = at(card, load(card).and_then(|layout| extract(&layout, &options)))?;
    Ok((text, warnings))
}

fn load(card: &LayoutCard) -> Result<Layout> {
    let (name, path) = &card.process;
    let loader =
        LayoutLoader::new(built_in(name).map_or_else(|| path.to_string_lossy(), |_| name.into())).name(&card.name);
    let loader = card.corner.iter().fold(card.top.iter().fold(loader, LayoutLoader::top), LayoutLoader::corner);
    card.black_boxes
        .iter()
        .fold(card.ports.iter().fold(loader, LayoutLoader::ports), LayoutLoader::black_box)
        .load(&card.file)
}

fn extract(layout: &Layout, options: &Options) -> Result<Subcircuit> {
    let network = layout.extract(options)?;
    let warnings = [layout.warnings(), network.warnings()].concat();
    Ok(Subcircuit {
        text: network.subcircuit(),
        accuracy: network.accuracy(),
        warnings,
        devices: network.chip.devices.len(),
    })
}

/// Makes an error point at the card too.
fn at<T>(card: &LayoutCard, outcome: Result<T>) -> Result<T> {
    outcome.map_err(|error| Error {
        faults: error.faults.into_iter().map(|fault| fault.at(&card.place)).collect(),
        ..error
    })
}
