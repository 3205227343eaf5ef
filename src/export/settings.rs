//! The choices in exporting a model.

use std::path::Path;

use super::names;
use crate::model::{Extraction, Lumping};

/// How to export a model. By default it is named after its input and holds only positive resistors and capacitors.
#[derive(Clone, Debug, Default)]
pub struct Export {
    name: Option<String>,
    pub(crate) exact: bool,
    pub(crate) min_coupling: f64,
}

impl Export {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the subcircuit. Characters that SPICE would misread are replaced.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Keeps G and C as they are, negative capacitors included.
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// Ties to ground each coupling capacitor below this share of the total capacitance of both its pins.
    /// Each pin keeps its total.
    pub fn min_coupling(self, share: f64) -> Self {
        Self { min_coupling: share, ..self }
    }

    /// The model's name, legal in SPICE.
    pub(crate) fn name_of(&self, model: &Extraction) -> String {
        let stem = || Path::new(&model.source).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        names::subcircuit(&self.name.clone().unwrap_or_else(stem))
    }

    pub(crate) fn lumping(&self, model: &Extraction) -> Lumping {
        Lumping::of(model, self.exact, self.min_coupling)
    }
}
