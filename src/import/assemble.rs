//! From panels to a scene of perfect conductors and dielectric bodies.

use std::sync::Arc;

use super::Imported;
use super::model::{Model, Permittivity};
use super::regions::{Regions, open_interfaces};
use super::strata::{self, Strata};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::geometry::bounds::{Bounds, BoundsTree};
use crate::geometry::facets::{Cells, Facets, Soup, UNBOUNDED, spell, used_vertices};
use crate::geometry::scene::{Conductor, Dielectric, Extent, Material, Part, Selection, Shape, Terminal};

const PERFECT: Material = Material { sigma: f64::INFINITY, epsr: 1.0 };

pub fn scene(model: &Model, file: &Place) -> Result<Imported> {
    let mut members = vec![Vec::new(); model.conductors.len()];
    (0..model.panels.len()).for_each(|facet| model.conductor(facet).into_iter().for_each(|k| members[k].push(facet)));
    let plain: Vec<Facets> = members.into_iter().map(|members| model.facets.subset(members)).collect();

    let (mut imported, mut medium) = (Imported::default(), model.boundary(0).outer);
    let mut stated = (0..model.panels.len()).flat_map(|facet| model.boundary(facet).permittivities());
    let shapes = if stated.all(|value| value.matches(medium)) && !any_may_enclose_another(&plain) {
        plain.into_iter().map(|facets| vec![facets]).collect()
    } else {
        let soup = Soup::new(&model.facets, true);
        let cells = Cells::new(&soup);
        imported.warnings.extend(soup.notes().into_iter().map(|note| note.at(file)));
        if let Some((layered, warning)) = strata::continued(model, &open_interfaces(&soup, &cells), cells.margin()) {
            imported.warnings.push(warning);
            return Ok(Imported { warnings: imported.warnings, ..scene(&layered, file)? });
        }
        let regions = Regions::new(model, &soup, &cells)?;
        medium = regions.permittivity[UNBOUNDED].map_or(medium, |claim| claim.value);
        let layers = model.strata.iter().flat_map(|strata| layers(model, strata));
        (imported.scene.dielectrics, imported.losses) = layers.chain(bodies(model, &soup, &cells, &regions)).unzip();
        solids_and_sheets(model, &soup, &cells, &regions)
    };
    imported.scene.medium = material(medium);
    imported.losses.insert(0, medium.loss);
    if imported.losses.iter().all(|&loss| loss == 0.0) {
        imported.losses.clear();
    }
    for (node, (shapes, place)) in (1..).zip(shapes.into_iter().zip(&model.conductors)) {
        let name = model.facets.groups[node - 1].clone();
        if shapes.is_empty() {
            return Err(Diagnostic::new(format!("the conductor `{name}` has no panel with any area")).at(place).into());
        }
        let part = |facets| Part { shape: Shape::Mesh(Arc::new(facets)), material: PERFECT, place: place.clone() };
        let terminal = Terminal { node, name: name.clone(), selection: Selection::Whole, place: place.clone() };
        let parts = shapes.into_iter().map(part).collect();
        imported.scene.conductors.push(Conductor { name, parts, terminals: vec![terminal] });
    }
    Ok(imported)
}

fn material(permittivity: Permittivity) -> Material {
    Material { sigma: 0.0, epsr: permittivity.real }
}

fn any_may_enclose_another(conductors: &[Facets]) -> bool {
    let boxes: Vec<Bounds> = conductors.iter().map(|facets| Bounds::of(facets.vertices.iter().copied())).collect();
    let tree = BoundsTree::new(&boxes);
    boxes.iter().any(|inner| tree.search(|outer| outer.union(inner) == *outer).nth(1).is_some())
}

/// Each conductor's solid, and its sheets. A closed surface is a sheet when something else lies within it.
fn solids_and_sheets(model: &Model, soup: &Soup, cells: &Cells, regions: &Regions) -> Vec<Vec<Facets>> {
    let mut members = vec![[Vec::new(), Vec::new()]; model.conductors.len()];
    for (index, (polygon, sides)) in soup.polygons.iter().zip(&cells.sides).enumerate() {
        for &conductor in &polygon.groups {
            match sides.map(|cell| regions.metal[cell] == Some(conductor)) {
                [true, true] => {}
                [false, false] => members[conductor][1].push((index, false)),
                [front, _] => members[conductor][0].push((index, front)),
            }
        }
    }
    let shapes = |[solid, sheets]: &[Vec<(usize, bool)>; 2]| {
        let shapes = [facets(soup, solid), Facets { hollow: true, ..facets(soup, sheets) }];
        shapes.into_iter().filter(|facets| !facets.facets.is_empty()).collect()
    };
    members.iter().map(shapes).collect()
}

/// A layer below each endless interface, with its ε″. The medium is above the last.
fn layers(model: &Model, strata: &Strata) -> Vec<(Dielectric, f64)> {
    let floors = [f64::NEG_INFINITY].into_iter().chain(strata.levels.iter().map(|level| level.height));
    let layer = |(level, floor): (&strata::Level, f64)| {
        let layer = Dielectric {
            name: format!("layer below z = {:?} m", level.height),
            extent: Extent::Layer([floor, level.height]),
            material: material(level.below),
            place: model.boundary(level.facet).place.clone(),
        };
        (layer, level.below.loss)
    };
    strata.levels.iter().zip(floors).map(layer).collect()
}

/// A body for each cell that differs from what it lies in, with its ε″. Inner ones come later, and so displace others.
fn bodies(model: &Model, soup: &Soup, cells: &Cells, regions: &Regions) -> Vec<(Dielectric, f64)> {
    let mut walls = vec![Vec::new(); cells.cells.len()];
    for (polygon, &[front, back]) in cells.sides.iter().enumerate().filter(|(_, sides)| sides[0] != sides[1]) {
        for (cell, turned) in [(front, true), (back, false)] {
            if cells.cells[cell].component == cells.component[polygon] {
                walls[cell].push((polygon, turned));
            }
        }
    }
    let mut filling = regions.permittivity.clone();
    let given = model.strata.as_ref().map_or(usize::MAX, |strata| strata.given);
    let is_layer = |cell: usize| walls[cell].iter().any(|&(polygon, _)| soup.polygons[polygon].facets[0] >= given);
    // A body that rests on an endless interface lies in a layer, whatever is outside the box.
    filling[UNBOUNDED] = filling[UNBOUNDED].filter(|_| model.strata.is_none());
    let mut bodies = Vec::new();
    for cell in cells.outermost_first().into_iter().filter(|&cell| !is_layer(cell)) {
        let around = filling[cells.parent(cell)];
        match filling[cell] {
            Some(claim) if around.is_none_or(|around| !around.value.matches(claim.value)) => bodies.push((
                Dielectric {
                    name: format!("region at {}", spell(cells.point_on(walls[cell][0].0))),
                    extent: Extent::Body(Shape::Mesh(Arc::new(facets(soup, &walls[cell])))),
                    material: material(claim.value),
                    place: claim.place.clone(),
                },
                claim.value.loss,
            )),
            _ => filling[cell] = around,
        }
    }
    bodies
}

/// Some polygons, each with whether it is to be turned over.
fn facets(soup: &Soup, chosen: &[(usize, bool)]) -> Facets {
    let mut facets: Vec<_> = chosen.iter().map(|&(polygon, turned)| soup.facet(polygon, turned)).collect();
    let vertices = used_vertices(&soup.vertices, facets.iter_mut().flat_map(|facet| &mut facet.corners));
    Facets { vertices, facets, rounding: soup.rounding, ..Facets::default() }
}
