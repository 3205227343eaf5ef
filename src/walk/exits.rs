//! Hops across cylinders, drawn from tables of their exits.
//!
//! Each takes 64 random bits: 8 for the angle, 8 for a slot, 24 for the side of an interface, and 24 within the slot.

use std::f64::consts::TAU;
use std::hint::select_unpredictable;
use std::sync::{LazyLock, OnceLock};

use super::alias::{CERTAIN, Slot};
use super::cylinder::{self, Ring};
use super::strata::Strata;

/// The proportions of a cylinder go up in rungs: 1, 1.5, 2, 3, 4, 6, 8.
const RUNGS: usize = 7;
const WIDEST: f32 = 8.0;
/// The same for one across an interface, whose start may be half way to its cap.
const SLAB_RUNGS: usize = 5;
const WIDEST_SLAB: f32 = 4.0;
/// Such a start is rounded to this many parts of the distance from the interface to the cap.
const OFFSETS: usize = 8;
const ANGLES: usize = 256;
/// Tables hold lengths as whole numbers of this part of the distance to the nearer cap.
const PARTS: f32 = 4000.0;

/// Rounds a positive number down to 1 or 1.5 times a power of two.
#[inline(always)]
pub fn rung(x: f32) -> f32 {
    f32::from_bits(x.to_bits() >> 22 << 22)
}

/// The number of rungs from 1 to a ratio that is at least 1.
#[inline(always)]
pub fn rungs_to(ratio: f32) -> usize {
    ((ratio.to_bits() >> 22).wrapping_sub(1.0_f32.to_bits() >> 22)) as usize
}

/// The ratio that is so many rungs from 1.
pub fn ratio_at(rungs: usize) -> f64 {
    f64::from(1 << (rungs / 2)) * [1.0, 1.5][rungs % 2]
}

/// In one instruction, which `f32::min` is not.
#[inline(always)]
pub fn lesser<T: PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

#[inline(always)]
pub fn greater<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

/// `x`, negated or not, with no branch.
#[inline(always)]
pub fn flipped(x: f32, flips: bool) -> f32 {
    f32::from_bits(x.to_bits() ^ u32::from(flips) << 31)
}

/// Rounds at random to a whole number beside `x`, so that the mean is `x`. Returns it, and the variance that this adds.
#[inline(always)]
pub fn dithered(x: f32, bits: u64) -> (usize, f32) {
    let (whole, uniform) = ((x as i32) as f32, (bits % 65_536) as f32 / 65_536.0);
    ((x + uniform) as i32 as usize, (x - whole) * (1.0 + whole - x))
}

/// The odds that a path that has touched an interface leaves on its upper side: in proportion to the permittivity.
pub fn upward([below, above]: [f32; 2]) -> u32 {
    (f64::from(above / (below + above)) * f64::from(CERTAIN)) as u32
}

/// The radius and the height of rings.
type Table<const SLOTS: usize> = [Slot<[i16; 2]>; SLOTS];

fn table<const SLOTS: usize>(rings: &[Ring]) -> Table<SLOTS> {
    let outcome =
        |ring: &Ring| ([ring.radius, ring.height].map(|x| (x * f64::from(PARTS)).round() as i16), ring.probability);
    let slots = Slot::table(&rings.iter().map(outcome).collect::<Vec<_>>(), SLOTS);
    std::array::from_fn(|k| slots[k])
}

/// The tables that serve every structure.
pub struct Exits {
    /// By the rung of the farther cap, and of the radius.
    uniform: Box<[[Table<32>; 8]; 8]>,
    /// By the offset, and the rung of the radius. A negative height is that of a path that has touched the interface.
    slabs: Box<[[Table<64>; 8]; 8]>,
    directions: [[f32; 2]; ANGLES],
}

pub static EXITS: LazyLock<Exits> = LazyLock::new(|| {
    let (mut uniform, mut slabs) =
        (Box::new([[[Slot::default(); 32]; 8]; 8]), Box::new([[[Slot::default(); 64]; 8]; 8]));
    for (forward, radius) in (0..RUNGS).flat_map(|radius| (0..=radius).map(move |forward| (forward, radius))) {
        uniform[forward][radius] =
            table(&cylinder::exits(ratio_at(radius), [&[(1.0, 1.0)], &[(ratio_at(forward), 1.0)]], false));
    }
    for (offset, radius) in (0..SLAB_RUNGS).flat_map(|radius| (0..=OFFSETS / 2).map(move |offset| (offset, radius))) {
        slabs[offset][radius] = table(&slab_exits(offset as f64 / OFFSETS as f64, ratio_at(radius)));
    }
    let direction = |k: usize| libm::sincos(TAU * (k as f64 + 0.5) / ANGLES as f64);
    Exits { uniform, slabs, directions: std::array::from_fn(direction).map(|(sin, cos)| [cos as f32, sin as f32]) }
});

