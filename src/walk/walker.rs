//! Takes walks from their starts to the conductors that end them.
//!
//! Some dozens of walks go forward together, one stage of a hop at a time. Each stage is a loop with no branch that
//! depends on a walk, so the processor overlaps the walks, and the stages pass them on through lists.

use fearless_simd::Simd;
use rustc_hash::FxHashMap;

use super::cells::{Cells, Grid, Tile};
use super::clearance::{Neighbourhood, Step};
use super::exits::{EXITS, EdgeExits, EdgeHop, Exits, Hop, LayeredExits, LayeredHop};
use super::floating::Outlet;
use super::random::Stream;
use super::solid::{GROUND, Matter, Net, Solid};
use super::structure::{NO_SOLID, Structure};
use crate::diagnostic::Result;
use crate::geometry::{Bounds, Vec3};
use crate::kernel::simd::{InstructionSet, call, vectorized};

/// The walks that go forward together.
const FLOCK: usize = 64;
/// A walk this many times the structure's size away has gone to infinity, but for a chance of one in as many.
const HORIZON: f64 = 1e5;
/// The thickest skin, as a share of the depth of the ramp that a walk starts from. Walks seldom come within a skin of
/// a surface without landing on it, so the bias is of the order of its square.
const THICKEST_SKIN: f64 = 3e-3;

/// What all threads share.
pub struct World<'a> {
    pub structure: &'a Structure<'a>,
    grid: Grid,
    layered: LayeredExits,
    /// From outside the grid, the structure is one box.
    beyond: Neighbourhood,
    tolerance: f64,
    instructions: InstructionSet,
}

impl<'a> World<'a> {
    pub fn new(structure: &'a Structure<'a>, tolerance: f64, instructions: InstructionSet) -> Self {
        let bounds = structure.bounds.grown(2.0 * HORIZON * structure.bounds.diagonal());
        let solids = vec![(NO_SOLID, Solid::cuboid(structure.bounds, Matter::Dielectric(1.0)))];
        let (grid, layered) = (Grid::new(structure), LayeredExits::new(&structure.strata));
        Self { structure, grid, layered, beyond: Neighbourhood { bounds, solids }, tolerance, instructions }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Walk {
    /// Where it starts, and afterwards where it has ended.
    pub point: Vec3,
    pub random: Stream,
    /// The size of the features that it starts among.
    pub scale: f32,
    /// The solid that it has ended on.
    pub solid: u32,
}

/// A walk on its way.
#[derive(Clone, Copy, Default)]
struct Path {
    point: Vec3,
    random: Stream,
    tile: Tile,
    walk: u32,
    thickest_skin: f32,
    cell: u32,
    layer: u32,
    axis: u32,
    touched: u32,
    /// The axis along which an edge lies, and the sign of the way from it.
    from_edge: (u32, f32),
    hop: Hop,
}

/// Paths that wait for one stage.
struct Queue {
    paths: [u8; 2 * FLOCK],
    length: usize,
}

impl Queue {
    const EMPTY: Self = Self { paths: [0; 2 * FLOCK], length: 0 };

    #[inline(always)]
    fn push_if(&mut self, condition: bool, path: usize) {
        self.paths[self.length % (2 * FLOCK)] = path as u8;
        self.length += usize::from(condition);
    }

    #[inline(always)]
    fn take(&mut self) -> impl Iterator<Item = usize> {
        self.paths[..std::mem::take(&mut self.length)].iter().map(|&path| usize::from(path) % FLOCK)
    }
}

/// One thread's state.
#[derive(Default)]
pub struct Walker {
    cells: Cells,
    edges: EdgeExits,
    outlets: FxHashMap<Net, Outlet>,
}

impl Walker {
    /// Forgets what it has built, if that takes more than so many bytes.
    pub fn keep_within(&mut self, bytes: usize) {
        if self.cells.bytes > bytes {
            *self = Self::default();
        }
    }

    /// Ends every walk, and counts their hops.
    pub fn run(&mut self, world: &World, walks: &mut [Walk]) -> Result<u64> {
        let mut flock = Flock {
            world,
            walker: self,
            exits: &EXITS,
            paths: [Path { tile: Tile::NONE, ..Path::default() }; FLOCK],
            live: 0,
            started: 0,
            walks,
            looking: Queue::EMPTY,
            crossing: Queue::EMPTY,
            rounding: Queue::EMPTY,
            hopping: Queue::EMPTY,
            groping: Queue::EMPTY,
            ended: Queue::EMPTY,
        };
        let mut hops = 0;
        while flock.fill() {
            hops += flock.live as u64;
            vectorized!(world.instructions, simd => {
                call!(simd, flock.locate(simd));
                call!(simd, flock.look(simd));
                call!(simd, flock.cross(simd));
                call!(simd, flock.round(simd));
                call!(simd, flock.hop());
            });
            flock.grope();
            flock.retire()?;
        }
        Ok(hops)
    }
}

struct Flock<'a> {
    world: &'a World<'a>,
    walker: &'a mut Walker,
    exits: &'a Exits,
    walks: &'a mut [Walk],
    started: usize,
    /// The first `live` are on their way.
    paths: [Path; FLOCK],
    live: usize,
    looking: Queue,
    crossing: Queue,
    /// Those that are near an edge of their interface.
    rounding: Queue,
    hopping: Queue,
    /// Those that the vector code cannot serve.
    groping: Queue,
    ended: Queue,
}

/// The cell of a path that is outside the grid.
const BEYOND: u32 = u32::MAX;

impl Flock<'_> {
    /// Starts walks in the free places, and tells whether any is on its way.
    fn fill(&mut self) -> bool {
        while let (Some(path), Some(walk)) = (self.paths.get_mut(self.live), self.walks.get(self.started)) {
            (path.point, path.random, path.walk) = (walk.point, walk.random, self.started as u32);
            path.thickest_skin = THICKEST_SKIN as f32 * walk.scale;
            self.live += 1;
            self.started += 1;
        }
        self.live > 0
    }

