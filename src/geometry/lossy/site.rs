//! The lossy bands of a scene, and the surface with a box for each.

use std::ops::Range;

use super::paths::Paths;
use crate::diagnostic::{Place, Result};
use crate::geometry::scene::{Dielectric, Extent, Material, Shape};
use crate::geometry::surface::{Fill, Patch, Stack};
use crate::geometry::{Bounds, BuildOptions, Scene, Surface, Vec3, build};

/// Heights closer than this share of the scene are one.
pub const FLUSH: f64 = 1e-12;

/// The share of a box's half width within which a patch is on its rim.
const RIM: f64 = 1e-3;

/// A uniform field ends on a band's top, so the solver needs that as an interface, and as a face within any insulator
/// that crosses it. Raising the band's permittivity by this share makes it both, whatever is beside it.
const DISTINCTION: f64 = 1e-9;

/// A scene with its lossy bands. Lengths are in the units of its surface.
pub struct Site<'a> {
    pub scene: &'a Scene,
    pub surface: &'a Surface,
    /// From the bottom up.
    pub bands: Vec<Band>,
    /// The horizontal half diagonal of all that is finite, about the surface's origin.
    pub radius: f64,
    /// The heights that hold the structure, the interfaces and the ground plane.
    pub span: [f64; 2],
    /// The lowest point of a patch or a point charge.
    lowest: f64,
}

pub struct Band {
    pub slabs: Range<usize>,
    pub heights: [f64; 2],
    /// Whether it has an insulator on both sides, so that its resistance to infinity is infinite.
    pub is_open: bool,
}

/// The floor and the ceiling of a slab.
pub fn limits(stack: &Stack, slab: usize) -> [f64; 2] {
    let floor = slab.checked_sub(1).map(|below| stack.interfaces[below]).or(stack.ground);
    [floor.unwrap_or(f64::NEG_INFINITY), stack.interfaces.get(slab).copied().unwrap_or(f64::INFINITY)]
}

impl<'a> Site<'a> {
    pub fn new(scene: &'a Scene, surface: &'a Surface) -> Self {
        let (stack, mut bands, mut first) = (&surface.stack, Vec::new(), 0);
        for run in stack.materials.chunk_by(|a, b| (a.sigma > 0.0) == (b.sigma > 0.0)) {
            let slabs = first..first + run.len();
            first = slabs.end;
            let heights = [limits(stack, slabs.start)[0], limits(stack, slabs.end - 1)[1]];
            let is_open = slabs.start > 0 && slabs.end < stack.materials.len();
            bands.extend((run[0].sigma > 0.0).then_some(Band { slabs, heights, is_open }));
        }
        let charges = Bounds::of(scene.point_charges.iter().map(|q| (q.position - surface.origin) / surface.scale));
        let all = surface.patches.iter().fold(charges, |all, patch| all.union(&patch.map.bounds()));
        let [x, y] = [0, 1].map(|k| all.max[k].max(-all.min[k]));
        let levels = stack.interfaces.iter().chain(&stack.ground);
        let span = levels.fold([all.min[2], all.max[2]], |[low, high], &z| [low.min(z), high.max(z)]);
        Self { scene, surface, bands, radius: x.hypot(y).max(0.5), span, lowest: all.min[2] }
    }

    fn metres(&self, height: f64) -> f64 {
        self.surface.origin[2] + height * self.surface.scale
    }

    fn layers(&self) -> impl DoubleEndedIterator<Item = (&'a Dielectric, [f64; 2])> {
        self.scene.dielectrics.iter().filter_map(|dielectric| match dielectric.extent {
            Extent::Layer([a, b]) => Some((dielectric, [a.min(b), a.max(b)])),
            Extent::Body(_) => None,
        })
    }

    /// The height on a layer's card that an interface stands for, in metres.
    pub fn stated_height(&self, interface: f64) -> f64 {
        let near = self.metres(interface);
        let heights = self.layers().flat_map(|layer| layer.1);
        heights.min_by(|a, b| (a - near).abs().total_cmp(&(b - near).abs())).unwrap_or(near)
    }

    /// The card of a layer that makes a band or, if that is the medium, of any layer.
    pub fn card(&self, band: &Band) -> Place {
        let [low, high] = band.heights.map(|z| self.metres(z));
        let makes = |(layer, [a, b]): &(&Dielectric, [f64; 2])| layer.material.sigma > 0.0 && *a < high && low < *b;
        let layer = self.layers().rfind(makes).or_else(|| self.layers().next());
        layer.map(|layer| layer.0.place.clone()).unwrap_or_default()
    }

