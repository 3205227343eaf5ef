//! Meshes from files: from loose facets to clean polyhedra.

use super::{PatchMap, Vec3};

/// Facets as a file gives them, in metres.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Facets {
    pub vertices: Vec<Vec3>,
    /// Polygons, as indices into `vertices`.
    pub polygons: Vec<Vec<usize>>,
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
