//! Closing the cracks between facets: nearly equal vertices, T-junctions and slivers.
//!
//! The reach widens step by step and stops once the surface is closed, so a thin feature of a sound mesh is never
//! mistaken for a crack.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::polygon::sides;
use super::repairs::Repair;
use super::soup::{Edges, Soup};
use crate::geometry::bounds::{Bounds, BoundsTree};
use crate::geometry::vector::to_segment;

/// Two roundings of one point are at most 2√3 times the rounding of a coordinate apart.
pub const ROUNDINGS: f64 = 4.0;

/// Copies of a vertex may differ in the sixth digit whatever the file's format: this share of the largest coordinate.
const SIXTH_DIGIT: f64 = 4e-5;

/// No crack wider than this share of the mesh's size is closed.
const WIDEST_CRACK: f64 = 1e-3;

/// A vertex moves by at most this share of its shortest edge.
const EDGE_SHARE: f64 = 0.2;

pub fn stitch(soup: &mut Soup) {
    let widest = WIDEST_CRACK * soup.size;
    let sixth_digit = SIXTH_DIGIT * soup.magnitude.max(soup.size);
    let farthest = sixth_digit.max(ROUNDINGS * soup.rounding).min(widest);
    let mut reaches = [0.01 * sixth_digit, ROUNDINGS * soup.rounding, sixth_digit].map(|reach| reach.min(widest));
    reaches.sort_by(f64::total_cmp);
    // Welding comes before joining, or a vertex would be joined to the edge that ends in its own copy.
    let mends: [fn(&mut Soup, &Cracks) -> bool; 2] = [weld, join_junctions];
    let exact = mends.map(|mend| (mend, None));
    let loose = mends.into_iter().flat_map(|mend| reaches.map(|reach| (mend, Some(reach))));
    let mut edges = soup.edges();
    for (mend, reach) in exact.into_iter().chain(loose) {
        // Where regions meet, edges that are each shared by two polygons may still have to be joined.
        let sound = match reach {
            None => !soup.groups_apart && edges.each().all(|uses| uses.len() == 2),
            Some(_) => edges.open().next().is_none(),
        };
        if sound {
            return;
        }
        let cracks = match reach {
            None => Cracks { everywhere: true, unwelded: farthest, ..Cracks::new(soup, edges, 0.0) },
            Some(reach) => Cracks::new(soup, edges, reach),
        };
        edges = if mend(soup, &cracks) {
            soup.tidy(soup.exact(), Repair::ZeroArea);
            soup.edges()
        } else {
            cracks.edges
        };
    }
}

/// Where mending may happen, and how far it may reach.
struct Cracks {
    edges: Edges,
    /// Whether edges that are already shared may be mended too.
    everywhere: bool,
    /// How far apart the copies of a vertex may still be.
    unwelded: f64,
    on_rim: Vec<bool>,
    /// For each vertex; negative on those that are unused or must not be touched.
    reach: Vec<f64>,
    /// The group of each vertex, when groups are kept apart.
    owner: Vec<Option<usize>>,
    shell: Vec<Option<usize>>,
    tree: BoundsTree,
}

impl Cracks {
    fn new(soup: &Soup, edges: Edges, widest: f64) -> Self {
        let count = soup.vertices.len();
        let (mut on_rim, mut reach, mut owner) = (vec![false; count], vec![-1.0; count], vec![None; count]);
        let mut shell = vec![None; count];
        for uses in edges.each() {
            let limit = (EDGE_SHARE * soup.length(uses[0].ends)).min(widest).max(soup.exact());
            let group = uses.iter().find_map(|edge| soup.polygons[edge.polygon].groups.first().copied());
            for end in uses[0].ends {
                shell[end] = soup.polygons[uses[0].polygon].shell;
                on_rim[end] |= uses.len() == 1;
                reach[end] = if reach[end] < 0.0 { limit } else { limit.min(reach[end]) };
                owner[end] = owner[end].or(group.filter(|_| soup.groups_apart));
            }
        }
        let tree = BoundsTree::over(&soup.vertices, |&point| Bounds::of([point]));
        Self { edges, everywhere: false, unwelded: 0.0, on_rim, reach, owner, shell, tree }
    }

    fn may_join(&self, a: usize, b: usize, distance: f64) -> bool {
        let strangers = matches!((self.owner[a], self.owner[b]), (Some(a), Some(b)) if a != b);
        !strangers && self.shell[a] == self.shell[b] && distance <= self.reach[a].min(self.reach[b])
    }
}

