//! A sparse inverse Cholesky factor Z, with A⁻¹ ≈ Z·Zᵀ.
//!
//! The unknowns are ranked from coarse to fine: the panels' charges, spread evenly over space at every scale, and then
//! the higher modes by falling depth. Each column of Z is one unknown's function, made orthogonal in energy to nearby
//! ones of earlier rank. Those screen it, so what is left is nearly orthogonal to all the others, whatever the grading.
//! The leading columns serve the coarser spaces.

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::matrix::Matrix;
use super::tree::Tree;
use crate::diagnostic::Result;
use crate::kernel::{Integrals, Layer, Panel, Worker};
use crate::operator::algebra::{add_small_product, backward, factor, transposed_sum};
use crate::operator::{Basis, Watch, proceed};

/// The panels that screen a charge, and a higher mode. More save no iterations.
const NEIGHBOURS: [usize; 2] = [20, 10];

/// The tasks in a product. Their number is fixed, so that the sum does not depend on that of the threads.
const PARTS: usize = 4;

/// Columns of Z that have the same rows.
struct Group {
    rows: Vec<usize>,
    /// The depth of each column, falling.
    depths: Vec<u8>,
    values: Mat<f64>,
}

pub struct Preconditioner {
    groups: Vec<Group>,
}

/// About what the factor holds for each unknown.
pub const ENTRIES_PER_UNKNOWN: usize = 200;

impl Preconditioner {
    pub fn new(matrix: &Matrix, basis: &Basis, integrals: &Integrals, watch: Watch) -> Result<Self> {
        let tree = &matrix.plan.field.tree;
        let (ranks, earliest) = ranks(tree);
        let builder =
            Builder { matrix, basis, ranks: &ranks, charges: basis.panels.iter().map(|p| p.lowest_mode()).collect() };
        let groups = |worker: &mut Worker, panel: usize| {
            proceed(watch)?;
            let bounds = basis.panels[panel].bounds;
            let earlier = tree.nearest(bounds, |cluster| earliest[cluster] < ranks[panel]).take(NEIGHBOURS[0]);
            let around = tree.nearest(bounds, |_| true).filter(|&other| other != panel).take(NEIGHBOURS[1]);
            let charge = builder.charge(worker, earlier.chain([panel]).collect())?;
            Ok([charge, builder.higher_modes(worker, around.chain([panel]).collect())?])
        };
        let panels = (0..basis.panels.len()).into_par_iter().with_min_len(8);
        let groups: Vec<[Group; 2]> = panels.map_init(|| integrals.worker(), groups).collect::<Result<_>>()?;
        Ok(Self { groups: groups.into_iter().flatten().collect() })
    }

    /// Z·Zᵀ·x for the space of this depth and deeper; other rows come out zero.
    pub fn apply(&self, depth: u8, x: MatRef<f64>) -> Mat<f64> {
        // With an unknown to a column, gathering and scattering move whole columns.
        let x = transposed_sum(&[x]);
        let part = |groups: &[Group]| {
            let mut out = Mat::zeros(x.nrows(), x.ncols());
            let (mut gathered, mut inner) = (Vec::new(), Vec::new());
            for Group { rows, depths, values } in groups {
                let values = values.get(.., ..depths.partition_point(|&own| own >= depth));
                gathered.clear();
                rows.iter().for_each(|&row| gathered.extend_from_slice(x.col_as_slice(row)));
                inner.clear();
                inner.resize(x.nrows() * values.ncols(), 0.0);
                let mut local =
                    MatMut::from_column_major_slice_mut(&mut gathered, x.nrows(), rows.len()).transpose_mut();
                let mut inner =
                    MatMut::from_column_major_slice_mut(&mut inner, x.nrows(), values.ncols()).transpose_mut();
                add_small_product(inner.as_mut(), values.transpose(), local.as_ref());
                local.fill(0.0);
                add_small_product(local, values, inner.as_ref());
                for (&row, part) in rows.iter().zip(gathered.chunks_exact(x.nrows())) {
                    out.col_as_slice_mut(row).iter_mut().zip(part).for_each(|(sum, part)| *sum += part);
                }
            }
            out
        };
        let parts: Vec<Mat<f64>> = self.groups.par_chunks(self.groups.len().div_ceil(PARTS)).map(part).collect();
        transposed_sum(&parts.iter().map(Mat::as_ref).collect::<Vec<_>>())
    }
}

