//! Readers for geometry files, one module for each format.

mod air;
mod assemble;
mod conductors;
mod fastcap;
mod fields;
mod foreign;
mod format;
mod gmsh;
mod model;
mod obj;
mod outline;
mod patran;
mod regions;
mod section;
mod stl;
mod strata;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use format::{Content, Format};
use model::Model;

use crate::diagnostic::{Diagnostic, Error, Place, Result};
use crate::geometry::Scene;
use crate::geometry::facets::Facets;
use crate::geometry::section::Section;
use crate::text;

/// A complex permittivity names no frequency. Its loss is reported as the conductance at this one, 1 GHz.
pub const LOSS_RADIANS: f64 = std::f64::consts::TAU * 1e9;
pub const LOSS_WARNING: &str =
    "complex permittivities name no frequency, so their loss is given as the conductance at 1 GHz";

/// A bare geometry file: perfect conductors, each one node.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Imported {
    pub scene: Scene,
    /// What a 2D file has instead of a scene.
    pub section: Option<Section>,
    /// ε″ of the medium and of each dielectric, or nothing if all are zero.
    pub losses: Vec<f64>,
    /// The names of the nodes, starting with node 0.
    pub nodes: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

/// Reads `bytes`, the content of the file at `path`, if they are a geometry file. `None` means that they are a deck.
pub fn bare(path: &Path, bytes: &[u8], unit: f64) -> Result<Option<Imported>> {
    let Some(file) = MeshFile::parse(path, bytes)? else { return Ok(None) };
    let place = Place::file(file.name);
    let mut warnings = Vec::new();
    let mut model = match file.geometry {
        Geometry::Panels(model) => model,
        Geometry::Surfaces(facets) => {
            warnings.extend(air::on_cavities(air::cavities(&facets), &place));
            conductors::of_groups(facets, &place, &mut warnings)
        }
        Geometry::Gmsh(mesh) => {
            let (facets, warning) = air::conductors(&mesh, &place);
            warnings.extend(warning);
            conductors::of_groups(facets, &place, &mut warnings)
        }
    };
    if model.conductors.is_empty() {
        return Err(Diagnostic::new("the file holds no conductor").at(&place).into());
    }
    warnings.append(&mut model.warnings);
    model.scale(unit);
    if model.boundaries.iter().any(|boundary| boundary.permittivities().any(|value| value.loss > 0.0)) {
        warnings.push(Diagnostic::new(LOSS_WARNING).at(&place).hint("at any other frequency, scale it in proportion"));
    }
    let nodes = ["0".to_owned()].into_iter().chain(model.facets.groups.iter().cloned()).collect();
    if model.planar {
        let section = Some(section::section(&model, &place, &mut warnings)?);
        return Ok(Some(Imported { section, nodes, warnings, ..Imported::default() }));
    }
    let mut imported = Imported { nodes, ..assemble::scene(&model, &place)? };
    imported.warnings.splice(0..0, warnings);
    Ok(Some(imported))
}

/// A geometry file, from which any number of shapes can be taken.
pub struct MeshFile {
    name: Arc<str>,
    geometry: Geometry,
}

enum Geometry {
    Panels(Model),
    Surfaces(Facets),
    Gmsh(gmsh::Mesh),
}

impl MeshFile {
    /// Reads the file that the card at `place` names.
    pub fn read(path: &Path, place: &Place) -> Result<Self> {
        let bytes = text::read(path, text::LARGEST_GEOMETRY_FILE).map_err(|fault| fault.at(place))?;
        let unknown = || {
            let hint = "the formats are Gmsh, STL, OBJ, FastCap, FasterCap and Patran neutral";
            Diagnostic::new(format!("`{}` is in no known mesh format", path.display())).at(place).hint(hint)
        };
        let with_card = |error: Error| error.faults.into_iter().map(|fault| fault.at(place)).collect::<Vec<_>>();
        Ok(Self::parse(path, &bytes).map_err(with_card)?.ok_or_else(unknown)?)
    }

    fn parse(path: &Path, bytes: &[u8]) -> Result<Option<Self>> {
        let name: Arc<str> = path.display().to_string().into();
        let geometry = match format::recognise(&name, bytes) {
            None => return Ok(None),
            Some(Content::Foreign(refusal)) => return Err(refusal.into()),
            Some(Content::BinaryGmsh) => Geometry::Gmsh(gmsh::read(&name, bytes)?),
            Some(Content::BinaryStl) => Geometry::Surfaces(stl::binary(&name, bytes)?),
            Some(Content::Text(Format::Gmsh, source)) => Geometry::Gmsh(gmsh::read(&name, source.text.as_bytes())?),
            Some(Content::Text(Format::Stl, source)) => Geometry::Surfaces(stl::text(&source)?),
            Some(Content::Text(Format::Obj, source)) => Geometry::Surfaces(obj::read(&source)?),
            Some(Content::Text(Format::FastCap | Format::Patran, source)) => {
                Geometry::Panels(fastcap::read(path, source)?)
            }
        };
        Ok(Some(Self { name, geometry }))
    }

    /// The facets of one group, or all, in metres. `unit` is the file's length unit in metres.
    pub fn shape(&self, group: Option<&str>, unit: f64, place: &Place) -> Result<Facets> {
        let shape = match &self.geometry {
            Geometry::Panels(model) => model.only_conductors().and_then(|facets| select(facets, group)),
            Geometry::Surfaces(facets) => select(facets, group),
            Geometry::Gmsh(mesh) => mesh.shape(group),
        };
        let about = |fault: Diagnostic| Diagnostic { message: format!("`{}` {}", self.name, fault.message), ..fault };
        let mut facets = shape.map_err(|fault| about(fault).at(place))?;
        if facets.facets.is_empty() {
            let what = group.map_or(String::new(), |group| format!(" in the group `{group}`"));
            return Err(about(Diagnostic::new(format!("has no surface or volume elements{what}"))).at(place).into());
        }
        facets.scale(unit);
        Ok(facets)
    }
}

fn select(facets: &Facets, group: Option<&str>) -> std::result::Result<Facets, Diagnostic> {
    let Some(group) = group else { return Ok(facets.clone()) };
    let wanted = group.to_lowercase();
    let named: Vec<bool> = facets.groups.iter().map(|name| name.to_lowercase() == wanted).collect();
    if !named.contains(&true) {
        return Err(unknown_group(group, &facets.groups));
    }
    let chosen =
        (0..facets.facets.len()).filter(|&facet| facets.facets[facet].groups.iter().any(|&group| named[group]));
    Ok(facets.subset_with_groups(chosen))
}

/// The fault follows the file's name.
fn unknown_group(group: &str, known: &[String]) -> Diagnostic {
    const LISTED: usize = 12;
    let hint = match known.len() {
        0 => "it has no groups: leave `group=` out".to_owned(),
        1..=LISTED => format!("its groups are {}", known.join(", ")),
        _ => format!("its groups are {}, …", known[..LISTED].join(", ")),
    };
    Diagnostic::new(format!("has no group `{group}`")).hint(hint).suggest(group, known)
}
