//! The electrostatic force on each conductor.
//!
//! Round a conductor that lies in one dielectric, the integral of Maxwell's stress is (ε/ε_background)·∫ρE, where E is
//! the field of everything but the conductor's own ρ. That field is smooth on the conductor, so the force converges as
//! fast as the energy does, where the pressure σ²/2ε would be held back by the edges.

use rayon::prelude::*;

use super::State;
use super::density::{Density, WHOLE};
use super::space::Space;
use crate::diagnostic::Result;
use crate::field::VACUUM_PERMITTIVITY;
use crate::geometry::scene::Material;
use crate::geometry::surface::{Fill, Patch};
use crate::geometry::{Surface, Vec3};
use crate::operator::{Watch, proceed};

/// Gauss points beyond a cell's degree. The cell resolves the charge that the field draws, and so the field too.
const EXTRA_POINTS: usize = 3;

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
        let space = Space::new(self, std::iter::empty());
        let on_cell = |density: Density| {
            let (support, face) = (density.support, density.support.cell.face);
            let conductor = fields.owner(face).filter(|&conductor| contrasts[conductor].is_some())?;
            let counts = [0, 1].map(|k| support.degree[k] + EXTRA_POINTS + support.map.degree()[k].min(3) - 1);
            let (points, charges): (Vec<Vec3>, Vec<f64>) = density.points(WHOLE, counts).into_iter().unzip();
            Some(proceed(watch).map(|()| {
                let at = space.at(&points, fields.faces[face].slab, Some(conductor));
                let parts = at.iter().zip(charges).map(|(&(_, field), charge)| field * charge);
                (conductor, parts.fold((Vec3::ZERO, 0.0), |(sum, size), part| (sum + part, size + part.norm())))
            }))
        };
        let mut sums = vec![(Vec3::ZERO, 0.0); count];
        for (conductor, part) in self.charges().into_par_iter().filter_map(on_cell).collect::<Result<Vec<_>>>()? {
            sums[conductor] = (sums[conductor].0 + part.0, sums[conductor].1 + part.1);
        }
        let newtons = |((sum, size), contrast): ((Vec3, f64), Option<f64>)| {
            // What is left of terms that cancel to within their own error is zero.
            let sum = fields.direction(sum).0.map(|part| if part.abs() > fields.accuracy * size { part } else { 0.0 });
            Some(Vec3(sum) * (VACUUM_PERMITTIVITY * contrast?))
        };
        Ok(sums.into_iter().zip(contrasts).map(newtons).collect())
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
