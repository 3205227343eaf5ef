//! The potential's basis functions on one cell, and their surface curls, in Legendre modes.

use crate::geometry::Vec3;
use crate::kernel::{Family, MAX_MODES, Mode, Panel};
use crate::mesh::{Element, LocalSpace};

/// Entries as (mode, the cell's function, value).
pub type Sparse = Vec<(usize, usize, f64)>;

pub struct Trace {
    pub panel: Panel,
    pub values: Sparse,
    /// For each axis, the density 4·(φ_u·X_v − φ_v·X_u) per unit of parameter area.
    pub curls: [Sparse; 3],
    pub area: f64,
    /// The integral of each function over the cell.
    pub integrals: Vec<f64>,
}

/// Degrees added along a curved direction, where the tangents make the curl richer than the potential.
const CURVED_EXTRA: usize = 2;

/// The Legendre polynomials and their slopes at a Gauss point.
struct Sample {
    at: f64,
    weight: f64,
    values: [f64; MAX_MODES],
    slopes: [f64; MAX_MODES],
}

fn samples(degree: usize, points: usize) -> Vec<Sample> {
    let rule = Family::LEGENDRE.gauss(points);
    let sample = |(&at, &weight): (&f64, &f64)| {
        let values = Family::LEGENDRE.values(degree, at);
        let root = |k: usize| ((2 * k + 1) as f64).sqrt();
        let slope = |k: usize| root(k) * (0..k).rev().step_by(2).map(|m| root(m) * values[m]).sum::<f64>();
        Sample { at, weight, values, slopes: std::array::from_fn(slope) }
    };
    rule.nodes.iter().zip(&rule.weights).map(sample).collect()
}

impl Trace {
    pub fn new(element: &Element, local: &LocalSpace) -> Self {
        let (map, [p, q], functions) = (&element.panel.map, local.degree, local.dofs.len());
        let extra = |k: usize| if map.degree()[k] > 1 { CURVED_EXTRA } else { 0 };
        let degree = [0, 1].map(|k| (local.degree[k] + extra(k)).max(element.cell.degree[k].into()).min(MAX_MODES - 1));
        let modes: Vec<Mode> = (0..=degree[0] as u8).flat_map(|i| (0..=degree[1] as u8).map(move |j| [i, j])).collect();
        let [along_u, along_v] = [0, 1].map(|k| samples(degree[k], degree[k] + 1 + map.degree()[k] / 2));
        let (mut curls, mut integrals) = (vec![Vec3::ZERO; functions * modes.len()], vec![0.0; functions]);
        let values: Sparse = (0..functions)
            .flat_map(|function| (0..(p + 1) * (q + 1)).map(move |m| (m, function)))
            .map(|(m, function)| {
                (m / (q + 1) * (degree[1] + 1) + m % (q + 1), function, local.coefficients[(m, function)])
            })
            .filter(|entry| entry.2 != 0.0)
            .collect();
        let mut area = 0.0;
        for (u, v) in along_u.iter().flat_map(|u| along_v.iter().map(move |v| (u, v))) {
            let ([_, x_u, x_v], weight) = (map.frame(u.at, v.at), 4.0 * u.weight * v.weight);
            let element_of_area = weight * x_u.cross(x_v).norm();
            let tests: Vec<f64> =
                modes.iter().map(|&[i, j]| u.values[usize::from(i)] * v.values[usize::from(j)]).collect();
            area += element_of_area;
            for terms in values.chunk_by(|a, b| a.1 == b.1) {
                let mut curl = Vec3::ZERO;
                for &(mode, function, value) in terms {
                    let [i, j] = modes[mode].map(usize::from);
                    curl += (x_v * (u.slopes[i] * v.values[j]) - x_u * (u.values[i] * v.slopes[j])) * (weight * value);
                    integrals[function] += element_of_area * value * tests[mode];
                }
                curls[terms[0].1 * modes.len()..].iter_mut().zip(&tests).for_each(|(sum, &test)| *sum += curl * test);
            }
        }
        let noise = 1e-13 * element.panel.bounds.diagonal();
        let sparse = |axis: usize| {
            let entries = curls.iter().enumerate().map(|(k, curl)| (k % modes.len(), k / modes.len(), curl[axis]));
            entries.filter(|entry| entry.2.abs() > noise).collect()
        };
        let curls = [0, 1, 2].map(sparse);
        Self { panel: Panel::new(map.clone(), [Family::LEGENDRE; 2], modes, 0), values, curls, area, integrals }
    }
}
