//! The geometry as the user states it. Lengths are metres.

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub use super::shape::Shape;
use super::{Bounds, Isometry, Vec3};
use crate::diagnostic::Place;

/// An index into the deck's node names.
pub type Node = usize;

/// Node 0: the potential at infinity.
pub const GROUND: Node = 0;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scene {
    pub medium: Material,
    pub conductors: Vec<Conductor>,
    /// In the deck's order, since a later one displaces an earlier one.
    pub dielectrics: Vec<Dielectric>,
    /// The height of an infinite perfect plane at node 0.
    pub ground_plane: Option<(f64, Place)>,
    pub point_charges: Vec<PointCharge>,
    /// The impressed uniform field in V/m.
    pub field: Option<(Vec3, Place)>,
}

impl Scene {
    /// The shape of every part and then of every dielectric body, with its card.
    pub fn shapes(&self) -> impl Iterator<Item = (&Shape, &Place)> {
        let parts =
            self.conductors.iter().flat_map(|conductor| &conductor.parts).map(|part| (&part.shape, &part.place));
        parts.chain(self.dielectrics.iter().filter_map(|dielectric| match &dielectric.extent {
            Extent::Body(shape) => Some((shape, &dielectric.place)),
            Extent::Layer(_) => None,
        }))
    }

    /// The primitives that those shapes are made of, each once. A shape's tools come before its base.
    pub fn primitives(&self) -> Vec<Primitive<'_>> {
        fn gather<'a>(next: Primitive<'a>, seen: &mut FxHashSet<usize>, all: &mut Vec<Primitive<'a>>) {
            match next.shape {
                Shape::Union(members) => {
                    members.iter().for_each(|shape| gather(Primitive { shape, ..next }, seen, all))
                }
                Shape::Trimmed { base, cuts } => {
                    for cut in cuts {
                        if seen.insert(Arc::as_ptr(cut).addr()) {
                            gather(Primitive { shape: &cut.tool, place: &cut.place, is_part: false }, seen, all);
                        }
                    }
                    gather(Primitive { shape: base, ..next }, seen, all);
                }
                _ => all.push(next),
            }
        }
        let parts: usize = self.conductors.iter().map(|conductor| conductor.parts.len()).sum();
        let (mut seen, mut all) = Default::default();
        for (index, (shape, place)) in self.shapes().enumerate() {
            gather(Primitive { shape, place, is_part: index < parts }, &mut seen, &mut all);
        }
        all
    }

    pub(super) fn terminals(&self) -> impl Iterator<Item = &Terminal> {
        self.conductors.iter().flat_map(|conductor| &conductor.terminals)
    }

    /// The heights of the ground plane and of both faces of every layer. Some may be infinite.
    pub(super) fn levels(&self) -> impl Iterator<Item = f64> {
        let layers = self.dielectrics.iter().filter_map(|dielectric| match dielectric.extent {
            Extent::Layer(heights) => Some(heights),
            Extent::Body(_) => None,
        });
        self.ground_plane.iter().map(|&(z, _)| z).chain(layers.flatten())
    }
}

/// A shape that is neither a union nor trimmed, with its card.
#[derive(Clone, Copy)]
pub struct Primitive<'a> {
    pub shape: &'a Shape,
    pub place: &'a Place,
    /// Whether it adds to a conductor, rather than being a dielectric or a tool.
    pub is_part: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Material {
    /// In S/m: infinite for a perfect conductor, zero for an insulator.
    pub sigma: f64,
    pub epsr: f64,
}

impl Default for Material {
    fn default() -> Self {
        Self { sigma: 0.0, epsr: 1.0 }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Conductor {
    pub name: String,
    /// Where parts overlap, the later one's material holds.
    pub parts: Vec<Part>,
    /// Never empty: a conductor given no terminal has one, [`Selection::Whole`], on the node named after it.
    pub terminals: Vec<Terminal>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub shape: Shape,
    pub material: Material,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Terminal {
    pub node: Node,
    /// The node's name, for messages.
    pub name: String,
    pub selection: Selection,
    pub place: Place,
}

/// The part of a conductor's surface that a terminal covers.
#[derive(Clone, Debug, PartialEq)]
pub enum Selection {
    Whole,
    /// The surface in one plane of the conductor's bounding box.
    Face {
        axis: usize,
        max: bool,
    },
    /// The surface in the supporting plane that has this outward unit normal.
    Facing(Vec3),
    /// An end of a cylinder or a cone.
    End {
        start: bool,
    },
    Within(Bounds),
    /// Within the image of a box.
    Turned(Bounds, Box<Isometry>),
    Group(String),
    Near {
        point: Vec3,
        radius: Option<f64>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Dielectric {
    pub name: String,
    pub extent: Extent,
    pub material: Material,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Extent {
    Body(Shape),
    /// A slab between two heights, which may be infinite.
    Layer([f64; 2]),
}

#[derive(Clone, Debug, PartialEq)]
pub struct PointCharge {
    pub position: Vec3,
    pub coulombs: f64,
    pub place: Place,
}
