//! The far part of an H² matrix: from charges on the leaves' skeletons to the potentials that they make on those of
//! all leaves far from them.
//!
//! A parent's skeleton stands for its children's through a small matrix, so the work is linear in the leaves.

use std::ops::Range;

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::skeleton::Resolution;
use super::symmetric;
use super::tree::{Cluster, Pairs, Partner, Tree, partners};
use crate::geometry::Vec3;
use crate::operator::algebra::{add_small_product, offsets};

pub struct FarField {
    pub tree: Tree,
    pub pairs: Pairs,
    /// The clusters that are leaves, in order.
    pub leaves: Vec<usize>,
    skeletons: Vec<Skeleton>,
    /// Each cluster's first row among all the skeletons' points, then their number.
    rows: Vec<usize>,
    partners: Vec<Vec<Partner>>,
}

/// Empty where neither the cluster nor any above it is far from anything.
#[derive(Clone)]
struct Skeleton {
    points: Vec<Vec3>,
    /// From potentials at the points to those at the children's.
    transfer: Mat<f64>,
}

/// Adds the potentials that the charges of a far partner make on a cluster's skeleton.
type Interact<'a> = dyn Fn(usize, Partner, MatRef<f64>, MatMut<f64>) + Sync + 'a;

/// Adds a leaf's rows of the product, given the potentials on its skeleton.
pub type Finish<'a> = dyn Fn(usize, MatRef<f64>, MatMut<f64>) + Sync + 'a;

/// One product with a matrix. Leaves are known by their place in [`FarField::leaves`].
pub struct Sweep<'a> {
    /// The columns of charge.
    pub columns: usize,
    /// Adds the charges on a leaf's skeleton.
    pub charges: &'a (dyn Fn(usize, MatMut<f64>) + Sync),
    pub interact: &'a Interact<'a>,
    /// Each leaf's first row of the product, then the number of rows.
    pub starts: &'a [usize],
    pub finish: &'a Finish<'a>,
}

impl FarField {
    /// `leaf` chooses the skeleton of each leaf that needs one, and gives whatever else comes of that.
    pub fn new<T: Send>(
        tree: Tree,
        resolution: Resolution,
        leaf: impl Fn(usize, &Cluster) -> (Vec<Vec3>, T) + Sync,
    ) -> (Self, Vec<Option<T>>) {
        let (pairs, leaves, mut needed) = (tree.pairs(), tree.leaves(), vec![false; tree.clusters.len()]);
        pairs.far.iter().flatten().for_each(|&cluster| needed[cluster] = true);
        for cluster in 0..needed.len() {
            tree.parts(cluster).into_iter().flatten().for_each(|part| needed[part] |= needed[cluster]);
        }
        let chosen = |(place, &index): (usize, &usize)| needed[index].then(|| leaf(place, &tree.clusters[index]));
        let chosen: Vec<Option<(Vec<Vec3>, T)>> = leaves.par_iter().enumerate().map(chosen).collect();
        let mut skeletons = vec![Skeleton { points: Vec::new(), transfer: Mat::new() }; needed.len()];
        let mut others = Vec::with_capacity(leaves.len());
        for (&index, chosen) in leaves.iter().zip(chosen) {
            let (points, other) = chosen.unzip();
            skeletons[index].points = points.unwrap_or_default();
            others.push(other);
        }
        choose_above(&tree, &needed, resolution, 0, &mut skeletons);
        let (rows, partners) =
            (offsets(skeletons.iter().map(|skeleton| skeleton.points.len())), partners(&pairs.far, needed.len()));
        (Self { tree, pairs, leaves, skeletons, rows, partners }, others)
    }

    /// A cluster's skeleton, and its slab.
    pub fn points(&self, cluster: usize) -> (&[Vec3], usize) {
        (&self.skeletons[cluster].points, self.tree.clusters[cluster].slab.unwrap_or(0))
    }

    /// The numbers that it holds.
    pub fn entries(&self) -> usize {
        self.skeletons.iter().map(|skeleton| skeleton.transfer.nrows() * skeleton.transfer.ncols()).sum()
    }

    /// The place among the leaves of a cluster's first.
    pub fn first_leaf(&self, cluster: usize) -> usize {
        self.leaves.partition_point(|&leaf| leaf < cluster)
    }

