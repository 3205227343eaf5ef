//! Casting rays at polygons.

use super::Vec3;
use super::soup::Soup;
use crate::geometry::bounds::{Bounds, BoundsTree};

/// A unit vector along which no designer lines anything up.
pub const ASKEW: Vec3 = Vec3::new(0.341_592_653_589_793, 0.518_281_828_459_045, 0.784_026_979_891_826);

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
            let fan = (2..corners.len()).filter_map(|k| crossing([at(0), at(k - 1), at(k)], direction));
            let (count, t) = fan.fold((0, 0.0), |(count, _), t| (count + 1, t));
            (count % 2 == 1 && t <= limit).then_some((polygon, t))
        })
    }
}

/// The t at which t·direction is in a triangle.
fn crossing([a, b, c]: [Vec3; 3], direction: Vec3) -> Option<f64> {
    let turns = [a.cross(b), b.cross(c), c.cross(a)].map(|normal| normal.dot(direction));
    let inside = turns.iter().all(|&turn| turn > 0.0) || turns.iter().all(|&turn| turn < 0.0);
    let normal = (b - a).cross(c - a);
    inside.then(|| a.dot(normal) / direction.dot(normal))
}
