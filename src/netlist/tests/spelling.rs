//! However a deck is typed and saved, it means the same.

use super::{deck, load};
use crate::netlist::Deck;

const SAMPLES: [&str; 3] = [
    include_str!("../../../tests/seeds/deck/geometry.sp"),
    include_str!("../../../tests/seeds/deck/circuit.sp"),
    include_str!("../../../tests/seeds/deck/devices.sp"),
];

/// All that a deck says, without the places where it says it.
fn meaning(deck: &Deck) -> String {
    let all = format!("{:#?}", (&deck.scene, &deck.circuit, &deck.devices, &deck.analyses, &deck.probes, &deck.steps));
    let is_place =
        |line: &str| ["file:", "line:", "text:", "span:"].iter().any(|key| line.trim_start().starts_with(key));
    all.lines().filter(|line| !is_place(line)).collect()
}

#[test]
fn every_spelling_of_the_samples_gives_one_deck() {
    let respellings: [fn(&str) -> String; 11] = [
        |text| text.to_owned(),
        |text| text.replace('\n', "\r\n"),
        |text| text.replace('\n', "\r"),
        |text| text.replace(' ', "\t"),
        |text| text.replace(' ', " \u{a0}"),
        |text| text.replace('\n', "\n\u{200b}").replace(' ', "\u{2009}\u{200e}"),
        |text| text.replace(" -", " \u{2013}").replace('-', "\u{2212}").replace("='", "=‘").replace('\'', "’"),
        |text| text.replace('\n', "  \n\n  * é\n\t"),
        |text| text.to_uppercase().replace("DEVICES.SP", "devices.sp"),
        |text| text.replace("E+3", "D+03").replace("1e-", "1d-").replace("2d-4", "2E-4"),
        |text| text.replace(" 0 ", "\n+0 ").replace('\n', " ; é\n").trim_end().to_owned(),
    ];
    for sample in SAMPLES {
        let read = |bytes: &[u8]| meaning(&load(&[("naïve 容量/devices.sp", bytes)]).unwrap_or_else(|e| panic!("{e}")));
        let expected = read(sample.as_bytes());
        for text in respellings.map(|respell| respell(sample)) {
            let marked = format!("\u{feff}{text}");
            let mut encodings: Vec<Vec<u8>> =
                text.chars().map(|c| u8::try_from(c).ok()).collect::<Option<_>>().into_iter().collect();
            for text in [&text, &marked] {
                encodings.push(text.bytes().collect());
                encodings.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
                encodings.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            }
            encodings.iter().for_each(|bytes| assert!(read(bytes) == expected, "{text}"));
        }
    }
}

#[test]
fn comments_end_where_names_do_not() {
    let deck = deck("R1 $1 a$b 1 $ c\nR2 a' n[0]<1> 2// c\n  $ c\nR3 a/b $1\n\n* c\n  +3;c\nR4 a' 0 r=4 $c");
    assert_eq!(deck.circuit.nodes, ["0", "$1", "a$b", "a'", "n[0]<1>", "a/b"]);
    assert_eq!(["r1", "r2", "r3", "r4"].map(|name| super::value(&deck, name)), [1.0, 2.0, 3.0, 4.0]);
}

#[test]
fn nothing_invisible_turns_a_first_card_into_the_title() {
    let read =
        |mark: &str| load(&[("a.sp", format!("{mark}.units um\n.conductor a box 0 0 0 1 1 1").as_bytes())]).unwrap();
    for mark in ["\u{200b}", "\u{2060}\u{ad}", "\u{202a}", "ï»¿", "\u{3000}"] {
        assert_eq!((read(mark).unit.name, read(mark).warnings), ("um", Vec::new()), "{mark:?}");
    }
    assert!(read("\u{1}").warnings[0].hint.as_ref().unwrap().contains("U+0001"));
}

#[test]
fn a_file_with_typographic_characters_in_its_name_is_found() {
    let text = ".include “Bob’s parts –1/‘r’\u{200c}.sp”";
    let deck = load(&[("a.sp", text.as_bytes()), ("Bob’s parts –1/‘r’\u{200c}.sp", b"R1 a 0 5")]).unwrap();
    assert_eq!(super::value(&deck, "r1"), 5.0);
}
