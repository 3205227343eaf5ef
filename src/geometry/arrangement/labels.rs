//! What lies on either side of a point on a face.

use std::cell::Cell;

use crate::diagnostic::Diagnostic;
use crate::geometry::bounds::LazyTree;
use crate::geometry::scene::{GROUND, Material, Node};
use crate::geometry::solids::{Body, Model, Pad, Presence, Role, Volume};
use crate::geometry::surface::Region;
use crate::geometry::zones::Zones;
use crate::geometry::{Bounds, Vec3};

/// What fills the space on one side of a face.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subdomain {
    /// With its slab.
    Background(usize),
    Ground,
    /// With its conductor.
    Metal(usize),
    /// A finite material that displaces the background, with its zone, which tells apart
    /// the pieces that a large region is cut into.
    Medium(Region, usize),
}

impl Subdomain {
    pub fn conductor(&self) -> Option<usize> {
        match *self {
            Self::Metal(conductor) => Some(conductor),
            Self::Medium(medium, _) => medium.conductor,
            Self::Background(_) | Self::Ground => None,
        }
    }

    /// Whether it is of the infinite surroundings, whose boundaries with each other are no patches.
    pub fn is_ambient(&self) -> bool {
        matches!(self, Self::Background(_) | Self::Ground)
    }
}

/// All that must be the same throughout a patch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Label {
    /// In front and behind.
    pub sides: [Subdomain; 2],
    /// The conductor of a perfect sheet that lies here.
    pub sheet: Option<usize>,
    /// The node of a terminal that covers it.
    pub node: Option<Node>,
}

impl Label {
    /// The conductor that it bounds or lies in.
    pub fn owner(&self) -> Option<usize> {
        self.sheet.or(self.sides[0].conductor()).or(self.sides[1].conductor())
    }

    /// The conductor whose outer surface it is.
    pub fn surface_of(&self) -> Option<usize> {
        self.owner().filter(|_| self.sides.iter().any(|side| side.conductor().is_none()))
    }

    pub fn is_metal(&self) -> bool {
        self.sheet.is_some() || self.sides.iter().any(|side| matches!(side, Subdomain::Metal(_)))
    }
}

/// A body's face that passes through a point.
pub struct Through<'a> {
    /// Whether the point's normal leads out of the body.
    pub outward: bool,
    pub groups: &'a [usize],
}

pub struct Labeller<'a> {
    model: &'a Model<'a>,
    zones: &'a Zones,
    /// For each terminal of each conductor, whether it has covered any point.
    used: Vec<Vec<Cell<bool>>>,
    /// For each of the scene's dielectrics, whether it has been found beside any point.
    found: Vec<Cell<bool>>,
    /// Over the terminals of each conductor.
    trees: Vec<LazyTree>,
    /// For each body, whether its cuts have left any point of it; for each cut, whether it has removed any.
    remains: Vec<Cell<bool>>,
    bites: Vec<Cell<bool>>,
}

/// The last part and the last dielectric body on one side of a point.
#[derive(Clone, Copy, Default)]
struct Uppermost {
    part: Option<usize>,
    dielectric: Option<usize>,
}

impl<'a> Labeller<'a> {
    pub fn new(model: &'a Model, zones: &'a Zones) -> Self {
        let used = model.pads.iter().map(|pads| vec![Cell::new(false); pads.len()]).collect();
        let found = vec![Cell::new(false); model.scene.dielectrics.len()];
        let [remains, bites] = [model.bodies.len(), model.cuts.len()].map(|count| vec![Cell::new(false); count]);
        Self {
            model,
            zones,
            used,
            found,
            remains,
            bites,
            trees: model.pads.iter().map(|_| LazyTree::default()).collect(),
        }
    }

    pub fn mark_used(&self, conductor: usize, terminal: usize) {
        self.used[conductor][terminal].set(true);
    }

    pub fn is_used(&self, conductor: usize, terminal: usize) -> bool {
        self.used[conductor][terminal].get()
    }

    /// Once all points are labelled: a warning for each dielectric of which nothing is left.
    pub fn displaced(&self) -> impl Iterator<Item = Diagnostic> {
        let is_gone = |k: usize| !self.found[k].get() && !self.model.background.has_layer(k);
        let hint = "conductors and the ground plane displace every dielectric, and a later dielectric an earlier one; \
                    to cut a hole in a conductor, use `.subtract`";
        let dielectrics = self.model.scene.dielectrics.iter().enumerate().filter(move |(k, _)| is_gone(*k));
        dielectrics.map(move |(_, own)| {
            Diagnostic::new("this dielectric is wholly displaced, so it has no effect").at(&own.place).hint(hint)
        })
    }

    pub fn remains(&self, body: usize) -> bool {
        self.remains[body].get()
    }

    pub fn bites(&self, cut: usize) -> bool {
        self.bites[cut].get()
    }

