//! The panels as a binary tree of clusters, and the pairs of clusters that cover the matrix.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use faer::{Mat, MatRef};

use crate::geometry::{Bounds, Vec3};
use crate::kernel::Panel;

/// How far a cluster's skeleton stands for it, in radii. Time and memory are flat about this value.
const REACH: f64 = 2.0;

pub struct Cluster {
    /// Places in the tree's order of panels.
    pub panels: Range<usize>,
    pub bounds: Bounds,
    pub children: Option<[usize; 2]>,
    /// `None` if it spans several. Each slab has its own images, so only a cluster in one can be compressed.
    pub slab: Option<usize>,
    /// Whether the matrix treats it as one block. The tree itself goes on down to single panels.
    pub is_leaf: bool,
}

impl Cluster {
    pub fn centre(&self) -> Vec3 {
        self.bounds.centre()
    }

    pub fn radius(&self) -> f64 {
        0.5 * self.bounds.diagonal()
    }

    /// The distance from the centre beyond which the cluster's skeleton stands for it.
    pub fn reach(&self) -> f64 {
        REACH * self.radius()
    }

    /// The least distance from its panels to anything that is far from it.
    pub fn clearance(&self) -> f64 {
        self.reach() - self.radius()
    }

    fn is_far_from(&self, other: &Self) -> bool {
        self.slab.is_some() && Bounds::of([self.centre()]).distance(&other.bounds) >= self.reach()
    }
}

pub struct Tree {
    /// The panels' indices, so arranged that each cluster is a range.
    pub order: Vec<usize>,
    /// Parents come before their children.
    pub clusters: Vec<Cluster>,
}

/// Each pair of panels lies in just one of these pairs of clusters, one way round.
#[derive(Default)]
pub struct Pairs {
    pub near: Vec<[usize; 2]>,
    pub far: Vec<[usize; 2]>,
}

/// A pair, as seen from one of its clusters.
#[derive(Clone, Copy)]
pub struct Partner {
    pub pair: usize,
    pub other: usize,
    /// Whether the other is the pair's first.
    pub reversed: bool,
}

impl Partner {
    /// The pair's block of a symmetric matrix, with its columns for the other cluster.
    pub fn facing<'a>(&self, block: &'a Mat<f64>) -> MatRef<'a, f64> {
        if self.reversed { block.transpose() } else { block.as_ref() }
    }
}

/// For each of so many clusters, the pairs that it is in.
pub fn partners(pairs: &[[usize; 2]], clusters: usize) -> Vec<Vec<Partner>> {
    let mut all = vec![Vec::new(); clusters];
    for (pair, &[a, b]) in pairs.iter().enumerate() {
        all[a].push(Partner { pair, other: b, reversed: false });
        all[b].extend((a != b).then_some(Partner { pair, other: a, reversed: true }));
    }
    all
}

impl Tree {
    /// A leaf has at most `leaf` modes, unless it is one panel.
    pub fn new(panels: &[&Panel], leaf: usize) -> Self {
        let mut tree = Self { order: (0..panels.len()).collect(), clusters: Vec::with_capacity(2 * panels.len()) };
        tree.grow(panels, leaf, 0..panels.len());
        tree
    }

    fn grow(&mut self, panels: &[&Panel], leaf: usize, range: Range<usize>) -> usize {
        let (index, members) = (self.clusters.len(), &mut self.order[range.clone()]);
        let bounds = members.iter().fold(Bounds::EMPTY, |all, &k| all.union(&panels[k].bounds));
        let slab = Some(panels[members[0]].slab).filter(|&slab| members.iter().all(|&k| panels[k].slab == slab));
        let unknowns: usize = members.iter().map(|&k| panels[k].modes.len()).sum();
        let is_leaf = members.len() == 1 || (slab.is_some() && unknowns <= leaf);
        let middle = (members.len() > 1).then(|| range.start + split(panels, members, slab.is_none()));
        self.clusters.push(Cluster { panels: range.clone(), bounds, children: None, slab, is_leaf });
        self.clusters[index].children =
            middle.map(|middle| [range.start..middle, middle..range.end].map(|half| self.grow(panels, leaf, half)));
        index
    }

