//! An installation to test, and ways to run programs against it.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

/// The top of the repository.
pub const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// Where `ffi/install` has put the libraries that cargo built for this test.
pub static PREFIX: LazyLock<PathBuf> = LazyLock::new(|| {
    let prefix = Path::new(env!("CARGO_TARGET_TMPDIR")).join("prefix");
    let mut install = Command::new(format!("{ROOT}/ffi/install"));
    install.arg(&prefix).env("BUILT", std::env::current_exe().unwrap().parent().unwrap());
    succeed(install.env("CFLAGS", "-Wall -Wextra -Werror").env_remove("DESTDIR"));
    prefix
});

/// A command that finds the installed library.
pub fn command(program: impl AsRef<Path>, folder: &Path) -> Command {
    let mut command = Command::new(program.as_ref());
    command.env("LD_LIBRARY_PATH", PREFIX.join("lib")).env("PKG_CONFIG_PATH", PREFIX.join("lib/pkgconfig"));
    command.env("OHMCAP_CACHE", "").current_dir(folder);
    command
}

/// Whether a command succeeded, and its standard output and error.
#[track_caller]
pub fn attempt(command: &mut Command) -> (bool, String, String) {
    let output = command.stdin(Stdio::null()).output();
    let output = output.unwrap_or_else(|error| panic!("{command:?}: {error}; scripts/test installs what tests need"));
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    (output.status.success(), stdout, stderr)
}

/// The standard output of a command that must succeed with nothing on standard error.
#[track_caller]
pub fn succeed(command: &mut Command) -> String {
    let (success, stdout, stderr) = attempt(command);
    assert!(success && stderr.is_empty(), "{command:?}\n{stdout}\n{stderr}");
    stdout
}

/// The rows of numbers in a table whose fields are parted by commas or spaces.
pub fn rows(text: &str) -> Vec<Vec<f64>> {
    let row = |line: &str| line.split([',', ' ', '\t']).filter(|f| !f.is_empty()).map(|f| f.parse().ok()).collect();
    text.lines().filter_map(row).filter(|row: &Vec<f64>| !row.is_empty()).collect()
}

/// The largest difference between two waveforms. Each row is a time and then values; `finer` is interpolated.
#[track_caller]
pub fn gap(rows: &[Vec<f64>], finer: &[Vec<f64>]) -> f64 {
    assert!(rows.len() > 50 && rows[0].len() == finer[0].len());
    let mut worst = 0.0_f64;
    for row in rows {
        let k = finer.partition_point(|other| other[0] < row[0]).clamp(1, finer.len() - 1);
        let (before, after) = (&finer[k - 1], &finer[k]);
        let part = (row[0] - before[0]) / (after[0] - before[0]);
        for j in 1..row.len() {
            let difference = row[j] - before[j] - part * (after[j] - before[j]);
            assert!(difference.is_finite());
            worst = worst.max(difference.abs());
        }
    }
    worst
}

/// The drive of `examples/transient.c`, round the pins of `netlists/coupled-lines.sp`.
pub const DRIVE: &str = "Vin in 0 pwl(0 0 0.1n 0 0.2n 1)\nRa in a_near 1k\nRb b_near 0 1k\n";

/// The time and the four pins' voltages under that drive, as `ohmcap run` finds them.
pub static SIMULATED: LazyLock<Vec<Vec<f64>>> = LazyLock::new(|| {
    let text = format!("title\n.include coupled-lines.sp\n{DRIVE}.tran 2p 1.5n");
    let deck = ohmcap::Loader::new().folder(format!("{ROOT}/netlists")).parse(&text).unwrap();
    let run = deck.run(&ohmcap::Options::new()).unwrap();
    let trace = |name| &run.waveforms()[0].trace(name).unwrap().values;
    let columns = ["time", "v(a_near)", "v(a_far)", "v(b_near)", "v(b_far)"].map(trace);
    (0..columns[0].len()).map(|k| columns.iter().map(|column| column[k]).collect()).collect()
});
