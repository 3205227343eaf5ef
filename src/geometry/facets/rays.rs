//! Casting rays at polygons.

use super::Vec3;
use super::polygon::triangles;
use super::soup::Soup;
use crate::geometry::bounds::BoundsTree;

/// The share of an edge or a triangle by which it may miss another and still touch it.
const GRAZE: f64 = 1e-9;

pub struct Rays<'a> {
    soup: &'a Soup<'a>,
    tree: BoundsTree,
}

impl<'a> Rays<'a> {
    pub fn new(soup: &'a Soup<'a>) -> Self {
        Self { soup, tree: BoundsTree::over(&soup.polygons, |polygon| soup.bounds(polygon).grown(soup.exact())) }
    }

    /// The polygons that origin + t·direction crosses for t up to `limit`, each with its t, which may be negative
    /// for a polygon whose box holds the origin.
    pub fn hits(&self, origin: Vec3, direction: Vec3, limit: f64) -> impl Iterator<Item = (usize, f64)> {
        let near = self.tree.search(move |bounds| bounds.is_pierced_within(origin, direction, limit, 0.0));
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
        let near = self.tree.search(move |bounds| bounds.is_pierced(from, to - from, 0.0));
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
