//! Loading a deck, and what can be done with one.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::driver::{self, Analyses, Driver, Matrices};
use super::{Options, Summary, complex, embedded, nets, section};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::field::Solver;
use crate::model::Extraction;
use crate::netlist::{self, Settings, Unit};
use crate::network::Network;
use crate::system::{Accuracy, Run};

/// Conductors and the circuit round them, read from a deck or from a bare geometry file.
#[derive(Clone, Debug)]
pub struct Deck {
    /// What messages and exports call it.
    pub(crate) source: String,
    pub(crate) netlist: netlist::Deck,
    /// Once its layouts have their parasitics: how far those can be trusted, and what was doubtful.
    pub(super) extracted: Option<(Accuracy, Vec<Diagnostic>)>,
}

/// Loads decks with settings other than the defaults.
#[derive(Clone, Debug, Default)]
pub struct Loader {
    parameters: Vec<(String, String)>,
    unit: Option<String>,
    folder: PathBuf,
    search: Vec<PathBuf>,
}

impl Loader {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Overrides a `.param` with a number or an expression, written as in a deck.
    pub fn parameter(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.parameters.push((name.into(), value.to_string()));
        self
    }

    /// Sets the length unit of a bare geometry file: `m`, `cm`, `mm`, `um`, `nm` or `mil`. The default is metres.
    pub fn units(self, unit: impl Into<String>) -> Self {
        Self { unit: Some(unit.into()), ..self }
    }

    /// Sets the folder in which [`parse`](Self::parse) looks for the files that a deck names.
    /// The default is the working directory.
    pub fn folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), ..self }
    }

    /// Adds a folder in which to look for a file that a deck names, if it is not beside that deck.
    pub fn search(mut self, folder: impl Into<PathBuf>) -> Self {
        self.search.push(folder.into());
        self
    }

    /// Reads a deck or a bare geometry file.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Deck> {
        let path = path.as_ref();
        let source = path.display().to_string();
        if path.is_file() && crate::layout::stream::is_layout(path) {
            let fault = Diagnostic::new("this is a layout, where a deck is wanted").at(&Place::file(source));
            return Err(fault.hint("name it in a deck, on a card `.layout NAME FILE process=P`").into());
        }
        Ok(Deck { source, netlist: netlist::Deck::load(path, &self.settings()?)?, extracted: None })
    }

    /// Reads the text of a deck. Messages call it `deck`.
    pub fn parse(&self, text: &str) -> Result<Deck> {
        let source = String::from("deck");
        Ok(Deck {
            netlist: netlist::Deck::parse(text, &source, &self.folder, &self.settings()?)?,
            source,
            extracted: None,
        })
    }

    fn settings(&self) -> Result<Settings> {
        let unit = self.unit.as_deref().map(Unit::named).transpose()?;
        Ok(Settings {
            parameters: self.parameters.clone(),
            unit,
            search: self.search.clone(),
            sketcher: Some(embedded::sketch),
            layer_reader: Some(crate::layout::islands),
        })
    }
}

