//! A layout's netlist as DSPF: a SPICE subcircuit whose comments say which net each node belongs to.

use std::io::{self, Write};

use super::Header;
use super::cards::{Cards, legal};
use crate::export::names;
use crate::layout::chip::Chip;
use crate::parasitics::{Netlist, Node};

pub fn dspf(chip: &Chip, netlist: &Netlist, header: &Header, out: &mut dyn Write) -> io::Result<()> {
    let mut cards = Cards::new(chip, netlist, header);
    let devices = cards.devices.clone();
    let pin_name = |device: usize, pin: &str| format!("{}:{}", devices[device], legal(pin));
    cards.pins.add_devices(chip, netlist, pin_name);
    let (design, version) = (names::subcircuit(&header.name), env!("CARGO_PKG_VERSION"));
    writeln!(out, "*|DSPF 1.3\n*|DESIGN \"{design}\"\n*|VENDOR \"ohmcap\"\n*|PROGRAM \"ohmcap\"")?;
    writeln!(out, "*|VERSION \"{version}\"\n*|DIVIDER /\n*|DELIMITER :\n*|BUSBIT []")?;
    cards.open(out)?;
    writeln!(out, "*|GROUND_NET {}", cards.ground())?;
    let place = |at: [i32; 2]| {
        let [x, y] = at.map(|steps| f64::from(steps) * chip.grid * 1e6);
        format!("{x:.3} {y:.3}")
    };
    for (_, net) in chip.nets.iter().zip(0..).filter(|(net, _)| !net.floats) {
        let pins = &cards.pins;
        writeln!(out, "\n*|NET {} {:.*e}", pins.nets[net as usize], header.decimals(), netlist.total(net))?;
        for pin in pins.of(net) {
            let at = place(chip.terminals[pin.terminal].at);
            match pin.device {
                None => writeln!(out, "*|P ({} B 0 {at})", pin.name)?,
                Some((d, k)) => {
                    writeln!(out, "*|I ({} {} {} B 0 {at})", pin.name, devices[d], legal(&chip.devices[d].pins[k].0))?;
                }
            }
        }
        for (&at, site) in netlist.networks[net as usize].places.iter().zip(0..) {
            if !pins.has_pin(Node { net, site }) {
                writeln!(out, "*|S ({} {})", pins.name(Node { net, site }), place(at))?;
            }
        }
        cards.write_parasitics(out, net)?;
    }
    writeln!(out, "\n* Instance section")?;
    cards.write_devices(out, |device, pin, _| pin_name(device, pin))?;
    cards.close(out)
}
