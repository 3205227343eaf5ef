//! The GDSII stream format: records of a length, a type and big-endian data.

use std::io::BufRead;

use nom::Parser;
use nom::number::complete::{be_i32, be_u8, be_u16, be_u64};

use super::{Outcome, checked_unit, located, refusal, text};
use crate::diagnostic::Result;
use crate::layout::library::{Builder, Ends, GdsLayer, Library, Name, Path, Repetition, RepetitionId};

/// A HEADER record of one 16-bit number opens every file.
pub const MAGIC: &[u8] = &[0, 6, 0, 2];

const UNITS: u8 = 0x03;
const ENDLIB: u8 = 0x04;
const BGNSTR: u8 = 0x05;
const STRNAME: u8 = 0x06;
const ENDSTR: u8 = 0x07;
const BOUNDARY: u8 = 0x08;
const PATH: u8 = 0x09;
const SREF: u8 = 0x0a;
const AREF: u8 = 0x0b;
const TEXT: u8 = 0x0c;
const LAYER: u8 = 0x0d;
const DATATYPE: u8 = 0x0e;
const WIDTH: u8 = 0x0f;
const XY: u8 = 0x10;
const ENDEL: u8 = 0x11;
const SNAME: u8 = 0x12;
const COLROW: u8 = 0x13;
const TEXTNODE: u8 = 0x14;
const NODE: u8 = 0x15;
const TEXTTYPE: u8 = 0x16;
const STRING: u8 = 0x19;
const STRANS: u8 = 0x1a;
const MAG: u8 = 0x1b;
const ANGLE: u8 = 0x1c;
const PATHTYPE: u8 = 0x21;
const BOX: u8 = 0x2d;
const BOXTYPE: u8 = 0x2e;
const BGNEXTN: u8 = 0x30;
const ENDEXTN: u8 = 0x31;
/// The last type that the format defines. Those not named here say nothing of the geometry.
const LIBSECUR: u8 = 0x3b;

/// The bits of STRANS.
const REFLECTED: u16 = 0x8000;
const ABSOLUTE_MAGNIFICATION: u16 = 4;
const ABSOLUTE_ANGLE: u16 = 2;

/// Where in the file's nesting the next record is.
#[derive(Clone, Copy, PartialEq)]
enum Level {
    Library,
    UnnamedCell,
    Cell,
    /// With the type of the record that opened it.
    Element(u8),
    End,
}

/// The records of one element.
#[derive(Default)]
struct Element {
    layer: Option<u16>,
    datatype: u16,
    width: i32,
    path_type: u16,
    extensions: [i32; 2],
    name: Option<String>,
    flags: u16,
    magnification: Option<f64>,
    degrees: f64,
    counts: [u16; 2],
}

struct Reader {
    builder: Builder,
    level: Level,
    unit: Option<f64>,
    element: Element,
    points: Vec<[f64; 2]>,
}

/// Reads a record at a time, so that the file is never in memory.
pub fn read(input: &mut impl BufRead, source: &str) -> Result<Library> {
    let (builder, element) = (Builder::new(), Element::default());
    let mut reader = Reader { builder, level: Level::Library, unit: None, element, points: Vec::new() };
    let (mut offset, mut data) = (0_u64, Vec::new());
    while reader.level != Level::End {
        let taken = record(input, &mut data).and_then(|kind| reader.take(kind, &data));
        let cell = || reader.builder.open_cell().filter(|_| matches!(reader.level, Level::Cell | Level::Element(_)));
        taken.map_err(|cause| located(source, cause, &format!("byte {offset}"), cell()))?;
        offset += 4 + data.len() as u64;
    }
    let at_end = |cause| located(source, cause, &format!("byte {offset}"), None);
    let is_padding = is_padding(input).map_err(at_end)?;
    let unit = reader.unit.ok_or_else(|| at_end("the file has no UNITS record".into()))?;
    let mut library = reader.builder.finish(source, unit)?;
    if !is_padding {
        library.warnings.push(library.fault(format!("the data after the layout's end at byte {offset} are ignored")));
    }
    Ok(library)
}

/// Reads the rest of the file, and says whether it is all zeros. Anything else may be a second library.
fn is_padding(input: &mut impl BufRead) -> Outcome<bool> {
    let mut bits = 0;
    while let bytes @ [_, ..] = input.fill_buf().map_err(refusal)? {
        bits = bytes.iter().fold(bits, |bits, byte| bits | byte);
        let count = bytes.len();
        input.consume(count);
    }
    Ok(bits == 0)
}

/// Reads the next record's data, and gives its type.
fn record(input: &mut impl BufRead, data: &mut Vec<u8>) -> Outcome<u8> {
    let mut head = [0; 4];
    input.read_exact(&mut head).map_err(refusal)?;
    let (length, kind) = value((be_u16, be_u8), &head)?;
    let size = length.checked_sub(4).ok_or_else(|| format!("a record has the length {length}"))?;
    data.resize(size.into(), 0);
    input.read_exact(data).map_err(refusal)?;
    Ok(kind)
}

fn value<'a, T>(mut parser: impl Parser<&'a [u8], Output = T, Error = ()>, data: &'a [u8]) -> Outcome<T> {
    parser.parse_complete(data).map(|(_, value)| value).map_err(|_| "a record is too short for its type".into())
}

