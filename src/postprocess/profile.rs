//! A density on one cell, rebuilt from its moments so that it grows toward the edges as the true one does.
//!
//! The solver's densities have the right moments, but their bases hold an edge's singularity only roughly. That will
//! not do for their squares: beside a wire on oxide, a third of the stress is within a thousandth of its width of the edge.

use faer::Mat;
use faer::prelude::Solve;

use super::Support;
use super::density::Density;
use super::wedge::Wedge;
use crate::kernel::{End, Family, MAX_MODES, Mode, rule_over};

/// Toward a singular end, the rule has so many points, even in the logarithm of the distance between these bounds.
const GRADED_POINTS: usize = 20;
const GRADED_SPAN: [f64; 2] = [1e-10, 0.25];

/// Gauss points beyond a cell's degree, away from its singular ends.
const EXTRA_POINTS: usize = 4;

/// Where edges of exponents a and b meet, the density is less singular than their product, by a power of this·a·b of
/// the distance. That gives the corners of a square sheet and of a cube, 0.297 and 0.12, to within 0.015.
const CORNER_RELIEF: f64 = 1.2;

/// Beyond this share of its thickness, the edge of a thin plate looks like the rim of a sheet.
const THIN_EDGE: f64 = 0.3;

/// A density's integrals against products of Legendre polynomials.
pub type Moments = [[f64; MAX_MODES]; MAX_MODES];

/// A point of a rule along one direction.
#[derive(Clone, Copy)]
pub struct Node {
    pub at: f64,
    /// To the two ends, which keep their digits there as `at` would not.
    pub distances: [f64; 2],
    pub weight: f64,
    polynomials: [f64; MAX_MODES],
}

/// A grid of points over a cell, and a way in which densities on it grow. The second index varies fastest.
pub struct Profile {
    pub nodes: [Vec<Node>; 2],
    growth: Vec<f64>,
    degree: [usize; 2],
    /// The integrals of the growth times two modes, as [(i, k)][(j, l)] for the modes (i, j) and (k, l).
    products: Mat<f64>,
}

/// Adds the moments over `cell` of the part of a density that lies on it, times a factor.
pub fn add_moments(moments: &mut Moments, cell: &Support, density: &Density, factor: f64) {
    let own = density.support;
    let [along_u, along_v] = [0, 1].map(|k| {
        let mut products = Moments::default();
        let span = cell.cell.range[k].map(|t| own.local(k, t).clamp(-1.0, 1.0));
        for (t, weight) in rule_over(own.families[k], own.degree[k] + cell.degree[k], span) {
            let tests = Family::LEGENDRE.values(cell.degree[k], cell.local(k, own.cell.parameter(k, t)));
            for (row, value) in products.iter_mut().zip(own.families[k].values(own.degree[k], t)) {
                row.iter_mut().zip(tests).for_each(|(sum, test)| *sum += weight * value * test);
            }
        }
        products
    });
    for (&[m, n], coefficient) in own.modes.iter().zip(&density.coefficients) {
        add_product(moments, &along_u[usize::from(m)], &along_v[usize::from(n)], factor * coefficient);
    }
}

pub fn add_product(moments: &mut Moments, along_u: &[f64], along_v: &[f64], factor: f64) {
    for (row, u) in moments.iter_mut().zip(along_u) {
        row.iter_mut().zip(along_v).for_each(|(sum, v)| *sum += factor * u * v);
    }
}

/// Rules that integrate the square of a density which grows as these wedges have it, if that is finite.
pub fn rules(cell: &Support, wedges: &[[Wedge; 2]; 2]) -> [Vec<Node>; 2] {
    [0, 1].map(|k| {
        let node = |distances: [f64; 2], weight: f64| {
            let at = 0.5 * (distances[0] - distances[1]);
            Node { at, distances, weight, polynomials: Family::LEGENDRE.values(cell.degree[k], at) }
        };
        let gauss = |points: usize, [low, high]: [f64; 2]| {
            let rule = Family::LEGENDRE.gauss(points);
            let scaled = move |(x, w): (&f64, &f64)| (low + 0.5 * (high - low) * (1.0 + x), (high - low) * w);
            rule.nodes.iter().zip(&rule.weights).map(scaled)
        };
        let [low, high] = [0, 1].map(|end| {
            let (exponent, last) = (wedges[k][end].exponent, GRADED_SPAN[0]);
            let from_end = |(d, weight): (f64, f64)| node([[d, 2.0 - d], [2.0 - d, d]][end], weight);
            // One point is exact for d^power times a line.
            let power = if wedges[k][end].is_integrable() { 2.0 * exponent } else { exponent };
            let share = (power + 1.0) / (power + 2.0);
            let tip = (share * last, last / ((power + 1.0) * share.powf(power)));
            let graded = gauss(GRADED_POINTS, GRADED_SPAN.map(f64::ln)).map(|(x, w)| (x.exp(), w * x.exp()));
            if exponent < 0.0 { [tip].into_iter().chain(graded).map(from_end).collect() } else { Vec::new() }
        });
        let [from, to] = [&low, &high].map(|nodes| if nodes.is_empty() { 0.0 } else { GRADED_SPAN[1] });
        let points = cell.degree[k] + EXTRA_POINTS + cell.map.degree()[k] / 2;
        let middle = gauss(points, [from, 2.0 - to]).map(|(d, weight)| node([d, 2.0 - d], weight));
        low.into_iter().chain(middle).chain(high.into_iter().rev()).collect()
    })
}

