//! From the words of terminals' cards to their pads.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::pads::{Cover, Groups};
use super::{Body, Face, Model, Pad, Role, Volume, faces_touch, selects_nothing};
use crate::diagnostic::Diagnostic;
use crate::geometry::bounds::LazyTree;
use crate::geometry::scene::{Conductor, Selection, Terminal};
use crate::geometry::{Bounds, Isometry, Vec3};

/// The pads of a conductor with these `parts`, and the bodies that draw their rims. A perfect conductor needs neither,
/// and its terminals only have to touch it.
pub fn select(model: &Model, index: usize, parts: &[Body], perfect: bool) -> Result<(Vec<Pad>, Vec<Body>), Diagnostic> {
    let conductor = &model.scene.conductors[index];
    let (mut pads, mut rims) = (Vec::new(), Vec::new());
    let extent = parts.iter().fold(Bounds::EMPTY, |all, body| all.union(&body.extent()));
    let is_sunk = model.background.stack.ground.is_some_and(|ground| extent.min[2] < ground);
    let is_trimmed = is_sunk || parts.iter().any(Body::is_cut);
    let (tree, groups, ends) = Default::default();
    let selector = Selector { model, conductor, parts, extent, is_trimmed, tree, groups, ends };
    for terminal in conductor.terminals.iter().filter(|terminal| terminal.selection != Selection::Whole) {
        let first = &conductor.terminals[0];
        if perfect && terminal.node != first.node {
            let (a, b, name) = (&first.name, &terminal.name, &conductor.name);
            let message = format!("conductor `{name}` is perfect, so it would short its terminals `{a}` and `{b}`");
            let fault = Diagnostic::new(message).at(&terminal.place).at(&first.place);
            return Err(fault.hint("give it a conductivity with material= or sigma=, or put the terminals on one node"));
        }
        let cover = selector.cover(terminal)?;
        let rim = match (&terminal.selection, &cover) {
            (Selection::Within(_), &Cover::Box(bounds)) => Some((bounds, Isometry::IDENTITY)),
            (_, Cover::Turned(bounds, frame)) => Some((*bounds, **frame)),
            _ => None,
        };
        if let Some((bounds, frame)) = rim {
            if perfect && !selector.is_reached(frame.bounds(&bounds)) {
                return Err(selects_nothing(conductor, terminal));
            }
            if !perfect && bounds.size().0.iter().filter(|&&side| side > 0.0).count() > 1 {
                rims.push(Body::turned_cuboid(Role::Rim { conductor: index }, bounds, &frame));
            }
        }
        pads.extend((!perfect).then_some(Pad { node: terminal.node, cover }));
    }
    Ok((pads, rims))
}

/// The ends of a cylinder or a cone, and its radius at the first.
type Rod = ([Vec3; 2], f64);

/// A conductor, with what its terminals look up.
struct Selector<'a> {
    model: &'a Model<'a>,
    conductor: &'a Conductor,
    parts: &'a [Body],
    extent: Bounds,
    /// Whether a cut or the ground plane may leave less than the extent.
    is_trimmed: bool,
    tree: LazyTree,
    /// By their names in lower case.
    groups: OnceCell<FxHashMap<String, Groups>>,
    /// What [`Self::free_ends`] gives for the end and for the start.
    ends: [OnceCell<Vec<Rod>>; 2],
}

