//! A square of the plan with about a hundred solids: a grid of voxels, which a k-d tree groups into cells.

use std::sync::atomic::{AtomicU16, Ordering};
use std::sync::{Mutex, PoisonError};

use super::cells::{Cells, GridCell, SKIN};
use super::clearance::Neighbourhood;
use super::grid::{Grid, STOREYS};
use super::shelf::Shelf;
use super::solid::Solid;
use super::structure::sort_by_precedence;
use super::world::World;
use crate::geometry::Bounds;

/// A tile has 2⁵ voxels along each side.
const SIDE_BITS: u32 = 5;
const SIDE: usize = 1 << SIDE_BITS;
/// A tile is divided if it and its surroundings, which are four times its area, have more solids than this.
const CROWD: usize = 500;
/// The most solids that a cell sees, unless it is one voxel.
const MOST_SOLIDS: usize = 14;
/// A cell is divided unless it can see this share of its shortest side, and of its longest, beyond itself.
const SIGHT: [f64; 2] = [0.3, 0.1];

/// The first voxel of a box of them, and the one past its last.
type Voxels = [[u8; 3]; 2];

#[derive(Clone, Copy)]
struct Square {
    /// Its first voxel, counted across the whole plan.
    first: [u32; 2],
    /// A voxel's side is 2^`shift` whole numbers.
    shift: u32,
}

impl Square {
    fn extent(self, grid: &Grid, voxels: &Voxels) -> Bounds {
        let corner = |[x, y, z]: [u8; 3]| {
            grid.point([(self.first[0] + u32::from(x)) << self.shift, (self.first[1] + u32::from(y)) << self.shift], z)
        };
        Bounds { min: corner(voxels[0]), max: corner(voxels[1]) }
    }
}

pub struct Tile {
    square: Square,
    /// One more than the number of each voxel's cell, or zero.
    table: Box<[AtomicU16; SIDE * SIDE * STOREYS]>,
    cells: Shelf<GridCell>,
    /// In order of precedence.
    solids: Vec<(u32, Solid)>,
    /// The k-d tree as far as it is known, and the number of its leaves.
    tree: Mutex<(Vec<Branch>, u16)>,
}

struct Branch {
    voxels: Voxels,
    /// The solids that are within `sight` of it.
    near: Vec<u32>,
    sight: f64,
    /// The axis and the voxel at which it is divided, and the index of each half, or zero.
    halves: Option<(usize, u8, [usize; 2])>,
}

