//! Smaller networks that are the same at DC between the nodes that are kept.

mod interior;
mod prune;
mod sparsest;
mod star_mesh;
mod ticer;
mod triangles;

pub use ticer::{Shares, to_bandwidth};

use super::network::Network;

/// The most neighbours of a node that is eliminated by itself. Past it, the cost grows and the fill seldom pays.
const MOST_NEIGHBOURS: usize = 48;

/// A node with more resistors than this, such as a well, stays.
const HUB: usize = 512;

/// An error that is below the digits of a netlist.
pub const ROUNDING: f64 = 1e-5;

/// The network with the fewest loops that was found, which has all of `kept`. These are renumbered.
/// A resistance between them may rise by the share `error`.
pub fn to_nodes(mut network: Network, kept: &mut [u32], error: f64) -> Network {
    let fixed = flags(network.places.len(), kept);
    loop {
        let before = network.resistors.len();
        interior::eliminate_large(&mut network.resistors, &fixed, true);
        network.resistors = sparsest::eliminate(&network.resistors, &fixed);
        // A round counts overlapping meshes twice, so another may find more.
        if network.resistors.len() * 10 >= before * 9 || network.resistors.len() <= 3 {
            break;
        }
    }
    interior::eliminate_large(&mut network.resistors, &fixed, false);
    prune::prune(&mut network.resistors, fixed.len(), error);
    network.resistors.sort_by_key(|resistor| resistor.ends);
    if triangles::to_stars(&mut network) {
        network.resistors = sparsest::eliminate(&network.resistors, &flags(network.places.len(), kept));
    }
    compacted(network, kept)
}

fn flags(count: usize, nodes: &[u32]) -> Vec<bool> {
    let mut flags = vec![false; count];
    nodes.iter().for_each(|&node| flags[node as usize] = true);
    flags
}

/// Drops the nodes that are neither kept nor on a resistor. The others keep their order.
fn compacted(mut network: Network, kept: &mut [u32]) -> Network {
    let mut used = flags(network.places.len(), kept);
    network.resistors.iter().flat_map(|resistor| resistor.ends).for_each(|end| used[end as usize] = true);
    let (mut numbers, mut places) = (Vec::with_capacity(used.len()), Vec::new());
    for (at, used) in network.places.into_iter().zip(used) {
        numbers.push(places.len() as u32);
        places.extend(used.then_some(at));
    }
    let ends = network.resistors.iter_mut().flat_map(|resistor| &mut resistor.ends);
    ends.chain(kept).for_each(|node| *node = numbers[*node as usize]);
    network.resistors.shrink_to_fit();
    Network { places, resistors: network.resistors }
}
