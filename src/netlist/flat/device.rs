//! The card of a source or a device, with full names and plain numbers.

use std::ops::Range;

use super::formula;
use super::models::{Models, option};
use crate::diagnostic::Result;
use crate::netlist::cards::device::{is_behaviour, node_count};
use crate::netlist::cards::reader::Reader;
use crate::netlist::cards::source::starts_part;
use crate::netlist::site::Site;
use crate::netlist::spelling;
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::literal::Meaning;
use crate::netlist::syntax::terms::closing;

/// The options that may follow the expression of a behavioural source.
const AFTER_EXPRESSION: [&str; 8] = ["m", "noisy", "tc1", "tc2", "temp", "dtemp", "reciproctc", "reciprocm"];
/// The most times that a card which takes no `m=` is repeated instead.
const MOST_REPEATS: f64 = 1000.0;

/// New text for some stretches of a card.
#[derive(Default)]
pub struct Edits(Vec<(Range<usize>, String)>);

impl Edits {
    pub fn replace(&mut self, word: Word, text: String) {
        self.0.push((word.offset()..word.end(), text));
    }

    /// The card from byte `start` on, in lower case.
    pub fn apply(mut self, card: &Card, mut start: usize) -> String {
        let kept = |part: &str| spelling::ascii(&part.to_lowercase().replace(char::is_whitespace, " "));
        let (all, mut text) = (card.all().text, String::new());
        self.0.sort_by_key(|(range, _)| range.start);
        for (range, new) in self.0 {
            text += &(kept(&all[start..range.start]) + &new);
            start = range.end;
        }
        text + &kept(&all[start..])
    }
}

/// A card on its way. The reader holds the fields that are still to be written.
struct Draft<'s, 'a> {
    reader: Reader<'s, 'a>,
    letter: &'static str,
    edits: Edits,
    /// The number of parallel copies that the text does not yet account for.
    copies: f64,
}

/// The text of an element: one card, unless it has to be repeated.
pub fn write<'a>(card: &'a Card, models: &mut Models<'a>, site: &mut Site<'a>) -> Result<Vec<String>> {
    let (name, letter, copies) = (spelling::element(&site.element(card.head())?), card.keyword.name, site.copies());
    let mut draft = Draft { reader: Reader::new(card, site)?, letter, edits: Edits::default(), copies };
    let (mut nodes, count) = (String::new(), if "rclviefgh".contains(letter) { 2 } else { node_count(&draft.reader)? });
    for _ in 0..count {
        nodes += &format!(" {}", spelling::node(&draft.reader.node()?));
    }
    let start = draft.reader.last.end();
    draft.own_copies()?;
    let is_listed = draft.table()? || draft.expression()? || draft.controls()?;
    draft.model(models)?;
    draft.values()?;

    let Draft { edits, copies, .. } = draft;
    let rest = edits.apply(card, start);
    let rest = rest.trim_start_matches([' ', ')', ',']).trim_end();
    if copies == 1.0 || "vehkb".contains(letter) {
        Ok(vec![format!("{name}{nodes} {rest}")])
    } else if "rclidqjmzn".contains(letter) || !is_listed && "fg".contains(letter) {
        Ok(vec![format!("{name}{nodes} {rest} m={}", spelling::number(copies))])
    } else if copies.fract() == 0.0 && copies <= MOST_REPEATS {
        let mark = |k| if k == 1 { String::new() } else { format!(".copy{k}") };
        Ok((1..=copies as usize).map(|k| format!("{name}{}{nodes} {rest}", mark(k))).collect())
    } else {
        let message = format!("{} cannot stand {copies} times in parallel", card.head());
        Err(card.fault(message).hint(format!("its `m` must come to a whole number, up to {MOST_REPEATS}")).into())
    }
}

