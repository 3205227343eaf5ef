//! The first mesh on a face.
//!
//! The error estimate reads the highest modes of each panel, so it is blind to detail far smaller than the panel.
//! A feature at distance d leaves detail of wavenumber k with energy exp(−2kd), and a panel of size h and degree p sees
//! up to k ≈ 2(p + 1.5)/h. So panels are cut until h ≤ κ·d, with κ such that what they miss is below the tolerance.

use super::edges::{Edges, Feature, GENTLE, NOTABLE, TOUCHING};
use super::{Cell, Face, Kind, Settings};
use crate::budget::Budget;
use crate::geometry::{Bounds, PatchMap, Vec3};
use crate::kernel::{Curve, closest_between, nearest_on_patch};

/// From this many faces on, the nearly flat ones are taken to be facets of a smooth body and start at degree 1.
const MANY_FACES: usize = 200;

/// Linear functions miss an edge's effect altogether. On faceted spheres it is this times the strength squared.
const EDGE_EFFECT: f64 = 0.05;

/// A panel may be this much larger than κ·d before it is cut.
const SLACK: f64 = 1.15;

/// A sheet's rim is more singular than a box's edge, and answers more to what is near it. Its κ has this factor.
const SHEET: f64 = 0.7;

/// Far from a feature, at most this share of its little energy may be missed. Panels there grow eightfold at a step.
const MOST_MISSED: f64 = 0.08;

/// Far begins at this many times the feature's extent. At 1, a ball near a wide plate broke the promise.
const FAR: f64 = 5.0;

/// The narrowest end that is cut off a cell to make a ring, as a share of its half length.
const MARGIN: f64 = 0.5;

/// Ends the cutting along a feature that runs diagonally under a face, which could otherwise go on a long way.
const MOST_ROUNDS: usize = 6;

/// The room that short lists start with. Growing one takes the lock of the heap that it came from, which the other
/// threads may then wait for.
const ROOM: usize = 128;

pub struct Grading<'a> {
    faces: &'a [Face],
    edges: &'a Edges,
    settings: &'a Settings,
    degree: u8,
    /// κ near a feature, and the factor on κ for the kind of face.
    reach: f64,
    factor: f64,
}

pub struct Graded {
    pub cells: Vec<Cell>,
    pub gap: f64,
    pub gap_share: f64,
    pub too_coarse: bool,
    pub unseen: Option<f64>,
}

/// A feature as seen along one direction of a panel, in half lengths.
#[derive(Clone, Copy)]
struct Demand {
    at: f64,
    distance: f64,
    /// The distance from which it counts as far.
    extent: f64,
}

impl<'a> Grading<'a> {
    pub fn new(faces: &'a [Face], edges: &'a Edges, settings: &'a Settings) -> Self {
        let degree = 2 + [3e-3, 1e-4].iter().filter(|&&limit| settings.tolerance < limit).count() as u8;
        Self { faces, edges, settings, degree, reach: 0.0, factor: 1.0 }
    }

    /// κ at so many times the distance from which a feature counts as far. The energy beyond falls as the inverse of
    /// that, and the share of it that may be missed grows to match.
    fn reach_at(&self, extents: f64) -> f64 {
        let tolerance = self.settings.tolerance;
        let share = (tolerance * extents.max(1.0)).min(tolerance.max(MOST_MISSED));
        self.factor * 4.0 * (f64::from(self.degree) + 1.5) / (0.5 / share).ln()
    }

    pub fn cells(&self, index: usize, kind: Kind) -> Graded {
        let is_sheet = self.faces[index].exposed == [true; 2];
        let own = Self { factor: if is_sheet { SHEET } else { 1.0 }, ..*self };
        Self { reach: own.reach_at(0.0), ..own }.grade(index, kind)
    }

