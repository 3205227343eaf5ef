//! The plan of a sheet, divided into pins, straight runs and the patches that are left.

use rustc_hash::FxHashMap;

use super::Tap;
use super::patch::Patch;
use super::runs::{Obstacles, Run};
use crate::layout::chip::{LayerId, Terminal, Trapezoid};
use crate::layout::plane::{Bounds, Operation, Region, area, holds, is_manhattan, islands, nearest, shared_edge};
use crate::parasitics::scales::Scales;

/// The side of the contact that stands for a point, over the wire's width. A true point has no finite resistance. This
/// one has next to none of its own on a straight wire, as a contact of radius w/2π has none.
const POINT: f64 = 0.27;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Pin(usize),
    Run(usize),
    Patch(usize),
}

/// An equipotential that borders a patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Port {
    Pin(usize),
    /// A run, and which end.
    End(usize, usize),
}

#[derive(Default)]
pub struct Parts {
    layer: LayerId,
    pub pins: Region,
    pub runs: Vec<Run>,
    /// An island for each run.
    bodies: Region,
    pub patches: Region,
}

impl Parts {
    /// Also gives the parts that each terminal holds at its potential.
    pub fn new(
        layer: LayerId,
        shapes: Vec<Trapezoid>,
        terminals: &[&Terminal],
        taps: &[Tap],
        scales: &Scales,
    ) -> (Self, Vec<Vec<Part>>) {
        let (metal, mut parts) = (Region::union(shapes), Self { layer, ..Self::default() });
        let mut covered: Vec<Vec<Trapezoid>> =
            terminals.iter().map(|t| metal.clip(&t.shapes, Operation::And)).collect();
        covered.iter_mut().for_each(|shapes| shapes.retain(|shape| area(&[*shape]) > 0.0));
        let mut held = vec![Vec::new(); terminals.len()];
        if scales.sheet(layer) == 0.0 {
            parts.pins = metal;
        } else {
            let pins = covered.concat();
            let obstacles = Obstacles::new(&pins, taps, scales.tolerance);
            metal.islands().for_each(|island| obstacles.add_runs(island, &mut parts.runs));
            parts.runs.iter().for_each(|run| parts.bodies.push(&[run.bounds.rectangle()]));
            for (k, terminal) in terminals.iter().enumerate().filter(|_| !metal.is_empty()) {
                if covered[k].is_empty() {
                    let contact = point_contact(&metal, terminal.at, scales.thickness(layer));
                    match parts.bodies.touching(&contact).first() {
                        Some(&run) => held[k].push(Part::Run(run)),
                        None => covered[k] = contact,
                    }
                }
            }
            parts.pins = Region::union(covered.concat());
            parts.patches = metal.combined(Operation::Not, &parts.bodies).combined(Operation::Not, &parts.pins);
        }
        for ((terminal, covered), held) in terminals.iter().zip(covered).zip(&mut held) {
            held.extend(parts.pins.overlapping(&covered).into_iter().map(Part::Pin));
            if held.is_empty() {
                let near = Bounds::point(terminal.at).grown(scales.thickness(layer).ceil() as i32);
                held.extend(parts.locate(terminal.at, &near).map(|(part, _)| part));
            }
        }
        (parts, held)
    }

    /// The part that holds a point, or else the nearest that meets `near`, with the point moved onto it.
    pub fn locate(&self, at: [i32; 2], near: &Bounds) -> Option<(Part, [i32; 2])> {
        let regions: [(_, fn(_) -> _); 3] =
            [(&self.pins, Part::Pin), (&self.bodies, Part::Run), (&self.patches, Part::Patch)];
        [Bounds::point(at), *near].iter().enumerate().find_map(|(round, window)| {
            let found = regions.iter().filter_map(|(region, part)| Some((closest(region, at, window)?, part)));
            let ((gap, island, shape), part) = found.min_by_key(|((gap, ..), _)| *gap)?;
            (gap == 0 || round > 0).then(|| (part(island), nearest(&shape, at)))
        })
    }

    /// A patch with these taps, its origin, and its ports in their order.
    pub fn patch(&self, patch: usize, taps: impl Iterator<Item = ([i32; 2], u8)>) -> (Patch, [i32; 2], Vec<Port>) {
        let shapes = self.patches.island(patch);
        let bounds = Bounds::around(shapes);
        let mut borders = Vec::new();
        for shape in shapes {
            let mut add = |other: &Trapezoid, port| {
                // Rounding moves slanted sides, so there the mesh is left to find what it touches.
                if !is_manhattan(&[*shape, *other]) || shared_edge(shape, other).is_some() {
                    let near = Bounds::of(other).common(&bounds.grown(2)).rectangle();
                    borders.push((if other.is_rectangle() { near } else { *other }, port));
                }
            };
            self.pins.query(&Bounds::of(shape), |pin, other| add(other, Port::Pin(pin)));
            self.bodies.query(&Bounds::of(shape), |run, _| {
                self.runs[run].ends().iter().enumerate().for_each(|(end, other)| add(other, Port::End(run, end)));
            });
        }
        borders.sort_by_key(|(shape, _)| (shape.y, shape.bottom, shape.top));
        borders.dedup();
        let [x, y] = bounds.low;
        let moved = |shape: &Trapezoid| Trapezoid {
            y: shape.y.map(|v| v - y),
            bottom: shape.bottom.map(|v| v - x),
            top: shape.top.map(|v| v - x),
        };
        let (mut ports, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut number = |port: Port| {
            *numbers.entry(port).or_insert_with(|| {
                ports.push(port);
                ports.len() as u32 - 1
            })
        };
        let electrodes = borders.iter().map(|(shape, port)| (moved(shape), number(*port))).collect();
        let taps = taps.map(|(at, fineness)| ([at[0] - x, at[1] - y], fineness)).collect();
        (Patch { layer: self.layer, shapes: shapes.iter().map(moved).collect(), electrodes, taps }, bounds.low, ports)
    }
}

/// Of the shapes that meet a window, the nearest to a point: how far it is, its island and itself.
fn closest(region: &Region, at: [i32; 2], window: &Bounds) -> Option<(u32, usize, Trapezoid)> {
    let mut best: Option<(u32, usize, Trapezoid)> = None;
    region.query(window, |island, shape| {
        let [x, y] = nearest(shape, at);
        let gap = x.abs_diff(at[0]) + y.abs_diff(at[1]);
        best = best.filter(|best| best.0 <= gap).or(Some((gap, island, *shape)));
    });
    best
}

/// The metal that stands for a terminal at a point: a square no larger than the metal is thick.
fn point_contact(metal: &Region, at: [i32; 2], thickness: f64) -> Vec<Trapezoid> {
    let reach = (thickness / POINT).ceil() as i32;
    let Some((_, _, shape)) = closest(metal, at, &Bounds::point(at).grown(reach)) else { return Vec::new() };
    let at = nearest(&shape, at);
    let within = |half: [i32; 2]| {
        let window = Bounds { low: [at[0] - half[0], at[1] - half[1]], high: [at[0] + half[0], at[1] + half[1]] };
        let mut found = Vec::new();
        islands(metal.clip(&[window.rectangle()], Operation::And), |island| {
            found.extend(island.iter().filter(|_| island.iter().any(|shape| holds(shape, at))));
        });
        found
    };
    let chord = |half: [i32; 2], axis: usize| match &within(half)[..] {
        [] => f64::from(reach),
        shapes => Bounds::around(shapes).size()[axis] as f64,
    };
    let side = (POINT * chord([reach, 2], 0).min(chord([2, reach], 1))).min(thickness);
    within([((side / 2.0).round() as i32).max(1); 2])
}
