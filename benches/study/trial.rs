//! One structure solved at a tolerance and held against a reference, and what must hold of many such trials.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use ohmcap::{Accuracy, Deck, ErrorKind, Options};
use serde::{Deserialize, Serialize};

use crate::measure::matrix_error;

/// The reference's tolerance is this many times below the tolerance under test, and below the estimate.
const TIGHTER: [f64; 2] = [10.0, 3.0];

/// The median estimate must lie within this factor of the true error.
const SHARPNESS: f64 = 3.0;

#[derive(Serialize, Deserialize)]
pub struct Solution {
    pub conductance: Vec<Vec<f64>>,
    pub capacitance: Vec<Vec<f64>>,
    pub accuracy: Accuracy,
    pub seconds: f64,
}

impl Solution {
    /// The tolerance of a reference for this solution.
    pub fn much_tighter(&self) -> f64 {
        (self.accuracy.tolerance / TIGHTER[0]).min(self.accuracy.error_estimate / TIGHTER[1])
    }

    /// A refusal, a panic and running out of time each give one line of text.
    pub fn new(deck: &str, options: Options, seconds_allowed: f64) -> Result<Self, String> {
        let start = Instant::now();
        let options = options.monitor(move |_| start.elapsed().as_secs_f64() < seconds_allowed);
        let outcome = catch_unwind(AssertUnwindSafe(|| Deck::parse(deck)?.extract(&options))).or(Err("panicked"))?;
        let model = outcome.map_err(|error| match error.kind() {
            ErrorKind::Cancelled => format!("not done in {seconds_allowed} s"),
            _ => error.to_string().lines().next().unwrap_or_default().to_owned(),
        })?;
        Ok(Self {
            conductance: model.conductance().to_vec(),
            capacitance: model.capacitance().to_vec(),
            accuracy: model.accuracy(),
            seconds: start.elapsed().as_secs_f64(),
        })
    }
}

pub struct Trial {
    pub seed: u64,
    pub kind: &'static str,
    pub result: Result<Solution, String>,
    pub reference: Result<Solution, String>,
}

impl Trial {
    /// The true errors of G and of C, or 0 where the reference has no matrix.
    pub fn errors(&self) -> Option<[f64; 2]> {
        let (got, want) = (self.result.as_ref().ok()?, self.reference.as_ref().ok()?);
        let error = |got: &[Vec<f64>], want: &[Vec<f64>]| if want.is_empty() { 0.0 } else { matrix_error(got, want) };
        Some([error(&got.conductance, &want.conductance), error(&got.capacitance, &want.capacitance)])
    }

    /// The true error, as a share of the tolerance and of the estimate.
    pub fn shares(&self) -> Option<[f64; 2]> {
        let ([g, c], accuracy) = (self.errors()?, self.result.as_ref().ok()?.accuracy);
        Some([accuracy.tolerance, accuracy.error_estimate].map(|whole| g.max(c) / whole))
    }

    /// Why one of the two solves gave no answer, or one short of its tolerance.
    pub fn unsolved(&self) -> Option<String> {
        [("solve", &self.result), ("reference", &self.reference)].into_iter().find_map(|(which, solution)| {
            match solution.as_ref().map(|solution| solution.accuracy) {
                Err(cause) => Some(format!("{which}: {cause}")),
                Ok(accuracy) if accuracy.converged => None,
                Ok(accuracy) => Some(format!("{which}: reached only {:.1e}", accuracy.error_estimate)),
            }
        })
    }

    pub fn over_tolerance(&self) -> bool {
        self.shares().is_some_and(|[of_tolerance, _]| of_tolerance > 1.0)
    }

    pub fn over_twice_estimate(&self) -> bool {
        self.shares().is_some_and(|[_, of_estimate]| of_estimate > 2.0)
    }

    pub fn fault(&self) -> Option<String> {
        self.unsolved()
            .or_else(|| self.over_tolerance().then(|| "over the tolerance".into()))
            .or_else(|| self.over_twice_estimate().then(|| "over twice the estimate".into()))
    }
}

/// Not a number if there are no values.
pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).map_or(f64::NAN, |upper| 0.5 * (upper + values[(values.len() - 1) / 2]))
}

/// The median of the estimate over the true error.
pub fn median_ratio<'a>(trials: impl IntoIterator<Item = &'a Trial>) -> f64 {
    median(trials.into_iter().filter_map(Trial::shares).map(|[_, of_estimate]| 1.0 / of_estimate))
}

/// A line for each way in which the trials break the promise.
pub fn faults(trials: &[Trial]) -> Vec<String> {
    let fault = |trial: &Trial| trial.fault().map(|fault| format!("seed {} ({}): {fault}", trial.seed, trial.kind));
    trials.iter().filter_map(fault).collect()
}

/// Says so if the estimates are far from the true errors on the whole.
pub fn bluntness(trials: &[Trial]) -> Option<String> {
    let ratio = median_ratio(trials);
    let fault = format!("the median estimate is {ratio:.2} times the true error");
    (!(1.0 / SHARPNESS..=SHARPNESS).contains(&ratio)).then_some(fault)
}
