//! The electrostatic force on each conductor.
//!
//! Round a conductor that lies in one dielectric, the integral of Maxwell's stress is (ε/ε_background)·∫ρE, where E is
//! the field of everything but the conductor's own ρ. That field is smooth on the conductor, so the force converges as
//! fast as the energy does, where the pressure σ²/2ε would be held back by the edges.

use rayon::prelude::*;

use super::State;
use super::density::{Density, WHOLE, halves};
use super::space::Space;
use crate::diagnostic::Result;
use crate::field::VACUUM_PERMITTIVITY;
use crate::geometry::scene::Material;
use crate::geometry::surface::{Fill, Patch};
use crate::geometry::{Surface, Vec3};
use crate::operator::{Watch, proceed};

/// Gauss points beyond a cell's degree. The cell resolves the charge that the field draws, and so most of the field.
const EXTRA_POINTS: usize = 3;

/// The error allowed in integrating over a conductor, over that of the field, and the halvings of a cell to reach it.
const QUADRATURE_ERROR: f64 = 10.0;
const MOST_HALVINGS: usize = 7;

/// How far from a patch its surroundings are looked at, in a model whose diagonal is 1.
const BESIDE: f64 = 1e-10;

impl State<'_> {
    /// In newtons, for each of the first `count` conductors. It is `None` for one that touches unlike materials:
    /// the stress is singular where they meet on it, and no surface parts its force from theirs.
    pub fn forces(&self, surface: &Surface, count: usize, watch: Watch) -> Result<Vec<Option<Vec3>>> {
        let (fields, contrasts) = (self.fields, contrasts(surface, count));
        if contrasts.iter().all(Option::is_none) {
            return Ok(vec![None; count]);
        }
        let (space, charges) = (Space::new(self, std::iter::empty()), self.charges());
        let cells = charges.iter().filter_map(|density| {
            let face = density.support.cell.face;
            let conductor = fields.owner(face).filter(|&conductor| contrasts[conductor].is_some())?;
            Some(Load { space: &space, density, conductor, slab: fields.faces[face].slab })
        });
        let cells: Vec<Load> = cells.collect();
        let rough =
            cells.par_iter().map(|cell| proceed(watch).map(|()| cell.over(WHOLE))).collect::<Result<Vec<_>>>()?;
        let (mut sizes, mut counts) = (vec![0.0; count], vec![0.0_f64; count]);
        for (cell, sum) in cells.iter().zip(&rough) {
            sizes[cell.conductor] += sum.size;
            counts[cell.conductor] += 1.0;
        }
        let refined = cells.par_iter().zip(rough).map(|(cell, rough)| {
            let allowed = QUADRATURE_ERROR * fields.accuracy * sizes[cell.conductor] / counts[cell.conductor].sqrt();
            proceed(watch).map(|()| cell.refined(WHOLE, rough, allowed, MOST_HALVINGS))
        });
        let mut sums: Vec<(Vec3, f64)> = sizes.iter().map(|&size| (Vec3::ZERO, size)).collect();
        for (cell, force) in cells.iter().zip(refined.collect::<Result<Vec<_>>>()?) {
            sums[cell.conductor].0 += force;
        }
        let newtons = |((sum, size), contrast): ((Vec3, f64), Option<f64>)| {
            // What is left of terms that cancel to within their own error is zero.
            let sum = fields.direction(sum).0.map(|part| if part.abs() > fields.accuracy * size { part } else { 0.0 });
            Some(Vec3(sum) * (VACUUM_PERMITTIVITY * contrast?))
        };
        Ok(sums.into_iter().zip(contrasts).map(newtons).collect())
    }
}

/// The charge on one cell, in the field of all but its own conductor.
struct Load<'a> {
    space: &'a Space<'a>,
    density: &'a Density<'a>,
    conductor: usize,
    slab: usize,
}

/// ∫ρE, ∫|ρE|, and how far the first moves with two points fewer along u and along v.
struct Sum {
    force: Vec3,
    size: f64,
    doubts: [f64; 2],
}

impl Load<'_> {
    fn over(&self, range: [[f64; 2]; 2]) -> Sum {
        let support = self.density.support;
        let [m, n] = [0, 1].map(|k| support.degree[k] + EXTRA_POINTS + support.map.degree()[k].min(3) - 1);
        let rules = [[m, n], [m - 2, n], [m, n - 2]].map(|counts| self.density.points(range, counts));
        let points: Vec<Vec3> = rules.iter().flatten().map(|point| point.0).collect();
        let mut values = self.space.at(&points, self.slab, Some(self.conductor)).into_iter();
        let [(force, size), fewer @ ..] = rules.map(|rule| {
            let parts = rule.into_iter().zip(values.by_ref()).map(|((_, charge), (_, field))| field * charge);
            parts.fold((Vec3::ZERO, 0.0), |(sum, size), part| (sum + part, size + part.norm()))
        });
        Sum { force, size, doubts: fewer.map(|rougher| (rougher.0 - force).norm()) }
    }

    fn refined(&self, range: [[f64; 2]; 2], sum: Sum, allowed: f64, halvings: usize) -> Vec3 {
        let direction = usize::from(sum.doubts[1] > sum.doubts[0]);
        if halvings == 0 || sum.doubts[direction] <= allowed {
            return sum.force;
        }
        let [low, high] =
            halves(range, direction).map(|half| self.refined(half, self.over(half), allowed, halvings - 1));
        low + high
    }
}

/// For each conductor that lies in one dielectric and one slab, that dielectric's permittivity over the slab's.
fn contrasts(surface: &Surface, count: usize) -> Vec<Option<f64>> {
    let mut touched: Vec<Vec<(Material, usize)>> = vec![Vec::new(); count];
    for (patch, conductor) in surface.patches.iter().filter_map(|patch| Some((patch, patch.conductor?))) {
        for side in (0..2).filter_map(|side| surroundings(surface, patch, side)) {
            if !touched[conductor].contains(&side) {
                touched[conductor].push(side);
            }
        }
    }
    let contrast = |touched: Vec<(Material, usize)>| match touched[..] {
        [(only, slab)] => Some(only.epsr / surface.stack.materials[slab].epsr),
        _ => None,
    };
    touched.into_iter().map(contrast).collect()
}

/// The material and the slab on one side of a conductor's patch; `None` for the conductor itself.
fn surroundings(surface: &Surface, patch: &Patch, side: usize) -> Option<(Material, usize)> {
    let [middle, along_u, along_v] = patch.map.frame(0.0, 0.0);
    let beside = middle + along_u.cross(along_v).unit() * [BESIDE, -BESIDE][side];
    let slab = surface.stack.interfaces.partition_point(|&interface| interface <= beside[2]);
    match patch.fills[side] {
        Fill::Background => Some((surface.stack.materials[slab], slab)),
        Fill::Region(k) => surface.regions[k].conductor.is_none().then_some((surface.regions[k].material, slab)),
        Fill::Metal => None,
        Fill::Ground => Some((Material { sigma: f64::INFINITY, epsr: 1.0 }, slab)),
    }
}
