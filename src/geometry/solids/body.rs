//! Everything that has faces: parts, dielectric bodies, the planes of layers, and the outlines of terminals.

use std::sync::Arc;

use super::face::{Face, RIM};
use super::trims::Trims;
use crate::geometry::bounds::LazyTree;
use crate::geometry::curves::{Curve, CurvedElement, Edge, frame};
use crate::geometry::patch_map::NOISE;
use crate::geometry::probe::{Hit, clean_hit};
use crate::geometry::shape::rod_bounds;
use crate::geometry::surface::Source;
use crate::geometry::{Bounds, Isometry, PatchMap, Vec3};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Part {
        conductor: usize,
        part: usize,
    },
    Dielectric(usize),
    /// It is subtracted from, or intersected with, this conductor or else a dielectric.
    Tool {
        cut: usize,
        conductor: Option<usize>,
    },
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
    /// Whether the body's faces can bound a material, rather than only cutting others.
    pub fn is_solid(self) -> bool {
        matches!(self, Self::Part { .. } | Self::Dielectric(_) | Self::Tool { .. })
    }

    /// The conductor that it adds to or cuts.
    pub fn owner(self) -> Option<usize> {
        match self {
            Self::Part { conductor, .. } => Some(conductor),
            Self::Tool { conductor, .. } => conductor,
            _ => None,
        }
    }

    pub fn cut(self) -> Option<usize> {
        if let Self::Tool { cut, .. } = self { Some(cut) } else { None }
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
    /// A cylinder or a cone.
    Rod {
        ends: [Vec3; 2],
        radii: [f64; 2],
    },
    /// What its first face sweeps when it is moved by this step.
    Swept(Vec3),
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
    pub trims: Arc<Trims>,
    /// That of its first face.
    pub source: Option<Source>,
    tree: LazyTree,
}

impl Body {
    pub fn new(role: Role, volume: Volume, faces: Vec<Face>) -> Self {
        let bounds = faces.iter().fold(Bounds::EMPTY, |all, face| all.union(&face.bounds));
        Self {
            role,
            volume,
            faces,
            bounds,
            panels: false,
            trims: Arc::default(),
            source: None,
            tree: LazyTree::default(),
        }
    }

    /// A box, or a sheet if one of its sides is zero.
    pub fn cuboid(role: Role, bounds: Bounds) -> Self {
        Self::turned_cuboid(role, bounds, &Isometry::IDENTITY)
    }

    /// Unless the frame is the identity, the body only serves to cut others.
    pub fn turned_cuboid(role: Role, bounds: Bounds, frame: &Isometry) -> Self {
        let flat = (0..3).find(|&k| bounds.size()[k] == 0.0);
        let sides = (0..3).flat_map(|axis| [(axis, false), (axis, true)]);
        let faces = sides.filter(|&side| flat.is_none_or(|flat| side == (flat, true))).map(|(axis, max)| {
            let mut corners = [[false, false], [true, false], [true, true], [false, true]].map(|[i, j]| {
                Vec3::from_fn(|k| if [max, i, j][(k + 3 - axis) % 3] { bounds.max[k] } else { bounds.min[k] })
            });
            if !max {
                corners.reverse();
            }
            Face::polygon(&[&corners.map(|corner| frame.point(corner))])
        });
        Self::new(role, if flat.is_some() { Volume::None } else { Volume::Box }, faces.collect())
    }

    /// A sphere, or a shell if the first radius is not zero.
    pub fn ball(role: Role, centre: Vec3, radii: [f64; 2]) -> Self {
        let cavity = (radii[0] > 0.0).then(|| Face::sphere(centre, radii[0], false));
        let faces = std::iter::once(Face::sphere(centre, radii[1], true)).chain(cavity).collect();
        Self::new(role, Volume::Ball { centre, radii }, faces)
    }

