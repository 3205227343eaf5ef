//! Extracted layouts, kept on disk under a hash of all that they depend on.
//!
//! The environment alone says where. A cache that cannot be read or written only costs the time of an extraction.

use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::{env, fs};

use serde::{Deserialize, Serialize};

use super::Subcircuit;
use crate::api::{Layout, Options};
use crate::diagnostic::{Diagnostic, Result};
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
        || [&card.file].into_iter().chain(&card.ports).map(|path| digest(open(path)?).ok()).collect::<Option<Vec<_>>>();
    let (before, layout) = (contents(), load()?);
    let path = folder()
        .zip(before.as_ref())
        .and_then(|(folder, contents)| Some(folder.join(name(card, &layout, options, contents)?)));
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
fn name(card: &LayoutCard, layout: &Layout, options: &Options, contents: &[u128]) -> Option<String> {
    let program = env::current_exe().and_then(fs::metadata).ok().map(|file| (file.len(), file.modified().ok()));
    let cell = (&card.name, &card.top, &card.corner, &card.black_boxes);
    let settings = (options.tolerance, options.bandwidth, options.resistance, options.capacitance, options.seed);
    let all = format!("{:?}", (env!("CARGO_PKG_VERSION"), program, contents, &layout.process, cell, settings));
    Some(format!("{:032x}.json", digest(all.as_bytes()).ok()?))
}

/// A pipe would not give the same bytes twice.
fn open(path: &Path) -> Option<fs::File> {
    path.is_file().then(|| fs::File::open(path).ok()).flatten()
}

/// Two SipHashes that start differently.
fn digest(mut input: impl Read) -> io::Result<u128> {
    let (mut halves, mut buffer) = ([DefaultHasher::new(), DefaultHasher::new()], vec![0; 1 << 16]);
    halves[1].write_u8(1);
    while let count @ 1.. = input.read(&mut buffer)? {
        halves.iter_mut().for_each(|half| half.write(&buffer[..count]));
    }
    Ok(u128::from(halves[0].finish()) << 64 | u128::from(halves[1].finish()))
}

fn read(path: &Path) -> Option<Subcircuit> {
    let Entry { accuracy, devices, warnings, text } = serde_json::from_reader(io::BufReader::new(open(path)?)).ok()?;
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
