//! The random study: is the true error within the tolerance, and is the estimate near it?
//!
//!     cargo bench --bench study -- --help
//!
//! `docs/accuracy.md` has the method.

mod exact;
mod independent;
#[path = "../common/measure.rs"]
mod measure;
mod references;
mod report;
mod structures;
#[path = "../common/table.rs"]
mod table;
mod trial;

use std::ops::Range;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use ohmcap::Options;

use structures::{SEEDS, kind};
use trial::{Solution, Trial};

const INDEPENDENT_SEEDS: u64 = 1000;

/// Solves random structures, and holds each against a far tighter run or an independent reference. Exits 1 if the promise is broken.
#[derive(Parser)]
struct Arguments {
    /// Seeds and ranges of seeds, such as 3,40..60, where 60 is left out [default: 0..204, or 0..1000 with --independent]
    #[arg(long, value_delimiter = ',', value_parser = seeds)]
    seeds: Vec<Range<u64>>,
    /// Takes only the seeds of these kinds
    #[arg(long, value_delimiter = ',')]
    kind: Vec<String>,
    /// The tolerance under test
    #[arg(long, default_value_t = 0.01)]
    tol: f64,
    /// The tolerance of the references [default: a tenth of --tol or a third of the estimate, whichever is less]
    #[arg(long, value_name = "TOL")]
    reference_tol: Option<f64>,
    /// Keeps the references in this folder, and uses those that are there
    #[arg(long, value_name = "FOLDER")]
    references: Option<PathBuf>,
    /// Counts a solve that takes longer as a failure
    #[arg(long, value_name = "SECONDS", default_value_t = 600.0)]
    time_limit: f64,
    /// The number of threads [default: one for each core]
    #[arg(long)]
    threads: Option<usize>,
    /// Prints the deck of this seed, and solves nothing
    #[arg(long, value_name = "SEED")]
    deck: Option<u64>,
    /// Solves the structures whose exact values are known, in place of random ones
    #[arg(long)]
    exact: bool,
    /// Takes the structures that have independent references
    #[arg(long)]
    independent: bool,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn seeds(text: &str) -> Result<Range<u64>, std::num::ParseIntError> {
    match text.split_once("..") {
        Some((start, end)) => Ok(start.parse()?..end.parse()?),
        None => text.parse().map(|seed: u64| seed..seed.saturating_add(1)),
    }
}

impl Arguments {
    fn options(&self) -> Options {
        Options::new().threads(self.threads.unwrap_or(0))
    }

    /// A seed's kind and deck.
    fn structure(&self, seed: u64) -> (&'static str, String) {
        match self.independent.then(|| independent::case(seed)) {
            Some((kind, deck, _)) => (kind, deck),
            None => (kind(seed).name, structures::deck(seed)),
        }
    }

    fn trial(&self, seed: u64) -> Trial {
        if self.independent {
            return independent::trial(seed, self.options(), self.tol, self.time_limit);
        }
        let (kind, deck) = self.structure(seed);
        let solve = |tolerance| Solution::new(&deck, self.options().tolerance(tolerance), self.time_limit);
        let result = solve(self.tol);
        let tight = result.as_ref().map(|result| self.reference_tol.unwrap_or(result.much_tighter()));
        let reference = match (tight, &self.references) {
            (Err(_), _) => Err("not tried".into()),
            (Ok(tight), Some(folder)) => references::kept(folder, seed, &deck, tight, || solve(tight)),
            (Ok(tight), None) => solve(tight),
        };
        Trial { seed, kind, result, reference }
    }

    /// Prints the study, and gives its faults.
    fn study(&self) -> Vec<String> {
        let usual = 0..if self.independent { INDEPENDENT_SEEDS } else { SEEDS };
        let seeds: Vec<u64> =
            if self.seeds.is_empty() { usual.collect() } else { self.seeds.iter().cloned().flatten().collect() };
        let chosen = |&seed: &u64| self.kind.is_empty() || self.kind.iter().any(|name| name == self.structure(seed).0);
        println!("{}", report::TITLES);
        let trials = seeds.into_iter().filter(chosen).map(|seed| self.trial(seed));
        let trials: Vec<Trial> = trials.inspect(|trial| println!("{}", report::line(trial))).collect();
        report::summary(&trials);
        // A closed form often holds in the basis itself, and is then met far better than any estimate can say.
        trial::faults(&trials).into_iter().chain(trial::bluntness(&trials).filter(|_| !self.independent)).collect()
    }
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    if let Some(seed) = arguments.deck {
        print!("{}", arguments.structure(seed).1);
        return ExitCode::SUCCESS;
    }
    let faults =
        if arguments.exact { exact::compare(&arguments.options(), arguments.time_limit) } else { arguments.study() };
    println!("\n{}", if faults.is_empty() { "The promise holds.".into() } else { faults.join("\n") });
    ExitCode::from(u8::from(!faults.is_empty()))
}
