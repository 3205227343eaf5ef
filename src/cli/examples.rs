//! The example decks and the layout that the binary carries.

use std::path::Path;

use super::{Status, console};
use crate::diagnostic::{Diagnostic, Result};
use crate::export::file;

/// The name and the text of each deck in `netlists/`.
const EXAMPLES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// The name, the title and the bytes of the layout.
const LAYOUT: (&str, &str, &[u8]) = (
    "buffer",
    "A GDSII layout of a CMOS buffer and a long wire, for --process sky130a",
    include_bytes!("../../netlists/buffer.gds"),
);

pub fn example(name: Option<&str>, output: Option<&Path>) -> Result<Status> {
    let Some(name) = name else { return console::print(&catalogue()).map(|()| Status::Done) };
    let stem = name.strip_suffix(".sp").or(name.strip_suffix(".gds")).unwrap_or(name);
    let deck = bundled(stem).map(whole);
    if deck.is_none() && !stem.eq_ignore_ascii_case(LAYOUT.0) {
        let fault = Diagnostic::new(format!("there is no example `{name}`")).hint("`ohmcap example` lists them");
        return Err(fault.suggest(stem, titles().map(|(known, _)| known)).into());
    }
    match (output, deck) {
        (None, Some(deck)) => console::print(&deck).map(|()| Status::Done),
        (None, None) => {
            let fault = Diagnostic::new(format!("`{name}` is a layout, and cannot be printed"));
            Err(fault.hint(format!("write it to a file with `-o {}.gds`", LAYOUT.0)).into())
        }
        (Some(path), _) if path.exists() => {
            Err(Diagnostic::new(format!("`{}` exists already", path.display())).hint("give another name").into())
        }
        (Some(path), deck) => {
            file::write(path, deck.as_ref().map_or(LAYOUT.2, String::as_bytes)).map(|()| Status::Done)
        }
    }
}

fn bundled(name: &str) -> Option<&'static str> {
    EXAMPLES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, deck)| deck)
}

/// A deck with the cards of any other example that it includes, so that it stands alone.
fn whole(deck: &str) -> String {
    let line = |line: &str| {
        let included = line.strip_prefix(".include ").and_then(|file| bundled(file.trim().strip_suffix(".sp")?));
        let Some(included) = included.map(whole) else { return format!("{line}\n") };
        let cards = included.lines().skip(1).skip_while(|line| line.starts_with('*'));
        cards.take_while(|line| *line != ".end").flat_map(|line| [line, "\n"]).collect()
    };
    deck.lines().map(line).collect()
}

fn titles() -> impl Iterator<Item = (&'static str, &'static str)> {
    let title = |deck: &'static str| deck.lines().next().unwrap_or_default().trim_start_matches(['*', ' ']);
    std::iter::once((LAYOUT.0, LAYOUT.1)).chain(EXAMPLES.iter().map(move |&(name, deck)| (name, title(deck))))
}

/// Each example's name beside its title.
fn catalogue() -> String {
    let width = titles().map(|(name, _)| name.len()).max().unwrap_or(0);
    titles().map(|(name, title)| format!("{name:width$}  {title}\n")).collect()
}
