//! Takes walks from their starts to the conductors that end them.
//!
//! Some dozens of walks go forward together, one stage of a hop at a time. Each stage is a loop with no branch that
//! depends on a walk, so the processor overlaps the walks, and the stages pass them on as sets of bits.

use std::hint::select_unpredictable;

use fearless_simd::Simd;
use rustc_hash::FxHashMap;

use super::cells::{Cell, Cells, Grid, Tile};
use super::clearance::{self, Step};
use super::edges;
use super::exits::{EXITS, Exits, LayeredExits, LayeredHop, flipped, greater, lesser, upward};
use super::floating::Outlet;
use super::lanes::{self, Action, Stance};
use super::random::Stream;
use super::solid::{GROUND, Net};
use super::structure::Structure;
use crate::diagnostic::Result;
use crate::geometry::{Bounds, Vec3};
use crate::kernel::simd::{InstructionSet, call, vectorized};

/// The walks that go forward together.
const FLOCK: usize = u64::BITS as usize;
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
    horizon: f64,
    tolerance: f64,
    instructions: InstructionSet,
}

impl<'a> World<'a> {
    pub fn new(structure: &'a Structure<'a>, tolerance: f64, instructions: InstructionSet) -> Self {
        let (grid, layered) = (Grid::new(structure), LayeredExits::new(&structure.strata));
        Self { structure, grid, layered, horizon: HORIZON * structure.bounds.diagonal(), tolerance, instructions }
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
#[repr(align(128))]
struct Path {
    point: Vec3,
    random: Stream,
    tile: Tile,
    walk: u32,
    thickest_skin: f32,
    cell: u32,
    /// From its cell's origin, with that cell's blocks.
    local: ([f32; 3], [u32; 2]),
    choice: u32,
    stance: Stance,
}

/// The paths that wait for one stage: a bit for each.
#[derive(Clone, Copy, Default)]
struct Queue(u64);

impl Queue {
    #[inline(always)]
    fn push_if(&mut self, condition: bool, path: usize) {
        self.0 |= u64::from(condition) << path;
    }

    #[inline(always)]
    fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl Iterator for Queue {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let path = self.0.trailing_zeros() as usize;
        (self.0 != 0).then(|| {
            self.0 &= self.0 - 1;
            path % FLOCK
        })
    }
}

/// One thread's state.
#[derive(Default)]
pub struct Walker {
    cells: Cells,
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
            started: 0,
            walks,
        };
        let (mut live, mut hops) = (Queue::default(), 0);
        loop {
            live = flock.fill(live);
            hops += u64::from(live.0.count_ones());
            if live.0 == 0 {
                return Ok(hops);
            }
            let (groping, mut ended) = vectorized!(world.instructions, simd => {
                let groping = call!(simd, flock.locate(simd, live));
                call!(simd, flock.choose(simd, live.without(groping)));
                (groping, call!(simd, flock.hop(live.without(groping))))
            });
            groping.for_each(|k| ended.push_if(flock.grope(k), k));
            live = live.without(flock.retire(ended)?);
        }
    }
}

struct Flock<'a> {
    world: &'a World<'a>,
    walker: &'a mut Walker,
    exits: &'a Exits,
    walks: &'a mut [Walk],
    started: usize,
    paths: [Path; FLOCK],
}

/// The cell of a path that is outside the grid.
const BEYOND: u32 = u32::MAX;

