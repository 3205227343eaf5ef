//! Collapsing edges, the least harmful first, so as to keep the volume (Lindstrom and Turk) and the true planes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::quadric::Quadric;
use crate::geometry::facets::polygon::{Measure, sides};
use crate::geometry::facets::soup::Soup;
use crate::geometry::facets::subspace::Subspace;
use crate::geometry::{Bounds, Vec3};

/// A vertex with more triangles than this waits until its neighbours have thinned them out.
const BUSIEST: usize = 48;

/// A triangle may turn from its first normal as far as this cosine, about 40°.
const TURN: f64 = 0.75;

/// A collapse may not make a triangle both worse and this poor, on a scale where an equilateral one has 1.
const POOR: f64 = 0.15;

/// Errors below this share of the limit count as none, and then the shorter edge goes first.
const NEGLIGIBLE: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub struct Triangle {
    pub corners: [usize; 3],
    /// The flat area that it was cut from, and the normal there.
    pub area: usize,
    pub normal: Vec3,
    /// The half thickness or the gap here, whichever is less.
    pub clearance: f64,
}

#[derive(Clone, Default)]
struct Vertex {
    /// From the middle of the mesh, which keeps the quadrics accurate.
    point: Vec3,
    triangles: Vec<usize>,
    quadric: Quadric,
    clearance: f64,
    /// The true planes that it must stay in.
    planes: Vec<usize>,
    /// Set on rims, borders of groups and curved elements.
    fixed: bool,
    /// How many collapses it has been in.
    changes: u32,
}

/// The bits of an edge's rank, its ends, and the sum of their changes when it was ranked.
type Candidate = Reverse<(u64, [usize; 2], u32)>;

pub struct Collapser<'a> {
    vertices: Vec<Vertex>,
    triangles: Vec<Triangle>,
    alive: Vec<bool>,
    planes: &'a [Option<Measure>],
    origin: Vec3,
    size: f64,
}

impl<'a> Collapser<'a> {
    pub fn new(soup: &Soup, triangles: &[Triangle], planes: &'a [Option<Measure>]) -> Self {
        let origin = Bounds::of(soup.vertices.iter().copied()).centre();
        let vertex = |&point: &Vec3| Vertex { point: point - origin, clearance: f64::INFINITY, ..Vertex::default() };
        let mut vertices: Vec<Vertex> = soup.vertices.iter().map(vertex).collect();
        for uses in soup.edges().each() {
            let [a, b] = [uses[0], uses[uses.len() - 1]].map(|edge| &soup.polygons[edge.polygon]);
            let plain = uses.len() == 2 && uses[0].forward != uses[1].forward && a.groups == b.groups;
            if !plain || soup.curved(a).or(soup.curved(b)).is_some() {
                uses[0].ends.into_iter().for_each(|end| vertices[end].fixed = true);
            }
        }
        for (index, triangle) in triangles.iter().enumerate() {
            let measure = Measure::of(&soup.vertices, &triangle.corners);
            let quadric = Quadric::of_facet(measure.centre - origin, triangle.normal, measure.area());
            for corner in triangle.corners {
                let vertex = &mut vertices[corner];
                vertex.triangles.push(index);
                vertex.clearance = vertex.clearance.min(triangle.clearance);
                if planes[triangle.area].is_none() {
                    vertex.quadric = vertex.quadric + quadric;
                } else if vertex.planes.last() != Some(&triangle.area) {
                    vertex.planes.push(triangle.area);
                }
            }
        }
        let alive = vec![true; triangles.len()];
        Self { vertices, triangles: triangles.to_vec(), alive, planes, origin, size: soup.size }
    }

    /// Collapses while the error is within `limit`. Returns the vertices that changed, and the triangles left.
    pub fn run(mut self, limit: f64) -> (Vec<Option<Vec3>>, Vec<Triangle>) {
        let edges = self.triangles.iter().flat_map(|triangle| sides(&triangle.corners)).filter(|[a, b]| a < b);
        let mut queue: BinaryHeap<Candidate> = edges.filter_map(|edge| self.candidate(edge, limit)).collect();
        while let Some(Reverse((_, edge, changes))) = queue.pop() {
            if changes != self.changes(edge) {
                continue;
            }
            // The neighbours may have moved since, and with them the point that keeps the volume.
            let target = self.target(edge).filter(|&(point, error)| error <= limit && self.is_sound(edge, point));
            if let Some((point, _)) = target {
                self.collapse(edge, point);
                let others = self.neighbours(edge[0]).into_iter();
                queue.extend(others.filter_map(|other| self.candidate([edge[0], other], limit)));
            }
        }
        let moved = self.vertices.iter().map(|vertex| (vertex.changes > 0).then(|| vertex.point + self.origin));
        (moved.collect(), self.triangles.iter().zip(&self.alive).filter(|pair| *pair.1).map(|pair| *pair.0).collect())
    }

    fn changes(&self, [a, b]: [usize; 2]) -> u32 {
        self.vertices[a].changes + self.vertices[b].changes
    }

