//! Any bytes as a geometry file: bare, or as the mesh of a deck. The content picks the reader.
#![no_main]

use ohmcap_fuzz::{load, save};

const DECK: &[u8] = b"title\n.conductor a mesh input\n.conductor b mesh input group=metal\n";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = save("input", bytes);
    load(if bytes.len().is_multiple_of(4) { save("deck.sp", DECK) } else { path });
});
