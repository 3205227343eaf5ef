//! Decks as a whole: what they mean, and what is said of those at fault.

mod circuit;
mod geometry;
mod messages;
mod ngspice;
mod parameters;
mod spelling;

use std::path::Path;

use super::{Deck, Settings};
use crate::diagnostic::Result;

/// Reads cards under a title.
fn try_deck(cards: &str) -> Result<Deck> {
    Deck::parse(&format!("title\n{cards}"), "a.sp", Path::new(""), &Settings::default())
}

#[track_caller]
fn deck(cards: &str) -> Deck {
    try_deck(cards).unwrap_or_else(|error| panic!("{error}"))
}

/// The value of the element of this name.
#[track_caller]
fn value(deck: &Deck, name: &str) -> f64 {
    deck.circuit.elements.iter().find(|element| element.name == name).unwrap().value
}

/// Reads the first of some files, written in a new folder.
fn load(files: &[(&str, &[u8])]) -> Result<Deck> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    Deck::load(&folder.path().join(files[0].0), &Settings::default())
}
