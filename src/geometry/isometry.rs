//! Translations, rotations and reflections.

use super::{Bounds, Vec3};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Isometry {
    /// The images of the unit vectors.
    pub axes: [Vec3; 3],
    /// The image of the origin.
    pub shift: Vec3,
}

/// Rounding is taken out of a direction cosine that is 0 or ±1, so that quarter turns keep boxes boxes.
fn tidied(cosine: f64) -> f64 {
    if (cosine - cosine.round()).abs() < 1e-14 { cosine.round() + 0.0 } else { cosine }
}

impl Isometry {
    pub const IDENTITY: Self = Self::translation(Vec3::ZERO);

    pub const fn translation(shift: Vec3) -> Self {
        Self { axes: [Vec3::new(1.0, 0.0, 0.0), Vec3::new(0.0, 1.0, 0.0), Vec3::new(0.0, 0.0, 1.0)], shift }
    }

    /// About x, y or z, by the right-hand rule.
    pub fn rotation(axis: usize, degrees: f64) -> Self {
        let (sin, cos) = (degrees % 360.0).to_radians().sin_cos();
        let pivot = Vec3::axis(axis);
        let turned = |v: Vec3| if v == pivot { v } else { v * tidied(cos) + pivot.cross(v) * tidied(sin) };
        Self { axes: Self::IDENTITY.axes.map(turned), shift: Vec3::ZERO }
    }

    /// Negates x, y or z.
    pub fn reflection(axis: usize) -> Self {
        let mut reflection = Self::IDENTITY;
        reflection.axes[axis][axis] = -1.0;
        reflection
    }

    /// This one, followed by `outer`.
    pub fn then(&self, outer: &Self) -> Self {
        Self { axes: self.axes.map(|axis| Vec3(outer.vector(axis).0.map(tidied))), shift: outer.point(self.shift) }
    }

    pub fn vector(&self, vector: Vec3) -> Vec3 {
        self.axes[0] * vector[0] + self.axes[1] * vector[1] + self.axes[2] * vector[2]
    }

    pub fn point(&self, point: Vec3) -> Vec3 {
        self.vector(point) + self.shift
    }

    /// The point whose image this is.
    pub fn preimage(&self, point: Vec3) -> Vec3 {
        Vec3(self.axes.map(|axis| axis.dot(point - self.shift)))
    }

    /// The box round the image of a box.
    pub fn bounds(&self, bounds: &Bounds) -> Bounds {
        Bounds::of(bounds.corners().map(|corner| self.point(corner)))
    }

    /// Whether it takes every axis to an axis.
    pub fn is_aligned(&self) -> bool {
        self.axes.iter().all(|axis| axis.along_axis().is_some())
    }

    /// Whether it takes the z axis to itself, either way up.
    pub fn is_upright(&self) -> bool {
        self.axes[2].along_axis() == Some(2)
    }

    pub fn is_mirrored(&self) -> bool {
        self.axes[0].cross(self.axes[1]).dot(self.axes[2]) < 0.0
    }
}
