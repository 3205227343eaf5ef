//! Hops of one kind that wait to be drawn, in columns so that eight are worked on at a time.
//!
//! Each hop takes 64 random bits: 8 for the angle and 24 for the side of an interface; 8 for a slot of an alias table
//! and 24 within that slot. The lowest bits of the two long fields decide next to nothing, so they also dither.

use fearless_simd::{f32x8, i32x8, mask32x8, prelude::*, u32x8};

use super::path::FLOCK;
use super::random::Stream;
use super::stance::{Action, Stance};

const LANES: usize = 8;

/// One number for each hop.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Column<T>(pub [T; FLOCK]);

impl<T: Copy + Default> Default for Column<T> {
    fn default() -> Self {
        Self([T::default(); FLOCK])
    }
}

impl<T: Copy> Column<T> {
    #[inline(always)]
    pub fn get<S: Simd, V: SimdBase<S, Array = [T; LANES]>>(&self, simd: S, group: usize) -> V {
        V::load_array(simd, self.0.as_chunks().0[group % (FLOCK / LANES)])
    }

    #[inline(always)]
    pub fn set<S: Simd, V: SimdBase<S, Array = [T; LANES]>>(&mut self, group: usize, vector: V) {
        self.0.as_chunks_mut().0[group % (FLOCK / LANES)] = vector.to_array();
    }
}

/// Lengths are along a domain's own axis, and along the two that follow it.
#[derive(Clone, Copy, Default)]
pub struct Draws {
    /// From the domain's middle. Once the hops are drawn, these are their moves.
    pub offset: [Column<f32>; 3],
    /// At that middle.
    pub room: [Column<f32>; 3],
    pub detail: Column<u32>,
    pub bits: [Column<u32>; 2],
    /// Which path each is for.
    pub paths: Column<u8>,
    pub axes: Column<u8>,
}

/// The hops that wait to be drawn, by their action.
#[derive(Default)]
pub struct Hops {
    pub draws: [Draws; Action::COUNT],
    pub counts: [usize; Action::COUNT],
}

impl Hops {
    #[inline(always)]
    pub fn push(&mut self, k: usize, Stance { label, offset, room }: Stance, random: &mut Stream) {
        let (draws, count) = (&mut self.draws[label.action as usize], &mut self.counts[label.action as usize]);
        let (at, bits) = (*count % FLOCK, random.bits());
        *count = at + 1;
        for a in 0..3 {
            (draws.offset[a].0[at], draws.room[a].0[at]) = (offset[a], room[a]);
        }
        (draws.bits[0].0[at], draws.bits[1].0[at]) = (bits as u32, (bits >> 32) as u32);
        (draws.detail.0[at], draws.paths.0[at], draws.axes.0[at]) = (label.detail, k as u8, label.axis);
    }
}

/// What passes between the stages of a draw.
#[derive(Default)]
pub struct Scratch {
    /// Where in the tables to look.
    pub index: Column<u32>,
    /// Two 16-bit numbers from there.
    pub found: Column<i32>,
    pub numbers: [Column<f32>; 4],
}

/// The groups of eight that hold so many hops. The last may have stale ones, which do no harm.
#[inline(always)]
pub fn groups(count: usize) -> std::ops::Range<usize> {
    0..count.div_ceil(LANES)
}

/// The random bits of eight hops.
#[derive(Clone, Copy)]
pub struct Dice<S: Simd>(pub [u32x8<S>; 2]);

impl<S: Simd> Dice<S> {
    /// True with so many chances in [`CERTAIN`](super::alias::CERTAIN).
    #[inline(always)]
    pub fn happens(self, chances: u32x8<S>) -> mask32x8<S> {
        (self.0[0] >> 8).bitcast::<i32x8<S>>().simd_lt(chances.bitcast::<i32x8<S>>())
    }

    /// Rounds at random to a whole number beside `x`, so that the mean is `x`. Returns it, and the variance that this adds.
    #[inline(always)]
    pub fn dither(self, x: f32x8<S>) -> (f32x8<S>, f32x8<S>) {
        let bits: i32x8<S> = (self.0[0] >> 8 & 0xff | self.0[1] & 0xff00).bitcast();
        let (uniform, part) = (bits.to_float::<f32x8<S>>() * (1.0 / 65_536.0), x - x.floor());
        ((x + uniform).floor(), part * (1.0 - part))
    }
}

impl Draws {
    /// The offsets, the rooms and the random bits of a group.
    #[inline(always)]
    pub fn group<S: Simd>(&self, simd: S, group: usize) -> ([f32x8<S>; 3], [f32x8<S>; 3], Dice<S>) {
        let Self { offset: [x, y, z], room: [a, b, c], bits, .. } = self;
        (
            [x.get(simd, group), y.get(simd, group), z.get(simd, group)],
            [a.get(simd, group), b.get(simd, group), c.get(simd, group)],
            Dice([bits[0].get(simd, group), bits[1].get(simd, group)]),
        )
    }

    #[inline(always)]
    pub fn set_moves<S: Simd>(&mut self, group: usize, [along, u, v]: [f32x8<S>; 3]) {
        self.offset[0].set(group, along);
        self.offset[1].set(group, u);
        self.offset[2].set(group, v);
    }
}

impl Scratch {
    #[inline(always)]
    pub fn numbers<S: Simd>(&self, simd: S, group: usize) -> [f32x8<S>; 4] {
        let [a, b, c, d] = &self.numbers;
        [a.get(simd, group), b.get(simd, group), c.get(simd, group), d.get(simd, group)]
    }

    /// The two numbers that were found for a group.
    #[inline(always)]
    pub fn pairs<S: Simd>(&self, simd: S, group: usize) -> [f32x8<S>; 2] {
        let found: i32x8<S> = self.found.get(simd, group);
        [(found << 16 >> 16).to_float(), (found >> 16).to_float()]
    }
}

/// Two numbers in the form that [`Scratch::pairs`] reads.
#[inline(always)]
pub fn packed([low, high]: [i16; 2]) -> i32 {
    i32::from(low.cast_unsigned()) | i32::from(high) << 16
}

/// The number of rungs from 1 to a ratio that is at least 1.
#[inline(always)]
pub fn rungs_to<S: Simd>(ratio: f32x8<S>) -> u32x8<S> {
    (ratio.to_bits() >> 22) - (1.0_f32.to_bits() >> 22)
}

/// A small whole number.
#[inline(always)]
pub fn whole<S: Simd>(x: f32x8<S>) -> u32x8<S> {
    (x + 8_388_608.0).to_bits() & 0xff
}
