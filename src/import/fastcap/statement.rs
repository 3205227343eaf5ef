//! The lines of FastCap's and FasterCap's panel and list files.

use nom::Parser;
use nom::character::complete::{one_of, space0};
use nom::combinator::opt;

use crate::geometry::Vec3;
use crate::import::fields::{Digits, Fields, Parsed};
use crate::import::model::Permittivity;
use crate::text::{number, parse_number};

pub enum Statement<'a> {
    /// `Q`, `T` or `S`.
    Panel(&'a str, Shape),
    /// `N`.
    Rename([&'a str; 2]),
    /// `G`.
    Group(&'a str),
    /// `C`, `D` or `B`.
    Include(&'a str, Placement),
}

#[derive(Clone, Debug)]
pub struct Shape {
    pub corners: Vec<Vec3>,
    pub reference: Option<Vec3>,
}

/// How the panels of another file are used.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub conductor: bool,
    /// On the side of the reference point.
    pub outer: Permittivity,
    pub inner: Option<Permittivity>,
    pub offset: Vec3,
    pub reference: Vec3,
    /// Whether the next conductor file is in the same group.
    pub joined: bool,
}

/// `None` for a blank line or a comment.
pub fn parse<'a>(mut fields: Fields<'a>, dimension: usize, digits: &mut Digits) -> Parsed<Option<Statement<'a>>> {
    let Some(word) = fields.next().filter(|word| !is_comment(word)) else { return Ok(None) };
    let statement = match (word.to_ascii_uppercase().as_str(), dimension) {
        // A title, where files have been joined.
        ("0", _) => return Ok(None),
        ("Q", 3) => panel(&mut fields, 4, 3, digits)?,
        ("T", 3) => panel(&mut fields, 3, 3, digits)?,
        ("S", 2) => panel(&mut fields, 2, 2, digits)?,
        ("Q" | "T", _) => {
            let hint = "`2D` in the first line makes this a cross-section";
            return Err(fields.fault(word, "a 2D file has segments, not panels").hint(hint));
        }
        ("S", _) => return Err(fields.fault(word, "a segment needs a 2D file").hint("put `2D` in the first line")),
        ("N", _) => Statement::Rename([fields.require("the old name")?, fields.require("the new name")?]),
        ("G", _) => Statement::Group(fields.require("the group's name")?),
        (letter @ ("C" | "D" | "B"), _) => {
            Statement::Include(fields.require("a file name")?, placement(&mut fields, letter, dimension)?)
        }
        _ => {
            let hint = "a line starts with Q, T, S, N, C, D, B, G, File or End and a space, or with * for a comment";
            return Err(fields.not_a("a statement of FastCap or FasterCap", word).hint(hint));
        }
    };
    match fields.find(|field| !is_colour(field)) {
        Some(extra) if !is_comment(extra) => Err(fields.fault(extra, format!("`{extra}` is one field too many"))),
        _ => Ok(Some(statement)),
    }
}

fn is_comment(word: &str) -> bool {
    word.starts_with(['*', '%', '#', ';']) || word.starts_with("//")
}

fn is_colour(field: &str) -> bool {
    field.get(..2).is_some_and(|start| start.eq_ignore_ascii_case("0x"))
}

fn panel<'a>(fields: &mut Fields<'a>, count: usize, dimension: usize, digits: &mut Digits) -> Parsed<Statement<'a>> {
    let name = fields.require("a conductor's name")?;
    let corners = (0..count).map(|_| fields.point(dimension, digits)).collect::<Parsed<_>>()?;
    let has_reference = fields.upcoming().and_then(parse_number).is_some();
    let reference = has_reference.then(|| fields.point(dimension, &mut Digits::default())).transpose()?;
    Ok(Statement::Panel(name, Shape { corners, reference }))
}

fn placement(fields: &mut Fields, letter: &str, dimension: usize) -> Parsed<Placement> {
    let (conductor, interface) = (letter != "D", letter != "C");
    let mut outer = permittivity(fields)?;
    let mut inner = interface.then(|| permittivity(fields)).transpose()?;
    let offset = fields.point(dimension, &mut Digits::default())?;
    let reference = if interface { fields.point(dimension, &mut Digits::default())? } else { Vec3::ZERO };
    let mut flags = String::new();
    while fields.upcoming().is_some_and(|field| field.chars().all(|flag| flag == '+' || flag == '-')) {
        flags.extend(fields.next());
    }
    if let Some(inner) = inner.as_mut().filter(|_| flags.contains('-')) {
        std::mem::swap(&mut outer, inner);
    }
    Ok(Placement { conductor, outer, inner, offset, reference, joined: flags.contains('+') })
}

/// `3.9`, `3.0-j0.02` or `3.0 - j 0.02`.
fn permittivity(fields: &mut Fields) -> Parsed<Permittivity> {
    let field = { *fields }.require("a permittivity")?;
    let imaginary = (space0, one_of("+-"), space0, one_of("jJ"), space0, number);
    let parsed = (space0, number, opt(imaginary)).parse(fields.rest).ok();
    let whole = parsed.filter(|(rest, _)| rest.is_empty() || rest.starts_with(char::is_whitespace));
    let (rest, (_, real, imaginary)) = whole.ok_or_else(|| fields.not_a("a permittivity", field))?;
    let loss = imaginary.map_or(0.0, |(_, sign, _, _, _, size)| if sign == '-' { size } else { -size }) + 0.0;
    if real <= 0.0 {
        return Err(fields.fault(field, "a permittivity must be positive"));
    }
    if loss < 0.0 {
        let hint = "write a loss with a minus sign, as in 3.0-j0.02";
        return Err(fields.fault(field, "this permittivity would give out energy").hint(hint));
    }
    fields.rest = rest;
    Ok(Permittivity { real, loss })
}
