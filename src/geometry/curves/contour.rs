//! The curve in which two carriers meet, where no formula gives it: followed in steps, then fitted by polynomials.
//!
//! The parameter is the length along the curve, so that two pieces that overlap agree on it however they were found.

use super::roots::bracketed;
use super::{Carrier, Edge};
use crate::geometry::patch_map::NOISE;
use crate::geometry::{PatchMap, Vec3};
use crate::polynomials::gauss_legendre;

/// Carriers that meet at a smaller sine than this are tangent, and give their curve no direction.
const TANGENT: f64 = 1e-7;
/// A step is at most this share of the size of the faces, and turns by at most this many radians.
const LONGEST_STEP: f64 = 0.1;
const STEP_TURN: f64 = 0.15;
/// The end of the curve is looked for this many steps ahead: over two, since steps toward a tangency only halve.
const LOOK_AHEAD: f64 = 2.1;
/// Enough steps to cross a face and close in on a tangency at each end.
const MOST_STEPS: usize = 500;
/// One edge turns by at most this many radians, a little over a quarter circle.
const EDGE_TURN: f64 = 1.8;
/// The error of a fitted edge, as a share of the tolerance.
const FIT: f64 = 0.01;

/// A point of the curve, and the unit tangent there.
type Node = [Vec3; 2];

pub struct Contour<'a> {
    pub carriers: [&'a Carrier; 2],
    /// The diagonal of the smaller face.
    pub size: f64,
    pub tolerance: f64,
}

