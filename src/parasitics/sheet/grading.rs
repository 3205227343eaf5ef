//! Linear elements for a sheet: a mesh graded toward its singular corners, and the resistors that it stands for.
//!
//! At a corner of angle θ the potential goes as r^α, where α is π/θ between sides of one kind and π/2θ between a wall
//! and an electrode. Where α < 1, linear elements overstate the conductance. Most of that is removed by energy
//! correction: the triangles at the corner are weakened until they hold the true energy of r^α.

use std::f64::consts::PI;

use super::triangles::{Across, SQUARE, Triangles, between, distance, next, previous, products};
use crate::parasitics::network::Resistor;

// These four were fitted on 200 random shapes, against meshes for 0.03 %, to err by at most half the tolerance.
/// How fast triangles grow with the distance from a corner, over the square root of the tolerance.
const GROWTH: f64 = 3.0;
/// The error that a corrected corner adds, in squares, is (1 − α)² (h/ℓ)^2α over this.
const CORNER: f64 = 1.5;
/// The largest triangle at any corner, as a share of its throat, over the square root of the tolerance.
const BLUNT: f64 = 1.6;
/// The correction over the interpolant's excess energy. The surplus offsets the excess in the triangles further out.
const OVERCORRECTION: f64 = 1.12;

/// The fit holds up to this tolerance, so no mesh is coarser.
const COARSEST: f64 = 0.04;

/// No edge shorter than this many grid steps is split. It ends the refinement of a sharp tip.
const SHORTEST: f64 = 0.5;

pub struct Graded {
    pub mesh: Triangles,
    /// The longest edge wanted at each vertex.
    sizes: Vec<f64>,
    /// Whether each vertex is the foot of a perpendicular from another.
    feet: Vec<bool>,
    /// The exponent α of each corner to correct, by its vertex.
    exponents: Vec<Option<f64>>,
    growth: f64,
}

impl Graded {
    /// `sources` are vertices where current enters, each with the size wanted there as a multiple of its shortest edge.
    pub fn new(mesh: Triangles, sources: &[(usize, f64)], largest: f64, tolerance: f64) -> Self {
        let tolerance = tolerance.min(COARSEST);
        let (count, growth) = (mesh.points.len(), GROWTH * tolerance.sqrt());
        let (sizes, feet) = (vec![f64::INFINITY; count], vec![false; count]);
        let mut graded = Self { mesh, sizes, feet, exponents: vec![None; count], growth };
        graded.refine(f64::INFINITY);
        // A vertex's throat is its shortest edge that is no wall: the width through which current passes it.
        let mut throats = vec![f64::INFINITY; graded.sizes.len()];
        for edge in (0..graded.mesh.origins.len()).filter(|&edge| graded.mesh.across[edge] != Across::Wall) {
            let [a, b, _] = graded.mesh.vertices(edge);
            [a, b].into_iter().for_each(|vertex| throats[vertex] = throats[vertex].min(graded.mesh.length(edge)));
        }
        for edge in 0..graded.mesh.origins.len() {
            let vertex = graded.mesh.origins[edge];
            if graded.mesh.is_boundary(edge) && vertex < count {
                graded.size_corner(edge, throats[vertex], tolerance);
            }
        }
        for &(vertex, multiple) in sources {
            graded.sizes[vertex] = graded.sizes[vertex].min(multiple * throats[vertex]);
        }
        graded.refine(largest);
        graded
    }

    /// Sets the size at the corner that the boundary edge `first` leaves.
    fn size_corner(&mut self, first: usize, throat: f64, tolerance: f64) {
        let (mesh, vertex) = (&self.mesh, self.mesh.origins[first]);
        let (angle, last) =
            mesh.fan(first).fold((0.0, first), |(sum, _), edge| (sum + opening(mesh, edge), previous(edge)));
        let is_mixed = (mesh.across[first] == Across::Wall) != (mesh.across[last] == Across::Wall);
        let exponent = if is_mixed { PI / 2.0 } else { PI } / angle;
        if exponent < 1.0 - 1e-6 {
            // r^α holds as far as the next corner. A small step in a wall holds a small share of the energy.
            let side = mesh.length(first).min(mesh.length(last));
            let scale = throat.min(side / (3.0 * (1.0 - exponent)).min(1.0));
            let allowed = CORNER * tolerance * throat / scale / (1.0 - exponent).powi(2);
            let size = (scale * libm::pow(allowed, 0.5 / exponent)).min(BLUNT * tolerance.sqrt() * throat);
            self.sizes[vertex] = size.min(scale.max(tolerance * throat));
            self.exponents[vertex] = (self.sizes[vertex] <= scale).then_some(exponent);
        }
    }

