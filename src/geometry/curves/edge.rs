//! A directed piece of a line or a curve, with a parameter that runs from 0 to 1.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use super::roots::{INTERVALS, evenly, turning_points, zeros};
use super::{Carrier, Curve, frame};
use crate::geometry::vector::to_segment;
use crate::geometry::{Bounds, PatchMap, Vec3};

#[derive(Clone, Debug)]
pub struct Edge {
    pub ends: [Vec3; 2],
    /// The curve and its parameters at the ends; `None` on a straight edge.
    pub bend: Option<(Arc<Curve>, [f64; 2])>,
}

impl Edge {
    pub fn straight(from: Vec3, to: Vec3) -> Self {
        Self { ends: [from, to], bend: None }
    }

    pub fn along(curve: &Arc<Curve>, range: [f64; 2]) -> Self {
        Self { ends: range.map(|t| curve.at(t)[0]), bend: Some((curve.clone(), range)) }
    }

    /// The arc between two points that turns by `sweep` about a unit `normal`; a line if that is zero.
    pub fn arc(ends: [Vec3; 2], normal: Vec3, sweep: f64) -> Self {
        if sweep == 0.0 {
            return Self { ends, bend: None };
        }
        let centre = (ends[0] + ends[1] + normal.cross(ends[1] - ends[0]) / (0.5 * sweep).tan()) * 0.5;
        let ([x, y, axis], spoke) = (frame(normal), ends[0] - centre);
        let start = spoke.dot(y).atan2(spoke.dot(x));
        let range = [start, start + sweep * axis.dot(normal).signum()];
        Self { ends, bend: Some((Arc::new(Curve::circle(centre, normal, spoke.norm())), range)) }
    }

    /// All of [`Curve::Polynomial`], or a straight edge if that keeps within `tolerance` of it.
    pub fn polynomial(map: PatchMap, half: f64, tolerance: f64) -> Self {
        let edge = Self::along(&Arc::new(Curve::Polynomial { map, half }), [-half, half]);
        let line = Self::straight(edge.ends[0], edge.ends[1]);
        if [0.25, 0.5, 0.75].iter().all(|&s| (edge.point(s) - line.point(s)).norm() <= tolerance) { line } else { edge }
    }

    /// The four edges that make up a closed curve.
    pub fn quarters(curve: Curve) -> [Self; 4] {
        let start = curve.first_station().unwrap_or(0.0);
        let curve = Arc::new(curve);
        [0.0, 1.0, 2.0, 3.0].map(|k| Self::along(&curve, [start + k * FRAC_PI_2, start + (k + 1.0) * FRAC_PI_2]))
    }

    /// The sides of a polygon.
    pub fn ring(corners: &[Vec3]) -> Vec<Self> {
        (0..corners.len()).map(|k| Self::straight(corners[k], corners[(k + 1) % corners.len()])).collect()
    }

    pub fn is_straight(&self) -> bool {
        self.bend.is_none()
    }

    /// The point and its derivative.
    pub fn at(&self, s: f64) -> [Vec3; 2] {
        match &self.bend {
            None => [self.ends[0] + self.chord() * s, self.chord()],
            Some((curve, [from, to])) => {
                let [point, along] = curve.at(from + s * (to - from));
                [point, along * (to - from)]
            }
        }
    }

    pub fn point(&self, s: f64) -> Vec3 {
        if s == 1.0 && self.is_straight() { self.ends[1] } else { self.at(s)[0] }
    }

    pub fn chord(&self) -> Vec3 {
        self.ends[1] - self.ends[0]
    }

    /// The length of a straight edge, or the range of a curve's parameter: edges that overlap agree on this measure.
    pub fn extent(&self) -> f64 {
        self.bend.as_ref().map_or_else(|| self.chord().norm(), |(_, [from, to])| (to - from).abs())
    }

