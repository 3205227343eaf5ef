//! What FasterCap's files can ask and a deck cannot: a cross-section, and complex permittivities.

use std::f64::consts::TAU;
use std::sync::Arc;

use faer::{Mat, c64};

use super::{ConductorSummary, Deck, Options, Summary};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::field::{Response, VACUUM_PERMITTIVITY};
use crate::geometry::scene::Material;
use crate::geometry::section::Section;
use crate::geometry::surface::Contact;
use crate::geometry::{Bounds, Surface};
use crate::import::LOSS_RADIANS;
use crate::model::{Extraction, Pins};
use crate::planar;
use crate::system::{Accuracy, Solved};

/// The most that a permittivity is changed, relative to itself, to find how C depends on it.
const STEP: f64 = 0.5;

/// Continuation serves up to this loss tangent, and gets C″ to within this share: four times what blocks between
/// two cubes showed.
const GREATEST_TANGENT: f64 = 0.3;
const CONTINUATION_ERROR: f64 = 0.02;

/// The matrices of one metre of a line.
pub fn cross_section(deck: &Deck, section: &Section, options: &Options) -> Result<Extraction> {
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
    Ok(with_complex(model, |i, j| capacitance[(i, j)]))
}

/// The complex matrix C′ − jC″, each entry to the tolerance of its modulus.
pub fn lossy(deck: &Deck, options: &Options) -> Result<Extraction> {
    refuse_bandwidth(deck, options)?;
    let mut tangent = 0.0_f64;
    without_loss(deck, |material, loss| tangent = tangent.max(loss / material.epsr));
    if tangent <= GREATEST_TANGENT.min(options.tolerance / CONTINUATION_ERROR) {
        return continued(deck, STEP / tangent, options);
    }
    // A conductivity σ is the loss σ/ωε₀, and the broadband model holds Y = jωC to the tolerance of its modulus.
    let hertz = LOSS_RADIANS / TAU;
    let conducting = without_loss(deck, |material, loss| material.sigma = LOSS_RADIANS * VACUUM_PERMITTIVITY * loss);
    let model = conducting.extract(&options.clone().bandwidth(hertz))?;
    let admittance = model.admittance(hertz);
    Ok(with_complex(model, |i, j| c64::new(admittance[i][j][1], -admittance[i][j][0]) / LOSS_RADIANS))
}

/// The deck with real permittivities, after `change` has seen each material and its ε″.
fn without_loss(deck: &Deck, mut change: impl FnMut(&mut Material, f64)) -> Deck {
    let mut deck = deck.clone();
    let (losses, scene) = (std::mem::take(&mut deck.netlist.losses), &mut deck.netlist.scene);
    let materials = [&mut scene.medium].into_iter().chain(scene.dielectrics.iter_mut().map(|body| &mut body.material));
    materials.zip(losses).for_each(|(material, loss)| change(material, loss));
    deck
}

/// C(ε′ − jε″) is the value at t = −j of C(ε′ + t·ε″), whose poles lie on the real axis beyond 1/tan δ. Each entry is
/// continued there from three real values of t as c + a·t/(1 + b·t), which is exact for one pole. That finds C″
/// however small it is beside C′.
fn continued(deck: &Deck, step: f64, options: &Options) -> Result<Extraction> {
    let at = |t: f64| without_loss(deck, |material, loss| material.epsr += t * loss).extract(options);
    let models = [at(-step)?, at(0.0)?, at(step)?];
    Ok(with_complex(models[1].clone(), |i, j| {
        let [below, middle, above] = models.each_ref().map(|model| model.capacitance()[i][j]);
        let rise = above - below;
        let b = if rise == 0.0 { 0.0 } else { ((2.0 * middle - above - below) / rise).clamp(-STEP, STEP) };
        let t = c64::new(0.0, -1.0 / step);
        middle + t * (0.5 * rise * (1.0 - b * b)) / (1.0 + t * b)
    }))
}

/// Y = jω(C′ − jC″), so G = ωC″.
fn with_complex(model: Extraction, entry: impl Fn(usize, usize) -> c64) -> Extraction {
    let count = model.pins().len();
    let rows = |part: fn(c64) -> f64| (0..count).map(|i| (0..count).map(|j| part(entry(i, j))).collect()).collect();
    model.with_matrices(rows(|value| 0.0 - LOSS_RADIANS * value.im), rows(|value| value.re))
}

fn refuse_bandwidth(deck: &Deck, options: &Options) -> Result<()> {
    let message = "a 2D file, or one with complex permittivities, has no broadband model";
    let fault = Diagnostic::new(message).at(&Place::file(&*deck.source));
    let hint = "describe the structure in a deck, with `sigma=` for loss";
    options.bandwidth.map_or(Ok(()), |_| Err(fault.hint(hint).into()))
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
