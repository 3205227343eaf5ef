//! The cells into which a network divides a chart.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::Network;
use crate::geometry::Vec3;
use crate::geometry::bounds::BoundsTree;
use crate::geometry::curves::{Carrier, Chart, Crossing, Edge, Trace, turn};
use crate::geometry::patch_map::gauss_rule;

/// Bearings that designs do not favour, to be tried in turn until a ray passes clear of all vertices.
const BEARINGS: [f64; 5] = [0.4173, 2.2391, 3.8117, 5.3319, 1.2707];

/// No chart is longer than this.
const LONGEST_RAY: f64 = 10.0;

/// A place along an edge, near its middle, that designs do not favour.
pub const ALONG: f64 = 0.4637;

/// Loops of half-links with the cell on their left: the outline, then the holes.
pub type Cell = Vec<Vec<usize>>;

/// The bounded cells between some `links` of a network.
pub fn cells(chart: &Chart, network: &Network, links: &[usize]) -> Vec<Cell> {
    // Half-links are numbered within `links` until the end.
    let global = |half: usize| 2 * links[half / 2] + half % 2;
    let traces: Vec<Trace> = links.iter().map(|&link| Trace::new(chart, &network.links[link].edge)).collect();
    let next = successors(&traces, |half| network.tail(global(half)));
    let mut loops: Vec<Vec<usize>> = Vec::new();
    let mut loop_of = vec![usize::MAX; next.len()];
    for mut half in 0..next.len() {
        let mut ring = Vec::new();
        while loop_of[half] == usize::MAX {
            loop_of[half] = loops.len();
            ring.push(half);
            half = next[half];
        }
        loops.extend((!ring.is_empty()).then_some(ring));
    }

    // Each connected piece of the network has one loop that goes round it, the one of least signed area.
    let mut pieces = UnionFind::new(loops.len());
    for pair in loop_of.chunks_exact(2) {
        pieces.union(pair[0], pair[1]);
    }
    let piece_of = pieces.into_labeling();
    let areas: Vec<f64> = loops.iter().map(|ring| area(&traces, ring)).collect();
    let mut outside: Vec<usize> = (0..loops.len()).collect();
    for (ring, &piece) in piece_of.iter().enumerate() {
        if areas[ring] < areas[outside[piece]] {
            outside[piece] = ring;
        }
    }
    let is_outside = |ring: usize| outside[piece_of[ring]] == ring;

    let renumbered = |ring: usize| Vec::from_iter(loops[ring].iter().map(|&half| global(half)));
    let mut cells: Vec<Cell> =
        (0..loops.len()).map(|k| Vec::from_iter((!is_outside(k)).then(|| renumbered(k)))).collect();
    let mut islands: Vec<usize> = (0..loops.len()).filter(|&ring| is_outside(ring)).collect();
    if islands.len() > 1 {
        let tree = BoundsTree::new(&traces.iter().map(Trace::bounds).collect::<Vec<_>>());
        let origin = |ring: usize| traces[loops[ring][0] / 2].ends[loops[ring][0] % 2];
        // Those ahead go first, so that a ray can mostly stop at the next island and take the same cell.
        let ahead = |ring: usize| origin(ring).dot(heading(BEARINGS[0]));
        islands.sort_by(|&a, &b| ahead(b).total_cmp(&ahead(a)));
        // For each piece that has been placed, the loop of the cell that holds it, if any does.
        let mut holders: Vec<Option<Option<usize>>> = vec![None; loops.len()];
        let mut met = FxHashSet::default();
        for island in islands {
            // The ray's first hit on each other piece shows which of that piece's cells holds the island.
            let holder_within = |reach: f64| {
                met.clear();
                met.insert(piece_of[island]);
                faced_halves(&traces, &tree, origin(island), reach).into_iter().find_map(|half| {
                    let ring = Some(loop_of[half]).filter(|&ring| met.insert(piece_of[ring]))?;
                    let is_new = |holder: &Option<usize>| holder.is_none_or(|ring| !met.contains(&piece_of[ring]));
                    if is_outside(ring) { holders[piece_of[ring]].filter(is_new) } else { Some(Some(ring)) }
                })
            };
            let shortest = LONGEST_RAY / traces.len() as f64;
            let mut reaches =
                std::iter::successors(Some(shortest), |&reach| (reach < LONGEST_RAY).then_some(4.0 * reach));
            let holder = reaches.find_map(holder_within).flatten();
            holders[piece_of[island]] = Some(holder);
        }
        for island in (0..loops.len()).filter(|&ring| is_outside(ring)) {
            holders[piece_of[island]].flatten().into_iter().for_each(|ring| cells[ring].push(renumbered(island)));
        }
    }
    cells.retain(|cell| !cell.is_empty());
    cells
}

