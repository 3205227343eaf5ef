//! The result of an extraction.

use std::f64::consts::TAU;
use std::sync::Arc;

use faer::{Mat, c64};

use super::{Broadband, Pins};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::geometry::Scene;
use crate::import::LOSS_RADIANS;
use crate::netlist::Deck;
use crate::system::{Accuracy, Onset, Solved, Validity};

/// The conductance and capacitance between a deck's pins: the first two terms of Y(s) = G + sC + O(s²).
#[derive(Clone)]
pub struct Extraction {
    /// The input's name, as the user gave it.
    pub(crate) source: String,
    pub(crate) field: Arc<Solved>,
    pub(crate) pins: Pins,
    pub(crate) scene: Scene,
    /// The frequency in hertz up to which the model was asked to hold, and the model that does.
    pub(crate) broadband: Option<(f64, Broadband)>,
    /// What the model leaves out that matters below that frequency.
    pub(crate) onsets: Vec<Onset>,
    /// The conductance from each pin to node 0.
    pub(crate) to_ground: Vec<f64>,
    /// Whether the input was a cross-section, so that the matrices are those of one metre.
    pub(crate) per_length: bool,
    warnings: Vec<Diagnostic>,
    names: Vec<String>,
    conductance: Vec<Vec<f64>>,
    capacitance: Vec<Vec<f64>>,
}

impl Extraction {
    pub(crate) fn new(
        source: &str,
        deck: &Deck,
        pins: Pins,
        field: Arc<Solved>,
        bandwidth: Option<f64>,
    ) -> Result<Self> {
        let condense = |hertz| {
            Broadband::condense(&pins, field.response())
                .map(|model| (hertz, model.pruned(hertz, field.accuracy.tolerance)))
        };
        let admittance = pins.reduce(field.response());
        let rows = |matrix: Mat<f64>| matrix.col_iter().map(|column| column.iter().copied().collect()).collect();
        let onsets = bandwidth.map_or(Vec::new(), |hertz| Validity::new(&deck.scene, &field).unloaded(hertz));
        let too_fast = bandwidth.and_then(|hertz| Onset::warning(&onsets, hertz, &Place::file(source)));
        Ok(Self {
            warnings: field.surface.notes.iter().cloned().chain(too_fast).collect(),
            onsets,
            broadband: bandwidth.map(condense).transpose()?,
            scene: deck.scene.clone(),
            source: source.into(),
            names: pins.nodes.iter().map(|&node| deck.circuit.nodes[node].clone()).collect(),
            conductance: rows(admittance.conductance),
            capacitance: rows(admittance.capacitance),
            to_ground: admittance.to_ground,
            per_length: false,
            field,
            pins,
        })
    }

    /// With the complex matrix C′ − jC″ in place of its own. Y = jω(C′ − jC″), so G = ωC″.
    pub(crate) fn with_complex(self, entry: impl Fn(usize, usize) -> c64) -> Self {
        let count = self.names.len();
        let rows = |part: fn(c64) -> f64| -> Vec<Vec<f64>> {
            (0..count).map(|i| (0..count).map(|j| part(entry(i, j))).collect()).collect()
        };
        let (conductance, capacitance) = (rows(|value| 0.0 - LOSS_RADIANS * value.im), rows(|value| value.re));
        let to_ground = conductance.iter().map(|row| row.iter().sum::<f64>().max(0.0)).collect();
        Self {
            conductance,
            capacitance,
            to_ground,
            broadband: None,
            warnings: self.field.surface.notes.clone(),
            ..self
        }
    }

    /// The names of the pins, in the order of the matrices' rows.
    pub fn pins(&self) -> &[String] {
        &self.names
    }

    /// The rows of G, in siemens.
    pub fn conductance(&self) -> &[Vec<f64>] {
        &self.conductance
    }

    /// The rows of the Maxwell matrix C, in farads.
    pub fn capacitance(&self) -> &[Vec<f64>] {
        &self.capacitance
    }

    /// How far the matrices can be trusted.
    pub fn accuracy(&self) -> Accuracy {
        self.field.accuracy
    }

    /// What was doubtful in the geometry, or was repaired; and whether the bandwidth is too high for the physics.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Each pole's time constant τ in seconds and residue r in √F, in Y(s) = G + sC − Σ s²τ·rrᵀ/(1 + sτ).
    /// There are none unless [`Options::bandwidth`](crate::Options::bandwidth) was set. Y is passive.
    pub fn poles(&self) -> impl Iterator<Item = (f64, &[f64])> {
        self.broadband.iter().flat_map(|(_, model)| &model.poles).map(|pole| (pole.time_constant, &pole.residue[..]))
    }

    /// The rows of Y at a frequency in hertz, as `[real, imaginary]` siemens, with the [`poles`](Self::poles).
    pub fn admittance(&self, frequency: f64) -> Vec<Vec<[f64; 2]>> {
        if let Some((_, model)) = &self.broadband {
            return model
                .admittance(frequency)
                .row_iter()
                .map(|row| row.iter().map(|y| [y.re, y.im]).collect())
                .collect();
        }
        let row = |(g, c): (&Vec<f64>, &Vec<f64>)| g.iter().zip(c).map(|(&g, &c)| [g, TAU * frequency * c]).collect();
        self.conductance.iter().zip(&self.capacitance).map(row).collect()
    }
}
