//! Which facets make up one connected body.

use petgraph::unionfind::UnionFind;

use super::cells::{Cells, numbered};
use super::rays::Rays;
use super::{Facets, Soup};

/// For each facet its body, numbered in order of first appearance. A body is all that touches or overlaps, with the
/// surfaces of its cavities unless the facets are hollow.
pub fn bodies(facets: &Facets) -> Vec<usize> {
    let soup = Soup::new(facets, false);
    let cells = Cells::new(&soup);
    let solid = cells.solid();
    let mut sets = UnionFind::new(cells.around.len());
    for (polygon, &component) in cells.component.iter().enumerate() {
        sets.union(component, cells.body(polygon, &solid));
    }
    if cells.around.len() > 1 {
        let rays = Rays::new(&soup);
        let mut at_vertex = vec![None; soup.vertices.len()];
        for uses in soup.edges().each() {
            let (ends, component) = (uses[0].ends, cells.component[uses[0].polygon]);
            let is_other = |polygon: usize| cells.component[polygon] != component;
            let touched =
                rays.touched(ends.map(|end| soup.vertices[end]), is_other).map(|other| cells.component[other]);
            let sharing = ends.map(|end| *at_vertex[end].get_or_insert(component));
            touched.chain(sharing).for_each(|other| _ = sets.union(component, other));
        }
    }
    let numbers = numbered(sets);
    let mut bodies = vec![None; facets.facets.len()];
    for (polygon, &component) in soup.polygons.iter().zip(&cells.component) {
        polygon.facets.iter().for_each(|&facet| bodies[facet] = Some(numbers[component]));
    }
    // A facet with no area goes with the one before it.
    let mut last = 0;
    bodies.into_iter().map(|body| body.inspect(|&body| last = body).unwrap_or(last)).collect()
}
