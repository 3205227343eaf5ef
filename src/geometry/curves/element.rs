//! A curved element of a mesh, as a surface that other faces can cut.
//!
//! The element is taken as a height over its tangent plane at the middle. Its chart is the plane of its parameters,
//! stretched so that lengths and angles are true at the middle. There its sides are straight.

use super::roots::{INTERVALS, evenly, zeros};
use super::{Carrier, Edge};
use crate::geometry::{Bounds, PatchMap, Vec3};

/// The polynomial is followed this many times as far from the middle as the rim is, and a tangent plane from there on.
const EXTENSION: f64 = 1.5;
/// Newton's method ends with a step this small in the parameters, which leaves an error of its square,
const LAST_STEP: f64 = 1e-9;
/// or after this many steps.
const MOST_STEPS: usize = 20;

/// Parameters, measured from the middle of the element. The third component is zero.
type Spot = Vec3;

#[derive(Debug)]
pub struct CurvedElement {
    /// As a patch, with its normal outward. A triangle is collapsed at v = 1.
    pub map: PatchMap,
    pub bounds: Bounds,
    triangle: bool,
    /// The same surface with no collapsed side.
    shape: PatchMap,
    /// The normal at the middle.
    up: Vec3,
    /// The steps in the chart for unit steps in the parameters.
    stretch: [Vec3; 2],
    /// Its sides as lines and arcs, if they are known to be such.
    pub exact_sides: Option<[Edge; 4]>,
}

impl PartialEq for CurvedElement {
    fn eq(&self, other: &Self) -> bool {
        (&self.map, self.triangle) == (&other.map, other.triangle)
    }
}

/// The multiples of `a` and `b` that add up to `sum`, all seen along `up`.
fn resolve([a, b]: [Vec3; 2], sum: Vec3, up: Vec3) -> Spot {
    Vec3::new(sum.cross(b).dot(up), a.cross(sum).dot(up), 0.0) / a.cross(b).dot(up)
}

fn combine([a, b]: [Vec3; 2], multiples: Spot) -> Vec3 {
    a * multiples[0] + b * multiples[1]
}

impl CurvedElement {
    pub fn new(map: PatchMap, triangle: bool) -> Self {
        let shape = if triangle { map.uncollapsed() } else { map.clone() };
        let mut element = Self {
            bounds: map.bounds(),
            map,
            triangle,
            shape,
            up: Vec3::ZERO,
            stretch: [Vec3::ZERO; 2],
            exact_sides: None,
        };
        let [_, a, b] = element.frame(Spot::ZERO);
        element.up = a.cross(b).unit();
        element.stretch = [Vec3::axis(0) * a.norm(), Vec3::new(a.dot(b), a.cross(b).norm(), 0.0) / a.norm()];
        element
    }

    fn frame(&self, spot: Spot) -> [Vec3; 3] {
        self.shape.frame(spot[0], spot[1] - if self.triangle { 1.0 / 3.0 } else { 0.0 })
    }

    fn corner_spots(&self) -> Vec<Spot> {
        let corners: &[[f64; 2]] = match self.triangle {
            true => &[[-1.0, -2.0 / 3.0], [1.0, -2.0 / 3.0], [0.0, 4.0 / 3.0]],
            false => &[[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]],
        };
        corners.iter().map(|&[u, v]| Spot::new(u, v, 0.0)).collect()
    }

    /// How far out a spot is: 0 at the middle and 1 on the rim.
    fn gauge(&self, spot: Spot) -> f64 {
        match self.triangle {
            true => (1.5 * spot[0].abs() + 0.75 * spot[1]).max(-1.5 * spot[1]),
            false => spot[0].abs().max(spot[1].abs()),
        }
    }

    fn confined(&self, spot: Spot) -> Spot {
        spot / (self.gauge(spot) / EXTENSION).max(1.0)
    }

    /// The spot that is under a point.
    fn locate(&self, point: Vec3) -> Spot {
        /// Where the extension folds over, the search backs off to this share of the way from the middle.
        const RETREAT: f64 = 0.8;
        let mut spot = Spot::ZERO;
        for _ in 0..MOST_STEPS {
            let [at, a, b] = self.frame(spot);
            let is_upright = a.cross(b).dot(self.up) > 0.0;
            let next = if is_upright { spot + resolve([a, b], point - at, self.up) } else { spot * RETREAT };
            let before = std::mem::replace(&mut spot, self.confined(next));
            if (spot - before).norm() <= LAST_STEP {
                break;
            }
        }
        spot
    }

    /// The point of the surface that is under a point, and the unit normal there.
    pub fn foot(&self, point: Vec3) -> [Vec3; 2] {
        let [at, a, b] = self.frame(self.locate(point));
        [at, a.cross(b).unit()]
    }

