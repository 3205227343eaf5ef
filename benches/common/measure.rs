//! The measure of error by which ohmcap states its accuracy.

/// The largest of |ΔMᵢⱼ| / max(|Mᵢⱼ|, 0.01·√(MᵢᵢMⱼⱼ)). It is infinite if an entry is not a number.
#[track_caller]
pub fn matrix_error(got: &[Vec<f64>], want: &[Vec<f64>]) -> f64 {
    assert_eq!(got.len(), want.len());
    let mut worst = 0.0_f64;
    for (i, row) in want.iter().enumerate() {
        for (j, entry) in row.iter().enumerate() {
            let size = entry.abs().max(0.01 * (row[i] * want[j][j]).abs().sqrt()).max(f64::MIN_POSITIVE);
            let error = (got[i][j] - entry).abs() / size;
            worst = worst.max(if error.is_nan() { f64::INFINITY } else { error });
        }
    }
    worst
}