/// A sign, a power of 16 in excess 64, and a fraction of 56 bits.
fn real(data: &[u8]) -> nom::IResult<&[u8], f64, ()> {
    let convert = |bits: u64| {
        let size = libm::ldexp((bits << 8 >> 8) as f64, 4 * ((bits >> 56 & 0x7f) as i32 - 64) - 56);
        if bits >> 63 == 1 { -size } else { size }
    };
    be_u64.map(convert).parse(data)
}

/// A string without the zeros that pad it.
fn string(data: &[u8]) -> String {
    text(data.split(|&byte| byte == 0).next().unwrap_or_default())
}

impl Reader {
    fn take(&mut self, kind: u8, data: &[u8]) -> Outcome {
        self.level = match (self.level, kind) {
            (Level::Library, UNITS) => {
                self.unit = Some(checked_unit(value((real, real), data)?.1)?);
                Level::Library
            }
            (Level::Library, BGNSTR) => Level::UnnamedCell,
            (Level::Library, ENDLIB) => Level::End,
            (Level::UnnamedCell, STRNAME) => self.builder.open(Name::Text(string(data))).map(|()| Level::Cell)?,
            (Level::Cell, ENDSTR) => Level::Library,
            (Level::Cell, BOUNDARY | PATH | SREF | AREF | TEXT | TEXTNODE | NODE | BOX) => {
                self.element = Element::default();
                self.points.clear();
                Level::Element(kind)
            }
            (Level::Element(opened), ENDEL) => self.finish(opened).map(|()| Level::Cell)?,
            (_, UNITS..=TEXT | ENDEL | BOX) => return Err(format!("record type {kind} is out of place").into()),
            (_, unknown) if unknown > LIBSECUR => return Err(format!("there is no record type {kind}").into()),
            (Level::Element(_), _) => self.field(kind, data).map(|()| self.level)?,
            (_, LAYER..=COLROW) => return Err(format!("record type {kind} is outside every element").into()),
            _ => self.level,
        };
        Ok(())
    }

    fn field(&mut self, kind: u8, data: &[u8]) -> Outcome {
        let element = &mut self.element;
        match kind {
            LAYER => element.layer = Some(value(be_u16, data)?),
            DATATYPE | TEXTTYPE | BOXTYPE => element.datatype = value(be_u16, data)?,
            WIDTH => element.width = value(be_i32, data)?,
            PATHTYPE => element.path_type = value(be_u16, data)?,
            BGNEXTN => element.extensions[0] = value(be_i32, data)?,
            ENDEXTN => element.extensions[1] = value(be_i32, data)?,
            SNAME | STRING => element.name = Some(string(data)),
            STRANS => element.flags = value(be_u16, data)?,
            MAG => element.magnification = Some(value(real, data)?),
            ANGLE => element.degrees = value(real, data)?,
            COLROW => element.counts = value((be_u16, be_u16), data)?.into(),
            // A long polygon may go on through several of these.
            XY => {
                for pair in data.chunks(8) {
                    self.points.push(<[i32; 2]>::from(value((be_i32, be_i32), pair)?).map(f64::from));
                }
                super::checked_length(self.points.len() as u64)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self, kind: u8) -> Outcome {
        let Self { builder, element, points, .. } = self;
        if matches!(kind, NODE | TEXTNODE) {
            return Ok(());
        }
        let &first = points.first().ok_or("an element has no coordinates")?;
        let layer = element.layer.map(|layer| GdsLayer { layer: layer.into(), datatype: element.datatype.into() });
        let layer = layer.ok_or("an element has no layer");
        let name = element.name.take().map(Name::Text).ok_or("a text or a placement has no name");
        match kind {
            BOUNDARY | BOX => builder.polygon(layer?, points, RepetitionId::ONCE),
            TEXT => builder.label(layer?, &name?, first, RepetitionId::ONCE),
            PATH => {
                let half_width = 0.5 * f64::from(element.width).abs();
                let ends = match element.path_type {
                    0 => Ends::Square([0.0; 2]),
                    1 => Ends::Round,
                    2 => Ends::Square([half_width; 2]),
                    4 => Ends::Square(element.extensions.map(f64::from)),
                    other => return Err(format!("there is no path type {other}").into()),
                };
                builder.absolute(element.width < 0, false)?;
                builder.path(layer?, &Path { spine: points.clone(), half_width, ends }, RepetitionId::ONCE)
            }
            _ => {
                let has = |bit: u16| element.flags & bit != 0;
                let magnification = element.magnification.unwrap_or(1.0);
                let transform = Builder::transform(has(REFLECTED), magnification, element.degrees, first)?;
                builder.absolute(has(ABSOLUTE_MAGNIFICATION), has(ABSOLUTE_ANGLE))?;
                let symbol = builder.symbol(name?)?;
                let repetition = match kind {
                    AREF => builder.repetition(lattice(element.counts, points)?)?,
                    _ => RepetitionId::ONCE,
                };
                builder.place(symbol, transform, repetition)
            }
        }
    }
}

/// An array is given by its origin, and by the points one step past its last column and its last row.
fn lattice(counts: [u16; 2], points: &[[f64; 2]]) -> Outcome<Repetition> {
    let [origin, ends @ ..]: [[f64; 2]; 3] = points.try_into().map_err(|_| "an array does not have three points")?;
    if counts.contains(&0) {
        return Err(format!("an array has {} columns and {} rows", counts[0], counts[1]).into());
    }
    let steps = [0, 1].map(|n| [0, 1].map(|k| (ends[n][k] - origin[k]) / f64::from(counts[n])));
    Ok(Repetition::Lattice { counts: counts.map(u64::from), steps })
}
