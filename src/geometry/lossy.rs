//! Finite stand-ins for lossy layers, since the layered Green's function knows only permittivities.
//!
//! A *band* is a run of slabs that all conduct. Its permittivity stays in the stack, and its conductivity moves into a
//! box whose far rim is held at node 0. The box is made so wide that a bound on what the cut changes is within a share
//! of the tolerance. At DC a band under the whole structure that no current reaches is a ground plane, which is exact.

use std::f64::consts::{E, TAU};
use std::ops::Range;

use petgraph::unionfind::UnionFind;

use super::probe::{facing, nearest_patch};
use super::scene::{Dielectric, Extent, GROUND, Material, Shape};
use super::surface::{Fill, Patch, Stack};
use super::{Bounds, BuildOptions, Scene, Surface, Vec3, build};
use crate::diagnostic::{Diagnostic, Place, Result};

/// The share of the tolerance that the cut may use.
const SHARE_OF_TOLERANCE: f64 = 0.25;
/// A box's half width is at least this many radii of the structure,
const LEAST_WIDTH: f64 = 3.0;
/// and at most this many of them and of its thinnest part, which the mesh must still resolve.
const MOST_WIDTH: [f64; 2] = [3e4, 1e7];
/// A monopole's field beyond R holds 0.87·L/R of its energy. The weakest coupling has twice that error, and C, which
/// counts the field on both sides of an interface, somewhat more.
const MONOPOLE: f64 = 2.5;
/// A dipole's holds (L/R)³, against a coupling over 2L.
const DIPOLE: f64 = 8.0;
/// A decaying field's error is counted against couplings of a hundredth.
const DECAYING: f64 = 100.0;
/// Heights closer than this share of the scene are one.
const FLUSH: f64 = 1e-12;

/// The surface to solve on in place of `surface`, if that has lossy layers. `dynamic` is for use above DC.
pub fn bounded(scene: &Scene, surface: &Surface, options: &BuildOptions, dynamic: bool) -> Result<Option<Surface>> {
    if surface.stack.interfaces.is_empty() || surface.stack.materials.iter().all(|material| material.sigma == 0.0) {
        return Ok(None);
    }
    let site = Site::new(scene, surface);
    let trial = site.boxed(LEAST_WIDTH * site.radius, options)?;
    let feeders = site.feeders(&trial);
    if let Some((band, conductor)) = site.bands.iter().zip(&feeders).find_map(|(b, f)| b.is_open.then_some(b).zip(*f)) {
        return Err(site.endless(band, conductor).into());
    }
    let shield = site.bands.iter().zip(&feeders).rfind(|(band, feeder)| feeder.is_none() && site.is_over(band));
    if let Some((band, _)) = shield.filter(|_| !dynamic) {
        let ground_plane = Some((site.stated_height(band.heights[1]), site.card(band)));
        let scene = Scene { ground_plane, ..scene.clone() };
        let surface = build(&scene, options)?;
        return Ok(Some(bounded(&scene, &surface, options, dynamic)?.unwrap_or(surface)));
    }
    site.check_sources(&trial)?;
    let bounds: Vec<Bound> =
        site.bands.iter().zip(&feeders).map(|(b, f)| site.bound(b, f.is_some(), dynamic)).collect();
    let error = |width: f64| bounds.iter().map(|bound| bound.error(width, site.radius)).sum::<f64>();
    let widths = std::iter::successors(Some(LEAST_WIDTH * site.radius), |width| Some(1.1 * width));
    let most = (MOST_WIDTH[0] * site.radius).min(MOST_WIDTH[1] * surface.thinnest);
    let mut enough = widths.filter(|&width| width >= most || error(width) <= SHARE_OF_TOLERANCE * options.tolerance);
    let width = enough.next().unwrap_or(most);
    let mut boxed = site.boxed(width, options)?;
    boxed.shape_error += error(width).min(1.0);
    Ok(Some(boxed))
}

/// A scene with its lossy bands. Lengths are in the units of its surface.
struct Site<'a> {
    scene: &'a Scene,
    surface: &'a Surface,
    /// From the bottom up.
    bands: Vec<Band>,
    /// The horizontal half diagonal of all that is finite, about the surface's origin.
    radius: f64,
    /// The heights that hold the structure, the interfaces and the ground plane.
    span: [f64; 2],
    /// The lowest point of a patch or a point charge.
    lowest: f64,
}

struct Band {
    slabs: Range<usize>,
    heights: [f64; 2],
    /// Whether it has an insulator on both sides, so that its resistance to infinity is infinite.
    is_open: bool,
}

/// The lengths that bound the error of cutting a band off. The field that reaches the cut is the lesser of a monopole's
/// and of what a grounded plane leaves: a dipole's, and one that decays exponentially.
struct Bound {
    monopole: f64,
    dipole: f64,
    decay: f64,
    /// How far the true node 0 is from the one that the cut leaves.
    depth: f64,
}

impl Bound {
    fn error(&self, width: f64, radius: f64) -> f64 {
        let dipole = DIPOLE * (self.dipole / width).powi(3) * (3.0 * self.depth / width).min(1.0);
        let decayed = DECAYING * (-2.0 * (width - radius) / self.decay).exp();
        (MONOPOLE * self.monopole / width).min(dipole + decayed)
    }
}

