//! One face of a body: a bounded piece of a carrier.

use std::sync::Arc;

use crate::geometry::bounds::LazyTree;
use crate::geometry::curves::{Carrier, Curve, CurvedElement, Edge, frame};
use crate::geometry::probe::{Hit, first_hit};
use crate::geometry::{Bounds, Vec3};

/// A hit this near the rim, relative to the face's size, may have slipped past its neighbour.
pub const RIM: f64 = 1e-6;

#[derive(Debug)]
pub struct Face {
    pub carrier: Carrier,
    /// Whether the carrier's normal points out of the body.
    pub outward: bool,
    trim: Trim,
    /// The boundary. On a plane each loop runs with the face on its left, seen from outside the body.
    pub edges: Vec<Edge>,
    pub bounds: Bounds,
    /// The mesh's surface groups that it belongs to.
    pub groups: Vec<usize>,
    tree: LazyTree,
}

#[derive(Debug)]
enum Trim {
    /// All of a sphere or a plane.
    Untrimmed,
    /// The number of edges in each loop.
    Polygon(Vec<usize>),
    /// Lines and arcs in any number of loops, filled by the even-odd rule.
    Outline,
    /// The radius about the plane's origin.
    Disc(f64),
    /// The range along a cylinder's axis, from its origin.
    Band([f64; 2]),
    /// The same over part of a turn: where the normal has a product of more than 1 with this vector.
    Sector([f64; 2], Vec3),
    /// The rim of a curved element, which is also the carrier unless it is flat.
    Element(Arc<CurvedElement>),
}

impl Face {
    fn new(carrier: Carrier, outward: bool, trim: Trim, edges: Vec<Edge>) -> Self {
        let bounds = edges.iter().fold(Bounds::EMPTY, |all, edge| all.union(&edge.bounds()));
        Self { carrier, outward, trim, edges, bounds, groups: Vec::new(), tree: LazyTree::default() }
    }

    /// The outline, anticlockwise seen from outside, and then the holes.
    pub fn polygon(loops: &[&[Vec3]]) -> Self {
        let edges: Vec<Edge> = loops.iter().flat_map(|corners| Edge::ring(corners)).collect();
        let origin = edges[0].ends[0];
        let area = edges.iter().fold(Vec3::ZERO, |sum, edge| sum + (edge.ends[0] - origin).cross(edge.chord()));
        let carrier = Carrier::plane(origin, area);
        let trim = Trim::Polygon(loops.iter().map(|corners| corners.len()).collect());
        let outward = carrier.normal(origin).dot(area) > 0.0;
        Self::new(carrier, outward, trim, edges)
    }

    /// The area that some lines and arcs enclose.
    pub fn outline(edges: Vec<Edge>, outward: Vec3) -> Self {
        let carrier = Carrier::plane(edges[0].ends[0], outward);
        let outward = carrier.normal(Vec3::ZERO).dot(outward) > 0.0;
        Self::new(carrier, outward, Trim::Outline, edges)
    }

    /// The wall between a side of an outline, which has the body on its left, and the same side higher up.
    pub fn between(low: &Edge, high: &Edge) -> Self {
        let Some(Curve::Conic { cylinder: carrier @ Carrier::Cylinder { axis, .. }, .. }) =
            low.bend.as_ref().map(|bend| &*bend.0)
        else {
            return Self::polygon(&[&[low.ends[0], low.ends[1], high.ends[1], high.ends[0]]]);
        };
        let (rise, middle) = (high.ends[0] - low.ends[0], carrier.normal(low.point(0.5)));
        let (length, bisector) = (rise.dot(*axis), middle / (0.5 * low.extent()).cos());
        let [first, second] = [0, 1].map(|end| Edge::straight(low.ends[end], high.ends[end]));
        let (edges, outward) =
            (vec![low.clone(), second, high.clone(), first], low.chord().cross(rise).dot(middle) > 0.0);
        Self::new(carrier.clone(), outward, Trim::Sector([length.min(0.0), length.max(0.0)], bisector), edges)
    }

