//! Which solids are near a point: a spatial index that is built only where walks go.
//!
//! A quadtree divides the plan into tiles of about a hundred solids. A tile is a grid of voxels, which a k-d tree
//! groups into cells. Each cell lists the few solids that are in a box somewhat larger than itself, and one look-up in
//! the tile's table finds it. A cell depends on its place alone, so forgetting cells changes no result.

use fearless_simd::prelude::*;

use super::clearance::Neighbourhood;
use super::lanes::{Boxes, LANES};
use super::solid::Solid;
use super::structure::{Structure, sort_by_precedence};
use crate::geometry::{Bounds, Vec3};
use crate::kernel::simd::Lanes;

/// A tile has 2⁵ voxels along each side.
const SIDE_BITS: u32 = 5;
const SIDE: usize = 1 << SIDE_BITS;
/// The plan is addressed by whole numbers of this many bits.
const PLAN_BITS: u32 = 30;
/// The most storeys of voxels.
const STOREYS: usize = 16;
/// A tile is divided if it and its surroundings, which are four times its area, have more solids than this.
const CROWD: usize = 500;
/// A cell is divided unless it can see this share of its shortest side, and of its longest, beyond itself.
const SIGHT: [f64; 2] = [0.6, 0.2];

/// The frame that every thread's cells share.
pub struct Grid {
    /// A square in plan, with room round the structure.
    pub bounds: Bounds,
    /// Whole numbers to the metre.
    resolution: f64,
    /// The floor of each storey, then the top of `bounds`.
    floors: Vec<f64>,
    /// The floors and the strata's interfaces, ascending, padded with ∞.
    levels: Vec<Lanes>,
    /// What lies below each of `levels`, and above the last.
    slices: Vec<Slice>,
    /// Tiles with voxels of 2^`finest` whole numbers are not divided.
    finest: u32,
}

#[derive(Clone, Copy)]
pub struct Slice {
    /// `None` above and below the grid.
    pub storey: Option<u8>,
    /// Of the strata.
    pub layer: u32,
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
        let mut levels: Vec<f64> = floors.iter().chain(structure.strata.interfaces()).copied().collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        let slice = |&z: &f64| {
            let above = floors.partition_point(|&floor| floor <= z);
            let storey = (1..floors.len()).contains(&above).then(|| above as u8 - 1);
            Slice { storey, layer: structure.strata.layer_at(z) as u32 }
        };
        let slices = [f64::NEG_INFINITY].iter().chain(&levels).map(slice).collect();
        let levels = Lanes::pack(levels, f64::INFINITY);
        let resolution = f64::from(1 << PLAN_BITS) / bounds.size()[0];
        let finest = (0.125 * structure.typical_width * resolution).max(1.0) as u64;
        Self { bounds, resolution, floors, levels, slices, finest: finest.ilog2() }
    }

    #[inline(always)]
    pub fn slice<S: Simd>(&self, simd: S, z: f64) -> Slice {
        let mut below = 0;
        for levels in &self.levels {
            below += levels.load(simd).simd_le(z).to_bitmask().count_ones();
        }
        self.slices[below as usize]
    }

    /// A point's place in plan. Outside the grid, a part has more than [`PLAN_BITS`] bits.
    #[inline(always)]
    pub fn address(&self, point: Vec3) -> [u64; 2] {
        // Adding 1.5·2⁵² leaves the nearest whole number in the low bits.
        const SHIFTER: f64 = 6_755_399_441_055_744.0;
        let whole = |a: usize| ((point[a] - self.bounds.min[a]) * self.resolution + SHIFTER).to_bits();
        [whole(0).wrapping_sub(SHIFTER.to_bits()), whole(1).wrapping_sub(SHIFTER.to_bits())]
    }

    fn extent(&self, tile: &Tile, voxels: &Voxels) -> Bounds {
        let corner = |[x, y, z]: [u8; 3]| {
            let along = |a: usize, k: u8| ((tile.first[a] + u64::from(k)) << tile.shift) as f64 / self.resolution;
            Vec3::new(self.bounds.min[0] + along(0, x), self.bounds.min[1] + along(1, y), self.floors[usize::from(z)])
        };
        Bounds { min: corner(voxels[0]), max: corner(voxels[1]) }
    }
}

/// The first voxel of a block, and the one past its last.
type Voxels = [[u8; 3]; 2];

#[derive(Clone, Copy, Default)]
pub struct Tile {
    /// Its first voxel, counted across the whole plan.
    first: [u64; 2],
    /// A voxel's side is 2^`shift` whole numbers.
    shift: u32,
    /// Its index in [`Cells::contents`].
    number: u32,
}

impl Tile {
    /// One that holds no point.
    pub const NONE: Self = Self { first: [1 << 62; 2], shift: 63, number: 0 };

