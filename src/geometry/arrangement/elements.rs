//! Labels the curved elements of meshes, which are taken whole or not at all.

use std::sync::Arc;

use super::labels::{Label, Labeller, Through};
use crate::diagnostic::Diagnostic;
use crate::geometry::curves::{Curve, Edge};
use crate::geometry::layout::Tile;
use crate::geometry::probe::nearest_point;
use crate::geometry::solids::{Body, Element, Model, Role};
use crate::geometry::{Bounds, PatchMap, Vec3};

/// The parameters at which an element must have one label: near its middle, its corners and its sides.
const PROBES: [f64; 3] = [0.07, -0.97, 0.96];

/// The tiles of all curved elements that are patches.
pub fn element_tiles(model: &Model, labeller: &Labeller) -> Result<Vec<Tile>, Diagnostic> {
    let mut tiles = Vec::new();
    for (index, body) in model.bodies.iter().enumerate() {
        for element in &body.elements {
            if let Some(label) = label(model, labeller, index, element)? {
                tiles.push(Tile::new(element.map.clone(), sides(element, model.tolerance), None, label));
            }
        }
    }
    Ok(tiles)
}

fn label<'a>(
    model: &'a Model,
    labeller: &Labeller<'a>,
    index: usize,
    element: &'a Element,
) -> Result<Option<Label>, Diagnostic> {
    let reach = 4.0 * model.tolerance;
    // Meshes that share a surface hold the same elements: the first of them gives the patch.
    let corners = |map: &PatchMap| [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(|(u, v)| map.point(u, v));
    let is_twin = |other: &&Element| {
        let [middle, ..] = element.map.frame(0.0, 0.0);
        corners(&other.map).iter().all(|&p| corners(&element.map).iter().any(|&q| (p - q).norm() <= reach))
            && (nearest_point(&other.map, middle) - middle).norm() <= reach + 1e-6 * element.bounds.diagonal()
    };
    let others: Vec<usize> = model.bodies_near(element.bounds, reach).filter(|&k| k != index).collect();
    let twins =
        others.iter().filter_map(|&k| Some((k, model.bodies[k].elements_near(element.bounds, reach).find(is_twin)?)));
    let twins: Vec<(usize, &Element)> = twins.chain([(index, element)]).collect();
    if twins.iter().any(|twin| twin.0 < index) {
        return Ok(None);
    }
    let normal_at = |map: &PatchMap, u: f64, v: f64| {
        let [point, along_u, along_v] = map.frame(u, v);
        [point, along_u.cross(along_v).unit()]
    };
    let through = |k: usize, _: &Body| {
        let twin = twins.iter().find(|twin| twin.0 == k)?.1;
        let outward = normal_at(&twin.map, 0.0, 0.0)[1].dot(normal_at(&element.map, 0.0, 0.0)[1]) > 0.0;
        Some(Through { outward, groups: &twin.groups })
    };
    let probes = PROBES.iter().flat_map(|&u| PROBES.map(|v| normal_at(&element.map, u, v)));
    let mut found = None;
    for probe in probes.take(if others.is_empty() && model.perfect.iter().all(|&p| p) { 1 } else { usize::MAX }) {
        let label = labeller.label(probe, through)?;
        let solid = |k: &&usize| matches!(model.bodies[**k].role, Role::Part { .. } | Role::Dielectric(_));
        let lies_on = others.iter().filter(solid).find(|&&k| model.bodies[k].touches(probe[0], reach));
        if let Some(&other) = lies_on.filter(|&&k| [k, index].iter().all(|&k| model.bodies[k].conductor().is_some()))
            && model.bodies[other].conductor() != model.bodies[index].conductor()
        {
            return Err(model.collision([index, other], probe[0]));
        }
        if *found.get_or_insert(label) != label || lies_on.is_some() {
            return Err(cut(model, index, probe[0]));
        }
    }
    Ok(found.flatten())
}

/// The refusal of a curved element that something cuts near `point`.
pub fn cut(model: &Model, body: usize, point: Vec3) -> Diagnostic {
    let message =
        format!("a curved mesh element near {} is cut by another body, a layer or a terminal's rim", model.show(point));
    model.fault(message, [model.bodies[body].role]).hint(
        "curved elements cannot be cut: mesh the bodies together, select terminals by group, or use first-order elements",
    )
}

/// The first body that has a curved element at a point.
pub fn curved_body_at(model: &Model, point: Vec3) -> Option<usize> {
    let spot = Bounds::of([point]);
    model
        .bodies_near(spot, model.tolerance)
        .find(|&k| model.bodies[k].elements_near(spot, model.tolerance).next().is_some())
}

/// The sides at u = −1, u = 1, v = −1 and v = 1.
fn sides(element: &Element, tolerance: f64) -> [Option<Edge>; 4] {
    let along_v = element.map.transposed();
    let side = |map: &PatchMap, at: f64| {
        let edge = Edge::along(&Arc::new(Curve::Side(map.part([[-1.0, 1.0], [at, at]], 0.0))), [-1.0, 1.0]);
        let line = Edge::straight(edge.ends[0], edge.ends[1]);
        if [0.25, 0.5].iter().all(|&s| (edge.point(s) - line.point(s)).norm() <= tolerance) { line } else { edge }
    };
    let last = (!element.triangle).then(|| side(&element.map, 1.0));
    [Some(side(&along_v, -1.0)), Some(side(&along_v, 1.0)), Some(side(&element.map, -1.0)), last]
}