/// Each panel's rank, and the earliest in each cluster. A cluster is represented by its largest panel, and a panel
/// ranks by the largest cluster that it represents.
fn ranks(tree: &Tree) -> (Vec<usize>, Vec<usize>) {
    let (mut sizes, mut representatives) = (vec![0.0; tree.order.len()], vec![0; tree.clusters.len()]);
    let mut scales = sizes.clone();
    for (index, cluster) in tree.clusters.iter().enumerate().rev() {
        let panel = match cluster.children.map(|children| children.map(|child| representatives[child])) {
            Some([a, b]) => {
                if sizes[b] > 1.01 * sizes[a] {
                    b
                } else {
                    a
                }
            }
            None => {
                sizes[cluster.panels.start] = cluster.radius();
                cluster.panels.start
            }
        };
        (representatives[index], scales[panel]) = (panel, cluster.radius());
    }
    let mut order: Vec<usize> = (0..scales.len()).collect();
    order.sort_by(|&a, &b| scales[b].total_cmp(&scales[a]));
    let mut ranks = vec![0; order.len()];
    order.iter().enumerate().for_each(|(rank, &panel)| ranks[panel] = rank);
    let mut earliest = vec![0; tree.clusters.len()];
    for (index, cluster) in tree.clusters.iter().enumerate().rev() {
        earliest[index] = cluster.children.map_or(ranks[cluster.panels.start], |[a, b]| earliest[a].min(earliest[b]));
    }
    (ranks, earliest)
}

struct Builder<'a> {
    matrix: &'a Matrix,
    basis: &'a Basis<'a>,
    ranks: &'a [usize],
    /// The panels with their first mode alone.
    charges: Vec<Panel>,
}

impl Builder<'_> {
    /// The column for the charge of the last of these panels.
    fn charge(&self, worker: &mut Worker, panels: Vec<usize>) -> Result<Group> {
        let entry = |i: usize, j: usize| match (panels[i], panels[j]) {
            _ if i < j => 0.0,
            (a, b) => match self.matrix.stored(self.basis, [a, b]) {
                Some(block) => block[(0, 0)],
                None => worker.block(Layer::Single, &self.charges[a.max(b)], &self.charges[a.min(b)])[0],
            },
        };
        let values = inverse_columns(Mat::from_fn(panels.len(), panels.len(), entry), &[panels.len() - 1])?;
        Ok(Group { rows: panels.iter().map(|&panel| self.basis.starts[panel]).collect(), depths: vec![2], values })
    }

    /// The columns for the other modes of the last of these panels.
    fn higher_modes(&self, worker: &mut Worker, panels: Vec<usize>) -> Result<Group> {
        let Self { basis, ranks, .. } = self;
        let own = panels[panels.len() - 1];
        let key = |panel: usize, unknown: usize| {
            (unknown > basis.starts[panel], 2 - basis.depths[unknown], ranks[panel], unknown)
        };
        let last = basis.unknowns(own).map(|unknown| key(own, unknown)).max();
        let mut keys: Vec<_> =
            panels.iter().flat_map(|&panel| basis.unknowns(panel).map(move |k| key(panel, k))).collect();
        keys.retain(|&key| Some(key) <= last);
        keys.sort_unstable();
        let places = |&panel: &usize| basis.unknowns(panel).map(|k| keys.binary_search(&key(panel, k)).ok()).collect();
        let places: Vec<Vec<Option<usize>>> = panels.iter().map(places).collect();
        let mut local = Mat::zeros(keys.len(), keys.len());
        for (p, q) in (0..panels.len()).flat_map(|p| (0..=p).map(move |q| (p, q))) {
            let (a, b, height, width) = (panels[p], panels[q], places[p].len(), places[q].len());
            let block = self.matrix.stored(basis, [a, b]).unwrap_or_else(|| {
                MatRef::from_row_major_slice(
                    worker.block(Layer::Single, basis.panels[a], basis.panels[b]),
                    height,
                    width,
                )
            });
            for (j, column) in places[q].iter().enumerate().filter_map(|(j, place)| Some((j, (*place)?))) {
                for (i, row) in places[p].iter().enumerate().filter_map(|(i, place)| Some((i, (*place)?))) {
                    local[(row.max(column), row.min(column))] = block[(i, j)];
                }
            }
        }
        let mut columns: Vec<usize> = places[panels.len() - 1][1..].iter().flatten().copied().collect();
        columns.sort_unstable();
        let (rows, values): (Vec<usize>, _) =
            (keys.iter().map(|key| key.3).collect(), inverse_columns(local, &columns)?);
        Ok(Group { depths: columns.iter().map(|&place| basis.depths[rows[place]]).collect(), rows, values })
    }
}

/// These columns of F⁻ᵀ, where F is the Cholesky factor of the matrix whose lower triangle is given.
fn inverse_columns(mut matrix: Mat<f64>, columns: &[usize]) -> Result<Mat<f64>> {
    factor(matrix.as_mut())?;
    let mut values = Mat::from_fn(matrix.nrows(), columns.len(), |i, j| f64::from(i == columns[j]));
    backward(matrix.as_ref(), values.as_mut());
    Ok(values)
}
