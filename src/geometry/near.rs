//! `near` terminals, which are placed on a surface that has been built once without them.

use super::bounds::BoundsTree;
use super::layout::Tile;
use super::probe::nearest_patch;
use super::solids::Near;
use super::{Bounds, Vec3};

/// The search on a fitted map is good to about this share of its size; the carrier then gives the point exactly.
const SEARCH_ERROR: f64 = 1e-6;
/// Tiles are looked for within this distance first, and then within twice as much each time.
const FIRST_REACH: f64 = 1e-6;

pub struct Finder<'a> {
    tiles: &'a [Tile],
    tree: BoundsTree,
}

impl<'a> Finder<'a> {
    pub fn new(tiles: &'a [Tile]) -> Self {
        Self { tiles, tree: BoundsTree::new(&tiles.iter().map(|tile| tile.map.bounds()).collect::<Vec<_>>()) }
    }

    /// The tile of the conductor's outer surface that is nearest to the terminal's point, and its nearest point.
    pub fn tile(&self, near: &Near) -> Option<(usize, Vec3)> {
        // No tile is further than 1 from the origin.
        let furthest = near.point.norm() + 1.0;
        let mut reaches = std::iter::successors(Some(FIRST_REACH), |&reach| (reach < furthest).then_some(2.0 * reach));
        reaches.find_map(|reach| {
            let close = self.tree.near(Bounds::of([near.point]), reach);
            let mut own: Vec<usize> =
                close.filter(|&k| self.tiles[k].label.surface_of() == Some(near.conductor)).collect();
            own.sort_unstable();
            let nearest = nearest_patch(own.into_iter().map(|k| (k, &self.tiles[k].map)), near.point);
            nearest.filter(|(_, point)| (*point - near.point).norm() <= reach)
        })
    }

    /// The centre of the terminal's ball.
    pub fn centre(&self, near: &Near) -> Option<Vec3> {
        let (tile, found) = self.tile(near).map(|(tile, found)| (&self.tiles[tile], found))?;
        let on_sides = tile.sides.iter().flatten().map(|side| side.point(side.nearest(near.point).0));
        let exact = std::iter::once(tile.carrier.project(near.point)).chain(on_sides);
        let close = exact.filter(|&exact| (exact - found).norm() <= SEARCH_ERROR * tile.map.bounds().diagonal());
        Some(close.min_by(|a, b| (*a - found).norm().total_cmp(&(*b - found).norm())).unwrap_or(found))
    }
}
