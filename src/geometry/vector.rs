//! Points and directions in space.

use std::ops::{Add, AddAssign, Div, Index, IndexMut, Mul, Neg, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Vec3(pub [f64; 3]);

impl Vec3 {
    pub const ZERO: Self = Self([0.0; 3]);

    /// A unit vector along no direction that designs favour, for breaking ties and casting rays.
    pub const SKEW: Self = Self([0.312_459_871_3, 0.537_820_164_9, 0.783_018_709_283_9]);

    pub const fn new(x: f64, y: f64, z: f64) -> Self {
        Self([x, y, z])
    }

    /// The unit vector along x, y or z.
    pub fn axis(axis: usize) -> Self {
        Self::from_fn(|k| if k == axis { 1.0 } else { 0.0 })
    }

    #[inline(always)]
    pub fn from_fn(mut component: impl FnMut(usize) -> f64) -> Self {
        Self([component(0), component(1), component(2)])
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f64 {
        self[0] * other[0] + self[1] * other[1] + self[2] * other[2]
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self::from_fn(|k| self[(k + 1) % 3] * other[(k + 2) % 3] - self[(k + 2) % 3] * other[(k + 1) % 3])
    }

    #[inline(always)]
    pub fn norm(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub fn unit(self) -> Self {
        self / self.norm()
    }

    /// The part that is perpendicular to a unit vector.
    pub fn across(self, axis: Self) -> Self {
        self - axis * self.dot(axis)
    }

    /// The one axis on which it has a component, if there is only one.
    pub fn along_axis(self) -> Option<usize> {
        (0..3).find(|&k| self[k] != 0.0 && self[(k + 1) % 3] == 0.0 && self[(k + 2) % 3] == 0.0)
    }

    /// A point in metres as messages give it, to six digits of `scale`.
    pub(super) fn show(self, scale: f64) -> String {
        let last = scale.log10().floor() - 5.0;
        let [x, y, z] = self.0.map(|value| {
            let digits = value.abs().log10().floor() - last;
            let rounded = format!("{value:.*e}", digits.clamp(0.0, 16.0) as usize).parse().unwrap_or(value);
            match rounded.abs() {
                _ if digits < 0.0 => "0".to_owned(),
                1e-3..1e6 => format!("{rounded}"),
                _ => format!("{rounded:e}"),
            }
        });
        format!("({x}, {y}, {z}) m")
    }
}

/// The distance from `point` to the segment from `a` to `b`, and how far along that the nearest point is, from 0 to 1.
pub fn to_segment(point: Vec3, a: Vec3, b: Vec3) -> (f64, f64) {
    let (along, offset) = (b - a, point - a);
    let share = (offset.dot(along) / along.dot(along).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    ((offset - along * share).norm(), share)
}

impl Index<usize> for Vec3 {
    type Output = f64;
    #[inline(always)]
    fn index(&self, axis: usize) -> &f64 {
        &self.0[axis]
    }
}

impl IndexMut<usize> for Vec3 {
    #[inline(always)]
    fn index_mut(&mut self, axis: usize) -> &mut f64 {
        &mut self.0[axis]
    }
}

impl Add for Vec3 {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::from_fn(|k| self[k] + other[k])
    }
}

impl AddAssign for Vec3 {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Vec3 {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::from_fn(|k| self[k] - other[k])
    }
}

impl Neg for Vec3 {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl Mul<f64> for Vec3 {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self::from_fn(|k| self[k] * factor)
    }
}

impl Div<f64> for Vec3 {
    type Output = Self;
    #[inline(always)]
    fn div(self, divisor: f64) -> Self {
        Self::from_fn(|k| self[k] / divisor)
    }
}
