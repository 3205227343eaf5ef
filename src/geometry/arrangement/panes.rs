//! Divides a carrier into panes that each fit one chart: a cylinder into four sectors, a sphere into two caps.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};
use std::sync::Arc;

use crate::geometry::Vec3;
use crate::geometry::curves::{Carrier, Chart, Curve, Edge, frame};

/// A cylinder's slit moves by up to this angle to pass through a vertex,
const SLIT_SNAP: f64 = 0.38;
/// and otherwise keeps about this angle from grazing a curve.
const SLIT_CLEARANCE: f64 = 0.15;
/// A circle divides a sphere if the sine of its latitude is below this.
const HIGHEST_DIVIDE: f64 = 0.72;
/// Otherwise the first of these sines does that is this far from grazing a curve.
const DIVIDES: [f64; 7] = [0.0, 0.2, -0.2, 0.35, -0.35, 0.5, -0.5];
const DIVIDE_CLEARANCE: f64 = 0.19;

pub struct Pane {
    pub chart: Chart,
    /// It holds the carrier's points that are not behind this plane, given as a point and a normal.
    limit: Option<[Vec3; 2]>,
}

impl Pane {
    pub fn holds(&self, edge: &Edge, tolerance: f64) -> bool {
        let ahead =
            |s: f64| self.limit.is_none_or(|[point, normal]| (edge.point(s) - point).dot(normal) >= -4.0 * tolerance);
        [0.0, 0.5, 1.0].into_iter().all(ahead)
    }
}

/// The panes of a carrier with these edges on it, and the edges between the panes.
pub fn panes(carrier: &Carrier, edges: &[Edge]) -> (Vec<Pane>, Vec<Edge>) {
    let whole = |normal: Vec3| (vec![Pane { chart: Chart::new(carrier, normal), limit: None }], Vec::new());
    match *carrier {
        Carrier::Plane { normal, .. } => whole(normal),
        Carrier::Element(_) => whole(Vec3::SKEW),
        Carrier::Cylinder { origin, axis, radius } => sectors(carrier, origin, axis, radius, edges),
        Carrier::Sphere { centre, radius } => caps(carrier, centre, radius, edges),
    }
}

/// Of some choices, the first that is `enough` away from all obstacles, or else the one that is furthest.
fn clearest(choices: impl IntoIterator<Item = f64>, obstacles: &[f64], enough: f64) -> f64 {
    let clearance = |choice: f64| obstacles.iter().fold(enough, |least, obstacle| least.min((obstacle - choice).abs()));
    choices
        .into_iter()
        .reduce(|best, next| if clearance(next) > clearance(best) + 1e-6 { next } else { best })
        .unwrap_or(0.0)
}

fn sectors(carrier: &Carrier, origin: Vec3, axis: Vec3, radius: f64, edges: &[Edge]) -> (Vec<Pane>, Vec<Edge>) {
    let [x, y, _] = frame(axis);
    let spoke = |angle: f64| x * angle.cos() + y * angle.sin();
    let lines: Vec<Vec3> = edges.iter().filter(|edge| edge.is_straight()).map(|edge| edge.ends[0]).collect();
    let mut grazes: Vec<Vec3> = Vec::new();
    for edge in edges.iter().filter(|edge| !edge.is_straight()) {
        let turns = edge.extrema(|point| axis.cross(point - origin));
        // The quarters of a ring end at the usual places of the slits, which are no obstacle.
        let is_slanted = |s: &f64| edge.at(*s)[1].unit().dot(axis).abs() > 0.9;
        grazes.extend(turns.into_iter().filter(is_slanted).map(|s| edge.point(s)));
    }
    let slits = [0.0, 1.0, 2.0, 3.0].map(|k| {
        let usual = FRAC_PI_4 + k * FRAC_PI_2;
        let offset =
            |point: &Vec3| ((*point - origin).dot(y).atan2((*point - origin).dot(x)) - usual + 3.0 * PI) % TAU - PI;
        let snap = lines
            .iter()
            .map(offset)
            .filter(|a| a.abs() < SLIT_SNAP)
            .min_by(|a, b| (a - 1e-6).abs().total_cmp(&(b - 1e-6).abs()));
        let shifts = [0.0, 1.0, -1.0, 2.0, -2.0].map(|steps| steps * SLIT_CLEARANCE);
        usual + snap.unwrap_or_else(|| clearest(shifts, &grazes.iter().map(offset).collect::<Vec<_>>(), SLIT_CLEARANCE))
    });
    let heights = edges.iter().flat_map(|edge| edge.ends).map(|end| (end - origin).dot(axis));
    let range = heights.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], z| [low.min(z), high.max(z)]);
    let slit = |angle: f64| {
        let [from, to] = range.map(|z| origin + axis * z + spoke(angle) * radius);
        Edge::straight(from, to)
    };
    let sector = |k: usize| {
        let (from, to) = (slits[k], slits[(k + 1) % 4] + if k == 3 { TAU } else { 0.0 });
        let middle = spoke(0.5 * (from + to));
        Pane { chart: Chart::new(carrier, middle), limit: Some([origin + spoke(from) * radius, middle]) }
    };
    ((0..4).map(sector).collect(), slits.map(slit).into())
}

