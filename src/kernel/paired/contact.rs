//! Where two close panels approach each other, and whether their directions pair off there.
//!
//! Directions u and s pair off if the point of the source that is nearest to a point of the test panel has an s that
//! depends on u alone, to within its distance. That holds for panels that share a corner or part of a side, and for
//! those that face each other across a thin wall with like cuts.

use crate::geometry::{PatchMap, Vec3};
use crate::kernel::closest::{Curve, closest_between, nearest_on_patch};
use crate::kernel::graded::Spot;

/// A point of the test panel and one of the source, of which neither has a nearer neighbour along some line or panel.
/// The first index of each field is the panel, and the second its direction.
#[derive(Clone, Copy)]
pub struct Approach {
    pub at: [[f64; 2]; 2],
    pub tangents: [[Vec3; 2]; 2],
    pub speeds: [[f64; 2]; 2],
    pub distance: f64,
}

/// A parameter this near to ±1 is at the end.
pub const END: f64 = 1.0 - 1e-9;

/// A line of a panel whose speed is less than this share of the panel's is the apex of a triangle.
const COLLAPSED: f64 = 1e-3;

/// Lists the approaches from each corner to the other panel and between each two sides. A curved panel adds those from
/// its middle and from the middles of its sides, and a flat one from its middle.
pub fn find_approaches(maps: [&PatchMap; 2], all: &mut Vec<Approach>) {
    all.clear();
    let mut add = |at: [[f64; 2]; 2]| {
        let [[x, x_u, x_v], [y, y_s, y_t]] = [0, 1].map(|k| maps[k].frame(at[k][0], at[k][1]));
        let tangents = [[x_u, x_v], [y_s, y_t]];
        all.push(Approach {
            at,
            tangents,
            speeds: tangents.map(|pair| pair.map(Vec3::norm)),
            distance: (x - y).norm(),
        });
    };
    for (own, other) in [(0, 1), (1, 0)] {
        let curved = maps[own].degree() != [1, 1];
        for place in (0..9).map(|k| [k / 3 - 1, k % 3 - 1].map(f64::from)) {
            if curved || place[0].abs() == place[1].abs() {
                let nearest = nearest_on_patch(maps[other], maps[own].point(place[0], place[1]), [0.0; 2]).at;
                add(if own == 0 { [place, nearest] } else { [nearest, place] });
            }
        }
    }
    let sides = maps.map(Curve::sides);
    let on_side = |side: usize, t: f64| [[-1.0, t], [1.0, t], [t, -1.0], [t, 1.0]][side];
    for (i, j) in (0..16).map(|k| (k / 4, k % 4)) {
        let [s, t] = closest_between(&sides[0][i], &sides[1][j]).at;
        // Where either is at its end, a corner has shown as much.
        if s.abs() < END && t.abs() < END {
            add([on_side(i, s), on_side(j, t)]);
        }
    }
}

/// The nearest approach. Among equals it is one that avoids an apex.
pub fn nearest(approaches: &[Approach]) -> &Approach {
    let score = |a: &Approach| a.distance - 1e-5 * a.speeds.iter().map(|[u, v]| u.min(*v)).fold(f64::MAX, f64::min);
    approaches.iter().fold(&approaches[0], |best, next| if score(next) < score(best) { next } else { best })
}

/// The least sine of the angle between the directions of either panel.
pub fn skew(approaches: &[Approach]) -> f64 {
    let frames = approaches.iter().flat_map(|a| a.tangents.iter().zip(&a.speeds));
    let cosines =
        frames.filter(|(_, [u, v])| u.min(*v) > 1e-9 * u.max(*v)).map(|([p, q], [u, v])| p.dot(*q).abs() / (u * v));
    (1.0 - cosines.fold(0.0, f64::max).powi(2)).max(0.0).sqrt()
}

/// A direction of the test panel and one of the source, with the lines along them through the nearest approach.
pub struct Pairing {
    pub directions: [usize; 2],
    pub lines: [Curve; 2],
    /// Whether the source's line is a point, so that no place on it is nearest.
    collapsed: bool,
}

impl Pairing {
    pub fn new(maps: [&PatchMap; 2], directions: [usize; 2], nearest: &Approach, source_half: f64) -> Self {
        let lines = [0, 1].map(|k| Curve::on(maps[k], directions[k], nearest.at[k][1 - directions[k]]));
        Self { directions, lines, collapsed: nearest.speeds[1][directions[1]] < COLLAPSED * source_half }
    }

    /// The source's parameter that is nearest to one of the test panel's, their distance, and the source's speed there.
    #[inline]
    fn foot(&self, at: f64) -> (f64, f64, f64) {
        let (foot, distance) = self.lines[1].nearest(self.lines[0].frame(at)[0]);
        (foot, distance, self.lines[1].frame(foot)[1].norm())
    }

    /// Lists the singularities in the source's parameter, at one of the test panel's. None is nearer than `floor`.
    #[inline]
    pub fn inner_spots(&self, approaches: &[Approach], at: f64, floor: f64, spots: &mut Vec<Spot>) {
        spots.clear();
        if self.collapsed {
            let k = self.directions[1];
            spots.extend(
                approaches.iter().map(|a| Spot { at: a.at[1][k], offset: a.distance.max(floor) / a.speeds[1][k] }),
            );
        } else {
            let (at, distance, speed) = self.foot(at);
            spots.push(Spot { at, offset: distance.max(floor) / speed });
        }
    }

    /// The same in the test panel's parameter, once the source's is integrated: where the source ends, or crosses.
    pub fn outer_spots(&self, approaches: &[Approach], floor: f64, spots: &mut Vec<Spot>) {
        let [own, other] = self.directions;
        spots.clear();
        for a in approaches {
            let rate = match a.at[1][other].abs() >= END {
                true => a.speeds[0][own],
                false => a.tangents[0][own].cross(a.tangents[1][other]).norm() / a.speeds[1][other].max(1e-300),
            };
            let offset = a.distance.max(floor) / rate;
            spots.extend((offset < 1e6).then_some(Spot { at: a.at[0][own], offset }));
        }
    }

    /// The sine of the narrowest sector, about the inner spots, that holds the singularities of all the approaches.
    /// It is near 1 if the directions pair off, and near 0 if they do not.
    pub fn sine(&self, approaches: &[Approach], floor: f64) -> f64 {
        let [own, other] = self.directions;
        let sine = |a: &Approach| {
            let offset = a.distance.max(floor) / a.speeds[1][other];
            if self.collapsed {
                return 2.0 * offset;
            }
            let (foot, distance, speed) = self.foot(a.at[0][own]);
            offset / ((a.at[1][other] - foot).powi(2) + (distance.max(floor) / speed).powi(2)).sqrt()
        };
        approaches.iter().map(sine).fold(1.0, f64::min)
    }
}
