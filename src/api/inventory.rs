//! What a layout holds and what its extraction would cost, as `check` reports it.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Options;
use crate::diagnostic::Diagnostic;
use crate::export::json::Object;
use crate::layout::chip::{Chip, NetId};
use crate::layout::library::{CellId, Library};
use crate::network::Origin;
use crate::walk;

/// The walks that a net takes at a tolerance of 1, and the seconds that one takes without coats and for each coat.
/// With the next two, they are rough figures from the layouts of docs/walks.md. A piece's time is that of its cells.
const WALKS: f64 = 50.0;
const SECONDS_A_WALK: [f64; 2] = [0.6e-6, 0.2e-6];
const SECONDS_A_PIECE: f64 = 700e-6;
const BYTES_A_PIECE: f64 = 400.0;
/// The cells round a piece take this much, unless the walks are too few to visit them.
const CELL_BYTES_A_PIECE: f64 = 8e3;
const CELL_BYTES_A_WALK: f64 = 500.0;

/// Lengths are metres.
#[derive(Serialize)]
pub struct Inventory {
    pub top: String,
    pub process: String,
    /// The sides of the box round the conductors.
    pub size: [f64; 2],
    /// How often each cell is placed.
    pub cells: Object<u64>,
    /// The shapes on each of the file's layers.
    pub layers: Object<u64>,
    /// The trapezoids of each of the process's conductors.
    pub conductors: Object<usize>,
    pub nets: Vec<String>,
    pub ports: Vec<String>,
    /// The pieces of fill that float.
    pub floating: usize,
    /// The number of each model.
    pub devices: BTreeMap<String, usize>,
    pub forecast: Forecast,
    #[serde(skip)]
    pub warnings: Vec<Diagnostic>,
    #[serde(skip)]
    pub chip: Chip,
}

#[derive(Serialize)]
pub struct Forecast {
    pub nets: usize,
    pub tolerance: f64,
    pub walks: f64,
    /// Of one core.
    pub seconds: f64,
    pub bytes: f64,
}

impl Inventory {
    pub(super) fn new(
        library: &Library,
        top: CellId,
        origin: Origin,
        chip: Chip,
        nets: &[NetId],
        options: &Options,
    ) -> Self {
        let (mut counts, mut spans) = (vec![0; chip.layers.len()], [[i32::MAX, i32::MIN]; 2]);
        for piece in chip.pieces.iter().filter(|piece| !piece.hidden) {
            counts[usize::from(piece.layer)] += 1;
            for (span, own) in spans.iter_mut().zip([piece.shape.x(), piece.shape.y]) {
                *span = [span[0].min(own[0]), span[1].max(own[1])];
            }
        }
        let mut devices = BTreeMap::new();
        chip.devices.iter().for_each(|device| *devices.entry(device.model.clone()).or_default() += 1);
        let mut ports: Vec<String> = chip.terminals.iter().filter_map(|terminal| terminal.port.clone()).collect();
        ports.sort_unstable();
        ports.dedup();
        let cell = |(cell, count): (CellId, u64)| (library.cells[cell].name.clone(), count);
        Self {
            top: chip.name.clone(),
            process: origin.process,
            size: spans.map(|[low, high]| (f64::from(high) - f64::from(low)).max(0.0) * chip.grid),
            cells: Object(library.placements_by_cell(top).into_iter().map(cell).collect()),
            layers: Object(library.layers(top).into_iter().map(|(layer, count)| (layer.to_string(), count)).collect()),
            conductors: Object(
                chip.layers.iter().map(|layer| layer.name.clone()).zip(counts).filter(|own| own.1 > 0).collect(),
            ),
            nets: chip.nets.iter().filter(|net| !net.floats).map(|net| net.name.clone()).collect(),
            ports,
            floating: chip.nets.iter().filter(|net| net.floats).count(),
            devices,
            forecast: Forecast::new(&chip, nets, options),
            warnings: chip.warnings.clone(),
            chip,
        }
    }
}

impl Forecast {
    fn new(chip: &Chip, nets: &[NetId], options: &Options) -> Self {
        let walks = if options.capacitance { WALKS * nets.len() as f64 / options.tolerance.powi(2) } else { 0.0 };
        let coats = chip.coats.iter().filter(|coat| !coat.shapes.is_empty()).count();
        let pieces: usize = nets.iter().map(|&net| chip.nets[net as usize].pieces.len()).sum();
        let seconds = walks * (SECONDS_A_WALK[0] + SECONDS_A_WALK[1] * coats as f64) + SECONDS_A_PIECE * pieces as f64;
        let cells = (CELL_BYTES_A_PIECE * pieces as f64).min(CELL_BYTES_A_WALK * walks);
        let bytes = BYTES_A_PIECE * chip.pieces.len() as f64 + cells.min(walk::cell_bytes(options.memory()) as f64);
        Self { nets: nets.len(), tolerance: options.tolerance, walks, seconds, bytes }
    }
}
