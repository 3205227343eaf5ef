//! The fields of a line, and what their digits say of a file's rounding.

use crate::diagnostic::Diagnostic;
use crate::geometry::Vec3;
use crate::text::{Line, parse_number};

/// No coordinate may be larger, so that volumes cannot overflow.
pub const LARGEST_COORDINATE: f64 = 1e30;

/// A reader stops after this many faults.
pub const MOST_FAULTS: usize = 10;

/// If no number in a file has more digits than this, they were chosen rather than rounded.
const TYPED_DIGITS: usize = 4;

pub type Parsed<T> = Result<T, Diagnostic>;

/// Watches the coordinates of a file to learn how they were rounded.
#[derive(Clone, Copy, Debug, Default)]
pub struct Digits {
    /// The most significant digits in one number, with and without its trailing zeros.
    written: usize,
    needed: usize,
    largest: f64,
}

impl Digits {
    /// The value of `field`, if it is fit to be a coordinate.
    pub fn coordinate(&mut self, field: &str) -> Option<f64> {
        let value = parse_number(field).filter(|value| value.abs() <= LARGEST_COORDINATE)?;
        let mantissa = field.bytes().take_while(|byte| !byte.is_ascii_alphabetic());
        let digits = mantissa.filter(u8::is_ascii_digit).skip_while(|&digit| digit == b'0');
        for (count, digit) in (1..).zip(digits) {
            self.written = self.written.max(count);
            self.needed = self.needed.max(if digit == b'0' { 0 } else { count });
        }
        self.largest = self.largest.max(value.abs());
        Some(value)
    }

    /// Half a unit in the last place of the largest coordinate.
    pub fn rounding(&self) -> f64 {
        match self.needed {
            ..=TYPED_DIGITS => 0.0,
            _ => 5.0 * 10_f64.powf(self.largest.log10().floor() - self.written as f64),
        }
    }
}

/// What is left of a line, read field by field.
#[derive(Clone, Copy)]
pub struct Fields<'a> {
    pub line: Line<'a>,
    pub rest: &'a str,
}

impl<'a> Iterator for Fields<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let rest = self.rest.trim_start();
        let (field, rest) = rest.split_at(rest.find(char::is_whitespace).unwrap_or(rest.len()));
        self.rest = rest;
        (!field.is_empty()).then_some(field)
    }
}

impl<'a> Fields<'a> {
    pub fn new(line: Line<'a>) -> Self {
        Self { line, rest: line.text }
    }

    pub fn upcoming(&self) -> Option<&'a str> {
        let mut copy = *self;
        copy.next()
    }

    pub fn fault(&self, part: &str, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(&self.line.place_of(part))
    }

    pub fn require(&mut self, what: &str) -> Parsed<&'a str> {
        self.next().ok_or_else(|| self.fault(self.line.text.trim(), format!("the line ends where {what} should be")))
    }

    /// A point of two or three coordinates.
    pub fn point(&mut self, dimension: usize, digits: &mut Digits) -> Parsed<Vec3> {
        let mut point = Vec3::ZERO;
        for axis in 0..dimension {
            let field = self.require("a coordinate")?;
            point[axis] = digits.coordinate(field).ok_or_else(|| self.not_a("a coordinate", field))?;
        }
        Ok(point)
    }

    pub fn not_a(&self, what: &str, field: &str) -> Diagnostic {
        let fault = self.fault(field, format!("`{field}` is not {what}"));
        if field.contains(',') {
            fault.hint("write decimals with a point, and separate fields by spaces")
        } else if parse_number(field).is_some_and(|value| value.abs() > LARGEST_COORDINATE) {
            fault.hint(format!("the limit is {LARGEST_COORDINATE:e}"))
        } else {
            fault
        }
    }
}

/// Reads every line with `read`, and gathers the first faults.
pub fn each_line<'a>(
    lines: impl Iterator<Item = Line<'a>>,
    mut read: impl FnMut(Fields<'a>) -> Parsed<()>,
) -> crate::diagnostic::Result<()> {
    let faults: Vec<Diagnostic> = lines.filter_map(|line| read(Fields::new(line)).err()).take(MOST_FAULTS).collect();
    if faults.is_empty() { Ok(()) } else { Err(faults.into()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_follows_the_digits() {
        let rounding = |fields: &[&str]| {
            let mut digits = Digits::default();
            fields.iter().for_each(|field| assert!(digits.coordinate(field).is_some()));
            digits.rounding()
        };
        assert_eq!(rounding(&["0", "1000", "0.001", "2.50000e+00"]), 0.0);
        assert!((rounding(&["8.33333e-02", "3.00000e+01"]) / 5e-5 - 1.0).abs() < 1e-9);
        assert!((rounding(&["-0.525731", "1.000000"]) / 5e-7 - 1.0).abs() < 1e-9);
    }
}
