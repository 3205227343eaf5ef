//! What the study prints: a line for each trial, and a table of them all.

use crate::table::{figure, head};
use crate::trial::{Solution, Trial, median, median_ratio};

pub const TITLES: &str = " seed kind       G error  C error estimate   ratio  panels  seconds reference";

pub fn line(trial: &Trial) -> String {
    let cell = |value: Option<String>| value.unwrap_or_else(|| "-".into());
    let error = |k: usize| cell(trial.errors().map(|errors| format!("{:.1e}", errors[k])));
    let seconds = |solution: &Result<Solution, _>| cell(solution.as_ref().ok().map(|s| format!("{:.2}", s.seconds)));
    let accuracy = trial.result.as_ref().ok().map(|solution| solution.accuracy);
    format!(
        "{:5} {:9} {:>8} {:>8} {:>8} {:>7} {:>7} {:>8} {:>9}{}",
        trial.seed,
        trial.kind,
        error(0),
        error(1),
        cell(accuracy.map(|accuracy| format!("{:.1e}", accuracy.error_estimate))),
        cell(trial.shares().map(|[_, of_estimate]| format!("{:.2}", 1.0 / of_estimate))),
        cell(accuracy.map(|accuracy| accuracy.panels.to_string())),
        seconds(&trial.result),
        seconds(&trial.reference),
        trial.fault().map(|fault| format!("  FAILS: {fault}")).unwrap_or_default(),
    )
}

pub fn summary(trials: &[Trial]) {
    head(
        "Kind | Structures | Not solved | Over the tolerance | Over twice the estimate | Worst error / tolerance \
         | Median estimate / error | Median time, s",
    );
    let mut kinds: Vec<&str> = trials.iter().map(|trial| trial.kind).collect();
    kinds.sort_unstable();
    kinds.dedup();
    for name in kinds {
        row(name, &trials.iter().filter(|trial| trial.kind == name).collect::<Vec<_>>());
    }
    row("**all**", &trials.iter().collect::<Vec<_>>());
}

fn row(name: &str, trials: &[&Trial]) {
    let count = |holds: fn(&Trial) -> bool| trials.iter().filter(|trial| holds(trial)).count();
    if !trials.is_empty() {
        println!(
            "| {name} | {} | {} | {} | {} | {:.2} | {:.2} | {} |",
            trials.len(),
            count(|trial| trial.unsolved().is_some()),
            count(Trial::over_tolerance),
            count(Trial::over_twice_estimate),
            trials.iter().filter_map(|trial| trial.shares()).map(|shares| shares[0]).fold(f64::NAN, f64::max),
            median_ratio(trials.iter().copied()),
            figure(median(trials.iter().flat_map(|trial| &trial.result).map(|solution| solution.seconds))),
        );
    }
}
