//! The Δ-Y transformation, which makes a branching wire a tree. Timing analysers take only trees exactly.

use crate::parasitics::network::{Network, Resistor};

/// Replaces a network that is one triangle by a star.
pub fn to_star(network: &mut Network) {
    let [a, b, c] = network.resistors[..] else { return };
    let mut corners = [a.ends, b.ends, c.ends].concat();
    corners.sort_unstable();
    corners.dedup();
    if corners.len() == 3 {
        let products = a.siemens * b.siemens + b.siemens * c.siemens + c.siemens * a.siemens;
        let mean = |axis: usize| corners.iter().map(|&k| network.places[k as usize][axis] / 3).sum();
        let centre = network.places.len() as u32;
        network.places.push([mean(0), mean(1)]);
        for side in &mut network.resistors {
            let opposite = corners.iter().find(|corner| !side.ends.contains(corner)).copied().unwrap_or(centre);
            *side = Resistor { ends: [opposite, centre], siemens: products / side.siemens };
        }
    }
}
