//! The points that a sweep has finished, kept on disk so that an interrupted sweep can resume.
//!
//! A point is known by a fingerprint of all that its result depends on, so an edit never brings back a stale result.

use std::fmt::{self, Debug, Write as _};
use std::fs::{self, File, OpenOptions};
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// A folder with a file for each rank, and in that a line of JSON for each point.
pub struct Journal {
    pub folder: PathBuf,
    rank: usize,
    file: Option<File>,
}

impl Journal {
    /// The journal of the sweep that writes `output`.
    pub fn beside(output: &Path, rank: usize) -> Self {
        let mut folder = output.as_os_str().to_owned();
        folder.push(".resume");
        Self { folder: folder.into(), rank, file: None }
    }

    fn files(&self) -> impl Iterator<Item = PathBuf> {
        let paths = fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.path());
        paths.filter(|path| path.is_file() && path.extension().is_some_and(|extension| extension == "points"))
    }

    /// Every whole record. A line that an interruption cut short is passed over.
    pub fn read<T: DeserializeOwned>(&self) -> FxHashMap<u64, T> {
        let files = self.files().filter_map(|path| File::open(path).ok());
        let lines = files.flat_map(|file| BufReader::new(file).split(b'\n').map_while(Result::ok));
        lines.filter_map(|line| serde_json::from_slice(&line).ok()).collect()
    }

    pub fn append(&mut self, key: u64, record: &impl Serialize) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => {
                fs::create_dir_all(&self.folder)?;
                let path = self.folder.join(format!("{}.points", self.rank));
                none.insert(OpenOptions::new().create(true).append(true).open(path)?)
            }
        };
        // The line break comes first, to close any line that was cut short.
        file.write_all(format!("\n{}", serde_json::to_string(&(key, record))?).as_bytes())
    }

    /// Removes the journal's own files, and its folder if it holds no others.
    pub fn discard(self) {
        self.files().for_each(|path| _ = fs::remove_file(path));
        _ = fs::remove_dir(&self.folder);
    }
}

/// A hash of everything that `value` shows of itself, which for numbers is every bit.
pub fn fingerprint(value: &impl Debug) -> u64 {
    struct Sink(DefaultHasher);
    impl fmt::Write for Sink {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0.write(text.as_bytes());
            Ok(())
        }
    }
    let mut sink = Sink(DefaultHasher::new());
    _ = write!(sink, "{value:?}");
    sink.0.finish()
}
