//! The points that a sweep has finished, kept on disk so that an interrupted sweep can resume.
//!
//! A point is known by a fingerprint of all that its result depends on, so an edit never brings back a stale result.

use std::fmt::Debug;
use std::fs::{self, File, OpenOptions};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::Serialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use super::arguments::Common;

/// A folder with a file for each rank of each job, and in that a line of JSON for each point. Jobs that write one
/// output share the folder: each reads all of it, and removes only what is its own.
pub struct Journal {
    pub folder: PathBuf,
    /// What the names of its files start with: the fingerprint of the command, then also that of the input.
    prefixes: [String; 2],
    rank: usize,
    file: Option<File>,
}

impl Journal {
    /// The journal of a job, beside its first output or else in the working directory. `input` is the fingerprint of
    /// all that the job's results depend on.
    pub fn of(common: &Common, input: u64, rank: usize) -> Self {
        let name = Path::new(common.file.file_name().unwrap_or_default());
        let mut folder = common.output.first().map_or(name, |path| path).as_os_str().to_owned();
        folder.push(".resume");
        let command = format!("{:016x}-", fingerprint(&(common.file.canonicalize().ok(), common.loader())));
        Self { folder: folder.into(), prefixes: [command.clone(), format!("{command}{input:016x}-")], rank, file: None }
    }

    fn files(&self) -> impl Iterator<Item = PathBuf> {
        let paths = fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.path());
        paths.filter(|path| path.is_file() && path.extension().is_some_and(|extension| extension == "points"))
    }

    /// Every whole record. A line that an interruption cut short is passed over.
    pub fn read<T: DeserializeOwned>(&self) -> FxHashMap<u64, T> {
        self.files().flat_map(|path| records(&path)).collect()
    }

    pub fn append(&mut self, key: u64, record: &impl Serialize) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => {
                fs::create_dir_all(&self.folder)?;
                let path = self.folder.join(format!("{}{}.points", self.prefixes[1], self.rank));
                none.insert(OpenOptions::new().create(true).append(true).open(path)?)
            }
        };
        // The line break comes first, to close any line that was cut short.
        file.write_all(format!("\n{}", serde_json::to_string(&(key, record))?).as_bytes())
    }

    /// Removes the job's own files, and the folder if that empties it. What the same command left before its input was
    /// edited goes too, if all of it `is_used`. Gives a note if another job's work remains.
    pub fn discard(self, is_used: impl Fn(u64) -> bool) -> Option<String> {
        for path in self.files() {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let [is_same_command, is_own] = self.prefixes.each_ref().map(|prefix| name.starts_with(prefix));
            if is_own || is_same_command && records::<IgnoredAny>(&path).all(|(key, _)| is_used(key)) {
                _ = fs::remove_file(path);
            }
        }
        _ = fs::remove_dir(&self.folder);
        let note = format!("note: {} holds another run's unfinished work, and is kept", self.folder.display());
        self.files().next().map(|_| note)
    }
}

fn records<T: DeserializeOwned>(path: &Path) -> impl Iterator<Item = (u64, T)> + use<T> {
    let lines = File::open(path).into_iter().flat_map(|file| BufReader::new(file).split(b'\n').map_while(Result::ok));
    lines.filter_map(|line| serde_json::from_slice(&line).ok())
}

/// A hash of everything that `value` shows of itself, which for numbers is every bit.
pub fn fingerprint(value: &impl Debug) -> u64 {
    crate::digest::of_value(value) as u64
}