impl Flock<'_> {
    /// Starts walks in the free places.
    fn fill(&mut self, mut live: Queue) -> Queue {
        for (k, walk) in Queue(!live.0).zip(&self.walks[self.started..]) {
            let path = &mut self.paths[k];
            (path.point, path.random, path.walk) = (walk.point, walk.random, self.started as u32);
            (path.cell, path.thickest_skin) = (BEYOND, THICKEST_SKIN as f32 * walk.scale);
            live.push_if(true, k);
            self.started += 1;
        }
        live
    }

    /// Finds each path's cell. Returns those whose cells have no domains that serve them.
    #[inline(always)]
    fn locate<S: Simd>(&mut self, simd: S, paths: Queue) -> Queue {
        let (World { structure, grid, .. }, cells) = (self.world, &mut self.walker.cells);
        let (mut strayed, mut groping) = (Queue::default(), Queue::default());
        for k in paths {
            let path = &mut self.paths[k];
            strayed.push_if(!cells.cells.get(path.cell as usize).is_some_and(|cell| path.enter(cell)), k);
        }
        for k in strayed {
            let path = &mut self.paths[k];
            path.cell = match grid.storey(simd, path.point[2]) {
                Some(storey) => cells.find((structure, grid), &mut path.tile, grid.address(path.point), storey),
                None => None,
            }
            .unwrap_or(BEYOND);
        }
        for k in strayed {
            let path = &mut self.paths[k];
            match cells.cells.get(path.cell as usize).filter(|cell| cell.skin <= path.thickest_skin) {
                Some(cell) => _ = path.enter(cell),
                None => groping.push_if(true, k),
            }
        }
        groping
    }

    #[inline(always)]
    fn choose<S: Simd>(&mut self, simd: S, paths: Queue) {
        let blocks = &self.walker.cells.blocks[..];
        for k in paths {
            let Path { local: (point, [first, end]), choice, .. } = &mut self.paths[k];
            *choice = lanes::choose(simd, &blocks[*first as usize..*end as usize], *point);
        }
    }

    /// Moves each path across its domain, and returns those that have ended instead.
    #[inline(always)]
    fn hop(&mut self, paths: Queue) -> Queue {
        let (Cells { cells, blocks, edges, .. }, exits) = (&mut self.walker.cells, self.exits);
        let mut queues = [Queue::default(); 8];
        for k in paths {
            let Path { local: (point, [first, _]), choice, stance, .. } = &mut self.paths[k];
            *stance = lanes::stance(&blocks[*first as usize..], *choice, *point);
            queues[stance.label.action as usize].push_if(true, k);
        }
        for k in queues[Action::Uniform as usize] {
            let path = &mut self.paths[k];
            let ([x, y, z], offset) = (path.stance.margins(), path.stance.offset);
            let axis = select_unpredictable(z <= lesser(x, y), 2, u8::from(y < x));
            let (a, aside) = (usize::from(axis).min(2), greater(lesser(x, y), lesser(greater(x, y), z)));
            let ahead = path.stance.room[a] + offset[a].abs();
            let [along, u, v] = exits.uniform(lesser(lesser(x, y), z), ahead, aside, path.random.bits());
            path.shift(axis, [flipped(along, offset[a] > 0.0), u, v]);
        }
        for k in queues[Action::Slab as usize] {
            let path = &mut self.paths[k];
            let (Stance { label, offset, room }, margins) = (path.stance, path.stance.margins());
            let ([a, b, c], bits) = (turned(label.axis), [path.random.bits(), path.random.bits()]);
            path.shift(
                label.axis,
                exits.slab(offset[a], [room[a], lesser(margins[b], margins[c])], label.detail, bits),
            );
        }
        for k in queues[Action::Tube as usize] {
            let path = &mut self.paths[k];
            let Stance { label, offset, room } = path.stance;
            let ([a, b, c], bits) = (turned(label.axis), [path.random.bits(), path.random.bits()]);
            let room = lesser(room[b], room[a] - offset[a].abs() * (1.0 / edges::LENGTH));
            path.shift(label.axis, edges.draw(label.detail, [offset[b], offset[c]], room, bits));
        }
        for k in queues[Action::Layered as usize] {
            let path = &mut self.paths[k];
            let Stance { label, offset, room } = path.stance;
            let margin = |a: usize| room[a] / LayeredHop::DISCOUNT - offset[a].abs();
            let room = lesser(lesser(margin(0), margin(1)), margin(2));
            path.leap(self.world, exits, LayeredHop::new(&self.world.structure.strata, label.detail as usize, room));
        }
        for k in queues[Action::Nudge as usize] {
            let path = &mut self.paths[k];
            let (size, bits) = (2.0 * cells[path.cell as usize].skin, path.random.bits());
            path.shift(2, exits.uniform(size, size, size, bits));
        }
        queues[Action::End as usize]
    }

    /// Moves a path among any solids, and tells whether it has ended instead.
    fn grope(&mut self, k: usize) -> bool {
        let (World { structure, horizon, .. }, cells, path) = (self.world, &mut self.walker.cells, &mut self.paths[k]);
        let step = if path.cell == BEYOND {
            clearance::step_outside(&structure.bounds, &structure.strata, path.point, *horizon)
        } else {
            let around = cells.neighbourhood(structure, path.cell);
            around.step(&structure.strata, path.point, skin(&around.bounds).min(path.thickest_skin.into()))
        };
        let bits = [path.random.bits(), path.random.bits()];
        let frame = |axis: Vec3| [axis, if axis[2] == 0.0 { Vec3::axis(2) } else { Vec3::axis(0) }];
        let ([first, second], moves) = match step {
            Step::End(solid) => {
                path.stance.label.detail = solid;
                return true;
            }
            Step::Layered(hop) => {
                path.leap(self.world, self.exits, hop);
                return false;
            }
            Step::Uniform(axis, [behind, radius], ahead) => {
                (frame(axis), self.exits.uniform(behind as f32, ahead as f32, radius as f32, bits[0]))
            }
            Step::Slab(axis, sizes, epsr) => {
                (frame(axis), self.exits.slab(0.0, sizes.map(|x| x as f32), upward(epsr), bits))
            }
            Step::Tube { axes, distance, radius, epsr } => {
                let edge = cells.edges.register(epsr);
                let [along, out, up] = cells.edges.draw(edge, [distance as f32, 0.0], radius as f32, bits);
                (axes, [out, up, along])
            }
        };
        let [a, b, c] = moves.map(f64::from);
        path.point += first * a + second * b + first.cross(second) * c;
        false
    }

    /// Records the walks that have ended and returns them, but sends on those that have met a floating conductor.
    fn retire(&mut self, paths: Queue) -> Result<Queue> {
        let (structure, mut free) = (self.world.structure, Queue::default());
        for k in paths {
            let path = &mut self.paths[k];
            let solid = path.stance.label.detail;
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
                free.push_if(true, k);
            }
        }
        Ok(free)
    }
}

