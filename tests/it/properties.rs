//! What must hold for any structure, tried on seeded random ones through the public API.

use std::fmt::Write;

use fastrand::Rng;
use ohmcap::{Deck, Extraction, Options};

use crate::support::{assert_close, matrix_error};

const TOLERANCE: f64 = 3e-3;
const SEEDS: std::ops::Range<u64> = 0..5;

type Point = [f64; 3];

/// A resistive box with a terminal on each end along x, or a perfect one.
#[derive(Clone)]
struct Body {
    name: usize,
    corners: [Point; 2],
    sigma: Option<f64>,
}

/// Three boxes, each in a slab of its own along y. The first is resistive and the last perfect.
fn structure(seed: u64) -> Vec<Body> {
    let mut rng = Rng::with_seed(seed);
    let body = |name: usize| {
        let low = [rng.f64(), 1.5 * name as f64 + 0.3 * rng.f64(), rng.f64()];
        let high = [low[0] + 1.0 + 3.0 * rng.f64(), low[1] + 0.2 + 0.8 * rng.f64(), low[2] + 0.2 + rng.f64()];
        let sigma = (name == 0 || (name == 1 && rng.bool())).then(|| 10_f64.powi(rng.i32(-3..=8)));
        Body { name, corners: [low, high], sigma }
    };
    (0..3).map(body).collect()
}

/// The deck of the bodies after a map that takes boxes along the axes to others.
fn deck(bodies: &[Body], map: impl Fn(Point) -> Point) -> String {
    let text = |[a, b]: [Point; 2]| [map(a), map(b)].concat().iter().map(|x| format!("{x:e} ")).collect::<String>();
    let mut deck = String::from("random boxes\n");
    for &Body { name, corners: [low, high], sigma } in bodies {
        let material = sigma.map_or(String::new(), |sigma| format!("sigma={sigma:e}"));
        writeln!(deck, ".conductor c{name} box {}{material}", text([low, high])).unwrap();
        for (end, x) in [("a", low[0]), ("b", high[0])].into_iter().filter(|_| sigma.is_some()) {
            let face = text([[x, low[1], low[2]], [x, high[1], high[2]]]);
            writeln!(deck, ".terminal {end}{name} c{name} within {face}").unwrap();
        }
    }
    deck
}

fn extract(deck: &str) -> Extraction {
    let model = Deck::parse(deck).and_then(|deck| deck.extract(&Options::new().tolerance(TOLERANCE)));
    let model = model.unwrap_or_else(|error| panic!("{error}\n{deck}"));
    assert!(model.accuracy().converged, "{deck}");
    model
}

/// Asserts that `model` is `reference` times `factor`, whatever the order of their pins.
#[track_caller]
fn assert_same(model: &Extraction, reference: &Extraction, factor: f64) {
    let order: Vec<usize> =
        reference.pins().iter().map(|pin| model.pins().iter().position(|p| p == pin).unwrap()).collect();
    for matrix in [Extraction::conductance, Extraction::capacitance] {
        let row = |&i: &usize| order.iter().map(|&j| matrix(model)[i][j] / factor).collect();
        let error = matrix_error(&order.iter().map(row).collect::<Vec<_>>(), matrix(reference));
        assert!(error < TOLERANCE, "{error}");
    }
}

#[test]
fn results_do_not_depend_on_position_direction_or_order_and_scale_with_length() {
    for seed in SEEDS {
        let mut bodies = structure(seed);
        let reference = extract(&deck(&bodies, |p| p));
        assert_same(&extract(&deck(&bodies, |[x, y, z]| [x + 1e5, y - 77.7, z + 0.1])), &reference, 1.0);
        assert_same(&extract(&deck(&bodies, |[x, y, z]| [-z, x, -y])), &reference, 1.0);
        let factor = [1e-9, 1e-6, 0.0254, 1e3][seed as usize % 4];
        assert_same(&extract(&deck(&bodies, |p| p.map(|x| x * factor))), &reference, factor);
        bodies.reverse();
        assert_same(&extract(&deck(&bodies, |p| p)), &reference, 1.0);
    }
}

