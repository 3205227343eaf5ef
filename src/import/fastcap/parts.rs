//! klayout-pex cuts a net into conductors `net`, `net#x1` and so on, where it is to leave out some of their couplings.
//! They touch, and so have no finite capacitance between them.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::import::model::Model;

/// Makes each part that shares a vertex with its net, directly or through other parts, a part of that conductor.
pub fn join_touching(model: &mut Model) {
    let Model { facets, conductors, warnings, .. } = model;
    let names = &facets.groups;
    if !names.iter().any(|name| name.contains('#')) {
        return;
    }
    let own = |conductor: usize| names[conductor].split_once('_').map_or("", |(_, own)| own);
    let net = |conductor: usize| own(conductor).split('#').next().unwrap_or_default();
    let (mut touching, mut owners) = (UnionFind::new(names.len()), FxHashMap::default());
    for facet in &facets.facets {
        let Some(&conductor) = facet.groups.first().filter(|&&conductor| !net(conductor).is_empty()) else { continue };
        for &corner in &facet.corners {
            let place = facets.vertices[corner].0.map(|x| (x + 0.0).to_bits());
            touching.union(conductor, *owners.entry((net(conductor), place)).or_insert(conductor));
        }
    }
    let is_whole = |&conductor: &usize| own(conductor) == net(conductor);
    let wholes: FxHashMap<usize, usize> = (0..names.len()).filter(is_whole).map(|k| (touching.find(k), k)).collect();
    let whole_of = |k| if is_whole(&k) { k } else { wholes.get(&touching.find(k)).copied().unwrap_or(k) };
    let wholes: Vec<usize> = (0..names.len()).map(whole_of).collect();
    let Some(part) = (0..names.len()).find(|&k| wholes[k] != k) else { return };
    let message = format!(
        "parts of one net that touch, such as `{}` and `{}`, are one conductor",
        names[wholes[part]], names[part]
    );
    let hint = "their couplings are counted in full, though klayout-pex was to leave out some";
    warnings.push(Diagnostic::new(message).at(&conductors[part]).hint(hint));

    let kept: Vec<usize> = (0..names.len()).filter(|&k| wholes[k] == k).collect();
    (facets.groups, *conductors) = kept.iter().map(|&k| (names[k].clone(), conductors[k].clone())).unzip();
    let groups = facets.facets.iter_mut().flat_map(|facet| &mut facet.groups);
    groups.for_each(|group| *group = kept.partition_point(|&k| k < wholes[*group]));
}
