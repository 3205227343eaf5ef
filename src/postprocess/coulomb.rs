//! The Coulomb force of all other charges on a conductor's own: ∫ρE.
//!
//! Their field is smooth on the conductor, so its edges do not slow the convergence as they do that of the stress.

use rayon::prelude::*;

use super::density::{Density, WHOLE, halves};
use super::resultant::Resultant;
use super::space::{Space, Without};
use super::{Fields, TAIL_ACCURACY};
use crate::diagnostic::Result;
use crate::geometry::Vec3;
use crate::kernel::{Family, MAX_MODES};
use crate::operator::{Watch, proceed};

/// Gauss points beyond a cell's degree. The cell resolves the charge that the field draws, and so most of the field.
const EXTRA_POINTS: usize = 3;

/// The error allowed in integrating over a conductor, as a share of the tolerance, and the halvings of a cell to reach it.
const QUADRATURE_SHARE: f64 = 1.0;
const MOST_HALVINGS: usize = 7;

/// Gauss points in the field of the tails, of which only the size is wanted.
const TAIL_POINTS: usize = 2;

/// What the mesh lacks, as shares of what the tails add: of their sum, and of what that would be if their signs were
/// left to chance. The force is stationary in the charge, so these are small. They and the next were
/// fitted on 41 forces, in random structures, combs, plates and a speck beside a box.
const REMAINDERS: [f64; 2] = [0.1, 0.4];

/// A mesh that is not symmetric turns a force, so each component has at least this share of the whole error.
const TURNING: f64 = 0.5;

/// The parts of cells whose points go down the tree together.
const BATCH: usize = 48;

/// The force on each conductor, in the field of all but the charge that is given for it. With `None` it is not found.
pub fn forces(fields: &Fields, space: &Space, wanted: &[Option<Without>], watch: Watch) -> Result<Vec<Resultant>> {
    let cells = fields.charges().into_iter().filter_map(|density| {
        let (face, charged) = (density.support.cell.face, density.coefficients.iter().any(|&part| part != 0.0));
        let (conductor, slab) = (fields.solution.owner(face)?, fields.solution.faces[face].slab);
        let without = wanted[conductor].filter(|_| charged)?;
        Some(ChargedPanel { tail: density.tail(), density, conductor, slab, without })
    });
    let mut cells: Vec<ChargedPanel> = cells.collect();
    cells.sort_by_key(|cell| (cell.conductor, cell.slab, cell.density.support.cell.face));
    let whole = |(index, cell)| Part { index, cell, range: WHOLE };
    let mut parts: Vec<Part> = cells.iter().enumerate().map(whole).collect();
    // For each cell, what the tails of the other charges add to its force, and then what its own does.
    let (tail, pulled) = (fields.tail(), |_: &Part, charges: &[(Vec3, f64)], field: &[Vec3]| total(charges, field));
    let from_tails = Space::new(&tail, std::iter::empty(), TAIL_ACCURACY);
    let others = integrals(fields, &from_tails, &parts, |_| [TAIL_POINTS; 2], pulled, watch)?;
    let mut tails: Vec<[Vec3; 2]> = others.iter().map(|force| [force.net, Vec3::ZERO]).collect();

    let sums_over = |parts: &[Part]| integrals(fields, space, parts, Part::counts, Part::sum, watch);
    let mut sums = sums_over(&parts)?;
    let mut allowed = allowances(&cells, &sums, fields.accuracy(QUADRATURE_SHARE));
    let mut forces = vec![Resultant::default(); wanted.len()];
    for halvings in 0..=MOST_HALVINGS {
        let mut finer = Vec::new();
        for (part, Sum { force, tail, errors }) in parts.into_iter().zip(sums) {
            if halvings < MOST_HALVINGS && force.error.norm() > allowed[part.index] {
                finer
                    .extend(halves(part.range, usize::from(errors[1] > errors[0])).map(|range| Part { range, ..part }));
            } else {
                forces[part.cell.conductor].merge(force);
                tails[part.index][1] += tail;
            }
        }
        allowed.iter_mut().for_each(|allowed| *allowed *= 0.5);
        (sums, parts) = (sums_over(&finer)?, finer);
    }
    let tails: Vec<(usize, [Vec3; 2])> = cells.iter().map(|cell| cell.conductor).zip(tails).collect();
    for own in tails.chunk_by(|a, b| a.0 == b.0) {
        let Resultant { error, gross, .. } = &mut forces[own[0].0];
        (0..2).for_each(|k| *error += spread(own.iter().map(|cell| cell.1[k])));
        let least = TURNING * error.norm();
        *error = Vec3::from_fn(|axis| if gross[axis] > 0.0 { error[axis].max(least) } else { 0.0 });
    }
    Ok(forces)
}

/// The error that these terms stand for.
fn spread(terms: impl Iterator<Item = Vec3> + Clone) -> Vec3 {
    Vec3::from_fn(|axis| {
        let parts = terms.clone().map(|term| term[axis]);
        REMAINDERS[0] * parts.clone().sum::<f64>().abs()
            + REMAINDERS[1] * parts.map(|part| part * part).sum::<f64>().sqrt()
    })
}

