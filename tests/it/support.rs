//! What the topics share: a scratch folder to run the binary in, and measures of error.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub use crate::measure::matrix_error;

/// The permittivity of vacuum, in F/m.
pub const EPSILON_0: f64 = 8.854_187_818_8e-12;

/// A temporary folder in which commands run.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds `text` as `deck.sp`.
    pub fn with_deck(text: &str) -> Self {
        let folder = Self::new();
        folder.write("deck.sp", text);
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path().join(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn command(&self, program: &str, args: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(args).current_dir(self.path()).stdin(Stdio::null());
        command
    }

    /// Runs any program. One that is missing fails the test.
    pub fn run(&self, program: &str, args: &[&str]) -> Outcome {
        let output = self.command(program, args).output();
        let output = output.unwrap_or_else(|error| panic!("{program}: {error}; scripts/test installs what tests need"));
        Outcome {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }

    pub fn ohmcap(&self, args: &[&str]) -> Outcome {
        self.run(OHMCAP, args)
    }
}

/// The binary under test.
pub const OHMCAP: &str = env!("CARGO_BIN_EXE_ohmcap");

/// A search path in which `ohmcap` is that binary.
pub fn path_with_ohmcap() -> String {
    format!("{}:{}", Path::new(OHMCAP).parent().unwrap().display(), std::env::var("PATH").unwrap())
}

/// How a command ended.
#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self
    }

    /// The document that a successful command printed.
    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok().stdout).unwrap()
    }

    /// Asserts exit 2, with each of `words` on standard error in any letter case.
    #[track_caller]
    pub fn refused(&self, words: &[&str]) {
        assert_eq!(self.code, Some(2), "{}", self.stderr);
        for word in words {
            assert!(self.stderr.to_lowercase().contains(&word.to_lowercase()), "no `{word}` in {}", self.stderr);
        }
    }
}

/// The document of `ohmcap extract` on a deck.
#[track_caller]
pub fn extract(deck: &str, tolerance: f64) -> Value {
    Folder::with_deck(deck).ohmcap(&["extract", "deck.sp", "--json", "--tol", &tolerance.to_string()]).json()
}

/// The document of `ohmcap run` on a deck.
#[track_caller]
pub fn run(deck: &str, tolerance: f64) -> Value {
    Folder::with_deck(deck).ohmcap(&["run", "deck.sp", "--json", "--tol", &tolerance.to_string()]).json()
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[track_caller]
pub fn matrix(value: &Value) -> Vec<Vec<f64>> {
    serde_json::from_value(value.clone()).unwrap()
}

#[track_caller]
pub fn assert_close(got: f64, want: f64, relative: f64) {
    assert!((got - want).abs() <= relative * want.abs(), "{got:e} is not within {relative:e} of {want:e}");
}
