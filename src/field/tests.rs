use std::f64::consts::PI;
use std::path::Path;
use std::sync::Arc;

use super::adapt::solve_from;
use super::{Progress, Request, Response, Solution, Solver, Stop, matrix_error, solve};
use crate::geometry::{self, BuildOptions, Scene, Surface};
use crate::netlist::{Deck, Settings};

const TOLERANCE: f64 = 0.02;

fn built(cards: &str) -> (Scene, Arc<Surface>) {
    let deck = Deck::parse(&format!("title\n{cards}"), "deck", Path::new(""), &Settings::default()).unwrap();
    let surface = geometry::build(&deck.scene, &BuildOptions { keep_panels: false, tolerance: TOLERANCE }).unwrap();
    (deck.scene.clone(), Arc::new(surface))
}

fn goal(a: &Response, b: &Response) -> f64 {
    matrix_error(b.conductance.as_ref(), a.conductance.as_ref())
        .max(matrix_error(b.capacitance.as_ref(), a.capacitance.as_ref()))
}

fn request() -> Request<'static> {
    Request {
        tolerance: TOLERANCE,
        goal: &goal,
        bandwidth: None,
        keep_panels: false,
        blocks: false,
        fields: false,
        solver: Solver::Auto,
        max_memory: 4 << 30,
        may_coarsen: true,
        monitor: &|_| true,
        link: None,
    }
}

/// A unit ball, 2 under the top of a tank that is so large that its grounded floor adds 1e-3 to G.
const TANK: &str =
    ".conductor a sphere 0 0 -2 1\n.dielectric soil box -3e3 -3e3 -1e3 3e3 3e3 0 epsr=1 sigma=1\n.groundplane -1e3";

/// By the image series.
fn error_in_tank(solution: &Solution) -> f64 {
    let alpha = 2.0_f64.acosh();
    let series: f64 = (1..30).map(|n| -(-1.0_f64).powi(n) * alpha.sinh() / (f64::from(n) * alpha).sinh()).sum();
    (solution.response.conductance[(0, 0)] / (4.0 * PI * series) - 1.0).abs()
}

#[test]
fn the_residual_finds_what_a_mesh_with_no_grading_misses() {
    let (scene, surface) = built(TANK);
    let solution = solve_from(&scene, &surface, &request(), Some(0.499_999), 0.0).unwrap();
    // The top is one panel at first, which leaves G a quarter too high.
    assert!(
        solution.history[0].panels <= 12 && solution.history[0].error_estimate > Some(0.1),
        "{:?}",
        solution.history
    );
    assert!(solution.converged && error_in_tank(&solution) < TOLERANCE, "{}", error_in_tank(&solution));
}

#[test]
fn a_first_mesh_that_does_not_fit_gives_way_to_a_coarser_one() {
    let (scene, surface) = built(TANK);
    let tight = Request { tolerance: 1e-3, max_memory: 3 << 20, ..request() };
    assert!(solve(&scene, &surface, &Request { may_coarsen: false, ..tight }).is_err());
    let solution = solve(&scene, &surface, &tight).unwrap();
    assert!(!solution.converged && matches!(solution.stopped, Some(Stop::Memory(_))));
    assert!(error_in_tank(&solution) < 2.0 * solution.error_estimate);
}

#[test]
fn an_interrupt_leaves_the_best_result_so_far() {
    let (scene, surface) = built(".conductor a box 0 0 0 1 1 1");
    let monitor = &|progress: &Progress| progress.pass < 2;
    let solution = solve(&scene, &surface, &Request { tolerance: 1e-7, monitor, ..request() }).unwrap();
    assert_eq!((solution.stopped, solution.converged, solution.history.len()), (Some(Stop::Interrupted), false, 1));
    let cube = 0.660_678_15 * 4.0 * PI * super::VACUUM_PERMITTIVITY;
    assert!((solution.response.capacitance[(0, 0)] / cube - 1.0).abs() < 2.0 * solution.error_estimate);
}
