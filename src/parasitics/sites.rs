//! The few nodes of a net that take its charge.
//!
//! Each place gives its charge to the site that is nearest in resistance. Sites are added farthest first, each only if
//! it takes enough from Σ C R, the sum over all places of their capacitance times their resistance to their sites.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::network::Network;
use super::scales::Scales;

/// The least gain, over the negligible time. A site in the middle of a π section gains RC/8, and that section errs by ωRC/6.
const LEAST_GAIN: f64 = 0.75;

/// The least gain, over the tolerance of the net's own Σ C R. With it, a quick uniform line has nine sites.
const LEAST_SHARE: f64 = 0.3;

struct Search {
    /// Where each node's neighbours start in `links`.
    starts: Vec<u32>,
    links: Vec<(u32, f32)>,
    /// Each node's resistance to its site, along the shortest path.
    ohms: Vec<f32>,
    heap: BinaryHeap<Reverse<(u32, u32)>>,
    /// The nodes that the last site won, with their earlier resistances.
    won: Vec<(u32, f32)>,
}

/// Replaces each of `cells`, whose capacitances are `farads`, by its site. `first` is a site.
pub fn gather(network: &Network, first: u32, cells: &mut [u32], farads: &[f64], scales: &Scales) {
    if cells.is_empty() {
        return;
    }
    let mut charges = vec![0.0; network.places.len()];
    cells.iter().zip(farads).for_each(|(&node, farads)| charges[node as usize] += farads);
    let mut search = Search::new(network);
    search.grow(first);
    let charged = || (0..charges.len()).filter(|&node| charges[node] > 0.0);
    // A net far quicker than the bandwidth still needs sites enough for its Elmore delays.
    let moment: f64 = charged().map(|node| charges[node] * f64::from(search.ohms[node])).sum();
    let least = (LEAST_GAIN * scales.instant).min(LEAST_SHARE * scales.tolerance * moment);
    let mut farthest: BinaryHeap<_> = charged().map(|node| (search.ohms[node].to_bits(), node)).collect();
    let (mut sites, mut tried) = (vec![first; charges.len()], vec![false; charges.len()]);
    while let Some((bits, candidate)) = farthest.pop() {
        if tried[candidate] || bits == 0 {
            continue;
        }
        if bits != search.ohms[candidate].to_bits() {
            farthest.push((search.ohms[candidate].to_bits(), candidate));
            continue;
        }
        search.grow(candidate as u32);
        let gain =
            |&(node, before): &(u32, f32)| charges[node as usize] * f64::from(before - search.ohms[node as usize]);
        let is_worthwhile = search.won.iter().map(gain).sum::<f64>() > least;
        for &(node, before) in &search.won {
            if is_worthwhile {
                sites[node as usize] = candidate as u32;
            } else {
                // The nodes close by would gain as little.
                tried[node as usize] |= 2.0 * std::mem::replace(&mut search.ohms[node as usize], before) <= before;
            }
        }
    }
    cells.iter_mut().for_each(|node| *node = sites[*node as usize]);
}

impl Search {
    fn new(network: &Network) -> Self {
        let mut starts = vec![0; network.places.len() + 1];
        network.resistors.iter().flat_map(|resistor| resistor.ends).for_each(|end| starts[end as usize] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut links = vec![(0, 0.0); 2 * network.resistors.len()];
        for (resistor, k) in network.resistors.iter().zip(0_u32..) {
            // A jitter breaks the ties along a wire evenly. Otherwise all its charge would drift one way.
            let jitter = 1.0 + 0.02 * f64::from(k.wrapping_mul(0x9e37_79b9) >> 16) / 65536.0;
            for (from, to) in [(0, 1), (1, 0)] {
                let start = &mut starts[resistor.ends[from] as usize];
                *start -= 1;
                links[*start as usize] = (resistor.ends[to], (jitter / resistor.siemens) as f32);
            }
        }
        Self {
            starts,
            links,
            ohms: vec![f32::INFINITY; network.places.len()],
            heap: BinaryHeap::new(),
            won: Vec::new(),
        }
    }

    /// Dijkstra's search from a new site, as far as it is the nearest.
    fn grow(&mut self, site: u32) {
        self.won.clear();
        // The bits of floats that are not negative have the floats' order.
        self.heap.push(Reverse((0, site)));
        while let Some(Reverse((bits, node))) = self.heap.pop() {
            let (ohms, k) = (f32::from_bits(bits), node as usize);
            if ohms < self.ohms[k] {
                self.won.push((node, std::mem::replace(&mut self.ohms[k], ohms)));
                let links = &self.links[self.starts[k] as usize..self.starts[k + 1] as usize];
                let nearer = links.iter().filter(|&&(other, step)| ohms + step < self.ohms[other as usize]);
                self.heap.extend(nearer.map(|&(other, step)| Reverse(((ohms + step).to_bits(), other))));
            }
        }
    }
}
