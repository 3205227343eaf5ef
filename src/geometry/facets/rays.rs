//! Casting rays at polygons.

use super::Vec3;
use super::polygon::triangles;
use super::soup::Soup;
use crate::geometry::bounds::{Bounds, BoundsTree};

/// A unit vector along which no designer lines anything up.
pub const ASKEW: Vec3 = Vec3::new(0.341_592_653_589_793, 0.518_281_828_459_045, 0.784_026_979_891_826);

/// The share of an edge or a triangle by which it may miss another and still touch it.
const GRAZE: f64 = 1e-9;

/// Whether origin + t·direction is in the box for some t from 0 to `limit`.
pub fn passes_through(bounds: &Bounds, origin: Vec3, direction: Vec3, limit: f64) -> bool {
    let (mut enter, mut leave) = (0.0_f64, limit);
    for axis in 0..3 {
        let (low, high) = (bounds.min[axis] - origin[axis], bounds.max[axis] - origin[axis]);
        if direction[axis] != 0.0 {
            let (low, high) = (low / direction[axis], high / direction[axis]);
            (enter, leave) = (enter.max(low.min(high)), leave.min(low.max(high)));
        } else if low > 0.0 || high < 0.0 {
            return false;
        }
    }
    enter <= leave
}

pub struct Rays<'a> {
    soup: &'a Soup<'a>,
    tree: BoundsTree,
}

impl<'a> Rays<'a> {
    pub fn new(soup: &'a Soup<'a>) -> Self {
        let bounds = |corners: &[usize]| Bounds::of(corners.iter().map(|&corner| soup.vertices[corner]));
        let boxes: Vec<Bounds> = soup.polygons.iter().map(|p| bounds(&p.corners).grown(soup.exact())).collect();
        Self { soup, tree: BoundsTree::new(&boxes) }
    }

    /// The polygons that origin + t·direction crosses for t up to `limit`, each with its t, which may be negative
    /// for a polygon whose box holds the origin.
    pub fn hits(&self, origin: Vec3, direction: Vec3, limit: f64) -> impl Iterator<Item = (usize, f64)> {
        let near = self.tree.search(move |bounds| passes_through(bounds, origin, direction, limit));
        near.filter_map(move |polygon| {
            let corners = &self.soup.polygons[polygon].corners;
            let at = |k: usize| self.soup.vertices[corners[k]] - origin;
            // The triangles of a fan cover the inside of any polygon an odd number of times.
            let fan = (2..corners.len()).filter_map(|k| crossing([at(0), at(k - 1), at(k)], direction, 0.0));
            let (count, t) = fan.fold((0, 0.0), |(count, _), t| (count + 1, t));
            (count % 2 == 1 && t <= limit).then_some((polygon, t))
        })
    }

    /// The polygons among those `wanted` that a segment passes through or touches, unless it lies in their plane.
    pub fn touched(&self, [from, to]: [Vec3; 2], wanted: impl Fn(usize) -> bool) -> impl Iterator<Item = usize> {
        let near = self.tree.search(move |bounds| passes_through(bounds, from, to - from, 1.0));
        near.filter(move |&polygon| {
            let hit = |cut: [usize; 3]| crossing(cut.map(|corner| self.soup.vertices[corner] - from), to - from, GRAZE);
            let cuts = || triangles(&self.soup.vertices, &self.soup.polygons[polygon].corners);
            wanted(polygon) && cuts().into_iter().filter_map(hit).any(|t| (-GRAZE..=1.0 + GRAZE).contains(&t))
        })
    }
}

/// The t at which t·direction is in a triangle, grown by the share `margin`.
fn crossing([a, b, c]: [Vec3; 3], direction: Vec3, margin: f64) -> Option<f64> {
    let normal = (b - a).cross(c - a);
    let whole = normal.dot(direction);
    let weights = [a.cross(b), b.cross(c), c.cross(a)].map(|part| part.dot(direction) / whole);
    let across = whole.abs() > margin * normal.norm() * direction.norm();
    (across && weights.iter().all(|&weight| weight > -margin)).then(|| a.dot(normal) / whole)
}
