//! The natively solved circuit: against ngspice, against closed forms, and what it refuses.

use std::fmt::Write;

use fastrand::Rng;
use ohmcap::{Deck, OperatingPoint, Options};

use crate::support::{self, EPSILON_0, Folder, assert_close, number};

const CUBE: &str = ".conductor a box 0 0 0 1 1 1";
/// A unit cube's capacitance, from Helsing and Perfekt (2013).
const CUBE_FARADS: f64 = 0.660_678_15 * 4.0 * std::f64::consts::PI * EPSILON_0;

fn solve(cards: &str) -> OperatingPoint {
    let run = Deck::parse(&format!("test\n{cards}")).and_then(|deck| deck.run(&Options::new().tolerance(1e-3)));
    let run = run.unwrap_or_else(|error| panic!("{error}\n{cards}"));
    assert!(run.accuracy().converged, "{cards}");
    run.operating_point().unwrap().clone()
}

fn named(values: &[(String, f64)], name: &str) -> f64 {
    values.iter().find(|(other, _)| other == name).unwrap().1
}

/// A tree of sources, inductors and resistors that reaches every node, and then links of every other kind.
fn random_circuit(rng: &mut Rng, nodes: usize) -> String {
    let name = |node: usize| if node == 0 { "0".into() } else { format!("n{node}") };
    let mut cards = String::from("V0 n1 0 1.5\n");
    for k in 2..2 * nodes {
        let mut any = || name(rng.usize(..nodes));
        let (control, link) = (format!("{} {}", any(), any()), rng.usize(1..nodes));
        let from = if k < nodes { k } else { link };
        let ends = format!("{} {}", name(from), name(rng.usize(..from)));
        let (gain, ohms) = (rng.f64() - 0.5, 10_f64.powf(1.0 + 3.0 * rng.f64()));
        let card = match (k < nodes, rng.usize(..8)) {
            (true, 0) => format!("V{k} {ends} {gain}"),
            (true, 1) => format!("L{k} {ends} 1u"),
            (true, 2) => format!("E{k} {ends} {control} {gain}"),
            (true, 3) => format!("H{k} {ends} V0 {}", 10.0 * gain),
            (false, 0) => format!("I{k} {ends} {}", 1e-3 * gain),
            (false, 1) => format!("C{k} {ends} 1n"),
            (false, 2) => format!("G{k} {ends} {control} {}", 1e-3 * gain),
            (false, 3) => format!("F{k} {ends} V0 {gain}"),
            _ => format!("R{k} {ends} {ohms}"),
        };
        writeln!(cards, "{card}").unwrap();
    }
    cards
}

#[test]
fn random_circuits_agree_with_ngspice() {
    let (mut rng, folder) = (Rng::with_seed(1), Folder::new());
    for nodes in (3..30).chain([150, 400]) {
        let cards = random_circuit(&mut rng, nodes);
        let point = solve(&cards);
        folder.write("peer.sp", format!("peer\n{cards}.control\nset numdgt=15\nop\nprint all\nquit 0\n.endc\n.end\n"));
        let printed = folder.run("ngspice", &["-n", "-b", "peer.sp"]).ok().stdout;
        let peer = |name: &str| -> f64 {
            let value = printed.lines().find_map(|line| line.strip_prefix(&format!("{name} = ")));
            value.unwrap_or_else(|| panic!("no {name} in {printed}")).parse().unwrap()
        };
        assert_eq!(point.voltages.len(), nodes - 1);
        for (values, suffix) in [(&point.voltages, ""), (&point.currents, "#branch")] {
            let size = values.iter().fold(1e-6_f64, |size, (_, value)| size.max(value.abs()));
            for (name, value) in values {
                assert!((value - peer(&format!("{name}{suffix}"))).abs() < 1e-8 * size, "{name} in\n{cards}");
            }
        }
    }
}

#[test]
fn a_ladder_of_any_resistances_is_exact_to_rounding() {
    let mut rng = Rng::with_seed(2);
    for rungs in (1..40).chain([300]) {
        let mut ohms = || 10_f64.powi(rng.i32(-9..16));
        // Shunts that stay large keep the far end of a long ladder from underflowing.
        let ladder: Vec<[f64; 2]> =
            (0..rungs).map(|_| [ohms(), if rungs > 8 { 1e15 + ohms() } else { ohms() }]).collect();
        let mut cards = String::from("V1 n0 0 1\n");
        for (k, [series, shunt]) in ladder.iter().enumerate() {
            writeln!(cards, "Rs{k} n{k} n{0} {series:e}\nRp{k} n{0} 0 {shunt:e}", k + 1).unwrap();
        }
        // Working back from the far end takes no subtraction.
        let (mut volts, mut amperes) = (1.0, 0.0);
        for [series, shunt] in ladder.iter().rev() {
            amperes += volts / shunt;
            volts += amperes * series;
        }
        let point = solve(&cards);
        assert_close(-named(&point.currents, "v1"), amperes / volts, 1e-12);
        if volts < 1e25 {
            assert_close(point.voltage(&format!("n{rungs}")).unwrap(), 1.0 / volts, 1e-12);
        }
    }
}

#[test]
fn a_hundred_thousand_resistors_on_one_rail_are_solved() {
    let mut cards = String::from("V1 in 0 2\nR0 in rail 1e-3\n");
    (1..=50_000).for_each(|k| writeln!(cards, "Ra{k} rail n{k} 25\nRb{k} n{k} 0 25").unwrap());
    assert_close(solve(&cards).voltage("n777").unwrap(), 0.5, 1e-12);
}

