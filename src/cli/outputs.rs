//! The files that a command is asked for: checked before the work, and written together after it.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::interrupt;
use crate::diagnostic::{Diagnostic, Result};
use crate::export::file::{self, Staged};
use crate::export::format::{self, Formats, Writer};
use crate::{Deck, Export};

pub const HTML: &[&str] = &["html", "htm"];

/// Stages a folder of files for a result.
pub type Dump<T> = fn(&Path, &Deck, &T) -> Result<Vec<Staged>>;

/// Writes a file that may be too large to hold in memory.
type View<'a, T> = Box<dyn Fn(&T, &mut dyn Write) -> io::Result<()> + 'a>;

pub struct Outputs<'a, T> {
    inputs: Vec<PathBuf>,
    files: Vec<(PathBuf, Writer<T>)>,
    views: Vec<(PathBuf, View<'a, T>)>,
    dump: Option<(PathBuf, &'a Deck, Dump<T>)>,
}

impl<'a, T> Outputs<'a, T> {
    /// None yet. None may take the place of one of `inputs`.
    pub fn beside(inputs: Vec<PathBuf>) -> Self {
        Self { inputs, files: Vec::new(), views: Vec::new(), dump: None }
    }

    /// Picks each file's format by its extension.
    pub fn new(formats: Formats<T>, paths: &[PathBuf], deck: &Deck) -> Result<Self> {
        let mut outputs = Self::beside(deck.files());
        for path in paths {
            let writer = format::writer(formats, path)?;
            outputs.files.push((outputs.checked(path)?, writer));
        }
        Ok(outputs)
    }

    /// Adds a file, if a flag names one. A wrong extension most often means that its value was left out.
    pub fn add_view(
        &mut self,
        path: Option<&Path>,
        extensions: &[&str],
        view: impl Fn(&T, &mut dyn Write) -> io::Result<()> + 'a,
    ) -> Result<()> {
        let Some(path) = path else { return Ok(()) };
        if !extensions.iter().any(|known| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(known))) {
            return Err(Diagnostic::new(format!("`{}` should end in .{}", path.display(), extensions[0])).into());
        }
        self.add_stream(path, view)
    }

    pub fn add_stream(&mut self, path: &Path, view: impl Fn(&T, &mut dyn Write) -> io::Result<()> + 'a) -> Result<()> {
        self.views.push((self.checked(path)?, Box::new(view)));
        Ok(())
    }

    fn checked(&self, path: &Path) -> Result<PathBuf> {
        let is_input =
            |own: PathBuf| self.inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == own));
        if path.canonicalize().is_ok_and(is_input) {
            let fault = Diagnostic::new(format!("the output `{}` would overwrite an input", path.display()));
            return Err(fault.hint("give it another name").into());
        }
        file::check(path).map(|()| path.into())
    }

    /// The folder is made only when there is something to put in it.
    pub fn add_folder(&mut self, folder: &Path, deck: &'a Deck, dump: Dump<T>) -> Result<()> {
        match folder.ancestors().take_while(|path| !path.exists() && *path != Path::new("")).last() {
            Some(missing) => file::check(&missing.components().collect::<PathBuf>())?,
            None => file::check(&folder.join("system.mtx"))?,
        }
        self.dump = Some((folder.into(), deck, dump));
        Ok(())
    }

    /// No file is replaced until all are on the disk.
    pub fn write(&self, result: &T, export: &Export) -> Result<()> {
        let contents = self.files.iter().map(|(_, writer)| writer(result, export)).collect::<Result<Vec<_>>>()?;
        interrupt::end_if_come();
        interrupt::uninterrupted(|| {
            let stage = |((path, _), bytes): (&(PathBuf, _), Vec<u8>)| Staged::new(path, |out| out.write_all(&bytes));
            let mut staged = self.files.iter().zip(contents).map(stage).collect::<Result<Vec<_>>>()?;
            for (path, view) in &self.views {
                staged.push(Staged::new(path, |out| view(result, &mut interrupt::Interruptible(out)))?);
            }
            if let Some((folder, deck, dump)) = &self.dump {
                staged.extend(dump(folder, deck, result)?);
            }
            staged.into_iter().try_for_each(Staged::commit)
        })
    }
}