    pub fn reversed(&self) -> Self {
        let bend = self.bend.as_ref().map(|(curve, [from, to])| (curve.clone(), [*to, *from]));
        Self { ends: [self.ends[1], self.ends[0]], bend }
    }

    /// The piece between two parameters, which may lie beyond the ends.
    pub fn part(&self, range: [f64; 2]) -> Self {
        match &self.bend {
            None => Self::straight(self.point(range[0]), self.point(range[1])),
            Some((curve, [from, to])) => Self::along(curve, range.map(|s| from + s * (to - from))),
        }
    }

    /// This edge and the `next` as one, if that goes on along the same line or curve.
    pub fn joined(&self, next: &Self, tolerance: f64) -> Option<Self> {
        if self.is_straight() != next.is_straight() || self.at(1.0)[1].dot(next.at(0.0)[1]) <= 0.0 {
            return None;
        }
        let Some((curve, _)) = &self.bend else {
            let whole = Self::straight(self.ends[0], next.ends[1]);
            return (whole.distance(self.ends[1]) <= tolerance).then_some(whole);
        };
        let is_piece = |(other, _): &(Arc<Curve>, _)| Arc::ptr_eq(curve, other);
        match **curve {
            Curve::Chord { .. } => return None,
            Curve::Polynomial { .. } if !next.bend.as_ref().is_some_and(is_piece) => return None,
            _ => {}
        }
        let more = next.extent() / self.extent();
        let follows = |s: f64| (self.point(1.0 + s * more) - next.point(s)).norm() <= 2.0 * tolerance;
        (follows(0.5) && follows(1.0))
            .then(|| Self { ends: [self.ends[0], next.ends[1]], ..self.part([0.0, 1.0 + more]) })
    }

    pub fn bounds(&self) -> Bounds {
        if self.is_straight() {
            return Bounds::of(self.ends);
        }
        Bounds::of_path(|s| self.point(s))
    }

    /// The parameters at which a search along the edge samples it. Where nearly tangent surfaces meet, a quartic has a
    /// hairpin or a kink at a multiple of a right angle, and each side of that must be searched by itself.
    pub fn samples(&self) -> Vec<f64> {
        let mut samples = evenly(INTERVALS);
        if let Some((curve, [from, to])) = &self.bend
            && let Curve::Quartic(_) = **curve
        {
            let turns = (from.min(*to) / FRAC_PI_2).ceil() as i32..=(from.max(*to) / FRAC_PI_2).floor() as i32;
            samples
                .extend(turns.map(|k| (f64::from(k) * FRAC_PI_2 - from) / (to - from)).filter(|&s| 0.0 < s && s < 1.0));
            samples.sort_by(f64::total_cmp);
        }
        samples
    }

    /// The parameter of the point nearest to `point`, and its distance.
    pub fn nearest(&self, point: Vec3) -> (f64, f64) {
        if self.is_straight() {
            let (distance, at) = to_segment(point, self.ends[0], self.ends[1]);
            return (at, distance);
        }
        let measured = |s: f64| (s, (self.point(s) - point).norm());
        let slope = |s: f64| {
            let [at, along] = self.at(s);
            (at - point).dot(along)
        };
        let candidates = turning_points(slope, &self.samples()).into_iter().map(measured);
        candidates.fold((0.0, f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best })
    }

    pub fn distance(&self, point: Vec3) -> f64 {
        self.nearest(point).1
    }

    /// For the even-odd rule, seen along the third axis: whether a ray from `point` along axis `x` crosses this line or
    /// circular arc an odd number of times. An arc is its chord and the circular segment between the two.
    pub fn flips_parity(&self, point: Vec3, [x, y]: [usize; 2]) -> bool {
        let ([a, b], chord) = (self.ends, self.chord());
        // A point on the chord counts as just above it, as it does in the comparison of heights.
        let is_left = |point: Vec3| match chord[x] * (point[y] - a[y]) - chord[y] * (point[x] - a[x]) {
            0.0 => chord[x] > 0.0,
            side => side > 0.0,
        };
        let is_in_segment = self.bend.as_ref().is_some_and(|(curve, _)| match **curve {
            Curve::Conic { centre, axes, .. } => {
                (point - centre).norm() < axes[0].norm() && is_left(point) == is_left(self.point(0.5))
            }
            _ => false,
        });
        is_in_segment != ((a[y] > point[y]) != (b[y] > point[y]) && is_left(point) == (b[y] > a[y]))
    }

