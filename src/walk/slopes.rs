//! The planes in which a ramp falls: one for each face of its chunk, and a chamfer for each edge of a box.
//!
//! Where two slopes meet, lines across them end in a ridge, from which walks start with negative weights. Chamfers make
//! the ridges shorter and nearer to the conductor, which saves a third of the walks.

use super::solid::{FACES, Plane, Solid};
use crate::geometry::{Bounds, Vec3};

/// A chamfer falls by this share of the sum of its two faces' falls. At 1/√2 the foot is a regular octagon.
const CHAMFER: f64 = 0.75;
/// The share of its depth to which a face's foot reaches past an edge that has a chamfer.
const PAST: f64 = 1.0 / CHAMFER - 1.0;

/// The pairs of faces that meet in the edges of a box.
const EDGES: [[usize; 2]; 12] =
    [[2, 4], [3, 4], [2, 5], [3, 5], [4, 0], [5, 0], [4, 1], [5, 1], [0, 2], [1, 2], [0, 3], [1, 3]];

#[derive(Clone, Copy)]
pub struct Slope {
    /// A point's height over it is the share of the fall that the point is beyond.
    pub level: Plane,
    /// Where the lines across it start.
    pub patch: Patch,
    /// ∫|∇φ| over the prism on that patch: its area over the depth.
    pub variation: f64,
}

/// A rectangle that holds one side of a ramp's foot, moved back along its normal to the chunk.
#[derive(Clone, Copy)]
pub struct Patch {
    pub corner: Vec3,
    /// The longer comes first.
    pub sides: [Vec3; 2],
}

impl Patch {
    /// Of a face of a solid, within a box that may be larger.
    pub fn new(face: usize, plane: &Plane, bounds: &Bounds) -> Self {
        let (size, mut corner) = (bounds.size(), bounds.min);
        let mut sides = [1, 2].map(|k| (face / 2 + k) % 3).map(|a| Vec3::axis(a) * size[a]);
        if face >= 6 {
            let along = Vec3::new(-plane.normal[1], plane.normal[0], 0.0);
            // The whole box is cast on the wall. Beside shallower faces, the foot alone would cast too little.
            let [from, to] = Plane { normal: along, offset: along.dot(corner) }.heights(bounds);
            corner += along * from;
            sides = [along * (to - from), Vec3::axis(2) * size[2]];
        }
        if sides[1].norm() > sides[0].norm() {
            sides.swap(0, 1);
        }
        Self { corner: corner - plane.normal * plane.height(corner), sides }
    }

    pub fn area(&self) -> f64 {
        self.sides[0].norm() * self.sides[1].norm()
    }

    pub fn at(&self, [u, v]: [f64; 2]) -> Vec3 {
        self.corner + self.sides[0] * u + self.sides[1] * v
    }
}

/// A box outside which a ramp is zero.
pub fn support(bounds: &Bounds, depths: &[f64; FACES]) -> Bounds {
    let side = |side: usize| Vec3::from_fn(|a| depths[2 * a + side]);
    Bounds { min: bounds.min - side(0), max: bounds.max + side(1) }
}

/// Adds the level of each slope. The ramp is 1 less the greatest height over them.
pub fn levels(chunk: &Solid, depths: &[f32; FACES], levels: &mut Vec<Plane>) {
    let first = levels.len();
    for (face, Plane { normal, offset }) in chunk.faces() {
        let inverse = 1.0 / f64::from(depths[face]);
        levels.push(Plane { normal: normal * inverse, offset: offset * inverse });
    }
    for [a, b] in EDGES.into_iter().filter(|_| !chunk.is_slanted()) {
        let (a, b) = (levels[first + a], levels[first + b]);
        levels.push(Plane { normal: (a.normal + b.normal) * CHAMFER, offset: (a.offset + b.offset) * CHAMFER });
    }
}

/// Replaces `slopes` with those of a ramp.
pub fn slopes(chunk: &Solid, depths: &[f32; FACES], slopes: &mut Vec<Slope>) {
    let mut all = Vec::with_capacity(FACES + EDGES.len());
    levels(chunk, depths, &mut all);
    let (mut all, depths) = (all.into_iter(), depths.map(f64::from));
    let whole = support(&chunk.bounds, &depths);
    let reach = if chunk.is_slanted() { whole } else { support(&chunk.bounds, &depths.map(|depth| PAST * depth)) };
    slopes.clear();
    for ((face, plane), level) in chunk.faces().zip(&mut all) {
        let patch = Patch::new(face, &plane, &reach);
        slopes.push(Slope { level, patch, variation: patch.area() / depths[face] });
    }
    for (faces, level) in EDGES.into_iter().zip(all) {
        let (axis, steepness) = (3 - faces[0] / 2 - faces[1] / 2, level.normal.norm());
        let (across, mut edge) = (level.normal.cross(Vec3::axis(axis)) / steepness, whole.min);
        let [a, b] = faces.map(|face| {
            edge[face / 2] = [chunk.bounds.min, chunk.bounds.max][face % 2][face / 2];
            across[face / 2] * depths[face] * [-1.0, 1.0][face % 2]
        });
        // The chamfer is lowest in the triangle between the edge and its foot.
        let ends = [a + PAST * b, PAST * a + b];
        let (from, to, length) = (ends[0].min(ends[1]).min(0.0), ends[0].max(ends[1]).max(0.0), whole.size()[axis]);
        let patch = Patch { corner: edge + across * from, sides: [Vec3::axis(axis) * length, across * (to - from)] };
        slopes.push(Slope { level, patch, variation: length * (to - from) * steepness });
    }
}
