//! A quick part of the random study. `cargo bench --bench study` runs the whole, and prints any seed's deck.

use ohmcap::{Deck, Options};

use crate::independent;
use crate::structures::{KINDS, SEEDS, deck, kind};
use crate::trial::{Solution, Trial, bluntness, faults};

const TOLERANCE: f64 = 0.01;

/// The seconds after which a solve counts as hung.
const PATIENCE: f64 = 120.0;

#[test]
fn every_structure_of_the_study_is_legal() {
    for seed in 0..SEEDS {
        let summary = Deck::parse(&deck(seed)).and_then(|deck| deck.check(&Options::new()));
        let summary = summary.unwrap_or_else(|error| panic!("{error}\n{}", deck(seed)));
        assert!((1..=4).contains(&summary.conductors.len()), "{}", deck(seed));
    }
}

fn trial(seed: u64) -> Trial {
    let solve = |tolerance| Solution::new(&deck(seed), Options::new().tolerance(tolerance), PATIENCE);
    let result = solve(TOLERANCE);
    let reference = result.as_ref().map_err(String::clone).and_then(|result| solve(result.much_tighter()));
    Trial { seed, kind: kind(seed).name, result, reference }
}

/// A weak capacitance between two terminals of one conductor, to which the two highest degrees add opposite amounts.
#[test]
fn the_promise_holds_where_inherited_errors_have_both_signs() {
    assert_eq!(faults(&[trial(209)]), [""; 0]);
}

/// The image of one wire's edge in an interface falls on another wire.
#[test]
fn the_promise_holds_where_an_image_meets_a_conductor() {
    assert_eq!([792, 2288].map(|seed| trial(seed).fault()), [None, None]);
}

/// The rims of two sheets run side by side.
#[test]
fn the_promise_holds_between_close_rims() {
    assert_eq!(trial(2131).fault(), None);
}

#[test]
fn the_promise_holds_on_the_first_structure_of_each_kind() {
    let trials: Vec<Trial> = (0..KINDS.len() as u64).map(trial).collect();
    assert_eq!((faults(&trials), bluntness(&trials)), (vec![], None));
}

/// The first mesh is too coarse to show an error that is far below the tolerance.
#[test]
fn the_estimate_allows_for_what_the_first_mesh_cannot_show() {
    assert_eq!(trial(299).fault(), None);
}

#[test]
fn the_promise_holds_against_an_independent_reference_of_each_family() {
    let trials = [0, 2, 3, 5, 6, 7, 13, 494, 508].map(|seed| independent::trial(seed, Options::new(), 0.02, PATIENCE));
    assert_eq!(faults(&trials), [""; 0]);
}
