//! The shapes that come from files: `mesh` and `gds`.

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::outlines;
use super::reader::Reader;
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::geometry::Isometry;
use crate::geometry::facets::Facets;
use crate::geometry::shape::{Outline, Shape};
use crate::import::MeshFile;
use crate::text;

/// A layer of a GDSII or OASIS file, as a card asks for it.
#[derive(Clone, Debug, PartialEq)]
pub struct DrawnLayer {
    pub file: PathBuf,
    pub top: Option<String>,
    /// The layer's number and its datatype.
    pub layer: [u32; 2],
    /// The low and high corners of the rectangle outside which nothing is taken, in metres.
    pub window: Option<[[f64; 2]; 2]>,
    /// Whether what is wanted is the window less the layer.
    pub is_negative: bool,
}

/// Gives each island of such a layer, of which there is at least one.
pub type LayerReader = fn(&DrawnLayer) -> Result<Vec<Outline>>;

/// The files read so far, which all cards and all points of a sweep share.
#[derive(Default)]
pub struct ShapeFiles {
    meshes: Mutex<FxHashMap<PathBuf, Result<Mesh>>>,
    layers: Mutex<Vec<(DrawnLayer, Result<Islands>)>>,
    pub layer_reader: Option<LayerReader>,
}

type Islands = Arc<[Outline]>;

struct Mesh {
    file: MeshFile,
    /// The facets of each group that was asked for.
    shapes: FxHashMap<Option<String>, Arc<Facets>>,
}

impl fmt::Debug for ShapeFiles {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("ShapeFiles").finish_non_exhaustive()
    }
}

fn file(reader: &mut Reader) -> Result<(PathBuf, Place)> {
    let name = reader.word("the file")?;
    Ok((text::locate(&reader.card.origin.folder, name.unquoted()), name.place()))
}

impl ShapeFiles {
    pub fn new(layer_reader: Option<LayerReader>) -> Self {
        Self { layer_reader, ..Self::default() }
    }

    pub fn mesh(&self, reader: &mut Reader) -> Result<Shape> {
        let (path, place) = file(reader)?;
        let group = reader.option("group")?.map(|group| group.unquoted().to_owned());
        let mut known = self.meshes.lock().unwrap_or_else(PoisonError::into_inner);
        let read = || Ok(Mesh { file: MeshFile::read(&path, &place)?, shapes: FxHashMap::default() });
        let identity = path.canonicalize().unwrap_or_else(|_| path.clone());
        let mesh = known.entry(identity).or_insert_with(read).as_mut().map_err(|error| error.clone())?;
        if !mesh.shapes.contains_key(&group) {
            let facets = mesh.file.shape(group.as_deref(), reader.site.parameters.unit.metres, &place)?;
            mesh.shapes.insert(group.clone(), Arc::new(facets));
        }
        Ok(Shape::Mesh(mesh.shapes[&group].clone()))
    }

    pub fn layer(&self, reader: &mut Reader) -> Result<Shape> {
        let (file, place) = file(reader)?;
        let (layer, z) = (layer_numbers(reader)?, outlines::heights(reader)?);
        let top = reader.option("top")?.map(|cell| cell.unquoted().to_owned());
        let (window, is_negative) = match (reader.option("window")?, reader.option("negative")?) {
            (Some(_), Some(both)) => {
                return Err(both.fault("`negative` gives the window, so leave out `window`").into());
            }
            (window, negative) => (window.or(negative), negative.is_some()),
        };
        let window = window.map(|value| reader.list(value, "(x0 y0 x1 y1)", rectangle)).transpose()?;
        let islands = self.islands(DrawnLayer { file, top, layer, window, is_negative }, &place)?;
        let mut chosen = Vec::new();
        for [_, value] in reader.repeated(&["at"]) {
            let point = reader.list(value, "at=(x y)", outlines::point)?;
            let hint = "the point must be inside the metal, in the layout's coordinates and the deck's unit";
            let missing = || value.fault(format!("the layer has no island at {value}")).hint(hint);
            chosen.push(islands.iter().position(|island| island.holds(point)).ok_or_else(missing)?);
        }
        let is_chosen = |k: &usize| chosen.is_empty() || chosen.contains(k);
        let frame = Box::new(Isometry::IDENTITY);
        let extruded = |k: usize| Shape::Extrusion { z, outline: islands[k].clone().into(), frame: frame.clone() };
        Ok(Shape::union((0..islands.len()).filter(is_chosen).map(extruded).collect()))
    }

    fn islands(&self, layer: DrawnLayer, place: &Place) -> Result<Islands> {
        let known = || self.layers.lock().unwrap_or_else(PoisonError::into_inner);
        let read = self.layer_reader.ok_or_else(|| Diagnostic::new("no layout can be read here").at(place))?;
        // The lock is not held while reading, which waits for threads that may be at this very place.
        let earlier = known().iter().find(|(other, _)| *other == layer).map(|(_, islands)| islands.clone());
        let islands = earlier.unwrap_or_else(|| {
            let islands = read(&layer).map(Islands::from);
            known().push((layer, islands.clone()));
            islands
        });
        islands.map_err(|error| Vec::from_iter(error.faults.into_iter().map(|fault| fault.at(place))).into())
    }
}

fn layer_numbers(reader: &mut Reader) -> Result<[u32; 2]> {
    let word = reader.word("the layer")?;
    let (layer, datatype) = word.text.split_once('/').unwrap_or((word.text, "0"));
    let numbers = layer.parse().ok().zip(datatype.parse().ok());
    numbers.map(Into::into).ok_or_else(|| reader.with_usage(word.fault(format!("{word} is not a layer, such as 1/0"))))
}

fn rectangle(reader: &mut Reader) -> Result<[[f64; 2]; 2]> {
    let ([x0, y0], [x1, y1]) = (outlines::point(reader)?, outlines::point(reader)?);
    Ok([[x0.min(x1), y0.min(y1)], [x0.max(x1), y0.max(y1)]])
}
