//! FastCap 2, through PyPI's `fastcap2`.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde::Deserialize;
use serde_json::json;

use crate::Outcome;
use crate::bench::Bench;
use crate::process::{Measured, measure, quickest};

const PACKAGE: &str = "fastcap2==2.1";

/// The order of the multipole expansions, and the residual at which iteration ends.
#[derive(Clone, Copy)]
pub struct Settings(pub u32, pub f64);

#[derive(Clone, Deserialize)]
pub struct Answer {
    seconds: f64,
    pub capacitance: Vec<Vec<f64>>,
}

/// The time is that of the solve alone. The memory includes Python's.
pub type Solved = Measured<Answer>;

/// `form` is `list` or `conductors`, as `fastcap.py` describes.
pub fn solve(bench: &Bench, form: &str, path: &Path, Settings(order, tolerance): Settings) -> Outcome<Solved> {
    let (python, folder) = (python()?, path.parent().unwrap_or(Path::new(".")));
    let file = path.file_name().map(OsStr::to_string_lossy);
    let job = json!({ form: file, "order": order, "iteration_tolerance": tolerance }).to_string();
    quickest(|| {
        let mut command = Command::new(&python);
        command.current_dir(folder).args(["-c", include_str!("fastcap.py"), &job]);
        measure(&mut command, bench.time_limit).map(|run: Solved| Solved { seconds: run.output.seconds, ..run })
    })
}

/// A Python that has the package: the system's, or else one that is set up in the build folder.
fn python() -> Outcome<PathBuf> {
    let succeeds = |program: &Path, arguments: &[&str]| {
        Command::new(program).args(arguments).stderr(Stdio::null()).status().is_ok_and(|status| status.success())
    };
    let folder = concat!(env!("CARGO_TARGET_TMPDIR"), "/fastcap");
    let (system, own) = (Path::new("python3"), Path::new(folder).join("bin/python"));
    if let Some(found) = [system, &own].into_iter().find(|python| succeeds(python, &["-c", "import fastcap2"])) {
        return Ok(found.into());
    }
    eprintln!("Installing {PACKAGE} in {folder}");
    if succeeds(system, &["-m", "venv", folder]) && succeeds(&own, &["-m", "pip", "install", "--quiet", PACKAGE]) {
        return Ok(own);
    }
    Err(format!("FastCap is missing: install python3-venv, or run `pip install {PACKAGE}`").into())
}