#[test]
fn controlled_sources_may_be_the_only_path_and_gains_may_be_huge() {
    let gyrator = solve("I1 0 a 1m\nG1 a 0 b 0 2m\nG2 0 b a 0 2m\nR1 b 0 1k");
    assert_close(gyrator.voltage("a").unwrap(), 0.25, 1e-14);
    let amplifier = solve("V1 in 0 1\nR1 in m 1k\nR2 m out 10k\nE1 x 0 0 m 1e9\nE2 out 0 x 0 1e9");
    assert_close(amplifier.voltage("out").unwrap(), -10.0, 1e-14);
    assert_close(amplifier.voltage("m").unwrap(), 1e-17, 1e-9);
}

#[test]
fn nodes_that_only_capacitors_reach_hold_no_charge() {
    let point = solve("V1 in 0 3\nC1 in a 1f\nC2 a b 1\nC3 b 0 2f");
    assert_close(point.voltage("b").unwrap(), 1.0, 1e-12);
}

#[test]
fn a_capacitor_shares_a_floating_conductors_charge() {
    let point = solve(&format!("{CUBE}\nR1 a x 1k\nC1 x 0 100p\n.charge a 1n"));
    let volts = 1e-9 / (CUBE_FARADS + 100e-12);
    assert_close(point.voltage("x").unwrap(), volts, 1e-3);
    assert_close(point.conductor("a").unwrap().charge + 100e-12 * point.voltage("x").unwrap(), 1e-9, 1e-12);
}

#[test]
fn a_drop_below_the_rounding_of_the_potentials_still_drives_its_current() {
    for sigma in [1e-3, 1.0, 1e8] {
        let bar = format!(
            ".conductor bar box 0 0 0 4 1 1 sigma={sigma}\n.terminal a bar face xmin\n.terminal b bar face xmax"
        );
        let point = solve(&format!("{bar}\nV1 a 0 100\nR1 b 0 1e13"));
        let amperes = 100.0 / (1e13 + 4.0 / sigma);
        assert_close(named(&point.terminals, "a"), amperes, 1e-11);
        assert_close(named(&point.currents, "v1"), -amperes, 1e-11);
        assert_eq!(named(&solve(&format!("{bar}\nV1 a 0 100")).currents, "v1"), 0.0);
    }
}

#[test]
fn terminals_may_share_a_node_or_lie_on_ground() {
    let bar = |name, y| {
        format!(
            ".conductor {name} box 0 {y} 0 4 {} 1 sigma=2\n.terminal in {name} face xmin\n.terminal 0 {name} face xmax\n",
            y + 1
        )
    };
    let point = solve(&(bar("a", 0) + &bar("b", 3) + "I1 0 in 3"));
    assert_close(point.voltage("in").unwrap(), 3.0, 1e-3);
    assert_close(named(&point.terminals, "0"), -3.0, 1e-12);
    let state = point.conductor("b").unwrap();
    assert_close(state.potential, 1.5, 1e-3);
    assert_eq!((state.potential_min, state.potential_max), (0.0, point.voltage("in").unwrap()));
}

#[test]
fn a_value_that_symmetry_makes_zero_does_not_block_convergence() {
    let point = solve(".conductor a box -1 -1 -1 1 1 1\n.field 10 0 0");
    assert!(point.voltage("a").unwrap().abs() < 1e-3);
}

#[test]
fn a_nested_sweep_varies_its_first_element_fastest() {
    let result = support::run("divider\nV1 a 0 0\nR1 a b 1\nR2 b 0 1\n.dc V1 0 2 1 R2 1 3 2\n.dc V1 4 4 1", 0.01);
    assert_eq!(result["dc"]["sweep"], serde_json::json!([0.0, 1.0, 2.0, 0.0, 1.0, 2.0]));
    assert_eq!(result["dc"]["sweep2"], serde_json::json!([1.0, 1.0, 1.0, 3.0, 3.0, 3.0]));
    assert_eq!(result["dc"]["v(b)"], serde_json::json!([0.0, 0.5, 1.0, 0.0, 0.75, 1.5]));
    assert_close(number(&result["dc2"]["i(v1)"][0]), -2.0, 1e-14);
    assert!(result.get("op").is_none());
}

#[test]
fn circuits_with_no_one_solution_are_refused_by_name_without_solving() {
    let second = ".conductor b box 2 0 0 3 1 1";
    for (cards, words) in [
        ("Vone a 0 1\nLtwo a x 1n\nEthree x 0 a 0 2", &["vone", "ltwo", "ethree", "loop", "deck.sp:5"][..]),
        ("Vself a a 1", &["vself", "deck.sp:3"]),
        ("Ifeed 0 a 1m", &["ifeed", "`a`"]),
        ("Ione 0 x 1m\nR1 x a 1\nItwo a 0 1m", &["ione", "itwo"]),
        ("Iswept 0 a 0\n.dc Iswept 0 1 1", &["iswept"]),
        ("R1 a 0 1meg\n.charge a 1p", &["charge", "ground", "deck.sp:4"]),
        (&format!("{second}\nV1 a b 1\n.charge a 1p\n.charge b 1p"), &["charge", "deck.sp:5", "deck.sp:6"]),
        ("V1 left right 1\nR1 left right 1\nE1 a 0 left 0 1", &["left", "right", "deck.sp:3"]),
        ("Eblind a 0 nowhere 0 1", &["nowhere", "deck.sp:3"]),
        ("Eunity a 0 a 0 1", &["singular", "eunity"]),
        ("Rplus x 0 3\nRminus x 0 -3\nI1 0 x 1", &["singular", "v(x)", "rminus"]),
        ("V1 in 0 1\nGinto 0 a in 0 1m", &["singular", "v(a)", "ginto"]),
    ] {
        Folder::with_deck(&format!("bad\n{CUBE}\n{cards}\n")).ohmcap(&["check", "deck.sp"]).refused(words);
    }
}
