//! A first look at a scene: its meshes repaired, its size, and how close two points must be to count as one.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Error, Place, Result};
use crate::geometry::facets::{self, Repaired};
use crate::geometry::scene::{Extent, Primitive, Shape};
use crate::geometry::{Bounds, BuildOptions, Scene, Vec3};

/// The usual tolerance, relative to the conductors: far above rounding, and below any feature or gap of a real design.
const TOLERANCE: f64 = 1e-9;
/// The conductors count as at least this share of the scene, which keeps that clear of rounding in the largest faces.
const LEAST_CORE: f64 = 1e-4;
/// The tolerance is at most this share of the smallest feature,
const FEATURE_SHARE: f64 = 1e-5;
/// or this share when rounded meshes or a failed attempt call for more.
const MOST_FEATURE_SHARE: f64 = 1e-2;
/// The least tolerance, in units of the rounding of the coordinates.
const ROUNDINGS: f64 = 32.0;
/// The most that a mesh's number format is believed to move a vertex, relative to its coordinates: six digits.
const MOST_ROUNDING: f64 = 5e-6;

#[derive(Debug, Default)]
pub struct Survey {
    /// The centre and the diagonal of the bounding box, in metres.
    pub origin: Vec3,
    pub scale: f64,
    pub keep_panels: bool,
    pub notes: Vec<Diagnostic>,
    pub shape_error: f64,
    /// By the address of their facets.
    meshes: FxHashMap<usize, Repaired>,
    /// The thinnest part or layer, the coarsest rounding of a mesh and the diagonal of the conductors, in metres.
    pub smallest: f64,
    rounding: f64,
    core: f64,
}

impl Survey {
    pub fn new(scene: &Scene, options: &BuildOptions) -> Result<Self> {
        let mut survey = Self { keep_panels: options.keep_panels, smallest: f64::INFINITY, ..Self::default() };
        let [mut all, mut parts] = [Bounds::EMPTY; 2];
        for Primitive { shape, place, is_part } in scene.primitives() {
            survey.repair(shape, place, scene, options)?;
            let bounds = survey.measure(shape).map_err(|fault| Diagnostic::new(fault).at(place))?;
            all = all.union(&bounds);
            if is_part {
                parts = parts.union(&bounds);
                survey.core = parts.diagonal();
            }
            if !(bounds.diagonal() > 1e-100 && all.diagonal() < 1e100) {
                return Err(Diagnostic::new("the shape has no size, or a size that is out of range").at(place).into());
            }
        }
        for dielectric in &scene.dielectrics {
            if let Extent::Layer([low, high]) = dielectric.extent {
                survey.note_sizes([(high - low).abs()]);
            }
        }
        (survey.origin, survey.scale) =
            if all == Bounds::EMPTY { (Vec3::ZERO, 1.0) } else { (all.centre(), all.diagonal()) };
        Ok(survey)
    }

    /// The tolerances to try, in order. A scene that is nearly degenerate at one is clear at another.
    pub fn tolerances(&self) -> Vec<f64> {
        let magnitude = 1.0 + self.origin.norm() / self.scale;
        let (least, smallest) = (ROUNDINGS * f64::EPSILON * magnitude, self.smallest / self.scale);
        let allowed = |tolerance: f64| tolerance.min(MOST_FEATURE_SHARE * smallest).max(least);
        let exact = (TOLERANCE * (self.core / self.scale).max(LEAST_CORE)).min(FEATURE_SHARE * smallest);
        let first = allowed(exact.max(4.0 * (self.rounding / self.scale).min(MOST_ROUNDING * magnitude)));
        let mut tolerances = Vec::new();
        for tolerance in [first, first / 30.0, first * 30.0, exact / 1e3, (first * 1e3).min(1e-5)].map(allowed) {
            if !tolerances.contains(&tolerance) {
                tolerances.push(tolerance);
            }
        }
        tolerances
    }

