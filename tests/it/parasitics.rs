//! A layout's netlist: its resistance beside the 3D solver's, and its formats in the tools that read them.

use std::collections::BTreeMap;

use crate::gds::{Gds, Layer};
use crate::support::{Folder, assert_close, extract, matrix, number};

const PROCESS: &str = "* Two thin metals\n.units um\n.groundplane 0
.metal m1 1 1.02 gds=1/0 label=1/1 pin=1/2 sheet=10\n.metal m2 1.04 1.06 gds=2/0 label=2/1 pin=2/2 sheet=10
.via v m1 m2 gds=3/0 ohms=40\n";
const METAL: Layer = (1, 0);
const LABEL: Layer = (1, 1);

const BUFFER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/netlists/buffer.gds");

fn drawn(gds: &Gds) -> Folder {
    let folder = Folder::new();
    folder.write("a.gds", gds.bytes());
    folder.write("a.process", PROCESS);
    folder
}

fn export(folder: &Folder, name: &str, flags: &[&str]) -> String {
    folder.ohmcap(&[&["extract", "a.gds", "--process", "a.process", "-o", name], flags].concat()).ok();
    folder.read(name)
}

fn cards(text: &str) -> Vec<Vec<String>> {
    let lines = text.replace("\n+", " ");
    let cards = lines.lines().filter(|line| !line.is_empty() && !line.starts_with('*'));
    cards.map(|line| line.split_whitespace().map(String::from).collect()).collect()
}

/// The value that ngspice prints for `v(n0)` with the model's pins on `n0`, `n1` and so on.
fn simulate(folder: &Folder, model: &str, sources: &str) -> f64 {
    let head = &cards(&folder.read(model))[0];
    let nodes: String = (0..head.len() - 2).map(|k| format!(" n{k}")).collect();
    let control = ".control\nop\nprint v(n0)\nquit 0\n.endc\n.end";
    folder.write("bench.sp", format!("bench\n.include {model}\nX1{nodes} {}\n{sources}\n{control}\n", head[1]));
    let outcome = folder.run("ngspice", &["-n", "-b", "bench.sp"]).ok();
    assert!(!outcome.stderr.to_lowercase().contains("error") && !outcome.stderr.contains("singular"), "{outcome:?}");
    outcome.stdout.split("v(n0) = ").nth(1).and_then(|rest| rest.lines().next()?.trim().parse().ok()).unwrap()
}

#[test]
fn resistance_agrees_with_the_3d_solver() {
    // Each net is its rectangles, in tenths of a micrometre with their layers, from a pin on the left to one on top.
    let nets: [&[(u16, [i32; 4])]; 3] = [
        &[(1, [0, 0, 20, 10]), (1, [15, 0, 20, 30])],
        &[(1, [0, 0, 30, 5]), (1, [5, 0, 10, 20]), (1, [5, 15, 30, 20]), (1, [20, 0, 30, 30])],
        &[(1, [0, 0, 20, 10]), (3, [12, 2, 18, 8]), (2, [10, 0, 20, 30])],
    ];
    for net in nets {
        let (mut gds, mut deck) = (Gds::new(), "net\n.units nm\n".to_owned());
        gds.cell("top");
        for &(layer, corners) in net {
            let [x0, y0, x1, y1] = corners.map(|x| 100 * x);
            gds.rectangle((layer, 0), [x0, y0], [x1, y1]);
            let (z0, sigma) = [(1000, 5e6), (1040, 5e6), (1020, 2e-8 / (40.0 * 36e-14))][usize::from(layer) - 1];
            deck += &format!(".conductor net box {x0} {y0} {z0} {x1} {y1} {} sigma={sigma}\n", z0 + 20);
        }
        let last = net[net.len() - 1].0;
        gds.rectangle((1, 2), [-100, 0], [0, 100 * net[0].1[3]]).rectangle(METAL, [-100, 0], [0, 100 * net[0].1[3]]);
        let [left, right] = [0, 2].map(|k| 100 * net[net.len() - 1].1[k]);
        gds.rectangle((last, 2), [left, 3000], [right, 3100]).rectangle((last, 0), [left, 3000], [right, 3100]);
        gds.label(LABEL, "a", [-50, 50]).label((last, 1), "b", [left + 50, 3050]);
        let flags = ["extract", "a.gds", "--process", "a.process", "--parasitics", "r", "--tol", "0.003", "--json"];
        let sheets = number(&drawn(&gds).ohmcap(&flags).json()["nets"]["a"]["paths"][0]["resistance"]);
        let solid = extract(&(deck + ".terminal a net face xmin\n.terminal b net face ymax\n"), 0.003);
        assert_close(sheets, -1.0 / matrix(&solid["conductance"])[0][1], 0.006);
    }
}

/// Labels that SPICE would misread, and then some that it reads as they are.
const AWKWARD: [&str; 10] = ["a b", "A_b", "gnd", "0", "x;y//z", "$1", "\n.control", "temper", "N", "n"];
const ORDINARY: [&str; 4] = ["d[3]", "v+", "v-", "vdd!"];

/// A wire with a label each 100 Ω.
fn labelled(labels: &[&str]) -> Folder {
    let mut gds = Gds::new();
    gds.cell("top").rectangle(METAL, [0, 0], [2000 * labels.len() as i32 + 2000, 200]);
    labels.iter().zip(1..).for_each(|(label, k)| _ = gds.label(LABEL, label, [2000 * k, 100]));
    drawn(&gds)
}

