//! About the energy that a region's potential puts into the space round it, for preconditioning.
//!
//! A bulky body's own S stands for that well enough. A film's does not: a potential that is the same on both its sides
//! costs next to nothing within it.

use std::sync::LazyLock;

use faer::Mat;
use rayon::prelude::*;

use super::boundary::{Bases, Boundary, Wall};
use crate::diagnostic::Result;
use crate::formulation::problem::Problem;
use crate::geometry::Vec3;
use crate::geometry::probe::Patches;
use crate::mesh::{Element, Mesh};
use crate::operator::Dense;
use crate::operator::algebra::{add_product, factor, forward, product};

/// A wall that has no region on its other side.
pub struct Outer {
    /// Its place in the region.
    wall: usize,
    /// The inverse of its distance from the nearest conductor, or 0 if it lies on one.
    closeness: f64,
}

/// The outer walls of each region.
pub fn outer_walls(problem: &Problem, mesh: &Mesh, bases: &Bases, regions: &[Boundary]) -> Vec<Vec<Outer>> {
    let is_metal = |face: usize| problem.conductors[face].is_some() || mesh.faces[face].dirichlet.is_some();
    let metal = LazyLock::new(|| {
        Patches::new((0..mesh.faces.len()).filter(|&face| is_metal(face)).map(|face| (face, &mesh.faces[face].map)))
    });
    let distance = |point: Vec3| {
        let height = problem.stack.ground.map_or(f64::INFINITY, |ground| point[2] - ground);
        metal.nearest(point).map_or(height, |(_, foot)| height.min((foot - point).norm()))
    };
    let outer = |(wall, &(cell, _)): (usize, &Wall)| {
        let Element { cell, panel, .. } = &bases.elements[cell];
        let sum = || [-0.5, 0.5].map(|t| distance(panel.map.point(t, t))).iter().sum::<f64>();
        let is_outer = mesh.faces[cell.face].regions.contains(&None);
        is_outer.then(|| Outer { wall, closeness: if is_metal(cell.face) { 0.0 } else { 2.0 / sum() } })
    };
    regions.iter().map(|piece| piece.walls.par_iter().enumerate().filter_map(outer).collect()).collect()
}

pub struct Exterior {
    walls: Vec<Local>,
    /// The Cholesky factor of L between even charges on those walls.
    factor: Mat<f64>,
}

/// What one wall adds.
struct Local {
    /// Its DOFs' places in the region.
    places: Vec<usize>,
    /// The mean of each of their functions.
    means: Vec<f64>,
    /// The energy of what they have beyond their means, and that across the gap to a conductor.
    ripples: Mat<f64>,
}

impl Exterior {
    pub fn new(bases: &Bases, piece: &Boundary, outer: &[Outer], single_layer: &Dense) -> Result<Self> {
        let mut between = single_layer.entries(&outer.iter().map(|outer| piece.starts[outer.wall]).collect::<Vec<_>>());
        factor(between.as_mut())?;
        Ok(Self { walls: outer.iter().map(|outer| Local::new(bases, piece, outer)).collect(), factor: between })
    }

    /// Adds `scale` times the energy to a matrix on the region's DOFs.
    pub fn add_to(&self, matrix: &mut Mat<f64>, scale: f64) {
        let mut means = Mat::zeros(self.walls.len(), matrix.ncols());
        for (row, Local { places, means: own, ripples }) in self.walls.iter().enumerate() {
            for (j, &column) in places.iter().enumerate() {
                means[(row, column)] = own[j];
                places.iter().zip(ripples.col_as_slice(j)).for_each(|(&k, part)| matrix[(k, column)] += scale * part);
            }
        }
        forward(self.factor.as_ref(), means.as_mut());
        add_product(matrix.as_mut(), scale, means.transpose(), means.as_ref());
    }
}

impl Local {
    /// Over a half space, a wave of number k has k times the energy of its square. Across a gap d it has 1/d times.
    fn new(bases: &Bases, piece: &Boundary, &Outer { wall, closeness }: &Outer) -> Self {
        let (trace, places) = (&bases.traces[piece.walls[wall].0], piece.places[wall].clone());
        let mut values = Mat::zeros(trace.panel.modes.len(), places.len());
        trace.values.iter().for_each(|&(mode, function, value)| values[(mode, function)] = value);
        let halves = trace.panel.map.half_lengths();
        let wave = |mode: usize, k: usize| f64::from(trace.panel.modes[mode][k]) / halves[k];
        let weighted = Mat::from_fn(values.nrows(), values.ncols(), |mode, function| {
            trace.area * wave(mode, 0).hypot(wave(mode, 1)).max(closeness) * values[(mode, function)]
        });
        let ripples = product(values.transpose(), weighted.as_ref());
        Self { places, means: values.row(0).iter().copied().collect(), ripples }
    }
}
