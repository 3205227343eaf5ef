//! Tables from which a hop's exit is drawn in constant time, by Walker's alias method.

use std::f64::consts::TAU;
use std::sync::{LazyLock, OnceLock};

use rustc_hash::FxHashMap;

use super::cylinder::{self, Ring};
use super::strata::Strata;
use super::wedge;

/// The proportions of a uniform cylinder go up in rungs: 1, 1.5, 2, 3, 4, 6, 8.
const RUNGS: usize = 7;
pub const WIDEST: f32 = 8.0;
/// Every uniform cylinder has this many slots.
const SLOTS: usize = 32;
const ANGLES: usize = 256;
/// Probabilities are compared with 24 random bits.
pub const CERTAIN: u32 = 1 << 24;

/// Rounds a positive number down to 1 or 1.5 times a power of two.
#[inline(always)]
pub fn rung(x: f32) -> f32 {
    f32::from_bits(x.to_bits() >> 22 << 22)
}

/// The number of rungs from 1 to a ratio that is at least 1.
#[inline(always)]
fn rungs_to(ratio: f32) -> usize {
    ((ratio.to_bits() >> 22) - (1.0_f32.to_bits() >> 22)) as usize
}

/// A hop in a cylinder that is uniform, or that has one interface through its middle.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Hop {
    /// The distance to the nearer cap.
    pub scale: f32,
    table: u16,
    /// How likely the table's heights are to run along the axis, and not against it.
    upward: u32,
}

impl Hop {
    /// One cap is `scale` behind. The other cap and the wall are at the rungs below these multiples of that.
    #[inline(always)]
    pub fn free(scale: f32, forward: f32, radius: f32, is_upward: bool) -> Self {
        let table = rungs_to(forward) * RUNGS + rungs_to(radius);
        Self { scale, table: table as u16, upward: if is_upward { CERTAIN } else { 0 } }
    }

    /// By symmetry the path leaves as it would a uniform cylinder, on each side in proportion to its permittivity.
    #[inline(always)]
    pub fn across(scale: f32, radius: f32, [below, above]: [f32; 2]) -> Self {
        let upward = (above / (below + above) * CERTAIN as f32) as i32 as u32;
        Self { scale, table: (RUNGS * RUNGS + rungs_to(radius)) as u16, upward }
    }
}

/// One column of an alias table.
#[derive(Clone, Copy, Debug, Default)]
struct Slot<T> {
    /// Its own outcome, and its alias.
    outcomes: [T; 2],
    own: u32,
}

impl<T: Copy + Default> Slot<T> {
    /// Vose's construction, from outcomes and their weights.
    fn table(outcomes: &[(T, f64)], count: usize) -> Vec<Self> {
        let total: f64 = outcomes.iter().map(|outcome| outcome.1).sum();
        let at = |k: usize| outcomes.get(k).copied().unwrap_or_default();
        let mut share: Vec<f64> = (0..count).map(|k| at(k).1 * count as f64 / total).collect();
        let (mut short, mut long): (Vec<usize>, Vec<usize>) = (0..count).partition(|&k| share[k] < 1.0);
        let mut slots: Vec<Self> = (0..count).map(|k| Self { outcomes: [at(k).0; 2], own: CERTAIN }).collect();
        while let (Some(k), Some(&alias)) = (short.pop(), long.last()) {
            slots[k] = Self { outcomes: [at(k).0, at(alias).0], own: (share[k] * f64::from(CERTAIN)).round() as u32 };
            share[alias] -= 1.0 - share[k];
            if share[alias] < 1.0 {
                short.extend(long.pop());
            }
        }
        slots
    }

    /// By the highest 24 bits.
    #[inline(always)]
    fn pick(&self, bits: u64) -> T {
        self.outcomes[usize::from((bits >> 40) as u32 >= self.own)]
    }
}

/// The radius and the height of a ring.
type RingSlot = Slot<[f32; 2]>;

fn slots(rings: &[Ring], count: usize) -> Vec<RingSlot> {
    let outcome = |ring: &Ring| ([ring.radius as f32, ring.height as f32], ring.probability);
    Slot::table(&rings.iter().map(outcome).collect::<Vec<_>>(), count)
}

/// The tables that serve every structure.
pub struct Exits {
    tables: Box<[[RingSlot; SLOTS]; 64]>,
    directions: [[f32; 2]; ANGLES],
}

pub static EXITS: LazyLock<Exits> = LazyLock::new(|| {
    let ratio = |rungs: usize| f64::from(1 << (rungs / 2)) * [1.0, 1.5][rungs % 2];
    let mut tables = Box::new([[Slot::default(); SLOTS]; 64]);
    for radius in 0..RUNGS {
        for forward in 0..=radius {
            let mut rings = cylinder::exits(ratio(radius), [&[(1.0, 1.0)], &[(ratio(forward), 1.0)]]);
            tables[forward * RUNGS + radius].copy_from_slice(&slots(&rings, SLOTS));
            if forward == 0 {
                rings.retain(|ring| ring.height > 0.0);
                tables[RUNGS * RUNGS + radius].copy_from_slice(&slots(&rings, SLOTS));
            }
        }
    }
    let direction = |k: usize| libm::sincos(TAU * (k as f64 + 0.5) / ANGLES as f64);
    Exits { tables, directions: std::array::from_fn(direction).map(|(sin, cos)| [cos as f32, sin as f32]) }
});

