//! `--dump-system`: LU of the assembled whole gives what the elimination does.

use faer::Mat;
use faer::linalg::solvers::Solve;
use serde_json::Value;

use crate::support::{Folder, assert_close, matrix, matrix_error, number};

const MIXED: &str = "every kind of row
.conductor bar box 0 0 0 3 1 1 sigma=0.5
.terminal a bar face xmin
.terminal b bar face xmax
.conductor plate box 0 2 0 3 3 1
.conductor cube box 0 -2 0 1 -1 1
.charge cube 20p
.field 0 0.3 0
V1 in 0 2
R1 in a 4
R2 b 0 3
E1 plate 0 b 0 -1.5
F1 0 b V1 0.1
C1 cube a 30p
";

fn read(folder: &Folder, name: &str) -> Mat<f64> {
    let text = folder.read(&format!("blocks/{name}.mtx"));
    assert!(text.starts_with("%%MatrixMarket matrix coordinate real general\n"));
    let numbers = |line: &str| line.split(' ').map(|field| field.parse().unwrap()).collect::<Vec<f64>>();
    let lines: Vec<Vec<f64>> = text.lines().filter(|line| !line.starts_with('%')).map(numbers).collect();
    let mut matrix = Mat::<f64>::zeros(lines[0][0] as usize, lines[0][1] as usize);
    lines[1..].iter().for_each(|entry| matrix[(entry[0] as usize - 1, entry[1] as usize - 1)] += entry[2]);
    assert_eq!(lines[0][2] as usize, lines.len() - 1);
    assert_eq!(folder.read(&format!("blocks/{name}.rows")).lines().count(), matrix.nrows());
    assert_eq!(folder.read(&format!("blocks/{name}.columns")).lines().count(), matrix.ncols());
    matrix
}

/// The command's own result, and the dumped system's solution by the label of an unknown and the right side.
fn dump(deck: &str, command: &str) -> (Value, impl Fn(&str, usize) -> f64 + use<>) {
    let folder = Folder::with_deck(deck);
    let result = folder.ohmcap(&[command, "deck.sp", "--tol", "0.05", "--json", "--dump-system", "blocks"]).json();
    assert!(["P", "C"].iter().all(|name| read(&folder, name).norm_max() > 0.0));
    let (mut system, mut sides) = (read(&folder, "system"), read(&folder, "rhs"));
    // Rows are in volts, amperes and coulombs.
    for i in 0..system.nrows() {
        let scale = faer::Scale(system.row(i).norm_max().recip());
        for matrix in [&mut system, &mut sides] {
            let mut row = matrix.row_mut(i);
            row *= scale;
        }
    }
    let lu = system.partial_piv_lu();
    let mut solution = lu.solve(&sides);
    for _ in 0..3 {
        solution += lu.solve(&sides - &system * &solution);
    }
    let labels = folder.read("blocks/system.columns");
    let unknown = move |label: &str, side| {
        let row = labels.lines().position(|line| line == label);
        solution[(row.unwrap_or_else(|| panic!("no {label}")), side)]
    };
    (result, unknown)
}

#[test]
fn the_whole_system_gives_the_operating_point() {
    let (result, unknown) = dump(MIXED, "run");
    let op = &result["op"];
    for (label, value) in [
        ("contact potential: bar:a", &op["voltages"]["a"]),
        ("contact potential: cube:cube", &op["voltages"]["cube"]),
        ("contact current: bar:b", &op["terminals"]["b"]),
        ("contact charge: plate:plate", &op["conductors"]["plate"]["charge"]),
        ("branch current: v1", &op["currents"]["v1"]),
    ] {
        assert_close(unknown(label, 0), number(value), 1e-5);
    }
}

#[test]
fn the_whole_system_gives_the_matrices() {
    let (result, unknown) = dump(MIXED, "extract");
    let contacts = ["bar:a", "bar:b", "plate:plate"];
    let solved =
        |kind: &str| contacts.map(|at| (0..3).map(|pin| unknown(&format!("contact {kind}: {at}"), pin)).collect());
    assert!(matrix_error(&solved("charge"), &matrix(&result["capacitance"])) < 1e-5);
    assert_close(solved("current")[1][0], number(&result["conductance"][1][0]), 1e-5);
}

#[test]
fn the_whole_system_holds_with_dielectrics_and_leakage() {
    for materials in [".dielectric slab box -1 -1 -1 2 2 0 epsr=4\n.groundplane -1", ".medium epsr=2 sigma=1e-3"] {
        let (result, unknown) =
            dump(&format!("cube\n.conductor a box 0 0 0 1 1 1\n{materials}\nV1 in 0 1\nR1 in a 50"), "run");
        assert_close(unknown("contact potential: a:a", 0), number(&result["op"]["voltages"]["a"]), 1e-5);
        assert_close(unknown("contact charge: a:a", 0), number(&result["op"]["conductors"]["a"]["charge"]), 1e-5);
    }
}

#[test]
fn a_nonlinear_deck_has_no_system_to_dump() {
    let folder = Folder::with_deck("diode\nV1 a 0 1\nD1 a 0 d\n.model d d");
    folder.ohmcap(&["run", "deck.sp", "--dump-system", "blocks"]).refused(&["deck.sp:3"]);
    assert!(!folder.path().join("blocks").exists());
}
