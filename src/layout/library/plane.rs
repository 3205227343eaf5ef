//! Rectangles and similarity transforms of the plane.

/// A closed rectangle in database units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub low: [f64; 2],
    pub high: [f64; 2],
}

impl Window {
    /// A single point.
    pub fn at(point: [f64; 2]) -> Self {
        Self { low: point, high: point }
    }

    /// All within `reach` of the origin along both axes.
    pub const fn square(reach: f64) -> Self {
        Self { low: [-reach; 2], high: [reach; 2] }
    }

    /// The least window that holds the points.
    pub fn round(points: impl IntoIterator<Item = [f64; 2]>) -> Option<Self> {
        points.into_iter().map(Self::at).reduce(Self::union)
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        // Unlike `f64::min` and `f64::max`, these are one instruction each.
        let (least, most) = (|a: f64, b| if a < b { a } else { b }, |a: f64, b| if a > b { a } else { b });
        Self {
            low: [least(self.low[0], other.low[0]), least(self.low[1], other.low[1])],
            high: [most(self.high[0], other.high[0]), most(self.high[1], other.high[1])],
        }
    }

    #[inline]
    pub fn touches(&self, other: &Self) -> bool {
        (0..2).all(|k| self.low[k] <= other.high[k] && other.low[k] <= self.high[k])
    }

    #[inline]
    pub fn holds(&self, other: &Self) -> bool {
        (0..2).all(|k| self.low[k] <= other.low[k] && other.high[k] <= self.high[k])
    }

    /// Anticlockwise from the low corner.
    pub fn corners(&self) -> [[f64; 2]; 4] {
        [self.low, [self.high[0], self.low[1]], self.high, [self.low[0], self.high[1]]]
    }

    /// The Minkowski sum: all that it covers when moved by any of `offsets`.
    #[inline]
    pub fn swept(self, offsets: Self) -> Self {
        Self { low: sum(self.low, offsets.low), high: sum(self.high, offsets.high) }
    }

    /// The offsets that make `other` touch it.
    pub(super) fn approaches(self, other: Self) -> Self {
        self.swept(Self { low: other.high.map(|x| -x), high: other.low.map(|x| -x) })
    }

    /// Whether all of it has 32-bit coordinates.
    pub(super) fn is_in_range(&self) -> bool {
        Self { low: [i32::MIN.into(); 2], high: [i32::MAX.into(); 2] }.holds(self)
    }

    /// Its low and high corners, rounded outwards and clamped to 32 bits.
    pub(super) fn extent(&self) -> [[i32; 2]; 2] {
        [self.low.map(|x| x.floor() as i32), self.high.map(|x| x.ceil() as i32)]
    }
}

#[inline]
pub(super) fn sum(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0] + b[0], a[1] + b[1]]
}

/// a + t·b.
#[inline]
pub(super) fn along(a: [f64; 2], t: f64, b: [f64; 2]) -> [f64; 2] {
    [a[0] + t * b[0], a[1] + t * b[1]]
}

/// p ↦ matrix·p + origin. Quarter turns and reflections are exact.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    /// By rows.
    pub matrix: [[f64; 2]; 2],
    pub origin: [f64; 2],
}

impl Transform {
    pub const IDENTITY: Self = Self { matrix: [[1.0, 0.0], [0.0, 1.0]], origin: [0.0; 2] };

    /// An angle this near a quarter turn, in degrees, is one. It moves no 32-bit coordinate by a twentieth of a unit.
    const ANGLE_SLACK: f64 = 1e-9;

    /// Reflects in the x axis if asked, magnifies, turns anticlockwise, and moves to `origin`.
    pub fn new(reflected: bool, magnification: f64, degrees: f64, origin: [f64; 2]) -> Self {
        let degrees = degrees.rem_euclid(360.0);
        let quarters = (degrees / 90.0).round();
        let (sin, cos) = if (degrees - 90.0 * quarters).abs() < Self::ANGLE_SLACK {
            [(0.0, 1.0), (1.0, 0.0), (0.0, -1.0), (-1.0, 0.0)][quarters as usize % 4]
        } else {
            libm::sincos(degrees.to_radians())
        };
        let (x, y) = (magnification, if reflected { -magnification } else { magnification });
        Self { matrix: [[x * cos, -y * sin], [x * sin, y * cos]], origin }
    }

    #[inline]
    pub fn apply(&self, point: [f64; 2]) -> [f64; 2] {
        sum(self.turn(point), self.origin)
    }

    /// The least window that holds the image of another.
    #[inline]
    pub fn bounds(&self, window: Window) -> Window {
        let image = |point| Window::at(self.apply(point));
        let diagonal = image(window.low).union(image(window.high));
        if self.is_manhattan() {
            return diagonal;
        }
        diagonal.union(image([window.low[0], window.high[1]])).union(image([window.high[0], window.low[1]]))
    }

    /// Whether it takes the axes to the axes.
    #[inline]
    pub fn is_manhattan(&self) -> bool {
        self.matrix[0][0] == 0.0 || self.matrix[0][1] == 0.0
    }

    pub fn magnification(&self) -> f64 {
        libm::hypot(self.matrix[0][0], self.matrix[1][0])
    }

    /// `inner`, then this.
    #[inline]
    pub(super) fn after(&self, inner: &Self) -> Self {
        let [x, y] = [0, 1].map(|k| self.turn([inner.matrix[0][k], inner.matrix[1][k]]));
        Self { matrix: [[x[0], y[0]], [x[1], y[1]]], origin: self.apply(inner.origin) }
    }

    /// This, then a move.
    pub(super) fn moved(&self, offset: [f64; 2]) -> Self {
        Self { matrix: self.matrix, origin: sum(self.origin, offset) }
    }

    pub(super) fn inverse(&self) -> Self {
        let [[a, b], [c, d]] = self.matrix;
        let scale = 1.0 / (a * d - b * c);
        let linear = Self { matrix: [[d * scale, -b * scale], [-c * scale, a * scale]], origin: [0.0; 2] };
        linear.moved(linear.turn(self.origin).map(|x| -x))
    }

    #[inline]
    fn turn(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let [[a, b], [c, d]] = self.matrix;
        [a * x + b * y, c * x + d * y]
    }
}
