//! Warnings about decks that are valid but probably not what was meant.

use super::syntax::card::Card;
use super::syntax::keyword::{Keyword, Role};
use super::syntax::literal::Literal;
use crate::diagnostic::{Diagnostic, Place};
use crate::geometry::Scene;
use crate::geometry::scene::Shape;

/// Metres. Few structures are this large, and many are this many micrometres.
const SUSPICIOUSLY_LARGE: f64 = 30.0;
/// Metres: about one atom.
const SUSPICIOUSLY_SMALL: f64 = 2e-10;

/// A warning if the largest conductor's size suggests a wrong unit. `remedy` says how to state one.
pub fn on_size(scene: &Scene, unit_is_stated: bool, remedy: &str) -> Option<Diagnostic> {
    let parts = scene.conductors.iter().flat_map(|conductor| &conductor.parts);
    let (size, part) = parts.map(|part| (width(&part.shape), part)).max_by(|a, b| a.0.total_cmp(&b.0))?;
    let warning = |text: String| Diagnostic::new(text).at(&part.place);
    if size < SUSPICIOUSLY_SMALL {
        let hint = "were the lengths written in metres, under a smaller unit?";
        return Some(warning(format!("the largest conductor is {size:.1e} m across, less than an atom")).hint(hint));
    }
    let is_large = size > SUSPICIOUSLY_LARGE && !unit_is_stated;
    is_large.then(|| warning(format!("lengths are in metres, so this conductor is {size:.0} m across")).hint(remedy))
}

fn width(shape: &Shape) -> f64 {
    let bounds = match *shape {
        Shape::Cylinder { start, end, radius } => return (end - start).norm().max(2.0 * radius),
        _ => shape.bounds(),
    };
    bounds.size()[bounds.longest_axis()]
}

/// A warning if the title looks like an element on the deck's `nodes`, or like a geometry card without its dot.
pub fn on_title(line: &Place, nodes: &[String]) -> Option<Diagnostic> {
    let text = line.text.to_lowercase();
    let fields: Vec<&str> = text.split([' ', '\t', ',', '(']).filter(|field| !field.is_empty()).take(8).collect();
    let [head, rest @ ..] = &fields[..] else { return None };
    let is_value =
        |field: &str| Literal::whole(field).is_some() || field.starts_with(['{', '\'']) || field.contains('=');
    let is_node = |field: &str| field == "gnd" || nodes.iter().any(|node| node == field);
    let is_element = matches!(Keyword::of(head).role, Role::Element | Role::Instance) && rest.len() >= 3 && {
        let known = rest[..2].iter().filter(|field| is_node(field)).count();
        let is_numbered = head.contains(|c: char| c.is_ascii_digit());
        let has_value = is_value(rest[2]) || ["dc", "ac"].contains(&rest[2]);
        known == 2 || has_value && (is_numbered || known == 1 && rest.len() == 3)
    };
    let values = rest.iter().filter(|field| is_value(field)).count();
    let is_geometry = Keyword::of(&format!(".{head}")).role == Role::Body && values >= 4;
    // Some character that no editor shows may stand before a dot card.
    let bare = head.trim_start_matches(|c: char| !c.is_ascii_graphic());
    let is_hidden = bare.starts_with('.') && Keyword::of(bare).role != Role::Unknown;
    let warning = Diagnostic::new("the first line is the title, though it looks like a card").at(line);
    if is_hidden {
        let stray = u32::from(head.chars().next()?);
        return Some(warning.hint(format!("it starts with the character U+{stray:04X}; remove that")));
    }
    (is_element || is_geometry).then(|| warning.hint("if it is a card, put a title above it"))
}

/// A warning if a card whose fields vary in number has what may be a decimal comma. Any other has a field too many.
pub fn on_commas(card: &Card) -> Option<Diagnostic> {
    let tail = card.tail();
    if !matches!(card.keyword.name, ".step" | ".tran" | ".dc" | "v" | "i") || tail.lower().contains("pwl") {
        return None;
    }
    let is_decimal = |field: &&str| {
        let (whole, fraction) = field.trim_end_matches(',').split_once(',').unwrap_or_default();
        !whole.is_empty()
            && Literal::whole(&format!("{whole}.{fraction}")).is_some()
            && fraction.starts_with(char::is_numeric)
    };
    // What lies between braces is an expression, in which commas part arguments.
    let outside = tail.text.split('{').map(|part| part.split_once('}').map_or(part, |parts| parts.1));
    let mut fields = outside.flat_map(|part| part.split(|c: char| c.is_whitespace() || "()=;".contains(c)));
    let word = tail.part(fields.find(is_decimal)?.trim_end_matches(','));
    let hint = "the decimal mark is a point; if two numbers are meant, put a space between them";
    Some(word.fault(format!("{word} is read as two numbers")).hint(hint))
}
