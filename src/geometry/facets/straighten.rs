//! Dropping the vertices that merely divide a straight edge.

use super::polygon::sides;
use super::{Polyhedron, Vec3};
use crate::geometry::vector::to_segment;

pub fn drop_collinear_vertices(polyhedron: &mut Polyhedron, slack: f64) {
    let Polyhedron { vertices, faces, .. } = polyhedron;
    let mut neighbours: Vec<Vec<usize>> = vec![Vec::new(); vertices.len()];
    let mut kept = vec![false; vertices.len()];
    for face in faces.iter() {
        for [a, b] in face.loops.iter().flat_map(|corners| sides(corners)) {
            neighbours[a].push(b);
            neighbours[b].push(a);
            kept[a] |= face.curved.is_some();
        }
    }
    for (neighbours, kept) in neighbours.iter_mut().zip(&mut kept) {
        neighbours.sort_unstable();
        neighbours.dedup();
        *kept |= neighbours.len() != 2;
    }
    // Each run between kept vertices is settled once, so that the faces on both sides of it agree.
    let mut settled = kept.clone();
    for corners in faces.iter().flat_map(|face| &face.loops) {
        let start = corners.iter().position(|&corner| kept[corner]).unwrap_or_else(|| extreme(vertices, corners));
        (kept[corners[start]], settled[corners[start]]) = (true, true);
        let mut run = vec![corners[start]];
        for &corner in corners[start + 1..].iter().chain(&corners[..=start]) {
            run.push(corner);
            if settled[corner] {
                keep_bends(vertices, &run, slack, &mut kept);
                run.drain(..run.len() - 1).for_each(|vertex| settled[vertex] = true);
            }
        }
    }
    for corners in faces.iter().flat_map(|face| &face.loops) {
        if corners.iter().filter(|&&corner| kept[corner]).count() < 3 {
            corners.iter().for_each(|&corner| kept[corner] = true);
        }
    }
    faces.iter_mut().flat_map(|face| &mut face.loops).for_each(|corners| corners.retain(|&corner| kept[corner]));
}

/// The position of the corner farthest from the first, which is a true corner.
fn extreme(vertices: &[Vec3], corners: &[usize]) -> usize {
    let distance = |k: &usize| (vertices[corners[*k]] - vertices[corners[0]]).norm();
    (0..corners.len()).max_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
}

/// Marks the vertices without which the run would stray more than `slack`, after Douglas and Peucker.
fn keep_bends(vertices: &[Vec3], run: &[usize], slack: f64, kept: &mut [bool]) {
    let off = |k: usize, from: usize, to: usize| to_segment(vertices[run[k]], vertices[run[from]], vertices[run[to]]).0;
    let (mut bends, mut spans) = (vec![0], vec![(0, run.len() - 1)]);
    while let Some((from, to)) = spans.pop() {
        let farthest = (from + 1..to).map(|k| (off(k, from, to), k)).max_by(|a, b| a.0.total_cmp(&b.0));
        match farthest {
            Some((distance, k)) if distance > slack => {
                // A cut near one end would make a long zigzag cost the square of its length.
                let lopsided = to - from > 64 && 8 * (k - from).min(to - k) < to - from;
                let cut = if lopsided { (from + to) / 2 } else { k };
                spans.extend([(cut, to), (from, cut)]);
            }
            _ => bends.push(to),
        }
    }
    // A cut may have fallen in the middle of a straight edge.
    let mut from = 0;
    for pair in bends[1..].windows(2) {
        if (from + 1..pair[1]).rev().any(|k| off(k, from, pair[1]) > slack) {
            kept[run[pair[0]]] = true;
            from = pair[0];
        }
    }
}
