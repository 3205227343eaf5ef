//! The star-mesh transformation: a node of conductances gᵢ gives way to gᵢgⱼ / Σg between each two neighbours.
//! It only adds and multiplies, so every resistor stays positive and no digits are lost.

use rustc_hash::FxHashMap;

use crate::parasitics::network::Resistor;

/// A neighbour, and the conductance to it.
pub type Link = (u32, f64);

#[derive(Clone)]
pub struct Graph {
    /// Sorted by neighbour. Fixed nodes have none, so that a hub costs nothing to update.
    stars: Vec<Vec<Link>>,
    fixed: Vec<bool>,
    /// The conductances between fixed nodes, the lesser first.
    rest: FxHashMap<[u32; 2], f64>,
    hub: usize,
    spare: Vec<Link>,
}

impl Graph {
    /// The nodes that are `fixed` cannot be eliminated, nor can those that have, or come to have, more than `hub` resistors.
    pub fn new(resistors: &[Resistor], mut fixed: Vec<bool>, hub: usize) -> Self {
        let proper = || resistors.iter().filter(|resistor| resistor.ends[0] != resistor.ends[1]);
        let mut degrees = vec![0; fixed.len()];
        proper().flat_map(|resistor| resistor.ends).for_each(|end| degrees[end as usize] += 1);
        fixed.iter_mut().zip(&degrees).for_each(|(fixed, &degree)| *fixed |= degree > hub);
        let star = |(&fixed, degree): (&bool, usize)| Vec::with_capacity(if fixed { 0 } else { degree });
        let stars = fixed.iter().zip(degrees).map(star).collect();
        let mut graph = Self { stars, fixed, rest: FxHashMap::default(), hub, spare: Vec::new() };
        for &Resistor { ends: [a, b], siemens } in proper() {
            if !graph.is_free(a) && !graph.is_free(b) {
                *graph.rest.entry([a.min(b), a.max(b)]).or_default() += siemens;
            }
            for (from, to) in [(a, b), (b, a)].into_iter().filter(|&(from, _)| !graph.fixed[from as usize]) {
                graph.stars[from as usize].push((to, siemens));
            }
        }
        for star in &mut graph.stars {
            star.sort_by_key(|link| link.0);
            star.dedup_by(|next, kept| {
                kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
                next.0 == kept.0
            });
        }
        graph
    }

    pub fn is_free(&self, node: u32) -> bool {
        !self.fixed[node as usize]
    }

    /// The links of a free node.
    pub fn star(&self, node: u32) -> &[Link] {
        &self.stars[node as usize]
    }

    /// How many resistors the elimination of a node would add.
    pub fn fill(&self, node: u32) -> usize {
        let has = |from: u32, to: u32| self.star(from).binary_search_by_key(&to, |link| link.0).is_ok();
        let are_apart = |a: u32, b: u32| !has(a, b) && !has(b, a) && !self.rest.contains_key(&[a, b]);
        let star = self.star(node);
        star.iter().enumerate().map(|(k, a)| star[k + 1..].iter().filter(|b| are_apart(a.0, b.0)).count()).sum()
    }

    /// Eliminates a free node, and gives the links that it had.
    pub fn eliminate(&mut self, node: u32) -> Vec<Link> {
        let star = self.mesh_free_neighbours(node);
        let total: f64 = star.iter().map(|link| link.1).sum();
        let fixed = star.iter().enumerate().filter(|(_, link)| self.fixed[link.0 as usize]);
        for (k, a) in fixed {
            for b in star[k + 1..].iter().filter(|link| self.fixed[link.0 as usize]) {
                *self.rest.entry([a.0, b.0]).or_default() += a.1 * b.1 / total;
            }
        }
        self.fix_hubs(&star);
        star
    }

    /// As [`Self::eliminate`], but without the resistors between fixed nodes. That is enough for a trial.
    pub fn eliminate_among_free(&mut self, node: u32) -> Vec<Link> {
        let star = self.mesh_free_neighbours(node);
        self.fix_hubs(&star);
        star
    }

    /// A node that gathers the neighbours of many others would make each later step beside it cost as much as its star.
    fn fix_hubs(&mut self, among: &[Link]) {
        for &(node, _) in among {
            if self.star(node).len() > self.hub {
                self.fixed[node as usize] = true;
                let star = std::mem::take(&mut self.stars[node as usize]);
                for (other, siemens) in star.into_iter().filter(|link| self.fixed[link.0 as usize]) {
                    *self.rest.entry([node.min(other), node.max(other)]).or_default() += siemens;
                }
            }
        }
    }

    fn mesh_free_neighbours(&mut self, node: u32) -> Vec<Link> {
        let star = std::mem::take(&mut self.stars[node as usize]);
        let total: f64 = star.iter().map(|link| link.1).sum();
        for &(neighbour, siemens) in star.iter().filter(|link| !self.fixed[link.0 as usize]) {
            let (own, merged, share) = (&mut self.stars[neighbour as usize], &mut self.spare, siemens / total);
            merged.clear();
            let mut k = 0;
            for &(other, siemens) in star.iter().filter(|link| link.0 != neighbour) {
                while k < own.len() && own[k].0 < other {
                    if own[k].0 != node {
                        merged.push(own[k]);
                    }
                    k += 1;
                }
                let parallel = own.get(k).filter(|link| link.0 == other);
                merged.push((other, share * siemens + parallel.map_or(0.0, |link| link.1)));
                k += usize::from(parallel.is_some());
            }
            merged.extend(own[k..].iter().filter(|link| link.0 != node));
            std::mem::swap(own, merged);
        }
        star
    }

    /// Each once, in the order of their ends.
    pub fn resistors(self) -> Vec<Resistor> {
        let mut resistors: Vec<_> = self.rest.into_iter().map(|(ends, siemens)| Resistor { ends, siemens }).collect();
        for (star, a) in self.stars.iter().zip(0..) {
            let own = star.iter().filter(|link| a < link.0 || self.fixed[link.0 as usize]);
            resistors.extend(own.map(|&(b, siemens)| Resistor { ends: [a.min(b), a.max(b)], siemens }));
        }
        resistors.retain(|resistor| resistor.siemens > 0.0);
        resistors.sort_unstable_by_key(|resistor| resistor.ends);
        resistors
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Node 0 feeds three nodes, each of which feeds three kept ones.
    #[test]
    fn a_node_that_becomes_a_hub_stays_and_keeps_its_resistors() {
        let resistor = |ends| Resistor { ends, siemens: 1.0 };
        let resistors: Vec<_> = (1..13).map(|node| resistor([(node - 1) / 3, node])).collect();
        let mut graph = Graph::new(&resistors, (0..13).map(|node| node > 3).collect(), 4);
        (1..4).chain([0]).for_each(|node| _ = graph.eliminate(node));
        assert!(!graph.is_free(0));
        let spokes: Vec<_> = graph.resistors().into_iter().filter(|resistor| resistor.ends[0] == 0).collect();
        assert_eq!(spokes, (4..13).map(|node| Resistor { ends: [0, node], siemens: 0.25 }).collect::<Vec<_>>());
    }
}
