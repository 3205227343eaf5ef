//! The length against which a change of shape counts: half the body's thickness, or the gap to anything else.

use std::cell::Cell;

use super::collapse::Triangle;
use crate::geometry::bounds::{Bounds, BoundsTree};
use crate::geometry::facets::polygon::Measure;
use crate::geometry::facets::rays::Rays;
use crate::geometry::facets::{Facets, Soup};
use crate::geometry::scene::{Primitive, Selection, Shape};
use crate::geometry::shape::Outline;
use crate::geometry::vector::to_segment;
use crate::geometry::{Isometry, Scene, Vec3};

/// The clearance of a lone sheet, by its diagonal: about the radius of a sphere in the same box.
const OPEN_SPACE: f64 = 0.3;

/// A gap is not measured again within this share of it from where it last was.
const REUSE: f64 = 0.1;

/// The distance from a point to something, if that is less than the bound given.
type Obstacle<'a> = Box<dyn Fn(Vec3, f64) -> f64 + 'a>;

pub fn measure<'t>(soup: &Soup, scene: &Scene, triangles: impl Iterator<Item = &'t mut Triangle>) {
    let widest = OPEN_SPACE * soup.size;
    let obstacles = obstacles(scene, soup.source, Bounds::of(soup.vertices.iter().copied()).grown(widest));
    let rays = Rays::new(soup);
    // Rounding may put a facet's own polygon a little ahead of it.
    let least = (8.0 * soup.rounding).clamp(1e-6 * soup.size, 1e-3 * soup.size).max(100.0 * soup.exact());
    let (mut last_point, mut last_gap) = (Vec3::ZERO, 0.0);
    for triangle in triangles {
        let (centre, normal) = (Measure::of(&soup.vertices, &triangle.corners).centre, triangle.normal);
        if (centre - last_point).norm() >= REUSE * last_gap {
            let bound = if last_gap > 0.0 { widest.min(last_gap + (centre - last_point).norm()) } else { widest };
            (last_point, last_gap) = (centre, obstacles.iter().fold(bound, |gap, to| gap.min(to(centre, gap))));
        }
        let is_own = |polygon: usize| triangle.corners.iter().all(|c| soup.polygons[polygon].corners.contains(c));
        let ahead = |direction: Vec3, limit: f64| {
            let hits = rays.hits(centre, direction, limit).filter(|&(polygon, t)| t > -least && !is_own(polygon));
            hits.map(|(_, t)| t).fold(limit, f64::min)
        };
        let gap = ahead(normal, last_gap);
        triangle.clearance = (0.5 * ahead(-normal, 2.0 * gap)).max(soup.exact());
    }
}

/// All else in the scene that reaches into `near`. The rims of terminals count, since their area must not change.
fn obstacles<'a>(scene: &'a Scene, own: &Facets, near: Bounds) -> Vec<Obstacle<'a>> {
    let level = |z: f64| -> Obstacle { Box::new(move |point, _| (point[2] - z).abs()) };
    let ball = |centre: Vec3, radius: f64| -> Obstacle { Box::new(move |p, _| ((p - centre).norm() - radius).abs()) };
    let mut obstacles: Vec<Obstacle> = scene.levels().map(level).collect();
    obstacles.extend(scene.point_charges.iter().map(|charge| ball(charge.position, 0.0)));
    for terminal in scene.terminals() {
        match terminal.selection {
            Selection::Within(bounds) => obstacles.push(Box::new(move |point, _| to_box(&bounds, point))),
            Selection::Turned(bounds, ref frame) => {
                obstacles.push(Box::new(move |p, _| to_box(&bounds, frame.preimage(p))))
            }
            Selection::Near { point, radius } => obstacles.push(ball(point, radius.unwrap_or(0.0))),
            _ => {}
        }
    }
    for Primitive { shape, .. } in scene.primitives() {
        match shape {
            Shape::Box(bounds) => obstacles.push(Box::new(|point, _| to_box(bounds, point))),
            &Shape::Sphere { centre, radius, inner } => {
                obstacles.extend(inner.into_iter().chain([radius]).map(|radius| ball(centre, radius)));
            }
            &Shape::Cylinder { start, end, radius } => obstacles.push(to_rod([start, end], [radius; 2])),
            &Shape::Cone { ends, radii } => obstacles.push(to_rod(ends, radii)),
            Shape::Prism { z, outline } => {
                obstacles.push(to_prism(*z, &Outline::of_loops(std::slice::from_ref(outline)), Isometry::IDENTITY));
            }
            Shape::Extrusion { z, outline, frame } => obstacles.push(to_prism(*z, outline, **frame)),
            Shape::Union(_) | Shape::Trimmed { .. } => {}
            Shape::Mesh(facets) if std::ptr::eq(&**facets, own) => {}
            Shape::Mesh(facets) => obstacles.extend(to_mesh(facets, near)),
        }
    }
    obstacles.retain(|to| to(near.centre(), near.diagonal()) < near.diagonal());
    obstacles
}

