//! Where parallel lines enter and leave convex bodies.

use super::solid::{Plane, greater, lesser};
use crate::geometry::{Bounds, Vec3};

/// One plane of a body. The point at a share t of the line from q is inside if its height at q, plus t·slope, is negative.
struct Cut {
    /// Its height at q is the t at which the line crosses.
    crossing: Plane,
    /// Zero for the end of a stretch that it bounds, and infinite for the other.
    ignored: [f64; 2],
}

impl Cut {
    fn new(Plane { normal, offset }: Plane, slope: f64) -> Self {
        // A line that runs along the plane crosses it far ahead or far behind.
        let factor = if slope == 0.0 { -1e100 } else { -1.0 / slope };
        let ignored = if slope < 0.0 { [0.0, f64::INFINITY] } else { [f64::NEG_INFINITY, 0.0] };
        Self { crossing: Plane { normal: normal * factor, offset: offset * factor }, ignored }
    }
}

/// Convex bodies as a line along one face's normal meets them.
#[derive(Default)]
pub struct Bodies {
    planes: Vec<Cut>,
    /// The end of each body's planes, and its permittivity.
    bodies: Vec<(usize, f64)>,
}

impl Bodies {
    pub fn clear(&mut self) {
        self.planes.clear();
        self.bodies.clear();
    }

    /// Leaves out the planes that hold all of `reach`, where the lines start.
    pub fn add(&mut self, planes: impl Iterator<Item = (Plane, f64)>, epsr: f64, reach: &Bounds) {
        let (first, centre, half) = (self.planes.len(), reach.centre(), reach.size() * 0.5);
        for (plane, slope) in planes {
            let (middle, spread) = (plane.height(centre), Vec3::from_fn(|a| plane.normal[a].abs()).dot(half));
            let (least, greatest) = (middle - spread, middle + spread);
            if least >= 0.0 && least + slope >= 0.0 {
                return self.planes.truncate(first);
            } else if greatest >= 0.0 || greatest + slope >= 0.0 {
                self.planes.push(Cut::new(plane, slope));
            }
        }
        self.bodies.push((self.planes.len(), epsr));
    }

    /// The stretch of the line from `foot` that is within the only body, if there is any such stretch.
    pub fn sole_span(&self, foot: Vec3) -> Option<[f64; 2]> {
        Some(span(&self.planes, foot, [0.0, 1.0])).filter(|range| range[0] < range[1] && !self.bodies.is_empty())
    }

    /// Adds the stretch of the line from `foot` that is within each body and within `range`.
    pub fn cut(&self, foot: Vec3, range: [f64; 2], stretches: &mut Vec<([f64; 2], f64)>) {
        let mut first = 0;
        for &(end, epsr) in &self.bodies {
            let span = span(&self.planes[first..end], foot, range);
            stretches.extend((span[0] < span[1]).then_some((span, epsr)));
            first = end;
        }
    }
}

fn span(planes: &[Cut], foot: Vec3, range: [f64; 2]) -> [f64; 2] {
    planes.iter().fold(range, |[low, high], cut| {
        let t = cut.crossing.height(foot);
        [greater(low, t + cut.ignored[0]), lesser(high, t + cut.ignored[1])]
    })
}
