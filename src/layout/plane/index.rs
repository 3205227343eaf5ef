//! A k-d tree of bounding boxes. A box that a split crosses is listed on both sides.

use std::ops::Range;

use super::shape::Bounds;

/// The most boxes in a leaf, unless they overlap too much to be parted. So many fill five cache lines.
const LEAF: usize = 16;

/// How many boxes the median of a split is taken from.
const SAMPLE: usize = 15;

/// How often a box may be listed, on average. It keeps the tree linear in size whatever overlaps.
const LISTINGS: f64 = 12.0;

#[derive(Debug)]
pub struct Index {
    nodes: Vec<Node>,
    items: Vec<Item>,
}

/// A box, and its position in the list that the index was made from.
pub type Item = (Bounds, u32);

#[derive(Debug)]
enum Node {
    /// What lies below `at` is in the next node.
    Split {
        axis: u8,
        at: i32,
        above: u32,
    },
    Leaf(Range<u32>),
}

impl Index {
    pub fn new(boxes: impl Iterator<Item = Bounds>) -> Self {
        let mut index = Self { nodes: Vec::new(), items: Vec::new() };
        index.add(boxes.zip(0..).collect(), Bounds { low: [i32::MIN; 2], high: [i32::MAX; 2] }, LISTINGS);
        index
    }

    fn add(&mut self, mut items: Vec<Item>, cell: Bounds, listings: f64) {
        let count = items.len();
        let splits = (0..2).filter(|_| count > LEAF).filter_map(|axis| split(&items, &cell, axis));
        let best = splits.max_by(|a, b| a.merit(count).total_cmp(&b.merit(count)));
        let Some(Split { axis, at, listed, .. }) = best.filter(|best| best.listed as f64 <= listings * count as f64)
        else {
            self.nodes.push(Node::Leaf(self.items.len() as u32..(self.items.len() + count) as u32));
            return self.items.extend(items);
        };
        let upper = items.iter().copied().filter(|(bounds, _)| bounds.high[axis] >= at).collect();
        items.retain(|(bounds, _)| bounds.low[axis] < at);
        let (mut below, mut above, node) = (cell, cell, self.nodes.len());
        (below.high[axis], above.low[axis]) = (at, at);
        let listings = listings * count as f64 / listed as f64;
        self.nodes.push(Node::Leaf(0..0));
        self.add(items, below, listings);
        self.nodes[node] = Node::Split { axis: axis as u8, at, above: self.nodes.len() as u32 };
        self.add(upper, above, listings);
    }

    /// Calls `visit` once with the position of each box that meets `window`.
    pub fn query(&self, window: &Bounds, visit: &mut impl FnMut(usize)) {
        self.descend(0, [i32::MIN; 2], window, visit);
    }

    fn descend(&self, mut node: usize, mut corner: [i32; 2], window: &Bounds, visit: &mut impl FnMut(usize)) {
        loop {
            match self.nodes[node] {
                Node::Split { axis, at, .. } if window.high[usize::from(axis)] < at => node += 1,
                Node::Split { axis, at, above } => {
                    if window.low[usize::from(axis)] < at {
                        self.descend(node + 1, corner, window, visit);
                    }
                    (node, corner[usize::from(axis)]) = (above as usize, at);
                }
                Node::Leaf(Range { start, end }) => {
                    // A box is reported by the leaf that holds the lower left corner of its part in the window.
                    let is_first = |bounds: &Bounds| (0..2).all(|axis| bounds.common(window).low[axis] >= corner[axis]);
                    let items = self.items[start as usize..end as usize].iter();
                    let found = items.filter(|(bounds, _)| bounds.meets(window) && is_first(bounds));
                    return found.for_each(|&(_, position)| visit(position as usize));
                }
            }
        }
    }

    /// Any two boxes that meet share a leaf.
    pub fn leaves(&self) -> impl Iterator<Item = &[Item]> {
        self.nodes.iter().filter_map(|node| match node {
            Node::Leaf(range) => Some(&self.items[range.start as usize..range.end as usize]),
            Node::Split { .. } => None,
        })
    }
}

struct Split {
    axis: usize,
    at: i32,
    /// The boxes on both sides together.
    listed: usize,
    /// The range of the boxes' centres.
    spread: f64,
}

impl Split {
    /// Cells are best square, and boxes listed once. Listing a tenth twice weighs as much as halving the spread.
    fn merit(&self, count: usize) -> f64 {
        self.spread.log2() - 10.0 * self.listed as f64 / count as f64
    }
}

/// The split at the median of the boxes' centres, if it leaves each side well short of the whole.
fn split(items: &[Item], cell: &Bounds, axis: usize) -> Option<Split> {
    let mut centres: [i32; SAMPLE] = std::array::from_fn(|k| {
        let part = items[(2 * k + 1) * items.len() / (2 * SAMPLE)].0.common(cell);
        part.low[axis].midpoint(part.high[axis])
    });
    centres.sort_unstable();
    let spread = f64::from(centres[SAMPLE - 1]) - f64::from(centres[0]) + 1.0;
    // In an array the median is the centre of a whole row, so the gaps beside it are tried first.
    let median = centres[SAMPLE / 2];
    let next = centres.iter().find(|&&centre| centre > median).or(centres.iter().rfind(|&&centre| centre < median));
    [next.map_or(median, |&next| next.midpoint(median)), median].into_iter().find_map(|at| {
        let below = items.iter().filter(|(bounds, _)| bounds.low[axis] < at).count();
        let above = items.iter().filter(|(bounds, _)| bounds.high[axis] >= at).count();
        (below.max(above) * 16 <= items.len() * 15).then_some(Split { axis, at, listed: below + above, spread })
    })
}
