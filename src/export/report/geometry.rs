//! The solids as the report draws them, in the surface's own coordinates.

use serde_json::{Value, json};

use super::floats;
use crate::geometry::section::Section;
use crate::geometry::surface::{Fill, Patch};
use crate::geometry::{Bounds, Surface, Vec3};
use crate::netlist::Deck;

/// The intervals along a curved side of a patch.
const CURVE_INTERVALS: usize = 12;

/// How far a cross-section is drawn along z, as a share of its diagonal.
const SECTION_DEPTH: f64 = 0.5;

/// Grids of points.
#[derive(Default)]
pub struct Mesh {
    /// The conductor or −1, whether it is a terminal, and the grid's shape.
    sheets: Vec<(isize, bool, usize, usize)>,
    points: Vec<Vec3>,
}

impl Mesh {
    pub fn add(
        &mut self,
        conductor: Option<usize>,
        terminal: bool,
        shape: [usize; 2],
        points: impl Iterator<Item = Vec3>,
    ) {
        self.sheets.push((conductor.map_or(-1, |index| index as isize), terminal, shape[0], shape[1]));
        self.points.extend(points);
    }

    pub fn data(&self) -> Value {
        json!({"sheets": self.sheets, "points": floats(self.points.iter().flat_map(|point| point.0))})
    }
}

/// `None` if there is nothing to draw.
pub fn of(deck: &Deck, surface: &Surface) -> Option<Value> {
    match &deck.section {
        Some(section) => Some(extruded(deck, section)),
        None => (!surface.patches.is_empty()).then(|| solids(deck, surface)),
    }
}

fn solids(deck: &Deck, surface: &Surface) -> Value {
    let node = |patch: &Patch| surface.contacts[patch.contact?].node;
    // A conductor that is one node all over keeps its own colour.
    let mut resistive = vec![false; deck.scene.conductors.len()];
    surface
        .patches
        .iter()
        .filter(|patch| node(patch).is_none())
        .filter_map(|p| p.conductor)
        .for_each(|k| resistive[k] = true);
    let (mut mesh, mut anchors) = (Mesh::default(), vec![(f64::MIN, Vec3::ZERO); surface.contacts.len()]);
    for patch in surface.patches.iter().filter(|patch| patch.conductor.is_some() || bounds_dielectric(surface, patch)) {
        let [rows, columns] = patch.map.degree().map(|degree| if degree > 1 { CURVE_INTERVALS } else { 1 });
        let at = |k: usize, count: usize| 2.0 * k as f64 / count as f64 - 1.0;
        let points = (0..=rows).flat_map(|i| (0..=columns).map(move |j| patch.map.point(at(i, rows), at(j, columns))));
        let terminal = node(patch).is_some() && patch.conductor.is_some_and(|conductor| resistive[conductor]);
        mesh.add(patch.conductor, terminal, [rows + 1, columns + 1], points);
        // A label goes on its contact's highest patch.
        let middle = patch.map.point(0.0, 0.0);
        patch.contact.filter(|&k| middle[2] > anchors[k].0).into_iter().for_each(|k| anchors[k] = (middle[2], middle));
    }
    let nodes =
        surface.contacts.iter().zip(anchors).filter_map(|(contact, (_, at))| {
            Some(label(&deck.circuit.nodes[contact.node?], Some(contact.conductor), at))
        });
    let charges = deck.scene.point_charges.iter().map(|charge| {
        label(&format!("{:e} C", charge.coulombs), None, (charge.position - surface.origin) / surface.scale)
    });
    json!({
        "origin": surface.origin.0,
        "scale": surface.scale,
        "conductors": deck.scene.conductors.iter().map(|conductor| conductor.name.as_str()).collect::<Value>(),
        "mesh": mesh.data(),
        "labels": nodes.chain(charges).collect::<Value>(),
        "ground": surface.stack.ground.as_slice(),
        "interfaces": surface.stack.interfaces,
    })
}

/// The planar layers, with heights in metres. An outer layer has no height on its far side.
pub fn stack(Surface { stack, origin, scale, .. }: &Surface) -> Value {
    let metres = |z: f64| origin[2] + z * scale;
    let heights = [stack.ground].into_iter().chain(stack.interfaces.iter().copied().map(Some)).chain([None]);
    let heights: Vec<_> = heights.map(|z| z.map(metres)).collect();
    let slabs = heights.windows(2).zip(&stack.materials).enumerate().map(|(k, (z, material))| {
        json!({"z": z, "epsr": material.epsr, "sigma": material.sigma.max(stack.cut.get(k).copied().unwrap_or(0.0))})
    });
    json!({"ground": heights[0], "slabs": slabs.collect::<Value>()})
}

/// Whether a patch parts two unlike dielectrics, of which one is a body.
fn bounds_dielectric(surface: &Surface, patch: &Patch) -> bool {
    let regions = patch.fills.map(|fill| if let Fill::Region(k) = fill { Some(&surface.regions[k]) } else { None });
    let materials = regions.map(|region| region.map(|region| region.material));
    regions.iter().flatten().all(|region| region.conductor.is_none()) && materials[0] != materials[1]
}

fn extruded(deck: &Deck, section: &Section) -> Value {
    let (bounds, names) = (Bounds::of(section.points.iter().copied()), &deck.circuit.nodes[1..]);
    let (mut mesh, mut labels) = (Mesh::default(), vec![Value::Null; section.conductors]);
    for segment in &section.segments {
        let ends = segment.ends.map(|end| (section.points[end] - bounds.centre()) / bounds.diagonal());
        let corners = ends.map(|end| [end, end + Vec3::axis(2) * SECTION_DEPTH]);
        mesh.add(segment.conductor, false, [2, 2], corners.into_iter().flatten());
        segment.conductor.into_iter().for_each(|k| labels[k] = label(&names[k], Some(k), corners[0][1]));
    }
    json!({
        "origin": bounds.centre().0,
        "scale": bounds.diagonal(),
        "conductors": names,
        "mesh": mesh.data(),
        "labels": labels,
        "ground": [],
        "interfaces": [],
    })
}

fn label(text: &str, conductor: Option<usize>, at: Vec3) -> Value {
    json!({"text": text, "part": conductor, "at": at.0})
}
