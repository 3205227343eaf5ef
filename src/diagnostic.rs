//! A fault as data: message, place, hint.

use std::ops::Range;
use std::sync::Arc;

/// A position in a user's file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Place {
    /// The file, as the user named it.
    pub file: Arc<str>,
    /// The line, counted from 1; 0 stands for the whole file.
    pub line: usize,
    /// The text of that line.
    pub text: Arc<str>,
    /// The bytes of `text` at fault.
    pub span: Range<usize>,
}

/// One fault or warning.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub message: String,
    /// Where it is; the first place is the main one.
    pub places: Vec<Place>,
    pub hint: Option<String>,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), places: Vec::new(), hint: None }
    }

    pub fn at(mut self, place: &Place) -> Self {
        self.places.push(place.clone());
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }
}

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is at fault.
    Input,
    /// The problem does not fit the memory allowed, even on the coarsest mesh.
    Limit,
    /// The caller asked to stop.
    Cancelled,
    /// Anything else.
    Other,
}

/// A failure, with every fault that was found.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    pub(crate) kind: ErrorKind,
    pub(crate) faults: Vec<Diagnostic>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, faults: vec![Diagnostic::new(message)] }
    }
}

impl From<Diagnostic> for Error {
    fn from(fault: Diagnostic) -> Self {
        Self { kind: ErrorKind::Input, faults: vec![fault] }
    }
}

pub type Result<T> = std::result::Result<T, Error>;
