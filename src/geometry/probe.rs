//! Rays and nearest points on patches.

use super::bounds::BoundsTree;
use super::curves::frame;
use super::{PatchMap, Vec3};

/// Unit directions that designs do not favour, to be tried in turn until a ray hits cleanly. They lie about as the
/// corners of a tetrahedron do, so that no surface is grazed by more than two.
pub const RAYS: [Vec3; 4] = [
    Vec3::SKEW,
    Vec3::new(0.738_088_363_149_186, -0.600_366_670_058_025, -0.307_872_424_337_084),
    Vec3::new(-0.261_559_151_232_140, 0.615_088_936_629_544, -0.743_809_391_203_592),
    Vec3::new(-0.788_990_411_535_445, -0.552_553_754_649_288, 0.268_660_526_925_903),
];

/// Newton's method starts from this many points along each parameter of a patch that is not a parallelogram.
const STARTS: [f64; 4] = [-0.97, -0.32, 0.32, 0.97];
/// A ray that grazes a curved patch meets it twice, and each hit is found only from a start on its own side. Beyond
/// the outermost starts a patch turns by less than this sine, so only a hit as shallow can hide another.
const GRAZING: f64 = 0.05;
const NEWTON_STEPS: usize = 30;
/// A hit this near the rim in the parameters, or with a sine this small, is in doubt.
const AMBIGUOUS: f64 = 1e-5;

#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub distance: f64,
    /// Whether the ray runs with the normal.
    pub from_behind: bool,
    /// False if the ray grazes the surface or passes through a rim, so that the hit proves nothing.
    pub clean: bool,
}

fn starts(map: &PatchMap) -> impl Iterator<Item = [f64; 2]> {
    let affine = map.degree() == [1, 1] && map.coefficient(1, 1) == Vec3::ZERO;
    let starts: &[f64] = if affine { &[0.0] } else { &STARTS };
    starts.iter().flat_map(move |&u| starts.iter().map(move |&v| [u, v]))
}

/// The nearest point ahead at which a ray with a unit `direction` meets a patch.
pub fn first_hit(map: &PatchMap, origin: Vec3, direction: Vec3) -> Option<Hit> {
    /// How far beyond the square the iteration may stray.
    const MARGIN: f64 = 1.05;
    let [x, y, _] = frame(direction);
    let least_sine = if map.degree() == [1, 1] { AMBIGUOUS } else { GRAZING };
    let from = |[mut u, mut v]: [f64; 2]| {
        for _ in 0..NEWTON_STEPS {
            let [point, along_u, along_v] = map.frame(u, v);
            let [miss, a, b] = [point - origin, along_u, along_v].map(|w| [w.dot(x), w.dot(y)]);
            let determinant = a[0] * b[1] - a[1] * b[0];
            let step = [miss[0] * b[1] - miss[1] * b[0], a[0] * miss[1] - a[1] * miss[0]].map(|s| s / determinant);
            if step[0].abs() + step[1].abs() < 0.01 * AMBIGUOUS {
                let point = point - along_u * step[0] - along_v * step[1];
                let (outermost, sine) = (u.abs().max(v.abs()), along_u.cross(along_v).unit().dot(direction));
                let clean = outermost < 1.0 - AMBIGUOUS && sine.abs() > least_sine;
                let hit = Hit { distance: (point - origin).dot(direction), from_behind: sine > 0.0, clean };
                return (outermost < 1.0 + AMBIGUOUS && hit.distance > 0.0).then_some(hit);
            }
            [u, v] = [u - step[0], v - step[1]].map(|t| t.clamp(-MARGIN, MARGIN));
        }
        None
    };
    starts(map).filter_map(from).min_by(|a, b| a.distance.total_cmp(&b.distance))
}

