//! Tensor Gauss rules on a panel, whose order follows the distance of the observer.

use std::sync::OnceLock;

use faer::Mat;
use fearless_simd::{Fallback, prelude::*};

use super::Panel;
use super::closest::Curve;
use super::nested::Nested;
use super::simd::{LANES, Lanes, Point};
use crate::geometry::{PatchMap, Vec3};
use crate::polynomials::{MAX_POINTS, points_needed};

/// The distances, in a panel's longer half length, for which it keeps a rule. Each saves about a point in each direction.
const CLASS_DISTANCES: [f64; CLASSES] = [0.25, 0.4, 0.6, 0.85, 1.2, 1.8, 2.8, 4.5, 9.0, 30.0];
const CLASSES: usize = 10;

/// An entry is smaller than the panels' own, the more so the farther apart they are. That spares so many digits (natural
/// ones), and so many more for each factor of e in the distance. By trial against the swept rule.
const SPARED: [f64; 2] = [3.0, 0.5];

/// A panel's rules, each made when it is first used.
#[derive(Default)]
pub struct Clouds {
    orders: OnceLock<[[u8; 2]; CLASSES]>,
    clouds: [OnceLock<Box<Cloud>>; CLASSES],
}

/// Gauss points on a panel, with v varying fastest.
pub struct Cloud {
    pub len: usize,
    points: Vec<[Lanes; 3]>,
    /// X_u × X_v times 4.
    normals: OnceLock<Vec<[Lanes; 3]>>,
    pub rule: Nested,
    /// For each eight of the panel's modes in turn, their values at each point times its weight.
    pub functions: Vec<Lanes>,
    nodes: [&'static [f64]; 2],
}

/// The fewest Gauss points along a direction that follow a panel's curvature, however far the observer.
pub fn curvature_points(map: &PatchMap, direction: usize, degree: usize, digits: f64) -> usize {
    let bend = bend(map, direction);
    if bend > 0.0 { points_needed(digits, degree, 0.0, 1.5 / bend) } else { 0 }.max(degree / 2 + 1)
}

/// Modes past the quadratic are large near a panel's sides, which costs these further digits. The factor is by trial.
pub fn high_degree_digits(degree: usize) -> f64 {
    0.6 * degree.saturating_sub(2) as f64
}

/// The rate at which the map's terms fall with their degree along a direction.
fn bend(map: &PatchMap, direction: usize) -> f64 {
    let term = |k: usize| if direction == 0 { map.coefficient(k, 0) } else { map.coefficient(0, k) }.norm();
    (2..=map.degree()[direction]).map(|k| (term(k) / term(1)).powf(1.0 / (k - 1) as f64)).fold(0.0, f64::max)
}

impl Panel {
    /// The class of the rule for an observer at this distance, unless that is too close for any.
    #[inline]
    pub(super) fn class(&self, distance: f64) -> Option<usize> {
        let reached = |least: &&f64| distance >= **least * self.radius();
        CLASS_DISTANCES.iter().filter(reached).count().checked_sub(1)
    }

    fn least_orders(&self, digits: f64) -> [usize; 2] {
        [0, 1].map(|k| curvature_points(&self.map, k, self.degree[k], digits))
    }

    /// `distance` is in the longer half length.
    fn orders_at(&self, distance: f64, digits: f64, least: [usize; 2]) -> [u8; 2] {
        let offset = |k: usize| distance * self.radius() / self.half_lengths[k];
        [0, 1].map(|k| points_needed(digits, self.degree[k], 0.0, offset(k)).max(least[k]).min(MAX_POINTS) as u8)
    }

    fn class_orders(&self, digits: f64) -> [[u8; 2]; CLASSES] {
        let least = self.least_orders(digits);
        let digits = digits + high_degree_digits(self.degree[0].max(self.degree[1]));
        CLASS_DISTANCES.map(|distance| self.orders_at(distance, digits - SPARED[0] - SPARED[1] * distance.ln(), least))
    }

    /// The points of a class along u and v. A panel is only ever integrated to one number of `digits`.
    #[inline]
    pub(super) fn orders(&self, class: usize, digits: f64) -> [usize; 2] {
        self.clouds.orders.get_or_init(|| self.class_orders(digits))[class].map(usize::from)
    }

