//! A layout's parasitics as SPEF (IEEE 1481).

use std::io::{self, Write};

use super::Header;
use super::pins::{self, Pins};
use crate::export::names;
use crate::export::spef::{self, FEMTOFARAD, preamble};
use crate::layout::chip::{Chip, NetId};
use crate::parasitics::Netlist;

/// Writes the nets that were extracted. A coupling is listed under both its nets.
pub fn spef(chip: &Chip, netlist: &Netlist, header: &Header, out: &mut dyn Write) -> io::Result<()> {
    let ports = pins::ports(chip, header);
    let mut nets: Vec<String> = chip.nets.iter().map(|net| path(&net.name)).collect();
    for &(name, terminal) in &ports {
        let (terminal, net) = (&chip.terminals[terminal], chip.terminals[terminal].net as usize);
        if terminal.port.as_ref() == Some(&chip.nets[net].name) {
            nets[net] = path(name);
        }
    }
    let mut pins = Pins::new(nets, false);
    ports.iter().for_each(|&(name, terminal)| pins.add(netlist, path(name), terminal, None));
    pins.add_devices(chip, netlist, |device, pin| format!("{}:{}", path(&chip.devices[device].name), path(pin)));

    out.write_all(preamble(&names::subcircuit(&header.name)).as_bytes())?;
    header.notes().iter().try_for_each(|note| writeln!(out, "// {}", names::comment(note)))?;
    if !ports.is_empty() {
        writeln!(out, "\n*PORTS")?;
        ports.iter().try_for_each(|(name, _)| writeln!(out, "{} B", path(name)))?;
    }
    let written = |&net: &NetId| netlist.extracted[net as usize] && !chip.nets[net as usize].floats;
    let decimals = header.decimals();
    (0..chip.nets.len() as NetId)
        .filter(written)
        .try_for_each(|net| write_net(chip, netlist, &pins, net, decimals, out))
}

/// A name in which, as in a DEF, a backslash may escape punctuation already.
fn path(name: &str) -> String {
    spef::path(name).replace(r"\\\", r"\").replace(r"\\/", r"\/")
}

fn write_net(
    chip: &Chip,
    netlist: &Netlist,
    pins: &Pins,
    net: NetId,
    decimals: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "\n*D_NET {} {:.decimals$e}", pins.nets[net as usize], netlist.total(net) / FEMTOFARAD)?;
    for (k, pin) in pins.of(net).iter().enumerate() {
        let [x, y] = chip.terminals[pin.terminal].at.map(|steps| f64::from(steps) * chip.grid * 1e6);
        let (heading, kind) = (if k == 0 { "*CONN\n" } else { "" }, if pin.device.is_some() { "*I" } else { "*P" });
        writeln!(out, "{heading}{kind} {} B *C {x:.3} {y:.3}", pin.name)?;
    }
    for (capacitor, number) in netlist.capacitors_on(net).zip(1..) {
        let (heading, from) = (if number == 1 { "*CAP\n" } else { "" }, pins.name(capacitor.from));
        let to = capacitor.to.map_or(String::new(), |to| format!(" {}", pins.name(to)));
        writeln!(out, "{heading}{number} {from}{to} {:.decimals$e}", capacitor.farads / FEMTOFARAD)?;
    }
    for (([from, to], ohms), number) in pins.resistors(netlist, net).zip(1..) {
        writeln!(out, "{}{number} {from} {to} {ohms:.decimals$e}", if number == 1 { "*RES\n" } else { "" })?;
    }
    writeln!(out, "*END")
}
