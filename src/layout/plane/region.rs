//! A region as its islands. Each operation takes one island at a time, so its cost is linear in the layout's size.

use std::sync::OnceLock;

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::boolean::{Operation, combine};
use super::index::Index;
use super::outline::{islands, offset};
use super::shape::{Bounds, area, is_manhattan, shared_edge};
use crate::layout::chip::Trapezoid;

/// Islands in one task: enough to pay for handing it to a thread.
const BATCH: usize = 512;

/// Shapes are swept in one go, and a leaf's boxes compared in pairs, up to this many.
const FEW: usize = 64;

/// Shapes that cover their bounds this many times over are merged by halves, since few of their edges survive.
const PILE: f64 = 4.0;

#[derive(Debug, Default)]
pub struct Region {
    shapes: Vec<Trapezoid>,
    /// The island of each shape.
    owners: Vec<u32>,
    /// Where each island's shapes end.
    ends: Vec<u32>,
    index: OnceLock<Index>,
}

impl Region {
    /// The union of any shapes. It does not depend on their order.
    pub fn union(mut shapes: Vec<Trapezoid>) -> Self {
        shapes.par_sort_unstable_by_key(|shape| (shape.y, shape.bottom, shape.top));
        shapes.dedup();
        let mut sets = UnionFind::<u32>::new(shapes.len());
        for leaf in Index::new(shapes.iter().map(Bounds::of)).leaves() {
            for (k, (bounds, shape)) in leaf.iter().enumerate() {
                // A crowded leaf is taken whole: sweeping too much together does no harm.
                let earlier = if leaf.len() > FEW { &leaf[..1] } else { &leaf[..k] };
                for (_, other) in earlier.iter().filter(|(other, _)| leaf.len() > FEW || other.meets(bounds)) {
                    sets.union(*shape, *other);
                }
            }
        }
        let mut members: Vec<(u32, u32)> = sets.into_labeling().into_iter().zip(0..).collect();
        members.par_sort_unstable();
        let clusters: Vec<_> = members.chunk_by(|a, b| a.0 == b.0).collect();
        Self::build(clusters.len(), |cluster, region| match clusters[cluster] {
            [(_, shape)] => region.push(&[shapes[*shape as usize]]),
            cluster => {
                let cluster: Vec<_> = cluster.iter().map(|&(_, shape)| shapes[shape as usize]).collect();
                region.push_islands(merge(&cluster));
            }
        })
    }

    /// What `add` adds for each of `0..count`, in that order.
    pub fn build(count: usize, add: impl Fn(usize, &mut Self) + Sync) -> Self {
        let batch = |batch: usize| {
            let mut part = Self::default();
            (batch * BATCH..count.min((batch + 1) * BATCH)).for_each(|k| add(k, &mut part));
            part
        };
        let mut whole = Self::default();
        for part in (0..count.div_ceil(BATCH)).into_par_iter().map(batch).collect::<Vec<_>>() {
            part.islands().for_each(|island| whole.push(island));
        }
        whole
    }

    /// Adds shapes as one island.
    pub fn push(&mut self, island: &[Trapezoid]) {
        self.shapes.extend(island);
        self.owners.resize(self.shapes.len(), self.ends.len() as u32);
        self.ends.push(self.shapes.len() as u32);
    }

    fn push_islands(&mut self, swept: Vec<Trapezoid>) {
        islands(swept, |island| self.push(island));
    }

