//! The example decks that the binary carries.

use std::path::Path;

use super::{Status, console};
use crate::diagnostic::{Diagnostic, Result};
use crate::export::file;

/// The name and the text of each deck in `netlists/`.
const EXAMPLES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

pub fn example(name: Option<&str>, output: Option<&Path>) -> Result<Status> {
    let Some(name) = name else { return console::print(&catalogue()).map(|()| Status::Done) };
    let stem = name.strip_suffix(".sp").unwrap_or(name);
    let Some(deck) = bundled(stem).map(whole) else {
        let fault = Diagnostic::new(format!("there is no example `{name}`")).hint("`ohmcap example` lists them");
        return Err(fault.suggest(stem, EXAMPLES.iter().map(|(known, _)| known)).into());
    };
    match output {
        None => console::print(&deck).map(|()| Status::Done),
        Some(path) if path.exists() => {
            Err(Diagnostic::new(format!("`{}` exists already", path.display())).hint("give another name").into())
        }
        Some(path) => file::write(path, deck.as_bytes()).map(|()| Status::Done),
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

/// Each example's name beside its title.
fn catalogue() -> String {
    let width = EXAMPLES.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let title = |deck: &'static str| deck.lines().next().unwrap_or_default().trim_start_matches(['*', ' ']);
    EXAMPLES.iter().map(|(name, deck)| format!("{name:width$}  {}\n", title(deck))).collect()
}
