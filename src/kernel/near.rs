//! Close pairs of panels whose directions do not pair off, such as two that face each other at a twist.
//!
//! The source's potential is smooth on the test panel except near the source's outline. So the test panel is swept by
//! lines, each with a rule graded toward where it passes that outline, and the lines are graded in the same way.

use fearless_simd::prelude::*;

use super::closest::{Curve, closest_between, nearest_on_patch};
use super::cloud::curvature_points;
use super::graded::{Integrand, Rule, Spot};
use super::panel::Shape;
use super::potential::Source;
use super::simd::{call, vectorized};
use super::{Integrals, Layer};
use crate::geometry::Vec3;
use crate::polynomials::Family;

/// The block between two panels.
pub fn integrate(shared: &Integrals, layer: Layer, [test, source]: &[Shape; 2]) -> Vec<f64> {
    // The single layer is symmetric, so the cheaper way round will do.
    let cost = |panel: &Shape| {
        (!panel.families.contains(&Family::LEGENDRE), panel.map.degree().into_iter().min(), -panel.length())
    };
    if layer == Layer::Single && cost(test) < cost(source) {
        let block = sweep(shared, layer, source, test);
        let (rows, columns) = (test.modes().count(), source.modes().count());
        return (0..rows * columns).map(|k| block[k % columns * rows + k / columns]).collect();
    }
    sweep(shared, layer, test, source)
}

fn sweep(shared: &Integrals, layer: Layer, test: &Shape, source: &Shape) -> Vec<f64> {
    // The source's lines run where there is no weight, then where they are straight, then where they are long.
    let merit =
        |k: usize| (source.families[k] == Family::LEGENDRE, source.map.degree()[k] == 1, source.half_lengths[k]);
    let inner = usize::from(merit(1) > merit(0));
    let map = if inner == 1 { source.map.transposed() } else { source.map.clone() };
    let degree = [source.degree[inner], source.degree[1 - inner]];
    let families = [source.families[inner], source.families[1 - inner]];
    let moments = vectorized!(shared.instructions, simd => {
        let mut source = Source::new(simd, map, layer, families, degree, shared.digits);
        moments(simd, shared.digits, test, &mut source, degree)
    });
    // Exchanging u and v turns the normal over.
    let sign = if layer == Layer::Double && inner == 1 { -1.0 } else { 1.0 };
    let (powers, size) = (families[0].powers(), (degree[0] + 1) * (degree[1] + 1));
    let mut block = Vec::new();
    for [i, j] in test.modes() {
        let row = &moments[(j * (test.degree[0] + 1) + i) * size..];
        for mode in source.modes() {
            let (along, across) = (mode[inner], mode[1 - inner]);
            block.push(sign * (0..=along).map(|k| powers[along][k] * row[k * (degree[1] + 1) + across]).sum::<f64>());
        }
    }
    block
}

/// The source's potentials against each of the test panel's modes, with v's degree varying slowest.
#[inline(always)]
fn moments<S: Simd>(simd: S, digits: f64, test: &Shape, source: &mut Source<S>, degree: [usize; 2]) -> Vec<f64> {
    let size = (degree[0] + 1) * (degree[1] + 1);
    let outline = Outline::new(source.sides.clone(), source.map.half_lengths(), digits, source.is_singular());
    // On the source itself the potential is a polynomial of its degree, to first order.
    let integrands = [0, 1].map(|k| Integrand {
        family: test.families[k],
        degree: test.degree[k] + degree[0].max(degree[1]),
        digits: digits - SMOOTHING,
        least_points: curvature_points(&test.map, k, test.degree[k], digits),
        sine: 1.0,
        knee: f64::INFINITY,
    });
    let (mut spots, mut lines, mut points) = (outline.spots_across(test), Rule::default(), Rule::default());
    lines.build(simd, &integrands[1], &mut spots);
    let (mut potentials, mut on_line) = (vec![0.0; size], vec![0.0; size * (test.degree[0] + 1)]);
    let mut total = vec![0.0; on_line.len() * (test.degree[1] + 1)];
    for (&v, &line_weight) in lines.nodes[..lines.len].iter().zip(&lines.weights) {
        let curve = Curve::on(&test.map, 0, v);
        spots.clear();
        outline.add_spots(&curve, &mut spots);
        points.build(simd, &integrands[0], &mut spots);
        on_line.fill(0.0);
        for (&u, &weight) in points.nodes[..points.len].iter().zip(&points.weights) {
            call!(simd, source.potentials(simd, curve.frame(u)[0], degree[1] + 1, &mut potentials));
            add_outer_product(&mut on_line, &test.families[0].values(test.degree[0], u), weight, &potentials);
        }
        add_outer_product(&mut total, &test.families[1].values(test.degree[1], v), line_weight, &on_line);
    }
    total
}

