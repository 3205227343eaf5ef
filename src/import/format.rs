//! Telling formats apart by content, since the same extensions are used for many.

use std::sync::Arc;

use super::{foreign, patran, stl};
use crate::diagnostic::Diagnostic;
use crate::text::{Source, parse_number};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Gmsh,
    Stl,
    Obj,
    Patran,
    FastCap,
}

pub enum Content {
    BinaryGmsh,
    BinaryStl,
    Text(Format, Source),
    /// A format that is known but not read, with its refusal.
    Foreign(Diagnostic),
}

/// `None` if the bytes are in no geometry format.
pub fn recognise(name: &Arc<str>, bytes: &[u8]) -> Option<Content> {
    let mut words = bytes.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    if words.next() == Some(b"$MeshFormat") && words.nth(1) == Some(b"1") {
        return Some(Content::BinaryGmsh);
    }
    if stl::has_binary_length(bytes) {
        return Some(Content::BinaryStl);
    }
    if let Some(refusal) = foreign::by_content(name, bytes) {
        return Some(Content::Foreign(refusal));
    }
    let source = Source::decode(name.clone(), bytes);
    let named_stl = name.to_lowercase().ends_with(".stl");
    if named_stl && source.text.trim_end_matches('\0').contains('\0') {
        return Some(Content::BinaryStl);
    }
    match of_text(&source) {
        Some(format) => Some(Content::Text(format, source)),
        None if has_dot_card(&source) && !source.text.contains('\0') => None,
        None => foreign::by_hints(name, bytes).map(Content::Foreign),
    }
}

pub fn of_text(source: &Source) -> Option<Format> {
    let lines = || source.text.lines().map(str::trim_start).filter(|line| !line.is_empty());
    let has = |keywords: &[&str]| {
        let mut firsts = lines().filter_map(|line| line.split_whitespace().next());
        firsts.any(|first| keywords.iter().any(|keyword| first.eq_ignore_ascii_case(keyword)))
    };
    let first = lines().next()?.to_ascii_lowercase();
    if has_dot_card(source) {
        None
    } else if first.starts_with('$') && has(&["$MeshFormat", "$NOD"]) {
        Some(Format::Gmsh)
    } else if patran::is_first_line(&first) {
        Some(Format::Patran)
    } else if first.starts_with("solid") && has(&["facet", "endsolid"]) {
        Some(Format::Stl)
    } else if lines().any(|line| has_shape(line, "v", 0, 3)) {
        Some(Format::Obj)
    } else {
        let is_statement = |line| has_shape(line, "qts", 1, 4) || has_shape(line, "cdb", 2, 2);
        lines().any(is_statement).then_some(Format::FastCap)
    }
}

/// A deck cannot describe a conductor without one.
fn has_dot_card(source: &Source) -> bool {
    let is_card =
        |line: &str| line.trim_start().strip_prefix('.').is_some_and(|card| card.starts_with(char::is_alphabetic));
    source.text.lines().any(is_card)
}

/// Whether the line is one of `letters`, then `names` fields of any kind, then at least `numbers` numbers.
fn has_shape(line: &str, letters: &str, names: usize, numbers: usize) -> bool {
    let mut fields = line.split_whitespace();
    let is_number = |field: &&str| parse_number(&field.replace(',', ".")).is_some();
    fields.next().is_some_and(|first| first.len() == 1 && letters.contains(&first.to_ascii_lowercase()))
        && fields.skip(names).filter(is_number).nth(numbers - 1).is_some()
}
