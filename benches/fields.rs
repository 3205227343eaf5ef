//! Are forces and probes as good as they say?
//!
//!     cargo bench --bench fields -- --help
//!
//! The random study's structures are driven at random and solved at two tolerances. `docs/fields.md` has the results.

#[path = "study/structures/mod.rs"]
mod structures;
#[path = "common/table.rs"]
mod table;

use std::collections::BTreeMap;
use std::time::Instant;

use clap::Parser;
use ohmcap::{Deck, OperatingPoint, Options};

use structures::{SEEDS, kind};

/// The probes round each conductor. They fill its box, grown on every side by this share of its middle side.
const PROBES: usize = 20;
const MARGIN: f64 = 0.7;

/// Sets the stated errors of forces and probes beside their distances from those of a far tighter solution.
#[derive(Parser)]
struct Arguments {
    /// The first seed
    #[arg(long, default_value_t = 0)]
    from: u64,
    /// The seed after the last
    #[arg(long, default_value_t = SEEDS / 3)]
    to: u64,
    /// The tolerance under test
    #[arg(long, default_value_t = 1e-2)]
    tol: f64,
    /// The tolerance of the references
    #[arg(long, value_name = "TOL", default_value_t = 3e-4)]
    reference_tol: f64,
    /// Leaves out a structure that takes longer
    #[arg(long, value_name = "SECONDS", default_value_t = 60.0)]
    time_limit: f64,
    /// The number of threads [default: one for each core]
    #[arg(long)]
    threads: Option<usize>,
    /// Prints the deck of this seed, and solves nothing
    #[arg(long, value_name = "SEED")]
    deck: Option<u64>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

/// One value beside its reference.
struct Sample {
    quantity: &'static str,
    /// Its stated error over the size of its kind: the whole force or field, or the highest potential.
    stated: f64,
    /// Its distance from the reference over its stated error.
    missed: f64,
}

/// A structure with a source on every pin, and probes in and round every conductor.
fn deck(seed: u64) -> ohmcap::Result<String> {
    let (mut text, mut random) = (structures::deck(seed), fastrand::Rng::with_seed(seed));
    let summary = Deck::parse(&text)?.check(&Options::new())?;
    let per_metre = [("mm", 1e3), ("um", 1e6), ("nm", 1e9)].iter().find(|u| u.0 == summary.units).map_or(1.0, |u| u.1);
    for (k, pin) in summary.pins.iter().enumerate() {
        text += &format!("V{k} {pin} 0 {:.2}\n", if k == 0 { 1.0 } else { 2.0 * random.f64() - 1.0 });
    }
    for conductor in &summary.conductors {
        let mut sides = [0, 1, 2].map(|k| conductor.max[k] - conductor.min[k]);
        sides.sort_by(f64::total_cmp);
        for probe in 0..PROBES {
            let [x, y, z] = [0, 1, 2].map(|k| {
                let (low, high) = (conductor.min[k] - MARGIN * sides[1], conductor.max[k] + MARGIN * sides[1]);
                per_metre * (low + random.f64() * (high - low))
            });
            text += &format!(".probe {}{probe} point {x:.5} {y:.5} {z:.5}\n", conductor.name);
        }
    }
    Ok(text)
}

/// Leaves out the components that are infinite.
fn length(vector: [f64; 3]) -> f64 {
    vector.iter().filter(|part| part.is_finite()).map(|part| part * part).sum::<f64>().sqrt()
}

fn samples(deck: &str, got: &OperatingPoint, want: &OperatingPoint) -> Vec<Sample> {
    let mut samples = Vec::new();
    let mut add = |quantity, error: f64, stated: f64, size: f64| {
        if error.is_finite() && (error, stated) != (0.0, 0.0) {
            samples.push(Sample { quantity, stated: stated / size, missed: error / stated });
        }
    };
    let is_uniform = !deck.contains(".layer") && !deck.contains(".dielectric");
    let force = if is_uniform { "Force, in one medium" } else { "Force, among layers and bodies" };
    // A conductor that is alone feels no force, and has no size to set an error against.
    let alone = got.conductors.len() == 1 && is_uniform && !deck.contains(".groundplane");
    for (got, want) in got.conductors.iter().zip(&want.conductors).filter(|_| !alone) {
        (0..3).for_each(|k| add(force, (got.force[k] - want.force[k]).abs(), got.force_error[k], length(want.force)));
    }
    for (got, want) in got.probes.iter().zip(&want.probes) {
        add("Potential at a probe", (got.potential[0] - want.potential[0]).abs(), got.potential_error[0], 1.0);
        let error = length([0, 1, 2].map(|k| got.field[0][k] - want.field[0][k]));
        add("Field at a probe", error, got.field_error[0], length(want.field[0]));
    }
    samples
}

impl Arguments {
    fn trial(&self, seed: u64) -> ohmcap::Result<Vec<Sample>> {
        let (text, start, limit) = (deck(seed)?, Instant::now(), self.time_limit);
        let options = Options::new().threads(self.threads.unwrap_or(0));
        let options = options.monitor(move |_| start.elapsed().as_secs_f64() < limit);
        let solve = |tolerance| -> ohmcap::Result<OperatingPoint> {
            let run = Deck::parse(&text)?.run(&options.clone().tolerance(tolerance))?;
            Ok(run.operating_point().expect("a deck with no analysis has one").clone())
        };
        Ok(samples(&text, &solve(self.tol)?, &solve(self.reference_tol)?))
    }
}

fn by_quantity(samples: &[Sample]) -> BTreeMap<&'static str, Vec<&Sample>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    samples.iter().for_each(|sample| groups.entry(sample.quantity).or_default().push(sample));
    groups
}

/// The value below which this share of them lie.
fn quantile(samples: &[&Sample], value: fn(&Sample) -> f64, share: f64) -> f64 {
    let mut values: Vec<f64> = samples.iter().copied().map(value).collect();
    values.sort_by(f64::total_cmp);
    values[(share * (values.len() - 1) as f64).round() as usize]
}

fn main() -> ohmcap::Result<()> {
    let (arguments, mut all) = (Arguments::parse(), Vec::new());
    if let Some(seed) = arguments.deck {
        return deck(seed).map(|text| print!("{text}"));
    }
    for seed in arguments.from..arguments.to {
        print!("{seed:4} {:9}", kind(seed).name);
        match arguments.trial(seed) {
            Ok(samples) => {
                for (quantity, own) in by_quantity(&samples) {
                    print!("  {quantity}: {:.2}", quantile(&own, |sample| sample.missed, 1.0));
                }
                all.extend(samples);
            }
            Err(error) => print!("  left out: {}", error.to_string().lines().next().unwrap_or_default()),
        }
        println!();
    }
    table::head("Quantity | Values | Median stated error, % | Error / stated: median | 99 in 100 | Worst");
    for (quantity, own) in by_quantity(&all) {
        let stated = table::figure(100.0 * quantile(&own, |sample| sample.stated, 0.5));
        let [median, most, worst] = [0.5, 0.99, 1.0].map(|share| quantile(&own, |sample| sample.missed, share));
        println!("| {quantity} | {} | {stated} | {median:.2} | {most:.2} | {worst:.2} |", own.len());
    }
    Ok(())
}
