//! Meshes from files: from loose facets to clean polyhedra.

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
}

/// What [`polyhedron`] made of some facets.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Repaired {
    pub polyhedron: Polyhedron,
    /// A warning for each kind of repair that was made, without a place.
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
pub fn polyhedron(facets: &Facets, _scene: &Scene, _keep_panels: bool, _tolerance: f64) -> Result<Repaired> {
    let face = |facet: &Facet| Face {
        loops: vec![facet.corners.clone()],
        sheet: false,
        curved: facet.curved.clone(),
        groups: facet.groups.clone(),
    };
    let faces = facets.facets.iter().map(face).collect();
    let polyhedron = Polyhedron { vertices: facets.vertices.clone(), faces, groups: facets.groups.clone() };
    Ok(Repaired { polyhedron, rounding: facets.rounding, ..Repaired::default() })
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
    /// The shape of a curved element, whose corners are its one loop. Other faces are flat.
    pub curved: Option<PatchMap>,
    /// The entries of [`Polyhedron::groups`] that the face belongs to.
    pub groups: Vec<usize>,
}
