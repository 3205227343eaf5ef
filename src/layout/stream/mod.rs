//! Reads a layout from GDSII or OASIS, gzipped or not. The content tells which.

mod gdsii;
mod gzip;
mod oasis;
#[cfg(test)]
pub(super) mod tests;

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use super::library::{Library, Refusal};
use crate::diagnostic::{Diagnostic, Error, Place, Result};
use crate::text::open;

/// The most points in one polygon or path, or offsets in one list. GDSII's own limit is 8191.
const MOST_POINTS: u64 = 4_000_000;

/// The database units that are believed, in metres.
const UNITS: std::ops::RangeInclusive<f64> = 1e-15..=1.0;

type Outcome<T = ()> = std::result::Result<T, Refusal>;

/// Whether a file starts as GDSII, OASIS or gzip does. No other input may be gzipped, so [`read`] answers for all such.
pub fn is_layout(path: &Path) -> bool {
    let start = open(path, u64::MAX).ok().and_then(|mut file| start(&mut file).ok());
    start.is_some_and(|start| [gdsii::MAGIC, oasis::MAGIC, gzip::MAGIC].iter().any(|magic| opens(&start, magic)))
}

pub fn read(path: &Path) -> Result<Library> {
    let file = open(path, u64::MAX)?;
    let size = file.limit();
    unpack(file, size, &path.display().to_string())
}

/// As [`read`], from the bytes of a file and the name that messages give it.
#[cfg(test)]
pub fn parse(bytes: &[u8], name: &str) -> Result<Library> {
    unpack(bytes, bytes.len() as u64, name)
}

/// Takes the bytes that tell the format.
fn start(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    input.take(oasis::MAGIC.len() as u64).read_to_end(&mut start).map(|_| start)
}

/// Whether a file starts with `magic`, or ends within it after at least two bytes.
fn opens(start: &[u8], magic: &[u8]) -> bool {
    start.starts_with(magic) || (start.len() >= 2 && magic.starts_with(start))
}

fn unpack(mut input: impl Read, size: u64, name: &str) -> Result<Library> {
    let unreadable = |cause| located(name, refusal(cause), "byte 0", None);
    let outer = start(&mut input).map_err(unreadable)?;
    let input = BufReader::with_capacity(1 << 16, outer.as_slice().chain(input));
    if !opens(&outer, gzip::MAGIC) {
        return decode(&outer, &mut { input }, size, name, "the file");
    }
    let mut input = gzip::Inflated::new(input, size);
    let inner = start(&mut input).map_err(unreadable)?;
    let mut input = BufReader::with_capacity(1 << 16, inner.as_slice().chain(input));
    decode(&inner, &mut input, size, name, "what the gzip file holds")
}

/// Both readers go on to the end of their input, so a gzip file's checksum is tested.
fn decode(start: &[u8], input: &mut impl BufRead, size: u64, name: &str, subject: &str) -> Result<Library> {
    if opens(start, gdsii::MAGIC) {
        gdsii::read(input, name)
    } else if opens(start, oasis::MAGIC) {
        oasis::read(input, gzip::most_inflated(size), name)
    } else {
        let fault = Diagnostic::new(format!("{subject} is neither GDSII nor OASIS")).at(&Place::file(name));
        Err(fault.hint("only a layout may be gzipped, and only once; unpack anything else").into())
    }
}

fn located(source: &str, cause: Refusal, position: &str, cell: Option<String>) -> Error {
    let cell = cell.map(|cell| format!(", in cell {cell}")).unwrap_or_default();
    Diagnostic::new(format!("{} (at {position}{cell})", cause.0)).at(&Place::file(source)).into()
}

const TRUNCATED: &str = "the file is cut short";

fn refusal(cause: io::Error) -> Refusal {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => TRUNCATED.into(),
        _ => cause.to_string().into(),
    }
}

/// UTF-8 if it is that, and otherwise Latin-1, so that different bytes stay different names.
fn text(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect(), String::from)
}

/// Rounds to twelve digits, which undoes the rounding in either format's way of writing it.
fn checked_unit(metres: f64) -> Outcome<f64> {
    let rounded = format!("{metres:.11e}").parse().ok().filter(|metres| UNITS.contains(metres));
    rounded.ok_or_else(|| format!("the database unit is {metres:e} m").into())
}

fn checked_length(points: u64) -> Outcome<usize> {
    if points > MOST_POINTS {
        return Err(format!("a list has {points} points, and the limit is {MOST_POINTS}").into());
    }
    Ok(points as usize)
}
