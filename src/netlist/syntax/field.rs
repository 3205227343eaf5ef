//! From a card to its fields. Spaces, commas and round brackets separate them.

use nom::branch::alt;
use nom::bytes::complete::{take_till1, take_while};
use nom::character::complete::char;
use nom::combinator::{opt, recognize};
use nom::error::{Error, ErrorKind};
use nom::sequence::delimited;
use nom::{IResult, Parser};

use super::card::{Card, Word};
use super::expression::spaces;
use crate::diagnostic::Diagnostic;

/// The fields after a card's first.
#[derive(Debug, Default)]
pub struct Fields<'a> {
    pub words: Vec<Word<'a>>,
    /// The two sides of each `KEY=VALUE`.
    pub options: Vec<[Word<'a>; 2]>,
}

/// What an expression cannot end with, and what can only go on with one.
const OPERATORS: &str = "+-*/^%\\<>=!&|?:";

impl<'a> Fields<'a> {
    pub fn of(card: &'a Card) -> Result<Self, Diagnostic> {
        let tail = card.tail();
        let mut fields = Self::default();
        let mut rest = tail.text.trim_start_matches(is_separator);
        while !rest.is_empty() {
            rest = fields.read(tail.part(rest))?.trim_start_matches(is_separator);
        }
        Ok(fields)
    }

    /// Reads one word or option, and gives what is left.
    fn read(&mut self, input: Word<'a>) -> Result<&'a str, Diagnostic> {
        let unclosed = |error: nom::Err<Error<&'a str>>| match error {
            nom::Err::Failure(Error { input: rest, .. }) => input.part(rest).fault("this is opened and never closed"),
            _ => input.fault("a value is missing after `=`"),
        };
        let card = input.card.keyword.name;
        let is_file = matches!(card, ".include" | ".lib")
            || matches!((card, &self.words[..]), (".conductor" | ".dielectric" | ".subtract" | ".intersect", [_, shape])
                if shape.is("mesh") || shape.is("gds"))
            || matches!((card, &self.words[..]), (".layout", [_]));
        if is_file {
            let (rest, name) = file_name(input.text).map_err(unclosed)?;
            self.words.push(input.part(name));
            return Ok(rest);
        }
        let equals = opt(delimited(spaces, char('='), spaces));
        let word = alt((|text| run(text, false), recognize(char('='))));
        let (rest, (word, equals)) = (word, equals).parse(input.text).map_err(unclosed)?;
        let takes_formulas = matches!(card, ".param" | ".subckt" | "x");
        let word = if takes_formulas { without_params_mark(word) } else { word };
        if equals.is_none() {
            self.words.extend((!word.is_empty()).then(|| input.part(word)));
            return Ok(rest);
        }
        let (rest, value) = if takes_formulas { formula(rest) } else { run(rest, true) }.map_err(unclosed)?;
        self.options.push([input.part(word), input.part(value)]);
        Ok(rest)
    }

    /// Words, keys and values in the card's order.
    pub fn flat(&self) -> Vec<Word<'a>> {
        let mut all: Vec<Word> = self.words.iter().chain(self.options.iter().flatten()).copied().collect();
        all.sort_by_key(|word| word.offset());
        all
    }
}

/// The fields of an option's value: those between its round brackets, or else itself.
pub fn items(value: Word<'_>) -> Result<Vec<Word<'_>>, Diagnostic> {
    let Some(mut rest) = value.text.strip_prefix('(').and_then(|text| text.strip_suffix(')')) else {
        return Ok(vec![value]);
    };
    let mut items = Vec::new();
    while let text = rest.trim_start_matches(is_separator)
        && !text.is_empty()
    {
        let (after, item) = run(text, false).map_err(|_| value.part(text).fault("this is not a list of values"))?;
        items.push(value.part(item));
        rest = after;
    }
    Ok(items)
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || matches!(c, ',' | '(' | ')')
}

fn without_params_mark(word: &str) -> &str {
    let marked = word.split_at_checked("params:".len()).filter(|(mark, _)| mark.eq_ignore_ascii_case("params:"));
    marked.map_or(word, |(_, rest)| rest)
}

/// A file's name may hold brackets and commas, and spaces too if it is in quotes.
fn file_name(input: &str) -> IResult<&str, &str> {
    let quoted = |quote| recognize((char(quote), take_while(move |c| c != quote), char(quote)));
    let bare = take_till1(char::is_whitespace).map(|name: &str| name.trim_end_matches(','));
    alt((quoted('"'), quoted('\''), bare)).parse(input)
}

/// Runs of text joined by operators, with spaces between them: `a * (b + 1)`.
fn formula(input: &str) -> IResult<&str, &str> {
    let is_operator = |c| OPERATORS.contains(c);
    let (mut rest, mut last) = run(input, true)?;
    while last.ends_with(is_operator) || rest.trim_start().starts_with(is_operator) {
        let (after, Some(next)) = opt(|text| run(text, true)).parse(rest.trim_start())? else { break };
        (rest, last) = (after, next);
    }
    Ok((rest, &input[..input.len() - rest.len()]))
}

/// The text up to a separator outside braces and quotes. In a value, round brackets group instead of separating.
fn run(input: &str, is_value: bool) -> IResult<&str, &str> {
    let (mut depth, mut quote, mut opened, mut before) = (0_usize, None, 0, '(');
    let mut end = input.len();
    for (at, c) in input.char_indices() {
        if depth == 0 && quote.is_none() {
            opened = at;
        }
        match c {
            _ if quote.is_some() => quote = quote.filter(|&quote| quote != c),
            // Within a name, an apostrophe is a prime.
            '\'' | '"' if before == '(' || OPERATORS.contains(before) => quote = Some(c),
            '{' => depth += 1,
            '(' if is_value || depth > 0 => depth += 1,
            '}' | ')' if depth > 0 => depth -= 1,
            _ if depth == 0 && (is_separator(c) || c == '=' && !is_value) => {
                end = at;
                break;
            }
            _ => {}
        }
        before = c;
    }
    if depth > 0 || quote.is_some() {
        return Err(nom::Err::Failure(Error::new(&input[opened..], ErrorKind::Char)));
    }
    if end == 0 {
        return Err(nom::Err::Error(Error::new(input, ErrorKind::TakeTill1)));
    }
    Ok((&input[end..], &input[..end]))
}