    #[inline(always)]
    fn voxel(&self, address: [u64; 2]) -> Option<[usize; 2]> {
        let [x, y] = [0, 1].map(|a| (address[a] >> self.shift).wrapping_sub(self.first[a]));
        ((x | y) < SIDE as u64).then_some([x as usize, y as usize])
    }
}

#[derive(Clone, Copy)]
enum Quad {
    Unseen,
    /// With the index of the first of its four parts.
    Divided(u32),
    Tile(Tile),
}

struct Contents {
    /// One more than the index of each voxel's cell, or zero.
    table: Box<[u32; SIDE * SIDE * STOREYS]>,
    /// In order of precedence.
    solids: Vec<(u32, Solid)>,
    /// The k-d tree, as far as it is known.
    blocks: Vec<Block>,
}

struct Block {
    voxels: Voxels,
    /// The solids that are within `sight` of it.
    near: Vec<u32>,
    sight: f64,
    /// The axis and the voxel at which it is divided, and the index of each half, or zero.
    halves: Option<(usize, u8, [usize; 2])>,
}

pub struct Cell {
    /// Empty if its solids are too many, or slanted.
    pub boxes: Boxes,
    /// Made when it is first needed, if there are `boxes`.
    neighbourhood: Option<Box<Neighbourhood>>,
}

#[derive(Default)]
pub struct Cells {
    quads: Vec<Quad>,
    contents: Vec<Contents>,
    pub cells: Vec<Cell>,
    pub bytes: usize,
}

impl Cells {
    /// The index of the cell at an address, or `None` outside the grid. `tile` is where to look first.
    #[inline(always)]
    pub fn find(&mut self, world: (&Structure, &Grid), tile: &mut Tile, address: [u64; 2], storey: u8) -> Option<u32> {
        let [x, y] = match tile.voxel(address) {
            Some(voxel) => voxel,
            None => {
                *tile = self.tile(world, address)?;
                tile.voxel(address)?
            }
        };
        let entry = self.contents[tile.number as usize].table[(x * SIDE + y) * STOREYS + usize::from(storey) % STOREYS];
        Some(if entry > 0 { entry - 1 } else { self.build(world.1, tile, [x as u8, y as u8, storey]) })
    }

    pub fn neighbourhood(&mut self, structure: &Structure, cell: u32) -> &Neighbourhood {
        let Cell { boxes, neighbourhood } = &mut self.cells[cell as usize];
        neighbourhood.get_or_insert_with(|| {
            let bounds = boxes.bounds();
            let solid = |&index: &u32| Some((index, structure.solids.solid(index as usize)?.within(&bounds)));
            self.bytes += LANES * size_of::<(u32, Solid)>();
            Box::new(Neighbourhood { bounds, solids: boxes.solids().iter().filter_map(solid).collect() })
        })
    }

    #[inline(never)]
    fn tile(&mut self, world: (&Structure, &Grid), address: [u64; 2]) -> Option<Tile> {
        if (address[0] | address[1]) >> PLAN_BITS != 0 {
            return None;
        } else if self.quads.is_empty() {
            self.quads.push(Quad::Unseen);
        }
        let (mut quad, mut bits) = (0, PLAN_BITS);
        loop {
            match self.quads[quad] {
                Quad::Tile(tile) => return Some(tile),
                Quad::Unseen => self.quads[quad] = self.survey(world, address, bits),
                Quad::Divided(first) => {
                    bits -= 1;
                    quad = first as usize + (2 * (address[0] >> bits & 1) + (address[1] >> bits & 1)) as usize;
                }
            }
        }
    }

    /// Makes a tile of the square of 2^`bits` whole numbers that holds an address, or divides that square.
    fn survey(&mut self, (structure, grid): (&Structure, &Grid), address: [u64; 2], bits: u32) -> Quad {
        let (first, number) = (address.map(|part| part >> bits << SIDE_BITS), self.contents.len() as u32);
        let tile = Tile { first, shift: bits - SIDE_BITS, number };
        let voxels = [[0; 3], [SIDE as u8, SIDE as u8, grid.floors.len() as u8 - 1]];
        let extent = grid.extent(&tile, &voxels);
        let (sight, may_divide) = (0.5 * extent.size()[0], tile.shift > grid.finest);
        let (window, mut solids, mut crowd) = (extent.grown(sight), Vec::new(), 0);
        structure.visit(&window, |index, solid| {
            // Dividing does not thin out those that span the window.
            crowd +=
                usize::from((0..2).any(|a| solid.bounds.min[a] > window.min[a] || solid.bounds.max[a] < window.max[a]));
            solids.push((index, solid));
            crowd <= CROWD || !may_divide
        });
        // Voxels much wider than the solids would each hold too many.
        let is_coarse = crowd >= LANES && extent.size()[0] > 4.0 * SIDE as f64 * structure.typical_width;
        if may_divide && (crowd > CROWD || is_coarse) {
            self.quads.extend([Quad::Unseen; 4]);
            return Quad::Divided(self.quads.len() as u32 - 4);
        }
        sort_by_precedence(&mut solids);
        solids.shrink_to_fit();
        let blocks = vec![Block { voxels, near: (0..solids.len() as u32).collect(), sight, halves: None }];
        let table = Box::new([0; SIDE * SIDE * STOREYS]);
        self.bytes += size_of_val(&*table) + size_of_val(&*solids);
        self.contents.push(Contents { table, solids, blocks });
        Quad::Tile(tile)
    }

