//! Numbers with SPICE's suffixes.

use nom::bytes::complete::take_while;
use nom::combinator::{all_consuming, consumed};
use nom::{IResult, Parser};

use super::card::Card;
use crate::text::decimal;

/// A suffix, its power of ten and its factor. Longer ones come before those that they start with.
const SUFFIXES: [(&str, i32, f64); 12] = [
    ("meg", 6, 1.0),
    ("mil", -6, 25.4),
    ("t", 12, 1.0),
    ("g", 9, 1.0),
    ("k", 3, 1.0),
    ("m", -3, 1.0),
    ("u", -6, 1.0),
    ("µ", -6, 1.0),
    ("μ", -6, 1.0),
    ("n", -9, 1.0),
    ("p", -12, 1.0),
    ("f", -15, 1.0),
];

/// A number as it is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Literal<'a> {
    pub text: &'a str,
    digits: &'a str,
    exponent: Option<i32>,
    /// The suffix and whatever follows it.
    pub letters: &'a str,
}

/// What a number is used as, which decides what its letters may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Plain,
    /// A capacitance, inductance or charge, where `a` can only have been meant as atto.
    Stored,
    Length,
}

/// Why a number is refused or doubted, to follow its name in a message, and a hint.
pub type Objection = (String, String);

pub fn literal(input: &str) -> IResult<&str, Literal<'_>> {
    let letters = take_while(|c: char| c.is_alphanumeric() || c == '_');
    let build = |(text, ((digits, exponent), letters))| Literal { text, digits, exponent, letters };
    consumed((decimal, letters)).map(build).parse(input)
}

impl<'a> Literal<'a> {
    pub fn whole(text: &'a str) -> Option<Self> {
        all_consuming(literal).parse(text).ok().map(|(_, literal)| literal)
    }

    /// The value, in a deck whose lengths are in `unit`.
    pub fn value(&self, meaning: Meaning, unit: &str) -> Result<f64, Objection> {
        let letters = self.letters.to_lowercase();
        let found = SUFFIXES.into_iter().find(|(suffix, ..)| letters.starts_with(suffix));
        let (suffix, mut power, factor) = found.unwrap_or(("", 0, 1.0));
        let rest = &letters[suffix.len()..];
        if !rest.chars().all(char::is_alphabetic) {
            return Err(match self.is_split() {
                true => ("is ambiguous".into(), format!("write {}.{rest}{suffix}", self.digits)),
                false => ("is not a number".into(), "only letters may follow the digits".into()),
            });
        }
        if meaning == Meaning::Length && !letters.is_empty() {
            if letters == "cm" {
                power = -2;
            } else if suffix.is_empty() || !matches!(rest, "" | "m") {
                return Err(("is not a length".into(), "a length may end in km, cm, mm, um, nm, pm or mil".into()));
            }
            if unit != "m" {
                let hint = format!("under `.units {unit}` every length is a plain number of {unit}");
                return Err(("has a suffix, so it would be scaled twice".into(), hint));
            }
        }
        if self.is_atto(meaning) {
            return Err(("has the suffix atto, which SPICE ignores".into(), format!("write {}e-18", self.digits)));
        }
        // One rounding, so that `5u` and `5e-6` are the same number.
        let exponent = self.exponent.unwrap_or(0).saturating_add(power);
        let value = if exponent == 0 { self.digits.parse() } else { format!("{}e{exponent}", self.digits).parse() };
        let value = value.map(|value: f64| value * factor).ok().filter(|value| value.is_finite());
        value.ok_or_else(|| ("is too large".into(), "the largest number is about 1e308".into()))
    }

    /// Whether a suffix stands for the decimal point, as in `1k5`, which SPICE reads as 1000.
    pub fn is_split(&self) -> bool {
        let suffix = self.letters.trim_end_matches(|c: char| c.is_ascii_digit());
        suffix.len() < self.letters.len() && SUFFIXES.iter().any(|(known, ..)| *known == suffix.to_lowercase())
    }

    /// What is wrong if SPICE's reading is probably not the writer's. The literal is on `card`.
    pub fn doubt(&self, meaning: Meaning, card: &Card) -> Option<Objection> {
        let (reading, hint) = match (meaning, &*self.letters.to_lowercase()) {
            (Meaning::Length, "m") => ("millimetres", "a length in metres has no suffix; write `mm` for millimetres"),
            (Meaning::Length, _) => return None,
            (_, "cm") => ("a plain number", "`cm` means 0.01 only in a length"),
            (_, "mhz") => ("millihertz", "mega is `meg`"),
            (_, "mohm" | "mohms" | "mω") if self.letters.starts_with('M') => ("milliohms", "mega is `meg`"),
            (_, letters)
                if self.letters.starts_with('M')
                    && !letters.starts_with("meg")
                    && !letters.starts_with("mil")
                    && may_mean_mega(card) =>
            {
                ("thousandths", "mega is `meg`; write `m` if milli is meant")
            }
            _ => return None,
        };
        Some((format!("is read as {reading}, as in SPICE"), hint.into()))
    }

    /// Whether it has neither letters nor a Fortran exponent, and so means the same to every reader.
    pub fn is_plain(&self) -> bool {
        self.letters.is_empty() && !self.text.contains(['d', 'D'])
    }

    /// Whether its `a` can only have been meant as atto.
    pub fn is_atto(&self, meaning: Meaning) -> bool {
        let letters = self.letters.to_lowercase();
        matches!(&*letters, "af" | "ac" | "ah") || meaning == Meaning::Stored && letters.starts_with('a')
    }
}

/// Whether a capital `M` on this card is suspect. It is not in a foundry's file, or on a card that is all in capitals,
/// unless it may be a conductivity or a resistance.
fn may_mean_mega(card: &Card) -> bool {
    let text = card.all().text;
    let is_suspect = text.contains(char::is_lowercase) || matches!(card.keyword.name, "r" | ".param" | ".step");
    is_suspect && !card.origin.included || text.to_lowercase().contains("sigma")
}