    fn grade(&self, index: usize, kind: Kind) -> Graded {
        let face = &self.faces[index];
        let unseen = self.unseen_on_facet(index);
        let degree = match kind {
            _ if unseen.is_some() => 1,
            Kind::Charge => self.degree,
            Kind::Potential => self.degree.max(3) - 1,
        };
        let whole = Cell { face: index, range: [[-1.0, 1.0]; 2], degree: [degree; 2] };
        let mut graded = Graded { cells: Vec::new(), gap: 1.0, gap_share: 1.0, too_coarse: false, unseen };
        let frozen = self.settings.keep_panels && (kind == Kind::Charge || face.is_coupled());
        let mut pending: Vec<(Cell, usize)> = vec![(whole, 0)];
        if kind == Kind::Potential || !frozen {
            pending = self.cut_at_junctions(whole, kind).into_iter().map(|cell| (cell, 0)).collect();
        }
        while let Some((cell, round)) = pending.pop() {
            let demands = self.demands(&cell, kind, &mut graded);
            let cuts = demands.each_ref().map(|demands| self.cuts(demands));
            if let Some((k, margins)) = self.margins(&cell, &demands, &cuts).filter(|_| !frozen) {
                pending.extend(cell.cut(k, &margins, kind).into_iter().map(|cell| (cell, round)));
                continue;
            }
            // The direction with fewer cuts first, since each strip then gets only the cuts that it needs.
            let direction = (0..2).filter(|&k| !cuts[k].is_empty()).min_by_key(|&k| cuts[k].len());
            match direction.filter(|_| round < MOST_ROUNDS && !frozen) {
                Some(k) => pending.extend(cell.cut(k, &cuts[k], kind).into_iter().map(|cell| (cell, round + 1))),
                None => {
                    graded.too_coarse |= frozen && direction.is_some();
                    graded.cells.push(cell);
                }
            }
        }
        graded
    }

    /// The cuts across a cell's longer direction that take off its ends, if those are wide and clear of all features.
    /// Repeating that lays rings round a cluster of features, in far fewer panels than strips through it would take.
    fn margins(&self, cell: &Cell, demands: &[Vec<Demand>; 2], cuts: &[Vec<f64>; 2]) -> Option<(usize, Vec<f64>)> {
        if cuts.iter().any(|cuts| cuts.len() < 2) {
            return None;
        }
        let [_, along_u, along_v] = self.faces[cell.face].map.frame(cell.parameter(0, 0.0), cell.parameter(1, 0.0));
        let length = |k: usize| [along_u, along_v][k].norm() * (cell.range[k][1] - cell.range[k][0]);
        let k = usize::from(length(1) > length(0));
        let (first, last) = (cuts[k][0], cuts[k][cuts[k].len() - 1]);
        let is_clear = |side: f64, cut: f64| {
            1.0 - side * cut > MARGIN && demands[k].iter().all(|demand| side * demand.at < side * cut)
        };
        let outer: Vec<f64> = [(-1.0, first), (1.0, last)]
            .into_iter()
            .filter(|&(side, cut)| is_clear(side, cut))
            .map(|end| end.1)
            .collect();
        (!outer.is_empty()).then_some((k, outer))
    }

    /// The error that linear functions leave on a facet of a smooth body, if the tolerance can spare it.
    fn unseen_on_facet(&self, index: usize) -> Option<f64> {
        let stretches = self.edges.stretches[index].iter().flatten();
        let strength = stretches.map(|stretch| stretch.outer.max(stretch.inner)).fold(0.0, f64::max);
        let is_facet = self.faces[index].map.degree() == [1, 1] && self.faces.len() > MANY_FACES && strength > 0.0;
        Some(EDGE_EFFECT * strength * strength)
            .filter(|&error| is_facet && error < Budget { tolerance: self.settings.tolerance }.facet_edges())
    }

