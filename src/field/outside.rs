//! The outside problem: Lρ = φ − φ_impressed, over every face that can carry charge.
//!
//! It is the sum of the paper's inside and outside equations, in which the double layer cancels.

use faer::Mat;
use rayon::prelude::*;

use super::impressed::Impressed;
use crate::kernel::Integrals;
use crate::mesh::{Coupling, Element, Mesh, Space, Unknown};
use crate::operator::{Basis, Hierarchy};

pub struct Outside<'a> {
    pub unknowns: Vec<Unknown>,
    pub single_layer: Box<dyn Hierarchy + 'a>,
    pub coupling: Coupling,
    /// The moments of the impressed potential, in volts.
    pub impressed: Option<Vec<f64>>,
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
        space: &Space,
        impressed: Option<(&Impressed, &Integrals)>,
        single_layer: Box<dyn Hierarchy + 'a>,
    ) -> Self {
        let (basis, unknowns) = basis(elements);
        let impressed = impressed.map(|(sources, integrals)| {
            let moments =
                elements.par_iter().map_init(|| integrals.worker(), |worker, e| sources.moments(worker, &e.panel));
            moments.flatten_iter().collect()
        });
        let coupling = Coupling::new(mesh, elements, &basis.starts, space);
        Self { unknowns, single_layer, coupling, impressed }
    }

    /// The moments of φ − φ_impressed. The impressed sources act in the column `driven` alone.
    pub fn loads(&self, potentials: &Mat<f64>, driven: Option<usize>) -> Mat<f64> {
        let mut loads = self.coupling.apply(potentials.as_ref());
        if let Some((column, impressed)) = driven.zip(self.impressed.as_ref()) {
            loads.col_as_slice_mut(column).iter_mut().zip(impressed).for_each(|(load, moment)| *load -= moment);
        }
        loads
    }
}
