//! A routed block: a layout whose DEF file names its instances, nets and pins.
//!
//! The cells of its components are traced as black boxes, since a timing library holds what is inside them.

mod components;
mod nets;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashSet;

use super::chip::Chip;
use super::def::Def;
use super::library::{CellId, Library};
use crate::diagnostic::{Diagnostic, Result};

/// The cells to trace as black boxes.
pub fn cells(library: &Library, def: &Def) -> Result<Vec<CellId>> {
    let names: FxHashSet<&str> = def.components.iter().map(|component| &*component.cell).collect();
    let cells: Vec<_> = (0..library.cells.len()).filter(|&id| names.contains(&*library.cells[id].name)).collect();
    match def.components.first().filter(|_| cells.is_empty()) {
        Some(first) => {
            let fault =
                def.fault(first.line, format!("the layout has no cell `{}`, nor any other of these", first.cell));
            Err(fault.hint("the layout must be of the same block, and not flattened").into())
        }
        None => Ok(cells),
    }
}

/// Gives the DEF's names to a chip that was traced with [`cells`] as black boxes, and checks its connections.
///
/// What would put a signal's parasitics on the wrong pins is an error. Other differences are warnings of the chip.
pub fn name(chip: &mut Chip, library: &Library, top: CellId, def: &Def) -> Result<()> {
    let mut findings = Findings { def, errors: Vec::new(), warnings: Vec::new() };
    if def.design != chip.name {
        findings.add(false, 0, format!("the design is `{}`, and the layout's top cell is `{}`", def.design, chip.name));
    }
    let devices = components::name(chip, library, top, &mut findings)?;
    nets::name(chip, &devices, &mut findings);
    chip.warnings.append(&mut findings.warnings);
    if findings.errors.is_empty() { Ok(()) } else { Err(findings.errors.into()) }
}

/// The differences between a DEF and its layout.
struct Findings<'a> {
    def: &'a Def,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
}

impl Findings<'_> {
    /// More of either kind would not be read.
    const MOST: usize = 1000;

    fn add(&mut self, is_error: bool, line: usize, message: String) {
        let list = if is_error { &mut self.errors } else { &mut self.warnings };
        if list.len() < Self::MOST {
            list.push(self.def.fault(line, message));
        }
    }
}
