//! `.layout`: a layout in its testbench, and the cache of its netlist.

use std::f64::consts::LN_2;

use serde_json::Value;

use crate::gds::Gds;
use crate::support::{Folder, OHMCAP, Outcome, assert_close, matrix, number};

const PROCESS: &str = "one metal\n.units um\n.groundplane 0\n.layer 0 3 epsr=4\n.include metal.inc\n";
const METAL: &str = ".metal m 1 1.5 gds=1/0 label=1/1 pin=1/2 sheet=100\n";
const CARD: &str = "title\n.layout wire chip/wire.gds process=chip/own.process";

/// A wire of 20 squares between its pins, with `more` labels along it.
fn wire(length: i32, more: &[&str]) -> Vec<u8> {
    let mut gds = Gds::new();
    gds.cell("top").rectangle((1, 0), [0, 0], [length, 1000]);
    for (name, x) in [("near", 0), ("far", length - 1000)] {
        gds.rectangle((1, 2), [x, 0], [x + 1000, 1000]).label((1, 1), name, [x + 500, 500]);
    }
    more.iter().for_each(|name| _ = gds.label((1, 1), name, [0, 9000]));
    gds.bytes()
}

fn bench(deck: &str) -> Folder {
    let folder = Folder::with_deck(deck);
    folder.write("chip/wire.gds", wire(22_000, &["stray"]));
    folder.write("chip/own.process", PROCESS);
    folder.write("chip/metal.inc", METAL);
    folder
}

fn ohmcap(folder: &Folder, cache: &str, args: &[&str]) -> Outcome {
    folder.run("env", &[&[&*format!("OHMCAP_CACHE={cache}"), OHMCAP], args].concat())
}

fn entries(folder: &Folder) -> Vec<std::path::PathBuf> {
    std::fs::read_dir(folder.path().join("cache")).into_iter().flatten().map(|entry| entry.unwrap().path()).collect()
}

fn total(folder: &Folder) -> f64 {
    let nets = folder.ohmcap(&["extract", "chip/wire.gds", "--process", "chip/own.process", "--json"]).json();
    number(&nets["nets"]["far"]["total"])
}

#[test]
fn a_wire_delays_by_its_capacitance_at_each_point_of_a_sweep() {
    let circuit = "X1 far near wire\nV1 in 0 pwl(0 0 1f 1)\nR1 in near {r}\n.step param r list 1meg 2meg";
    let folder = bench(&format!("{CARD}\n{circuit}\n.tran 10p 20n\n.meas tran delay when v(far)=0.5"));
    let sweep = ohmcap(&folder, "cache", &["run", "deck.sp", "--json"]).json();
    assert!(number(&sweep["error_estimate"]) > 0.0 && sweep["tolerance"] == 0.03, "{}", sweep["error_estimate"]);
    for (k, ohms) in [1e6, 2e6].into_iter().enumerate() {
        assert_close(number(&sweep["points"][k]["measures"]["delay"]), ohms * total(&folder) * LN_2, 0.04);
    }
    assert_eq!(entries(&folder).len(), 1);
}

#[test]
fn the_cache_follows_every_input_and_is_never_needed() {
    let deck = format!("{CARD} parasitics=r\nX1 0 near wire\nI1 0 near 1m");
    let folder = bench(&deck);
    let volts = |cache| {
        let outcome = ohmcap(&folder, cache, &["run", "deck.sp", "--json"]);
        assert!(outcome.stderr.contains("stray") && outcome.stderr.contains("deck.sp:2"), "{outcome:?}");
        number(&outcome.json()["op"]["voltages"]["near"])
    };
    ohmcap(&folder, "cache", &["check", "deck.sp"]).ok();
    assert!(entries(&folder).is_empty());
    ["", "deck.sp/cache", "cache"].into_iter().for_each(|cache| assert_close(volts(cache), 2.0, 0.03));

    // An entry that is altered shows that it is read, and one that is damaged is replaced.
    let entry = entries(&folder).remove(0);
    let mut altered: Value = serde_json::from_slice(&std::fs::read(&entry).unwrap()).unwrap();
    altered["text"] = ".subckt wire far near\nR1 far near 7k\n.ends".into();
    std::fs::write(&entry, altered.to_string()).unwrap();
    assert_close(volts("cache"), 7.0, 1e-9);
    std::fs::write(&entry, &altered.to_string()[..40]).unwrap();
    assert_close(volts("cache"), 2.0, 0.03);

    folder.write("chip/metal.inc", METAL.replace("100", "50"));
    assert_close(volts("cache"), 1.0, 0.03);
    folder.write("chip/wire.gds", wire(42_000, &["stray"]));
    assert_close(volts("cache"), 2.0, 0.03);
    assert_eq!(entries(&folder).len(), 3);
}

