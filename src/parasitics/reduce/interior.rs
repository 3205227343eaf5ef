//! Elimination of a large mesh as a whole, by a sparse Cholesky factor, where few kept nodes border it.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::parasitics::network::{Grounded, Resistor};

/// The fewest resistors for which a factor is quicker than star-mesh steps.
const LARGE: usize = 400;
/// So few bordering nodes that no sparse network could do better than the full mesh among them.
const VERY_FEW: usize = 3;
/// A mesh with this many resistors for each pair of bordering nodes is not worth a search for a sparser form.
const OVERWHELMING: usize = 500;
/// The most resistors times bordering nodes. It is a few seconds of solves.
const MOST_WORK: usize = 100_000_000;

/// Eliminates each connected set of free nodes that then leaves fewer resistors, or if `surely`, far fewer.
pub fn eliminate_large(resistors: &mut Vec<Resistor>, fixed: &[bool], surely: bool) {
    if resistors.len() < LARGE {
        return;
    }
    let is_free = |node: &u32| !fixed[*node as usize];
    let mut sets = UnionFind::<u32>::new(fixed.len());
    resistors.iter().filter(|r| r.ends.iter().all(is_free)).for_each(|r| _ = sets.union(r.ends[0], r.ends[1]));
    let labels = sets.into_labeling();
    let set = |resistor: &Resistor| resistor.ends.into_iter().find(is_free).map(|node| labels[node as usize]);
    resistors.sort_by_key(set);
    let mut reduced = Vec::new();
    for mesh in resistors.chunk_by(|a, b| set(a) == set(b)) {
        let smaller =
            (mesh.len() >= LARGE && set(&mesh[0]).is_some()).then(|| full_mesh(mesh, fixed, surely)).flatten();
        reduced.extend_from_slice(smaller.as_deref().unwrap_or(mesh));
    }
    *resistors = reduced;
}

/// The Schur complement, if it pays. Each conductance is the current into one node with another at 1 V, a sum of
/// positive terms.
fn full_mesh(mesh: &[Resistor], fixed: &[bool], surely: bool) -> Option<Vec<Resistor>> {
    let mut feeds = Vec::new();
    for &Resistor { ends: [a, b], siemens } in mesh {
        feeds.extend([(a, b), (b, a)].iter().filter(|ends| fixed[ends.0 as usize]).map(|&(a, b)| (a, b, siemens)));
    }
    feeds.sort_by_key(|feed| feed.0);
    let border: Vec<_> = feeds.chunk_by(|a, b| a.0 == b.0).collect();
    let pairs = border.len() * border.len().saturating_sub(1) / 2;
    let pays = border.len() <= VERY_FEW || pairs * if surely { OVERWHELMING } else { 1 } < mesh.len();
    if !pays || border.len() * mesh.len() > MOST_WORK {
        return None;
    }
    if pairs == 0 {
        return Some(Vec::new());
    }
    let mut rows = FxHashMap::default();
    for node in mesh.iter().flat_map(|resistor| resistor.ends).filter(|&node| !fixed[node as usize]) {
        let count = rows.len();
        rows.entry(node).or_insert(count);
    }
    let (matrix, mut full) = (Grounded::new(rows.len(), mesh, |node| rows.get(&node).copied())?, Vec::new());
    for (k, driven) in border.iter().enumerate().skip(1) {
        let mut currents = vec![0.0; rows.len()];
        driven.iter().for_each(|(_, node, siemens)| currents[rows[node]] += siemens);
        let potentials = matrix.potentials(&currents);
        for other in &border[..k] {
            let siemens = other.iter().map(|(_, node, siemens)| siemens * potentials[rows[node]]).sum();
            full.extend((siemens > 0.0).then_some(Resistor { ends: [other[0].0, driven[0].0], siemens }));
        }
    }
    Some(full)
}
