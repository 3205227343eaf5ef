//! From stitched polygons to the outward surface of a solid, and sheets.

use super::Vec3;
use super::cells::Cells;
use super::repairs::Repair;
use super::soup::{Polygon, Soup};
use super::stitch::{ROUNDINGS, close_slivers};

/// Meshes often pass through single precision, whatever digits they are written with: the least slack, by size.
const SINGLE_PRECISION: f64 = 3e-7;

/// The most slack, by size.
const MOST_SLACK: f64 = 2e-4;

/// The most slack, by the thickness of a body or the width of a sheet.
const THICKNESS_SHARE: f64 = 0.02;

/// A cell with less than this share of the area is debris, and its thickness sets no limit.
const DEBRIS: f64 = 1e-3;

/// Leaves the polygons that bound the solid, facing outward, and the sheets, all flat.
/// Returns the slack: how far a vertex may be moved in the name of the file's rounding.
pub fn resolve(soup: &mut Soup) -> f64 {
    let mut space = Space::of(soup);
    if space.doubled.contains(&true) {
        soup.retain(Repair::Repeated, |polygon| !space.doubled[polygon]);
        space = Space::of(soup);
    }
    // Rounding leaves a surface square to the axes as flat as it was, and then every step in it is meant.
    let rounding = if soup.polygons.iter().all(|polygon| is_square(soup, polygon)) { 0.0 } else { soup.rounding };
    let wanted = (ROUNDINGS * rounding).clamp(SINGLE_PRECISION * soup.size, MOST_SLACK * soup.size);
    let slack = wanted.min(THICKNESS_SHARE * space.thickness).max(soup.exact());
    if close_slivers(soup, slack) {
        space = Space::of(soup);
    }
    for ((polygon, [front, back]), &body) in soup.polygons.iter_mut().zip(&space.solid).zip(&space.body) {
        polygon.body = body;
        polygon.sheet = !front && !back;
        if *front && !back {
            polygon.turn();
            if soup.source.wound {
                soup.repairs.add(Repair::Turned, soup.vertices[polygon.corners[0]]);
            }
        }
    }
    soup.retain(Repair::Internal, |polygon| space.solid[polygon] != [true; 2]);
    if soup.polygons.iter().any(|polygon| polygon.sheet) {
        wind_sheets(soup);
        report_sheets(soup);
    }
    for place in soup.triangulate(|soup, polygon| warp(soup, polygon) > slack) {
        soup.repairs.add(Repair::Warped, place);
    }
    slack
}

/// What lies on either side of each polygon.
struct Space {
    /// Whether there is solid in front, and behind.
    solid: Vec<[bool; 2]>,
    body: Vec<usize>,
    /// Whether the polygon is the lower of two layers that lie on one another.
    doubled: Vec<bool>,
    /// The least mean thickness of a cell, 2V/A, or the mean width of the sheets.
    thickness: f64,
}

impl Space {
    fn of(soup: &Soup) -> Self {
        let (cells, measures) = (Cells::new(soup), soup.measures());
        let solid = cells.solid();
        let thickness = |cell: usize| 2.0 * cells.cells[cell].volume / cells.cells[cell].area;
        let above = |polygon: usize| cells.sides[polygon][usize::from(measures[polygon].vector.dot(Vec3::SKEW) < 0.0)];
        let area: f64 = measures.iter().map(|measure| measure.area()).sum();
        let rim: f64 = soup.edges().open().map(|edge| soup.length(edge.ends)).sum();
        let large = (1..cells.cells.len()).filter(|&cell| cells.cells[cell].area > DEBRIS * area);
        Self {
            solid: cells.sides.iter().map(|sides| sides.map(|cell| solid[cell])).collect(),
            body: (0..measures.len()).map(|polygon| cells.body(polygon, &solid)).collect(),
            doubled: (0..measures.len()).map(|polygon| thickness(above(polygon)) < soup.exact()).collect(),
            thickness: large.map(thickness).fold(2.0 * area / rim.abs(), f64::min),
        }
    }
}

/// Winds each sheet's polygons like its first one.
fn wind_sheets(soup: &mut Soup) {
    let mut neighbours = vec![Vec::new(); soup.polygons.len()];
    for [a, b] in soup.edges().pairs().filter(|pair| soup.polygons[pair[0].polygon].sheet) {
        neighbours[a.polygon].push((b.polygon, a.forward == b.forward));
        neighbours[b.polygon].push((a.polygon, a.forward == b.forward));
    }
    let mut seen = vec![false; neighbours.len()];
    for first in 0..neighbours.len() {
        let mut stack = vec![(first, false)];
        while let Some((polygon, turn)) = stack.pop() {
            if !std::mem::replace(&mut seen[polygon], true) {
                if turn {
                    soup.polygons[polygon].turn();
                }
                stack.extend(neighbours[polygon].iter().map(|&(next, opposed)| (next, turn != opposed)));
            }
        }
    }
}

/// A plate is plainly meant as a sheet. One that hangs on a solid, or that nearly closes, may be a mistake.
fn report_sheets(soup: &mut Soup) {
    let sheets = soup.polygons.iter().filter(|polygon| polygon.sheet);
    let measures: Vec<_> = sheets.map(|polygon| soup.measure(polygon)).collect();
    if measures.len() < soup.polygons.len() {
        measures.iter().for_each(|measure| soup.repairs.add(Repair::Fin, measure.centre));
        return;
    }
    let opening = measures.iter().fold(Vec3::ZERO, |sum, measure| sum + measure.vector).norm();
    if opening < 0.5 * measures.iter().map(|measure| measure.area()).sum::<f64>() {
        for edge in soup.edges().open() {
            soup.repairs.add(Repair::Open, soup.middle(edge.ends));
        }
    }
}

/// Whether all the corners have the same x, y or z.
fn is_square(soup: &Soup, polygon: &Polygon) -> bool {
    soup.bounds(polygon).size().0.iter().any(|&extent| extent <= soup.exact())
}

/// The farthest that a corner lies from the polygon's mean plane.
fn warp(soup: &Soup, polygon: &Polygon) -> f64 {
    let measure = soup.measure(polygon);
    let height = |&corner: &usize| (soup.vertices[corner] - measure.centre).dot(measure.normal()).abs();
    polygon.corners.iter().map(height).fold(0.0, f64::max)
}
