//! Cholesky factorisation of a sum of dense matrices that overlap a little, by nested dissection.
//!
//! The substructures are joined in pairs up a tree that divides space, and each unknown is eliminated as soon as every
//! substructure that has it is joined.

use faer::{Mat, MatRef};
use rustc_hash::FxHashMap;

use super::algebra::{add_gram, add_product, backward, factor, forward, gather, offsets, scatter};
use crate::diagnostic::Result;
use crate::geometry::Vec3;

/// A share of the diagonal that is added, so that rounding cannot spoil the pivot of a good conductor that hangs on a
/// poor one. The iteration that the factor serves removes its effect.
const SHIFT: f64 = 1e-14;

/// One term of the sum.
pub struct Substructure<'a> {
    pub centre: Vec3,
    pub unknowns: Vec<usize>,
    /// Makes its matrix, when that is needed.
    pub matrix: Box<dyn Fn() -> Mat<f64> + Send + Sync + 'a>,
}

pub struct Frontal {
    fronts: Vec<Front>,
    size: usize,
}

struct Front {
    /// Those eliminated here, then those left.
    unknowns: Vec<usize>,
    /// The factor's columns for the eliminated ones.
    columns: Mat<f64>,
}

/// What a subtree leaves: its fronts, and the lower triangle of its Schur complement.
struct Reduced {
    fronts: Vec<Front>,
    /// Each with the number of substructures outside the subtree that have it.
    unknowns: Vec<(usize, u32)>,
    matrix: Mat<f64>,
}

impl Frontal {
    /// Factors the rows and columns that are `free`.
    pub fn new(mut parts: Vec<Substructure>, free: &[bool]) -> Result<Self> {
        let mut uses = vec![0; free.len()];
        parts.iter().flat_map(|part| &part.unknowns).for_each(|&unknown| uses[unknown] += u32::from(free[unknown]));
        let fronts = if parts.is_empty() { Vec::new() } else { reduce(&mut parts, &uses)?.fronts };
        Ok(Self { fronts, size: free.len() })
    }

    /// The rows that are not free come out zero. Unknowns beyond the last row have no right side, and are left out.
    pub fn solve(&self, rhs: MatRef<f64>) -> Mat<f64> {
        let (rows, mut rhs, mut x) = (rhs.nrows(), rhs.to_owned(), Mat::zeros(self.size, rhs.ncols()));
        rhs.resize_with(self.size, x.ncols(), |_, _| 0.0);
        let mut halves = Vec::with_capacity(self.fronts.len());
        for Front { unknowns, columns } in &self.fronts {
            let ((own, left), (pivots, below)) =
                (unknowns.split_at(columns.ncols()), columns.split_at_row(columns.ncols()));
            let mut half = gather(rhs.as_ref(), own);
            forward(pivots, half.as_mut());
            scatter(rhs.as_mut(), left, -1.0, super::algebra::product(below, half.as_ref()).as_ref());
            halves.push(half);
        }
        for (Front { unknowns, columns }, mut half) in self.fronts.iter().zip(halves).rev() {
            let ((own, left), (pivots, below)) =
                (unknowns.split_at(columns.ncols()), columns.split_at_row(columns.ncols()));
            add_product(half.as_mut(), -1.0, below.transpose(), gather(x.as_ref(), left).as_ref());
            backward(pivots, half.as_mut());
            scatter(x.as_mut(), own, 1.0, half.as_ref());
        }
        x.truncate(rows, x.ncols());
        x
    }
}

