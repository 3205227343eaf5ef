//! Joins loose edges into a network: ends that coincide become one vertex, and overlaps become one link.

use rustc_hash::FxHashMap;

use crate::geometry::bounds::BoundsTree;
use crate::geometry::curves::Edge;
use crate::geometry::{Bounds, Vec3};

#[derive(Debug, Default)]
pub struct Network {
    pub vertices: Vec<Vec3>,
    /// No link has a vertex inside it.
    pub links: Vec<Link>,
    /// The links that make up the edges, edge by edge and in order along each.
    pub steps: Vec<Step>,
}

#[derive(Debug)]
pub struct Link {
    pub edge: Edge,
    pub ends: [usize; 2],
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub edge: usize,
    /// Twice the link, plus one if the edge runs against it.
    pub half: usize,
    /// The edge's parameter at the start and the end of the step.
    pub range: [f64; 2],
}

impl Network {
    /// Edges are cut at each other's ends and at the `crossings`, and nowhere else.
    pub fn weld(edges: &[Edge], crossings: &[Vec3], tolerance: f64) -> Self {
        let points: Vec<Vec3> = edges.iter().flat_map(|edge| edge.ends).chain(crossings.iter().copied()).collect();
        let (vertices, vertex_of) = merge(&points, 2.0 * tolerance);
        let tree = BoundsTree::over(&vertices, |&vertex| Bounds::of([vertex]));
        let mut network = Self { vertices, ..Self::default() };
        let mut known = Known::default();
        let mut stops = Vec::new();
        for (index, edge) in edges.iter().enumerate() {
            let ends = [vertex_of[2 * index], vertex_of[2 * index + 1]];
            if ends[0] == ends[1] {
                continue;
            }
            let (bounds, reach) = (edge.bounds(), 2.0 * tolerance);
            let passes = |other: &Bounds| {
                other.meets(&bounds, reach)
                    && (!edge.is_straight() || other.is_pierced(edge.ends[0], edge.chord(), reach))
            };
            stops.clear();
            for vertex in tree.search(passes).filter(|vertex| !ends.contains(vertex)) {
                let (at, distance) = edge.nearest(network.vertices[vertex]);
                stops.extend((distance <= reach && 0.0 < at && at < 1.0).then_some((at, vertex)));
            }
            stops.sort_unstable_by(|a: &(f64, usize), b| a.0.total_cmp(&b.0));
            let mut from = (0.0, ends[0]);
            for &to in stops.iter().chain(&[(1.0, ends[1])]) {
                let range = [from.0, to.0];
                let half = network.link(edge, range, [from.1, to.1], &mut known, reach);
                network.steps.push(Step { edge: index, half, range });
                from = to;
            }
        }
        network
    }

    /// The half-link that is a piece of an edge, added if it is new.
    fn link(&mut self, edge: &Edge, range: [f64; 2], ends: [usize; 2], known: &mut Known, reach: f64) -> usize {
        let key = [ends[0].min(ends[1]), ends[0].max(ends[1])];
        let same = |link: &Link| {
            (edge.is_straight() && link.edge.is_straight())
                || link.edge.distance(edge.point(0.5 * (range[0] + range[1]))) <= reach
        };
        let mut between = std::iter::successors(known.last.get(&key).copied(), |&link| known.earlier[link]);
        if let Some(link) = between.find(|&link| same(&self.links[link])) {
            return 2 * link + usize::from(self.links[link].ends != ends);
        }
        known.earlier.push(known.last.insert(key, self.links.len()));
        self.links.push(Link { edge: Edge { ends: ends.map(|end| self.vertices[end]), ..edge.part(range) }, ends });
        2 * (self.links.len() - 1)
    }

    pub fn edge(&self, half: usize) -> Edge {
        let edge = &self.links[half / 2].edge;
        if half.is_multiple_of(2) { edge.clone() } else { edge.reversed() }
    }

    /// The vertex that a half-link leaves.
    pub fn tail(&self, half: usize) -> usize {
        self.links[half / 2].ends[half % 2]
    }

    /// The edges of some loops of half-links.
    pub fn outline(&self, loops: &[Vec<usize>]) -> Vec<Vec<Edge>> {
        loops.iter().map(|ring| ring.iter().map(|&half| self.edge(half)).collect()).collect()
    }
}

/// The links between each pair of vertices, as linked lists.
#[derive(Default)]
struct Known {
    last: FxHashMap<[usize; 2], usize>,
    earlier: Vec<Option<usize>>,
}

/// One vertex for each cluster of points, placed at the earliest of them, and the vertex of each point.
fn merge(points: &[Vec3], reach: f64) -> (Vec<Vec3>, Vec<usize>) {
    let mut order: Vec<(f64, usize)> = points.iter().enumerate().map(|(k, point)| (point.dot(Vec3::SKEW), k)).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    // For each cluster: the key and the index of the point that began it, and the earliest index in it.
    let mut clusters: Vec<(f64, usize, usize)> = Vec::new();
    let mut vertex_of = vec![0; points.len()];
    for (key, k) in order {
        let mut recent = clusters.iter().enumerate().rev().take_while(|(_, cluster)| key - cluster.0 <= reach);
        let found = recent.find(|(_, cluster)| (points[cluster.1] - points[k]).norm() <= reach).map(|found| found.0);
        vertex_of[k] = found.unwrap_or(clusters.len());
        match found {
            Some(cluster) => clusters[cluster].2 = clusters[cluster].2.min(k),
            None => clusters.push((key, k, k)),
        }
    }
    (clusters.iter().map(|cluster| points[cluster.2]).collect(), vertex_of)
}
