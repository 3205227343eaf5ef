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

pub use background::Background;
pub use body::{Body, Role, Volume};
pub use face::Face;
pub use faults::selects_nothing;
pub use overlap::{faces_touch, overlap, share_carrier};
pub use pads::{Near, Pad};
pub use survey::Survey;

use super::bounds::BoundsTree;
use super::scene::{Conductor, Extent, Node, Selection};
use super::{Bounds, Scene, Vec3};
use crate::diagnostic::{Diagnostic, Result};
use snap::Snap;

pub struct Model<'a> {
    pub scene: &'a Scene,
    pub survey: &'a Survey,
    /// Points closer than this are one.
    pub tolerance: f64,
    /// Parts and dielectrics, each in the scene's order, then the bodies that only cut them.
    pub bodies: Vec<Body>,
    pub background: Background,
    /// For each conductor, whether it is perfect throughout.
    pub perfect: Vec<bool>,
    /// The terminals of each conductor that is not.
    pub pads: Vec<Vec<Pad>>,
    /// For each conductor, the node of its terminals if they are all on one.
    pub sole_nodes: Vec<Option<Node>>,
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
                faults.extend(model.add_shape(Role::Dielectric(index), shape).err());
            }
        }
        if !faults.is_empty() {
            return Err(faults.into());
        }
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

    fn add_conductor(&mut self, index: usize, conductor: &Conductor) -> std::result::Result<(), Diagnostic> {
        let first = self.bodies.len();
        for (part, stated) in conductor.parts.iter().enumerate() {
            self.add_shape(Role::Part { conductor: index, part }, &stated.shape)?;
        }
        let parts = &self.bodies[first..];
        for body in parts {
            self.check_sheet(body, conductor)?;
            self.check_height(body, conductor)?;
        }
        let perfect = parts.iter().all(|body| self.is_metal(body));
        let (pads, rims) = selection::select(self, index, parts, perfect)?;
        self.bodies.extend(rims);
        self.perfect.push(perfect);
        self.pads.push(pads);
        Ok(())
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
