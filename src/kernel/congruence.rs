//! Pairs of panels in a canonical place, so that congruent pairs are integrated once.
//!
//! A pair is moved, turned and mirrored into a frame of its own, the parameters of each panel are reversed and exchanged
//! by rules that depend on the geometry alone, and the coordinates are rounded to a small share of the accuracy. The
//! block is then computed from the rounded pair, so it does not depend on which of the congruent pairs came first.

use std::sync::{Arc, Mutex, MutexGuard};

use rustc_hash::FxHashMap;

use super::panel::Shape;
use super::{Image, Layer, Mode, Panel};
use crate::geometry::{PatchMap, Vec3};

/// The step of the rounding, as a share of the accuracy times the narrower panel's width. A curved map has some hundred
/// terms, whose errors add up.
const ROUNDING_SHARE: f64 = 0.02;

/// Weights for sums of vectors that serve to choose signs. They are unlike any ratio that designs favour, to avoid ties.
const GENERIC: [f64; 3] = [0.377_1, 0.141_3, 0.053_9];

/// Blocks are no longer kept once they and their keys hold this many numbers, which is 200 MB.
const MOST_NUMBERS: usize = 25_000_000;

/// How a panel's parameters relate to the canonical ones.
#[derive(Clone, Copy)]
struct Orientation {
    /// The panel's direction that comes first.
    first: usize,
    /// The sign of each of the panel's own directions.
    signs: [f64; 2],
}

impl Orientation {
    /// The longer direction comes first, and each points toward `toward`, or else to where the panel widens.
    fn of(map: &PatchMap, toward: Vec3) -> Self {
        let tangents = [map.coefficient(1, 0), map.coefficient(0, 1)];
        let merit = |k: usize| tangents[k].dot(tangents[k]) + GENERIC[2] * tangents[k].dot(toward).abs();
        let first = usize::from(merit(1) > merit(0));
        let sign = |k: usize, toward: Vec3| {
            (tangents[k].dot(toward) + GENERIC[2] * tangents[1 - k].dot(map.coefficient(1, 1))).signum()
        };
        let mut signs = [sign(first, toward); 2];
        signs[1 - first] = sign(1 - first, toward + tangents[first] * (GENERIC[1] * signs[first]));
        Self { first, signs }
    }

    /// A pair of values for the panel's directions, in the canonical order; or back.
    fn ordered<T: Copy>(self, pair: [T; 2]) -> [T; 2] {
        [pair[self.first], pair[1 - self.first]]
    }

    /// The sign that reversal gives to a term or a mode of these degrees.
    fn sign(self, degrees: [usize; 2]) -> f64 {
        (0..2).map(|k| if degrees[k] % 2 == 1 { self.signs[k] } else { 1.0 }).product()
    }

    fn coefficient(self, map: &PatchMap, canonical: [usize; 2]) -> Vec3 {
        let [i, j] = self.ordered(canonical);
        map.coefficient(i, j) * self.sign([i, j])
    }

    /// A sum of the two canonical tangents.
    fn leaning(self, map: &PatchMap) -> Vec3 {
        self.coefficient(map, [1, 0]) * GENERIC[0] + self.coefficient(map, [0, 1]) * GENERIC[1]
    }
}

/// A test panel against some images of a source, which differ only in height.
pub struct Canonical<'a> {
    /// All that the block depends on.
    key: Vec<i64>,
    /// The panels in the canonical order, which is `swapped` if the source comes first.
    panels: [&'a Panel; 2],
    swapped: bool,
    orientations: [Orientation; 2],
    degrees: [[usize; 2]; 2],
    step: f64,
    /// The factor from the canonical block to the pair's.
    factor: f64,
    /// Where the maps start in the key. The images come before them.
    maps_start: usize,
}