    /// A curved element with these corners. If only its sides are curved it is a face on their plane, so that it can
    /// lie on other flat faces.
    pub fn curved(element: CurvedElement, corners: &[Vec3], tolerance: f64) -> Self {
        let [left, right, bottom, top] = element.sides(tolerance);
        let backward = [top, left].into_iter().flatten().map(|side| side.reversed());
        let edges = [bottom, right].into_iter().flatten().chain(backward).collect();
        let (element, plane) = (Arc::new(element), Self::polygon(&[corners]).carrier);
        let is_flat = element.samples().all(|point| plane.height(point).abs() <= 0.5 * tolerance);
        let carrier = if is_flat { plane } else { Carrier::Element(element.clone()) };
        let [middle, normal] = element.foot(element.map.point(0.0, 0.0));
        let outward = carrier.normal(middle).dot(normal) > 0.0;
        Self { bounds: element.bounds, ..Self::new(carrier, outward, Trim::Element(element), edges) }
    }

    pub fn element(&self) -> Option<&Arc<CurvedElement>> {
        if let Trim::Element(element) = &self.trim { Some(element) } else { None }
    }

    pub fn disc(centre: Vec3, normal: Vec3, radius: f64) -> Self {
        let carrier = Carrier::plane(centre, normal);
        let outward = carrier.normal(centre).dot(normal) > 0.0;
        let mut edges = Edge::quarters(Curve::circle(centre, normal, radius)).to_vec();
        if !outward {
            edges = edges.iter().rev().map(Edge::reversed).collect();
        }
        Self::new(carrier, outward, Trim::Disc(radius), edges)
    }

    pub fn wall(ends: [Vec3; 2], radius: f64) -> Self {
        let direction = ends[1] - ends[0];
        let carrier = Carrier::cylinder(ends[0], direction, radius);
        let length = direction.dot(frame(direction)[2]);
        let rims = ends.iter().flat_map(|&end| Edge::quarters(Curve::circle(end, direction, radius)));
        Self::new(carrier, true, Trim::Band([length.min(0.0), length.max(0.0)]), rims.collect())
    }

    pub fn sphere(centre: Vec3, radius: f64, outward: bool) -> Self {
        let bounds = Bounds::of([centre]).grown(radius);
        Self { bounds, ..Self::new(Carrier::Sphere { centre, radius }, outward, Trim::Untrimmed, Vec::new()) }
    }

    /// An infinite horizontal plane, which matters only within `bounds`.
    pub fn level(bounds: Bounds) -> Self {
        Self { bounds, ..Self::new(Carrier::plane(bounds.centre(), Vec3::axis(2)), true, Trim::Untrimmed, Vec::new()) }
    }

    fn edges_passing<'a>(&'a self, test: impl Fn(&Bounds) -> bool + Copy + 'a) -> impl Iterator<Item = &'a Edge> {
        self.tree.search(&self.edges, Edge::bounds, test).map(|k| &self.edges[k])
    }

    pub fn edges_near(&self, bounds: Bounds, reach: f64) -> impl Iterator<Item = &Edge> {
        self.edges_passing(move |other| other.meets(&bounds, reach))
    }

    /// Whether a point of the carrier is inside the boundary.
    pub fn holds(&self, point: Vec3) -> bool {
        match (&self.trim, &self.carrier) {
            (Trim::Disc(radius), &Carrier::Plane { origin, .. }) => (point - origin).norm() < *radius,
            (Trim::Band([low, high]), &Carrier::Cylinder { origin, axis, .. }) => {
                (*low..*high).contains(&(point - origin).dot(axis))
            }
            (Trim::Sector([low, high], bisector), &Carrier::Cylinder { origin, axis, .. }) => {
                (*low..*high).contains(&(point - origin).dot(axis)) && self.carrier.normal(point).dot(*bisector) > 1.0
            }
            (Trim::Element(element), _) => element.holds(point),
            (Trim::Polygon(_) | Trim::Outline, &Carrier::Plane { normal, .. }) => {
                // Seen along the axis nearest to the normal, count the edges that a ray along x crosses.
                let z = Bounds::of([normal, -normal]).longest_axis();
                let (x, y) = ((z + 1) % 3, (z + 2) % 3);
                let ahead = move |b: &Bounds| b.min[y] <= point[y] && point[y] <= b.max[y] && point[x] <= b.max[x];
                self.edges_passing(ahead).filter(|edge| edge.flips_parity(point, [x, y])).count() % 2 == 1
            }
            _ => true,
        }
    }

