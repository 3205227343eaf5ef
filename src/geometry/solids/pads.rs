//! The surface that each terminal selects.

use super::{Body, Face, Model, Role};
use crate::geometry::curves::frame;
use crate::geometry::scene::{Node, Selection};
use crate::geometry::{Bounds, Isometry, Vec3};

/// A terminal on a conductor that is not all perfect.
#[derive(Debug)]
pub struct Pad {
    pub node: Node,
    pub(super) cover: Cover,
}

#[derive(Debug)]
pub(super) enum Cover {
    Box(Bounds),
    Turned(Bounds, Box<Isometry>),
    Disc(Box<Face>),
    Ball(Vec3, f64),
    Groups(Groups),
    /// A `near` terminal, which has to wait until the surface is known.
    Near,
    /// So has the supporting plane with this normal, unless it is a side of the parts' bounding box.
    Facing(Vec3),
}

/// The surface groups of one name.
#[derive(Clone, Debug)]
pub(super) struct Groups {
    /// Parts, each with one of its mesh's groups.
    pub(super) members: Vec<(usize, usize)>,
    pub(super) bounds: Bounds,
}

/// A `near` terminal on a conductor that is not all perfect.
pub struct Near {
    pub conductor: usize,
    pub terminal: usize,
    pub point: Vec3,
    pub radius: Option<f64>,
}

impl Pad {
    /// A box that holds all that it covers.
    pub fn bounds(&self) -> Bounds {
        match &self.cover {
            Cover::Box(bounds) | Cover::Groups(Groups { bounds, .. }) => *bounds,
            Cover::Turned(bounds, frame) => frame.bounds(bounds),
            Cover::Disc(disc) => disc.bounds,
            Cover::Ball(centre, radius) => Bounds::of([*centre]).grown(*radius),
            Cover::Near | Cover::Facing(_) => Bounds::EMPTY,
        }
    }

    /// Whether it covers the surface at a point with this normal, in these groups of parts' meshes.
    pub fn covers(&self, point: Vec3, normal: Vec3, groups: &[(usize, usize)], tolerance: f64) -> bool {
        const PARALLEL: f64 = 1.0 - 1e-9;
        let holds = |bounds: &Bounds, point: Vec3, normal: Vec3, reach: f64| {
            bounds.meets(&Bounds::of([point]), reach)
                && (0..3).all(|k| bounds.size()[k] > 0.0 || normal[k].abs() > PARALLEL)
        };
        match &self.cover {
            Cover::Box(bounds) => holds(bounds, point, normal, tolerance),
            Cover::Turned(bounds, frame) => {
                holds(bounds, frame.preimage(point), frame.preimage(frame.shift + normal), 2.0 * tolerance)
            }
            Cover::Disc(disc) => disc.touches(point, 2.0 * tolerance),
            Cover::Ball(centre, radius) => (point - *centre).norm() <= radius + tolerance,
            Cover::Groups(named) => groups.iter().any(|group| named.members.contains(group)),
            Cover::Near | Cover::Facing(_) => false,
        }
    }
}

impl Model<'_> {
    pub fn near_terminals(&self) -> Vec<Near> {
        let mut found = Vec::new();
        for (index, conductor) in self.scene.conductors.iter().enumerate().filter(|(index, _)| !self.perfect[*index]) {
            for (k, terminal) in conductor.terminals.iter().enumerate() {
                if let Selection::Near { point, radius } = terminal.selection {
                    let radius = radius.map(|radius| radius / self.survey.scale);
                    found.push(Near { conductor: index, terminal: k, point: self.snap.point(point), radius });
                }
            }
        }
        found
    }

    /// Whether any terminal waits for [`Self::settle_faces`].
    pub fn has_unsettled_faces(&self) -> bool {
        self.pads.iter().flatten().any(|pad| matches!(pad.cover, Cover::Facing(_)))
    }

    /// Places those terminals, given how far a conductor's surface reaches in a direction.
    pub fn settle_faces(&mut self, support: impl Fn(usize, Vec3) -> f64) {
        for (conductor, pad) in
            self.pads.iter_mut().enumerate().flat_map(|(k, pads)| pads.iter_mut().map(move |pad| (k, pad)))
        {
            if let Cover::Facing(direction) = pad.cover {
                let axes = frame(direction);
                let height = support(conductor, direction) * axes[2].dot(direction).signum();
                let plane = Bounds { min: Vec3::new(-1.0, -1.0, height), max: Vec3::new(1.0, 1.0, height) };
                pad.cover = Cover::Turned(plane, Isometry { axes, shift: Vec3::ZERO }.into());
            }
        }
    }

    /// Centres a `near` terminal on a point of the surface, and returns the ball that draws its rim.
    pub fn settle(&mut self, &Near { conductor, terminal, .. }: &Near, centre: Vec3, radius: f64) -> Body {
        self.pads[conductor][terminal].cover = Cover::Ball(centre, radius);
        Body::ball(Role::Rim { conductor }, centre, [0.0, radius])
    }
}
