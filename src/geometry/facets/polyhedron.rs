//! The stages that make a clean polyhedron of loose facets, and what they give.

use rustc_hash::FxHashSet;

use super::{Facets, Soup, flatten, merge, simplify, solid, straighten, used_vertices};
use crate::diagnostic::{Diagnostic, Result};
use crate::geometry::scene::Selection;
use crate::geometry::{PatchMap, Scene, Vec3};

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
    let named: FxHashSet<String> = scene
        .terminals()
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
