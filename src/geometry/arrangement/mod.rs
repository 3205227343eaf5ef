//! The Boolean operations: from overlapping bodies to the boundaries between unlike things.
//!
//! Faces on one carrier are taken together. Their edges, and those in which other faces cut them, divide the carrier
//! into cells. One point of each cell shows what lies on its two sides, and like cells are then joined.

mod cells;
mod division;
mod interior;
mod islands;
mod labels;
mod network;
mod pairs;
mod panes;

pub use cells::cells;
pub use labels::{Label, Labeller, Subdomain};
pub use network::{Network, Step};
pub use pairs::Pairs;

use super::bounds::BoundsTree;
use super::curves::{Carrier, Chart, Edge};
use super::failure::Failure;
use super::solids::{Body, Face, Model, Role};
use super::{Bounds, Vec3};
use division::{Division, LabelledPane};
use interior::interior_point;
use labels::Through;

/// A connected piece of one pane of a carrier, with one label.
pub struct Area {
    pub chart: Chart,
    /// With the area on their left: the outline, then the holes. All of a curved element needs none.
    pub loops: Vec<Vec<Edge>>,
    pub label: Label,
    /// Whether it is an input's panel, whose corners must stay.
    pub panel: bool,
    /// The body and the face that it lies on, unless several faces share its carrier.
    pub face: Option<(usize, usize)>,
}

/// Faces on one carrier, as body and face.
type Group = [(usize, usize)];

struct Arranger<'a> {
    model: &'a Model<'a>,
    pairs: &'a Pairs,
    labeller: &'a Labeller<'a>,
}

/// The areas, and the vertices on [suspect](Pairs::is_suspect) faces. If two conductors touch at all, they do so at one of
/// those or at one of the suspect points.
pub fn areas<'a>(
    model: &'a Model,
    pairs: &'a Pairs,
    labeller: &'a Labeller<'a>,
) -> Result<(Vec<Area>, Vec<Vec3>), Failure> {
    let arranger = Arranger { model, pairs, labeller };
    let faces = model.bodies.iter().enumerate().flat_map(|(b, body)| (0..body.faces.len()).map(move |f| (b, f)));
    let mut faces: Vec<(usize, usize)> = faces.collect();
    faces.sort_by_key(|&face| arranger.group_of(face));
    let (mut areas, mut divisions, mut suspects) = (Vec::new(), Vec::new(), Vec::new());
    for group in faces.chunk_by(|&a, &b| arranger.group_of(a) == arranger.group_of(b)) {
        let is_cut = group.iter().any(|&face| !pairs.cuts[arranger.number(face)].is_empty());
        let is_solid = |&(body, _): &(usize, usize)| model.bodies[body].role.is_solid();
        let is_rim = |&(body, _): &(usize, usize)| matches!(model.bodies[body].role, Role::Rim { .. });
        if !group.iter().any(is_solid) && (!is_cut || group.iter().all(is_rim)) {
            continue;
        }
        let Some(outlines) = (!is_cut).then(|| arranger.uncut(group)).flatten() else {
            let division = arranger.divide(group)?;
            if group.iter().any(|&face| pairs.is_suspect[arranger.number(face)]) {
                suspects.extend(&division.network.vertices);
            }
            divisions.push(division);
            continue;
        };
        let (panel, face) = (model.bodies[group[0].0].panels, lone(group));
        for (chart, loops) in outlines {
            areas.extend(arranger.label(group, &chart, &loops)?.map(|label| Area { chart, loops, label, panel, face }));
        }
    }
    division::join(&divisions, model.tolerance, &mut areas)?;
    Ok((areas, suspects))
}

fn lone(group: &Group) -> Option<(usize, usize)> {
    (group.len() == 1).then(|| group[0])
}

impl<'a> Arranger<'a> {
    fn number(&self, (body, face): (usize, usize)) -> usize {
        self.pairs.first_face[body] + face
    }

    fn group_of(&self, face: (usize, usize)) -> usize {
        self.pairs.group[self.number(face)]
    }

