//! A sparse matrix that is within a modest factor of S, for preconditioning a region whose S is not stored.
//!
//! The boundary is cut into blocks, each with the dense S of its own walls. That holds all the energy of a slender
//! body, and that of a bulky one up to the size of a block. The energy at longer range is stood in for by springs: from
//! each wall to a hub for its block, and from hub to hub up the tree of blocks.

use faer::Mat;
use rayon::prelude::*;

use super::Coefficients;
use super::boundary::{Assembly, Bases, Boundary};
use super::dense::DenseSteklov;
use crate::diagnostic::Result;
use crate::geometry::bounds::BoundsTree;
use crate::geometry::{Bounds, Vec3};
use crate::operator::{Substructure, Tree};

/// The most modes of the potential in a block. Larger ones save iterations, but cost more than those.
const BLOCK: usize = 1200;

/// A block also takes the walls that are within this share of a wall's width from its centre, so that it has both sides
/// of a film. A neighbour along the surface is at a half.
const FACING: f64 = 0.4;

pub struct PreconditionerPlan {
    tree: Tree,
    /// Each block's cluster and walls.
    blocks: Vec<(usize, Boundary)>,
}

pub struct Preconditioner {
    blocks: Vec<Block>,
    /// The first is the root.
    hubs: Vec<Hub>,
}

struct Block {
    hub: usize,
    /// Its DOFs. The matrices have one more row, for the hub.
    dofs: Vec<usize>,
    steklov: Mat<f64>,
    /// Σ (the wall's share of the area)·(its mean potential − the hub's)²
    springs: Mat<f64>,
}

struct Hub {
    parent: usize,
    centre: Vec3,
    /// The stiffness of its springs, through the region and through the space round it.
    stiffness: [f64; 2],
}

impl PreconditionerPlan {
    pub fn new(bases: &Bases, whole: &Boundary) -> Self {
        let panels: Vec<_> = whole.walls.iter().map(|wall| &bases.traces[wall.0].panel).collect();
        let boxes = BoundsTree::new(&panels.iter().map(|panel| panel.bounds).collect::<Vec<_>>());
        let tree = Tree::new(&panels, BLOCK);
        let facing = |&wall: &usize| {
            let (centre, reach) = (Bounds::of([panels[wall].map.point(0.0, 0.0)]), FACING * panels[wall].width());
            let panels = &panels;
            boxes
                .near(centre, reach)
                .filter(move |&other| panels[other].bounds.distance(&centre) <= reach)
                .chain([wall])
        };
        let block = |cluster: usize| {
            let mut walls: Vec<usize> =
                tree.order[tree.clusters[cluster].panels.clone()].iter().flat_map(facing).collect();
            walls.sort_unstable();
            walls.dedup();
            (cluster, whole.part(bases, &walls))
        };
        Self { blocks: tree.leaves().into_iter().map(block).collect(), tree }
    }

    /// About the numbers that it will hold, with its share of the forms' factors.
    pub fn entries(&self) -> usize {
        self.blocks.iter().map(|(_, piece)| 5 * piece.dofs.len().pow(2)).sum()
    }

    pub fn fill(self, assembly: &Assembly, whole: &Boundary) -> Result<Preconditioner> {
        let (bases, tree) = (assembly.bases, &self.tree);
        let area = |walls: &[usize]| walls.iter().map(|&wall| bases.traces[whole.walls[wall].0].area).sum::<f64>();
        let swept = |&(cell, sign): &(usize, f64)| {
            sign * bases.traces[cell].panel.map.integrate(|[x, along_u, along_v]| x.dot(along_u.cross(along_v)))
        };
        let thickness = 2.0 / 3.0 * whole.walls.iter().map(swept).sum::<f64>().abs() / area(&tree.order);
        let (mut hubs, mut numbers, mut pending) = (Vec::new(), vec![0; tree.clusters.len()], vec![(0, 0)]);
        while let Some((index, parent)) = pending.pop() {
            let cluster = &tree.clusters[index];
            // A patch of area A and radius R has a conductance of about A/R into a half space, and none to speak of
            // into a film, beyond what the blocks hold.
            let open = area(&tree.order[cluster.panels.clone()]) / cluster.radius();
            let stiffness = [open * (thickness / cluster.radius()).min(1.0).powi(2), open];
            numbers[index] = hubs.len();
            pending.extend(tree.parts(index).into_iter().flatten().map(|part| (part, hubs.len())));
            hubs.push(Hub { parent, centre: cluster.centre(), stiffness });
        }
        let block = |(cluster, piece): (usize, Boundary)| {
            let (mut steklov, springs) = (DenseSteklov::new(assembly, &piece)?.steklov, springs(bases, &piece));
            steklov.resize_with(springs.nrows(), springs.ncols(), |_, _| 0.0);
            Ok(Block { hub: numbers[cluster], dofs: piece.dofs, steklov, springs })
        };
        Ok(Preconditioner { blocks: self.blocks.into_par_iter().map(block).collect::<Result<_>>()?, hubs })
    }
}

fn springs(bases: &Bases, piece: &Boundary) -> Mat<f64> {
    let (hub, traces) = (piece.dofs.len(), || piece.walls.iter().map(|wall| &bases.traces[wall.0]));
    let (mut sum, area) = (Mat::zeros(hub + 1, hub + 1), traces().map(|trace| trace.area).sum::<f64>());
    for (trace, places) in traces().zip(&piece.places) {
        let mean = places.iter().zip(&trace.integrals).map(|(&place, integral)| (place, integral / trace.area));
        let stretch = mean.chain([(hub, -1.0)]);
        for ((i, a), (j, b)) in stretch.clone().flat_map(|first| stretch.clone().map(move |second| (first, second))) {
            sum[(i, j)] += a * b * trace.area / area;
        }
    }
    sum
}

impl Preconditioner {
    pub fn hubs(&self) -> usize {
        self.hubs.len()
    }

    /// The terms of about own·S + background·(the S of the space outside), with the hubs numbered from `first`.
    pub fn substructures(&self, Coefficients { own, background }: Coefficients, first: usize) -> Vec<Substructure<'_>> {
        let stiffness = |hub: &Hub| own * hub.stiffness[0] + background * hub.stiffness[1];
        let blocks = self.blocks.iter().map(|Block { hub, dofs, steklov, springs }| {
            let (centre, stiffness) = (self.hubs[*hub].centre, stiffness(&self.hubs[*hub]));
            let matrix = Box::new(move || steklov * (own + background) + springs * stiffness);
            Substructure { centre, unknowns: dofs.iter().copied().chain([first + hub]).collect(), matrix }
        });
        let ties = self.hubs.iter().enumerate().map(|(index, hub)| {
            let (unknowns, stiffness) = match index {
                0 => (vec![first], background * hub.stiffness[1]),
                _ => (vec![first + index, first + hub.parent], stiffness(hub)),
            };
            let size = unknowns.len();
            let matrix = Box::new(move || Mat::from_fn(size, size, |i, j| if i == j { stiffness } else { -stiffness }));
            Substructure { centre: hub.centre, unknowns, matrix }
        });
        blocks.chain(ties).collect()
    }
}
