//! A scene as bodies with faces, in the surface's coordinates, checked and with near-equal coordinates made equal.

mod background;
mod body;
mod face;
mod overlap;
mod pads;
mod shapes;
mod snap;
mod survey;

pub use background::Background;
pub use body::{Body, Role, Volume};
pub use face::Face;
pub use overlap::{faces_touch, overlap, share_carrier};
pub use pads::{Near, Pad, selects_nothing};
pub use survey::Survey;
#[cfg(test)]
pub use survey::shapes;

use super::bounds::BoundsTree;
use super::scene::{Conductor, Extent, Node, Selection};
use super::{Bounds, Scene, Vec3};
use crate::diagnostic::{Diagnostic, Place, Result};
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
        self.tree = BoundsTree::new(&self.bodies.iter().map(|body| body.bounds).collect::<Vec<_>>());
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
        let (pads, rims) = pads::select(self, index, parts, perfect)?;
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

    /// The card that made a part or a dielectric.
    pub fn place(&self, role: Role) -> Option<&'a Place> {
        match role {
            Role::Part { conductor, part } => Some(&self.scene.conductors[conductor].parts[part].place),
            Role::Dielectric(index) => Some(&self.scene.dielectrics[index].place),
            Role::Level | Role::Rim { .. } | Role::Wall => None,
        }
    }

    /// A fault at the cards of some bodies.
    pub fn fault(&self, message: String, roles: impl IntoIterator<Item = Role>) -> Diagnostic {
        roles.into_iter().filter_map(|role| self.place(role)).fold(Diagnostic::new(message), Diagnostic::at)
    }

    /// A fault at the cards of the first few bodies that reach a point.
    pub fn fault_near(&self, message: String, point: Vec3) -> Diagnostic {
        /// The coarsest tolerance, so that it takes in whatever may have been confused at the point.
        const REACH: f64 = 1e-5;
        const MOST_PLACES: usize = 4;
        let mut near: Vec<usize> = self.bodies_near(Bounds::of([point]), REACH).collect();
        near.retain(|&k| self.bodies[k].touches(point, REACH));
        near.sort_unstable();
        self.fault(message, near.iter().take(MOST_PLACES).map(|&k| self.bodies[k].role))
    }

    /// A point as messages show it.
    pub fn show(&self, point: Vec3) -> String {
        survey::show(self.survey.origin + point * self.survey.scale, self.survey.scale)
    }

    /// The refusal of two parts of different conductors that have `point` in common.
    pub fn collision(&self, mut bodies: [usize; 2], point: Vec3) -> Diagnostic {
        bodies.sort_unstable();
        let [a, b] = bodies.map(|k| self.bodies[k].conductor().map_or("", |c| &self.scene.conductors[c].name));
        let message = format!("conductors `{a}` and `{b}` touch or overlap at {}", self.show(point));
        self.fault(message, [1, 0].map(|k| self.bodies[bodies[k]].role))
            .hint("leave a gap between them, or give both parts one name to join them")
    }

    fn check_sheet(&self, body: &Body, conductor: &Conductor) -> std::result::Result<(), Diagnostic> {
        let Role::Part { conductor: index, part } = body.role else { return Ok(()) };
        let part = &conductor.parts[part];
        if body.volume != Volume::None || part.material.sigma.is_infinite() || self.sole_nodes[index].is_some() {
            return Ok(());
        }
        let (what, hint) = match self.survey.hole(&part.shape) {
            Some(hole) => {
                (format!("an open mesh, with a hole at {hole}"), "close the hole, so that it bounds a volume")
            }
            None => ("a sheet of no thickness".to_owned(), "give it a thickness"),
        };
        let message = format!("conductor `{}` has a conductivity and several terminals, but is {what}", conductor.name);
        Err(Diagnostic::new(message).at(&part.place).hint(hint))
    }

    fn check_height(&self, body: &Body, conductor: &Conductor) -> std::result::Result<(), Diagnostic> {
        match (self.background.stack.ground, &self.scene.ground_plane) {
            (Some(ground), Some((_, place))) if body.extent().min[2] <= ground + self.tolerance => {
                let message = format!("conductor `{}` touches the ground plane or reaches below it", conductor.name);
                Err(self.fault(message, [body.role]).at(place).hint("conductors must lie above the ground plane"))
            }
            _ => Ok(()),
        }
    }

    /// The refusal of a point charge that is not in open space or a dielectric.
    fn misplaced(&self, position: Vec3, place: &Place) -> Option<Diagnostic> {
        let point = self.snap.point(position);
        if self.background.stack.ground.is_some_and(|ground| point[2] <= ground + self.tolerance) {
            return Some(Diagnostic::new("the point charge is on or under the ground plane").at(place));
        }
        let (spot, reach) = (Bounds::of([point]), self.tolerance);
        let holds = |body: &&Body| body.touches(point, reach) || body.contains(point);
        let near = self.bodies_near(spot, reach).map(|k| &self.bodies[k]);
        let body = near.filter(|body| body.conductor().is_some()).find(holds)?;
        let name = &self.scene.conductors[body.conductor()?].name;
        let fault = Diagnostic::new(format!("the point charge is inside or on conductor `{name}`")).at(place);
        Some(fault.at(self.place(body.role)?).hint("use .charge to put charge on a conductor"))
    }
}
