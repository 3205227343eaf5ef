//! What a vertex remembers of the facets that it has replaced, after Garland and Heckbert.

use std::ops::Add;

use crate::geometry::Vec3;
use crate::geometry::facets::subspace::Subspace;

/// The pull toward the middle of an edge, relative to that of the planes. It settles directions that they leave free.
const REGULARISATION: f64 = 1e-7;

/// The relative error that a ripple of this height and slope causes, where the body or the gap is `clearance` across.
pub fn error(height: f64, slope: f64, clearance: f64) -> f64 {
    height / clearance * (slope + height / clearance)
}

/// Σ area·(n·x − d)² = xᵀAx − 2b·x + c over some facets.
#[derive(Clone, Copy, Debug, Default)]
pub struct Quadric {
    a: [Vec3; 3],
    b: Vec3,
    c: f64,
    area: f64,
    /// Σ area·n.
    vector: Vec3,
}

impl Quadric {
    pub fn of_facet(point: Vec3, normal: Vec3, area: f64) -> Self {
        let (vector, offset) = (normal * area, normal.dot(point));
        Self { a: normal.0.map(|n| vector * n), b: vector * offset, c: area * offset * offset, area, vector }
    }

    fn times(&self, x: Vec3) -> Vec3 {
        Vec3(self.a.map(|row| row.dot(x)))
    }

    /// The error of standing for the facets by a vertex at `x`.
    pub fn error_at(&self, x: Vec3, clearance: f64) -> f64 {
        if self.area == 0.0 {
            return 0.0;
        }
        let height = ((x.dot(self.times(x)) - 2.0 * self.b.dot(x) + self.c) / self.area).max(0.0).sqrt();
        // The mean square of the normals' spread is 1 − |mean normal|².
        let slope = (1.0 - self.vector.dot(self.vector) / (self.area * self.area)).max(0.0).sqrt();
        error(height, slope, clearance)
    }

    /// The lowest point of a subspace, by conjugate gradients, which end in three steps.
    pub fn minimum(&self, space: &Subspace) -> Vec3 {
        let mut x = space.point;
        let mut residual = space.free_part(self.b - self.times(x));
        let mut direction = residual;
        for _ in 0..space.dimension() {
            let image = space.free_part(self.times(direction)) + direction * (REGULARISATION * self.area);
            let (size, curvature) = (residual.dot(residual), direction.dot(image));
            if curvature <= 0.0 {
                break;
            }
            x += direction * (size / curvature);
            residual = residual - image * (size / curvature);
            direction = space.free_part(residual + direction * (residual.dot(residual) / size));
        }
        x
    }
}

impl Add for Quadric {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            a: [0, 1, 2].map(|row| self.a[row] + other.a[row]),
            b: self.b + other.b,
            c: self.c + other.c,
            area: self.area + other.area,
            vector: self.vector + other.vector,
        }
    }
}
