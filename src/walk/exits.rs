//! Hops across cylinders, drawn from tables of their exits.

use std::f64::consts::TAU;
use std::sync::{LazyLock, OnceLock};

use fearless_simd::{f32x8, prelude::*};

use super::alias::{CERTAIN, Slot};
use super::cylinder::{self, Ring};
use super::draws::{Draws, Scratch, groups, packed, rungs_to, whole};
use super::strata::Strata;

/// The proportions of a cylinder go up in rungs: 1, 1.5, 2, 3, 4, 6, 8.
const RUNGS: usize = 7;
const WIDEST: f32 = 8.0;
/// The same for one across an interface, whose start may be half way to its cap.
const SLAB_RUNGS: usize = 5;
const WIDEST_SLAB: f32 = 4.0;
/// Such a start is rounded to this many parts of the distance from the interface to the cap.
const OFFSETS: usize = 8;
const ANGLES: usize = 256;
/// Tables hold lengths as whole numbers of this part of the distance to the nearer cap.
const PARTS: f32 = 4000.0;

/// Rounds a positive number down to 1 or 1.5 times a power of two.
#[inline(always)]
fn rung(x: f32) -> f32 {
    f32::from_bits(x.to_bits() >> 22 << 22)
}

/// The ratio that is so many rungs from 1.
pub fn ratio_at(rungs: usize) -> f64 {
    f64::from(1 << (rungs / 2)) * [1.0, 1.5][rungs % 2]
}

/// The odds that a path that has touched an interface leaves on its upper side: in proportion to the permittivity.
pub fn upward([below, above]: [f32; 2]) -> u32 {
    (f64::from(above / (below + above)) * f64::from(CERTAIN)) as u32
}

/// The slots of a table in one dielectric, and of one across an interface.
const SLOTS: [usize; 2] = [32, 64];
/// Tables stand in rows of this many, by the rung of their radius.
const ROW: usize = 8;

/// Fills one table with the radius and the height of rings.
fn fill(tables: &mut [Slot<i32>], slots: usize, [row, radius]: [usize; 2], rings: &[Ring]) {
    let outcome = |ring: &Ring| {
        (packed([ring.radius, ring.height].map(|x| (x * f64::from(PARTS)).round() as i16)), ring.probability)
    };
    let table = Slot::table(&rings.iter().map(outcome).collect::<Vec<_>>(), slots);
    tables[(row * ROW + radius) * slots..][..slots].copy_from_slice(&table);
}

/// The tables that serve every structure.
pub struct Exits {
    /// A row for each rung of the farther cap.
    uniform: Box<[Slot<i32>; ROW * ROW * SLOTS[0]]>,
    /// A row for each offset. A negative height is that of a path that has touched the interface.
    slabs: Box<[Slot<i32>; ROW * ROW * SLOTS[1]]>,
    directions: [[f32; 2]; ANGLES],
}

pub static EXITS: LazyLock<Exits> = LazyLock::new(|| {
    let direction = |k: usize| libm::sincos(TAU * (k as f64 + 0.5) / ANGLES as f64);
    let directions = std::array::from_fn(direction).map(|(sin, cos)| [cos as f32, sin as f32]);
    let mut exits =
        Exits { uniform: Box::new([Slot::default(); _]), slabs: Box::new([Slot::default(); _]), directions };
    for (forward, radius) in (0..RUNGS).flat_map(|radius| (0..=radius).map(move |forward| (forward, radius))) {
        let rings = cylinder::exits(ratio_at(radius), [&[(1.0, 1.0)], &[(ratio_at(forward), 1.0)]], false);
        fill(&mut *exits.uniform, SLOTS[0], [forward, radius], &rings);
    }
    for (offset, radius) in (0..SLAB_RUNGS).flat_map(|radius| (0..=OFFSETS / 2).map(move |offset| (offset, radius))) {
        let rings = slab_exits(offset as f64 / OFFSETS as f64, ratio_at(radius));
        fill(&mut *exits.slabs, SLOTS[1], [offset, radius], &rings);
    }
    exits
});

