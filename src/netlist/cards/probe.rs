//! `.probe`: a point, a line or a plane of samples.

use super::range;
use super::reader::Reader;
use super::shape::{END, POINT, START};
use crate::diagnostic::Result;
use crate::geometry::Vec3;
use crate::netlist::Probe;

/// Reads a probe of at most `room` points.
pub fn read(reader: &mut Reader, room: usize) -> Result<Probe> {
    let name = reader.name()?;
    let (origin, sides, shape) = match reader.choice("kind of probe", &["point", "line", "plane"])? {
        "point" => {
            reader.usage = ".probe NAME point x y z";
            (reader.point(POINT)?, [Vec3::ZERO; 2], [1, 1])
        }
        "line" => {
            reader.usage = ".probe NAME line x0 y0 z0 x1 y1 z1 POINTS";
            let (start, end) = (reader.point(START)?, reader.point(END)?);
            (start, [end - start, Vec3::ZERO], [samples(reader, room)?, 1])
        }
        _ => {
            reader.usage = ".probe NAME plane x0 y0 z0 x1 y1 z1 POINTS POINTS";
            let (start, end) = (reader.point(START)?, reader.point(END)?);
            let sides = (0..3).filter(|&k| start[k] != end[k]).map(|k| Vec3::axis(k) * (end[k] - start[k]));
            let flat = || reader.card.fault("a plane's two opposite corners must share exactly one of x, y and z");
            let sides = sides.collect::<Vec<_>>().try_into().map_err(|_| flat())?;
            (start, sides, [samples(reader, room)?, samples(reader, room)?])
        }
    };
    let count = range::within(shape[0] as f64 * shape[1] as f64, room, reader.last)?;
    let along = |side: usize, k: usize| sides[side] * (k as f64 / (shape[side] - 1).max(1) as f64);
    let points = (0..count).map(|k| origin + along(0, k % shape[0]) + along(1, k / shape[0])).collect();
    Ok(Probe { name, shape, points, place: reader.card.place() })
}

fn samples(reader: &mut Reader, room: usize) -> Result<usize> {
    match reader.count(room)? {
        1 => Err(reader.last.fault("both ends are sampled, so there are at least two points").into()),
        count => Ok(count),
    }
}
