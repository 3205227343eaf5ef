//! The order and letter case of the ports, from a schematic's netlist.

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Diagnostic, Place, Result};
use crate::layout::chip::Chip;
use crate::netlist::without_comment;
use crate::text::{self, Line, Source};

/// The most faults listed, since a wrong file gives one for every port.
const MOST_FAULTS: usize = 20;

#[derive(Clone, Debug, PartialEq)]
pub struct Port {
    /// As the layout has it.
    pub label: String,
    /// As the netlist is to have it.
    pub name: String,
}

/// A field of a card.
type Word<'a> = (Line<'a>, &'a str);

/// Each label once, in byte order, with its first terminal.
pub(super) fn labels(chip: &Chip) -> BTreeMap<&str, usize> {
    chip.terminals.iter().enumerate().rev().filter_map(|(k, terminal)| Some((terminal.port.as_deref()?, k))).collect()
}

/// The pins of the `.subckt` in `path` that is called `name`, or as the chip is, or else of the last that no other
/// calls. Every pin must be a label, and every label a pin.
pub fn read_ports(path: &Path, chip: &Chip, name: Option<&str>) -> Result<Vec<Port>> {
    let source = Source::decode(&*path.to_string_lossy(), &text::read(path, text::LARGEST_GEOMETRY_FILE)?);
    let (definitions, called) = definitions(&source);
    let named = |name: &str| definitions.iter().find(|words| words[0].1.eq_ignore_ascii_case(name));
    let top = || definitions.iter().rfind(|words| !called.contains(&words[0].1.to_lowercase()));
    match name.and_then(named).or_else(|| named(&chip.name)).or_else(top) {
        Some(words) => matched(chip, words[0], &words[1..]),
        None => {
            let fault = Diagnostic::new("this file has no top `.subckt` to take the ports from");
            Err(fault.at(&Place::file(source.name.clone())).into())
        }
    }
}

/// The name and pins of each `.subckt`, and the names that `X` cards call, in lower case.
fn definitions(source: &Source) -> (Vec<Vec<Word<'_>>>, FxHashSet<String>) {
    let (mut definitions, mut called) = (Vec::new(), FxHashSet::default());
    let mut finish = |card| {
        let mut card: Vec<Word> = card;
        if let Some(k) = card.iter().position(|(_, word)| word.contains('=') || word.eq_ignore_ascii_case("params:")) {
            card.truncate(k.saturating_sub(usize::from(card[k].1.starts_with('='))));
        }
        match &card[..] {
            [(_, head), _, ..] if head.eq_ignore_ascii_case(".subckt") => definitions.push(card[1..].to_vec()),
            [(_, head), .., (_, model)] if head.starts_with(['x', 'X']) => _ = called.insert(model.to_lowercase()),
            _ => {}
        }
    };
    let mut card = Vec::new();
    for line in source.lines() {
        let part = without_comment(line.text, false);
        if !part.is_empty() && !part.starts_with('+') {
            finish(std::mem::take(&mut card));
        }
        card.extend(part.strip_prefix('+').unwrap_or(part).split_whitespace().map(|word| (line, word)));
    }
    finish(card);
    (definitions, called)
}

fn matched(chip: &Chip, (line, name): Word, pins: &[Word]) -> Result<Vec<Port>> {
    let mut unused = labels(chip);
    let exact: Vec<_> = pins.iter().map(|(_, pin)| unused.remove_entry(pin).map(|(label, _)| label)).collect();
    let mut folded = FxHashMap::<String, Vec<&str>>::default();
    unused.keys().rev().for_each(|label| folded.entry(fold(label)).or_default().push(label));
    let found = |((_, pin), exact): (&Word, Option<_>)| exact.or_else(|| folded.get_mut(&fold(pin))?.pop());
    let found: Vec<Option<&str>> = pins.iter().zip(exact).map(found).collect();
    found.iter().flatten().for_each(|label| _ = unused.remove(label));

    let mut faults = Vec::new();
    for ((line, pin), _) in pins.iter().zip(&found).filter(|(_, label)| label.is_none()).take(MOST_FAULTS) {
        let repeated = pins.iter().filter(|(_, other)| other.eq_ignore_ascii_case(pin)).count() > 1;
        let cause = if repeated { "is listed twice" } else { "has no label in the layout's top cell" };
        faults
            .push(Diagnostic::new(format!("port `{pin}` {cause}")).at(&line.place_of(pin)).suggest(pin, unused.keys()));
    }
    for (label, &terminal) in unused.iter().take(MOST_FAULTS) {
        let at = chip.place(chip.terminals[terminal].at);
        let fault = Diagnostic::new(format!("the label {label:?} at {at} is not a port of `{name}`"));
        faults.push(fault.at(&line.place_of(name)).hint("every label is a port: add it here, or remove the label"));
    }
    let port = |((_, pin), label): (&Word, &str)| Port { label: label.into(), name: unescaped(pin) };
    if faults.is_empty() {
        Ok(pins.iter().zip(found.into_iter().flatten()).map(port).collect())
    } else {
        Err(faults.into())
    }
}

/// What is left of a name without its letter case and its style of bus brackets.
fn fold(name: &str) -> String {
    unescaped(name).to_lowercase().replace('<', "[").replace('>', "]")
}

/// A name in which `\x2d` stands for `-`, as KLayout writes it, and `\[` for `[`.
fn unescaped(name: &str) -> String {
    let mut parts = name.split('\\');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |name, part| {
        match part.strip_prefix('x').and_then(|s| u8::from_str_radix(s.get(..2)?, 16).ok()) {
            Some(code) => format!("{name}{}{}", char::from(code), &part[3..]),
            None => name + part,
        }
    })
}
