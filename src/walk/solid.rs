//! The convex prisms that a structure is made of.

use crate::geometry::{Bounds, Vec3};

/// The number of a conductor, or of all the conductors on one node.
pub type Net = u32;

/// The ground plane, infinity, and whatever is tied to them.
pub const GROUND: Net = u32::MAX >> 1;

/// The six faces of a box, then two slanted walls.
pub const FACES: usize = 8;

/// The half space in which `normal`·x ≤ `offset`. The normal has unit length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plane {
    pub normal: Vec3,
    pub offset: f64,
}

impl Plane {
    /// The distance outside the half space.
    #[inline]
    pub fn height(&self, point: Vec3) -> f64 {
        self.normal.dot(point) - self.offset
    }

    /// The least and the greatest height over a box.
    pub fn heights(&self, bounds: &Bounds) -> [f64; 2] {
        let corner =
            |up: bool| Vec3::from_fn(|a| if (self.normal[a] > 0.0) == up { bounds.max[a] } else { bounds.min[a] });
        [false, true].map(|up| self.height(corner(up)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Matter {
    Conductor(Metal),
    /// With its relative permittivity.
    Dielectric(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Metal {
    pub net: Net,
    /// Some pairs of classes have their capacitance left out. Class 0 is the ground plane's.
    pub class: u8,
    /// Whether it lies in the ground plane. Walks end on it, and none start from it.
    pub buried: bool,
}

impl Metal {
    pub const GROUND: Self = Self { net: GROUND, class: 0, buried: false };
}

/// A box, less what lies outside up to two vertical planes. Lengths are metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Solid {
    pub bounds: Bounds,
    pub slants: [Option<Plane>; 2],
    pub matter: Matter,
}

impl Solid {
    pub fn cuboid(bounds: Bounds, matter: Matter) -> Self {
        Self { bounds, slants: [None; 2], matter }
    }

    /// A prism over the trapezoid whose left and right ends are `bottom` at `y[0]` and `top` at `y[1]`.
    pub fn trapezoid(y: [f64; 2], bottom: [f64; 2], top: [f64; 2], z: [f64; 2], matter: Matter) -> Self {
        let slant = |side: usize, sign: f64| {
            (bottom[side] != top[side]).then(|| {
                let normal = Vec3::new(y[1] - y[0], bottom[side] - top[side], 0.0).unit() * sign;
                Plane { normal, offset: normal.dot(Vec3::new(bottom[side], y[0], 0.0)) }
            })
        };
        let (min, max) = (Vec3::new(bottom[0].min(top[0]), y[0], z[0]), Vec3::new(bottom[1].max(top[1]), y[1], z[1]));
        Self { bounds: Bounds { min, max }, slants: [slant(0, -1.0), slant(1, 1.0)], matter }
    }

    pub fn is_slanted(&self) -> bool {
        self.slants[0].is_some() || self.slants[1].is_some()
    }

    /// The least distance between parallel planes round its plan.
    pub fn width(&self) -> f64 {
        let size = self.bounds.size();
        let depth = |slant: &Plane| self.outline().iter().map(|&corner| -slant.height(corner)).fold(0.0, f64::max);
        self.slants.iter().flatten().map(depth).fold(size[0].min(size[1]), f64::min)
    }

    pub fn metal(&self) -> Option<Metal> {
        if let Matter::Conductor(metal) = self.matter { Some(metal) } else { None }
    }

    /// Face 2a is the low one across axis a, and face 2a + 1 the high one.
    #[inline]
    pub fn face(&self, face: usize) -> Option<Plane> {
        const AXES: [Vec3; 3] = [Vec3::new(1.0, 0.0, 0.0), Vec3::new(0.0, 1.0, 0.0), Vec3::new(0.0, 0.0, 1.0)];
        match face {
            0 | 2 | 4 => Some(Plane { normal: -AXES[face / 2], offset: -self.bounds.min[face / 2] }),
            1 | 3 | 5 => Some(Plane { normal: AXES[face / 2], offset: self.bounds.max[face / 2] }),
            _ => self.slants[face - 6],
        }
    }

    pub fn faces(&self) -> impl Iterator<Item = (usize, Plane)> {
        (0..FACES).filter_map(|face| Some((face, self.face(face)?)))
    }

    /// The greatest height of `point` over any face, and that face. It is negative inside, and outside it is a lower
    /// bound on the distance.
    #[inline]
    pub fn height(&self, point: Vec3) -> (f64, usize) {
        let mut best = (f64::NEG_INFINITY, 0);
        let mut offer = |height: f64, face: usize| best = if height > best.0 { (height, face) } else { best };
        for a in 0..3 {
            offer(self.bounds.min[a] - point[a], 2 * a);
            offer(point[a] - self.bounds.max[a], 2 * a + 1);
        }
        for (k, slant) in self.slants.iter().enumerate() {
            slant.inspect(|slant| offer(slant.height(point), 6 + k));
        }
        best
    }

    /// How far `bounds` can grow on all sides before it enters the solid; negative if it has entered.
    #[inline]
    pub fn gap(&self, bounds: &Bounds) -> f64 {
        let along = |a: usize| greater(self.bounds.min[a] - bounds.max[a], bounds.min[a] - self.bounds.max[a]);
        let gap = greater(greater(along(0), along(1)), along(2));
        if !self.is_slanted() {
            return gap;
        }
        let across = |slant: &Plane| slant.heights(bounds)[0] / (slant.normal[0].abs() + slant.normal[1].abs());
        self.slants.iter().flatten().map(across).fold(gap, f64::max)
    }

    /// The same until it meets a slanted wall, from either side.
    pub fn gap_to_slants(&self, bounds: &Bounds) -> f64 {
        let depth = |slant: &Plane| -slant.heights(bounds)[1] / (slant.normal[0].abs() + slant.normal[1].abs());
        self.slants.iter().flatten().map(|slant| depth(slant).max(self.gap(bounds))).fold(f64::INFINITY, f64::min)
    }

    /// What is within `window`, without the slanted walls that pass it by.
    pub fn within(&self, window: &Bounds) -> Self {
        let bounds = self.bounds.intersection(window);
        let kept = |k: usize| self.slants[k].filter(|slant| slant.heights(&bounds)[1] > 0.0);
        Self { bounds, slants: [kept(0), kept(1)], ..*self }
    }

    /// The corners of its plan, by Sutherland and Hodgman's clipping.
    pub fn outline(&self) -> Vec<Vec3> {
        let Bounds { min, max } = self.bounds;
        let corners = [[min[0], min[1]], [max[0], min[1]], [max[0], max[1]], [min[0], max[1]]];
        let clip = |outline: Vec<Vec3>, slant: &Plane| {
            let mut kept = Vec::new();
            for (&from, &to) in outline.iter().zip(outline.iter().cycle().skip(1)) {
                let (start, end) = (slant.height(from), slant.height(to));
                kept.extend((start <= 0.0).then_some(from));
                kept.extend((start * end < 0.0).then(|| from + (to - from) * (start / (start - end))));
            }
            kept
        };
        self.slants.iter().flatten().fold(corners.map(|[x, y]| Vec3::new(x, y, min[2])).into(), clip)
    }

    /// The range of t in which `origin` + t·`step` is inside. It is reversed if there is none.
    pub fn span(&self, origin: Vec3, step: Vec3) -> [f64; 2] {
        let cut = |span, (_, plane): (usize, Plane)| narrowed(span, plane.height(origin), plane.normal.dot(step));
        self.faces().fold([f64::NEG_INFINITY, f64::INFINITY], cut)
    }
}

/// The part of a range of t in which `value` + t·`slope` is negative.
#[inline]
pub fn narrowed([low, high]: [f64; 2], value: f64, slope: f64) -> [f64; 2] {
    match slope {
        0.0 if value < 0.0 => [low, high],
        0.0 => [f64::INFINITY, f64::NEG_INFINITY],
        _ if slope > 0.0 => [low, high.min(-value / slope)],
        _ => [low.max(-value / slope), high],
    }
}

/// In one instruction, which `f32::min` is not.
#[inline(always)]
pub fn lesser<T: PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

#[inline(always)]
pub fn greater<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}