/// The distance to the surface of a product of shapes, from the signed distance to each.
fn to_product<const N: usize>(signed: [f64; N]) -> f64 {
    let outside = signed.iter().map(|x| x.max(0.0).powi(2)).sum::<f64>().sqrt();
    if outside > 0.0 { outside } else { -signed.into_iter().fold(f64::NEG_INFINITY, f64::max) }
}

fn to_box(bounds: &Bounds, point: Vec3) -> f64 {
    to_product([0, 1, 2].map(|axis| (bounds.min[axis] - point[axis]).max(point[axis] - bounds.max[axis])))
}

/// The distance in a plane through the axis, to the ends and the wall.
fn to_rod([start, end]: [Vec3; 2], radii: [f64; 2]) -> Obstacle<'static> {
    let (axis, length) = ((end - start).unit(), (end - start).norm());
    let profile = [[0.0, 0.0], [0.0, radii[0]], [length, radii[1]], [length, 0.0]].map(|[x, y]| Vec3::new(x, y, 0.0));
    Box::new(move |point, _| {
        let point = Vec3::new((point - start).dot(axis), (point - start).cross(axis).norm(), 0.0);
        profile.windows(2).map(|side| to_segment(point, side[0], side[1]).0).fold(f64::INFINITY, f64::min)
    })
}

fn to_prism([low, high]: [f64; 2], outline: &Outline, frame: Isometry) -> Obstacle<'static> {
    let edges = outline.edges(|at| at, Vec3::axis(2)).concat();
    Box::new(move |point, _| {
        let Vec3([x, y, z]) = frame.preimage(point);
        let point = Vec3::new(x, y, 0.0);
        let distance = edges.iter().map(|edge| edge.distance(point)).fold(f64::INFINITY, f64::min);
        let inside = edges.iter().filter(|edge| edge.flips_parity(point, [0, 1])).count() % 2 == 1;
        to_product([if inside { -distance } else { distance }, (low.min(high) - z).max(z - low.max(high))])
    })
}

/// The distance to the facets' boxes, or to their planes where that is more. Neither is more than the true one.
fn to_mesh(facets: &Facets, near: Bounds) -> Option<Obstacle<'static>> {
    if Bounds::of(facets.vertices.iter().copied()).distance(&near) > 0.0 {
        return None;
    }
    let (boxes, planes): (Vec<Bounds>, Vec<Option<Measure>>) = (facets.facets.iter())
        .map(|facet| match &facet.curved {
            Some(map) => (map.bounds(), None),
            None => {
                let bounds = Bounds::of(facet.corners.iter().map(|&corner| facets.vertices[corner]));
                (bounds, Some(Measure::of(&facets.vertices, &facet.corners)))
            }
        })
        .unzip();
    let tree = BoundsTree::new(&boxes);
    Some(Box::new(move |point, bound| {
        let (at, nearest) = (Bounds::of([point]), Cell::new(bound));
        for facet in tree.search(|bounds| bounds.distance(&at) < (1.0 - REUSE) * nearest.get()) {
            let height = planes[facet].map_or(0.0, |plane| (point - plane.centre).dot(plane.normal()).abs());
            nearest.set(nearest.get().min(boxes[facet].distance(&at).max(height)));
        }
        nearest.get()
    }))
}