    /// Whether the whole structure is above a band, which only dielectrics may rest on.
    pub fn is_over(&self, band: &Band) -> bool {
        let top = band.heights[1];
        let clear = |patch: &Patch| patch.conductor.is_none() || patch.map.bounds().min[2] > top + FLUSH;
        let charges = self.scene.point_charges.iter().all(|charge| charge.position[2] > self.metres(top + FLUSH));
        self.lowest >= top - FLUSH && charges && self.surface.patches.iter().all(clear)
    }

    /// The surface with each band's conductivity in a box that reaches `width` beyond the origin and the span.
    pub fn boxed(&self, width: f64, options: &BuildOptions) -> Result<Surface> {
        let corner = |side: f64, z: f64| Vec3::new(side * width, side * width, z + side * width);
        let room = [corner(-1.0, self.span[0]), corner(1.0, self.span[1])];
        let room = Bounds::of(room.map(|point| self.surface.origin + point * self.surface.scale));
        let floor = self.scene.ground_plane.as_ref().map_or(room.min[2], |plane| plane.0);
        let raised = if self.scene.field.is_some() { 1.0 + DISTINCTION } else { 1.0 };
        let distinct =
            |Material { sigma, epsr }| Material { sigma, epsr: if sigma > 0.0 { epsr * raised } else { epsr } };
        let body = |like: &Dielectric, [low, high]: [f64; 2]| {
            let mut bounds = room;
            (bounds.min[2], bounds.max[2]) = (low.max(floor), high.min(room.max[2]));
            let (extent, material) = (Extent::Body(Shape::Box(bounds)), distinct(like.material));
            (material.sigma > 0.0 && bounds.size()[2] > 0.0).then(|| Dielectric { extent, material, ..like.clone() })
        };
        let dry = |material: Material| Material { sigma: 0.0, ..distinct(material) };
        let everywhere = [f64::NEG_INFINITY, f64::INFINITY];
        let (name, extent) = ("medium".to_owned(), Extent::Layer(everywhere));
        let medium = Dielectric { name, extent, material: self.scene.medium, place: self.card(&self.bands[0]) };
        let mut scene = Scene { medium: dry(self.scene.medium), dielectrics: Vec::new(), ..self.scene.clone() };
        for dielectric in std::iter::once(&medium).chain(&self.scene.dielectrics) {
            match dielectric.extent {
                Extent::Body(_) => scene.dielectrics.push(dielectric.clone()),
                Extent::Layer([a, b]) => {
                    scene.dielectrics.push(Dielectric { material: dry(dielectric.material), ..dielectric.clone() });
                    scene.dielectrics.extend(body(dielectric, [a.min(b), a.max(b)]));
                }
            }
        }
        let mut surface = build(&scene, options)?;
        let inner = Bounds::of([room.min, room.max].map(|point| (point - surface.origin) / surface.scale));
        let inner = inner.grown(-RIM * width * self.surface.scale / surface.scale);
        for patch in surface.patches.iter_mut().filter(|patch| !patch.map.bounds().meets(&inner, 0.0)) {
            patch.fills = patch.fills.map(|fill| if fill == Fill::Background { Fill::Ground } else { fill });
        }
        let top = self.within(&surface, self.bands[self.bands.len() - 1].heights[1]);
        surface.stack.screen = surface.stack.interfaces.iter().position(|z| (z - top).abs() <= FLUSH);
        Ok(surface)
    }

    /// A height among the coordinates of `boxed`.
    fn within(&self, boxed: &Surface, height: f64) -> f64 {
        (self.metres(height) - boxed.origin[2]) / boxed.scale
    }

    /// For each band, a conductor from which current can reach the rim of its box in `boxed`.
    pub fn feeders(&self, boxed: &Surface) -> Vec<Option<usize>> {
        let paths = Paths::from_pins(boxed);
        let feeder = |band: &Band| {
            let [low, high] = band.heights.map(|z| self.within(boxed, z));
            let is_rim = |patch: &&Patch| {
                let [point, along_u, along_v] = patch.map.frame(0.0, 0.0);
                let is_upright = along_u.cross(along_v).unit()[2].abs() < 0.5;
                patch.fills.contains(&Fill::Ground) && is_upright && (low..high).contains(&point[2])
            };
            boxed.patches.iter().filter(is_rim).find_map(|patch| paths.feeder(patch))
        };
        self.bands.iter().map(feeder).collect()
    }
}