fn reduce(parts: &mut [Substructure], uses: &[u32]) -> Result<Reduced> {
    if let [part] = parts {
        let kept: Vec<usize> = (0..part.unknowns.len()).filter(|&k| uses[part.unknowns[k]] > 0).collect();
        let whole = (part.matrix)();
        let entry = |i: usize, j: usize| whole[(kept[i], kept[j])] * if i == j { 1.0 + SHIFT } else { 1.0 };
        let matrix = Mat::from_fn(kept.len(), kept.len(), |i, j| if i >= j { entry(i, j) } else { 0.0 });
        drop(whole);
        let unknowns = kept.iter().map(|&k| (part.unknowns[k], uses[part.unknowns[k]] - 1)).collect();
        return join(vec![Reduced { fronts: Vec::new(), unknowns, matrix }], uses);
    }
    let cuts = [0, 1, 2].map(|axis| (best_cut(parts, axis, uses), axis));
    let ((_, middle), axis) = cuts.into_iter().min_by(|(a, _), (b, _)| a.0.total_cmp(&b.0)).unwrap_or(cuts[0]);
    sort_along(parts, axis);
    let (low, high) = parts.split_at_mut(middle);
    let (low, high) = rayon::join(|| reduce(low, uses), || reduce(high, uses));
    join(vec![low?, high?], uses)
}

fn sort_along(parts: &mut [Substructure], axis: usize) {
    let key = |part: &Substructure| [0, 1, 2].map(|k| part.centre[(axis + k) % 3]);
    parts.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
}

/// The place along an axis at which the fewest unknowns lie on both sides, allowing for balance; and that cost first.
fn best_cut(parts: &mut [Substructure], axis: usize, uses: &[u32]) -> (f64, usize) {
    sort_along(parts, axis);
    let mut spans = FxHashMap::<usize, [usize; 2]>::default();
    for (place, part) in parts.iter().enumerate() {
        for &unknown in part.unknowns.iter().filter(|&&unknown| uses[unknown] > 1) {
            spans.entry(unknown).or_insert([place; 2])[1] = place;
        }
    }
    let before = |end: usize| {
        let mut counts = vec![0; parts.len()];
        spans.values().for_each(|span| counts[span[end]] += 1);
        offsets(counts.into_iter())
    };
    let (begun, ended, count) = (before(0), before(1), parts.len());
    let cost = |cut: usize| (1 + begun[cut] - ended[cut]) as f64 / (cut * (count - cut)) as f64;
    let cuts = (count / 4).max(1)..=count - (count / 4).max(1);
    cuts.map(|cut| (cost(cut), cut)).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, 1))
}

/// Adds the children's matrices and eliminates the unknowns that nothing else has.
fn join(children: Vec<Reduced>, uses: &[u32]) -> Result<Reduced> {
    let mut outside: FxHashMap<usize, u32> = FxHashMap::default();
    for &(unknown, others) in children.iter().flat_map(|child| &child.unknowns) {
        *outside.entry(unknown).or_insert(uses[unknown]) -= uses[unknown] - others;
    }
    let mut unknowns: Vec<(usize, u32)> = outside.into_iter().collect();
    unknowns.sort_unstable_by_key(|&(unknown, others)| (others > 0, unknown));
    let places: FxHashMap<usize, usize> = unknowns.iter().enumerate().map(|(place, entry)| (entry.0, place)).collect();
    let (mut fronts, mut matrix) = (Vec::new(), Mat::zeros(unknowns.len(), unknowns.len()));
    for child in children {
        let places: Vec<usize> = child.unknowns.iter().map(|entry| places[&entry.0]).collect();
        for (j, &column) in places.iter().enumerate() {
            for (&row, value) in places[j..].iter().zip(&child.matrix.col_as_slice(j)[j..]) {
                matrix[(row.max(column), row.min(column))] += value;
            }
        }
        fronts.extend(child.fronts);
    }
    let done = unknowns.partition_point(|entry| entry.1 == 0);
    if done > 0 {
        let (mut pivots, _, mut below, rest) = matrix.split_at_mut(done, done);
        factor(pivots.as_mut())?;
        forward(pivots.as_ref(), below.as_mut().transpose_mut());
        add_gram(rest, -1.0, below.as_ref());
        let unknowns = unknowns.iter().map(|entry| entry.0).collect();
        fronts.push(Front { unknowns, columns: matrix.get(.., ..done).to_owned() });
    }
    Ok(Reduced { fronts, unknowns: unknowns.split_off(done), matrix: matrix.get(done.., done..).to_owned() })
}
