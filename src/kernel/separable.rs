//! Pairs of rectangles that follow the axes.
//!
//! 1/r = (2/√π) ∫ exp(−t²r²) dt, and the trapezoidal rule in ln t turns that into a short sum of Gaussians. A Gaussian
//! is a product of one factor for each axis, so an entry is Σₘ Xₘ·Yₘ·Zₘ with three tables of integrals between
//! intervals. Layouts repeat their intervals, so most tables are found in a cache. Nothing here is singular, whatever
//! the aspect ratio or the gap, and images change only the table for z.

use std::f64::consts::PI;
use std::sync::{Arc, RwLock};

use fearless_simd::prelude::*;
use rustc_hash::FxHashMap;

use super::axis_table::{Interval, Pair, Table};
use super::simd::{LANES, Lanes, splat, vectorized};
use super::{Image, Integrals, Layer, Mode, Panel};

/// The sum of Gaussians, and the tables made with it.
pub struct Gaussians {
    /// The step in ln t.
    step: f64,
    /// The smallest t on the grid. One more term stands for all below it.
    first: f64,
    /// The largest t needed, times the width of the narrowest panel.
    sharpness: f64,
    /// Terms with t·r beyond this are dropped.
    cutoff: f64,
    pub(super) exponents: Vec<Lanes>,
    weights: Vec<Lanes>,
    tables: RwLock<FxHashMap<Key, Arc<Table>>>,
}

/// Bounds the caches, to some 100 MB, on layouts that repeat little.
const MOST_TABLES: usize = 20_000;

impl Gaussians {
    pub fn new(accuracy: f64, ripple: f64, reach: f64) -> Self {
        Self {
            // The trapezoidal rule's relative error is 2√2·exp(−π²/2h).
            step: PI * PI / (2.0 * (2.83 / ripple).ln()),
            // Lumping the terms below t with their second moment leaves about (t·r)⁵/20.
            first: (20.0 * ripple.min(accuracy)).powf(0.2) / reach,
            sharpness: accuracy.powf(-0.7),
            cutoff: (-accuracy.ln()).sqrt() + 0.3,
            exponents: Vec::new(),
            weights: Vec::new(),
            tables: RwLock::default(),
        }
    }

    /// Extends the sum until it resolves panels of this width and gaps of this size.
    pub fn resolve(&mut self, width: f64, gap: f64) {
        let vectors = self.vectors_up_to((self.sharpness / width).max(self.cutoff / gap));
        if vectors <= self.exponents.len() {
            return;
        }
        let grid = (0..vectors * LANES - 1).map(|m| self.first * (m as f64 * self.step).exp());
        let mut terms: Vec<(f64, f64)> = grid.map(|t| (t, t)).collect();
        let below = |power: f64| self.first.powf(power) / (power * self.step).exp_m1();
        terms.insert(0, ((below(3.0) / below(1.0)).sqrt(), below(1.0)));
        // On a surface, each term past the last acts as a local one of strength 1/t: a geometric series.
        terms[vectors * LANES - 1].1 /= -(-self.step).exp_m1();
        self.exponents = Lanes::pack(terms.iter().map(|term| term.0), 0.0);
        self.weights = Lanes::pack(terms.iter().map(|term| term.1 * self.step / (2.0 * PI * PI.sqrt())), 0.0);
        self.tables = RwLock::default();
    }

    fn vectors_up_to(&self, exponent: f64) -> usize {
        (((exponent / self.first).ln() / self.step).max(0.0) as usize + 2).div_ceil(LANES)
    }

    /// How many vectors of terms reach across this distance.
    #[inline]
    pub(super) fn vectors_across(&self, distance: f64) -> usize {
        self.exponents.iter().take_while(|t| t.0[0] * distance <= self.cutoff).count().max(1)
    }
}

/// A table's intervals, with lengths on a grid that rounding rarely crosses.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    lengths: [i64; 4],
    shapes: u64,
}

/// One thread's view of the shared cache.
#[derive(Default)]
pub struct Tables {
    index: FxHashMap<Key, usize>,
    tables: Vec<Arc<Table>>,
    /// For each mode of the present source, where its terms start in each table's rows, and its factor.
    columns: Vec<([usize; 3], f64)>,
}

impl Tables {
    /// `slabs` is given for the z axis when there are images.
    fn find(&mut self, shared: &Integrals, pair: &Pair, slabs: Option<[usize; 2]>) -> usize {
        let grid = |length: f64| (length * 1.3e13 + 0.5_f64.copysign(length)) as i64;
        let (a, b) = (&pair.test, &pair.source);
        let (height, slab_code) = slabs.map_or((0, 0), |[a, b]| (grid(pair.test.centre), 1 + (a << 16 | b) as u64));
        let flags = u64::from(pair.apart) << 1 | u64::from(pair.derivative);
        let key = Key {
            lengths: [grid(a.half), grid(b.half), grid(a.centre - b.centre), height],
            shapes: slab_code << 24 | a.code() << 12 | b.code() << 2 | flags,
        };
        *self.index.entry(key).or_insert_with(|| {
            let cache = &shared.gaussians.tables;
            let known = cache.read().ok().and_then(|tables| tables.get(&key).cloned());
            self.tables.push(known.unwrap_or_else(|| {
                let images = slabs.map_or(&[Image::DIRECT][..], |[a, b]| shared.green.images(a, b));
                let table = Arc::new(Table::new(shared, pair, images));
                if let Ok(mut tables) = cache.write() {
                    if tables.len() >= MOST_TABLES {
                        tables.clear();
                    }
                    tables.insert(key, table.clone());
                }
                table
            }));
            self.tables.len() - 1
        })
    }
}

