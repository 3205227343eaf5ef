//! The fields on the surfaces, sampled on a grid over each cell, for pictures.
//!
//! Densities are infinite at edges, so each point of a grid has the mean over the area that is nearest to it.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::Support;
use super::density::Density;
use super::{Fields, Snapshot, Wall};
use crate::field::VACUUM_PERMITTIVITY;
use crate::geometry::Vec3;
use crate::kernel::{Family, MAX_MODES, rule_over};

/// The intervals along a side of a grid, for each degree of the cell or of its shape, from the finest choice down.
const FINENESS: [f64; 5] = [3.0, 2.0, 1.0, 0.5, 0.0];

/// The points beyond which a coarser choice is taken.
const MOST_POINTS: usize = 60_000;

/// The error of a density is the most that its tail reaches within so many points, which spans one of its zeros.
const TAIL_REACH: usize = 2;

/// A grid of points in metres. The second index varies fastest.
pub struct SurfaceGrid {
    /// `None` on a dielectric.
    pub conductor: Option<usize>,
    pub shape: [usize; 2],
    pub points: Vec<Vec3>,
}

/// In SI units, at one point of a grid.
#[derive(Clone, Copy, Default)]
pub struct SurfaceValues {
    pub potential: f64,
    /// The density of free charge on a conductor; on a sheet, that of both sides together.
    pub charge: f64,
    /// The current density in the better conductor of those, other than perfect ones, on either side.
    pub current: Vec3,
    /// The estimated errors of `charge` and of the length of `current`.
    pub errors: [f64; 2],
}

/// The outer surfaces of the conductors and the dielectric bodies.
pub struct SurfaceSampler<'a> {
    solution: &'a Snapshot,
    grids: Vec<Grid>,
}

/// For each node along one direction, what each polynomial of a cell adds there.
type Factors = Vec<[f64; MAX_MODES]>;

struct Grid {
    /// The cell of the charge mesh.
    cell: usize,
    nodes: [Vec<f64>; 2],
    /// For each point, the normal times the area that is nearest to it.
    areas: Vec<Vec3>,
    integrals: [Factors; 2],
    /// The cells of the potential mesh under it, with their polynomials' integrals and their values.
    under: Vec<(usize, [Factors; 2], [Factors; 2])>,
}

fn intervals(support: &Support, fineness: f64) -> [usize; 2] {
    [0, 1].map(|k| {
        let shape = support.map.degree()[k];
        ((fineness * (support.degree[k] + 1).max(shape) as f64) as usize).max(shape.div_ceil(2))
    })
}

impl<'a> SurfaceSampler<'a> {
    pub fn new(solution: &'a Snapshot) -> Self {
        let outer = |face: usize| {
            solution.problem.conductors[face] == solution.owner(face)
                && !solution.problem.is_in_scattered_field(&solution.faces[face])
        };
        let cells: Vec<usize> =
            (0..solution.charged.len()).filter(|&k| outer(solution.charged[k].0.cell.face)).collect();
        let mut on_face = vec![Vec::new(); solution.faces.len()];
        solution.cells.iter().enumerate().for_each(|(index, cell)| on_face[cell.flux.cell.face].push(index));
        let size = |fineness: f64| -> usize {
            cells
                .iter()
                .map(|&k| intervals(&solution.charged[k].0, fineness).map(|n| n + 1).iter().product::<usize>())
                .sum()
        };
        let fineness = FINENESS.into_iter().find(|&fineness| size(fineness) <= MOST_POINTS).unwrap_or(0.0);
        let grid = |&cell: &usize| Grid::new(solution, cell, &on_face[solution.charged[cell].0.cell.face], fineness);
        Self { solution, grids: cells.par_iter().map(grid).collect() }
    }

