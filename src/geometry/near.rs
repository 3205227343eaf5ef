//! Terminals that are placed on a surface that has been built once without them.

use super::Vec3;
use super::probe::Patches;
use super::solids::{Model, Near};
use super::tiling::Tile;

/// The search on a fitted map is good to about this share of its size; the carrier then gives the point exactly.
const SEARCH_ERROR: f64 = 1e-6;

pub struct Finder<'a> {
    tiles: &'a [Tile],
    /// The outer surface of each conductor.
    surfaces: Vec<Patches<'a>>,
}

impl<'a> Finder<'a> {
    pub fn new(model: &Model, tiles: &'a [Tile]) -> Self {
        let mut surfaces = vec![Vec::new(); model.scene.conductors.len()];
        for (index, tile) in tiles.iter().enumerate() {
            if let Some(conductor) = tile.label.surface_of() {
                surfaces[conductor].push((index, &tile.map));
            }
        }
        Self { tiles, surfaces: surfaces.into_iter().map(Patches::new).collect() }
    }

    /// The tile of the conductor's outer surface that is nearest to the terminal's point, and its nearest point.
    pub fn tile(&self, near: &Near) -> Option<(usize, Vec3)> {
        self.surfaces[near.conductor].nearest(near.point)
    }

    /// How far a conductor's outer surface reaches in a direction: exactly if it ends in an edge or a flat face.
    pub fn support(&self, conductor: usize, direction: Vec3) -> f64 {
        let tiles = self.tiles.iter().filter(|tile| tile.label.surface_of() == Some(conductor));
        let points = tiles.flat_map(|tile| {
            let rims = tile
                .sides
                .iter()
                .flatten()
                .flat_map(|side| side.extrema(|_| direction).into_iter().map(|s| side.point(s)));
            rims.chain([tile.carrier.project(tile.map.point(0.0, 0.0))])
        });
        points.map(|point| point.dot(direction)).fold(-1.0, f64::max)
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
