//! The commands and their flags.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::quantity;
use crate::{Export, LayoutLoader, Loader, Options, Solver};

const EXAMPLES: &str = "\
Examples:
  ohmcap extract cell.gds --process sky130a -o cell.spice
                                                a layout's transistors and parasitics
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
    /// Find the conductance and capacitance between a deck's pins, or a layout's netlist with its parasitics
    #[command(after_help = "Examples:
  ohmcap extract cell.gds --process sky130a --ports cell.sch.spice -o cell.spice
  ohmcap extract block.oas --process gf180mcud --parasitics c --nets 'clk d*'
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
  ohmcap check via.sp --report via.html
  ohmcap check adc.gds --process sky130a")]
    Check {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        layout: LayoutFlags,
    },
    /// Print a built-in process, to read or to edit, or list them all
    #[command(after_help = "Example:
  ohmcap process sky130a > mine.process")]
    Process {
        /// Which one
        name: Option<String>,
    },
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
    #[command(flatten)]
    pub layout: LayoutFlags,
    /// Name of the subcircuit [default: a deck's stem, or a layout's cell]
    #[arg(long, value_name = "N", help_heading = "Model")]
    pub name: Option<String>,
    /// Export G and C as they are, negative capacitors included
    #[arg(long, help_heading = "Model")]
    pub exact: bool,
    /// Tie to ground the couplings below this share of both their pins' total capacitance
    #[arg(long, value_name = "SHARE", value_parser = quantity::share, conflicts_with_all = ["exact", "bandwidth"])]
    #[arg(help_heading = "Model")]
    pub min_coupling: Option<f64>,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Layout")]
pub struct LayoutFlags {
    /// The layout's process: sky130a, gf180mcud, sg13g2, or a process file
    #[arg(long, value_name = "P", value_hint = ValueHint::FilePath)]
    pub process: Option<String>,
    /// A corner of the process [default: the typical one]
    #[arg(long, value_name = "NAME")]
    corner: Option<String>,
    /// The cell to extract, if the file has several top cells
    #[arg(long, value_name = "CELL")]
    top: Option<String>,
    /// Extract these nets alone, of a deck too; spaces part the names, and * and ? are wildcards
    #[arg(long, value_name = "NAMES", allow_hyphen_values = true)]
    pub nets: Option<Vec<String>>,
    /// What the netlist holds beside the devices [default: rc]
    #[arg(long, value_enum)]
    parasitics: Option<Parasitics>,
    /// Take the order and letter case of the pins from the .subckt in this netlist
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    ports: Option<PathBuf>,
    /// Take the names of instances and nets from a routed block's DEF, and leave its cells closed
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub def: Option<PathBuf>,
    /// Call these cells as subcircuits without entering them; as --nets
    #[arg(long, value_name = "CELLS")]
    black_box: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Parasitics {
    Rc,
    C,
    R,
    None,
}

impl LayoutFlags {
    /// The first flag given that means nothing to a deck.
    pub fn first_for_layouts(&self) -> Option<&'static str> {
        let given = [
            ("--corner", self.corner.is_some()),
            ("--top", self.top.is_some()),
            (
                "--parasitics",
                self.parasitics
                    .is_some_and(|own| own != Parasitics::Rc && (own != Parasitics::C || self.nets.is_none())),
            ),
            ("--ports", self.ports.is_some()),
            ("--def", self.def.is_some()),
            ("--black-box", !self.black_box.is_empty()),
        ];
        given.into_iter().find(|flag| flag.1).map(|flag| flag.0)
    }

    pub fn loader(&self) -> LayoutLoader {
        let loader = words(&self.black_box)
            .fold(LayoutLoader::new(self.process.as_deref().unwrap_or_default()), LayoutLoader::black_box);
        let loader = self.top.iter().fold(self.corner.iter().fold(loader, LayoutLoader::corner), LayoutLoader::top);
        self.def.iter().fold(self.ports.iter().fold(loader, LayoutLoader::ports), LayoutLoader::def)
    }

    pub fn applied_to(&self, options: Options) -> Options {
        let has = |own: Parasitics| self.parasitics.is_none_or(|given| given == own || given == Parasitics::Rc);
        let options = options.resistance(has(Parasitics::R)).capacitance(has(Parasitics::C));
        self.nets.iter().fold(options, |options, nets| options.nets(words(nets)))
    }
}

fn words(lists: &[String]) -> impl Iterator<Item = &str> {
    lists.iter().flat_map(|list| list.split_whitespace())
}

#[derive(Args)]
pub struct Common {
    /// A deck, a bare geometry file, or a GDSII or OASIS layout
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Accuracy asked for, such as 1e-3 or 0.1% [default: 1% for a deck, 3% for a layout]
    #[arg(long, value_name = "T", value_parser = quantity::share, allow_hyphen_values = true)]
    tol: Option<f64>,
    /// Override a .param; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub param: Vec<(String, String)>,
    /// Length unit of a bare geometry file: m, cm, mm, um, nm or mil [default: m]
    #[arg(long, value_name = "U")]
    pub units: Option<String>,
    /// Also look in this folder for the files that a deck names; may be repeated
    #[arg(short = 'I', long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    search: Vec<PathBuf>,
    /// Load compiled device models into ngspice; may be repeated
    #[arg(long, value_name = "F.osdi", value_hint = ValueHint::FilePath)]
    osdi: Vec<PathBuf>,

    /// Print one JSON document instead of tables
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Write a file; may be repeated. extract: .spice .sp .cir .sub .lib .spef .dspf .lyrdb .csv .json; run: .raw .csv .json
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

    /// Make a passive reduced model that holds the tolerance from DC to F hertz [default for a layout: 10G]
    #[arg(long, value_name = "F", value_parser = quantity::frequency, help_heading = "Solver")]
    bandwidth: Option<f64>,
    /// Solve on the input's own panels
    #[arg(long, help_heading = "Solver")]
    pub no_refine: bool,
    /// Boundary elements with a dense or a compressed matrix, or random walks
    #[arg(long, value_enum, default_value = "auto", help_heading = "Solver")]
    solver: SolverName,
    /// Pick another set of random walks
    #[arg(long, value_name = "N", default_value = "0", help_heading = "Solver")]
    seed: u64,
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
    Walk,
}

impl Common {
    pub fn loader(&self) -> Loader {
        let loader = self.param.iter().fold(Loader::new(), |loader, (name, value)| loader.parameter(name, value));
        self.units.iter().fold(self.search.iter().fold(loader, Loader::search), Loader::units)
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
            SolverName::Walk => Solver::Walk,
        };
        let mut options = self.tol.into_iter().fold(Options::new(), Options::tolerance);
        options = options.refine(!self.no_refine).solver(solver).seed(self.seed);
        options.blocks = self.dump_system.is_some();
        let options = self.osdi.iter().fold(options, Options::osdi);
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
