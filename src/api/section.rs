//! A 2D file: the cross-section of a line.

use std::sync::Arc;

use faer::Mat;

use super::complex::refuse_bandwidth;
use super::{ConductorSummary, Deck, Options, Summary};
use crate::diagnostic::Result;
use crate::field::Response;
use crate::geometry::section::Section;
use crate::geometry::surface::Contact;
use crate::geometry::{Bounds, Surface};
use crate::model::{Extraction, Pins};
use crate::planar;
use crate::system::{Accuracy, Solved};

/// The matrices of one metre of a line.
pub fn extract(deck: &Deck, section: &Section, options: &Options) -> Result<Extraction> {
    refuse_bandwidth(deck, options)?;
    let solve = || options.with_request(&|_, _| 0.0, None, |request| planar::solve(section, request));
    let planar::Solution { capacitance, error_estimate, elements, unknowns } = options.install(solve)?;
    let (tolerance, count) = (options.tolerance, capacitance.nrows());
    let accuracy =
        Accuracy { tolerance, error_estimate, converged: error_estimate <= tolerance, panels: elements, unknowns };
    let contacts = (0..count).map(|conductor| Contact { conductor, node: Some(conductor + 1) }).collect();
    let surface = Arc::new(Surface { contacts, ..Surface::default() });
    let pins = Pins::new(&deck.netlist.scene, &surface, &[])?;
    let real = Mat::from_fn(count, count, |i, j| capacitance[(i, j)].re);
    let response = Response { conductance: Mat::zeros(count, count), capacitance: real, ..Response::default() };
    let field = Arc::new(Solved::without_field(surface, response, accuracy));
    let mut model = Extraction::new(&deck.source, &deck.netlist, pins, field, None)?;
    model.per_length = true;
    Ok(model.with_complex(|i, j| capacitance[(i, j)]))
}

pub fn summary(deck: &Deck, section: &Section) -> Summary {
    let names = &deck.netlist.circuit.nodes[1..];
    let mut extents = vec![Bounds::EMPTY; section.conductors];
    for segment in &section.segments {
        if let Some(conductor) = segment.conductor {
            extents[conductor] = extents[conductor].union(&Bounds::of(segment.ends.map(|end| section.points[end])));
        }
    }
    let conductor = |(k, (name, extent)): (usize, (&String, &Bounds))| ConductorSummary {
        name: name.clone(),
        parts: 1,
        conductivities: Vec::new(),
        terminals: vec![if k + 1 == names.len() { "0".into() } else { name.clone() }],
        min: extent.min.0,
        max: extent.max.0,
    };
    Summary {
        title: "2D cross-section".into(),
        units: deck.netlist.unit.name.into(),
        size: extents.iter().fold(Bounds::EMPTY, |all, extent| all.union(extent)).size().0,
        panels: section.segments.len(),
        pins: names[..names.len() - 1].to_vec(),
        conductors: names.iter().zip(&extents).enumerate().map(conductor).collect(),
        dielectrics: section.permittivities.iter().map(|[real, _]| format!("region of permittivity {real}")).collect(),
        elements: 0,
        analyses: Vec::new(),
        warnings: Vec::new(),
    }
}
