//! Everything that has faces: parts, dielectric bodies, the planes of layers, and the outlines of terminals.

use super::face::{Face, RIM};
use super::survey::rod_bounds;
use crate::geometry::bounds::LazyTree;
use crate::geometry::probe::{Hit, clean_hit};
use crate::geometry::{Bounds, Vec3};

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

impl Role {
    /// Whether the body is made of something, rather than only cutting others.
    pub fn is_solid(self) -> bool {
        matches!(self, Self::Part { .. } | Self::Dielectric(_))
    }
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
    /// Whatever its flat faces and curved elements enclose.
    Faceted,
}

#[derive(Debug)]
pub struct Body {
    pub role: Role,
    pub volume: Volume,
    pub faces: Vec<Face>,
    pub bounds: Bounds,
    /// Whether its faces are an input's panels, which must not be merged.
    pub panels: bool,
    tree: LazyTree,
}

impl Body {
    pub fn new(role: Role, volume: Volume, faces: Vec<Face>) -> Self {
        let bounds = faces.iter().fold(Bounds::EMPTY, |all, face| all.union(&face.bounds));
        Self { role, volume, faces, bounds, panels: false, tree: LazyTree::default() }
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
        Self::new(role, if flat.is_some() { Volume::None } else { Volume::Box }, faces.collect())
    }

    /// A sphere, or a shell if the first radius is not zero.
    pub fn ball(role: Role, centre: Vec3, radii: [f64; 2]) -> Self {
        let cavity = (radii[0] > 0.0).then(|| Face::sphere(centre, radii[0], false));
        let faces = std::iter::once(Face::sphere(centre, radii[1], true)).chain(cavity).collect();
        Self::new(role, Volume::Ball { centre, radii }, faces)
    }

    pub fn rod(role: Role, ends: [Vec3; 2], radius: f64) -> Self {
        let cap = |k: usize| Face::disc(ends[k], ends[k] - ends[1 - k], radius);
        Self::new(role, Volume::Rod { ends, radius }, vec![Face::wall(ends, radius), cap(0), cap(1)])
    }

    /// A prism over an anticlockwise outline, or a sheet if its heights are equal.
    pub fn prism(role: Role, heights: [f64; 2], outline: &[Vec3]) -> Self {
        let [mut bottom, top] = heights.map(|z| Vec::from_iter(outline.iter().map(|p| Vec3::new(p[0], p[1], z))));
        let mut faces = vec![Face::polygon(&[&top])];
        if heights[0] == heights[1] {
            return Self::new(role, Volume::None, faces);
        }
        let side = |k: usize, next: usize| Face::polygon(&[&[bottom[k], bottom[next], top[next], top[k]]]);
        faces.extend((0..top.len()).map(|k| side(k, (k + 1) % top.len())));
        bottom.reverse();
        faces.push(Face::polygon(&[&bottom]));
        Self::new(role, Volume::Faceted, faces)
    }

    /// The conductor that the body is a part of.
    pub fn conductor(&self) -> Option<usize> {
        match self.role {
            Role::Part { conductor, .. } => Some(conductor),
            _ => None,
        }
    }

    pub fn faces_near(&self, bounds: Bounds, reach: f64) -> impl Iterator<Item = usize> {
        self.tree.search(&self.faces, |face| face.bounds, move |other| other.meets(&bounds, reach))
    }

    /// The bounds without the margins that curved faces add.
    pub fn extent(&self) -> Bounds {
        if let Volume::Rod { ends, radius } = self.volume {
            return rod_bounds(ends, radius);
        }
        let extent = |face: &Face| face.element().map_or(face.bounds, |element| Bounds::of(element.samples()));
        self.faces.iter().fold(Bounds::EMPTY, |all, face| all.union(&extent(face)))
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
                Volume::Faceted => clean_hit(|ray| self.hits(point, ray)).is_some_and(|(_, hit)| hit.from_behind),
            }
    }

    /// Each face that a ray meets, and where it first does.
    fn hits(&self, origin: Vec3, direction: Vec3) -> impl Iterator<Item = (usize, Hit)> {
        let pierced = move |bounds: &Bounds| bounds.is_pierced(origin, direction * 2.0, RIM * bounds.diagonal());
        let faces = self.tree.search(&self.faces, |face| face.bounds, pierced);
        faces.filter_map(move |k| Some((k, self.faces[k].first_hit(origin, direction)?)))
    }
}
