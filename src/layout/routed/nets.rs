//! Which traced net each net of a DEF is.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Findings;
use crate::layout::chip::{Chip, LayerKind, NetId, Terminal, place};
use crate::layout::def::{self, Spot};
use crate::layout::plane::{Bounds, Index, holds};
use crate::text::matches;

/// Something that the DEF puts on a net, and where the layout has it.
struct Witness {
    what: String,
    net: NetId,
    at: [i32; 2],
    line: usize,
}

/// What the DEF says of one net, in all the places that name it.
#[derive(Default)]
struct Claim {
    is_special: bool,
    witnesses: Vec<Witness>,
}

/// Names the nets and the ports. `devices` has each component's black box.
pub fn name(chip: &mut Chip, devices: &[Option<usize>], findings: &mut Findings) {
    let def = findings.def;
    let mut claims: BTreeMap<&str, Claim> = BTreeMap::new();
    let metal = Metal::default();
    ports(chip, &metal, &mut claims, findings);
    let components: FxHashMap<&str, _> = def.components.iter().map(|c| &*c.name).zip(devices.iter().copied()).collect();
    for net in &def.nets {
        let claim = claims.entry(&net.name).or_default();
        claim.is_special |= net.is_special;
        for (component, pin) in &net.connections {
            let found = match components.get(&**component) {
                Some(None) => continue,
                Some(&Some(device)) => vec![device],
                None if component.contains('*') => {
                    devices.iter().flatten().copied().filter(|&k| matches(component, &chip.devices[k].name)).collect()
                }
                None => {
                    findings.add(true, net.line, format!("there is no component `{component}`"));
                    continue;
                }
            };
            for device in found.into_iter().map(|k| &chip.devices[k]) {
                let what = format!("pin `{pin}` of `{}`", device.name);
                match device.pins.iter().find(|(name, _)| name == pin).map(|&(_, k)| &chip.terminals[k]) {
                    Some(&Terminal { net: on, at, .. }) => {
                        claim.witnesses.push(Witness { what, net: on, at, line: net.line })
                    }
                    None if device.name != *component => {}
                    None => {
                        let message = format!("{what} at {} has no label in `{}`", chip.place(device.at), device.model);
                        findings.add(!net.is_special, net.line, message);
                    }
                }
            }
        }
        let wiring = net.spot.as_ref().filter(|_| claim.witnesses.is_empty()).and_then(|spot| metal.find(chip, spot));
        let witness =
            |found: Terminal| Witness { what: "its wiring".into(), net: found.net, at: found.at, line: net.line };
        claim.witnesses.extend(wiring.map(witness));
    }
    settle(chip, &claims, findings);
}

/// Makes a port of each pin: of its labels, or else of the metal at its middle.
fn ports<'a>(chip: &mut Chip, metal: &Metal, claims: &mut BTreeMap<&'a str, Claim>, findings: &mut Findings<'a>) {
    let def = findings.def;
    let mut labels: BTreeMap<String, Vec<usize>> = BTreeMap::new();
    for (k, label) in chip.terminals.iter().enumerate().filter_map(|(k, terminal)| Some((k, terminal.port.as_ref()?))) {
        labels.entry(def::plain(label)).or_default().push(k);
    }
    for pin in &def.pins {
        let terminals = labels.remove(&pin.label).unwrap_or_else(|| {
            let count = chip.terminals.len();
            let found = pin.spot.as_ref().and_then(|spot| metal.find(chip, spot));
            chip.terminals.extend(found);
            (count..chip.terminals.len()).collect()
        });
        terminals.iter().for_each(|&k| chip.terminals[k].port = Some(pin.name.clone()));
        let what = format!("pin `{}`", pin.name);
        match (terminals.first().map(|&k| &chip.terminals[k]), &pin.spot) {
            (Some(&Terminal { net, at, .. }), _) => {
                claims.entry(&pin.net).or_default().witnesses.push(Witness { what, net, at, line: pin.line });
            }
            (None, Some(Spot { layer, at })) => {
                let message = format!("the layout has no label for {what}, and no {layer} at {}", place(*at));
                findings.add(true, pin.line, message);
            }
            (None, None) => findings.add(false, pin.line, format!("{what} is not placed, and has no label")),
        }
    }
    // Some flows label every net. Those labels are no ports.
    let nets: FxHashSet<String> = def.nets.iter().map(|net| def::plain(&net.name)).collect();
    let mut is_dropped = vec![false; chip.terminals.len()];
    for (label, terminals) in labels {
        if nets.contains(&label) {
            terminals.into_iter().for_each(|k| is_dropped[k] = true);
        } else {
            let at = chip.place(chip.terminals[terminals[0]].at);
            findings.add(
                false,
                0,
                format!("the label `{label}` at {at} is no pin of the design; it is a port all the same"),
            );
        }
    }
    let mut moved = vec![0; chip.terminals.len()];
    let mut kept: Vec<_> = chip.terminals.drain(..).enumerate().filter(|&(k, _)| !is_dropped[k]).collect();
    kept.sort_by_key(|(_, terminal)| terminal.net);
    kept.iter().enumerate().for_each(|(now, &(before, _))| moved[before] = now);
    chip.terminals = kept.into_iter().map(|(_, terminal)| terminal).collect();
    chip.devices.iter_mut().flat_map(|device| &mut device.pins).for_each(|(_, terminal)| *terminal = moved[*terminal]);
}

