//! The lengths and times that the tolerance and the bandwidth set.

use std::f64::consts::TAU;

use super::Wanted;
use crate::field::VACUUM_PERMITTIVITY;
use crate::layout::chip::{Chip, LayerId, LayerKind, Trapezoid};
use crate::layout::plane::{area, perimeter};

/// The relative permittivity of oxide, for guessing capacitance before it is known.
const OXIDE: f64 = 4.0;
/// The capacitance of one side of a wire for each unit of its length, over ε. It is about that of a wire between
/// neighbours at the least spacing, and twice that of a wire alone.
const FRINGE: f64 = 2.0;

pub struct Scales<'a> {
    pub chip: &'a Chip,
    pub tolerance: f64,
    /// The longest time constant that may be neglected: the tolerance over the angular bandwidth.
    pub instant: f64,
}

impl<'a> Scales<'a> {
    pub fn new(chip: &'a Chip, wanted: &Wanted) -> Self {
        let instant = if wanted.capacitance { wanted.tolerance / (TAU * wanted.bandwidth) } else { f64::INFINITY };
        Self { chip, tolerance: wanted.tolerance, instant }
    }

    /// A layer's sheet resistance. Wells have none.
    pub fn sheet(&self, layer: LayerId) -> f64 {
        if let LayerKind::Metal { sheet } = self.chip.layers[layer as usize].kind { sheet } else { 0.0 }
    }

    /// In grid steps, and at least one.
    pub fn thickness(&self, layer: LayerId) -> f64 {
        let [bottom, top] = self.chip.layers[layer as usize].z;
        ((top - bottom) / self.chip.grid).max(1.0)
    }

    /// A guess at the capacitance of some metal, with a plane as far away as it is thick.
    pub fn farads(&self, layer: LayerId, area: f64, perimeter: f64) -> f64 {
        OXIDE * VACUUM_PERMITTIVITY * self.chip.grid * (area / self.thickness(layer) + FRINGE * perimeter)
    }

    /// The length of this metal, in grid steps, that may be lumped. A π section of it errs by ωRC/6.
    pub fn reach(&self, layer: LayerId, shapes: &[Trapezoid]) -> f64 {
        let per_area = self.farads(layer, area(shapes), perimeter(shapes)) / area(shapes);
        (6.0 * self.instant / (self.sheet(layer) * per_area)).sqrt()
    }
}
