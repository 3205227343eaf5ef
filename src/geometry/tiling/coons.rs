//! The map of a figure with three or four corners: the blend of its sides in the chart, lifted onto the carrier.

use super::figure::{Figure, SHARP};
use crate::geometry::curves::{Chart, Edge};
use crate::geometry::patch_map::NOISE;
use crate::geometry::{PatchMap, Vec3};

/// No corner of a tile is wider than this (170°), unless the tile is an input's panel or a straight triangle.
const WIDEST: f64 = 2.967;
/// The Jacobian is sampled on a grid with this many steps. Neither it nor the sine of the angle between the parameter
/// lines may fall below this share of its least value at the corners.
const GRID: u8 = 12;
const SAG: f64 = 0.25;
/// The bulge of the side opposite a cusp fades as this power, which is faster than the cusp narrows.
const CUSP_FADE: i32 = 3;
/// The last row of a triangle's grid is this near to the apex.
const LAST_ROW: f64 = 0.995;
/// The errors allowed to a map, relative to its size: the second is taken rather than cut the tile again.
const FITS: [f64; 2] = [1e-10, 2e-9];
/// Curves between nearly parallel surfaces are noisier, and a cusp may narrow to nothing. Errors and widths below this
/// share of the tolerance, or of the usual one if that is less, do not count.
const BLUR: f64 = 0.1;
const USUAL_TOLERANCE: f64 = 1e-9;

/// The sides at u = −1, u = 1, v = −1 and v = 1; the last is collapsed on a triangle.
type Sides = [Option<Edge>; 4];

/// The one tile that a figure makes, if it makes a good one.
pub fn patch(figure: &Figure, panel: bool) -> Option<(PatchMap, Sides)> {
    let count = figure.sides.len();
    if figure.has_holes() || !(3..=4).contains(&count) {
        return None;
    }
    let edge = |k: usize| figure.sides[k % count].trace.edge;
    let starting_at = |k: usize| -> Sides {
        [
            Some(edge(k + count - 1).reversed()),
            Some(edge(k + 1).clone()),
            Some(edge(k).clone()),
            (count == 4).then(|| edge(k + 2).reversed()),
        ]
    };
    let angles = || figure.sides.iter().map(|side| side.angle);
    let widest = angles().fold(0.0, f64::max);
    if !figure.chart.carrier.is_element() && (0..count).all(|k| edge(k).is_straight()) {
        let limit = if panel || count == 3 { std::f64::consts::PI } else { WIDEST };
        // A triangle's apex is its sharpest corner; a quadrilateral starts at its lowest, whatever the input's order.
        let key = |k: &usize| match count {
            3 => figure.sides[(k + 2) % 3].angle,
            _ => figure.corner(*k).dot(Vec3::SKEW),
        };
        let first = (0..count).min_by(|a, b| key(a).total_cmp(&key(b)))?;
        let corners = [0, 1, 2, count - 1].map(|k| edge(first + k).ends[0]);
        return (widest < limit).then(|| (PatchMap::bilinear(corners), starting_at(first)));
    }
    if widest > WIDEST || (count == 4 && angles().any(|angle| angle < SHARP)) {
        return None;
    }
    let cusp = angles().any(|angle| angle < SHARP);
    let fade = if cusp { CUSP_FADE } else { 1 };
    let blends = (0..if count == 3 { 3 } else { 1 }).map(|k| Blend::new(figure.chart, starting_at(k), fade));
    let blur = BLUR * figure.tolerance.min(USUAL_TOLERANCE);
    let (_, blend) =
        blends.filter_map(|blend| Some((blend.quality(cusp, blur)?, blend))).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((blend.fit(blur)?, blend.sides))
}

/// Coons's blend, with parameters from 0 to 1. On a plane it is made in space, and otherwise in the chart.
struct Blend<'a> {
    chart: &'a Chart,
    sides: Sides,
    /// At (0, 0), (1, 0), (0, 1) and (1, 1).
    corners: [Vec3; 4],
    /// The power of 1 − v by which the bulge of the side v = 0 fades; 1 in Coons's own blend.
    fade: i32,
}

impl<'a> Blend<'a> {
    fn new(chart: &'a Chart, sides: Sides, fade: i32) -> Self {
        let mut blend = Self { chart, sides, corners: [Vec3::ZERO; 4], fade };
        blend.corners[2] = blend.side(0, 1.0)[0];
        blend.corners = [(2, 0.0), (2, 1.0), (3, 0.0), (3, 1.0)].map(|(side, s)| blend.side(side, s)[0]);
        blend
    }

    fn side(&self, side: usize, s: f64) -> [Vec3; 2] {
        match &self.sides[side] {
            None => [self.corners[2], Vec3::ZERO],
            Some(edge) if self.chart.carrier.is_plane() => edge.at(s),
            Some(edge) => self.chart.flatten_along(edge.at(s)),
        }
    }

