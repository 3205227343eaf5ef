//! Complex permittivities, which FasterCap's files can give and a deck cannot.

use std::f64::consts::TAU;

use faer::c64;

use super::{Deck, Options};
use crate::diagnostic::Result;
use crate::field::VACUUM_PERMITTIVITY;
use crate::geometry::scene::Material;
use crate::import::LOSS_RADIANS;
use crate::model::{Continuation, Extraction};

/// The complex matrix C′ − jC″, each entry to the tolerance of its modulus.
pub fn extract(deck: &Deck, options: &Options) -> Result<Extraction> {
    refuse_bandwidth(deck, options)?;
    let mut tangent = 0.0_f64;
    without_loss(deck, |material, loss| tangent = tangent.max(loss / material.epsr));
    if let Some(continuation) = Continuation::new(tangent, options.tolerance) {
        let at = |t: f64| without_loss(deck, |material, loss| material.epsr += t * loss).extract(options);
        let [below, middle, above] = continuation.abscissae();
        let models = [at(below)?, at(middle)?, at(above)?];
        let entry = |i: usize, j: usize| continuation.value(models.each_ref().map(|model| model.capacitance()[i][j]));
        return Ok(models[1].clone().with_complex(entry));
    }
    // A conductivity σ is the loss σ/ωε₀, and the broadband model holds Y = jωC to the tolerance of its modulus.
    let hertz = LOSS_RADIANS / TAU;
    let conducting = without_loss(deck, |material, loss| material.sigma = LOSS_RADIANS * VACUUM_PERMITTIVITY * loss);
    let model = conducting.extract(&options.clone().bandwidth(hertz))?;
    let admittance = model.admittance(hertz);
    Ok(model.with_complex(|i, j| c64::new(admittance[i][j][1], -admittance[i][j][0]) / LOSS_RADIANS))
}

/// The deck with real permittivities, after `change` has seen each material and its ε″.
fn without_loss(deck: &Deck, mut change: impl FnMut(&mut Material, f64)) -> Deck {
    let mut deck = deck.clone();
    let (losses, scene) = (std::mem::take(&mut deck.netlist.losses), &mut deck.netlist.scene);
    let materials = [&mut scene.medium].into_iter().chain(scene.dielectrics.iter_mut().map(|body| &mut body.material));
    materials.zip(losses).for_each(|(material, loss)| change(material, loss));
    deck
}

pub fn refuse_bandwidth(deck: &Deck, options: &Options) -> Result<()> {
    let fault = deck.fault("a 2D file, or one with complex permittivities, has no broadband model");
    let hint = "describe the structure in a deck, with `sigma=` for loss";
    options.bandwidth.map_or(Ok(()), |_| Err(fault.hint(hint).into()))
}
