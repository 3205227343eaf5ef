//! Walks beside boundary elements, in standard deviations.

use ohmcap::{Deck, Options, Solver};

/// The total capacitance of a deck's first net, and its coupling to the second.
pub struct Row {
    pub values: [f64; 2],
    /// The stated error, as a share of the total.
    pub error: f64,
}

pub fn by_elements(deck: &Deck, tolerance: f64) -> Row {
    let model = deck.extract(&Options::new().tolerance(tolerance).solver(Solver::Dense)).expect("the deck is legal");
    let row = &model.capacitance()[0];
    Row { values: [row[0], -row[1]], error: model.accuracy().error_estimate }
}

/// The first of `nets` is the deck's first.
pub fn by_walks(deck: &Deck, nets: &[&str], tolerance: f64, seed: u64) -> Row {
    let options = Options::new().tolerance(tolerance).solver(Solver::Walk).nets(nets.iter().copied()).seed(seed);
    let network = deck.extract_nets(&options).expect("the deck is legal");
    assert!(network.accuracy().converged);
    let net = &network.nets()[0];
    Row { values: [net.total, net.couplings[0].1], error: net.error_estimate }
}

impl Row {
    /// The errors of the total and of the coupling, as shares of the total.
    pub fn errors(&self, reference: &Self) -> [f64; 2] {
        [0, 1].map(|k| (self.values[k] - reference.values[k]) / reference.values[0])
    }

    /// The error of the total, in the standard deviations that are stated.
    pub fn score(&self, reference: &Self) -> f64 {
        3.0 * self.errors(reference)[0] / self.error
    }
}

/// The mean and the root mean square.
pub fn moments(values: &[f64]) -> [f64; 2] {
    let count = values.len() as f64;
    [values.iter().sum::<f64>() / count, (values.iter().map(|x| x * x).sum::<f64>() / count).sqrt()]
}
