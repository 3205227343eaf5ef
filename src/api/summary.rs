//! What a deck holds, as `check` reports it.

use serde::Serialize;

use super::Deck;
use crate::diagnostic::{Diagnostic, Result};
use crate::geometry::scene::Conductor;
use crate::geometry::{Bounds, PatchMap, Surface};
use crate::model::Pins;

/// The intervals along each side of a curved patch at which its extent is sampled.
const SAMPLES: usize = 32;

/// A description of a valid deck. Lengths are metres.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The deck's title.
    pub title: String,
    /// The unit in which lengths were written.
    pub units: String,
    /// The sides of the box round all conductors.
    pub size: [f64; 3],
    /// The number of panels before refinement.
    pub panels: usize,
    /// The pins that an extraction would have.
    #[serde(rename = "nodes")]
    pub pins: Vec<String>,
    /// The conductors, in the deck's order.
    pub conductors: Vec<ConductorSummary>,
    /// The names of the dielectric bodies and layers.
    pub dielectrics: Vec<String>,
    /// The number of circuit elements, with subcircuits expanded.
    pub elements: usize,
    /// The analysis cards.
    pub analyses: Vec<String>,
    /// What was doubtful in the geometry, or was repaired.
    #[serde(skip)]
    pub warnings: Vec<Diagnostic>,
}

/// One conductor of a [`Summary`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ConductorSummary {
    /// Its name.
    pub name: String,
    /// The number of shapes in its union.
    pub parts: usize,
    /// The distinct conductivities of its resistive parts, in S/m. A perfect conductor has none.
    pub conductivities: Vec<f64>,
    /// The node of each terminal.
    pub terminals: Vec<String>,
    /// The lowest corner of the box round it.
    pub min: [f64; 3],
    /// The highest corner of that box.
    pub max: [f64; 3],
}

impl Summary {
    pub(super) fn new(deck: &Deck, surface: &Surface) -> Result<Self> {
        let deck = &deck.netlist;
        let mut extents = vec![Bounds::EMPTY; deck.scene.conductors.len()];
        for patch in &surface.patches {
            if let Some(conductor) = patch.conductor {
                extents[conductor] = extents[conductor].union(&extent(&patch.map, surface));
            }
        }
        let pins = Pins::new(&deck.scene, surface, &deck.circuit.charges)?;
        Ok(Self {
            title: deck.title.clone(),
            units: deck.unit.name.into(),
            size: extents.iter().copied().reduce(|a, b| a.union(&b)).map_or([0.0; 3], |all| all.size().0),
            panels: surface.patches.len(),
            pins: pins.nodes.iter().map(|&node| deck.circuit.nodes[node].clone()).collect(),
            conductors: deck.scene.conductors.iter().zip(&extents).map(ConductorSummary::new).collect(),
            dielectrics: deck.scene.dielectrics.iter().map(|dielectric| dielectric.name.clone()).collect(),
            elements: deck.circuit.elements.len() + deck.devices.len(),
            analyses: deck.analyses.iter().map(|analysis| analysis.text.clone()).collect(),
            warnings: surface.notes.clone(),
        })
    }
}

impl ConductorSummary {
    fn new((conductor, extent): (&Conductor, &Bounds)) -> Self {
        let mut conductivities: Vec<f64> = conductor.parts.iter().map(|part| part.material.sigma).collect();
        conductivities.retain(|sigma| sigma.is_finite());
        conductivities.sort_by(f64::total_cmp);
        conductivities.dedup();
        Self {
            name: conductor.name.clone(),
            parts: conductor.parts.len(),
            conductivities,
            terminals: conductor.terminals.iter().map(|terminal| terminal.name.clone()).collect(),
            min: extent.min.0,
            max: extent.max.0,
        }
    }
}

/// The box round a patch, in metres.
fn extent(map: &PatchMap, surface: &Surface) -> Bounds {
    let [across, along] = map.degree().map(|degree| if degree > 1 { SAMPLES } else { 1 });
    let at = |k: usize, count: usize| 2.0 * k as f64 / count as f64 - 1.0;
    let points = (0..=across).flat_map(|i| (0..=along).map(move |j| map.point(at(i, across), at(j, along))));
    Bounds::of(points.map(|point| surface.origin + point * surface.scale))
}