    /// The label at a point, or `None` where there is no patch. `through` finds a body's face there; a body that has
    /// none must be clear of the point.
    pub fn label(
        &self,
        [point, normal]: [Vec3; 2],
        through: impl Fn(usize, &'a Body) -> Option<Through<'a>>,
    ) -> Result<Option<Label>, Diagnostic> {
        let model = self.model;
        let mut uppermost = [Uppermost::default(); 2];
        let (mut sheet, mut some_part, mut groups) = (None, None, Vec::new());
        let near = model.bodies_near(Bounds::of([point]), 4.0 * model.tolerance);
        let presence = |index: usize| {
            let (body, face) = (&model.bodies[index], through(index, &model.bodies[index]));
            let inside = face.as_ref().map_or_else(|| [body.contains(point); 2], |face| [!face.outward, face.outward]);
            (inside != [false; 2]).then_some(((index, inside), face))
        };
        let (present, faces): (Vec<Presence>, Vec<_>) =
            near.filter(|&index| model.bodies[index].role.is_solid()).filter_map(presence).unzip();
        for (&(index, inside), face) in
            present.iter().zip(faces).filter(|(own, _)| model.bodies[own.0].role.cut().is_none())
        {
            let body = &model.bodies[index];
            let inside = model.trimmed((index, inside), &present, &|cut| self.bites[cut].set(true));
            self.remains[index].set(self.remains(index) || inside != [false; 2]);
            if let (Role::Part { conductor, part }, true) = (body.role, inside != [false; 2]) {
                if let Some(other) = some_part.filter(|&k: &usize| model.bodies[k].conductor() != Some(conductor)) {
                    return Err(model.collision([index, other], point));
                }
                some_part = Some(index);
                groups.extend(face.iter().flat_map(|face| face.groups).map(|&group| (part, group)));
            }
            for top in uppermost.iter_mut().zip(inside).filter_map(|(top, inside)| inside.then_some(top)) {
                match body.role {
                    Role::Dielectric(k) => top.dielectric = top.dielectric.max(Some(k)),
                    _ if body.volume == Volume::None => sheet = sheet.max(Some(index)),
                    _ => top.part = top.part.max(Some(index)),
                }
            }
        }
        let beside = |side: usize| point + normal * (model.tolerance * [1.0, -1.0][side]);
        let sides = [0, 1].map(|side| self.subdomain(uppermost[side], beside(side)));
        let is_on_ground = sides.contains(&Subdomain::Ground);
        if let Some(body) = some_part.filter(|_| is_on_ground).map(|index| &model.bodies[index])
            && let Some(conductor) = body.conductor().filter(|&conductor| !model.is_grounded(conductor))
        {
            return Err(model.on_ground(conductor, [body.role]));
        }
        let is_metal = |side: &Subdomain| matches!(side, Subdomain::Metal(_));
        let buried = is_on_ground || uppermost.iter().all(|top| top.part > sheet) || sides.iter().any(is_metal);
        let sheet = sheet.filter(|_| !buried).and_then(|index| model.bodies[index].conductor());
        if sheet.is_none() && (sides[0] == sides[1] || sides.iter().all(Subdomain::is_ambient)) {
            return Ok(None);
        }
        let mut label = Label { sides, sheet, node: None };
        if let Some(conductor) = label.surface_of() {
            label.node = self.node(conductor, [point, normal], &groups)?;
            // The foot of a resistive conductor is a terminal.
            let is_foot = is_on_ground && !model.perfect[conductor];
            if let Some(node) = is_foot.then(|| label.node.replace(GROUND)).flatten().filter(|&node| node != GROUND) {
                return Err(model.short(conductor, [node, GROUND], "overlap", point));
            }
        }
        Ok(Some(label))
    }

    fn subdomain(&self, uppermost: Uppermost, point: Vec3) -> Subdomain {
        let (model, scene) = (self.model, self.model.scene);
        let Some(stratum) = model.background.at(point[2]) else { return Subdomain::Ground };
        let medium = |material: Material, conductor: Option<usize>| {
            let medium = Region { material, slab: stratum.slab, conductor };
            Subdomain::Medium(medium, self.zones.zone(&medium, point))
        };
        if let Some(body) = uppermost.part.map(|index| &model.bodies[index])
            && let Role::Part { conductor, part } = body.role
        {
            let material = scene.conductors[conductor].parts[part].material;
            return if model.is_metal(body) { Subdomain::Metal(conductor) } else { medium(material, Some(conductor)) };
        }
        let body = uppermost.dielectric.filter(|&body| Some(body) > stratum.layer);
        body.inspect(|&body| self.found[body].set(true));
        match body.map(|body| scene.dielectrics[body].material) {
            Some(material) if material != model.background.stack.materials[stratum.slab] => medium(material, None),
            _ => Subdomain::Background(stratum.slab),
        }
    }

    fn node(
        &self,
        conductor: usize,
        [point, normal]: [Vec3; 2],
        groups: &[(usize, usize)],
    ) -> Result<Option<Node>, Diagnostic> {
        let (pads, tolerance, spot) = (&self.model.pads[conductor], self.model.tolerance, Bounds::of([point]));
        let near = self.trees[conductor].search(pads, Pad::bounds, |bounds| bounds.meets(&spot, 4.0 * tolerance));
        let mut node = None;
        for k in near.filter(|&k| pads[k].covers(point, normal, groups, tolerance)) {
            self.mark_used(conductor, k);
            if let Some(other) = node.replace(pads[k].node).filter(|&other| other != pads[k].node) {
                return Err(self.model.short(conductor, [other, pads[k].node], "overlap", point));
            }
        }
        Ok(node)
    }
}
