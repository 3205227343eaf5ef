//! Output files that appear whole or not at all.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::diagnostic::{Error, ErrorKind, Result};

/// The longest chain of symbolic links that is followed, as in Linux.
const MOST_LINKS: usize = 40;

/// Content that is on the disk beside its file, and takes that file's place when committed. Dropping it undoes it.
pub struct Staged {
    path: PathBuf,
    target: PathBuf,
    temporary: NamedTempFile,
}

impl Staged {
    pub fn new(path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Self> {
        let stage = || {
            let staged = Self::empty(path)?;
            let mut out = io::BufWriter::new(staged.temporary.as_file());
            content(&mut out)?;
            out.into_inner()?.sync_all()?;
            Ok(staged)
        };
        stage().map_err(|error| failure(path, &error))
    }

    fn empty(path: &Path) -> io::Result<Self> {
        let target = through_links(path)?;
        let existing = fs::metadata(&target).ok();
        if let Some(existing) = &existing {
            if !existing.is_file() {
                return Err(io::Error::other("it is not a regular file"));
            }
            // Renaming would replace a file that the user has protected.
            OpenOptions::new().write(true).open(&target)?;
        }
        // This gives the permissions of an ordinary new file, where the default would make it private.
        let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
        let folder = target.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        let temporary = tempfile::Builder::new().prefix(".ohmcap-").make_in(folder, create)?;
        if let Some(existing) = existing {
            temporary.as_file().set_permissions(existing.permissions())?;
        }
        Ok(Self { path: path.into(), target, temporary })
    }

    pub fn commit(self) -> Result<()> {
        self.temporary.persist(&self.target).map(drop).map_err(|error| failure(&self.path, &error.error))
    }
}

/// Fails if `path` could not be written, and changes nothing.
pub fn check(path: &Path) -> Result<()> {
    Staged::empty(path).map(drop).map_err(|error| failure(path, &error))
}

pub fn write(path: &Path, content: &[u8]) -> Result<()> {
    Staged::new(path, |out| out.write_all(content))?.commit()
}

/// The file that `path` leads to, which need not exist.
fn through_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path = path.parent().unwrap_or(Path::new("")).join(next);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

pub fn failure(path: &Path, error: &io::Error) -> Error {
    let cause = match error.kind() {
        io::ErrorKind::NotFound => "its folder does not exist".into(),
        _ => error.to_string(),
    };
    Error::new(ErrorKind::Other, format!("cannot write `{}`: {cause}", path.display()))
}
