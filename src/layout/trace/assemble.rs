//! Putting a [`Chip`] together: pieces by net and class, coats and terminals.

use std::sync::Arc;

use rayon::prelude::*;

use super::drawing::{Contact, Drawing, Island, Joint};
use super::masks::Masks;
use super::nets::Nets;
use crate::layout::chip::{
    Chip, ChipPiece, Coat, Device, Layer, LayerId, LayerKind, NetId, Stack, Terminal, Trapezoid,
};
use crate::layout::plane::{Bounds, Operation, Region, area, holds, is_manhattan, nearest, offset, with_short_cuts};
use crate::netlist::process::{self, Class, ConductorKind, Part};

/// The conductance of a tie. It stands for a short, and is some hundred times that of the largest real via.
const TIE_SIEMENS: f64 = 1e3;

pub struct Parts<'a> {
    pub masks: &'a Masks,
    /// What black boxes have on each layer.
    pub boxed: &'a [Region],
    pub drawing: &'a Drawing<'a>,
    pub biased: &'a [Arc<Region>],
    pub nets: &'a Nets,
}

/// The classes that parts of a layer are in, the strongest first. One with no region takes all that is left.
type Classes<'a> = Vec<(u8, Option<&'a Region>)>;

impl Parts<'_> {
    pub fn chip(&self, contacts: Vec<Contact>, mut devices: Vec<Device>) -> Chip {
        let process = self.drawing.frame.process;
        let mut pieces = Vec::new();
        (0..process.conductors.len()).for_each(|conductor| self.add_conductor(conductor, &mut pieces));
        (0..process.vias.len()).for_each(|via| self.add_via(via, &mut pieces));
        pieces.par_sort_unstable_by_key(|&ChipPiece { net, layer, shape, .. }| {
            (net, layer, shape.y, shape.bottom, shape.top)
        });
        pieces.shrink_to_fit();
        let (mut nets, mut start) = (self.nets.nets.clone(), 0);
        for (net, number) in nets.iter_mut().zip(0..) {
            net.pieces = start..start + pieces[start..].partition_point(|piece| piece.net == number);
            start = net.pieces.end;
        }

        let terminal = |(index, contact)| (index, self.terminal(contact));
        let mut terminals: Vec<(usize, Terminal)> = contacts.into_par_iter().enumerate().map(terminal).collect();
        terminals.par_sort_unstable_by_key(|(index, terminal)| (terminal.net, *index));
        let mut moved = vec![0; terminals.len()];
        terminals.iter().enumerate().for_each(|(now, &(before, _))| moved[before] = now);
        devices.iter_mut().flat_map(|device| &mut device.pins).for_each(|(_, terminal)| *terminal = moved[*terminal]);

        let mut uncounted = process.uncounted.clone();
        if !self.boxed.is_empty() {
            uncounted.extend([[Class::BOX, Class::BOX], [Class::BOX, ChipPiece::SUBSTRATE]]);
        }
        Chip {
            grid: self.drawing.frame.grid,
            stack: Stack { ground_plane: process.ground_plane, medium: process.medium, slabs: process.slabs.clone() },
            layers: layers(process),
            coats: process.coats.iter().map(|coat| self.coat(coat)).collect(),
            substrate: self.nets.substrate,
            terminals: terminals.into_iter().map(|(_, terminal)| terminal).collect(),
            pieces,
            nets,
            devices,
            uncounted,
            ..Chip::default()
        }
    }

    fn net(&self, island: Island) -> Option<NetId> {
        self.nets.of_island[self.drawing.index(island) as usize]
    }

    fn classes(&self, part: Part, layer: usize) -> Classes<'_> {
        let stated = self.drawing.frame.process.classes.iter().rev().filter(|class| class.parts.contains(&part));
        let stated = stated.map(|class| (class.number, class.within.map(|mask| &*self.masks[mask])));
        let boxed = self.boxed.get(layer).map(|region| (Class::BOX, Some(region)));
        let all = boxed.into_iter().chain(stated).chain([(ChipPiece::WIRING, None)]);
        all.filter(|(_, region)| region.is_none_or(|region| !region.is_empty())).collect()
    }

    fn add_conductor(&self, conductor: usize, pieces: &mut Vec<ChipPiece>) {
        let (region, kind, layer) = (&self.biased[conductor], self.drawing.kind(conductor), conductor as LayerId);
        let hidden = matches!(kind, ConductorKind::Substrate | ConductorKind::Well { is_buried: true });
        let mut classes = match kind {
            ConductorKind::Metal { .. } => self.classes(Part::Conductor(conductor), conductor),
            _ => vec![(ChipPiece::SUBSTRATE, None)],
        };
        // A region that follows the drawn edge would leave a rim of widened metal outside its class.
        let outset = self.drawing.outset(conductor);
        let widen = |region: Option<&Region>| region.filter(|_| outset > 0).map(|region| region.grown(outset));
        let widened: Vec<_> = classes.iter().map(|&(_, region)| widen(region)).collect();
        classes.iter_mut().zip(&widened).for_each(|((_, region), wider)| *region = wider.as_ref().or(*region));
        pieces.par_extend((0..region.len()).into_par_iter().flat_map_iter(|number| {
            let net = self.net(Island { conductor, number });
            let piece = move |(shape, class)| Some(ChipPiece { shape, net: net?, siemens: 0.0, layer, class, hidden });
            classify(region.island(number).to_vec(), &classes).into_iter().filter_map(piece)
        }));
    }

    fn add_via(&self, via: usize, pieces: &mut Vec<ChipPiece>) {
        let (ohms, layer) = (self.drawing.frame.process.vias[via].ohms, self.biased.len() + via);
        let classes = self.classes(Part::Via(via), layer);
        let ties: Vec<Joint> = self.nets.ties.iter().filter(|(tie, _)| *tie == via).map(|&(_, joint)| joint).collect();
        let joints = if ohms.is_some() { &self.drawing.joints[via] } else { &ties };
        pieces.par_extend(joints.par_iter().flat_map_iter(|joint| {
            // Bias trims a via's shape, but its resistance is that of the cut as drawn.
            let shapes = self.drawing.covered(via, joint, self.biased);
            let density = ohms.map_or(TIE_SIEMENS, |ohms| f64::from(joint.share) / ohms) / area(&shapes);
            let net = self.net(self.drawing.ends(via, joint)[1]).unwrap_or_default();
            classify(shapes, &classes).into_iter().map(move |(shape, class)| {
                let siemens = (density * area(&[shape])) as f32;
                ChipPiece { shape, net, siemens, layer: layer as LayerId, class, hidden: ohms.is_none() }
            })
        }));
    }

    fn coat(&self, coat: &process::Coat) -> Coat {
        let (region, frame) = (&self.biased[coat.conductor], self.drawing.frame);
        let ([bottom, top], side) = (frame.process.conductors[coat.conductor].z, frame.steps(coat.side));
        let round = |number| match region.island(number) {
            shapes if is_manhattan(shapes) => {
                let shapes = with_short_cuts(shapes.to_vec());
                shapes.iter().map(|shape| Bounds::of(shape).grown(side).rectangle()).collect()
            }
            shapes => offset(shapes, side),
        };
        let shapes = (0..region.len()).into_par_iter().flat_map_iter(round).collect();
        Coat { z: [bottom, top + coat.top], epsr: coat.epsr, shapes }
    }

    /// A contact on the metal that bias has left.
    fn terminal(&self, Contact { island, at, shapes, port }: Contact) -> Terminal {
        let (region, outset) = (&self.biased[island.conductor], self.drawing.outset(island.conductor));
        let shapes = if outset > 0 && !shapes.is_empty() { offset(&shapes, outset) } else { shapes };
        let is_own = |&(number, _): &(usize, _)| self.net(Island { number, ..island }) == self.net(island);
        let shapes =
            region.parts(&shapes).into_iter().filter(is_own).flat_map(|(_, part)| with_short_cuts(part)).collect();
        let mut is_on_metal = false;
        region.query(&Bounds::point(at), |number, shape| is_on_metal |= number == island.number && holds(shape, at));
        let distance = |near: &[i32; 2]| (0..2).map(|k| i64::from(near[k] - at[k]).pow(2)).sum::<i64>();
        let closest = || region.island(island.number).iter().map(|shape| nearest(shape, at)).min_by_key(distance);
        let at = if is_on_metal { at } else { closest().unwrap_or(at) };
        Terminal {
            net: self.net(island).unwrap_or_default(),
            layer: Some(island.conductor as LayerId),
            at,
            shapes,
            port,
        }
    }
}

