//! The frame in which places are addressed: whole numbers in plan, and storeys in height.

use fearless_simd::{f32x16, prelude::*};

use super::structure::Structure;
use crate::geometry::{Bounds, Vec3};

/// The plan is addressed by whole numbers of this many bits.
pub const PLAN_BITS: u32 = 30;
/// The most storeys.
pub const STOREYS: usize = 16;

pub struct Grid {
    /// A square in plan, with room round the structure.
    pub bounds: Bounds,
    /// Whole numbers to the metre.
    resolution: f64,
    /// The floor of each storey, then the top of `bounds`.
    floors: Vec<f64>,
    /// Those between the storeys, from the lowest, padded with ∞.
    ceilings: [f32; STOREYS],
    /// How far outside its cell rounding may leave a point.
    pub blur: f64,
    /// Tiles with voxels of 2^`finest` whole numbers are not divided.
    pub finest: u32,
}

impl Grid {
    pub fn new(structure: &Structure) -> Self {
        let (size, centre) = (structure.bounds.size(), structure.bounds.centre());
        let margin = (0.25 * size[2]).max(1e-3 * structure.bounds.diagonal()).max(0.5 * structure.typical_width);
        let half = 0.5 * size[0].max(size[1]);
        let half = Vec3::new(half, half, 0.5 * size[2]);
        let bounds = Bounds { min: centre - half, max: centre + half }.grown(margin);

        let mut commonest = structure.heights.clone();
        commonest.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let mut floors = vec![bounds.min[2], bounds.max[2]];
        for (z, _) in commonest {
            if floors.len() <= STOREYS && floors.iter().all(|floor| (floor - z).abs() > 0.2 * structure.typical_width) {
                floors.push(z);
            }
        }
        floors.sort_by(f64::total_cmp);
        let mut ceilings = [f32::INFINITY; STOREYS];
        ceilings
            .iter_mut()
            .zip(&floors[1..floors.len() - 1])
            .for_each(|(ceiling, z)| *ceiling = (z - floors[0]) as f32);
        let resolution = f64::from(1 << PLAN_BITS) / bounds.size()[0];
        let finest = (0.125 * structure.typical_width * resolution).max(1.0) as u64;
        let blur = (1.0 / resolution).max(2e-7 * bounds.size()[2]);
        Self { bounds, resolution, blur, floors, ceilings, finest: finest.ilog2() }
    }

    #[inline(always)]
    pub fn storey<S: Simd>(&self, simd: S, z: f64) -> Option<u8> {
        let below = f32x16::load_array_ref(simd, &self.ceilings).simd_le((z - self.bounds.min[2]) as f32);
        ((z >= self.bounds.min[2]) & (z <= self.bounds.max[2])).then_some(below.to_bitmask().count_ones() as u8)
    }

    /// A point's place in plan. Outside the grid, a part has more than [`PLAN_BITS`] bits.
    #[inline(always)]
    pub fn address(&self, point: Vec3) -> [u64; 2] {
        // Adding 1.5·2⁵² leaves the nearest whole number in the low bits.
        const SHIFTER: f64 = 6_755_399_441_055_744.0;
        let whole = |a: usize| ((point[a] - self.bounds.min[a]) * self.resolution + SHIFTER).to_bits();
        [whole(0).wrapping_sub(SHIFTER.to_bits()), whole(1).wrapping_sub(SHIFTER.to_bits())]
    }

    pub fn storeys(&self) -> u8 {
        self.floors.len() as u8 - 1
    }

    /// The point at an address, on the floor of a storey.
    pub fn point(&self, address: [u32; 2], storey: u8) -> Vec3 {
        let along = |a: usize| self.bounds.min[a] + f64::from(address[a]) / self.resolution;
        Vec3::new(along(0), along(1), self.floors[usize::from(storey)])
    }
}