#[test]
fn any_label_is_a_connected_port_that_ngspice_reads() {
    let labels = [&AWKWARD[..], &ORDINARY].concat();
    let (folder, mut sorted) = (labelled(&labels), labels.clone());
    sorted.sort_unstable();
    let place = |pin: usize| labels.iter().position(|label| *label == sorted[pin]).unwrap() as f64;
    for name in ["a.spice", "a.dspf"] {
        let text = export(&folder, name, &["--tol", "0.1"]);
        let pins = &cards(&text)[0][2..];
        assert!(pins.len() == labels.len() && ORDINARY.iter().all(|label| pins.contains(&label.to_string())), "{text}");
        assert!(text.contains("* Pin n_gnd is gnd") && !text.contains("\n.control"), "{text}");
        for other in [1, 7, 13] {
            let ohms = simulate(&folder, name, &format!("I1 0 n0 1\nV1 n{other} 0 0"));
            assert_close(ohms, 100.0 * (place(0) - place(other)).abs(), 1e-3);
        }
    }
    export(&folder, "none.spice", &["--parasitics", "none"]);
    assert_close(simulate(&folder, "none.spice", "I1 0 n0 1\nR1 n5 0 100"), 100.0, 1e-3);
}

#[test]
fn ports_follow_the_schematic_or_are_refused_by_name() {
    let folder = labelled(&["in", "OUT", "d[0]", "v-"]);
    let schematic =
        ".subckt amp out\n* a comment\n+ D<0> v\\x2d IN params: w = 1\nX1 a b leaf\n.ends\n.subckt leaf a b\n.ends\n";
    folder.write("s.spice", schematic);
    let text = export(&folder, "a.spice", &["--parasitics", "r", "--ports", "s.spice"]);
    assert_eq!(cards(&text)[0][2..], ["out", "D<0>", "v-", "IN"]);
    assert_close(simulate(&folder, "a.spice", "I1 0 n0 1\nV1 n2 0 0"), 200.0, 1e-3);
    let flags = ["extract", "a.gds", "--process", "a.process", "--ports", "s.spice", "-o", "a.spice"];
    folder.write("s.spice", schematic.replace(" IN ", " inn "));
    folder.ohmcap(&flags).refused(&["s.spice:3", "`inn` has no label", "\"in\" at (2, 0.1) µm"]);
    folder.write("s.spice", "R1 a b 1\n");
    folder.ohmcap(&flags).refused(&["no top `.subckt`"]);
    assert_eq!(folder.read("a.spice"), text);
}

/// The devices, with each node named after the first pin or port that resistors join it to.
fn shorted(text: &str) -> Vec<Vec<String>> {
    let (cards, mut parents) = (cards(text), BTreeMap::<String, String>::new());
    let root = |parents: &BTreeMap<String, String>, node: &String| {
        std::iter::successors(Some(node), |node| parents.get(*node)).last().unwrap().clone()
    };
    for card in cards.iter().filter(|card| card[0].starts_with("Rw")) {
        let [a, b] = [1, 2].map(|k| root(&parents, &card[k]));
        parents.extend((a != b).then_some((a, b)));
    }
    let mut numbers = BTreeMap::new();
    let mut renamed = |word: &String| {
        let count = numbers.len();
        let is_node = !word.contains('=') && !word.contains("sky130");
        if is_node { numbers.entry(root(&parents, word)).or_insert(count).to_string() } else { word.clone() }
    };
    let devices = cards.iter().filter(|card| !card[0].starts_with("Rw") && !card[0].starts_with("Cw"));
    devices.map(|card| card.iter().map(&mut renamed).collect()).collect()
}

#[test]
fn every_format_holds_the_same_circuit_and_the_same_capacitance() {
    let (folder, base) = (Folder::new(), ["extract", BUFFER, "--process", "sky130a", "--tol", "0.1"]);
    let model =
        folder.ohmcap(&[&base[..], &["--json", "-o", "a.spice", "-o", "a.dspf", "-o", "a.spef"]].concat()).json();
    folder.ohmcap(&[&base[..], &["--parasitics", "none", "-o", "none.spice"]].concat()).ok();
    let plain = shorted(&folder.read("none.spice"));
    assert!(plain.len() == 6 && shorted(&folder.read("a.spice")) == plain && shorted(&folder.read("a.dspf")) == plain);

    let spice = cards(&folder.read("a.spice"));
    let (mut pairs, mut total) = (std::collections::BTreeSet::new(), 0.0);
    for card in spice.iter().filter(|card| card[0].starts_with("Rw") || card[0].starts_with("Cw")) {
        let (value, is_capacitor): (f64, _) = (card[3].parse().unwrap(), card[0].starts_with('C'));
        let ends = (card[1].clone().min(card[2].clone()), card[1].clone().max(card[2].clone()));
        assert!(value > if is_capacitor { 0.0 } else { 1e-3 } && ends.0 != ends.1, "{card:?}");
        assert!(pairs.insert((is_capacitor, ends)), "{card:?} is there twice");
        let is_out = |k: usize| card[k].split(':').next() == Some("out");
        total += if is_capacitor && is_out(1) != is_out(2) { value } else { 0.0 };
    }
    let stated = |name: &str, head: &str| -> f64 {
        folder.read(name).split(head).nth(1).and_then(|rest| rest.lines().next()?.parse().ok()).unwrap()
    };
    for farads in [total, stated("a.dspf", "*|NET out "), 1e-15 * stated("a.spef", "*D_NET out ")] {
        assert_close(farads, number(&model["nets"]["out"]["total"]), 1e-3);
    }
}
