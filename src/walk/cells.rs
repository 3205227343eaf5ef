//! Which solids are near a point: a spatial index that is built only where walks go, and that all threads share.
//!
//! A quadtree divides the plan into [tiles](super::tile), and each tile into cells. A cell knows the few solids that are
//! in a box somewhat larger than itself. It depends on its place alone, so forgetting cells changes no result.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::clearance::Neighbourhood;
use super::domain;
use super::floating::Outlet;
use super::grid::PLAN_BITS;
use super::lanes::{Choices, MOST_DOMAINS};
use super::solid::Net;
use super::structure::sort_by_precedence;
use super::tile::Tile;
use super::world::World;
use crate::diagnostic::Result;
use crate::geometry::{Bounds, Vec3};

/// A point is on a surface within this share of what its cell sees: some tens of roundings in single precision.
pub const SKIN: f64 = 1e-6;

#[repr(C)]
pub struct GridCell {
    /// Its middle.
    pub origin: Vec3,
    pub half_size: [f32; 3],
    /// Infinite if it has no domains.
    pub skin: f32,
    pub choices: Choices,
    /// What it sees, and the solids there once they have been asked for.
    sight: Bounds,
    neighbourhood: OnceLock<Box<Neighbourhood>>,
}

impl GridCell {
    pub fn new(world: &World, extent: &Bounds, around: &Neighbourhood) -> Self {
        let sight = around.bounds;
        let skin = SKIN * sight.size()[sight.longest_axis()];
        let domains = domain::cover(extent, world.grid.blur, around, &world.structure.strata, skin);
        let domains = domains.filter(|domains| domains.len() <= MOST_DOMAINS);
        Self {
            origin: sight.centre(),
            half_size: extent.size().0.map(|side| (0.5 * side) as f32),
            choices: Choices::new(domains.as_deref().unwrap_or_default(), &sight, skin, &world.edges),
            skin: domains.map_or(f32::INFINITY, |_| skin as f32),
            sight,
            neighbourhood: OnceLock::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.choices.bytes()
    }
}

enum Quad {
    Divided(Box<[OnceLock<Quad>; 4]>),
    Tile(Box<Tile>),
}

#[derive(Default)]
pub struct Cells {
    root: OnceLock<Quad>,
    outlets: Mutex<FxHashMap<Net, Arc<Outlet>>>,
    bytes: AtomicUsize,
}

impl Cells {
    pub fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    pub fn charge(&self, bytes: usize) {
        self.bytes.fetch_add(bytes, Relaxed);
    }

    /// The column of voxels at an address, or `None` outside the grid. `tile` is where to look first, and becomes its tile.
    #[inline(always)]
    pub fn column<'a>(&'a self, world: &World, tile: &mut Option<&'a Tile>, address: [u64; 2]) -> Option<[u8; 2]> {
        match tile.and_then(|tile| tile.column(address)) {
            None => tile.insert(self.tile(world, address)?).column(address),
            found => found,
        }
    }

    #[inline(never)]
    fn tile(&self, world: &World, address: [u64; 2]) -> Option<&Tile> {
        if (address[0] | address[1]) >> PLAN_BITS != 0 {
            return None;
        }
        let (mut quad, mut bits) = (&self.root, PLAN_BITS);
        loop {
            let survey = || match Tile::survey(world, address, bits).inspect(|tile| self.charge(tile.bytes())) {
                Some(tile) => Quad::Tile(Box::new(tile)),
                None => Quad::Divided(Box::default()),
            };
            match quad.get_or_init(survey) {
                Quad::Tile(tile) => return Some(tile),
                Quad::Divided(parts) => {
                    bits -= 1;
                    quad = &parts[(2 * (address[0] >> bits & 1) + (address[1] >> bits & 1)) as usize];
                }
            }
        }
    }

    pub fn neighbourhood<'a>(&self, world: &World, cell: &'a GridCell) -> &'a Neighbourhood {
        cell.neighbourhood.get_or_init(|| {
            let (bounds, mut solids) = (&cell.sight, Vec::new());
            world.structure.visit(bounds, |index, solid| {
                solids.extend((solid.gap(bounds) < -SKIN * bounds.diagonal()).then(|| (index, solid.within(bounds))));
                true
            });
            sort_by_precedence(&mut solids);
            solids.shrink_to_fit();
            self.charge(size_of_val(&*solids));
            Box::new(Neighbourhood { bounds: bounds.grown(-SKIN * bounds.diagonal()), solids })
        })
    }

    /// How walks leave a floating net.
    pub fn outlet(&self, world: &World, net: Net) -> Result<Arc<Outlet>> {
        let known = || self.outlets.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(outlet) = known().get(&net) {
            return Ok(outlet.clone());
        }
        let outlet = Arc::new(Outlet::new(world.structure, net, world.tolerance)?);
        self.charge(outlet.bytes());
        known().insert(net, outlet.clone());
        Ok(outlet)
    }
}
