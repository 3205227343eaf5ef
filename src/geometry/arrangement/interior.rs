//! A point inside a cell, to learn its label from.

use crate::geometry::Vec3;
use crate::geometry::curves::{Carrier, Chart, Crossing, Edge, Trace};

/// A place along an edge, near its middle, that designs do not favour.
pub const ALONG: f64 = 0.4637;

/// A point well inside the face with these loops, at no special place. No loops stand for all of an element.
pub fn interior_point(chart: &Chart, loops: &[Vec<Edge>], tolerance: f64) -> Option<Vec3> {
    /// How far across the face the point is taken.
    const ACROSS: f64 = 0.4419;
    /// How many of the longest edges are tried.
    const TRIES: usize = 3;
    if let (Carrier::Element(element), []) = (&chart.carrier, loops) {
        return Some(element.map.point(2.0 * ALONG - 1.0, 2.0 * ACROSS - 1.0));
    }
    let mut traces: Vec<Trace> = loops.iter().flatten().map(|edge| Trace::new(chart, edge)).collect();
    traces.sort_by(|a, b| b.length().total_cmp(&a.length()));
    let across = |(k, trace): (usize, &Trace)| {
        let [origin, along] = trace.at(ALONG);
        let inward = Vec3::axis(2).cross(along.unit());
        let hits = traces.iter().enumerate().flat_map(|(other, trace)| {
            let ahead = move |hit: &Crossing| hit.distance > if other == k { tolerance } else { 0.0 } && hit.sine > 0.0;
            trace.crossings(origin, inward, 0.0).filter(ahead)
        });
        let hits = hits.filter(|hit| hit.distance > 1e-3 * tolerance);
        let width = hits.map(|hit| hit.distance).min_by(f64::total_cmp)?;
        Some((width.min(trace.length()), origin + inward * (ACROSS * width)))
    };
    let best = traces.iter().enumerate().take(TRIES).filter_map(across).max_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|(_, point)| chart.lift(point))
}
