//! Everything that has faces: parts, dielectric bodies, the planes of layers, and the outlines of terminals.

use std::sync::OnceLock;

use super::face::{Face, search};
use crate::geometry::bounds::BoundsTree;
use crate::geometry::probe::{Hit, RAYS, first_hit};
use crate::geometry::{Bounds, PatchMap, Vec3};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Part {
        conductor: usize,
        part: usize,
    },
    Dielectric(usize),
    /// The top or bottom of a layer, or the ground plane.
    Level,
    /// It only draws the rim of a terminal on this conductor.
    Rim {
        conductor: usize,
    },
    /// A wall between two zones of a large region.
    Wall,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Volume {
    /// A sheet, or a body whose inside is of no interest.
    None,
    /// All of the body's bounds.
    Box,
    Ball {
        centre: Vec3,
        radii: [f64; 2],
    },
    Rod {
        ends: [Vec3; 2],
        radius: f64,
    },
    /// Whatever its flat faces and its elements enclose.
    Faceted,
}

/// A curved facet of a mesh, whose normal points outward. It cannot be cut.
#[derive(Debug)]
pub struct Element {
    pub map: PatchMap,
    pub triangle: bool,
    pub bounds: Bounds,
    pub groups: Vec<usize>,
}

#[derive(Debug)]
pub struct Body {
    pub role: Role,
    pub volume: Volume,
    pub faces: Vec<Face>,
    pub elements: Vec<Element>,
    pub bounds: Bounds,
    /// Whether its faces are an input's panels, which must not be merged.
    pub panels: bool,
    trees: [OnceLock<BoundsTree>; 2],
}

impl Body {
    pub fn new(role: Role, volume: Volume, faces: Vec<Face>, elements: Vec<Element>) -> Self {
        let boxes = faces.iter().map(|face| face.bounds).chain(elements.iter().map(|element| element.bounds));
        let bounds = boxes.fold(Bounds::EMPTY, |all, bounds| all.union(&bounds));
        Self { role, volume, faces, elements, bounds, panels: false, trees: Default::default() }
    }

    /// A box, or a sheet if one of its sides is zero.
    pub fn cuboid(role: Role, bounds: Bounds) -> Self {
        let flat = (0..3).find(|&k| bounds.size()[k] == 0.0);
        let sides = (0..3).flat_map(|axis| [(axis, false), (axis, true)]);
        let faces = sides.filter(|&side| flat.is_none_or(|flat| side == (flat, true))).map(|(axis, max)| {
            let mut corners = [[false, false], [true, false], [true, true], [false, true]].map(|[i, j]| {
                Vec3::from_fn(|k| if [max, i, j][(k + 3 - axis) % 3] { bounds.max[k] } else { bounds.min[k] })
            });
            if !max {
                corners.reverse();
            }
            Face::polygon(&[&corners])
        });
        Self::new(role, if flat.is_some() { Volume::None } else { Volume::Box }, faces.collect(), Vec::new())
    }

    /// A sphere, or a shell if the first radius is not zero.
    pub fn ball(role: Role, centre: Vec3, radii: [f64; 2]) -> Self {
        let cavity = (radii[0] > 0.0).then(|| Face::sphere(centre, radii[0], false));
        let faces = std::iter::once(Face::sphere(centre, radii[1], true)).chain(cavity).collect();
        Self::new(role, Volume::Ball { centre, radii }, faces, Vec::new())
    }

    pub fn rod(role: Role, ends: [Vec3; 2], radius: f64) -> Self {
        let cap = |k: usize| Face::disc(ends[k], ends[k] - ends[1 - k], radius);
        Self::new(role, Volume::Rod { ends, radius }, vec![Face::wall(ends, radius), cap(0), cap(1)], Vec::new())
    }

    /// A prism over an anticlockwise outline, or a sheet if its heights are equal.
    pub fn prism(role: Role, heights: [f64; 2], outline: &[Vec3]) -> Self {
        let [mut bottom, top] = heights.map(|z| Vec::from_iter(outline.iter().map(|p| Vec3::new(p[0], p[1], z))));
        let mut faces = vec![Face::polygon(&[&top])];
        if heights[0] == heights[1] {
            return Self::new(role, Volume::None, faces, Vec::new());
        }
        let side = |k: usize, next: usize| Face::polygon(&[&[bottom[k], bottom[next], top[next], top[k]]]);
        faces.extend((0..top.len()).map(|k| side(k, (k + 1) % top.len())));
        bottom.reverse();
        faces.push(Face::polygon(&[&bottom]));
        Self::new(role, Volume::Faceted, faces, Vec::new())
    }

    /// The conductor that the body is a part of.
    pub fn conductor(&self) -> Option<usize> {
        match self.role {
            Role::Part { conductor, .. } => Some(conductor),
            _ => None,
        }
    }

    pub fn faces_near(&self, bounds: Bounds, reach: f64) -> impl Iterator<Item = usize> {
        search(&self.faces, &self.trees[0], |face| face.bounds, move |other| other.meets(&bounds, reach))
    }

    pub fn elements_near(&self, bounds: Bounds, reach: f64) -> impl Iterator<Item = &Element> {
        let found = search(&self.elements, &self.trees[1], |e| e.bounds, move |other| other.meets(&bounds, reach));
        found.map(|k| &self.elements[k])
    }

    /// Whether a point is within `reach` of a face.
    pub fn touches(&self, point: Vec3, reach: f64) -> bool {
        self.faces_near(Bounds::of([point]), reach).any(|k| self.faces[k].touches(point, reach))
    }

    /// Whether a point that is not on the surface is inside.
    pub fn contains(&self, point: Vec3) -> bool {
        self.bounds.meets(&Bounds::of([point]), 0.0)
            && match self.volume {
                Volume::None => false,
                Volume::Box => true,
                Volume::Ball { centre, radii } => (radii[0]..radii[1]).contains(&(point - centre).norm()),
                Volume::Rod { .. } => self.faces[0].holds(point) && self.faces[0].carrier.height(point) < 0.0,
                Volume::Faceted => {
                    let mut hits = RAYS.iter().map(|&direction| self.first_hit(point, direction));
                    hits.find(|hit| hit.is_none_or(|hit| hit.clean)).flatten().is_some_and(|hit| hit.from_behind)
                }
            }
    }

    fn first_hit(&self, origin: Vec3, direction: Vec3) -> Option<Hit> {
        /// A hit this near the rim, relative to the face's size, may have slipped past its neighbour.
        const RIM: f64 = 1e-6;
        let pierced = move |bounds: &Bounds| bounds.is_pierced(origin, direction * 2.0, RIM * bounds.diagonal());
        let flat = search(&self.faces, &self.trees[0], |face| face.bounds, pierced).filter_map(|k| {
            let face = &self.faces[k];
            let (height, normal) = face.carrier.level(origin);
            let distance = -height / normal.dot(direction);
            let point = origin + direction * distance;
            let clean = !face.borders(point, RIM * face.bounds.diagonal());
            let from_behind = (normal.dot(direction) > 0.0) == face.outward;
            (distance > 0.0 && (!clean || face.holds(point))).then_some(Hit { distance, from_behind, clean })
        });
        let curved = search(&self.elements, &self.trees[1], |element| element.bounds, pierced);
        let curved = curved.filter_map(|k| first_hit(&self.elements[k].map, origin, direction));
        flat.chain(curved).min_by(|a, b| a.distance.total_cmp(&b.distance))
    }
}
