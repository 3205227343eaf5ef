//! Pairs of panels that are apart, and a panel against a point: Gauss rules whose order follows the distance.

use std::f64::consts::PI;

use faer::Mat;
use fearless_simd::prelude::*;

use super::closest::{Curve, nearest_on_patch};
use super::graded::{Integrand, Rule, Spot};
use super::simd::{LANES, Lanes, dot, splat, vectorized};
use super::{Image, Integrals, Layer, Panel};
use crate::geometry::{Bounds, PatchMap, Vec3};
use crate::polynomials::points_needed;

/// The distances, in a panel's half lengths, for which it keeps a set of points.
const CLASS_DISTANCES: [f64; CLASSES] = [0.25, 0.4, 0.7, 1.2, 2.0, 4.0, 9.0, 30.0];
pub const CLASSES: usize = 8;

/// The kernel evaluations that cost as much as the graded method does on straight and on curved lines, by timing.
const BREAK_EVEN: [usize; 2] = [25_000, 150_000];

/// Gauss points on a panel.
pub struct Cloud {
    len: usize,
    /// x, y, z, then the normal times 4·|X_u × X_v|.
    points: [Vec<Lanes>; 6],
    /// For each mode in turn, its values times the weights.
    functions: Vec<Lanes>,
}

/// The fewest Gauss points along a direction that follow a panel's curvature, however far the observer.
pub fn curvature_points(map: &PatchMap, direction: usize, degree: usize, digits: f64) -> usize {
    let term = |k: usize| if direction == 0 { map.coefficient(k, 0) } else { map.coefficient(0, k) }.norm();
    let bend =
        (2..=map.degree()[direction]).map(|k| (term(k) / term(1)).powf(1.0 / (k - 1) as f64)).fold(0.0, f64::max);
    if bend > 0.0 { points_needed(digits, degree, 0.0, 1.5 / bend) } else { 0 }.max(degree / 2 + 1)
}

impl Cloud {
    fn orders(panel: &Panel, class: usize, digits: f64) -> [usize; 2] {
        let distance = CLASS_DISTANCES[class] * panel.half_lengths[0].max(panel.half_lengths[1]);
        [0, 1].map(|k| {
            let needed = points_needed(digits - 1.0, panel.degree[k], 0.0, distance / panel.half_lengths[k]);
            needed.max(curvature_points(&panel.map, k, panel.degree[k], digits))
        })
    }

    fn new(panel: &Panel, class: usize, digits: f64) -> Self {
        let orders = Self::orders(panel, class, digits);
        let [along_u, along_v] = [0, 1].map(|k| {
            let rule = panel.families[k].gauss(orders[k]);
            let values = |(&t, &w): (&f64, &f64)| (t, panel.families[k].values(panel.degree[k], t).map(|p| p * w));
            rule.nodes.iter().zip(&rule.weights).map(values).collect::<Vec<_>>()
        });
        let grid = || along_u.iter().flat_map(|u| along_v.iter().map(move |v| (u, v)));
        let frames: Vec<[Vec3; 2]> =
            grid().map(|(u, v)| panel.map.frame(u.0, v.0)).map(|[x, p, q]| [x, p.cross(q) * 4.0]).collect();
        let component = |k: usize| Lanes::pack(frames.iter().map(|frame| frame[k / 3][k % 3]), frames[0][k / 3][k % 3]);
        let function =
            |&[i, j]: &[u8; 2]| Lanes::pack(grid().map(|(u, v)| u.1[usize::from(i)] * v.1[usize::from(j)]), 0.0);
        let functions = panel.modes.iter().flat_map(function).collect();
        Self { len: frames.len(), points: std::array::from_fn(component), functions }
    }

    fn class(panel: &Panel, distance: f64) -> Option<usize> {
        let half = panel.half_lengths[0].max(panel.half_lengths[1]);
        CLASS_DISTANCES.iter().rposition(|&least| distance >= least * half)
    }

    fn of(panel: &Panel, class: usize, digits: f64) -> &Self {
        panel.clouds[class].get_or_init(|| Box::new(Self::new(panel, class, digits)))
    }

    #[inline(always)]
    fn point(&self, k: usize) -> Vec3 {
        Vec3::from_fn(|axis| self.points[axis][k / LANES].0[k % LANES])
    }