/// For each half-link, the one that turns furthest left at its head.
fn successors(traces: &[Trace], tail: impl Fn(usize) -> usize) -> Vec<usize> {
    let mut leaving: Vec<(usize, f64, usize)> = (0..2 * traces.len()).map(|half| (tail(half), 0.0, half)).collect();
    leaving.sort_unstable_by_key(|&(vertex, _, half)| (vertex, half));
    let mut next = vec![0; leaving.len()];
    for star in leaving.chunk_by_mut(|a, b| a.0 == b.0) {
        if star.len() > 2 {
            let radius = 0.4 * star.iter().map(|ray| traces[ray.2 / 2].length()).fold(f64::INFINITY, f64::min);
            for (_, bearing, half) in star.iter_mut() {
                let way = traces[*half / 2].heading(*half % 2, radius);
                *bearing = way[1].atan2(way[0]);
            }
            star.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
        }
        for k in 0..star.len() {
            next[star[k].2 ^ 1] = star[(k + star.len() - 1) % star.len()].2;
        }
    }
    next
}

/// Twice the signed area of a loop.
fn area(traces: &[Trace], ring: &[usize]) -> f64 {
    /// Enough pieces of a curve to give the sign of the thinnest loop.
    const PIECES: usize = 6;
    let origin = traces[ring[0] / 2].ends[0];
    let swept = |trace: &Trace| {
        if trace.straight {
            return turn(trace.ends[0] - origin, trace.ends[1] - origin);
        }
        let nodes = gauss_rule(PIECES).map(|(t, weight)| (trace.at(0.5 * (t + 1.0)), 0.5 * weight));
        nodes.map(|([point, along], weight)| weight * turn(point - origin, along)).sum()
    };
    ring.iter().map(|&half| swept(&traces[half / 2]) * if half % 2 == 0 { 1.0 } else { -1.0 }).sum()
}

fn heading(bearing: f64) -> Vec3 {
    Vec3::new(bearing.cos(), bearing.sin(), 0.0)
}

/// The half-links whose left a ray from the vertex at `origin` meets within `reach`, in order.
fn faced_halves(traces: &[Trace], tree: &BoundsTree, origin: Vec3, reach: f64) -> Vec<usize> {
    /// A crossing this near an end, or this shallow, is in doubt.
    const DOUBT: f64 = 1e-6;
    let mut hits: Vec<(usize, Crossing)> = Vec::new();
    for direction in BEARINGS.map(heading) {
        let pierced = tree.search(|bounds| bounds.is_pierced(origin, direction * reach, 0.0));
        let others = pierced.filter(|&k| !traces[k].ends.contains(&origin));
        let crossings = others.flat_map(|k| traces[k].crossings(origin, direction, 0.0).map(move |hit| (k, hit)));
        hits = crossings.filter(|(_, hit)| hit.distance > 0.0 && hit.distance < reach).collect();
        if hits.iter().all(|(_, hit)| hit.sine.abs().min(hit.at).min(1.0 - hit.at) > DOUBT) {
            break;
        }
    }
    hits.sort_unstable_by(|a, b| a.1.distance.total_cmp(&b.1.distance));
    hits.into_iter().map(|(link, hit)| 2 * link + usize::from(hit.sine < 0.0)).collect()
}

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
