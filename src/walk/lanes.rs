//! The domain in which a point's hop is longest: sixteen domains to a vector, in 16-bit numbers, with no branches.
//!
//! The lanes approximate [`Stance::score`](super::stance::Stance::score). They round each room down, so a hop that they
//! choose is always legal. They round a conductor's box and a level of the strata up, so those must be checked.

use fearless_simd::{f32x4, i16x16, prelude::*};

use super::domain::Domain;
use super::edges::EdgeExits;
use super::exits::LayeredHop;
use super::path::{FLOCK, Path, Queue};
use super::stance::{Action, Berth, Label};
use super::structure::NO_SOLID;
use crate::geometry::{Bounds, Vec3};

const LANES: usize = 16;
/// The lowest four bits of a score hold its block's number.
const MOST_BLOCKS: i16 = 16;
pub const MOST_DOMAINS: usize = LANES * MOST_BLOCKS as usize;

/// The steps from a cell's middle to the end of what it sees. Rooms are in half steps, and four times this still fits.
const REACH: f64 = 8000.0;
/// In half steps, what rounding the point and the middle can add to a room; and to twice an offset.
const ROUNDING: f64 = 2.5;
const OFFSET_ROUNDING: f64 = 7.0;
/// An offset below this is of one step at most.
const ON_LEVEL: i16 = 3;
/// The scores of the ground plane and of other conductors, which are above every room.
const TOUCHED: [i16; 2] = [30_000, 32_000];

/// The domains of a cell.
#[repr(C)]
pub struct Choices {
    pub berths: Box<[Berth]>,
    pub blocks: Box<[Block]>,
    /// Steps to the metre.
    pub scale: f32,
}

#[derive(Clone, Default)]
#[repr(C, align(32))]
pub struct Block {
    axes: [Rows; 3],
    /// The offset must be below this, and below half the room.
    limit: [i16; LANES],
    /// The score of a domain that serves is at least this.
    least: [i16; LANES],
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Rows {
    middle: [i16; LANES],
    room: [i16; LANES],
    /// What the room loses with each step from the middle. Along an anchored axis it is zero.
    slope: [i16; LANES],
}

impl Choices {
    /// `sight` is what the cell sees.
    pub fn new(domains: &[Domain], sight: &Bounds, skin: f64, edges: &EdgeExits) -> Self {
        let (origin, scale) = (sight.centre(), (2.0 * REACH / sight.size()[sight.longest_axis()]) as f32);
        let berths: Box<[Berth]> = domains.iter().map(|domain| Berth::new(domain, origin, skin, edges)).collect();
        let mut blocks: Box<[Block]> = vec![Block::default(); domains.len().div_ceil(LANES)].into();
        for (number, (domain, berth)) in domains.iter().zip(&berths).enumerate() {
            let steps =
                |point: Vec3| ((point - origin) * f64::from(scale)).0.map(|x| x.clamp(-REACH - 1.0, REACH + 1.0));
            blocks[number / LANES].set(number % LANES, berth.label, [domain.bounds.min, domain.bounds.max].map(steps));
        }
        Self { berths, blocks, scale }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.berths) + size_of_val(&*self.blocks)
    }
}

impl Block {
    /// The corners of the domain are in steps.
    fn set(&mut self, lane: usize, Label { action, axis, detail }: Label, [low, high]: [[f64; 3]; 2]) {
        let sides = [high[0] - low[0], high[1] - low[1], high[2] - low[2]];
        // Along the label's axis, and across it.
        let (slopes, loss) = match action {
            Action::End => ([2, 2], -3.0 * ROUNDING),
            Action::Uniform | Action::Nudge => ([2, 2], ROUNDING),
            Action::Slab => ([0, 2], ROUNDING + OFFSET_ROUNDING),
            Action::Tube => ([1, 0], ROUNDING + OFFSET_ROUNDING),
            Action::Layered => {
                ([0, 2], ROUNDING + f64::from(1.0 - LayeredHop::DISCOUNT) * sides[0].min(sides[1]).min(sides[2]))
            }
        };
        for (a, rows) in self.axes.iter_mut().enumerate() {
            let (slope, middle) = (slopes[usize::from(a != usize::from(axis))], 0.5 * (low[a] + high[a]));
            rows.middle[lane] = (middle + 0.5_f64.copysign(middle)) as i16;
            rows.room[lane] = (if slope == 1 { 0.5 * sides[a] } else { sides[a] } - loss) as i16;
            rows.slope[lane] = slope;
        }
        self.limit[lane] = if action == Action::Layered { ON_LEVEL } else { i16::MAX };
        self.least[lane] = if action == Action::End { TOUCHED[usize::from(detail != NO_SOLID)] } else { MOST_BLOCKS };
    }

    /// Each domain's score, or zero.
    #[inline(always)]
    fn scores<S: Simd>(&self, simd: S, point: &[i16x16<S>; 3]) -> i16x16<S> {
        let zero = i16x16::splat(simd, 0);
        let (mut room, mut offsets) = (i16x16::splat(simd, i16::MAX), [zero; 3]);
        for a in 0..3 {
            let (rows, x) = (&self.axes[a], point[a]);
            let distance = (x - i16x16::load_array_ref(simd, &rows.middle)).abs();
            let slope = i16x16::load_array_ref(simd, &rows.slope);
            room = room.min(i16x16::load_array_ref(simd, &rows.room) - distance * slope);
            offsets[a] = distance & slope.simd_eq(zero).to_vector();
        }
        // In half steps, twice the greater of two offsets and the lesser are a little more than their Euclidean norm.
        let [x, y, z] = offsets;
        let offset = (x + y + z).saturating_add(x.max(y).max(z));
        let serves = offset.simd_lt((room >> 1).min(i16x16::load_array_ref(simd, &self.limit)));
        (room - (offset >> 2)).max(i16x16::load_array_ref(simd, &self.least)) & serves.to_vector()
    }
}