impl Deck {
    /// Reads a deck or a bare geometry file. [`Loader`] has more settings.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Loader::new().load(path)
    }

    /// Reads the text of a deck. [`Loader`] has more settings.
    pub fn parse(text: &str) -> Result<Self> {
        Loader::new().parse(text)
    }

    /// What was doubtful in the input's text. Results carry further warnings of their own.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.netlist.warnings
    }

    /// The points of the sweep that `.step` cards make: the value of each stepped parameter, and the deck that has
    /// those values. The first card's parameter varies fastest. A deck with no such card has one point, itself.
    pub fn points(&self) -> impl ExactSizeIterator<Item = (Vec<(String, f64)>, Result<Self>)> {
        (0..self.netlist.points()).map(|index| (self.parameters_at(index), self.at_point(index)))
    }

    pub(crate) fn parameters_at(&self, index: usize) -> Vec<(String, f64)> {
        self.netlist.steps.iter().map(|step| step.name.clone()).zip(self.netlist.point(index)).collect()
    }

    pub(crate) fn at_point(&self, index: usize) -> Result<Self> {
        let mut netlist = self.netlist.at_point(index)?;
        netlist.steps.clear();
        Ok(Self { source: self.source.clone(), netlist, extracted: self.extracted.clone() })
    }

    /// Why the matrices do not come from one solved field, if they do not: a cross-section has a solver of its own,
    /// and complex permittivities are solved on altered scenes.
    pub(crate) fn why_indirect(&self) -> Option<&'static str> {
        match &self.netlist {
            netlist if netlist.section.is_some() => Some("this is a 2D file"),
            netlist if !netlist.losses.is_empty() => Some("the permittivities are complex"),
            _ if self.is_only_layout() => Some("this is a layout"),
            _ => None,
        }
    }

    fn is_only_layout(&self) -> bool {
        self.netlist.scene.conductors.is_empty() && !self.netlist.layouts.is_empty()
    }

    pub(super) fn refuse_sweep(&self) -> Result<()> {
        let Some(step) = self.netlist.steps.first() else { return Ok(()) };
        let fault = Diagnostic::new("this deck is a sweep, where one result is wanted").at(&step.place);
        Err(fault.hint(format!("set the parameter `{}`, or take each point in turn", step.name)).into())
    }

    /// The deck's file, and those that it includes.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let scene = &self.netlist.scene;
        let parts = scene.conductors.iter().flat_map(|conductor| &conductor.parts).map(|part| &part.place);
        let dielectrics = scene.dielectrics.iter().map(|dielectric| &dielectric.place);
        let included = self.netlist.files.iter().map(|file| &**file);
        let files: BTreeSet<&str> =
            parts.chain(dielectrics).map(|place| &*place.file).chain(included).chain([&*self.source]).collect();
        files.into_iter().map(PathBuf::from).collect()
    }

    /// A fault of the input as a whole.
    pub(crate) fn fault(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(&Place::file(&*self.source))
    }

    /// Validates the geometry and the circuit, and describes them. No field is solved.
    pub fn check(&self, options: &Options) -> Result<Summary> {
        if let Some(section) = &self.netlist.section {
            return Ok(section::summary(self, section));
        }
        options.install(|| {
            let surface = options.surface(&self.netlist.scene)?;
            let mut summary = Summary::new(self, &surface)?;
            summary.warnings.extend_from_slice(&self.netlist.layout_warnings);
            match Analyses::new(self, &surface) {
                Err(_) if self.is_only_layout() && self.netlist.circuit.nodes.len() == 1 => {}
                // A layout's parasitics, which are not found here, may give the circuit the paths that it lacks.
                Err(error) if !self.netlist.sketches.is_empty() => summary.warnings.extend(error.faults),
                outcome => drop(outcome?),
            }
            Ok(summary)
        })
    }

    /// Finds the conductance and capacitance between the pins. Circuit cards play no part.
    /// In place of conductors the deck may have one `.layout` card, for a layout with no devices.
    ///
    /// Missing the tolerance is no error: see [`Extraction::accuracy`].
    pub fn extract(&self, options: &Options) -> Result<Extraction> {
        if self.is_only_layout() {
            return self.refuse_sweep().and_then(|()| embedded::extract_wiring(self, options));
        } else if let (Solver::Walk, Some(why)) = (options.solver, self.why_indirect()) {
            return Err(self.fault(format!("random walks cannot solve this input: {why}")).into());
        }
        match &self.netlist.section {
            Some(section) => section::extract(self, section, options),
            None if !self.netlist.losses.is_empty() => complex::extract(self, options),
            None => driver::carry_out::<Matrices>(self, options),
        }
    }

    /// Finds the capacitances of the [chosen nets](Options::nets), or of all, with no matrix if the deck has only boxes
    /// and prisms. Each conductor must be on one node.
    pub fn extract_nets(&self, options: &Options) -> Result<Network> {
        options.install(|| nets::of_deck(self, options))
    }

    /// Solves conductors and circuit together, and carries out the deck's analyses; `.op` if it names none.
    ///
    /// Missing the tolerance is no error: see [`Run::accuracy`].
    pub fn run(&self, options: &Options) -> Result<Run> {
        self.refuse_sweep()?;
        driver::carry_out::<Analyses>(&*self.with_parasitics(options)?, options)
    }
}
