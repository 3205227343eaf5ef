//! Integrals of 1/(4πr) and its normal derivative over pairs of panels. Knows no physics.
//!
//! Two methods serve, and the tests hold each against the other. Rectangles that follow the axes go through
//! [`separable`], which is exact at any distance and very cheap. Other pairs use Gauss points when they are apart
//! ([`far`]) and nested graded rules when they are not ([`near`]).

mod axis_table;
mod closest;
mod far;
mod graded;
mod green;
mod near;
mod panel;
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

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use crate::geometry::Vec3;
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
    /// The natural logarithm of one over the relative error allowed.
    digits: f64,
    instructions: InstructionSet,
    gaussians: Gaussians,
    /// The costly blocks, by the panels' identities, so that refinement pays only for the panels that it changed.
    near_blocks: Mutex<FxHashMap<NearKey, Arc<[f64]>>>,
}

type NearKey = (u64, u64, Layer);

impl Integrals {
    /// `accuracy` is the error allowed in an entry, relative to the panels' own. `ripple` is the relative error
    /// allowed in the kernel itself, which cancellation does not amplify.
    pub fn new(green: Arc<Green>, accuracy: f64, ripple: f64) -> Self {
        let ripple = ripple / green.cancellation();
        Self {
            gaussians: Gaussians::new(accuracy, ripple, green.reach()),
            green,
            digits: -accuracy.ln(),
            instructions: InstructionSet::best(),
            near_blocks: Mutex::default(),
        }
    }

    /// Readies for a new mesh: sizes the sum of Gaussians for its narrowest panel and its narrowest `gap`,
    /// and forgets panels that are gone.
    pub fn prepare<'a>(&mut self, panels: impl Iterator<Item = &'a Panel> + Clone, gap: f64) {
        self.gaussians.resolve(panels.clone().map(Panel::width).fold(1.0, f64::min), gap);
        let blocks = self.near_blocks.get_mut().unwrap_or_else(|poisoned| poisoned.into_inner());
        if !blocks.is_empty() {
            let alive: rustc_hash::FxHashSet<u64> = panels.map(|panel| panel.identity).collect();
            blocks.retain(|(a, b, _), _| alive.contains(a) && alive.contains(b));
        }
    }

    /// A handle for one thread's work.
    pub fn worker(&self) -> Worker<'_> {
        Worker { shared: self, tables: Tables::default(), scratch: Vec::new(), block: Vec::new(), operations: 0 }
    }
}

/// Integrates pairs of panels, with the scratch space that takes.
pub struct Worker<'a> {
    shared: &'a Integrals,
    tables: Tables,
    scratch: Vec<simd::Lanes>,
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
            for (index, image) in shared.green.images(test.slab, source.slab).iter().enumerate() {
                if let Some(done) = far::add(shared, &mut self.scratch, layer, test, source, image, &mut self.block) {
                    self.operations += done;
                } else {
                    let part = shared.near_block(layer, test, source, index, image);
                    self.block.iter_mut().zip(part.iter()).for_each(|(sum, part)| *sum += image.weight * part);
                }
            }
        }
        &self.block
    }

    /// For each mode of a panel, its integral against the potential of a unit source at each point, point by point.
    pub fn potentials(&mut self, panel: &Panel, points: &[(Vec3, usize)]) -> &[f64] {
        self.block.clear();
        self.block.resize(points.len() * panel.modes.len(), 0.0);
        for (&(point, slab), out) in points.iter().zip(self.block.chunks_exact_mut(panel.modes.len())) {
            let images = self.shared.green.images(panel.slab, slab);
            far::add_point(self.shared, &mut self.scratch, panel, point, images, out);
        }
        &self.block
    }
}

impl Integrals {
    fn near_block(&self, layer: Layer, test: &Panel, source: &Panel, index: usize, image: &Image) -> Arc<[f64]> {
        let compute = || Arc::from(near::integrate(self, layer, test, source, image));
        if index > 0 {
            return compute();
        }
        let blocks = || self.near_blocks.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let key = (test.identity, source.identity, layer);
        let known = blocks().get(&key).cloned();
        known.unwrap_or_else(|| {
            let block: Arc<[f64]> = compute();
            blocks().insert(key, block.clone());
            block
        })
    }
}
