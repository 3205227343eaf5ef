//! The shapes that are extruded along z: `prism`, `path`, and a `box` with round corners.

use super::reader::Reader;
use crate::diagnostic::Result;
use crate::geometry::Bounds;
use crate::geometry::shape::{Outline, Shape};

pub fn heights(reader: &mut Reader) -> Result<[f64; 2]> {
    let (z0, z1) = (reader.length("z0")?, reader.length("z1")?);
    Ok([z0.min(z1), z0.max(z1)])
}

pub fn point(reader: &mut Reader) -> Result<[f64; 2]> {
    Ok([reader.length("x")?, reader.length("the last corner's y")?])
}

/// All the remaining points, without repeats.
fn points(reader: &mut Reader) -> Result<Vec<[f64; 2]>> {
    let mut points = Vec::new();
    while !reader.words.is_empty() {
        points.push(point(reader)?);
    }
    points.dedup();
    Ok(points)
}

fn polygon(reader: &mut Reader, what: &str) -> Result<Vec<[f64; 2]>> {
    let mut corners = points(reader)?;
    // Layout tools close a polygon by repeating its first corner.
    if corners.len() > 1 && corners.first() == corners.last() {
        corners.pop();
    }
    if corners.len() < 3 {
        return Err(reader.with_usage(reader.card.fault(format!("a {what} needs at least three different corners"))));
    }
    Ok(corners)
}

fn extruded(reader: &Reader, outline: std::result::Result<Outline, String>, z: [f64; 2]) -> Result<Shape> {
    Ok(Shape::extruded(outline.map_err(|message| reader.card.fault(message))?, z))
}

pub fn prism(reader: &mut Reader) -> Result<Shape> {
    let (z, corners) = (heights(reader)?, polygon(reader, "prism")?);
    let radius = reader.size("round")?.unwrap_or(0.0);
    let values = reader.repeated(&["hole"]).into_iter();
    let holes = values.map(|[_, value]| reader.list(value, "hole=(x y x y x y ...)", |reader| polygon(reader, "hole")));
    let holes = holes.collect::<Result<Vec<_>>>()?;
    if radius == 0.0 && holes.is_empty() && !Outline::is_keyhole(&corners) {
        return Ok(Shape::Prism { z, outline: corners });
    }
    extruded(reader, Outline::polygon(&corners, &holes, radius), z)
}

pub fn rounded_box(reader: &Reader, Bounds { min, max }: Bounds, radius: f64) -> Result<Shape> {
    if min[0] == max[0] || min[1] == max[1] {
        return Err(reader.card.fault("`round` is for the corners seen from above, and this sheet is upright").into());
    }
    let corners = [[min[0], min[1]], [max[0], min[1]], [max[0], max[1]], [min[0], max[1]]];
    extruded(reader, Outline::polygon(&corners, &[], radius), [min[2], max[2]])
}

pub fn path(reader: &mut Reader) -> Result<Shape> {
    let (z, width) = (heights(reader)?, reader.length("the width")?);
    if width <= 0.0 {
        return Err(reader.last.fault("a width must be above zero").into());
    }
    let (centre, radius) = (points(reader)?, reader.size("round")?.unwrap_or(0.0));
    if centre.len() < 2 {
        return Err(reader.with_usage(reader.card.fault("a path needs at least two different points")));
    } else if radius > 0.0 && radius < 0.5 * width * (1.0 - 1e-12) {
        return Err(reader
            .card
            .fault("`round` is the radius of the centre line, so it is at least half the width")
            .into());
    }
    extruded(reader, Outline::path(&centre, width, radius), z)
}