    #[inline(always)]
    fn locate<S: Simd>(&mut self, simd: S) {
        let (World { structure, grid, .. }, cells) = (self.world, &mut self.walker.cells);
        for (k, path) in self.paths[..self.live].iter_mut().enumerate() {
            let slice = grid.slice(simd, path.point[2]);
            let address = grid.address(path.point);
            let cell = slice.storey.and_then(|storey| cells.find((structure, grid), &mut path.tile, address, storey));
            (path.cell, path.layer) = (cell.unwrap_or(BEYOND), slice.layer);
            let has_lanes = cells.cells.get(path.cell as usize).is_some_and(|own| own.boxes.skin <= path.thickest_skin);
            self.looking.push_if(has_lanes, k);
            self.groping.push_if(!has_lanes, k);
        }
    }

    #[inline(always)]
    fn look<S: Simd>(&mut self, simd: S) {
        let levels = &self.world.structure.strata.levels;
        for k in self.looking.take() {
            let path = &mut self.paths[k];
            let (boxes, layer) = (&self.walker.cells.cells[path.cell as usize].boxes, path.layer as usize);
            let seen = boxes.look(simd, path.point, [levels[layer], levels[layer + 1]]);
            (path.hop, path.axis, path.touched) = (seen.hop, seen.axis as u32, seen.touched);
            let has_ended = (seen.touched != 0) | (path.point[2] - levels[0] <= 2.0 * f64::from(boxes.skin));
            self.ended.push_if(has_ended, k);
            self.crossing.push_if(!has_ended & seen.is_on_interface, k);
            self.hopping.push_if(!has_ended & !seen.is_on_interface, k);
        }
    }

    #[inline(always)]
    fn cross<S: Simd>(&mut self, simd: S) {
        let strata = &self.world.structure.strata;
        for k in self.crossing.take() {
            let path = &mut self.paths[k];
            let boxes = &self.walker.cells.cells[path.cell as usize].boxes;
            let skin = if path.axis == 2 { 2.0 * boxes.skin } else { -1.0 };
            let ([low, high], levels, epsr) = strata.touching(path.layer as usize, path.point[2], skin.into());
            let crossing = boxes.cross(simd, path.point, path.axis as usize, levels, epsr);
            (path.hop, path.from_edge) = (crossing.hop, (crossing.from_edge.0 as u32, crossing.from_edge.1));
            if low < high
                && let Some(hop) = LayeredHop::within(strata, high, crossing.room)
            {
                path.leap(self.world, self.exits, hop);
            } else {
                self.rounding.push_if(crossing.is_near_edge, k);
                self.hopping.push_if(!crossing.is_near_edge, k);
            }
        }
    }