    /// The parameters of the ends and of the extrema of a function with this `gradient`.
    pub fn extrema(&self, gradient: impl Fn(Vec3) -> Vec3) -> Vec<f64> {
        let slope = |s: f64| {
            let [point, along] = self.at(s);
            gradient(point).dot(along)
        };
        turning_points(slope, &self.samples())
    }

    /// Adds to `points` those where the edge crosses or touches `carrier`, or its ends if it lies in it.
    pub fn meet(&self, carrier: &Carrier, tolerance: f64, points: &mut Vec<Vec3>) {
        if self.is_straight() && carrier.is_plane() {
            let [from, to] = self.ends.map(|end| carrier.height(end));
            points.extend(self.ends.iter().zip([from, to]).filter(|(_, h)| h.abs() <= tolerance).map(|(end, _)| *end));
            if from.min(to) < -tolerance && from.max(to) > tolerance {
                points.push(carrier.project(self.point(from / (from - to))));
            }
            return;
        }
        // An element's level means little far from it, so only the stretch beside it is searched.
        if let Carrier::Element(element) = carrier
            && self.chord().norm() > element.bounds.diagonal()
        {
            let halves = [[0.0, 0.5], [0.5, 1.0]].map(|range| self.part(range));
            let near = halves.iter().filter(|half| half.bounds().meets(&element.bounds, 2.0 * tolerance));
            return near.for_each(|half| half.meet(carrier, tolerance, points));
        }
        let level = |s: f64| {
            let [point, along] = self.at(s);
            let (value, gradient) = carrier.level(point);
            (value, gradient.dot(along))
        };
        let samples = if self.is_straight() && !carrier.is_element() { evenly(1) } else { self.samples() };
        points.extend(zeros(level, &samples, tolerance).into_iter().map(|s| self.point(s)));
    }

    /// Adds to `points` those where two edges on `carrier` cross or touch.
    pub fn cross(&self, other: &Self, carrier: &Carrier, tolerance: f64, points: &mut Vec<Vec3>) {
        // Follow the harder edge, or the shorter polynomial, and cut it with a surface through the other.
        let hardness = |edge: &Self| match edge.bend.as_ref().map(|bend| &*bend.0) {
            None => (0, 0.0),
            Some(Curve::Conic { .. }) => (1, 0.0),
            Some(Curve::Quartic(_)) => (2, 0.0),
            Some(Curve::Chord { .. } | Curve::Polynomial { .. }) => (3, -edge.chord().norm()),
        };
        let (hard, simple) = if hardness(self) >= hardness(other) { (self, other) } else { (other, self) };
        let cutter = match &simple.bend {
            None => Some(Carrier::plane(simple.ends[0], simple.chord().cross(carrier.normal(simple.ends[0])))),
            Some((curve, _)) => curve.cutter(carrier),
        };
        let first = points.len();
        let aside = |s: f64| {
            let [point, along] = hard.at(s);
            let [foot, tangent] = simple.at(simple.nearest(point).0);
            let across = carrier.normal(foot).cross(tangent).unit();
            ((point - foot).dot(across), along.dot(across))
        };
        match cutter {
            Some(cutter) => hard.meet(&cutter, tolerance, points),
            None => points.extend(zeros(aside, &hard.samples(), tolerance).into_iter().map(|s| hard.point(s))),
        }
        for k in (first..points.len()).rev() {
            if simple.distance(points[k]) > 2.0 * tolerance {
                points.swap_remove(k);
            }
        }
    }
}
