//! Inputs that are no part of the project, from the folder that `--cases` names.

use std::fs;
use std::path::Path;

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::Outcome;
use crate::bench::{Bench, COSTS, Timed};
use crate::fastcap::{self, Settings};
use crate::measure::matrix_error;
use crate::races::{BUS4_TIGHT, RACES, fastcap_in};
use crate::table::{figure, head};

const GROUPS: [&str; 3] = ["core", "solids", "dielectric"];

/// FastCap's own example of a bus with a dielectric coat.
const COATED_BUS: &str = "public/fastcap/1x1bus.lst";
const REFERENCE_TOLERANCE: f64 = 2e-4;

#[derive(Deserialize)]
struct Case {
    args: Vec<String>,
    tol: f64,
}

fn folder(bench: &Bench) -> Option<&Path> {
    if bench.cases.is_none() {
        println!("\nNot run: it needs a folder of cases, named with `--cases FOLDER`.");
    }
    bench.cases.as_deref()
}

/// Each case's time, in units of FastCap's on one race.
pub fn cases(bench: &Bench) -> Outcome<()> {
    let Some(root) = folder(bench) else { return Ok(()) };
    let mut cases = Vec::new();
    for group in GROUPS {
        let path = root.join(group).join("expected.json");
        let text = fs::read(&path).map_err(|error| format!("{}: {error}", path.display()))?;
        for (name, case) in serde_json::from_slice::<Map<String, Value>>(&text)? {
            cases.push((group, name, Case::deserialize(case)?));
        }
    }
    let (unit, race) = (fastcap_in(bench, BUS4_TIGHT)?.seconds, RACES[BUS4_TIGHT].name);
    head(&format!("Case | Tolerance | {COSTS} | Time / FastCap's {} s on {race}", figure(unit)));
    for (group, name, Case { args, tol }) in cases {
        bench.row(format!("{group}/{name} | {tol:e}"), || {
            let tolerance = tol.to_string();
            let arguments: Vec<&str> = args.iter().map(String::as_str).chain(["--tol", &tolerance]).collect();
            let run: Timed = bench.ohmcap(&root.join(group), &arguments)?;
            Ok(format!("{} | {:.4}", run.cells(), run.seconds / unit))
        });
    }
    Ok(())
}

/// Both solvers on one list file. FastCap keeps the file's panels, so its tighter settings show what they cost it.
pub fn coated(bench: &Bench) -> Outcome<()> {
    let Some(path) = folder(bench).map(|root| root.join(COATED_BUS)) else { return Ok(()) };
    let reference = bench.extract_file(&path, REFERENCE_TOLERANCE, &[])?.output.capacitance;
    let cells = |seconds: f64, matrix: &[Vec<f64>]| {
        let entries = [matrix[0][0], matrix[0][1], matrix[1][1]].map(|farads| format!("{:.2}", farads * 1e12));
        format!("{} | {:.1e} | {}", entries.join(" | "), matrix_error(matrix, &reference), figure(seconds))
    };
    head("Solver | C₁₁, pF | C₁₂, pF | C₂₂, pF | Error | Time, s");
    for settings @ Settings(order, tolerance) in [Settings(2, 1e-2), Settings(4, 1e-4)] {
        bench.row(format!("FastCap `-o{order} -i{tolerance}`"), || {
            fastcap::solve(bench, "list", &path, settings).map(|run| cells(run.seconds, &run.output.capacitance))
        });
    }
    for tolerance in [1e-2, 1e-3] {
        bench.row(format!("ohmcap `--tol {tolerance}`"), || {
            bench.extract_file(&path, tolerance, &[]).map(|run| cells(run.seconds, &run.output.capacitance))
        });
    }
    Ok(())
}
