//! The commands and their flags.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::quantity;
use crate::{Export, Loader, Options, Solver};

const EXAMPLES: &str = "\
Examples:
  ohmcap example wires -o wires.sp              write out a deck to start from
  ohmcap extract wires.sp                       print G and C between the pins
  ohmcap extract wires.sp --tol 0.1% -o rc.sub  write them as a SPICE subcircuit
  ohmcap extract part.stl --units mm --json     a bare geometry file, as JSON
  ohmcap run wires.sp --param gap=2             solve conductors and circuit together
  ohmcap run wires.sp --report wires.html       see the geometry and its fields

Exit status:
  0 done; 1 failed; 2 bad input; 3 the tolerance was not reached, and the best result is given";

/// The resistance and capacitance of 3D conductors, to a stated accuracy, coupled to SPICE.
#[derive(Parser)]
#[command(name = "ohmcap", version, after_help = EXAMPLES, args_override_self = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Find the conductance and capacitance between the pins
    #[command(after_help = "Examples:
  ohmcap extract wires.sp -o wires.sub --name wires
  ohmcap extract wires.sp --bandwidth 10GHz -o wires.sub
  ohmcap extract bus.sp --min-coupling 0.1% -o bus.spef")]
    Extract(Extract),
    /// Solve conductors and circuit together, and carry out the deck's analyses
    #[command(after_help = "Examples:
  ohmcap run sensor.sp --tol 1e-3 --json
  ohmcap run crosstalk.sp -o waves.raw --report waves.html
  ohmcap run via.sp --fields via.vtu")]
    Run(Common),
    /// Read and validate the input and list what it holds, without solving
    #[command(after_help = "Examples:
  ohmcap check package.msh --units mm
  ohmcap check via.sp --report via.html")]
    Check(Common),
    /// Print a bundled deck to start from, or list them all
    #[command(after_help = "Example:
  ohmcap example wires -o wires.sp")]
    Example {
        /// Which one
        name: Option<String>,
        /// Write it to a new file instead
        #[arg(short, long, value_name = "PATH", value_hint = ValueHint::FilePath, requires = "name")]
        output: Option<PathBuf>,
    },
    /// Print a shell's completion script
    #[command(after_help = "Example:
  ohmcap completions bash > ~/.local/share/bash-completion/completions/ohmcap")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Example:
  ohmcap man > ~/.local/share/man/man1/ohmcap.1")]
    Man,
}

#[derive(Args)]
pub struct Extract {
    #[command(flatten)]
    pub common: Common,
    /// Name of the subcircuit [default: the input's stem]
    #[arg(long, value_name = "N", help_heading = "Model")]
    name: Option<String>,
    /// Export G and C as they are, negative capacitors included
    #[arg(long, help_heading = "Model")]
    exact: bool,
    /// Tie to ground the couplings below this share of both their pins' total capacitance
    #[arg(long, value_name = "SHARE", value_parser = quantity::share, conflicts_with_all = ["exact", "bandwidth"])]
    #[arg(help_heading = "Model")]
    min_coupling: Option<f64>,
}

#[derive(Args)]
pub struct Common {
    /// A deck, or a bare geometry file
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Accuracy asked for, such as 1e-3 or 0.1%
    #[arg(long, value_name = "T", default_value = "0.01", value_parser = quantity::share, allow_hyphen_values = true)]
    pub tol: f64,
    /// Override a .param; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    param: Vec<(String, String)>,
    /// Length unit of a bare geometry file: m, cm, mm, um, nm or mil [default: m]
    #[arg(long, value_name = "U")]
    units: Option<String>,

    /// Print one JSON document instead of tables
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Write a file; may be repeated. extract: .sp .cir .sub .lib .spef .csv .json; run: .raw .csv .json
    #[arg(short, long, value_name = "PATH", value_hint = ValueHint::FilePath, help_heading = "Output")]
    pub output: Vec<PathBuf>,
    /// Write one page that shows the geometry, the fields and the results, and works offline
    #[arg(long, value_name = "F.html", value_hint = ValueHint::FilePath, help_heading = "Output")]
    pub report: Option<PathBuf>,
    /// Write the potential, charge and current on the surfaces, for ParaView
    #[arg(long, value_name = "F.vtu", value_hint = ValueHint::FilePath, help_heading = "Output")]
    pub fields: Option<PathBuf>,
    /// Write every block of the system into this folder, as Matrix Market files with labels
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Output")]
    pub dump_system: Option<PathBuf>,
    /// Show no progress or warnings, and no tables when a file is written
    #[arg(short, long, help_heading = "Output")]
    pub quiet: bool,

    /// Make a passive reduced model that holds the tolerance from DC to F hertz
    #[arg(long, value_name = "F", value_parser = quantity::frequency, help_heading = "Solver")]
    bandwidth: Option<f64>,
    /// Solve on the input's own panels
    #[arg(long, help_heading = "Solver")]
    no_refine: bool,
    /// How the field's matrix is stored and solved
    #[arg(long, value_enum, default_value = "auto", help_heading = "Solver")]
    solver: SolverName,
    /// Number of threads [default: one for each core]
    #[arg(long, value_name = "N", help_heading = "Solver")]
    threads: Option<usize>,
    /// Memory to stay within, such as 512M or 8G [default: what the machine or container allows]
    #[arg(long, value_name = "SIZE", value_parser = quantity::bytes, help_heading = "Solver")]
    max_memory: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum SolverName {
    Auto,
    Dense,
    Fast,
}

impl Common {
    pub fn loader(&self) -> Loader {
        let loader = self.param.iter().fold(Loader::new(), |loader, (name, value)| loader.parameter(name, value));
        self.units.iter().fold(loader, Loader::units)
    }

    /// Whether any result goes to a file.
    pub fn writes(&self) -> bool {
        !self.output.is_empty() || self.report.is_some() || self.fields.is_some()
    }

    pub fn options(&self) -> Options {
        let solver = match self.solver {
            SolverName::Auto => Solver::Auto,
            SolverName::Dense => Solver::Dense,
            SolverName::Fast => Solver::Fast,
        };
        let mut options = Options::new().tolerance(self.tol).refine(!self.no_refine).solver(solver);
        options.blocks = self.dump_system.is_some();
        let options = self.threads.into_iter().fold(options, Options::threads);
        let options = self.bandwidth.into_iter().fold(options, Options::bandwidth);
        self.max_memory.into_iter().fold(options, Options::max_memory)
    }
}

impl Extract {
    pub fn export(&self) -> Export {
        let export = Export::new().exact(self.exact).min_coupling(self.min_coupling.unwrap_or(0.0));
        self.name.iter().fold(export, Export::name)
    }
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
    let whole = parts.filter(|(name, value)| !name.is_empty() && !value.is_empty());
    whole.map(|(name, value)| (name.into(), value.into())).ok_or("expected NAME=VALUE, such as gap=2u")
}
