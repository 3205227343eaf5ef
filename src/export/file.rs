//! Output files that appear whole or not at all.

use std::fs::{self, OpenOptions};
use std::hash::BuildHasher;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustc_hash::FxBuildHasher;
use tempfile::NamedTempFile;

use crate::diagnostic::{Error, ErrorKind, Result};

/// The longest chain of symbolic links that is followed, as in Linux.
const MOST_LINKS: usize = 40;

/// What the name of a temporary file starts with.
const PREFIX: &str = ".ohmcap-";

/// A temporary file that has not been written for this long, and is not locked, has lost its process.
const ABANDONED: Duration = Duration::from_secs(600);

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
        let prefix = format!("{PREFIX}{:016x}-", FxBuildHasher.hash_one(target.file_name()));
        remove_abandoned(folder, &prefix);
        let temporary = tempfile::Builder::new().prefix(&prefix).make_in(folder, create)?;
        // The lock shows that the file is in use, and ends with the process however that ends.
        _ = temporary.as_file().try_lock();
        if let Some(existing) = existing {
            temporary.as_file().set_permissions(existing.permissions())?;
        }
        Ok(Self { path: path.into(), target, temporary })
    }

    pub fn commit(self) -> Result<()> {
        self.temporary.persist(&self.target).map(drop).map_err(|error| failure(&self.path, &error.error))
    }
}

/// Removes the temporary files that killed processes have left in a folder: those that nobody has locked. A lock may
/// not show on another machine, and is not yet held on a file that is just made, so only one that has content and is
/// for the same target, and so starts with `own`, goes at once.
fn remove_abandoned(folder: &Path, own: &str) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        // What follows the prefix is six random characters, perhaps after the target's hash.
        let is_ours = name.strip_prefix(PREFIX).is_some_and(|rest| {
            matches!(rest.len(), 6 | 23) && rest.chars().all(|c| c.is_ascii_alphanumeric() || c == '-')
        });
        let Some(about) = is_ours.then(|| entry.metadata().ok()).flatten().filter(|about| about.is_file()) else {
            continue;
        };
        let is_old = about.modified().is_ok_and(|time| time.elapsed().is_ok_and(|age| age > ABANDONED));
        let is_free = || OpenOptions::new().write(true).open(entry.path()).is_ok_and(|file| file.try_lock().is_ok());
        if (is_old || name.starts_with(own) && about.len() > 0) && is_free() {
            _ = fs::remove_file(entry.path());
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_a_killed_process_left_is_removed_and_what_a_living_one_holds_is_not() {
        let folder = tempfile::tempdir().unwrap();
        let stage = |name: &str| Staged::new(&folder.path().join(name), |out| out.write_all(b"half")).unwrap();
        let abandon = |name: &str| stage(name).temporary.keep().unwrap().1;
        let (living, other, old) = (stage("a.csv"), abandon("b.csv"), abandon("c.csv"));
        let (killed, users) = (abandon("a.csv"), folder.path().join(".ohmcap-notes.txt"));
        for path in [&old, &users] {
            fs::File::create(path).unwrap().set_modified(std::time::SystemTime::now() - 2 * ABANDONED).unwrap();
        }
        write(&folder.path().join("a.csv"), b"whole").unwrap();
        assert_eq!([killed, old, other, users].map(|path| path.exists()), [false, false, true, true]);
        living.commit().unwrap();
    }
}
