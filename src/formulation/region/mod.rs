//! The inside of one region: its Steklov–Poincaré (Dirichlet-to-Neumann) operator S = W + BᵀL⁻¹B, where B = ½ + K.
//!
//! Lq = Bφ is the inside equation (9), and (31) on a conductor with terminals. φᵀSφ is ∫|∇φ|² over the region. A small region stores S, and a large one applies it through compressed L, B and W.

mod exterior;
mod layers;
mod piece;
mod sketch;
mod whole;

pub use exterior::{Outer, outer_walls};
pub use piece::{Assembly, Bases, Piece};
pub use whole::Whole;

use faer::{Mat, MatRef};

use super::storage::{Policy, Solver, Storage};
use crate::diagnostic::Result;
use crate::geometry::{Bounds, Vec3};
use crate::mesh::Unknown;
use crate::operator::algebra::{gather, product};
use crate::operator::{Hierarchy, Substructure};
use exterior::Exterior;
use layers::Layers;
use sketch::Sketch;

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
    pub boundary: Piece,
    /// The mean over the boundary, as weights on its freedoms.
    pub mean: Vec<f64>,
    pub fluxes: Vec<Unknown>,
    /// As its plan had them.
    pub bytes: Bytes,
    centre: Vec3,
    steklov: Steklov,
}

enum Steklov {
    Whole(Box<Whole>, Exterior),
    Compressed(Box<Compressed>),
}

struct Compressed {
    single_layer: Box<dyn Hierarchy>,
    layers: Layers,
    sketch: Sketch,
}

/// A region whose size is known but which is not yet built.
pub struct Plan<'a> {
    boundary: &'a Piece,
    compressed: Option<(Storage<'a>, layers::Plan, sketch::Plan)>,
    pub bytes: Bytes,
}

impl<'a> Plan<'a> {
    /// The quicker way for the policy's solver, or with `frugal` the smaller.
    pub fn new(bases: &'a Bases, boundary: &'a Piece, policy: Policy, frugal: bool) -> Self {
        let whole = Self { boundary, compressed: None, bytes: Whole::bytes(boundary) };
        let work = boundary.walls.len() as f64 * (WALL_WORK[0] + WALL_WORK[1] * policy.columns as f64);
        let wanted = match policy.solver {
            Solver::Dense => false,
            Solver::Fast => true,
            Solver::Auto | Solver::Walk => frugal || work < Whole::work(boundary),
        };
        if !wanted || boundary.walls.len() <= FEWEST_WALLS {
            return whole;
        }
        let storage = match policy.choose(boundary.basis(bases)) {
            Ok(storage) => storage,
            // No way fits, so only the size is of use.
            Err(kept) if kept <= whole.bytes.kept => return Self { bytes: Bytes { kept, passing: 0 }, ..whole },
            Err(_) => return whole,
        };
        let layers = layers::Plan::new(bases, boundary, policy.compression.resolution(true));
        let sketch = sketch::Plan::new(bases, boundary);
        let bytes = storage.bytes(policy.columns) + 8 * (layers.entries() + sketch.entries());
        if policy.solver == Solver::Auto && bytes > whole.bytes.kept + whole.bytes.passing {
            return whole;
        }
        Self { boundary, compressed: Some((storage, layers, sketch)), bytes: Bytes { kept: bytes, passing: 0 } }
    }

    pub fn build(self, assembly: &Assembly, outer: &[Outer]) -> Result<Region> {
        let (boundary, bases) = (self.boundary.clone(), assembly.bases);
        let steklov = match self.compressed {
            None => {
                let whole = Whole::new(assembly, &boundary)?;
                let exterior = Exterior::new(bases, &boundary, outer, &whole.single_layer)?;
                Steklov::Whole(Box::new(whole), exterior)
            }
            Some((storage, layers, sketch)) => Steklov::Compressed(Box::new(Compressed {
                single_layer: storage.build(assembly.integrals, assembly.watch, &|| true)?,
                layers: layers.fill(assembly, &boundary)?,
                sketch: sketch.fill(assembly, &boundary)?,
            })),
        };
        let traces = || boundary.walls.iter().map(|wall| &bases.traces[wall.0]);
        let (mut mean, area) = (vec![0.0; boundary.freedoms.len()], traces().map(|trace| trace.area).sum::<f64>());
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
            Steklov::Whole(whole, _) => &whole.single_layer,
            Steklov::Compressed(compressed) => &*compressed.single_layer,
        }
    }

    /// The potentials on the boundary less their mean, (17) and (18). S annihilates constants only to rounding, and a drop of
    /// microvolts on top of volts would be lost in that.
    fn remainder(&self, potentials: MatRef<f64>) -> Mat<f64> {
        let mut own = gather(potentials, &self.boundary.freedoms);
        project(&mut own, &self.boundary.constant, &self.mean);
        own
    }

    /// Sφ on the region's freedoms. Its total is zero, as the flux through a closed surface is. `slack` is that
    /// of [`Hierarchy::solve_loosely`].
    pub fn apply(&self, potentials: MatRef<f64>, slack: f64) -> Result<Mat<f64>> {
        let remainder = self.remainder(potentials);
        let mut forces = match &self.steklov {
            Steklov::Whole(whole, _) => product(whole.steklov.as_ref(), remainder.as_ref()),
            Steklov::Compressed(compressed) => {
                let [curls, loads] = compressed.layers.apply(remainder.as_ref());
                curls
                    + compressed.layers.adjoint(compressed.single_layer.solve_loosely(loads.as_ref(), slack)?.as_ref())
            }
        };
        project(&mut forces, &self.mean, &self.boundary.constant);
        Ok(forces)
    }

    /// The normal derivative, L⁻¹Bφ.
    pub fn flux(&self, potentials: MatRef<f64>) -> Result<Mat<f64>> {
        let remainder = self.remainder(potentials);
        let [_, loads] = match &self.steklov {
            Steklov::Whole(whole, _) => [Mat::new(), product(whole.double_layer.as_ref(), remainder.as_ref())],
            Steklov::Compressed(compressed) => compressed.layers.apply(remainder.as_ref()),
        };
        self.single_layer().solve(loads.as_ref())
    }

    /// Terms that add up to about own·S + background·(the S of the space outside), and to just that for a stored S with
    /// no background. They may need more unknowns, which are counted on from `size`.
    pub fn substructures(&self, coefficients: Coefficients, size: &mut usize) -> Vec<Substructure<'_>> {
        match &self.steklov {
            Steklov::Whole(whole, exterior) => {
                let Coefficients { own, background } = coefficients;
                let matrix = Box::new(move || {
                    let mut matrix = &whole.steklov * (own + background);
                    if background > 0.0 {
                        exterior.add_to(&mut matrix, background);
                    }
                    matrix
                });
                vec![Substructure { centre: self.centre, unknowns: self.boundary.freedoms.clone(), matrix }]
            }
            Steklov::Compressed(compressed) => {
                *size += compressed.sketch.hubs();
                compressed.sketch.substructures(coefficients, *size - compressed.sketch.hubs())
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