    /// Descends the k-d tree to the cell that holds a voxel, and enters that cell in the table.
    #[inline(never)]
    fn build(&mut self, grid: &Grid, tile: &Tile, voxel: [u8; 3]) -> u32 {
        let Contents { table, solids, blocks } = &mut self.contents[tile.number as usize];
        let mut at = 0;
        let (voxels, neighbourhood) = loop {
            let block = &blocks[at];
            let Some((axis, middle, halves)) = block.halves else {
                match block.settle(grid, tile, solids) {
                    Ok(neighbourhood) => break (block.voxels, neighbourhood),
                    Err((axis, middle)) => blocks[at].halves = Some((axis, middle, [0; 2])),
                }
                continue;
            };
            let half = usize::from(voxel[axis] >= middle);
            if halves[half] > 0 {
                at = halves[half];
                continue;
            }
            let mut voxels = block.voxels;
            voxels[1 - half][axis] = middle;
            let extent = grid.extent(tile, &voxels);
            let sight = block.sight.min(extent.size()[extent.longest_axis()]);
            let near: Vec<u32> =
                block.near.iter().copied().filter(|&k| solids[k as usize].1.gap(&extent) < sight).collect();
            self.bytes += size_of::<Block>() + size_of_val(&*near);
            let (mut halves, new) = (halves, blocks.len());
            halves[half] = new;
            blocks[at].halves = Some((axis, middle, halves));
            blocks.push(Block { voxels, near, sight, halves: None });
            at = new;
        };
        blocks[at].near = Vec::new();
        let boxes = Boxes::new(&neighbourhood);
        let neighbourhood = boxes.is_empty().then(|| Box::new(neighbourhood));
        self.bytes += size_of::<Cell>() + neighbourhood.as_ref().map_or(0, |own| size_of_val(&*own.solids));
        self.cells.push(Cell { boxes, neighbourhood });
        let [x, y, z] = [0, 1, 2].map(|a| usize::from(voxels[0][a])..usize::from(voxels[1][a]));
        for column in x.flat_map(|x| y.clone().map(move |y| x * SIDE + y)) {
            table[column * STOREYS..][z.clone()].fill(self.cells.len() as u32);
        }
        self.cells.len() as u32 - 1
    }
}

impl Block {
    /// What it sees as a cell, or else the axis and the voxel at which to divide it.
    fn settle(&self, grid: &Grid, tile: &Tile, solids: &[(u32, Solid)]) -> Result<Neighbourhood, (usize, u8)> {
        let extent = grid.extent(tile, &self.voxels);
        let size = extent.size();
        let (shortest, longest) = (size[0].min(size[1]).min(size[2]), size[extent.longest_axis()]);
        let wanted = (SIGHT[0] * shortest).max(SIGHT[1] * longest).min(self.sight);
        let gaps: Vec<f64> = self.near.iter().map(|&k| solids[k as usize].1.gap(&extent)).collect();
        // One lane is the neighbourhood's own.
        let mut sight = self.sight;
        if gaps.len() >= LANES {
            sight = *gaps.clone().select_nth_unstable_by(LANES - 1, f64::total_cmp).1;
        }
        let is_slanted =
            || self.near.iter().zip(&gaps).any(|(&k, &gap)| gap < sight && solids[k as usize].1.is_slanted());
        let divisible = (0..3).filter(|&a| self.voxels[1][a] - self.voxels[0][a] > 1);
        if (sight < wanted || (longest > 2.0 * shortest && is_slanted()))
            && let Some(axis) = divisible.max_by(|&a, &b| size[a].total_cmp(&size[b]))
        {
            return Err((axis, (self.voxels[0][axis] + self.voxels[1][axis]) / 2));
        }
        if sight < 0.25 * wanted {
            sight = wanted;
        }
        let bounds = extent.grown(sight);
        let seen = self.near.iter().zip(&gaps).filter(|&(_, &gap)| gap < sight).map(|(&k, _)| solids[k as usize]);
        Ok(Neighbourhood { bounds, solids: seen.map(|(index, solid)| (index, solid.within(&bounds))).collect() })
    }
}