    pub fn rod(role: Role, ends: [Vec3; 2], radii: [f64; 2], tolerance: f64) -> Self {
        let mut faces = match radii[0] == radii[1] {
            true => vec![Face::wall(ends, radii[0])],
            false => cone(ends, radii, tolerance),
        };
        faces.extend([0, 1].map(|k| Face::disc(ends[k], ends[k] - ends[1 - k], radii[k])));
        Self::new(role, Volume::Rod { ends, radii }, faces)
    }

    /// The body between an outline and its copy further along `up`, or a sheet if the two are one.
    pub fn extrusion(role: Role, [bottom, top]: [Vec<Edge>; 2], up: Vec3) -> Self {
        let depth = (bottom[0].ends[0] - top[0].ends[0]).dot(up);
        let mut faces = vec![Face::outline(top.clone(), up)];
        if depth == 0.0 {
            return Self::new(role, Volume::None, faces);
        }
        faces.extend(bottom.iter().zip(&top).map(|(low, high)| Face::between(low, high)));
        faces.push(Face::outline(bottom, -up));
        Self::new(role, Volume::Swept(up * depth), faces)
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
        self.role.owner().filter(|_| self.role.cut().is_none())
    }

    /// Whether it is trimmed or is a tool, so that its faces may be no part of any surface.
    pub fn is_cut(&self) -> bool {
        self.role.cut().is_some() || !self.trims.is_empty()
    }

    pub fn faces_near(&self, bounds: Bounds, reach: f64) -> impl Iterator<Item = usize> {
        self.tree.search(&self.faces, |face| face.bounds, move |other| other.meets(&bounds, reach))
    }

    /// The bounds without the margins that curved faces add.
    pub fn extent(&self) -> Bounds {
        if let Volume::Rod { ends, radii } = self.volume {
            return rod_bounds(ends, radii);
        }
        let extremes = |edge: &Edge| {
            Vec::from_iter((0..3).flat_map(|k| edge.extrema(|_| Vec3::axis(k))).map(|s| edge.point(s)).chain(edge.ends))
        };
        let extent = |face: &Face| match face.element() {
            Some(element) => Bounds::of(element.samples()),
            None if face.edges.iter().all(Edge::is_straight) => face.bounds,
            None => Bounds::of(face.edges.iter().flat_map(extremes)),
        };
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
                Volume::Rod { ends: [start, end], radii } => {
                    let along = (point - start).dot(end - start) / (end - start).dot(end - start);
                    let radius = radii[0] + along * (radii[1] - radii[0]);
                    (0.0..1.0).contains(&along) && (point - start).across((end - start).unit()).norm() < radius
                }
                Volume::Swept(step) => {
                    let foot = self.faces[0].carrier.project(point);
                    (0.0..step.dot(step)).contains(&(point - foot).dot(step)) && self.faces[0].holds(foot)
                }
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

/// The wall of a cone as four curved elements, whose rims are the quarters of its caps' circles.
fn cone(ends: [Vec3; 2], radii: [f64; 2], tolerance: f64) -> Vec<Face> {
    /// The error of the elements relative to the radius, which takes degree 14 at most.
    const FIT: f64 = 1e-12;
    let direction = ends[1] - ends[0];
    let order = if frame(direction)[2].dot(direction) > 0.0 { [0, 1] } else { [1, 0] };
    let [bottom, top] = order.map(|k| Edge::quarters(Curve::circle(ends[k], direction, radii[k])));
    let quarter = |(low, high): (Edge, Edge)| {
        let ruled =
            |u: f64, v: f64| (low.point(0.5 * (1.0 + u)) * (1.0 - v) + high.point(0.5 * (1.0 + u)) * (1.0 + v)) * 0.5;
        let map = PatchMap::fit(ruled, (FIT * radii[0].max(radii[1])).max(NOISE))?;
        let corners = [low.ends[0], low.ends[1], high.ends[1], high.ends[0]];
        let [left, right] = [0, 1].map(|end| Edge::straight(low.ends[end], high.ends[end]));
        let mut element = CurvedElement::new(map, false);
        element.exact_sides = Some([left, right, low, high]);
        Some(Face::curved(element, &corners, tolerance))
    };
    bottom.into_iter().zip(top).filter_map(quarter).collect()
}
