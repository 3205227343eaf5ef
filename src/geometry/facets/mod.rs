//! Meshes from files: from loose facets to clean polyhedra.

mod bodies;
mod cells;
mod flatten;
mod merge;
mod polygon;
mod rays;
mod repairs;
mod shells;
mod simplify;
mod solid;
mod soup;
mod stitch;
mod straighten;
mod subspace;
#[cfg(test)]
pub mod tests;

use rustc_hash::{FxHashMap, FxHashSet};

pub use bodies::bodies;
pub use cells::{Cells, UNBOUNDED};
pub use polygon::{Measure, spell, to_segment};
pub use soup::Soup;

use super::scene::Selection;
use super::{PatchMap, Scene, Vec3};
use crate::diagnostic::{Diagnostic, Result};

/// Facets as a file gives them, in metres.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Facets {
    pub vertices: Vec<Vec3>,
    pub facets: Vec<Facet>,
    /// The names of surface groups. A Gmsh group is listed twice: by name and by tag.
    pub groups: Vec<String>,
    /// How far the file's number format may have moved a coordinate.
    pub rounding: f64,
    /// Whether closed surfaces are sheets too, as a shield round another conductor is.
    pub hollow: bool,
    /// Whether the format asks for outward winding, so that any other is worth a note.
    pub wound: bool,
}

/// One polygon or curved element.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Facet {
    /// Indices into [`Facets::vertices`], wound either way.
    pub corners: Vec<usize>,
    /// The shape of a curved element, with the corners in the order of [`PatchMap::bilinear`].
    /// A triangle's third corner is the collapsed side v = 1.
    pub curved: Option<PatchMap>,
    /// The entries of [`Facets::groups`] that the facet belongs to.
    pub groups: Vec<usize>,
}

impl Facets {
    /// Flat polygons whose coordinates are exact.
    pub fn of_polygons(vertices: Vec<Vec3>, polygons: impl IntoIterator<Item = Vec<usize>>) -> Self {
        let facets = polygons.into_iter().map(|corners| Facet { corners, ..Facet::default() }).collect();
        Self { vertices, facets, ..Self::default() }
    }

    /// Some of the facets, in no group, with only the vertices that they use.
    pub fn subset(&self, chosen: impl IntoIterator<Item = usize>) -> Self {
        self.with_facets(chosen.into_iter().map(|k| Facet { groups: Vec::new(), ..self.facets[k].clone() }).collect())
    }

    /// Some of the facets, still in their groups.
    pub fn subset_with_groups(&self, chosen: impl IntoIterator<Item = usize>) -> Self {
        let subset = self.with_facets(chosen.into_iter().map(|k| self.facets[k].clone()).collect());
        Self { groups: self.groups.clone(), ..subset }
    }

    fn with_facets(&self, mut facets: Vec<Facet>) -> Self {
        let vertices = used_vertices(&self.vertices, facets.iter_mut().flat_map(|facet| &mut facet.corners));
        Self { vertices, facets, rounding: self.rounding, wound: self.wound, ..Self::default() }
    }

    pub fn scale(&mut self, factor: f64) {
        self.vertices.iter_mut().for_each(|vertex| *vertex = *vertex * factor);
        for map in self.facets.iter_mut().filter_map(|facet| facet.curved.as_mut()) {
            *map = map.transformed(|vector| vector * factor, Vec3::ZERO);
        }
        self.rounding *= factor;
    }
}

/// What [`polyhedron`] made of some facets.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Repaired {
    pub polyhedron: Polyhedron,
    /// Warnings that tell of the repairs, without a place.
    pub notes: Vec<Diagnostic>,
    /// The relative error in G and C that simplifying may have caused.
    pub shape_error: f64,
    /// A point on the rim of an open surface, if any face is a sheet.
    pub hole: Option<Vec3>,
    /// How far vertices may lie from where their author meant them, in metres.
    pub rounding: f64,
}

