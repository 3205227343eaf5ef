//! The result of an extraction.

use std::f64::consts::TAU;
use std::sync::Arc;

use faer::Mat;

use super::Pins;
use crate::system::{Accuracy, Solved};

/// The conductance and capacitance between a deck's pins: the first two terms of Y(s) = G + sC + O(s²).
#[derive(Clone)]
pub struct Extraction {
    /// The input's name, as the user gave it.
    pub(crate) source: String,
    pub(crate) field: Arc<Solved>,
    pub(crate) pins: Pins,
    /// The frequency in hertz up to which the model was asked to hold.
    pub(crate) bandwidth: Option<f64>,
    /// The conductance from each pin to node 0.
    pub(crate) to_ground: Vec<f64>,
    names: Vec<String>,
    conductance: Vec<Vec<f64>>,
    capacitance: Vec<Vec<f64>>,
}

impl Extraction {
    pub(crate) fn new(source: &str, nodes: &[String], pins: Pins, field: Arc<Solved>, bandwidth: Option<f64>) -> Self {
        let admittance = pins.reduce(&field.surface, field.response());
        let rows = |matrix: Mat<f64>| matrix.col_iter().map(|column| column.iter().copied().collect()).collect();
        Self {
            source: source.into(),
            names: pins.nodes.iter().map(|&node| nodes[node].clone()).collect(),
            conductance: rows(admittance.conductance),
            capacitance: rows(admittance.capacitance),
            to_ground: admittance.to_ground,
            field,
            pins,
            bandwidth,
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

    /// The rows of Y at a frequency in hertz, as `[real, imaginary]` siemens.
    pub fn admittance(&self, frequency: f64) -> Vec<Vec<[f64; 2]>> {
        let row = |(g, c): (&Vec<f64>, &Vec<f64>)| g.iter().zip(c).map(|(&g, &c)| [g, TAU * frequency * c]).collect();
        self.conductance.iter().zip(&self.capacitance).map(row).collect()
    }
}
