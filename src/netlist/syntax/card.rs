//! From lines to cards: comments go, and continuation lines are joined.

use std::path::Path;
use std::sync::Arc;

use super::keyword::{Keyword, Role};
use crate::diagnostic::{Diagnostic, Place};
use crate::netlist::limits;
use crate::text::Line;

#[derive(Clone, Debug)]
pub struct Card {
    text: String,
    /// Where each line's share starts in `text`, and where that share is in the file.
    pieces: Vec<(usize, Place)>,
    pub keyword: Keyword,
    pub origin: Arc<Origin>,
    /// It is a line of a `.control` block.
    pub is_command: bool,
}

/// The file that a card is in.
#[derive(Debug)]
pub struct Origin {
    pub folder: Box<Path>,
    /// Included files are often a foundry's, so what is merely odd in them is let pass.
    pub included: bool,
    /// It is the netlist of a layout.
    pub generated: bool,
}

/// A slice of a card.
#[derive(Clone, Copy, Debug)]
pub struct Word<'a> {
    pub card: &'a Card,
    pub text: &'a str,
}

impl Card {
    /// The card that starts with `part` of a line.
    pub fn new(line: Line, part: &str, origin: &Arc<Origin>) -> Self {
        let (keyword, pieces) = (Keyword::of(head(part)), vec![(0, line.place_of(part))]);
        Self { text: part.into(), pieces, keyword, origin: origin.clone(), is_command: false }
    }

    /// A command as the card that means the same. `$&name`, the value of a vector, is written as the name.
    pub fn into_command(self, keyword: Keyword) -> Self {
        Self { text: self.text.replace("$&", "  "), keyword, is_command: true, ..self }
    }

    /// Adds `part` of a continuation line.
    pub fn extend(&mut self, line: Line, part: &str) {
        self.text.push(' ');
        self.pieces.push((self.text.len(), line.place_of(part)));
        self.text.push_str(part);
    }

    pub fn all(&self) -> Word<'_> {
        Word { card: self, text: &self.text }
    }

    /// The first field: a keyword, or an element's name.
    pub fn head(&self) -> Word<'_> {
        self.all().part(head(&self.text))
    }

    /// All that follows the first field.
    pub fn tail(&self) -> Word<'_> {
        self.all().part(self.text[self.head().text.len()..].trim())
    }

    pub fn place(&self) -> Place {
        self.pieces[0].1.clone()
    }

    pub fn lines(&self) -> usize {
        self.pieces.len()
    }

    pub fn role(&self) -> Role {
        self.keyword.role
    }

    pub fn fault(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(&self.pieces[0].1)
    }

    pub fn check_length(&self) -> Result<(), Diagnostic> {
        if self.text.len() > limits::CARD_BYTES {
            return Err(self.fault(format!("this card is longer than the limit of {} MiB", limits::CARD_BYTES >> 20)));
        }
        Ok(())
    }
}

impl<'a> Word<'a> {
    /// Another slice of the same card.
    pub fn part(self, text: &'a str) -> Self {
        Self { card: self.card, text }
    }

    /// Where the word starts in its card's text.
    pub fn offset(self) -> usize {
        self.text.as_ptr().addr().saturating_sub(self.card.text.as_ptr().addr())
    }

    /// Where it ends in that text.
    pub fn end(self) -> usize {
        self.offset() + self.text.len()
    }

    pub fn place(self) -> Place {
        let pieces = &self.card.pieces;
        let (start, place) = &pieces[pieces.partition_point(|(start, _)| *start <= self.offset()) - 1];
        let from = place.span.start + self.offset() - start;
        Place { span: from..(from + self.text.len()).min(place.span.end).max(from + 1), ..place.clone() }
    }

    pub fn fault(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(&self.place())
    }

    /// Whether this is the ASCII word `name`, in any case.
    pub fn is(self, name: &str) -> bool {
        self.text.eq_ignore_ascii_case(name)
    }

    pub fn lower(self) -> String {
        self.text.to_lowercase()
    }

    /// The text without the quotes around it, if it has any.
    pub fn unquoted(self) -> &'a str {
        let within = |quote| self.text.strip_prefix(quote)?.strip_suffix(quote);
        within('"').or_else(|| within('\'')).unwrap_or(self.text)
    }
}

impl std::fmt::Display for Word<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        /// The most characters quoted in a message; the caret shows the rest.
        const LONGEST: usize = 80;
        let dots = if self.text.chars().nth(LONGEST).is_some() { "..." } else { "" };
        write!(out, "`{:.LONGEST$}{dots}`", self.text)
    }
}

fn head(text: &str) -> &str {
    let ends = |c: char| c.is_whitespace() || c == ',' || c == '(' || c == '=' && text.starts_with('.');
    &text[..text.find(ends).unwrap_or(text.len())]
}

/// A line without its comment and the space around it. `after_assignment` tells that its card already has an `=`.
///
/// A `$` with no space after it may start a name, as in a layout's `$12`. Only where no name can follow, after an
/// assignment, does it start a comment.
pub fn without_comment(line: &str, mut after_assignment: bool) -> &str {
    let line = line.trim();
    if line.starts_with('*') {
        return "";
    }
    let (mut quoted, mut after_space, mut last) = (false, true, ' ');
    for (at, c) in line.char_indices() {
        let next = line[at + c.len_utf8()..].chars().next();
        let comment = match c {
            ';' => true,
            '/' => next == Some('/'),
            '$' => after_space && (at == 0 || next.is_none_or(char::is_whitespace) || after_assignment && last != '='),
            _ => false,
        };
        if comment && !quoted {
            return line[..at].trim_end();
        }
        quoted = if c == '"' { !quoted && (after_space || last == '=') } else { quoted };
        after_assignment |= c == '=';
        after_space = c.is_whitespace();
        last = if after_space { last } else { c };
    }
    line
}
