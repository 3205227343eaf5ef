//! The compressed solver against the dense one, on the same meshes.

use ohmcap::{Deck, Extraction, Options, Solver};

use crate::support::matrix_error;

fn solve(deck: &str, solver: Solver, options: Options) -> Extraction {
    Deck::parse(deck).unwrap().extract(&options.solver(solver)).unwrap()
}

/// The estimate sets aside a hundredth of the tolerance for compression, so the two may differ by no more. The rest of
/// the estimate should be the same.
fn assert_agree(deck: &str, tolerance: f64) {
    let [dense, fast] =
        [Solver::Dense, Solver::Fast].map(|solver| solve(deck, solver, Options::new().tolerance(tolerance)));
    assert_eq!(dense.accuracy().panels, fast.accuracy().panels);
    let errors =
        [matrix_error(fast.capacitance(), dense.capacitance()), matrix_error(fast.conductance(), dense.conductance())];
    assert!(errors.iter().all(|&error| error < 0.01 * tolerance), "{errors:?}\n{deck}");
    let ratio = (fast.accuracy().error_estimate - 0.01 * tolerance) / dense.accuracy().error_estimate;
    assert!((0.8..1.25).contains(&ratio), "the estimates differ by a factor of {ratio}\n{deck}");
}

/// Boxes of seeded sizes on a grid, at heights from 0.3 to 2.3.
fn boxes(columns: usize, rows: usize) -> String {
    let mut random = fastrand::Rng::with_seed(7);
    let mut card = |k: usize| {
        let (x, y, z) = (2.0 * (k % columns) as f64, 2.0 * (k / columns) as f64, 0.3 + random.f64());
        let [dx, dy, dz] = [1.0, 1.0, 0.5].map(|most| 0.5 + most * random.f64());
        format!(".conductor c{k} box {x} {y} {z} {} {} {}\n", x + dx, y + dy, z + dz)
    };
    format!("boxes\n{}", (0..columns * rows).map(&mut card).collect::<String>())
}

#[test]
fn they_agree_on_more_pins_than_one_batch() {
    assert_agree(&boxes(23, 3), 0.03);
}

#[test]
fn they_agree_at_a_tight_tolerance() {
    assert_agree(&boxes(12, 1), 1e-3);
}

#[test]
fn they_agree_across_layers_over_ground() {
    assert_agree(&(boxes(16, 1) + ".groundplane 0\n.layer 0 1.1 epsr=3.9\n.layer 1.1 1.6 epsr=7.5\n"), 0.02);
}

#[test]
fn they_agree_across_narrow_gaps() {
    let pair = |k: usize| format!(".conductor a box {0} 0 0 {0}.9 1 0\n.conductor b box {0} 0 1m {0}.9 1 1m\n", 3 * k);
    assert_agree(&format!("plates\n{}", (0..5).map(pair).collect::<String>()), 0.01);
}

#[test]
fn they_agree_with_dielectrics_resistance_and_curves() {
    let extras = ".dielectric d box 0 3 0 2 5 1 epsr=20\n.conductor ball sphere 20 4 1 1\n\
        .conductor bar box 4 3 0 18 4 1 sigma=1\n.terminal p bar face xmin\n.terminal q bar face xmax\n";
    assert_agree(&(boxes(12, 1) + extras), 0.03);
}

/// A plate with so many pads on it that its inside is compressed. The walls that would divide it are not worth having.
const PADDED: &str = "plate\n.conductor plate box 0 0 0 8 6 1 sigma=1\n\
    .terminal a plate within 1 1 0.9 2 2 1.1\n.terminal b plate within 5 3 0.9 6 5 1.1\n\
    .terminal c plate within 3 2 -0.1 4 3 0.1\n";

#[test]
fn they_agree_inside_a_resistive_plate() {
    assert_agree(PADDED, 0.02);
}

#[test]
fn they_agree_inside_a_dielectric_board() {
    assert_agree(&(boxes(4, 1) + ".dielectric board box -1 -1 -0.5 9 3 0.9 epsr=10\n"), 0.02);
}

#[test]
fn auto_compresses_what_would_not_fit_dense() {
    let finger = |k: usize| format!(".conductor {} box 0 {k} 0 1 {k}.5 1\n", ["a", "b"][k % 2]);
    let deck = format!("comb\n{}", (0..120).map(finger).collect::<String>());
    let within = |solver| Deck::parse(&deck).unwrap().extract(&Options::new().max_memory(150 << 20).solver(solver));
    assert!(within(Solver::Auto).unwrap().accuracy().converged);
    assert!(!within(Solver::Dense).is_ok_and(|model| model.accuracy().converged));
}
