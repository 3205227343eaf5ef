//! The unbounded surfaces that faces lie on.

use crate::geometry::Vec3;

/// A unit vector along no direction that designs favour, for breaking ties and casting rays.
pub const SKEW: Vec3 = Vec3::new(0.312_459_871_3, 0.537_820_164_9, 0.783_018_709_283_9);

/// A surface with a normal: outward on a cylinder or a sphere, and to the side of [`SKEW`] on a plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Carrier {
    Plane { origin: Vec3, normal: Vec3 },
    Cylinder { origin: Vec3, axis: Vec3, radius: f64 },
    Sphere { centre: Vec3, radius: f64 },
}

/// A right-handed orthonormal frame whose last vector is along ±`direction`. Parallel and opposite directions get the
/// same frame, which is what lines up the patches of coaxial parts and of the two faces of a plate.
pub fn frame(direction: Vec3) -> [Vec3; 3] {
    /// Above 1/√2, so that x or y is below it, and no round number.
    const STEEP: f64 = 0.8123;
    let last = upright(direction);
    let axis = Vec3::axis(usize::from(last[0].abs() > STEEP));
    let first = (axis - last * axis.dot(last)).unit();
    [first, last.cross(first), last]
}

fn upright(direction: Vec3) -> Vec3 {
    if direction.dot(SKEW) < 0.0 { -direction.unit() } else { direction.unit() }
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

    /// The vector to `point` from the nearest point of the axis or from the centre, and the radius.
    fn spoke(&self, point: Vec3) -> (Vec3, f64) {
        match *self {
            Self::Plane { normal, .. } => (normal, f64::INFINITY),
            Self::Cylinder { origin, axis, radius } => ((point - origin).across(axis), radius),
            Self::Sphere { centre, radius } => (point - centre, radius),
        }
    }

    /// The signed distance, positive on the side of the normal.
    pub fn height(&self, point: Vec3) -> f64 {
        if let Self::Plane { origin, normal } = *self {
            return (point - origin).dot(normal);
        }
        let (spoke, radius) = self.spoke(point);
        spoke.norm() - radius
    }

    /// A polynomial that equals [`Self::height`] near the surface, and its gradient.
    pub fn level(&self, point: Vec3) -> (f64, Vec3) {
        if let Self::Plane { normal, .. } = *self {
            return (self.height(point), normal);
        }
        let (spoke, radius) = self.spoke(point);
        (0.5 * (spoke.dot(spoke) / radius - radius), spoke / radius)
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

    /// How fast the surface falls away from its normal along a unit tangent.
    pub fn curvature(&self, tangent: Vec3) -> f64 {
        match *self {
            Self::Plane { .. } => 0.0,
            Self::Cylinder { axis, radius, .. } => (1.0 - tangent.dot(axis).powi(2)) / radius,
            Self::Sphere { radius, .. } => 1.0 / radius,
        }
    }
}
