//! The largest parasitics as a report database, which KLayout's marker browser shows on the layout.

use std::io::{self, Write};

use super::nets::terminal_names;
use crate::layout::chip::{Chip, NetId};
use crate::layout::plane::{area, corners};
use crate::network::Network;

/// The markers in each category, and the shapes that outline one net. More would make the browser slow.
const MOST_MARKERS: usize = 200;
const MOST_SHAPES: usize = 500;

/// Each is listed from the largest down.
const CATEGORIES: [(&str, &str); 3] = [
    ("capacitance", "The nets with the most capacitance"),
    ("coupling", "The pairs of nets with the most coupling"),
    ("resistance", "Each net's greatest resistance from its port or driver"),
];

struct Marker {
    size: f64,
    text: String,
    nets: Vec<NetId>,
    edge: Option<[[i32; 2]; 2]>,
}

pub fn write(network: &Network, out: &mut dyn Write) -> io::Result<()> {
    let (chip, cell) = (&*network.chip, escaped(&network.chip.name));
    writeln!(out, "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<report-database>")?;
    writeln!(out, "<description>Parasitics of {}</description>", escaped(&network.origin.source))?;
    writeln!(out, "<generator>ohmcap</generator>\n<top-cell>{cell}</top-cell>\n<categories>")?;
    for (name, description) in CATEGORIES {
        writeln!(out, "<category><name>{name}</name><description>{description}</description></category>")?;
    }
    writeln!(out, "</categories>\n<cells><cell><name>{cell}</name></cell></cells>\n<items>")?;
    let point = |at: [i32; 2]| at.map(|x| format!("{:.4}", f64::from(x) * chip.grid * 1e6)).join(",");
    for ((category, _), mut markers) in CATEGORIES.into_iter().zip(markers(network)) {
        markers.sort_by(|a, b| b.size.total_cmp(&a.size));
        for Marker { text, nets, edge, .. } in markers.iter().take(MOST_MARKERS).filter(|marker| marker.size > 0.0) {
            writeln!(out, "<item><category>{category}</category><cell>{cell}</cell><multiplicity>1</multiplicity>")?;
            let quoted = escaped(&text.replace('\\', r"\\").replace('\'', r"\'"));
            writeln!(out, "<values><value>text: '{quoted}'</value>")?;
            for corners in nets.iter().flat_map(|&net| outline(chip, net)) {
                writeln!(out, "<value>polygon: ({})</value>", corners.map(point).join(";"))?;
            }
            edge.iter().try_for_each(|ends| writeln!(out, "<value>edge: ({})</value>", ends.map(point).join(";")))?;
            writeln!(out, "</values></item>")?;
        }
    }
    writeln!(out, "</items>\n</report-database>")
}

/// For each of [`CATEGORIES`].
fn markers(Network { chip, netlist, nets, .. }: &Network) -> [Vec<Marker>; 3] {
    let numbers: rustc_hash::FxHashMap<&str, NetId> = chip.nets.iter().map(|net| &*net.name).zip(0..).collect();
    let (terminal, [mut totals, mut couplings, mut paths]) = (terminal_names(chip), [(); 3].map(|()| Vec::new()));
    for net in nets {
        let text = format!("{}: {:.3} fF, of which {:.3} fF to ground", net.name, net.total * 1e15, net.ground * 1e15);
        totals.push(Marker { size: net.total, text, nets: vec![net.id], edge: None });
        for (name, size) in net.couplings.iter().take(MOST_MARKERS) {
            let other = numbers[&**name];
            if other > net.id || !netlist.extracted[other as usize] {
                let text = format!("{} to {name}: {:.3} fF", net.name, size * 1e15);
                couplings.push(Marker { size: *size, text, nets: vec![net.id, other], edge: None });
            }
        }
        if let Some(own) = netlist.paths(chip, net.id)
            && let Some(path) = own.to.iter().max_by(|a, b| a.ohms.total_cmp(&b.ohms))
        {
            let text = format!(
                "{}: {:.3} ohms from {} to {}",
                net.name,
                path.ohms,
                terminal(own.from),
                terminal(path.terminal)
            );
            let edge = Some([own.from, path.terminal].map(|k| chip.terminals[k].at));
            paths.push(Marker { size: path.ohms, text, nets: vec![net.id], edge });
        }
    }
    [totals, couplings, paths]
}

/// The corners of a net's largest shapes.
fn outline(chip: &Chip, net: NetId) -> Vec<[[i32; 2]; 4]> {
    let pieces = chip.pieces[chip.nets[net as usize].pieces.clone()].iter();
    let mut shapes: Vec<_> = pieces.filter(|piece| !piece.hidden).map(|piece| piece.shape).collect();
    if shapes.len() > MOST_SHAPES {
        shapes.select_nth_unstable_by(MOST_SHAPES, |a, b| area(&[*b]).total_cmp(&area(&[*a])));
    }
    shapes.iter().take(MOST_SHAPES).map(corners).collect()
}

/// As the text of an XML element, which may hold no control characters.
fn escaped(text: &str) -> String {
    let is_illegal = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(is_illegal, " ").replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
