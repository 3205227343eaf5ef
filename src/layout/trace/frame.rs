//! The grid of a trace, and messages that give places on it.

use crate::diagnostic::{Diagnostic, Result};
use crate::layout::chip;
use crate::layout::library::{CellId, GdsLayer, Library};
use crate::layout::plane::Bounds;
use crate::layout::process::Process;
use crate::netlist::process::{Drawn, Mask};

/// The step aimed at, in metres. Foundries give biases and coats to this, and slanted edges are rounded to it.
const STEP: f64 = 1e-10;

/// The largest coordinate, in steps. Sums and differences of a few still fit in 32 bits.
const REACH: f64 = (1 << 29) as f64;

/// The memory that a drawn shape takes at the peak of a trace, in bytes, without rules for devices and with them.
/// Measured on a block of standard cells, where nearly every shape belongs to a device.
const BYTES_PER_SHAPE: [u64; 2] = [250, 650];

/// The most warnings of one kind that are given in full.
const LISTED: usize = 20;

/// The most layers that a message lists. Real layouts have fewer.
const LISTED_LAYERS: usize = 80;

/// A layout and its process, on one grid.
pub struct Frame<'a> {
    pub library: &'a Library,
    pub process: &'a Process,
    /// The layers that masks are made from, in the masks' order.
    pub layers: Vec<GdsLayer>,
    /// Steps in a database unit.
    pub scale: f64,
    /// Metres in a step.
    pub grid: f64,
    /// Round all shapes and black boxes.
    pub bounds: Bounds,
}

pub fn gds_layer([layer, datatype]: Drawn) -> GdsLayer {
    GdsLayer { layer, datatype }
}

impl<'a> Frame<'a> {
    pub fn new(
        library: &'a Library,
        top: CellId,
        process: &'a Process,
        opaque: &[CellId],
        memory: usize,
    ) -> Result<Self> {
        let drawn = |mask: &Mask| if let Mask::Drawn(layer) = mask { Some(gds_layer(*layer)) } else { None };
        let layers: Vec<_> = process.masks.iter().filter_map(drawn).collect();
        let view = library.view(top, &layers, opaque)?;
        let each = BYTES_PER_SHAPE[usize::from(!process.devices.is_empty())];
        let (name, bytes) = (library.cells[top].name.escape_debug(), view.shapes().saturating_mul(each));
        if bytes > memory as u64 {
            let (shapes, need, limit) = (view.shapes(), bytes >> 20, memory >> 20);
            let message =
                format!("the {shapes} shapes of `{name}` need about {need} MiB, and the limit is {limit} MiB");
            return Err(library.fault(message).hint("allow more memory, or extract a smaller cell").into());
        }
        let windows = view.bounds().into_iter().chain(view.instances().into_iter().map(|instance| instance.bounds));
        let [low, high] = windows.reduce(|a, b| a.union(b)).map_or([[0.0; 2]; 2], |window| [window.low, window.high]);
        let extent =
            low.iter().chain(&high).fold(1.0, |most: f64, x| most.max(x.abs())) + margin(process) / library.unit;
        let (wanted, most) = ((library.unit / STEP).round().max(1.0), REACH / extent);
        // Only a unit finer than the step may be rounded away.
        let scale = if most >= 1.0 { wanted.min(most.floor()) } else { library.unit / STEP };
        if scale > most {
            let (size, limit) = (extent * library.unit, REACH * library.unit.max(STEP));
            let message = format!("`{name}` reaches {size:.3e} m from its origin, and the limit is {limit:.3e} m");
            return Err(library.fault(message).into());
        }
        let mut frame =
            Self { library, process, layers, scale, grid: library.unit / scale, bounds: Bounds::point([0; 2]) };
        frame.bounds = Bounds { low: frame.point(low), high: frame.point(high) };
        Ok(frame)
    }

    /// A point given in database units.
    pub fn point(&self, at: [f64; 2]) -> [i32; 2] {
        at.map(|x| (x * self.scale).clamp(-REACH, REACH).round() as i32)
    }

    pub fn steps(&self, metres: f64) -> i32 {
        (metres / self.grid).round() as i32
    }

    /// A point as a message gives it.
    pub fn place(&self, at: [i32; 2]) -> String {
        chip::place(at.map(|steps| f64::from(steps) * self.grid))
    }

    pub fn microns(&self, steps: f64) -> f64 {
        chip::microns(steps * self.grid)
    }

    pub fn wrong_process(&self, top: CellId) -> Diagnostic {
        let (cell, process, layers) = (&self.library.cells[top].name, &self.process.name, self.library.layers(top));
        let mut names: Vec<String> = layers.iter().take(LISTED_LAYERS).map(|(layer, _)| layer.to_string()).collect();
        names.extend((layers.len() > names.len()).then(|| "and more".into()));
        let has = if names.is_empty() { "it is empty".into() } else { format!("its layers are {}", names.join(", ")) };
        let message =
            format!("`{}` has no shapes on any conductor of the process {process}: {has}", cell.escape_debug());
        self.library.fault(message).hint("is this the process that the layout was drawn for?")
    }
}

/// How far anything derived from a shape can lie outside it, in metres. A mitre is under three times its offset.
fn margin(process: &Process) -> f64 {
    let grown = process.masks.iter().map(|mask| if let Mask::Grown(_, length) = mask { length.abs() } else { 0.0 });
    let others =
        process.conductors.iter().map(|metal| metal.bias.abs()).chain(process.coats.iter().map(|coat| coat.side));
    3.0 * grown.chain(others).sum::<f64>()
}

/// The warnings of a trace. A fault in a cell recurs in each copy, so only the first of each kind are kept.
pub struct Warnings<'a> {
    pub frame: &'a Frame<'a>,
    kept: Vec<Diagnostic>,
    counts: Vec<(String, usize)>,
}

impl<'a> Warnings<'a> {
    pub fn new(frame: &'a Frame<'a>) -> Self {
        Self { frame, kept: Vec::new(), counts: Vec::new() }
    }

    /// `kind` says what they are about, in the plural.
    pub fn add(&mut self, kind: &str, message: impl FnOnce(&Frame) -> String) {
        let index = self.counts.iter().position(|(known, _)| known == kind).unwrap_or_else(|| {
            self.counts.push((kind.into(), 0));
            self.counts.len() - 1
        });
        self.counts[index].1 += 1;
        if self.counts[index].1 <= LISTED {
            self.kept.push(self.frame.library.fault(message(self.frame)));
        }
    }

    pub fn finish(mut self) -> Vec<Diagnostic> {
        for (kind, count) in self.counts.iter().filter(|(_, count)| *count > LISTED) {
            self.kept
                .push(self.frame.library.fault(format!("there are {count} {kind}; the first {LISTED} are listed")));
        }
        self.kept
    }
}
