//! Measures of trapezoids, and their bounding boxes.

use crate::layout::chip::Trapezoid;

/// How far apart, in grid steps, two slanted edges may be and still count as one. Rounding moves each end of either
/// by up to half a step along both axes.
pub const ROUNDING: f64 = 1.5;

/// A closed rectangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub low: [i32; 2],
    pub high: [i32; 2],
}

impl Bounds {
    pub fn point(at: [i32; 2]) -> Self {
        Self { low: at, high: at }
    }

    pub fn of(shape: &Trapezoid) -> Self {
        let [left, right] = shape.x();
        Self { low: [left, shape.y[0]], high: [right, shape.y[1]] }
    }

    /// The bounds of at least one shape.
    pub fn around(shapes: &[Trapezoid]) -> Self {
        shapes.iter().map(Self::of).fold(Self::of(&shapes[0]), |all, one| Self {
            low: [0, 1].map(|axis| all.low[axis].min(one.low[axis])),
            high: [0, 1].map(|axis| all.high[axis].max(one.high[axis])),
        })
    }

    pub fn grown(self, steps: i32) -> Self {
        Self { low: self.low.map(|low| low - steps), high: self.high.map(|high| high + steps) }
    }

    pub fn meets(&self, other: &Self) -> bool {
        (0..2).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }

    /// The part in both. Its size is negative where they are apart.
    pub fn common(&self, other: &Self) -> Self {
        Self {
            low: [0, 1].map(|axis| self.low[axis].max(other.low[axis])),
            high: [0, 1].map(|axis| self.high[axis].min(other.high[axis])),
        }
    }

    pub fn size(&self) -> [i64; 2] {
        [0, 1].map(|axis| i64::from(self.high[axis]) - i64::from(self.low[axis]))
    }

    pub fn area(&self) -> i64 {
        let [width, height] = self.size();
        width.max(0) * height.max(0)
    }

    pub fn rectangle(self) -> Trapezoid {
        let x = [self.low[0], self.high[0]];
        Trapezoid { y: [self.low[1], self.high[1]], bottom: x, top: x }
    }
}

pub fn is_manhattan(shapes: &[Trapezoid]) -> bool {
    shapes.iter().all(Trapezoid::is_rectangle)
}

/// The area of shapes that do not overlap.
pub fn area(shapes: &[Trapezoid]) -> f64 {
    let length = |[from, to]: [i32; 2]| f64::from(to - from);
    shapes.iter().map(|shape| length(shape.y) * (length(shape.bottom) + length(shape.top)) / 2.0).sum()
}

/// Anticlockwise from the lower left.
pub fn corners(shape: &Trapezoid) -> [[i32; 2]; 4] {
    let Trapezoid { y, bottom, top } = *shape;
    [[bottom[0], y[0]], [bottom[1], y[0]], [top[1], y[1]], [top[0], y[1]]]
}

/// The left and right ends at a height.
fn span(shape: &Trapezoid, y: i32) -> [f64; 2] {
    let share = f64::from(y - shape.y[0]) / f64::from(shape.y[1] - shape.y[0]);
    [0, 1].map(|side| f64::from(shape.bottom[side]) + share * f64::from(shape.top[side] - shape.bottom[side]))
}

/// The length of a side for each step of its height.
fn secant(shape: &Trapezoid, side: usize) -> f64 {
    (f64::from(shape.top[side] - shape.bottom[side]) / f64::from(shape.y[1] - shape.y[0])).hypot(1.0)
}

/// A point of the shape that is `at` itself if the shape holds it, and otherwise near it.
pub fn nearest(shape: &Trapezoid, at: [i32; 2]) -> [i32; 2] {
    let y = at[1].clamp(shape.y[0], shape.y[1]);
    let [left, right] = span(shape, y).map(|x| x.round() as i32);
    [at[0].clamp(left, right), y]
}

pub fn holds(shape: &Trapezoid, at: [i32; 2]) -> bool {
    let [left, right] = span(shape, at[1]);
    let slack = |side| if shape.bottom[side] == shape.top[side] { 0.0 } else { ROUNDING * secant(shape, side) };
    (shape.y[0]..=shape.y[1]).contains(&at[1]) && (left - slack(0)..=right + slack(1)).contains(&f64::from(at[0]))
}

/// The centroid of the shapes if they hold it, and otherwise the middle of the largest.
pub fn middle(shapes: &[Trapezoid]) -> [i32; 2] {
    let centre = |shape: &Trapezoid| {
        [0, 1].map(|axis| corners(shape).iter().map(|corner| f64::from(corner[axis])).sum::<f64>() / 4.0)
    };
    let size = |shape: &Trapezoid| area(&[*shape]);
    let moment = |axis: usize| shapes.iter().map(|shape| size(shape) * centre(shape)[axis]).sum::<f64>();
    let mean = [0, 1].map(|axis| (moment(axis) / area(shapes)).round() as i32);
    match shapes.iter().max_by(|a, b| size(a).total_cmp(&size(b))) {
        Some(largest) if !shapes.iter().any(|shape| holds(shape, mean)) => centre(largest).map(|x| x.round() as i32),
        _ => mean,
    }
}

/// The edge that two shapes share, as its length times the normal that points from `a` to `b`.
pub fn shared_edge(a: &Trapezoid, b: &Trapezoid) -> Option<[f64; 2]> {
    let overlap = |a: [i32; 2], b: [i32; 2]| Some([a[0].max(b[0]), a[1].min(b[1])]).filter(|[from, to]| from < to);
    if a.y[1] == b.y[0] {
        return overlap(a.top, b.bottom).map(|[from, to]| [0.0, f64::from(to - from)]);
    }
    if a.y[0] == b.y[1] {
        return overlap(a.bottom, b.top).map(|[from, to]| [0.0, f64::from(from - to)]);
    }
    let y = overlap(a.y, b.y)?;
    [(1, 1.0), (0, -1.0)].into_iter().find_map(|(side, sign)| {
        let slack = if a.bottom[side] == a.top[side] { 0.0 } else { 2.0 * ROUNDING * secant(a, side) };
        let x = y.map(|y| span(a, y)[side]);
        let coincide = (0..2).all(|end| (x[end] - span(b, y[end])[1 - side]).abs() <= slack);
        coincide.then(|| [sign * f64::from(y[1] - y[0]), sign * (x[0] - x[1])])
    })
}
