//! Measuring and cutting single polygons.

use super::Vec3;

/// The size and place of a polygon.
#[derive(Clone, Copy, Debug)]
pub struct Measure {
    /// The area times the unit normal, by Newell's formula.
    pub vector: Vec3,
    /// The mean of the corners.
    pub centre: Vec3,
    pub perimeter: f64,
}

impl Measure {
    pub fn of(vertices: &[Vec3], corners: &[usize]) -> Self {
        let origin = vertices[corners[0]];
        let (mut vector, mut sum, mut perimeter) = (Vec3::ZERO, Vec3::ZERO, 0.0);
        for [a, b] in sides(corners).map(|ends| ends.map(|end| vertices[end] - origin)) {
            vector += a.cross(b) * 0.5;
            sum += a;
            perimeter += (b - a).norm();
        }
        Self { vector, centre: origin + sum / corners.len() as f64, perimeter }
    }

    pub fn area(&self) -> f64 {
        self.vector.norm()
    }

    pub fn normal(&self) -> Vec3 {
        self.vector.unit()
    }

    /// The height of a thin triangle, or twice that of a thin rectangle.
    pub fn width(&self) -> f64 {
        4.0 * self.area() / self.perimeter
    }
}

/// Each corner with the next.
pub fn sides(corners: &[usize]) -> impl Iterator<Item = [usize; 2]> + '_ {
    (0..corners.len()).map(|k| [corners[k], corners[(k + 1) % corners.len()]])
}

/// Cuts a polygon, which need not be flat or convex, into triangles by clipping ears.
pub fn triangles(vertices: &[Vec3], corners: &[usize]) -> Vec<[usize; 3]> {
    let normal = Measure::of(vertices, corners).vector;
    let turn = |a: usize, b: usize, c: usize| (vertices[b] - vertices[a]).cross(vertices[c] - vertices[a]).dot(normal);
    let length = |a: usize, b: usize| (vertices[b] - vertices[a]).norm();
    let is_convex = |[a, b, c]: [usize; 3]| turn(a, b, c) > 1e-9 * length(a, b) * length(b, c) * normal.norm();
    let mut ring: std::collections::VecDeque<usize> = corners.iter().copied().collect();
    // A warped quadrilateral is cut along its shorter diagonal, as FasterCap does.
    if matches!(*corners, [a, b, c, d] if length(b, d) < length(a, c)) {
        ring.rotate_left(1);
    }
    let count = ring.len();
    let corner = |k: usize| [ring[k], ring[(k + 1) % count], ring[(k + 2) % count]];
    let reflex: Vec<usize> = (0..count).map(corner).filter(|&ear| !is_convex(ear)).map(|ear| ear[1]).collect();
    let (mut cut, mut misses) = (Vec::new(), 0);
    while ring.len() > 3 {
        let ear = [ring[0], ring[1], ring[2]];
        let floor = -1e-9 * turn(ear[0], ear[1], ear[2]);
        let holds = |p: &usize| !ear.contains(p) && sides(&ear).all(|[a, b]| turn(a, b, *p) >= floor);
        // A polygon that crosses itself may have no ear; then any corner goes.
        if misses > ring.len() || (is_convex(ear) && !reflex.iter().any(holds)) {
            cut.push(ear);
            ring.remove(1);
            misses = if misses > ring.len() { misses } else { 0 };
        } else {
            misses += 1;
        }
        ring.rotate_left(1);
    }
    cut.push([ring[0], ring[1], ring[2]]);
    cut
}
