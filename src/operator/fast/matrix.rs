//! The single layer as an H² matrix.
//!
//! Blocks between near leaves are stored whole. Between far clusters the block is U·G·Vᵀ, where G is the Green's
//! function between their skeletons. Each block is stored once and serves both ways round, so the matrix is exactly
//! symmetric.

use std::ops::Range;

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::far::{FarField, Sweep};
use super::skeleton::Resolution;
use super::symmetric;
use super::tree::{Cluster, Partner, Tree, partners};
use crate::diagnostic::Result;
use crate::geometry::Vec3;
use crate::kernel::{Integrals, Layer, Worker};
use crate::operator::algebra::{add_small_product, mirror, product};
use crate::operator::{Basis, Watch, proceed};

/// Everything but the blocks: cheap to make, and it tells how much memory they will take.
pub struct Plan {
    pub field: FarField,
    /// For each cluster, its unknowns.
    unknowns: Vec<Range<usize>>,
    /// Each leaf's first unknown, then their number.
    starts: Vec<usize>,
    /// For each leaf, from potentials on its skeleton to its moments.
    bases: Vec<Option<Mat<f64>>>,
}

pub struct Matrix {
    pub plan: Plan,
    /// The blocks of the near pairs and of the far ones.
    near: Vec<Mat<f64>>,
    far: Vec<Mat<f64>>,
    /// For each cluster, those near it.
    neighbours: Vec<Vec<Partner>>,
    /// For each panel, its leaf.
    leaves: Vec<usize>,
    near_index: FxHashMap<[usize; 2], usize>,
}

impl Plan {
    /// `basis` is in the tree's order.
    pub fn new(tree: Tree, basis: &Basis, resolution: Resolution) -> Self {
        let unknowns: Vec<Range<usize>> =
            tree.clusters.iter().map(|c| basis.starts[c.panels.start]..basis.starts[c.panels.end]).collect();
        let (field, bases) = FarField::new(tree, resolution, |_, leaf| leaf_basis(leaf, basis, resolution));
        let starts = field.leaves.iter().map(|&leaf| unknowns[leaf].start).chain([basis.depths.len()]).collect();
        Self { field, unknowns, starts, bases }
    }

    /// The numbers that the matrix will hold.
    pub fn entries(&self) -> usize {
        let (pairs, rank) = (&self.field.pairs, |cluster: usize| self.field.points(cluster).0.len());
        let near = pairs.near.iter().map(|&[a, b]| self.unknowns[a].len() * self.unknowns[b].len());
        let bases = self.bases.iter().flatten().map(|basis| basis.nrows() * basis.ncols());
        pairs.far.iter().map(|&[a, b]| rank(a) * rank(b)).chain(near).chain(bases).sum::<usize>() + self.field.entries()
    }
}

fn leaf_basis(leaf: &Cluster, basis: &Basis, resolution: Resolution) -> (Vec<Vec3>, Mat<f64>) {
    let panels = &basis.panels[leaf.panels.clone()];
    let rules: Vec<_> = panels.iter().map(|panel| panel.quadrature(leaf.clearance(), resolution.accuracy)).collect();
    let candidates: Vec<Vec3> = rules.iter().flat_map(|rule| &rule.points).copied().collect();
    let (interpolant, values) = resolution.choose(leaf, &candidates);
    let mut moments = Mat::zeros(panels.iter().map(|panel| panel.modes.len()).sum(), values.ncols());
    let (mut row, mut point) = (0, 0);
    for rule in &rules {
        let part = product(rule.weights.transpose(), values.subrows(point, rule.points.len()));
        moments.subrows_mut(row, part.nrows()).copy_from(&part);
        (row, point) = (row + part.nrows(), point + rule.points.len());
    }
    (interpolant.points, moments)
}

impl Matrix {
    pub fn new(plan: Plan, basis: &Basis, integrals: &Integrals, watch: Watch) -> Result<Self> {
        let (field @ FarField { pairs, .. }, clusters) = (&plan.field, &plan.field.tree.clusters);
        let near = |worker: &mut Worker, &[a, b]: &[usize; 2]| {
            proceed(watch).map(|()| whole_block(worker, basis, [a, b].map(|k| clusters[k].panels.clone())))
        };
        let near =
            pairs.near.par_iter().with_min_len(8).map_init(|| integrals.worker(), near).collect::<Result<_>>()?;
        let far =
            |&[a, b]: &[usize; 2]| proceed(watch).map(|()| integrals.between_points(field.points(a), field.points(b)));
        let far = pairs.far.par_iter().map(far).collect::<Result<_>>()?;
        let mut leaves = vec![0; basis.panels.len()];
        field.leaves.iter().for_each(|&leaf| leaves[clusters[leaf].panels.clone()].fill(leaf));
        let near_index = pairs.near.iter().enumerate().map(|(index, &pair)| (pair, index)).collect();
        Ok(Self { near, far, neighbours: partners(&pairs.near, clusters.len()), leaves, near_index, plan })
    }

    /// The block of two panels, if it is stored.
    pub fn stored(&self, basis: &Basis, panels: [usize; 2]) -> Option<MatRef<'_, f64>> {
        let [a, b] = panels.map(|panel| self.leaves[panel]);
        let block = |pair: [usize; 2]| self.near_index.get(&pair).map(|&index| self.near[index].as_ref());
        let whole = block([a, b]).or_else(|| Some(block([b, a])?.transpose()))?;
        let [rows, columns] = panels.map(|panel| basis.unknowns(panel));
        let first = [rows.start - self.plan.unknowns[a].start, columns.start - self.plan.unknowns[b].start];
        Some(whole.submatrix(first[0], first[1], rows.len(), columns.len()))
    }

    pub fn apply(&self, x: MatRef<f64>) -> Mat<f64> {
        let Plan { field, unknowns, starts, bases } = &self.plan;
        let part = |cluster: usize| x.get(unknowns[cluster].clone(), ..);
        let charges = |leaf: usize, out: MatMut<f64>| {
            if let Some(basis) = &bases[leaf] {
                add_small_product(out, basis.transpose(), part(field.leaves[leaf]));
            }
        };
        let interact = |_, partner: Partner, charges: MatRef<f64>, out: MatMut<f64>| {
            add_small_product(out, partner.facing(&self.far[partner.pair]), charges);
        };
        let few = x.ncols() <= symmetric::MOST_COLUMNS;
        let finish = |leaf: usize, potentials: MatRef<f64>, mut out: MatMut<f64>| {
            for partner in if few { &[][..] } else { &self.neighbours[field.leaves[leaf]] } {
                add_small_product(out.as_mut(), partner.facing(&self.near[partner.pair]), part(partner.other));
            }
            if let Some(basis) = &bases[leaf] {
                add_small_product(out, basis.as_ref(), potentials);
            }
        };
        let sweep = Sweep { columns: x.ncols(), charges: &charges, interact: &interact, starts, finish: &finish };
        if few {
            let mut out = symmetric::product(&field.pairs.near, &self.near, |leaf| unknowns[leaf].clone(), x);
            field.apply_stored(&sweep, &self.far, out.as_mut());
            return out;
        }
        let mut out = Mat::zeros(x.nrows(), x.ncols());
        field.apply(&sweep, out.as_mut());
        out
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