/// The floor and the ceiling of a slab.
fn limits(stack: &Stack, slab: usize) -> [f64; 2] {
    let floor = slab.checked_sub(1).map(|below| stack.interfaces[below]).or(stack.ground);
    [floor.unwrap_or(f64::NEG_INFINITY), stack.interfaces.get(slab).copied().unwrap_or(f64::INFINITY)]
}

impl<'a> Site<'a> {
    fn new(scene: &'a Scene, surface: &'a Surface) -> Self {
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
    fn stated_height(&self, interface: f64) -> f64 {
        let near = self.metres(interface);
        let heights = self.layers().flat_map(|layer| layer.1);
        heights.min_by(|a, b| (a - near).abs().total_cmp(&(b - near).abs())).unwrap_or(near)
    }

    /// The card of a layer that makes a band or, if that is the medium, of any layer.
    fn card(&self, band: &Band) -> Place {
        let [low, high] = band.heights.map(|z| self.metres(z));
        let makes = |(layer, [a, b]): &(&Dielectric, [f64; 2])| layer.material.sigma > 0.0 && *a < high && low < *b;
        let layer = self.layers().rfind(makes).or_else(|| self.layers().next());
        layer.map(|layer| layer.0.place.clone()).unwrap_or_default()
    }

    /// Whether the whole structure is above a band, which only dielectrics may rest on.
    fn is_over(&self, band: &Band) -> bool {
        let top = band.heights[1];
        let clear = |patch: &Patch| patch.conductor.is_none() || patch.map.bounds().min[2] > top + FLUSH;
        let charges = self.scene.point_charges.iter().all(|charge| charge.position[2] > self.metres(top + FLUSH));
        self.lowest >= top - FLUSH && charges && self.surface.patches.iter().all(clear)
    }

    /// The surface with each band's conductivity in a box that reaches `width` beyond the origin and the span.
    fn boxed(&self, width: f64, options: &BuildOptions) -> Result<Surface> {
        let corner = |side: f64, z: f64| Vec3::new(side * width, side * width, z + side * width);
        let room = [corner(-1.0, self.span[0]), corner(1.0, self.span[1])];
        let room = Bounds::of(room.map(|point| self.surface.origin + point * self.surface.scale));
        let floor = self.scene.ground_plane.as_ref().map_or(room.min[2], |plane| plane.0);
        let body = |like: &Dielectric, [low, high]: [f64; 2]| {
            let mut bounds = room;
            (bounds.min[2], bounds.max[2]) = (low.max(floor), high.min(room.max[2]));
            let extent = Extent::Body(Shape::Box(bounds));
            (like.material.sigma > 0.0 && bounds.size()[2] > 0.0).then(|| Dielectric { extent, ..like.clone() })
        };
        let dry = |material: Material| Material { sigma: 0.0, ..material };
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
        let inner = inner.grown(-1e-3 * width * self.surface.scale / surface.scale);
        for patch in surface.patches.iter_mut().filter(|patch| !patch.map.bounds().meets(&inner, 0.0)) {
            patch.fills = patch.fills.map(|fill| if fill == Fill::Background { Fill::Ground } else { fill });
        }
        Ok(surface)
    }

    /// For each band, a conductor from which current can reach the rim of its box in `boxed`.
    fn feeders(&self, boxed: &Surface) -> Vec<Option<usize>> {
        let count = boxed.regions.len();
        let conducting = |patch: &Patch| {
            patch.fills.into_iter().filter_map(|fill| match fill {
                Fill::Region(region) if boxed.regions[region].material.sigma > 0.0 => Some(region),
                _ => None,
            })
        };
        let mut joined = UnionFind::new(count + boxed.contacts.len());
        for patch in &boxed.patches {
            let Some(first) = patch.contact.map(|contact| count + contact).or(conducting(patch).next()) else {
                continue;
            };
            if patch.contact.is_none_or(|contact| boxed.contacts[contact].node != Some(GROUND)) {
                conducting(patch).for_each(|region| _ = joined.union(first, region));
            }
        }
        let mut fed = vec![None; joined.len()];
        for (index, contact) in boxed.contacts.iter().enumerate().rev() {
            if contact.node.is_some_and(|node| node != GROUND) {
                fed[joined.find(count + index)] = Some(contact.conductor);
            }
        }
        let feeder = |band: &Band| {
            let [low, high] = band.heights.map(|z| (self.metres(z) - boxed.origin[2]) / boxed.scale);
            let is_rim = |patch: &&Patch| {
                let [point, along_u, along_v] = patch.map.frame(0.0, 0.0);
                let is_upright = along_u.cross(along_v).unit()[2].abs() < 0.5;
                patch.fills.contains(&Fill::Ground) && is_upright && (low..high).contains(&point[2])
            };
            boxed.patches.iter().filter(is_rim).flat_map(conducting).find_map(|region| fed[joined.find(region)])
        };
        self.bands.iter().map(feeder).collect()
    }

    /// Σ t·f over the finite ones of some slabs, whose thickness is t.
    fn across(&self, slabs: Range<usize>, factor: impl Fn(&Material) -> f64) -> f64 {
        let stack = &self.surface.stack;
        let terms = slabs.map(|slab| (limits(stack, slab), factor(&stack.materials[slab])));
        terms.map(|([low, high], factor)| (high - low) * factor).filter(|term| term.is_finite()).sum()
    }

    fn bound(&self, band: &Band, is_fed: bool, dynamic: bool) -> Bound {
        let (materials, slabs) = (&self.surface.stack.materials, || band.slabs.clone());
        let size = self.radius.hypot(0.5 * (self.span[1] - self.span[0]));
        // By Poincaré's inequality no field in slabs on a grounded plane decays more slowly than over √(Σκt·Σt/κ).
        let all = || 0..materials.len();
        let decay = (self.across(all(), |m| m.epsr) * self.across(all(), |m| m.epsr.recip())).sqrt();
        let depth = band.heights[1] - band.heights[0];
        let is_grounded = band.slabs.start == 0 && self.surface.stack.ground.is_some();
        let depth = if is_grounded { depth } else { f64::INFINITY };
        let held = Bound { monopole: f64::INFINITY, dipole: 2.0 * size, decay, depth };
        if !is_fed && !dynamic {
            return held;
        }
        let (sheet, resistance) = (self.across(slabs(), |m| m.sigma), self.across(slabs(), |m| m.sigma.recip()));
        let ends = [band.slabs.start, band.slabs.end - 1].into_iter().zip(band.heights);
        let outermost: f64 = ends.filter(|end| end.1.is_infinite()).map(|end| materials[end.0].sigma).sum();
        // Current spreads along the finite slabs before it turns into a half-space.
        let monopole = if outermost > 0.0 { size + sheet / outermost } else { f64::INFINITY };
        if is_grounded {
            let decay = decay + (sheet * resistance).sqrt();
            return Bound { monopole, dipole: held.dipole + outermost * resistance, decay, depth };
        }
        let monopole = if band.is_open { size + self.coupling_length(band) } else { monopole };
        Bound { monopole, dipole: f64::INFINITY, ..held }
    }

    /// The charge C·V that an open band takes up spreads to the cut at some frequency, and there the cut errs by
    /// C/(2πe·εR). This is that times R, with C as of parallel plates.
    fn coupling_length(&self, band: &Band) -> f64 {
        let patches = &self.surface.patches;
        let gap = |point: Vec3| {
            let outside = (band.heights[0] - point[2]).max(point[2] - band.heights[1]);
            let liners = patches.iter().enumerate().filter(|(_, patch)| outside <= FLUSH && patch.conductor.is_none());
            let nearest = nearest_patch(liners.map(|(index, patch)| (index, &patch.map)), point);
            nearest.map_or(if outside > FLUSH { outside } else { self.radius }, |found| (found.1 - point).norm())
        };
        let plate = |patch: &Patch| {
            patch.map.integrate(|[_, along_u, along_v]| along_u.cross(along_v).norm()) / gap(patch.map.point(0.0, 0.0))
        };
        let plates: f64 = patches.iter().filter(|patch| patch.conductor.is_some()).map(plate).sum();
        let stack = &self.surface.stack.materials;
        let most = stack.iter().chain(self.surface.regions.iter().map(|r| &r.material)).fold(0.0, |e, m| m.epsr.max(e));
        plates * most / (stack[0].epsr + stack[stack.len() - 1].epsr) / (TAU * E)
    }

    /// The refusal of current that a conductor feeds into an open band.
    fn endless(&self, band: &Band, conductor: usize) -> Diagnostic {
        let conductor = &self.scene.conductors[conductor];
        let message = format!(
            "conductor `{}` feeds an infinite lossy layer between insulators, so its capacitance is infinite",
            conductor.name
        );
        Diagnostic::new(message).at(&self.card(band)).at(&conductor.parts[0].place).hint(
            "the whole layer would take its potential: make it a `.dielectric` box of its true width, or rest it on a \
             `.groundplane`",
        )
    }

    /// A uniform field would not end at the cut, and a charge in a conducting material drains away.
    fn check_sources(&self, boxed: &Surface) -> Result<()> {
        if let Some((_, place)) = &self.scene.field {
            let fault = Diagnostic::new("an impressed field cannot pass through a lossy layer").at(place);
            let hint = "make the layer a `.dielectric` box; at DC it may also lie under everything, touching nothing";
            return Err(fault.at(&self.card(&self.bands[0])).hint(hint).into());
        }
        for charge in &self.scene.point_charges {
            let maps = boxed.patches.iter().map(|patch| &patch.map).enumerate();
            let seen = facing(maps, (charge.position - boxed.origin) / boxed.scale);
            if let Some(Fill::Region(region)) = seen.map(|(patch, side)| boxed.patches[patch].fills[side])
                && boxed.regions[region].material.sigma > 0.0
            {
                return Err(Diagnostic::new("a point charge cannot stand in a lossy layer").at(&charge.place).into());
            }
        }
        Ok(())
    }
}
