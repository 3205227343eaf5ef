//! The field energy of one region, as a quadratic form in the potentials on its boundary.
//!
//! With V the single layer and K the double layer, the outward flux t solves V·t = g = (½ + K)u up to a constant, and
//! has no total. On a strip that the region surrounds, t is the sum of both sides and ½ becomes 1. Then
//! ∫|∇u|² = ⟨V·u′, u′⟩ + ⟨t, g⟩, where u′ is the derivative along the boundary.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use rayon::prelude::*;

use super::elements::{Element, Elements};
use super::integrals::Integrator;

/// The potentials that the region touches, and the form in them. `None` if the boundary overlaps itself.
pub fn energy(elements: &Elements, region: usize) -> Option<(Vec<usize>, Mat<f64>)> {
    let Elements { list, degree, .. } = elements;
    let boundary: Vec<&Element> = list.iter().filter(|element| element.sides.contains(&Some(region))).collect();
    let mut potentials: Vec<usize> = boundary.iter().flat_map(|e| shapes(e, *degree)).map(|s| s.potential).collect();
    potentials.sort_unstable();
    potentials.dedup();
    let local = |shape: Shape| Shape { potential: potentials.partition_point(|&p| p < shape.potential), ..shape };
    let pieces: Vec<Piece> = (boundary.iter())
        .map(|&element| {
            let [left, right] = element.sides.map(|side| f64::from(side == Some(region)));
            Piece { element, sense: left - right, shapes: shapes(element, *degree).map(local).collect() }
        })
        .collect();

    let terms = degree + 1;
    let (single, traces) = layers(&pieces, *degree, potentials.len());
    let mut slopes = Mat::<f64>::zeros(single.nrows(), potentials.len());
    for (k, Piece { sense, shapes, .. }) in pieces.iter().enumerate() {
        for &Shape { potential, slope: (n, factor), .. } in shapes {
            slopes[(k * terms + n, potential)] += sense * factor;
        }
    }
    let factors = single.llt(Side::Lower).ok()?;
    let total = Mat::from_fn(single.nrows(), 1, |row, _| f64::from(row % terms == 0));
    let (fluxes, uniform) = (factors.solve(&traces), factors.solve(&total));
    // Adding a multiple of the flux that makes a constant potential brings each total to zero.
    let fluxes = &fluxes - &uniform * (total.transpose() * &fluxes) / (total.transpose() * &uniform)[(0, 0)];
    Some((potentials, slopes.transpose() * (&single * &slopes) + traces.transpose() * fluxes))
}

struct Piece<'a> {
    element: &'a Element,
    /// 1 if the region is on the left, −1 if on the right, and 0 if on both sides.
    sense: f64,
    shapes: Vec<Shape>,
}

/// One potential's function on one element, and its derivative, as Legendre degrees with their factors.
#[derive(Clone, Copy)]
struct Shape {
    potential: usize,
    value: [(usize, f64); 2],
    slope: (usize, f64),
}

/// (1 ∓ s)/2 for the ends, and the integrals of Pₙ between them.
fn shapes(element: &Element, degree: usize) -> impl Iterator<Item = Shape> {
    let end = |(potential, half)| Shape { potential, value: [(0, 0.5), (1, half)], slope: (0, half) };
    let inner = element.inner.into_iter().flat_map(move |first| {
        (1..=degree).map(move |n| {
            let factor = 1.0 / (2 * n + 1) as f64;
            Shape { potential: first + n - 1, value: [(n + 1, factor), (n - 1, -factor)], slope: (n, 1.0) }
        })
    });
    element.potentials.into_iter().zip([-0.5, 0.5]).map(end).chain(inner)
}

/// V, and g for each potential.
fn layers(pieces: &[Piece], degree: usize, potentials: usize) -> (Mat<f64>, Mat<f64>) {
    let (integrator, terms) = (Integrator::new(degree), degree + 1);
    let size = pieces.len() * terms;
    let (mut single, mut traces) = (Mat::zeros(size, size), Mat::<f64>::zeros(potentials, size));
    let columns = single.par_col_chunks_mut(terms).zip(traces.par_col_chunks_mut(terms));
    columns.zip(pieces).enumerate().for_each(|(index, ((mut single, mut traces), target))| {
        for (k, source) in pieces.iter().enumerate() {
            let pair = integrator.pair(target.element.ends, source.element.ends);
            for m in 0..terms {
                (0..terms).for_each(|n| single[(k * terms + n, m)] = pair.single[m][n]);
                let mut operator = pair.double[m].map(|entry| source.sense * entry);
                if k == index {
                    operator[m] = (2.0 - source.sense.abs()) / (2 * m + 1) as f64;
                }
                for shape in &source.shapes {
                    traces[(shape.potential, m)] +=
                        shape.value.iter().map(|&(n, factor)| operator[n] * factor).sum::<f64>();
                }
            }
        }
    });
    (single, traces.transpose().to_owned())
}
