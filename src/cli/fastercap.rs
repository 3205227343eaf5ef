//! FasterCap's command line and output.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use serde_json::json;

use super::watcher::Watcher;
use super::{Status, console, guarded, quantity};
use crate::diagnostic::{Diagnostic, Result};
use crate::import::{LOSS_RADIANS, LOSS_WARNING};
use crate::text::parse_number;
use crate::{Extraction, Loader, Options};

/// klayout-pex takes the first number for FasterCap's version, and warns of any before 6.4.0.
const VERSION: &str = concat!("a stand-in for FasterCap version 6.4.0: ohmcap-fastercap ", env!("CARGO_PKG_VERSION"));

const USAGE: &str = "\
Usage: ohmcap-fastercap FILE [-aERROR] [-e] [-v] [-i] [-b] [--report=F.json]

Prints the Maxwell capacitance matrix of a FasterCap or FastCap file, in FasterCap's layout.

  -aERROR         Largest relative error of any entry, down to couplings of 1 % of their diagonals (default 0.01)
  -e              Also write the matrix beside FILE, with the extension .csv
  -v              In 2D, add the column of the reference conductor
  -i              Show the time taken
  --report=F      Also write the matrix with all its digits, as JSON
  -b              Accepted: there is no window to do without
  -bv, --version  Show the version
  -b?, --help     Show this text

Accepted and not needed, since the mesh and the solver follow from -a:
  -m -mc -d -s    mesh refinement          -t -r -ap -p…  iteration and preconditioners
  -g              Galerkin's method        -f -k…         working out of core

OMP_NUM_THREADS limits the number of threads.

Not available: -o, -oi and -c. `ohmcap extract FILE --fields F.vtu` writes the mesh and its charges.
";

/// Flags that only tune FasterCap's method, longest first, and whether a number follows each.
const TUNING: [(&str, bool); 18] = [
    ("-phs", true),
    ("-phe", true),
    ("-pht", true),
    ("-ap", false),
    ("-mc", true),
    ("-pj", false),
    ("-pn", false),
    ("-ps", true),
    ("-pb", true),
    ("-kc", false),
    ("-km", false),
    ("-m", true),
    ("-d", true),
    ("-f", true),
    ("-s", true),
    ("-t", true),
    ("-g", false),
    ("-r", false),
];

#[derive(Default)]
struct Arguments {
    file: Option<PathBuf>,
    tolerance: Option<f64>,
    verbose: bool,
    timed: bool,
    export: bool,
    report: Option<PathBuf>,
    /// The tuning flags given.
    unneeded: Vec<String>,
    /// What to print instead of solving.
    answer: Option<String>,
}

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    let status = guarded(|| {
        let mut arguments = Arguments::default();
        std::env::args_os().skip(1).try_for_each(|argument| arguments.add(argument))?;
        match (&arguments.answer, &arguments.file) {
            (Some(answer), _) => console::print(answer).map(|()| Status::Done),
            (None, Some(file)) => extract(file, &arguments),
            (None, None) => Err(Diagnostic::new("no input file was given").hint("--help shows the usage").into()),
        }
    });
    ExitCode::from(status as u8)
}

impl Arguments {
    fn add(&mut self, argument: OsString) -> Result<()> {
        let text = argument.to_string_lossy();
        let refuse = |why: &str| Diagnostic::new(format!("`{text}` {why}")).hint("--help shows the usage");
        let flag = text.to_ascii_lowercase();
        let tunes = |&(name, takes_number): &(&str, bool)| {
            flag.strip_prefix(name)
                .is_some_and(|rest| if takes_number { parse_number(rest).is_some() } else { rest.is_empty() })
        };
        match flag.as_str() {
            "-b" => {}
            "-v" => self.verbose = true,
            "-i" => self.timed = true,
            "-e" => self.export = true,
            "-bv" | "--version" => self.answer = Some(format!("{VERSION}\n")),
            "-b?" | "-h" | "-?" | "--help" => self.answer = Some(format!("{VERSION}\n\n{USAGE}")),
            "-o" | "-oi" | "-c" => return Err(refuse("writes FasterCap's own mesh, and is not available").into()),
            _ if flag.starts_with("--report=") => self.report = Some(unquoted(&text["--report=".len()..]).into()),
            _ if TUNING.iter().any(tunes) => self.unneeded.push(text.into_owned()),
            _ if flag.starts_with("-a") => {
                self.tolerance =
                    Some(quantity::share(&flag[2..]).map_err(|why| refuse(&format!("is no tolerance: {why}")))?);
            }
            _ if flag.starts_with('-') => return Err(refuse("is not a flag of FasterCap").into()),
            _ if self.file.is_some() => return Err(refuse("is a second input file").into()),
            _ if unquoted(&text) != text => self.file = Some(unquoted(&text).into()),
            _ => self.file = Some(argument.into()),
        }
        Ok(())
    }
}

/// FasterCap splits its arguments again at spaces, so its callers put quotes within them.
fn unquoted(text: &str) -> &str {
    text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text)
}

