//! The largest cylinder that a walk may hop across, among boxes: one box to each vector lane, and no branches.
//!
//! A point's *home* is the first box that holds it. Only the home and the boxes before it can limit a hop. The last
//! lane is the neighbourhood itself, cut down to the point's layer of the strata, so every point has a home.

use fearless_simd::{f32x16, mask32x16, prelude::*, u32x16};

use super::clearance::Neighbourhood;
use super::exits::{EdgeHop, Hop, WIDEST, rung};
use super::solid::Matter;
use crate::geometry::{Bounds, Vec3};

pub const LANES: usize = 16;
const LAST: usize = LANES - 1;

/// A point is on a surface within this share of the neighbourhood's size: some tens of roundings in single precision.
const SKIN: f64 = 2e-6;

type Vector<S> = f32x16<S>;

#[derive(Clone)]
#[repr(C, align(64))]
pub struct Boxes {
    /// The low faces across each axis, from `origin`, and then the high ones.
    faces: [[[f32; LANES]; 3]; 2],
    origin: Vec3,
    half_size: [f32; 3],
    /// Infinite if the neighbourhood does not fit the lanes.
    pub skin: f32,
    /// A bit for each lane that is a conductor.
    conductors: u32,
    count: u32,
    epsr: [f32; LANES],
    solids: [u32; LANES],
}

/// What a point finds round it.
#[derive(Clone, Copy)]
pub struct Sighting {
    /// A bit for each conductor that it touches.
    pub touched: u32,
    /// Whether it is on an interface, in which case `hop` is of no use.
    pub is_on_interface: bool,
    /// The axis across the nearest face.
    pub axis: usize,
    pub hop: Hop,
}

/// The hop from an interface.
pub struct Crossing {
    pub hop: Hop,
    /// Half the side of the largest cube that meets no box, if the point is in none.
    pub room: f32,
    /// Whether the hop is held in by an edge of the interface, with room for a tube round that edge.
    pub is_near_edge: bool,
    /// The axis along which that edge lies `hop.scale` away, and the sign of the way from it.
    pub from_edge: (usize, f32),
}

/// A point's height over the low and the high faces of each box, and the greater of the two, across each axis.
struct Heights<S: Simd> {
    faces: [[Vector<S>; 3]; 2],
    gaps: [Vector<S>; 3],
}

impl Boxes {
    pub fn new(Neighbourhood { bounds, solids }: &Neighbourhood) -> Self {
        const FAR: f32 = 1e30;
        let (origin, half) = (bounds.centre(), bounds.size() * 0.5);
        let mut boxes = Self {
            faces: [[[FAR; LANES]; 3]; 2],
            origin,
            half_size: half.0.map(|half| half as f32),
            skin: f32::INFINITY,
            conductors: 0,
            count: solids.len() as u32,
            epsr: [0.0; LANES],
            solids: [0; LANES],
        };
        if solids.len() > LAST || solids.iter().any(|(_, solid)| solid.is_slanted()) {
            return boxes;
        }
        boxes.skin = (SKIN * half[bounds.longest_axis()]) as f32;
        let mut place = |lane: usize, bounds: &Bounds| {
            for a in 0..3 {
                boxes.faces[0][a][lane] = (bounds.min[a] - origin[a]) as f32;
                boxes.faces[1][a][lane] = (bounds.max[a] - origin[a]) as f32;
            }
        };
        place(LAST, bounds);
        solids.iter().enumerate().for_each(|(lane, (_, solid))| place(lane, &solid.bounds));
        for (lane, (index, solid)) in solids.iter().enumerate() {
            boxes.solids[lane] = *index;
            match solid.matter {
                Matter::Conductor(_) => boxes.conductors |= 1 << lane,
                Matter::Dielectric(epsr) => boxes.epsr[lane] = epsr as f32,
            }
        }
        boxes
    }

    pub fn is_empty(&self) -> bool {
        self.skin.is_infinite()
    }

    pub fn bounds(&self) -> Bounds {
        let half = Vec3(self.half_size.map(|half| f64::from(half) * (1.0 - SKIN)));
        Bounds { min: self.origin - half, max: self.origin + half }
    }

    pub fn solids(&self) -> &[u32] {
        &self.solids[..self.count as usize]
    }

    /// The solid in the first of some lanes.
    #[inline(always)]
    pub fn first_solid(&self, lanes: u32) -> u32 {
        self.solids[lanes.trailing_zeros() as usize % LANES]
    }