impl<'a> Draft<'_, 'a> {
    /// Takes the card's own `m=` into the count.
    fn own_copies(&mut self) -> Result<()> {
        let is_count = |[key, value]: &mut [Word; 2]| key.is("m") && !value.text.starts_with('=');
        let counts: Vec<_> = self.reader.options.extract_if(.., is_count).collect();
        self.edits.0.extend(counts.iter().map(|[key, value]| (key.offset()..value.end(), String::new())));
        if let Some(&[_, count]) = counts.last() {
            self.copies *= self.reader.site.count_of_copies(count)?;
        }
        Ok(())
    }

    /// Writes `table {EXPRESSION} = (x, y) …`. Tells whether the card has that form.
    fn table(&mut self) -> Result<bool> {
        let Reader { card, words, options, site, .. } = &mut self.reader;
        let is_table = |word: &Word| "eg".contains(self.letter) && word.is("table") && is_behaviour(*word);
        let Some(form) = words.front().copied().filter(is_table) else { return Ok(false) };
        let all = card.all().text;
        let end = self.edits.0.iter().map(|(range, _)| range.start).filter(|&at| at > form.end()).min();
        let whole = form.part(all[form.end()..end.unwrap_or(all.len())].trim());
        let (input, points) = whole.text.split_at(closing(whole)? + 1);
        let [input, points] = [input, points].map(|text| formula::expression(whole.part(text), site));
        self.edits.replace(whole, format!("{{{}}}{}", input?, points?));
        words.clear();
        options.clear();
        Ok(true)
    }

    /// Writes the expression of a behavioural source, which may run over several fields. Tells whether there is one.
    fn expression(&mut self) -> Result<bool> {
        let Reader { card, words, options, site, .. } = &mut self.reader;
        let keys: &[&str] = match self.letter {
            "b" => &["v", "i"],
            "e" | "g" => &["value", "vol", "cur"],
            _ => return Ok(false),
        };
        let Some(&[key, first]) = options.iter().find(|[key, _]| keys.iter().any(|name| key.is(name))) else {
            return Ok(false);
        };
        let ends =
            |[key, value]: &&[Word; 2]| AFTER_EXPRESSION.iter().any(|k| key.is(k)) && !value.text.starts_with('=');
        let stops =
            options.iter().filter(ends).map(|[key, _]| key.offset()).chain(self.edits.0.iter().map(|e| e.0.start));
        let end = stops.filter(|&at| at > first.offset()).min().unwrap_or(card.all().text.len());
        let whole = first.part(card.all().text[first.offset()..end].trim_end());
        words.retain(|word| word.offset() >= end);
        options.retain(|[_, value]| !(first.offset()..end).contains(&value.offset()));
        let mut text = formula::expression(whole, site)?;
        if self.copies != 1.0 && (key.is("i") || self.letter == "g") {
            text = format!("{:e}*({text})", self.copies);
        }
        self.copies = 1.0;
        self.edits.replace(whole, if self.letter == "b" { text } else { format!("{{{text}}}") });
        Ok(true)
    }

    /// Writes the nodes or the elements that control this one. Tells whether a list gives its law, and not a gain.
    fn controls(&mut self) -> Result<bool> {
        let reader = &mut self.reader;
        let form = reader.words.front().copied().filter(|&word| "efgh".contains(self.letter) && is_behaviour(word));
        let count = match form {
            Some(form) if reader.skip("poly") => reader
                .count(reader.words.len())
                .map_err(|_| form.fault("`poly` needs the number of its controls, and then as many of them"))?,
            Some(_) => reader.word("the form").map(|_| 0)?,
            None if self.letter == "k" => reader.words.len().saturating_sub(usize::from(reader.options.is_empty())),
            None => usize::from("efghw".contains(self.letter)),
        };
        let by_voltage = "eg".contains(self.letter);
        for _ in 0..if by_voltage { 2 * count } else { count } {
            let word = reader.word("a control")?;
            let site = &mut *reader.site;
            let name =
                if by_voltage { spelling::node(&site.node(word)?) } else { spelling::element(&site.element(word)?) };
            self.edits.replace(word, name);
        }
        // The controlling source carries the current of all copies, and so an F has counted them already.
        let copies = reader.site.copies();
        match self.letter {
            "f" if form.is_none() => self.copies /= copies,
            "f" | "h" | "w" if copies != 1.0 => {
                let message =
                    format!("{} cannot follow the current of one of {copies} parallel copies", reader.card.head());
                return Err(reader.card.fault(message).hint("write it as a B source, or leave out `m=`").into());
            }
            _ => {}
        }
        Ok(form.is_some())
    }

    fn model(&mut self, models: &mut Models<'a>) -> Result<()> {
        let Reader { words, options, site, .. } = &mut self.reader;
        let is_model = |word: &Word| !"viefghbkt".contains(self.letter) && site.outline.models.contains(&word.lower());
        if let Some(word) = words.iter().position(is_model).and_then(|at| words.remove(at)) {
            self.edits.replace(word, models.resolve(word, options, site)?);
        }
        Ok(())
    }

    fn values(&mut self) -> Result<()> {
        let Reader { words, options, site, .. } = &mut self.reader;
        let keys: &[&str] = match self.letter {
            "r" => &["r", "resistance"],
            "c" => &["c", "capacitance", "cap", "q"],
            "l" => &["l", "inductance"],
            _ => &[],
        };
        let main = keys.iter().find_map(|key| option(options, key)).or(keys.first().and(words.front().copied()));
        let is_value = |word: &&Word| !"vi".contains(self.letter) || !starts_part(**word);
        for &word in words.iter().filter(is_value).chain(options.iter().map(|[_, value]| value)) {
            let is_main = main.is_some_and(|main| main.offset() == word.offset());
            let meaning = if is_main && self.letter != "r" { Meaning::Stored } else { Meaning::Plain };
            let mut text = formula::value(word, meaning, site.depth(), site)?;
            // ngspice makes a source of a value that varies, and some releases then lose the `m=`.
            if let Some(inner) = text.strip_prefix('{').filter(|_| is_main && self.copies != 1.0) {
                let factor = if self.letter == "c" { self.copies } else { self.copies.recip() };
                (text, self.copies) = (format!("{{{factor:e}*({})}}", inner.trim_end_matches('}')), 1.0);
            }
            self.edits.replace(word, text);
        }
        Ok(())
    }
}
