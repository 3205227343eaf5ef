//! The OASIS format of SEMI P39: the frame of a file, its names and its compressed blocks.

mod elements;
#[cfg(test)]
mod tests;
mod trapezoids;
mod values;

use std::io::Read;

use elements::{Element, Modal};
use flate2::bufread::DeflateDecoder;
use nom::number::complete::le_u32;
use values::Input;

use super::{Outcome, TRUNCATED, checked_unit, gzip, located, refusal};
use crate::diagnostic::Result;
use crate::layout::library::{Builder, Library, Name};

pub const MAGIC: &[u8] = b"%SEMI-OASIS\r\n";

/// The most bytes in a file, and in one block once unpacked. So many hold more shapes than a library may.
const MOST_BYTES: u64 = 256 << 20;

const PAD: u64 = 0;
const START: u64 = 1;
const END: u64 = 2;
/// Each of these four is followed by a form that gives its own number.
const CELLNAME: u64 = 3;
const TEXTSTRING: u64 = 5;
const PROPNAME: u64 = 7;
const PROPSTRING: u64 = 9;
const LAYERNAME: u64 = 11;
const TEXT_LAYERNAME: u64 = 12;
const NUMBERED_CELL: u64 = 13;
const NAMED_CELL: u64 = 14;
const XYABSOLUTE: u64 = 15;
const XYRELATIVE: u64 = 16;
const FIRST_ELEMENT: u64 = 17;
const LAST_ELEMENT: u64 = 27;
const PROPERTY: u64 = 28;
const SAME_PROPERTY: u64 = 29;
const XNAME: u64 = 30;
const NUMBERED_XNAME: u64 = 31;
const XELEMENT: u64 = 32;
const XGEOMETRY: u64 = 33;
const CBLOCK: u64 = 34;

/// A flag and an offset for each of the six tables of names, in either the START or the END record.
const TABLE_FIELDS: usize = 12;

struct Reader {
    builder: Builder,
    modal: Modal,
    /// The numbers that the next cell name and the next text take, if they give none.
    next_numbers: [u64; 2],
    /// The bytes that blocks have unpacked to, and the limit.
    inflated: [u64; 2],
    /// Where the present record starts in the file, and in its block if it is in one.
    position: (usize, Option<usize>),
}

/// The blocks may unpack to `most_inflated` bytes in all.
pub fn read(input: &mut impl Read, most_inflated: u64, source: &str) -> Result<Library> {
    let (builder, modal, inflated) = (Builder::new(), Modal::default(), [0, most_inflated]);
    let mut reader = Reader { builder, modal, next_numbers: [0; 2], inflated, position: (0, None) };
    let mut file = Vec::new();
    let loaded = load(input, &mut file).inspect_err(|_| reader.position.0 = file.len());
    let unit = loaded.and_then(|()| reader.file(&file)).map_err(|cause| {
        let position = match reader.position {
            (offset, None) => format!("byte {offset}"),
            (offset, Some(within)) => format!("byte {within} of the block at byte {offset}"),
        };
        located(source, cause, &position, reader.builder.open_cell())
    })?;
    reader.builder.finish(source, unit)
}

fn load(input: &mut impl Read, bytes: &mut Vec<u8>) -> Outcome {
    // Reading in steps keeps the vector from doubling at the limit.
    const STEP: u64 = 1 << 20;
    let mut step = Vec::new();
    while input.take(STEP).read_to_end(&mut step).map_err(refusal)? > 0 {
        if (bytes.len() + step.len()) as u64 > MOST_BYTES {
            return Err(format!("the OASIS data pass the limit of {} MiB", MOST_BYTES >> 20).into());
        }
        bytes.try_reserve_exact(step.len()).map_err(|_| "there is not enough memory for the file")?;
        bytes.append(&mut step);
    }
    Ok(())
}

impl Reader {
    /// Reads up to the END record, and gives the database unit.
    fn file(&mut self, file: &[u8]) -> Outcome<f64> {
        let mut input = Input(file.strip_prefix(MAGIC).ok_or(TRUNCATED)?);
        self.position.0 = MAGIC.len();
        if input.unsigned()? != START || input.bytes()? != b"1.0" {
            return Err("the file does not start as version 1.0 of OASIS does".into());
        }
        let unit = checked_unit(1e-6 / input.real()?)?;
        let fields_at_end = if input.unsigned()? == 0 { 0 } else { TABLE_FIELDS };
        input.skip_unsigned(TABLE_FIELDS - fields_at_end)?;
        loop {
            self.position = (file.len() - input.0.len(), None);
            match input.unsigned()? {
                END => break,
                CBLOCK => self.block(&mut input)?,
                kind => self.record(kind, &mut input)?,
            }
        }
        input.skip_unsigned(fields_at_end)?;
        input.bytes()?;
        validate(file, &mut input)?;
        // Without this, a damaged byte that reads as END could pass for the end of a smaller layout.
        if input.0.iter().any(|&byte| byte != 0) {
            return Err("there are data after the END record".into());
        }
        Ok(unit)
    }