impl Path {
    /// Takes a cell's frame, and tells whether that cell holds it and serves it.
    #[inline(always)]
    fn enter(&mut self, cell: &Cell) -> bool {
        let along = |a: usize| (self.point[a] - cell.origin[a]) as f32;
        let point = [along(0), along(1), along(2)];
        self.local = (point, cell.blocks);
        (0..3).fold(cell.skin <= self.thickest_skin, |holds, a| holds & (point[a].abs() <= cell.half_size[a]))
    }

    /// Along an axis, and along the two that follow it.
    #[inline(always)]
    fn shift(&mut self, axis: u8, moves: [f32; 3]) {
        for (axis, length) in turned(axis).into_iter().zip(moves) {
            self.point[axis] += f64::from(length);
        }
    }

    #[inline(always)]
    fn leap(&mut self, world: &World, exits: &Exits, hop: LayeredHop) {
        let strata = &world.structure.strata;
        let [z, x, y] = world.layered.draw(exits, strata, hop, self.random.bits()).map(f64::from);
        self.point = Vec3::new(self.point[0] + x, self.point[1] + y, strata.levels[hop.level as usize] + z);
    }
}

/// An axis and the two that follow it.
#[inline(always)]
fn turned(axis: u8) -> [usize; 3] {
    let axis = usize::from(axis).min(2);
    [axis, select_unpredictable(axis == 2, 0, axis + 1), select_unpredictable(axis == 0, 2, axis.wrapping_sub(1))]
}

/// A hop is rounded to single precision, so it lands within this of its mark.
fn skin(neighbourhood: &Bounds) -> f64 {
    5e-7 * neighbourhood.size()[neighbourhood.longest_axis()]
}
