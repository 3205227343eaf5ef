//! A packed Hilbert R-tree over a list, built when a search first needs it.

use std::sync::OnceLock;

use static_aabb2d_index::{StaticAABB2DIndex, StaticAABB2DIndexBuilder};

use super::Window;

/// A list up to this long would be the tree's one node, so it is searched in turn.
const SHORT_LIST: usize = 16;

#[derive(Debug, Default)]
pub struct Index(OnceLock<Option<Box<StaticAABB2DIndex<i32>>>>);

impl Index {
    /// Calls `found` for each of `count` items whose bounds touch the window, and perhaps for others. With no window
    /// it does so for all. The items must be the same in every call.
    #[inline]
    pub fn search(
        &self,
        count: usize,
        bounds: impl Fn(usize) -> Window,
        window: Option<Window>,
        mut found: impl FnMut(usize),
    ) {
        let build = || {
            let mut tree = StaticAABB2DIndexBuilder::new(count);
            for [low, high] in (0..count).map(|item| bounds(item).extent()) {
                tree.add(low[0], low[1], high[0], high[1]);
            }
            tree.build().ok().map(Box::new)
        };
        if let Some(window) = window.filter(|_| count > SHORT_LIST)
            && let Some(tree) = self.0.get_or_init(build)
        {
            let [low, high] = window.extent();
            tree.visit_query(low[0], low[1], high[0], high[1], &mut found);
        } else {
            (0..count).for_each(found);
        }
    }
}
