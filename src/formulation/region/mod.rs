//! The inside of one region: its Steklov–Poincaré (Dirichlet-to-Neumann) operator S = W + BᵀL⁻¹B, where B = ½ + K.
//!
//! Lq = Bφ is the inside equation (9), and (31) on a conductor with terminals. φᵀSφ is ∫|∇φ|² over the region. A small
//! region stores S, and a large one applies it through compressed L, B and W.

mod boundary;
mod dense;
mod exterior;
mod layers;
mod preconditioner;

pub use boundary::{Assembly, Bases, Boundary};
pub use dense::DenseSteklov;
pub use exterior::{Outer, outer_walls};

use faer::{Mat, MatRef};

use super::storage::{Policy, Solver, Storage};
use crate::diagnostic::Result;
use crate::geometry::{Bounds, Vec3};
use crate::mesh::Unknown;
use crate::operator::algebra::{gather, product};
use crate::operator::{Hierarchy, Substructure};
use exterior::Exterior;
use layers::Layers;
use preconditioner::Preconditioner;

/// A region of no more walls has nothing that is far enough apart to compress.
const FEWEST_WALLS: usize = 100;

/// The time that a compressed region takes for each wall, in multiplications of a large matrix product: whatever the
/// number of columns, and for each. They are rough: no benchmark measures this crossover.
const WALL_WORK: [f64; 2] = [1e8, 1e7];

/// The memory that a region keeps, and what it needs only while it is assembled or factored.
#[derive(Clone, Copy)]
pub struct Bytes {
    pub kept: usize,
    pub passing: usize,
}

/// A region's own σ or ε in a form, and that of the background which it displaces.
#[derive(Clone, Copy)]
pub struct Coefficients {
    pub own: f64,
    pub background: f64,
}

pub struct Region {
    pub boundary: Boundary,
    /// The mean over the boundary, as weights on its DOFs.
    pub mean: Vec<f64>,
    pub fluxes: Vec<Unknown>,
    /// As its plan had them.
    pub bytes: Bytes,
    centre: Vec3,
    steklov: Steklov,
}

enum Steklov {
    Dense(Box<DenseSteklov>, Exterior),
    Compressed(Box<Compressed>),
}

struct Compressed {
    single_layer: Box<dyn Hierarchy>,
    layers: Layers,
    preconditioner: Preconditioner,
}

/// A region whose size is known but which is not yet built.
pub struct RegionPlan<'a> {
    boundary: &'a Boundary,
    compressed: Option<(Storage<'a>, layers::LayersPlan, preconditioner::PreconditionerPlan)>,
    pub bytes: Bytes,
}

impl<'a> RegionPlan<'a> {
    /// The quicker way for the policy's solver, or with `frugal` the smaller.
    pub fn new(bases: &'a Bases, boundary: &'a Boundary, policy: Policy, frugal: bool) -> Self {
        let dense = Self { boundary, compressed: None, bytes: DenseSteklov::bytes(boundary) };
        let work = boundary.walls.len() as f64 * (WALL_WORK[0] + WALL_WORK[1] * policy.columns as f64);
        let wanted = match policy.solver {
            Solver::Dense => false,
            Solver::Fast => true,
            Solver::Auto | Solver::Walk => frugal || work < DenseSteklov::work(boundary),
        };
        if !wanted || boundary.walls.len() <= FEWEST_WALLS {
            return dense;
        }
        let storage = match policy.choose(boundary.basis(bases)) {
            Ok(storage) => storage,
            // No way fits, so only the size is of use.
            Err(kept) if kept <= dense.bytes.kept => return Self { bytes: Bytes { kept, passing: 0 }, ..dense },
            Err(_) => return dense,
        };
        let layers = layers::LayersPlan::new(bases, boundary, policy.compression.resolution(true));
        let preconditioner = preconditioner::PreconditionerPlan::new(bases, boundary);
        let bytes = storage.bytes(policy.columns) + 8 * (layers.entries() + preconditioner.entries());
        if policy.solver == Solver::Auto && bytes > dense.bytes.kept + dense.bytes.passing {
            return dense;
        }
        Self { boundary, compressed: Some((storage, layers, preconditioner)), bytes: Bytes { kept: bytes, passing: 0 } }
    }

