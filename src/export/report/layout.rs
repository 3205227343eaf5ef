//! The report of a layout, or of single nets: the plan, the stack, and each net's parasitics.

use std::io::{self, Write};

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::{MOST_WARNINGS, floats, write_page};
use crate::diagnostic::Diagnostic;
use crate::export::nets::terminal_names;
use crate::layout::chip::{Chip, ChipPiece, LayerKind};
use crate::network::Network;
use crate::parasitics::terminals_of;

/// The shapes, the couplings, and the resistors with their nodes and terminals, that a page holds. Together they make
/// about 70 MB, which browsers open.
const MOST_SHAPES: usize = 1_000_000;
const MOST_COUPLINGS: usize = 1_000_000;
const MOST_ELEMENTS: usize = 1_000_000;

pub struct LayoutReport<'a> {
    pub source: &'a str,
    pub process: &'a str,
    pub chip: &'a Chip,
    /// `None` if nothing was extracted.
    pub network: Option<&'a Network>,
    pub warnings: [&'a [Diagnostic]; 2],
}

impl LayoutReport<'_> {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let Self { source, process, chip, network, .. } = *self;
        let all = self.warnings.concat();
        let mut warnings: Vec<String> = all.iter().take(MOST_WARNINGS).map(Diagnostic::to_warning).collect();
        warnings.extend((all.len() > warnings.len()).then(|| format!("and {} more", all.len() - MOST_WARNINGS)));
        let is_wiring = |layer: u8| chip.layers[usize::from(layer)].kind != LayerKind::Well;
        let ports = chip.terminals.iter().filter(|terminal| terminal.layer.is_some_and(is_wiring));
        let ports = ports.filter_map(|port| Some(json!([port.port.as_ref()?, port.net, port.at])));
        let mut data = json!({
            "title": chip.name,
            "source": source,
            "process": process,
            "grid": chip.grid,
            "devices": chip.devices.len(),
            "names": chip.nets.iter().map(|net| (!net.floats).then_some(&*net.name)).collect::<Value>(),
            "ports": ports.collect::<Value>(),
            "stack": stack(chip),
        });
        data["layers"] = layers(chip, MOST_SHAPES, &mut warnings);
        if let Some(network) = network {
            data["accuracy"] = json!(network.accuracy);
            data["nets"] = capacitances(network, &mut warnings);
            data["wiring"] = wiring(network, &mut warnings);
        }
        data["warnings"] = warnings.into();
        write_page(&data, SCRIPTS, out)
    }
}

const SCRIPTS: &[&str] =
    &[include_str!("resistance.js"), include_str!("plan.js"), include_str!("nets.js"), include_str!("layout.js")];

/// The layers that have shapes, from the bottom up. Past `room` shapes, vias are left out, and then the lowest layers.
fn layers(chip: &Chip, mut room: usize, warnings: &mut Vec<String>) -> Value {
    let mut pieces: Vec<Vec<&ChipPiece>> = vec![Vec::new(); chip.layers.len()];
    chip.pieces.iter().filter(|piece| !piece.hidden).for_each(|piece| pieces[usize::from(piece.layer)].push(piece));
    let mut layers: Vec<_> = chip.layers.iter().zip(pieces).filter(|(_, pieces)| !pieces.is_empty()).collect();
    layers.sort_by(|a, b| (a.0.z[0] + a.0.z[1]).total_cmp(&(b.0.z[0] + b.0.z[1])));
    for of_vias in [false, true] {
        let kind = layers.iter_mut().filter(|(layer, _)| matches!(layer.kind, LayerKind::Via { .. }) == of_vias);
        for (layer, pieces) in kind.rev() {
            match room.checked_sub(pieces.len()) {
                Some(left) => room = left,
                None => warnings.push(format!(
                    "The plan has no room for the {} shapes of {}.",
                    pieces.split_off(0).len(),
                    layer.name
                )),
            }
        }
    }
    let numbers = |&&ChipPiece { shape, net, .. }: &&ChipPiece| {
        [shape.y, shape.bottom, shape.top].into_iter().flatten().map(f64::from).chain([net.into()])
    };
    let described = layers.iter().map(|(layer, pieces)| {
        let (kind, sheet) = match layer.kind {
            LayerKind::Metal { sheet } => ("metal", Some(sheet)),
            LayerKind::Via { .. } => ("via", None),
            LayerKind::Well => ("well", None),
        };
        let shapes = floats(pieces.iter().flat_map(numbers));
        json!({"name": layer.name, "z": layer.z, "kind": kind, "sheet": sheet, "shapes": shapes})
    });
    described.collect()
}

