//! The area that a path covers.

use std::f64::consts::PI;

use super::Window;
use super::plane::along;

/// The sides of the polygon that stands for a circle and is drawn round it. Its area is 0.3 % too large.
const CIRCLE_SIDES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ends {
    /// Square, and this far beyond the first and the last point.
    Square([f64; 2]),
    Round,
}

/// A line with a width. Joins are mitred up to a right angle. A sharper one is cut off where each side has run on for
/// half the width.
#[derive(Debug)]
pub struct Path {
    pub spine: Vec<[f64; 2]>,
    pub half_width: f64,
    pub ends: Ends,
}

/// A straight part of a path.
#[derive(Clone, Copy)]
struct Leg {
    from: [f64; 2],
    /// Of unit length.
    direction: [f64; 2],
    length: f64,
}

impl Leg {
    /// The point that is `forward` of its start, and `right` of its middle line.
    fn point(&self, forward: f64, right: f64) -> [f64; 2] {
        along(along(self.from, forward, self.direction), right, [self.direction[1], -self.direction[0]])
    }

    fn reversed(&self) -> Self {
        Self { from: self.point(self.length, 0.0), direction: self.direction.map(|x| -x), length: self.length }
    }

    /// The sine and cosine of the turn to the left into the next leg.
    fn turn(&self, next: &Self) -> (f64, f64) {
        let (a, b) = (self.direction, next.direction);
        (a[0] * b[1] - a[1] * b[0], a[0] * b[0] + a[1] * b[1])
    }
}

impl Path {
    /// Rectangles that overlap at the joins and together cover it, if it is that simple.
    pub(super) fn rectangles(&self) -> Option<Vec<Window>> {
        let (legs, h) = (self.legs(), self.half_width);
        let is_plain = |leg: &Leg| leg.direction.contains(&0.0) && (legs.len() == 1 || leg.length >= h);
        if self.ends == Ends::Round || !legs.iter().all(is_plain) {
            return None;
        }
        let rectangle = |(k, leg): (usize, &Leg)| {
            let (before, after) = (if k > 0 { h } else { 0.0 }, if k + 1 < legs.len() { h } else { 0.0 });
            Window::at(leg.point(-before, -h)).union(Window::at(leg.point(leg.length + after, h)))
        };
        Some(legs.iter().enumerate().map(rectangle).collect())
    }

    /// An anticlockwise polygon whose winding number is positive on the path, and zero elsewhere.
    pub(super) fn outline(&self) -> Vec<[f64; 2]> {
        let legs = self.legs();
        let mut outline = Vec::new();
        self.right_side(&legs, &mut outline);
        self.right_side(&legs.iter().rev().map(Leg::reversed).collect::<Vec<_>>(), &mut outline);
        outline
    }

    /// With square ends run out to their extensions. A path of one point runs along x.
    fn legs(&self) -> Vec<Leg> {
        let mut legs: Vec<Leg> = Vec::new();
        for pair in self.spine.windows(2).filter(|pair| pair[0] != pair[1]) {
            let step = along(pair[1], -1.0, pair[0]);
            let length = (step[0] * step[0] + step[1] * step[1]).sqrt();
            let leg = Leg { from: pair[0], direction: step.map(|x| x / length), length };
            match legs.last_mut() {
                Some(last) if last.direction == leg.direction => last.length += length,
                _ => legs.push(leg),
            }
        }
        if let ([], Some(&from)) = (&legs[..], self.spine.first()) {
            legs.push(Leg { from, direction: [1.0, 0.0], length: 0.0 });
        }
        if let (Ends::Square([before, after]), Some(last)) = (self.ends, legs.len().checked_sub(1)) {
            legs[0] = Leg { from: legs[0].point(-before, 0.0), length: legs[0].length + before, ..legs[0] };
            legs[last].length += after;
            // A negative extension takes back no more than its own leg.
            if legs[0].length < 0.0 {
                legs[0].from = legs[0].point(legs[0].length, 0.0);
            }
            [0, last].into_iter().for_each(|k| legs[k].length = legs[k].length.max(0.0));
        }
        legs
    }

    /// Adds the right side of the legs, and the cap on their far end.
    fn right_side(&self, legs: &[Leg], outline: &mut Vec<[f64; 2]>) {
        let (Some(first), Some(last), h) = (legs.first(), legs.last(), self.half_width) else { return };
        outline.push(first.point(0.0, h));
        for (leg, next) in legs.iter().zip(&legs[1..]) {
            let (sin, cos) = leg.turn(next);
            // The two sides meet this far beyond the join: h·tan(turn / 2).
            let mitre = h * sin / (1.0 + cos);
            if sin >= 0.0 && cos < 0.0 {
                outline.extend([leg.point(leg.length + h, h), next.point(-h, h)]);
            } else if sin >= 0.0 || (-mitre).max(-h * sin) <= 0.5 * leg.length.min(next.length) {
                outline.push(leg.point(leg.length + mitre, h));
            } else {
                // Where the legs are too short for the inner sides to meet, the way through the join is always right.
                outline.extend([leg.point(leg.length, h), next.from, next.point(0.0, h)]);
            }
        }
        outline.push(last.point(last.length, h));
        if self.ends == Ends::Round {
            let half_side = PI / CIRCLE_SIDES as f64;
            let radius = h / libm::cos(half_side);
            let corners = (0..CIRCLE_SIDES / 2).map(|k| libm::sincos((2 * k + 1) as f64 * half_side));
            outline.extend(corners.map(|(sin, cos)| last.point(last.length + radius * sin, radius * cos)));
        }
    }
}
