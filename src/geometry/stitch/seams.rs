//! Gives sides that overlap one coordinate.

use rustc_hash::FxHashMap;

use super::Joints;
use crate::geometry::arrangement::Step;
use crate::geometry::failure::Failure;
use crate::geometry::surface::SeamSpan;

/// The span of each of `count` sides, numbered as in [`Joints::sides`].
pub fn spans(joints: &Joints, count: usize) -> Result<Vec<Option<SeamSpan>>, Failure> {
    let network = &joints.network;
    let by_link: Vec<&[usize]> = joints.links().collect();
    let mut chains: Vec<&[Step]> = vec![&[]; joints.sides.len()];
    network.steps.chunk_by(|a, b| a.edge == b.edge).for_each(|chain| chains[chain[0].edge] = chain);
    // For each edge that has been reached, the coordinate at its start and the change along it.
    let mut placed: Vec<Option<[f64; 2]>> = vec![None; chains.len()];
    let mut spans = vec![None; count];
    let (mut seam, mut members, mut coordinates) = (0, Vec::new(), FxHashMap::default());
    for first in 0..chains.len() {
        if placed[first].is_some() || chains[first].is_empty() {
            continue;
        }
        placed[first] = Some([0.0, joints.extents[first]]);
        members.clear();
        members.push(first);
        coordinates.clear();
        let mut next = 0;
        while let Some(&edge) = members.get(next) {
            next += 1;
            let [start, change] = placed[edge].unwrap_or_default();
            for step in chains[edge] {
                let ends = [0, 1].map(|end| start + change * step.range[end]);
                for (end, coordinate) in ends.into_iter().enumerate() {
                    let vertex = network.tail(step.half ^ end);
                    // A seam that came round to a vertex again would be closed.
                    if (*coordinates.entry(vertex).or_insert(coordinate) - coordinate).abs() > 1.0 {
                        return Err(Failure::Degenerate(network.vertices[vertex]));
                    }
                }
                for other in by_link[step.half / 2].iter().map(|&other| network.steps[other]) {
                    if placed[other.edge].is_none() {
                        let against = other.half != step.half;
                        let change = joints.extents[other.edge].copysign(if against { -change } else { change });
                        placed[other.edge] = Some([ends[usize::from(against)] - change * other.range[0], change]);
                        members.push(other.edge);
                    }
                }
            }
        }
        let mut stops: Vec<f64> = coordinates.values().copied().collect();
        stops.sort_by(f64::total_cmp);
        // Curves that touch may share a very short link. The seam then forks, and some step passes over a vertex.
        for step in members.iter().flat_map(|&edge| chains[edge]) {
            let ends = [0, 1].map(|end| network.tail(step.half ^ end));
            let [from, to] = ends.map(|vertex| stops.partition_point(|&stop| stop < coordinates[&vertex]));
            if from.abs_diff(to) != 1 {
                return Err(Failure::Degenerate(network.vertices[ends[0]]));
            }
        }
        let (low, high) = (stops[0], stops[stops.len() - 1]);
        for chain in members.iter().map(|&edge| chains[edge]) {
            let vertices = [network.tail(chain[0].half), network.tail(chain[chain.len() - 1].half ^ 1)];
            let ends = vertices.map(|vertex| (coordinates[&vertex] - low) / (high - low));
            spans[joints.sides[chain[0].edge]] = Some(SeamSpan { seam, ends });
        }
        seam += 1;
    }
    Ok(spans)
}
