//! Elements that only the simulator solves. All that is needed of them here is their nodes.

use super::reader::Reader;
use crate::diagnostic::Result;
use crate::netlist::syntax::card::Word;

/// Words after the nodes of E, F, G and H that make the source other than a plain gain.
const BEHAVIOURS: [&str; 5] = ["poly", "table", "laplace", "freq", "value"];

/// Whether an R, C, L, E, F, G or H card is more than nodes and a constant. Its first two nodes have been taken.
pub fn is_beyond_linear(reader: &Reader) -> bool {
    let letter = reader.card.keyword.name;
    let own: &[&str] = match letter {
        "r" => &["r", "resistance", "m"],
        "c" => &["c", "capacitance", "m", "ic"],
        "l" => &["l", "inductance", "m", "ic"],
        "f" | "g" => &["m"],
        _ => &[],
    };
    let has_form = match letter {
        "r" | "c" | "l" => reader.words.iter().any(|word| reader.site.outline.models.contains(&word.lower())),
        _ => reader.words.front().is_some_and(|&word| is_behaviour(word)),
    };
    has_form || reader.options.iter().any(|[key, _]| !own.iter().any(|name| key.is(name)))
}

/// Such a word may name a node, but not where a bracket follows it.
pub fn is_behaviour(word: Word) -> bool {
    let rest = word.card.all().text[word.offset()..].to_lowercase();
    let opens = |rest: &str| rest.trim_start().starts_with(['(', '{', '\'']);
    BEHAVIOURS.into_iter().any(|name| rest.strip_prefix(name).is_some_and(opens))
}

/// How many of the card's first words are nodes.
pub fn node_count(reader: &Reader) -> Result<usize> {
    let (least, most) = match reader.card.keyword.name {
        "k" => return Ok(0),
        "b" => return Ok(2),
        "t" => return Ok(4),
        "d" => (2, 3),
        "w" | "j" | "z" | "u" => (3, 3),
        "q" => (3, 5),
        "m" => (3, 7),
        "s" | "o" | "y" => (4, 4),
        _ => (1, usize::MAX),
    };
    let models = &reader.site.outline.models;
    let mut candidates = reader.words.iter().enumerate().take(most.saturating_add(1)).skip(least);
    if let Some((index, _)) = candidates.clone().find(|(_, word)| models.contains(&word.lower())) {
        // The word before a W card's model is the source that controls it.
        return Ok(index - usize::from(reader.card.keyword.name == "w"));
    }
    let Some((_, word)) = candidates.rfind(|(_, word)| word.text.contains(char::is_alphabetic)) else {
        let message = format!("{} needs {least} nodes and a model", reader.card.head());
        return Err(reader.card.fault(message).hint("a comment line starts with `*`").into());
    };
    let fault = word.fault(format!("{} uses the model {word}, which is not defined", reader.card.head()));
    Err(fault.hint("define it with a `.model` card").suggest(word.text, models).into())
}