    /// Whether a point of the surface is inside the rim.
    pub fn holds(&self, point: Vec3) -> bool {
        self.gauge(self.locate(point)) < 1.0
    }

    /// The images in the chart of a point and of a tangent there.
    pub fn flatten_along(&self, [point, tangent]: [Vec3; 2]) -> [Vec3; 2] {
        let spot = self.locate(point);
        let [_, a, b] = self.frame(spot);
        [spot, resolve([a, b], tangent, self.up)].map(|spot| combine(self.stretch, spot))
    }

    /// The inverse of [`Self::flatten_along`].
    pub fn lift_along(&self, flat: [Vec3; 2]) -> [Vec3; 2] {
        let [spot, rate] = flat.map(|flat| resolve(self.stretch, flat, Vec3::axis(2)));
        let [point, a, b] = self.frame(spot);
        [point, combine([a, b], rate)]
    }

    /// A grid of points that includes the rim.
    pub fn samples(&self) -> impl Iterator<Item = Vec3> {
        (0..25).map(|k| self.map.point(0.5 * f64::from(k / 5) - 1.0, 0.5 * f64::from(k % 5) - 1.0))
    }

    /// Whether another element has the same corners and surface, as those of two bodies meshed together do.
    pub fn is_twin(&self, other: &Self, reach: f64) -> bool {
        let is_shared = |&spot: &Spot| {
            other.corner_spots().into_iter().any(|k| (other.frame(k)[0] - self.frame(spot)[0]).norm() <= reach)
        };
        self.triangle == other.triangle
            && self.corner_spots().iter().all(is_shared)
            && self.samples().all(|point| (other.foot(point)[0] - point).norm() <= reach)
    }

    /// The sides at u = −1, u = 1, v = −1 and v = 1, each running with its parameter.
    pub fn sides(&self, tolerance: f64) -> [Option<Edge>; 4] {
        if let Some(sides) = &self.exact_sides {
            return sides.clone().map(Some);
        }
        let along_v = self.map.transposed();
        let side = |map: &PatchMap, at: f64| Edge::polynomial(map.part([[-1.0, 1.0], [at, at]], 0.0), 1.0, tolerance);
        let last = (!self.triangle).then(|| side(&self.map, 1.0));
        [Some(side(&along_v, -1.0)), Some(side(&along_v, 1.0)), Some(side(&self.map, -1.0)), last]
    }

    /// Points on `other`, among them one of every loop in which it cuts the element clear of the rim, and every point
    /// where it only touches there.
    pub fn soundings(&self, other: &Carrier, tolerance: f64) -> Vec<Vec3> {
        /// The search for summits starts at the middle, and this far toward each corner.
        const START: f64 = 0.6;
        /// Summits this near in the parameters are one.
        const SAME: f64 = 1e-6;
        // Such a loop goes round a summit of the other's level, and so crosses the way from there to the rim.
        let corners = self.corner_spots();
        let starts = corners.iter().map(|&corner| corner * START).chain([Spot::ZERO]);
        let (mut summits, mut points) = (Vec::new(), Vec::new());
        for summit in starts.filter_map(|start| self.summit(other, start)) {
            if summits.iter().all(|&known: &Spot| (known - summit).norm() > SAME) {
                summits.push(summit);
                let way = corners[0] - summit;
                let level = |s: f64| {
                    let (value, gradient) = self.level_of(other, summit + way * s);
                    (value, gradient.dot(way))
                };
                points.extend(
                    zeros(level, &evenly(INTERVALS), tolerance).into_iter().map(|s| self.frame(summit + way * s)[0]),
                );
            }
        }
        points
    }

    /// The level of another surface on this one, and its gradient in the parameters.
    fn level_of(&self, other: &Carrier, spot: Spot) -> (f64, Vec3) {
        let [point, a, b] = self.frame(spot);
        let (value, gradient) = other.level(point);
        (value, Vec3::new(gradient.dot(a), gradient.dot(b), 0.0))
    }

    /// A spot inside the rim where that gradient vanishes, by Newton's method.
    fn summit(&self, other: &Carrier, mut spot: Spot) -> Option<Spot> {
        /// The step of the differences that stand for second derivatives.
        const NUDGE: f64 = 1e-5;
        for _ in 0..MOST_STEPS {
            let slope = self.level_of(other, spot).1;
            let rates = [0, 1].map(|k| (self.level_of(other, spot + Spot::axis(k) * NUDGE).1 - slope) / NUDGE);
            let step = resolve(rates, slope, Vec3::axis(2));
            if step.norm() <= LAST_STEP {
                return (self.gauge(spot) < 1.0).then_some(spot - step);
            }
            let was_outside = self.gauge(spot) > 1.0;
            spot = self.confined(spot - step);
            if !step.norm().is_finite() || was_outside && self.gauge(spot) > 1.0 {
                break;
            }
        }
        None
    }
}
