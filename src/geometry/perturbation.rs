//! The last resort for curved surfaces that nearly coincide: a numerical perturbation of their radii.
//!
//! A change of δ in a gap or an overlap of size g changes C and G by about δ/g at most. If all radii can be changed by a
//! share m either way, and still no conductors meet and no path for current opens or closes, then g is at least m radii.
//! So δ/m bounds the error of changing each by the share δ.

use std::sync::Arc;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::scene::Extent;
use super::shape::{Cut, Operation, Shape};
use super::surface::{Contact, Fill};
use super::{Scene, Surface};

/// The shares δ to try in turn, each either way, and whether it differs from one shape to the next. The first keeps
/// equal radii equal.
const SHARES: [(f64, bool); 5] = [(1e-5, false), (3e-5, true), (2e-4, true), (1e-3, true), (3e-3, true)];
/// The shares m to try in turn. None is a round number, at which designs would meet.
const MARGINS: [f64; 3] = [0.1129, 0.0413, 0.00911];

/// A scene close to this one for which `build` gives a surface, and that surface with the bound in its `shape_error`.
pub fn nearby(scene: &Scene, build: impl Fn(&Scene) -> Option<Surface>) -> Option<(Scene, Surface)> {
    let attempt = |(share, varies): (f64, bool)| {
        let near = Resizing { share, varies, ..Resizing::default() }.scene(scene);
        (near != *scene).then(|| build(&near)).flatten().map(|surface| (share.abs(), near, surface))
    };
    let (share, near, mut surface) =
        SHARES.into_iter().flat_map(|(share, varies)| [(share, varies), (-share, varies)]).find_map(attempt)?;
    let is_alike = |share: f64| {
        let far = build(&Resizing { share, is_opposed: true, ..Resizing::default() }.scene(scene));
        far.is_some_and(|far| connections(&far) == connections(&surface))
    };
    let margin = MARGINS.into_iter().find(|&margin| is_alike(margin) && is_alike(-margin))?;
    surface.shape_error += share / margin;
    Some((near, surface))
}

/// The contacts; and for each that is on a node, and then for infinity, the first such that current can reach.
fn connections(surface: &Surface) -> (Vec<&Contact>, Vec<Option<usize>>) {
    let infinity = surface.contacts.len();
    let is_lossy = surface.stack.materials.iter().any(|material| material.sigma > 0.0);
    let conducting = |fill: Fill| match fill {
        Fill::Region(k) => (surface.regions[k].material.sigma > 0.0).then_some(infinity + 1 + k),
        Fill::Background => is_lossy.then_some(infinity),
        Fill::Ground => Some(infinity),
        Fill::Metal => None,
    };
    let mut sets = UnionFind::new(infinity + 1 + surface.regions.len());
    for patch in &surface.patches {
        let joined = Vec::from_iter(patch.fills.into_iter().filter_map(conducting).chain(patch.contact));
        joined.windows(2).for_each(|pair| _ = sets.union(pair[0], pair[1]));
    }
    let ends = Vec::from_iter((0..=infinity).filter(|&k| surface.contacts.get(k).is_none_or(|own| own.node.is_some())));
    let first = |&end: &usize| ends.iter().position(|&other| sets.equiv(other, end));
    (surface.contacts.iter().collect(), ends.iter().map(first).collect())
}

/// Changes the radii of spheres, cylinders and cones by a share of themselves.
#[derive(Default)]
struct Resizing {
    share: f64,
    varies: bool,
    /// Whether cavities and dielectrics shrink as conductors grow, which closes the gaps between them too.
    is_opposed: bool,
    count: u32,
    /// The image of each cut, by its address.
    cuts: FxHashMap<usize, Arc<Cut>>,
}

impl Resizing {
    fn scene(mut self, scene: &Scene) -> Scene {
        let (mut scene, opposite) = (scene.clone(), self.opposite());
        for part in scene.conductors.iter_mut().flat_map(|conductor| &mut conductor.parts) {
            self.resize(&mut part.shape, 1.0);
        }
        for dielectric in &mut scene.dielectrics {
            if let Extent::Body(shape) = &mut dielectric.extent {
                self.resize(shape, opposite);
            }
        }
        scene
    }

    fn opposite(&self) -> f64 {
        if self.is_opposed { -1.0 } else { 1.0 }
    }

    fn resize(&mut self, shape: &mut Shape, sign: f64) {
        /// Multiples of the golden ratio are spread evenly modulo 1.
        const GOLDEN: f64 = 0.618_033_988_749_895;
        self.count += 1;
        let share = sign * self.share * if self.varies { (f64::from(self.count) * GOLDEN).fract() } else { 1.0 };
        match shape {
            Shape::Sphere { radius, inner, .. } => {
                (*radius, *inner) =
                    (*radius * (1.0 + share), inner.map(|inner| inner * (1.0 + share * self.opposite())));
            }
            Shape::Cylinder { radius, .. } => *radius *= 1.0 + share,
            Shape::Cone { radii, .. } => *radii = radii.map(|radius| radius * (1.0 + share)),
            Shape::Union(members) => members.iter_mut().for_each(|member| self.resize(member, sign)),
            Shape::Trimmed { base, cuts } => {
                self.resize(base, sign);
                for cut in cuts {
                    let address = Arc::as_ptr(cut).addr();
                    if !self.cuts.contains_key(&address) {
                        let mut tool = cut.tool.clone();
                        self.resize(
                            &mut tool,
                            if cut.operation == Operation::Subtract { sign * self.opposite() } else { sign },
                        );
                        self.cuts.insert(address, Cut { tool, place: cut.place.clone(), ..**cut }.into());
                    }
                    *cut = self.cuts[&address].clone();
                }
            }
            Shape::Box(_) | Shape::Prism { .. } | Shape::Extrusion { .. } | Shape::Mesh(_) => {}
        }
    }
}