    #[inline]
    pub(super) fn cloud(&self, class: usize, digits: f64) -> &Cloud {
        self.clouds.clouds[class].get_or_init(|| Box::new(Cloud::new(self, self.orders(class, digits))))
    }

    /// The rule that integrates a potential whose sources are `distance` away.
    pub fn quadrature(&self, distance: f64, accuracy: f64) -> Quadrature {
        let orders = self.orders_at(
            CLASS_DISTANCES[self.class(distance).unwrap_or(0)],
            -accuracy.ln(),
            self.least_orders(1.0 - accuracy.ln()),
        );
        let cloud = Cloud::new(self, orders.map(usize::from));
        let weight = |k: usize, mode: usize| cloud.functions[mode / LANES * cloud.len + k].0[mode % LANES];
        let unpack = |vectors: &[[Lanes; 3]]| (0..cloud.len).map(|k| unpack(vectors, k)).collect();
        Quadrature {
            points: unpack(&cloud.points),
            normals: unpack(cloud.normals(self)),
            weights: Mat::from_fn(cloud.len, self.modes.len(), weight),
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

impl Cloud {
    fn new(panel: &Panel, orders: [usize; 2]) -> Self {
        let rules = [0, 1].map(|k| panel.families[k].gauss(orders[k]));
        let (nodes, mut rule) = (rules.map(|rule| &rule.nodes[..]), Nested::default());
        for k in 0..2 {
            let padded = |values: &[f64]| [values, &[0.0; LANES][..values.len().wrapping_neg() % LANES]].concat();
            let (nodes, weights) = (padded(nodes[k]), padded(&rules[k].weights));
            rule.functions[k].set(Fallback::new(), panel.families[k], panel.degree[k], &nodes, &weights);
        }
        let [rows, columns] = nodes.map(<[f64]>::len);
        rule.rows = vec![0..columns; rows];
        let lines = nodes[0].iter().map(|&u| Curve::on(&panel.map, 1, u));
        let points = pack(lines.flat_map(|line| nodes[1].iter().map(move |&v| line.frame(v)[0])));
        let mut functions = vec![Lanes::default(); panel.modes.len().div_ceil(LANES) * rows * columns];
        for (mode, &[i, j]) in panel.modes.iter().enumerate() {
            let values = functions[mode / LANES * rows * columns..].chunks_exact_mut(columns);
            for (row, values) in values.take(rows).enumerate() {
                let along_u = rule.functions[0].value(usize::from(i), row);
                for (column, value) in values.iter_mut().enumerate() {
                    value.0[mode % LANES] = along_u * rule.functions[1].value(usize::from(j), column);
                }
            }
        }
        Self { len: rows * columns, points, normals: OnceLock::new(), rule, functions, nodes }
    }

    pub fn points(&self) -> &[[Lanes; 3]] {
        &self.points
    }

    pub fn normals(&self, panel: &Panel) -> &[[Lanes; 3]] {
        self.normals.get_or_init(|| {
            let frames = self.nodes[0].iter().flat_map(|&u| self.nodes[1].iter().map(move |&v| panel.map.frame(u, v)));
            pack(frames.map(|[_, along_u, along_v]| along_u.cross(along_v) * 4.0))
        })
    }
}

/// Packs points into vectors. The last is padded with its first point.
pub fn pack(points: impl Iterator<Item = Vec3>) -> Vec<[Lanes; 3]> {
    let mut packed = Vec::new();
    for (index, point) in points.enumerate() {
        if index % LANES == 0 {
            packed.push(point.0.map(|x| Lanes([x; LANES])));
        }
        (0..3).for_each(|axis| packed[index / LANES][axis].0[index % LANES] = point[axis]);
    }
    packed
}

#[inline(always)]
pub fn unpack(packed: &[[Lanes; 3]], index: usize) -> Vec3 {
    let ([x, y, z], lane) = (&packed[index / LANES], index % LANES);
    Vec3::new(x.0[lane], y.0[lane], z.0[lane])
}

#[inline(always)]
pub fn load<S: Simd>(simd: S, [x, y, z]: &[Lanes; 3]) -> Point<S> {
    [x.load(simd), y.load(simd), z.load(simd)]
}