    /// Cuts where a side changes its nature, and for the potential, which must be continuous, at every T-junction.
    fn cut_at_junctions(&self, whole: Cell, kind: Kind) -> Vec<Cell> {
        let [along_u, along_v] = [2, 0].map(|first| {
            let pairs = self.edges.stretches[whole.face][first..first + 2].iter().flat_map(|side| side.windows(2));
            let matters = |pair: &&[_]| matches!(pair, [a, b] if kind == Kind::Potential || Self::differ(a, b));
            let mut cuts: Vec<f64> = pairs.filter(matters).map(|pair| pair[0].range[1]).collect();
            cuts.sort_by(f64::total_cmp);
            cuts.dedup_by(|later, earlier| *later - *earlier < 1e-10);
            cuts
        });
        whole.cut_exactly(0, &along_u).into_iter().flat_map(|strip| strip.cut_exactly(1, &along_v)).collect()
    }

    fn differ(a: &super::edges::Stretch, b: &super::edges::Stretch) -> bool {
        (a.outer - b.outer).abs() >= NOTABLE
    }

    /// What the features near a cell ask of each of its directions.
    fn demands(&self, cell: &Cell, kind: Kind, graded: &mut Graded) -> [Vec<Demand>; 2] {
        let face = &self.faces[cell.face];
        let map = face.map.part(cell.range, 1e-3 * TOUCHING);
        let (bounds, half_lengths) = (map.bounds(), map.half_lengths());
        let radius = 2.0 * half_lengths[0].max(half_lengths[1]) / self.reach;
        let middle = map.point(0.0, 0.0);
        let mut demands = [(); 2].map(|()| Vec::with_capacity(ROOM));
        for feature in self.edges.tree.near(bounds, radius).map(|k| &self.edges.features[k]) {
            let outer = feature.outer >= NOTABLE && (kind == Kind::Charge || face.insulating || self.settings.driven);
            let is_narrow = feature.spreads && half_lengths[0].min(half_lengths[1]) < self.reach * feature.size;
            let inner = kind == Kind::Potential && feature.conducts_to(face) && !is_narrow;
            if !(outer || inner) || !feature.acts_at(middle) || self.is_resolved(&map, &bounds, half_lengths, feature) {
                continue;
            }
            let least = self.least_distance(feature, inner);
            let touches = self.touches(face, feature);
            for (at, distance, tangent) in approaches(&map, feature) {
                if !touches {
                    graded.gap = graded.gap.min(distance.max(feature.size));
                    graded.gap_share = graded.gap_share.min(distance.max(feature.size) / feature.breadth);
                }
                // A feature on the face itself is in the basis or the refinement; only its own size is detail.
                let own_size = match feature.length {
                    _ if !touches => feature.size,
                    0.0 => feature.thickness.max(feature.size),
                    length if inner => length.min(feature.thickness).min(feature.clearance),
                    _ => feature.clearance,
                };
                let is_thin = distance.max(feature.thickness) < least;
                let distance = distance.max(own_size).max(least);
                let [_, along_u, along_v] = map.frame(at[0], at[1]);
                for (k, along) in [along_u, along_v].into_iter().enumerate() {
                    let rate = tangent.map_or(along.norm(), |tangent| along.cross(tangent).norm());
                    // The far side of a thin plate follows its rim round a gentle bend, as the near side does.
                    let is_beside = is_thin && rate < GENTLE * along.norm();
                    if 2.0 * rate > self.reach * distance && !is_beside {
                        let extent = FAR * feature.breadth.max(feature.length).max(feature.size) / rate;
                        demands[k].push(Demand { at: at[k], distance: distance / rate, extent });
                    }
                }
            }
        }
        demands
    }

    /// A quick test that passes most features, on boxes alone.
    fn is_resolved(&self, map: &PatchMap, bounds: &Bounds, half_lengths: [f64; 2], feature: &Feature) -> bool {
        let allowed = 0.5 * self.reach * bounds.distance(&feature.bounds).max(feature.size);
        let straight = map.degree() == [1, 1] && feature.length > 0.0 && feature.curve.is_straight();
        let tangent = feature.curve.frame(0.0)[1];
        let rate = |along| tangent.cross(along).norm() / tangent.norm() + map.coefficient(1, 1).norm();
        let rates = if straight { [map.coefficient(1, 0), map.coefficient(0, 1)].map(rate) } else { half_lengths };
        rates[0].max(rates[1]) <= allowed
    }

