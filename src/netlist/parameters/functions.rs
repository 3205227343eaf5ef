//! The operators and functions of expressions. Where ngspice has one, it means the same here.

use std::ops::RangeInclusive;

#[derive(Clone, Copy)]
pub enum Builtin {
    One(fn(f64) -> f64),
    Two(fn(f64, f64) -> f64),
    /// Of two or more arguments.
    Fold(fn(f64, f64) -> f64),
}

use Builtin::{Fold, One, Two};

pub const BUILTINS: &[(&str, Builtin)] = &[
    ("abs", One(f64::abs)),
    ("sqrt", One(f64::sqrt)),
    ("sqr", One(|x| x * x)),
    ("exp", One(f64::exp)),
    ("ln", One(f64::ln)),
    ("log", One(f64::ln)),
    ("log10", One(f64::log10)),
    ("sin", One(f64::sin)),
    ("cos", One(f64::cos)),
    ("tan", One(f64::tan)),
    ("asin", One(f64::asin)),
    ("acos", One(f64::acos)),
    ("atan", One(f64::atan)),
    ("arctan", One(f64::atan)),
    ("sinh", One(f64::sinh)),
    ("cosh", One(f64::cosh)),
    ("tanh", One(f64::tanh)),
    ("asinh", One(f64::asinh)),
    ("acosh", One(f64::acosh)),
    ("atanh", One(f64::atanh)),
    ("floor", One(|x| whole(x).floor())),
    ("ceil", One(|x| whole(x).ceil())),
    ("int", One(|x| whole(x).trunc())),
    ("nint", One(|x| (whole(2.0 * x) / 2.0).round_ties_even())),
    ("round", One(|x| (whole(2.0 * x) / 2.0).round())),
    ("sgn", One(|x| if x == 0.0 { 0.0 } else { x.signum() })),
    ("pow", Two(f64::powf)),
    ("pwr", Two(|x, y| x.abs().powf(y))),
    ("hypot", Two(f64::hypot)),
    ("atan2", Two(f64::atan2)),
    ("min", Fold(f64::min)),
    ("max", Fold(f64::max)),
];

/// The names that ngspice lacks, each with the card that teaches it.
pub const ADDITIONS: [(&str, &str); 3] = [
    ("round", ".func round(x) {sgn(x)*floor(abs(x)+0.5)}"),
    ("hypot", ".func hypot(x,y) {sqrt(x*x+y*y)}"),
    ("atan2", ".func atan2(y,x) {(y<0?(-1):1)*acos(x/sqrt(x*x+y*y))}"),
];

/// Variables and functions that have a value only in a simulation: its state, chance, and those of B sources.
pub const SIMULATED: &[&str] =
    &["temper", "time", "hertz", "gauss", "agauss", "unif", "aunif", "limit", "u", "u2", "uramp", "pwl", "ddt"];

impl Builtin {
    pub fn named(name: &str) -> Option<Self> {
        BUILTINS.iter().find(|(known, _)| *known == name).map(|(_, builtin)| *builtin)
    }

    pub fn arity(self) -> RangeInclusive<usize> {
        match self {
            One(_) => 1..=1,
            Two(_) => 2..=2,
            Fold(_) => 2..=usize::MAX,
        }
    }

    /// The value for as many arguments as [`Self::arity`] allows.
    pub fn apply(self, arguments: &[f64]) -> f64 {
        match self {
            One(function) => function(arguments[0]),
            Two(function) | Fold(function) => arguments[1..].iter().copied().fold(arguments[0], function),
        }
    }
}

/// Numbers that differ by less than this share differ only by the rounding of a few dozen operations.
const ROUNDING: f64 = 1e-14;

fn is_same(a: f64, b: f64) -> bool {
    (a - b).abs() <= ROUNDING * a.abs()
}

/// The whole number that `x` would be but for rounding, as with `10u/1u`; otherwise `x`.
fn whole(x: f64) -> f64 {
    if is_same(x, x.round()) { x.round() } else { x }
}

pub fn apply_sign(value: f64, sign: &char) -> f64 {
    match sign {
        '-' => -value,
        '!' => f64::from(value == 0.0),
        _ => value,
    }
}

pub fn apply_operator(a: f64, operator: &str, b: f64) -> Result<f64, &'static str> {
    Ok(match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" | "%" | "\\" if b == 0.0 => return Err("this divides by zero"),
        "/" => a / b,
        "%" if whole(a / b).fract() == 0.0 => 0.0,
        "%" => a % b,
        "\\" => whole(a / b).abs().trunc(),
        "**" | "^" if a < 0.0 && b % 2.0 != 0.0 => {
            return Err("SPICE drops the sign of a negative base; write pow(x, y) to keep it, or pwr(x, y) to drop it");
        }
        "**" | "^" => a.powf(b),
        "==" | "=" | "<=" | ">=" if is_same(a, b) => 1.0,
        "!=" | "<>" | "<" | ">" if is_same(a, b) => 0.0,
        "==" | "=" => f64::from(a == b),
        "!=" | "<>" => f64::from(a != b),
        "<" => f64::from(a < b),
        "<=" => f64::from(a <= b),
        ">" => f64::from(a > b),
        ">=" => f64::from(a >= b),
        "&&" => f64::from(a != 0.0 && b != 0.0),
        _ => f64::from(a != 0.0 || b != 0.0),
    })
}
