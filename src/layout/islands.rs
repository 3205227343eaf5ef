//! One drawn layer as polygons with holes, for the `gds` shape of a deck.

use super::chip::Trapezoid;
use super::library::{GdsLayer, Library, Shape, View, Window};
use super::plane::{self, Bounds, Operation, ROUNDING, Region};
use super::stream;
use crate::diagnostic::{Diagnostic, Result};
use crate::geometry::Vec3;
use crate::geometry::shape::Outline;
use crate::geometry::vector::to_segment;
use crate::netlist::DrawnLayer;

/// The steps of the grid in a database unit. The rounding of slanted edges is then well below anything drawn.
const STEPS: f64 = 8.0;
/// The largest coordinate that the plane's Booleans take.
const REACH: f64 = (1 << 29) as f64;
/// Far more corners than boundary elements can solve.
const MOST_CORNERS: usize = 1_000_000;

pub fn islands(request: &DrawnLayer) -> Result<Vec<Outline>> {
    let library = stream::read(&request.file)?;
    let top = library.top(request.top.as_deref())?;
    let layer = GdsLayer { layer: request.layer[0], datatype: request.layer[1] };
    let view = library.view(top, &[layer], &[])?;
    let Some(drawn) = view.bounds() else {
        let known = Vec::from_iter(library.layers(top).iter().take(80).map(|(layer, _)| layer.to_string())).join(", ");
        let message = format!("`{}` has no shapes on layer {layer}", library.cells[top].name.escape_debug());
        return Err(library.fault(message).hint(format!("its layers are {known}")).into());
    };
    let stated = request.window.map(|corners| corners.map(|corner| corner.map(|metres| metres / library.unit)));
    let window = stated.map_or(drawn, |[low, high]| Window { low, high });
    let extent = window.union(drawn).corners().as_flattened().iter().fold(1.0, |most: f64, x| most.max(x.abs()));
    let steps = STEPS.min((REACH / extent).log2().floor().exp2());
    if steps < 1.0 {
        let limit = REACH * library.unit;
        return Err(library.fault(format!("the layer or its window reaches beyond the limit of {limit:.3e} m")).into());
    }
    let on_grid = |at: [f64; 2]| at.map(|x| (x * steps).round() as i32);
    let region = Region::union(trapezoids(&library, &view, window, on_grid)?);
    let frame = [Bounds { low: on_grid(window.low), high: on_grid(window.high) }.rectangle()];
    let kept = match stated {
        Some(_) => region.clip(&frame, if request.is_negative { Operation::Not } else { Operation::And }),
        None => region.shapes().to_vec(),
    };
    let mut islands = Vec::new();
    plane::islands(kept, |island| {
        let rings = plane::loops(island, 0.0).into_iter().map(|ring| simplified(&ring));
        let in_metres =
            |ring: Vec<Vec3>| Vec::from_iter(ring.iter().map(|at| [0, 1].map(|k| at[k] / steps * library.unit)));
        // Polygons that abut along a slant leave slivers that are narrower than the unit.
        let loops = Vec::from_iter(rings.filter(|ring| mean_width(ring) > 0.5 * steps).map(in_metres));
        islands.extend((!loops.is_empty()).then(|| Outline::of_loops(&loops)));
    });
    if islands.is_empty() {
        return Err(library.fault(format!("nothing of layer {layer} is left in the window")).into());
    }
    Ok(islands)
}

fn trapezoids(
    library: &Library,
    view: &View,
    window: Window,
    on_grid: impl Fn([f64; 2]) -> [i32; 2],
) -> std::result::Result<Vec<Trapezoid>, Diagnostic> {
    let (mut shapes, mut count) = (Vec::new(), 0);
    view.visit(window, &mut |_, shape| {
        let corners = match shape {
            Shape::Rectangle(rectangle) => &rectangle.corners(),
            Shape::Polygon(corners) => corners,
        };
        count += corners.len();
        if count <= MOST_CORNERS {
            shapes.extend(plane::fill(&Vec::from_iter(corners.iter().map(|&corner| on_grid(corner)))));
        }
    });
    let fault = || library.fault(format!("the layer has {count} corners, and the limit is {MOST_CORNERS}"));
    (count <= MOST_CORNERS).then_some(shapes).ok_or_else(|| fault().hint("take a part of it with `window=`"))
}

/// A loop without the vertices that cutting it into trapezoids has added, by the method of Douglas and Peucker.
fn simplified(ring: &[[i32; 2]]) -> Vec<Vec3> {
    let mut points = Vec::from_iter(ring.iter().map(|&[x, y]| Vec3::new(x.into(), y.into(), 0.0)));
    let extreme = (0..points.len()).min_by(|&a, &b| points[a].dot(Vec3::SKEW).total_cmp(&points[b].dot(Vec3::SKEW)));
    points.rotate_left(extreme.unwrap_or(0));
    points.push(points[0]);
    let (mut kept, mut spans) = (Vec::new(), vec![[0, points.len() - 1]]);
    while let Some([from, to]) = spans.pop() {
        let strays = (from + 1..to).map(|k| (to_segment(points[k], points[from], points[to]).0, k));
        match strays.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|furthest| furthest.0 > ROUNDING) {
            Some((_, k)) => spans.extend([[k, to], [from, k]]),
            None => kept.push(points[from]),
        }
    }
    // The furthest of several points on a side that is parallel to the chord need not be a corner.
    let is_corner =
        |&k: &usize| to_segment(kept[k], kept[(k + kept.len() - 1) % kept.len()], kept[(k + 1) % kept.len()]).0 > 0.0;
    (0..kept.len()).filter(is_corner).map(|k| kept[k]).collect()
}

/// Twice the area over the perimeter.
fn mean_width(ring: &[Vec3]) -> f64 {
    let sides = || ring.iter().zip(ring.iter().cycle().skip(1));
    sides().map(|(a, b)| (*a - ring[0]).cross(*b - ring[0])[2]).sum::<f64>().abs()
        / sides().map(|(a, b)| (*b - *a).norm()).sum::<f64>()
}
