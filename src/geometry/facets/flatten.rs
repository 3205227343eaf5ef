//! Undoing a file's rounding: faces become flat, and nearly parallel or square ones exactly so.
//!
//! Each face is given a plane whose normal is, if its vertices allow, one already in use or square to such a one.
//! Each vertex then moves to where its planes meet.

use rustc_hash::FxHashMap;

use super::polygon::{Measure, sides};
use super::subspace::Subspace;
use super::{Polyhedron, Vec3};

/// How many normals are remembered. The largest faces come first, and a body seldom has more that matter.
const MOST_DIRECTIONS: usize = 24;

/// A normal is replaced only by one within this cosine of it, however narrow the face.
const ALIGNED: f64 = 0.9995;

/// How far a vertex may move to meet one plane, in units of the slack.
const REACH: f64 = 3.0;

struct Plane {
    corners: Vec<usize>,
    normal: Vec3,
    offset: f64,
    weight: f64,
    /// The index of the normal among those remembered.
    direction: Option<usize>,
}

pub fn flatten(polyhedron: &mut Polyhedron, slack: f64) {
    let mut planes = planes(polyhedron);
    planes.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    let vertices = &mut polyhedron.vertices;
    let mut directions: Vec<Vec3> = (0..3).map(Vec3::axis).collect();
    for plane in &mut planes {
        align(plane, vertices, &mut directions, slack);
        let mut heights: Vec<f64> = plane.corners.iter().map(|&corner| vertices[corner].dot(plane.normal)).collect();
        heights.sort_by(f64::total_cmp);
        plane.offset = heights[heights.len() / 2];
    }
    share_offsets(&mut planes, slack);

    let mut points: Vec<Subspace> = vertices.iter().map(|&point| Subspace::new(point)).collect();
    for plane in &planes {
        plane.corners.iter().for_each(|&corner| points[corner].confine(plane.normal, plane.offset, REACH * slack));
    }
    let curved = polyhedron.faces.iter().filter(|face| face.curved.is_some());
    curved.flat_map(|face| &face.loops[0]).for_each(|&corner| points[corner].point = vertices[corner]);
    *vertices = points.into_iter().map(|point| point.point).collect();
}

/// The planes of the faces, except triangles, which are flat anyway. A rim, or a border within a plane, stands for a
/// plane square to its face, which ranks after all the faces.
fn planes(Polyhedron { vertices, faces, .. }: &Polyhedron) -> Vec<Plane> {
    let plane = |corners, normal, weight| Plane { corners, normal, offset: 0.0, weight, direction: None };
    let mut planes = Vec::new();
    let mut borders: FxHashMap<[usize; 2], Vec<Vec3>> = FxHashMap::default();
    for face in faces.iter().filter(|face| face.curved.is_none()) {
        let measure = Measure::of(vertices, &face.loops[0]);
        for [a, b] in face.loops.iter().flat_map(|corners| sides(corners)) {
            borders.entry([a.min(b), a.max(b)]).or_default().push(measure.normal());
        }
        if face.loops[0].len() > 3 || measure.normal().0.iter().any(|x| x.abs() > ALIGNED) {
            planes.push(plane(face.loops.concat(), measure.normal(), measure.area()));
        }
    }
    for ([a, b], normals) in borders {
        if normals.iter().all(|normal| normal.dot(normals[0]) > 1.0 - 1e-8) {
            let along = vertices[b] - vertices[a];
            planes.push(plane(vec![a, b], normals[0].cross(along).unit(), -1.0 / along.norm()));
        }
    }
    planes.retain(|plane| plane.normal.norm().is_finite());
    planes
}

fn align(plane: &mut Plane, vertices: &[Vec3], directions: &mut Vec<Vec3>, slack: f64) {
    let fits = |normal: &Vec3| {
        let heights = plane.corners.iter().map(|&corner| (vertices[corner] - vertices[plane.corners[0]]).dot(*normal));
        let spread = || heights.clone().fold(0.0, f64::max) - heights.clone().fold(0.0, f64::min);
        normal.dot(plane.normal).abs() > ALIGNED && spread() <= 2.0 * slack
    };
    plane.direction = directions.iter().position(fits);
    if let Some(known) = plane.direction {
        plane.normal = directions[known];
        return;
    }
    let mut square = Subspace::new(plane.normal);
    for &direction in directions.iter() {
        let free = square.free_part(direction);
        let trial = square.point - free * (square.point.dot(direction) / free.dot(free));
        if fits(&trial.unit()) {
            square.confine(direction, 0.0, 1.0);
        }
    }
    plane.normal = square.point.unit();
    if directions.len() < MOST_DIRECTIONS {
        plane.direction = Some(directions.len());
        directions.push(plane.normal);
    }
}

/// Makes parallel planes that lie within `slack` of one another the same plane: that of the largest face.
fn share_offsets(planes: &mut [Plane], slack: f64) {
    let mut known: FxHashMap<(usize, i64), f64> = FxHashMap::default();
    for plane in planes {
        let Some(direction) = plane.direction else { continue };
        let bin = (plane.offset / slack).floor() as i64;
        let near = [0, -1, 1].into_iter().filter_map(|step| known.get(&(direction, bin.saturating_add(step))));
        match near.copied().find(|offset| (offset - plane.offset).abs() <= slack) {
            Some(offset) => plane.offset = offset,
            None => _ = known.insert((direction, bin), plane.offset),
        }
    }
}
