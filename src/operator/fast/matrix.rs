//! The single layer as an H² matrix.
//!
//! Blocks between near leaves are stored whole. Between far clusters the block is U·G·Vᵀ, where G is the Green's
//! function between their skeletons, and a parent's U is its children's times a small matrix. Each block is stored
//! once and serves both ways round, so the matrix is exactly symmetric.

use std::ops::Range;

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::skeleton;
use super::tree::{Pairs, Tree};
use crate::diagnostic::Result;
use crate::geometry::Vec3;
use crate::kernel::{Integrals, Layer, Worker};
use crate::operator::algebra::{add_small_product, mirror, offsets, product};
use crate::operator::{Basis, Watch, proceed};

/// Everything but the blocks: cheap to make, and it tells how much memory they will take.
pub struct Plan {
    pub tree: Tree,
    pairs: Pairs,
    /// For each cluster, its unknowns.
    unknowns: Vec<Range<usize>>,
    skeletons: Vec<Skeleton>,
}

/// Empty where neither the cluster nor any above it is far from anything.
struct Skeleton {
    points: Vec<Vec3>,
    /// From potentials at the points to the moments of a leaf, or to potentials at the children's points.
    basis: Mat<f64>,
}

pub struct Matrix {
    pub plan: Plan,
    near: Blocks,
    far: Blocks,
    /// Each cluster's first row among all the skeletons' points, then their number.
    rows: Vec<usize>,
    /// For each panel, its leaf.
    leaves: Vec<usize>,
    near_index: FxHashMap<[usize; 2], usize>,
}

struct Blocks {
    blocks: Vec<Mat<f64>>,
    /// For each cluster: a block, the other cluster, and whether to transpose.
    rows: Vec<Vec<(usize, usize, bool)>>,
}

impl Blocks {
    fn new(blocks: Vec<Mat<f64>>, pairs: &[[usize; 2]], clusters: usize) -> Self {
        let mut rows = vec![Vec::new(); clusters];
        for (index, &[a, b]) in pairs.iter().enumerate() {
            rows[a].push((index, b, false));
            rows[b].extend((a != b).then_some((index, a, true)));
        }
        Self { blocks, rows }
    }

    fn add<'a>(&self, cluster: usize, mut out: MatMut<f64>, x: impl Fn(usize) -> MatRef<'a, f64>) {
        for &(index, other, transposed) in &self.rows[cluster] {
            let block = self.blocks[index].as_ref();
            add_small_product(out.as_mut(), if transposed { block.transpose() } else { block }, x(other));
        }
    }
}

impl Plan {
    /// `basis` is in the tree's order.
    pub fn new(tree: Tree, basis: &Basis, accuracy: f64) -> Self {
        let unknowns = tree.clusters.iter().map(|c| basis.starts[c.panels.start]..basis.starts[c.panels.end]).collect();
        let (pairs, mut needed) = (tree.pairs(), vec![false; tree.clusters.len()]);
        pairs.far.iter().flatten().for_each(|&cluster| needed[cluster] = true);
        for cluster in 0..needed.len() {
            tree.parts(cluster).into_iter().flatten().for_each(|part| needed[part] |= needed[cluster]);
        }
        let mut skeletons: Vec<_> = needed.iter().map(|_| Skeleton { points: Vec::new(), basis: Mat::new() }).collect();
        Skeletons { tree: &tree, basis, needed: &needed, accuracy }.fill(0, &mut skeletons);
        Self { tree, pairs, unknowns, skeletons }
    }

    /// The numbers that the matrix will hold.
    pub fn entries(&self) -> usize {
        let near = self.pairs.near.iter().map(|&[a, b]| self.unknowns[a].len() * self.unknowns[b].len());
        let rank = |cluster: usize| self.skeletons[cluster].points.len();
        let bases = self.skeletons.iter().map(|skeleton| skeleton.basis.nrows() * skeleton.basis.ncols());
        self.pairs.far.iter().map(|&[a, b]| rank(a) * rank(b)).chain(near).chain(bases).sum()
    }
}

