//! Axis-aligned boxes, and a tree of them for finding neighbours.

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

    pub fn union(&self, other: &Self) -> Self {
        Self {
            min: Vec3::from_fn(|k| self.min[k].min(other.min[k])),
            max: Vec3::from_fn(|k| self.max[k].max(other.max[k])),
        }
    }

    pub fn grown(&self, margin: f64) -> Self {
        Self { min: self.min - Vec3([margin; 3]), max: self.max + Vec3([margin; 3]) }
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
}
