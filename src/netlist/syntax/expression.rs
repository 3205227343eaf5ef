//! The grammar of expressions, with ngspice's precedence.

use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_while, take_while1};
use nom::character::complete::{char, one_of, satisfy};
use nom::combinator::{cut, eof, opt, recognize, rest};
use nom::error::{ErrorKind, ParseError};
use nom::multi::{many0, separated_list0};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use super::card::Word;
use super::literal::{Literal, literal};
use crate::diagnostic::Diagnostic;
use crate::netlist::limits;

#[derive(Debug)]
pub enum Expression<'a> {
    Number(Literal<'a>),
    Name(&'a str),
    Call(&'a str, Vec<Self>),
    /// Signs and `!`, outermost first.
    Signed(Vec<char>, Box<Self>),
    /// Operators of one precedence, applied from the left. A list keeps long sums shallow.
    Chain(Box<Self>, Vec<(&'a str, Self)>),
    /// `condition ? then : otherwise`.
    Choice(Box<[Self; 3]>),
    /// A voltage or a current, `v(…)` or `i(…)`, which only a simulation knows.
    Signal(&'a str),
}

/// From the loosest to the tightest. Longer operators come before those that they start with.
const PRECEDENCE: [&[&str]; 5] =
    [&["||"], &["&&"], &["==", "!=", "<>", "<=", ">=", "<", ">", "="], &["+", "-"], &["*", "/", "%", "\\"]];
/// The level of sums, whose first term alone may have a sign before a power.
const SUMS: usize = 3;

/// Where in an expression the reading is.
#[derive(Clone, Copy)]
struct Depth {
    brackets: usize,
    of_results: bool,
}

impl Depth {
    fn within(self) -> Self {
        Self { brackets: self.brackets + 1, ..self }
    }
}

/// Where reading stopped, and why if more can be said than that.
struct Stuck<'a>(&'a str, Option<String>);

impl<'a> ParseError<&'a str> for Stuck<'a> {
    fn from_error_kind(input: &'a str, _: ErrorKind) -> Self {
        Self(input, None)
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

type Parsed<'a, T = Expression<'a>> = IResult<&'a str, T, Stuck<'a>>;

impl<'a> Expression<'a> {
    pub fn parse(word: Word<'a>) -> Result<Self, Diagnostic> {
        Self::read(word, false)
    }

    /// Also takes what only measurements have: `vdb(a)` and its like, `@m1[gm]`, and names such as `x1.out`.
    pub fn parse_with_signals(word: Word<'a>) -> Result<Self, Diagnostic> {
        Self::read(word, true)
    }

    fn read(word: Word<'a>, of_results: bool) -> Result<Self, Diagnostic> {
        let depth = Depth { brackets: 0, of_results };
        finish(word, terminated(|input| choice(input, depth), (spaces, eof)).parse(word.text))
    }
}

/// The name, the arguments and the body of `NAME(ARGUMENT, …) [=] BODY`.
pub fn definition(word: Word<'_>) -> Result<(&str, Vec<&str>, &str), Diagnostic> {
    let arguments = delimited(mark('('), separated_list0(mark(','), preceded(spaces, name)), mark(')'));
    finish(word, (name, arguments, preceded((opt(mark('=')), spaces), rest)).parse(word.text))
}

/// Whether `text` starts as the definition of a function does.
pub fn is_definition(text: &str) -> bool {
    (name, mark('(')).parse(text).is_ok()
}

/// The words in a text that may be names of parameters.
pub fn names(text: Word<'_>) -> impl Iterator<Item = Word<'_>> {
    text.text
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| is_name(word))
        .map(move |word| text.part(word))
}

pub fn is_name(text: &str) -> bool {
    (name, eof).parse(text).is_ok()
}

pub fn spaces<'a, E: ParseError<&'a str>>(input: &'a str) -> IResult<&'a str, &'a str, E> {
    take_while(char::is_whitespace).parse(input)
}

fn finish<'a, T>(word: Word<'a>, outcome: Parsed<'a, T>) -> Result<T, Diagnostic> {
    let (rest, why) = match outcome {
        Ok((_, value)) => return Ok(value),
        Err(nom::Err::Error(Stuck(rest, why)) | nom::Err::Failure(Stuck(rest, why))) => (rest.trim_start(), why),
        Err(nom::Err::Incomplete(_)) => ("", None),
    };
    let Some(next) = rest.chars().next() else { return Err(word.fault(format!("{word} ends too soon"))) };
    let why = why.unwrap_or_else(|| format!("`{next}` is not expected here, in {word}"));
    Err(word.part(&rest[..next.len_utf8()]).fault(why))
}

fn refuse<T>(input: &str, why: impl Into<String>) -> Parsed<'_, T> {
    Err(nom::Err::Failure(Stuck(input, Some(why.into()))))
}

fn mark<'a>(c: char) -> impl Parser<&'a str, Output = char, Error = Stuck<'a>> {
    preceded(spaces, char(c))
}

fn name(input: &str) -> Parsed<'_, &str> {
    let first = satisfy(|c| c.is_alphabetic() || c == '_');
    recognize((first, take_while(|c: char| c.is_alphanumeric() || c == '_'))).parse(input)
}

fn choice(input: &str, depth: Depth) -> Parsed<'_> {
    if depth.brackets > limits::EXPRESSION_DEPTH {
        return refuse(input, format!("this expression nests deeper than the limit of {}", limits::EXPRESSION_DEPTH));
    }
    let branch = |input| choice(input, depth.within());
    let branches = opt(preceded(mark('?'), cut((branch, mark(':'), branch))));
    let (rest, (condition, branches)) = (|input| chain(input, 0, depth, true), branches).parse(input)?;
    match branches {
        Some((then, _, otherwise)) => Ok((rest, Expression::Choice(Box::new([condition, then, otherwise])))),
        None => Ok((rest, condition)),
    }
}

