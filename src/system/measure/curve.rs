//! A real signal within a window, as straight pieces between its points.

use super::Outcome;
use super::signal::Signal;
use crate::diagnostic::Diagnostic;
use crate::netlist::measure::{Edge, Statistic};
use crate::system::Trace;

/// Places or steps on the axis that differ by less than this share are the same but for rounding.
const ROUNDING: f64 = 1e-9;

pub struct Curve {
    /// The two ends of each piece, as (x, y).
    pieces: Vec<[(f64, f64); 2]>,
    pub unit: &'static str,
}

impl Curve {
    /// No piece joins one inner sweep to the next. A signal of one point is one piece of no length.
    pub fn new(axes: &[Trace], signal: &Signal, [from, to]: [f64; 2]) -> Outcome<Self> {
        let x = &axes.first().ok_or_else(|| Diagnostic::new("its analysis has no axis to measure along"))?.values;
        let is_joined = |&[j, k]: &[usize; 2]| axes.get(1).is_none_or(|outer| outer.values[j] == outer.values[k]);
        let neighbours = (usize::from(x.len() > 1)..x.len()).map(|k| [k.saturating_sub(1), k]).filter(is_joined);
        let clipped = |ends: [usize; 2]| {
            let piece = ends.map(|k| (x[k], signal.at(k).re));
            let (low, high) = (piece[0].0.min(piece[1].0).max(from), piece[0].0.max(piece[1].0).min(to));
            (low <= high).then(|| piece.map(|(x, _)| x.clamp(low, high)).map(|x| (x, interpolate(piece, x))))
        };
        let pieces: Vec<_> = neighbours.filter_map(clipped).collect();
        if pieces.is_empty() {
            return Err(Diagnostic::new("its window lies outside the analysis"));
        } else if pieces.as_flattened().iter().any(|(_, y)| y.is_nan()) {
            return Err(Diagnostic::new("its signal is not a number at some points"));
        }
        Ok(Self { pieces, unit: signal.unit })
    }

    fn pieces_at(&self, x: f64) -> Outcome<&[[(f64, f64); 2]]> {
        let slack = ROUNDING * x.abs();
        let holds = |&[(a, _), (b, _)]: &[(f64, f64); 2]| a.min(b) - slack <= x && x <= a.max(b) + slack;
        let outside = || Diagnostic::new(format!("{x:e} lies outside the analysis"));
        let first = self.pieces.iter().position(holds).ok_or_else(outside)?;
        Ok(&self.pieces[first..=first + usize::from(self.pieces.get(first + 1).is_some_and(holds))])
    }

    pub fn value_at(&self, x: f64) -> Outcome<f64> {
        Ok(interpolate(self.pieces_at(x)?[0], x))
    }

    /// On a point between two pieces, the slope of the chord across both.
    pub fn slope_at(&self, x: f64) -> Outcome<f64> {
        let pieces = self.pieces_at(x)?;
        let ((x0, y0), (x1, y1)) = (pieces[0][0], pieces[pieces.len() - 1][1]);
        Ok((y1 - y0) / (x1 - x0))
    }

    /// Where the curve reaches zero for the `count`th time, or for the last.
    pub fn crossing(&self, edge: Edge, count: Option<usize>) -> Outcome<f64> {
        let crosses = |&&[(_, a), (_, b)]: &&[(f64, f64); 2]| {
            edge != Edge::Fall && a < 0.0 && b >= 0.0 || edge != Edge::Rise && a > 0.0 && b <= 0.0
        };
        let all: Vec<_> = self.pieces.iter().filter(crosses).collect();
        let found = count.unwrap_or(all.len()).checked_sub(1).and_then(|k| all.get(k));
        found.map(|piece| interpolate(piece.map(|(x, y)| (y, x)), 0.0)).ok_or_else(|| {
            let verb = match edge {
                Edge::Rise => "rises through",
                Edge::Fall => "falls through",
                Edge::Either => "crosses",
            };
            Diagnostic::new(match all.len() {
                0 => format!("the signal never {verb} its level"),
                1 => format!("the signal {verb} its level only once"),
                times => format!("the signal {verb} its level only {times} times"),
            })
        })
    }

    pub fn statistic(&self, statistic: Statistic) -> f64 {
        let points = || self.pieces.as_flattened().iter().copied();
        // Of equal extremes the last counts, as in ngspice.
        let extreme =
            |sign: f64| points().max_by(|a, b| (sign * a.1 + 0.0).total_cmp(&(sign * b.1 + 0.0))).unwrap_or_default();
        let length: f64 = self.pieces.iter().map(|[(a, _), (b, _)]| b - a).sum();
        match statistic {
            Statistic::Average => self.pieces.iter().map(|&piece| trapezoid(piece, |y| y)).sum::<f64>() / length,
            Statistic::Rms => (self.integral(|y| y * y) / length).sqrt(),
            Statistic::Integral => self.integral(|y| y),
            Statistic::Minimum => extreme(-1.0).1,
            Statistic::Maximum => extreme(1.0).1,
            Statistic::MinimumAt => extreme(-1.0).0,
            Statistic::MaximumAt => extreme(1.0).0,
            Statistic::PeakToPeak => extreme(1.0).1 - extreme(-1.0).1,
        }
    }

    /// Simpson's rules over three or two equal steps, and the trapezoidal rule elsewhere.
    fn integral(&self, f: impl Fn(f64) -> f64 + Copy) -> f64 {
        let (mut sum, mut rest) = (0.0, &self.pieces[..]);
        while let Some(&[(x0, y0), (x1, _)]) = rest.first() {
            let step = x1 - x0;
            let is_even = |[(a, _), (b, _)]: &&[(f64, f64); 2]| (b - a - step).abs() <= ROUNDING * step.abs();
            let count = rest.iter().take(3).take_while(is_even).count().max(1);
            let y = |k: usize| f(rest[k - 1][1].1);
            sum += match count {
                3 => step * 3.0 / 8.0 * (f(y0) + 3.0 * (y(1) + y(2)) + y(3)),
                2 => step / 3.0 * (f(y0) + 4.0 * y(1) + y(2)),
                _ => trapezoid(rest[0], f),
            };
            rest = &rest[count..];
        }
        sum
    }
}

fn trapezoid([(x0, y0), (x1, y1)]: [(f64, f64); 2], f: impl Fn(f64) -> f64) -> f64 {
    0.5 * (x1 - x0) * (f(y0) + f(y1))
}

fn interpolate([(x0, y0), (x1, y1)]: [(f64, f64); 2], x: f64) -> f64 {
    match x {
        _ if x == x1 || x0 == x1 => y1,
        _ if x == x0 => y0,
        _ => y0 + (y1 - y0) * (x - x0) / (x1 - x0),
    }
}
