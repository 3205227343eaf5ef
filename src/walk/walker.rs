//! Takes walks from their starts to the conductors that end them.
//!
//! A flock of walks goes forward together, one stage of a hop at a time. Each stage is a short loop with no branch that
//! depends on a walk, so the processor overlaps the walks and their trips to memory.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use fearless_simd::Simd;
use rustc_hash::FxHashMap;

use super::cells::Cells;
use super::clearance::{self, Step};
use super::draws::{Draws, Hops, Scratch};
use super::exits::{EXITS, LayeredHop, upward};
use super::floating::Outlet;
use super::lanes::Ballot;
use super::path::{FLOCK, Path, Queue};
use super::random::Stream;
use super::solid::{GROUND, Net, lesser};
use super::stance::{Action, Berth, Stance};
use super::world::World;
use crate::diagnostic::Result;
use crate::geometry::{Bounds, Vec3};
use crate::kernel::simd::{call, vectorized};

/// The thickest skin, as a share of the depth of the ramp that a walk starts from. Walks seldom come within a skin of
/// a surface without landing on it, so the bias is of the order of its square.
const THICKEST_SKIN: f64 = 3e-3;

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

/// Ends every walk, and counts their hops.
pub fn run(world: &World, cells: &Cells, walks: &mut [Walk]) -> Result<u64> {
    let (outlets, ballot, hops, scratch, frames, ended) = Default::default();
    let (paths, choices) = ([Path::default(); FLOCK], [0; FLOCK]);
    let mut flock =
        Flock { world, cells, outlets, walks, started: 0, paths, ballot, choices, hops, scratch, frames, ended };
    let (mut live, mut count) = (Queue::default(), 0);
    (0..FLOCK).for_each(|k| live.push_if(flock.start(k), k));
    while live.len() > 0 {
        count += live.len() as u64;
        vectorized!(world.instructions, simd => {
            let groping = call!(simd, flock.locate(simd, &mut live));
            call!(simd, flock.ballot.choose(simd, &flock.paths, &live, &mut flock.choices));
            call!(simd, flock.take_stances(&live));
            groping.iter().for_each(|k| flock.grope(k));
            call!(simd, flock.hop(simd));
            groping.iter().for_each(|k| live.push_if(true, k));
        });
        flock.retire(&mut live)?;
    }
    Ok(count)
}

struct Flock<'a> {
    world: &'a World<'a>,
    cells: &'a Cells,
    /// Those that it has met, which it can have without a lock.
    outlets: FxHashMap<Net, Arc<Outlet>>,
    walks: &'a mut [Walk],
    started: usize,
    paths: [Path<'a>; FLOCK],
    ballot: Ballot,
    /// The number of each path's domain.
    choices: [u32; FLOCK],
    hops: Hops,
    scratch: Scratch,
    /// The paths that hop along axes of their own, with the first two of those.
    frames: Vec<(usize, [Vec3; 2])>,
    /// The paths that have met a conductor, with its solid.
    ended: Vec<(usize, u32)>,
}

