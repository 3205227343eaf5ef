//! Every measurement of speed and memory, as Markdown tables.
//!
//!     cargo bench --bench speed -- --help
//!
//! `docs/performance.md` has the method.

mod bench;
mod cases;
mod decks;
mod fastcap;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/it/gds.rs"]
mod gds;
#[path = "../common/measure.rs"]
mod measure;
mod panels;
mod parasitics;
mod process;
mod races;
mod rates;
mod reading;
mod scale;
mod stages;
#[path = "../common/table.rs"]
mod table;

use std::fs;
use std::path::{Path, PathBuf};

use clap::Parser;
use clap::builder::{PossibleValue, PossibleValuesParser};

use bench::{Bench, OHMCAP};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// A name, what it measures, and what prints its table.
type Section = (&'static str, &'static str, fn(&Bench) -> Outcome<()>);

const SECTIONS: [Section; 11] = [
    ("races", "Time to a given accuracy, beside FastCap", races::races),
    ("coated", "FastCap's coated bus, by both solvers", cases::coated),
    ("cases", "Small structures of every kind", cases::cases),
    ("growth", "Growth with size", scale::growth),
    ("large", "Large structures", scale::large),
    ("crossover", "The dense solver against the fast one", scale::crossover),
    ("threads", "One thread against two", rates::threads),
    ("stages", "The share of time in each stage", stages::stages),
    ("rates", "Rates of arithmetic", rates::rates),
    ("reading", "Reading a file ten times larger", reading::reading),
    ("parasitics", "The resistance of layouts", parasitics::parasitics),
];

/// Measures speed and memory. Exits 1 if any run fails or misses its tolerance.
#[derive(Parser)]
struct Arguments {
    /// The sections to run [default: all]
    #[arg(value_parser = PossibleValuesParser::new(SECTIONS.map(|(name, help, _)| PossibleValue::new(name).help(help))))]
    sections: Vec<String>,
    /// The folder of inputs for the sections `coated` and `cases`
    #[arg(long, value_name = "FOLDER")]
    cases: Option<PathBuf>,
    /// Counts a run that takes longer as a failure
    #[arg(long, value_name = "SECONDS", default_value_t = 1200)]
    time_limit: u32,
    /// Writes the decks of the large structures to this folder, and measures nothing
    #[arg(long, value_name = "FOLDER")]
    decks: Option<PathBuf>,
    /// The section `stages` starts its children with this
    #[arg(long, hide = true)]
    trace: Option<PathBuf>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn machine() -> Outcome<String> {
    let text = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = text.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let profile = Path::new(OHMCAP).parent().and_then(Path::file_name).unwrap_or_default();
    Ok(format!(
        "Measured on {} cores of {} ({}), with the `{}` build.",
        std::thread::available_parallelism()?,
        model.map_or(std::env::consts::ARCH, |(_, name)| name),
        ohmcap::workloads::instruction_set(),
        profile.display(),
    ))
}

fn run(Arguments { sections, cases, time_limit, decks, trace, .. }: Arguments) -> Outcome<()> {
    if let Some(path) = trace {
        return stages::trace(&path);
    } else if let Some(folder) = decks {
        fs::create_dir_all(&folder)?;
        return decks::large().iter().try_for_each(|structure| structure.write(&folder).map(drop));
    }
    let scratch = tempfile::tempdir()?;
    let bench = Bench { scratch, cases, time_limit, fastcap: Default::default(), failures: Default::default() };
    println!("{}", machine()?);
    for (name, title, section) in SECTIONS {
        if sections.is_empty() || sections.iter().any(|chosen| chosen == name) {
            println!("\n## {title} (`{name}`)");
            section(&bench).unwrap_or_else(|cause| println!("\n{}", bench.failure(cause)));
        }
    }
    match bench.failures.get() {
        0 => Ok(()),
        count => Err(format!("{count} of the measurements failed").into()),
    }
}

fn main() {
    if let Err(cause) = run(Arguments::parse()) {
        eprintln!("error: {cause}");
        std::process::exit(1);
    }
}