impl Profile {
    /// `areas` are |X_u × X_v| at the points of the grid. `wedges` are those at each end of each direction.
    pub fn new(cell: &Support, nodes: &[Vec<Node>; 2], areas: &[f64], wedges: &[[Wedge; 2]; 2]) -> Self {
        let lengths = cell.map.half_lengths();
        let along = |k: usize, node: &Node| -> f64 {
            let end = |end: usize| {
                let (Wedge { exponent, thickness }, d) = (wedges[k][end], node.distances[end]);
                let is_thin = cell.families[k].0[end] == End::Rim && exponent < 0.0 && thickness > 0.0;
                let afar = if is_thin { End::Rim.exponent() - exponent } else { 0.0 };
                d.powf(exponent) * (d + THIN_EDGE * thickness / lengths[k]).powf(afar)
            };
            end(0) * end(1)
        };
        let [along_u, along_v] = [0, 1].map(|k| nodes[k].iter().map(|node| along(k, node)).collect::<Vec<_>>());
        let mut growth: Vec<f64> = along_u.iter().flat_map(|u| along_v.iter().map(move |v| u * v)).collect();
        growth.iter_mut().zip(areas).for_each(|(growth, area)| *growth *= area);
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let relief = CORNER_RELIEF * wedges[0][i].exponent * wedges[1][j].exponent;
            let corner = |(u, v): (&Node, &Node)| u.distances[i] * lengths[0] + v.distances[j] * lengths[1];
            if relief > 0.0 {
                growth.iter_mut().zip(pairs(nodes).map(corner)).for_each(|(growth, d)| *growth *= d.powf(relief));
            }
        }
        let [on_u, on_v] = [0, 1].map(|k| {
            let count = cell.degree[k] + 1;
            let product = |node: &Node, pair: usize| node.polynomials[pair / count] * node.polynomials[pair % count];
            Mat::from_fn(count * count, nodes[k].len(), |pair, m| nodes[k][m].weight * product(&nodes[k][m], pair))
        });
        let grid = faer::MatRef::from_row_major_slice(&growth, nodes[0].len(), nodes[1].len());
        let products = on_u * grid * on_v.transpose();
        Self { nodes: nodes.clone(), growth, degree: cell.degree, products }
    }

    /// At the points of the grid and per unit of parameter area, the density that has these moments for these modes.
    pub fn density(&self, moments: &Moments, modes: &[Mode]) -> Vec<f64> {
        let modes: Vec<[usize; 2]> = modes.iter().map(|mode| mode.map(usize::from)).collect();
        let pair = |a: usize, b: usize, k: usize| modes[a][k] * (self.degree[k] + 1) + modes[b][k];
        let gram = Mat::from_fn(modes.len(), modes.len(), |a, b| self.products[(pair(a, b, 0), pair(a, b, 1))]);
        let known = Mat::from_fn(modes.len(), 1, |a, _| moments[modes[a][0]][modes[a][1]]);
        let coefficients = gram.partial_piv_lu().solve(known);
        let on_line = |u: &Node| {
            let mut line = [0.0; MAX_MODES];
            modes.iter().zip(coefficients.col(0).iter()).for_each(|(&[i, j], c)| line[j] += c * u.polynomials[i]);
            self.nodes[1].iter().map(move |v| line.iter().zip(&v.polynomials).map(|(a, b)| a * b).sum::<f64>())
        };
        self.nodes[0].iter().flat_map(on_line).zip(&self.growth).map(|(value, growth)| value * growth).collect()
    }
}

/// The points of a grid in turn.
pub fn pairs([along_u, along_v]: &[Vec<Node>; 2]) -> impl Iterator<Item = (&Node, &Node)> {
    along_u.iter().flat_map(move |u| along_v.iter().map(move |v| (u, v)))
}
