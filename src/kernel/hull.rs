//! Oriented bounding boxes, for lower bounds on the distance between panels.

use super::Image;
use crate::geometry::{PatchMap, Vec3};

#[derive(Clone, Copy)]
pub struct Hull {
    pub centre: Vec3,
    /// Along the panel's longer direction, across it, and its normal.
    pub axes: [Vec3; 3],
    pub halves: [f64; 3],
}

impl Hull {
    pub fn of(map: &PatchMap) -> Self {
        let [_, u, v] = map.frame(0.0, 0.0);
        let (along, normal) = (if u.norm() >= v.norm() { u } else { v }.unit(), u.cross(v).unit());
        let axes = [along, normal.cross(along), normal];
        let bounds = map.transformed(|c| Vec3(axes.map(|axis| axis.dot(c))), Vec3::ZERO).bounds();
        let centre = (0..3).fold(Vec3::ZERO, |sum, k| sum + axes[k] * bounds.centre()[k]);
        Self { centre, axes, halves: (bounds.size() * 0.5).0 }
    }

    pub fn image(&self, image: &Image) -> Self {
        let mirror = Image { shift: 0.0, ..*image };
        Self { centre: image.of(self.centre), axes: self.axes.map(|axis| mirror.of(axis)), ..*self }
    }

    /// How far it reaches from its centre along a unit vector.
    #[inline]
    pub fn extent(&self, direction: Vec3) -> f64 {
        (0..3).map(|k| self.halves[k] * self.axes[k].dot(direction).abs()).sum()
    }

    /// The gap between the shadows of the two on a unit vector.
    #[inline]
    fn gap_along(&self, other: &Self, direction: Vec3) -> f64 {
        (direction.dot(other.centre - self.centre).abs() - self.extent(direction) - other.extent(direction)).max(0.0)
    }

    /// A lower bound on the distance between the two.
    pub fn distance(&self, other: &Self) -> f64 {
        let offset = other.centre - self.centre;
        let square = |a: &Self, b: &Self| -> f64 {
            (0..3).map(|k| (a.axes[k].dot(offset).abs() - a.halves[k] - b.extent(a.axes[k])).max(0.0).powi(2)).sum()
        };
        let direct = self.gap_along(other, offset / offset.norm().max(f64::MIN_POSITIVE));
        square(self, other).max(square(other, self)).sqrt().max(direct)
    }

    /// The same as seen from above, which holds for every image.
    pub fn horizontal_distance(&self, other: &Self) -> f64 {
        let square = |toward: Vec3| {
            let length = (toward[0] * toward[0] + toward[1] * toward[1]).sqrt();
            let [x, y] = if length > 1e-9 { [toward[0] / length, toward[1] / length] } else { [1.0, 0.0] };
            self.gap_along(other, Vec3::new(x, y, 0.0)).powi(2) + self.gap_along(other, Vec3::new(-y, x, 0.0)).powi(2)
        };
        square(other.centre - self.centre).max(square(self.axes[0])).max(square(other.axes[0])).sqrt()
    }
}
