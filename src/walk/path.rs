//! A walk on its way.

use fearless_simd::{f32x4, prelude::*};

use super::cells::GridCell;
use super::lanes::{Block, Choices};
use super::random::Stream;
use super::stance::Berth;
use super::tile::Tile;
use crate::geometry::Vec3;

/// Within a cell it moves in that cell's frame, in single precision.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Path<'a> {
    /// From `origin`. The fourth is zero.
    pub local: [f32; 4],
    /// Of its cell, or zero if it is in no cell's frame.
    half_size: [f32; 4],
    pub blocks: &'a [Block],
    pub berths: &'a [Berth],
    pub scale: f32,
    pub random: Stream,
    pub cell: Option<&'a GridCell>,
    pub tile: Option<&'a Tile>,
    origin: Vec3,
    pub walk: u32,
    pub thickest_skin: f32,
}

impl<'a> Path<'a> {
    #[inline(always)]
    pub fn point(&self) -> Vec3 {
        self.origin + Vec3::new(self.local[0].into(), self.local[1].into(), self.local[2].into())
    }

    /// Puts it at a point, in no cell's frame.
    #[inline(always)]
    pub fn place(&mut self, point: Vec3) {
        (self.origin, self.local, self.half_size) = (point, [0.0; 4], [0.0; 4]);
    }

    /// From no cell's frame, takes that of a cell.
    #[inline(always)]
    pub fn enter(&mut self, cell: &'a GridCell) {
        let (from, [x, y, z]) = (self.origin - cell.origin, cell.half_size);
        (self.local, self.half_size) = ([from[0] as f32, from[1] as f32, from[2] as f32, 0.0], [x, y, z, 1.0]);
        let Choices { berths, blocks, scale } = &cell.choices;
        (self.origin, self.berths, self.blocks, self.scale) = (cell.origin, berths, blocks, *scale);
    }

    /// Takes its move since it was placed as being along other axes.
    pub fn turn_and_place(&mut self, [first, second, third]: [Vec3; 3]) {
        let [a, b, c, _] = self.local.map(f64::from);
        self.place(self.origin + first * a + second * b + third * c);
    }

    #[inline(always)]
    pub fn has_frame(&self) -> bool {
        self.half_size[3] > 0.0
    }

    /// Whether it has left the cell whose frame it is in, or is in none.
    #[inline(always)]
    pub fn has_strayed<S: Simd>(&self, simd: S) -> bool {
        f32x4::load_array_ref(simd, &self.local).abs().simd_ge(f32x4::load_array_ref(simd, &self.half_size)).any_true()
    }

    /// Along an axis, and along the two that follow it.
    #[inline(always)]
    pub fn shift(&mut self, axis: u8, moves: [f32; 3]) {
        let [a, b, c] = turned(axis);
        self.local[a] += moves[0];
        self.local[b] += moves[1];
        self.local[c] += moves[2];
    }
}

/// An axis and the two that follow it.
#[inline(always)]
pub fn turned(axis: u8) -> [usize; 3] {
    let axes = 0b01_00_10_01_00 >> (axis % 4 * 2);
    [axes & 3, axes >> 2 & 3, axes >> 4 & 3]
}

/// The walks that go forward together. More would not fit in the processor's first cache.
pub const FLOCK: usize = 128;

/// The paths that wait for one stage.
#[derive(Clone)]
pub struct Queue {
    paths: [u8; 256],
    count: u8,
}

impl Default for Queue {
    fn default() -> Self {
        Self { paths: [0; _], count: 0 }
    }
}

impl Queue {
    /// With no branch.
    #[inline(always)]
    pub fn push_if(&mut self, condition: bool, path: usize) {
        self.paths[usize::from(self.count)] = path as u8;
        self.count = self.count.wrapping_add(condition.into());
    }

    /// Keeps the paths that pass a test, with no branch.
    #[inline(always)]
    pub fn retain(&mut self, mut test: impl FnMut(usize) -> bool) {
        let mut kept = 0_u8;
        for place in 0..self.count {
            let path = self.paths[usize::from(place)];
            self.paths[usize::from(kept)] = path;
            kept = kept.wrapping_add(test(usize::from(path) % FLOCK).into());
        }
        self.count = kept;
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.count.into()
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.paths[..self.len()].iter().map(|&path| usize::from(path) % FLOCK)
    }
}