impl Selector<'_> {
    fn parts_near(&self, bounds: Bounds) -> impl Iterator<Item = &Body> {
        let reach = self.model.tolerance;
        self.tree
            .search(self.parts, |body| body.bounds, move |other| other.meets(&bounds, reach))
            .map(|k| &self.parts[k])
    }

    fn cover(&self, terminal: &Terminal) -> Result<Cover, Diagnostic> {
        let &Self { model, conductor, extent, .. } = self;
        let nothing = || selects_nothing(conductor, terminal);
        match terminal.selection {
            Selection::Whole => Ok(Cover::Box(extent)),
            Selection::Facing(direction) => Ok(Cover::Facing(direction)),
            Selection::Face { axis, max } if self.is_trimmed => {
                Ok(Cover::Facing(Vec3::axis(axis) * if max { 1.0 } else { -1.0 }))
            }
            Selection::Face { axis, max } => {
                let mut side = extent.grown(extent.diagonal());
                side.min[axis] = if max { extent.max[axis] } else { extent.min[axis] };
                side.max[axis] = side.min[axis];
                Ok(Cover::Box(side))
            }
            Selection::Within(stated) => {
                let bounds = Bounds::of([stated.min, stated.max].map(|corner| model.snap.point(corner)));
                let room = extent.grown(0.25 * extent.diagonal());
                if bounds.meets(&extent, model.tolerance) {
                    Ok(Cover::Box(bounds.intersection(&room)))
                } else {
                    Err(nothing())
                }
            }
            Selection::Turned(stated, ref frame) => {
                let (origin, scale) = (model.survey.origin, model.survey.scale);
                let frame = Isometry { shift: (frame.shift - origin) / scale, ..**frame };
                let bounds = Bounds { min: stated.min / scale, max: stated.max / scale };
                let room = Bounds::of(extent.corners().map(|corner| frame.preimage(corner)));
                let cover = Cover::Turned(bounds.intersection(&room.grown(0.1 * extent.diagonal())), frame.into());
                bounds.meets(&room, model.tolerance).then_some(cover).ok_or_else(nothing)
            }
            Selection::End { start } => match self.ends[usize::from(start)].get_or_init(|| self.free_ends(start))[..] {
                [] => Err(nothing()),
                [(ends, radius)] => Ok(Cover::Disc(Box::new(Face::disc(ends[0], ends[0] - ends[1], radius)))),
                _ => {
                    let message = format!("several cylinders of conductor `{}` have such an end", conductor.name);
                    Err(Diagnostic::new(message)
                        .at(&terminal.place)
                        .hint("select the one you mean with `within` or `near`"))
                }
            },
            Selection::Group(ref name) => {
                if let Some(groups) = self.groups.get_or_init(|| self.gather_groups()).get(&name.to_lowercase()) {
                    return Ok(Cover::Groups(groups.clone()));
                }
                let message = format!(
                    "conductor `{}` has no surface group `{name}` for terminal `{}`",
                    conductor.name, terminal.name
                );
                Err(Diagnostic::new(message).at(&terminal.place).suggest(name, self.group_names().map(|group| group.1)))
            }
            Selection::Near { radius: None, .. } if conductor.terminals.len() > 1 => {
                let message =
                    format!("terminal `{}` needs a radius, since a point has infinite resistance", terminal.name);
                Err(Diagnostic::new(message)
                    .at(&terminal.place)
                    .hint("only a conductor's sole terminal may leave it out"))
            }
            Selection::Near { radius: Some(radius), .. } if radius <= 100.0 * model.tolerance * model.survey.scale => {
                Err(nothing())
            }
            Selection::Near { .. } => Ok(Cover::Near),
        }
    }

    /// Each group of each part's mesh, with its name.
    fn group_names(&self) -> impl Iterator<Item = ((usize, usize), &String)> + Clone {
        let parts = self.conductor.parts.iter().enumerate();
        let meshes = parts.filter_map(|(k, part)| Some((k, self.model.survey.mesh(&part.shape)?)));
        meshes.flat_map(|(k, mesh)| mesh.polyhedron.groups.iter().enumerate().map(move |(g, name)| ((k, g), name)))
    }

    fn gather_groups(&self) -> FxHashMap<String, Groups> {
        let mut extents: FxHashMap<(usize, usize), Bounds> = FxHashMap::default();
        for body in self.parts {
            let Role::Part { part, .. } = body.role else { continue };
            for (face, &group) in body.faces.iter().flat_map(|face| face.groups.iter().map(move |group| (face, group)))
            {
                extents.entry((part, group)).and_modify(|all| *all = all.union(&face.bounds)).or_insert(face.bounds);
            }
        }
        let mut named = FxHashMap::default();
        for (member, name) in self.group_names() {
            let groups =
                named.entry(name.to_lowercase()).or_insert(Groups { members: Vec::new(), bounds: Bounds::EMPTY });
            groups.members.push(member);
            groups.bounds = groups.bounds.union(extents.get(&member).unwrap_or(&Bounds::EMPTY));
        }
        named
    }

    /// The cylinders that `face start` or `face end` may mean, with that end first: a lone one, or those whose end has its
    /// centre clear of the other parts.
    fn free_ends(&self, start: bool) -> Vec<Rod> {
        let tolerance = self.model.tolerance;
        let rod = |body: &Body| match body.volume {
            Volume::Rod { ends: [a, b], radii } => Some(if start { ([a, b], radii[0]) } else { ([b, a], radii[1]) }),
            _ => None,
        };
        let mut rods: Vec<_> = self.parts.iter().filter_map(rod).collect();
        if rods.len() > 1 {
            rods.retain(|(ends, _)| {
                // Just outside the end, so that a part flush with it does not bury it.
                let point = ends[0] + (ends[0] - ends[1]).unit() * (100.0 * tolerance);
                !self.parts_near(Bounds::of([point])).any(|body| body.contains(point) || body.touches(point, tolerance))
            });
        }
        rods
    }

    /// Whether a box, which may be flat, a line or a point, reaches the surface of a part.
    fn is_reached(&self, bounds: Bounds) -> bool {
        let tolerance = self.model.tolerance;
        let probe = Body::cuboid(Role::Wall, bounds.grown(4.0 * tolerance));
        let holds = |other: &Bounds| probe.bounds.intersection(other) == *other;
        let meets = |face: &Face| {
            holds(&face.bounds)
                || face.edges.first().is_some_and(|edge| probe.contains(edge.ends[0]))
                || probe.faces.iter().any(|side| faces_touch(face, side, tolerance).is_some())
        };
        self.parts_near(bounds).any(|body| body.faces_near(bounds, tolerance).any(|k| meets(&body.faces[k])))
    }
}
