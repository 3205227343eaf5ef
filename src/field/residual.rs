//! A check on the error estimate that owes nothing to the mesher's list of features.
//!
//! The estimate reads the highest modes of each panel, and so misses detail that is far smaller than the panel. Such
//! detail lies where much smaller panels with much charge or flux are near. There the residual r of the boundary
//! integral equation is tested with a constant ψ on a patch of the detail's size. Adding ψ to the basis would change
//! the energy by at least ⟨ψ, r⟩²/⟨ψ, Lψ⟩, so that is a lower bound on the error: the check raises no false alarm.

use std::f64::consts::PI;

use faer::{ColRef, Mat, MatRef};
use rayon::prelude::*;

use crate::formulation::form::{Evaluated, Flux};
use crate::formulation::inside::Inside;
use crate::geometry::bounds::BoundsTree;
use crate::kernel::{Integrals, Layer, Panel, Worker, nearest_on_patch};
use crate::mesh::{Coupling, Detail, Element, Mesh};
use crate::operator::algebra::{gather, offsets, product};

/// A panel shows the detail of a source that is at least this share of its half length away, or that large.
const VISIBLE: f64 = 0.4;

/// Sources are ignored if they could not put this share of the tolerance into a panel's residual.
const NEGLIGIBLE: f64 = 0.01;

/// An operator is tested in so many places, one more for each so many of its panels, and at most in so many. That keeps
/// the check to a few per cent of the assembly.
const PLACES: [usize; 3] = [4, 24, 64];

/// A constant finds about a third of the energy of a peak in the residual.
const UNFOUND: f64 = 3.0;

/// A detail is resolved if it shows this share of the error of the worst.
const NOTABLE: f64 = 0.05;

/// What the tests need of a solved form.
pub struct Check<'a> {
    pub mesh: &'a Mesh,
    pub inside: &'a Inside,
    pub state: &'a Evaluated,
    /// The form at each contact's solution.
    pub energies: &'a [f64],
    /// The factor that puts the form in SI units.
    pub unit: f64,
    pub tolerance: f64,
}

/// One test. The error that it shows in entry (i, j) is the product of the residuals i and j.
pub struct Finding {
    detail: Detail,
    residuals: Vec<f64>,
    /// The largest relative error that it shows on the diagonal.
    share: f64,
}

impl Finding {
    /// The sum of their errors, in a matrix of this size.
    pub fn errors(findings: &[Self], size: usize) -> Mat<f64> {
        let residuals = Mat::from_fn(findings.len(), size, |k, j| findings[k].residuals.get(j).copied().unwrap_or(0.0));
        product(residuals.transpose(), residuals.as_ref())
    }

    /// The details that hold most of the error.
    pub fn worst<'a>(findings: impl Iterator<Item = &'a Self> + Clone) -> Vec<Detail> {
        let most = findings.clone().map(|found| found.share).fold(0.0, f64::max);
        findings.filter(|found| found.share >= NOTABLE * most).map(|found| found.detail).collect()
    }
}