#[test]
fn a_buffer_switches_later_with_its_parasitics() {
    let fet = |kind: &str, vto| {
        let model = if vto > 0.0 { "nfet_01v8" } else { "pfet_01v8" };
        format!(
            ".subckt sky130_fd_pr__{model} d g s b w=1 l=1\nM1 d g s b own w={{w*1u}} l={{l*1u}}\n.model own {kind} vto={vto}\n.ends\n"
        )
    };
    let layouts = ".if (post)\n.layout buffer buffer.gds process=sky130a ports=buffer.sch tol=10%\n.else
        .layout buffer buffer.gds process=sky130a ports=buffer.sch parasitics=none\n.endif\n.step param post list 0 1";
    let circuit = "X1 in out vdd 0 0 buffer\nV1 vdd 0 1.8\nV2 in 0 pwl(0 0 10p 1.8)\nC1 out 0 1f\n.tran 2p 1n";
    let models = fet("nmos", 0.5) + &fet("pmos", -0.5);
    let folder = Folder::with_deck(&format!("title\n{layouts}\n{models}{circuit}\n.meas tran delay when v(out)=0.9"));
    folder.ohmcap(&["example", "buffer", "-o", "buffer.gds"]).ok();
    folder.write("buffer.sch", ".subckt buffer in out vdd vss neighbour\n.ends\n");
    let sweep = ohmcap(&folder, "", &["run", "deck.sp", "--json"]).json();
    let [before, after] = [0, 1].map(|k| number(&sweep["points"][k]["measures"]["delay"]));
    assert!(before > 5e-12 && after > 1.5 * before, "{before} {after}");
    folder.write("alone.sp", "title\n.layout buffer buffer.gds process=sky130a");
    ohmcap(&folder, "", &["extract", "alone.sp"]).refused(&["alone.sp:2", "devices", "ohmcap run"]);
}

#[test]
fn a_layout_of_wires_is_a_linear_model_between_its_ports() {
    let folder = bench(CARD);
    let model = ohmcap(&folder, "", &["extract", "deck.sp", "--json", "--bandwidth", "1g"]).json();
    assert_eq!(model["nodes"], serde_json::json!(["far", "near"]));
    assert_close(matrix(&model["conductance"])[0][1], -1.0 / 2000.0, 0.03);
    assert_close(matrix(&model["capacitance"]).concat().iter().sum(), total(&folder), 0.04);
}

#[test]
fn faults_name_the_card() {
    for (rest, words) in [
        (" top=absent", &["deck.sp:2", "absent"][..]),
        (" parasitics=lc", &["deck.sp:2", "rc, c, r, none"]),
        (" tol=3", &["deck.sp:2", "tolerance"]),
        (" cache=here", &["deck.sp:2", "no option `cache`"]),
        ("\nX1 a wire", &["deck.sp:3", "1 for 2"]),
        ("\n.layout other absent.gds process=sky130a", &["deck.sp:3", "absent.gds"]),
    ] {
        ohmcap(&bench(&format!("{CARD}{rest}")), "", &["run", "deck.sp"]).refused(words);
    }
    let folder = bench(&format!("{CARD}\nX1 near far wire\nV1 near 0 1"));
    assert!(folder.ohmcap(&["check", "deck.sp"]).ok().stderr.contains("`near` is on the layout's pin `far`"));
    folder.ohmcap(&["run", "chip/wire.gds"]).refused(&[".layout"]);
}
