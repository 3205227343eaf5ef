//! The formats of results, and the extensions that pick them.

use std::path::Path;

use super::table::Table;
use super::{Export, broadband, csv, json, raw, spef, subcircuit};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::Extraction;
use crate::system::Run;

/// Gives the content of a file.
pub type Writer<T> = fn(&T, &Export) -> Result<Vec<u8>>;

/// Each format of one kind of result, with its extensions.
pub type Formats<T> = &'static [(&'static [&'static str], Writer<T>)];

pub const EXTRACTION: Formats<Extraction> = &[
    (&["sp", "cir", "sub", "lib", "spice"], |model, export| Ok(spice(model, export).into())),
    (&["spef"], |model, export| Ok(spef::text(model, export)?.into())),
    (&["csv"], |model, _| Ok(csv::text(&Table::matrices(model).marked(model.accuracy())).into())),
    (&["json"], |model, _| Ok(json::text(&json::extraction(model)).into())),
];

pub const RUN: Formats<Run> = &[
    (&["raw"], |run, _| Ok(raw::text(run).into())),
    (&["csv"], |run, _| Ok(csv::text(&Table::analyses(run).marked(run.accuracy())).into())),
    (&["json"], |run, _| Ok(json::text(&json::run(run)).into())),
];

/// The model as a subcircuit.
pub fn spice(model: &Extraction, export: &Export) -> String {
    match &model.broadband {
        Some((bandwidth, reduced)) => broadband::subcircuit(model, reduced, *bandwidth, export),
        None => subcircuit::lumped(model, export),
    }
}

/// The writer that the extension of `path` asks for.
pub fn writer<W: Copy>(formats: &[(&[&str], W)], path: &Path) -> Result<W> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let found = formats.iter().find(|(extensions, _)| extensions.contains(&&*extension));
    found.map(|&(_, writer)| writer).ok_or_else(|| {
        let known: Vec<String> = formats.iter().flat_map(|format| format.0).map(|known| format!(".{known}")).collect();
        let fault = Diagnostic::new(format!("the extension of `{}` picks no format for this result", path.display()));
        fault.hint(format!("use one of {}", known.join(" "))).into()
    })
}