/// The point of a patch that is nearest to `target`.
pub fn nearest_point(map: &PatchMap, target: Vec3) -> Vec3 {
    let distance = |[u, v]: [f64; 2]| (map.point(u, v) - target).norm();
    let mut at = starts(map).fold([0.0; 2], |best, next| if distance(next) < distance(best) { next } else { best });
    for _ in 0..NEWTON_STEPS {
        let [point, a, b] = map.frame(at[0], at[1]);
        let (descent, gram) = ([a.dot(target - point), b.dot(target - point)], [a.dot(a), a.dot(b), b.dot(b)]);
        let determinant = gram[0] * gram[2] - gram[1] * gram[1];
        // Gauss–Newton steps in both parameters, and in each alone for when the other is held at the rim.
        let both = [descent[0] * gram[2] - descent[1] * gram[1], descent[1] * gram[0] - descent[0] * gram[1]];
        let steps = [both.map(|s| s / determinant), [descent[0] / gram[0], 0.0], [0.0, descent[1] / gram[2]]];
        let from = at;
        for step in steps {
            let scaled = |halvings: i32| [0, 1].map(|k| (from[k] + step[k] * 0.5_f64.powi(halvings)).clamp(-1.0, 1.0));
            at = (0..12).map(scaled).fold(at, |best, next| if distance(next) < distance(best) { next } else { best });
        }
        if at == from {
            break;
        }
    }
    map.point(at[0], at[1])
}

/// The nearest hit of the first ray on which that is clean, and what was hit. `None` if a ray hits nothing before that.
pub(super) fn clean_hit<T, Hits: Iterator<Item = (T, Hit)>>(cast: impl Fn(Vec3) -> Hits) -> Option<(T, Hit)> {
    let mut nearest = RAYS.into_iter().map(|ray| cast(ray).min_by(|a, b| a.1.distance.total_cmp(&b.1.distance)));
    nearest.find(|found| found.as_ref().is_none_or(|(_, hit)| hit.clean)).flatten()
}

/// Some patches, each with the index that it is known by, ready to be searched from many points.
pub struct Patches<'a> {
    maps: Vec<(usize, &'a PatchMap)>,
    tree: BoundsTree,
}

impl<'a> Patches<'a> {
    pub fn new(maps: impl IntoIterator<Item = (usize, &'a PatchMap)>) -> Self {
        let maps = Vec::from_iter(maps);
        Self { tree: BoundsTree::over(&maps, |(_, map)| map.bounds()), maps }
    }

    /// The patch nearest to `target`, and its nearest point.
    pub fn nearest(&self, target: Vec3) -> Option<(usize, Vec3)> {
        let (mut best, mut record) = (None, f64::INFINITY);
        for (k, least) in self.tree.by_distance(target) {
            if least >= record {
                break;
            }
            let (index, map) = self.maps[k];
            let point = nearest_point(map, target);
            if (point - target).norm() < record {
                (best, record) = (Some((index, point)), (point - target).norm());
            }
        }
        best
    }

    /// The first patch that a ray from `origin` hits cleanly, and the side (0 for the front) that it sees.
    pub fn facing(&self, origin: Vec3) -> Option<(usize, usize)> {
        let cast = |ray: Vec3| {
            let pierced =
                self.tree.search(move |b| b.is_pierced_within(origin, ray, f64::INFINITY, AMBIGUOUS * b.diagonal()));
            pierced.filter_map(move |k| Some((self.maps[k].0, first_hit(self.maps[k].1, origin, ray)?)))
        };
        clean_hit(cast).map(|(index, hit)| (index, usize::from(hit.from_behind)))
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_4;

    use super::*;

    #[test]
    fn a_ray_that_grazes_a_cylinder_enters_before_it_leaves() {
        let spoke = |angle: f64| Vec3::new(angle.cos(), angle.sin(), 0.0);
        let wall = PatchMap::fit(|u, v| spoke(FRAC_PI_4 * u) + Vec3::axis(2) * v, 1e-10).unwrap();
        for (middle, half) in [(0.0, 0.3), (-0.6, 0.11), (0.7, 0.06), (-0.7, 0.08)] {
            let [entry, exit] = [middle - half, middle + half].map(spoke);
            let direction = (exit - entry).unit();
            let hit = first_hit(&wall, entry - direction, direction).unwrap();
            assert!(hit.clean && !hit.from_behind && (hit.distance - 1.0).abs() < 1e-8, "{middle}: {hit:?}");
        }
    }
}
