//! The Green's function from a panel to points, and between points.

use std::f64::consts::PI;

use faer::Mat;
use fearless_simd::prelude::*;

use super::closest::{Curve, nearest_on_patch};
use super::cloud::{curvature_points, load, pack};
use super::graded::{Integrand, Rule, Spot};
use super::pointwise::{Images, Kernel, Monopole};
use super::simd::{LANES, splat, splat_point, vectorized};
use super::{Image, Integrals, Panel};
use crate::geometry::{Bounds, Vec3};

impl Integrals {
    /// The Green's function between two sets of points, each with its slab.
    pub fn between_points(&self, (observers, own): (&[Vec3], usize), (sources, slab): (&[Vec3], usize)) -> Mat<f64> {
        let (packed, mut images) = (pack(observers.iter().copied()), Images::default());
        let scaled = |image: &Image| Image { weight: image.weight / (4.0 * PI), ..*image };
        images.set(
            self.green.images(own, slab).iter().map(scaled),
            [observers, sources].map(|points| points.first().map_or(0.0, |point| point[2])),
            self.single_precision,
        );
        let mut block = Mat::zeros(observers.len(), sources.len());
        vectorized!(self.instructions, simd => {
            for (j, &source) in sources.iter().enumerate() {
                let y = splat_point(simd, source);
                for (entries, x) in block.col_as_slice_mut(j).chunks_mut(LANES).zip(&packed) {
                    let values = images.at(simd, &load(simd, x), &y, &y);
                    match entries.len() {
                        LANES => values.store_slice(entries),
                        rest => entries.copy_from_slice(&values.to_array()[..rest]),
                    }
                }
            }
        });
        block
    }
}

/// Adds the integral of each mode against the potential of the images of a point.
pub fn add_point(shared: &Integrals, panel: &Panel, point: Vec3, images: &[Image], out: &mut [f64]) {
    for image in images {
        let (point, scale) = (image.of(point), image.weight / (4.0 * PI));
        let Some(class) = panel.class(panel.bounds.distance(&Bounds::of([point]))) else {
            add_close_point(shared, panel, point, scale, out);
            continue;
        };
        let cloud = panel.cloud(class, shared.digits);
        vectorized!(shared.instructions, simd => {
            let y = splat_point(simd, point);
            for (out, functions) in out.chunks_mut(LANES).zip(cloud.functions.chunks_exact(cloud.len)) {
                let mut sum = splat(simd, 0.0);
                for (x, functions) in cloud.points().iter().zip(functions.chunks(LANES)) {
                    for (value, modes) in Monopole.at(simd, &load(simd, x), &y, &y).to_array().iter().zip(functions) {
                        sum = modes.load(simd).mul_add(*value, sum);
                    }
                }
                out.iter_mut().zip(sum.to_array()).for_each(|(entry, sum)| *entry += scale * sum);
            }
        });
    }
}

/// Nested graded rules, for a point that is too close for Gauss points.
fn add_close_point(shared: &Integrals, panel: &Panel, point: Vec3, scale: f64, out: &mut [f64]) {
    let digits = shared.digits;
    let integrands = [0, 1].map(|k| {
        let least_points = curvature_points(&panel.map, k, panel.degree[k], digits);
        Integrand {
            family: panel.families[k],
            degree: panel.degree[k],
            digits,
            least_points,
            sine: 1.0,
            knee: f64::INFINITY,
        }
    });
    let spot = |(at, distance): (f64, f64), k: usize| Spot { at, offset: (distance / panel.half_lengths[k]).max(1e-6) };
    let nearest = nearest_on_patch(&panel.map, point, [0.0; 2]);
    let mut spots = vec![spot((nearest.at[1], nearest.distance), 1)];
    spots.extend([-1.0, 1.0].map(|u| spot(Curve::on(&panel.map, 1, u).nearest(point), 1)));
    let (mut lines, mut points, simd) = (Rule::default(), Rule::default(), fearless_simd::Fallback::new());
    lines.build(simd, &integrands[1], &mut spots);
    for (&v, &line_weight) in lines.nodes[..lines.len].iter().zip(&lines.weights) {
        let curve = Curve::on(&panel.map, 0, v);
        points.build(simd, &integrands[0], &mut vec![spot(curve.nearest(point), 0)]);
        let mut on_line = [0.0; super::MAX_MODES];
        for (&u, &weight) in points.nodes[..points.len].iter().zip(&points.weights) {
            let kernel = weight / (curve.frame(u)[0] - point).norm().max(1e-15);
            on_line
                .iter_mut()
                .zip(panel.families[0].values(panel.degree[0], u))
                .for_each(|(sum, p)| *sum += kernel * p);
        }
        let across = panel.families[1].values(panel.degree[1], v);
        for (entry, &[i, j]) in out.iter_mut().zip(&panel.modes) {
            *entry += scale * line_weight * on_line[usize::from(i)] * across[usize::from(j)];
        }
    }
}
