//! The bundled decks.

use std::path::Path;

use ohmcap::{Deck, Loader, Options};

use crate::support::assert_close;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/netlists");

#[test]
fn every_deck_solves_at_the_default_tolerance() {
    let mut solved = 0;
    let paths = std::fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "sp")) {
        let (_, deck) = Deck::load(&path).unwrap().points().next().unwrap();
        let deck = deck.unwrap();
        let model = deck.extract(&Options::new()).unwrap_or_else(|error| panic!("{error}"));
        let warnings = [deck.warnings(), model.warnings()].concat();
        assert!(model.accuracy().converged && warnings.is_empty(), "{path:?}: {:?} {warnings:?}", model.accuracy());
        for (i, row) in model.capacitance().iter().enumerate() {
            assert!(row[i] > 0.0 && row.iter().sum::<f64>() > -0.01 * row[i], "{path:?}: {row:?}");
        }
        solved += 1;
    }
    assert!(solved >= 15);
}

/// The references are from graded finite elements of high order.
#[test]
fn the_papers_via_and_plate_have_their_converged_conductances() {
    for (name, parameter, value, siemens) in [("via", "conductivity", 1e7, 71.672), ("plates", "contact", 50.0, 266.18)]
    {
        let deck = Loader::new().parameter(parameter, value).load(Path::new(FOLDER).join(format!("paper-{name}.sp")));
        assert_close(deck.unwrap().extract(&Options::new()).unwrap().conductance()[0][0], siemens, 1e-2);
    }
}