    #[inline(always)]
    fn heights<S: Simd>(&self, simd: S, point: Vec3, [floor, ceiling]: [f64; 2]) -> Heights<S> {
        let is_last = lanes(simd).simd_eq(LAST as u32);
        let mut faces = [[Vector::splat(simd, 0.0); 3]; 2];
        for a in 0..3 {
            let x = Vector::splat(simd, (point[a] - self.origin[a]) as f32);
            faces[0][a] = Vector::load_array_ref(simd, &self.faces[0][a]) - x;
            faces[1][a] = x - Vector::load_array_ref(simd, &self.faces[1][a]);
        }
        for (side, level) in [floor - point[2], point[2] - ceiling].into_iter().enumerate() {
            faces[side][2] = is_last.select(faces[side][2].max(level as f32), faces[side][2]);
        }
        Heights {
            faces,
            gaps: [faces[0][0].max(faces[1][0]), faces[0][1].max(faces[1][1]), faces[0][2].max(faces[1][2])],
        }
    }

    /// `layer` is the floor and the ceiling of the point's layer.
    #[inline(always)]
    pub fn look<S: Simd>(&self, simd: S, point: Vec3, layer: [f64; 2]) -> Sighting {
        let Heights { faces, gaps } = self.heights(simd, point, layer);
        let height = gaps[0].max(gaps[1]).max(gaps[2]);
        let is_inside = height.simd_lt(0.0);
        let hidden = after(simd, home(is_inside));

        // The low bits of each distance say which face it is to, so one minimum finds both.
        let code = |value: u32| u32x16::splat(simd, value);
        let axis = gaps[0].simd_eq(height).select(code(0), gaps[1].simd_eq(height).select(code(2), code(4)));
        let is_low_face = faces[0][0].max(faces[0][1]).max(faces[0][2]).simd_eq(height);
        let is_above = (is_low_face ^ is_inside).select(code(1), code(0));
        let keys = (height.bitcast::<u32x16<S>>() & 0x7fff_fff8) | axis | is_above | hidden;
        let key = keys.reduce_min();
        let (near, axis, behind) = (f32::from_bits(key & !7), ((key as usize & 7) >> 1).min(2), key as usize & 1);

        // The nearest face is behind. Each box runs from `start` to −`back` in the forward direction.
        let (start, back) = (faces[behind][axis], faces[1 - behind][axis]);
        let aside = gaps[[1, 2, 0][axis]].max(gaps[[2, 0, 1][axis]]);
        let passed = hidden | back.simd_ge(near - self.skin).to_vector().bitcast::<u32x16<S>>();
        let ahead = is_inside.select(aside.max(back), aside.max(start));
        let inverse = 1.0 / near.max(self.skin);
        let forward = rung(ratio(least(ahead, passed), inverse));
        let beyond = start.simd_ge(forward * near - self.skin).to_vector().bitcast::<u32x16<S>>();
        let radius = ratio(least(aside, passed | beyond), inverse).max(forward);
        Sighting {
            touched: height.simd_lt(self.skin).to_bitmask() as u32 & self.conductors,
            is_on_interface: near <= self.skin,
            axis,
            hop: Hop::free(near, forward, radius, behind == 0),
        }
    }

    /// `layers` is the floor and the ceiling of the layers that the point touches, and `epsr` their permittivities.
    #[inline(always)]
    pub fn cross<S: Simd>(&self, simd: S, point: Vec3, axis: usize, layers: [f64; 2], epsr: [f32; 2]) -> Crossing {
        let (Heights { faces, gaps }, skin) = (self.heights(simd, point, layers), 2.0 * self.skin);
        let axis = axis.min(2);
        let (low, high, along) = (faces[0][axis], faces[1][axis], gaps[axis]);
        let aside = gaps[[1, 2, 0][axis]].max(gaps[[2, 0, 1][axis]]);
        let holds = aside.simd_lt(0.0) & along.simd_lt(skin);
        let homes = [home(holds & low.simd_lt(-skin)), home(holds & high.simd_lt(-skin))];
        let hidden = after(simd, homes[0].max(homes[1]));

        let far = Vector::splat(simd, f32::NEG_INFINITY);
        let cap = low.simd_lt(-skin).select(low, far).max(high.simd_lt(-skin).select(high, far));
        let distances = holds.select(aside.max(cap), aside.max(along));
        let [b, c] = [[1, 2], [2, 0], [0, 1]][axis];
        let code = |value: u32| u32x16::splat(simd, value);
        let is_above = faces[0][b].max(faces[0][c]).simd_eq(aside) ^ aside.simd_lt(0.0);
        let codes = gaps[b].simd_eq(aside).select(code(0), code(2)) | is_above.select(code(1), code(0));
        let key = ((distances.bitcast::<u32x16<S>>() & 0x7fff_fffc) | codes | hidden).reduce_min();
        let near = f32::from_bits(key & !3).max(skin);
        // Only the walls of dielectrics that touch the interface may be within the tube.
        let tube = EdgeHop::LEAST_RATIO * near;
        let is_flush = along.simd_lt(skin) & cap.simd_lt(-tube);
        let within = (distances.abs().bitcast::<u32x16<S>>() | hidden).simd_lt(tube.to_bits());
        let is_near_edge = within.to_bitmask() as u32 & (!is_flush.to_bitmask() as u32 | self.conductors) == 0;
        let from_edge = (if key & 2 == 0 { b } else { c }, if key & 1 == 0 { 1.0 } else { -1.0 });
        let beyond = along.simd_ge(near - self.skin).to_vector().bitcast::<u32x16<S>>();
        let radius = ratio(least(aside, hidden | beyond), 1.0 / near);
        let epsr = [0, 1].map(|side| if homes[side] == LAST { epsr[side] } else { self.epsr[homes[side] % LANES] });
        let mut room = 0.0;
        if homes == [LAST; 2] {
            let outside = least(aside.max(along), after(simd, LAST - 1));
            let inside = |a: usize| self.half_size[a] - ((point[a] - self.origin[a]) as f32).abs();
            room = outside.min(inside(0)).min(inside(1)).min(inside(2));
        }
        Crossing { hop: Hop::across(near, radius, epsr), room, is_near_edge, from_edge }
    }

