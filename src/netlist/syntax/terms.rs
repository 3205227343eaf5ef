//! The fields of cards that name signals, such as `.meas` and `.ic`. Round brackets group here, and `=` is a field.

use std::collections::VecDeque;

use super::card::Word;
use crate::diagnostic::Diagnostic;

pub struct Terms<'a> {
    rest: VecDeque<Word<'a>>,
    last: Word<'a>,
}

impl<'a> Terms<'a> {
    pub fn of(text: Word<'a>) -> Result<Self, Diagnostic> {
        let parts = split(text, |c| c.is_whitespace() || matches!(c, ',' | '='))?;
        let is_kept = |word: &Word| word.text != "," && !word.text.trim().is_empty();
        Ok(Self { rest: parts.into_iter().filter(is_kept).collect(), last: text.card.head() })
    }

    pub fn peek(&self) -> Option<Word<'a>> {
        self.rest.front().copied()
    }

    /// Takes the next field if it is `keyword`.
    pub fn accept(&mut self, keyword: &str) -> bool {
        self.peek().is_some_and(|word| word.is(keyword)) && self.next().is_some()
    }

    pub fn expect(&mut self, what: &str) -> Result<Word<'a>, Diagnostic> {
        self.next().ok_or_else(|| self.last.fault(format!("{what} is missing after {}", self.last)))
    }

    /// Takes all that is left, as one text.
    pub fn remainder(&mut self, what: &str) -> Result<Word<'a>, Diagnostic> {
        let first = self.expect(what)?;
        self.rest.clear();
        Ok(first.part(&first.card.all().text[first.offset()..]))
    }
}

impl<'a> Iterator for Terms<'a> {
    type Item = Word<'a>;

    fn next(&mut self) -> Option<Word<'a>> {
        self.rest.pop_front().inspect(|&word| self.last = word)
    }
}

/// The arguments in the text between a call's brackets.
pub fn split_arguments(text: Word<'_>) -> Result<Vec<Word<'_>>, Diagnostic> {
    let parts = split(text, |c| c == ',')?.into_iter().map(|part| part.part(part.text.trim()));
    Ok(parts.filter(|part| !matches!(part.text, "" | ",")).collect())
}

/// The separators that no bracket or quote encloses, and the stretches between them.
fn split(text: Word<'_>, is_separator: impl Fn(char) -> bool) -> Result<Vec<Word<'_>>, Diagnostic> {
    let (mut parts, mut start, mut at) = (Vec::new(), 0, 0);
    while let Some(c) = text.text[at..].chars().next() {
        if is_separator(c) {
            parts.extend([text.part(&text.text[start..at]), text.part(&text.text[at..at + c.len_utf8()])]);
            start = at + c.len_utf8();
        } else if matches!(c, '(' | '{' | '\'' | '"') {
            at += closing(text.part(&text.text[at..]))?;
        }
        at += c.len_utf8();
    }
    parts.push(text.part(&text.text[start..]));
    Ok(parts)
}

/// Where the bracket or the quote that `text` starts with is closed.
pub fn closing(text: Word) -> Result<usize, Diagnostic> {
    let (open, mut depth) = (text.text.as_bytes()[0], 0);
    let close = match open {
        b'(' => b')',
        b'{' => b'}',
        quote => quote,
    };
    let closes = |(at, byte): (usize, u8)| {
        depth += if byte == close && at > 0 { -1 } else { i32::from(byte == open) };
        depth == 0
    };
    text.text.bytes().enumerate().position(closes).ok_or_else(|| text.fault("this is opened and never closed"))
}
