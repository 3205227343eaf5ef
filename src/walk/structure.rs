//! What the walks are given: solids in planar layers, with an index over their plan.

use std::ops::Range;

use static_aabb2d_index::{Control, StaticAABB2DIndex, StaticAABB2DIndexBuilder};

use super::solid::{GROUND, Matter, Metal, Net, Solid};
use super::strata::Strata;
use crate::geometry::Bounds;

/// The index that stands for the ground plane and for infinity, where a solid's is wanted.
pub const NO_SOLID: u32 = u32::MAX;

/// Numbered solids, made as they are asked for. Conductors displace dielectrics, and a later dielectric displaces an
/// earlier one and the layers. Different nets do not touch.
pub trait Solids: Sync {
    fn strata(&self) -> Strata;

    fn count(&self) -> usize;

    /// `None` for a number that is not in use.
    fn solid(&self, index: usize) -> Option<Solid>;

    /// What a solid of a conductor is, more quickly than by [`solid`](Self::solid).
    fn metal(&self, index: usize) -> Metal;

    fn nets(&self) -> usize;

    /// The numbers of a net's solids.
    fn parts(&self, net: Net) -> Range<usize>;

    fn name(&self, net: Net) -> &str;

    /// Whether a net carries no charge, and so takes the potential of its surroundings.
    fn floats(&self, net: Net) -> bool;

    /// Whether the capacitance between two classes of metal is wanted.
    fn counts(&self, _classes: [u8; 2]) -> bool {
        true
    }
}

pub struct Structure<'a> {
    pub solids: &'a dyn Solids,
    pub strata: Strata,
    pub bounds: Bounds,
    /// The median width of the solids, in plan.
    pub typical_width: f64,
    /// The heights at which solids start or end, with the number that do.
    pub heights: Vec<(f64, usize)>,
    /// A bit for each class of metal that is present.
    classes: u32,
    index: PlanIndex,
}

/// So many solids are enough to tell their typical width.
const WIDTH_SAMPLES: usize = 1000;

impl<'a> Structure<'a> {
    pub fn new(solids: &'a dyn Solids) -> Self {
        let (mut bounds, mut widths, mut heights) = (Bounds::EMPTY, Vec::new(), rustc_hash::FxHashMap::default());
        let mut classes = 1 << Metal::GROUND.class;
        let stride = solids.count().div_ceil(WIDTH_SAMPLES);
        let index = PlanIndex::new((0..solids.count()).map(|index| {
            let solid = solids.solid(index)?;
            let own = solid.bounds;
            classes |= solid.metal().map_or(0, |metal| 1 << metal.class);
            bounds = bounds.union(&own);
            if widths.len() * stride <= index {
                let size = own.size();
                widths.extend([size[0].min(size[1]), size[0].max(size[1]), size[2]].into_iter().find(|&w| w > 0.0));
            }
            [own.min[2], own.max[2]].iter().for_each(|z| *heights.entry(z.to_bits()).or_insert(0) += 1);
            Some(own)
        }));
        widths.sort_by(f64::total_cmp);
        let mut heights: Vec<_> = heights.into_iter().map(|(z, count)| (f64::from_bits(z), count)).collect();
        heights.sort_by(|a, b| a.0.total_cmp(&b.0));
        let typical_width = widths.get(widths.len() / 2).copied().unwrap_or(1.0);
        Self { solids, strata: solids.strata(), bounds, typical_width, heights, classes, index }
    }

    /// Shows `visit` each solid that meets a box, until it returns `false`.
    pub fn visit(&self, window: &Bounds, mut visit: impl FnMut(u32, Solid) -> bool) {
        self.index.visit(window, |index| match self.solids.solid(index) {
            Some(solid) if solid.gap(window) <= 0.0 => visit(index as u32, solid),
            _ => true,
        });
    }

    pub fn metal(&self, solid: u32) -> Metal {
        if solid == NO_SOLID { Metal::GROUND } else { self.solids.metal(solid as usize) }
    }

    /// Whether any capacitance of a class of metal is wanted.
    pub fn counts(&self, class: u8) -> bool {
        (0..32).any(|other| self.classes >> other & 1 == 1 && self.solids.counts([class, other]))
    }

    pub fn name(&self, net: Net) -> &str {
        if net == GROUND { "0" } else { self.solids.name(net) }
    }

    /// The solids that walks may start from.
    pub fn parts(&self, net: Net) -> impl Iterator<Item = (u32, Solid)> {
        let numbered = self.solids.parts(net).filter_map(|index| Some((index as u32, self.solids.solid(index)?)));
        numbered.filter(|(_, solid)| solid.metal().is_some_and(|metal| !metal.buried))
    }
}

/// Sorts solids so that each displaces all that follow it.
pub fn sort_by_precedence(solids: &mut [(u32, Solid)]) {
    solids.sort_unstable_by_key(|(index, solid)| (matches!(solid.matter, Matter::Dielectric(_)), !index));
}

/// A packed Hilbert R-tree over the plans of boxes.
pub struct PlanIndex {
    tree: Option<StaticAABB2DIndex<f32>>,
    /// The number of each box that is in the tree.
    numbers: Vec<u32>,
}

impl PlanIndex {
    pub fn new(boxes: impl Iterator<Item = Option<Bounds>>) -> Self {
        let present = boxes.enumerate().filter_map(|(number, bounds)| Some((number as u32, plan(&bounds?))));
        let (numbers, plans): (Vec<u32>, Vec<[f32; 4]>) = present.unzip();
        let mut builder = StaticAABB2DIndexBuilder::new(plans.len());
        for [x0, y0, x1, y1] in plans {
            builder.add(x0, y0, x1, y1);
        }
        Self { tree: builder.build().ok(), numbers }
    }

    /// Shows `visit` each box whose plan meets the window's, and a few that nearly do, until it returns `false`.
    pub fn visit(&self, window: &Bounds, mut visit: impl FnMut(usize) -> bool) {
        let (Some(tree), [x0, y0, x1, y1]) = (&self.tree, plan(window)) else { return };
        let mut each = |k: usize| if visit(self.numbers[k] as usize) { Control::Continue } else { Control::Break(()) };
        _ = tree.visit_query(x0, y0, x1, y1, &mut each);
    }
}

/// Rounding never reverses an order, so plans that meet still do.
fn plan(bounds: &Bounds) -> [f32; 4] {
    [bounds.min[0], bounds.min[1], bounds.max[0], bounds.max[1]].map(|x| x as f32)
}
