//! From text to cards to a checked [`Deck`].

mod deck;
mod unit;

use std::path::Path;

pub use deck::{Analysis, AnalysisKind, Deck, Device, Probe, SimulatorCard, Spacing, Step};
pub use unit::Unit;

use crate::diagnostic::{Diagnostic, Result};

/// What the caller sets from outside the file.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Names of parameters, and the numbers or expressions that replace theirs.
    pub parameters: Vec<(String, String)>,
    /// The unit of a bare geometry file.
    pub unit: Option<Unit>,
}

impl Deck {
    /// Reads a deck or a bare geometry file. With `.step` cards, the result is the first point of the sweep.
    pub fn load(path: &Path, settings: &Settings) -> Result<Self> {
        Self::parse("", &path.to_string_lossy(), Path::new(""), settings)
    }

    /// Reads `text`, which messages call `name`. The files that it names are relative to `folder`.
    pub fn parse(_text: &str, name: &str, _folder: &Path, _settings: &Settings) -> Result<Self> {
        Err(Diagnostic::new(format!("cannot read the deck {name}")).into())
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

    /// The deck at a point of the sweep. No file is read again.
    pub fn at_point(&self, _index: usize) -> Result<Self> {
        Ok(self.clone())
    }
}
