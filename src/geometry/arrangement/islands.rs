//! Finds the cell in which each connected component of a network lies.

use rustc_hash::FxHashSet;

use crate::geometry::Vec3;
use crate::geometry::bounds::BoundsTree;
use crate::geometry::curves::{Crossing, Trace};

/// Bearings that designs do not favour, to be tried in turn until a ray passes clear of all vertices.
const BEARINGS: [f64; 5] = [0.4173, 2.2391, 3.8117, 5.3319, 1.2707];

/// No chart is longer than this.
const LONGEST_RAY: f64 = 10.0;

/// The connected components of a network in a chart.
pub struct Components<'a> {
    pub traces: &'a [Trace<'a>],
    /// Loops of half-links, the loop of each half-link, and the component of each loop.
    pub loops: &'a [Vec<usize>],
    pub loop_of: &'a [usize],
    pub component_of: &'a [usize],
    /// For each component, the loop that goes round it.
    pub outside: &'a [usize],
}

impl Components<'_> {
    /// The outer loop of each component that lies in a cell of another, with the outline of that cell.
    pub fn nested(&self) -> Vec<(usize, usize)> {
        let &Self { traces, loops, loop_of, component_of, outside } = self;
        let is_outside = |ring: usize| outside[component_of[ring]] == ring;
        let mut islands: Vec<usize> = (0..loops.len()).filter(|&ring| is_outside(ring)).collect();
        if islands.len() < 2 {
            return Vec::new();
        }
        let tree = BoundsTree::over(traces, Trace::bounds);
        let origin = |ring: usize| traces[loops[ring][0] / 2].ends[loops[ring][0] % 2];
        // Those ahead go first, so that a ray can mostly stop at the next island and take the same cell.
        let ahead = |ring: usize| origin(ring).dot(heading(BEARINGS[0]));
        islands.sort_by(|&a, &b| ahead(b).total_cmp(&ahead(a)));
        // For each island that has been placed, the outline of the cell that holds it, if any does.
        let mut holders: Vec<Option<Option<usize>>> = vec![None; loops.len()];
        let mut met = FxHashSet::default();
        for island in islands {
            // The ray's first hit on another component shows which cell of that holds the island. If none does, the two lie in
            // the same cell, unless the ray has entered a component that holds only the other.
            let holder_within = |reach: f64| {
                met.clear();
                met.insert(component_of[island]);
                faced_halves(traces, &tree, origin(island), reach).into_iter().find_map(|half| {
                    let ring = Some(loop_of[half]).filter(|&ring| met.insert(component_of[ring]))?;
                    let is_shared =
                        |holder: &Option<usize>| holder.is_none_or(|ring| !met.contains(&component_of[ring]));
                    if is_outside(ring) { holders[ring].filter(is_shared) } else { Some(Some(ring)) }
                })
            };
            let longer = |&reach: &f64| (reach < LONGEST_RAY).then_some(4.0 * reach);
            let holder = std::iter::successors(Some(LONGEST_RAY / traces.len() as f64), longer).find_map(holder_within);
            holders[island] = Some(holder.flatten());
        }
        holders.into_iter().enumerate().filter_map(|(island, holder)| Some((island, holder??))).collect()
    }
}

fn heading(bearing: f64) -> Vec3 {
    Vec3::new(bearing.cos(), bearing.sin(), 0.0)
}

/// The half-links whose left a ray from the vertex at `origin` meets within `reach`, in order.
fn faced_halves(traces: &[Trace], tree: &BoundsTree, origin: Vec3, reach: f64) -> Vec<usize> {
    /// A crossing this near an end, or this shallow, is in doubt.
    const AMBIGUOUS: f64 = 1e-6;
    let mut hits: Vec<(usize, Crossing)> = Vec::new();
    for direction in BEARINGS.map(heading) {
        let pierced = tree.search(|bounds| bounds.is_pierced(origin, direction * reach, 0.0));
        let others = pierced.filter(|&k| !traces[k].ends.contains(&origin));
        let crossings = others.flat_map(|k| traces[k].crossings(origin, direction, 0.0).map(move |hit| (k, hit)));
        hits = crossings.filter(|(_, hit)| hit.distance > 0.0 && hit.distance < reach).collect();
        if hits.iter().all(|(_, hit)| hit.sine.abs().min(hit.at).min(1.0 - hit.at) > AMBIGUOUS) {
            break;
        }
    }
    hits.sort_unstable_by(|a, b| a.1.distance.total_cmp(&b.1.distance));
    hits.into_iter().map(|(link, hit)| 2 * link + usize::from(hit.sine < 0.0)).collect()
}
