//! The sides of faces, and which faces meet along them.

use std::f64::consts::TAU;

use super::Face;
use super::edges::TOUCHING;
use crate::geometry::bounds::BoundsTree;
use crate::geometry::{Bounds, PatchMap, Vec3};
use crate::kernel::Curve;

/// A side of a face.
pub struct Rim {
    pub curve: Curve,
    pub bounds: Bounds,
    pub ends: [Vec3; 2],
}

/// The sides of all the faces. Side k of face f has the index 4·f + k.
pub struct Rims<'a> {
    faces: &'a [Face],
    pub(super) all: Vec<Rim>,
    tree: BoundsTree,
}

/// A face as seen from a point on one of its sides.
pub struct Leaf<'a> {
    pub index: usize,
    pub face: &'a Face,
    /// Into the face, square to the side.
    pub inward: Vec3,
    pub normal: Vec3,
    pub extent: f64,
}

impl<'a> Leaf<'a> {
    fn new(faces: &'a [Face], rim: usize, t: f64) -> Self {
        let (face, side) = (&faces[rim / 4], rim % 4);
        let at = if side % 2 == 0 { -1.0 } else { 1.0 };
        let [_, along_u, along_v] = if side < 2 { face.map.frame(at, t) } else { face.map.frame(t, at) };
        let (across, along) = if side < 2 { (along_u, along_v.unit()) } else { (along_v, along_u.unit()) };
        let inward = (across - along * along.dot(across)) * -at;
        let normal = along_u.cross(along_v).unit();
        Self { index: rim / 4, face, inward: inward.unit(), normal, extent: 2.0 * inward.norm() }
    }

    /// The direction at an angle from the face, on turning about the side through the front (0) or the back (1).
    pub fn ray(&self, through: usize, angle: f64) -> Vec3 {
        self.inward * angle.cos() + [self.normal, -self.normal][through] * angle.sin()
    }

    /// The angle of such a direction.
    pub fn angle(&self, through: usize, ray: Vec3) -> f64 {
        [self.normal, -self.normal][through].dot(ray).atan2(self.inward.dot(ray)).rem_euclid(TAU)
    }

    /// The nearest of `others` on turning likewise, and the angle to it.
    pub(super) fn wedge<'b>(&'b self, through: usize, others: impl Iterator<Item = &'b Self>) -> (f64, &'b Self) {
        let turns = others.map(|other| (self.angle(through, other.inward), other)).filter(|turn| turn.0 > 1e-9);
        turns.fold((TAU, self), |best, turn| if turn.0 < best.0 { turn } else { best })
    }
}

impl Rim {
    fn of(map: &PatchMap) -> [Self; 4] {
        Curve::sides(map).map(|curve| {
            let ends = [-1.0, 1.0].map(|t| curve.frame(t)[0]);
            Self { bounds: curve.bounds(), curve, ends }
        })
    }

    pub fn is_collapsed(&self) -> bool {
        self.bounds.diagonal() <= TOUCHING
    }
}

impl<'a> Rims<'a> {
    pub fn new(faces: &'a [Face]) -> Self {
        let all: Vec<Rim> = faces.iter().flat_map(|face| Rim::of(&face.map)).collect();
        Self { faces, tree: BoundsTree::new(&all.iter().map(|rim| rim.bounds).collect::<Vec<_>>()), all }
    }

    /// The faces that meet at the place `t` along a side, with that side's own last. A collapsed side has none.
    pub fn leaves(&self, index: usize, t: f64) -> Vec<Leaf<'a>> {
        if self.all[index].is_collapsed() {
            return Vec::new();
        }
        let point = self.all[index].curve.frame(t)[0];
        let near = self.near(index, Bounds::of([point]));
        let met = near.filter_map(|k| Some((k, self.all[k].curve.locate(point, TOUCHING)?)));
        met.chain([(index, t)]).map(|(k, t)| Leaf::new(self.faces, k, t)).collect()
    }

    /// The sides other than `index` that may touch a box.
    pub(super) fn near(&self, index: usize, bounds: Bounds) -> impl Iterator<Item = usize> {
        self.tree.near(bounds, TOUCHING).filter(move |&k| k != index && !self.all[k].is_collapsed())
    }
}
