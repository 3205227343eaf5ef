//! From the segments of a 2D file to a cross-section.
//!
//! Swept round a square frame, closed outlines become closed surfaces, so that regions are found and checked just as
//! in three dimensions. The frame's first side crosses the plane z = 0 in the section itself.

use rustc_hash::FxHashMap;

use super::fields::Parsed;
use super::model::{Model, Panel};
use super::outline::Outline;
use super::regions::{Regions, open_interfaces};
use super::strata;
use crate::diagnostic::{Diagnostic, Place};
use crate::geometry::facets::{Cells, Facet, Facets, Soup, spell, used_vertices};
use crate::geometry::section::{Section, Segment};
use crate::geometry::{Bounds, Vec3};

/// The frame's corners in x and z. Each side runs from one to the next.
const FRAME: [[f64; 2]; 5] = [[1.0, 1.0], [1.0, -1.0], [-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]];

pub fn section(model: &Model, file: &Place, warnings: &mut Vec<Diagnostic>) -> Parsed<Section> {
    if model.conductors.len() < 2 {
        let hint = "in two dimensions infinity is no reference, so the last conductor is the ground";
        return Err(Diagnostic::new("a 2D file needs at least two conductors").at(file).hint(hint));
    }
    let outline = Outline::new(model);
    if let Some(&first) = outline.closed.first().filter(|_| model.strata.is_none()) {
        let message = format!("outline repaired; gaps closed: {}, first at {}", outline.closed.len(), spell(first));
        warnings.push(Diagnostic::new(message).at(file));
    }
    let frame = swept(model, &outline);
    let soup = Soup::unstitched(&frame.facets, true);
    let cells = Cells::new(&soup);
    let own = |facet: usize| outline.pieces[facet % outline.pieces.len()].1;
    let open: Vec<usize> = open_interfaces(&soup, &cells).into_iter().map(own).collect();
    if let Some((layered, warning)) = strata::continued(model, &open, cells.margin()) {
        warnings.push(warning);
        return section(&layered, file, warnings);
    }
    let mut segments = cut(model, &soup, &cells, outline.pieces.len())?;
    let regions = Regions::new(&frame, &soup, &cells)?;

    let (mut numbers, mut permittivities) = (FxHashMap::default(), Vec::new());
    for side in segments.iter_mut().flat_map(|segment| &mut segment.sides) {
        let claim = side.and_then(|cell| Some((cell, regions.permittivity[cell]?.value)));
        *side = claim.map(|(cell, value)| {
            *numbers.entry(cell).or_insert_with(|| {
                permittivities.push([value.real, value.loss]);
                permittivities.len() - 1
            })
        });
    }
    segments.retain(|segment| segment.sides != [None; 2]);
    let mut present = vec![false; model.conductors.len()];
    segments.iter().filter_map(|segment| segment.conductor).for_each(|conductor| present[conductor] = true);
    if let Some(missing) = present.iter().position(|present| !present) {
        let message = format!("the conductor `{}` has no segment with any length", model.facets.groups[missing]);
        return Err(Diagnostic::new(message).at(&model.conductors[missing]));
    }
    let points = used_vertices(&soup.vertices, segments.iter_mut().flat_map(|segment| &mut segment.ends));
    let widened = |point| model.strata.as_ref().map_or(point, |strata| strata.widened(point));
    let points = points.into_iter().map(in_plane).map(widened).collect();
    Ok(Section { points, segments, permittivities, conductors: model.conductors.len() })
}

fn in_plane(point: Vec3) -> Vec3 {
    Vec3::new(point[0], point[1], 0.0)
}

/// A quadrilateral for each piece on each side of the frame, the first side first.
fn swept(model: &Model, outline: &Outline) -> Model {
    let bounds = Bounds::of(outline.points.iter().copied());
    let axis = bounds.min[0] - 0.25 * bounds.diagonal();
    let place =
        |point: Vec3, [x, z]: [f64; 2]| Vec3::new(axis + (point[0] - axis) * x, point[1], (point[0] - axis) * z);
    let (mut facets, mut panels) = (Facets::default(), Vec::new());
    for side in FRAME.windows(2) {
        for &([a, b], facet) in &outline.pieces {
            let first = facets.vertices.len();
            let corners = [(a, side[0]), (a, side[1]), (b, side[1]), (b, side[0])];
            facets.vertices.extend(corners.map(|(end, corner)| place(outline.points[end], corner)));
            facets.facets.push(Facet { corners: (first..first + 4).collect(), ..model.facets.facets[facet].clone() });
            let middle = [0, 1].map(|k| 0.5 * (side[0][k] + side[1][k]));
            panels.push(Panel { reference: place(model.panels[facet].reference, middle), ..model.panels[facet] });
        }
    }
    Model { facets, panels, boundaries: model.boundaries.clone(), ..Model::default() }
}

/// The segments along the start of the frame's first side, with the cells beside them.
fn cut(model: &Model, soup: &Soup, cells: &Cells, pieces: usize) -> Parsed<Vec<Segment>> {
    let (mut segments, mut owners) = (Vec::new(), vec![None; soup.vertices.len()]);
    for (polygon, &[front, back]) in soup.polygons.iter().zip(&cells.sides).filter(|pair| pair.0.facets[0] < pieces) {
        let next = polygon.corners.iter().cycle().skip(1);
        let edges = polygon.corners.iter().zip(next).map(|(&a, &b)| [a, b]);
        for ends in edges.filter(|ends| ends.iter().all(|&end| soup.vertices[end][2] > 0.0)) {
            for (end, &conductor) in ends.into_iter().flat_map(|end| polygon.groups.iter().map(move |c| (end, c))) {
                let other = *owners[end].get_or_insert(conductor);
                if other != conductor {
                    let (names, at) = (&model.facets.groups, spell(in_plane(soup.vertices[end])));
                    let message = format!("the conductors `{}` and `{}` touch at {at}", names[other], names[conductor]);
                    return Err(Diagnostic::new(message).at(&model.conductors[conductor]).at(&model.conductors[other]));
                }
            }
            // Along the polygon's top edge, its normal points to the left.
            segments.push(Segment {
                ends,
                conductor: polygon.groups.first().copied(),
                sides: [Some(front), Some(back)],
            });
        }
    }
    Ok(segments)
}