/// A rectangle along each axis: its interval, and which of its directions runs that way, if any.
struct Factors {
    intervals: [Interval; 3],
    directions: [Option<usize>; 3],
    /// Whether u and v run against their axes.
    reversed: [u8; 2],
    /// X_u × X_v along its axis.
    normal: (usize, f64),
}

impl Factors {
    #[inline]
    fn of(panel: &Panel) -> Option<Self> {
        let rectangle = panel.rectangle.as_ref()?;
        let mut intervals = rectangle.centre.0.map(Interval::point);
        let mut directions = [None; 3];
        for k in 0..2 {
            let (axis, half) = (rectangle.axes[k], rectangle.half_sides[k]);
            let family = if half < 0.0 { panel.families[k].reversed() } else { panel.families[k] };
            intervals[axis] = Interval { half: half.abs(), family, modes: panel.degree[k] + 1, ..intervals[axis] };
            directions[axis] = Some(k);
        }
        let handed = if (rectangle.axes[0] + 1) % 3 == rectangle.axes[1] { 1.0 } else { -1.0 };
        let normal = (rectangle.axes[2], handed * rectangle.half_sides[0] * rectangle.half_sides[1]);
        Some(Self { intervals, directions, reversed: rectangle.half_sides.map(|half| u8::from(half < 0.0)), normal })
    }

    /// A mode's degree along each axis, and the sign that reversal gives it.
    #[inline(always)]
    fn split(&self, mode: Mode) -> ([usize; 3], f64) {
        let degree = |axis: usize| self.directions[axis].map_or(0, |k| usize::from(mode[k]));
        let odd = (mode[0] & self.reversed[0]) ^ (mode[1] & self.reversed[1]);
        ([degree(0), degree(1), degree(2)], if odd == 1 { -1.0 } else { 1.0 })
    }
}

/// Writes the block of two rectangles. Gives the floating-point operations in its sums.
pub fn integrate(
    shared: &Integrals,
    cache: &mut Tables,
    layer: Layer,
    test: &Panel,
    source: &Panel,
    out: &mut [f64],
) -> usize {
    let (Some(a), Some(b)) = (Factors::of(test), Factors::of(source)) else { return 0 };
    if cache.tables.len() >= MOST_TABLES {
        *cache = Tables::default();
    }
    let distance = test.bounds.distance(&source.bounds);
    let uniform = shared.green.is_uniform();
    let found = [0, 1, 2].map(|axis| {
        let derivative = layer == Layer::Double && axis == b.normal.0;
        let pair = Pair::new(a.intervals[axis], b.intervals[axis], derivative, distance);
        cache.find(shared, &pair, (axis == 2 && !uniform).then_some([test.slab, source.slab]))
    });
    let tables = found.map(|index| &*cache.tables[index]);
    let vectors = tables.iter().fold(shared.gaussians.vectors_across(distance), |n, table| n.min(table.vectors));
    let scale = match layer {
        Layer::Single if uniform => shared.green.images(0, 0)[0].weight,
        Layer::Single => 1.0,
        Layer::Double => 4.0 * b.normal.1,
    };
    let weights = &shared.gaussians.weights[..vectors];
    let columns = &mut cache.columns;
    columns.clear();
    columns.extend(
        source
            .modes
            .iter()
            .map(|&mode| b.split(mode))
            .map(|(j, sign)| ([0, 1, 2].map(|axis| j[axis] * tables[axis].vectors), sign * scale)),
    );
    vectorized!(shared.instructions, simd => {
        for (&row_mode, row) in test.modes.iter().zip(out.chunks_exact_mut(source.modes.len())) {
            let (i, row_sign) = a.split(row_mode);
            let [xs, ys, zs] = [tables[0].row(i[0]), tables[1].row(i[1]), tables[2].row(i[2])];
            for (&([x, y, z], factor), entry) in columns.iter().zip(row) {
                let (x, y, z) = (&xs[x..][..vectors], &ys[y..][..vectors], &zs[z..][..vectors]);
                let mut sum = splat(simd, 0.0);
                for m in 0..vectors {
                    sum = (x[m].load(simd) * y[m].load(simd)).mul_add(z[m].load(simd) * weights[m].load(simd), sum);
                }
                *entry = sum.reduce_sum() * (factor * row_sign);
            }
        }
    });
    4 * LANES * vectors * out.len()
}