/// A potential is milder than the kernel that made it, which is worth this many digits (natural ones; by trial).
const SMOOTHING: f64 = 1.5;

#[inline(always)]
fn add_outer_product(sum: &mut [f64], factors: &[f64], weight: f64, values: &[f64]) {
    for (row, factor) in sum.chunks_exact_mut(values.len()).zip(factors) {
        for (entry, value) in row.iter_mut().zip(values) {
            *entry += weight * factor * value;
        }
    }
}

/// Where the source's potential is singular.
struct Outline {
    sides: [Curve; 4],
    corners: [Vec3; 4],
    width: f64,
    accuracy: f64,
    /// Where grading stops on the outline itself, as a share of the panel's size.
    floor: f64,
}

impl Outline {
    fn new(sides: [Curve; 4], half_lengths: [f64; 2], digits: f64, singular: bool) -> Self {
        let corners = [(0, -1.0), (0, 1.0), (1, -1.0), (1, 1.0)].map(|(k, t): (usize, f64)| sides[k].frame(t)[0]);
        // On the outline the potential goes as d·ln d, so grading can stop at about the square root of the accuracy.
        // Where the source has a weight it is rougher.
        let floor = (30.0 * (-digits * if singular { 0.75 } else { 0.5 }).exp()).min(0.3);
        Self { sides, corners, width: half_lengths[0].min(half_lengths[1]), accuracy: (-digits).exp(), floor }
    }

    /// A singularity this far from a curve of this speed.
    fn spot(&self, at: f64, distance: f64, speed: f64) -> Spot {
        let size = self.width.min(speed);
        let touching = distance <= self.accuracy * size;
        Spot { at, offset: if touching { self.floor * size } else { distance } / speed }
    }

    fn add_spots(&self, curve: &Curve, spots: &mut Vec<Spot>) {
        let speed = curve.frame(0.0)[1].norm();
        if speed < 1e-14 {
            return;
        }
        for side in &self.sides {
            let closest = closest_between(curve, side);
            let [p, q] = closest.tangents;
            let sine = p.cross(q).norm() / (p.norm() * q.norm()).max(1e-300);
            let spot = self.spot(closest.at[0], closest.distance, speed);
            spots.push(Spot { offset: spot.offset / sine.max(1e-20), ..spot });
        }
        spots.extend(self.corners.iter().map(|&corner| curve.nearest(corner)).map(|(at, d)| self.spot(at, d, speed)));
    }

    /// The integral along a line is singular in v where the line meets a corner or its ends meet a side.
    fn spots_across(&self, test: &Shape) -> Vec<Spot> {
        let mut spots = Vec::new();
        for u in [-1.0, 1.0] {
            self.add_spots(&Curve::on(&test.map, 1, u), &mut spots);
        }
        for &corner in &self.corners {
            let nearest = nearest_on_patch(&test.map, corner, [0.0; 2]);
            spots.push(self.spot(nearest.at[1], nearest.distance, test.half_lengths[1]));
        }
        spots
    }
}
