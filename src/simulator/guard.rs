//! What may be passed to ngspice. Its input language can run programs and write files, and a deck must not.

use std::path::PathBuf;

use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::{Deck, SimulatorCard};

const DOT_CARDS: [&str; 6] = [".model", ".func", ".options", ".ic", ".nodeset", ".temp"];

/// Numerical devices, whose cards name files to write.
const FORBIDDEN_MODELS: [&str; 3] = ["numd", "nbjt", "numos"];

/// Refuses every card that is not known to be harmless.
pub fn screen(cards: &[SimulatorCard]) -> Result<()> {
    let fault = |card: &SimulatorCard| Some(Diagnostic::new(objection(&card.text)?).at(&card.place));
    let faults: Vec<_> = cards.iter().filter_map(fault).collect();
    if faults.is_empty() { Ok(()) } else { Err(faults.into()) }
}

/// A compiled model is a program, so a deck cannot ask for one to be loaded.
pub fn require_compiled_models(deck: &Deck, files: &[PathBuf]) -> Result<()> {
    let Some(device) = deck.devices.iter().find(|device| device.letter == 'n' && files.is_empty()) else {
        return Ok(());
    };
    let fault = Diagnostic::new(format!("`{}` needs a compiled model, which a deck cannot load", device.name));
    Err(fault.at(&device.place).hint("name its file on the command line, as in `--osdi psp103.osdi`").into())
}

fn objection(card: &str) -> Option<String> {
    let card = card.to_lowercase();
    let mut words = card.split(|c: char| c.is_whitespace() || c == '(').filter(|word| !word.is_empty());
    let name = words.next().unwrap_or_default();
    // Some cards go through ngspice's command shell, where backquotes run a program.
    if let Some(character) = card.chars().find(|&c| c == '`' || (c.is_control() && c != '\t')) {
        Some(format!("the character {character:?} cannot be passed to ngspice"))
    } else if name == ".model" && words.nth(1).is_some_and(|kind| FORBIDDEN_MODELS.contains(&kind)) {
        Some("numerical device models are not passed to ngspice".into())
    } else if name.starts_with('a') {
        // Code models can start programs and load libraries.
        Some(format!("`{name}` needs a code model, which `run` does not load; use the plugin"))
    } else if card.starts_with(|c: char| c.is_ascii_alphabetic()) || DOT_CARDS.contains(&name) {
        None
    } else {
        Some(format!("`{name}` is not passed to ngspice"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_circuit_cards_pass() {
        for card in ["r1 a b 1k", ".model d1 d(is=1e-14)", ".OPTIONS reltol=1e-4", "b1 a 0 v={2*v(b)}"] {
            assert_eq!(objection(card), None, "{card}");
        }
        let refused = [
            ".control",
            ".CONTROL",
            ".controls",
            "*# shell true",
            " .control",
            "r1 a b 1\n.control",
            ".include x",
            ".lib x y",
            ".options a=`true`",
            "a1 [x] m",
            ".model m numd level=1",
            ".save all",
            "+ 1",
            ".end",
            "",
        ];
        for card in refused {
            assert!(objection(card).is_some(), "{card}");
        }
    }
}