    fn block(&mut self, input: &mut Input) -> Outcome {
        let (method, size, packed) = (input.unsigned()?, input.unsigned()?, input.bytes()?);
        if method != 0 {
            return Err(format!("there is no method {method} of compression").into());
        }
        let [inflated, limit] = &mut self.inflated;
        *inflated = inflated.saturating_add(size);
        if *inflated > *limit || size > MOST_BYTES {
            return Err(gzip::too_inflated(if *inflated > *limit { *limit } else { MOST_BYTES }).into());
        }
        let mut block = Vec::new();
        let unpacked = load(&mut DeflateDecoder::new(packed).take(size + 1), &mut block);
        if unpacked.is_err() || block.len() as u64 != size {
            return Err(format!("a compressed block does not unpack to the {size} bytes that it states").into());
        }
        let mut input = Input(&block);
        while !input.0.is_empty() {
            self.position.1 = Some(block.len() - input.0.len());
            self.record(input.unsigned()?, &mut input)?;
        }
        Ok(())
    }

    fn record(&mut self, kind: u64, input: &mut Input) -> Outcome {
        match kind {
            PAD | SAME_PROPERTY => {}
            CELLNAME..PROPNAME => {
                let table = if kind < TEXTSTRING { Builder::CELL_NAMES } else { Builder::TEXTS };
                let name = input.string()?;
                let number =
                    if matches!(kind, CELLNAME | TEXTSTRING) { self.next_numbers[table] } else { input.unsigned()? };
                self.next_numbers[table] += 1;
                self.builder.explain(table, number, name)?;
            }
            PROPNAME..LAYERNAME => {
                input.bytes()?;
                input.skip_unsigned(usize::from(!matches!(kind, PROPNAME | PROPSTRING)))?;
            }
            LAYERNAME | TEXT_LAYERNAME => {
                input.bytes()?;
                input.skip_interval()?;
                input.skip_interval()?;
            }
            NUMBERED_CELL | NAMED_CELL => {
                let name =
                    if kind == NAMED_CELL { Name::Text(input.string()?) } else { Name::Number(input.unsigned()?) };
                self.modal = Modal::default();
                self.builder.open(name)?;
            }
            XYABSOLUTE | XYRELATIVE => self.modal.relative = kind == XYRELATIVE,
            FIRST_ELEMENT..=LAST_ELEMENT | XGEOMETRY => {
                let info = input.byte()?;
                input.skip_unsigned(usize::from(kind == XGEOMETRY))?;
                Element { input, modal: &mut self.modal, builder: &mut self.builder, info }.read(kind)?;
            }
            PROPERTY => skip_property(input)?,
            XNAME | NUMBERED_XNAME | XELEMENT => {
                input.skip_unsigned(1)?;
                input.bytes()?;
                input.skip_unsigned(usize::from(kind == NUMBERED_XNAME))?;
            }
            START | END | CBLOCK => return Err(format!("record type {kind} is out of place").into()),
            _ => return Err(format!("there is no record type {kind}").into()),
        }
        Ok(())
    }
}

/// The first byte holds the count of values, then flags: the values are reused, a name follows, and it is a number.
fn skip_property(input: &mut Input) -> Outcome {
    let info = input.byte()?;
    match info >> 1 & 3 {
        2 => input.bytes().map(drop)?,
        3 => input.skip_unsigned(1)?,
        _ => {}
    }
    let count = match info >> 4 {
        _ if info & 8 != 0 => 0,
        15 => input.unsigned()?,
        count => count.into(),
    };
    (0..count).try_for_each(|_| input.skip_property_value())
}

/// Checks the CRC or the sum that may end the file. Writers differ on whether it covers the magic bytes.
fn validate(file: &[u8], input: &mut Input) -> Outcome {
    let sign: fn(&[u8]) -> u32 = match input.unsigned()? {
        0 => return Ok(()),
        1 => |bytes| {
            let mut crc = flate2::Crc::new();
            crc.update(bytes);
            crc.sum()
        },
        2 => |bytes| bytes.iter().fold(0, |sum: u32, &byte| sum.wrapping_add(byte.into())),
        scheme => return Err(format!("there is no scheme {scheme} of validation").into()),
    };
    let (end, signature) = (file.len() - input.0.len(), input.parse(le_u32)?);
    if [0, MAGIC.len()].iter().all(|&start| sign(&file[start..end]) != signature) {
        return Err("the file does not match its checksum".into());
    }
    Ok(())
}