impl<'a> Canonical<'a> {
    /// `map` is that of the first of the source's `images`.
    pub fn new(layer: Layer, accuracy: f64, mut panels: [&'a Panel; 2], map: &PatchMap, images: &[Image]) -> Self {
        let mut maps = [&panels[0].map, map];
        let size = |panel: &Panel| panel.radius() + GENERIC[0] * panel.width();
        let swapped = layer == Layer::Single && size(panels[1]) > size(panels[0]) * (1.0 + 1e-9);
        if swapped {
            panels.swap(0, 1);
            maps.swap(0, 1);
        }
        let origin = maps[0].coefficient(0, 0);
        let offset = maps[1].coefficient(0, 0) - origin;
        let own = Orientation::of(maps[0], offset);
        let orientations = [own, Orientation::of(maps[1], own.leaning(maps[0]) - offset)];

        // Several images keep the vertical. The last axis has either sign, which takes in mirror images.
        let [first, second] = match images {
            [_] => [own.coefficient(maps[0], [1, 0]), own.coefficient(maps[0], [0, 1])],
            _ => [Vec3::axis(2), own.leaning(maps[0])],
        };
        let (first, third) = (first.unit(), first.cross(second));
        let third = if third.norm() > 1e-3 * second.norm() || images.len() == 1 { third.unit() } else { Vec3::axis(0) };
        let bulge = (0..2).filter(|&k| maps[0].degree()[k] > 1).map(|k| maps[0].coefficient(2 - 2 * k, 2 * k));
        let lean = offset + orientations[1].leaning(maps[1]) + own.coefficient(maps[0], [0, 1]) * GENERIC[2];
        let handedness = third.dot(bulge.fold(lean, |sum, term| sum + term * GENERIC[1])).signum();
        let axes = [third.cross(first), third * handedness, first];

        let step = f64::from_bits(
            (ROUNDING_SHARE * accuracy * panels[0].width().min(panels[1].width())).to_bits() >> 52 << 52,
        );
        let step = step.max(FINEST_STEP);
        let round = |length: f64| (length / step + 0.5_f64.copysign(length)) as i64;
        let degrees = [0, 1].map(|k| orientations[k].ordered(maps[k].degree()));
        let mut key = Vec::with_capacity(
            6 + 2 * images.len() + degrees.iter().map(|[p, q]| 3 * (p + 1) * (q + 1)).sum::<usize>(),
        );
        key.extend([layer as i64, step.to_bits() as i64, images.len() as i64]);
        for k in 0..2 {
            let (families, modes) = basis(panels[k], orientations[k]);
            let codes =
                families.iter().flat_map(|family| family.0).map(|end| end as usize).chain(modes).chain(degrees[k]);
            key.push(codes.fold(0, |all, code| all << 5 | code as i64));
        }
        for image in &images[1..] {
            let shift = (image.shift - images[0].shift) * if swapped { -1.0 } else { 1.0 };
            key.extend([(image.weight / images[0].weight).to_bits() as i64, round(shift)]);
        }
        let maps_start = key.len();
        for k in 0..2 {
            for (i, j) in (0..=degrees[k][0]).flat_map(|i| (0..=degrees[k][1]).map(move |j| (i, j))) {
                let term = orientations[k].coefficient(maps[k], [i, j]) - if i + j == 0 { origin } else { Vec3::ZERO };
                key.extend(axes.map(|axis| round(axis.dot(term))));
            }
        }
        // Reversing or exchanging the source's parameters, or mirroring it, turns its normal over.
        let turned = orientations[1].sign([1, 1]) * handedness * if orientations[1].first == 1 { -1.0 } else { 1.0 };
        let factor = images[0].weight * if layer == Layer::Double { turned } else { 1.0 };
        Self { key, panels, swapped, orientations, degrees, step, factor, maps_start }
    }

    /// The rounded pair.
    pub fn shapes(&self) -> [Shape; 2] {
        let terms = self.key[self.maps_start..].chunks_exact(3);
        let mut terms = terms.map(|term| Vec3::from_fn(|axis| term[axis] as f64 * self.step));
        [0, 1].map(|k| {
            let ([p, q], (families, degree)) = (self.degrees[k], basis(self.panels[k], self.orientations[k]));
            let map = PatchMap::with_coefficients([p, q], terms.by_ref().take((p + 1) * (q + 1)).collect());
            Shape { half_lengths: map.half_lengths(), map, families, degree }
        })
    }

    /// The images of the second of those, which is itself the first.
    pub fn images(&self) -> impl Iterator<Item = Image> {
        let image = |pair: &[i64]| Image {
            weight: f64::from_bits(pair[0] as u64),
            mirrored: false,
            shift: pair[1] as f64 * self.step,
        };
        [Image::DIRECT].into_iter().chain(self.key[HEADER..self.maps_start].chunks_exact(2).map(image))
    }

    /// Adds the block of the [`Self::shapes`] to that of the panels.
    pub fn add(&self, block: &[f64], out: &mut [f64]) {
        let [test, source] = if self.swapped { [1, 0] } else { [0, 1] };
        let counts = [0, 1].map(|k| self.orientations[k].ordered(self.panels[k].degree).map(|degree| degree + 1));
        let strides = [counts[1][0] * counts[1][1], 1];
        let place = |k: usize, mode: &Mode| {
            let [i, j] = self.orientations[k].ordered(mode.map(usize::from));
            ((i * counts[k][1] + j) * strides[k], self.orientations[k].sign(mode.map(usize::from)))
        };
        let columns: Vec<(usize, f64)> = self.panels[source].modes.iter().map(|mode| place(source, mode)).collect();
        for (mode, entries) in self.panels[test].modes.iter().zip(out.chunks_exact_mut(columns.len())) {
            let (row, factor) = place(test, mode);
            for (entry, (column, sign)) in entries.iter_mut().zip(&columns) {
                *entry += self.factor * factor * sign * block[row + column];
            }
        }
    }
}

/// The numbers in a key before its images.
const HEADER: usize = 5;

/// Finer than the rounding of coordinates, and coarse enough that they fit in an integer.
const FINEST_STEP: f64 = 1.0 / (1_u64 << 56) as f64;

/// A panel's families and degrees in the canonical order.
fn basis(panel: &Panel, orientation: Orientation) -> ([super::Family; 2], [usize; 2]) {
    let families =
        [0, 1].map(|k| if orientation.signs[k] < 0.0 { panel.families[k].reversed() } else { panel.families[k] });
    (orientation.ordered(families), orientation.ordered(panel.degree))
}

/// The blocks of canonical pairs, kept from one mesh to the next so that refinement pays only for what it changed.
#[derive(Default)]
pub struct Blocks(Mutex<Store>);

#[derive(Default)]
struct Store {
    entries: FxHashMap<Vec<i64>, Entry>,
    numbers: usize,
}

struct Entry {
    block: Option<Arc<[f64]>>,
    used: bool,
}

impl Blocks {
    fn store(&self) -> MutexGuard<'_, Store> {
        self.0.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    /// What `compute` gave for a congruent pair by this `method`, or gives now.
    pub fn get(
        &self,
        pair: &mut Canonical,
        method: i64,
        compute: impl FnOnce(&Canonical) -> Option<Vec<f64>>,
    ) -> Option<Arc<[f64]>> {
        pair.key[0] = pair.key[0] & 1 | method << 1;
        if let Some(entry) = self.store().entries.get_mut(&pair.key) {
            entry.used = true;
            return entry.block.clone();
        }
        let block: Option<Arc<[f64]>> = compute(pair).map(Arc::from);
        let mut store = self.store();
        if store.numbers < MOST_NUMBERS {
            store.numbers += pair.key.len() + block.as_ref().map_or(0, |block| block.len());
            store.entries.insert(pair.key.clone(), Entry { block: block.clone(), used: true });
        }
        block
    }

    /// Forgets those that have not been used since this was last called.
    pub fn age(&self) {
        let mut store = self.store();
        store.entries.retain(|_, entry| std::mem::take(&mut entry.used));
        let size = |(key, entry): (&Vec<i64>, &Entry)| key.len() + entry.block.as_ref().map_or(0, |block| block.len());
        store.numbers = store.entries.iter().map(size).sum();
    }
}
