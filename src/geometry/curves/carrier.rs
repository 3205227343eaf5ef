//! The surfaces that faces lie on.

use std::sync::Arc;

use super::CurvedElement;
use crate::geometry::Vec3;

/// A surface with a normal: to the side of [`Vec3::SKEW`] on a plane, and outward on the others.
#[derive(Clone, Debug, PartialEq)]
pub enum Carrier {
    Plane {
        origin: Vec3,
        normal: Vec3,
    },
    Cylinder {
        origin: Vec3,
        axis: Vec3,
        radius: f64,
    },
    Sphere {
        centre: Vec3,
        radius: f64,
    },
    /// Unlike the others, it has a meaning only in and near the element.
    Element(Arc<CurvedElement>),
}

/// A right-handed orthonormal frame whose last vector is along ±`direction`. Parallel and opposite directions get the
/// same frame, which is what lines up the patches of coaxial parts and of the two faces of a plate.
pub fn frame(direction: Vec3) -> [Vec3; 3] {
    /// Above 1/√2, so that x or y is below it, and no round number.
    const STEEP: f64 = 0.8123;
    let last = upright(direction);
    let axis = Vec3::axis(usize::from(last[0].abs() > STEEP));
    let first = axis.across(last).unit();
    [first, last.cross(first), last]
}

fn upright(direction: Vec3) -> Vec3 {
    if direction.dot(Vec3::SKEW) < 0.0 { -direction.unit() } else { direction.unit() }
}

impl Carrier {
    pub fn plane(origin: Vec3, normal: Vec3) -> Self {
        Self::Plane { origin, normal: upright(normal) }
    }

    pub fn cylinder(origin: Vec3, axis: Vec3, radius: f64) -> Self {
        Self::Cylinder { origin, axis: upright(axis), radius }
    }

    pub fn is_plane(&self) -> bool {
        matches!(self, Self::Plane { .. })
    }

    pub fn is_element(&self) -> bool {
        matches!(self, Self::Element(_))
    }

    /// A vector along the normal through `point`, which starts on the axis or at the centre if there is one, and the
    /// height of the point.
    fn spoke(&self, point: Vec3) -> (Vec3, f64) {
        let radial = |spoke: Vec3, radius: f64| (spoke, spoke.norm() - radius);
        let flat = |[origin, normal]: [Vec3; 2]| (normal, (point - origin).dot(normal));
        match *self {
            Self::Plane { origin, normal } => flat([origin, normal]),
            Self::Cylinder { origin, axis, radius } => radial((point - origin).across(axis), radius),
            Self::Sphere { centre, radius } => radial(point - centre, radius),
            Self::Element(ref element) => flat(element.foot(point)),
        }
    }

    /// The signed distance, positive on the side of the normal.
    pub fn height(&self, point: Vec3) -> f64 {
        self.spoke(point).1
    }

    /// A smooth function that equals [`Self::height`] near the surface, and its gradient.
    pub fn level(&self, point: Vec3) -> (f64, Vec3) {
        let (spoke, height) = self.spoke(point);
        match *self {
            Self::Cylinder { radius, .. } | Self::Sphere { radius, .. } => {
                (0.5 * (spoke.dot(spoke) / radius - radius), spoke / radius)
            }
            Self::Plane { .. } | Self::Element(_) => (height, spoke),
        }
    }

    pub fn normal(&self, point: Vec3) -> Vec3 {
        self.spoke(point).0.unit()
    }

    /// The nearest point of the surface. On a plane across an axis its coordinate is the plane's, bit for bit.
    pub fn project(&self, point: Vec3) -> Vec3 {
        match *self {
            Self::Plane { origin, normal } if normal.0.contains(&1.0) && normal.0.iter().sum::<f64>() == 1.0 => {
                Vec3::from_fn(|k| if normal[k] == 1.0 { origin[k] } else { point[k] })
            }
            _ => point - self.normal(point) * self.height(point),
        }
    }

    /// How fast the surface falls away from its normal along a unit tangent. It is not known on an element.
    pub fn curvature(&self, tangent: Vec3) -> f64 {
        match *self {
            Self::Plane { .. } | Self::Element(_) => 0.0,
            Self::Cylinder { axis, radius, .. } => (1.0 - tangent.dot(axis).powi(2)) / radius,
            Self::Sphere { radius, .. } => 1.0 / radius,
        }
    }
}
