//! Tells apart the shells that are closed as a file gives them, though they may share vertices, edges and facets.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::polygon::sides;
use super::soup::Soup;
use crate::geometry::Bounds;

/// More shells than this are the cells of one body, and are quicker to weld than to unite.
const MOST_RUNS: usize = 1000;

/// For each polygon, its shell if that is closed.
pub fn closed(soup: &Soup) -> Vec<Option<usize>> {
    let shells = by_edges(soup);
    if shells.contains(&None) { by_order(soup).unwrap_or(shells) } else { shells }
}

/// Joins polygons across the edges that no third one has.
fn by_edges(soup: &Soup) -> Vec<Option<usize>> {
    let edges = soup.edges();
    let mut sets = UnionFind::new(soup.polygons.len());
    edges.pairs().for_each(|[a, b]| _ = sets.union(a.polygon, b.polygon));
    let shells = sets.into_labeling();
    let mut closed = vec![true; shells.len()];
    for uses in edges.each().filter(|uses| uses.len() != 2) {
        let mut meeting: Vec<usize> = uses.iter().map(|edge| shells[edge.polygon]).collect();
        meeting.sort_unstable();
        meeting.chunk_by(|a, b| a == b).for_each(|same| closed[same[0]] &= same.len() % 2 == 0);
    }
    shells.into_iter().map(|shell| closed[shell].then_some(shell)).collect()
}

/// Where shells share whole faces, edges do not tell whose each facet is. But exporters write one shell after another,
/// so a shell ends where every edge so far has been run along both ways. `None` unless that accounts for all polygons
/// and some shells may overlap, for shells that only touch are better welded.
fn by_order(soup: &Soup) -> Option<Vec<Option<usize>>> {
    let (mut shells, mut boxes, mut open) = (Vec::new(), Vec::new(), FxHashSet::default());
    let (mut bounds, mut volume, mut area) = (Bounds::EMPTY, 0.0, 0.0);
    for polygon in &soup.polygons {
        let is_repeat = |[a, b]: [usize; 2]| !open.remove(&[b, a]) && !open.insert([a, b]);
        if sides(&polygon.corners).any(is_repeat) || soup.curved(polygon).is_some() || boxes.len() == MOST_RUNS {
            return None;
        }
        shells.push(Some(boxes.len()));
        let measure = soup.measure(polygon);
        bounds = bounds.union(&soup.bounds(polygon));
        (volume, area) = (volume + measure.vector.dot(measure.centre - soup.vertices[0]), area + measure.area());
        if open.is_empty() {
            // A sheet written with both its sides closes too.
            boxes.push((volume.abs() > soup.exact() * area).then_some(bounds)?);
            (bounds, volume, area) = (Bounds::EMPTY, 0.0, 0.0);
        }
    }
    let overlaps =
        |k: usize| boxes[..k].iter().any(|other| *other != boxes[k] && other.meets(&boxes[k], -soup.exact()));
    (open.is_empty() && (0..boxes.len()).any(overlaps)).then_some(shells)
}