    fn candidate(&self, edge: [usize; 2], limit: f64) -> Option<Candidate> {
        let (_, error) = self.target(edge).filter(|&(_, error)| error <= limit)?;
        let length = (self.vertices[edge[0]].point - self.vertices[edge[1]].point).norm();
        Some(Reverse(((error + NEGLIGIBLE * limit * length / self.size).to_bits(), edge, self.changes(edge))))
    }

    /// The triangles at either end of an edge, each once.
    fn around(&self, [a, b]: [usize; 2]) -> impl Iterator<Item = &Triangle> {
        let at = |vertex: usize| self.vertices[vertex].triangles.iter().map(|&triangle| &self.triangles[triangle]);
        at(a).chain(at(b).filter(move |triangle| !triangle.corners.contains(&a)))
    }

    fn neighbours(&self, vertex: usize) -> Vec<usize> {
        let corners = self.vertices[vertex].triangles.iter().flat_map(|&triangle| self.triangles[triangle].corners);
        let mut neighbours: Vec<usize> = corners.filter(|&corner| corner != vertex).collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        neighbours
    }

    /// Where an edge would collapse to, and the error of that.
    fn target(&self, edge: [usize; 2]) -> Option<(Vec3, f64)> {
        let [a, b] = edge.map(|end| &self.vertices[end]);
        let (freer, stiffer) = if a.planes.len() < b.planes.len() { (a, b) } else { (b, a) };
        let is_stuck = |vertex: &Vertex| vertex.fixed || vertex.triangles.len() > BUSIEST;
        if is_stuck(a) || is_stuck(b) || !freer.planes.iter().all(|plane| stiffer.planes.contains(plane)) {
            return None;
        }
        let mut space = Subspace::new((a.point + b.point) * 0.5);
        for plane in stiffer.planes.iter().filter_map(|&plane| self.planes[plane]) {
            space.confine(plane.normal(), plane.normal().dot(stiffer.point), f64::INFINITY);
        }
        // The tetrahedra between the new point and the old triangles must have no volume in all.
        let (mut normal, mut offset) = (Vec3::ZERO, 0.0);
        for triangle in self.around(edge).filter(|triangle| self.planes[triangle.area].is_none()) {
            let [p, q, r] = triangle.corners.map(|corner| self.vertices[corner].point);
            let vector = (q - p).cross(r - p);
            (normal, offset) = (normal + vector, offset + vector.dot(p));
        }
        let (dimension, length) = (space.dimension(), (a.point - b.point).norm());
        space.confine(normal, offset, length);
        if normal != Vec3::ZERO && space.dimension() == dimension {
            return None;
        }
        let quadric = a.quadric + b.quadric;
        let best = Some(quadric.minimum(&space)).filter(|&best| (best - space.point).norm() <= length);
        let point = best.unwrap_or(space.point);
        Some((point, quadric.error_at(point, a.clearance.min(b.clearance))))
    }

    /// Whether the surface stays a manifold, with no triangle folded over or squeezed flat.
    /// The triangles of a true plane do not matter, since only their outline is kept.
    fn is_sound(&self, edge: [usize; 2], point: Vec3) -> bool {
        let [first, second] = edge.map(|end| self.neighbours(end));
        let shared = first.iter().filter(|vertex| second.contains(vertex)).count();
        let stays_fair = |triangle: &Triangle| {
            let old = triangle.corners.map(|corner| self.vertices[corner].point);
            let new = [0, 1, 2].map(|k| if edge.contains(&triangle.corners[k]) { point } else { old[k] });
            let normal = (new[1] - new[0]).cross(new[2] - new[0]).unit();
            normal.dot(triangle.normal) > TURN && quality(new) > POOR.min(0.7 * quality(old))
        };
        let mut staying = self.around(edge).filter(|triangle| !edge.iter().all(|end| triangle.corners.contains(end)));
        shared == 2
            && first.len() + second.len() > 6
            && staying.all(|triangle| self.planes[triangle.area].is_some() || stays_fair(triangle))
    }

    fn collapse(&mut self, [kept, gone]: [usize; 2], point: Vec3) {
        let old = std::mem::take(&mut self.vertices[gone]);
        self.vertices[gone].changes = old.changes + 1;
        for triangle in old.triangles {
            let corners = &mut self.triangles[triangle].corners;
            if corners.contains(&kept) {
                self.alive[triangle] = false;
                corners.iter().for_each(|&corner| self.vertices[corner].triangles.retain(|&other| other != triangle));
            } else {
                *corners = corners.map(|corner| if corner == gone { kept } else { corner });
                self.vertices[kept].triangles.push(triangle);
            }
        }
        let vertex = &mut self.vertices[kept];
        (vertex.point, vertex.quadric) = (point, vertex.quadric + old.quadric);
        (vertex.clearance, vertex.changes) = (vertex.clearance.min(old.clearance), vertex.changes + 1);
        if old.planes.len() > vertex.planes.len() {
            vertex.planes = old.planes;
        }
    }
}

/// 4√3 times the area, over the sum of the squared sides.
fn quality([a, b, c]: [Vec3; 3]) -> f64 {
    let squares: f64 = [b - a, c - b, a - c].iter().map(|side| side.dot(*side)).sum();
    12_f64.sqrt() * (b - a).cross(c - a).norm() / squares
}
