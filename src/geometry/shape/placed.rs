//! The images of shapes and of terminals' places under an isometry.

use std::sync::Arc;

use super::{Cut, Outline, Shape};
use crate::geometry::facets::Facets;
use crate::geometry::scene::Selection;
use crate::geometry::{Bounds, Isometry, Vec3};

impl Shape {
    /// The image is a box or a prism wherever it can be, since those are the cheapest to solve.
    pub fn placed(&self, by: &Isometry) -> Self {
        match self {
            _ if *by == Isometry::IDENTITY => self.clone(),
            Self::Box(bounds) if by.is_aligned() => Self::Box(by.bounds(bounds)),
            Self::Box(bounds) => {
                // It is extruded along z, or else along the axis on which it is flat.
                let up = (0..3).find(|&k| bounds.size()[k] == 0.0).unwrap_or(2);
                let order = [(up + 1) % 3, (up + 2) % 3, up];
                let [low, high] = [bounds.min, bounds.max].map(|corner| order.map(|k| corner[k]));
                let outline = vec![[low[0], low[1]], [high[0], low[1]], [high[0], high[1]], [low[0], high[1]]];
                let frame = Isometry { axes: order.map(Vec3::axis), shift: Vec3::ZERO };
                Self::Prism { z: [low[2], high[2]], outline }.placed(&frame.then(by))
            }
            &Self::Sphere { centre, radius, inner } => Self::Sphere { centre: by.point(centre), radius, inner },
            &Self::Cylinder { start, end, radius } => {
                Self::Cylinder { start: by.point(start), end: by.point(end), radius }
            }
            &Self::Cone { ends, radii } => Self::Cone { ends: ends.map(|end| by.point(end)), radii },
            Self::Prism { z, outline } if by.is_upright() => {
                let [a, b] = z.map(|z| by.point(Vec3::new(0.0, 0.0, z))[2]);
                let images = outline.iter().map(|&[x, y]| by.point(Vec3::new(x, y, 0.0)));
                Self::Prism { z: [a.min(b), a.max(b)], outline: images.map(|image| [image[0], image[1]]).collect() }
            }
            Self::Prism { z, outline } => {
                Self::Extrusion { z: *z, outline: Outline::simple(outline).into(), frame: Box::new(*by) }
            }
            Self::Extrusion { z, outline, frame } => {
                Self::Extrusion { z: *z, outline: outline.clone(), frame: frame.then(by).into() }
            }
            Self::Mesh(facets) => {
                let mut image = Facets { wound: facets.wound && !by.is_mirrored(), ..Facets::clone(facets) };
                image.transform(|vector| by.vector(vector), by.shift);
                Self::Mesh(image.into())
            }
            Self::Union(members) => Self::Union(members.iter().map(|member| member.placed(by)).collect()),
            Self::Trimmed { base, cuts } => {
                let image =
                    |cut: &Arc<Cut>| Cut { tool: cut.tool.placed(by), place: cut.place.clone(), ..**cut }.into();
                Self::Trimmed { base: base.placed(by).into(), cuts: cuts.iter().map(image).collect() }
            }
        }
    }
}

impl Selection {
    pub fn placed(self, by: &Isometry) -> Self {
        let facing = |direction: Vec3| match direction.along_axis() {
            Some(axis) => Self::Face { axis, max: direction[axis] > 0.0 },
            None => Self::Facing(direction),
        };
        let within = |bounds: Bounds, frame: Isometry| match frame.is_aligned() {
            true => Self::Within(frame.bounds(&bounds)),
            false => Self::Turned(bounds, frame.into()),
        };
        match self {
            Self::Face { axis, max } => facing(if max { by.axes[axis] } else { -by.axes[axis] }),
            Self::Facing(direction) => facing(by.vector(direction)),
            Self::Within(bounds) => within(bounds, *by),
            Self::Turned(bounds, frame) => within(bounds, frame.then(by)),
            Self::Near { point, radius } => Self::Near { point: by.point(point), radius },
            Self::Whole | Self::End { .. } | Self::Group(_) => self,
        }
    }
}
