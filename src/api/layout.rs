//! Loading a chip layout with its process, and what can be done with one.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::inventory::Inventory;
use super::{Options, nets};
use crate::diagnostic::{Diagnostic, Result};
use crate::export::chip::read_ports;
use crate::field::{Progress, Solver};
use crate::layout::chip::Chip;
use crate::layout::library::{CellId, Library};
use crate::layout::{self, Process, TraceSettings, routed};
use crate::network::{Network, Origin};

/// The tolerance of a layout, unless another is asked for.
pub const TOLERANCE: f64 = 0.03;

/// A GDSII or OASIS layout, with the process that it is drawn for.
///
/// ```no_run
/// use ohmcap::{Layout, Options};
///
/// let network = Layout::load("buffer.gds", "sky130a")?.extract(&Options::new().tolerance(0.01))?;
/// for net in network.nets() {
///     println!("{} has {:e} F", net.name, net.total);
/// }
/// network.write("buffer.spice")?;
/// # Ok::<(), ohmcap::Error>(())
/// ```
#[derive(Clone)]
pub struct Layout {
    pub(crate) library: Arc<Library>,
    pub(crate) process: Process,
    top: CellId,
    settings: LayoutLoader,
    warnings: Vec<Diagnostic>,
}

/// Loads layouts with settings other than the defaults.
#[derive(Clone, Debug)]
pub struct LayoutLoader {
    process: String,
    parameters: Vec<(String, String)>,
    corner: Option<String>,
    top: Option<String>,
    name: Option<String>,
    ports: Option<PathBuf>,
    def: Option<PathBuf>,
    black_boxes: Vec<String>,
}

impl LayoutLoader {
    /// `process` is `sky130a`, `gf180mcud`, `sg13g2`, or the path of a process file.
    pub fn new(process: impl Into<String>) -> Self {
        let (parameters, corner, top, name, ports, def, black_boxes) = Default::default();
        Self { process: process.into(), parameters, corner, top, name, ports, def, black_boxes }
    }

    /// Overrides a `.param` of the process.
    pub fn parameter(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.parameters.push((name.into(), value.to_string()));
        self
    }

    /// Picks one of the process's corners.
    pub fn corner(self, corner: impl Into<String>) -> Self {
        Self { corner: Some(corner.into()), ..self }
    }

    /// Picks the cell to extract, which is needed only where the file has several top cells.
    pub fn top(self, cell: impl Into<String>) -> Self {
        Self { top: Some(cell.into()), ..self }
    }

    /// Names the subcircuit. The default is the cell's name.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Takes the order and the letter case of the pins from the `.subckt` in a schematic netlist.
    pub fn ports(self, schematic: impl Into<PathBuf>) -> Self {
        Self { ports: Some(schematic.into()), ..self }
    }

    /// Takes the names of instances and nets from the DEF file of a routed block. Its cells become black boxes.
    pub fn def(self, def: impl Into<PathBuf>) -> Self {
        Self { def: Some(def.into()), ..self }
    }

    /// Calls the cells of this name as subcircuits, without entering them. `*` and `?` are wildcards.
    pub fn black_box(mut self, pattern: impl Into<String>) -> Self {
        self.black_boxes.push(pattern.into());
        self
    }

    /// Reads a layout, gzipped or not.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Layout> {
        let process = Process::load(&self.process, Path::new(""), &self.parameters, self.corner.as_deref())?;
        let library = layout::stream::read(path.as_ref())?;
        let (top, warnings) = (library.top(self.top.as_deref())?, [&process.warnings[..], &library.warnings].concat());
        Ok(Layout { library: Arc::new(library), process, top, settings: self.clone(), warnings })
    }
}

impl Layout {
    /// Reads a layout for a built-in process or a process file. [`LayoutLoader`] has more settings.
    pub fn load(path: impl AsRef<Path>, process: impl Into<String>) -> Result<Self> {
        LayoutLoader::new(process).load(path)
    }

    /// What was doubtful in the two files. Results carry further warnings of their own.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Traces the nets, recognises the devices, and finds the parasitics. The default tolerance is 3 %.
    ///
    /// Missing the tolerance is no error: see [`Network::accuracy`].
    pub fn extract(&self, options: &Options) -> Result<Network> {
        if matches!(options.solver, Solver::Dense | Solver::Fast) {
            let fault = self.library.fault("boundary elements do not take a layout");
            return Err(fault.hint("leave out `--solver`, to use random walks").into());
        }
        let options = options.clone().or_tolerance(TOLERANCE);
        options.install(|| {
            let chip = self.trace(&options)?;
            let origin = self.origin(&chip)?;
            nets::of_chip(chip, origin, &options)
        })
    }

    /// What it holds, and what its extraction would cost.
    pub(crate) fn check(&self, options: &Options) -> Result<Inventory> {
        let options = options.clone().or_tolerance(TOLERANCE);
        options.install(|| {
            let chip = self.trace(&options)?;
            let (origin, nets) = (self.origin(&chip)?, nets::chosen(&chip, &options, &self.library.source)?);
            Ok(Inventory::new(&self.library, self.top, origin, chip, &nets, &options))
        })
    }

    /// The files that it is read from.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let LayoutLoader { process, ports, def, .. } = &self.settings;
        [&self.library.source, process].map(PathBuf::from).into_iter().chain(ports.clone()).chain(def.clone()).collect()
    }

    fn trace(&self, options: &Options) -> Result<Chip> {
        options.check_in(&Progress::at("tracing"))?;
        let def = self.settings.def.as_deref().map(layout::def::read).transpose()?;
        let settings = TraceSettings {
            black_boxes: self.settings.black_boxes.clone(),
            black_box_cells: def.as_ref().map_or(Ok(Vec::new()), |def| routed::cells(&self.library, def))?,
            max_memory: options.memory(),
        };
        let mut chip = layout::trace(&self.library, self.top, &self.process, &settings)?;
        def.iter().try_for_each(|def| routed::name(&mut chip, &self.library, self.top, def))?;
        options.check_in(&Progress::at("tracing")).map(|()| chip)
    }

    fn origin(&self, chip: &Chip) -> Result<Origin> {
        let LayoutLoader { name, ports, corner, .. } = &self.settings;
        let ports = ports.as_ref().map(|schematic| read_ports(schematic, chip, name.as_deref())).transpose()?;
        Ok(Origin {
            source: self.library.source.clone(),
            process: corner.iter().fold(self.process.name.clone(), |process, corner| format!("{process} ({corner})")),
            name: name.clone().unwrap_or_else(|| chip.name.clone()),
            ports: ports.map(|ports| ports.into_iter().map(|port| (port.label, port.name)).collect()),
        })
    }
}