    /// Adds the product to `out`.
    pub fn apply(&self, sweep: &Sweep, out: MatMut<f64>) {
        let charges = self.charges(sweep);
        let add = |index: usize, mut potentials: MatMut<f64>| {
            for &partner in &self.partners[index] {
                (sweep.interact)(index, partner, charges.get(self.rows_of(partner.other), ..), potentials.as_mut());
            }
        };
        self.downward(sweep, 0, &add, None, out);
    }

    /// The same for a few columns, given the block of each far pair. It reads each block once.
    pub(super) fn apply_stored(&self, sweep: &Sweep, blocks: &[Mat<f64>], out: MatMut<f64>) {
        let all =
            symmetric::product(&self.pairs.far, blocks, |index| self.rows_of(index), self.charges(sweep).as_ref());
        self.downward(sweep, 0, &|index, mut potentials| potentials += all.get(self.rows_of(index), ..), None, out);
    }

    fn rows_of(&self, cluster: usize) -> Range<usize> {
        self.rows[cluster]..self.rows[cluster + 1]
    }

    /// The charges on all the skeletons.
    fn charges(&self, sweep: &Sweep) -> Mat<f64> {
        let mut charges = Mat::zeros(self.rows[self.rows.len() - 1], sweep.columns);
        self.upward(sweep, 0, charges.as_mut());
        charges
    }

    /// Finds the charges on the skeletons. `out` holds the rows of the cluster and those below it.
    fn upward(&self, sweep: &Sweep, index: usize, out: MatMut<f64>) {
        let Skeleton { points, transfer } = &self.skeletons[index];
        let (mut own, below) = out.split_at_row_mut(points.len());
        if let Some([first, second]) = self.tree.parts(index) {
            let (mut left, mut right) = below.split_at_row_mut(self.rows[second] - self.rows[first]);
            rayon::join(|| self.upward(sweep, first, left.as_mut()), || self.upward(sweep, second, right.as_mut()));
            if !points.is_empty() {
                let (to_left, to_right) = transfer.transpose().split_at_col(self.skeletons[first].points.len());
                add_small_product(own.as_mut(), to_left, left.as_ref().get(..to_left.ncols(), ..));
                add_small_product(own, to_right, right.as_ref().get(..to_right.ncols(), ..));
            }
        } else if !points.is_empty() {
            (sweep.charges)(self.first_leaf(index), own);
        }
    }

    /// `inherited` is the potential on the cluster's skeleton from all that is far from its parent, and `add`
    /// adds that from its own partners.
    fn downward(
        &self,
        sweep: &Sweep,
        index: usize,
        add: &(dyn Fn(usize, MatMut<f64>) + Sync),
        inherited: Option<MatRef<f64>>,
        out: MatMut<f64>,
    ) {
        let Skeleton { points, transfer } = &self.skeletons[index];
        let mut potentials = inherited.map_or_else(|| Mat::zeros(points.len(), sweep.columns), |own| own.to_owned());
        add(index, potentials.as_mut());
        let Some([first, second]) = self.tree.parts(index) else {
            return (sweep.finish)(self.first_leaf(index), potentials.as_ref(), out);
        };
        let mut passed = Mat::zeros(transfer.nrows(), sweep.columns);
        add_small_product(passed.as_mut(), transfer.as_ref(), potentials.as_ref());
        let passed = (!points.is_empty()).then(|| passed.split_at_row(self.skeletons[first].points.len()));
        let [top, middle] = [first, second].map(|part| sweep.starts[self.first_leaf(part)]);
        let (left, right) = out.split_at_row_mut(middle - top);
        rayon::join(
            || self.downward(sweep, first, add, passed.map(|halves| halves.0), left),
            || self.downward(sweep, second, add, passed.map(|halves| halves.1), right),
        );
    }
}

/// Chooses each skeleton above the leaves from its children's. `out` holds the cluster and those below it.
fn choose_above(tree: &Tree, needed: &[bool], resolution: Resolution, index: usize, out: &mut [Skeleton]) {
    let Some([first, second]) = tree.parts(index) else { return };
    let (own, below) = out.split_at_mut(1);
    let (left, right) = below.split_at_mut(second - first);
    let choose = |part: usize, out: &mut [Skeleton]| choose_above(tree, needed, resolution, part, out);
    rayon::join(|| choose(first, left), || choose(second, right));
    if needed[index] {
        let (interpolant, transfer) =
            resolution.choose(&tree.clusters[index], &[&left[0].points[..], &right[0].points].concat());
        own[0] = Skeleton { points: interpolant.points, transfer };
    }
}
