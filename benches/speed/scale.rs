//! How cost grows with size, and where the fast solver overtakes the dense one.

use crate::bench::{Bench, COSTS};
use crate::measure::matrix_error;
use crate::process::in_turns;
use crate::races::{BUS8, RACES, fastcap_in};
use crate::table::{figure, head};
use crate::{Outcome, decks};

const TOLERANCE: f64 = 0.01;

const FINGERS: [usize; 4] = [200, 500, 1000, 2000];

/// A family of structures grows no further once the dense solver takes this many seconds.
const LONG_ENOUGH: f64 = 10.0;

pub fn growth(bench: &Bench) -> Outcome<()> {
    let runs = in_turns(FINGERS.len(), |job| bench.extract_once(&decks::comb(FINGERS[job]), TOLERANCE, &[]))?;
    head(&format!("Fingers | {COSTS} | Time / first row's | Memory / first row's"));
    for (fingers, run) in FINGERS.iter().zip(&runs) {
        let ratios = [run.seconds / runs[0].seconds, run.megabytes / runs[0].megabytes].map(figure);
        println!("| {fingers} | {} | {} |", run.cells(), ratios.join(" | "));
    }
    Ok(())
}

pub fn large(bench: &Bench) -> Outcome<()> {
    let unit = fastcap_in(bench, BUS8)?.seconds;
    head(&format!("Structure | Pins | {COSTS} | Time / FastCap's {} s on {}", figure(unit), RACES[BUS8].name));
    for structure in decks::large() {
        bench.row(&structure.name, || {
            let run = bench.extract(&structure, TOLERANCE, &[])?;
            Ok(format!("{} | {} | {}", run.output.capacitance.len(), run.cells(), figure(run.seconds / unit)))
        });
    }
    Ok(())
}

pub fn crossover(bench: &Bench) -> Outcome<()> {
    head("Structure | Unknowns | Dense, s | Fast, s | Auto, s | Dense, MB | Fast, MB | Fast's difference from dense");
    for family in [[4, 6, 8, 12, 16, 24].map(decks::bus), [25, 50, 100, 200, 400, 800].map(decks::comb)] {
        for structure in family {
            let mut dense_seconds = f64::INFINITY;
            bench.row(&structure.name, || {
                let solve = |solver| bench.extract(&structure, TOLERANCE, &["--solver", solver]);
                let (dense, fast, auto) = (solve("dense")?, solve("fast")?, solve("auto")?);
                dense_seconds = dense.seconds;
                Ok(format!(
                    "{} | {} | {:.0} | {:.0} | {:.1e}",
                    dense.output.unknowns,
                    [dense.seconds, fast.seconds, auto.seconds].map(figure).join(" | "),
                    dense.megabytes,
                    fast.megabytes,
                    matrix_error(&fast.output.capacitance, &dense.output.capacitance),
                ))
            });
            if dense_seconds > LONG_ENOUGH {
                break;
            }
        }
    }
    Ok(())
}
