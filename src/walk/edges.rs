//! Hops across tubes round the edges of dielectrics, drawn from tables of their exits.

use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use fearless_simd::{f32x8, prelude::*, u32x8};
use rustc_hash::FxHashMap;

use super::alias::{CERTAIN, Slot};
use super::draws::{Draws, Scratch, groups, packed, rungs_to, whole};
use super::exits::ratio_at;
use super::shelf::Shelf;
use super::wedge::{Exit, POINTS, Wedge};

/// The edge must be free for this many radii each way: the longest move along it.
pub const LENGTH: f32 = 1.8;
/// A tube's radius over the start's distance from the edge is on a rung from 1.5 to 8.
const RUNGS: usize = 6;
const RATIOS: [f32; 2] = [1.5, 8.0];
/// The lesser of the start's two coordinates is rounded at random to this many parts of the greater.
const SLOPES: usize = 4;
/// The move along the edge takes three values, with the true variance and with the kurtosis of a start on the edge.
const KURTOSIS: f64 = 4.5;
/// Tables hold lengths as whole numbers of this part of the radius.
const PARTS: f32 = 16_000.0;

/// The cosine and the sine of an exit, and the length of a move along the edge.
type Table = [Slot<[i16; 3]>; 4 * POINTS];

/// An edge as it is seen from one octant round it.
struct View {
    wedge: Wedge,
    /// By slope and by rung, made as they are needed.
    tables: [[OnceLock<Box<Table>>; RUNGS]; SLOPES + 1],
}

/// The tables of the edges that walks have met.
#[derive(Default)]
pub struct EdgeExits {
    /// For each edge, its view from each octant.
    edges: Shelf<[Arc<View>; 8]>,
    known: RwLock<Known>,
}

/// By the bits of their permittivities.
#[derive(Default)]
struct Known {
    edges: FxHashMap<[[u32; 2]; 2], u32>,
    views: FxHashMap<[u32; 4], Arc<View>>,
}

impl EdgeExits {
    /// The number of an edge, from the permittivities by the side of its first plane and of its second.
    pub fn register(&self, epsr: [[f32; 2]; 2]) -> u32 {
        let key = epsr.map(|pair| pair.map(f32::to_bits));
        if let Some(&number) = self.known.read().unwrap_or_else(PoisonError::into_inner).edges.get(&key) {
            return number;
        }
        let Known { edges, views } = &mut *self.known.write().unwrap_or_else(PoisonError::into_inner);
        let number = edges.len() as u32;
        *edges.entry(key).or_insert_with(|| {
            let view = |octant: usize| {
                let (i, j, is_swapped) = (octant & 1, octant >> 1 & 1, octant >> 2 == 1);
                let (second, fourth) = (epsr[1 - i][j], epsr[i][1 - j]);
                let round = [
                    epsr[i][j],
                    if is_swapped { fourth } else { second },
                    epsr[1 - i][1 - j],
                    if is_swapped { second } else { fourth },
                ];
                let new = || Arc::new(View { wedge: Wedge::new(round.map(f64::from)), tables: Default::default() });
                views.entry(round.map(f32::to_bits)).or_insert_with(new).clone()
            };
            self.edges.put(number, std::array::from_fn(view));
            number
        })
    }

    /// From points no farther from their edges than half the room. The detail is the edge's number.
    #[inline(always)]
    pub fn draw<S: Simd>(&self, simd: S, draws: &mut Draws, count: usize, scratch: &mut Scratch) {
        for group in groups(count) {
            let ([along, u, v], [length, radius, _], dice) = draws.group(simd, group);
            let room = radius.min(length - along.abs() * (1.0 / LENGTH));
            let major = u.abs().max(v.abs()).max(room * 1e-4);
            let (slope, _) = dice.dither((u.abs().min(v.abs()) / major).min(0.999_99) * SLOPES as f32);
            let distance = major * (slope * slope * (1.0 / (SLOPES * SLOPES) as f32) + 1.0).sqrt();
            let ratio = (room / distance).min(RATIOS[1]).max(RATIOS[0]);
            let is_swapped = v.abs().simd_gt(u.abs()).to_vector().bitcast::<u32x8<S>>();
            let octant = !u.to_bits() >> 31 | !v.to_bits() >> 31 << 1 | is_swapped & 4;
            scratch.index.set(group, octant | whole(slope) << 8 | rungs_to(ratio) << 16);
            let rung: f32x8<S> = (ratio.to_bits() >> 22 << 22).bitcast();
            scratch.numbers[1].set(group, rung * distance * (1.0 / PARTS));
        }
        for k in 0..count.min(scratch.index.0.len()) {
            let [octant, slope, rungs, _] = scratch.index.0[k].to_le_bytes().map(usize::from);
            let View { wedge, tables } =
                &*self.edges.get(draws.detail.0[k]).expect("the edge is registered")[octant % 8];
            let (place, bits) = (&tables[slope.min(SLOPES)][rungs.wrapping_sub(1).min(RUNGS - 1)], draws.bits[1].0[k]);
            let table = match place.get() {
                Some(table) => table,
                None => place.get_or_init(move || table(wedge, slope, rungs)),
            };
            let [cos, sin, along] = table[bits as usize % (4 * POINTS)].pick(bits);
            (scratch.found.0[k], scratch.numbers[0].0[k]) = (packed([cos, sin]), along.into());
        }
        for group in groups(count) {
            let ([cos, sin], [along, unit, ..]) = (scratch.pairs(simd, group), scratch.numbers(simd, group));
            let ([_, u, v], _, dice) = draws.group(simd, group);
            let moves = dice.happens(u32x8::splat(simd, (f64::from(CERTAIN) / KURTOSIS) as u32));
            let along =
                moves.select(along * unit, f32x8::splat(simd, 0.0)).copysign((dice.0[0] << 31).bitcast::<f32x8<S>>());
            let is_swapped = v.abs().simd_gt(u.abs());
            let (x, y) = (is_swapped.select(sin, cos), is_swapped.select(cos, sin));
            draws.set_moves(group, [along, x * unit.copysign(u) - u, y * unit.copysign(v) - v]);
        }
    }
}

#[inline(never)]
fn table(wedge: &Wedge, slope: usize, rungs: usize) -> Box<Table> {
    let exits = wedge.exits(1.0 / ratio_at(rungs), libm::atan(slope as f64 / SLOPES as f64));
    // At a high contrast the rarest exits would move too far along the edge. The others make up for them.
    let variance = |exit: &Exit, factor: f64| (factor * exit.variance).min(f64::from(LENGTH * LENGTH) / KURTOSIS);
    let mean = |of: &dyn Fn(&Exit) -> f64| exits.iter().map(|exit| exit.probability * of(exit)).sum::<f64>();
    let factor =
        (0..3).fold(1.0, |factor, _| factor * mean(&|exit| exit.variance) / mean(&|exit| variance(exit, factor)));
    let outcome = |exit: &Exit| {
        let (sin, cos) = libm::sincos(exit.angle);
        (
            [cos, sin, (KURTOSIS * variance(exit, factor)).sqrt()].map(|x| (x * f64::from(PARTS)).round() as i16),
            exit.probability,
        )
    };
    let slots = Slot::table(&exits.iter().map(outcome).collect::<Vec<_>>(), 4 * POINTS);
    Box::new(std::array::from_fn(|k| slots[k]))
}