/// The operators of `level` and tighter. `leads` tells that no arithmetic operator comes just before.
fn chain<'a>(input: &'a str, level: usize, depth: Depth, leads: bool) -> Parsed<'a> {
    let Some(operators) = PRECEDENCE.get(level) else { return power(input, depth, leads) };
    let operator = |input: &'a str| match operators.iter().find(|operator| input.starts_with(**operator)) {
        Some(operator) => tag(*operator).parse(input),
        None => Err(nom::Err::Error(Stuck(input, None))),
    };
    let (rest, first) = chain(input, level + 1, depth, leads)?;
    let next = cut(|input| chain(input, level + 1, depth, level < SUMS));
    let (rest, others) = many0((preceded(spaces, operator), next)).parse(rest)?;
    // `\` drops the signs of its operands, but a sign that leads a product belongs to all of it.
    let is_negated = leads && input.trim_start().starts_with('-') && others.iter().any(|(own, _)| *own == "\\");
    Ok((
        rest,
        match first {
            _ if others.is_empty() => first,
            Expression::Signed(signs, first) if is_negated => with_signs(signs, Expression::Chain(first, others)),
            _ => Expression::Chain(Box::new(first), others),
        },
    ))
}

/// An operand with its signs and its exponent. Forms that ngspice and algebra read differently are refused.
fn power(input: &str, depth: Depth, leads: bool) -> Parsed<'_> {
    let signed = || (many0(preceded(spaces, one_of("+-!"))), preceded(spaces, |input| operand(input, depth)));
    let raise = || preceded(spaces, alt((tag("**"), tag("^"))));
    let (rest, ((signs, base), exponent)) = (signed(), opt((raise(), cut(signed())))).parse(input)?;
    let Some((operator, (exponent_signs, exponent))) = exponent else { return Ok((rest, with_signs(signs, base))) };
    if raise().parse(rest).is_ok() {
        return refuse(rest, "a power of a power is ambiguous without brackets");
    }
    if !leads && signs.contains(&'-') {
        return refuse(input, "after another operator, a sign before a power is ambiguous without brackets");
    }
    let raised = Expression::Chain(Box::new(base), vec![(operator, with_signs(exponent_signs, exponent))]);
    Ok((rest, with_signs(signs, raised)))
}

fn with_signs(signs: Vec<char>, operand: Expression<'_>) -> Expression<'_> {
    if signs.is_empty() { operand } else { Expression::Signed(signs, Box::new(operand)) }
}

fn operand(input: &str, depth: Depth) -> Parsed<'_> {
    if let Ok((rest, number)) = literal(input) {
        return Ok((rest, Expression::Number(number)));
    }
    if let Some(found) = depth.of_results.then(|| result(input).ok()).flatten() {
        return Ok(found);
    }
    let inner = |input| choice(input, depth.within());
    let group = |open, close| preceded(char(open), cut(terminated(inner, mark(close))));
    let arguments = preceded(mark('('), cut(terminated(separated_list0(mark(','), inner), mark(')'))));
    let named = (name, opt(arguments)).map(|(name, arguments)| match arguments {
        Some(arguments) => Expression::Call(name, arguments),
        None => Expression::Name(name),
    });
    let signal = recognize((one_of("vViI"), char('('), take_while(|c| c != ')'), char(')'))).map(Expression::Signal);
    alt((signal, named, group('(', ')'), group('{', '}'), group('\'', '\''))).parse(input)
}

/// The operands that only an expression over results has.
fn result(input: &str) -> Parsed<'_> {
    let part = alt((tag_no_case("db"), recognize(one_of("mpriMPRI"))));
    let part = recognize((one_of("vViI"), part, char('('), take_while(|c| c != ')'), char(')')));
    let indexed = || {
        (
            take_while1(|c: char| !c.is_whitespace() && !"[]()".contains(c)),
            char('['),
            take_while(|c| c != ']'),
            char(']'),
        )
    };
    let inner = recognize((char('@'), indexed(), many0((char('.'), indexed()))));
    let path = recognize((name, one_of(".#"), take_while1(|c: char| c.is_alphanumeric() || "_.#".contains(c))));
    alt((part.map(Expression::Signal), inner.map(Expression::Signal), path.map(Expression::Name))).parse(input)
}
