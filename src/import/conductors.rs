//! Choosing the conductors of a bare mesh: one for each group, or else for each connected body.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::model::Model;
use crate::diagnostic::{Diagnostic, Place};
use crate::geometry::facets::{Facets, Soup, bodies};

/// Takes each facet's first group as its conductor. A lone group names the whole file, and is split into bodies.
pub fn of_groups(mut facets: Facets, place: &Place, warnings: &mut Vec<Diagnostic>) -> Model {
    facets.facets.iter_mut().for_each(|facet| facet.groups.truncate(1));
    let used: FxHashSet<Option<usize>> = facets.facets.iter().map(|facet| facet.groups.first().copied()).collect();
    let lone =
        used.iter().next().copied().flatten().filter(|_| used.len() == 1).map(|group| facets.groups[group].clone());
    if lone.is_some() {
        facets.facets.iter_mut().for_each(|facet| facet.groups.clear());
    }
    group_by_body(&mut facets, lone.as_deref().filter(|name| !name.is_empty()));
    let owners =
        if used.len() > 1 { join_open_groups(&facets, place, warnings) } else { (0..facets.groups.len()).collect() };

    let (mut numbers, mut names, mut taken) = (vec![None; owners.len()], Vec::new(), FxHashSet::default());
    for facet in &mut facets.facets {
        let (group, number) = (facet.groups[0], names.len() + 1);
        facet.groups[0] = *numbers[owners[group]].get_or_insert_with(|| {
            let stated = &facets.groups[group];
            let mut name = if stated.is_empty() { format!("body{number}") } else { stated.clone() };
            while !taken.insert(name.to_lowercase()) {
                name = format!("{name}_{number}");
            }
            names.push(name);
            number - 1
        });
    }
    Model::in_vacuum(Facets { groups: names, ..facets }, place)
}

/// Gives the facets that are in no group one for each connected body.
fn group_by_body(facets: &mut Facets, name: Option<&str>) {
    let loose: Vec<usize> = (0..facets.facets.len()).filter(|&facet| facets.facets[facet].groups.is_empty()).collect();
    let (bodies, first) = (bodies(&facets.subset(loose.iter().copied())), facets.groups.len());
    let count = bodies.iter().max().map_or(0, |last| last + 1);
    facets.groups.extend((1..=count).map(|number| match name {
        Some(name) if count > 1 => format!("{name}_{number}"),
        _ => name.unwrap_or_default().to_owned(),
    }));
    loose.into_iter().zip(bodies).for_each(|(facet, body)| facets.facets[facet].groups.push(first + body));
}

/// For each group, one that stands for all those that are pieces of the same surface.
fn join_open_groups(facets: &Facets, place: &Place, warnings: &mut Vec<Diagnostic>) -> Vec<usize> {
    let soup = Soup::new(facets, false);
    let mut sets = UnionFind::new(facets.groups.len());
    let mut joined = Vec::new();
    for [a, b] in soup.edges().pairs().map(|pair| pair.map(|edge| soup.polygons[edge.polygon].groups[0])) {
        if sets.union(a, b) {
            joined.push([a, b].map(|group| &facets.groups[group]));
        }
    }
    if let Some([a, b]) = joined.first() {
        let message = format!("groups that are pieces of one surface, such as `{a}` and `{b}`, are one conductor");
        let hint = "to make terminals of them, name the file on a `.conductor NAME mesh` card";
        warnings.push(Diagnostic::new(message).at(place).hint(hint));
    }
    sets.into_labeling()
}