    /// A cluster's children in the matrix.
    pub fn parts(&self, cluster: usize) -> Option<[usize; 2]> {
        self.clusters[cluster].children.filter(|_| !self.clusters[cluster].is_leaf)
    }

    /// The clusters that the matrix treats as blocks, in order.
    pub fn leaves(&self) -> Vec<usize> {
        let (mut leaves, mut pending) = (Vec::new(), vec![0]);
        while let Some(cluster) = pending.pop() {
            match self.parts(cluster) {
                Some([first, second]) => pending.extend([second, first]),
                None => leaves.push(cluster),
            }
        }
        leaves
    }

    pub fn pairs(&self) -> Pairs {
        let (mut pairs, mut pending) = (Pairs::default(), vec![[0, 0]]);
        while let Some([a, b]) = pending.pop() {
            let (first, second) = (&self.clusters[a], &self.clusters[b]);
            match (self.parts(a), self.parts(b)) {
                (Some([p, q]), _) if a == b => pending.extend([[p, p], [q, p], [q, q]]),
                _ if a != b && first.is_far_from(second) && second.is_far_from(first) => pairs.far.push([a, b]),
                (None, None) => pairs.near.push([a, b]),
                (Some(parts), None) => pending.extend(parts.map(|part| [part, b])),
                (Some(parts), _)
                    if first.slab.is_none() || (second.slab.is_some() && first.radius() >= second.radius()) =>
                {
                    pending.extend(parts.map(|part| [part, b]));
                }
                (_, Some(parts)) => pending.extend(parts.map(|part| [a, part])),
            }
        }
        pairs
    }

    /// The places of the panels nearest to a box, nearest first, within the clusters that are `wanted`.
    pub fn nearest(&self, to: Bounds, wanted: impl Fn(usize) -> bool) -> impl Iterator<Item = usize> {
        // Many panels touch, and the distance from the centre orders those.
        let centre = Bounds::of([to.centre()]);
        let distance = move |bounds: &Bounds| bounds.distance(&to) + 0.3 * bounds.distance(&centre);
        let mut heap = BinaryHeap::from_iter(wanted(0).then_some(Reverse((0_u64, 0_usize))));
        std::iter::from_fn(move || {
            while let Some(Reverse((_, index))) = heap.pop() {
                let Some(children) = self.clusters[index].children else {
                    return Some(self.clusters[index].panels.start);
                };
                let children = children.into_iter().filter(|&child| wanted(child));
                heap.extend(children.map(|child| Reverse((distance(&self.clusters[child].bounds).to_bits(), child))));
            }
            None
        })
    }
}

/// Sorts the members along whichever side of their boxes varies most, which also parts long panels from short ones,
/// and returns where to divide them.
fn split(panels: &[&Panel], members: &mut [usize], by_slab: bool) -> usize {
    let key = |panel: usize, side: usize| match side {
        0..3 => panels[panel].bounds.min[side],
        3..6 => panels[panel].bounds.max[side - 3],
        _ => panels[panel].slab as f64,
    };
    let span = |members: &[usize], side: usize| {
        members.iter().fold([f64::MAX, f64::MIN], |[low, high], &k| [low.min(key(k, side)), high.max(key(k, side))])
    };
    let width = |side: usize| Some(span(members, side)).map_or(0.0, |[low, high]| high - low);
    let side =
        if by_slab { 6 } else { (1..6).fold(0, |best, side| if width(side) > width(best) { side } else { best }) };
    let [low, high] = span(members, side);
    members.sort_by(|&a, &b| key(a, side).total_cmp(&key(b, side)));
    match members.partition_point(|&k| key(k, side) <= 0.5 * (low + high)) {
        all if all == members.len() => all / 2,
        middle => middle,
    }
}
