//! The pins of each net, which give its nodes their names.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::Header;
use super::ports::labels;
use crate::layout::chip::{Chip, NetId};
use crate::parasitics::{Netlist, Node};

pub struct Pin {
    pub name: String,
    /// An index into [`Chip::terminals`].
    pub terminal: usize,
    pub node: Node,
    /// Which device and which of its pins, unless it is a port.
    pub device: Option<(usize, usize)>,
}

/// A node has the name of its first pin. The others are numbered after their net.
pub struct Pins {
    pub nets: Vec<String>,
    by_net: Vec<Vec<Pin>>,
    firsts: FxHashMap<Node, usize>,
    /// Whether node 0 of a net with no pins has the net's own name.
    plain: bool,
}

/// The ports in their order: the name of each, and its first terminal.
pub fn ports<'a>(chip: &'a Chip, header: &'a Header) -> Vec<(&'a str, usize)> {
    let labels = labels(chip);
    match &header.ports {
        Some(ports) => ports.iter().filter_map(|port| Some((&*port.name, *labels.get(&*port.label)?))).collect(),
        None => labels.into_iter().collect(),
    }
}

impl Pins {
    pub fn new(nets: Vec<String>, plain: bool) -> Self {
        Self { by_net: nets.iter().map(|_| Vec::new()).collect(), nets, firsts: FxHashMap::default(), plain }
    }

    pub fn add(&mut self, netlist: &Netlist, name: String, terminal: usize, device: Option<(usize, usize)>) {
        let node = netlist.terminals[terminal];
        let pins = &mut self.by_net[node.net as usize];
        self.firsts.entry(node).or_insert(pins.len());
        pins.push(Pin { name, terminal, node, device });
    }

    /// Adds every pin of every device, under the name that `spell` makes of the device's index and the pin's name.
    pub fn add_devices(&mut self, chip: &Chip, netlist: &Netlist, spell: impl Fn(usize, &str) -> String) {
        for (d, device) in chip.devices.iter().enumerate() {
            for (k, (pin, terminal)) in device.pins.iter().enumerate() {
                self.add(netlist, spell(d, pin), *terminal, Some((d, k)));
            }
        }
    }

    pub fn of(&self, net: NetId) -> &[Pin] {
        &self.by_net[net as usize]
    }

    pub fn has_pin(&self, node: Node) -> bool {
        self.firsts.contains_key(&node)
    }

    pub fn name(&self, node: Node) -> Cow<'_, str> {
        let (net, pins) = (&self.nets[node.net as usize], self.of(node.net));
        match self.firsts.get(&node) {
            Some(&first) => pins[first].name.as_str().into(),
            None if self.plain && node.site == 0 && pins.is_empty() => net.into(),
            None => format!("{net}:{}", node.site + 1).into(),
        }
    }

    /// A net's resistors by the names of their ends, with the ties between pins that share a node.
    pub fn resistors<'a>(
        &'a self,
        netlist: &'a Netlist,
        net: NetId,
    ) -> impl Iterator<Item = ([Cow<'a, str>; 2], f64)> + 'a {
        let wires = netlist.networks[net as usize].resistors.iter();
        let wires = wires.map(move |wire| (wire.ends.map(|site| self.name(Node { net, site })), 1.0 / wire.siemens));
        let tied = self.of(net).iter().enumerate().filter(|(k, pin)| self.firsts[&pin.node] != *k);
        wires.chain(tied.map(|(_, pin)| ([self.name(pin.node), pin.name.as_str().into()], super::TIE_OHMS)))
    }
}
