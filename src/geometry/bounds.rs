//! Axis-aligned boxes, and a tree of them for finding neighbours.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

use super::Vec3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: Vec3,
    pub max: Vec3,
}

impl Bounds {
    pub const EMPTY: Self = Self { min: Vec3([f64::INFINITY; 3]), max: Vec3([f64::NEG_INFINITY; 3]) };

    pub fn of(points: impl IntoIterator<Item = Vec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |all, p| all.union(&Self { min: p, max: p }))
    }

    /// A box that holds a smooth path over [0, 1] that turns by less than half a circle.
    pub fn of_path(path: impl Fn(f64) -> Vec3) -> Self {
        let points: [Vec3; 9] = std::array::from_fn(|k| path(k as f64 / 8.0));
        // The second differences are eight times the bulge between two samples; twice that is allowed for.
        let bends = points.windows(3).map(|three| three[0] + three[2] - three[1] * 2.0);
        let bulge = bends.fold(Vec3::ZERO, |most, bend| Vec3::from_fn(|k| most[k].max(0.25 * bend[k].abs())));
        let samples = Self::of(points);
        Self { min: samples.min - bulge, max: samples.max + bulge }
    }

    /// Whether two boxes come within `reach` of each other along every axis.
    pub fn meets(&self, other: &Self, reach: f64) -> bool {
        (0..3).all(|k| self.min[k] - other.max[k] <= reach && other.min[k] - self.max[k] <= reach)
    }

    /// Whether the segment from `origin` to `origin + step` comes within `reach` along every axis.
    pub fn is_pierced(&self, origin: Vec3, step: Vec3, reach: f64) -> bool {
        self.is_pierced_within(origin, step, 1.0, reach)
    }

    /// The same for origin + t·step, with t from 0 to a `limit` that may be infinite.
    #[inline]
    pub(super) fn is_pierced_within(&self, origin: Vec3, step: Vec3, limit: f64, reach: f64) -> bool {
        let (mut enter, mut leave) = (0.0_f64, limit);
        for k in 0..3 {
            let (low, high) = (self.min[k] - reach - origin[k], self.max[k] + reach - origin[k]);
            if step[k] != 0.0 {
                let (a, b) = (low / step[k], high / step[k]);
                (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
            } else if low > 0.0 || high < 0.0 {
                return false;
            }
        }
        enter <= leave
    }

    /// The common part, which is inverted if there is none.
    pub fn intersection(&self, other: &Self) -> Self {
        Self {
            min: Vec3::from_fn(|k| self.min[k].max(other.min[k])),
            max: Vec3::from_fn(|k| self.max[k].min(other.max[k])),
        }
    }

    pub fn union(&self, other: &Self) -> Self {
        Self {
            min: Vec3::from_fn(|k| self.min[k].min(other.min[k])),
            max: Vec3::from_fn(|k| self.max[k].max(other.max[k])),
        }
    }

    pub fn grown(&self, margin: f64) -> Self {
        Self { min: self.min - Vec3([margin; 3]), max: self.max + Vec3([margin; 3]) }
    }

    pub fn corners(&self) -> [Vec3; 8] {
        std::array::from_fn(|bits| Vec3::from_fn(|k| if bits >> k & 1 == 1 { self.max[k] } else { self.min[k] }))
    }

    pub fn centre(&self) -> Vec3 {
        (self.min + self.max) * 0.5
    }

    pub fn size(&self) -> Vec3 {
        self.max - self.min
    }

    pub fn diagonal(&self) -> f64 {
        self.size().norm()
    }

    pub fn longest_axis(&self) -> usize {
        let size = self.size();
        (0..3).fold(0, |best, k| if size[k] > size[best] { k } else { best })
    }

    /// The gap between two boxes; zero when they touch or overlap.
    pub fn distance(&self, other: &Self) -> f64 {
        Vec3::from_fn(|k| (self.min[k] - other.max[k]).max(other.min[k] - self.max[k]).max(0.0)).norm()
    }
}

/// A balanced binary tree over boxes, which are known by their index.
#[derive(Clone, Debug)]
pub struct BoundsTree {
    /// In depth-first order: a node's box, the index past its subtree, and its item if it is a leaf.
    nodes: Vec<(Bounds, usize, Option<usize>)>,
}

