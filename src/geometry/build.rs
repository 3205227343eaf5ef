//! From a scene to its surface.

use std::f64::consts::PI;

use super::scene::{Conductor, Selection, Shape};
use super::surface::{Contact, Fill, Patch, Region, SeamSpan, Side, Stack};
use super::{Bounds, PatchMap, Scene, Surface, Vec3};
use crate::diagnostic::{Diagnostic, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BuildOptions {
    /// Whether each facet of a mesh stays one patch.
    pub keep_panels: bool,
    /// The accuracy asked of the solution, which bounds how far meshes may be simplified.
    pub tolerance: f64,
}

/// Finds the boundaries of all conductors and dielectrics and cuts them into patches.
pub fn build(scene: &Scene, _options: &BuildOptions) -> Result<Surface> {
    if !scene.dielectrics.is_empty() {
        return Err(Diagnostic::new("dielectrics are not supported yet").into());
    }
    let mut boxes = Vec::new();
    for (index, conductor) in scene.conductors.iter().enumerate() {
        for part in &conductor.parts {
            let Shape::Box(bounds) = part.shape else {
                return Err(Diagnostic::new("only boxes are supported yet").at(&part.place).into());
            };
            boxes.push((index, part, bounds));
        }
    }
    let all = boxes.iter().fold(Bounds::EMPTY, |all, b| all.union(&b.2));
    let (origin, scale) = if boxes.is_empty() { (Vec3::ZERO, 1.0) } else { (all.centre(), all.diagonal()) };
    let ground = scene.ground_plane.as_ref().map(|(z, _)| (z - origin[2]) / scale);
    let stack = Stack { interfaces: Vec::new(), materials: vec![scene.medium], ground };
    let mut surface = Surface { origin, scale, stack, ..Surface::default() };
    for (k, &(index, part, bounds)) in boxes.iter().enumerate() {
        if let Some(other) = boxes[..k].iter().find(|other| other.2.distance(&bounds) == 0.0) {
            return Err(Diagnostic::new("parts that touch are not supported yet")
                .at(&part.place)
                .at(&other.1.place)
                .into());
        }
        let local = Bounds { min: (bounds.min - origin) / scale, max: (bounds.max - origin) / scale };
        let conductor = &scene.conductors[index];
        let mut inside = Fill::Metal;
        if part.material.sigma.is_finite() && conductor.terminals[0].selection != Selection::Whole {
            inside = Fill::Region(surface.regions.len());
            surface.regions.push(Region { material: part.material, slab: 0, conductor: Some(index) });
        }
        add_box(&mut surface, local, inside, index, conductor);
    }
    Ok(surface)
}

fn add_box(surface: &mut Surface, bounds: Bounds, inside: Fill, index: usize, conductor: &Conductor) {
    for terminal in &conductor.terminals {
        let contact = Contact { conductor: index, node: Some(terminal.node) };
        if !surface.contacts.contains(&contact) {
            surface.contacts.push(contact);
        }
    }
    let flat = (0..3).find(|&k| bounds.size()[k] == 0.0);
    let first_seam = 12 * surface.regions.len().saturating_sub(1);
    for (axis, max) in (0..3).flat_map(|axis| [(axis, false), (axis, true)]) {
        if flat.is_some_and(|flat| flat != axis || !max) {
            continue;
        }
        let along = if max { [(axis + 1) % 3, (axis + 2) % 3] } else { [(axis + 2) % 3, (axis + 1) % 3] };
        let bits = |i: usize, j: usize| usize::from(max) << axis | i << along[0] | j << along[1];
        let corner = |bits: usize| Vec3::from_fn(|k| if bits >> k & 1 == 1 { bounds.max[k] } else { bounds.min[k] });
        let sides = [(bits(0, 0), 1), (bits(1, 0), 1), (bits(0, 0), 0), (bits(0, 1), 0)].map(|(start, k)| {
            let k = along[k];
            let seam = first_seam + 4 * k + (start >> ((k + 1) % 3) & 1) + 2 * (start >> ((k + 2) % 3) & 1);
            Side {
                seam: (inside != Fill::Metal).then_some(SeamSpan { seam, ends: [0.0, 1.0] }),
                opening: if flat.is_some() { 2.0 * PI } else { 1.5 * PI },
            }
        });
        let covers = |selection: &Selection| inside == Fill::Metal || *selection == Selection::Face { axis, max };
        let node = conductor.terminals.iter().find(|t| covers(&t.selection)).map(|t| t.node);
        surface.patches.push(Patch {
            map: PatchMap::bilinear([bits(0, 0), bits(1, 0), bits(1, 1), bits(0, 1)].map(corner)),
            fills: [Fill::Background, if flat.is_some() { Fill::Background } else { inside }],
            conductor: Some(index),
            contact: surface.contacts.iter().position(|c| c.conductor == index && c.node == node),
            sides,
        });
    }
}
