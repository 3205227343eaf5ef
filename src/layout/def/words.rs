//! The words of a DEF file.

use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take_till};
use nom::character::complete::{anychar, char, multispace1};
use nom::combinator::recognize;
use nom::multi::{many0_count, many1_count};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use crate::diagnostic::{Diagnostic, Place};
use crate::text::Source;

pub type Outcome<T = ()> = Result<T, Diagnostic>;

/// Spaces and comments.
fn gap(text: &str) -> IResult<&str, usize, ()> {
    many0_count(alt((multispace1, preceded(char('#'), take_till(|c| c == '\n'))))).parse(text)
}

/// A quoted string, a semicolon, or all up to a space or a semicolon. A backslash escapes the next character.
fn word(text: &str) -> IResult<&str, &str, ()> {
    let escape = || recognize((char('\\'), anychar));
    let quoted = recognize((char('"'), many0_count(alt((escape(), is_not("\"\\")))), char('"')));
    alt((quoted, tag(";"), recognize(many1_count(alt((escape(), is_not(" \t\r\n;\\"))))))).parse(text)
}

pub struct Words<'a> {
    source: &'a Source,
    rest: &'a str,
    /// The word taken last, and its line.
    last: &'a str,
    pub line: usize,
    /// The line on which `rest` starts.
    next_line: usize,
}

impl<'a> Words<'a> {
    pub fn new(source: &'a Source) -> Self {
        let mut words = Self { source, rest: &source.text, last: "", line: 1, next_line: 1 };
        words.advance(0);
        words
    }

    /// Passes some bytes, and the gap after them.
    fn advance(&mut self, bytes: usize) {
        let rest = gap(&self.rest[bytes..]).map_or("", |(rest, _)| rest);
        self.next_line += self.rest[..self.rest.len() - rest.len()].bytes().filter(|&byte| byte == b'\n').count();
        self.rest = rest;
    }

    pub fn peek(&self) -> Option<&'a str> {
        word(self.rest).ok().map(|(_, word)| word)
    }

    pub fn take(&mut self) -> Outcome<&'a str> {
        self.last = self.peek().ok_or_else(|| self.fault("the file ends before `END DESIGN`"))?;
        self.line = self.next_line;
        self.advance(self.last.len());
        Ok(self.last)
    }

    /// Takes the next word if it is this one.
    pub fn accept(&mut self, wanted: &str) -> bool {
        self.peek() == Some(wanted) && self.take().is_ok()
    }

    pub fn expect(&mut self, wanted: &str) -> Outcome {
        let found = self.take()?;
        if found == wanted { Ok(()) } else { Err(self.fault(format!("expected `{wanted}`, and found `{found}`"))) }
    }

    pub fn name(&mut self) -> Outcome<&'a str> {
        match self.take()? {
            mark @ (";" | "+" | "(" | ")") => Err(self.fault(format!("expected a name, and found `{mark}`"))),
            name => Ok(name),
        }
    }

    pub fn number(&mut self) -> Outcome<f64> {
        let word = self.take()?;
        let number = word.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.fault(format!("expected a number, and found `{word}`")))
    }

    /// Passes words until the next is one of `stops`.
    pub fn skip_to(&mut self, stops: &[&str]) -> Outcome {
        while !self.peek().is_some_and(|word| stops.contains(&word)) {
            self.take()?;
        }
        Ok(())
    }

    /// Passes free text, in which quotes and comments mean nothing, and its end mark.
    pub fn skip_text(&mut self, end: &str) -> Outcome {
        let length = self.rest.find(end).ok_or_else(|| self.fault(format!("no `{end}` ends this")))?;
        self.advance(length + end.len());
        Ok(())
    }

    /// A message about the word taken last.
    pub fn fault(&self, message: impl Into<String>) -> Diagnostic {
        let place = self.source.lines().nth(self.line - 1).map(|line| line.place_of(self.last));
        Diagnostic::new(message).at(&place.unwrap_or_else(|| Place::file(self.source.name.clone())))
    }
}