/// Gives each name to the net of its first witness, and reports opens and shorts. Among supplies those are warnings,
/// since the substrate joins some and the level above joins others.
fn settle(chip: &mut Chip, claims: &BTreeMap<&str, Claim>, findings: &mut Findings) {
    let mut owners: FxHashMap<NetId, (&str, &Witness)> = FxHashMap::default();
    let told = |witness: &Witness| format!("{} at {}", witness.what, chip.place(witness.at));
    let mut names = vec![None; chip.nets.len()];
    for (&name, claim) in claims {
        let mut pieces = FxHashSet::default();
        for witness in claim.witnesses.iter().filter(|witness| pieces.insert(witness.net)) {
            let first = &claim.witnesses[0];
            if witness.net == first.net {
                names[first.net as usize].get_or_insert(name);
            } else {
                let message =
                    format!("`{name}` is open in the layout: {} does not reach {}", told(witness), told(first));
                findings.add(!claim.is_special, witness.line, message);
            }
            let (other, theirs) = *owners.entry(witness.net).or_insert((name, witness));
            if other != name {
                let (a, b) = (told(witness), told(theirs));
                let message = format!("`{name}` is shorted to `{other}` in the layout: {a} reaches {b}");
                findings.add(!(claim.is_special && claims[other].is_special), witness.line, message);
            }
        }
    }
    for (net, name) in chip.nets.iter_mut().zip(names) {
        match name {
            Some(name) => net.name = name.into(),
            None => {
                while claims.contains_key(&*net.name) {
                    net.name.push('_');
                }
            }
        }
    }
}

/// Finds metal by its place. Labels make that rare, so the index is built on demand.
#[derive(Default)]
struct Metal(OnceCell<Index>);

impl Metal {
    fn find(&self, chip: &Chip, spot: &Spot) -> Option<Terminal> {
        let index = self.0.get_or_init(|| Index::new(chip.pieces.iter().map(|piece| Bounds::of(&piece.shape))));
        let (at, mut found) = (spot.at.map(|x| (x / chip.grid).round() as i32), None);
        index.query(&Bounds::point(at), &mut |k| {
            let (piece, layer) = (&chip.pieces[k], &chip.layers[usize::from(chip.pieces[k].layer)]);
            let is_layer = matches!(layer.kind, LayerKind::Metal { .. }) && short(&layer.name) == short(&spot.layer);
            if is_layer && holds(&piece.shape, at) && !chip.nets[piece.net as usize].floats {
                found = Some(Terminal { net: piece.net, layer: Some(piece.layer), at, shapes: Vec::new(), port: None });
            }
        });
        found
    }
}

/// One spelling of `Metal2`, `met2` and `M2`.
fn short(layer: &str) -> String {
    layer.to_lowercase().replace("metal", "m").replace("met", "m")
}
