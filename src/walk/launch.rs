//! From a net's ramps to the starts and weights of walks.
//!
//! Along a line across a ramp of depth D, ∫ ε ∇u·∇φ dt = −Σ ε·(u(end) − u(start)) / D, summed over the stretches in which
//! that ramp is the highest and ε is constant. One sample is such a line. Walks from the ends of its stretches
//! estimate u there, so dielectrics beside a conductor cost neither bias nor a small first hop.

use std::ops::Range;

use super::bodies::Bodies;
use super::ramp::{Ramps, importance};
use super::random::Stream;
use super::slopes::{self, Patch, Slope};
use super::solid::{Matter, Plane, Solid, narrowed};
use super::structure::{Structure, sort_by_precedence};
use super::walker::Walk;
use crate::geometry::{Bounds, Vec3};

/// Two ramps tie where their heights differ by less than this, which is far above their rounding.
const TIE: f64 = 1e-6;
/// Among more ramps or dielectrics than this, each line looks for its own.
const MOST_NEIGHBOURS: usize = 128;
/// A start whose weight is below this share of a line's greatest plays Russian roulette for that weight.
const ROULETTE: f64 = 0.5;

/// What a walk's end is worth.
#[derive(Clone, Copy)]
pub struct Stake {
    /// In metres: times ε₀ it is this walk's estimate of the capacitance to where it ends.
    pub weight: f64,
    pub sample: u32,
    /// The solid that the line leaves, and where.
    pub solid: u32,
    pub foot: Vec3,
}

/// The face that lines are being drawn across.
struct Face {
    ramp: usize,
    patch: Patch,
    /// From the face to the ramp's foot.
    step: Vec3,
    depth: f64,
    /// Its part of [`Ramps::cumulative`].
    range: [f64; 2],
    /// How many strips its patch is cut into, so that a stratum is about square.
    strips: f64,
    /// The weight of a line, for a unit permittivity.
    weight: f64,
}

/// The ramp that lines are being drawn across, and what is near it.
#[derive(Default)]
struct Near {
    ramp: Option<usize>,
    slopes: Vec<Slope>,
    importance: f64,
    /// Whether the lists are for one line alone.
    is_crowded: bool,
    /// The net's other ramps: each one's number, its support and its range of `levels`.
    ramps: Vec<(usize, Bounds, Range<usize>)>,
    levels: Vec<Plane>,
    /// In order of precedence.
    dielectrics: Vec<(u32, Solid)>,
}

impl Near {
    /// Lists what meets a box, unless there is more than `most` of a kind.
    fn gather(&mut self, structure: &Structure, all: &Ramps, window: &Bounds, most: usize) -> bool {
        let Self { ramp: own, ramps, levels, dielectrics, .. } = self;
        ramps.clear();
        levels.clear();
        all.index.visit(window, |number| {
            let (ramp, first) = (&all.ramps[number], levels.len());
            if Some(number) != *own
                && ramp.support().meets(window, 0.0)
                && let Some(chunk) = ramp.chunk(structure)
            {
                slopes::levels(&chunk, &ramp.depths, levels);
                ramps.push((number, ramp.support(), first..levels.len()));
            }
            ramps.len() <= most
        });
        dielectrics.clear();
        structure.visit(window, |index, solid| {
            dielectrics.extend(solid.metal().is_none().then_some((index, solid)));
            dielectrics.len() <= most
        });
        sort_by_precedence(dielectrics);
        ramps.len().max(dielectrics.len()) <= most
    }

    /// Finds the bodies that lines from within a box can meet: the higher ramps, with no permittivity, and then the
    /// dielectrics.
    fn meet(&self, face: &Face, feet: &Bounds, bodies: &mut Bodies) {
        let window = feet.union(&Bounds { min: feet.min + face.step, max: feet.max + face.step });
        bodies.clear();
        for (number, _, levels) in self.ramps.iter().filter(|(_, support, _)| support.meets(&window, 0.0)) {
            let tie = if *number < face.ramp { TIE } else { -TIE };
            bodies.add(self.levels[levels.clone()].iter().map(|&level| below(level, face.step, tie)), 0.0, feet);
        }
        for (_, solid) in self.dielectrics.iter().filter(|(_, solid)| solid.bounds.meets(&window, 0.0)) {
            if let Matter::Dielectric(epsr) = solid.matter {
                bodies.add(solid.faces().map(|(_, plane)| (plane, plane.normal.dot(face.step))), epsr, feet);
            }
        }
    }
}

pub struct Launcher<'a> {
    structure: &'a Structure<'a>,
    ramps: &'a Ramps,
    /// How many the ramps are divided into.
    strata: f64,
    face: Option<Face>,
    near: Near,
    /// Where the face is the lowest of its ramp.
    own: Bodies,
    bodies: Bodies,
    stretches: Vec<([f64; 2], f64)>,
    ends: Vec<f64>,
    pub walks: Vec<Walk>,
    pub stakes: Vec<Stake>,
}

impl<'a> Launcher<'a> {
    pub fn new(structure: &'a Structure<'a>, ramps: &'a Ramps, strata: u64) -> Self {
        let (near, own, bodies, stretches, ends, walks, stakes) = Default::default();
        Self { structure, ramps, strata: strata as f64, face: None, near, own, bodies, stretches, ends, walks, stakes }
    }

