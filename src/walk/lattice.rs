//! Grows domains among boxes.
//!
//! The faces of a few boxes cut their neighbourhood into a rectilinear lattice, each of whose elements has one material.
//! From every element, face and edge of the lattice that a walk may be near, a domain is grown until the material
//! changes. Faces that are hidden, or that have one permittivity on both sides, thereby drop out.

use super::clearance::Neighbourhood;
use super::domain::{Domain, Kind};
use super::solid::Matter;
use super::strata::Strata;
use crate::geometry::{Bounds, Vec3};

/// A lattice with more elements than this takes longer to search than the walks in it would.
const MOST_ELEMENTS: usize = 1 << 14;
/// The material of all conductors. The others are numbered from 1.
const METAL: u8 = 0;

/// The first element of a box of them along each axis, and the one past the last.
type Span = [[usize; 2]; 3];

pub struct Lattice {
    planes: [Vec<f64>; 3],
    /// The elements along x, and along y.
    counts: [usize; 2],
    materials: Vec<u8>,
    /// Of each material.
    epsr: Vec<f32>,
    /// For each row of elements along x.
    rows: Vec<Row>,
}

/// A bit for each element of a row.
#[derive(Clone, Copy, Default)]
struct Row {
    metal: u64,
    /// Where the material differs from that of the element before, along each axis.
    changes: [u64; 3],
}

/// The bits from `from` up to `to`.
fn bits([from, to]: [usize; 2]) -> u64 {
    ((1 << to) - 1) & !((1 << from) - 1)
}

