//! A layout's netlist as a SPICE subcircuit.

use std::io::{self, Write};

use super::Header;
use super::cards::Cards;
use crate::layout::chip::Chip;
use crate::parasitics::Netlist;

pub fn spice(chip: &Chip, netlist: &Netlist, header: &Header, out: &mut dyn Write) -> io::Result<()> {
    let mut cards = Cards::new(chip, netlist, header);
    cards.open(out)?;
    cards.write_devices(out, |_, _, terminal| cards.pins.name(netlist.terminals[terminal]).into())?;
    (0..chip.nets.len() as u32).try_for_each(|net| cards.write_parasitics(out, net))?;
    cards.close(out)
}