    /// Detail of size d along an edge of breadth w holds about d/w of the energy, so there is a size below which it can
    /// be left unseen. An edge far shorter than its breadth is a corner of a thin plate, and is milder still.
    fn least_distance(&self, feature: &Feature, inner: bool) -> f64 {
        let tolerance = self.settings.tolerance;
        let short = inner && feature.length < 0.25 * feature.breadth;
        (feature.breadth * if short { 0.3 * tolerance.sqrt() } else { 0.5 * tolerance }).max(1e-7)
    }

    fn touches(&self, face: &Face, feature: &Feature) -> bool {
        let on_face = |t: f64| nearest_on_patch(&face.map, feature.curve.frame(t)[0], [0.0; 2]).distance <= TOUCHING;
        on_face(-1.0) || (feature.length > 0.0 && (on_face(1.0) || on_face(0.0)))
    }

    /// Spreads cuts evenly in ∫dt/h, where the size h allowed grows away from each detail so that neighbouring panels
    /// differ by a factor of 1 + κ.
    fn cuts(&self, demands: &[Demand]) -> Vec<f64> {
        let with_growth = |reach: f64| [reach, reach.ln_1p()];
        let (near, farthest) = (with_growth(self.reach), MOST_MISSED / self.settings.tolerance);
        let far = with_growth(self.reach_at(farthest));
        let square = |&Demand { at, distance, extent }: &Demand, t: f64| {
            let [reach, growth] = match (distance * distance + (t - at).powi(2)) / (extent * extent) {
                ..=1.0 => near,
                square if square >= farthest * farthest => far,
                square => with_growth(self.reach_at(square.sqrt())),
            };
            (reach * distance).powi(2) + (growth * (t - at)).powi(2)
        };
        let size = |t: f64| demands.iter().map(|demand| square(demand, t)).fold(f64::MAX, f64::min).sqrt();
        let mut marks = Vec::with_capacity(ROOM);
        marks.push((-1.0, 0.0));
        while let Some(&(t, count)) = marks.last().filter(|mark| mark.0 < 1.0 && !demands.is_empty()) {
            let step = (0.1 * size(t)).min(1.0 - t);
            marks.push(((t + step).min(1.0), count + step / size(t + 0.5 * step)));
        }
        let total = marks[marks.len() - 1].1;
        let pieces = (total / SLACK).ceil();
        let place = |piece: usize| {
            let count = total * piece as f64 / pieces;
            let k = marks.partition_point(|mark| mark.1 < count);
            let ((t0, c0), (t1, c1)) = (marks[k - 1], marks[k]);
            t0 + (t1 - t0) * (count - c0) / (c1 - c0)
        };
        (1..pieces as usize).map(place).collect()
    }
}

/// Where a feature comes near a panel: the panel's parameters, the distance, and the direction of an edge.
fn approaches(map: &PatchMap, feature: &Feature) -> impl Iterator<Item = ([f64; 2], f64, Option<Vec3>)> {
    let is_edge = feature.length > 0.0;
    let samples: &[f64] = if is_edge { &[-1.0, 0.0, 1.0] } else { &[0.0] };
    let project = move |&t: &f64| {
        let [point, tangent] = feature.curve.frame(t);
        let nearest = nearest_on_patch(map, point, [0.0; 2]);
        (nearest.at, nearest.distance, is_edge.then(|| tangent.unit()))
    };
    let from_side = |(side, curve): (usize, Curve)| {
        let (closest, end) = (closest_between(&curve, &feature.curve), if side % 2 == 0 { -1.0 } else { 1.0 });
        let at = if side < 2 { [end, closest.at[0]] } else { [closest.at[0], end] };
        (at, closest.distance, Some(closest.tangents[1].unit()))
    };
    let sides = is_edge.then(|| Curve::sides(map)).into_iter().flatten();
    samples.iter().map(project).chain(sides.enumerate().map(from_side))
}
