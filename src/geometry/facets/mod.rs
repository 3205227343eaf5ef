//! Meshes from files: from loose facets to clean polyhedra.

mod bodies;
mod cells;
mod flatten;
mod merge;
mod polygon;
mod polyhedron;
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

use rustc_hash::FxHashMap;

pub use bodies::bodies;
pub use cells::{Cells, UNBOUNDED};
pub use polygon::Measure;
pub use polyhedron::{Face, Polyhedron, Repaired, polyhedron};
pub use repairs::spell;
pub use soup::Soup;

use super::{PatchMap, Vec3};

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
        self.transform(|vector| vector * factor, Vec3::ZERO);
        self.rounding *= factor;
    }

    /// Applies p ↦ linear(p) + shift.
    pub(super) fn transform(&mut self, linear: impl Fn(Vec3) -> Vec3, shift: Vec3) {
        self.vertices.iter_mut().for_each(|vertex| *vertex = linear(*vertex) + shift);
        for map in self.facets.iter_mut().filter_map(|facet| facet.curved.as_mut()) {
            *map = map.transformed(&linear, shift);
        }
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