    pub fn grids(&self) -> Vec<SurfaceGrid> {
        let Snapshot { problem, charged, .. } = self.solution;
        let points = |grid: &Grid| {
            let (support, [along_u, along_v]) = (&charged[grid.cell].0, &grid.nodes);
            let points = along_u.iter().flat_map(|&u| along_v.iter().map(move |&v| support.map.point(u, v)));
            SurfaceGrid {
                conductor: problem.conductors[support.cell.face],
                shape: [along_u.len(), along_v.len()],
                points: points.map(|point| problem.origin + self.solution.direction(point) * problem.scale).collect(),
            }
        };
        self.grids.iter().map(points).collect()
    }

    /// The values at the points of all the grids in turn.
    pub fn values(&self, fields: &Fields) -> Vec<SurfaceValues> {
        let [mut values, tails] = [fields, &fields.tail()].map(|fields| self.sampled(fields));
        for ((grid, values), tails) in self.grids.iter().zip(&mut values).zip(tails) {
            let columns = grid.nodes[1].len();
            let near = |k: usize, count: usize| k.saturating_sub(TAIL_REACH)..count.min(k + TAIL_REACH + 1);
            for (k, at) in values.iter_mut().enumerate() {
                let row = |i: usize| &tails[i * columns..][near(k % columns, columns)];
                for tail in near(k / columns, grid.nodes[0].len()).flat_map(row) {
                    at.errors = [at.errors[0].max(tail.charge.abs()), at.errors[1].max(tail.current.norm())];
                }
            }
        }
        values.concat()
    }

    fn sampled(&self, fields: &Fields) -> Vec<Vec<SurfaceValues>> {
        let mut walls: Vec<Vec<(usize, Wall)>> = self.solution.cells.iter().map(|_| Vec::new()).collect();
        for body in 0..self.solution.interiors.len() {
            fields.walls(body).into_iter().for_each(|wall| walls[wall.cell].push((body, wall)));
        }
        let charges = fields.charges();
        self.grids.par_iter().map(|grid| grid.values(fields, &charges[grid.cell], &walls)).collect()
    }
}

impl Grid {
    fn new(solution: &Snapshot, cell: usize, on_face: &[usize], fineness: f64) -> Self {
        let support = &solution.charged[cell].0;
        let counts = intervals(support, fineness);
        let nodes = [0, 1].map(|k| {
            // Chebyshev points crowd toward the edges, as the charge does.
            let place = |t: f64| if support.families[k].is_singular() { -(PI * t).cos() } else { 2.0 * t - 1.0 };
            (0..=counts[k]).map(|i| place(i as f64 / counts[k] as f64)).collect::<Vec<f64>>()
        });
        let spans = nodes.each_ref().map(|nodes| {
            let between = |i: usize, j: usize| 0.5 * (nodes[i] + nodes[j.min(nodes.len() - 1)]);
            (0..nodes.len()).map(|i| [between(i, i.max(1) - 1), between(i, i + 1)]).collect::<Vec<_>>()
        });
        let area = |(u, v): (&[f64; 2], &[f64; 2])| {
            let [_, along_u, along_v] = support.map.frame(0.5 * (u[0] + u[1]), 0.5 * (v[0] + v[1]));
            along_u.cross(along_v) * ((u[1] - u[0]) * (v[1] - v[0]))
        };
        let under = on_face.iter().filter(|&&index| support.overlaps(&solution.cells[index].trace));
        let under = under.map(|&index| {
            let other = &solution.cells[index].trace;
            let own = |k: usize, t: f64| other.local(k, support.cell.parameter(k, t));
            let integral = |k: usize, span: [f64; 2]| integrals(other, k, span.map(|t| own(k, t).clamp(-1.0, 1.0)));
            let value = |k: usize, t: f64| match own(k, t) {
                t if t.abs() < 1.0 + 1e-6 => Family::LEGENDRE.values(other.degree[k], t),
                _ => [0.0; MAX_MODES],
            };
            let integrals = [0, 1].map(|k| spans[k].iter().map(|&span| integral(k, span)).collect());
            (index, integrals, [0, 1].map(|k| nodes[k].iter().map(|&t| value(k, t)).collect()))
        });
        Self {
            cell,
            areas: spans[0].iter().flat_map(|u| spans[1].iter().map(move |v| (u, v))).map(area).collect(),
            integrals: [0, 1].map(|k| spans[k].iter().map(|&span| integrals(support, k, span)).collect()),
            under: under.collect(),
            nodes,
        }
    }