/// The best scores so far of a flock's paths.
pub struct Ballot {
    /// Each path's place, in steps.
    points: [[u32; 4]; FLOCK],
    best: [[i16; LANES]; FLOCK],
}

impl Default for Ballot {
    fn default() -> Self {
        Self { points: [[0; 4]; FLOCK], best: [[0; LANES]; FLOCK] }
    }
}

impl Ballot {
    /// Finds the number of each path's best domain, or a number past them all if none is seen to serve.
    /// Every path's first block is scored before any second one, so that no branch depends on their number.
    #[inline(always)]
    pub fn choose<S: Simd>(&mut self, simd: S, paths: &[Path; FLOCK], queue: &Queue, choices: &mut [u32; FLOCK]) {
        let mut open = queue.clone();
        open.retain(
            #[inline(always)]
            |k| {
                // Adding 1.5·2²³ leaves the nearest whole number in the low bits.
                let steps = f32x4::load_array_ref(simd, &paths[k].local) * paths[k].scale + 12_582_912.0;
                (self.points[k], self.best[k]) = (steps.to_bits().to_array(), [0; LANES]);
                !paths[k].blocks.is_empty()
            },
        );
        let mut number = 0;
        while open.len() > 0 {
            open.retain(
                #[inline(always)]
                |k| {
                    let (blocks, [x, y, z, _]) = (paths[k].blocks, self.points[k]);
                    let point =
                        [i16x16::splat(simd, x as i16), i16x16::splat(simd, y as i16), i16x16::splat(simd, z as i16)];
                    let scores = blocks[number].scores(simd, &point) & -MOST_BLOCKS | number as i16;
                    self.best[k] = scores.max(i16x16::load_array_ref(simd, &self.best[k])).to_array();
                    number + 1 < blocks.len()
                },
            );
            number += 1;
        }
        for k in queue.iter() {
            choices[k] = i16x16::load_array_ref(simd, &self.best[k]).reduce_max() as u32;
        }
        for k in queue.iter() {
            let score = choices[k];
            let lane = i16x16::load_array_ref(simd, &self.best[k]).simd_eq(score as i16).to_bitmask().trailing_zeros();
            let none = u32::from(score < MOST_BLOCKS as u32) * MOST_DOMAINS as u32;
            choices[k] = lane | (score % MOST_BLOCKS as u32 * LANES as u32) | none;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::simd::{self, vectorized};
    use crate::walk::domain::Kind;
    use crate::walk::random::Stream;
    use crate::walk::stance::Stance;

    #[test]
    fn the_choice_is_legal_and_near_the_best() {
        let (mut random, mut chosen) = (Stream::new(1), 0);
        let mut point = |size: f64| Vec3::new(random.uniform(), random.uniform(), random.uniform()) * size;
        let sight = Bounds::of([Vec3::new(-1.0, -1.0, -1.0), Vec3::new(1.0, 1.0, 1.0)]);
        // Small domains show the rounding.
        for size in [0.5, 0.01, 0.002].repeat(10) {
            let domain = |k: u8| {
                let (middle, mut half, axis) = (point(size), point(size), k / 3 % 3);
                let kind = [Kind::Uniform, Kind::Slab(axis, [1.0, 2.0]), Kind::Tube(axis, [[1.0, 2.0], [1.0; 2]])];
                if k % 3 == 2 {
                    half[usize::from(axis + 1) % 3] = half[usize::from(axis + 2) % 3];
                }
                Domain { kind: kind[usize::from(k % 3)], bounds: Bounds { min: middle - half, max: middle + half } }
            };
            let domains: Vec<Domain> = (0..40).map(domain).collect();
            let Choices { berths, blocks, scale } = Choices::new(&domains, &sight, 0.0, &EdgeExits::default());
            let (mut paths, mut queue, mut choices) = ([Path::default(); FLOCK], Queue::default(), [0; FLOCK]);
            for (k, path) in paths.iter_mut().enumerate() {
                let [x, y, z] = point(size).0.map(|x| x as f32);
                (path.local, path.blocks, path.scale) = ([x, y, z, 0.0], &blocks, scale);
                queue.push_if(true, k);
            }
            vectorized!(simd::InstructionSet::best(), lanes => Ballot::default().choose(lanes, &paths, &queue, &mut choices));
            for (path, berth) in paths.iter().zip(choices).filter_map(|(path, k)| Some((path, berths.get(k as usize)?)))
            {
                assert!(berth.stance(&path.local).score() > 0.0);
                let mut plain = berths.iter().filter(|berth| berth.label.action == Action::Uniform);
                let length = |stance: Stance| stance.score().sqrt();
                // Scores below 32 half steps tie, and rounding takes up to six more from a room.
                let least = length(berth.stance(&path.local)) + 19.0 / scale;
                assert!(plain.all(|other| length(other.stance(&path.local)) <= 1.05 * least));
                chosen += 1;
            }
        }
        assert!(chosen > 1000, "{chosen}");
    }
}
