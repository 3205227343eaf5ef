//! A net's network while it is put together.

use petgraph::unionfind::UnionFind;

use super::network::{Network, Resistor};

#[derive(Default)]
pub struct Draft {
    network: Network,
    shorts: Vec<[u32; 2]>,
}

impl Draft {
    pub fn node(&mut self, at: [i32; 2]) -> u32 {
        self.network.places.push(at);
        self.network.places.len() as u32 - 1
    }

    pub fn short(&mut self, a: u32, b: u32) {
        self.shorts.push([a, b]);
    }

    pub fn join(&mut self, ends: [u32; 2], ohms: f64) {
        if ohms <= 0.0 {
            self.shorts.push(ends);
        } else if ohms.is_finite() {
            self.network.resistors.push(Resistor { ends, siemens: 1.0 / ohms });
        }
    }

    /// A memory bound for the network and its reduction, in bytes.
    pub fn bytes(&self) -> usize {
        100 * (self.network.places.len() + self.network.resistors.len())
    }

    /// Shorts to the first of `nodes` the first of them in each part that has no path to it, and gives their places.
    pub fn connect(&mut self, nodes: impl Iterator<Item = u32>) -> Vec<(u32, [i32; 2])> {
        let mut parts = self.shorted();
        self.network.resistors.iter().for_each(|resistor| _ = parts.union(resistor.ends[0], resistor.ends[1]));
        let (mut first, mut apart) = (None, Vec::new());
        for node in nodes {
            let first = *first.get_or_insert(node);
            if parts.union(first, node) {
                self.short(first, node);
                apart.push((node, self.network.places[node as usize]));
            }
        }
        apart
    }

    fn shorted(&self) -> UnionFind<u32> {
        let mut sets = UnionFind::new(self.network.places.len());
        self.shorts.iter().for_each(|&[a, b]| _ = sets.union(a, b));
        sets
    }

    /// The network, and the node that stands for each of those shorted together.
    pub fn finish(self) -> (Network, Vec<u32>) {
        let (labels, mut network) = (self.shorted().into_labeling(), self.network);
        network.resistors.iter_mut().for_each(|resistor| resistor.ends = resistor.ends.map(|end| labels[end as usize]));
        network.resistors.retain(|resistor| resistor.ends[0] != resistor.ends[1]);
        (network, labels)
    }
}
