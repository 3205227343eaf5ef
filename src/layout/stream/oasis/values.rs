//! The numbers, strings, point lists and repetitions that records are made of.

use nom::bytes::complete::{take, take_while};
use nom::number::complete::{le_f32, le_f64, u8 as byte};
use nom::{IResult, Parser};

use crate::layout::library::Repetition;
use crate::layout::stream::{Outcome, TRUNCATED, checked_length, text};

/// East, north, west and south, then north-east, north-west, south-west and south-east.
const DIRECTIONS: [[f64; 2]; 8] =
    [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]];

/// The most bytes in a name or a text, which is GDSII's limit too.
const LONGEST_NAME: usize = 65_535;

/// The bytes that are yet to be read. Lengths come out as floating point, which holds all that is in range exactly.
pub struct Input<'a>(pub &'a [u8]);

/// The bytes of an integer: seven bits each, the lowest first, and the top bit set in all but the last.
fn groups(input: &[u8]) -> IResult<&[u8], (&[u8], u8), ()> {
    (take_while(|byte| byte >= 0x80), byte).parse(input)
}

/// The low bit is the sign.
fn signed(bits: u64) -> f64 {
    if bits & 1 == 1 { 0.0 - (bits >> 1) as f64 } else { (bits >> 1) as f64 }
}

/// The low `width` bits are a direction.
fn directed(bits: u64, width: u32) -> [f64; 2] {
    DIRECTIONS[(bits & ((1 << width) - 1)) as usize].map(|x| x * (bits >> width) as f64)
}

impl<'a> Input<'a> {
    #[inline]
    pub fn parse<T>(&mut self, mut parser: impl Parser<&'a [u8], Output = T, Error = ()>) -> Outcome<T> {
        let (rest, value) = parser.parse_complete(self.0).map_err(|_| TRUNCATED)?;
        self.0 = rest;
        Ok(value)
    }

    pub fn byte(&mut self) -> Outcome<u8> {
        self.parse(byte)
    }

    #[inline]
    pub fn unsigned(&mut self) -> Outcome<u64> {
        let (low, last) = self.parse(groups)?;
        let append = |high: u64, byte: &u8| Some(high.checked_mul(0x80)? | u64::from(byte & 0x7f));
        low.iter().rev().try_fold(last.into(), append).ok_or_else(|| "an integer has more than 64 bits".into())
    }

    pub fn length(&mut self) -> Outcome<f64> {
        self.unsigned().map(|length| length as f64)
    }

    pub fn signed(&mut self) -> Outcome<f64> {
        self.unsigned().map(signed)
    }

    pub fn real(&mut self) -> Outcome<f64> {
        let kind = self.unsigned()?;
        self.real_of(kind)
    }

    fn real_of(&mut self, kind: u64) -> Outcome<f64> {
        let size = match kind {
            0 | 1 => self.length()?,
            2 | 3 => 1.0 / self.length()?,
            4 | 5 => self.length()? / self.length()?,
            6 => return self.parse(le_f32).map(f64::from),
            7 => return self.parse(le_f64),
            _ => return Err(format!("there is no type {kind} of number").into()),
        };
        Ok(if kind & 1 == 1 { -size } else { size })
    }

    pub fn bytes(&mut self) -> Outcome<&'a [u8]> {
        let length = usize::try_from(self.unsigned()?).map_err(|_| TRUNCATED)?;
        self.parse(take(length))
    }

    pub fn string(&mut self) -> Outcome<String> {
        match self.bytes()? {
            long if long.len() > LONGEST_NAME => Err(format!("a name is longer than {LONGEST_NAME} bytes").into()),
            bytes => Ok(text(bytes)),
        }
    }

    pub fn skip_unsigned(&mut self, count: usize) -> Outcome {
        (0..count).try_for_each(|_| self.parse(groups).map(drop))
    }

    pub fn skip_interval(&mut self) -> Outcome {
        match self.unsigned()? {
            0 => Ok(()),
            1..=3 => self.skip_unsigned(1),
            4 => self.skip_unsigned(2),
            kind => Err(format!("there is no type {kind} of interval").into()),
        }
    }

    pub fn skip_property_value(&mut self) -> Outcome {
        match self.unsigned()? {
            8 | 9 | 13..=15 => self.skip_unsigned(1),
            10..=12 => self.bytes().map(drop),
            kind => self.real_of(kind).map(drop),
        }
    }

    /// A g-delta: a step in one of eight directions, or in any.
    fn step(&mut self) -> Outcome<[f64; 2]> {
        let bits = self.unsigned()?;
        Ok(if bits & 1 == 0 { directed(bits >> 1, 3) } else { [signed(bits >> 1), self.signed()?] })
    }

    /// The origin, and the point after each of `count` steps.
    fn walk(&mut self, count: u64, mut step: impl FnMut(&mut Self) -> Outcome<[f64; 2]>) -> Outcome<Vec<[f64; 2]>> {
        let mut points = Vec::with_capacity(checked_length(count)? + 1);
        let mut at = [0.0; 2];
        points.push(at);
        for _ in 0..count {
            let [x, y] = step(self)?;
            at = [at[0] + x, at[1] + y];
            points.push(at);
        }
        Ok(points)
    }

    /// The points of a polygon if `closed`, or else of a path, from its origin.
    pub fn points(&mut self, closed: bool) -> Outcome<Vec<[f64; 2]>> {
        let (kind, count) = (self.unsigned()?, self.unsigned()?);
        let (mut level, mut last) = (kind != 0, [0.0; 2]);
        if kind > 5 {
            return Err(format!("there is no type {kind} of point list").into());
        }
        let mut points = self.walk(count, |input| match kind {
            0 | 1 => {
                level = !level;
                input.signed().map(|length| if level { [length, 0.0] } else { [0.0, length] })
            }
            2 | 3 => Ok(directed(input.unsigned()?, kind as u32)),
            4 => input.step(),
            _ => input.step().map(|[x, y]| [last[0] + x, last[1] + y]).inspect(|&step| last = step),
        })?;
        // A polygon of alternating steps leaves out its last corner.
        if let Some(&[x, y]) = points.last().filter(|_| closed && kind < 2) {
            points.push(if level { [x, 0.0] } else { [0.0, y] });
        }
        Ok(points)
    }

    /// `None` stands for the same as the last.
    pub fn repetition(&mut self) -> Outcome<Option<Repetition>> {
        let kind = self.unsigned()?;
        let mut count = || self.unsigned().map(|stored| stored.saturating_add(2));
        let counts = match kind {
            0 => return Ok(None),
            1 | 8 => [count()?, count()?],
            2..=11 => [count()?, 1],
            _ => return Err(format!("there is no type {kind} of repetition").into()),
        };
        let grid = if matches!(kind, 5 | 7 | 11) { self.length()? } else { 1.0 };
        let step = |input: &mut Self| match kind {
            1 | 2 | 4 | 5 => Ok([grid * input.length()?, 0.0]),
            3 | 6 | 7 => Ok([0.0, grid * input.length()?]),
            _ => input.step().map(|step| step.map(|x| grid * x)),
        };
        let steps = match kind {
            1 => [step(self)?, [0.0, self.length()?]],
            8 => [step(self)?, step(self)?],
            2 | 3 | 9 => [step(self)?, [0.0; 2]],
            _ => return Ok(Some(Repetition::list(self.walk(counts[0] - 1, step)?))),
        };
        Ok(Some(Repetition::Lattice { counts, steps }))
    }
}