    /// Whether a point is within `reach` of the boundary.
    pub fn borders(&self, point: Vec3, reach: f64) -> bool {
        match (&self.trim, &self.carrier) {
            (Trim::Disc(radius), &Carrier::Plane { origin, .. }) => ((point - origin).norm() - radius).abs() <= reach,
            (Trim::Band(ends), &Carrier::Cylinder { origin, axis, .. }) => {
                ends.iter().any(|end| ((point - origin).dot(axis) - end).abs() <= reach)
            }
            _ => self.edges_near(Bounds::of([point]), reach).any(|edge| edge.distance(point) <= reach),
        }
    }

    /// Whether a point is within about `reach` of the face.
    pub fn touches(&self, point: Vec3, reach: f64) -> bool {
        self.bounds.meets(&Bounds::of([point]), reach)
            && self.carrier.height(point).abs() <= reach
            && (self.borders(point, reach) || self.holds(point))
    }

    /// Whether the face lies in `carrier`.
    pub fn lies_in(&self, carrier: &Carrier, tolerance: f64) -> bool {
        let all_edges = || self.edges.iter().all(|edge| carrier.height(edge.ends[0]).abs() <= tolerance);
        match (&self.carrier, carrier) {
            (&Carrier::Plane { origin, normal }, &Carrier::Plane { normal: other, .. }) => {
                let parallel = normal.cross(other).norm() * self.bounds.diagonal() <= tolerance;
                (parallel || !self.edges.is_empty()) && carrier.height(origin).abs() <= tolerance && all_edges()
            }
            (&Carrier::Cylinder { origin, axis, radius }, &Carrier::Cylinder { radius: other, .. }) => {
                let (Trim::Band(ends) | Trim::Sector(ends, _)) = self.trim else { return false };
                let on_axis = |end: &f64| carrier.height(origin + axis * *end) + other <= tolerance;
                (radius - other).abs() <= tolerance && ends.iter().all(on_axis)
            }
            (&Carrier::Sphere { centre, radius }, &Carrier::Sphere { centre: other_centre, radius: other }) => {
                (radius - other).abs() <= tolerance && (centre - other_centre).norm() <= tolerance
            }
            (Carrier::Element(element), Carrier::Element(other)) => element.is_twin(other, 2.0 * tolerance),
            _ => false,
        }
    }

    /// Where a ray with a unit `direction` first meets a flat face or a curved element.
    pub fn first_hit(&self, origin: Vec3, direction: Vec3) -> Option<Hit> {
        if let Trim::Element(element) = &self.trim {
            return first_hit(&element.map, origin, direction);
        }
        let (height, normal) = self.carrier.level(origin);
        let distance = -height / normal.dot(direction);
        let point = origin + direction * distance;
        let clean = !self.borders(point, RIM * self.bounds.diagonal());
        let from_behind = (normal.dot(direction) > 0.0) == self.outward;
        (distance > 0.0 && (!clean || self.holds(point))).then_some(Hit { distance, from_behind, clean })
    }

    /// The loops of a polygon or a disc, with the face on their left about the carrier's normal.
    pub fn loops(&self) -> Option<Vec<Vec<Edge>>> {
        let lengths = match &self.trim {
            Trim::Polygon(lengths) => &lengths[..],
            Trim::Disc(_) => &[4],
            _ => return None,
        };
        let mut rest = &self.edges[..];
        let next = |&length: &usize| {
            let edges = rest.split_off(..length).unwrap_or_default();
            if self.outward { edges.to_vec() } else { edges.iter().rev().map(Edge::reversed).collect() }
        };
        Some(lengths.iter().map(next).collect())
    }
}
