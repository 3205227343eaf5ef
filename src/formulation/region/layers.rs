//! B and W as H² matrices, on one tree.
//!
//! Each leaf has its own copy of the DOFs on its walls. Blocks between near leaves are stored. From afar, a leaf's
//! fluxes, its dipoles and the three components of its curls each act through charges on its skeleton. The Green's
//! function between skeletons is computed at each use, which takes no longer than reading it would.

use std::sync::Arc;

use faer::{ColRef, Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::boundary::{Assembly, Bases, Boundary};
use crate::diagnostic::Result;
use crate::formulation::traces::Sparse;
use crate::geometry::Vec3;
use crate::kernel::{Green, Integrals};
use crate::operator::algebra::{add_small_product, gather, offsets, product, scatter};
use crate::operator::{Cluster, FarField, Finish, Partner, Resolution, Sweep, Tree, partners};

/// The most modes of the potential in a leaf. Time is flat about this value, and memory grows with it.
const LEAF: usize = 320;

/// The leaves, from which the size of the rest can be told.
pub struct LayersPlan {
    tree: Tree,
    leaves: Vec<Leaf>,
    resolution: Resolution,
}

struct Leaf {
    piece: Boundary,
    /// The places of its DOFs and of its fluxes among the region's.
    dofs: Vec<usize>,
    fluxes: Vec<usize>,
}

/// From potentials on a leaf's skeleton to their integrals against its functions.
struct Moments {
    fluxes: Mat<f64>,
    /// Against the DOFs: the normal derivative, then the potential times the curl along each axis.
    dofs: [Mat<f64>; 4],
}

/// The blocks of two near leaves.
struct Near {
    hypersingular: Mat<f64>,
    /// B for the fluxes of the first, then for those of the second if that is another.
    double_layer: [Mat<f64>; 2],
}

pub struct Layers {
    field: FarField,
    leaves: Vec<Leaf>,
    moments: Vec<Option<Moments>>,
    near: Vec<Near>,
    /// For each leaf, those near it.
    neighbours: Vec<Vec<Partner>>,
    free_space: Integrals,
    /// The region's numbers of DOFs and of fluxes.
    sizes: [usize; 2],
}

/// The near pairs, by their places among the leaves.
fn near_leaves(tree: &Tree) -> Vec<[usize; 2]> {
    let leaves = tree.leaves();
    tree.pairs().near.iter().map(|pair| pair.map(|cluster| leaves.partition_point(|&leaf| leaf < cluster))).collect()
}

impl LayersPlan {
    pub fn new(bases: &Bases, whole: &Boundary, resolution: Resolution) -> Self {
        let tree = Tree::new(&whole.walls.iter().map(|wall| &bases.traces[wall.0].panel).collect::<Vec<_>>(), LEAF);
        let leaf = |cluster: usize| {
            let walls = &tree.order[tree.clusters[cluster].panels.clone()];
            let (piece, fluxes) =
                (whole.part(bases, walls), walls.iter().flat_map(|&k| whole.starts[k]..whole.starts[k + 1]));
            Leaf { dofs: piece.places_in(whole), fluxes: fluxes.collect(), piece }
        };
        Self { leaves: tree.leaves().into_iter().map(leaf).collect(), tree, resolution }
    }

    /// About the numbers that the matrices will hold.
    pub fn entries(&self) -> usize {
        let near = near_leaves(&self.tree).into_iter().map(|pair| {
            let [a, b] = pair.map(|leaf| &self.leaves[leaf]);
            a.dofs.len() * (b.dofs.len() + b.fluxes.len()) + a.fluxes.len() * b.dofs.len()
        });
        let rank = self.resolution.rank() as usize;
        self.leaves.iter().map(|leaf| rank * (leaf.fluxes.len() + 4 * leaf.dofs.len() + 2 * rank)).chain(near).sum()
    }

    pub fn fill(self, assembly: &Assembly, whole: &Boundary) -> Result<Layers> {
        let Self { tree, leaves, resolution } = self;
        let pairs = near_leaves(&tree);
        let blocks = |&[first, second]: &[usize; 2]| {
            let (a, b) = (&leaves[first].piece, &leaves[second].piece);
            let back = if first == second { Mat::new() } else { assembly.double_layer(b, a)? };
            Ok(Near {
                hypersingular: assembly.hypersingular(a, b)?,
                double_layer: [assembly.double_layer(a, b)?, back],
            })
        };
        let near = pairs.par_iter().map(blocks).collect::<Result<_>>()?;
        let moments =
            |leaf: usize, cluster: &Cluster| Moments::new(assembly.bases, &leaves[leaf].piece, cluster, resolution);
        let (field, moments) = FarField::new(tree, resolution, moments);
        let free_space = Integrals::new(Arc::new(Green::free_space()), resolution.accuracy, resolution.accuracy);
        let (neighbours, sizes) = (partners(&pairs, leaves.len()), [whole.dofs.len(), whole.flux_count()]);
        let mut layers = Layers { field, leaves, moments, near, neighbours, free_space, sizes };
        let [_, left] = layers.apply(ColRef::from_slice(&whole.constant).as_mat());
        for (near, &[leaf, _]) in layers.near.iter_mut().zip(&pairs).filter(|(_, [a, b])| a == b) {
            let Leaf { piece, fluxes, .. } = &layers.leaves[leaf];
            let left = gather(left.as_ref(), fluxes);
            piece.blind_to_level(assembly.bases, &mut near.double_layer[0], left.col_as_slice(0));
        }
        Ok(layers)
    }
}

impl Moments {
    fn new(bases: &Bases, piece: &Boundary, cluster: &Cluster, resolution: Resolution) -> (Vec<Vec3>, Self) {
        let rule = |panel: &crate::kernel::Panel| panel.quadrature(cluster.clearance(), resolution.accuracy);
        let rules: Vec<_> = piece.walls.iter().map(|wall| rule(&bases.traces[wall.0].panel)).collect();
        let candidates: Vec<Vec3> = rules.iter().flat_map(|rule| &rule.points).copied().collect();
        let interpolant = resolution.choose(cluster, &candidates).0;
        let mut fluxes = Mat::zeros(piece.flux_count(), interpolant.points.len());
        let mut dofs = [(); 4].map(|()| Mat::zeros(piece.dofs.len(), interpolant.points.len()));
        for (wall, (&(cell, sign), own)) in piece.walls.iter().zip(&rules).enumerate() {
            let (flux, trace) = (rule(&bases.elements[cell].panel), &bases.traces[cell]);
            let moments = product(flux.weights.transpose(), interpolant.values(&flux.points).as_ref());
            fluxes.subrows_mut(piece.starts[wall], moments.nrows()).copy_from(moments);
            let [slopes, values] = [interpolant.slopes(&own.points, &own.normals), interpolant.values(&own.points)]
                .map(|rows| product(own.weights.transpose(), rows.as_ref()));
            let densities: [&Sparse; 4] = [&trace.values, &trace.curls[0], &trace.curls[1], &trace.curls[2]];
            for ((sum, density), modes) in dofs.iter_mut().zip(densities).zip([&slopes, &values, &values, &values]) {
                for j in 0..sum.ncols() {
                    let (sum, modes) = (sum.col_as_slice_mut(j), modes.col_as_slice(j));
                    density
                        .iter()
                        .for_each(|&(mode, k, value)| sum[piece.places[wall][k]] += sign * value * modes[mode]);
                }
            }
        }
        let moments = Self { fluxes: interpolant.solve(fluxes), dofs: dofs.map(|rows| interpolant.solve(rows)) };
        (interpolant.points, moments)
    }
}

impl Layers {
    /// Wφ and Bφ
    pub fn apply(&self, potentials: MatRef<f64>) -> [Mat<f64>; 2] {
        let width = potentials.ncols();
        let parts: Vec<Mat<f64>> = self.leaves.iter().map(|leaf| gather(potentials, &leaf.dofs)).collect();
        let charges = |leaf: usize, mut out: MatMut<f64>| {
            for (k, moments) in self.moments[leaf].iter().flat_map(|moments| &moments.dofs).enumerate() {
                add_small_product(
                    out.as_mut().subcols_mut(k * width, width),
                    moments.transpose(),
                    parts[leaf].as_ref(),
                );
            }
        };
        let finish = |leaf: usize, far: MatRef<f64>, out: MatMut<f64>| {
            let (mut reactions, mut rhs) = out.split_at_row_mut(parts[leaf].nrows());
            for partner in &self.neighbours[leaf] {
                let (near, theirs) = (&self.near[partner.pair], parts[partner.other].as_ref());
                add_small_product(reactions.as_mut(), partner.facing(&near.hypersingular), theirs);
                add_small_product(rhs.as_mut(), near.double_layer[usize::from(partner.reversed)].as_ref(), theirs);
            }
            if let Some(Moments { fluxes, dofs }) = &self.moments[leaf] {
                add_small_product(rhs, fluxes.as_ref(), far.subcols(0, width));
                (1..4).for_each(|k| {
                    add_small_product(reactions.as_mut(), dofs[k].as_ref(), far.subcols(k * width, width))
                });
            }
        };
        self.sweep([width, 4 * width], &charges, &finish, |leaf| [&leaf.dofs, &leaf.fluxes])
    }

    /// Bᵀg
    pub fn adjoint(&self, fluxes: MatRef<f64>) -> Mat<f64> {
        let parts: Vec<Mat<f64>> = self.leaves.iter().map(|leaf| gather(fluxes, &leaf.fluxes)).collect();
        let charges = |leaf: usize, out: MatMut<f64>| {
            if let Some(moments) = &self.moments[leaf] {
                add_small_product(out, moments.fluxes.transpose(), parts[leaf].as_ref());
            }
        };
        let finish = |leaf: usize, far: MatRef<f64>, mut out: MatMut<f64>| {
            for partner in &self.neighbours[leaf] {
                let theirs = usize::from(!partner.reversed && partner.other != leaf);
                let block = self.near[partner.pair].double_layer[theirs].transpose();
                add_small_product(out.as_mut(), block, parts[partner.other].as_ref());
            }
            if let Some(moments) = &self.moments[leaf] {
                add_small_product(out, moments.dofs[0].as_ref(), far);
            }
        };
        let [reactions] = self.sweep([fluxes.ncols(); 2], &charges, &finish, |leaf| [&leaf.dofs]);
        reactions
    }

    /// Runs the far field for a product of `width` columns, with `columns` of charge. Each leaf gives the rows of its
    /// DOFs and perhaps of its fluxes, which are added up at their `places`.
    fn sweep<const N: usize>(
        &self,
        [width, columns]: [usize; 2],
        charges: &(dyn Fn(usize, MatMut<f64>) + Sync),
        finish: &Finish,
        places: impl Fn(&Leaf) -> [&[usize]; N],
    ) -> [Mat<f64>; N] {
        let interact = |cluster: usize, partner: Partner, charges: MatRef<f64>, out: MatMut<f64>| {
            let block = self.free_space.between_points(self.field.points(cluster), self.field.points(partner.other));
            add_small_product(out, block.as_ref(), charges);
        };
        let starts = offsets(self.leaves.iter().map(|leaf| places(leaf).iter().map(|rows| rows.len()).sum()));
        let mut stacked = Mat::zeros(starts[self.leaves.len()], width);
        self.field.apply(&Sweep { columns, charges, interact: &interact, starts: &starts, finish }, stacked.as_mut());
        let (mut sums, mut row) = (std::array::from_fn(|k| Mat::zeros(self.sizes[k], width)), 0);
        for (k, rows) in self.leaves.iter().flat_map(|leaf| places(leaf).into_iter().enumerate()) {
            scatter(sums[k].as_mut(), rows, 1.0, stacked.subrows(row, rows.len()));
            row += rows.len();
        }
        sums
    }
}
