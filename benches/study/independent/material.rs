//! Materials of every kind and contrast, and what they give in series.

use std::fmt;

use crate::structures::draft::Draft;

/// In F/m.
pub const EPSILON_0: f64 = 8.854_187_818_8e-12;

#[derive(Clone, Copy)]
pub struct Material {
    pub sigma: f64,
    pub epsr: f64,
}

impl Material {
    pub const AIR: Self = Self { sigma: 0.0, epsr: 1.0 };

    /// An insulator, a material like soil or brine, or one that hardly conducts.
    pub fn any(draft: &mut Draft) -> Self {
        let sigma = match draft.count(0..=5) {
            0 | 1 => 0.0,
            2 => draft.size(1e-14, 1e-3),
            _ => draft.size(0.01, 10.0),
        };
        Self { sigma, ..Self::insulator(draft) }
    }

    pub fn insulator(draft: &mut Draft) -> Self {
        let epsr = if draft.chance(0.2) { draft.size(20.0, 300.0) } else { draft.size(1.0, 12.0) };
        Self { sigma: 0.0, epsr }
    }

    /// G and C of materials in series, each with the impedance `shape`/(σ + sε). C is dY/ds at s = 0.
    pub fn series(parts: &[(Self, f64)]) -> [f64; 2] {
        let sum = |term: fn(Self) -> f64| parts.iter().map(|&(material, shape)| shape * term(material)).sum::<f64>();
        if parts.iter().any(|part| part.0.sigma == 0.0) {
            return [0.0, EPSILON_0 / sum(|material| f64::from(material.sigma == 0.0) / material.epsr)];
        }
        let conductance = sum(|material| material.sigma.recip()).recip();
        [conductance, EPSILON_0 * conductance.powi(2) * sum(|material| material.epsr / material.sigma.powi(2))]
    }
}

impl fmt::Display for Material {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "epsr={:e} sigma={:e}", self.epsr, self.sigma)
    }
}