impl Check<'_> {
    /// Tests Lρ = φ, which enters the form `weight` times.
    pub fn outside(&self, elements: &[Element], weight: f64, integrals: &Integrals) -> Vec<Finding> {
        let Some(charges) = &self.state.charges else { return Vec::new() };
        let elements: Vec<&Element> = elements.iter().collect();
        self.test(&elements, charges.as_ref(), weight, integrals, |_, _, potentials| potentials)
    }

    /// Tests Lq = (½ + K)φ in a region.
    pub fn region(&self, flux: &Flux, integrals: &Integrals) -> Vec<Finding> {
        let (boundary, bases) = (&self.inside.regions[flux.region].boundary, &self.inside.bases);
        let elements: Vec<&Element> = boundary.walls.iter().map(|wall| &bases.elements[wall.0]).collect();
        // ½ + K annihilates constants, so it is applied to φ less its mean on the patch, which leaves K alone.
        let double_layer = |worker: &mut Worker, patch: &Panel, mean: Mat<f64>| {
            let mut row = vec![0.0; boundary.dofs.len()];
            for (&(cell, sign), places) in boundary.walls.iter().zip(&boundary.places).filter(|wall| wall.0.1 != 0.0) {
                let (trace, block) =
                    (&bases.traces[cell], worker.block(Layer::Double, patch, &bases.traces[cell].panel));
                trace.values.iter().for_each(|&(mode, k, value)| row[places[k]] += sign * value * block[mode]);
            }
            let level: f64 = row.iter().zip(&boundary.constant).map(|(entry, one)| entry * one).sum();
            times(&row, gather(self.state.potentials.as_ref(), &boundary.dofs).as_ref()) - mean * level
        };
        self.test(&elements, flux.values.as_ref(), flux.coefficient.abs(), integrals, double_layer)
    }

    /// The largest ratio, over the contacts, of a value's square to the energy.
    fn share(&self, value: impl Fn(usize) -> f64) -> f64 {
        let energies = self.energies.iter().enumerate().filter(|(_, energy)| **energy > 0.0);
        energies.map(|(j, energy)| value(j).powi(2) / energy).fold(0.0, f64::max)
    }

    /// Tests L·densities = right side. That is given a patch and the mean potentials on it.
    fn test(
        &self,
        elements: &[&Element],
        densities: MatRef<f64>,
        weight: f64,
        integrals: &Integrals,
        right_side: impl Fn(&mut Worker, &Panel, Mat<f64>) -> Mat<f64> + Sync,
    ) -> Vec<Finding> {
        let starts = offsets(elements.iter().map(|element| element.panel.modes.len()));
        // Only a panel's first mode carries charge.
        let strengths: Vec<f64> =
            starts[..elements.len()].iter().map(|&row| (weight * self.share(|j| densities[(row, j)])).sqrt()).collect();
        let (details, patches): (Vec<Detail>, Vec<Element>) =
            suspects(elements, &strengths, NEGLIGIBLE * self.tolerance).into_iter().unzip();
        if patches.is_empty() {
            return Vec::new();
        }
        let rows: Vec<usize> = (0..=patches.len()).collect();
        let means = Coupling::new(self.mesh, &patches, &rows, &self.inside.bases.space);
        let means = means.apply(self.state.potentials.as_ref());
        let finding = |worker: &mut Worker, (index, detail): (usize, Detail)| {
            let (patch, mut row) = (&patches[index].panel, Vec::with_capacity(densities.nrows()));
            elements.iter().for_each(|element| row.extend(worker.block(Layer::Single, patch, &element.panel)));
            let residuals = right_side(worker, patch, means.subrows(index, 1).to_owned()) - times(&row, densities);
            let scale = UNFOUND * weight / worker.block(Layer::Single, patch, patch)[0];
            let share = scale * self.share(|j| residuals[(0, j)]);
            let residuals = (0..self.energies.len()).map(|j| (scale * self.unit).sqrt() * residuals[(0, j)]).collect();
            Finding { detail, residuals, share }
        };
        details.into_par_iter().enumerate().map_init(|| integrals.worker(), finding).collect()
    }
}

fn times(row: &[f64], matrix: MatRef<f64>) -> Mat<f64> {
    product(ColRef::from_slice(row).as_mat().transpose(), matrix)
}

/// The places where the most energy could hide, at most one on each panel. `strengths` are the panels' charges over
/// the root of the energy.
fn suspects(elements: &[&Element], strengths: &[f64], least: f64) -> Vec<(Detail, Element)> {
    let tree = BoundsTree::over(elements, |element| element.panel.bounds);
    let frames: Vec<_> = elements.iter().map(|element| element.panel.map.frame(0.0, 0.0)).collect();
    let on_host = |(index, host): (usize, &&Element)| {
        let (map, half_lengths) = (&host.panel.map, host.panel.map.half_lengths());
        let (mut amplitude, mut worst) = (0.0, None::<(f64, Detail)>);
        for source in tree.near(host.panel.bounds, VISIBLE * half_lengths[0].max(half_lengths[1])) {
            let ([centre, u, v], panel) = (frames[source], &elements[source].panel);
            let extents = [1, 2].map(|k| frames[index][k].unit()).map(|axis| u.dot(axis).abs() + v.dot(axis).abs());
            let least = host.panel.bounds.distance(&panel.bounds).max(0.5 * panel.width());
            if (0..2).all(|k| extents[k].max(least) >= VISIBLE * half_lengths[k]) {
                continue;
            }
            let foot = nearest_on_patch(map, centre, [0.0; 2]);
            let sizes = extents.map(|extent| extent.max(least).max(foot.distance));
            let shares = [0, 1].map(|k| sizes[k] / foot.tangents[k].norm());
            // Waves beyond the panel's degree p have died away by exp(−(p + 1.5)·d/h) at a distance d, h being its half
            // length.
            let decay = |k: usize| (f64::from(host.cell.degree[k]) + 1.5) * shares[k];
            let own = strengths[source] * (-decay(0).min(decay(1))).exp() / (4.0 * PI * sizes[0].max(sizes[1])).sqrt();
            if shares[0].min(shares[1]) < VISIBLE {
                amplitude += own;
                if worst.is_none_or(|worst| own > worst.0) {
                    worst = Some((own, Detail { owner: host.owner, at: foot.at, half_sizes: shares }));
                }
            }
        }
        worst.map(|(_, detail)| (amplitude * amplitude, index, detail)).filter(|found| found.0 > least)
    };
    let mut found: Vec<(f64, usize, Detail)> = elements.par_iter().enumerate().filter_map(on_host).collect();
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.truncate((PLACES[0] + elements.len() / PLACES[1]).min(PLACES[2]));
    found.into_iter().map(|(_, host, detail)| (detail, elements[host].patch(detail.range()))).collect()
}
