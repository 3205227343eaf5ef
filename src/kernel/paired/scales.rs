//! How much of a close pair's integral comes from points within each distance, and so how finely it must be graded.

use super::contact::{Approach, END};
use crate::kernel::Layer;
use crate::kernel::panel::Shape;

/// The ratio of one scale to the next.
const RATIO: f64 = 3.0;

/// Enough for a ratio of 1e11 between the largest scale and the smallest.
pub const MOST_SCALES: usize = 24;

/// Gauss points crowd toward the ends of a piece, so a rule resolves distances this many times less than its floor.
/// By trial against the swept rule, as is the next.
const CLUSTERING: f64 = 10.0;

/// The highest floor for panels that touch, in the narrower one's width.
const COARSEST: f64 = 0.15;

/// A ladder of distances that starts at the pair's size.
pub struct Scales {
    top: f64,
    /// For each distance, the share of the integral that comes from points about so far apart, or less.
    pub shares: [f64; MOST_SCALES],
    /// The distance to which the rules over the source must be graded.
    pub inner_floor: f64,
    /// The same over the test panel, for each pair of directions.
    pub outer_floors: [f64; 2],
}

/// One pair of directions.
struct Measure<'a> {
    approaches: &'a [Approach],
    nearest: &'a Approach,
    direction: usize,
    halves: [f64; 2],
    /// The speeds at the nearest approach, which vanish at an apex.
    speeds: [f64; 2],
    /// For each panel, the exponent of the weight at each end and that end's distance from the other panel.
    ends: [[(f64, f64); 2]; 2],
}

impl<'a> Measure<'a> {
    fn new(panels: &[Shape; 2], directions: [usize; 2], approaches: &'a [Approach], nearest: &'a Approach) -> Self {
        let end = |k: usize, end: usize| match panels[k].families[directions[k]].0[end] {
            weight if weight.is_singular() => {
                let there = approaches.iter().filter(|a| a.at[k][directions[k]] * [-1.0, 1.0][end] >= END);
                (weight.exponent(), there.map(|a| a.distance).fold(1.0, f64::min))
            }
            _ => (0.0, 0.0),
        };
        let speeds = [0, 1].map(|k| nearest.speeds[k][directions[k]]);
        let halves = [0, 1].map(|k| panels[k].half_lengths[directions[k]]);
        Self {
            approaches,
            nearest,
            direction: directions[0],
            halves,
            speeds,
            ends: [0, 1].map(|k| [end(k, 0), end(k, 1)]),
        }
    }

    /// The share of the two parameters' square that is within a distance: near one corner of it, and in all.
    fn within(&self, distance: f64) -> [f64; 2] {
        let lengths = [0, 1].map(|k| (0.5 * distance / self.halves[k].min(self.speeds[k] + 0.5 * distance)).min(1.0));
        let [test, source] = [0, 1].map(|k| {
            let density = |&(exponent, gap): &(f64, f64)| match exponent {
                0.0 => 1.0,
                _ => (0.5 * distance.max(gap) / self.halves[k]).powf(exponent),
            };
            (lengths[k] * self.ends[k].iter().map(density).fold(1.0, f64::max)).min(1.0)
        });
        // The stretch of the test panel that is so close, if the distance grows evenly toward each approach.
        let (origin, reach) = (self.nearest.at[0][self.direction], distance + self.nearest.distance);
        let [low, high] = self.approaches.iter().fold([0.0_f64; 2], |[low, high], a| {
            let step = (a.at[0][self.direction] - origin) * reach / a.distance.max(reach);
            [low.min(step), high.max(step)]
        });
        [test * source, (test * source).max(0.5 * (high - low) * lengths[1])]
    }
}

impl Scales {
    pub fn distance(&self, scale: usize) -> f64 {
        self.top / RATIO.powi(scale as i32)
    }

    /// `pairs` holds the test panel's direction and the source's, for each pair of directions.
    pub fn new(
        (layer, accuracy): (Layer, f64),
        panels: &[Shape; 2],
        pairs: [[usize; 2]; 2],
        approaches: &[Approach],
        nearest: &Approach,
    ) -> Self {
        let measures = pairs.map(|directions| Measure::new(panels, directions, approaches, nearest));
        let top = panels[0].length().max(panels[1].length());
        // Panels that are fitted to a curved face meet only to within the accuracy.
        let gap =
            if nearest.distance > accuracy * panels[0].width().max(panels[1].width()) { nearest.distance } else { 0.0 };
        let normals = nearest.tangents.map(|[p, q]| p.cross(q) / p.cross(q).norm().max(1e-300));
        let (tilt, size) = (normals[0].cross(normals[1]).norm(), panels[0].width().min(panels[1].width()));
        let (mut shares, mut floors, mut most) = ([0.0; MOST_SCALES], [0.0_f64; 3], 0.0_f64);
        let (mut distance, mut before) = (top, [1.0; 3]);
        for share in &mut shares {
            let [a, b] = [0, 1].map(|k| measures[k].within(distance));
            let (kernel, obliquity) = match layer {
                Layer::Single => (1.0 / distance, 1.0),
                Layer::Double => (1.0 / (distance * distance), (tilt + gap / distance + distance / size).min(1.0)),
            };
            most = most.max(a[1] * b[1] * kernel);
            let now = [a[1] * b[1], a[0] * b[1], a[1] * b[0]].map(|measure| measure * kernel * obliquity / most);
            *share = now[0];
            for k in 0..3 {
                if floors[k] == 0.0 && now[k] < accuracy {
                    floors[k] =
                        CLUSTERING * distance * RATIO.powf((accuracy / now[k]).ln() / (before[k] / now[k]).ln());
                }
            }
            (distance, before) = (distance / RATIO, now);
            if floors[0] > 0.0 || CLUSTERING * distance < gap {
                break;
            }
        }
        let floors =
            floors.map(|floor| if floor > 0.0 { floor } else { distance }.min(COARSEST * size).max(nearest.distance));
        Self { top, shares, inner_floor: floors[0], outer_floors: [floors[1], floors[2]] }
    }
}
