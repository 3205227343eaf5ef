//! Values for ngspice: numbers where we know them, and otherwise expressions with no parameter left in them.

use crate::diagnostic::Result;
use crate::netlist::site::Site;
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::literal::{Literal, Meaning, literal};
use crate::netlist::syntax::terms::{closing, split_arguments};
use crate::netlist::{limits, spelling};

/// A field that may hold a value, in the terms of the instance at `depth`. Any other field is kept as it is.
pub fn value<'a>(word: Word<'a>, meaning: Meaning, depth: usize, site: &mut Site<'a>) -> Result<String> {
    if let Some(literal) = Literal::whole(word.text) {
        return number(word, &literal, meaning, site);
    }
    match site.parameters.evaluate_within(word, meaning, depth + 1, None) {
        Ok(value) => Ok(spelling::number(value)),
        // What we cannot work out may still be within ngspice's grammar, and if not, ngspice says so.
        Err(_) if word.text.starts_with('"') => Ok(spelling::ascii(word.text)),
        Err(failure)
            if failure.simulated || word.text.starts_with(['{', '\'']) || site.parameters.has(&word.lower()) =>
        {
            let scope = Scope { seen: depth + 1, ..Scope::default() };
            Ok(format!("{{{}}}", substitute(word, scope, site)?))
        }
        Err(_) => Ok(spelling::ascii(&word.lower())),
    }
}

/// An expression of the present instance, without braces.
pub fn expression<'a>(text: Word<'a>, site: &mut Site<'a>) -> Result<String> {
    substitute(text, Scope { seen: site.depth() + 1, ..Scope::default() }, site)
}

/// Suffixes never reach ngspice, whose releases differ on them: from 40 on, `1A` is 1e-18.
fn number(word: Word, literal: &Literal, meaning: Meaning, site: &mut Site) -> Result<String> {
    if literal.is_plain() {
        return Ok(word.lower());
    }
    match literal.value(meaning, "m") {
        Ok(value) => Ok(spelling::number(value)),
        Err((why, hint)) if literal.is_atto(meaning) => Err(word.fault(format!("{word} {why}")).hint(hint).into()),
        Err(_) => {
            if literal.is_split() && !word.card.origin.included {
                site.report.warn(word.fault(format!("ngspice ignores the digits after the suffix in {word}")));
            }
            Ok(spelling::ascii(&word.lower()))
        }
    }
}

/// What the names in a text mean.
#[derive(Clone, Copy, Default)]
struct Scope<'s> {
    /// How many scopes of parameters it sees, and the parameter that it defines.
    seen: usize,
    owner: Option<usize>,
    /// In a function's body, the name and the text of each argument.
    arguments: &'s [(String, String)],
    nesting: usize,
}

/// Works on tokens and not on a tree, since the grammar of B sources is wider than that of parameters.
fn substitute<'a>(text: Word<'a>, scope: Scope, site: &mut Site<'a>) -> Result<String> {
    if scope.nesting > limits::EXPRESSION_DEPTH {
        let message = format!("parameters and functions nest deeper than the limit of {}", limits::EXPRESSION_DEPTH);
        return Err(text.fault(message).into());
    }
    let (mut spelt, mut rest) = (String::new(), text.text);
    while let Some(first) = rest.chars().next() {
        if first == '"' {
            return Err(text.fault(format!("{text} is text, where a number is needed")).into());
        }
        let (token, length) = match literal(rest).ok().filter(|_| !matches!(first, '+' | '-')) {
            Some((_, own)) => (number(text.part(own.text), &own, Meaning::Plain, site)?, own.text.len()),
            None if first.is_alphabetic() || first == '_' => named(text.part(rest), scope, site)?,
            None if matches!(first, '{' | '\'') => enclosed(text.part(rest), scope, site)?,
            None if first.is_whitespace() => (" ".into(), first.len_utf8()),
            None => (spelling::ascii(&rest[..first.len_utf8()]), first.len_utf8()),
        };
        site.parameters.spend(text, token.len())?;
        spelt += &token;
        rest = &rest[length..];
    }
    Ok(spelt)
}

