//! The outside problem: Lρ = φ − φ_impressed, over every face that can carry charge.
//!
//! It is the paper's outside equation (10) less its inside equation (9), in which the double layer cancels.

use super::Forms;
use super::impressed::Forcing;
use crate::mesh::{Coupling, Element, Mesh, Space, Unknown};
use crate::operator::{Basis, Hierarchy};

pub struct Outside<'a> {
    pub unknowns: Vec<Unknown>,
    pub single_layer: Box<dyn Hierarchy + 'a>,
    pub coupling: Coupling,
    /// What impressed sources add.
    pub forcings: Forms<Option<Forcing>>,
}

pub fn basis(elements: &[Element]) -> (Basis<'_>, Vec<Unknown>) {
    let unknowns: Vec<Unknown> = elements.iter().enumerate().flat_map(|(k, element)| element.unknowns(k)).collect();
    let panels = elements.iter().map(|element| &element.panel).collect();
    (Basis::new(panels, unknowns.iter().map(|unknown| unknown.depth).collect()), unknowns)
}

impl<'a> Outside<'a> {
    pub fn new(
        mesh: &Mesh,
        elements: &[Element],
        (basis, unknowns): (Basis, Vec<Unknown>),
        space: &Space,
        forcings: Forms<Option<Forcing>>,
        single_layer: Box<dyn Hierarchy + 'a>,
    ) -> Self {
        let coupling = Coupling::new(mesh, elements, &basis.starts, space);
        Self { unknowns, single_layer, coupling, forcings }
    }
}
