//! Merging coplanar neighbours into maximal faces.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::polygon::{Measure, sides};
use super::soup::{Polygon, Soup};
use super::{Face, Vec3};

/// A face for each set of coplanar polygons.
pub fn faces(soup: &Soup, areas: Vec<Vec<usize>>) -> Vec<Face> {
    let mut faces = Vec::new();
    for members in areas {
        match (members.len() > 1).then(|| outline(soup, &members)).flatten() {
            Some(loops) => faces.push(face(soup, &soup.polygons[members[0]], loops)),
            None => {
                let polygons = members.iter().map(|&member| &soup.polygons[member]);
                faces.extend(polygons.map(|polygon| face(soup, polygon, vec![polygon.corners.clone()])));
            }
        }
    }
    faces
}

fn face(soup: &Soup, like: &Polygon, loops: Vec<Vec<usize>>) -> Face {
    let curved = soup.wound_map(like);
    Face { loops, sheet: like.sheet, body: like.body, curved, groups: like.groups.clone() }
}

/// Sets of connected polygons that lie within `slack` of one plane, in order of first appearance.
///
/// Each grows outward from the largest polygon left. Its plane is refitted at every step, since rounding tilts the
/// plane of one small polygon too much for it to be followed far.
pub fn flat_areas(soup: &Soup, slack: f64) -> Vec<Vec<usize>> {
    let (measures, neighbours) = (soup.measures(), neighbours(soup));
    let mut seeds: Vec<(f64, usize)> = measures.iter().map(Measure::area).zip(0..).collect();
    seeds.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut taken = vec![false; measures.len()];
    let mut areas = Vec::new();
    for (mut area, seed) in seeds {
        if std::mem::replace(&mut taken[seed], true) {
            continue;
        }
        let Measure { mut vector, mut centre, .. } = measures[seed];
        let (mut members, mut next) = (vec![seed], 0);
        while let Some(&member) = members.get(next) {
            next += 1;
            for &other in &neighbours[member] {
                let (normal, measure) = (vector.unit(), &measures[other]);
                let in_plane = |&corner: &usize| (soup.vertices[corner] - centre).dot(normal).abs() <= slack;
                if !taken[other]
                    && measure.vector.dot(normal) > 0.0
                    && soup.polygons[other].corners.iter().all(in_plane)
                {
                    taken[other] = true;
                    members.push(other);
                    area += measure.area();
                    vector += measure.vector;
                    centre += (measure.centre - centre) * (measure.area() / area);
                }
            }
        }
        members.sort_unstable();
        areas.push(members);
    }
    areas.sort_unstable_by_key(|members| members[0]);
    areas
}

/// For each polygon, those across its edges that it may merge with.
fn neighbours(soup: &Soup) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); soup.polygons.len()];
    for [a, b] in soup.edges().pairs() {
        let (first, second) = (&soup.polygons[a.polygon], &soup.polygons[b.polygon]);
        let flat = soup.curved(first).is_none() && soup.curved(second).is_none();
        if flat && a.forward != b.forward && first.sheet == second.sheet && first.groups == second.groups {
            neighbours[a.polygon].push(b.polygon);
            neighbours[b.polygon].push(a.polygon);
        }
    }
    neighbours
}

/// The simple loops round a set of polygons, the outer one first. `None` if they overlap so that none is outermost.
fn outline(soup: &Soup, members: &[usize]) -> Option<Vec<Vec<usize>>> {
    let mut border = BTreeSet::new();
    for [a, b] in members.iter().flat_map(|&member| sides(&soup.polygons[member].corners)) {
        if !border.remove(&[b, a]) && !border.insert([a, b]) {
            return None;
        }
    }
    let mut onward: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    border.iter().for_each(|&[a, b]| onward.entry(a).or_default().push(b));
    let mut loops = Vec::new();
    for [start, _] in border {
        // Where the path meets itself a loop is cut off, so a hole that touches the outline is a loop of its own.
        let (mut path, mut position) = (vec![start], FxHashMap::from_iter([(start, 0)]));
        while let Some(next) = onward.get_mut(path.last()?)?.pop() {
            if let Some(&at) = position.get(&next) {
                loops.push(path[at..].to_vec());
                path.drain(at + 1..).for_each(|vertex| _ = position.remove(&vertex));
            } else {
                position.insert(next, path.len());
                path.push(next);
            }
        }
    }
    let normal = members.iter().fold(Vec3::ZERO, |sum, &member| sum + soup.measure(&soup.polygons[member]).vector);
    let is_outer = |corners: &Vec<usize>| Measure::of(&soup.vertices, corners).vector.dot(normal) > 0.0;
    let (outer, holes): (Vec<_>, Vec<_>) = loops.into_iter().partition(is_outer);
    (outer.len() == 1).then(|| [outer, holes].concat())
}