#[test]
fn turning_by_any_angle_changes_nothing() {
    let turned = |angle: f64| {
        let outline = |points: &[[f64; 2]]| -> String {
            let (sin, cos) = angle.sin_cos();
            points.iter().map(|[x, y]| format!(" {} {}", x * cos - y * sin, x * sin + y * cos)).collect()
        };
        let bend = outline(&[[0.0, 0.0], [3.0, 0.0], [3.0, 1.0], [1.0, 1.0], [1.0, 3.0], [0.0, 3.0]]);
        let wedge = outline(&[[1.5, 1.5], [3.0, 1.5], [1.5, 2.5]]);
        let terminals = ".terminal top a face zmax\n.terminal bottom a face zmin";
        extract(&format!("turned\n.conductor a prism 0 1{bend} sigma=5\n{terminals}\n.conductor b prism 0.5 2{wedge}"))
    };
    let (reference, mut rng) = (turned(0.0), Rng::with_seed(7));
    (0..2).for_each(|_| assert_same(&turned(6.0 * rng.f64()), &reference, 1.0));
}

/// The pivots of Gaussian elimination, which are all positive just when a symmetric matrix is definite.
fn pivots(matrix: &[Vec<f64>]) -> Vec<f64> {
    let Some((first, others)) = matrix.split_first() else { return Vec::new() };
    let reduced = |row: &Vec<f64>| (1..row.len()).map(|j| row[j] - row[0] * first[j] / first[0]).collect();
    [vec![first[0]], pivots(&others.iter().map(reduced).collect::<Vec<_>>())].concat()
}

#[test]
fn the_matrices_are_symmetric_and_definite() {
    for seed in SEEDS {
        let model = extract(&deck(&structure(seed), |p| p));
        let (conductance, capacitance) = (model.conductance(), model.capacitance());
        assert!(pivots(capacitance).iter().all(|&pivot| pivot > 0.0));
        for (i, pin) in model.pins().iter().enumerate() {
            assert!(conductance[i].iter().sum::<f64>().abs() <= 1e-14 * conductance[i][i]);
            for (j, other) in model.pins().iter().enumerate().take(i) {
                assert_eq!((conductance[i][j], capacitance[i][j]), (conductance[j][i], capacitance[j][i]));
                let one_body = pin[1..] == other[1..];
                assert!(if one_body {
                    conductance[i][j] < 0.0
                } else {
                    conductance[i][j] == 0.0 && capacitance[i][j] < 0.0
                });
            }
        }
    }
}

#[test]
fn current_and_charge_are_conserved() {
    for seed in SEEDS {
        let circuit = "V1 in c2 2\nR1 in a0 50\nR2 b0 c2 1k\n.charge c0 30p\n.field 0.1 0.5 0\n";
        let deck = Deck::parse(&(deck(&structure(seed), |p| p) + circuit)).unwrap();
        let run = deck.run(&Options::new().tolerance(TOLERANCE)).unwrap();
        let point = run.operating_point().unwrap();
        let charge = |name| point.conductor(name).unwrap().charge;
        assert_close(charge("c0") + charge("c2"), 30e-12, 1e-9);
        assert!(charge("c1").abs() < 1e-20);
        let (into_a, into_b) = (point.terminals[0].1, point.terminals[1].1);
        assert_close(into_a, -into_b, 1e-12);
        assert_close(into_a, -point.currents[0].1, 1e-12);
        assert_close(into_a, (point.voltage("b0").unwrap() - point.voltage("c2").unwrap()) / 1e3, 1e-9);
    }
}

#[test]
fn a_floating_conductor_is_a_pin_that_takes_no_charge() {
    let text = deck(&structure(0), |p| p);
    let (all, reduced) = (extract(&text), extract(&(text + ".charge c2 1p")));
    let (c, last) = (all.capacitance(), all.pins().len() - 1);
    assert_eq!(reduced.pins(), &all.pins()[..last]);
    let row = |i: usize| (0..last).map(|j| c[i][j] - c[i][last] * c[last][j] / c[last][last]).collect();
    assert!(matrix_error(reduced.capacitance(), &(0..last).map(row).collect::<Vec<_>>()) < TOLERANCE);
}

#[test]
fn metal_that_no_terminal_fixes_follows_the_current_through_it() {
    let bar = |middle| {
        let parts = format!(".conductor bar box 0 0 0 5 1 1 sigma=2\n.conductor bar box 1 0 0 2 1 1 {middle}");
        extract(&format!("insert\n{parts}\n.terminal a bar face xmin\n.terminal b bar face xmax"))
    };
    let perfect = bar("");
    assert_close(perfect.conductance()[0][0], 0.5, 1e-3);
    assert_same(&perfect, &bar("sigma=2e6"), 1.0);
}

#[test]
fn a_monitor_can_cancel() {
    let deck = Deck::parse(&deck(&structure(0), |p| p)).unwrap();
    assert_eq!(deck.extract(&Options::new().monitor(|_| false)).err().unwrap().kind(), ohmcap::ErrorKind::Cancelled);
}
