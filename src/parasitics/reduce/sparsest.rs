//! Elimination that stops where the network has the fewest loops: resistors less nodes.
//!
//! A trial eliminates every node that it can, least degree first. A subtree of its elimination tree, once gone, leaves
//! a full mesh among its neighbours. Working up the tree, a subtree is chosen if that mesh has fewer loops than the
//! best that its parts can do.

use super::star_mesh::Graph;
use super::{HUB, MOST_NEIGHBOURS};
use crate::parasitics::network::Resistor;

const NEVER: u32 = u32::MAX;

pub fn eliminate(resistors: &[Resistor], fixed: &[bool]) -> Vec<Resistor> {
    let mut graph = Graph::new(resistors, fixed.to_vec(), HUB);
    let (mut trial, mut order, mut neighbours) = (graph.clone(), Vec::new(), Vec::new());
    let mut ranks = vec![NEVER; fixed.len()];
    let mut queues = vec![Vec::new(); MOST_NEIGHBOURS + 1];
    let file = |queues: &mut [Vec<u32>], trial: &Graph, node: u32| {
        let degree = trial.star(node).len();
        queues.get_mut(degree).into_iter().filter(|_| degree > 0).for_each(|queue| queue.push(node));
    };
    (0..fixed.len() as u32).rev().for_each(|node| file(&mut queues, &trial, node));
    let mut degree = 1;
    while degree <= MOST_NEIGHBOURS {
        let Some(node) = queues[degree].pop() else {
            degree += 1;
            continue;
        };
        if trial.star(node).len() == degree {
            let star = trial.eliminate_among_free(node);
            ranks[node as usize] = order.len() as u32;
            order.push((node, neighbours.len()..neighbours.len() + degree));
            neighbours.extend(star.iter().map(|link| link.0));
            star.iter().for_each(|link| file(&mut queues, &trial, link.0));
            // A neighbour has all the others of the star, so its degree is at most one less.
            degree = (degree - 1).max(1);
        }
    }
    if order.is_empty() {
        return graph.resistors();
    }
    drop(trial);

    let (mut costs, mut chosen, mut parents) = (vec![0_i64; order.len()], vec![false; order.len()], Vec::new());
    for (rank, (node, star)) in order.iter().enumerate() {
        let own = graph.star(*node).iter().filter(|link| ranks[link.0 as usize] > rank as u32).count();
        let (kept, mesh) = (costs[rank] + own as i64 - 1, (star.len() * (star.len() - 1) / 2) as i64);
        // In a tie a branching node stays, so that a junction's loops do not grow to take in its wires.
        chosen[rank] = mesh < kept || mesh == kept && star.len() <= 2;
        let parent = neighbours[star.clone()].iter().map(|&other| ranks[other as usize]).min().unwrap_or(NEVER);
        costs.get_mut(parent as usize).into_iter().for_each(|cost| *cost += kept.min(mesh));
        parents.push(parent as usize);
    }
    for rank in (0..order.len()).rev() {
        chosen[rank] |= chosen.get(parents[rank]) == Some(&true);
    }
    order.iter().zip(chosen).filter(|(_, chosen)| *chosen).for_each(|((node, _), _)| _ = graph.eliminate(*node));
    graph.resistors()
}
