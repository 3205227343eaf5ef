//! Closed forms, and the accuracy promise held against them.

use std::f64::consts::PI;

use faer::c64;
use ohmcap::{Deck, Extraction, OperatingPoint, Options};

use crate::support::{EPSILON_0, matrix_error};

/// The capacitance in vacuum of a sphere of radius 1 m,
pub const SPHERE: f64 = 4.0 * PI * EPSILON_0;
/// of a cube of side 1 m (Helsing and Perfekt, 2013), and of a square of side 1 m (Read, 1997).
pub const CUBE: f64 = 0.660_678_15 * SPHERE;
pub const SQUARE: f64 = 0.366_787_4 * SPHERE;

/// C/4πεa of a sphere at `height` radii over a plane whose images have the relative strength `image`: 1 for metal.
pub fn over_a_plane(height: f64, image: c64) -> c64 {
    let angle = height.acosh();
    let terms = (1..).map(f64::from).take_while(|n| n * angle < 40.0);
    terms.map(|n| image.powf(n - 1.0) * (angle.sinh() / (n * angle).sinh())).sum()
}

#[track_caller]
fn deck(cards: &str) -> Deck {
    Deck::parse(&format!("title\n{cards}")).unwrap_or_else(|error| panic!("{error}"))
}

/// A model that has reached its tolerance.
pub struct Model(pub Extraction);

impl Model {
    #[track_caller]
    pub fn with(cards: &str, options: &Options) -> Self {
        let model = deck(cards).extract(options).unwrap_or_else(|error| panic!("{error}"));
        assert!(model.accuracy().converged, "{:?} for\n{cards}", model.accuracy());
        Self(model)
    }

    #[track_caller]
    pub fn of(cards: &str, tolerance: f64) -> Self {
        Self::with(cards, &Options::new().tolerance(tolerance))
    }

    /// The true error is within the tolerance, and within twice the estimate.
    #[track_caller]
    fn promises<const N: usize>(&self, got: &[Vec<f64>], exact: [[f64; N]; N]) -> &Self {
        let (error, accuracy) = (matrix_error(got, &exact.map(Vec::from)), self.0.accuracy());
        let allowed = accuracy.tolerance.min(2.0 * accuracy.error_estimate);
        assert!(error <= allowed, "{got:?} is {error:.1e} from {exact:?}, with {accuracy:?}");
        self
    }

    #[track_caller]
    pub fn has_capacitance<const N: usize>(&self, exact: [[f64; N]; N]) -> &Self {
        self.promises(self.0.capacitance(), exact)
    }

    #[track_caller]
    pub fn has_conductance<const N: usize>(&self, exact: [[f64; N]; N]) -> &Self {
        self.promises(self.0.conductance(), exact)
    }

    /// Between two pins that have no other path.
    #[track_caller]
    pub fn has_resistance(&self, ohms: f64) -> &Self {
        self.has_conductance([[1.0 / ohms, -1.0 / ohms], [-1.0 / ohms, 1.0 / ohms]])
    }

    /// With all the pins joined.
    #[track_caller]
    pub fn has_total_capacitance(&self, farads: f64) -> &Self {
        self.promises(&[vec![self.0.capacitance().iter().flatten().sum()]], [[farads]])
    }

    /// Of one pin, as a function of s, over the four decades below `bandwidth`.
    #[track_caller]
    pub fn has_admittance(&self, bandwidth: f64, exact: impl Fn(c64) -> c64) {
        for hertz in (0..9).map(|step| bandwidth * 0.1_f64.powf(0.5 * f64::from(step))) {
            let ([re, im], exact) = (self.0.admittance(hertz)[0][0], exact(c64::new(0.0, 2.0 * PI * hertz)));
            let error = (c64::new(re, im) / exact - 1.0).norm();
            assert!(
                error <= self.0.accuracy().tolerance,
                "{re:e} + {im:e}i is {error:.1e} from {exact} at {hertz:e} Hz"
            );
        }
    }
}

#[track_caller]
pub fn operating_point(cards: &str, tolerance: f64) -> OperatingPoint {
    let run = deck(cards).run(&Options::new().tolerance(tolerance)).unwrap_or_else(|error| panic!("{error}"));
    assert!(run.accuracy().converged, "{:?} for\n{cards}", run.accuracy());
    run.operating_point().unwrap().clone()
}
