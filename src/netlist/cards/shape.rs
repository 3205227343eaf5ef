//! The shapes of bodies, and the places of terminals on them.

use super::files::ShapeFiles;
use super::outlines;
use super::reader::Reader;
use crate::diagnostic::Result;
use crate::geometry::scene::Selection;
use crate::geometry::shape::{Cut, Operation, Shape};
use crate::geometry::vector::to_segment;
use crate::geometry::{Bounds, Vec3};

pub const POINT: [&str; 3] = ["x", "y", "z"];
pub const START: [&str; 3] = ["x0", "y0", "z0"];
pub const END: [&str; 3] = ["x1", "y1", "z1"];

/// A cone is cut off where its radius is this share of the widest. The field's energy within a distance d of a
/// tip falls faster than d, so the capacitance changes by less than this share.
const BLUNTEST_TIP: f64 = 1e-3;

pub fn shape(reader: &mut Reader, files: &ShapeFiles) -> Result<Shape> {
    const NAMES: [&str; 9] = ["box", "sphere", "cylinder", "cone", "wire", "prism", "path", "mesh", "gds"];
    type Read<'r> = &'r dyn Fn(&mut Reader) -> Result<Shape>;
    let (usage, read): (_, Read) = match reader.choice("shape", &NAMES)? {
        "box" => ("box x0 y0 z0 x1 y1 z1", &cuboid),
        "sphere" => ("sphere x y z r [inner=r]", &sphere),
        "cylinder" => ("cylinder x0 y0 z0 x1 y1 z1 r", &cylinder),
        "cone" => ("cone x0 y0 z0 x1 y1 z1 r0 r1", &cone),
        "wire" => ("wire r x y z x y z ...", &wire),
        "prism" => ("prism z0 z1 x y x y x y ...", &outlines::prism),
        "path" => ("path z0 z1 WIDTH x y x y ... [round=r]", &outlines::path),
        "mesh" => ("mesh FILE [group=NAME]", &|reader| files.mesh(reader)),
        _ => ("gds FILE LAYER z0 z1 [top=CELL] [window=(...) | negative=(...)] [at=(x y)]", &|reader| {
            files.layer(reader)
        }),
    };
    reader.usage = usage;
    let shape = read(reader)?;
    if let Some(&extra) = reader.words.front() {
        return Err(reader.one_too_many(extra));
    }
    reader.usage = reader.card.keyword.usage;
    Ok(shape)
}

pub fn selection(reader: &mut Reader) -> Result<Selection> {
    const FACES: [&str; 8] = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax", "start", "end"];
    Ok(match reader.choice("place", &["face", "within", "group", "near"])? {
        "face" => {
            let face = reader.choice("face", &FACES)?;
            match POINT.iter().position(|axis| face.starts_with(axis)) {
                Some(axis) => Selection::Face { axis, max: face.ends_with("max") },
                None => Selection::End { start: face == "start" },
            }
        }
        "within" => {
            reader.usage = "within x0 y0 z0 x1 y1 z1";
            Selection::Within(corners(reader)?)
        }
        "group" => Selection::Group(reader.word("the group's name")?.unquoted().into()),
        _ => {
            reader.usage = "near x y z [r]";
            let point = reader.point(POINT)?;
            Selection::Near { point, radius: (!reader.words.is_empty()).then(|| radius(reader)).transpose()? }
        }
    })
}

fn corners(reader: &mut Reader) -> Result<Bounds> {
    Ok(Bounds::of([reader.point(START)?, reader.point(END)?]))
}

fn radius(reader: &mut Reader) -> Result<f64> {
    let radius = reader.length("the radius")?;
    if radius > 0.0 { Ok(radius) } else { Err(reader.last.fault("a radius must be above zero").into()) }
}