/// Cuts shapes where their class changes.
fn classify(mut rest: Vec<Trapezoid>, classes: &Classes) -> Vec<(Trapezoid, u8)> {
    let mut pieces = Vec::new();
    for &(class, region) in classes {
        let within = match region {
            Some(region) => region.clip(&rest, Operation::And),
            None => std::mem::take(&mut rest),
        };
        if let Some(region) = region.filter(|_| !within.is_empty()) {
            rest = region.clip(&rest, Operation::Not);
        }
        pieces.extend(with_short_cuts(within).into_iter().map(|shape| (shape, class)));
    }
    pieces
}

/// The conductors, then the vias and ties.
fn layers(process: &process::Process) -> Vec<Layer> {
    let conductors = process.conductors.iter().map(|conductor| {
        let kind = match conductor.kind {
            ConductorKind::Metal { sheet } => LayerKind::Metal { sheet },
            _ => LayerKind::Well,
        };
        Layer { name: conductor.name.clone(), z: conductor.z, kind }
    });
    let vias = process.vias.iter().map(|via| {
        let [lower, upper] = via.ends;
        let z = [process.conductors[lower].z[1], process.conductors[upper].z[0]];
        Layer { name: via.name.clone(), z, kind: LayerKind::Via { lower: lower as LayerId, upper: upper as LayerId } }
    });
    conductors.chain(vias).collect()
}
