//! The share of time in each stage, from the progress that a solve reports.

use std::path::Path;
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use ohmcap::{Deck, Options};

use crate::bench::Bench;
use crate::process::{Measured, measure, quickest};
use crate::table::{figure, head};
use crate::{Outcome, decks};

/// The seconds in each stage, in order of first appearance.
type Stages = Vec<(String, f64)>;

/// Charges all the time from one report to the next to the stage of the first.
struct Clock {
    stages: Stages,
    present: (&'static str, Instant),
}

impl Clock {
    fn enter(&mut self, stage: &'static str) {
        if stage != self.present.0 {
            let (last, since) = std::mem::replace(&mut self.present, (stage, Instant::now()));
            let seconds = (self.present.1 - since).as_secs_f64();
            match self.stages.iter_mut().find(|(name, _)| name == last) {
                Some((_, total)) => *total += seconds,
                None => self.stages.push((last.into(), seconds)),
            }
        }
    }
}

/// What the child process does: extracts a deck at the default tolerance, and prints its stages as JSON.
pub fn trace(path: &Path) -> Outcome<()> {
    let clock = Arc::new(Mutex::new(Clock { stages: Vec::new(), present: ("reading", Instant::now()) }));
    let shared = clock.clone();
    let enter = move |stage| shared.lock().map(|mut clock| clock.enter(stage)).is_ok();
    let (deck, report) = (Deck::load(path)?, enter.clone());
    enter("preparing");
    let model = deck.extract(&Options::new().monitor(move |progress| report(progress.stage)))?;
    enter("done");
    if !model.accuracy().converged {
        return Err("the tolerance was not reached".into());
    }
    println!("{}", serde_json::to_string(&clock.lock().or(Err("a thread panicked"))?.stages)?);
    Ok(())
}

pub fn stages(bench: &Bench) -> Outcome<()> {
    let structures = [decks::bus(4), decks::bus(8), decks::comb(1000), decks::via(), decks::film()];
    let runs = structures.each_ref().map(|structure| -> Outcome<Measured<Stages>> {
        let (program, path) = (std::env::current_exe()?, structure.write(bench.scratch.path())?);
        quickest(|| measure(Command::new(&program).arg("--trace").arg(&path), bench.time_limit))
    });
    let mut names: Vec<String> = Vec::new();
    for (name, _) in runs.iter().flatten().flat_map(|run| &run.output) {
        if !names.contains(name) {
            names.push(name.clone());
        }
    }
    head(&format!("Structure | Time, s | {}", names.join(" | ")));
    for (structure, run) in structures.iter().zip(runs) {
        bench.row(&structure.name, || {
            let stages = run?.output;
            let total: f64 = stages.iter().map(|stage| stage.1).sum();
            let seconds = |name: &String| stages.iter().find(|stage| stage.0 == *name).map_or(0.0, |stage| stage.1);
            let shares = names.iter().map(|name| format!(" | {:.0} %", 100.0 * seconds(name) / total));
            Ok(figure(total) + &shares.collect::<String>())
        });
    }
    Ok(())
}
