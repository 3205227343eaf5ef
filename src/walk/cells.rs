//! Which solids are near a point: a spatial index that is built only where walks go.
//!
//! A quadtree divides the plan into tiles of about a hundred solids. A tile is a grid of voxels, which a k-d tree
//! groups into cells. Each cell lists the few solids that are in a box somewhat larger than itself, and one look-up in
//! the tile's table finds it. A cell depends on its place alone, so forgetting cells changes no result.

use fearless_simd::{f32x16, prelude::*};

use super::clearance::Neighbourhood;
use super::domain;
use super::edges::EdgeExits;
use super::lanes::{Block, LANES, MOST_DOMAINS};
use super::solid::Solid;
use super::structure::{Structure, sort_by_precedence};
use crate::geometry::{Bounds, Vec3};

/// A tile has 2⁵ voxels along each side.
const SIDE_BITS: u32 = 5;
const SIDE: usize = 1 << SIDE_BITS;
/// The plan is addressed by whole numbers of this many bits.
const PLAN_BITS: u32 = 30;
/// The most storeys of voxels.
const STOREYS: usize = 16;
/// A tile is divided if it and its surroundings, which are four times its area, have more solids than this.
const CROWD: usize = 500;
/// The most solids that a cell sees, unless it is one voxel.
const MOST_SOLIDS: usize = 11;
/// A point is on a surface within this share of what its cell sees: some tens of roundings in single precision.
const SKIN: f64 = 1e-6;
/// A cell is divided unless it can see this share of its shortest side, and of its longest, beyond itself.
const SIGHT: [f64; 2] = [0.3, 0.1];

/// The frame that every thread's cells share.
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
    blur: f64,
    /// Tiles with voxels of 2^`finest` whole numbers are not divided.
    finest: u32,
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

    fn extent(&self, tile: &Tile, voxels: &Voxels) -> Bounds {
        let corner = |[x, y, z]: [u8; 3]| {
            let along = |a: usize, k: u8| f64::from((tile.first[a] + u32::from(k)) << tile.shift) / self.resolution;
            Vec3::new(self.bounds.min[0] + along(0, x), self.bounds.min[1] + along(1, y), self.floors[usize::from(z)])
        };
        Bounds { min: corner(voxels[0]), max: corner(voxels[1]) }
    }
}

/// The first voxel of a box of them, and the one past its last.
type Voxels = [[u8; 3]; 2];

#[derive(Clone, Copy, Default)]
pub struct Tile {
    /// Its first voxel, counted across the whole plan.
    first: [u32; 2],
    /// A voxel's side is 2^`shift` whole numbers.
    shift: u32,
    /// Its index in [`Cells::contents`].
    number: u32,
}

impl Tile {
    /// One that holds no point.
    pub const NONE: Self = Self { first: [u32::MAX; 2], shift: 63, number: 0 };

    #[inline(always)]
    fn voxel(&self, address: [u64; 2]) -> Option<[usize; 2]> {
        let [x, y] = [0, 1].map(|a| (address[a] >> self.shift).wrapping_sub(self.first[a].into()));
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
    branches: Vec<Branch>,
}

struct Branch {
    voxels: Voxels,
    /// The solids that are within `sight` of it.
    near: Vec<u32>,
    sight: f64,
    /// The axis and the voxel at which it is divided, and the index of each half, or zero.
    halves: Option<(usize, u8, [usize; 2])>,
}

/// What every hop in a cell needs.
#[derive(Clone, Copy)]
pub struct Cell {
    /// Its middle.
    pub origin: Vec3,
    pub half_size: [f32; 3],
    /// Infinite if it has no domains.
    pub skin: f32,
    /// Its range of [`Cells::blocks`].
    pub blocks: [u32; 2],
}

#[derive(Default)]
pub struct Cells {
    quads: Vec<Quad>,
    contents: Vec<Contents>,
    pub cells: Vec<Cell>,
    pub blocks: Vec<Block>,
    pub edges: EdgeExits,
    /// What each cell sees, and its solids once they have been asked for.
    neighbourhoods: Vec<(Bounds, Option<Box<Neighbourhood>>)>,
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
        Some(if entry > 0 { entry - 1 } else { self.build(world, tile, [x as u8, y as u8, storey]) })
    }