    /// The number of islands.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.shapes.is_empty()
    }

    pub fn shapes(&self) -> &[Trapezoid] {
        &self.shapes
    }

    pub fn island(&self, island: usize) -> &[Trapezoid] {
        let start = island.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.shapes[start as usize..self.ends[island] as usize]
    }

    pub fn islands(&self) -> impl Iterator<Item = &[Trapezoid]> {
        (0..self.len()).map(|island| self.island(island))
    }

    /// Calls `visit` on each shape whose bounds meet `window`, with its island.
    pub fn query(&self, window: &Bounds, mut visit: impl FnMut(usize, &Trapezoid)) {
        let index = self.index.get_or_init(|| Index::new(self.shapes.iter().map(Bounds::of)));
        index.query(window, &mut |shape| visit(self.owners[shape] as usize, &self.shapes[shape]));
    }

    /// The shapes whose bounds meet those of any of `shapes`, each with its island, in order.
    pub fn near(&self, shapes: &[Trapezoid]) -> Vec<(usize, Trapezoid)> {
        let mut found = Vec::new();
        for shape in shapes.iter().filter(|_| !self.is_empty()) {
            self.query(&Bounds::of(shape), |island, shape| found.push((island, *shape)));
        }
        found.sort_unstable_by_key(|&(island, shape)| (island, shape.y, shape.bottom, shape.top));
        found.dedup();
        found
    }

    /// The part of `shapes` that is in this region (`And`), or that is not (`Not`).
    pub fn clip(&self, shapes: &[Trapezoid], operation: Operation) -> Vec<Trapezoid> {
        clip(shapes, operation, self.near(shapes).into_iter().map(|(_, shape)| shape).collect())
    }

    /// Each island that overlaps `shapes`, with the part of them that is in it.
    pub fn parts(&self, shapes: &[Trapezoid]) -> Vec<(usize, Vec<Trapezoid>)> {
        let part = |near: &[(usize, Trapezoid)]| {
            (near[0].0, clip(shapes, Operation::And, near.iter().map(|&(_, shape)| shape).collect()))
        };
        self.near(shapes).chunk_by(|a, b| a.0 == b.0).map(part).filter(|(_, part)| !part.is_empty()).collect()
    }

    /// The part of `shapes` that is in one island.
    pub fn clip_to(&self, island: usize, shapes: &[Trapezoid]) -> Vec<Trapezoid> {
        let own = self.island(island);
        if own.len() <= FEW / 4 && !shapes.is_empty() {
            let bounds = Bounds::around(shapes);
            let near = own.iter().filter(|shape| Bounds::of(shape).meets(&bounds));
            return clip(shapes, Operation::And, near.copied().collect());
        }
        let near = self.near(shapes).into_iter().filter(|&(owner, _)| owner == island);
        clip(shapes, Operation::And, near.map(|(_, shape)| shape).collect())
    }

    /// The islands that share some area with `shapes`, in order.
    pub fn overlapping(&self, shapes: &[Trapezoid]) -> Vec<usize> {
        self.related(shapes, overlap)
    }

    /// The islands that share an area or an edge with `shapes`, in order.
    pub fn touching(&self, shapes: &[Trapezoid]) -> Vec<usize> {
        self.related(shapes, |a, b| overlap(a, b) || shared_edge(a, b).is_some())
    }

    /// The islands with a shape that is in `relation` to one of `shapes`, in order.
    pub fn related(&self, shapes: &[Trapezoid], relation: impl Fn(&Trapezoid, &Trapezoid) -> bool) -> Vec<usize> {
        let mut found = Vec::new();
        for shape in shapes.iter().filter(|_| !self.is_empty()) {
            self.query(&Bounds::of(shape), |island, other| {
                found.extend((found.last() != Some(&island) && relation(shape, other)).then_some(island));
            });
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    pub fn combined(&self, operation: Operation, other: &Self) -> Self {
        match operation {
            Operation::Or => Self::union([self.shapes(), other.shapes()].concat()),
            _ => Self::build(self.len(), |island, out| out.push_islands(other.clip(self.island(island), operation))),
        }
    }

    /// The islands for which `keep` holds.
    pub fn select(&self, keep: impl Fn(&[Trapezoid]) -> bool + Sync) -> Self {
        Self::build(self.len(), |island, region| {
            if keep(self.island(island)) {
                region.push(self.island(island));
            }
        })
    }

    /// The mitred offset. Islands merge, part or vanish as they will.
    pub fn grown(&self, steps: i32) -> Self {
        Self::union(Self::build(self.len(), |island, region| region.push(&offset(self.island(island), steps))).shapes)
    }
}

/// Whether two shapes share some area.
pub fn overlap(a: &Trapezoid, b: &Trapezoid) -> bool {
    Bounds::of(a).common(&Bounds::of(b)).area() > 0
        && (is_manhattan(&[*a, *b]) || !combine(&[*a], Operation::And, &[*b]).is_empty())
}

/// `And` or `Not` with shapes that do not overlap one another. Most often these cover all or nothing.
fn clip(shapes: &[Trapezoid], operation: Operation, others: Vec<Trapezoid>) -> Vec<Trapezoid> {
    let is_covered = || match shapes {
        [shape] if is_manhattan(&others) => {
            let bounds = Bounds::of(shape);
            others.iter().map(|other| Bounds::of(other).common(&bounds).area()).sum::<i64>() == bounds.area()
        }
        _ => false,
    };
    match (others.is_empty(), operation) {
        (true, Operation::And) => Vec::new(),
        (true, _) => shapes.to_vec(),
        (false, Operation::And) if is_covered() => shapes.to_vec(),
        (false, _) => combine(shapes, operation, &others),
    }
}

fn merge(shapes: &[Trapezoid]) -> Vec<Trapezoid> {
    if shapes.len() <= FEW || area(shapes) < PILE * Bounds::around(shapes).area() as f64 {
        return combine(shapes, Operation::Or, &[]);
    }
    let (first, second) = shapes.split_at(shapes.len() / 2);
    combine(&merge(first), Operation::Or, &merge(second))
}