/// By the reflection principle: the paths that touch the middle plane are twice those that would end beyond it, were
/// the cylinder uniform, and the rest leave its upper half as if that plane were a cap.
fn slab_exits(offset: f64, radius: f64) -> Vec<Ring> {
    let above = [(1.0 - offset, 1.0)];
    let below = [(offset, 1.0), (1.0, 1.0)];
    let mut rings = cylinder::exits(radius, [&below[usize::from(offset == 0.0)..], &above], false);
    rings.retain(|ring| ring.height < -offset);
    rings.iter_mut().for_each(|ring| ring.probability *= 2.0);
    if offset > 0.0 {
        let untouched = cylinder::exits(radius, [&below[..1], &above], false);
        rings.extend(untouched.into_iter().filter(|ring| ring.height > -offset));
    }
    rings.into_iter().map(|ring| Ring { height: ring.height + offset, ..ring }).collect()
}

/// Moves are along a cylinder's axis and then in the two directions across it.
impl Exits {
    /// In one dielectric, with a cap `behind`, and at least as much room `ahead` and `aside`.
    #[inline(always)]
    pub fn uniform(&self, behind: f32, ahead: f32, aside: f32, bits: u64) -> [f32; 3] {
        let inverse = 1.0 / behind;
        let radius = greater(lesser(aside * inverse, WIDEST), 1.0);
        let forward = greater(lesser(ahead * inverse, radius), 1.0);
        let [radius, height] =
            self.uniform[rungs_to(forward) % 8][rungs_to(radius) % 8][(bits >> 8) as usize % 32].pick(bits);
        self.around(behind * (f32::from(height) / PARTS), behind / PARTS * f32::from(radius), bits)
    }

    /// From an `offset` above an interface, of at most half the lesser of the room `across` it and `aside`.
    ///
    /// The offset is rounded at random to one that has a table. That spreads the path along the axis, so it is spread as
    /// much across the axis too, and a harmonic function then keeps its mean to third order.
    #[inline(always)]
    pub fn slab(&self, offset: f32, [across, aside]: [f32; 2], upward: u32, [bits, more]: [u64; 2]) -> [f32; 3] {
        /// What that spread may add to the radius.
        const MARGIN: f32 = 0.996;
        let half = lesser(across, MARGIN * aside);
        let inverse = 1.0 / half;
        let radius = greater(lesser(MARGIN * aside * inverse, WIDEST_SLAB), 1.0);
        let (start, variance) = dithered(lesser(offset.abs() * inverse, 0.499_99) * OFFSETS as f32, more);
        let [radius, height] = self.slabs[start % 8][rungs_to(radius) % 8][(bits >> 8) as usize % 64].pick(bits);
        let is_below = select_unpredictable(height < 0, (bits >> 16) as u32 % CERTAIN >= upward, offset < 0.0);
        let (radius, height) = (f32::from(radius) / PARTS, (f32::from(height) / PARTS).abs());
        let radius = (radius * radius + variance * (2.0 / (OFFSETS * OFFSETS) as f32)).sqrt();
        self.around(flipped(half * height, is_below) - offset, half * radius, bits)
    }

    #[inline(always)]
    fn around(&self, height: f32, radius: f32, bits: u64) -> [f32; 3] {
        let [cos, sin] = self.directions[bits as usize % ANGLES];
        [height, radius * cos, radius * sin]
    }
}

/// A hop from an interface of the strata, through all the layers that a cylinder as high as it is wide takes in.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LayeredHop {
    pub level: u32,
    /// On a rung.
    radius: f32,
}

impl LayeredHop {
    /// Rounding down to a rung costs about this much of the room.
    pub const DISCOUNT: f32 = 0.85;

    /// The hop from a level with so much room round it.
    #[inline(always)]
    pub fn new(strata: &Strata, level: usize, room: f32) -> Self {
        let widest = WIDEST * (strata.levels[level] - strata.ground()) as f32;
        Self { level: level as u32, radius: rung(if room < widest { room } else { widest }) }
    }

    /// Whether it reaches past the next interface.
    #[inline(always)]
    pub fn is_worthwhile(self, strata: &Strata) -> bool {
        self.radius > strata.to_next_interface[self.level as usize]
    }
}

/// The tables of one stack of layers, made as walks come to need them.
pub struct LayeredExits(Vec<OnceLock<Box<[Sizes]>>>);

type Sizes = OnceLock<Box<[Slot<[f32; 2]>]>>;

impl LayeredExits {
    pub fn new(strata: &Strata) -> Self {
        Self(strata.levels.iter().map(|_| OnceLock::new()).collect())
    }

    /// The move in z, x and y.
    #[inline]
    pub fn draw(&self, exits: &Exits, strata: &Strata, hop: LayeredHop, bits: u64) -> [f32; 3] {
        const ALL_RUNGS: usize = 1 << 9;
        let sizes = self.0[hop.level as usize].get_or_init(|| (0..ALL_RUNGS).map(|_| OnceLock::new()).collect());
        let table = sizes[(hop.radius.to_bits() >> 22) as usize % ALL_RUNGS].get_or_init(|| {
            let [below, above] = strata.around(hop.level as usize, hop.radius.into());
            let rings = cylinder::exits(hop.radius.into(), [&below, &above], true);
            let outcomes: Vec<_> =
                rings.iter().map(|ring| ([ring.radius as f32, ring.height as f32], ring.probability)).collect();
            Slot::table(&outcomes, rings.len().next_power_of_two()).into()
        });
        let [radius, height] = table[(bits >> 8) as usize & (table.len() - 1)].pick(bits);
        exits.around(height, radius, bits)
    }
}
