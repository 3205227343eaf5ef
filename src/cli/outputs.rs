//! The files that a command is asked for: checked before the work, and written together after it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::watcher;
use crate::diagnostic::{Diagnostic, Result};
use crate::export::file::{self, Staged};
use crate::export::format::{self, Formats, Writer};
use crate::{Deck, Export};

/// Stages a folder of files for a result.
pub type Dump<T> = fn(&Path, &Deck, &T) -> Result<Vec<Staged>>;

pub struct Outputs<'a, T> {
    deck: &'a Deck,
    files: Vec<(PathBuf, Writer<T>)>,
    dump: Option<(PathBuf, Dump<T>)>,
}

impl<'a, T> Outputs<'a, T> {
    /// Picks each file's format by its extension.
    pub fn new(formats: Formats<T>, paths: &[PathBuf], deck: &'a Deck) -> Result<Self> {
        let mut outputs = Self { deck, files: Vec::new(), dump: None };
        paths.iter().try_for_each(|path| outputs.add(path, format::writer(formats, path)?))?;
        Ok(outputs)
    }

    pub fn add(&mut self, path: &Path, writer: Writer<T>) -> Result<()> {
        if is_input(path, self.deck) {
            let fault = Diagnostic::new(format!("the output `{}` would overwrite an input", path.display()));
            return Err(fault.hint("give it another name").into());
        }
        file::check(path)?;
        self.files.push((path.into(), writer));
        Ok(())
    }

    /// The folder is made only when there is something to put in it.
    pub fn add_folder(&mut self, folder: &Path, dump: Dump<T>) -> Result<()> {
        match folder.ancestors().take_while(|path| !path.exists() && *path != Path::new("")).last() {
            Some(missing) => file::check(&missing.components().collect::<PathBuf>())?,
            None => file::check(&folder.join("system.mtx"))?,
        }
        self.dump = Some((folder.into(), dump));
        Ok(())
    }

    /// No file is replaced until all are on the disk.
    pub fn write(&self, result: &T, export: &Export) -> Result<()> {
        let contents = self.files.iter().map(|(_, writer)| writer(result, export)).collect::<Result<Vec<_>>>()?;
        watcher::end_if_interrupted();
        watcher::uninterrupted(|| {
            let stage = |((path, _), bytes): (&(PathBuf, _), Vec<u8>)| Staged::new(path, |out| out.write_all(&bytes));
            let mut staged = self.files.iter().zip(contents).map(stage).collect::<Result<Vec<_>>>()?;
            if let Some((folder, dump)) = &self.dump {
                staged.extend(dump(folder, self.deck, result)?);
            }
            staged.into_iter().try_for_each(Staged::commit)
        })
    }
}

/// Whether `path` is the deck, or a file that it includes.
fn is_input(path: &Path, deck: &Deck) -> bool {
    let Ok(path) = path.canonicalize() else { return false };
    let scene = &deck.netlist.scene;
    let parts = scene.conductors.iter().flat_map(|conductor| &conductor.parts).map(|part| &part.place);
    let dielectrics = scene.dielectrics.iter().map(|dielectric| &dielectric.place);
    let cards = deck.netlist.simulator_cards.iter().map(|card| &card.place);
    let files: BTreeSet<&str> =
        parts.chain(dielectrics).chain(cards).map(|place| &*place.file).chain([&*deck.source]).collect();
    files.into_iter().any(|file| Path::new(file).canonicalize().is_ok_and(|file| file == path))
}
