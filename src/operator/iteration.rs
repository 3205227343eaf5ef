//! Preconditioned conjugate gradients, on many columns at once so that the operator works on blocks.

use faer::{Mat, MatRef};

use super::algebra::{column_dots, for_columns};
use crate::diagnostic::{Error, ErrorKind, Result};

/// Far more than any well-posed problem takes.
const MOST_ITERATIONS: usize = 1000;

/// Solves A·x = rhs from zero, until each column's residual has fallen by `reduction` in the preconditioner's norm.
/// The preconditioner's zero rows are left out of the problem. Returns x and the residual.
///
/// `apply` is also told the factor that is still to be gained, since its own error need only be below that.
pub fn conjugate_gradients(
    apply: impl Fn(MatRef<f64>, f64) -> Result<Mat<f64>>,
    precondition: impl Fn(MatRef<f64>) -> Mat<f64>,
    rhs: Mat<f64>,
    reduction: f64,
) -> Result<[Mat<f64>; 2]> {
    let (mut x, mut residual) = (Mat::zeros(rhs.nrows(), rhs.ncols()), rhs);
    let mut direction = precondition(residual.as_ref());
    let mut norms = column_dots(&residual, &direction);
    let targets: Vec<f64> = norms.iter().map(|norm| norm * reduction * reduction).collect();
    for _ in 0..MOST_ITERATIONS {
        if norms.iter().zip(&targets).all(|(norm, target)| norm <= target) {
            return Ok([x, residual]);
        }
        let left = norms.iter().zip(&targets).map(|(norm, target)| (target / norm).sqrt()).fold(1.0, f64::min);
        let image = apply(direction.as_ref(), left)?;
        let curvatures = column_dots(&direction, &image);
        // A column that is done goes on with the others, for free, until it nears rounding.
        let live: Vec<bool> = norms.iter().zip(&targets).map(|(&norm, target)| norm > 1e-6 * target).collect();
        if (0..live.len()).any(|j| norms[j] > targets[j] && curvatures[j] <= 0.0 || norms[j].is_nan()) {
            return Err(super::indefinite());
        }
        let step = |j: usize| if live[j] && curvatures[j] > 0.0 { norms[j] / curvatures[j] } else { 0.0 };
        combine(&mut x, |j| [1.0, step(j)], &direction);
        combine(&mut residual, |j| [1.0, -step(j)], &image);
        drop(image);
        let preconditioned = precondition(residual.as_ref());
        let next = column_dots(&residual, &preconditioned);
        combine(&mut direction, |j| [if live[j] { next[j] / norms[j] } else { 0.0 }, 1.0], &preconditioned);
        norms = next;
    }
    Err(Error::new(ErrorKind::Other, "the field's iterative solver did not converge"))
}

/// Column j of `a` becomes α·a + β·b, where [α, β] = factors(j).
fn combine(a: &mut Mat<f64>, factors: impl Fn(usize) -> [f64; 2] + Sync, b: &Mat<f64>) {
    for_columns(a.as_mut(), b.nrows(), |j, column| {
        let [alpha, beta] = factors(j);
        faer::zip!(column, b.col(j)).for_each(|faer::unzip!(a, b)| *a = alpha * *a + beta * b);
    });
}