    /// Writes the kernel between a target and every point.
    #[inline(always)]
    fn kernel<S: Simd>(&self, simd: S, layer: Layer, target: Vec3, out: &mut [Lanes]) {
        let [x, y, z, nx, ny, nz] = &self.points;
        for (m, out) in out.iter_mut().enumerate() {
            let gap = [-x[m].load(simd) + target[0], -y[m].load(simd) + target[1], -z[m].load(simd) + target[2]];
            let square = dot(&gap, &gap);
            *out = Lanes::of(match layer {
                Layer::Single => splat(simd, 1.0) / square.sqrt(),
                Layer::Double => {
                    dot(&gap, &[nx[m].load(simd), ny[m].load(simd), nz[m].load(simd)]) / (square * square.sqrt())
                }
            });
        }
    }

    /// Adds `scale` times the integral of each mode against these values at the points.
    #[inline(always)]
    fn add_moments<S: Simd>(&self, simd: S, values: &[Lanes], scale: f64, out: &mut [f64]) {
        for (entry, function) in out.iter_mut().zip(self.functions.chunks_exact(values.len())) {
            let mut sum = splat(simd, 0.0);
            for (value, function) in values.iter().zip(function) {
                sum = value.load(simd).mul_add(function.load(simd), sum);
            }
            *entry += scale * sum.reduce_sum();
        }
    }
}

/// A rule for a panel's modes.
pub struct Quadrature {
    pub points: Vec<Vec3>,
    /// The normal at each point, times the area that the panel would have if it were stretched as it is there.
    pub normals: Vec<Vec3>,
    /// A row for each point and a column for each mode.
    pub weights: Mat<f64>,
}

impl Panel {
    /// The rule that integrates a potential whose sources are `distance` away.
    pub fn quadrature(&self, distance: f64, accuracy: f64) -> Quadrature {
        let cloud = Cloud::new(self, Cloud::class(self, distance).unwrap_or(0), 1.0 - accuracy.ln());
        let weight = |k: usize, mode: usize| cloud.functions[mode * cloud.points[0].len() + k / LANES].0[k % LANES];
        let normal = |k: usize| Vec3::from_fn(|axis| cloud.points[3 + axis][k / LANES].0[k % LANES]);
        Quadrature {
            points: (0..cloud.len).map(|k| cloud.point(k)).collect(),
            normals: (0..cloud.len).map(normal).collect(),
            weights: Mat::from_fn(cloud.len, self.modes.len(), weight),
        }
    }
}

impl Integrals {
    /// The Green's function between two sets of points, each with its slab.
    pub fn between_points(&self, (observers, own): (&[Vec3], usize), (sources, slab): (&[Vec3], usize)) -> Mat<f64> {
        let [x, y, z] =
            [0, 1, 2].map(|axis| Lanes::pack(observers.iter().map(|point| point[axis]), observers[0][axis]));
        let (mut block, mut column) = (Mat::zeros(observers.len(), sources.len()), x.clone());
        vectorized!(self.instructions, simd => {
            for (j, &source) in sources.iter().enumerate() {
                column.fill(Lanes::default());
                for image in self.green.images(own, slab) {
                    let (at, strength) = (image.of(source), splat(simd, image.weight / (4.0 * PI)));
                    for (m, sum) in column.iter_mut().enumerate() {
                        let gap = [x[m].load(simd) - at[0], y[m].load(simd) - at[1], z[m].load(simd) - at[2]];
                        *sum = Lanes::of(sum.load(simd) + strength / dot(&gap, &gap).sqrt());
                    }
                }
                for (entries, lanes) in block.col_as_slice_mut(j).chunks_mut(LANES).zip(&column) {
                    entries.copy_from_slice(&lanes.0[..entries.len()]);
                }
            }
        });
        block
    }
}