fn caps(carrier: &Carrier, centre: Vec3, radius: f64, edges: &[Edge]) -> (Vec<Pane>, Vec<Edge>) {
    // The axis of each curve: a circle's own, and for any other that of the cylinder that makes it.
    let axis_of = |edge: &Edge| match edge.bend.as_ref()?.0.cutter(carrier)? {
        Carrier::Plane { normal, .. } => Some(normal),
        Carrier::Cylinder { axis, .. } => Some(axis),
        Carrier::Sphere { .. } | Carrier::Element(_) => None,
    };
    let longest = edges.iter().max_by(|a, b| a.chord().norm().total_cmp(&b.chord().norm()));
    let axis = longest.and_then(axis_of).unwrap_or(Vec3::axis(2));
    let sine = |point: Vec3| (point - centre).dot(axis) / radius;
    let is_level = |edge: &&Edge| [0.5, 1.0].iter().all(|&s| (sine(edge.point(s)) - sine(edge.ends[0])).abs() < 1e-12);
    let circles = edges.iter().filter(is_level).map(|edge| sine(edge.ends[0])).filter(|s| s.abs() < HIGHEST_DIVIDE);
    let divide = circles.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or_else(|| {
        let grazes = edges.iter().flat_map(|edge| edge.extrema(|_| axis).into_iter().map(|s| sine(edge.point(s))));
        clearest(DIVIDES, &grazes.collect::<Vec<_>>(), DIVIDE_CLEARANCE)
    });
    let middle = centre + axis * (divide * radius);
    let cap = |pole: Vec3| Pane { chart: Chart::new(carrier, pole), limit: Some([middle, pole]) };
    (
        vec![cap(axis), cap(-axis)],
        Edge::quarters(Curve::circle(middle, axis, radius * (1.0 - divide * divide).sqrt())).into(),
    )
}

/// The six faces of a cube blown up onto a whole sphere, each with its chart.
pub fn cubed_sphere(centre: Vec3, radius: f64) -> impl Iterator<Item = (Chart, Vec<Edge>)> {
    (0..6).map(move |face| {
        let pole = Vec3::axis(face / 2) * if face % 2 == 0 { -1.0 } else { 1.0 };
        let first = Vec3::axis((face / 2 + 1) % 3);
        let side = |out: Vec3| {
            let (middle, along) = ((pole + out).unit() * radius, pole.cross(out) * radius);
            let cylinder = Carrier::cylinder(centre, middle.cross(along), radius);
            // Parametrised from its middle, the arc ends at tan t = 1/√2. No station lies on it.
            let half = 0.5_f64.sqrt().atan();
            Edge::along(&Arc::new(Curve::Conic { centre, axes: [middle, along], cylinder }), [-half, half])
        };
        let sides = [first, pole.cross(first), -first, -pole.cross(first)].map(side);
        (Chart::new(&Carrier::Sphere { centre, radius }, pole), sides.into())
    })
}