    /// Draws a line in a stratum. Lines come quickest in order.
    pub fn launch(&mut self, stratum: u64, sample: u32, mut random: Stream) {
        let share = (stratum as f64 + random.uniform()) / self.strata;
        let at = share * self.ramps.cumulative.last().unwrap_or(&0.0);
        let kept = self.face.take().filter(|face| (face.range[0]..face.range[1]).contains(&at));
        let Some(face) = kept.or_else(|| self.face_at(at)) else { return };
        // The strata run to and fro across the patch, strip by strip.
        let run = face.strips * (at - face.range[0]) / (face.range[1] - face.range[0]);
        let strip = run as u32;
        let across = run - f64::from(strip);
        let across = if strip.is_multiple_of(2) { across } else { 1.0 - across };
        let foot = face.patch.at([(f64::from(strip) + random.uniform()) / face.strips, across]);
        if let Some(range) = self.own.sole_span(foot) {
            if self.near.is_crowded {
                self.near.gather(self.structure, self.ramps, &Bounds::of([foot, foot + face.step]), usize::MAX);
                self.near.meet(&face, &Bounds::of([foot]), &mut self.bodies);
            }
            self.divide(&face, foot, range);
            self.start(&face, foot, sample, random);
        }
        self.face = Some(face);
    }

    fn face_at(&mut self, at: f64) -> Option<Face> {
        let cumulative = &self.ramps.cumulative;
        let number = cumulative.partition_point(|&sum| sum <= at);
        let ramp = self.ramps.ramps.get(number)?;
        if self.near.ramp != Some(number) {
            let chunk = ramp.chunk(self.structure)?;
            (self.near.ramp, self.near.importance) = (Some(number), importance(self.structure, &chunk));
            slopes::slopes(&chunk, &ramp.depths, &mut self.near.slopes);
            self.near.is_crowded = !self.near.gather(self.structure, self.ramps, &ramp.support(), MOST_NEIGHBOURS);
        }
        let (Near { slopes, importance, .. }, mut from) =
            (&self.near, number.checked_sub(1).map_or(0.0, |k| cumulative[k]));
        let (which, range) = slopes.iter().enumerate().find_map(|(which, slope)| {
            let range = [from, from + importance * slope.variation];
            from = range[1];
            (at < range[1]).then_some((which, range))
        })?;
        let Slope { level, patch, .. } = slopes[which];
        let step = level.normal / level.normal.dot(level.normal);
        let corners = Bounds::of([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(|corner| patch.at(corner)));
        let others = slopes.iter().enumerate().filter(|&(other, _)| other != which);
        self.own.clear();
        self.own.add(others.map(|(_, slope)| below(slope.level, step, 0.0)), 0.0, &corners);
        let strata = self.strata * (range[1] - range[0]) / cumulative[cumulative.len() - 1];
        let face = Face {
            ramp: number,
            patch,
            step,
            depth: step.norm(),
            range,
            strips: (0.5 * strata * patch.sides[0].norm() / patch.sides[1].norm()).sqrt().min(strata).max(1.0).floor(),
            weight: cumulative[cumulative.len() - 1] / importance,
        };
        if !self.near.is_crowded {
            self.near.meet(&face, &corners, &mut self.bodies);
        }
        Some(face)
    }

    /// Finds the stretches of a line, each with its permittivity, in order of precedence, and their ends.
    fn divide(&mut self, face: &Face, foot: Vec3, range: [f64; 2]) {
        let (stretches, strata) = (&mut self.stretches, &self.structure.strata);
        stretches.clear();
        self.bodies.cut(foot, range, stretches);
        let [a, b] = range.map(|t| strata.layer_at(foot[2] + t * face.step[2]));
        for layer in a.min(b)..=a.max(b) {
            let cut = |span, level: usize, sign: f64| {
                narrowed(span, sign * (foot[2] - strata.levels[level]), sign * face.step[2])
            };
            stretches
                .push((if a == b { range } else { cut(cut(range, layer, -1.0), layer + 1, 1.0) }, strata.epsr[layer]));
        }
        self.ends.clear();
        self.ends.extend(stretches.iter().flat_map(|stretch| stretch.0));
        self.ends.sort_unstable_by(f64::total_cmp);
        self.ends.dedup_by(|later, kept| *later - *kept < 1e-9);
    }

    /// Starts a walk wherever the permittivity along the line jumps. Walks of opposite signs share their random
    /// numbers in pairs, so that near ones tend to end alike and cancel.
    fn start(&mut self, face: &Face, foot: Vec3, sample: u32, mut random: Stream) {
        let greatest = self.stretches.iter().map(|stretch| stretch.1).fold(0.0, f64::max);
        let (threshold, solid) = (ROULETTE * greatest, self.ramps.ramps[face.ramp].solid);
        let (mut before, draw) = (0.0, random.uniform() * threshold);
        let mut started = [0; 2];
        for (k, &t) in self.ends.iter().enumerate() {
            let holding =
                |next: &f64| self.stretches.iter().find(|(span, _)| (span[0]..span[1]).contains(&(0.5 * (t + next))));
            let after = self.ends.get(k + 1).and_then(holding).map_or(0.0, |stretch| stretch.1);
            let jump: f64 = before - after;
            before = after;
            // At the face the walk would end at once, on its own net.
            if t > 0.0 && jump.abs() > draw {
                let weight = face.weight * jump.abs().max(threshold).copysign(jump);
                let number = &mut started[usize::from(jump > 0.0)];
                *number += 1;
                let random = random.branch(*number);
                self.stakes.push(Stake { weight, sample, solid, foot });
                self.walks.push(Walk { point: foot + face.step * t, random, scale: face.depth as f32, solid });
            }
        }
    }
}

/// The condition that a line at its share t has fallen less by one face of a ramp than it has by its own, which is t.
fn below(Plane { normal, offset }: Plane, step: Vec3, tie: f64) -> (Plane, f64) {
    match normal.dot(step) - 1.0 {
        slope if slope.abs() < TIE => (Plane { normal, offset: offset + tie }, 0.0),
        slope => (Plane { normal, offset }, slope),
    }
}