/// A lower bound on the distance from a panel to an image of another.
fn separation(test: &Panel, source: &Panel, image: &Image) -> f64 {
    let bounds = image.of_bounds(&source.bounds);
    let by_boxes = test.bounds.distance(&bounds);
    if by_boxes > test.bounds.diagonal().max(bounds.diagonal()) {
        return by_boxes;
    }
    // Along any direction, a map's values lie within the sum of its terms of its constant one.
    let extent = |map: &PatchMap, direction: Vec3| {
        let [last_i, last_j] = map.degree();
        let terms = (0..=last_i).flat_map(|i| (0..=last_j).map(move |j| (i, j))).skip(1);
        let reach = |(i, j): (usize, usize)| match direction.dot(map.coefficient(i, j)) {
            term if i % 2 == 0 && j % 2 == 0 => term.max(0.0),
            term => term.abs(),
        };
        terms.map(reach).sum::<f64>()
    };
    let mirror = Image { shift: 0.0, ..*image };
    let ([a, a_u, a_v], [b, b_u, b_v]) = (test.map.frame(0.0, 0.0), source.map.frame(0.0, 0.0));
    let (offset, b_u, b_v) = (image.of(b) - a, mirror.of(b_u), mirror.of(b_v));
    let across = |tangent: Vec3| offset - tangent * (offset.dot(tangent) / tangent.dot(tangent));
    let directions = [offset, a_u.cross(a_v), b_u.cross(b_v), across(a_u), across(a_v), across(b_u), across(b_v)];
    directions.into_iter().filter(|direction| direction.norm() > 0.0).fold(by_boxes, |best, direction| {
        let toward = direction.unit() * direction.dot(offset).signum();
        best.max(toward.dot(offset) - extent(&test.map, toward) - extent(&source.map, -mirror.of(toward)))
    })
}

/// Adds the block between `test` and an image of `source`, unless they are too close for that to be cheap.
/// Gives the floating-point operations that the single layer takes, with a root or a division as one.
pub fn add(
    shared: &Integrals,
    scratch: &mut Vec<Lanes>,
    layer: Layer,
    test: &Panel,
    source: &Panel,
    image: &Image,
    out: &mut [f64],
) -> Option<usize> {
    let distance = separation(test, source, image);
    let (a, b) = (Cloud::class(test, distance)?, Cloud::class(source, distance)?);
    let points = |panel: &Panel, class: usize| Cloud::orders(panel, class, shared.digits).iter().product::<usize>();
    let curved = !source.map.degree().contains(&1);
    if a.min(b) < 3 && points(test, a) * points(source, b) > BREAK_EVEN[usize::from(curved)] {
        return None;
    }
    let (a, b) = (Cloud::of(test, a, shared.digits), Cloud::of(source, b, shared.digits));
    let (vectors, back) = (b.points[0].len(), image.inverse());
    if scratch.len() < (a.len + 1) * vectors {
        scratch.resize((a.len + 1) * vectors, Lanes::default());
    }
    let (tested, kernel) = scratch[..(a.len + 1) * vectors].split_at_mut(vectors);
    vectorized!(shared.instructions, simd => {
        for (k, row) in kernel.chunks_exact_mut(vectors).enumerate() {
            b.kernel(simd, layer, back.of(a.point(k)), row);
        }
        for (function, row) in a.functions.chunks_exact(a.points[0].len()).zip(out.chunks_exact_mut(source.modes.len())) {
            for (m, tested) in tested.iter_mut().enumerate() {
                // Two sums, so that each addition need not wait for the last.
                let mut sums = [splat(simd, 0.0); 2];
                for k in 0..a.len {
                    sums = [sums[1], kernel[k * vectors + m].load(simd).mul_add(function[k / LANES].0[k % LANES], sums[0])];
                }
                *tested = Lanes::of(sums[0] + sums[1]);
            }
            b.add_moments(simd, tested, image.weight / (4.0 * PI), row);
        }
    });
    Some(b.len * (10 * a.len + 2 * test.modes.len() * (a.len + source.modes.len())))
}

/// Adds the integral of each mode against the potential of the images of a point.
pub fn add_point(
    shared: &Integrals,
    scratch: &mut Vec<Lanes>,
    panel: &Panel,
    point: Vec3,
    images: &[Image],
    out: &mut [f64],
) {
    for image in images {
        let (point, scale) = (image.of(point), image.weight / (4.0 * PI));
        let Some(class) = Cloud::class(panel, panel.bounds.distance(&Bounds::of([point]))) else {
            add_close_point(shared, panel, point, scale, out);
            continue;
        };
        let cloud = Cloud::of(panel, class, shared.digits);
        scratch.resize(cloud.points[0].len(), Lanes::default());
        vectorized!(shared.instructions, simd => {
            cloud.kernel(simd, Layer::Single, point, scratch);
            cloud.add_moments(simd, scratch, scale, out);
        });
    }
}

/// Nested graded rules, which unlike the closed form take a weight in both directions.
fn add_close_point(shared: &Integrals, panel: &Panel, point: Vec3, scale: f64, out: &mut [f64]) {
    let digits = shared.digits;
    let integrands = [0, 1].map(|k| {
        let least_points = curvature_points(&panel.map, k, panel.degree[k], digits);
        Integrand { family: panel.families[k], degree: panel.degree[k], digits, least_points }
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