/// By the reflection principle: the paths that touch the middle plane are twice those that would end beyond it, were
/// the cylinder uniform, and the rest leave its upper half as if that plane were a cap.
fn slab_exits(offset: f64, radius: f64) -> Vec<Ring> {
    let above = [(1.0 - offset, 1.0)];
    let below = [(offset, 1.0), (1.0, 1.0)];
    let mut rings = cylinder::exits(radius, [&below[usize::from(offset == 0.0)..], &above], false);
    rings.retain(|ring| ring.height < -offset);
    rings.iter_mut().for_each(|ring| ring.probability *= 2.0);
    if offset > 0.0 {
        let untouched = cylinder::exits(radius, [&below[..1], &above], false);
        rings.extend(untouched.into_iter().filter(|ring| ring.height > -offset));
    }
    rings.into_iter().map(|ring| Ring { height: ring.height + offset, ..ring }).collect()
}

impl Exits {
    /// In boxes of one dielectric. Each cylinder stands on the nearest face, or on the first of several.
    #[inline(always)]
    pub fn uniform<S: Simd>(&self, simd: S, draws: &mut Draws, count: usize, scratch: &mut Scratch) {
        for group in groups(count) {
            let ([u, v, w], [a, b, c], dice) = draws.group(simd, group);
            let (x, y, z) = (a - u.abs(), b - v.abs(), c - w.abs());
            let (behind, aside) = (x.min(y).min(z), x.min(y).max(x.max(y).min(z)));
            let (is_x, is_y) = (x.simd_eq(behind), y.simd_eq(behind));
            let offset = is_x.select(u, is_y.select(v, w));
            let (ahead, inverse) = (is_x.select(a, is_y.select(b, c)) + offset.abs(), 1.0 / behind);
            let radius = (aside * inverse).min(WIDEST).max(1.0);
            let forward = (ahead * inverse).min(radius).max(1.0);
            let table = rungs_to(forward) << ROW.ilog2() | rungs_to(radius);
            scratch.index.set(group, table << SLOTS[0].ilog2() | dice.0[1] & (SLOTS[0] as u32 - 1));
            scratch.numbers[2].set(group, (behind * (1.0 / PARTS)).copysign(-offset));
            scratch.numbers[3].set(group, is_x.select(f32x8::splat(simd, -1.0), y - behind));
        }
        self.look_up(&self.uniform, draws, count, scratch);
        for group in groups(count) {
            let ([radius, height], [cos, sin, unit, axis]) = (scratch.pairs(simd, group), scratch.numbers(simd, group));
            let (along, radius) = (unit * height, unit * radius);
            let (is_x, is_y, u, v) = (axis.simd_lt(0.0), axis.simd_eq(0.0), radius * cos, radius * sin);
            let moves = [is_x.select(along, u), is_x.select(u, is_y.select(along, v)), (is_x | is_y).select(v, along)];
            draws.set_moves(group, moves);
        }
    }

    /// From an offset above an interface, of at most half the room. The detail is the odds of the upper side.
    ///
    /// The offset is rounded at random to one that has a table. That spreads the path along the axis, so it is spread as
    /// much across the axis too, and a harmonic function then keeps its mean to third order.
    #[inline(always)]
    pub fn slab<S: Simd>(&self, simd: S, draws: &mut Draws, count: usize, scratch: &mut Scratch) {
        /// What that spread may add to the radius.
        const MARGIN: f32 = 0.996;
        for group in groups(count) {
            let ([offset, v, w], [across, b, c], dice) = draws.group(simd, group);
            let aside = (b - v.abs()).min(c - w.abs()) * MARGIN;
            let half = across.min(aside);
            let inverse = 1.0 / half;
            let radius = (aside * inverse).min(WIDEST_SLAB).max(1.0);
            let (start, variance) = dice.dither((offset.abs() * inverse).min(0.499_99) * OFFSETS as f32);
            let table = whole(start) << ROW.ilog2() | rungs_to(radius);
            scratch.index.set(group, table << SLOTS[1].ilog2() | dice.0[1] & (SLOTS[1] as u32 - 1));
            scratch.numbers[2].set(group, half * (1.0 / PARTS));
            scratch.numbers[3].set(group, variance * (2.0 * (PARTS / OFFSETS as f32).powi(2)));
        }
        self.look_up(&self.slabs, draws, count, scratch);
        for group in groups(count) {
            let ([radius, height], [cos, sin, unit, spread]) =
                (scratch.pairs(simd, group), scratch.numbers(simd, group));
            let ([offset, ..], _, dice) = draws.group(simd, group);
            let drawn = dice.happens(draws.detail.get(simd, group)).select(unit, -unit);
            let side = height.simd_lt(0.0).select(drawn, offset);
            let radius = unit * (radius * radius + spread).sqrt();
            draws.set_moves(group, [(unit * height).copysign(side) - offset, radius * cos, radius * sin]);
        }
    }