impl Exits {
    /// The move along the axis and in the two directions across it, from 64 random bits.
    #[inline(always)]
    pub fn draw(&self, hop: Hop, bits: u64) -> [f32; 3] {
        let slot = &self.tables[usize::from(hop.table) % 64][(bits >> 8) as usize % SLOTS];
        let [height, x, y] = self.leave(slot, hop.scale, bits);
        let flip = u32::from((bits >> 16) as u32 % CERTAIN >= hop.upward) << 31;
        [f32::from_bits(height.to_bits() ^ flip), x, y]
    }

    #[inline(always)]
    fn leave(&self, slot: &RingSlot, scale: f32, bits: u64) -> [f32; 3] {
        let [radius, height] = slot.pick(bits);
        let [cos, sin] = self.directions[bits as usize % ANGLES];
        [scale * height, scale * radius * cos, scale * radius * sin]
    }
}

/// A hop from an interface of the strata, through all the layers that a cylinder as high as it is wide takes in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LayeredHop {
    pub level: usize,
    /// On a rung.
    pub radius: f32,
}

impl LayeredHop {
    /// The hop from a level with so much room round it, if it reaches past the next interface.
    #[inline(always)]
    pub fn within(strata: &Strata, level: usize, room: f32) -> Option<Self> {
        let (levels, z) = (&strata.levels, strata.levels[level]);
        let radius = rung(room.min(WIDEST * (z - levels[0]) as f32));
        let reach = f64::from(radius);
        (reach > levels[level + 1] - z || (level > 1 && reach > z - levels[level - 1]))
            .then_some(Self { level, radius })
    }
}

/// The tables of one stack of layers, made as walks come to need them.
pub struct LayeredExits(Vec<OnceLock<Box<[Sizes]>>>);

type Sizes = OnceLock<Box<[RingSlot]>>;

impl LayeredExits {
    pub fn new(strata: &Strata) -> Self {
        Self(strata.levels.iter().map(|_| OnceLock::new()).collect())
    }

    /// The move in z, x and y.
    #[inline]
    pub fn draw(&self, exits: &Exits, strata: &Strata, hop: LayeredHop, bits: u64) -> [f32; 3] {
        const ALL_RUNGS: usize = 1 << 9;
        let sizes = self.0[hop.level].get_or_init(|| (0..ALL_RUNGS).map(|_| OnceLock::new()).collect());
        let table = sizes[(hop.radius.to_bits() >> 22) as usize % ALL_RUNGS].get_or_init(|| {
            let [below, above] = strata.around(hop.level, hop.radius.into());
            let rings = cylinder::exits(hop.radius.into(), [&below, &above]);
            slots(&rings, rings.len().next_power_of_two()).into()
        });
        exits.leave(&table[(bits >> 8) as usize & (table.len() - 1)], 1.0, bits)
    }
}

/// A hop from an interface, across a tube round the edge at which it ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EdgeHop {
    /// From the edge.
    distance: f32,
    /// The tube's radius over `distance`, on a rung.
    ratio: f32,
    epsr: [f32; 4],
}

impl EdgeHop {
    /// The edge must be free for this many radii each way: the longest move along it.
    pub const LENGTH: f32 = 1.8;
    /// A tube that is narrower than this many distances gains too little.
    pub const LEAST_RATIO: f32 = 2.0;
    const GREATEST_RATIO: f32 = 256.0;

    /// `epsr` goes round the edge, from the quadrant beside the point on the side that the interface's normal shows.
    #[inline(always)]
    pub fn within(distance: f32, radius: f32, epsr: [f32; 4]) -> Option<Self> {
        let ratio = rung((radius / distance).min(Self::GREATEST_RATIO));
        (ratio >= Self::LEAST_RATIO && epsr.iter().all(|&epsr| epsr > 0.0)).then_some(Self { distance, ratio, epsr })
    }
}

/// The cosine and the sine of an exit, and the length of a move along the edge.
type EdgeTable = [Slot<[f32; 3]>; 4 * wedge::POINTS];

/// The tables of the edges that one thread has met.
#[derive(Default)]
pub struct EdgeExits(FxHashMap<([u32; 4], u32), Box<EdgeTable>>);

impl EdgeExits {
    /// The move away from the edge, along the interface's normal, and along the edge.
    #[inline(always)]
    pub fn draw(&mut self, hop: EdgeHop, bits: u64) -> [f32; 3] {
        // The move along the edge has three values, with the true variance and the true kurtosis of 4.5.
        const KURTOSIS: f64 = 4.5;
        const MOVES: u32 = (CERTAIN as f64 / KURTOSIS) as u32;
        let table = self.0.entry((hop.epsr.map(f32::to_bits), hop.ratio.to_bits())).or_insert_with(|| {
            let outcome = |exit: wedge::Exit| {
                let (sin, cos) = libm::sincos(exit.angle);
                ([cos, sin, (KURTOSIS * exit.variance).sqrt()].map(|x| x as f32), exit.probability)
            };
            let exits = wedge::exits(1.0 / f64::from(hop.ratio), hop.epsr.map(f64::from));
            let slots = Slot::table(&exits.into_iter().map(outcome).collect::<Vec<_>>(), 4 * wedge::POINTS);
            Box::new(std::array::from_fn(|k| slots[k]))
        });
        let [cos, sin, length] = table[(bits >> 8) as usize % table.len()].pick(bits);
        let along = [0.0, 0.0, -1.0, 1.0][2 * usize::from((bits >> 16) as u32 % CERTAIN < MOVES) + bits as usize % 2];
        let radius = hop.ratio * hop.distance;
        [radius * cos - hop.distance, radius * sin, radius * length * along]
    }
}