impl Contour<'_> {
    /// Along the curve, with the sine of the angle between the carriers as its length.
    fn course(&self, point: Vec3) -> Vec3 {
        self.carriers[0].normal(point).cross(self.carriers[1].normal(point))
    }

    /// The unit tangent at a point, unless the carriers only touch there.
    pub fn tangent(&self, point: Vec3) -> Option<Vec3> {
        Some(self.course(point)).filter(|course| course.norm() > TANGENT).map(Vec3::unit)
    }

    /// The edges from `start`, with the tangent or against it as `sign` says, to the first of `stops` on the way.
    /// `None` if the curve comes to a point that is not `allowed` first, or is lost at a tangency.
    pub fn follow(&self, start: Vec3, sign: f64, stops: &[Vec3], allowed: impl Fn(Vec3) -> bool) -> Option<Vec<Edge>> {
        let node = |point: Vec3| Some([point, self.tangent(point)? * sign]);
        let (mut path, mut step) = (vec![node(start)?], LONGEST_STEP * self.size);
        for _ in 0..MOST_STEPS {
            let [here, ahead] = *path.last()?;
            let is_smooth = |&[point, tangent]: &Node| {
                (tangent - ahead).norm() <= STEP_TURN && ((point - here).unit() - ahead).norm() <= STEP_TURN
            };
            let Some(next) = self.settle([here + ahead * step, ahead]).and_then(node).filter(is_smooth) else {
                step *= 0.5;
                continue;
            };
            if let Some(stop) = self.stop_ahead([here, ahead], LOOK_AHEAD * step, stops) {
                // At a tangency, the circle through the last node gives the direction.
                let chord = (stop - here).unit();
                let circular = [stop, chord * (2.0 * chord.dot(ahead)) - ahead];
                path.push(node(stop).filter(|end| (end[1] - circular[1]).norm() <= STEP_TURN).unwrap_or(circular));
                return self.edges(&path);
            }
            path.push(Some(next).filter(|next| allowed(next[0]))?);
            step = (1.5 * step).min(LONGEST_STEP * self.size);
        }
        None
    }

    /// The first stop within `reach` ahead of a node that is on its own branch of the curve.
    fn stop_ahead(&self, [here, ahead]: Node, reach: f64, stops: &[Vec3]) -> Option<Vec3> {
        let along = |stop: &Vec3| (*stop - here).dot(ahead);
        let is_met = |stop: &Vec3| {
            // A point within the tolerance of both carriers may be far from their curve if they graze.
            let is_same = |point: Vec3| (point - *stop).norm() * self.course(*stop).norm() <= 4.0 * self.tolerance;
            (self.tolerance..=reach).contains(&along(stop))
                && (*stop - here).across(ahead).norm() <= 0.5 * along(stop) + 4.0 * self.tolerance
                && self.settle([here + ahead * along(stop), ahead]).is_some_and(is_same)
        };
        stops.iter().copied().filter(is_met).min_by(|a, b| along(a).total_cmp(&along(b)))
    }

    /// The point of the curve in the plane through a node and across its tangent, by Newton's method.
    fn settle(&self, [mut point, across]: Node) -> Option<Vec3> {
        /// Enough to halve the error down to the tolerance, which is all that a step does at a tangency.
        const NEWTON_STEPS: usize = 30;
        for _ in 0..NEWTON_STEPS {
            let [(a, rise_a), (b, rise_b)] = self.carriers.map(|carrier| carrier.level(point));
            let step = (rise_b.cross(across) * a + across.cross(rise_a) * b) / rise_a.cross(rise_b).dot(across);
            let is_close = a.abs().max(b.abs()) <= (FIT * FIT * self.tolerance).max(0.1 * NOISE);
            if !step.norm().is_finite() {
                return is_close.then_some(point);
            }
            point = point - step;
            if is_close {
                return Some(point);
            }
        }
        None
    }

    /// As few edges along a path as can be fitted.
    fn edges(&self, path: &[Node]) -> Option<Vec<Edge>> {
        let turns: Vec<f64> = path.windows(2).map(|pair| (pair[1][1] - pair[0][1]).norm()).collect();
        let turn: f64 = turns.iter().sum();
        let passes =
            |edge: &Edge| edge.distance(path[path.len() / 2][0]) <= 4.0 * self.tolerance + NOISE.sqrt() * self.size;
        if let Some(edge) =
            (turn <= EDGE_TURN).then(|| self.fit(path[0], path[path.len() - 1])).flatten().filter(passes)
        {
            return Some(vec![edge]);
        }
        let imbalance = |k: &usize| (turns[..*k].iter().sum::<f64>() - 0.5 * turn).abs();
        let middle = (1..turns.len()).min_by(|a, b| imbalance(a).total_cmp(&imbalance(b)))?;
        Some([self.edges(&path[..=middle])?, self.edges(&path[middle..])?].concat())
    }

    /// The one edge between two nodes.
    fn fit(&self, [from, leaving]: Node, [to, arriving]: Node) -> Option<Edge> {
        // Hermite's cubic, with the speed at its ends that suits a circle, is moved sideways onto the curve.
        let chord = to - from;
        let speed = chord.norm() / (0.5 + 0.25 * (leaving + arriving).norm());
        let [a, b] = [leaving * speed - chord, arriving * speed - chord];
        let on_curve = |s: f64| {
            let point = from + chord * s + (a * (1.0 - s) - b * s) * (s * (1.0 - s));
            let tangent = chord + a * ((1.0 - s) * (1.0 - 3.0 * s)) + b * (s * (3.0 * s - 2.0));
            self.settle([point, tangent.unit()])
        };
        // The ends are on the carriers only within the tolerance, and the edge must reach them exactly.
        let misses = [from - on_curve(0.0)?, to - on_curve(1.0)?];
        let mended = |s: f64| Some(on_curve(s)? - from + misses[0] * (1.0 - s) + misses[1] * s);
        let sine = self.course(on_curve(0.5)?).norm();
        let error = (FIT * self.tolerance).max(NOISE / sine.max(TANGENT));
        let rough = PatchMap::fit_path(|t| mended(0.5 * (t + 1.0)), error)?;

        let length_to = |end: f64| {
            let nodes = gauss_legendre(2 * rough.degree()[0], [-1.0, end]);
            nodes.map(|(t, weight)| weight * rough.frame(t, 0.0)[1].norm()).sum::<f64>()
        };
        let half = 0.5 * length_to(1.0);
        let at_length = |length: f64| {
            let t = bracketed(|t| length_to(t) - length, (-1.0, -length), (1.0, 2.0 * half - length));
            rough.point(t, 0.0)
        };
        let even = PatchMap::fit_path(|t| Some(at_length(half * (t + 1.0))), error)?;
        let edge = Edge::polynomial(even.transformed(|c| c, from), half, error);
        Some(Edge { ends: [from, to], ..edge })
    }
}
