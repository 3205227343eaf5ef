//! A via's cut as a conductance spread over its area, sampled at a few points.
//!
//! One point stands for a uniform current over the cut. The current is uniform while the sheets' resistance is small
//! beside the cut's: with x their ratio, a cut divided k times each way errs by about x² / ((1 + x) k²) / 10.

use std::cell::OnceCell;
use std::f64::consts::PI;

use super::scales::Scales;
use super::sheet::{Contact, Tap};
use crate::layout::chip::{ChipPiece, LayerId};
use crate::layout::plane::{Bounds, Index, area};

/// The factor of that error, fitted on cuts at the ends of wires and in their middles.
const CROWDING: f64 = 0.1;
/// The most divisions of a cut's shorter side, times the root of the tolerance. Only cuts of next to no resistance
/// reach it. Their current keeps to the rim, so their divisions are closer there.
const MOST_DIVISIONS: f64 = 1.4;
/// Cuts this many sides apart are in one array. Design rules set the least gap at one or two sides.
const ARRAY_GAP: f64 = 3.0;
/// A cut inside an array carries at most a third of the current of one at its edge, or else an even share.
const INNER: f64 = 3.0;
/// Above this x, next to no current gets past the edge of an array.
const SCREENING: f64 = 10.0;
/// The most points in a cut, which bounds the cost of a sliver or a long bar.
const MOST_POINTS: f64 = 4096.0;
/// The geometric mean distance within a rectangle, over the sum of its sides. It holds within 0.2 % for any shape.
const MEAN_DISTANCE: f64 = 0.2235;
/// The error of a tap on the coarsest mesh, in squares. Each step of fineness halves it.
const COARSE_TAP: f64 = 0.1;
/// The share of a cut's resistance that is left if the sheets' negative corrections would outweigh it.
const LEAST_SHARE: f64 = 0.05;

/// The cuts of a net, indexed when first needed.
pub struct Neighbours<'a> {
    pieces: &'a [ChipPiece],
    index: OnceCell<Index>,
}

impl<'a> Neighbours<'a> {
    pub fn new(pieces: &'a [ChipPiece]) -> Self {
        Self { pieces, index: OnceCell::new() }
    }

    /// How many cuts share a cut's current, itself among them, and whether they lie on all its four sides.
    fn of(&self, piece: &ChipPiece, side: f64) -> (usize, bool) {
        let (own, mut count, mut sides) = (Bounds::of(&piece.shape), 0, [false; 4]);
        let index = self.index.get_or_init(|| Index::new(self.pieces.iter().map(|piece| Bounds::of(&piece.shape))));
        index.query(&own.grown((ARRAY_GAP * side).min(1e8) as i32), &mut |k| {
            let other = Bounds::of(&self.pieces[k].shape);
            if self.pieces[k].layer == piece.layer && (other == own || !other.meets(&own)) {
                count += 1;
                for axis in (0..2).filter(|&axis| own.common(&other).size()[1 - axis] > 0) {
                    sides[2 * axis] |= other.high[axis] < own.low[axis];
                    sides[2 * axis + 1] |= other.low[axis] > own.high[axis];
                }
            }
        });
        (count, sides == [true; 4])
    }
}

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
    pub fn new(
        piece: &ChipPiece,
        layers: [LayerId; 2],
        neighbours: &Neighbours,
        scales: &Scales,
        taps: &mut [Vec<Tap>],
    ) -> Self {
        let (shape, siemens, bounds) = (piece.shape, f64::from(piece.siemens), Bounds::of(&piece.shape));
        let (area, height) = (area(&[shape]).max(0.5), f64::from(shape.y[1] - shape.y[0]).max(1.0));
        let (sides, side) = ([area / height, height], height.min(area / height));
        let ratio = |sheet: f64| (sheet * siemens * side * side / area).min(1e9);
        let divisions = |sheet: f64| {
            let x = ratio(sheet);
            let alone = (CROWDING * x * x / (1.0 + x) / scales.tolerance).sqrt();
            let k = match (alone > 1.0).then(|| neighbours.of(piece, side)) {
                None => 1.0,
                Some((_, true)) if x > SCREENING => 1.0,
                Some((_, true)) => (alone / INNER).ceil(),
                Some((count, false)) => alone.min(MOST_DIVISIONS / (count as f64 * scales.tolerance).sqrt()).ceil(),
            };
            let step = (side / k).max((area / MOST_POINTS).sqrt()).max(2.0);
            sides.map(|length| if sheet > 0.0 { (length / step).round().clamp(1.0, MOST_POINTS) as usize } else { 1 })
        };
        let sheets = layers.map(|layer| scales.sheet(layer));
        let [columns, rows] = divisions(sheets[0] + sheets[1]);
        let whole =
            sheets.map(|sheet| sheet == 0.0 || sheet * siemens <= scales.tolerance && divisions(sheet) == [1, 1]);
        let span = |v: f64| [0, 1].map(|k| f64::from(shape.bottom[k]) + v * f64::from(shape.top[k] - shape.bottom[k]));
        // Each of `centre` and `size` is a share of the cut's width and of its height.
        let mut add = |end: usize, centre: [f64; 2], size: [f64; 2]| {
            let ([left, right], load) = (span(centre[1]), sheets[end] * siemens);
            let at = [left + centre[0] * (right - left), f64::from(shape.y[0]) + centre[1] * height];
            let radius = MEAN_DISTANCE * (sides[0] * size[0] + sides[1] * size[1]);
            let fineness = libm::log2(COARSE_TAP * load.min(1.0) * size[0] * size[1] / scales.tolerance).ceil() as u8;
            let taps = &mut taps[layers[end] as usize];
            taps.push(Tap { at: at.map(|x| (x + 0.5).floor() as i32), bounds, radius, load, fineness });
            taps.len() - 1
        };
        let shared = [0, 1].map(|end| whole[end].then(|| add(end, [0.5; 2], [1.0; 2])));
        let is_rimmed = ratio(sheets[0] + sheets[1]) > SCREENING;
        let border = |k: usize, count: usize| match k as f64 / count as f64 {
            even if is_rimmed => (1.0 - libm::cos(PI * even)) / 2.0,
            even => even,
        };
        let link = |k: usize| {
            let cell =
                [(k % columns, columns), (k / columns, rows)].map(|(k, all)| [border(k, all), border(k + 1, all)]);
            let (centre, size) = (cell.map(|[from, to]| (from + to) / 2.0), cell.map(|[from, to]| to - from));
            let width = |[left, right]: [f64; 2]| (right - left).max(0.5);
            let share = size[0] * size[1] * width(span(centre[1])) / width(span(0.5));
            Link { taps: [0, 1].map(|end| shared[end].unwrap_or_else(|| add(end, centre, size))), share }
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
