//! Results as text and as files.

use std::path::Path;

use crate::diagnostic::Result;
use crate::export::{Export, file, format, json, nets};
use crate::model::{Element, Extraction};
use crate::network::Network;
use crate::system::Run;

impl Extraction {
    /// The resistors and capacitors of the lumped model.
    pub fn elements(&self, export: &Export) -> Vec<Element> {
        export.lumping(self).elements
    }

    /// The model as a SPICE subcircuit.
    pub fn subcircuit(&self, export: &Export) -> String {
        format::spice(self, export)
    }

    /// The document that `ohmcap extract --json` prints.
    pub fn to_json(&self) -> String {
        json::text(&json::extraction(self))
    }

    /// Writes a file, whole or not at all, in the format that its extension picks for `ohmcap extract -o`.
    pub fn write(&self, path: impl AsRef<Path>, export: &Export) -> Result<()> {
        file::write(path.as_ref(), &format::writer(format::EXTRACTION, path.as_ref())?(self, export)?)
    }
}

impl Network {
    /// The netlist as a SPICE subcircuit.
    pub fn subcircuit(&self) -> String {
        let mut text = Vec::new();
        nets::spice(self, &mut text).expect("memory takes any write");
        String::from_utf8_lossy(&text).into()
    }

    /// The document that `ohmcap extract --json` prints.
    pub fn to_json(&self) -> String {
        json::text(&nets::document(self))
    }

    /// Writes a file, whole or not at all, in the format that its extension picks for `ohmcap extract -o`.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let writer = format::writer(nets::FORMATS, path.as_ref())?;
        file::Staged::new(path.as_ref(), |out| writer(self, out))?.commit()
    }
}

impl Run {
    /// The document that `ohmcap run --json` prints.
    pub fn to_json(&self) -> String {
        json::text(&json::run(self))
    }

    /// Writes a file, whole or not at all, in the format that its extension picks for `ohmcap run -o`.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        file::write(path.as_ref(), &format::writer(format::RUN, path.as_ref())?(self, &Export::new())?)
    }
}
