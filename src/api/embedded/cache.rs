//! Extracted layouts, kept on disk under a hash of all that they depend on.
//!
//! The environment alone says where. A cache that cannot be read or written only costs the time of an extraction.

use std::path::{Path, PathBuf};
use std::{env, fs};

use serde::{Deserialize, Serialize};

use super::Subcircuit;
use crate::api::{Layout, Options};
use crate::diagnostic::{Diagnostic, Result};
use crate::digest;
use crate::export::file;
use crate::netlist::LayoutCard;
use crate::system::Accuracy;

/// Names the cache's folder. Set but empty, it turns the cache off.
const FOLDER_VARIABLE: &str = "OHMCAP_CACHE";

#[derive(Serialize, Deserialize)]
struct Entry {
    accuracy: Accuracy,
    devices: usize,
    /// Each message, with its hint.
    warnings: Vec<(String, Option<String>)>,
    text: String,
}

/// The subcircuit from the cache, or else a new one, which is kept if it reached its tolerance.
pub fn or_extract(
    card: &LayoutCard,
    options: &Options,
    load: impl FnOnce() -> Result<Layout>,
    extract: impl FnOnce(&Layout) -> Result<Subcircuit>,
) -> Result<Subcircuit> {
    let contents =
        || [&card.file].into_iter().chain(&card.ports).map(|path| digest::of_file(path)).collect::<Option<Vec<_>>>();
    let (before, layout) = (contents(), load()?);
    let path =
        folder().zip(before.as_ref()).map(|(folder, contents)| folder.join(name(card, &layout, options, contents)));
    if let Some(found) = path.as_deref().and_then(read) {
        return Ok(found);
    }
    let subcircuit = extract(&layout)?;
    // A file that changed meanwhile may not be the one that was hashed.
    if let Some(path) = path.filter(|_| subcircuit.accuracy.converged && contents() == before) {
        write(&path, &subcircuit);
    }
    Ok(subcircuit)
}

fn folder() -> Option<PathBuf> {
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    match env::var_os(FOLDER_VARIABLE) {
        Some(path) => (!path.is_empty()).then(|| path.into()),
        None => Some(absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?.join("ohmcap")),
    }
}

/// Two builds may share a version number, so the program's size and date count too.
fn name(card: &LayoutCard, layout: &Layout, options: &Options, contents: &[u128]) -> String {
    let program = env::current_exe().and_then(fs::metadata).ok().map(|file| (file.len(), file.modified().ok()));
    let cell = (&card.name, &card.top, &card.corner, &card.black_boxes);
    let settings = (options.tolerance, options.bandwidth, options.resistance, options.capacitance, options.seed);
    let all = (env!("CARGO_PKG_VERSION"), program, contents, &layout.process, cell, settings);
    format!("{:032x}.json", digest::of_value(&all))
}

fn read(path: &Path) -> Option<Subcircuit> {
    let bytes = path.is_file().then(|| fs::read(path).ok())??;
    let Entry { accuracy, devices, warnings, text } = serde_json::from_slice(&bytes).ok()?;
    let warnings =
        warnings.into_iter().map(|(message, hint)| Diagnostic { hint, ..Diagnostic::new(message) }).collect();
    Some(Subcircuit { text, accuracy, warnings, devices })
}

fn write(path: &Path, subcircuit: &Subcircuit) -> Option<()> {
    let Subcircuit { text, accuracy, warnings, devices } = subcircuit.clone();
    let warnings = warnings.into_iter().map(|warning| (warning.message, warning.hint)).collect();
    fs::create_dir_all(path.parent()?).ok()?;
    file::write(path, &serde_json::to_vec(&Entry { accuracy, devices, warnings, text }).ok()?).ok()
}
