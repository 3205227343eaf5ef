//! The product of a symmetric block-sparse matrix with a few columns, in one pass over the blocks.
//!
//! Such a product waits on memory, so each block serves both ways round, and every column, while it is in the cache.

use std::ops::Range;

use faer::{Mat, MatRef};
use fearless_simd::{f64x4, prelude::*};
use rayon::prelude::*;

use crate::kernel::simd::{InstructionSet, vectorized};

/// The most columns for which this is quicker than two matrix products for each block.
pub const MOST_COLUMNS: usize = 8;

/// The tasks, each of which has a sum of its own. Their number is fixed, so that the total does not depend on that of
/// the threads.
const PARTS: usize = 8;

/// The columns of a block that are taken at once, and the rows.
const WIDTH: usize = 4;

/// The matrix has each of the `blocks` between the `rows` of its pair of clusters, and its transpose opposite.
pub fn product(
    pairs: &[[usize; 2]],
    blocks: &[Mat<f64>],
    rows: impl Fn(usize) -> Range<usize> + Sync,
    x: MatRef<f64>,
) -> Mat<f64> {
    let (x, share) = (x.to_owned(), pairs.len().div_ceil(PARTS).max(1));
    let instructions = InstructionSet::best();
    let part = |(pairs, blocks): (&[[usize; 2]], &[Mat<f64>])| {
        let (mut sum, mut back) = (Mat::zeros(x.nrows(), x.ncols()), Vec::new());
        vectorized!(instructions, simd => for (&[a, b], block) in pairs.iter().zip(blocks) {
            for column in 0..x.ncols() {
                let (x, sum) = (x.col_as_slice(column), sum.col_as_slice_mut(column));
                back.resize(block.ncols(), 0.0);
                both_ways(simd, block, [&x[rows(a)], &x[rows(b)]], &mut sum[rows(a)], &mut back);
                if a != b {
                    sum[rows(b)].iter_mut().zip(&back).for_each(|(sum, term)| *sum += term);
                }
            }
        });
        sum
    };
    let parts: Vec<Mat<f64>> = pairs.par_chunks(share).zip(blocks.par_chunks(share)).map(part).collect();
    parts.into_iter().reduce(|sum, part| sum + part).unwrap_or_else(|| Mat::zeros(x.nrows(), x.ncols()))
}

/// Adds the block times `across` to `sum`, and writes its transpose times `down` in `back`.
#[inline(always)]
fn both_ways<S: Simd>(simd: S, block: &Mat<f64>, [down, across]: [&[f64]; 2], sum: &mut [f64], back: &mut [f64]) {
    let ((down, down_rest), (sum, sum_rest)) = (down.as_chunks::<WIDTH>(), sum.as_chunks_mut::<WIDTH>());
    let sum = &mut sum[..down.len()];
    for (group, (across, back)) in across.chunks(WIDTH).zip(back.chunks_mut(WIDTH)).enumerate() {
        // A short group repeats its last column, with a factor of zero.
        let (mut columns, mut rests, mut factors) = ([down; WIDTH], [down_rest; WIDTH], [0.0; WIDTH]);
        for k in 0..WIDTH {
            let (whole, rest) = block.col_as_slice(group * WIDTH + k.min(across.len() - 1)).as_chunks::<WIDTH>();
            (columns[k], rests[k], factors[k]) = (&whole[..down.len()], rest, across.get(k).copied().unwrap_or(0.0));
        }
        let mut dots = [f64x4::splat(simd, 0.0); WIDTH];
        for i in 0..down.len() {
            let (x, mut y) = (f64x4::load_array(simd, down[i]), f64x4::load_array(simd, sum[i]));
            for k in 0..WIDTH {
                let entries = f64x4::load_array(simd, columns[k][i]);
                (y, dots[k]) = (entries.mul_add(factors[k], y), entries.mul_add(x, dots[k]));
            }
            sum[i] = y.to_array();
        }
        for (k, back) in (0..WIDTH).zip(back) {
            *back = dots[k].reduce_sum();
            for ((entry, x), y) in rests[k].iter().zip(down_rest).zip(sum_rest.iter_mut()) {
                *back += entry * x;
                *y += entry * factors[k];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_equals_the_product_with_the_whole_matrix() {
        let (starts, pairs) = ([0, 7, 8, 21], [[0, 0], [2, 0], [1, 2], [1, 1], [2, 2]]);
        let rows = |cluster: usize| starts[cluster]..starts[cluster + 1];
        let absent = |i: usize, j: usize| i.min(j) < 7 && i.max(j) == 7;
        let whole = Mat::from_fn(21, 21, |i, j| if absent(i, j) { 0.0 } else { ((i * j + i + j) as f64).cos() });
        let x = Mat::from_fn(21, 3, |i, j| ((3 * i + j) as f64).sin());
        let blocks = pairs.map(|[a, b]| whole.get(rows(a), rows(b)).to_owned());
        assert!((product(&pairs, &blocks, rows, x.as_ref()) - &whole * &x).norm_max() < 1e-13);
    }
}
