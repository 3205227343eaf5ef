//! Double-double arithmetic (Dekker): sums with twice the digits of an `f64`.

/// The number `high + low`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DoubleDouble {
    high: f64,
    low: f64,
}

impl DoubleDouble {
    /// Adds a number, keeping the rounding error of the sum (Knuth's two-sum).
    pub fn add(&mut self, term: f64) {
        let sum = self.high + term;
        let taken = sum - self.high;
        self.low += (self.high - (sum - taken)) + (term - taken);
        self.high = sum;
    }

    /// Adds `factor · other`, keeping the rounding error of the product too.
    pub fn add_product(&mut self, factor: f64, other: Self) {
        let product = factor * other.high;
        self.add(product);
        self.low += factor.mul_add(other.high, -product) + factor * other.low;
    }

    /// The same number with as much as can be in its high part.
    pub fn normalised(self) -> Self {
        let mut result = Self { high: self.high, low: 0.0 };
        result.add(self.low);
        result
    }

    pub fn value(self) -> f64 {
        self.high + self.low
    }
}
