//! The lumped subcircuit, as stock ngspice measures it.

use std::f64::consts::TAU;

use ohmcap::{Deck, ElementKind, Export, Extraction, Options};

use crate::support::{Folder, assert_close, matrix_error};

/// Half a unit in the sixth digit, to which a default export at 1 % is rounded.
const PRINTED: f64 = 5e-6;

const LINES: &str = "two lines, one of them grounded at its far end
.units um
.conductor a box 0 0 0 20 1 1 sigma=1000
.terminal a1 a face xmin
.terminal a2 a face xmax
.conductor b box 0 2 0 20 3 1 sigma=1000
.terminal b1 b face xmin
.terminal 0 b face xmax
";

type Matrix = Vec<Vec<f64>>;

fn extract(deck: &str) -> Extraction {
    Deck::parse(deck).and_then(|deck| deck.extract(&Options::new())).unwrap_or_else(|error| panic!("{error}"))
}

/// G and C of the subcircuit `name`, which must load without complaint.
fn measure(subcircuit: &str, name: &str, pins: usize) -> [Matrix; 2] {
    const HERTZ: f64 = 1e3;
    let pairs = || (0..pins).flat_map(|i| (0..pins).map(move |j| (i, j)));
    let mut deck = String::from("measure\n.include model.sub\n");
    deck.extend(
        (0..pins).map(|j| format!("X{j} {}{name}\n", (0..pins).map(|i| format!("n{i}_{j} ")).collect::<String>())),
    );
    deck.extend(pairs().map(|(i, j)| format!("V{i}_{j} n{i}_{j} 0 dc 0 ac {}\n", usize::from(i == j))));
    deck += &format!(".control\nset numdgt=15\nac lin 1 {HERTZ} {HERTZ}\n");
    deck.extend(pairs().map(|(i, j)| format!("print i(V{i}_{j})\n")));
    let folder = Folder::with_deck(&(deck + "quit 0\n.endc\n.end\n"));
    folder.write("model.sub", subcircuit);
    let outcome = folder.run("ngspice", &["-n", "-b", "deck.sp"]).ok();
    let said = format!("{}{}", outcome.stdout, outcome.stderr).to_lowercase();
    assert!(!said.contains("warning") && !said.contains("error"), "{said}\n{subcircuit}");
    let currents = outcome.stdout.lines().filter_map(|line| line.split_once(") = ")?.1.split_once(','));
    let currents: Vec<[f64; 2]> = currents.map(|(re, im)| [re, im].map(|part| part.parse().unwrap())).collect();
    assert_eq!(currents.len(), pins * pins, "{said}");
    [(0, 1.0), (1, TAU * HERTZ)]
        .map(|(part, scale)| currents.chunks(pins).map(|row| row.iter().map(|z| -z[part] / scale).collect()).collect())
}

#[test]
fn the_exact_model_is_g_and_c() {
    let model = extract(LINES);
    let [conductance, capacitance] = measure(&model.subcircuit(&Export::new().exact(true)), "deck", 3);
    assert!(matrix_error(&conductance, model.conductance()) < 1e-10);
    assert!(matrix_error(&capacitance, model.capacitance()) < 1e-10);
}

#[test]
fn the_default_model_is_positive_and_keeps_the_row_sums() {
    let model = extract(LINES);
    assert!(model.capacitance()[0][1] > 0.0);
    assert!(model.elements(&Export::new()).iter().all(|element| element.value > 0.0));
    let [conductance, capacitance] = measure(&model.subcircuit(&Export::new().name("rc")), "rc", 3);
    assert!(matrix_error(&conductance, model.conductance()) < PRINTED);
    assert_eq!(capacitance[0][1], 0.0);
    for (lumped, exact) in capacitance.iter().zip(model.capacitance()) {
        assert_close(lumped.iter().sum(), exact.iter().sum(), PRINTED);
    }
}

#[test]
fn dropping_weak_couplings_keeps_each_pins_total() {
    let row: String = (0..5).map(|k| format!(".conductor c{k} box {0} 0 0 {0}.6 1 1\n", k)).collect();
    let (model, export) = (extract(&format!("row\n{row}")), Export::new().min_coupling(0.1));
    let elements = model.elements(&export);
    let couplings = elements.iter().filter(|element| element.kind == ElementKind::Capacitor && element.to.is_some());
    assert!(couplings.map(|element| (element.from, element.to)).eq((0..4).map(|k| (k, Some(k + 1)))));
    let [_, capacitance] = measure(&model.subcircuit(&export), "deck", 5);
    (0..5).for_each(|k| assert_close(capacitance[k][k], model.capacitance()[k][k], PRINTED));
}

#[test]
fn hostile_names_survive() {
    let names = [
        "temper", "value", "time", "table", "d[0]", "d<1>", "x1.out", "a/b", "a_b", "größe", "n+", "-in", "1k", "00",
        "vdd!", "a:b", "a#branch", "poly", "params", "limit", "pi", "e", "dut", "a\\b", "a.gnd",
    ];
    let cube = |(k, name)| format!(".conductor {name} box {0} {1} 0 {0}.1 {1}.1 0.1\n", k % 5, k / 5);
    let model = extract(&format!("names\n{}", names.into_iter().enumerate().map(cube).collect::<String>()));
    assert_eq!(model.pins(), names);
    let subcircuit = model.subcircuit(&Export::new().name("dut"));
    assert!(subcircuit.contains("* Pin n_temper is node temper") && subcircuit.contains(" d[0] d<1> x1.out "));
    assert!(matrix_error(&measure(&subcircuit, "dut", names.len())[1], model.capacitance()) < PRINTED);

    let model = extract(LINES);
    let subcircuit = model.subcircuit(&Export::new().name("2 lines\n.control"));
    assert!(matrix_error(&measure(&subcircuit, "n2_lines__control", 3)[0], model.conductance()) < PRINTED);
}