impl Flock<'_> {
    /// Starts the next walk, if there is one.
    fn start(&mut self, k: usize) -> bool {
        let (Some(walk), path) = (self.walks.get(self.started), &mut self.paths[k]) else { return false };
        path.place(walk.point);
        (path.random, path.walk) = (walk.random, self.started as u32);
        path.thickest_skin = THICKEST_SKIN as f32 * walk.scale;
        self.started += 1;
        true
    }

    /// Finds each path's cell. Takes out and returns those whose cells have no domains that serve them.
    #[inline(always)]
    fn locate<S: Simd>(&mut self, simd: S, paths: &mut Queue) -> Queue {
        let (world, grid) = (self.world, &self.world.grid);
        let (mut strayed, mut groping) = (paths.clone(), Queue::default());
        strayed.retain(
            #[inline(always)]
            |k| self.paths[k].has_strayed(simd),
        );
        let mut voxels = [None; FLOCK];
        for k in strayed.iter() {
            let path = &mut self.paths[k];
            let point = path.point();
            path.place(point);
            if let Some(storey) = grid.storey(simd, point[2])
                && let Some([x, y]) = self.cells.column(world, &mut path.tile, grid.address(point))
            {
                voxels[k] = Some([x, y, storey]);
            }
        }
        for k in strayed.iter() {
            let path = &mut self.paths[k];
            path.cell = match (path.tile, voxels[k]) {
                (Some(tile), Some(voxel)) => tile.cell(voxel).or_else(|| Some(tile.build(world, self.cells, voxel))),
                _ => None,
            };
        }
        for k in strayed.iter() {
            let path = &mut self.paths[k];
            match path.cell.filter(|cell| cell.skin <= path.thickest_skin) {
                Some(cell) => path.enter(cell),
                None => groping.push_if(true, k),
            }
        }
        if groping.len() > 0 {
            paths.retain(|k| self.paths[k].has_frame());
        }
        groping
    }

    /// Puts each path in the domain that it has chosen.
    #[inline(always)]
    fn take_stances(&mut self, paths: &Queue) {
        let none = Berth::default();
        for k in paths.iter() {
            let path = &mut self.paths[k];
            let berth = path.berths.get(self.choices[k] as usize).unwrap_or(&none);
            self.hops.push(k, berth.stance(&path.local), &mut path.random);
        }
        // The lanes are too coarse to tell whether a point is on a surface.
        for action in [Action::Nudge, Action::End, Action::Layered] {
            for at in 0..std::mem::take(&mut self.hops.counts[action as usize]) {
                let k = usize::from(self.hops.draws[action as usize].paths.0[at]);
                let path = &mut self.paths[k];
                let mut stance = path.berths.get(self.choices[k] as usize).unwrap_or(&none).stance(&path.local);
                let skin = path.cell.map_or(0.0, |cell| cell.skin);
                if stance.score() <= 0.0 {
                    stance = Stance::best(path.berths, &path.local, skin);
                }
                match stance.label.action {
                    Action::End => self.ended.push((k, stance.label.detail)),
                    Action::Layered => {
                        let (Stance { label, offset, room }, strata) = (stance, &self.world.structure.strata);
                        let margin = |a: usize| room[a] / LayeredHop::DISCOUNT - offset[a].abs();
                        let room = lesser(lesser(margin(0), margin(1)), margin(2));
                        let hop = LayeredHop::new(strata, label.detail as usize, room);
                        let [z, x, y] = self.world.layered.draw(&EXITS, strata, hop, path.random.bits());
                        path.shift(2, [z - offset[0], x, y]);
                    }
                    Action::Nudge => {
                        self.hops.push(k, Stance::new(Action::Uniform, 0, [0.0; 3], [2.0 * skin; 3]), &mut path.random);
                    }
                    _ => self.hops.push(k, stance, &mut path.random),
                }
            }
        }
    }

    /// Finds a path's hop among any solids.
    #[inline(never)]
    fn grope(&mut self, k: usize) {
        let (world @ World { structure, .. }, path) = (self.world, &mut self.paths[k]);
        let point = path.point();
        let step = match path.cell.map(|cell| self.cells.neighbourhood(world, cell)) {
            Some(around) => around.step(&structure.strata, point, skin(&around.bounds).min(path.thickest_skin.into())),
            None => clearance::step_outside(&structure.bounds, &structure.strata, point, world.horizon),
        };
        let frame = |axis: Vec3| [axis, if axis[2] == 0.0 { Vec3::axis(2) } else { Vec3::axis(0) }];
        let (frame, action, detail, offset, room) = match step {
            Step::End(solid) => return self.ended.push((k, solid)),
            Step::Layered(hop) => {
                let [z, x, y] = world.layered.draw(&EXITS, &structure.strata, hop, path.random.bits()).map(f64::from);
                let z = structure.strata.levels[hop.level as usize] + z;
                return path.place(Vec3::new(point[0] + x, point[1] + y, z));
            }
            Step::Uniform(axis, [behind, radius], ahead) => {
                // Room is left ahead only where a whole box is free, so rounding may turn the cylinder with no harm.
                let (excess, radius) = (0.5 * (ahead.min(4.0 * behind) - behind).max(0.0), radius.max(behind));
                (frame(axis), Action::Uniform, 0, [-excess, 0.0, 0.0], [behind + excess, radius, radius])
            }
            Step::Slab(axis, [half, radius], epsr) => {
                (frame(axis), Action::Slab, upward(epsr), [0.0; 3], [half, radius, radius])
            }
            Step::Tube { axes: [out, up], distance, radius, epsr } => {
                ([out.cross(up), out], Action::Tube, world.edges.register(epsr), [0.0, distance, 0.0], [radius; 3])
            }
        };
        let [offset, room] = [offset, room].map(|lengths| lengths.map(|length| length as f32));
        self.hops.push(k, Stance::new(action, detail, offset, room), &mut path.random);
        self.frames.push((k, frame));
    }

    /// Moves each path across its domain.
    #[inline(always)]
    fn hop<S: Simd>(&mut self, simd: S) {
        let exits = &*EXITS;
        for action in [Action::Uniform, Action::Slab, Action::Tube] {
            let draws = &mut self.hops.draws[action as usize];
            let count = std::mem::take(&mut self.hops.counts[action as usize]).min(FLOCK);
            match action {
                Action::Uniform => exits.uniform(simd, draws, count, &mut self.scratch),
                Action::Slab => exits.slab(simd, draws, count, &mut self.scratch),
                _ => self.world.edges.draw(simd, draws, count, &mut self.scratch),
            }
            let Draws { offset: [along, u, v], paths, axes, .. } = draws;
            for at in 0..count {
                self.paths[usize::from(paths.0[at]) % FLOCK].shift(axes.0[at], [along.0[at], u.0[at], v.0[at]]);
            }
        }
        for (k, [first, second]) in self.frames.drain(..) {
            self.paths[k].turn_and_place([first, second, first.cross(second)]);
        }
    }

    /// Records the walks that have ended and starts others, but sends on those that have met a floating conductor.
    fn retire(&mut self, live: &mut Queue) -> Result<()> {
        let (structure, mut is_idle) = (self.world.structure, None);
        while let Some((k, solid)) = self.ended.pop() {
            let (path, net) = (&mut self.paths[k], structure.metal(solid).net);
            if net != GROUND && structure.solids.floats(net) {
                let outlet = match self.outlets.entry(net) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => new.insert(self.cells.outlet(self.world, net)?),
                };
                let point = outlet.draw(&structure.strata, &mut path.random);
                path.place(point);
                path.thickest_skin = path.thickest_skin.min((THICKEST_SKIN * outlet.offset) as f32);
            } else {
                let walk = &mut self.walks[path.walk as usize];
                (walk.point, walk.solid) = (path.point(), solid);
                if !self.start(k) {
                    is_idle.get_or_insert([false; FLOCK])[k] = true;
                }
            }
        }
        is_idle.inspect(|is_idle| live.retain(|k| !is_idle[k]));
        Ok(())
    }
}

/// A hop is rounded to single precision, so it lands within this of its mark.
fn skin(neighbourhood: &Bounds) -> f64 {
    5e-7 * neighbourhood.size()[neighbourhood.longest_axis()]
}
