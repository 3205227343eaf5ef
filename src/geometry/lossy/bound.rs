//! How much cutting a band off can change G and C.

use std::f64::consts::{E, TAU};
use std::ops::Range;

use super::bands::{Band, FLUSH, LossyScene, limits};
use crate::geometry::Vec3;
use crate::geometry::probe::Patches;
use crate::geometry::scene::Material;
use crate::geometry::surface::Patch;

/// A monopole's field beyond R holds 0.87·L/R of its energy. The weakest coupling has twice that error, and C, which
/// counts the field on both sides of an interface, somewhat more.
const MONOPOLE: f64 = 2.5;
/// A dipole's holds (L/R)³, against a coupling over 2L.
const DIPOLE: f64 = 8.0;
/// What turns a uniform current aside is at worst a dipole in a sheet, whose field beyond R holds (L/R)² on each side.
const DEFLECTED: f64 = 2.0;
/// A decaying field's error is counted against couplings of a hundredth.
const DECAYING: f64 = 100.0;

/// The lengths that bound the error of cutting a band off. The field that reaches the cut is the lesser of a monopole's
/// and of what a grounded plane leaves: a dipole's, and one that decays exponentially.
pub struct Bound {
    monopole: f64,
    dipole: f64,
    decay: f64,
    /// How far the true node 0 is from the one that the cut leaves.
    depth: f64,
    /// The size of what stands in a uniform current, or 0.
    obstacle: f64,
}

impl Bound {
    pub fn new(lossy: &LossyScene, band: &Band, is_fed: bool, dynamic: bool) -> Self {
        let (materials, slabs) = (&lossy.surface.stack.materials, || band.slabs.clone());
        let size = lossy.radius.hypot(0.5 * (lossy.span[1] - lossy.span[0]));
        // By Poincaré's inequality no field in slabs on a grounded plane decays more slowly than over √(Σκt·Σt/κ).
        let all = || 0..materials.len();
        let decay = (across(lossy, all(), |m| m.epsr) * across(lossy, all(), |m| m.epsr.recip())).sqrt();
        let depth = band.heights[1] - band.heights[0];
        let is_grounded = band.slabs.start == 0 && lossy.surface.stack.ground.is_some();
        let depth = if is_grounded { depth } else { f64::INFINITY };
        let obstacle = if lossy.carries_current() { size } else { 0.0 };
        let held = Self { monopole: f64::INFINITY, dipole: 2.0 * size, decay, depth, obstacle };
        if !is_fed && !dynamic {
            return held;
        }
        let (sheet, resistance) = (across(lossy, slabs(), |m| m.sigma), across(lossy, slabs(), |m| m.sigma.recip()));
        let ends = [band.slabs.start, band.slabs.end - 1].into_iter().zip(band.heights);
        let outermost: f64 = ends.filter(|end| end.1.is_infinite()).map(|end| materials[end.0].sigma).sum();
        // Current spreads along the finite slabs before it turns into a half-space.
        let monopole = if outermost > 0.0 { size + sheet / outermost } else { f64::INFINITY };
        if is_grounded {
            let decay = decay + (sheet * resistance).sqrt();
            return Self { monopole, dipole: held.dipole + outermost * resistance, decay, ..held };
        }
        let monopole = if band.is_open { size + coupling_length(lossy, band) } else { monopole };
        Self { monopole, dipole: f64::INFINITY, ..held }
    }

    pub fn error(&self, width: f64, radius: f64) -> f64 {
        let dipole = DIPOLE * (self.dipole / width).powi(3) * (3.0 * self.depth / width).min(1.0);
        let decayed = DECAYING * (-2.0 * (width - radius) / self.decay).exp();
        (MONOPOLE * self.monopole / width).min(dipole + decayed) + DEFLECTED * (self.obstacle / width).powi(2)
    }
}

/// Σ t·f over the finite ones of some slabs, whose thickness is t.
fn across(lossy: &LossyScene, slabs: Range<usize>, factor: impl Fn(&Material) -> f64) -> f64 {
    let stack = &lossy.surface.stack;
    let terms = slabs.map(|slab| (limits(stack, slab), factor(&stack.materials[slab])));
    terms.map(|([low, high], factor)| (high - low) * factor).filter(|term| term.is_finite()).sum()
}

/// The charge C·V that an open band takes up spreads to the cut at some frequency, and there the cut errs by
/// C/(2πe·εR). This is that times R, with C as of parallel plates.
fn coupling_length(lossy: &LossyScene, band: &Band) -> f64 {
    let patches = &lossy.surface.patches;
    let liners = patches.iter().enumerate().filter(|(_, patch)| patch.conductor.is_none());
    let liners = Patches::new(liners.map(|(index, patch)| (index, &patch.map)));
    let gap = |point: Vec3| {
        let outside = (band.heights[0] - point[2]).max(point[2] - band.heights[1]);
        let nearest = (outside <= FLUSH).then(|| liners.nearest(point)).flatten();
        nearest.map_or(if outside > FLUSH { outside } else { lossy.radius }, |found| (found.1 - point).norm())
    };
    let plate = |patch: &Patch| {
        patch.map.integrate(|[_, along_u, along_v]| along_u.cross(along_v).norm()) / gap(patch.map.point(0.0, 0.0))
    };
    let plates: f64 = patches.iter().filter(|patch| patch.conductor.is_some()).map(plate).sum();
    let stack = &lossy.surface.stack.materials;
    let most = stack.iter().chain(lossy.surface.regions.iter().map(|r| &r.material)).fold(0.0, |e, m| m.epsr.max(e));
    plates * most / (stack[0].epsr + stack[stack.len() - 1].epsr) / (TAU * E)
}
