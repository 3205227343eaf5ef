//! Taking a card's fields one by one, with a message for each way in which one can be wrong.

use std::collections::VecDeque;

use crate::diagnostic::{Diagnostic, Error, Result};
use crate::geometry::Vec3;
use crate::netlist::limits::LONGEST_LENGTH;
use crate::netlist::site::{Site, name_of};
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::field::{Fields, items};
use crate::netlist::syntax::literal::{Literal, Meaning, literal};

/// A plain length this many times a suffixed one on its card has probably lost its suffix.
const LOST_SUFFIX_RATIO: f64 = 5e3;

pub struct Reader<'s, 'a> {
    pub card: &'a Card,
    pub site: &'s mut Site<'a>,
    pub words: VecDeque<Word<'a>>,
    pub options: Vec<[Word<'a>; 2]>,
    /// The form of what is being read.
    pub usage: &'static str,
    /// The word last taken.
    pub last: Word<'a>,
    /// No value that [`Self::constant`] read has to wait for a simulation.
    pub is_constant: bool,
    /// The keys that were looked for.
    keys: Vec<&'static str>,
    /// The largest length written with a suffix, and the largest written without, in metres.
    largest: [Option<(f64, Word<'a>)>; 2],
}

impl<'s, 'a> Reader<'s, 'a> {
    pub fn new(card: &'a Card, site: &'s mut Site<'a>) -> Result<Self> {
        let Fields { words, options } = Fields::of(card)?;
        let (usage, last) = (card.keyword.usage, card.head());
        Ok(Self {
            card,
            site,
            words: words.into(),
            options,
            usage,
            last,
            is_constant: true,
            keys: Vec::new(),
            largest: [None; 2],
        })
    }

    /// Turns each `KEY=VALUE` into two words, for cards on which `=` only separates.
    pub fn flatten(&mut self) {
        let fields = Fields { words: self.words.drain(..).collect(), options: std::mem::take(&mut self.options) };
        self.words = fields.flat().into();
    }

    pub fn missing(&self, what: &str) -> Error {
        self.with_usage(self.last.fault(format!("{what} is missing after {}", self.last)))
    }

    pub fn with_usage(&self, fault: Diagnostic) -> Error {
        fault.hint(format!("the form is `{}`", self.usage)).into()
    }

    pub fn word(&mut self, what: &str) -> Result<Word<'a>> {
        self.last = self.words.pop_front().ok_or_else(|| self.missing(what))?;
        Ok(self.last)
    }

    /// Takes the next word if it is `keyword`.
    pub fn skip(&mut self, keyword: &str) -> bool {
        self.words.front().is_some_and(|word| word.is(keyword)) && self.word(keyword).is_ok()
    }

    /// The next word, which must be one of `choices`.
    pub fn choice(&mut self, what: &str, choices: &[&'static str]) -> Result<&'static str> {
        let word = self.word(&format!("the {what}"))?;
        let fault = || word.fault(format!("{word} is not a {what}")).hint(format!("use one of {}", choices.join(", ")));
        choices.iter().copied().find(|choice| word.is(choice)).ok_or_else(|| fault().suggest(word.text, choices).into())
    }

    /// The full name of what this card defines.
    pub fn name(&mut self) -> Result<String> {
        let name = name_of(self.word("a name")?)?;
        Ok(self.site.scoped(&name))
    }

    pub fn node(&mut self) -> Result<String> {
        let word = self.word("a node")?;
        self.site.node(word)
    }

    pub fn number(&mut self, what: &str, meaning: Meaning) -> Result<f64> {
        let word = self.field(what)?;
        Ok(self.site.parameters.evaluate(word, meaning)?)
    }

    /// The next word, as a number or an expression.
    pub fn field(&mut self, what: &str) -> Result<Word<'a>> {
        let word = self.word(what)?;
        // SPICE would read the 1 of `1-2` and `1/2`, and the writer may have left out a space.
        let starts_as_number = literal(word.text).is_ok_and(|(rest, _)| !rest.is_empty());
        if starts_as_number && !word.text.contains(['*', '{']) {
            return Err(word.fault(format!("{word} is not a number")).hint("arithmetic goes between braces").into());
        }
        Ok(word)
    }

    /// The value of an element, or zero if only a simulation knows it.
    pub fn constant(&mut self, word: Word<'a>, meaning: Meaning) -> Result<f64> {
        self.site.parameters.evaluate(word, meaning).or_else(|failure| {
            self.is_constant = false;
            if failure.simulated { Ok(0.0) } else { Err(failure.into()) }
        })
    }

    /// Notes the unit of the word last taken.
    pub fn was_in(&mut self, unit: &'static str) {
        self.site.parameters.note_unit(self.last, unit);
    }

    pub fn optional_number(&mut self) -> Result<Option<f64>> {
        if self.words.is_empty() { Ok(None) } else { self.number("a number", Meaning::Plain).map(Some) }
    }

    /// A whole number from 1 to `limit`.
    pub fn count(&mut self, limit: usize) -> Result<usize> {
        let value = self.number("the number of points", Meaning::Plain)?;
        if value < 1.0 || (value - value.round()).abs() > 1e-9 * value {
            return Err(self.last.fault("the number of points must be a whole number above zero").into());
        }
        super::range::within(value.round(), limit, self.last)
    }

    /// In metres.
    pub fn length(&mut self, what: &str) -> Result<f64> {
        let word = self.field(what)?;
        self.length_of(word)
    }

    pub fn length_of(&mut self, word: Word<'a>) -> Result<f64> {
        let metres = self.site.parameters.evaluate(word, Meaning::Length)? * self.site.parameters.unit.metres;
        self.site.parameters.note_unit(word, "m");
        if metres.abs() > LONGEST_LENGTH {
            return Err(word.fault(format!("{word} is beyond the limit of {LONGEST_LENGTH:e} m on a length")).into());
        }
        if let Some(literal) = Literal::whole(word.text) {
            let largest = &mut self.largest[usize::from(literal.letters.is_empty())];
            *largest = largest.filter(|(size, _)| *size >= metres.abs()).or(Some((metres.abs(), word)));
        }
        Ok(metres)
    }

    pub fn point(&mut self, [x, y, z]: [&str; 3]) -> Result<Vec3> {
        Ok(Vec3::new(self.length(x)?, self.length(y)?, self.length(z)?))
    }

    /// The value of `key=`.
    pub fn option(&mut self, key: &'static str) -> Result<Option<Word<'a>>> {
        self.keys.push(key);
        match self.options.extract_if(.., |[name, _]| name.is(key)).collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [[_, value]] => Ok(Some(value)),
            [[_, value], [again, same]] if value.lower() == same.lower() => {
                self.site.report.warn(again.fault(format!("{again} is given twice")));
                Ok(Some(value))
            }
            [_, [again, _], ..] => Err(again.fault(format!("{again} is given twice")).into()),
        }
    }

    /// The value of `key=` as a length that is not negative.
    pub fn size(&mut self, key: &'static str) -> Result<Option<f64>> {
        let Some(word) = self.option(key)? else { return Ok(None) };
        let size = self.length_of(word)?;
        if size < 0.0 { Err(word.fault(format!("`{key}` cannot be negative")).into()) } else { Ok(Some(size)) }
    }

    /// Every option with one of these keys, in the card's order.
    pub fn repeated(&mut self, keys: &[&'static str]) -> Vec<[Word<'a>; 2]> {
        self.keys.extend(keys);
        self.options.extract_if(.., |[name, _]| keys.iter().any(|key| name.is(key))).collect()
    }

    /// Has `read` take all the fields of an option's value, which has the form `usage`.
    pub fn list<T>(
        &mut self,
        value: Word<'a>,
        usage: &'static str,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = (std::mem::replace(&mut self.words, items(value)?.into()), self.usage);
        (self.usage, self.last) = (usage, value);
        let result = read(self)?;
        if let Some(&extra) = self.words.front() {
            return Err(self.one_too_many(extra));
        }
        (self.words, self.usage) = outer;
        Ok(result)
    }

    /// Refuses whatever was not taken.
    pub fn finish(&mut self) -> Result<()> {
        if let Some(&extra) = self.words.front() {
            return Err(self.one_too_many(extra));
        }
        if let Some(&[key, _]) = self.options.first() {
            let fault = key.fault(format!("this card takes no option {key}"));
            return Err(fault.hint(format!("the form is `{}`", self.usage)).suggest(key.text, &self.keys).into());
        }
        if let [Some((small, _)), Some((large, word))] = self.largest
            && small > 0.0
            && large >= LOST_SUFFIX_RATIO * small
        {
            let message = format!("{word} is in metres, beside lengths that are far smaller");
            self.site.report.warn(word.fault(message).hint("is its suffix missing?"));
        }
        Ok(())
    }

    pub fn one_too_many(&self, extra: Word) -> Error {
        let fault = extra.fault(format!("{extra} is one field too many"));
        let is_decimal_comma = |near: &[u8]| matches!(near, [b'0'..=b'9', b',', b'0'..=b'9']);
        if self.card.all().text.as_bytes().windows(3).any(is_decimal_comma) {
            fault.hint("a comma separates fields; the decimal mark is a point").into()
        } else if extra.text.starts_with(['$', '#', '*']) {
            fault.hint("a comment at the end of a line starts with `;`, `//` or `$ `").into()
        } else {
            self.with_usage(fault)
        }
    }
}