struct Skeletons<'a> {
    tree: &'a Tree,
    basis: &'a Basis<'a>,
    needed: &'a [bool],
    accuracy: f64,
}

impl Skeletons<'_> {
    /// `out` holds the cluster and those below it.
    fn fill(&self, index: usize, out: &mut [Skeleton]) {
        let (cluster, (own, below)) = (&self.tree.clusters[index], out.split_at_mut(1));
        if let Some([first, second]) = self.tree.parts(index) {
            let (left, right) = below.split_at_mut(second - first);
            rayon::join(|| self.fill(first, left), || self.fill(second, right));
            if self.needed[index] {
                let (points, basis) =
                    skeleton::choose(cluster, &[&left[0].points[..], &right[0].points].concat(), self.accuracy);
                own[0] = Skeleton { points, basis };
            }
        } else if self.needed[index] {
            let (clearance, panels) = (cluster.reach() - cluster.radius(), &self.basis.panels[cluster.panels.clone()]);
            let rules: Vec<_> = panels.iter().map(|panel| panel.quadrature(clearance, self.accuracy)).collect();
            let candidates: Vec<Vec3> = rules.iter().flat_map(|rule| &rule.0).copied().collect();
            let (points, values) = skeleton::choose(cluster, &candidates, self.accuracy);
            let mut basis = Mat::zeros(panels.iter().map(|panel| panel.modes.len()).sum(), points.len());
            let (mut row, mut point) = (0, 0);
            for (_, weights) in &rules {
                let part = product(weights.transpose(), values.subrows(point, weights.nrows()));
                basis.subrows_mut(row, part.nrows()).copy_from(&part);
                (row, point) = (row + weights.ncols(), point + weights.nrows());
            }
            own[0] = Skeleton { points, basis };
        }
    }
}

impl Matrix {
    pub fn new(plan: Plan, basis: &Basis, integrals: &Integrals, watch: Watch) -> Result<Self> {
        let Plan { tree: Tree { clusters, .. }, pairs, skeletons, .. } = &plan;
        let near = |worker: &mut Worker, &[a, b]: &[usize; 2]| {
            proceed(watch).map(|()| whole_block(worker, basis, [a, b].map(|k| clusters[k].panels.clone())))
        };
        let near =
            pairs.near.par_iter().with_min_len(8).map_init(|| integrals.worker(), near).collect::<Result<_>>()?;
        let points = |k: usize| (&skeletons[k].points[..], clusters[k].slab.unwrap_or(0));
        let far = |&[a, b]: &[usize; 2]| proceed(watch).map(|()| integrals.between_points(points(a), points(b)));
        let far = pairs.far.par_iter().map(far).collect::<Result<_>>()?;
        let mut leaves = vec![0; basis.panels.len()];
        pairs.near.iter().filter(|[a, b]| a == b).for_each(|&[a, _]| leaves[clusters[a].panels.clone()].fill(a));
        Ok(Self {
            near: Blocks::new(near, &pairs.near, clusters.len()),
            far: Blocks::new(far, &pairs.far, clusters.len()),
            rows: offsets(skeletons.iter().map(|skeleton| skeleton.points.len())),
            leaves,
            near_index: pairs.near.iter().enumerate().map(|(index, &pair)| (pair, index)).collect(),
            plan,
        })
    }

