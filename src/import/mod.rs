//! Readers for geometry files, one module for each format.

use std::path::Path;

use crate::diagnostic::{Diagnostic, Place, Result};
use crate::geometry::Scene;
use crate::geometry::facets::Facets;

/// A bare geometry file: perfect conductors, each one node.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Imported {
    pub scene: Scene,
    /// The names of the nodes, starting with node 0.
    pub nodes: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

/// Reads the shape `mesh FILE [group=…]` of the card at `place`. `unit` is the file's length unit in metres.
pub fn mesh(path: &Path, _group: Option<&str>, _unit: f64, place: &Place) -> Result<Facets> {
    Err(Diagnostic::new(format!("cannot read the mesh {}", path.display())).at(place).into())
}

/// Reads `bytes`, the content of the file at `path`, if they are a geometry file. `None` means that they are a deck.
pub fn bare(_path: &Path, _bytes: &[u8], _unit: f64) -> Result<Option<Imported>> {
    Ok(None)
}
