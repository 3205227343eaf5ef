//! Rays and nearest points on patches.

use super::curves::frame;
use super::{Bounds, PatchMap, Vec3};

/// Unit directions that designs do not favour, to be tried in turn until a ray hits cleanly.
pub const RAYS: [Vec3; 4] = [
    Vec3::SKEW,
    Vec3::new(-0.671_304_218_7, 0.284_617_903_1, -0.684_356_118_4),
    Vec3::new(0.419_238_770_2, -0.846_150_339_6, 0.329_041_812_9),
    Vec3::new(-0.227_931_456_8, -0.590_472_615_3, -0.774_202_429_7),
];

/// Newton's method starts from this many points along each parameter of a patch that is not a parallelogram.
const STARTS: [f64; 4] = [-0.97, -0.32, 0.32, 0.97];
/// A ray that grazes a curved patch meets it twice, and each hit is found only from a start on its own side. Beyond
/// the outermost starts a patch turns by less than this sine, so only a hit as shallow can hide another.
const GRAZING: f64 = 0.05;
const NEWTON_STEPS: usize = 30;
/// A hit this near the rim in the parameters, or with a sine this small, is in doubt.
const DOUBT: f64 = 1e-5;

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
    let least_sine = if map.degree() == [1, 1] { DOUBT } else { GRAZING };
    let from = |[mut u, mut v]: [f64; 2]| {
        for _ in 0..NEWTON_STEPS {
            let [point, along_u, along_v] = map.frame(u, v);
            let [miss, a, b] = [point - origin, along_u, along_v].map(|w| [w.dot(x), w.dot(y)]);
            let determinant = a[0] * b[1] - a[1] * b[0];
            let step = [miss[0] * b[1] - miss[1] * b[0], a[0] * miss[1] - a[1] * miss[0]].map(|s| s / determinant);
            if step[0].abs() + step[1].abs() < 0.01 * DOUBT {
                let point = point - along_u * step[0] - along_v * step[1];
                let (outermost, sine) = (u.abs().max(v.abs()), along_u.cross(along_v).unit().dot(direction));
                let clean = outermost < 1.0 - DOUBT && sine.abs() > least_sine;
                let hit = Hit { distance: (point - origin).dot(direction), from_behind: sine > 0.0, clean };
                return (outermost < 1.0 + DOUBT && hit.distance > 0.0).then_some(hit);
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
        let (pull, gram) = ([a.dot(target - point), b.dot(target - point)], [a.dot(a), a.dot(b), b.dot(b)]);
        let determinant = gram[0] * gram[2] - gram[1] * gram[1];
        // Gauss–Newton steps in both parameters, and in each alone for when the other is held at the rim.
        let both = [pull[0] * gram[2] - pull[1] * gram[1], pull[1] * gram[0] - pull[0] * gram[1]];
        let steps = [both.map(|s| s / determinant), [pull[0] / gram[0], 0.0], [0.0, pull[1] / gram[2]]];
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

/// The index of the patch nearest to `target`, and its nearest point.
pub fn nearest_patch<'a>(maps: impl Iterator<Item = (usize, &'a PatchMap)>, target: Vec3) -> Option<(usize, Vec3)> {
    let spot = Bounds::of([target]);
    let mut order: Vec<_> = maps.map(|(index, map)| (map.bounds().distance(&spot), index, map)).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut best: Option<(usize, Vec3)> = None;
    for (least, index, map) in order {
        let record = best.map_or(f64::INFINITY, |best| (best.1 - target).norm());
        if least >= record {
            break;
        }
        let point = nearest_point(map, target);
        if (point - target).norm() < record {
            best = Some((index, point));
        }
    }
    best
}

/// The first of some patches that a ray from `origin` hits cleanly, and the side (0 for the front) that it sees.
pub fn facing<'a>(maps: impl Iterator<Item = (usize, &'a PatchMap)>, origin: Vec3) -> Option<(usize, usize)> {
    let maps: Vec<_> = maps.map(|(index, map)| (index, map, map.bounds())).collect();
    let reach = origin.norm() + 2.0;
    let mut hits = RAYS.iter().map(|&direction| {
        let pierced = maps.iter().filter(|(.., b)| b.is_pierced(origin, direction * reach, DOUBT * b.diagonal()));
        let hits = pierced.filter_map(|&(index, map, _)| Some((index, first_hit(map, origin, direction)?)));
        hits.min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))
    });
    let hit = hits.find(|hit| hit.is_none_or(|hit| hit.1.clean)).flatten();
    hit.map(|(index, hit)| (index, usize::from(hit.from_behind)))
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