/// Repairs facets and, unless `keep_panels`, merges and simplifies them as far as `tolerance` and the gaps to the rest
/// of `scene` allow. Faults carry no place.
pub fn polyhedron(facets: &Facets, scene: &Scene, keep_panels: bool, tolerance: f64) -> Result<Repaired> {
    let mut soup = Soup::new(facets, false);
    let slack = solid::resolve(&mut soup);
    if soup.polygons.is_empty() {
        return Err(Diagnostic::new("the mesh has no facet with any area").into());
    }
    let hole = soup.hole();
    let selected = selected_groups(facets, scene);
    soup.polygons.iter_mut().for_each(|polygon| polygon.groups.retain(|&group| selected[group]));
    let (notes, mut shape_error) = (soup.notes(), 0.0);
    let mut areas = match keep_panels {
        true => (0..soup.polygons.len()).map(|polygon| vec![polygon]).collect(),
        false => merge::flat_areas(&soup, slack),
    };
    if let Some(coarse) = (!keep_panels).then(|| simplify::simplify(&soup, &areas, scene, tolerance)).flatten() {
        (soup, areas, shape_error) = (coarse.soup, coarse.areas, coarse.error);
    }
    let faces = merge::faces(&soup, areas);
    let mut polyhedron = Polyhedron { vertices: soup.vertices, faces, groups: facets.groups.clone() };
    if !keep_panels {
        straighten::drop_collinear_vertices(&mut polyhedron, slack);
        flatten::flatten(&mut polyhedron, slack);
    }
    polyhedron.drop_unused_vertices();
    Ok(Repaired { polyhedron, notes, shape_error, hole, rounding: soup.rounding.min(slack) })
}

/// Which groups a terminal names. The borders of the others mean nothing, and would only keep facets from merging.
fn selected_groups(facets: &Facets, scene: &Scene) -> Vec<bool> {
    if facets.groups.is_empty() {
        return Vec::new();
    }
    let terminals = scene.conductors.iter().flat_map(|conductor| &conductor.terminals);
    let named: FxHashSet<String> = terminals
        .filter_map(|terminal| match &terminal.selection {
            Selection::Group(name) => Some(name.to_lowercase()),
            _ => None,
        })
        .collect();
    facets.groups.iter().map(|group| named.contains(&group.to_lowercase())).collect()
}

/// A repaired surface: welded, free of T-junctions, with coplanar facets merged.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polyhedron {
    pub vertices: Vec<Vec3>,
    pub faces: Vec<Face>,
    /// The names of surface groups, which `group` terminals select.
    pub groups: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Face {
    /// The outline, anticlockwise seen from outside the solid, then any holes, clockwise.
    pub loops: Vec<Vec<usize>>,
    /// Whether the face is part of an open surface, and so bounds no volume.
    pub sheet: bool,
    /// The closed shell with its cavities, or the sheet, that the face is part of. Bodies may touch or overlap.
    pub body: usize,
    /// The shape of a curved element, whose corners are its one loop. Other faces are flat.
    pub curved: Option<PatchMap>,
    /// The entries of [`Polyhedron::groups`] that the face belongs to.
    pub groups: Vec<usize>,
}

impl Polyhedron {
    fn drop_unused_vertices(&mut self) {
        let corners = self.faces.iter_mut().flat_map(|face| face.loops.iter_mut().flatten());
        self.vertices = used_vertices(&self.vertices, corners);
    }
}

/// The vertices that `corners` use, to which the corners are then renumbered.
pub fn used_vertices<'a>(vertices: &[Vec3], corners: impl Iterator<Item = &'a mut usize>) -> Vec<Vec3> {
    let (mut used, mut numbers) = (Vec::new(), FxHashMap::default());
    for corner in corners {
        *corner = *numbers.entry(*corner).or_insert_with(|| {
            used.push(vertices[*corner]);
            used.len() - 1
        });
    }
    used
}
