//! Seeded mutations of the fuzzers' seeds: each is read or refused with a place, and none panics.

use std::path::Path;

use ohmcap::{Deck, ErrorKind};

use crate::support::Folder;

const MUTANTS_OF_EACH_SEED: usize = 400;

/// Text that readers treat specially. There is no slash, so no mutant names a file outside its folder.
const SPLICES: [&str; 22] = [
    "\n",
    "\n+",
    " ",
    ",",
    "=",
    "{",
    "}",
    "(",
    ")",
    "'",
    "\"",
    "$",
    "-",
    "0",
    "1e308",
    "1e-320",
    "nan",
    "4294967295",
    "18446744073709551615",
    "µ",
    "İ",
    "\0",
];

fn mutate(bytes: &mut Vec<u8>, random: &mut fastrand::Rng) {
    let start = random.usize(0..=bytes.len());
    let end = (start + random.usize(0..12)).min(bytes.len());
    let new: Vec<u8> = match random.u8(0..5) {
        0 => Vec::new(),
        1 => (start..end).map(|_| random.u8(..)).filter(|&byte| byte != b'/').collect(),
        2 => bytes.iter().skip(random.usize(0..=bytes.len())).take(40).copied().filter(|&byte| byte != b'/').collect(),
        _ => SPLICES[random.usize(0..SPLICES.len())].into(),
    };
    bytes.splice(start..end, new);
}

fn mutants_are_read_or_refused(family: &str) {
    let folder = Folder::new();
    for entry in std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/seeds").join(family)).unwrap() {
        let entry = entry.unwrap();
        let (name, seed) = (entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap());
        Deck::load(entry.path()).unwrap_or_else(|error| panic!("{error}"));
        let mut random = fastrand::Rng::with_seed(seed.len() as u64);
        let mut refusals = 0;
        for _ in 0..MUTANTS_OF_EACH_SEED {
            let mut bytes = seed.clone();
            (0..random.u8(1..4)).for_each(|_| mutate(&mut bytes, &mut random));
            if let Err(error) = Deck::load(folder.write(&name, &bytes)) {
                assert_eq!(error.kind(), ErrorKind::Input, "{error}");
                assert!(error.to_string().contains(&name), "{error}");
                refusals += 1;
            }
        }
        assert!(refusals > MUTANTS_OF_EACH_SEED / 10, "the mutants of {name} are too mild");
    }
}

#[test]
fn decks() {
    mutants_are_read_or_refused("deck");
}

#[test]
fn panel_files() {
    mutants_are_read_or_refused("panels");
}

#[test]
fn gmsh_files() {
    mutants_are_read_or_refused("gmsh");
}

#[test]
fn stl_and_obj_files() {
    mutants_are_read_or_refused("facets");
}