    /// The free charge is ρ + Σ (εᵣ − ε_background)·∂φ/∂n over the bodies on either side.
    fn values(&self, fields: &Fields, charge: &Density, walls: &[Vec<(usize, Wall)>]) -> Vec<SurfaceValues> {
        let (Snapshot { problem, faces, .. }, index) = (fields.solution, charge.support.cell.face);
        let sigma = |body: usize| problem.bodies[body].sigma;
        let carrier = faces[index].regions.into_iter().flatten().max_by(|&a, &b| sigma(a).total_cmp(&sigma(b)));
        let mut free = sample(charge, &self.integrals);
        let (mut potentials, mut gradients) = (vec![[0.0; 2]; free.len()], vec![Vec3::ZERO; free.len()]);
        for (cell, integrals, values) in &self.under {
            let own = sample(&fields.potential(*cell), values);
            let shares = values[0].iter().flat_map(|u| values[1].iter().map(move |v| u[0] * v[0]));
            for ((sum, potential), share) in potentials.iter_mut().zip(own).zip(shares) {
                *sum = [sum[0] + potential, sum[1] + share];
            }
            for (body, wall) in &walls[*cell] {
                let (fluxes, excess) = (sample(&wall.flux, integrals), &problem.bodies[*body]);
                free.iter_mut().zip(&fluxes).for_each(|(sum, flux)| *sum += (excess.epsr - excess.background) * flux);
                if carrier == Some(*body) {
                    let curls = wall.curls.each_ref().map(|curl| sample(curl, integrals));
                    for (k, (sum, normal)) in gradients.iter_mut().zip(self.areas.iter().map(|a| a.unit())).enumerate()
                    {
                        *sum += Vec3::from_fn(|axis| curls[axis][k]).cross(normal) + normal * (wall.sign * fluxes[k]);
                    }
                }
            }
        }
        let (dirichlet, on_conductor) = (faces[index].dirichlet, problem.conductors[index].is_some());
        let at = |(k, area): (usize, &Vec3)| {
            let per_area = 1.0 / (area.norm() * problem.scale);
            SurfaceValues {
                potential: dirichlet.map_or(potentials[k][0] / potentials[k][1], |contact| fields.level(contact)),
                charge: if on_conductor { VACUUM_PERMITTIVITY * free[k] * per_area } else { 0.0 },
                current: fields.solution.direction(gradients[k]) * (-carrier.map_or(0.0, sigma) * per_area),
                errors: [0.0; 2],
            }
        };
        self.areas.iter().enumerate().map(at).collect()
    }
}

/// The integral of each of a cell's functions along one direction, over a span.
fn integrals(support: &Support, direction: usize, span: [f64; 2]) -> [f64; MAX_MODES] {
    let (family, degree, mut sums) = (support.families[direction], support.degree[direction], [0.0; MAX_MODES]);
    if span[0] < span[1] {
        for (t, weight) in rule_over(family, degree, span) {
            sums.iter_mut().zip(family.values(degree, t)).for_each(|(sum, value)| *sum += weight * value);
        }
    }
    sums
}

fn sample(density: &Density, [along_u, along_v]: &[Factors; 2]) -> Vec<f64> {
    let on_line = |line: [f64; MAX_MODES]| along_v.iter().map(move |v| line.iter().zip(v).map(|(a, b)| a * b).sum());
    along_u.iter().map(|u| density.on_line(u)).flat_map(on_line).collect()
}