    /// The block of two panels, if it is stored.
    pub fn stored(&self, basis: &Basis, panels: [usize; 2]) -> Option<MatRef<'_, f64>> {
        let [a, b] = panels.map(|panel| self.leaves[panel]);
        let block = |pair: [usize; 2]| self.near_index.get(&pair).map(|&index| self.near.blocks[index].as_ref());
        let whole = block([a, b]).or_else(|| Some(block([b, a])?.transpose()))?;
        let [rows, columns] = panels.map(|panel| basis.unknowns(panel));
        let first = [rows.start - self.plan.unknowns[a].start, columns.start - self.plan.unknowns[b].start];
        Some(whole.submatrix(first[0], first[1], rows.len(), columns.len()))
    }

    pub fn apply(&self, x: MatRef<f64>) -> Mat<f64> {
        let mut charges = Mat::zeros(self.rows[self.rows.len() - 1], x.ncols());
        self.upward(0, x, charges.as_mut());
        let mut out = Mat::zeros(x.nrows(), x.ncols());
        self.downward(0, [x, charges.as_ref()], None, out.as_mut());
        out
    }

    /// Finds the charges on the skeletons. `out` holds the rows of the cluster and those below it.
    fn upward(&self, index: usize, x: MatRef<f64>, out: MatMut<f64>) {
        let basis = self.plan.skeletons[index].basis.transpose();
        let (mut own, below) = out.split_at_row_mut(basis.nrows());
        if let Some([first, second]) = self.plan.tree.parts(index) {
            let (mut left, mut right) = below.split_at_row_mut(self.rows[second] - self.rows[first]);
            rayon::join(|| self.upward(first, x, left.as_mut()), || self.upward(second, x, right.as_mut()));
            if basis.nrows() > 0 {
                let (to_left, to_right) = basis.split_at_col(self.plan.skeletons[first].points.len());
                add_small_product(own.as_mut(), to_left, left.as_ref().get(..to_left.ncols(), ..));
                add_small_product(own, to_right, right.as_ref().get(..to_right.ncols(), ..));
            }
        } else if basis.nrows() > 0 {
            add_small_product(own, basis, x.get(self.plan.unknowns[index].clone(), ..));
        }
    }

    /// `inherited` is the potential on the cluster's skeleton from all that is far from its parent.
    fn downward(
        &self,
        index: usize,
        [x, charges]: [MatRef<f64>; 2],
        inherited: Option<MatRef<f64>>,
        mut out: MatMut<f64>,
    ) {
        let basis = self.plan.skeletons[index].basis.as_ref();
        let mut potentials = inherited.map_or_else(|| Mat::zeros(basis.ncols(), x.ncols()), |given| given.to_owned());
        self.far.add(index, potentials.as_mut(), |other| charges.get(self.rows[other]..self.rows[other + 1], ..));
        if let Some([first, second]) = self.plan.tree.parts(index) {
            let mut passed = Mat::zeros(basis.nrows(), x.ncols());
            add_small_product(passed.as_mut(), basis, potentials.as_ref());
            let passed = (basis.ncols() > 0).then(|| passed.split_at_row(self.plan.skeletons[first].points.len()));
            let (left, right) = out.split_at_row_mut(self.plan.unknowns[first].len());
            rayon::join(
                || self.downward(first, [x, charges], passed.map(|halves| halves.0), left),
                || self.downward(second, [x, charges], passed.map(|halves| halves.1), right),
            );
        } else {
            self.near.add(index, out.as_mut(), |other| x.get(self.plan.unknowns[other].clone(), ..));
            if basis.ncols() > 0 {
                add_small_product(out, basis, potentials.as_ref());
            }
        }
    }
}

fn whole_block(worker: &mut Worker, basis: &Basis, [rows, columns]: [Range<usize>; 2]) -> Mat<f64> {
    let (top, left) = (basis.starts[rows.start], basis.starts[columns.start]);
    let mut whole = Mat::zeros(basis.starts[rows.end] - top, basis.starts[columns.end] - left);
    let diagonal = rows == columns;
    for (a, b) in columns.flat_map(|b| rows.clone().filter(move |&a| !diagonal || a >= b).map(move |a| (a, b))) {
        let (height, width) = (basis.unknowns(a).len(), basis.unknowns(b).len());
        let block = worker.block(Layer::Single, basis.panels[a], basis.panels[b]);
        let mut place = whole.submatrix_mut(basis.starts[a] - top, basis.starts[b] - left, height, width);
        place.copy_from(MatRef::from_row_major_slice(block, height, width));
    }
    if diagonal {
        mirror(&mut whole);
    }
    whole
}
