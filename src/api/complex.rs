//! Complex permittivities, which FasterCap's files can give and a deck cannot.

use std::f64::consts::TAU;

use faer::c64;

use super::{Deck, Options};
use crate::diagnostic::Result;
use crate::field::VACUUM_PERMITTIVITY;
use crate::geometry::scene::Material;
use crate::import::LOSS_RADIANS;
use crate::model::Extraction;

/// The most that a permittivity is changed, relative to itself, to find how C depends on it.
const STEP: f64 = 0.5;

/// Continuation serves up to this loss tangent, and gets C″ to within this share: four times what blocks between
/// two cubes showed.
const GREATEST_TANGENT: f64 = 0.3;
const CONTINUATION_ERROR: f64 = 0.02;

/// The complex matrix C′ − jC″, each entry to the tolerance of its modulus.
pub fn extract(deck: &Deck, options: &Options) -> Result<Extraction> {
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
pub fn with_complex(model: Extraction, entry: impl Fn(usize, usize) -> c64) -> Extraction {
    let count = model.pins().len();
    let rows = |part: fn(c64) -> f64| (0..count).map(|i| (0..count).map(|j| part(entry(i, j))).collect()).collect();
    model.with_matrices(rows(|value| 0.0 - LOSS_RADIANS * value.im), rows(|value| value.re))
}

pub fn refuse_bandwidth(deck: &Deck, options: &Options) -> Result<()> {
    let fault = deck.fault("a 2D file, or one with complex permittivities, has no broadband model");
    let hint = "describe the structure in a deck, with `sigma=` for loss";
    options.bandwidth.map_or(Ok(()), |_| Err(fault.hint(hint).into()))
}
