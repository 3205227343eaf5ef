//! The shapes of bodies: primitives, and constructive solid geometry (CSG) on them. Lengths are metres.

mod outline;
mod placed;
mod polygon;

use std::sync::Arc;

pub use outline::{Outline, Vertex};
pub(super) use polygon::self_contact;

use super::facets::Facets;
use super::{Bounds, Isometry, Vec3};
use crate::diagnostic::Place;

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// A sheet when one side is zero.
    Box(Bounds),
    Sphere {
        centre: Vec3,
        radius: f64,
        inner: Option<f64>,
    },
    Cylinder {
        start: Vec3,
        end: Vec3,
        radius: f64,
    },
    /// A frustum: both radii are positive.
    Cone {
        ends: [Vec3; 2],
        radii: [f64; 2],
    },
    Prism {
        z: [f64; 2],
        outline: Vec<[f64; 2]>,
    },
    /// A prism that has holes, arcs or a tilt. The outline and the heights are in `frame`.
    Extrusion {
        z: [f64; 2],
        outline: Arc<Outline>,
        frame: Box<Isometry>,
    },
    Mesh(Arc<Facets>),
    Union(Vec<Shape>),
    /// What is left of `base` after all the cuts. Several shapes may share one cut.
    Trimmed {
        base: Box<Shape>,
        cuts: Vec<Arc<Cut>>,
    },
}

/// A subtraction or an intersection.
#[derive(Debug, PartialEq)]
pub struct Cut {
    pub operation: Operation,
    pub tool: Shape,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Subtract,
    Intersect,
}

/// The box that just holds a cylinder or a cone.
pub(super) fn rod_bounds(ends: [Vec3; 2], radii: [f64; 2]) -> Bounds {
    let axis = (ends[1] - ends[0]).unit();
    let reach = Vec3::from_fn(|k| axis[(k + 1) % 3].hypot(axis[(k + 2) % 3]));
    Bounds::of((0..2).flat_map(|k| [ends[k] - reach * radii[k], ends[k] + reach * radii[k]]))
}

impl Shape {
    /// A prism if the outline is a simple polygon.
    pub fn extruded(outline: Outline, z: [f64; 2]) -> Self {
        match &outline.loops[..] {
            [only] if outline.is_straight() => {
                Self::Prism { z, outline: only.iter().map(|vertex| [vertex.at[0], vertex.at[1]]).collect() }
            }
            _ => Self::Extrusion { z, outline: outline.into(), frame: Isometry::IDENTITY.into() },
        }
    }

    pub fn union(mut members: Vec<Self>) -> Self {
        if members.len() == 1 { members.remove(0) } else { Self::Union(members) }
    }

    pub fn trim(&mut self, cut: Arc<Cut>) {
        match self {
            Self::Trimmed { cuts, .. } => cuts.push(cut),
            _ => {
                *self = Self::Trimmed { base: std::mem::replace(self, Self::Union(Vec::new())).into(), cuts: vec![cut] }
            }
        }
    }

    /// A box that holds it, and is the least such but for cuts, arcs and tilts.
    pub fn bounds(&self) -> Bounds {
        match self {
            Self::Box(bounds) => Bounds::of([bounds.min, bounds.max]),
            Self::Sphere { centre, radius, .. } => Bounds::of([*centre]).grown(*radius),
            &Self::Cylinder { start, end, radius } => rod_bounds([start, end], [radius; 2]),
            &Self::Cone { ends, radii } => rod_bounds(ends, radii),
            Self::Prism { z, outline } => Bounds::of(outline.iter().flat_map(|&[x, y]| z.map(|z| Vec3::new(x, y, z)))),
            Self::Extrusion { z, outline, frame } => {
                let mut bounds = outline.bounds();
                [bounds.min[2], bounds.max[2]] = *z;
                frame.bounds(&bounds)
            }
            Self::Mesh(facets) => Bounds::of(facets.vertices.iter().copied()),
            Self::Union(members) => members.iter().fold(Bounds::EMPTY, |all, member| all.union(&member.bounds())),
            Self::Trimmed { base, .. } => base.bounds(),
        }
    }

    /// Whether it has no thickness. That of a mesh is known only once it is repaired.
    pub fn is_sheet(&self) -> bool {
        match self.first_primitive() {
            Self::Box(bounds) => bounds.size().0.contains(&0.0),
            Self::Prism { z, .. } | Self::Extrusion { z, .. } => z[0] == z[1],
            _ => false,
        }
    }

    /// About how many corners it has, as a measure of the memory that a copy takes.
    pub fn corners(&self) -> usize {
        match self {
            Self::Box(_) | Self::Sphere { .. } | Self::Cylinder { .. } | Self::Cone { .. } => 8,
            Self::Prism { outline, .. } => 2 * outline.len(),
            Self::Extrusion { outline, .. } => 2 * outline.loops.iter().map(Vec::len).sum::<usize>(),
            Self::Mesh(facets) => facets.vertices.len() + facets.facets.len(),
            Self::Union(members) => members.iter().map(Self::corners).sum(),
            Self::Trimmed { base, cuts } => base.corners() + cuts.iter().map(|cut| cut.tool.corners()).sum::<usize>(),
        }
    }

    /// The first primitive that is no tool.
    pub(super) fn first_primitive(&self) -> &Self {
        match self {
            Self::Union(members) => members.first().map_or(self, Self::first_primitive),
            Self::Trimmed { base, .. } => base.first_primitive(),
            _ => self,
        }
    }
}
