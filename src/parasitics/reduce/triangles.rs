//! The Δ-Y transformation, which makes a branching wire a tree. Timing analysers take only trees exactly.

use rustc_hash::FxHashMap;

use super::MOST_NEIGHBOURS;
use crate::parasitics::network::{Network, Resistor};

/// Replaces by a star each triangle that shares no side with another, and says whether there was any. The resistors
/// are in the order of their ends.
pub fn to_stars(Network { places, resistors }: &mut Network) -> bool {
    let numbers: FxHashMap<[u32; 2], usize> = resistors.iter().enumerate().map(|(k, r)| (r.ends, k)).collect();
    let (mut uses, mut triangles, mut first) = (vec![0_u32; resistors.len()], Vec::new(), 0);
    for fan in resistors.chunk_by(|a, b| a.ends[0] == b.ends[0]) {
        let searched = if fan.len() <= MOST_NEIGHBOURS { fan.len() } else { 0 };
        for (j, k) in (0..searched).flat_map(|k| (0..k).map(move |j| (j, k))) {
            if let Some(&far) = numbers.get(&[fan[j].ends[1], fan[k].ends[1]]) {
                let sides = [far, first + k, first + j];
                sides.iter().for_each(|&side| uses[side] += 1);
                let corners = [fan[j].ends[0], fan[j].ends[1], fan[k].ends[1]];
                triangles.extend(sides.iter().all(|&side| uses[side] == 1).then_some((corners, sides)));
            }
        }
        first += fan.len();
    }
    triangles.retain(|(_, sides)| sides.iter().all(|&side| uses[side] == 1));
    for (corners, opposite) in &triangles {
        let ([a, b, c], centre) = (opposite.map(|side| resistors[side].siemens), places.len() as u32);
        places.push([0, 1].map(|axis| corners.iter().map(|&corner| places[corner as usize][axis] / 3).sum()));
        for (&corner, &side) in corners.iter().zip(opposite) {
            let siemens = (a * b + b * c + c * a) / resistors[side].siemens;
            resistors[side] = Resistor { ends: [corner, centre], siemens };
        }
    }
    !triangles.is_empty()
}