    pub fn mesh(&self, shape: &Shape) -> Option<&Repaired> {
        let Shape::Mesh(facets) = shape.first_primitive() else { return None };
        self.meshes.get(&Arc::as_ptr(facets).addr())
    }

    /// Where a mesh is open, as messages show it.
    pub fn hole(&self, shape: &Shape) -> Option<String> {
        Some(self.mesh(shape)?.hole?.show(self.scale))
    }

    fn repair(&mut self, shape: &Shape, place: &Place, scene: &Scene, options: &BuildOptions) -> Result<()> {
        let (Shape::Mesh(facets), None) = (shape, self.mesh(shape)) else { return Ok(()) };
        let placed = |fault: Diagnostic| fault.at(place);
        let mut repaired = facets::polyhedron(facets, scene, options.keep_panels, options.tolerance)
            .map_err(|error| Error { kind: error.kind, faults: error.faults.into_iter().map(placed).collect() })?;
        self.notes.extend(repaired.notes.drain(..).map(placed));
        self.shape_error = self.shape_error.max(repaired.shape_error);
        self.rounding = self.rounding.max(repaired.rounding);
        self.meshes.insert(Arc::as_ptr(facets).addr(), repaired);
        Ok(())
    }

    /// Sizes that rounding alone can explain stand for zero.
    fn note_sizes<const N: usize>(&mut self, sizes: [f64; N]) {
        let largest = sizes.iter().fold(0.0_f64, |largest, &size| largest.max(size));
        self.smallest = sizes.into_iter().filter(|&size| size > 1e-13 * largest).fold(self.smallest, f64::min);
    }

    fn measure(&mut self, shape: &Shape) -> std::result::Result<Bounds, &'static str> {
        let mut bounds = shape.bounds();
        match *shape {
            Shape::Box(_) | Shape::Union(_) | Shape::Trimmed { .. } => {}
            Shape::Sphere { radius, inner, .. } => {
                if !(radius > 0.0 && inner.is_none_or(|inner| (0.0..radius).contains(&inner))) {
                    return Err("a sphere needs a positive radius, which is larger than any inner radius");
                }
                self.note_sizes([inner.unwrap_or(0.0), radius - inner.unwrap_or(0.0)]);
            }
            Shape::Cylinder { start, end, radius } => {
                if !(radius > 0.0 && start != end) {
                    return Err("a cylinder needs a positive radius and two different ends");
                }
                self.note_sizes([radius, (end - start).norm()]);
            }
            Shape::Cone { ends, radii } => self.note_sizes([radii[0], radii[1], (ends[1] - ends[0]).norm()]),
            Shape::Prism { ref outline, .. } => {
                let length = |pair: &[[f64; 2]]| (pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1]);
                outline.windows(2).for_each(|pair| self.note_sizes([length(pair), bounds.diagonal()]));
            }
            Shape::Extrusion { z, ref outline, .. } => {
                for pair in outline.loops.iter().flat_map(|ring| ring.windows(2)) {
                    self.note_sizes([(pair[1].at - pair[0].at).norm(), z[1] - z[0], bounds.diagonal()]);
                }
            }
            Shape::Mesh(_) => {
                let polyhedron = &self.mesh(shape).ok_or("the mesh is missing")?.polyhedron;
                let at = |k: &usize| polyhedron.vertices[*k];
                let loops = || polyhedron.faces.iter().flat_map(|face| &face.loops);
                let sides = loops().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
                let shortest = sides.map(|(a, b)| (at(a) - at(b)).norm()).fold(f64::INFINITY, f64::min);
                let curved = polyhedron.faces.iter().filter_map(|face| face.curved.as_ref());
                bounds = curved.fold(Bounds::of(loops().flatten().map(at)), |all, map| all.union(&map.bounds()));
                self.note_sizes([shortest]);
            }
        }
        self.note_sizes(bounds.size().0);
        Ok(bounds)
    }
}
