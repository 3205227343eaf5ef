//! Sheehan's TICER: a node whose time constant C/G is negligible is eliminated, and its capacitance goes to its
//! neighbours in proportion to their conductances. That keeps DC, the total capacitance and each Elmore delay.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::prune::prune;
use super::star_mesh::Graph;
use super::{HUB, MOST_NEIGHBOURS, ROUNDING, compacted, flags};
use crate::parasitics::network::Network;

/// The longest time constant eliminated, over the negligible time. The section that is left has up to eight times that
/// RC, and errs by ωRC/6.
const QUICK: f64 = 0.75;

/// A resistor of less than the reciprocal of this, in ohms, is tiny: it spoils a simulator's matrix.
const TINY: f64 = 1e3;
/// The share of its node's conductance at which such a resistor is out of scale with its neighbours.
const DOMINANT: f64 = 0.99;

/// The nodes that take an old node's capacitance, with their shares.
pub type Shares = Vec<(u32, f64)>;

/// Eliminates the quick nodes that leave the network simpler. `terminals` stay, and are renumbered. Gives the shares of each
/// old node, whose capacitances were `farads`.
pub fn to_bandwidth(network: &mut Network, terminals: &mut [u32], mut farads: Vec<f64>, instant: f64) -> Vec<Shares> {
    let count = network.places.len();
    let mut graph = Graph::new(&network.resistors, flags(count, terminals), HUB);
    let time = |graph: &Graph, farads: &[f64], node: u32| {
        let star = graph.star(node);
        let seconds = farads[node as usize] / star.iter().map(|link| link.1).sum::<f64>();
        ((1..=MOST_NEIGHBOURS).contains(&star.len()) && seconds <= QUICK * instant)
            .then_some(Reverse((seconds.to_bits(), node)))
    };
    let mut quickest: BinaryHeap<_> = (0..count as u32).filter_map(|node| time(&graph, &farads, node)).collect();
    let mut gone = Vec::new();
    while let Some(entry @ Reverse((_, node))) = quickest.pop() {
        if time(&graph, &farads, node) == Some(entry) && simplifies(&graph, node) {
            let mut star = graph.eliminate(node);
            let total: f64 = star.iter().map(|link| link.1).sum();
            for (neighbour, share) in &mut star {
                *share /= total;
                farads[*neighbour as usize] += *share * farads[node as usize];
                quickest.extend(time(&graph, &farads, *neighbour));
            }
            gone.push((node, star));
        }
    }
    let mut resistors = graph.resistors();
    prune(&mut resistors, count, ROUNDING);
    let mut left = vec![true; count];
    gone.iter().for_each(|(node, _)| left[*node as usize] = false);
    let survivors: Vec<u32> = (0..count as u32).filter(|&node| left[node as usize]).collect();
    let mut kept = [&survivors, &*terminals].concat();
    *network = compacted(Network { places: std::mem::take(&mut network.places), resistors }, &mut kept);
    terminals.copy_from_slice(&kept[survivors.len()..]);

    let mut shares = vec![Shares::new(); count];
    survivors.iter().zip(kept).for_each(|(&old, new)| shares[old as usize].push((new, 1.0)));
    for (node, star) in gone.into_iter().rev() {
        let onward = |&(neighbour, share): &(u32, f64)| {
            shares[neighbour as usize].iter().map(move |&(k, part)| (k, share * part))
        };
        let mut own: Shares = star.iter().flat_map(onward).collect();
        own.sort_by_key(|share| share.0);
        shares[node as usize] =
            own.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|s| s.1).sum())).collect();
    }
    shares
}

/// Whether a node is in series, or its going removes a loop or a tiny resistor that outweighs all its others.
fn simplifies(graph: &Graph, node: u32) -> bool {
    let conductances = || graph.star(node).iter().map(|link| link.1);
    let strongest = conductances().fold(0.0, f64::max);
    let (degree, is_tied) = (graph.star(node).len(), strongest > TINY.max(DOMINANT * conductances().sum::<f64>()));
    degree <= 2 || is_tied || graph.fill(node) + 1 < degree
}
