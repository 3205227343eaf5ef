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

/// A uniform field bends or ends where the conductivity changes, so the solver needs an interface there, and a face
/// within any insulator that crosses it. Raising each lossy permittivity by its own multiple of this share makes both.
/// The same share of conductivity parts a box from its scattered-field part.
const DISTINCTION: f64 = 1e-9;

/// The scattered-field part begins this many radii out: clear of the structure, and well inside the narrowest box.
const BORDER: f64 = 1.5;

/// A scene with its lossy bands. Lengths are in the units of its surface.
pub struct LossyScene<'a> {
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

impl<'a> LossyScene<'a> {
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

    /// Whether a uniform field drives current from the top slab down, or up.
    pub fn current_runs_down(&self) -> bool {
        let is_lossy = self.surface.stack.materials.last().is_some_and(|top| top.sigma > 0.0);
        is_lossy && self.scene.field.as_ref().is_some_and(|(field, _)| field[2] != 0.0)
    }

    /// Whether a uniform field drives current through the bands.
    pub fn carries_current(&self) -> bool {
        let runs_along = self.scene.field.as_ref().is_some_and(|(field, _)| field[0] != 0.0 || field[1] != 0.0);
        runs_along || self.current_runs_down()
    }

    /// The surface with each band's conductivity in a box that reaches `width` beyond the origin and the span.
    pub fn boxed(&self, width: f64, options: &BuildOptions) -> Result<Surface> {
        let mut surface = build(&self.boxed_scene(width), options)?;
        let shift = self.surface.origin - surface.origin;
        let room = |width: f64| {
            let Bounds { min, max } = self.room(width);
            Bounds::of([min, max].map(|point| (shift + point * self.surface.scale) / surface.scale))
        };
        let (inner, centre) = (room((1.0 - RIM) * width), room((1.0 + RIM) * BORDER * self.radius));
        for patch in surface.patches.iter_mut().filter(|patch| !patch.map.bounds().meets(&inner, 0.0)) {
            patch.fills = patch.fills.map(|fill| if fill == Fill::Background { Fill::Ground } else { fill });
        }
        let stated = &self.surface.stack;
        let interfaces: Vec<f64> = stated.interfaces.iter().map(|&z| self.within(&surface, z)).collect();
        let sigma = |slab: usize| {
            let floor = limits(&surface.stack, slab)[0];
            stated.materials[interfaces.partition_point(|&z| z <= floor + FLUSH)].sigma
        };
        surface.stack.cut = (0..surface.stack.materials.len()).map(sigma).collect();
        if self.carries_current() {
            self.find_scattered(&mut surface, centre);
        }
        Ok(surface)
    }

    fn room(&self, width: f64) -> Bounds {
        let corner = |side: f64, z: f64| Vec3::new(side * width, side * width, z + side * width);
        Bounds::of([corner(-1.0, self.span[0]), corner(1.0, self.span[1])])
    }

    fn boxed_scene(&self, width: f64) -> Scene {
        let distinct = |Material { sigma, epsr }| {
            let poorer = self.surface.stack.materials.iter().filter(|other| other.sigma < sigma).count();
            let steps = if self.scene.field.is_some() && sigma > 0.0 { 1 + poorer } else { 0 };
            Material { sigma, epsr: epsr * (1.0 + steps as f64 * DISTINCTION) }
        };
        let body = |like: &Dielectric, [low, high]: [f64; 2], width: f64, raise: f64| {
            let Bounds { min, max } = self.room(width);
            let mut bounds = Bounds::of([min, max].map(|point| self.surface.origin + point * self.surface.scale));
            let floor = self.scene.ground_plane.as_ref().map_or(bounds.min[2], |plane| plane.0);
            (bounds.min[2], bounds.max[2]) = (low.max(floor), high.min(bounds.max[2]));
            let material = Material { sigma: like.material.sigma * (1.0 + raise), ..distinct(like.material) };
            let extent = Extent::Body(Shape::Box(bounds));
            (material.sigma > 0.0 && bounds.size()[2] > 0.0).then(|| Dielectric { extent, material, ..like.clone() })
        };
        let centre = self.carries_current().then_some((BORDER * self.radius, DISTINCTION));
        let dry = |material: Material| Material { sigma: 0.0, ..distinct(material) };
        let (name, extent) = ("medium".to_owned(), Extent::Layer([f64::NEG_INFINITY, f64::INFINITY]));
        let medium = Dielectric { name, extent, material: self.scene.medium, place: self.card(&self.bands[0]) };
        let mut scene = Scene { medium: dry(self.scene.medium), dielectrics: Vec::new(), ..self.scene.clone() };
        for dielectric in std::iter::once(&medium).chain(&self.scene.dielectrics) {
            match dielectric.extent {
                Extent::Body(_) => scene.dielectrics.push(dielectric.clone()),
                Extent::Layer([a, b]) => {
                    scene.dielectrics.push(Dielectric { material: dry(dielectric.material), ..dielectric.clone() });
                    for (width, raise) in [(width, 0.0)].into_iter().chain(centre) {
                        scene.dielectrics.extend(body(dielectric, [a.min(b), a.max(b)], width, raise));
                    }
                }
            }
        }
        scene
    }

    /// Lists the regions that reach beyond `centre`, and gives the others their true conductivity again.
    fn find_scattered(&self, boxed: &mut Surface, centre: Bounds) {
        // The bounds of a curved patch are loose, so its middle decides.
        let beyond = boxed.patches.iter().filter(|patch| !Bounds::of([patch.map.point(0.0, 0.0)]).meets(&centre, 0.0));
        boxed.scattered = beyond.flat_map(|patch| patch.fills).filter_map(Fill::region).collect();
        boxed.scattered.sort_unstable();
        boxed.scattered.dedup();
        for region in &mut boxed.regions {
            let sigma = boxed.stack.cut[region.slab];
            if region.material.sigma == sigma * (1.0 + DISTINCTION) {
                region.material.sigma = sigma;
            }
        }
    }

    /// A height among the coordinates of `boxed`.
    fn within(&self, boxed: &Surface, height: f64) -> f64 {
        (self.metres(height) - boxed.origin[2]) / boxed.scale
    }

    /// For each band, a conductor from which current can reach the rim of its box in `boxed`.
    pub fn feeders(&self, boxed: &Surface) -> Vec<Option<usize>> {
        // Where a field sets the bands' potential, a conductor on node 0 feeds them too.
        let paths = if self.carries_current() { Paths::all(boxed) } else { Paths::from_pins(boxed) };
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
