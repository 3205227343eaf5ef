//! Networks, and what a layout holds, as labelled tables for people.

use super::columns::{Row, grid, labels, printable, section};
use super::display::{digits, headline_of};
use super::quantity::{count, duration, percent, with_prefix};
use crate::api::inventory::Inventory;
use crate::export::nets::{self, Path};
use crate::{Net, Network};

/// The most rows in a table of nets, and in the lesser tables.
const MOST_NETS: usize = 60;
const MOST_ROWS: usize = 20;

/// A table of at most `most` rows, whose title says if there are more.
fn excerpt(title: &str, header: &[&str], keys: usize, rows: impl ExactSizeIterator<Item = Row>, most: usize) -> String {
    let title = match rows.len() {
        0 => return String::new(),
        all if all > most => format!("{title} (the first {most} of {all}; --json gives all)"),
        _ => title.into(),
    };
    section(&title, &grid(labels(header), rows.take(most), keys))
}

pub fn network(network: &Network) -> String {
    let show = |value: f64, unit: &str| with_prefix(value, unit, digits(network.accuracy()));
    let mut content = vec![count(network.nets().len(), "net")];
    content.extend(Some(network.chip.devices.len()).filter(|&all| all > 0).map(|all| count(all, "device")));
    content.extend(Some(network.effort[0]).filter(|&all| all > 0).map(|all| count(all as usize, "walk")));
    let mut text = headline_of(&network.origin.source, &content.join(", "), network.accuracy());

    let mut nets: Vec<&Net> = network.nets().iter().filter(|net| net.total > 0.0).collect();
    nets.sort_by(|a, b| b.total.total_cmp(&a.total));
    let row = |net: &&Net| {
        vec![net.name.to_string(), show(net.total, "F"), show(net.ground, "F"), show(net.total - net.ground, "F")]
    };
    text += &excerpt(
        "Capacitance, the largest first",
        &["net", "total", "to ground", "to other nets"],
        1,
        nets.iter().map(row),
        MOST_NETS,
    );

    // The lesser net of a pair is its victim, and comes last here, so each pair is listed once on its behalf.
    let rank: rustc_hash::FxHashMap<&str, usize> =
        nets.iter().enumerate().map(|(rank, net)| (&*net.name, rank)).collect();
    let mut couplings: Vec<(&Net, &str, f64)> = Vec::new();
    for (own, net) in nets.iter().enumerate() {
        let aggressors = net.couplings.iter().filter(|(other, _)| rank.get(&**other).is_none_or(|&rank| rank < own));
        couplings.extend(aggressors.map(|(other, farads)| (*net, &**other, *farads)));
    }
    couplings.sort_by(|a, b| b.2.total_cmp(&a.2));
    let row = |&(net, other, farads): &(&Net, &str, f64)| {
        vec![net.name.to_string(), other.into(), show(farads, "F"), percent(farads / net.total)]
    };
    text += &excerpt(
        "Couplings, the largest first",
        &["net", "with", "capacitance", "of its total"],
        2,
        couplings.iter().map(row),
        MOST_ROWS,
    );

    let slowest = |(net, paths): (&'_ Net, Vec<Path>)| Some((net.name.clone(), paths.into_iter().next()?));
    let mut paths: Vec<_> = network.nets().iter().zip(nets::paths(network)).filter_map(slowest).collect();
    paths.sort_by(|(_, a), (_, b)| {
        b.elmore_delay.total_cmp(&a.elmore_delay).then(b.resistance.total_cmp(&a.resistance))
    });
    let row = |(net, path): (std::sync::Arc<str>, Path)| {
        vec![net.to_string(), path.from, path.to, show(path.resistance, "Ω"), show(path.elmore_delay, "s")]
    };
    let header = ["net", "from", "to", "resistance", "Elmore delay"];
    text + &excerpt("Each net's slowest path", &header, 3, paths.into_iter().map(row), MOST_NETS)
}

pub fn inventory(source: &str, inventory: &Inventory) -> String {
    let Inventory { top, process, size, cells, layers, conductors, nets, ports, floating, devices, forecast, .. } =
        inventory;
    let [width, height] = size.map(|side| with_prefix(side, "m", 4));
    let mut content =
        vec![count(nets.len(), "net"), count(ports.len(), "port"), count(devices.values().sum(), "device")];
    content.extend((*floating > 0).then(|| count(*floating, "floating piece")));
    let mut text =
        printable(&format!("{source}: cell {top} in {process}, {width} × {height}, {}", content.join(", "))) + "\n";
    let row = |name: &String, number: &dyn ToString| vec![name.clone(), number.to_string()];
    text += &excerpt("Cells", &["name", "placed"], 1, cells.0.iter().map(|(name, all)| row(name, all)), MOST_NETS);
    text += &excerpt(
        "Layers of the file",
        &["layer", "shapes"],
        1,
        layers.0.iter().map(|(name, all)| row(name, all)),
        MOST_NETS,
    );
    text += &excerpt(
        "Conductors",
        &["name", "pieces"],
        1,
        conductors.0.iter().map(|(name, all)| row(name, all)),
        MOST_NETS,
    );
    text += &excerpt("Devices", &["model", "count"], 1, devices.iter().map(|(name, all)| row(name, all)), MOST_NETS);
    let kind = |name: &String| row(name, &if ports.binary_search(name).is_ok() { "yes" } else { "" });
    text += &excerpt("Nets", &["name", "port"], 1, nets.iter().map(kind), MOST_NETS);
    let (time, memory) = (duration(forecast.seconds), with_prefix(forecast.bytes.max(5e7), "B", 2));
    let cost = format!(
        "  {} at {}: about {time} of one core, and {memory}\n",
        count(forecast.nets, "net"),
        percent(forecast.tolerance)
    );
    text + &section("Forecast", &cost)
}
