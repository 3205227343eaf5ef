//! The values that a sweep runs through.

use crate::diagnostic::Result;
use crate::netlist::syntax::card::Word;

/// The share of a step by which rounding may hide the last point.
const SLACK: f64 = 1e-9;
/// The decimals after a value's first digit that are free of rounding.
const DECIMALS: f64 = 14.0;

/// From `start` by `increment`, as far as `stop`. Faults are laid to `word`.
pub fn linear([start, stop, increment]: [f64; 3], limit: usize, word: Word) -> Result<Vec<f64>> {
    if start == stop {
        return Ok(vec![start]);
    }
    let steps = (stop - start) / increment;
    if increment == 0.0 || steps < 0.0 {
        return Err(word.fault(format!("steps of {word} never lead from the start to the stop")).into());
    }
    let count = within((steps + SLACK).floor() + 1.0, limit, word)?;
    // Rounding to the scale of the whole range also makes −0.3 + 3·0.1 exactly zero.
    let scale = start.abs().max(stop.abs()).log10().floor();
    let tidy = |value: f64| rounded(value, DECIMALS + value.abs().log10().floor() - scale);
    Ok((0..count).map(|k| if k == 0 { start } else { tidy(start + k as f64 * increment) }).collect())
}

/// From `start` as far as `stop`, with `points` in each factor of `base`.
pub fn geometric([start, stop]: [f64; 2], base: f64, points: usize, limit: usize, word: Word) -> Result<Vec<f64>> {
    let count = geometric_count([start, stop], base, points, limit, word)?;
    let value = |k: usize| start * base.powf((k as f64).copysign(stop - start) / points as f64);
    Ok((0..count).map(|k| rounded(value(k), DECIMALS)).collect())
}

pub fn geometric_count([start, stop]: [f64; 2], base: f64, points: usize, limit: usize, word: Word) -> Result<usize> {
    if start <= 0.0 || stop <= 0.0 {
        return Err(word.card.fault("a sweep by decades or octaves needs a start and a stop above zero").into());
    }
    within(((stop / start).log(base).abs() * points as f64 + SLACK).floor() + 1.0, limit, word)
}

pub fn within(count: f64, limit: usize, word: Word) -> Result<usize> {
    if count <= limit as f64 {
        return Ok(count as usize);
    }
    Err(word.fault(format!("this makes {count:.3e} points, and the limit leaves room for {limit}")).into())
}

/// The value with so many decimals after its first digit, so that 3·0.1 is the 0.3 that a user would type.
fn rounded(value: f64, decimals: f64) -> f64 {
    if decimals < 0.0 { 0.0 } else { format!("{value:.*e}", decimals.min(DECIMALS) as usize).parse().unwrap_or(value) }
}
