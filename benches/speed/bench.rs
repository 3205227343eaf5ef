//! What the sections share: a scratch folder, a way to time `ohmcap`, and rows that may fail.

use std::cell::{Cell, OnceCell};
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::Outcome;
use crate::decks::Structure;
use crate::fastcap::Solved;
use crate::process::{Measured, measure, quickest};
use crate::races::RACES;
use crate::table::figure;

pub const OHMCAP: &str = env!("CARGO_BIN_EXE_ohmcap");

/// The titles of the cells that [`Timed::cells`] gives.
pub const COSTS: &str = "Unknowns | Estimate | Time, s | Memory, MB";

pub struct Bench {
    pub scratch: tempfile::TempDir,
    pub cases: Option<PathBuf>,
    /// In seconds, for each process.
    pub time_limit: u32,
    /// FastCap's result in each race, since other sections take its time as their unit.
    pub fastcap: [OnceCell<Solved>; RACES.len()],
    pub failures: Cell<usize>,
}

#[derive(Deserialize)]
pub struct Answer {
    pub error_estimate: f64,
    pub unknowns: usize,
    /// Empty after `ohmcap run`.
    #[serde(default)]
    pub capacitance: Vec<Vec<f64>>,
}

pub type Timed = Measured<Answer>;

impl Timed {
    pub fn cells(&self) -> String {
        let Answer { error_estimate, unknowns, .. } = self.output;
        format!("{unknowns} | {error_estimate:.1e} | {} | {:.0}", figure(self.seconds), self.megabytes)
    }
}

impl Bench {
    /// Times the whole process, in a folder. Missing the tolerance is a failure.
    pub fn ohmcap<T: DeserializeOwned>(&self, folder: &Path, arguments: &[&str]) -> Outcome<Measured<T>> {
        quickest(|| self.once(Command::new(OHMCAP).current_dir(folder).args(arguments)))
    }

    fn once<T: DeserializeOwned>(&self, ohmcap: &mut Command) -> Outcome<Measured<T>> {
        measure(ohmcap.arg("--json"), self.time_limit)
    }

    fn extraction(path: &Path, tolerance: f64, flags: &[&str]) -> Command {
        let mut ohmcap = Command::new(OHMCAP);
        ohmcap.arg("extract").arg(path).args(["--tol", &tolerance.to_string()]).args(flags);
        ohmcap
    }

    pub fn extract_once(&self, structure: &Structure, tolerance: f64, flags: &[&str]) -> Outcome<Timed> {
        self.once(&mut Self::extraction(&structure.write(self.scratch.path())?, tolerance, flags))
    }

    pub fn extract_file(&self, path: &Path, tolerance: f64, flags: &[&str]) -> Outcome<Timed> {
        quickest(|| self.once(&mut Self::extraction(path, tolerance, flags)))
    }

    pub fn extract(&self, structure: &Structure, tolerance: f64, flags: &[&str]) -> Outcome<Timed> {
        self.extract_file(&structure.write(self.scratch.path())?, tolerance, flags)
    }

    /// Prints a row of a table, or why there is none.
    pub fn row(&self, label: impl Display, cells: impl FnOnce() -> Outcome<String>) {
        let cells = cells().unwrap_or_else(|cause| self.failure(cause));
        println!("| {label} | {cells} |");
    }

    /// Counts a failure, and gives the text that stands for the result.
    pub fn failure(&self, cause: impl Display) -> String {
        self.failures.set(self.failures.get() + 1);
        format!("FAILED: {cause}")
    }
}
