//! The block system behind a result, for `--dump-system`.

use std::path::Path;

use super::Deck;
use super::driver::coupled;
use crate::circuit::{Circuit, LinearElement};
use crate::diagnostic::{Diagnostic, Result};
use crate::export::file::Staged;
use crate::export::matrix_market;
use crate::field::Blocks;
use crate::geometry::scene::GROUND;
use crate::model::Extraction;
use crate::system::{BlockSystem, Coupled, Run, Solved};

/// Refuses a deck whose run has no one linear system.
pub fn check_linear(deck: &Deck) -> Result<()> {
    let Some(place) = &deck.netlist.needs_simulator else { return Ok(()) };
    let fault = Diagnostic::new("there is no linear system to dump: this card needs the simulator").at(place);
    Err(fault.hint("`extract --dump-system` writes the conductors' blocks").into())
}

/// Refuses a file whose matrices do not come from one block system.
pub fn check_extraction(deck: &Deck) -> Result<()> {
    let Some(cause) = deck.why_indirect() else { return Ok(()) };
    Err(deck.fault(format!("there is no block system to dump: {cause}")).into())
}

/// The DC system of the deck's circuit, with its sources as the one right side.
pub fn of_run(folder: &Path, deck: &Deck, run: &Run) -> Result<Vec<Staged>> {
    stage(folder, &coupled(deck, &run.field.surface), &run.field, |whole| {
        let sources =
            whole.groups.iter().zip(whole.starts()).flat_map(|(group, start)| (start..).zip(group.source.clone()));
        vec![("op".into(), sources.filter(|&(_, value)| value != 0.0).collect())]
    })
}

/// The system with a voltage source on each pin. There is a right side for each pin at 1 V.
pub fn of_extraction(folder: &Path, deck: &Deck, model: &Extraction) -> Result<Vec<Staged>> {
    let surface = &model.field.surface;
    let last = surface.contacts.iter().filter_map(|contact| contact.node).max().unwrap_or(GROUND);
    let source = |(&node, name): (_, &String)| LinearElement::holding(format!("v{name}"), node, 0.0);
    let elements = model.pins.nodes.iter().zip(model.pins()).map(source).collect();
    let circuit = Circuit { nodes: deck.netlist.circuit.nodes[..=last].to_vec(), elements, charges: Vec::new() };
    stage(folder, &Coupled { circuit: &circuit, ..coupled(deck, surface) }, &model.field, |whole| {
        let branches = whole.starts()[whole.groups.len() - 1]..;
        model.pins().iter().zip(branches).map(|(pin, row)| (format!("{pin} at 1 V"), vec![(row, 1.0)])).collect()
    })
}

fn stage(
    folder: &Path,
    system: &Coupled,
    field: &Solved,
    right_sides: impl FnOnce(&BlockSystem) -> matrix_market::RightSides,
) -> Result<Vec<Staged>> {
    let none = Blocks { groups: vec![Default::default(); Blocks::CHARGES + 1], blocks: Vec::new() };
    let blocks = field.solution.as_ref().and_then(|solution| solution.blocks.as_ref()).unwrap_or(&none);
    let whole = BlockSystem::stitch(system, blocks, field.response())?;
    matrix_market::stage(folder, &whole, &right_sides(&whole))
}
