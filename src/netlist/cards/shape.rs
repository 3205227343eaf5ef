//! The shapes of bodies, and the places of terminals on them.

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::reader::Reader;
use crate::diagnostic::Result;
use crate::geometry::Bounds;
use crate::geometry::facets::Facets;
use crate::geometry::scene::{Selection, Shape};
use crate::import::MeshFile;
use crate::text;

pub const POINT: [&str; 3] = ["x", "y", "z"];
pub const START: [&str; 3] = ["x0", "y0", "z0"];
pub const END: [&str; 3] = ["x1", "y1", "z1"];

/// The mesh files read so far, which all cards and all points of a sweep share.
#[derive(Default)]
pub struct Meshes(Mutex<FxHashMap<PathBuf, Result<Mesh>>>);

struct Mesh {
    file: MeshFile,
    /// The facets of each group that was asked for.
    shapes: FxHashMap<Option<String>, Arc<Facets>>,
}

impl fmt::Debug for Meshes {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Meshes").finish_non_exhaustive()
    }
}

impl Meshes {
    fn read(&self, reader: &mut Reader) -> Result<Shape> {
        let name = reader.word("the file")?;
        let (path, place) = (text::locate(&reader.card.origin.folder, name.unquoted()), name.place());
        let group = reader.option("group")?.map(|group| group.unquoted().to_owned());
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let read = || Ok(Mesh { file: MeshFile::read(&path, &place)?, shapes: FxHashMap::default() });
        let identity = path.canonicalize().unwrap_or_else(|_| path.clone());
        let mesh = known.entry(identity).or_insert_with(read).as_mut().map_err(|error| error.clone())?;
        if !mesh.shapes.contains_key(&group) {
            let facets = mesh.file.shape(group.as_deref(), reader.site.parameters.unit.metres, &place)?;
            mesh.shapes.insert(group.clone(), Arc::new(facets));
        }
        Ok(Shape::Mesh(mesh.shapes[&group].clone()))
    }
}

pub fn shape(reader: &mut Reader, meshes: &Meshes) -> Result<Shape> {
    type Read<'r> = &'r dyn Fn(&mut Reader) -> Result<Shape>;
    let (usage, read): (_, Read) = match reader.choice("shape", &["box", "sphere", "cylinder", "prism", "mesh"])? {
        "box" => ("box x0 y0 z0 x1 y1 z1", &cuboid),
        "sphere" => ("sphere x y z r [inner=r]", &sphere),
        "cylinder" => ("cylinder x0 y0 z0 x1 y1 z1 r", &cylinder),
        "prism" => ("prism z0 z1 x y x y x y ...", &prism),
        _ => ("mesh FILE [group=NAME]", &|reader| meshes.read(reader)),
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
    Ok(Shape::Box(bounds))
}

fn sphere(reader: &mut Reader) -> Result<Shape> {
    let (centre, radius) = (reader.point(POINT)?, radius(reader)?);
    let Some(word) = reader.option("inner")? else { return Ok(Shape::Sphere { centre, radius, inner: None }) };
    let inner = reader.length_of(word)?;
    if !(0.0..radius).contains(&inner) {
        return Err(word.fault("the `inner` radius must lie between zero and the outer radius").into());
    }
    Ok(Shape::Sphere { centre, radius, inner: (inner > 0.0).then_some(inner) })
}

fn cylinder(reader: &mut Reader) -> Result<Shape> {
    let (start, end, radius) = (reader.point(START)?, reader.point(END)?, radius(reader)?);
    if start == end {
        return Err(reader.card.fault("this cylinder has no length: its two ends are one point").into());
    }
    Ok(Shape::Cylinder { start, end, radius })
}

fn prism(reader: &mut Reader) -> Result<Shape> {
    let (z0, z1) = (reader.length("z0")?, reader.length("z1")?);
    let mut outline = Vec::new();
    while !reader.words.is_empty() {
        outline.push([reader.length("x")?, reader.length("the last corner's y")?]);
    }
    // Layout tools close a polygon by repeating its first corner.
    outline.dedup();
    if outline.len() > 1 && outline.first() == outline.last() {
        outline.pop();
    }
    if outline.len() < 3 {
        return Err(reader.with_usage(reader.card.fault("a prism needs at least three different corners")));
    }
    Ok(Shape::Prism { z: [z0.min(z1), z0.max(z1)], outline })
}
