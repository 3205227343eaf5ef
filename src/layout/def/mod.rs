//! The Design Exchange Format: the names of a routed block's instances, pins and nets, and where they are.
//!
//! Names are respelled with the divider `/` and the bus brackets `[]`. A backslash makes the next character plain, so
//! `in[3]` is a bit of a bus and `in\[3\]` is not.

mod sections;
#[cfg(test)]
mod tests;
mod words;

use std::path::Path;
use std::sync::Arc;

use super::library::Transform;
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::text::{self, Source};

/// Positions are in metres.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Def {
    /// The file, as the user named it.
    pub source: Arc<str>,
    pub design: String,
    pub components: Vec<Component>,
    pub pins: Vec<Pin>,
    /// Special nets too. One name may come twice.
    pub nets: Vec<Net>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Component {
    pub name: String,
    /// Without escapes.
    pub cell: String,
    /// How it is turned. The origin is the low corner of its outline after that, and not the origin of its cell.
    pub placed: Option<Transform>,
    pub line: usize,
}

/// A pin of the block itself.
#[derive(Clone, Debug, PartialEq)]
pub struct Pin {
    pub name: String,
    /// Its name as the file spells it, less the escapes, which is how a layout labels it.
    pub label: String,
    pub net: String,
    /// The middle of its first shape.
    pub spot: Option<Spot>,
    pub line: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Net {
    pub name: String,
    /// Whether it is among the special nets, as supplies are.
    pub is_special: bool,
    /// Each names a component, or `*` for all that have such a pin, and then the pin without escapes.
    pub connections: Vec<(String, String)>,
    /// The first point of its wiring.
    pub spot: Option<Spot>,
    pub line: usize,
}

/// A point on a routing layer.
#[derive(Clone, Debug, PartialEq)]
pub struct Spot {
    pub layer: String,
    pub at: [f64; 2],
}

impl Def {
    /// A message about a line of this file, or about all of it if the line is 0.
    pub fn fault(&self, line: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(&Place { line, ..Place::file(self.source.clone()) })
    }
}

/// The most bytes in a file: a routed block of some 300,000 cells.
const LARGEST_FILE: u64 = 256 << 20;

pub fn read(path: &Path) -> Result<Def> {
    let source = Source::decode(path.to_string_lossy(), &text::read(path, LARGEST_FILE)?);
    parse(&source)
}

pub fn parse(source: &Source) -> Result<Def> {
    Ok(sections::design(source)?)
}

/// A name without its escapes.
pub fn plain(name: &str) -> String {
    let mut letters = name.chars();
    std::iter::from_fn(|| letters.next().and_then(|c| if c == '\\' { letters.next() } else { Some(c) })).collect()
}
