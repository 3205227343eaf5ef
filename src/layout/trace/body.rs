//! The width and length of a device's body.

use crate::layout::chip::Trapezoid;
use crate::layout::plane::{Bounds, Region, area, is_manhattan, loops, perimeter, shared_edge};

/// The resistance of the square at a right-angled bend, in squares: 1 − (2/π) ln 2, by conformal mapping.
const BEND: f64 = 1.0 - std::f64::consts::FRAC_2_PI * std::f64::consts::LN_2;

/// How far a strip's perimeter may be from that of its W and L. Rounding at slanted edges stays well within it.
const EVENNESS: f64 = 0.01;

/// One side of a body: a drain, a source or a resistor's lead.
#[derive(Clone, Copy)]
pub struct End {
    /// An island of the rule's junction mask, and a shape of it that lies along the body.
    pub island: usize,
    pub shape: Trapezoid,
    /// The length of the edge that they share, and the integral of its outward normal.
    pub length: f64,
    normal: [f64; 2],
}

/// A body as measured, in grid steps.
pub struct Body<'a> {
    pub shapes: &'a [Trapezoid],
    pub ends: Vec<End>,
    pub width: f64,
    pub length: f64,
    /// Whether it runs between straight ends with a width that varies, so that W and L are only means.
    pub is_uneven: bool,
}

impl<'a> Body<'a> {
    /// With ends, W is the mean length of the edges along them, and L is the area over W. Without, they are the
    /// sides of the rectangle that has the body's area and perimeter, with W along x.
    pub fn new(shapes: &'a [Trapezoid], junction: Option<&Region>) -> Self {
        let mut ends: Vec<End> = Vec::new();
        let reach: Vec<_> = shapes.iter().map(|shape| Bounds::of(shape).grown(2).rectangle()).collect();
        for (island, shape) in junction.map(|junction| junction.near(&reach)).unwrap_or_default() {
            for normal in shapes.iter().filter_map(|own| shared_edge(own, &shape)) {
                let new = End { island, shape, length: 0.0, normal: [0.0; 2] };
                let end = ends.pop_if(|end| end.island == island).unwrap_or(new);
                let length = end.length + normal[0].hypot(normal[1]);
                ends.push(End { length, normal: [0, 1].map(|k| end.normal[k] + normal[k]), ..end });
            }
        }
        let width = match ends[..] {
            [] => {
                let (mean, [x, y]) = (perimeter(shapes) / 4.0, Bounds::around(shapes).size());
                let excess = (mean * mean - area(shapes)).max(0.0).sqrt();
                if excess == 0.0 { area(shapes).sqrt() } else { mean + excess.copysign((x - y) as f64) }
            }
            // A junction on one side alone is shared by both pins. One that reaches round to the other side is two.
            [end] if end.normal[0].hypot(end.normal[1]) > end.length / 2.0 => end.length,
            _ => ends.iter().map(|end| end.length).sum::<f64>() / 2.0,
        };
        let (mut length, is_straight) =
            (area(shapes) / width, |end: &End| end.normal[0].hypot(end.normal[1]) > 0.999 * end.length);
        let is_strip = shapes.len() > 1 && ends.len() == 2 && ends.iter().all(is_straight);
        let is_uneven = is_strip && (perimeter(shapes) / (2.0 * (width + length)) - 1.0).abs() > EVENNESS;
        if is_strip && !is_uneven && is_manhattan(shapes) {
            // The current cuts the corners of a meander. Each bend adds two vertices to a rectangle's four.
            let bends = loops(shapes, 0.0).iter().map(Vec::len).sum::<usize>().saturating_sub(4) / 2;
            length -= bends as f64 * (1.0 - BEND) * width;
        }
        Self { shapes, ends, width, length, is_uneven }
    }

    /// The part of a straight resistor's body from an end to `gap` short of its middle.
    pub fn half(&self, end: &End, gap: i32) -> Option<Trapezoid> {
        let ([shape], [first, second]) = (self.shapes, &self.ends[..]) else { return None };
        let axis = usize::from(end.normal[0] == 0.0);
        let is_straight = first.normal[axis] * second.normal[axis] < 0.0 && end.normal[1 - axis] == 0.0;
        let mut half = Bounds::of(shape);
        let centre = half.low[axis].midpoint(half.high[axis]);
        if end.normal[axis] < 0.0 {
            half.high[axis] = centre - gap
        } else {
            half.low[axis] = centre + gap
        }
        (shape.is_rectangle() && is_straight && half.size()[axis] > i64::from(2 * gap)).then(|| half.rectangle())
    }
}
