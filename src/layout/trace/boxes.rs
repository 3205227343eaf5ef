//! Black boxes: cells that are called as subcircuits. Only their wells, and the wiring of their pins, are kept.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::drawing::{Contact, Drawing, Island};
use super::frame::{Frame, Warnings};
use super::masks::Masks;
use super::{nets, ports};
use crate::diagnostic::Result;
use crate::layout::chip::{Device, Trapezoid};
use crate::layout::library::{CellId, Instance, Library};
use crate::layout::plane::{Operation, Region, combine, corners, fill, middle};
use crate::netlist::process::ConductorKind;
use crate::text::matches;

/// What is kept of one cell, in its own frame.
struct Shell {
    /// For each conductor, and then for each via.
    shapes: Vec<Vec<Trapezoid>>,
    /// In the byte order of their names.
    pins: Vec<Pin>,
}

struct Pin {
    name: String,
    conductor: usize,
    /// A point within each island of that conductor that has the label.
    points: Vec<[i32; 2]>,
    /// Those islands, if they are of metal.
    shapes: Vec<Trapezoid>,
}

pub struct Boxes {
    /// What all the copies have on each conductor, and then on each via. It is empty if there are none.
    pub shapes: Vec<Region>,
    instances: Vec<Instance>,
    shells: FxHashMap<CellId, Shell>,
}

/// The cells that any pattern names.
pub fn cells(library: &Library, top: CellId, patterns: &[String]) -> Vec<CellId> {
    let is_named = |cell: CellId| patterns.iter().any(|pattern| matches(pattern, &library.cells[cell].name));
    (0..library.cells.len()).filter(|&cell| cell != top && is_named(cell)).collect()
}

pub fn check_patterns(patterns: &[String], cells: &[CellId], warnings: &mut Warnings) {
    let library = warnings.frame.library;
    for pattern in patterns {
        if !cells.iter().any(|&cell| matches(pattern, &library.cells[cell].name)) {
            warnings.add("black boxes that name no cell", |_| format!("no cell below the top is named `{pattern}`"));
        }
    }
}

impl Boxes {
    pub fn new(frame: &Frame, top: CellId, opaque: &[CellId], warnings: &mut Warnings) -> Result<Self> {
        let instances = frame.library.view(top, &[], opaque)?.instances();
        let (mut shells, mut layers) = (FxHashMap::default(), Vec::new());
        for instance in &instances {
            let shell = match shells.entry(instance.cell) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(Shell::new(frame, instance.cell, warnings)?),
            };
            layers.resize(shell.shapes.len(), Vec::new());
            layers.iter_mut().zip(&shell.shapes).for_each(|(all, own)| all.extend(placed(frame, instance, own)));
        }
        Ok(Self { shapes: layers.into_iter().map(Region::union).collect(), instances, shells })
    }

    /// Adds a call for each copy. Gives the pairs of islands that are one pin.
    pub fn call(&self, drawing: &Drawing, contacts: &mut Vec<Contact>, devices: &mut Vec<Device>) -> Vec<[Island; 2]> {
        let (frame, mut bridges) = (drawing.frame, Vec::new());
        for (instance, number) in self.instances.iter().zip(1..) {
            let mut pins = Vec::new();
            for pin in &self.shells[&instance.cell].pins {
                let points = pin.points.iter().map(|&at| moved(frame, instance, at));
                let mut found = points.filter_map(|at| Some((drawing.island_at(pin.conductor, at)?, at)));
                let Some((island, at)) = found.next() else { continue };
                bridges.extend(found.map(|(other, _)| [island, other]));
                pins.push((pin.name.clone(), contacts.len()));
                let shapes = combine(&placed(frame, instance, &pin.shapes), Operation::Or, &[]);
                contacts.push(Contact { island, at, shapes, port: None });
            }
            let (model, at) = (frame.library.cells[instance.cell].name.clone(), moved(frame, instance, [0; 2]));
            devices.push(Device { name: format!("box{number}"), letter: 'x', model, pins, parameters: Vec::new(), at });
        }
        bridges
    }
}

impl Shell {
    fn new(frame: &Frame, cell: CellId, warnings: &mut Warnings) -> Result<Self> {
        let masks = Masks::new(frame, cell, &[])?;
        let drawing = Drawing::new(frame, &masks, &[]);
        let name = frame.library.cells[cell].name.escape_debug();
        let mut own = Warnings::new(frame);
        let ports = ports::find(frame, cell, &masks, &drawing, &mut own);
        let no_pins = ports.is_empty().then_some("there is no label, and so no pin");
        for fault in own.finish().iter().map(|fault| fault.message()).chain(no_pins) {
            warnings.add("faults in black boxes", |_| format!("in the black box `{name}`, {fault}"));
        }
        let sets = nets::connect(&drawing, true);
        let mut is_pin = vec![false; drawing.count()];
        ports.iter().for_each(|port| is_pin[sets.find(drawing.index(port.island)) as usize] = true);
        let is_kept = |island: &Island| match drawing.kind(island.conductor) {
            ConductorKind::Metal { .. } => is_pin[sets.find(drawing.index(*island)) as usize],
            kind => kind != ConductorKind::Substrate,
        };
        let mut shapes = vec![Vec::new(); drawing.conductors.len()];
        drawing.islands().filter(is_kept).for_each(|island| shapes[island.conductor].extend(drawing.shapes(island)));
        for (via, joints) in drawing.joints.iter().enumerate() {
            let kept = joints.iter().filter(|joint| is_kept(&drawing.ends(via, joint)[1]));
            shapes.push(kept.flat_map(|joint| drawing.cuts[via].island(joint.cut as usize)).copied().collect());
        }
        let pins = ports.chunk_by(|a, b| a.port == b.port).map(|same| Pin::new(&drawing, same)).collect();
        Ok(Self { shapes, pins })
    }
}

impl Pin {
    /// From the labels that have its name. The highest conductor among them is the one that wiring reaches.
    fn new(drawing: &Drawing, labels: &[Contact]) -> Self {
        let height = |label: &&Contact| drawing.frame.process.conductors[label.island.conductor].z[1];
        let highest = labels.iter().max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or(&labels[0]);
        let conductor = highest.island.conductor;
        let mut islands: Vec<_> =
            labels.iter().map(|label| label.island).filter(|k| k.conductor == conductor).collect();
        islands.sort_unstable();
        islands.dedup();
        let is_everywhere = drawing.kind(conductor) == ConductorKind::Substrate;
        let point = |&island| if is_everywhere { highest.at } else { middle(drawing.shapes(island)) };
        let metal = islands.iter().filter(|&&island| drawing.is_metal(island));
        let shapes = metal.flat_map(|&island| drawing.shapes(island)).copied().collect();
        Self {
            name: highest.port.clone().unwrap_or_default(),
            conductor,
            points: islands.iter().map(point).collect(),
            shapes,
        }
    }
}

fn moved(frame: &Frame, instance: &Instance, at: [i32; 2]) -> [i32; 2] {
    frame.point(instance.transform.apply(at.map(|x| f64::from(x) / frame.scale)))
}

fn placed(frame: &Frame, instance: &Instance, shapes: &[Trapezoid]) -> Vec<Trapezoid> {
    shapes.iter().flat_map(|shape| fill(&corners(shape).map(|at| moved(frame, instance, at)))).collect()
}