fn stack(chip: &Chip) -> Value {
    let slabs: Value = chip.stack.slabs.iter().map(|(z, epsr)| json!({"z": z, "epsr": epsr})).collect();
    let coats = chip.coats.iter().filter(|coat| !coat.shapes.is_empty());
    let coats: Value = coats.map(|coat| json!({"z": coat.z, "epsr": coat.epsr})).collect();
    json!({"ground": chip.stack.ground_plane, "medium": chip.stack.medium, "slabs": slabs, "coats": coats})
}

/// For each extracted net: its number, total, ground and error, then pairs of a neighbour and its coupling.
fn capacitances(Network { chip, nets, .. }: &Network, warnings: &mut Vec<String>) -> Value {
    let numbers: FxHashMap<&str, u32> = chip.nets.iter().map(|net| &*net.name).zip(0..).collect();
    let all: usize = nets.iter().map(|net| net.couplings.len()).sum();
    let most = if all > MOST_COUPLINGS { MOST_COUPLINGS / nets.len() } else { all };
    warnings
        .extend((most < all).then(|| format!("The page holds each net's {most} largest couplings. -o writes all.")));
    let row = |net: &crate::network::Net| {
        let pairs = net.couplings.iter().take(most).flat_map(|(other, farads)| [numbers[&**other].into(), *farads]);
        floats([net.id.into(), net.total, net.ground, net.error_estimate].into_iter().chain(pairs))
    };
    nets.iter().map(row).collect()
}

/// The resistors of each net that has some, by its number. The smallest nets take the room first.
fn wiring(Network { chip, netlist, nets, .. }: &Network, warnings: &mut Vec<String>) -> Value {
    let own = nets.iter().map(|net| (net.id, &netlist.networks[net.id as usize]));
    let mut networks: Vec<_> = own.filter(|(_, network)| !network.resistors.is_empty()).collect();
    networks.sort_by_key(|(_, network)| network.resistors.len());
    let (name, mut wiring, mut elements) = (terminal_names(chip), serde_json::Map::new(), 0);
    for &(net, network) in &networks {
        let mut terminals: Vec<usize> = terminals_of(chip, net).collect();
        elements += network.places.len() + network.resistors.len() + terminals.len();
        if elements > MOST_ELEMENTS {
            let left = networks.len() - wiring.len();
            warnings.push(format!("The page has no room for the resistors of the {left} largest nets."));
            break;
        }
        terminals.sort_by_key(|&k| chip.terminals[k].port.is_none());
        let resistors = network.resistors.iter().flat_map(|r| [r.ends[0].into(), r.ends[1].into(), r.siemens]);
        let entry = json!({
            "places": floats(network.places.iter().flatten().map(|&x| x.into())),
            "resistors": floats(resistors),
            "terminals": terminals.iter().map(|&k| json!([name(k), netlist.terminals[k].site, chip.terminals[k].at])).collect::<Value>(),
        });
        wiring.insert(net.to_string(), entry);
    }
    wiring.into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::chip::{Layer, Trapezoid};

    #[test]
    fn a_full_plan_loses_its_vias_first_and_says_so() {
        let (metal, via) = (LayerKind::Metal { sheet: 1.0 }, LayerKind::Via { lower: 0, upper: 1 });
        let layer = |(name, z, kind): (&str, f64, _)| Layer { name: name.into(), z: [z, z + 1.0], kind };
        let shape = Trapezoid { y: [0, 1], bottom: [0, 1], top: [0, 1] };
        let chip = Chip {
            layers: [("low", 0.0, metal), ("high", 2.0, metal), ("cut", 1.0, via)].map(layer).into(),
            pieces: [0, 1, 2]
                .map(|layer| ChipPiece { shape, net: 0, siemens: 0.0, layer, class: 1, hidden: false })
                .into(),
            ..Chip::default()
        };
        for (room, kept) in [(3, [true; 3]), (2, [true, false, true]), (1, [false, false, true])] {
            let mut warnings = Vec::new();
            let plan = layers(&chip, room, &mut warnings);
            assert_eq!(([0, 1, 2].map(|k| plan[k]["shapes"] != ""), warnings.len()), (kept, 3 - room));
        }
    }
}
