//! Analytic continuation of a capacitance from real permittivities to complex ones.
//!
//! C(ε′ − jε″) is the value at t = −j of C(ε′ + t·ε″), whose poles lie on the real axis beyond 1/tan δ. Each entry is
//! continued there from three real values of t by the rational interpolant c + a·t/(1 + b·t), which is exact for one
//! pole. That finds C″ however small it is beside C′.

use faer::c64;

/// The most that a permittivity is changed, relative to itself, to find how C depends on it.
const STEP: f64 = 0.5;

/// Continuation serves up to this loss tangent, and gets C″ to within this share: four times what blocks between
/// two cubes showed.
const GREATEST_TANGENT: f64 = 0.3;
const CONTINUATION_ERROR: f64 = 0.02;

pub struct Continuation {
    step: f64,
}

impl Continuation {
    /// `None` if the greatest loss tangent is too large for the tolerance.
    pub fn new(tangent: f64, tolerance: f64) -> Option<Self> {
        (tangent <= GREATEST_TANGENT.min(tolerance / CONTINUATION_ERROR)).then_some(Self { step: STEP / tangent })
    }

    /// The values of t at which C is needed.
    pub fn abscissae(&self) -> [f64; 3] {
        [-self.step, 0.0, self.step]
    }

    /// C′ − jC″, from C at those three.
    pub fn value(&self, [below, middle, above]: [f64; 3]) -> c64 {
        let rise = above - below;
        let b = if rise == 0.0 { 0.0 } else { ((2.0 * middle - above - below) / rise).clamp(-STEP, STEP) };
        let t = c64::new(0.0, -1.0 / self.step);
        middle + t * (0.5 * rise * (1.0 - b * b)) / (1.0 + t * b)
    }
}