/// The group in braces or quotes that `text` starts with, and its length.
fn enclosed<'a>(text: Word<'a>, scope: Scope, site: &mut Site<'a>) -> Result<(String, usize)> {
    let end = closing(text)?;
    let inner = text.part(&text.text[1..end]);
    let value = scope.arguments.is_empty().then(|| constant(inner, scope, site)).flatten();
    let spelt = value.map_or_else(|| substitute(inner, Scope { nesting: scope.nesting + 1, ..scope }, site), Ok)?;
    Ok((format!("({spelt})"), end + 1))
}

fn constant<'a>(text: Word<'a>, scope: Scope, site: &mut Site<'a>) -> Option<String> {
    site.parameters.evaluate_within(text, Meaning::Plain, scope.seen, scope.owner).ok().map(spelling::number)
}

/// The name, signal or call that `text` starts with, and its length.
fn named<'a>(text: Word<'a>, scope: Scope, site: &mut Site<'a>) -> Result<(String, usize)> {
    let length = text.text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.text.len());
    let (word, after) = (text.part(&text.text[..length]), text.part(text.text[length..].trim_start()));
    let (name, deeper) = (word.lower(), Scope { nesting: scope.nesting + 1, ..scope });
    if !after.text.starts_with('(') {
        let argument = scope.arguments.iter().find(|(known, _)| *known == name).map(|(_, spelt)| spelt.clone());
        let spelt = match argument.or_else(|| constant(word, scope, site)) {
            Some(spelt) => spelt,
            None => match site.parameters.formula_of(&name, scope.seen, scope.owner) {
                Some((slot, formula, seen)) => {
                    substitute(formula, Scope { seen, owner: Some(slot), arguments: &[], ..deeper }, site)?
                }
                None => {
                    return match site.parameters.evaluate_within(word, Meaning::Plain, scope.seen, scope.owner) {
                        // B sources know Euler's number.
                        Err(failure) if !failure.simulated && name != "e" => Err(failure.into()),
                        _ => Ok((name, length)),
                    };
                }
            },
        };
        return Ok((format!("({spelt})"), length));
    }
    let function = site.parameters.function(&name, scope.seen);
    if function.is_none() && !matches!(&*name, "v" | "i") {
        return Ok((if name == "if" { "ternary_fcn".into() } else { spelling::ascii(&name) }, length));
    }
    let end = closing(after)?;
    let given = split_arguments(after.part(&after.text[1..end]))?;
    let spelt = match function {
        Some((names, _)) if names.len() != given.len() => {
            return Err(word.fault(format!("{word} takes {} arguments, not {}", names.len(), given.len())).into());
        }
        Some((names, body)) => {
            let texts = given.into_iter().map(|text| substitute(text, deeper, site)).collect::<Result<Vec<_>>>()?;
            let arguments: Vec<_> = names.into_iter().zip(texts).collect();
            format!("({})", substitute(body, Scope { arguments: &arguments, ..deeper }, site)?)
        }
        None => signal(&name, &given, scope, site)?,
    };
    Ok((spelt, after.offset() - text.offset() + end + 1))
}

/// `v(…)` or `i(…)` with full names. One source stands for all parallel copies, so a copy reads its share of the current.
fn signal(letter: &str, names: &[Word], scope: Scope, site: &mut Site) -> Result<String> {
    let mut full = Vec::new();
    for &name in names {
        // A function may take the name of a node as its argument.
        let argument = scope.arguments.iter().find(|(known, _)| *known == name.lower());
        let name = name.part(argument.map_or(name.text, |(_, spelt)| spelt));
        full.push(if letter == "v" {
            spelling::node(&site.node(name)?)
        } else {
            spelling::element(&site.element(name)?)
        });
    }
    let whole = format!("{letter}({})", full.join(","));
    Ok(if letter == "i" && site.copies() != 1.0 { format!("({whole}/{:e})", site.copies()) } else { whole })
}
