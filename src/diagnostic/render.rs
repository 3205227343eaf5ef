//! Faults as text: the cause, then each place with its line and a caret, then the hint.

use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Error, Place};

/// The most faults shown at once. Later ones tend to follow from the first.
const MOST_FAULTS: usize = 20;
/// The most places shown for one fault.
const MOST_PLACES: usize = 8;
/// The most bytes shown before the caret, under it, and after it.
const REACH: usize = 160;
/// The most characters shown of a message, which may quote a field of any length.
const LONGEST_MESSAGE: usize = 2000;

impl Diagnostic {
    /// The text of this diagnostic under the heading `warning`.
    pub fn to_warning(&self) -> String {
        self.render(Level::WARNING)
    }

    fn render(&self, level: Level) -> String {
        let mut group = Group::with_title(level.primary_title(printable(&self.message)));
        let places = self.places.iter().filter(|place| !place.file.is_empty()).take(MOST_PLACES);
        group = group.elements(places.map(element));
        group = group.elements(self.hint.iter().map(|hint| Level::HELP.message(printable(hint))));
        Renderer::plain().term_width(4 * REACH).render(&[group])
    }
}

impl Display for Diagnostic {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(&self.render(Level::ERROR))
    }
}

impl Display for Error {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let shown: Vec<String> = self.faults.iter().take(MOST_FAULTS).map(Diagnostic::to_string).collect();
        out.write_str(&shown.join("\n\n"))?;
        match self.faults.len() - shown.len() {
            0 => Ok(()),
            more => write!(out, "\n\nand {more} more"),
        }
    }
}

impl Display for Place {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self.line {
            0 => write!(out, "{}", self.file),
            line => write!(out, "{}:{line}", self.file),
        }
    }
}

fn element(place: &Place) -> Element<'_> {
    if place.line == 0 || place.text.trim().is_empty() {
        return Origin::path(printable(&place.to_string())).into();
    }
    let (text, span) = excerpt(place);
    let snippet = Snippet::source(text).path(printable(&place.file)).line_start(place.line);
    snippet.annotation(AnnotationKind::Primary.span(span)).into()
}

/// The part of the line around the span, and the span within that part. An empty span stands for the whole line.
fn excerpt(place: &Place) -> (String, Range<usize>) {
    let text = place.text.trim_end();
    let span =
        if place.span.is_empty() { text.len() - text.trim_start().len()..text.len() } else { place.span.clone() };
    let boundary = |at: usize| (0..=at.min(text.len())).rev().find(|&k| text.is_char_boundary(k)).unwrap_or(0);
    let (start, end) = (boundary(span.start), boundary(span.end.min(span.start + REACH)));
    let (from, to) = (boundary(start.saturating_sub(REACH)), boundary(end + REACH));
    let dots = |cut: bool| if cut { "..." } else { "" };
    let before = dots(from > 0).to_owned() + &printable(&text[from..start]);
    let marked = printable(&text[start..end]);
    let span = before.len()..before.len() + marked.len();
    (before + &marked + &printable(&text[end..to]) + dots(to < text.len()), span)
}

/// The user's text without the control characters that would steer a terminal.
fn printable(text: &str) -> String {
    let safe = |c: char| if c.is_control() && c != '\t' && c != '\n' { char::REPLACEMENT_CHARACTER } else { c };
    let mut chars = text.chars().map(safe);
    let shown: String = chars.by_ref().take(LONGEST_MESSAGE).collect();
    if chars.next().is_some() { shown + "..." } else { shown }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn place(text: &str, span: Range<usize>) -> Place {
        Place { file: "a.sp".into(), line: 3, text: text.into(), span }
    }

    #[test]
    fn a_fault_shows_its_line_a_caret_and_the_hint() {
        let fault = Diagnostic::new("no such shape").at(&place("é bax 1", 3..6)).suggest("bax", ["box"]);
        let lines = ["error: no such shape", " --> a.sp:3:3", "  |", "3 | é bax 1", "  |   ^^^", "  |"];
        assert_eq!(fault.to_string(), lines.join("\n") + "\n  = help: did you mean `box`?");
    }

    #[test]
    fn any_span_on_any_line_gives_a_short_harmless_message() {
        let long = "é\u{1b}[2J".repeat(100_000);
        for span in [0..0, 1..2, 300_001..500_000, 9_000_000..9_000_001] {
            let text = Diagnostic::new(&*long).at(&place(&long, span)).to_string();
            assert!(text.len() < 8000 && text.contains("a.sp:3") && !text.contains('\u{1b}'), "{text}");
        }
    }
}
