//! The refusals of a model, and the cards and points that messages name.

use super::{Body, Model, Role, Volume};
use crate::diagnostic::{Diagnostic, Place};
use crate::geometry::scene::{Conductor, Node, Selection, Terminal};
use crate::geometry::{Bounds, Vec3};

pub fn selects_nothing(conductor: &Conductor, terminal: &Terminal) -> Diagnostic {
    let message = format!("terminal `{}` selects none of the surface of conductor `{}`", terminal.name, conductor.name);
    Diagnostic::new(message).at(&terminal.place).hint(match terminal.selection {
        Selection::Face { .. } | Selection::Facing(_) => {
            "no flat face lies in that plane of its bounding box; use `within` or `near`"
        }
        Selection::End { .. } => {
            "`face start` and `face end` need a cylinder, a cone or a wire whose end is not buried"
        }
        Selection::Within(_) | Selection::Turned(..) => {
            "the box must hold some area of the outer surface; check its corners and their unit"
        }
        Selection::Group(_) => "the group must be a surface of the conductor's mesh that is not buried",
        Selection::Whole | Selection::Near { .. } => "the radius must be positive, and not vanishingly small",
    })
}

impl<'a> Model<'a> {
    /// The card that made a part, a dielectric or a tool.
    fn place(&self, role: Role) -> Option<&'a Place> {
        match role {
            Role::Part { conductor, part } => Some(&self.scene.conductors[conductor].parts[part].place),
            Role::Dielectric(index) => Some(&self.scene.dielectrics[index].place),
            Role::Tool { cut, .. } => Some(&self.cuts[cut].place),
            Role::Level | Role::Rim { .. } | Role::Wall => None,
        }
    }

    /// A fault at the cards of some bodies.
    pub fn fault(&self, message: String, roles: impl IntoIterator<Item = Role>) -> Diagnostic {
        let mut places = Vec::from_iter(roles.into_iter().filter_map(|role| self.place(role)));
        places.dedup();
        places.into_iter().fold(Diagnostic::new(message), Diagnostic::at)
    }

    /// A fault at the cards of the first few bodies that reach a point.
    pub fn fault_near(&self, message: String, point: Vec3) -> Diagnostic {
        self.fault(message, self.roles_near(point))
    }

    pub fn roles_near(&self, point: Vec3) -> Vec<Role> {
        /// The coarsest tolerance, so that it takes in whatever may have been confused at the point.
        const REACH: f64 = 1e-5;
        const MOST_PLACES: usize = 4;
        let mut near: Vec<usize> = self.bodies_near(Bounds::of([point]), REACH).collect();
        near.retain(|&k| self.bodies[k].touches(point, REACH));
        near.sort_unstable();
        near.iter().take(MOST_PLACES).map(|&k| self.bodies[k].role).collect()
    }

    /// A point as messages show it.
    pub fn show(&self, point: Vec3) -> String {
        (self.survey.origin + point * self.survey.scale).show(self.survey.scale)
    }

    /// The refusal of two parts of different conductors that have `point` in common.
    pub fn collision(&self, mut bodies: [usize; 2], point: Vec3) -> Diagnostic {
        bodies.sort_unstable();
        let roles = [1, 0].map(|k| self.bodies[bodies[k]].role);
        self.touching(roles.map(|role| role.owner().unwrap_or(0)), roles, point)
    }

    /// The same for two conductors, whichever of their bodies reach the point.
    pub fn contact(&self, conductors: [usize; 2], point: Vec3) -> Diagnostic {
        self.touching(conductors, self.roles_near(point), point)
    }

    fn touching(&self, mut conductors: [usize; 2], roles: impl IntoIterator<Item = Role>, point: Vec3) -> Diagnostic {
        conductors.sort_unstable();
        let [a, b] = conductors.map(|k| &self.scene.conductors[k].name);
        let message = format!("conductors `{a}` and `{b}` touch or overlap at {}", self.show(point));
        self.fault(message, roles).hint("leave a gap between them, or give both parts one name to join them")
    }

    /// The refusal of a conductor's terminals on two nodes, which overlap, touch or the like at `point`.
    pub fn short(&self, conductor: usize, nodes: [Node; 2], how: &str, point: Vec3) -> Diagnostic {
        let conductor = &self.scene.conductors[conductor];
        let terminals = nodes.iter().filter_map(|&node| conductor.terminals.iter().find(|t| t.node == node));
        let names = terminals.clone().map(|terminal| terminal.name.as_str()).collect::<Vec<_>>().join("` and `");
        let message = format!("terminals `{names}` of conductor `{}` {how} at {}", conductor.name, self.show(point));
        let fault = terminals.fold(Diagnostic::new(message), |fault, terminal| fault.at(&terminal.place));
        fault.hint("that is a short circuit: leave resistive surface between them, or put them on one node")
    }

    pub(super) fn check_sheet(&self, body: &Body, conductor: &Conductor) -> Result<(), Diagnostic> {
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

    /// Bodies that are trimmed or grounded are checked once the surface is known.
    pub(super) fn check_height(&self, body: &Body, conductor: usize) -> Result<(), Diagnostic> {
        let is_low = self.background.stack.ground.is_some_and(|ground| body.extent().min[2] <= ground + self.tolerance);
        if is_low && !body.is_cut() && !self.is_grounded(conductor) {
            return Err(self.on_ground(conductor, [body.role]));
        }
        Ok(())
    }

    /// The refusal of a conductor that meets the ground plane where it is not at node 0.
    pub fn on_ground(&self, conductor: usize, roles: impl IntoIterator<Item = Role>) -> Diagnostic {
        let name = &self.scene.conductors[conductor].name;
        let fault = self.fault(format!("conductor `{name}` touches the ground plane or reaches below it"), roles);
        let fault = self.scene.ground_plane.iter().fold(fault, |fault, (_, place)| fault.at(place));
        fault.hint(match self.is_grounded(conductor) {
            true => "a resistive conductor must stand on the plane with a face, not with an edge or a point",
            false => "leave a gap, or if it stands on the plane give it a terminal on node 0",
        })
    }

    /// The refusal of a point charge that is not in open space or a dielectric.
    pub(super) fn misplaced(&self, position: Vec3, place: &Place) -> Option<Diagnostic> {
        let point = self.snap.point(position);
        if self.background.stack.ground.is_some_and(|ground| point[2] <= ground + self.tolerance) {
            return Some(Diagnostic::new("the point charge is on or under the ground plane").at(place));
        }
        let (spot, reach) = (Bounds::of([point]), self.tolerance);
        let holds = |&k: &usize| match &self.bodies[k] {
            body if body.conductor().is_none() => false,
            body if body.is_cut() => self.is_left_at(k, point),
            body => body.touches(point, reach) || body.contains(point),
        };
        let body = &self.bodies[self.bodies_near(spot, reach).find(holds)?];
        let name = &self.scene.conductors[body.conductor()?].name;
        let fault = Diagnostic::new(format!("the point charge is inside or on conductor `{name}`")).at(place);
        Some(fault.at(self.place(body.role)?).hint("use .charge to put charge on a conductor"))
    }
}