    pub fn build(self, assembly: &Assembly, outer: &[Outer]) -> Result<Region> {
        let (boundary, bases) = (self.boundary.clone(), assembly.bases);
        let steklov = match self.compressed {
            None => {
                let dense = DenseSteklov::new(assembly, &boundary)?;
                let exterior = Exterior::new(bases, &boundary, outer, &dense.single_layer)?;
                Steklov::Dense(Box::new(dense), exterior)
            }
            Some((storage, layers, preconditioner)) => Steklov::Compressed(Box::new(Compressed {
                single_layer: storage.build(assembly.integrals, assembly.watch, &|| true)?,
                layers: layers.fill(assembly, &boundary)?,
                preconditioner: preconditioner.fill(assembly, &boundary)?,
            })),
        };
        let traces = || boundary.walls.iter().map(|wall| &bases.traces[wall.0]);
        let (mut mean, area) = (vec![0.0; boundary.dofs.len()], traces().map(|trace| trace.area).sum::<f64>());
        for (trace, places) in traces().zip(&boundary.places) {
            places.iter().zip(&trace.integrals).for_each(|(&place, integral)| mean[place] += integral / area);
        }
        let centre = traces().fold(Bounds::EMPTY, |all, trace| all.union(&trace.panel.bounds)).centre();
        Ok(Region { fluxes: boundary.fluxes(bases), boundary, mean, bytes: self.bytes, centre, steklov })
    }
}

impl Region {
    pub fn is_compressed(&self) -> bool {
        matches!(self.steklov, Steklov::Compressed(_))
    }

    /// L
    pub fn single_layer(&self) -> &dyn Hierarchy {
        match &self.steklov {
            Steklov::Dense(dense, _) => &dense.single_layer,
            Steklov::Compressed(compressed) => &*compressed.single_layer,
        }
    }

    /// The potentials on the boundary less their mean, (17) and (18). S annihilates constants only to rounding, and a
    /// drop of microvolts on top of volts would be lost in that.
    fn remainder(&self, potentials: MatRef<f64>) -> Mat<f64> {
        let mut own = gather(potentials, &self.boundary.dofs);
        project(&mut own, &self.boundary.constant, &self.mean);
        own
    }

    /// Sφ on the region's DOFs. Its total is zero, as the flux through a closed surface is. `slack` is that
    /// of [`Hierarchy::solve_loosely`].
    pub fn apply(&self, potentials: MatRef<f64>, slack: f64) -> Result<Mat<f64>> {
        let remainder = self.remainder(potentials);
        let mut reactions = match &self.steklov {
            Steklov::Dense(dense, _) => product(dense.steklov.as_ref(), remainder.as_ref()),
            Steklov::Compressed(compressed) => {
                let [curls, rhs] = compressed.layers.apply(remainder.as_ref());
                curls + compressed.layers.adjoint(compressed.single_layer.solve_loosely(rhs.as_ref(), slack)?.as_ref())
            }
        };
        project(&mut reactions, &self.mean, &self.boundary.constant);
        Ok(reactions)
    }

    /// The normal derivative, L⁻¹Bφ.
    pub fn flux(&self, potentials: MatRef<f64>) -> Result<Mat<f64>> {
        let remainder = self.remainder(potentials);
        let [_, rhs] = match &self.steklov {
            Steklov::Dense(dense, _) => [Mat::new(), product(dense.double_layer.as_ref(), remainder.as_ref())],
            Steklov::Compressed(compressed) => compressed.layers.apply(remainder.as_ref()),
        };
        self.single_layer().solve(rhs.as_ref())
    }

    /// Terms that add up to about own·S + background·(the S of the space outside), and to just that for a stored S with
    /// no background. They may need more unknowns, which are counted on from `size`.
    pub fn substructures(&self, coefficients: Coefficients, size: &mut usize) -> Vec<Substructure<'_>> {
        match &self.steklov {
            Steklov::Dense(dense, exterior) => {
                let Coefficients { own, background } = coefficients;
                let matrix = Box::new(move || {
                    let mut matrix = &dense.steklov * (own + background);
                    if background > 0.0 {
                        exterior.add_to(&mut matrix, background);
                    }
                    matrix
                });
                vec![Substructure { centre: self.centre, unknowns: self.boundary.dofs.clone(), matrix }]
            }
            Steklov::Compressed(compressed) => {
                *size += compressed.preconditioner.hubs();
                compressed.preconditioner.substructures(coefficients, *size - compressed.preconditioner.hubs())
            }
        }
    }
}

/// x ← x − direction·(measureᵀx)
fn project(x: &mut Mat<f64>, direction: &[f64], measure: &[f64]) {
    for j in 0..x.ncols() {
        let column = x.col_as_slice_mut(j);
        let amount: f64 = column.iter().zip(measure).map(|(x, m)| x * m).sum();
        column.iter_mut().zip(direction).for_each(|(x, d)| *x -= amount * d);
    }
}