    fn face(&self, (body, face): (usize, usize)) -> &'a Face {
        &self.model.bodies[body].faces[face]
    }

    /// The outlines of a whole sphere, of a curved element or of a lone flat face, which need no arranging.
    fn uncut(&self, group: &Group) -> Option<Vec<(Chart, Vec<Vec<Edge>>)>> {
        let face = self.face(group[0]);
        if let Some(element) = face.element().filter(|_| group.len() == 1 || face.carrier.is_element()) {
            return Some(vec![(Chart::new(&Carrier::Element(element.clone()), Vec3::SKEW), Vec::new())]);
        }
        match face.carrier {
            Carrier::Sphere { centre, radius } => {
                Some(panes::cubed_sphere(centre, radius).map(|(chart, sides)| (chart, vec![sides])).collect())
            }
            Carrier::Plane { normal, .. } if group.len() == 1 => {
                Some(vec![(Chart::new(&face.carrier, normal), face.loops()?)])
            }
            _ => None,
        }
    }

    fn divide(&self, group: &Group) -> Result<Division, Failure> {
        let tolerance = self.model.tolerance;
        let larger =
            |best: &'a Face, next: &'a Face| if next.bounds.diagonal() > best.bounds.diagonal() { next } else { best };
        let carrier = &group.iter().map(|&face| self.face(face)).fold(self.face(group[0]), larger).carrier;
        let (mut edges, mut hard) = (Vec::new(), Vec::new());
        for &face in group {
            edges.extend_from_slice(&self.face(face).edges);
            hard.resize(edges.len(), self.model.bodies[face.0].panels);
        }
        edges.extend(group.iter().flat_map(|&face| &self.pairs.cuts[self.number(face)]).cloned());
        hard.resize(edges.len(), false);
        let panels = hard.contains(&true);
        let (panes, dividers) = panes::panes(carrier, &edges);
        edges.extend(dividers);
        hard.resize(edges.len(), true);

        let network = Network::weld(&edges, &crossings(&edges, carrier, tolerance), tolerance);
        let mut division =
            Division { hard: vec![false; network.links.len()], network, panes: Vec::new(), panels, face: lone(group) };
        let network = &division.network;
        network.steps.iter().for_each(|step| division.hard[step.half / 2] |= hard[step.edge]);
        for pane in panes {
            let links: Vec<usize> =
                (0..network.links.len()).filter(|&k| pane.holds(&network.links[k].edge, tolerance)).collect();
            let mut labels = vec![None; 2 * network.links.len()];
            for cell in cells(&pane.chart, network, &links) {
                let label = self.label(group, &pane.chart, &network.outline(&cell))?;
                cell.iter().flatten().for_each(|&half| labels[half] = label);
            }
            division.panes.push(LabelledPane { chart: pane.chart, links, labels });
        }
        Ok(division)
    }

    fn label(&self, group: &Group, chart: &Chart, loops: &[Vec<Edge>]) -> Result<Option<Label>, Failure> {
        let tolerance = self.model.tolerance;
        let point = interior_point(chart, loops, tolerance).ok_or_else(|| Failure::Degenerate(loops[0][0].ends[0]))?;
        let normal = chart.carrier.normal(point);
        let spot = Bounds::of([point]);
        let reach = 4.0 * tolerance;
        let through = |index: usize, body: &'a Body| {
            let in_group = |&k: &usize| self.group_of((index, k)) == self.group_of(group[0]);
            let face = match *group {
                // A lone face need not be quite flat, and holds every cell that is not in one of its holes.
                [(only, face)] => (only == index).then(|| &body.faces[face]).filter(|face| face.holds(point)),
                _ => {
                    body.faces_near(spot, reach).filter(in_group).map(|k| &body.faces[k]).find(|face| face.holds(point))
                }
            }?;
            Some(Through {
                outward: face.outward == (face.carrier.normal(point).dot(normal) > 0.0),
                groups: &face.groups,
            })
        };
        let is_face = |k: usize| {
            !matches!(self.model.bodies[k].role, Role::Rim { .. }) && through(k, &self.model.bodies[k]).is_some()
        };
        if !self.model.bodies_near(spot, reach).any(is_face) {
            return Ok(None);
        }
        Ok(self.labeller.label([point, normal], through)?)
    }
}

/// The points at which edges on a carrier cross or touch.
fn crossings(edges: &[Edge], carrier: &Carrier, tolerance: f64) -> Vec<Vec3> {
    let boxes: Vec<Bounds> = edges.iter().map(Edge::bounds).collect();
    let tree = BoundsTree::new(&boxes);
    let mut points = Vec::new();
    for (k, edge) in edges.iter().enumerate() {
        for other in tree.search(|other| other.meets(&boxes[k], tolerance)).filter(|&other| other > k) {
            edge.cross(&edges[other], carrier, tolerance, &mut points);
        }
    }
    points
}