    /// The point and its derivatives, from the four sides there.
    fn combine(&self, [left, right, bottom, top]: [[Vec3; 2]; 4], u: f64, v: f64) -> [Vec3; 3] {
        let mix = |a: Vec3, b: Vec3, t: f64| a + (b - a) * t;
        let [a, b, c, d] = self.corners;
        // How far the bottom and the top stray from their chords, and the derivatives of that.
        let stray = [bottom[0] - mix(a, b, u), top[0] - mix(c, d, u)];
        let slope = [bottom[1] - (b - a), top[1] - (d - c)];
        let (weight, rate) = ((1.0 - v).powi(self.fade), f64::from(self.fade) * (1.0 - v).powi(self.fade - 1));
        [
            mix(left[0], right[0], u) + stray[0] * weight + stray[1] * v,
            right[0] - left[0] + slope[0] * weight + slope[1] * v,
            mix(left[1], right[1], u) - stray[0] * rate + stray[1],
        ]
    }

    /// The least sine of the angle between parameter lines, or `None` if the blend folds or nearly does.
    fn quality(&self, cusp: bool, blur: f64) -> Option<f64> {
        let is_triangle = self.sides[3].is_none();
        let at = |k: u8| f64::from(k) / f64::from(GRID);
        let row = |k: u8| if is_triangle { at(k).min(LAST_ROW) } else { at(k) };
        let samples: Vec<[[Vec3; 2]; 4]> = (0..=GRID)
            .map(|k| [(0, row(k)), (1, row(k)), (2, at(k)), (3, at(k))].map(|(side, s)| self.side(side, s)))
            .collect();
        let normal = if self.chart.carrier.is_plane() { self.chart.carrier.normal(Vec3::ZERO) } else { Vec3::axis(2) };
        let measure = |i: u8, j: u8| {
            let (across, along) = (samples[usize::from(j)], samples[usize::from(i)]);
            let [_, along_u, along_v] = self.combine([across[0], across[1], along[2], along[3]], at(i), row(j));
            let jacobian = along_u.cross(along_v).dot(normal);
            if cusp && j > 0 && jacobian.abs() < blur * along_v.norm() {
                return [1.0, f64::INFINITY];
            }
            // Toward a cusp the Jacobian rightly vanishes as a power.
            [
                jacobian / (along_u.norm() * along_v.norm()),
                if is_triangle { jacobian / (1.0 - row(j)).powi(4) } else { jacobian },
            ]
        };
        let least = |a: [f64; 2], b: [f64; 2]| [0, 1].map(|k| if b[k] >= a[k] { a[k] } else { b[k].max(-1.0) });
        let top = if is_triangle { 0 } else { GRID };
        let corners =
            [(0, 0), (GRID, 0), (0, top), (GRID, top)].map(|(i, j)| measure(i, j)).into_iter().reduce(least)?;
        let all =
            (0..=GRID).flat_map(|i| (0..=GRID).map(move |j| (i, j))).map(|(i, j)| measure(i, j)).fold(corners, least);
        let is_even = all[1] >= SAG * corners[1];
        // Two sides that are tangent at the apex leave the lines across them no angle to speak of.
        let is_upright = corners[0] > 0.5 * SHARP && (cusp && all[0] > 0.0 || all[0] >= SAG * corners[0]);
        (is_even && is_upright).then_some(all[0])
    }

    /// All four sides at one parameter.
    fn sides_at(&self, s: f64) -> [[Vec3; 2]; 4] {
        std::array::from_fn(|side| self.side(side, s))
    }

    /// The point on the carrier for u and v, each given with the sides there.
    fn point(&self, (u, along): &(f64, [[Vec3; 2]; 4]), (v, across): &(f64, [[Vec3; 2]; 4])) -> Vec3 {
        let point = self.combine([across[0], across[1], along[2], along[3]], *u, *v)[0];
        if self.chart.carrier.is_plane() { point } else { self.chart.lift(point) }
    }

    fn fit(&self, blur: f64) -> Option<PatchMap> {
        /// The error is also at most this share of the width, lest a thin tile fold.
        const OF_WIDTH: f64 = 1e-5;
        let [start, half, end] = [0.0, 0.5, 1.0].map(|s| (s, self.sides_at(s)));
        let point = |u, v| self.point(u, v);
        let spans =
            [point(&end, &half) - point(&start, &half), point(&half, &end) - point(&half, &start)].map(Vec3::norm);
        let middle = point(&half, &half);
        let nodes =
            Vec::from_iter(PatchMap::nodes().into_iter().map(|t| 0.5 * (t + 1.0)).map(|s| (s, self.sides_at(s))));
        let points = Vec::from_iter(nodes.iter().map(|u| nodes.iter().map(|v| self.point(u, v) - middle).collect()));
        let allowed = |share: f64| (share * (spans[0] + spans[1])).min(OF_WIDTH * spans[0].min(spans[1])).max(NOISE);
        let map = PatchMap::through(&points, FITS.map(allowed).into_iter().chain([blur]))?;
        Some(map.transformed(|c| c, middle))
    }
}
