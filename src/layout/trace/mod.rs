//! From a cell and its process to a [`Chip`].
//!
//! Nets and devices come from the shapes as drawn. Bias is applied afterwards, and may not change what touches what.

mod assemble;
mod bias;
mod body;
mod boxes;
mod clashes;
mod devices;
mod drawing;
mod frame;
mod masks;
mod nets;
mod ports;
#[cfg(test)]
mod tests;

use super::chip::Chip;
use super::library::{CellId, Library};
use super::process::Process;
use crate::diagnostic::Result;
use boxes::Boxes;
use drawing::Drawing;
use frame::{Frame, Warnings};
use masks::Masks;
use nets::Nets;

#[derive(Clone, Debug)]
pub struct TraceSettings {
    /// Names of cells to call as subcircuits. `*` stands for any text and `?` for any character.
    pub black_boxes: Vec<String>,
    /// More cells to call so.
    pub black_box_cells: Vec<CellId>,
    /// In bytes.
    pub max_memory: usize,
}

impl Default for TraceSettings {
    fn default() -> Self {
        Self { black_boxes: Vec::new(), black_box_cells: Vec::new(), max_memory: usize::MAX }
    }
}

/// Finds the conductors, nets, ports and devices under `top`. The result does not depend on the number of threads.
///
/// Its warnings are those of tracing alone, without the library's and the process's.
pub fn trace(library: &Library, top: CellId, process: &Process, settings: &TraceSettings) -> Result<Chip> {
    let opaque = [&boxes::cells(library, top, &settings.black_boxes)[..], &settings.black_box_cells].concat();
    let frame = Frame::new(library, top, process, &opaque, settings.max_memory)?;
    let mut warnings = Warnings::new(&frame);
    boxes::check_patterns(&settings.black_boxes, &opaque, &mut warnings);
    let masks = Masks::new(&frame, top, &opaque)?;
    let boxes = Boxes::new(&frame, top, &opaque, &mut warnings)?;
    let mut drawing = Drawing::new(&frame, &masks, &boxes.shapes);
    if drawing.is_empty() {
        return Err(frame.wrong_process(top).into());
    }
    let mut contacts = ports::find(&frame, top, &masks, &drawing, &mut warnings);
    let (mut devices, tapped) = devices::find(&frame, &masks, &mut drawing, &mut contacts, &mut warnings);
    let bridges = boxes.call(&drawing, &mut contacts, &mut devices);
    let nets = Nets::new(&drawing, &bridges, &mut contacts, &mut warnings);
    nets.check_wells(&drawing, &contacts, &tapped, &mut warnings);
    let biased = bias::apply(&drawing, &mut warnings);
    clashes::check(&drawing, &biased, &nets, &mut warnings);
    let parts =
        assemble::Parts { masks: &masks, boxed: &boxes.shapes, drawing: &drawing, biased: &biased, nets: &nets };
    Ok(Chip { name: library.cells[top].name.clone(), warnings: warnings.finish(), ..parts.chip(contacts, devices) })
}
