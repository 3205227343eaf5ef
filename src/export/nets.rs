//! A network in each of its formats.

use std::borrow::Cow;
use std::io::{self, Write};

use rayon::prelude::*;
use serde::{Serialize, Serializer};

use super::chip::{self, Header, Port};
use super::table::{Column, Datum, Table};
use super::{csv, json, markers, names};
use crate::layout::chip::Chip;
use crate::network::{Net, Network};

/// Streams the content of a file.
pub type Writer = fn(&Network, &mut dyn Write) -> io::Result<()>;

pub const FORMATS: &[(&[&str], Writer)] = &[
    (&["spice", "sp", "cir", "sub", "lib"], spice),
    (&["spef"], |network, out| chip::spef(&network.chip, &network.netlist, &header(network), out)),
    (&["dspf"], |network, out| chip::dspf(&network.chip, &network.netlist, &header(network), out)),
    (&["csv"], |network, out| out.write_all(csv::text(&table(network)).as_bytes())),
    (&["json"], |network, out| out.write_all(json::text(&document(network)).as_bytes())),
    (&["lyrdb"], markers::write),
];

pub fn spice(network: &Network, out: &mut dyn Write) -> io::Result<()> {
    chip::spice(&network.chip, &network.netlist, &header(network), out)
}

fn header(Network { origin, accuracy, .. }: &Network) -> Header {
    let port = |(label, name): &(String, String)| Port { label: label.clone(), name: name.clone() };
    Header {
        source: origin.source.clone(),
        process: origin.process.clone(),
        name: names::subcircuit(&origin.name),
        tolerance: accuracy.tolerance,
        error_estimate: accuracy.error_estimate,
        converged: accuracy.converged,
        ports: origin.ports.as_ref().map(|ports| ports.iter().map(port).collect()),
    }
}

/// The resistance and the Elmore delay between two terminals of a net.
#[derive(Serialize)]
pub struct Path {
    pub from: String,
    pub to: String,
    pub resistance: f64,
    pub elmore_delay: f64,
}

/// Names a terminal by its port, or else by its device and pin.
pub fn terminal_names(chip: &Chip) -> impl Fn(usize) -> String {
    let mut owners = vec![None; chip.terminals.len()];
    for device in &chip.devices {
        device.pins.iter().for_each(|(pin, terminal)| owners[*terminal] = Some((device, pin)));
    }
    move |terminal: usize| match (&chip.terminals[terminal].port, owners[terminal]) {
        (Some(port), _) => port.clone(),
        (None, Some((device, pin))) => format!("{}:{pin}", device.name),
        (None, None) => chip.place(chip.terminals[terminal].at),
    }
}

/// For each net, the paths from its driver, the slowest first.
pub fn paths(Network { chip, netlist, nets, .. }: &Network) -> Vec<Vec<Path>> {
    let name = terminal_names(chip);
    let of_net = |net: &Net| {
        let Some(paths) = netlist.paths(chip, net.id) else { return Vec::new() };
        let ends = paths.to.iter().map(|path| (name(path.terminal), path.ohms, path.seconds));
        ends.map(|(to, resistance, elmore_delay)| Path { from: name(paths.from), to, resistance, elmore_delay })
            .collect()
    };
    nets.par_iter().map(of_net).collect()
}

/// The value of the key `nets`.
pub struct Nets<'a>(pub Cow<'a, [Net]>, pub Vec<Vec<Path>>);

impl Serialize for Nets<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        struct Couplings<'a>(&'a Net);
        impl Serialize for Couplings<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_map(self.0.couplings.iter().map(|(other, farads)| (&**other, farads)))
            }
        }
        #[derive(Serialize)]
        struct Entry<'a> {
            total: f64,
            ground: f64,
            coupling: Couplings<'a>,
            error_estimate: f64,
            #[serde(skip_serializing_if = "<[_]>::is_empty")]
            paths: &'a [Path],
        }
        serializer.collect_map(self.0.iter().enumerate().map(|(k, net)| {
            let (&Net { total, ground, error_estimate, .. }, paths) = (net, self.1.get(k).map_or(&[][..], |own| own));
            (&*net.name, Entry { total, ground, coupling: Couplings(net), error_estimate, paths })
        }))
    }
}

pub fn document(network: &Network) -> impl Serialize {
    #[derive(Serialize)]
    struct Body<'a> {
        walks: u64,
        hops: u64,
        devices: usize,
        nets: Nets<'a>,
    }
    let ([walks, hops], nets) = (network.effort, Nets(network.nets[..].into(), paths(network)));
    json::document(network.accuracy, None, Body { walks, hops, devices: network.chip.devices.len(), nets })
}

/// One value to a row: each net's total, its ground, the couplings that no earlier net has given, and its paths.
fn table(network: &Network) -> Table {
    let columns = ["net", "quantity", "from", "to", "value"].map(|name| Column::new(name, "")).into();
    let (mut rows, mut written) = (Vec::new(), rustc_hash::FxHashSet::default());
    for (net, paths) in network.nets.iter().zip(paths(network)) {
        let mut add = |quantity: &str, from: &str, to: &str, value: f64| {
            let texts = [&*net.name, quantity, from, to].map(|text| Datum::Text(text.into()));
            rows.push(texts.into_iter().chain([Datum::Number(value)]).collect());
        };
        add("total", "", "", net.total);
        add("ground", "", "", net.ground);
        let new = net.couplings.iter().filter(|(other, _)| !written.contains(other));
        new.for_each(|(other, farads)| add("coupling", "", other, *farads));
        for Path { from, to, resistance, elmore_delay } in paths {
            add("resistance", &from, &to, resistance);
            add("elmore_delay", &from, &to, elmore_delay);
        }
        written.insert(&net.name);
    }
    Table { columns, rows }.marked(network.accuracy)
}
