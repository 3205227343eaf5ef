//! The value of an independent source.

use super::reader::Reader;
use crate::diagnostic::Result;
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::field::Fields;
use crate::netlist::syntax::literal::Meaning;

/// The words that start a part of a source's card, each with the least and the most numbers that follow it.
const PARTS: [(&str, usize, usize); 20] = [
    ("dc", 0, 1),
    ("ac", 0, 2),
    ("pulse", 2, 8),
    ("sin", 2, 6),
    ("sine", 2, 6),
    ("exp", 2, 6),
    ("pwl", 2, usize::MAX),
    ("sffm", 2, 8),
    ("am", 2, 8),
    ("trnoise", 2, 7),
    ("trrandom", 2, 5),
    ("distof1", 0, 2),
    ("distof2", 0, 2),
    ("portnum", 1, 1),
    ("z0", 1, 1),
    ("acmag", 1, 1),
    ("acphase", 1, 1),
    ("m", 1, 1),
    ("r", 1, 1),
    ("td", 1, 1),
];

/// Whether a word starts a part of a source's card. Those that often name parameters need their `=`.
pub fn starts_part(word: Word) -> bool {
    let assigned = || word.card.all().text[word.offset() + word.text.len()..].trim_start().starts_with('=');
    PARTS.iter().any(|(name, ..)| word.is(name)) && (!["m", "r", "td"].iter().any(|name| word.is(name)) || assigned())
}

/// The value of a source's `m=`.
pub fn own_copies(card: &Card) -> Option<Word<'_>> {
    Fields::of(card).ok()?.options.into_iter().rfind(|[key, _]| key.is("m")).map(|[_, count]| count)
}

/// The value at the operating point: the DC value, or else the waveform's at time zero.
/// `None` means that only the simulator can tell.
pub fn operating_value(reader: &mut Reader) -> Result<Option<f64>> {
    reader.flatten();
    let (mut dc, mut start, mut is_plain) = (numbers(reader, "dc", 1)?.pop(), Some(0.0), true);
    while let Some(&word) = reader.words.front() {
        let Some(&(name, least, most)) = PARTS.iter().find(|(name, ..)| word.is(name)) else {
            return Err(reader.one_too_many(word));
        };
        reader.skip(name);
        let values = numbers(reader, name, most)?;
        if values.len() < least || name == "pwl" && values.len() % 2 == 1 {
            return Err(reader.missing(&format!("a value of {word}")));
        }
        let starts_later = |delay: usize| values.get(delay).is_none_or(|&delay| delay >= 0.0);
        match name {
            "dc" if dc.is_some() && values.first().is_none_or(|&value| dc == Some(value)) => {
                reader.site.report.warn(word.fault("this source has its DC value twice"));
            }
            "dc" if dc.is_some() => return Err(word.fault("this source has two DC values").into()),
            "dc" => dc = values.first().copied(),
            "ac" | "acmag" | "acphase" | "distof1" | "distof2" | "r" | "m" => {}
            "td" if starts_later(0) => {}
            "portnum" | "z0" => is_plain = false,
            "pulse" | "exp" if starts_later(2) && values.len() < 8 => start = Some(values[0]),
            "sin" | "sine" if starts_later(3) && values.len() < 6 => start = Some(values[0]),
            "pwl" if starts_later(0) => start = Some(values[1]),
            _ => start = None,
        }
    }
    Ok(dc.or(start).filter(|_| is_plain && reader.is_constant))
}

/// The numbers up to the next part, and at most `most` of them.
fn numbers(reader: &mut Reader, part: &str, most: usize) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    while values.len() < most && reader.words.front().is_some_and(|&word| !starts_part(word)) {
        let word = reader.field("a value")?;
        reader.was_in(match (part, values.len()) {
            ("sin" | "sine", 2) => "Hz",
            ("pulse" | "exp", 2..=6) | ("sin" | "sine", 3) => "s",
            ("pwl", k) if k % 2 == 0 => "s",
            ("dc" | "ac", 0) | ("pulse" | "exp" | "sin" | "sine", 0 | 1) | ("pwl", _)
                if reader.card.keyword.name == "v" =>
            {
                "V"
            }
            ("dc" | "ac", 0) | ("pulse" | "exp" | "sin" | "sine", 0 | 1) | ("pwl", _) => "A",
            _ => "",
        });
        values.push(reader.constant(word, Meaning::Plain).map_err(|mut error| {
            let names = PARTS.iter().map(|(name, ..)| *name).filter(|name| name.len() > 2);
            error.faults = error.faults.into_iter().map(|fault| fault.suggest(word.text, names.clone())).collect();
            error
        })?);
    }
    Ok(values)
}