    pub fn neighbourhood(&mut self, structure: &Structure, cell: u32) -> &Neighbourhood {
        let (bounds, neighbourhood) = &mut self.neighbourhoods[cell as usize];
        neighbourhood.get_or_insert_with(|| {
            let mut solids = Vec::new();
            structure.visit(bounds, |index, solid| {
                solids.extend((solid.gap(bounds) < -SKIN * bounds.diagonal()).then(|| (index, solid.within(bounds))));
                true
            });
            sort_by_precedence(&mut solids);
            self.bytes += size_of_val(&*solids);
            Box::new(Neighbourhood { bounds: bounds.grown(-SKIN * bounds.diagonal()), solids })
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
        let (first, number) = (address.map(|part| (part >> bits << SIDE_BITS) as u32), self.contents.len() as u32);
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
        let is_coarse = crowd > MOST_SOLIDS && extent.size()[0] > 4.0 * SIDE as f64 * structure.typical_width;
        if may_divide && (crowd > CROWD || is_coarse) {
            self.quads.extend([Quad::Unseen; 4]);
            return Quad::Divided(self.quads.len() as u32 - 4);
        }
        sort_by_precedence(&mut solids);
        solids.shrink_to_fit();
        let branches = vec![Branch { voxels, near: (0..solids.len() as u32).collect(), sight, halves: None }];
        let table = Box::new([0; SIDE * SIDE * STOREYS]);
        self.bytes += size_of_val(&*table) + size_of_val(&*solids);
        self.contents.push(Contents { table, solids, branches });
        Quad::Tile(tile)
    }

    /// Descends the k-d tree to the cell that holds a voxel, and enters that cell in the table.
    #[inline(never)]
    fn build(&mut self, (structure, grid): (&Structure, &Grid), tile: &Tile, voxel: [u8; 3]) -> u32 {
        let Contents { table, solids, branches } = &mut self.contents[tile.number as usize];
        let mut at = 0;
        let (voxels, neighbourhood) = loop {
            let branch = &branches[at];
            let Some((axis, middle, halves)) = branch.halves else {
                match branch.settle(grid, tile, solids) {
                    Ok(neighbourhood) => break (branch.voxels, neighbourhood),
                    Err((axis, middle)) => branches[at].halves = Some((axis, middle, [0; 2])),
                }
                continue;
            };
            let half = usize::from(voxel[axis] >= middle);
            if halves[half] > 0 {
                at = halves[half];
                continue;
            }
            let mut voxels = branch.voxels;
            voxels[1 - half][axis] = middle;
            let extent = grid.extent(tile, &voxels);
            let sight = branch.sight.min(extent.size()[extent.longest_axis()]);
            let near: Vec<u32> =
                branch.near.iter().copied().filter(|&k| solids[k as usize].1.gap(&extent) < sight).collect();
            self.bytes += 2 * size_of::<Branch>() + size_of_val(&*near);
            let (mut halves, new) = (halves, branches.len());
            halves[half] = new;
            branches[at].halves = Some((axis, middle, halves));
            branches.push(Branch { voxels, near, sight, halves: None });
            at = new;
        };
        branches[at].near = Vec::new();
        let (bounds, first) = (neighbourhood.bounds, self.blocks.len() as u32);
        let extent = grid.extent(tile, &voxels);
        let (origin, skin) = (bounds.centre(), SKIN * bounds.size()[bounds.longest_axis()]);
        let domains = domain::cover(&extent.grown(grid.blur), &neighbourhood, &structure.strata, skin);
        let domains = domains.filter(|domains| domains.len() <= MOST_DOMAINS);
        let blocks = domains.iter().flat_map(|domains| domains.chunks(LANES));
        self.blocks.extend(blocks.map(|domains| Block::new(domains, origin, skin, &mut self.edges)));
        let (blocks, skin) = ([first, self.blocks.len() as u32], domains.map_or(f32::INFINITY, |_| skin as f32));
        // Growing vectors may have as much again in reserve.
        self.bytes += 2 * (size_of::<(Cell, Bounds)>() + size_of_val(&self.blocks[first as usize..]));
        let half_size = extent.size().0.map(|side| (0.5 * side) as f32);
        self.cells.push(Cell { origin, half_size, skin, blocks });
        self.neighbourhoods.push((bounds, None));
        let [x, y, z] = [0, 1, 2].map(|a| usize::from(voxels[0][a])..usize::from(voxels[1][a]));
        for column in x.flat_map(|x| y.clone().map(move |y| x * SIDE + y)) {
            table[column * STOREYS..][z.clone()].fill(self.cells.len() as u32);
        }
        self.cells.len() as u32 - 1
    }
}

impl Branch {
    /// What it sees as a cell, or else the axis and the voxel at which to divide it.
    fn settle(&self, grid: &Grid, tile: &Tile, solids: &[(u32, Solid)]) -> Result<Neighbourhood, (usize, u8)> {
        let extent = grid.extent(tile, &self.voxels);
        let size = extent.size();
        let (shortest, longest) = (size[0].min(size[1]).min(size[2]), size[extent.longest_axis()]);
        let wanted = (SIGHT[0] * shortest).max(SIGHT[1] * longest).min(self.sight);
        let gaps: Vec<f64> = self.near.iter().map(|&k| solids[k as usize].1.gap(&extent)).collect();
        let mut sight = self.sight;
        if gaps.len() > MOST_SOLIDS {
            sight = *gaps.clone().select_nth_unstable_by(MOST_SOLIDS, f64::total_cmp).1;
        }
        // A cell that sees a slanted wall has no domains, so only the voxels beside such a wall are let see it.
        let to_slant = self.near.iter().map(|&k| solids[k as usize].1.gap_to_slants(&extent)).fold(sight, f64::min);
        let divisible = (0..3).filter(|&a| self.voxels[1][a] - self.voxels[0][a] > 1);
        if to_slant < wanted
            && let Some(axis) = divisible.max_by(|&a, &b| size[a].total_cmp(&size[b]))
        {
            return Err((axis, (self.voxels[0][axis] + self.voxels[1][axis]) / 2));
        }
        let is_enough = |sight: &f64| *sight >= 0.25 * wanted;
        let sight = [(1.0 - SKIN) * to_slant, sight].into_iter().find(is_enough).unwrap_or(wanted);
        let bounds = extent.grown(sight);
        let seen = self.near.iter().zip(&gaps).filter(|&(_, &gap)| gap < sight).map(|(&k, _)| solids[k as usize]);
        Ok(Neighbourhood { bounds, solids: seen.map(|(index, solid)| (index, solid.within(&bounds))).collect() })
    }
}
