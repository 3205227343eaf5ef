//! The frame in which most of a model's rectangles follow the axes, and so take the fast path.

use crate::geometry::{PatchMap, Vec3};
use crate::kernel::Rectangle;

/// A rotation, as the new axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame([Vec3; 3]);

/// How many frames are tried. Each is that of the largest rectangle that no earlier one suits.
const CANDIDATES: usize = 4;

impl Frame {
    const IDENTITY: Self = Self([Vec3::new(1.0, 0.0, 0.0), Vec3::new(0.0, 1.0, 0.0), Vec3::new(0.0, 0.0, 1.0)]);

    /// With `upright`, z stays as it is.
    pub fn best<'a>(maps: impl Iterator<Item = &'a PatchMap>, upright: bool) -> Self {
        let area = |map: &PatchMap| map.coefficient(1, 0).cross(map.coefficient(0, 1)).norm();
        let mut left: Vec<&PatchMap> = maps.filter(|map| Self::of(map).is_some_and(|own| own.suits(map))).collect();
        left.sort_by(|a, b| area(a).total_cmp(&area(b)));
        let (mut best, mut candidate) = ((0.0, Self::IDENTITY), Some(Self::IDENTITY));
        let all = left.clone();
        for _ in 0..CANDIDATES {
            if let Some(frame) = candidate {
                let suited: f64 = all.iter().filter(|map| frame.suits(map)).map(|map| area(map)).sum();
                if suited > best.0 * (1.0 + 1e-9) {
                    best = (suited, frame);
                }
                left.retain(|map| !frame.suits(map));
            }
            let Some(largest) = left.pop() else { break };
            candidate = Self::of(largest).and_then(|frame| if upright { frame.upright() } else { Some(frame) });
        }
        best.1
    }

    fn of(map: &PatchMap) -> Option<Self> {
        let (u, v) = (map.coefficient(1, 0), map.coefficient(0, 1));
        let (long, short) = if u.norm() >= v.norm() { (u.unit(), v) } else { (v.unit(), u) };
        let normal = long.cross(short).unit();
        (map.degree() == [1, 1]).then(|| Self([long, normal.cross(long), normal]))
    }

    /// The same axes renamed so that z is z, if one of them is vertical.
    fn upright(self) -> Option<Self> {
        let vertical = self.0.iter().position(|axis| axis[0].hypot(axis[1]) < 1e-9)?;
        let x = self.0[(vertical + 1) % 3];
        let x = Vec3::new(x[0], x[1], 0.0).unit();
        Some(Self([x, Vec3::axis(2).cross(x), Vec3::axis(2)]))
    }

    fn suits(&self, map: &PatchMap) -> bool {
        Rectangle::of(&self.map(map)).is_some()
    }

    pub fn point(&self, point: Vec3) -> Vec3 {
        Vec3(self.0.map(|axis| axis.dot(point)))
    }

    pub fn map(&self, map: &PatchMap) -> PatchMap {
        map.transformed(|point| self.point(point), Vec3::ZERO)
    }
}
