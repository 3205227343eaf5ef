//! Flat maps of carriers. A point of a chart is a [`Vec3`] whose z is zero.

use std::sync::Arc;

use super::roots::{bracketed, zeros};
use super::{Carrier, Curve, Edge, frame};
use crate::geometry::{Bounds, Vec3};

/// A plane as it is, a cylinder unrolled, a sphere mapped by distance and bearing from a pole, or the parameters of
/// an element. Anticlockwise in the chart is anticlockwise about the carrier's normal.
#[derive(Clone, Debug)]
pub struct Chart {
    pub carrier: Carrier,
    /// The directions of x and y at the middle of the chart, and the normal there.
    axes: [Vec3; 3],
}

/// The z of a × b: positive if b points to the left of a.
pub fn turn(a: Vec3, b: Vec3) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

impl Chart {
    /// The chart whose middle is where the carrier has this unit `normal`. An element has only one.
    pub fn new(carrier: &Carrier, normal: Vec3) -> Self {
        let [x, y] = match *carrier {
            Carrier::Cylinder { axis, .. } => [axis.cross(normal), axis],
            _ => {
                let x = frame(normal)[0];
                [x, normal.cross(x)]
            }
        };
        Self { carrier: carrier.clone(), axes: [x, y, normal] }
    }

    fn components(&self, vector: Vec3) -> [f64; 3] {
        self.axes.map(|axis| axis.dot(vector))
    }

    fn combine(&self, [x, y, z]: [f64; 3]) -> Vec3 {
        self.axes[0] * x + self.axes[1] * y + self.axes[2] * z
    }

    pub fn flatten(&self, point: Vec3) -> Vec3 {
        self.flatten_along([point, Vec3::ZERO])[0]
    }

    /// The images of a point and of a tangent there.
    pub fn flatten_along(&self, [point, tangent]: [Vec3; 2]) -> [Vec3; 2] {
        let flat = |x: f64, y: f64| Vec3::new(x, y, 0.0);
        let [dx, dy, dz] = self.components(tangent);
        match self.carrier {
            Carrier::Plane { origin, .. } => {
                let [x, y, _] = self.components(point - origin);
                [flat(x, y), flat(dx, dy)]
            }
            Carrier::Cylinder { origin, radius, .. } => {
                let [x, y, z] = self.components(point - origin);
                [flat(radius * x.atan2(z), y), flat((z * dx - x * dz) / radius, dy)]
            }
            Carrier::Sphere { centre, radius } => {
                let [x, y, z] = self.components(point - centre);
                let (bearing, off_axis) = bearing(flat(x, y));
                let angle = off_axis.atan2(z);
                let outward = (flat(dx, dy).dot(bearing) * z - dz * off_axis) / radius;
                let sideways = flat(dx, dy).across(bearing) / sinc(angle);
                [bearing * (radius * angle), bearing * outward + sideways]
            }
            Carrier::Element(ref element) => element.flatten_along([point, tangent]),
        }
    }

    pub fn lift(&self, point: Vec3) -> Vec3 {
        self.lift_along(point, Vec3::ZERO)[0]
    }

    /// The inverse of [`Self::flatten_along`].
    pub fn lift_along(&self, point: Vec3, tangent: Vec3) -> [Vec3; 2] {
        match self.carrier {
            Carrier::Plane { origin, .. } => [origin + self.combine(point.0), self.combine(tangent.0)],
            Carrier::Cylinder { origin, radius, .. } => {
                let (sin, cos) = (point[0] / radius).sin_cos();
                let along = [cos * tangent[0], tangent[1], -sin * tangent[0]];
                [origin + self.combine([radius * sin, point[1], radius * cos]), self.combine(along)]
            }
            Carrier::Sphere { centre, radius } => {
                let (bearing, distance) = bearing(point);
                let (sin, cos) = (distance / radius).sin_cos();
                let along = (bearing * cos - Vec3::axis(2) * sin) * tangent.dot(bearing)
                    + tangent.across(bearing) * sinc(distance / radius);
                [centre + self.combine((bearing * sin + Vec3::axis(2) * cos).0) * radius, self.combine(along.0)]
            }
            Carrier::Element(ref element) => element.lift_along([point, tangent]),
        }
    }

