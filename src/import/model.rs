//! What a bare geometry file states: panels, whose they are, and the permittivity beside them.

use std::fmt;

use super::fields::Parsed;
use super::strata::Strata;
use crate::diagnostic::{Diagnostic, Place};
use crate::geometry::Vec3;
use crate::geometry::facets::Facets;

/// Permittivities that differ by less than this share are one value, rounded differently.
const SAME_PERMITTIVITY: f64 = 1e-5;

/// A relative permittivity, `real` − j·`loss`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Permittivity {
    pub real: f64,
    pub loss: f64,
}

impl Permittivity {
    pub const VACUUM: Self = Self { real: 1.0, loss: 0.0 };

    pub fn matches(self, other: Self) -> bool {
        let near = |a: f64, b: f64| (a - b).abs() <= SAME_PERMITTIVITY * a.max(b);
        near(self.real, other.real) && near(self.loss, other.loss)
    }
}

impl fmt::Display for Permittivity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.loss == 0.0 { write!(f, "{}", self.real) } else { write!(f, "{}-j{}", self.real, self.loss) }
    }
}

/// What one line of a list says of its panels.
#[derive(Clone, Debug)]
pub struct Boundary {
    pub place: Place,
    /// On the side of the reference point, or outside a conductor.
    pub outer: Permittivity,
    /// On the other side of an interface.
    pub inner: Option<Permittivity>,
}

impl Boundary {
    pub fn permittivities(&self) -> impl Iterator<Item = Permittivity> + use<> {
        [self.outer].into_iter().chain(self.inner)
    }
}

/// What is known of a facet besides its shape.
#[derive(Clone, Copy, Debug, Default)]
pub struct Panel {
    pub boundary: usize,
    /// A point on the outer side of an interface.
    pub reference: Vec3,
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    /// The groups are the conductors, and a facet in none is a dielectric interface.
    pub facets: Facets,
    /// One for each facet.
    pub panels: Vec<Panel>,
    pub boundaries: Vec<Boundary>,
    /// Where each conductor first appears.
    pub conductors: Vec<Place>,
    /// Whether this is a cross-section, whose facets are segments in the plane z = 0.
    pub planar: bool,
    /// The open interfaces that have been continued, if any.
    pub strata: Option<Strata>,
    /// What was doubtful in the file's lines.
    pub warnings: Vec<Diagnostic>,
}

impl Model {
    /// Conductors in vacuum.
    pub fn in_vacuum(facets: Facets, place: &Place) -> Self {
        Self {
            panels: vec![Panel::default(); facets.facets.len()],
            boundaries: vec![Boundary { place: place.clone(), outer: Permittivity::VACUUM, inner: None }],
            conductors: vec![place.clone(); facets.groups.len()],
            facets,
            ..Self::default()
        }
    }

    pub fn scale(&mut self, unit: f64) {
        self.facets.scale(unit);
        self.panels.iter_mut().for_each(|panel| panel.reference = panel.reference * unit);
    }

    pub fn boundary(&self, facet: usize) -> &Boundary {
        &self.boundaries[self.panels[facet].boundary]
    }

    pub fn conductor(&self, facet: usize) -> Option<usize> {
        self.facets.facets[facet].groups.first().copied()
    }

    /// The facets, to serve as a deck's shape. The fault follows the file's name.
    pub fn only_conductors(&self) -> Parsed<&Facets> {
        let hint = "give the file to `ohmcap extract` as it is, or name one of its panel files here";
        if self.planar {
            Err(Diagnostic::new("is a 2D file, which cannot be a shape").hint("give it to `ohmcap extract` as it is"))
        } else if self.boundaries.iter().any(|boundary| boundary.inner.is_some()) {
            Err(Diagnostic::new("has dielectric interfaces, which a shape cannot hold").hint(hint))
        } else {
            Ok(&self.facets)
        }
    }
}
