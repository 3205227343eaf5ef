//! A via's cut as a conductance spread over its area, sampled at a few points.
//!
//! One point stands for a uniform current over the cut. The current is uniform while the sheets' resistance is small
//! beside the cut's: with x their ratio, a cut divided k times each way errs by about x² / ((1 + x) k²) / 10.

use super::scales::Scales;
use super::sheet::{Contact, Tap};
use crate::layout::chip::{LayerId, Piece};
use crate::layout::plane::{Bounds, area};

/// The factor of that error, fitted on cuts at the ends of wires and in their middles.
const CROWDING: f64 = 0.1;
/// The most divisions of a cut's shorter side. They are reached only by cuts of next to no resistance.
const MOST_DIVISIONS: f64 = 16.0;
/// The most points in a cut, which bounds the cost of a sliver or a long bar.
const MOST_POINTS: f64 = 4096.0;
/// The geometric mean distance within a rectangle, over the sum of its sides. It holds within 0.2 % for any shape.
const MEAN_DISTANCE: f64 = 0.2235;
/// The error of a tap on the coarsest mesh, in squares. Each step of fineness halves it.
const COARSE_TAP: f64 = 0.1;
/// The share of a cut's resistance that is left if the sheets' negative corrections would outweigh it.
const LEAST_SHARE: f64 = 0.05;

/// One point of a cut: its tap in the lower and in the upper layer, and its share of the cut's conductance.
pub struct Link {
    pub taps: [usize; 2],
    share: f64,
}

pub struct Cut {
    siemens: f64,
    pub layers: [LayerId; 2],
    /// Whether all its links share one tap in each layer, since that layer is an equipotential on the cut's scale.
    whole: [bool; 2],
    pub links: Vec<Link>,
}

impl Cut {
    /// Adds its taps to those of each layer.
    pub fn new(piece: &Piece, layers: [LayerId; 2], scales: &Scales, taps: &mut [Vec<Tap>]) -> Self {
        let (shape, siemens, bounds) = (piece.shape, f64::from(piece.siemens), Bounds::of(&piece.shape));
        let (area, height) = (area(&[shape]).max(0.5), f64::from(shape.y[1] - shape.y[0]).max(1.0));
        let (sides, side) = ([area / height, height], height.min(area / height));
        let divisions = |sheet: f64| {
            let x = (sheet * siemens * side * side / area).min(1e9);
            let k = (CROWDING * x * x / (1.0 + x) / scales.tolerance).sqrt().ceil().clamp(1.0, MOST_DIVISIONS);
            let step = (side / k).max((area / MOST_POINTS).sqrt()).max(2.0);
            sides.map(|length| if sheet > 0.0 { (length / step).round().clamp(1.0, MOST_POINTS) as usize } else { 1 })
        };
        let sheets = layers.map(|layer| scales.sheet(layer));
        let [columns, rows] = divisions(sheets[0] + sheets[1]);
        let whole =
            sheets.map(|sheet| sheet == 0.0 || sheet * siemens <= scales.tolerance && divisions(sheet) == [1, 1]);
        let span = |v: f64| [0, 1].map(|k| f64::from(shape.bottom[k]) + v * f64::from(shape.top[k] - shape.bottom[k]));
        let mut add = |end: usize, [u, v]: [f64; 2], [columns, rows]: [usize; 2]| {
            let ([left, right], load) = (span(v), sheets[end] * siemens);
            let at = [left + u * (right - left), f64::from(shape.y[0]) + v * height].map(|x| (x + 0.5).floor() as i32);
            let radius = MEAN_DISTANCE * (sides[0] / columns as f64 + sides[1] / rows as f64);
            let error = COARSE_TAP * load.min(1.0) / (columns * rows) as f64;
            let fineness = libm::log2(error / scales.tolerance).ceil() as u8;
            let taps = &mut taps[layers[end] as usize];
            taps.push(Tap { at, bounds, radius, load, fineness });
            taps.len() - 1
        };
        let shared = [0, 1].map(|end| whole[end].then(|| add(end, [0.5; 2], [1; 2])));
        let link = |k: usize| {
            let at = [((k % columns) as f64 + 0.5) / columns as f64, ((k / columns) as f64 + 0.5) / rows as f64];
            let width = |[left, right]: [f64; 2]| (right - left).max(0.5);
            let share = width(span(at[1])) / width(span(0.5)) / (columns * rows) as f64;
            Link { taps: [0, 1].map(|end| shared[end].unwrap_or_else(|| add(end, at, [columns, rows]))), share }
        };
        // A tie between wells and diffusions stands for a short.
        let siemens = if piece.hidden && sheets == [0.0; 2] { f64::INFINITY } else { siemens };
        Self { siemens, layers, whole, links: (0..columns * rows).map(link).collect() }
    }

    /// The resistance of a link between two contacts. A shared contact's own is shared out among the links.
    pub fn ohms(&self, link: &Link, contacts: [Contact; 2]) -> f64 {
        let own = 1.0 / (self.siemens * link.share);
        let spreading = |end: usize| contacts[end].ohms / if self.whole[end] { link.share } else { 1.0 };
        (own + spreading(0) + spreading(1)).max(LEAST_SHARE * own)
    }
}
