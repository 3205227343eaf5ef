//! Integrals of 1/(4πr) and its normal derivative over pairs of panels. Knows no physics.
//!
//! Rectangles that follow the axes go through [`separable`], which is exact at any distance and very cheap. For other
//! pairs [`general`] chooses among Gauss points when they are apart ([`far`]), a product of two graded rules when they
//! are close ([`paired`]), and a sweep of the source's potential where that cannot serve ([`near`]). The tests hold
//! each method against the others.

mod axis_table;
mod closest;
mod cloud;
mod congruence;
mod far;
mod general;
mod graded;
mod green;
mod hull;
mod near;
mod nested;
mod paired;
mod panel;
mod points;
mod pointwise;
mod potential;
mod separable;
pub mod simd;
#[cfg(test)]
mod tests;

pub use crate::polynomials::{End, Family, MAX_MODES};
pub use closest::{Closest, Curve, closest_between, nearest_on_patch};
pub use graded::rule_over;
pub use green::{Green, Image};
pub use panel::{Mode, Panel, Rectangle};

use std::sync::Arc;

use crate::geometry::Vec3;
use congruence::Blocks;
use general::General;
use separable::{Gaussians, Tables};
use simd::InstructionSet;

/// Which kernel is integrated between a test function f and a source function g.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layer {
    /// ∬ f(x) G(x, y) g(y), both being densities per unit of parameter area.
    Single,
    /// ∬ f(x) ∂G/∂n(y) p(y) dS(y), where p is the source's polynomial without its weight. Free space only.
    Double,
}

/// The accuracy of a set of integrals, and what they can share.
pub struct Integrals {
    green: Arc<Green>,
    /// The relative error allowed, and the natural logarithm of its inverse.
    accuracy: f64,
    digits: f64,
    /// Whether sums over many images may be taken in single precision.
    single_precision: bool,
    instructions: InstructionSet,
    gaussians: Gaussians,
    blocks: Blocks,
}

/// What single precision leaves of an entry's relative error, once it is averaged over the points of a rule.
const SINGLE_PRECISION: f64 = 1e-7;

impl Integrals {
    /// `accuracy` is the error allowed in an entry, relative to the panels' own. `ripple` is the relative error
    /// allowed in the kernel itself, which cancellation does not amplify.
    pub fn new(green: Arc<Green>, accuracy: f64, ripple: f64) -> Self {
        let ripple = ripple / green.cancellation();
        Self {
            gaussians: Gaussians::new(accuracy, ripple, green.reach()),
            single_precision: SINGLE_PRECISION * green.cancellation() <= accuracy,
            green,
            accuracy,
            digits: -accuracy.ln(),
            instructions: InstructionSet::best(),
            blocks: Blocks::default(),
        }
    }

    /// Readies for a new mesh: sizes the sum of Gaussians for its narrowest panel and its narrowest `gap`,
    /// and forgets the blocks that the last mesh did not use.
    pub fn prepare<'a>(&mut self, panels: impl Iterator<Item = &'a Panel>, gap: f64) {
        self.gaussians.resolve(panels.map(Panel::width).fold(1.0, f64::min), gap);
        self.blocks.age();
    }

    /// A handle for one thread's work.
    pub fn worker(&self) -> Worker<'_> {
        Worker {
            shared: self,
            tables: Tables::default(),
            general: General::default(),
            block: Vec::new(),
            operations: 0,
        }
    }
}

/// Integrates pairs of panels, with the scratch space that takes.
pub struct Worker<'a> {
    shared: &'a Integrals,
    tables: Tables,
    general: General,
    block: Vec<f64>,
    /// The floating-point operations in separable and far blocks so far, for measuring their rate.
    pub operations: usize,
}

impl Worker<'_> {
    /// The block of a pair: one row for each of `test`'s modes, one column for each of `source`'s.
    pub fn block(&mut self, layer: Layer, test: &Panel, source: &Panel) -> &[f64] {
        self.block.clear();
        self.block.resize(test.modes.len() * source.modes.len(), 0.0);
        let shared = self.shared;
        if test.rectangle.is_some() && source.rectangle.is_some() {
            self.operations += separable::integrate(shared, &mut self.tables, layer, test, source, &mut self.block);
        } else if layer == Layer::Single || !source.is_coplanar_with(test) {
            self.operations += self.general.add(shared, layer, [test, source], &mut self.block);
        }
        &self.block
    }

    /// For each mode of a panel, its integral against the potential of a unit source at each point, point by point.
    pub fn potentials(&mut self, panel: &Panel, points: &[(Vec3, usize)]) -> &[f64] {
        self.block.clear();
        self.block.resize(points.len() * panel.modes.len(), 0.0);
        for (&(point, slab), out) in points.iter().zip(self.block.chunks_exact_mut(panel.modes.len())) {
            let images = self.shared.green.images(panel.slab, slab);
            points::add_point(self.shared, panel, point, images, out);
        }
        &self.block
    }
}