    /// Finds each hop's ring, and leaves the cosine and the sine of its angle in the first two columns of numbers.
    #[inline(always)]
    fn look_up<const N: usize>(&self, slots: &[Slot<i32>; N], draws: &Draws, count: usize, scratch: &mut Scratch) {
        let Scratch { index, found, numbers: [cosines, sines, ..] } = scratch;
        for k in 0..count.min(index.0.len()) {
            found.0[k] = slots[index.0[k] as usize % N].pick(draws.bits[1].0[k]);
            [cosines.0[k], sines.0[k]] = self.directions[draws.bits[0].0[k] as usize % ANGLES];
        }
    }
}

/// A hop from an interface of the strata, through all the layers that a cylinder as high as it is wide takes in.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LayeredHop {
    pub level: u32,
    /// On a rung.
    radius: f32,
}

impl LayeredHop {
    /// Rounding down to a rung costs about this much of the room.
    pub const DISCOUNT: f32 = 0.85;

    /// The hop from a level with so much room round it.
    #[inline(always)]
    pub fn new(strata: &Strata, level: usize, room: f32) -> Self {
        let widest = WIDEST * (strata.levels[level] - strata.ground()) as f32;
        Self { level: level as u32, radius: rung(if room < widest { room } else { widest }) }
    }

    /// Whether it reaches past the next interface.
    #[inline(always)]
    pub fn is_worthwhile(self, strata: &Strata) -> bool {
        self.radius > strata.to_next_interface[self.level as usize]
    }
}

/// The tables of one stack of layers, made as walks come to need them.
pub struct LayeredExits(Vec<OnceLock<Box<[Sizes]>>>);

type Sizes = OnceLock<Box<[Slot<[f32; 2]>]>>;

impl LayeredExits {
    pub fn new(strata: &Strata) -> Self {
        Self(strata.levels.iter().map(|_| OnceLock::new()).collect())
    }

    /// The move in z, x and y.
    #[inline]
    pub fn draw(&self, exits: &Exits, strata: &Strata, hop: LayeredHop, bits: u64) -> [f32; 3] {
        const ALL_RUNGS: usize = 1 << 9;
        let sizes = self.0[hop.level as usize].get_or_init(|| (0..ALL_RUNGS).map(|_| OnceLock::new()).collect());
        let table = sizes[(hop.radius.to_bits() >> 22) as usize % ALL_RUNGS].get_or_init(|| {
            let [below, above] = strata.around(hop.level as usize, hop.radius.into());
            let rings = cylinder::exits(hop.radius.into(), [&below, &above], true);
            let outcomes: Vec<_> =
                rings.iter().map(|ring| ([ring.radius as f32, ring.height as f32], ring.probability)).collect();
            Slot::table(&outcomes, rings.len().next_power_of_two()).into()
        });
        let [radius, height] = table[(bits >> 8) as usize & (table.len() - 1)].pick((bits >> 32) as u32);
        let [cos, sin] = exits.directions[bits as usize % ANGLES];
        [height, radius * cos, radius * sin]
    }
}
