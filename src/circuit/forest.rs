//! A spanning forest that joins the most tightly tied nodes first.
//!
//! Each node's unknown is its potential less its parent's. A cluster of strongly tied nodes is then one common
//! potential and small remainders, so a drop of microvolts on top of volts is never a difference of large numbers.
//! Likewise Kirchhoff's current law is written round each cluster, where its strong inner branches cancel exactly
//! instead of swamping the weak ones that leave it.
//!
//! This is Kruskal's algorithm, a band of strength at a time. All that one band joins hangs from one root, so paths
//! are no longer than the number of bands and the rows stay sparse.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;

use super::graph::{Graph, Tie};
use crate::geometry::scene::Node;

/// The ratio of strengths within one band, in powers of two. It bounds the digits that one band can cost, to three.
const BAND_OCTAVES: f64 = 10.0;

/// Strongest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Band {
    Short,
    Conductance(i32),
    Controlled,
    Capacitance(i32),
}

impl Band {
    fn of(tie: Tie) -> Option<Self> {
        let weakness = |value: f64| (-value.abs().log2() / BAND_OCTAVES).floor() as i32;
        match tie {
            Tie::Short => Some(Self::Short),
            Tie::Conductance(siemens) => Some(Self::Conductance(weakness(siemens))),
            Tie::Controlled => Some(Self::Controlled),
            Tie::Capacitance(farads) => Some(Self::Capacitance(weakness(farads))),
            Tie::Open => None,
        }
    }
}

pub struct Forest {
    /// A root is its own parent. Any other parent has a lower index than its child, so ground is a root.
    parent: Vec<Node>,
    /// Whether only capacitance ties a node and its descendants to the rest.
    floats: Vec<bool>,
}

impl Forest {
    pub fn span(graph: &Graph) -> Self {
        let mut bands = BTreeMap::<Band, Vec<usize>>::new();
        for branch in 0..graph.branch_count() {
            if let Some(band) = Band::of(graph.tie(branch)) {
                bands.entry(band).or_default().push(branch);
            }
        }
        let nodes = graph.node_count();
        let mut forest = Self { parent: (0..nodes).collect(), floats: vec![false; nodes] };
        let mut clusters = UnionFind::new(nodes);
        let mut root_of_cluster: Vec<Node> = (0..nodes).collect();
        for (band, branches) in bands {
            let mut absorbed = Vec::new();
            for branch in branches {
                let [a, b] = graph.ends(branch).map(|node| root_of_cluster[clusters.find_mut(node)]);
                if clusters.union(a, b) {
                    root_of_cluster[clusters.find_mut(a)] = a.min(b);
                    absorbed.push(a.max(b));
                }
            }
            for node in absorbed {
                forest.parent[node] = root_of_cluster[clusters.find_mut(node)];
                forest.floats[node] = matches!(band, Band::Capacitance(_));
            }
        }
        forest
    }

    pub fn parent(&self, node: Node) -> Node {
        self.parent[node]
    }

    pub fn floats(&self, node: Node) -> bool {
        self.floats[node]
    }

    /// The unknowns, with their signs, that add up to the potential of `from` less that of `to`.
    /// They are also the cut sets that a branch from `from` to `to` leaves (+1) and enters (−1).
    pub fn path(&self, [mut from, mut to]: [Node; 2]) -> impl Iterator<Item = (Node, f64)> {
        std::iter::from_fn(move || {
            let (end, sign) = match from.cmp(&to) {
                std::cmp::Ordering::Greater => (&mut from, 1.0),
                std::cmp::Ordering::Less => (&mut to, -1.0),
                std::cmp::Ordering::Equal => return None,
            };
            let node = std::mem::replace(end, self.parent[*end]);
            (*end != node).then_some((node, sign))
        })
    }
}