    /// The edge between two points of the carrier that is straight in the chart.
    pub fn chord(&self, from: Vec3, to: Vec3, tolerance: f64) -> Edge {
        let ends = [from, to].map(|end| self.flatten(end));
        let step = ends[1] - ends[0];
        let (curve, range) = match self.carrier {
            Carrier::Plane { .. } => return Edge::straight(from, to),
            Carrier::Cylinder { .. } if step[0].abs() <= tolerance => return Edge::straight(from, to),
            Carrier::Cylinder { origin, axis, radius } if step[1].abs() <= tolerance => {
                let [x, y, _] = frame(axis);
                let start = (from - origin).dot(y).atan2((from - origin).dot(x));
                (Curve::circle(origin + axis * ends[0][1], axis, radius), [start, start + step[0] / radius])
            }
            _ => (Curve::Chord { chart: self.clone(), ends }, [0.0, 1.0]),
        };
        Edge { ends: [from, to], bend: Some((Arc::new(curve), range)) }
    }
}

/// The direction and the length of a vector in a chart.
fn bearing(vector: Vec3) -> (Vec3, f64) {
    let length = vector.norm();
    (if length > 0.0 { vector / length } else { Vec3::axis(0) }, length)
}

fn sinc(angle: f64) -> f64 {
    if angle > 0.0 { angle.sin() / angle } else { 1.0 }
}

/// An edge as it appears in a chart.
#[derive(Clone, Copy)]
pub struct Trace<'a> {
    chart: &'a Chart,
    pub edge: &'a Edge,
    pub ends: [Vec3; 2],
    /// Whether it is a straight line here, followed at constant speed.
    pub straight: bool,
}

/// Where a ray crosses or touches a trace.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    /// The edge's parameter.
    pub at: f64,
    pub distance: f64,
    /// The sine of the angle from the ray to the edge: positive if the ray comes from the edge's left.
    pub sine: f64,
}

impl<'a> Trace<'a> {
    pub fn new(chart: &'a Chart, edge: &'a Edge) -> Self {
        /// The relative bulge below which the picture of a curve is a line up to rounding.
        const STRAIGHT: f64 = 1e-11;
        let ends = edge.ends.map(|end| chart.flatten(end));
        let straight = edge.is_straight() && !chart.carrier.is_element()
            || !chart.carrier.is_plane() && {
                let [start, middle, end] = [0.0, 0.4, 1.0].map(|s| chart.flatten_along(edge.at(s))[1]);
                (middle - start).norm() + (end - start).norm() <= STRAIGHT * start.norm()
            };
        Self { chart, edge, ends, straight }
    }

    /// The point and its derivative.
    pub fn at(&self, s: f64) -> [Vec3; 2] {
        let step = self.ends[1] - self.ends[0];
        if self.straight { [self.ends[0] + step * s, step] } else { self.chart.flatten_along(self.edge.at(s)) }
    }

    pub fn length(&self) -> f64 {
        (self.ends[1] - self.ends[0]).norm()
    }

    pub fn bounds(&self) -> Bounds {
        if self.straight { Bounds::of(self.ends) } else { Bounds::of_path(|s| self.at(s)[0]) }
    }

    /// The direction from one end (0 or 1) to the point of the trace at this `distance`, which is well short of the
    /// other end. Unlike tangents, such directions tell apart curves that leave a vertex together.
    pub fn heading(&self, end: usize, distance: f64) -> Vec3 {
        if self.straight {
            return self.ends[1 - end] - self.ends[end];
        }
        let start = self.at(end as f64)[0];
        let excess = |s: f64| (self.at(s)[0] - start).norm() - distance;
        let far = 1.0 - end as f64;
        self.at(bracketed(excess, (end as f64, -distance), (far, excess(far))))[0] - start
    }

    /// Where the whole line through `origin` with the unit `direction` meets the trace.
    pub fn crossings(&self, origin: Vec3, direction: Vec3, tolerance: f64) -> impl Iterator<Item = Crossing> {
        let side = move |[point, along]: [Vec3; 2]| (turn(direction, point - origin), turn(direction, along));
        let (mut single, mut several) = (None, Vec::new());
        if self.straight {
            let [from, to] = self.ends.map(|end| turn(direction, end - origin));
            single = match (from.abs() <= tolerance, to.abs() <= tolerance) {
                (true, true) => None,
                (true, false) => Some(0.0),
                (false, true) => Some(1.0),
                (false, false) => (from * to < 0.0).then(|| from / (from - to)),
            };
        } else {
            several = zeros(|s| side(self.at(s)), &self.edge.samples(), tolerance);
        }
        single.into_iter().chain(several).map(move |at| {
            let [point, along] = self.at(at);
            Crossing { at, distance: (point - origin).dot(direction), sine: turn(direction, along.unit()) }
        })
    }
}
