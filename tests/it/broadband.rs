//! The broadband model, and its subcircuit as stock ngspice measures it.

use faer::{Mat, Side, c64};
use ohmcap::{Deck, Export, Extraction, Options};

use crate::support::Folder;

const LINES: &str = "title\n.units um\n.medium epsr=3.9
.conductor a box 0 0 0 60 1 1 sigma=1000\n.terminal a1 a face xmin\n.terminal a2 a face xmax
.conductor b box 0 2 0 60 3 1 sigma=1000\n.terminal b1 b face xmin\n.terminal b2 b face xmax\n";

fn model(deck: &str, tolerance: f64, bandwidth: f64) -> Extraction {
    Deck::parse(deck).unwrap().extract(&Options::new().tolerance(tolerance).bandwidth(bandwidth)).unwrap()
}

fn admittance(model: &Extraction, hertz: f64) -> Mat<c64> {
    let rows = model.admittance(hertz);
    Mat::from_fn(rows.len(), rows.len(), |i, j| c64::new(rows[i][j][0], rows[i][j][1]))
}

/// Y of subcircuit `dut`, which must load and run with nothing on standard error.
fn measured(subcircuit: &str, pins: usize, hertz: f64) -> Mat<c64> {
    let mut deck = format!("admittance\n{subcircuit}");
    let mut prints = String::new();
    for j in 0..pins {
        deck += &format!("X{j} {} dut\n", (0..pins).map(|i| format!("n{i}_{j}")).collect::<Vec<_>>().join(" "));
        for i in 0..pins {
            deck += &format!("V{i}_{j} n{i}_{j} 0 dc 0 ac {}\n", u8::from(i == j));
            prints += &format!("print real(i(V{i}_{j})) imag(i(V{i}_{j}))\n");
        }
    }
    let folder = Folder::new();
    folder.write(
        "y.cir",
        format!("{deck}.control\nset numdgt=15\nac lin 1 {hertz:e} {hertz:e}\n{prints}quit\n.endc\n.end\n"),
    );
    let outcome = folder.run("ngspice", &["-n", "-b", "y.cir"]).ok();
    assert!(outcome.stderr.trim().is_empty() && !outcome.stdout.contains("arning"), "{outcome:?}");
    let values = outcome.stdout.lines().filter_map(|line| line.split_once(")) = ")?.1.trim().parse().ok());
    let values: Vec<f64> = values.collect();
    Mat::from_fn(pins, pins, |i, j| -c64::new(values[2 * (j * pins + i)], values[2 * (j * pins + i) + 1]))
}

/// The measure of the accuracy promise.
fn distance(got: &Mat<c64>, want: &Mat<c64>) -> f64 {
    let size = |i, j| want[(i, j)].norm().max(0.01 * (want[(i, i)] * want[(j, j)]).norm().sqrt()).max(1e-300);
    Mat::from_fn(want.nrows(), want.ncols(), |i, j| (got[(i, j)] - want[(i, j)]).norm() / size(i, j)).norm_max()
}

/// Wires of random sizes and conductivities side by side, with one, two or no pins, some of them grounded.
fn random_structure(random: &mut fastrand::Rng) -> String {
    let mut deck = String::from("title\n.units um\n");
    let mut y = 0.0;
    for k in 0..random.usize(2..4) {
        let [length, width, height, gap] = [20.0, 2.0, 2.0, 1.0].map(|most| most * (0.25 + 0.75 * random.f64()));
        let sigma = 10f64.powf(1.0 + 4.0 * random.f64());
        let [near, far] =
            [("n", "xmin"), ("f", "xmax")].map(|(end, face)| format!(".terminal {end}{k} w{k} face {face}\n"));
        deck += &format!(".conductor w{k} box 0 {y} 0 {length} {} {height} sigma={sigma}\n{near}", y + width);
        deck += &match if k == 0 { 0 } else { random.usize(0..4) } {
            0 => far,
            1 => format!(".terminal 0 w{k} face xmax\n"),
            2 => format!(".charge w{k} 0\n"),
            _ => String::new(),
        };
        y += width + gap;
    }
    deck
}

#[test]
fn random_structures_are_passive_at_every_frequency_and_exact_at_dc() {
    let mut random = fastrand::Rng::with_seed(20);
    let mut poles = 0;
    for _ in 0..8 {
        let deck = random_structure(&mut random);
        let model = model(&deck, 0.03, 1e10);
        let (n, subcircuit) = (model.pins().len(), model.subcircuit(&Export::new().name("dut")));
        poles += model.poles().count();
        assert!(model.poles().all(|(time_constant, _)| time_constant > 0.0));
        let relaxing = |i: usize, j: usize| model.poles().map(|(_, r)| r[i] * r[j]).sum::<f64>();
        assert!(
            Mat::from_fn(n, n, |i, j| model.capacitance()[i][j] - relaxing(i, j)).llt(Side::Lower).is_ok(),
            "{deck}"
        );
        for hertz in [0.0, 1e7, 1e10, 1e15] {
            let y = measured(&subcircuit, n, hertz);
            assert!(distance(&y, &admittance(&model, hertz)) < 1e-6, "{hertz:e} Hz: {deck}");
            let loss = Mat::from_fn(n, n, |i, j| y[(i, j)].re + y[(j, i)].re);
            assert!(loss.self_adjoint_eigenvalues(Side::Lower).unwrap()[0] >= -1e-9 * loss.norm_max(), "{deck}");
        }
        let conductance = Mat::from_fn(n, n, |i, j| c64::from(model.conductance()[i][j]));
        assert!(distance(&admittance(&model, 0.0), &conductance) < 1e-12);
        let mut passive = subcircuit.lines().filter(|card| card.starts_with(['R', 'C']));
        assert!(passive.all(|card| !card.contains(" -")), "{subcircuit}");
    }
    assert!(poles > 8);
}

/// The reference is an independent panel code's, with the potential constant over each section, good to 0.5 %.
#[test]
fn coupled_lines_hold_the_tolerance_to_the_top_of_the_band() {
    let column =
        [[3.01374e-5, 2.93515e-5], [-6.97031e-6, 6.455e-6], [-1.21782e-5, -1.64508e-5], [-8.71831e-6, -2.70092e-6]]
            .map(|[re, im]| c64::new(re, im));
    // The pair is symmetric end for end and line for line.
    let want = Mat::from_fn(4, 4, |i, j| column[i ^ j]);
    let subcircuit = model(LINES, 0.01, 3e9).subcircuit(&Export::new().name("dut"));
    assert!(distance(&measured(&subcircuit, 4, 3e9), &want) < 0.015);
}

#[test]
fn hostile_names_survive_export() {
    let names = ["oc_pole1", "oc_sense1", "temper", "value", "a$", "é", "ü", "d[0]", "x.1", "a/b", "u1:z", "00"];
    let wire = |(k, ends): (usize, &[&str])| {
        let (y, near, far) = (3 * k, ends[0], ends[1]);
        format!(
            ".conductor w{k} box 0 {y} 0 8 {} 1 sigma=100\n.terminal {near} w{k} face xmin\n.terminal {far} w{k} face xmax\n",
            y + 1
        )
    };
    let model =
        model(&format!("title\n.units um\n{}", names.chunks(2).enumerate().map(wire).collect::<String>()), 0.1, 3e10);
    assert!(model.pins() == names && model.poles().count() > 0);
    let y = measured(&model.subcircuit(&Export::new().name("dut")), names.len(), 3e10);
    assert!(distance(&y, &admittance(&model, 3e10)) < 1e-6);
}