/// A bit for each byte that is not zero.
fn nonzero_bytes(word: u64) -> u64 {
    const LOW: u64 = 0x7f7f_7f7f_7f7f_7f7f;
    (((((word & LOW) + LOW) | word) & !LOW) >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56
}

impl Lattice {
    pub fn new(around: &Neighbourhood, strata: &Strata, skin: f64) -> Option<Self> {
        let mut whole = around.bounds;
        whole.min[2] = whole.min[2].max(strata.ground()).min(whole.max[2]);
        // A sheet is given some thickness, so that it has elements.
        let thick = |bounds: &Bounds| {
            let margin = Vec3::from_fn(|a| if bounds.size()[a] < 0.5 * skin { 0.25 * skin } else { 0.0 });
            Bounds { min: bounds.min - margin, max: bounds.max + margin }
        };
        let layer = |k: usize| {
            let mut bounds = whole;
            (bounds.min[2], bounds.max[2]) = (strata.levels[k], strata.levels[k + 1]);
            (bounds, Matter::Dielectric(strata.epsr[k]))
        };
        let layers = (strata.layer_at(whole.min[2])..=strata.layer_at(whole.max[2])).map(layer);
        let solids = around
            .solids
            .iter()
            .rev()
            .map(|(_, solid)| (solid.metal().map_or(solid.bounds, |_| thick(&solid.bounds)), solid.matter));
        let boxes: Vec<(Bounds, Matter)> = layers.chain(solids).collect();

        let blur = skin / 16.0;
        let planes = [0, 1, 2].map(|a| {
            let inner = boxes.iter().flat_map(|(bounds, _)| [bounds.min[a], bounds.max[a]]);
            let mut planes: Vec<f64> = inner.map(|x| x.clamp(whole.min[a], whole.max[a])).collect();
            planes.sort_unstable_by(f64::total_cmp);
            planes.dedup_by(|later, kept| *later - *kept < blur);
            planes
        });
        let counts = [0, 1, 2].map(|a| planes[a].len() - 1);
        let count = Some(counts.iter().product()).filter(|&count| count <= MOST_ELEMENTS && counts[0] < 63)?;
        let (strides, counts) = ([1, counts[0], counts[0] * counts[1]], [counts[0], counts[1]]);
        let mut lattice = Self { planes, counts, materials: vec![METAL; count], epsr: vec![0.0], rows: Vec::new() };
        for (bounds, matter) in boxes {
            let epsr = if let Matter::Dielectric(epsr) = matter { epsr as f32 } else { 0.0 };
            let material = lattice.epsr.iter().position(|&known| known == epsr).unwrap_or_else(|| {
                lattice.epsr.push(epsr);
                lattice.epsr.len() - 1
            });
            let plane = |a: usize, x: f64| lattice.planes[a].partition_point(|&plane| plane <= x).max(1) - 1;
            let [x, y, z] = [0, 1, 2].map(|a| plane(a, bounds.min[a])..plane(a, bounds.max[a]));
            for row in z.flat_map(|k| y.clone().map(move |j| j * strides[1] + k * strides[2])) {
                lattice.materials[row..][x.clone()].fill(u8::try_from(material).ok()?);
            }
        }
        // Rows are read a word at a time, past their ends.
        lattice.materials.extend([METAL; 8]);
        let (materials, all) = (&lattice.materials, bits([0, counts[0]]));
        let row = |number: usize| {
            let (first, mut row) = (number * counts[0], Row::default());
            for column in (0..counts[0]).step_by(8) {
                let word = |at: usize| materials[at..].first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes));
                let own = word(first + column);
                let before = |stride: usize| first.checked_sub(stride).map_or(own, |first| word(first + column));
                let left = if column == 0 { own << 8 | own & 0xff } else { word(first + column - 1) };
                row.metal |= (nonzero_bytes(own) ^ 0xff) << column & all;
                for (changes, other) in row.changes.iter_mut().zip([left, before(strides[1]), before(strides[2])]) {
                    *changes |= nonzero_bytes(own ^ other) << column & all;
                }
            }
            row
        };
        lattice.rows = (0..count / counts[0].max(1)).map(row).collect();
        Some(lattice)
    }

    fn row(&self, j: usize, k: usize) -> &Row {
        &self.rows[j + k * self.counts[1]]
    }

    /// Seeds are one element, or two across a face, or four round an edge. The largest go first, as they cover the rest.
    /// An element that reaches only into the region's `fringe` has no room to offer there.
    pub fn grow_all(&self, region: &Bounds, fringe: f64, domains: &mut Vec<Domain>) {
        let firsts = |a: usize, length: usize| {
            let planes = &self.planes[a];
            let inset = if length == 1 { fringe.min(0.25 * region.size()[a]) } else { 0.0 };
            let (from, to) = (region.min[a] + inset, region.max[a] - inset);
            let (low, high) = (planes.partition_point(|&x| x < from), planes.partition_point(|&x| x <= to));
            [low.max(1) - 1, (high + 1).min(planes.len()).saturating_sub(length)]
        };
        let mut grown: Vec<([usize; 3], Span)> = Vec::new();
        for lengths in [[1, 2, 2], [2, 1, 2], [2, 2, 1], [2, 1, 1], [1, 2, 1], [1, 1, 2], [1, 1, 1]] {
            let [x, y, z] = [0, 1, 2].map(|a| firsts(a, lengths[a]));
            for (j, k) in (z[0]..z[1]).flat_map(|k| (y[0]..y[1]).map(move |j| (j, k))) {
                let Row { metal, changes } = self.seeds(lengths, j, k);
                // The seeds of this row that a domain holds, with the same anchors.
                let served = |(anchors, span): &([usize; 3], Span)| {
                    let fits = |a: usize, first: usize| (span[a][0] <= first) & (first + lengths[a] <= span[a][1]);
                    let alike = |a: usize, first: usize| match anchors[a] {
                        0 => !changes[a],
                        anchor if anchor == first + 1 => changes[a],
                        _ => 0,
                    };
                    if !(fits(1, j) & fits(2, k)) {
                        return 0;
                    }
                    let across = if anchors[0] == 0 { !changes[0] } else { changes[0] & 1 << (anchors[0] - 1) };
                    bits([span[0][0], span[0][1] + 1 - lengths[0]]) & across & alike(1, j) & alike(2, k)
                };
                let mut open = bits(x) & !metal;
                for domain in grown.iter().rev() {
                    if open == 0 {
                        break;
                    }
                    open &= !served(domain);
                }
                while open != 0 {
                    let first = [open.trailing_zeros() as usize, j, k];
                    let anchors = [0, 1, 2].map(|a| if changes[a] >> first[0] & 1 == 1 { first[a] + 1 } else { 0 });
                    let (span, bounds) =
                        self.grow([0, 1, 2].map(|a| [first[a], first[a] + lengths[a]]), anchors, region);
                    domains.push(Domain { kind: self.kind(first, anchors), bounds });
                    grown.push((anchors, span));
                    open &= (open - 1) & !served(&(anchors, span));
                }
            }
        }
    }

    /// For the seeds of some size that start in one row: which have metal, and which change along each axis.
    fn seeds(&self, lengths: [usize; 3], j: usize, k: usize) -> Row {
        let mut all = Row::default();
        for (dj, dk) in (0..lengths[2]).flat_map(|dk| (0..lengths[1]).map(move |dj| (dj, dk))) {
            let row = self.row(j + dj, k + dk);
            all.metal |= row.metal;
            for (a, is_within) in [lengths[0] == 2, dj == 1, dk == 1].into_iter().enumerate() {
                all.changes[a] |= if is_within { row.changes[a] } else { 0 };
            }
        }
        let widened = |bits: u64| bits | bits >> (lengths[0] - 1);
        Row {
            metal: widened(all.metal),
            changes: [all.changes[0] >> 1, widened(all.changes[1]), widened(all.changes[2])],
        }
    }

    /// `anchors` has for each axis the plane across which the material changes, or zero.
    fn kind(&self, first: [usize; 3], anchors: [usize; 3]) -> Kind {
        let epsr = |steps: usize| {
            let [i, j, k] = [0, 1, 2].map(|a| first[a] + (steps >> a & 1));
            self.epsr[usize::from(self.materials[i + self.counts[0] * (j + self.counts[1] * k)])]
        };
        let slab = |a: usize| Kind::Slab(a as u8, [epsr(0), epsr(1 << a)]);
        let tube = |a: usize| {
            Kind::Tube(a as u8, [0, 1].map(|i| [0, 1].map(|j| epsr(i << ((a + 1) % 3) | j << ((a + 2) % 3)))))
        };
        match anchors {
            [0, 0, 0] => Kind::Uniform,
            [_, 0, 0] => slab(0),
            [0, _, 0] => slab(1),
            [0, 0, _] => slab(2),
            [0, _, _] => tube(0),
            [_, 0, _] => tube(1),
            _ => tube(2),
        }
    }

    /// Moves out whichever side is nearest to the seed's middle, until none can move. A domain reaches equally far on
    /// both sides of each of its anchors.
    fn grow(&self, mut span: Span, anchors: [usize; 3], region: &Bounds) -> (Span, Bounds) {
        let middle = Vec3::from_fn(|a| match anchors[a] {
            0 => 0.5 * (self.planes[a][span[a][0]].max(region.min[a]) + self.planes[a][span[a][1]].min(region.max[a])),
            anchor => self.planes[a][anchor],
        });
        let margin =
            |span: &Span, side: usize| (self.planes[side / 2][span[side / 2][side % 2]] - middle[side / 2]).abs();
        let mut margins: [f64; 6] = std::array::from_fn(|side| margin(&span, side));
        let mut reach = f64::INFINITY;
        loop {
            let side = (1..6).fold(0, |least, side| if margins[side] < margins[least] { side } else { least });
            let (a, end) = (side / 2, span[side / 2][side % 2]);
            if margins[side].is_infinite() {
                break;
            }
            let is_last = if side % 2 == 0 { end == 0 } else { end + 1 == self.planes[a].len() };
            if is_last || (anchors[a] > 0 && margins[side] >= reach) || !self.is_even_across(&span, a, end) {
                reach = if anchors[a] > 0 { reach.min(margins[side]) } else { reach };
                margins[side] = f64::INFINITY;
            } else {
                span[a][side % 2] = if side % 2 == 0 { end - 1 } else { end + 1 };
                margins[side] = margin(&span, side);
            }
        }
        let corner = |end: usize, sign: f64| {
            Vec3::from_fn(|a| if anchors[a] > 0 { middle[a] + sign * reach } else { self.planes[a][span[a][end]] })
        };
        (span, Bounds { min: corner(0, -1.0), max: corner(1, 1.0) })
    }

    /// Whether the material is the same on both sides of a plane, all over a span.
    fn is_even_across(&self, span: &Span, axis: usize, plane: usize) -> bool {
        let mut span = *span;
        span[axis] = [plane, plane + 1];
        let mut changes = 0;
        for k in span[2][0]..span[2][1] {
            let rows = &self.rows[k * self.counts[1]..][span[1][0]..span[1][1]];
            changes = rows.iter().fold(changes, |changes, row| changes | row.changes[axis]);
        }
        changes & bits(span[0]) == 0
    }
}
