//! The conductors as drawn, and the joints that vias and ties make between them.

use std::sync::Arc;

use rayon::prelude::*;

use super::frame::Frame;
use super::masks::Masks;
use crate::layout::chip::Trapezoid;
use crate::layout::plane::{Bounds, Operation, Region, area, holds};
use crate::netlist::process::ConductorKind;

/// A connected region of one conductor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Island {
    pub conductor: usize,
    pub number: usize,
}

/// The part of a cut that an island on each side covers.
#[derive(Clone, Copy, Debug)]
pub struct Joint {
    pub cut: u32,
    /// The numbers of the lower island and of the upper.
    pub islands: [u32; 2],
    /// Its share of the cut's area.
    pub share: f32,
}

/// Where a port or a device's pin meets a conductor.
#[derive(Clone, Debug)]
pub struct Contact {
    pub island: Island,
    pub at: [i32; 2],
    /// The metal within these is at one potential.
    pub shapes: Vec<Trapezoid>,
    pub port: Option<String>,
}

pub struct Drawing<'a> {
    pub frame: &'a Frame<'a>,
    /// With their fill. The substrate is one rectangle under everything.
    pub conductors: Vec<Arc<Region>>,
    /// For each conductor with fill, what it has beside that.
    wired: Vec<Option<Arc<Region>>>,
    /// For each via and tie.
    pub cuts: Vec<Arc<Region>>,
    pub joints: Vec<Vec<Joint>>,
    /// The islands before each conductor's, and lastly their total.
    starts: Vec<usize>,
}

impl<'a> Drawing<'a> {
    /// `boxed` adds shapes to each conductor, and then to each via, as far as it goes.
    pub fn new(frame: &'a Frame<'a>, masks: &Masks, boxed: &[Region]) -> Self {
        let process = frame.process;
        let joined = |region: &Arc<Region>, more: Option<&Region>| match more.filter(|more| !more.is_empty()) {
            Some(more) => Arc::new(region.combined(Operation::Or, more)),
            None => region.clone(),
        };
        let (mut conductors, mut wired, mut starts) = (Vec::new(), Vec::new(), vec![0]);
        for (layer, conductor) in process.conductors.iter().enumerate() {
            let drawn = match conductor.mask {
                Some(mask) => joined(&masks[mask], boxed.get(layer)),
                None => Arc::new(Region::union(vec![frame.bounds.grown(1).rectangle()])),
            };
            let fill = conductor.fill.map(|fill| &*masks[fill]).filter(|fill| !fill.is_empty());
            conductors.push(joined(&drawn, fill));
            wired.push(fill.map(|_| drawn));
            starts.push(starts[layer] + conductors[layer].len());
        }
        let layers = process.vias.iter().zip(conductors.len()..);
        let cuts: Vec<_> = layers.map(|(via, layer)| joined(&masks[via.mask], boxed.get(layer))).collect();
        let vias = process.vias.iter().zip(&cuts);
        let joints = vias.map(|(via, cuts)| joints(cuts, via.ends.map(|end| &*conductors[end]))).collect();
        Self { frame, conductors, wired, cuts, joints, starts }
    }

    pub fn is_empty(&self) -> bool {
        (0..self.conductors.len()).all(|k| self.kind(k) == ConductorKind::Substrate || self.conductors[k].is_empty())
    }

    pub fn kind(&self, conductor: usize) -> ConductorKind {
        self.frame.process.conductors[conductor].kind
    }

    pub fn name(&self, island: Island) -> &str {
        &self.frame.process.conductors[island.conductor].name
    }

    pub fn is_metal(&self, island: Island) -> bool {
        matches!(self.kind(island.conductor), ConductorKind::Metal { .. })
    }

    /// How far bias moves each edge of a conductor outward, in steps.
    pub fn outset(&self, conductor: usize) -> i32 {
        self.frame.steps(self.frame.process.conductors[conductor].bias / 2.0)
    }

    /// Every island, in the order of [`Self::index`].
    pub fn islands(&self) -> impl Iterator<Item = Island> {
        let conductors = self.conductors.iter().enumerate();
        conductors.flat_map(|(conductor, region)| (0..region.len()).map(move |number| Island { conductor, number }))
    }

    pub fn count(&self) -> usize {
        self.starts[self.conductors.len()]
    }

    /// An island's position among those of all conductors.
    pub fn index(&self, island: Island) -> u32 {
        (self.starts[island.conductor] + island.number) as u32
    }

    pub fn shapes(&self, island: Island) -> &[Trapezoid] {
        self.conductors[island.conductor].island(island.number)
    }

    pub fn is_fill(&self, island: Island) -> bool {
        let is_bare = |wired: &Arc<Region>| wired.overlapping(self.shapes(island)).is_empty();
        self.wired[island.conductor].as_ref().is_some_and(is_bare)
    }

    /// The lower and the upper island of a joint.
    pub fn ends(&self, via: usize, joint: &Joint) -> [Island; 2] {
        let ends = self.frame.process.vias[via].ends;
        [0, 1].map(|end| Island { conductor: ends[end], number: joint.islands[end] as usize })
    }

    /// The part of a joint's cut that its islands cover, when the conductors are these.
    pub fn covered(&self, via: usize, joint: &Joint, conductors: &[Arc<Region>]) -> Vec<Trapezoid> {
        let [lower, upper] = self.ends(via, joint);
        let part = conductors[lower.conductor].clip_to(lower.number, self.cuts[via].island(joint.cut as usize));
        conductors[upper.conductor].clip_to(upper.number, &part)
    }

    /// The island of a conductor that holds a point.
    pub fn island_at(&self, conductor: usize, at: [i32; 2]) -> Option<Island> {
        let is_everywhere = self.kind(conductor) == ConductorKind::Substrate;
        let number = if is_everywhere { Some(0) } else { island_at(&self.conductors[conductor], at) };
        number.map(|number| Island { conductor, number })
    }
}

pub fn island_at(region: &Region, at: [i32; 2]) -> Option<usize> {
    region.related(&[Bounds::point(at).grown(1).rectangle()], |_, shape| holds(shape, at)).first().copied()
}

fn joints(cuts: &Region, [lower, upper]: [&Region; 2]) -> Vec<Joint> {
    let of_cut = |cut: usize| {
        let (shapes, mut joints) = (cuts.island(cut), Vec::new());
        for (below, part) in lower.parts(shapes) {
            joints.extend(upper.parts(&part).into_iter().map(|(above, part)| Joint {
                cut: cut as u32,
                islands: [below as u32, above as u32],
                share: (area(&part) / area(shapes)) as f32,
            }));
        }
        joints
    };
    (0..cuts.len()).into_par_iter().flat_map_iter(of_cut).collect()
}