fn cuboid(reader: &mut Reader) -> Result<Shape> {
    let bounds = corners(reader)?;
    if reader.words.is_empty() && bounds.size().0.iter().filter(|&&side| side == 0.0).count() > 1 {
        let hint = "the six numbers are two opposite corners, and at most one side may be zero";
        return Err(reader.card.fault("this box has no area").hint(hint).into());
    }
    match (reader.size("wall")?, reader.size("round")?.filter(|&radius| radius > 0.0)) {
        (None, None) => Ok(Shape::Box(bounds)),
        (None, Some(radius)) => outlines::rounded_box(reader, bounds, radius),
        (Some(_), Some(_)) => Err(reader.card.fault("a box takes `wall` or `round`, but not both").into()),
        (Some(_), None) if bounds.size().0.contains(&0.0) => {
            Err(reader.card.fault("a flat box cannot be hollow").into())
        }
        (Some(0.0), None) => {
            let side = |k: usize| {
                let (mut sheet, axis) = (bounds, k / 2);
                (sheet.min[axis], sheet.max[axis]) = [[bounds.min, bounds.max][k % 2][axis]; 2].into();
                Shape::Box(sheet)
            };
            Ok(Shape::Union((0..6).map(side).collect()))
        }
        (Some(wall), None) => Ok(hollowed(reader, Shape::Box(bounds.grown(wall)), Shape::Box(bounds))),
    }
}

fn hollowed(reader: &Reader, mut shape: Shape, cavity: Shape) -> Shape {
    shape.trim(Cut { operation: Operation::Subtract, tool: cavity, place: reader.card.place() }.into());
    shape
}

/// The `inner` radius, unless there is none or it is zero.
fn inner(reader: &mut Reader, outer: f64) -> Result<Option<f64>> {
    let Some(word) = reader.option("inner")? else { return Ok(None) };
    let inner = reader.length_of(word)?;
    if !(0.0..outer).contains(&inner) {
        return Err(word.fault("the `inner` radius must lie between zero and the outer radius").into());
    }
    Ok((inner > 0.0).then_some(inner))
}

fn sphere(reader: &mut Reader) -> Result<Shape> {
    let (centre, radius) = (reader.point(POINT)?, radius(reader)?);
    Ok(Shape::Sphere { centre, radius, inner: inner(reader, radius)? })
}

fn ends(reader: &mut Reader, what: &str) -> Result<[Vec3; 2]> {
    let (start, end) = (reader.point(START)?, reader.point(END)?);
    if start == end {
        return Err(reader.card.fault(format!("this {what} has no length: its two ends are one point")).into());
    }
    Ok([start, end])
}

fn cylinder(reader: &mut Reader) -> Result<Shape> {
    let ([start, end], radius) = (ends(reader, "cylinder")?, radius(reader)?);
    let rod = |radius: f64| Shape::Cylinder { start, end, radius };
    Ok(inner(reader, radius)?.map_or(rod(radius), |inner| hollowed(reader, rod(radius), rod(inner))))
}

fn cone(reader: &mut Reader) -> Result<Shape> {
    let (mut ends, mut radii) = (ends(reader, "cone")?, [reader.length("r0")?, reader.length("r1")?]);
    let (tip, base) = if radii[0] < radii[1] { (0, 1) } else { (1, 0) };
    if radii[tip] < 0.0 || radii[base] == 0.0 {
        return Err(reader.card.fault("a cone's radii cannot be negative, and only one may be zero").into());
    } else if radii[0] == radii[1] {
        return Ok(Shape::Cylinder { start: ends[0], end: ends[1], radius: radii[0] });
    } else if let least = BLUNTEST_TIP * radii[base]
        && radii[tip] < least
    {
        ends[tip] += (ends[base] - ends[tip]) * ((least - radii[tip]) / (radii[base] - radii[tip]));
        radii[tip] = least;
    }
    Ok(Shape::Cone { ends, radii })
}

/// A cylinder for each straight run, and a ball at each bend.
fn wire(reader: &mut Reader) -> Result<Shape> {
    /// A point that is this near to a run, relative to the radius, is no bend.
    const STRAIGHT: f64 = 1e-9;
    let (radius, mut points) = (radius(reader)?, Vec::<Vec3>::new());
    while !reader.words.is_empty() {
        let next = reader.point(POINT)?;
        if matches!(points[..], [.., before, last] if to_segment(last, before, next).0 <= STRAIGHT * radius) {
            points.pop();
        }
        points.extend((points.last() != Some(&next)).then_some(next));
    }
    if points.len() < 2 {
        return Err(reader.with_usage(reader.card.fault("a wire needs at least two different points")));
    }
    let bends = &points[usize::from(points.first() != points.last())..points.len() - 1];
    let runs = points.windows(2).map(|ends| Shape::Cylinder { start: ends[0], end: ends[1], radius });
    Ok(Shape::union(runs.chain(bends.iter().map(|&centre| Shape::Sphere { centre, radius, inner: None })).collect()))
}
