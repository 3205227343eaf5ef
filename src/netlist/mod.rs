//! From text to cards to a checked [`Deck`].

mod advice;
mod cards;
mod deck;
mod flat;
mod layouts;
mod limits;
pub mod measure;
mod parameters;
pub mod process;
mod report;
mod script;
mod site;
pub mod spelling;
mod syntax;
#[cfg(test)]
mod tests;
mod unit;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use cards::files::DrawnLayer;
pub use deck::{Analysis, AnalysisKind, Deck, Device, Probe, SimulatorCard, Spacing, Step};
pub use layouts::LayoutCard;
pub use syntax::card::without_comment;
pub use unit::Unit;

use crate::circuit::Circuit;
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::import::{self, Imported};
use crate::text::{self, Source};
use script::Script;

/// What the caller sets from outside the file.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Names of parameters, and the numbers or expressions that replace theirs.
    pub parameters: Vec<(String, String)>,
    /// The unit of a bare geometry file.
    pub unit: Option<Unit>,
    /// Where to look for an included file that is not beside the file that names it.
    pub search: Vec<PathBuf>,
    /// What reads the layouts of `.layout` cards.
    pub sketcher: Option<layouts::Sketcher>,
    /// What reads the layers of `gds` shapes.
    pub layer_reader: Option<cards::files::LayerReader>,
}

impl Deck {
    /// Reads a deck or a bare geometry file. With `.step` cards, the result is the first point of the sweep.
    pub fn load(path: &Path, settings: &Settings) -> Result<Self> {
        let bytes = text::read(path, text::LARGEST_GEOMETRY_FILE)?;
        let folder = path.parent().unwrap_or(path);
        Self::from_bytes(&bytes, &path.to_string_lossy(), path, folder, settings)
    }

    /// Reads `text`, which messages call `name`. The files that it names are relative to `folder`.
    pub fn parse(text: &str, name: &str, folder: &Path, settings: &Settings) -> Result<Self> {
        let path = folder.join(Path::new(name).file_name().unwrap_or("deck".as_ref()));
        Self::from_bytes(text.as_bytes(), name, &path, folder, settings)
    }

    fn from_bytes(bytes: &[u8], name: &str, path: &Path, folder: &Path, settings: &Settings) -> Result<Self> {
        let unit = settings.unit.unwrap_or_default();
        if let Some(imported) = import::bare(path, bytes, unit.metres)? {
            return Self::from_geometry(imported, name, settings);
        }
        let script = Arc::new(Script::read(&Source::decode(name, bytes), folder, settings)?);
        let mut deck = script.elaborate(0)?;
        if settings.unit.is_some_and(|unit| unit != deck.unit) {
            let message = format!("the unit asked for is not applied: this deck's lengths are in {}", deck.unit.name);
            let hint = "that setting is for bare geometry files; a deck has the `.units` card";
            deck.warnings.push(Diagnostic::new(message).at(&Place::file(name)).hint(hint));
        }
        deck.script = (!deck.steps.is_empty() || !deck.layouts.is_empty()).then_some(script);
        Ok(deck)
    }

    fn from_geometry(
        Imported { scene, section, losses, nodes, mut warnings }: Imported,
        name: &str,
        settings: &Settings,
    ) -> Result<Self> {
        if let Some((parameter, _)) = settings.parameters.first() {
            let message = format!("`{parameter}` cannot be set: a geometry file has no parameters");
            return Err(Diagnostic::new(message).at(&Place::file(name)).into());
        }
        warnings.extend(advice::on_size(&scene, settings.unit.is_some(), "state the unit with `--units`"));
        let circuit = Circuit { nodes, ..Circuit::default() };
        Ok(Self {
            unit: settings.unit.unwrap_or_default(),
            scene,
            section,
            losses,
            circuit,
            warnings,
            ..Self::default()
        })
    }

    /// The number of points in the sweep; 1 without `.step` cards.
    pub fn points(&self) -> usize {
        self.steps.iter().map(|step| step.values.len()).product()
    }

    /// The value of each of `steps` at a point of the sweep.
    pub fn point(&self, mut index: usize) -> Vec<f64> {
        let value = |step: &Step| {
            let value = step.values[index % step.values.len()];
            index /= step.values.len();
            value
        };
        self.steps.iter().map(value).collect()
    }

    /// The deck with the whole netlists of some of its layouts, each given with its index.
    pub fn with_layouts<'t>(&self, netlists: impl Iterator<Item = (usize, &'t str)>) -> Result<Self> {
        let Some(script) = &self.script else { return Ok(self.clone()) };
        let script = Arc::new(script.with_layouts(netlists)?);
        Ok(Self { steps: self.steps.clone(), script: Some(script.clone()), ..script.elaborate(self.point)? })
    }

    /// The deck at a point of the sweep. No file is read again.
    pub fn at_point(&self, index: usize) -> Result<Self> {
        let Some(script) = &self.script else { return Ok(self.clone()) };
        Ok(Self { script: Some(script.clone()), ..script.elaborate(index)? })
    }
}