fn extract(file: &std::path::Path, arguments: &Arguments) -> Result<Status> {
    let (start, table) = (Instant::now(), arguments.export.then(|| file.with_extension("csv")));
    for path in table.iter().chain(&arguments.report) {
        if path.canonicalize().is_ok_and(|path| file.canonicalize().is_ok_and(|file| file == path)) {
            return Err(Diagnostic::new(format!("`{}` would be written over the input file", path.display())).into());
        }
        crate::export::file::check(path)?;
    }
    let options = arguments.tolerance.map_or_else(Options::new, |tolerance| Options::new().tolerance(tolerance));
    // klayout-pex sets this for FasterCap's threads, by default to more than many machines have.
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = std::env::var("OMP_NUM_THREADS").ok().and_then(|count| count.trim().parse().ok());
    let options = options.threads(threads.filter(|&count| count < cores).unwrap_or(0));
    let mut head = format!("Running {VERSION}\nInput file: {}\n", file.display());
    head += &format!("Auto calculation with max error: {}\n", options.tolerance);
    if !arguments.unneeded.is_empty() {
        head +=
            &format!("Remark: {} not needed; the mesh and the solver follow from -a\n", arguments.unneeded.join(" "));
    }
    console::print(&head)?;

    // Stating the unit spares the warning about sizes: layout tools write micrometres as metres, and scale the result.
    let deck = Loader::new().units("m").load(file)?;
    // The matrix is printed complex here, and so needs no frequency.
    console::warn(&deck.warnings().iter().filter(|w| w.message != LOSS_WARNING).cloned().collect::<Vec<_>>());
    let model = deck.extract(&Watcher::start(options.tolerance, false).attach(options))?;
    console::warn(model.warnings());
    console::print(&report(&model, arguments.verbose && deck.netlist.section.is_some()))?;
    if arguments.timed {
        console::print(&format!("Total time: {:.6}s\n", start.elapsed().as_secs_f64()))?;
    }
    if let Some(path) = &table {
        let rows: String = entries(&model, false).iter().map(|row| row.join(",") + "\n").collect();
        crate::export::file::write(path, rows.as_bytes())?;
    }
    if let Some(path) = &arguments.report {
        crate::export::file::write(path, numerical_report(&model, file).as_bytes())?;
    }
    if !model.accuracy().converged {
        console::note("Warning: the tolerance was not reached within the memory that is free; loosen -a");
    }
    Ok(if model.accuracy().converged { Status::Done } else { Status::NotConverged })
}

fn report(model: &Extraction, with_reference: bool) -> String {
    let (rows, accuracy) = (entries(model, with_reference), model.accuracy());
    let mut text = format!("\nCapacitance matrix is:\nDimension {} x {}\n", rows.len(), rows[0].len());
    text.extend(model.pins().iter().zip(rows).map(|(pin, row)| format!("{pin}  {} \n", row.join(" "))));
    text += &format!("\nEstimated relative error: {:.3e}\n\nSolve statistics:\n", accuracy.error_estimate);
    text + &format!("Number of panels after refinement: {}\n", accuracy.panels)
}

/// The part of FasterCap's report that tells of the result, with one pass of refinement. 75 is its code for a missed tolerance.
fn numerical_report(model: &Extraction, file: &std::path::Path) -> String {
    let accuracy = model.accuracy();
    let (code, name) = if accuracy.converged { (0, "FC_NORMAL_END") } else { (75, "FC_NOT_CONVERGED") };
    let status = json!({"exit_code": code, "name": name});
    let losses = model.conductance().iter().map(|row| row.iter().map(|g| 0.0 - g / LOSS_RADIANS).collect());
    let matrix = json!({
        "units": if model.per_length { "F/m" } else { "F" },
        "row_conductors": model.pins(),
        "column_conductors": model.pins(),
        "reference_column": null,
        "real": model.capacitance(),
        "imaginary": losses.collect::<Vec<Vec<f64>>>(),
    });
    crate::export::json::text(&json!({
        "schema_version": 1,
        "input_file": file.to_string_lossy(),
        "build": {"version": VERSION},
        "status": status,
        "error_estimate": accuracy.error_estimate,
        "last_completed_iteration": 0,
        "iterations": [{"iteration": 0, "solve_status": status, "finite": true, "matrix": matrix}],
    }))
}

/// The entries as text. With loss they are complex: C − jG/ω.
fn entries(model: &Extraction, with_reference: bool) -> Vec<Vec<String>> {
    let lossy = model.conductance().iter().flatten().any(|&entry| entry != 0.0);
    let spell = |[real, imaginary]: [f64; 2]| match lossy {
        true => format!("{real:.5e}{imaginary:+.5e}j"),
        false => format!("{real:.5e}"),
    };
    let row = |(c, g): (&Vec<f64>, &Vec<f64>)| {
        let values = c.iter().zip(g).map(|(&c, &g)| [c, -g / LOSS_RADIANS]);
        let reference = [-c.iter().sum::<f64>(), g.iter().sum::<f64>() / LOSS_RADIANS];
        values.chain(with_reference.then_some(reference)).map(spell).collect()
    };
    model.capacitance().iter().zip(model.conductance()).map(row).collect()
}
