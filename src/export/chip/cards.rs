//! The names and cards that SPICE and DSPF share.

use std::borrow::Cow;
use std::io::{self, Write};

use super::Header;
use super::pins::{self, Pins};
use crate::export::{names, subcircuit};
use crate::layout::chip::{Chip, NetId};
use crate::parasitics::{Capacitor, Netlist, Node};

/// The punctuation that a name may hold after its first character. `:` is kept back for inner nodes.
const MARKS: [char; 11] = ['[', ']', '<', '>', '.', '+', '-', '!', '#', '/', '$'];

pub struct Cards<'a> {
    chip: &'a Chip,
    netlist: &'a Netlist,
    pub pins: Pins,
    /// With their letters.
    pub devices: Vec<String>,
    name: String,
    ports: Vec<String>,
    notes: Vec<String>,
    decimals: usize,
    written: usize,
}

pub fn legal(name: &str) -> String {
    names::legal(name, &MARKS)
}

impl<'a> Cards<'a> {
    pub fn new(chip: &'a Chip, netlist: &'a Netlist, header: &Header) -> Self {
        let ports = pins::ports(chip, header);
        // A net with ports has the name of the one that names it in the layout. Earlier names win a collision.
        let mut stems = vec![None; chip.nets.len()];
        for (k, &(_, terminal)) in ports.iter().enumerate() {
            let (terminal, net) = (&chip.terminals[terminal], chip.terminals[terminal].net as usize);
            if stems[net].is_none() || terminal.port.as_ref() == Some(&chip.nets[net].name) {
                stems[net] = Some(k);
            }
        }
        let mut wanted: Vec<String> = ports.iter().map(|&(name, _)| name.into()).collect();
        for (net, stem) in chip.nets.iter().zip(&mut stems).filter(|(net, stem)| stem.is_none() && !net.floats) {
            *stem = Some(wanted.len());
            wanted.push(net.name.strip_prefix('$').map_or_else(|| net.name.clone(), |number| format!("_{number}")));
        }
        let nodes = wanted.len();
        wanted.extend(chip.devices.iter().map(|device| device_name(device.letter, &device.name)));
        wanted.iter_mut().for_each(|name| *name = name.replace(r"\[", "[").replace(r"\]", "]"));
        let mut legal = names::distinct(&wanted, &MARKS);

        let mut notes = header.notes();
        notes.push("The unlabelled net $n is node _n, and NET:k is an inner node of NET.".into());
        notes.extend(subcircuit::too_many_pins(ports.len()));
        for (k, (name, wanted)) in legal.iter().zip(&wanted[..nodes]).enumerate().filter(|(_, (a, b))| a != b) {
            notes.push(format!("{} {name} is {wanted}", if k < ports.len() { "Pin" } else { "Node" }));
        }
        let devices = legal.split_off(nodes);
        let nets = stems.iter().map(|stem| stem.map_or(String::new(), |k| legal[k].clone()));
        let mut pins = Pins::new(nets.collect(), true);
        legal.truncate(ports.len());
        legal.iter().zip(&ports).for_each(|(name, port)| pins.add(netlist, name.clone(), port.1, None));
        let (name, decimals) = (names::subcircuit(&header.name), header.decimals());
        Self { chip, netlist, pins, devices, name, ports: legal, notes, decimals, written: 0 }
    }

    /// The comments and the `.subckt` card.
    pub fn open(&self, out: &mut dyn Write) -> io::Result<()> {
        self.notes.iter().try_for_each(|note| writeln!(out, "* {}", names::comment(note)))?;
        out.write_all(subcircuit::wrapped(&format!(".subckt {}", self.name), &self.ports).as_bytes())
    }

    pub fn close(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, ".ends {}", self.name)
    }

    pub fn ground(&self) -> Cow<'_, str> {
        self.netlist.substrate.map_or("0".into(), |node| self.pins.name(node))
    }

    /// A card for each device. `node` names a pin from the device's index, the pin's name and its terminal.
    pub fn write_devices(&self, out: &mut dyn Write, node: impl Fn(usize, &str, usize) -> String) -> io::Result<()> {
        for (d, (device, name)) in self.chip.devices.iter().zip(&self.devices).enumerate() {
            let mut fields: Vec<String> = device.pins.iter().map(|(pin, terminal)| node(d, pin, *terminal)).collect();
            fields.push(legal(&device.model));
            fields.extend(device.parameters.iter().map(|(key, value)| format!("{key}={}", parameter(*value))));
            out.write_all(subcircuit::wrapped(name, &fields).as_bytes())?;
        }
        Ok(())
    }

    /// A net's resistors, and those of its capacitors that no lesser net has written.
    pub fn write_parasitics(&mut self, out: &mut dyn Write, net: NetId) -> io::Result<()> {
        let decimals = self.decimals;
        for ([from, to], ohms) in self.pins.resistors(self.netlist, net) {
            self.written += 1;
            writeln!(out, "Rw{} {from} {to} {ohms:.decimals$e}", self.written)?;
        }
        // A node's ground capacitance and its coupling to the substrate's node are one capacitor.
        let (substrate, mut cards) = (self.netlist.substrate, Vec::new());
        let mut grounded = vec![0.0; self.netlist.networks[net as usize].places.len()];
        for Capacitor { from, to, farads } in self.netlist.capacitors_on(net) {
            match to.filter(|&to| Some(to) != substrate) {
                None => grounded[from.site as usize] += farads,
                Some(to) if Some(from) != substrate => cards.extend((from < to).then_some((from, Some(to), farads))),
                Some(to) if to.net == net => grounded[to.site as usize] += farads,
                Some(_) => {}
            }
        }
        let grounded = grounded.into_iter().zip(0..).map(|(farads, site)| (Node { net, site }, substrate, farads));
        for (from, to, farads) in grounded.chain(cards).filter(|&(from, to, farads)| farads > 0.0 && to != Some(from)) {
            self.written += 1;
            let (from, to) = (self.pins.name(from), to.map_or("0".into(), |to| self.pins.name(to)));
            writeln!(out, "Cw{} {from} {to} {farads:.decimals$e}", self.written)?;
        }
        Ok(())
    }
}

/// A device's name, kept apart from the wiring's `Rw1` and `Cw1`.
fn device_name(letter: char, name: &str) -> String {
    let is_wiring = "RCrc".contains(letter) && name.strip_prefix(['w', 'W']).is_some_and(|n| n.parse::<u64>().is_ok());
    let name = format!("{letter}{}{name}", if is_wiring { "_" } else { "" });
    // A name that had to be changed as a whole would no longer start with its letter.
    if legal(&name).starts_with(letter) { name } else { format!("{letter}_{}", name.replace(MARKS, "_")) }
}

/// Seven digits, less the zeros at their end.
fn parameter(value: f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}