    fn refine(&mut self, largest: f64) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            let mut first = 0;
            while first < self.mesh.origins.len() {
                let split = self.split_obtuse(first) || self.split_large(first, largest);
                first += if split { 0 } else { 3 };
                changed |= split;
            }
        }
    }

    /// Splits a boundary edge that faces an obtuse angle, since its conductance would be negative.
    fn split_obtuse(&mut self, first: usize) -> bool {
        let mesh = &self.mesh;
        let is_obtuse = |&edge: &usize| mesh.is_boundary(edge) && mesh.cotangent(edge) < -SQUARE;
        let Some(edge) = (first..first + 3).find(is_obtuse).filter(|&edge| mesh.length(edge) > SHORTEST) else {
            return false;
        };
        // One perpendicular settles parallel walls. Between others, feet of feet would creep along without end.
        let ([a, b, apex], length) = (mesh.corners(edge), mesh.length(edge));
        let share = products(a, b, apex).0 / length.powi(2);
        let is_foot = !self.feet[mesh.vertices(edge)[2]] && share.min(1.0 - share) * length > SHORTEST / 100.0;
        self.split(edge, if is_foot { share } else { 0.5 }, is_foot);
        true
    }

    /// Rivara's rule: bisects the edge that ends the path of longest edges from a triangle that is too large.
    fn split_large(&mut self, first: usize, largest: f64) -> bool {
        let longest = |first: usize| {
            let lengths = [0, 1, 2].map(|k| (first + k, self.mesh.length(first + k)));
            lengths.into_iter().fold(lengths[0], |most, one| if one.1 > most.1 { one } else { most })
        };
        let (mut edge, mut length) = longest(first);
        let ([a, b, c], vertices) = (self.mesh.corners(first), self.mesh.vertices(first));
        let wanted = self.size_at(between(a, between(b, c, 0.5), 2.0 / 3.0), &vertices).min(largest);
        if length <= wanted.max(SHORTEST) {
            vertices.iter().for_each(|&vertex| self.sizes[vertex] = self.size_at(self.mesh.points[vertex], &vertices));
            return false;
        }
        while let Across::Edge(twin) = self.mesh.across[edge]
            && let longer = longest(twin - twin % 3)
            && longer.1 > length
        {
            (edge, length) = longer;
        }
        self.split(edge, 0.5, false);
        true
    }

    fn size_at(&self, point: [f64; 2], near: &[usize]) -> f64 {
        let size = |&vertex: &usize| self.sizes[vertex] + self.growth * distance(self.mesh.points[vertex], point);
        near.iter().map(size).fold(f64::INFINITY, f64::min)
    }

    fn split(&mut self, edge: usize, share: f64, is_foot: bool) {
        let [a, b, c] = self.mesh.vertices(edge);
        let d = if let Across::Edge(twin) = self.mesh.across[edge] { self.mesh.vertices(twin)[2] } else { c };
        self.mesh.split(edge, share);
        self.sizes.push(self.size_at(self.mesh.points[self.sizes.len()], &[a, b, c, d]));
        self.feet.push(is_foot);
    }

    /// The resistors between vertices for a sheet of 1 Ω: half the cotangents of the angles that face each edge.
    pub fn resistors(&self) -> Vec<Resistor> {
        let mesh = &self.mesh;
        let mut weights = vec![0.5; mesh.origins.len() / 3];
        for first in (0..mesh.origins.len()).filter(|&edge| mesh.is_boundary(edge)) {
            if let Some(&Some(exponent)) = self.exponents.get(mesh.origins[first]) {
                let factor = correction(mesh, first, exponent);
                mesh.fan(first).for_each(|edge| weights[edge / 3] *= factor);
            }
        }
        let resistor = |edge: usize| {
            let twin = if let Across::Edge(twin) = mesh.across[edge] { Some(twin) } else { None };
            let sides = || std::iter::once(edge).chain(twin);
            // Both cotangents take one weight, so that their sum stays positive.
            let weight = sides().map(|edge| weights[edge / 3] * mesh.cotangent(edge).max(0.0)).sum::<f64>()
                / sides().map(|edge| mesh.cotangent(edge).max(0.0)).sum::<f64>();
            let sum: f64 = sides().map(|edge| mesh.cotangent(edge)).sum();
            let ends = [edge, next(edge)].map(|edge| mesh.origins[edge] as u32);
            (sum > SQUARE && twin.is_none_or(|twin| edge < twin)).then_some(Resistor { ends, siemens: weight * sum })
        };
        (0..mesh.origins.len()).filter_map(resistor).collect()
    }
}

/// The angle of a triangle at the start of one of its half-edges.
fn opening(mesh: &Triangles, edge: usize) -> f64 {
    let [apex, a, b] = mesh.corners(edge);
    let (dot, cross) = products(apex, a, b);
    libm::atan2(cross, dot)
}

/// The factor on a corner's fan of triangles, from the energy of r^α there and that of its linear interpolant.
fn correction(mesh: &Triangles, first: usize, exponent: f64) -> f64 {
    let mut phase = if mesh.across[first] == Across::Wall { 0.0 } else { PI / 2.0 };
    let (mut exact, mut linear) = (0.0, 0.0);
    for edge in mesh.fan(first) {
        let [corner, a, b] = mesh.corners(edge);
        let before = libm::pow(distance(corner, a), exponent) * libm::cos(phase);
        phase += exponent * opening(mesh, edge);
        let after = libm::pow(distance(corner, b), exponent) * libm::cos(phase);
        let drops = [(edge, before), (next(edge), after - before), (previous(edge), after)];
        linear += drops.iter().map(|&(edge, drop)| mesh.cotangent(edge) * drop * drop / 2.0).sum::<f64>();
        // ∫ |∇u|² = (α/2) ∫ r^2α dφ along the far side, where dφ = (a × b) dt / r². By Gauss's three-point rule.
        let along = |share: f64| libm::pow(distance(corner, between(a, b, share)), 2.0 * exponent - 2.0);
        let offset = 0.15_f64.sqrt();
        let mean = (8.0 * along(0.5) + 5.0 * (along(0.5 - offset) + along(0.5 + offset))) / 18.0;
        exact += exponent / 2.0 * products(corner, a, b).1 * mean;
    }
    1.0 - OVERCORRECTION * (1.0 - exact / linear).clamp(0.0, 0.75)
}
