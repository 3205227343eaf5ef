//! The numbers of a Gmsh file, which are text or binary.

use std::sync::Arc;

use nom::Parser;
use nom::bytes::complete::{take_till, take_till1, take_until};
use nom::character::complete::multispace0;
use nom::number::{Endianness, complete as binary};
use nom::sequence::preceded;

use crate::diagnostic::{Diagnostic, Place};
use crate::geometry::Vec3;
use crate::import::fields::{Digits, LARGEST_COORDINATE, Parsed};
use crate::text::Line;

type Failure<'a> = nom::error::Error<&'a [u8]>;

/// The most characters of a faulty word that a message repeats.
const QUOTED: usize = 40;

pub struct Cursor<'a> {
    file: &'a Arc<str>,
    all: &'a [u8],
    rest: &'a [u8],
    /// Where the latest value starts.
    latest: usize,
    /// The byte order and the bytes in a `size_t` of a binary file.
    pub binary: Option<(Endianness, usize)>,
    pub digits: Digits,
}

impl<'a> Cursor<'a> {
    pub fn new(file: &'a Arc<str>, all: &'a [u8]) -> Self {
        Self { file, all, rest: all, latest: 0, binary: None, digits: Digits::default() }
    }

    /// A fault at the latest value.
    pub fn fault(&self, message: impl Into<String>) -> Diagnostic {
        let (before, after) = self.all.split_at(self.latest);
        if self.binary.is_some() {
            let message = format!("{}, at byte {}", message.into(), self.latest);
            return Diagnostic::new(message).at(&Place::file(self.file.clone()));
        }
        let start = before.iter().rposition(|&byte| byte == b'\n').map_or(0, |newline| newline + 1);
        let end = after.iter().position(|&byte| byte == b'\n').map_or(self.all.len(), |length| self.latest + length);
        let text = String::from_utf8_lossy(&self.all[start..end]);
        let line =
            Line { file: self.file, number: 1 + before.iter().filter(|&&byte| byte == b'\n').count(), text: &text };
        let word = text.get(self.latest - start..).and_then(|rest| rest.split_whitespace().next());
        Diagnostic::new(message).at(&line.place_of(word.unwrap_or_default()))
    }

    fn take<T>(&mut self, what: &str, mut parser: impl Parser<&'a [u8], Output = T, Error = Failure<'a>>) -> Parsed<T> {
        let start = self.all.len() - self.rest.len();
        let (rest, value) = parser.parse(self.rest).map_err(|_| self.fault(format!("the file ends before {what}")))?;
        (self.rest, self.latest) = (rest, start);
        Ok(value)
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.trim_ascii_start().is_empty()
    }

    pub fn word(&mut self, what: &str) -> Parsed<&'a str> {
        let word = self.take(what, preceded(multispace0, take_till1(|byte: u8| byte.is_ascii_whitespace())))?;
        self.latest = self.all.len() - self.rest.len() - word.len();
        str::from_utf8(word).map_err(|_| self.fault(format!("{what} was expected")))
    }

    /// The rest of the line, after which binary data may start.
    pub fn line(&mut self) -> &'a [u8] {
        let (rest, line) = take_till::<_, _, Failure>(|byte| byte == b'\n')(self.rest).unwrap_or_default();
        self.rest = rest.get(1..).unwrap_or_default();
        line
    }

    /// A number that is text even in a binary file.
    pub fn written<T: std::str::FromStr>(&mut self, what: &str) -> Parsed<T> {
        let word = self.word(what)?;
        word.parse().map_err(|_| self.unexpected(word, what))
    }

    pub fn unexpected(&self, word: &str, what: &str) -> Diagnostic {
        self.fault(format!("`{}` is not {what}", word.chars().take(QUOTED).collect::<String>()))
    }

    pub fn int(&mut self, what: &str) -> Parsed<i32> {
        match self.binary {
            Some((order, _)) => self.take(what, binary::i32(order)),
            None => self.written(what),
        }
    }

    pub fn size(&mut self, what: &str) -> Parsed<u64> {
        match self.binary {
            Some((order, 8)) => self.take(what, binary::u64(order)),
            Some((order, _)) => self.take(what, binary::u32(order)).map(u64::from),
            None => self.written(what),
        }
    }

    pub fn count(&mut self, what: &str) -> Parsed<usize> {
        let count = self.size(what)?;
        self.bounded(count, what)
    }

    /// Refuses a count of more items than the rest of the file could hold, before memory is taken for them.
    pub fn bounded(&self, count: u64, what: &str) -> Parsed<usize> {
        let fits = usize::try_from(count).ok().filter(|&count| count <= self.rest.len() / 2);
        fits.ok_or_else(|| self.fault(format!("{what} is {count}, which is more than the rest of the file can hold")))
    }

    pub fn skip_reals(&mut self, count: usize) -> Parsed<()> {
        (0..count).try_for_each(|_| match self.binary {
            Some((order, _)) => self.take("a number", binary::f64(order)).map(drop),
            None => self.word("a number").map(drop),
        })
    }

    pub fn point(&mut self) -> Parsed<Vec3> {
        const WHAT: &str = "a coordinate";
        let mut coordinate = || match self.binary {
            Some((order, _)) => Some(self.take(WHAT, binary::f64(order))?)
                .filter(|value| value.abs() <= LARGEST_COORDINATE)
                .ok_or_else(|| self.fault("a coordinate is not a finite number")),
            None => {
                let word = self.word(WHAT)?;
                self.digits.coordinate(word).ok_or_else(|| self.unexpected(word, WHAT))
            }
        };
        Ok(Vec3([coordinate()?, coordinate()?, coordinate()?]))
    }

    /// Moves on to the line that ends a section.
    pub fn skip_to(&mut self, end: &str) -> Parsed<()> {
        if self.binary.is_some() {
            return self.take(&format!("`{end}`"), take_until(end)).map(drop);
        }
        loop {
            let before = self.rest;
            if self.word(&format!("`{end}`"))?.eq_ignore_ascii_case(end) {
                self.rest = before;
                return Ok(());
            }
        }
    }
}
