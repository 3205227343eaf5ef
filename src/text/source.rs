//! A decoded file and its lines, which know their places.

use std::sync::Arc;

use crate::diagnostic::Place;

/// The text of a file, under the name that messages use for it.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: Arc<str>,
    /// Lines end in `\n` alone.
    pub text: String,
}

/// One line of a [`Source`]. It is free to make; only its [`Place`] copies the text.
#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    pub file: &'a Arc<str>,
    /// Counted from 1.
    pub number: usize,
    pub text: &'a str,
}

impl Source {
    pub fn decode(name: impl Into<Arc<str>>, bytes: &[u8]) -> Self {
        Self { name: name.into(), text: super::decode(bytes) }
    }

    /// Every line, blank ones too.
    pub fn lines(&self) -> impl Iterator<Item = Line<'_>> + Clone {
        self.text.lines().zip(1..).map(|(text, number)| Line { file: &self.name, number, text })
    }
}

impl Line<'_> {
    /// The place of the whole line.
    pub fn place(&self) -> Place {
        self.place_of(self.text.trim())
    }

    /// The place of `part`, which is a slice of this line's text. Any other string gives the whole line.
    pub fn place_of(&self, part: &str) -> Place {
        let start = part.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr());
        let inside = start <= self.text.len() && part.len() <= self.text.len() - start;
        let span = if inside { start..start + part.len() } else { 0..self.text.len() };
        Place { file: self.file.clone(), line: self.number, text: self.text.into(), span }
    }
}
