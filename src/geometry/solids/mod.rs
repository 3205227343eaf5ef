//! A scene as bodies with faces, in the surface's coordinates, checked and with near-equal coordinates made equal.

mod background;
mod body;
mod face;
mod faults;
mod overlap;
mod pads;
mod selection;
mod shapes;
mod snap;
mod survey;
mod trims;

pub use background::Background;
pub use body::{Body, Role, Volume};
pub use face::Face;
pub use faults::selects_nothing;
pub use overlap::{faces_touch, overlap, share_carrier};
pub use pads::{Near, Pad};
pub use survey::Survey;
pub use trims::Presence;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::bounds::BoundsTree;
use super::scene::{Conductor, Extent, GROUND, Node, Selection};
use super::shape::Cut;
use super::surface::Source;
use super::{Bounds, Scene, Vec3};
use crate::diagnostic::{Diagnostic, Result};
use snap::Snap;

pub struct Model<'a> {
    pub scene: &'a Scene,
    pub survey: &'a Survey,
    /// Points closer than this are one.
    pub tolerance: f64,
    /// Parts and dielectrics, each in the scene's order, then the tools, then the bodies that only cut faces.
    pub bodies: Vec<Body>,
    /// The subtractions and intersections.
    pub cuts: Vec<&'a Cut>,
    pub background: Background,
    /// For each conductor, whether it is perfect throughout.
    pub perfect: Vec<bool>,
    /// The terminals of each conductor that is not.
    pub pads: Vec<Vec<Pad>>,
    /// For each conductor, the node of its terminals if they are all on one.
    pub sole_nodes: Vec<Option<Node>>,
    /// The index of each cut, by its address.
    cut_numbers: FxHashMap<usize, usize>,
    /// The tools, until all parts and dielectrics have been added.
    tools: Vec<Body>,
    /// How many of the scene's primitives have been added.
    primitives: usize,
    snap: Snap,
    tree: BoundsTree,
}

fn sole_node(conductor: &Conductor) -> Option<Node> {
    let (first, rest) = conductor.terminals.split_first()?;
    rest.iter().all(|terminal| terminal.node == first.node).then_some(first.node)
}

impl<'a> Model<'a> {
    pub fn new(scene: &'a Scene, survey: &'a Survey, tolerance: f64) -> Result<Self> {
        let snap = Snap::new(scene, survey, tolerance);
        let mut model = Self {
            background: Background::new(scene, &snap),
            scene,
            survey,
            tolerance,
            bodies: Vec::new(),
            cuts: Vec::new(),
            cut_numbers: FxHashMap::default(),
            tools: Vec::new(),
            primitives: 0,
            perfect: Vec::new(),
            pads: Vec::new(),
            sole_nodes: scene.conductors.iter().map(sole_node).collect(),
            snap,
            tree: BoundsTree::new(&[]),
        };
        let mut faults = Vec::new();
        for (index, conductor) in scene.conductors.iter().enumerate() {
            faults.extend(model.add_conductor(index, conductor).err());
        }
        for (index, dielectric) in scene.dielectrics.iter().enumerate() {
            if let Extent::Body(shape) = &dielectric.extent {
                faults.extend(model.add_shape(Role::Dielectric(index), shape, &Arc::default()).err());
            }
        }
        if !faults.is_empty() {
            return Err(faults.into());
        }
        model.bodies.append(&mut model.tools);
        let level = |&z: &f64| Face::level(Bounds { min: Vec3::new(-1.0, -1.0, z), max: Vec3::new(1.0, 1.0, z) });
        let planes = model.background.levels.iter().map(|z| Body::new(Role::Level, Volume::None, vec![level(z)]));
        model.extend(planes.collect());
        let faults: Vec<_> = scene.point_charges.iter().filter_map(|q| model.misplaced(q.position, &q.place)).collect();
        if faults.is_empty() { Ok(model) } else { Err(faults.into()) }
    }

    pub fn extend(&mut self, bodies: Vec<Body>) {
        self.bodies.extend(bodies);
        self.tree = BoundsTree::over(&self.bodies, |body| body.bounds);
    }

    pub fn bodies_near(&self, bounds: Bounds, reach: f64) -> impl Iterator<Item = usize> {
        self.tree.search(move |other| other.meets(&bounds, reach))
    }

    fn add_conductor(&mut self, index: usize, conductor: &'a Conductor) -> std::result::Result<(), Diagnostic> {
        let first = self.bodies.len();
        for (part, stated) in conductor.parts.iter().enumerate() {
            self.add_shape(Role::Part { conductor: index, part }, &stated.shape, &Arc::default())?;
        }
        let parts = &self.bodies[first..];
        for body in parts {
            self.check_sheet(body, conductor)?;
            self.check_height(body, index)?;
        }
        let perfect = parts.iter().all(|body| self.is_metal(body));
        let (pads, rims) = selection::select(self, index, parts, perfect)?;
        self.bodies.extend(rims);
        self.perfect.push(perfect);
        self.pads.push(pads);
        Ok(())
    }

    /// Whether a conductor has a terminal on node 0, and so may stand on the ground plane.
    pub fn is_grounded(&self, conductor: usize) -> bool {
        self.scene.conductors[conductor].terminals.iter().any(|terminal| terminal.node == GROUND)
    }

    pub fn source(&self, (body, face): (usize, usize)) -> Option<Source> {
        self.bodies[body].source.map(|first| Source { face: first.face + face, ..first })
    }

    /// Of the faces through a point, the one that makes the surface there: a face of `owner` before others, a tool's
    /// only if it has no other, and the later before the earlier.
    pub fn face_at(&self, point: Vec3, owner: Option<usize>) -> Option<(usize, usize)> {
        let (spot, reach) = (Bounds::of([point]), 4.0 * self.tolerance);
        let face_of = |k: usize| {
            let body = Some(&self.bodies[k]).filter(|body| body.role.is_solid())?;
            Some((k, body.faces_near(spot, reach).find(|&face| body.faces[face].touches(point, reach))?))
        };
        let rank =
            |&(k, _): &(usize, usize)| (self.bodies[k].role.owner() == owner, self.bodies[k].role.cut().is_none(), k);
        self.bodies_near(spot, reach).filter_map(face_of).max_by_key(rank)
    }

    /// Whether a body is a perfect part of a conductor.
    pub fn is_metal(&self, body: &Body) -> bool {
        let Role::Part { conductor, part } = body.role else { return false };
        let conductor = &self.scene.conductors[conductor];
        body.volume == Volume::None
            || conductor.parts[part].material.sigma.is_infinite()
            || conductor.terminals.first().is_some_and(|terminal| terminal.selection == Selection::Whole)
    }
}
