//! The domain in which a point's hop is longest: one domain to each vector lane, and no branches.
//!
//! Along each axis a domain is either free, so that the room in it falls as the point leaves its middle, or anchored,
//! so that the room is fixed and the point is off centre. A hop's mean time goes as room² − offset².

use fearless_simd::{f32x8, prelude::*, u32x8};

use super::domain::{Domain, Kind};
use super::edges::{self, EdgeExits};
use super::exits::{LayeredHop, upward};
use super::structure::NO_SOLID;
use crate::geometry::Vec3;

pub const LANES: usize = 8;
/// The lowest bits of a score hold its domain's number.
pub const MOST_DOMAINS: usize = 256;

/// The offset may be this share of the room.
const ECCENTRICITY: f32 = 0.5;
/// A hop through the strata starts on their level: its offset counts this many times.
const ON_LEVEL: f32 = 1e4;
/// A conductor's room is magnified, so that it wins wherever it is touched. The ground's is less, to let wells win.
const MAGNIFIED: [f32; 2] = [1e7, 1e10];

/// What is done in a domain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
pub enum Action {
    /// Where no domain has any room, as at a corner.
    #[default]
    Nudge,
    End,
    Uniform,
    Slab,
    Tube,
    Layered,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Label {
    pub action: Action,
    /// Across a slab, or along a tube.
    pub axis: u8,
    /// The solid that ends a walk, the odds of a slab's upper side, a tube's tables, or a level of the strata.
    pub detail: u32,
}

/// Eight domains, from the origin of their cell.
#[derive(Clone, Default)]
#[repr(C, align(32))]
pub struct Block {
    axes: [Rows; 3],
    labels: [Label; LANES],
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Rows {
    middle: [f32; LANES],
    room: [f32; LANES],
    /// What the room loses with distance from the middle; or, if negative, what the offset gains.
    slope: [f32; LANES],
}

/// A point in its domain.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stance {
    pub label: Label,
    /// From the domain's middle.
    pub offset: [f32; 3],
    /// The room at that middle.
    pub room: [f32; 3],
}

impl Stance {
    /// The distance to the nearer side along each axis that is free.
    #[inline(always)]
    pub fn margins(&self) -> [f32; 3] {
        let margin = |a: usize| self.room[a] - self.offset[a].abs();
        [margin(0), margin(1), margin(2)]
    }
}

impl Block {
    pub fn new(domains: &[Domain], origin: Vec3, skin: f64, edges: &mut EdgeExits) -> Self {
        let mut block = Self::default();
        for (lane, Domain { kind, bounds }) in domains.iter().enumerate() {
            let label = |action, axis, detail| Label { action, axis, detail };
            let but_along = |axis: u8, own: f32, others: f32| [0, 1, 2].map(|a| if a == axis { own } else { others });
            let (label, slopes) = match *kind {
                Kind::Conductor(solid) => {
                    (label(Action::End, 0, solid), [MAGNIFIED[usize::from(solid != NO_SOLID)]; 3])
                }
                Kind::Uniform => (label(Action::Uniform, 0, 0), [1.0; 3]),
                Kind::Slab(axis, epsr) => (label(Action::Slab, axis, upward(epsr)), but_along(axis, -1.0, 1.0)),
                Kind::Tube(axis, epsr) => {
                    (label(Action::Tube, axis, edges.register(epsr)), but_along(axis, 1.0 / edges::LENGTH, -1.0))
                }
                Kind::Layered(level) => {
                    (label(Action::Layered, 2, level), but_along(2, -ON_LEVEL, LayeredHop::DISCOUNT))
                }
            };
            block.labels[lane] = label;
            for (a, (rows, slope)) in block.axes.iter_mut().zip(slopes).enumerate() {
                let half = (0.5 * bounds.size()[a] + if label.action == Action::End { skin } else { 0.0 }) as f32;
                let discount = if label.action == Action::Layered { LayeredHop::DISCOUNT } else { 1.0 };
                rows.middle[lane] = (bounds.centre()[a] - origin[a]) as f32;
                (rows.room[lane], rows.slope[lane]) = (half * if slope > 0.0 { slope } else { discount }, slope);
            }
        }
        block
    }

    /// Each domain's score, whose bits order as it does, or zero.
    #[inline(always)]
    fn scores<S: Simd>(&self, simd: S, point: &[f32x8<S>; 3]) -> u32x8<S> {
        let (mut room, mut square) = (f32x8::splat(simd, f32::INFINITY), f32x8::splat(simd, 0.0));
        for (rows, &x) in self.axes.iter().zip(point) {
            let moved =
                (x - f32x8::load_array_ref(simd, &rows.middle)).abs() * f32x8::load_array_ref(simd, &rows.slope);
            let offset = moved.min(0.0);
            room = room.min(f32x8::load_array_ref(simd, &rows.room) - moved.max(0.0));
            square += offset * offset;
        }
        // Its sign is the room's.
        let room = room * room.abs();
        let is_eligible = square.simd_lt(room * (ECCENTRICITY * ECCENTRICITY));
        (room - square).to_bits() & is_eligible.to_vector().bitcast::<u32x8<S>>()
    }
}

/// The number of the best of some domains for a point, in the lowest byte. Zero above that means that none has room.
#[inline(always)]
pub fn choose<S: Simd>(simd: S, blocks: &[Block], point: [f32; 3]) -> u32 {
    let point = [f32x8::splat(simd, point[0]), f32x8::splat(simd, point[1]), f32x8::splat(simd, point[2])];
    let (mut best, mut numbers) = (u32x8::splat(simd, 0), u32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]));
    for block in blocks {
        best = best.max(block.scores(simd, &point) & !(MOST_DOMAINS as u32 - 1) | numbers);
        numbers += LANES as u32;
    }
    best.reduce_max()
}

/// `choice` is from [`choose`].
#[inline(always)]
pub fn stance(blocks: &[Block], choice: u32, point: [f32; 3]) -> Stance {
    let (number, lane) = (choice as usize % MOST_DOMAINS, choice as usize % LANES);
    let Some(Block { axes: [x, y, z], labels }) =
        blocks.get(number / LANES).filter(|_| choice as usize >= MOST_DOMAINS)
    else {
        return Stance::default();
    };
    let offset = [point[0] - x.middle[lane], point[1] - y.middle[lane], point[2] - z.middle[lane]];
    Stance { label: labels[lane], offset, room: [x.room[lane], y.room[lane], z.room[lane]] }
}