fn weld(soup: &mut Soup, cracks: &Cracks) -> bool {
    let mut sets = UnionFind::new(soup.vertices.len());
    let mut welded = false;
    for a in (0..soup.vertices.len()).filter(|&a| cracks.everywhere || cracks.on_rim[a]) {
        for b in cracks.tree.near(Bounds::of([soup.vertices[a]]), cracks.reach[a]) {
            let distance = soup.length([a, b]);
            if cracks.may_join(a, b, distance) && sets.union(a, b) {
                welded = true;
                soup.rounding = soup.rounding.max(0.5 * distance);
                if distance > soup.exact() {
                    soup.repairs.add(Repair::Welded, soup.vertices[a]);
                }
            }
        }
    }
    unite(soup, sets);
    welded
}

/// Makes each set one vertex, at the median of each coordinate, which leaves an odd one out without effect.
fn unite(soup: &mut Soup, sets: UnionFind<usize>) {
    let roots = sets.into_labeling();
    let mut members: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    for (vertex, &root) in roots.iter().enumerate().filter(|&(vertex, &root)| vertex != root) {
        members.entry(root).or_insert_with(|| vec![root]).push(vertex);
    }
    for (root, mut members) in members {
        let middle = members.len() / 2;
        soup.vertices[root] = super::Vec3::from_fn(|axis| {
            members.sort_by(|&a, &b| soup.vertices[a][axis].total_cmp(&soup.vertices[b][axis]));
            soup.vertices[members[middle]][axis]
        });
    }
    soup.polygons.iter_mut().flat_map(|polygon| &mut polygon.corners).for_each(|corner| *corner = roots[*corner]);
}

/// Makes every vertex that lies on an edge a corner of that edge's polygons.
fn join_junctions(soup: &mut Soup, cracks: &Cracks) -> bool {
    let mut inserted: FxHashMap<[usize; 2], Vec<usize>> = FxHashMap::default();
    for uses in cracks.edges.each() {
        let polygons = || uses.iter().map(|edge| &soup.polygons[edge.polygon]);
        if polygons().any(|polygon| soup.curved(polygon).is_some()) {
            continue;
        }
        let [a, b] = uses[0].ends;
        let (from, to, reach) = (soup.vertices[a], soup.vertices[b], cracks.reach[a].min(cracks.reach[b]));
        let near = cracks.tree.search(|bounds| bounds.is_pierced(from, to - from, reach));
        let mut found: Vec<(f64, usize)> = Vec::new();
        for vertex in near.filter(|&vertex| cracks.everywhere || uses.len() == 1 || cracks.on_rim[vertex]) {
            let (distance, share) = to_segment(soup.vertices[vertex], from, to);
            let between =
                share.min(1.0 - share) * soup.length([a, b]) > cracks.unwelded && cracks.may_join(a, vertex, distance);
            if between && polygons().all(|polygon| !polygon.corners.contains(&vertex)) {
                found.push((share, vertex));
                soup.rounding = soup.rounding.max(0.5 * distance);
                soup.repairs.add(Repair::Junction, soup.vertices[vertex]);
            }
        }
        if !found.is_empty() {
            found.sort_by(|a, b| a.0.total_cmp(&b.0));
            inserted.insert([a, b], found.into_iter().map(|(_, vertex)| vertex).collect());
        }
    }
    for polygon in soup.polygons.iter_mut().filter(|_| !inserted.is_empty()) {
        let mut corners = Vec::new();
        for [a, b] in sides(&polygon.corners) {
            corners.push(a);
            corners.extend(inserted.get(&[a, b]).into_iter().flatten());
            corners.extend(inserted.get(&[b, a]).into_iter().flatten().rev());
        }
        polygon.corners = corners;
    }
    !inserted.is_empty()
}

/// Collapses edges shorter than `slack` and drops polygons narrower than it, unless that leaves the surface more open.
/// Returns whether anything changed.
pub fn close_slivers(soup: &mut Soup, slack: f64) -> bool {
    let edges = soup.edges();
    let short: Vec<[usize; 2]> = edges.each().map(|uses| uses[0].ends).filter(|&e| soup.length(e) <= slack).collect();
    if short.is_empty() && soup.measures().iter().all(|measure| measure.width() > slack) {
        return false;
    }
    let rim = |soup: &Soup| soup.edges().open().map(|edge| soup.length(edge.ends)).sum::<f64>();
    let mut trial = soup.clone();
    let mut sets = UnionFind::new(soup.vertices.len());
    short.iter().for_each(|&[a, b]| _ = sets.union(a, b));
    unite(&mut trial, sets);
    trial.tidy(slack, Repair::Sliver);
    stitch(&mut trial);
    let better = !trial.polygons.is_empty() && rim(&trial) <= 1.001 * rim(soup);
    if better {
        *soup = trial;
    }
    better
}
