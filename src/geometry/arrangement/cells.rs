//! The cells into which a network divides a chart.

use petgraph::unionfind::UnionFind;

use super::Network;
use super::islands::Components;
use crate::geometry::curves::{Chart, Trace, turn};
use crate::polynomials::gauss_legendre;

/// Loops of half-links with the cell on their left: the outline, then the holes.
pub type PlanarCell = Vec<Vec<usize>>;

/// The bounded cells between some `links` of a network.
pub fn cells(chart: &Chart, network: &Network, links: &[usize]) -> Vec<PlanarCell> {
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

    // Each connected component of the network has one loop that goes round it, the one of least signed area.
    let mut components = UnionFind::new(loops.len());
    for pair in loop_of.chunks_exact(2) {
        components.union(pair[0], pair[1]);
    }
    let component_of = components.into_labeling();
    let areas: Vec<f64> = loops.iter().map(|ring| area(&traces, ring)).collect();
    let mut outside: Vec<usize> = (0..loops.len()).collect();
    for (ring, &component) in component_of.iter().enumerate() {
        if areas[ring] < areas[outside[component]] {
            outside[component] = ring;
        }
    }
    let is_outside = |ring: usize| outside[component_of[ring]] == ring;

    let renumbered = |ring: usize| Vec::from_iter(loops[ring].iter().map(|&half| global(half)));
    let mut cells: Vec<PlanarCell> =
        (0..loops.len()).map(|k| Vec::from_iter((!is_outside(k)).then(|| renumbered(k)))).collect();
    let components = Components {
        traces: &traces,
        loops: &loops,
        loop_of: &loop_of,
        component_of: &component_of,
        outside: &outside,
    };
    for (island, holder) in components.nested() {
        cells[holder].push(renumbered(island));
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
    /// Enough Gauss points on a curve to give the sign of the thinnest loop.
    const POINTS: usize = 24;
    let origin = traces[ring[0] / 2].ends[0];
    let swept = |trace: &Trace| {
        if trace.straight {
            return turn(trace.ends[0] - origin, trace.ends[1] - origin);
        }
        let nodes = gauss_legendre(POINTS, [0.0, 1.0]).map(|(s, weight)| (trace.at(s), weight));
        nodes.map(|([point, along], weight)| weight * turn(point - origin, along)).sum()
    };
    ring.iter().map(|&half| swept(&traces[half / 2]) * if half % 2 == 0 { 1.0 } else { -1.0 }).sum()
}
