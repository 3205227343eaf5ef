//! Decimal numbers, with the exponents of C and of Fortran.

use nom::branch::alt;
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::{all_consuming, map_opt, opt, recognize};
use nom::sequence::preceded;
use nom::{IResult, Parser};

/// A number as written: its signed digits, and the power of ten after `e` or `d` if there is one.
pub fn decimal(input: &str) -> IResult<&str, (&str, Option<i32>)> {
    // Not `digit0`: at the end of its input, nom 8.0 returns a rest that makes `recognize` lose those digits.
    let digits = alt((recognize((digit1, opt((char('.'), opt(digit1))))), recognize((char('.'), digit1))));
    let power = recognize((opt(one_of("+-")), digit1));
    // A power too long for an integer overflows or underflows the number, as it should.
    let saturated = |power: &str| power.parse().unwrap_or(if power.starts_with('-') { i32::MIN } else { i32::MAX });
    (recognize((opt(one_of("+-")), digits)), opt(preceded(one_of("eEdD"), power.map(saturated)))).parse(input)
}

/// A finite number at the start of `input`, such as `-1.5`, `.5e3` or `1.5D-3`.
pub fn number(input: &str) -> IResult<&str, f64> {
    let value = |text: &str| text.parse().or_else(|_| text.replace(['d', 'D'], "e").parse::<f64>()).ok();
    map_opt(recognize(decimal), |text| value(text).filter(|value| value.is_finite())).parse(input)
}

/// A whole field as a finite number. `nan` and `inf` are not numbers.
pub fn parse_number(field: &str) -> Option<f64> {
    match field.parse::<f64>() {
        Ok(value) => value.is_finite().then_some(value),
        Err(_) => all_consuming(number).parse(field).ok().map(|(_, value)| value),
    }
}

/// A value to so many significant digits, with an SI prefix on its unit.
pub fn with_prefix(value: f64, unit: &str, digits: usize) -> String {
    const PREFIXES: [&str; 13] = ["y", "z", "a", "f", "p", "n", "µ", "m", "", "k", "M", "G", "T"];
    // Rounding comes first, since it may carry into the next prefix.
    let scientific = format!("{value:.*e}", digits - 1);
    let Some((mantissa, Ok(exponent))) = scientific.split_once('e').map(|(m, e)| (m, e.parse::<i32>())) else {
        return scientific;
    };
    let prefix = usize::try_from(exponent.div_euclid(3) + 8).ok().and_then(|k| PREFIXES.get(k));
    match (prefix, mantissa.parse::<f64>()) {
        _ if value == 0.0 => "0".into(),
        (Some(prefix), Ok(mantissa)) => {
            let shift = exponent.rem_euclid(3);
            format!("{:.*} {prefix}{unit}", digits.saturating_sub(1 + shift as usize), mantissa * 10_f64.powi(shift))
        }
        _ => format!("{scientific} {unit}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_finite_and_may_have_fortran_exponents() {
        for (text, value) in [("1.5D-3", 1.5e-3), ("+.5d+1", 5.0), ("-2.", -2.0), ("1.E2", 100.0), ("007", 7.0)] {
            assert_eq!(parse_number(text), Some(value), "{text}");
        }
        for text in ["", ".", "nan", "inf", "1e999", "1d999", "1,5", "1e", "0x10", "1 "] {
            assert_eq!(parse_number(text), None, "{text}");
        }
        assert_eq!(number("0.01"), Ok(("", 0.01)));
        assert_eq!(number("3.0-j0.02"), Ok(("-j0.02", 3.0)));
    }
}