fn total(charges: &[(Vec3, f64)], field: &[Vec3]) -> Resultant {
    let mut force = Resultant::default();
    charges.iter().zip(field).for_each(|(charge, &field)| force.add(field * charge.1));
    force
}

/// The charge on one cell, and the field that it lies in.
struct ChargedPanel<'a> {
    density: Density<'a>,
    tail: Density<'a>,
    conductor: usize,
    slab: usize,
    without: Without,
}

/// A range of the cell that has this index.
#[derive(Clone, Copy)]
struct Part<'a> {
    index: usize,
    cell: &'a ChargedPanel<'a>,
    range: [[f64; 2]; 2],
}

/// The integral over a part.
struct Sum {
    force: Resultant,
    /// What the charge's highest degrees add to it.
    tail: Vec3,
    /// The relative error of the rule along u and along v.
    errors: [f64; 2],
}

/// The error allowed on each cell: a share of its own force, or of the mean on its conductor if that is more.
fn allowances(cells: &[ChargedPanel], sums: &[Sum], share: f64) -> Vec<f64> {
    let sizes: Vec<(usize, f64)> =
        cells.iter().zip(sums).map(|(c, sum)| (c.conductor, sum.force.gross.norm())).collect();
    let of_conductor = |own: &[(usize, f64)]| {
        let mean = own.iter().map(|size| size.1).sum::<f64>() / own.len() as f64;
        own.iter().map(|size| share * size.1.max(mean)).collect::<Vec<f64>>()
    };
    sizes.chunk_by(|a, b| a.0 == b.0).flat_map(of_conductor).collect()
}

/// What `sum` makes of the point charges that stand for each part, and of the field at each of them.
fn integrals<'a, T: Send>(
    fields: &Fields,
    space: &Space,
    parts: &[Part<'a>],
    counts: impl Fn(&Part<'a>) -> [usize; 2] + Sync,
    sum: impl Fn(&Part<'a>, &[(Vec3, f64)], &[Vec3]) -> T + Sync,
    watch: Watch,
) -> Result<Vec<T>> {
    let alike = parts.chunk_by(|a, b| (a.cell.conductor, a.cell.slab) == (b.cell.conductor, b.cell.slab));
    let batches: Vec<&[Part]> = alike.flat_map(|alike| alike.chunks(BATCH)).collect();
    let batch = |parts: &[Part<'a>]| {
        let ChargedPanel { slab, without, .. } = *parts[0].cell;
        let grids: Vec<_> = parts.iter().map(|part| part.cell.density.points(part.range, counts(part))).collect();
        let points: Vec<Vec3> = grids.iter().flatten().map(|point| point.0).collect();
        let mut field = space.at(&points, slab, without).into_iter().map(|(_, field)| {
            let [x, y, z] = fields.solution.direction(field).0;
            // Without its own images, the force along z would mean nothing.
            Vec3::new(x, y, if matches!(without, Without::Whole(_)) { 0.0 } else { z })
        });
        let mut next = |count: usize| field.by_ref().take(count).collect::<Vec<Vec3>>();
        parts.iter().zip(&grids).map(|(part, grid)| sum(part, grid, &next(grid.len()))).collect::<Vec<T>>()
    };
    let sums = batches.into_par_iter().map(|parts| proceed(watch).map(|()| batch(parts)));
    Ok(sums.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

impl Part<'_> {
    /// The Gauss points along each direction.
    fn counts(&self) -> [usize; 2] {
        let support = self.cell.density.support;
        [0, 1].map(|k| (support.degree[k] + EXTRA_POINTS + support.map.degree()[k].min(3) - 1).min(MAX_MODES))
    }

    fn sum(&self, charges: &[(Vec3, f64)], field: &[Vec3]) -> Sum {
        let (Self { cell, range, .. }, counts, force) = (*self, self.counts(), total(charges, field));
        let errors = [0, 1].map(|k| unresolved(field, counts, k, cell.density.support.family_over(k, range[k])));
        let tail = total(&cell.tail.points(range, counts), field).net;
        Sum { force: Resultant { error: force.gross * (errors[0] + errors[1]), ..force }, tail, errors }
    }
}

/// The share of a field's mean square that is in the two highest degrees which its Gauss points show along a direction.
/// The rule is exact to about twice those degrees, so this is about its relative error.
fn unresolved(field: &[Vec3], counts: [usize; 2], direction: usize, family: Family) -> f64 {
    let (count, strides) = (counts[direction], [counts[1], 1]);
    let (rule, mut lines) = (family.gauss(count), vec![[Vec3::ZERO; 2]; counts[1 - direction]]);
    let mut square = 0.0;
    for (i, (&node, &weight)) in rule.nodes.iter().zip(&rule.weights).enumerate() {
        let polynomials = family.values(count - 1, node);
        for (j, line) in lines.iter_mut().enumerate() {
            let value = field[i * strides[direction] + j * strides[1 - direction]];
            square += weight * value.dot(value);
            (0..2).for_each(|k| line[k] += value * (weight * polynomials[count - 1 - k]));
        }
    }
    lines.iter().flatten().map(|part| part.dot(*part)).sum::<f64>() / square.max(f64::MIN_POSITIVE)
}
