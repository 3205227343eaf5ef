//! Straight runs, where the current is uniform and the resistance is the length over the width.
//!
//! In a strip of width w a disturbance dies as exp(−πx/w), and the error of an equipotential cut as its square.

use std::f64::consts::{PI, TAU};

use super::Tap;
use crate::layout::chip::Trapezoid;
use crate::layout::plane::{Bounds, Index, Operation, combine};

/// A cut at the edge of a disturbance is wrong by up to about 0.6 squares. With this, each cut takes a fifth of the
/// tolerance of one square, and a path has at least one square for each of its cuts.
const DISTURBANCE: f64 = 3.0;

/// A run is at least this many grid steps long, so that it has two ends of one step.
const SHORTEST: i32 = 2;

#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub bounds: Bounds,
    /// The axis along which the current flows.
    pub axis: usize,
}

impl Run {
    pub fn width(&self) -> f64 {
        self.bounds.size()[1 - self.axis] as f64
    }

    /// Its first and last step of length.
    pub fn ends(&self) -> [Trapezoid; 2] {
        let (mut first, mut last) = (self.bounds, self.bounds);
        (first.high[self.axis], last.low[self.axis]) = (first.low[self.axis] + 1, last.high[self.axis] - 1);
        [first.rectangle(), last.rectangle()]
    }

    /// The squares between a contact and the mean potential across the run, from the Green's function of a strip.
    pub fn spreading(&self, tap: &Tap) -> f64 {
        let across = f64::from(tap.at[1 - self.axis] - self.bounds.low[1 - self.axis]);
        let clearance = (self.width() / PI * libm::sin(PI * across / self.width())).max(tap.radius);
        libm::log(self.width().powi(2) / (2.0 * PI * PI * tap.radius * clearance)) / TAU
    }
}

/// What may disturb the current in a layer.
pub struct Obstacles<'a> {
    pins: &'a [Trapezoid],
    taps: &'a [Tap],
    /// The pins, and then the taps.
    index: Index,
    tolerance: f64,
}

impl<'a> Obstacles<'a> {
    pub fn new(pins: &'a [Trapezoid], taps: &'a [Tap], tolerance: f64) -> Self {
        let index = Index::new(pins.iter().map(Bounds::of).chain(taps.iter().map(|tap| tap.bounds)));
        Self { pins, taps, index, tolerance }
    }

    /// Adds the runs of an island, whose trapezoids are as wide and as tall as they can be.
    pub fn add_runs(&self, island: &[Trapezoid], runs: &mut Vec<Run>) {
        for shape in island.iter().filter(|shape| shape.is_rectangle()) {
            self.cut(Run { bounds: Bounds::of(shape), axis: 1 }, None, runs);
        }
        // Level runs are the upright ones of the mirror image. A slanted side is kept clear of with its whole box.
        let (mut cores, mut wedges) = (Vec::new(), Vec::new());
        for &Trapezoid { y, bottom, top } in island {
            let [left, right] = [0, 1].map(|side| [bottom[side].min(top[side]), bottom[side].max(top[side])]);
            cores.extend((left[1] < right[0]).then_some(Trapezoid { y: [left[1], right[0]], bottom: y, top: y }));
            let slanted = [left, right].into_iter().filter(|x| x[0] < x[1]);
            wedges.extend(slanted.map(|x| Bounds { low: [x[0], y[0]], high: [x[1], y[1]] }));
        }
        let index = Index::new(wedges.iter().copied());
        for shape in combine(&cores, Operation::Or, &[]) {
            let bounds = Bounds { low: [shape.y[0], shape.bottom[0]], high: [shape.y[1], shape.bottom[1]] };
            self.cut(Run { bounds, axis: 0 }, Some((&index, &wedges)), runs);
        }
    }

    /// Adds the parts of a strip that are clear of its ends and of obstacles.
    fn cut(&self, strip: Run, wedges: Option<(&Index, &[Bounds])>, runs: &mut Vec<Run>) {
        let Run { bounds, axis } = strip;
        let margin = (strip.width() * (libm::log(DISTURBANCE / self.tolerance) / TAU).max(0.5)).ceil() as i64;
        if bounds.size()[axis] < 2 * margin + i64::from(SHORTEST) {
            return;
        }
        let extent = |obstacle: &Bounds| [obstacle.low[axis], obstacle.high[axis]];
        let (mut blocked, mut taps) = (vec![[bounds.high[axis]; 2]], Vec::new());
        self.index.query(&bounds, &mut |k| match k.checked_sub(self.pins.len()) {
            Some(tap) => taps.push(&self.taps[tap]),
            None => blocked.push(extent(&Bounds::of(&self.pins[k]))),
        });
        if let Some((index, wedges)) = wedges {
            index.query(&bounds, &mut |k| blocked.push(extent(&wedges[k])));
        }
        taps.sort_by_key(|tap| tap.at[axis]);
        let strong = taps.iter().zip(loads(&taps, &strip)).filter(|&(_, load)| load > self.tolerance);
        blocked.extend(strong.map(|(tap, _)| extent(&tap.bounds)));
        blocked.sort_unstable();
        let mut clear = bounds.low[axis];
        for [from, to] in blocked {
            if i64::from(from) - i64::from(clear) >= 2 * margin + i64::from(SHORTEST) {
                let mut bounds = bounds;
                (bounds.low[axis], bounds.high[axis]) = (clear + margin as i32, from - margin as i32);
                runs.push(Run { bounds, axis });
            }
            clear = clear.max(to);
        }
    }
}

/// The load of each tap together with those of the others, as far as their disturbances reach it. Where that is below
/// the tolerance, the vias' own resistance hides how the current spreads among them.
fn loads(taps: &[&Tap], strip: &Run) -> Vec<f64> {
    let decay =
        |k: usize| libm::exp(-PI * f64::from(taps[k].at[strip.axis] - taps[k - 1].at[strip.axis]) / strip.width());
    let mut loads: Vec<f64> = taps.iter().map(|tap| tap.load).collect();
    (1..taps.len()).for_each(|k| loads[k] += loads[k - 1] * decay(k));
    let mut later = 0.0;
    for k in (1..taps.len()).rev() {
        later = (later + taps[k].load) * decay(k);
        loads[k - 1] += later;
    }
    loads
}