impl Tile {
    /// The tile on the square of 2^`bits` whole numbers that holds an address, unless that square is to be divided.
    pub fn survey(World { structure, grid, .. }: &World, address: [u64; 2], bits: u32) -> Option<Self> {
        let square = Square { first: address.map(|part| (part >> bits << SIDE_BITS) as u32), shift: bits - SIDE_BITS };
        let voxels = [[0; 3], [SIDE as u8, SIDE as u8, grid.storeys()]];
        let extent = square.extent(grid, &voxels);
        let (sight, may_divide) = (0.5 * extent.size()[0], square.shift > grid.finest);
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
            return None;
        }
        sort_by_precedence(&mut solids);
        solids.shrink_to_fit();
        let root = Branch { voxels, near: (0..solids.len() as u32).collect(), sight, halves: None };
        let table = Box::new([const { AtomicU16::new(0) }; _]);
        Some(Self { square, table, cells: Shelf::default(), solids, tree: Mutex::new((vec![root], 0)) })
    }

    /// Without its cells.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.table) + size_of_val(&*self.solids)
    }

    /// The column of voxels at an address, if that is on this tile.
    #[inline(always)]
    pub fn column(&self, [x, y]: [u64; 2]) -> Option<[u8; 2]> {
        let Square { first, shift } = self.square;
        let [x, y] = [(x >> shift).wrapping_sub(first[0].into()), (y >> shift).wrapping_sub(first[1].into())];
        ((x | y) < SIDE as u64).then_some([x as u8, y as u8])
    }

    /// The cell that holds a voxel, if it has been built.
    #[inline(always)]
    pub fn cell(&self, [x, y, z]: [u8; 3]) -> Option<&GridCell> {
        let column = usize::from(x) % SIDE * SIDE + usize::from(y) % SIDE;
        let entry = self.table[column * STOREYS + usize::from(z) % STOREYS].load(Ordering::Acquire);
        self.cells.get(entry.checked_sub(1)?.into())
    }

    /// Builds the cell that holds a voxel, and enters it in the table.
    #[inline(never)]
    pub fn build(&self, world: &World, all: &Cells, voxel: [u8; 3]) -> &GridCell {
        let (branches, count) = &mut *self.tree.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(built_meanwhile) = self.cell(voxel) {
            return built_meanwhile;
        }
        let known = branches.len();
        let (voxels, neighbourhood) = self.descend(&world.grid, branches, voxel);
        let cell = GridCell::new(world, &self.square.extent(&world.grid, &voxels), &neighbourhood);
        // Growing lists may have as much again in reserve.
        let branch_bytes = |branch: &Branch| 2 * size_of::<Branch>() + size_of_val(&*branch.near);
        all.charge(size_of::<GridCell>() + cell.bytes() + branches[known..].iter().map(branch_bytes).sum::<usize>());
        let cell = self.cells.put((*count).into(), cell);
        *count += 1;
        let [x, y, z] = [0, 1, 2].map(|a| usize::from(voxels[0][a])..usize::from(voxels[1][a]));
        for column in x.flat_map(|x| y.clone().map(move |y| x * SIDE + y)) {
            self.table[column * STOREYS..][z.clone()].iter().for_each(|entry| entry.store(*count, Ordering::Release));
        }
        cell
    }

    /// Grows the k-d tree down to the leaf that holds a voxel. Gives that leaf's voxels, and what it sees.
    fn descend(&self, grid: &Grid, branches: &mut Vec<Branch>, voxel: [u8; 3]) -> (Voxels, Neighbourhood) {
        let (solids, mut at) = (&self.solids, 0);
        loop {
            let branch = &branches[at];
            let Some((axis, middle, mut halves)) = branch.halves else {
                match branch.settle(&self.square.extent(grid, &branch.voxels), solids) {
                    Ok(neighbourhood) => {
                        branches[at].near = Vec::new();
                        return (branches[at].voxels, neighbourhood);
                    }
                    Err((axis, middle)) => branches[at].halves = Some((axis, middle, [0; 2])),
                }
                continue;
            };
            let half = usize::from(voxel[axis] >= middle);
            if halves[half] == 0 {
                let mut voxels = branch.voxels;
                voxels[1 - half][axis] = middle;
                let extent = self.square.extent(grid, &voxels);
                let sight = branch.sight.min(extent.size()[extent.longest_axis()]);
                let near = branch.near.iter().copied().filter(|&k| solids[k as usize].1.gap(&extent) < sight).collect();
                halves[half] = branches.len();
                branches[at].halves = Some((axis, middle, halves));
                branches.push(Branch { voxels, near, sight, halves: None });
            }
            at = halves[half];
        }
    }
}

impl Branch {
    /// What it sees as a cell, or else the axis and the voxel at which to divide it.
    fn settle(&self, extent: &Bounds, solids: &[(u32, Solid)]) -> Result<Neighbourhood, (usize, u8)> {
        let size = extent.size();
        let (shortest, longest) = (size[0].min(size[1]).min(size[2]), size[extent.longest_axis()]);
        let wanted = (SIGHT[0] * shortest).max(SIGHT[1] * longest).min(self.sight);
        let gaps: Vec<f64> = self.near.iter().map(|&k| solids[k as usize].1.gap(extent)).collect();
        let mut sight = self.sight;
        if gaps.len() > MOST_SOLIDS {
            sight = *gaps.clone().select_nth_unstable_by(MOST_SOLIDS, f64::total_cmp).1;
        }
        // A cell that sees a slanted wall has no domains, so only the voxels beside such a wall are let see it.
        let to_slant = self.near.iter().map(|&k| solids[k as usize].1.gap_to_slants(extent)).fold(sight, f64::min);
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
