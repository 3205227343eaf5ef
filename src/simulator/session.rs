//! One netlist through libngspice, as the parent process sees it.

use std::env;
use std::ffi::{CString, OsString};
use std::path::PathBuf;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::child::{self, Ending};
use super::library;
use super::wire::Message;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};

/// Names the library's file, where the system's search does not find it.
const LIBRARY_VARIABLE: &str = "OHMCAP_NGSPICE";
const LIBRARY_NAMES: [&str; 3] = ["libngspice.so.0", "libngspice.so", "libngspice.0.dylib"];
/// The seconds that ngspice may go without a sign of life.
const PATIENCE_VARIABLE: &str = "OHMCAP_NGSPICE_TIMEOUT";
/// Reading a large process library, or one hard operating point, can take a minute or two.
const DEFAULT_PATIENCE: Duration = Duration::from_secs(300);
/// The most lines of ngspice's complaints that are kept from each end of a run.
const KEPT_LINES: usize = 500;

/// The vectors of one analysis, by name.
#[derive(Debug, Default)]
pub struct Plot {
    names: Vec<String>,
    columns: FxHashMap<String, usize>,
    points: Vec<Vec<[f64; 2]>>,
}

impl Plot {
    pub fn length(&self) -> usize {
        self.points.len()
    }

    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.names.iter()
    }

    pub fn vector(&self, name: &str) -> Option<Vec<[f64; 2]>> {
        let &column = self.columns.get(name)?;
        self.points.iter().map(|point| point.get(column).copied()).collect()
    }
}

/// All that came of a run.
#[derive(Debug, Default)]
pub struct Transcript {
    pub plots: Vec<Plot>,
    /// What ngspice wrote on standard error.
    pub lines: Vec<String>,
    /// Whether it came back from the run, as opposed to exiting.
    pub finished: bool,
    /// How it broke down, if it did: "crashed" and the like.
    pub breakdown: Option<String>,
    no_library: Option<String>,
    /// What ngspice said while it loaded the compiled models.
    loading: Vec<String>,
    bytes: usize,
}

impl Transcript {
    fn record(&mut self, message: Message) {
        match message {
            Message::NoLibrary(reason) => self.no_library = Some(reason),
            Message::Line(line) if line == library::STARTED => self.lines.clear(),
            Message::Line(line) if line == library::LOADED => self.loading = std::mem::take(&mut self.lines),
            Message::Line(line) => {
                if self.lines.len() == 3 * KEPT_LINES {
                    self.lines.drain(KEPT_LINES..2 * KEPT_LINES);
                }
                self.lines.push(line);
            }
            Message::Plot(names) => {
                self.plots.push(Plot { columns: names.iter().cloned().zip(0..).collect(), names, points: Vec::new() });
            }
            Message::Point(values) => {
                self.bytes += size_of_val(&values[..]);
                if let Some(plot) = self.plots.last_mut() {
                    plot.points.push(values);
                }
            }
            Message::Alive => {}
            Message::Finished => self.finished = true,
        }
    }
}

/// What ngspice is to run.
#[derive(Default)]
pub struct Job<'a> {
    pub netlist: &'a [String],
    /// Files of compiled models.
    pub compiled: &'a [PathBuf],
    /// Quantities within devices, which are saved if the devices have them.
    pub saved: Vec<&'a str>,
}

/// Runs a job, keeping at most `max_bytes` of results, for as long as `go_on` says so.
pub fn simulate(job: &Job, max_bytes: usize, go_on: &(dyn Fn() -> bool + Sync)) -> Result<Transcript> {
    let failed = |error: &dyn std::error::Error| Error::new(ErrorKind::Other, format!("cannot start ngspice: {error}"));
    let c_string = |text: &str| CString::new(text).map_err(|error| failed(&error));
    let lines = job.netlist.iter().map(|line| c_string(line)).collect::<Result<Vec<_>>>()?;
    let saved = job.saved.iter().map(|name| c_string(name)).collect::<Result<Vec<_>>>()?;
    let (candidates, patience) = (candidates(), patience()?);
    // The child works in another folder.
    let whole = |path: &PathBuf| {
        let unreadable =
            |error| Diagnostic::new(format!("cannot read the compiled model `{}`: {error}", path.display()));
        Ok(path.canonicalize().map_err(unreadable)?)
    };
    let compiled = job.compiled.iter().map(whole).collect::<Result<Vec<_>>>()?;
    let (mut transcript, mut pending) = (Transcript::default(), Vec::new());
    let listener = |bytes: &[u8]| {
        pending.extend_from_slice(bytes);
        let mut unread = &pending[..];
        while let Some(message) = Message::receive(&mut unread) {
            transcript.record(message);
        }
        pending.drain(..pending.len() - unread.len());
        transcript.bytes <= max_bytes && go_on()
    };
    let job = |channel| library::simulate(&candidates, &compiled, &lines, &saved, &channel);
    transcript.breakdown = match child::supervise(job, patience, listener).map_err(|error| failed(&error))? {
        Ending::Exited => None,
        Ending::Signalled(signal) => Some(format!("crashed (signal {signal})")),
        Ending::Silent => Some(format!(
            "made no progress for {} s and was stopped; {PATIENCE_VARIABLE} sets that time",
            patience.as_secs_f64()
        )),
        Ending::Stopped if transcript.bytes > max_bytes => {
            return Err(Error::new(ErrorKind::Limit, "the simulation's results do not fit the memory allowed"));
        }
        Ending::Stopped => return Err(Error::new(ErrorKind::Cancelled, "the simulation was cancelled")),
    };
    match transcript.no_library.take() {
        Some(reason) => Err(no_library(&reason)),
        None if transcript.loading.is_empty() => Ok(transcript),
        None => {
            let fault =
                Diagnostic::new(format!("ngspice could not load a compiled model: {}", transcript.loading.join("; ")));
            let hint =
                format!("this needs an OSDI file, and a libngspice built with OSDI, which {LIBRARY_VARIABLE} can name");
            Err(Error { kind: ErrorKind::Other, faults: vec![fault.hint(hint)] })
        }
    }
}

/// Fails if libngspice cannot be loaded, which a user would rather hear before the field is solved than after.
pub fn probe() -> Result<()> {
    simulate(&Job { netlist: &["ohmcap".into(), ".end".into()], ..Job::default() }, usize::MAX, &|| true).map(drop)
}

fn candidates() -> Vec<OsString> {
    match env::var_os(LIBRARY_VARIABLE).filter(|path| !path.is_empty()) {
        // The child works in another folder.
        Some(path) => vec![std::fs::canonicalize(&path).map_or(path, Into::into)],
        None => LIBRARY_NAMES.map(Into::into).to_vec(),
    }
}

fn patience() -> Result<Duration> {
    let Some(text) = env::var_os(PATIENCE_VARIABLE) else { return Ok(DEFAULT_PATIENCE) };
    let seconds = text.to_str().and_then(|text| text.parse().ok()).filter(|&seconds| seconds > 0.0);
    let patience = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    patience.ok_or_else(|| Diagnostic::new(format!("{PATIENCE_VARIABLE} must be a positive number of seconds")).into())
}

fn no_library(reason: &str) -> Error {
    let fault = Diagnostic::new(format!("this deck needs libngspice, which could not be loaded: {reason}"));
    let hint = format!(
        "install it (Debian and Ubuntu: `apt install libngspice0 ngspice`; Fedora and Homebrew: `libngspice`), \
         or set {LIBRARY_VARIABLE} to its path"
    );
    Error { kind: ErrorKind::Other, faults: vec![fault.hint(hint)] }
}