impl BoundsTree {
    pub fn new(boxes: &[Bounds]) -> Self {
        let mut tree = Self { nodes: Vec::with_capacity(2 * boxes.len()) };
        if !boxes.is_empty() {
            tree.grow(boxes, &mut (0..boxes.len()).collect::<Vec<_>>());
        }
        tree
    }

    /// A tree over the boxes of some items.
    pub fn over<T>(items: &[T], bounds: impl Fn(&T) -> Bounds) -> Self {
        Self::new(&items.iter().map(bounds).collect::<Vec<_>>())
    }

    fn grow(&mut self, boxes: &[Bounds], items: &mut [usize]) {
        let bounds = items.iter().fold(Bounds::EMPTY, |all, &i| all.union(&boxes[i]));
        let end = self.nodes.len() + 2 * items.len() - 1;
        self.nodes.push((bounds, end, (items.len() == 1).then(|| items[0])));
        if items.len() > 1 {
            let axis = Bounds::of(items.iter().map(|&i| boxes[i].centre())).longest_axis();
            let half = items.len() / 2;
            items.select_nth_unstable_by(half, |&a, &b| boxes[a].centre()[axis].total_cmp(&boxes[b].centre()[axis]));
            let (low, high) = items.split_at_mut(half);
            self.grow(boxes, low);
            self.grow(boxes, high);
        }
    }

    /// Joins the items in pairs, from the leaves up.
    pub fn fold<T>(&self, items: Vec<T>, join: impl Fn([T; 2]) -> T) -> Option<T> {
        let (mut items, mut stack) = (Vec::from_iter(items.into_iter().map(Some)), Vec::new());
        for (.., item) in self.nodes.iter().rev() {
            let node = match item {
                Some(item) => items[*item].take()?,
                None => join([stack.pop()?, stack.pop()?]),
            };
            stack.push(node);
        }
        stack.pop()
    }

    /// The items whose box passes `test`, which must also pass any box that holds such a one.
    pub fn search(&self, mut test: impl FnMut(&Bounds) -> bool) -> impl Iterator<Item = usize> {
        let mut next = 0;
        std::iter::from_fn(move || {
            while let Some((bounds, end, item)) = self.nodes.get(next) {
                let passes = test(bounds);
                next = if passes { next + 1 } else { *end };
                if passes && item.is_some() {
                    return *item;
                }
            }
            None
        })
    }

    /// The items within `reach` of a box.
    pub fn near(&self, bounds: Bounds, reach: f64) -> impl Iterator<Item = usize> {
        self.search(move |other| other.distance(&bounds) <= reach)
    }

    /// All the items, each with the distance of its box from a point: the nearest first, and then by index.
    pub(super) fn by_distance(&self, point: Vec3) -> impl Iterator<Item = (usize, f64)> {
        let spot = Bounds::of([point]);
        // The bits of distances are in their order. A fork is opened before any leaf that is as far.
        let entry =
            move |node: usize| Reverse((self.nodes[node].0.distance(&spot).to_bits(), self.nodes[node].2, node));
        let mut queue = BinaryHeap::from_iter((!self.nodes.is_empty()).then(|| entry(0)));
        std::iter::from_fn(move || {
            loop {
                match queue.pop()? {
                    Reverse((distance, Some(item), _)) => return Some((item, f64::from_bits(distance))),
                    Reverse((_, None, fork)) => queue.extend([fork + 1, self.nodes[fork + 1].1].map(entry)),
                }
            }
        })
    }
}

/// A tree over a list, built when a search first needs it. A short list never does.
#[derive(Debug, Default)]
pub(super) struct LazyTree(OnceLock<BoundsTree>);

impl LazyTree {
    /// Up to this many boxes are quicker to test in turn.
    const SHORT_LIST: usize = 12;

    /// As [`BoundsTree::search`]. The items and their `bounds` must be the same in every call.
    pub fn search<'a, T>(
        &'a self,
        items: &'a [T],
        bounds: impl Fn(&T) -> Bounds + Copy + 'a,
        test: impl Fn(&Bounds) -> bool + Copy + 'a,
    ) -> impl Iterator<Item = usize> + 'a {
        let long = items.len() > Self::SHORT_LIST;
        let tree = long.then(|| self.0.get_or_init(|| BoundsTree::over(items, bounds)));
        let scanned = (0..if long { 0 } else { items.len() }).filter(move |&k| test(&bounds(&items[k])));
        scanned.chain(tree.into_iter().flat_map(move |tree| tree.search(test)))
    }
}
