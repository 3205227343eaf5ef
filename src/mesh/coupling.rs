//! The mass matrix between the two meshes: each charge function against each potential function.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::{Cell, Element, LocalSpace, Mesh, Space};
use crate::kernel::{Family, MAX_MODES, rule_over};

/// A sparse matrix with a row for each charge function and a column for each DOF of the potential.
pub struct Coupling {
    pub entries: Vec<(usize, usize, f64)>,
    rows: usize,
    columns: usize,
}

impl Coupling {
    /// `starts` holds each element's first row, then the number of rows.
    pub fn new(mesh: &Mesh, elements: &[Element], starts: &[usize], space: &Space) -> Self {
        let cells = mesh.potential_cells();
        let mut on_face = vec![Vec::new(); mesh.faces.len()];
        for (index, cell) in cells.iter().enumerate().filter(|(_, cell)| mesh.faces[cell.face].dirichlet.is_none()) {
            on_face[cell.face].push(index);
        }
        let entries = elements.par_iter().zip(starts).flat_map_iter(|(element, &start)| {
            let block = move |&index: &usize| block(element, start, &cells[index], &space.cells[index]);
            // Only the first mode carries charge, so only it feels a constant potential.
            let dirichlet = mesh.faces[element.cell.face].dirichlet.map(|contact| (start, contact, 1.0));
            on_face[element.cell.face].iter().filter_map(block).flatten().chain(dirichlet)
        });
        Self { entries: entries.collect(), rows: starts[elements.len()], columns: space.dofs.len() }
    }

    /// The moments of potentials against the charge functions.
    pub fn apply(&self, potentials: MatRef<f64>) -> Mat<f64> {
        self.product(potentials, self.rows, |&entry| entry)
    }

    /// The moments of charges against the potential functions.
    pub fn apply_transposed(&self, charges: MatRef<f64>) -> Mat<f64> {
        self.product(charges, self.columns, |&(row, column, value)| (column, row, value))
    }

    fn product(
        &self,
        x: MatRef<f64>,
        rows: usize,
        read: impl Fn(&(usize, usize, f64)) -> (usize, usize, f64) + Sync,
    ) -> Mat<f64> {
        let mut out = Mat::zeros(rows, x.ncols());
        if !self.entries.is_empty() {
            out.par_col_iter_mut().enumerate().for_each(|(k, mut out)| {
                self.entries.iter().map(&read).for_each(|(to, from, value)| out[to] += value * x[(from, k)]);
            });
        }
        out
    }
}

/// One direction's integrals of the element's polynomials against the cell's, if the two overlap.
fn overlap(element: &Element, cell: &Cell, k: usize, degree: usize) -> Option<[[f64; MAX_MODES]; MAX_MODES]> {
    let own = |[low, high]: [f64; 2], t: f64| ((t - low) - (high - t)) / (high - low);
    let (ours, theirs) = (element.cell.range[k], cell.range[k]);
    let shared = [ours[0].max(theirs[0]), ours[1].min(theirs[1])];
    if shared[0] >= shared[1] {
        return None;
    }
    let (family, modes) = (element.panel.families[k], usize::from(element.cell.degree[k]));
    let mut sums = [[0.0; MAX_MODES]; MAX_MODES];
    for (t, weight) in rule_over(family, modes + degree, shared.map(|t| own(ours, t))) {
        let potentials = Family::LEGENDRE.values(degree, own(theirs, element.cell.parameter(k, t)));
        for (row, charge) in sums[..=modes].iter_mut().zip(family.values(modes, t)) {
            row.iter_mut().zip(potentials).for_each(|(sum, potential)| *sum += weight * charge * potential);
        }
    }
    Some(sums)
}

fn block(element: &Element, start: usize, cell: &Cell, local: &LocalSpace) -> Option<Vec<(usize, usize, f64)>> {
    let [p, q] = local.degree;
    let (along_u, along_v) = (overlap(element, cell, 0, p)?, overlap(element, cell, 1, q)?);
    let mut entries = Vec::new();
    for (row, &[i, j]) in element.panel.modes.iter().enumerate() {
        let moment = |m: usize| along_u[usize::from(i)][m / (q + 1)] * along_v[usize::from(j)][m % (q + 1)];
        let moments: Vec<f64> = (0..(p + 1) * (q + 1)).map(moment).collect();
        for (column, &dof) in local.dofs.iter().enumerate() {
            let value: f64 = moments.iter().zip(local.coefficients.col_as_slice(column)).map(|(a, b)| a * b).sum();
            if value.abs() > 1e-15 {
                entries.push((start + row, dof, value));
            }
        }
    }
    Some(entries)
}