    /// The radius of the widest tube round an edge through `point`, and the permittivity of each quadrant by its side
    /// across each of two axes. A conductor's is zero. `epsr` is that of the layers below and above the point.
    #[inline(always)]
    pub fn tube<S: Simd>(
        &self,
        simd: S,
        point: Vec3,
        [a, b]: [usize; 2],
        layers: [f64; 2],
        epsr: [f32; 2],
    ) -> (f32, [[f32; 2]; 2]) {
        let (Heights { faces, gaps }, skin) = (self.heights(simd, point, layers), 2.0 * self.skin);
        let (a, b) = (a.min(2), b.min(2));
        let lengthwise = gaps[(3 - a - b).min(2)];
        let across = gaps[a].max(gaps[b]);
        let holds = across.simd_lt(skin) & lengthwise.simd_lt(0.0);
        let mut depth = Vector::splat(simd, f32::NEG_INFINITY);
        let mut reaches = [[0; 2]; 2];
        for (k, axis) in [a, b].into_iter().enumerate() {
            for side in 0..2 {
                let is_past = faces[side][axis].simd_lt(-skin);
                depth = is_past.select(depth.max(faces[side][axis]), depth);
                reaches[k][side] = (is_past & holds).to_bitmask() as u32;
            }
        }
        let (mut last, mut quadrants) = (0, [[0.0; 2]; 2]);
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let home = (reaches[0][i] & reaches[1][j] | 1 << LAST).trailing_zeros() as usize;
            quadrants[i][j] = if home == LAST { epsr[if a == 2 { i } else { j }] } else { self.epsr[home] };
            last = last.max(home);
        }
        let lengthwise = lengthwise * (1.0 / EdgeHop::LENGTH);
        (least(holds.select(depth, across).max(lengthwise), after(simd, last)), quadrants)
    }
}

#[inline(always)]
fn lanes<S: Simd>(simd: S) -> u32x16<S> {
    u32x16::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
}

#[inline(always)]
fn home<S: Simd>(holds: mask32x16<S>) -> usize {
    (holds.to_bitmask() as u32 | 1 << LAST).trailing_zeros() as usize
}

/// All ones in the lanes after `lane`.
#[inline(always)]
fn after<S: Simd>(simd: S, lane: usize) -> u32x16<S> {
    static STEP: [u32; 2 * LANES] = {
        let (mut step, mut k) = ([u32::MAX; 2 * LANES], 0);
        while k < LANES {
            step[k] = 0;
            k += 1;
        }
        step
    };
    u32x16::from_slice(simd, &STEP[LAST - lane % LANES..][..LANES])
}

/// The least magnitude, but for the lanes in which `ignored` is all ones. Magnitudes order as their bits do.
#[inline(always)]
fn least<S: Simd>(values: Vector<S>, ignored: u32x16<S>) -> f32 {
    f32::from_bits(((values.bitcast::<u32x16<S>>() & 0x7fff_ffff) | ignored).reduce_min())
}

/// A proportion of a cylinder, within the range of the tables.
#[inline(always)]
fn ratio(length: f32, inverse_scale: f32) -> f32 {
    let ratio = length * inverse_scale;
    let ratio = if ratio < WIDEST { ratio } else { WIDEST };
    if ratio > 1.0 { ratio } else { 1.0 }
}
