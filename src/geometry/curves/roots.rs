//! Zeros of smooth functions on [0, 1], those that only touch included.

/// How many pieces a curve is sampled in. No edge spans much over a third of a closed curve, on which the level of a
/// carrier has at most a few extrema.
pub const INTERVALS: usize = 8;

/// The ends of some equal intervals of [0, 1], but for 0.
pub fn evenly(intervals: usize) -> Vec<f64> {
    (1..=intervals).map(|k| k as f64 / intervals as f64).collect()
}

/// More steps than the bracketing needs for full precision at a simple or a triple root.
const MOST_STEPS: usize = 100;

/// The zero between two points, given as (argument, value), at which `f` has opposite signs.
pub fn bracketed(f: impl Fn(f64) -> f64, mut old: (f64, f64), mut new: (f64, f64)) -> f64 {
    if old.1 == 0.0 {
        return old.0;
    }
    // The Illinois rule: false position, halving the value at an end that stays.
    for _ in 0..MOST_STEPS {
        if new.1 == 0.0 || (new.0 - old.0).abs() < f64::EPSILON {
            break;
        }
        let at = new.0 + (old.0 - new.0) * (new.1 / (new.1 - old.1));
        if at == new.0 && new.1.abs() < 1e-3 * old.1.abs() {
            break;
        }
        let value = f(at);
        old = if (value > 0.0) == (new.1 > 0.0) { (old.0, 0.5 * old.1) } else { new };
        new = (at, value);
    }
    new.0
}

/// 0, the places where `slope` changes sign, and 1. There is taken to be at most one between two `samples`, which
/// ascend to 1.
pub fn turning_points(slope: impl Fn(f64) -> f64, samples: &[f64]) -> Vec<f64> {
    let mut points = vec![0.0];
    let mut before = (0.0, slope(0.0));
    for &at in samples {
        let now = (at, slope(at));
        if (before.1 > 0.0) != (now.1 > 0.0) {
            points.push(bracketed(&slope, before, now));
        }
        before = now;
    }
    points.push(1.0);
    points
}

/// The zeros of `f`, which gives a value and a slope. An end or an extremum within `tolerance` of zero counts as one
/// zero, so that a tangent is found at its well-conditioned place rather than as two crossings or none.
pub fn zeros(f: impl Fn(f64) -> (f64, f64), samples: &[f64], tolerance: f64) -> Vec<f64> {
    let knots: Vec<(f64, f64)> = turning_points(|s| f(s).1, samples).into_iter().map(|s| (s, f(s).0)).collect();
    let is_zero = |knot: &(f64, f64)| knot.1.abs() <= tolerance;
    let mut zeros = Vec::new();
    for run in knots.chunk_by(|a, b| is_zero(a) == is_zero(b)) {
        if is_zero(&run[0]) {
            let ends = [0.0, 1.0].into_iter().filter(|&end| run.iter().any(|knot| knot.0 == end));
            let count = zeros.len();
            zeros.extend(ends);
            if zeros.len() == count {
                zeros.push(run[run.len() / 2].0);
            }
        } else {
            let changes = run.windows(2).filter(|pair| (pair[0].1 > 0.0) != (pair[1].1 > 0.0));
            zeros.extend(changes.map(|pair| bracketed(|s| f(s).0, pair[0], pair[1])));
        }
    }
    zeros
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_near_tangent_is_one_zero_and_a_clear_crossing_is_two() {
        let parabola = |depth: f64| move |s: f64| ((s - 0.3) * (s - 0.3) - depth, 2.0 * (s - 0.3));
        for depth in [-1e-12, 0.0, 1e-12] {
            let found = zeros(parabola(depth), &evenly(4), 1e-10);
            assert!(found.len() == 1 && (found[0] - 0.3).abs() < 1e-14);
        }
        let found = zeros(parabola(1e-8), &evenly(4), 1e-10);
        assert!(found.len() == 2 && (found[0] - 0.2999).abs() < 1e-12 && (found[1] - 0.3001).abs() < 1e-12);
        assert!(zeros(parabola(-1e-8), &evenly(4), 1e-10).is_empty());
    }
}
