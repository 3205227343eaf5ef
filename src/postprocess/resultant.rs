//! A force as a sum of parts.

use crate::geometry::Vec3;

/// Over ε₀, along the deck's axes. A component that is infinite is NaN.
#[derive(Clone, Copy, Default)]
pub struct Resultant {
    pub net: Vec3,
    /// The sum of the parts' sizes, for each component.
    pub gross: Vec3,
    /// The error that the parts themselves show.
    pub error: Vec3,
}

impl Resultant {
    pub fn add(&mut self, part: Vec3) {
        self.net += part;
        self.gross += sizes(part);
    }

    pub fn merge(&mut self, other: Self) {
        self.net += other.net;
        self.gross += other.gross;
        self.error += other.error;
    }
}

pub fn sizes(vector: Vec3) -> Vec3 {
    Vec3(vector.0.map(f64::abs))
}
