//! A fault as data: message, place, hint.

mod render;
mod suggest;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use suggest::nearest;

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

impl Place {
    /// A file as a whole.
    pub fn file(file: impl Into<Arc<str>>) -> Self {
        Self { file: file.into(), ..Self::default() }
    }
}

/// One fault or warning. It displays with its file, its line and a caret.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub(crate) message: String,
    /// Where it is; the first place is the main one.
    pub(crate) places: Vec<Place>,
    pub(crate) hint: Option<String>,
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), places: Vec::new(), hint: None }
    }

    pub(crate) fn at(mut self, place: &Place) -> Self {
        self.places.push(place.clone());
        self
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// Hints at the one of `known` that `name` is most likely a slip for, if any is close.
    pub(crate) fn suggest<S: AsRef<str>>(self, name: &str, known: impl IntoIterator<Item = S>) -> Self {
        match nearest(name, known) {
            Some(near) => self.hint(format!("did you mean `{}`?", near.as_ref())),
            None => self,
        }
    }

    /// The cause, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The file and the line, counted from 1. Line 0 stands for the whole file.
    pub fn location(&self) -> Option<(&str, usize)> {
        self.places.first().map(|place| (&*place.file, place.line))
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

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Every fault that was found.
    pub fn faults(&self) -> &[Diagnostic] {
        &self.faults
    }
}

impl std::error::Error for Error {}

impl std::error::Error for Diagnostic {}

impl From<Vec<Diagnostic>> for Error {
    fn from(faults: Vec<Diagnostic>) -> Self {
        Self { kind: ErrorKind::Input, faults }
    }
}

impl From<Diagnostic> for Error {
    fn from(fault: Diagnostic) -> Self {
        vec![fault].into()
    }
}

/// The outcome of anything that can fail.
pub type Result<T> = std::result::Result<T, Error>;