    #[inline(always)]
    fn round<S: Simd>(&mut self, simd: S) {
        let strata = &self.world.structure.strata;
        for k in self.rounding.take() {
            let path = &mut self.paths[k];
            let boxes = &self.walker.cells.cells[path.cell as usize].boxes;
            let (a, b, sign, mut edge) = (path.axis as usize, path.from_edge.0 as usize, path.from_edge.1, path.point);
            edge[b] -= f64::from(sign * path.hop.scale);
            let skin = if a == 2 || b == 2 { 2.0 * boxes.skin } else { -1.0 };
            let (_, levels, epsr) = strata.touching(path.layer as usize, edge[2], skin.into());
            let (radius, [below, above]) = boxes.tube(simd, edge, [a, b], levels, epsr);
            let own = usize::from(sign > 0.0);
            match EdgeHop::within(path.hop.scale, radius, [above[own], above[1 - own], below[1 - own], below[own]]) {
                Some(hop) => {
                    let [out, up, along] = self.walker.edges.draw(hop, path.random.bits());
                    for (axis, length) in [(b, sign * out), (a, up), (3 - a - b, along)] {
                        path.point[axis] += f64::from(length);
                    }
                }
                None => self.hopping.push_if(true, k),
            }
        }
    }

    #[inline(always)]
    fn hop(&mut self) {
        for k in self.hopping.take() {
            let path = &mut self.paths[k];
            let moves = self.exits.draw(path.hop, path.random.bits());
            let axes = [[0, 1, 2], [1, 2, 0], [2, 0, 1], [0; 3]][path.axis as usize % 4];
            for (axis, length) in axes.into_iter().zip(moves) {
                path.point[axis] += f64::from(length);
            }
        }
    }

    fn grope(&mut self) {
        let World { structure, beyond, .. } = self.world;
        for k in self.groping.take() {
            let path = &mut self.paths[k];
            let step = if path.cell == BEYOND {
                let distance = beyond.solids[0].1.height(path.point).0;
                match distance < HORIZON * structure.bounds.diagonal() {
                    true => beyond.step(&structure.strata, path.point, 1e-6 * distance),
                    false => Step::End(NO_SOLID),
                }
            } else {
                let around = self.walker.cells.neighbourhood(structure, path.cell);
                around.step(&structure.strata, path.point, skin(&around.bounds).min(path.thickest_skin.into()))
            };
            match step {
                Step::End(solid) => {
                    (path.cell, path.touched) = (BEYOND, solid);
                    self.ended.push_if(true, k);
                }
                Step::Layered(hop) => path.leap(self.world, self.exits, hop),
                Step::Hop(hop, axis) => {
                    let [along, x, y] = self.exits.draw(hop, path.random.bits()).map(f64::from);
                    let across = if axis[2] == 0.0 { Vec3::axis(2) } else { Vec3::axis(0) };
                    path.point += axis * along + across * x + axis.cross(across) * y;
                }
            }
        }
    }

    /// Records the walks that have ended, and sends on those that have met a floating conductor.
    fn retire(&mut self) -> Result<()> {
        let (structure, mut free) = (self.world.structure, 0_u64);
        for k in self.ended.take() {
            let path = &mut self.paths[k];
            let solid = match (path.cell, path.touched) {
                (BEYOND, solid) => solid,
                (_, 0) => NO_SOLID,
                (cell, lanes) => self.walker.cells.cells[cell as usize].boxes.first_solid(lanes),
            };
            let net = structure.metal(solid).net;
            if net != GROUND && structure.solids.floats(net) {
                if !self.walker.outlets.contains_key(&net) {
                    let outlet = Outlet::new(structure, net, self.world.tolerance)?;
                    self.walker.cells.bytes += outlet.bytes();
                    self.walker.outlets.insert(net, outlet);
                }
                let outlet = &self.walker.outlets[&net];
                path.point = outlet.draw(&structure.strata, &mut path.random);
                path.thickest_skin = path.thickest_skin.min((THICKEST_SKIN * outlet.offset) as f32);
            } else {
                let walk = &mut self.walks[path.walk as usize];
                (walk.point, walk.solid) = (path.point, solid);
                free |= 1 << k;
            }
        }
        while free != 0 {
            let last = free.ilog2() as usize;
            free ^= 1 << last;
            self.live -= 1;
            self.paths[last] = self.paths[self.live];
        }
        Ok(())
    }
}

impl Path {
    #[inline(always)]
    fn leap(&mut self, world: &World, exits: &Exits, hop: LayeredHop) {
        let strata = &world.structure.strata;
        let [z, x, y] = world.layered.draw(exits, strata, hop, self.random.bits()).map(f64::from);
        self.point = Vec3::new(self.point[0] + x, self.point[1] + y, strata.levels[hop.level] + z);
    }
}

/// A hop is rounded to single precision, so it lands within this of its mark.
fn skin(neighbourhood: &Bounds) -> f64 {
    5e-7 * neighbourhood.size()[neighbourhood.longest_axis()]
}
