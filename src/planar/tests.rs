//! Cross-sections whose capacitance is known, read from FasterCap's 2D format.

use std::f64::consts::{PI, TAU};
use std::path::Path;

use super::*;
use crate::field::Solver;

/// A polygon with the capacitance of the circle: its logarithmic capacity is the radius.
fn circle(name: &str, radius: f64) -> String {
    const SIDES: u32 = 96;
    // From the Schwarz–Christoffel map, the capacity is 1 − π²/3n² + O(n⁻³) of the circumradius.
    let n = f64::from(SIDES);
    let outer = radius / (1.0 - PI * PI / (3.0 * n * n));
    let corner = |k: u32| {
        let (sine, cosine) = (TAU * f64::from(k) / n).sin_cos();
        format!("{} {}", outer * cosine, outer * sine)
    };
    (0..SIDES).fold(format!("File {name}\n*\n"), |text, k| text + &format!("S c {} {}\n", corner(k), corner(k + 1)))
}

fn section(text: &str) -> Result<Section> {
    let imported = crate::import::bare(Path::new("line.lst"), format!("* 2D\n{text}").as_bytes(), 1.0)?;
    Ok(imported.unwrap().section.unwrap())
}

fn solved(text: &str, tolerance: f64) -> Solution {
    let (goal, monitor) = (&|_: &_, _: &_| 0.0, &|_: &_| true);
    let (bandwidth, solver, max_memory) = (None, Solver::Auto, 4 << 30);
    let request = Request {
        tolerance,
        goal,
        bandwidth,
        keep_panels: false,
        fields: false,
        may_coarsen: false,
        link: None,
        blocks: false,
        solver,
        max_memory,
        monitor,
    };
    let solution = solve(&section(text).unwrap(), &request).unwrap();
    assert!(solution.error_estimate <= tolerance);
    solution
}

/// `expected` is in units of ε₀, and is itself uncertain by `slack`.
fn assert_capacitance(text: &str, expected: impl Into<c64>, tolerance: f64, slack: f64) {
    let Solution { capacitance, error_estimate, .. } = solved(text, tolerance);
    let error = (capacitance[(0, 0)] / (expected.into() * VACUUM_PERMITTIVITY) - 1.0).norm();
    assert!(error <= error_estimate + slack, "off by {error:e}, with an estimate of {error_estimate:e}");
}

#[test]
fn coaxial_lines_and_two_wires() {
    let circles = [circle("a", 1.0), circle("b", 1.5), circle("c", 2.0)].concat();
    assert_capacitance(&format!("C a 3 0 0\nC c 3 0 0\n{circles}"), 3.0 * TAU / 2_f64.ln(), 1e-4, 2e-5);
    assert_capacitance(&format!("C a 1 0 0\nC a 1 2.5 0\n{circles}"), PI / 1.25_f64.acosh(), 1e-4, 2e-5);
    for (spelling, coat) in [("2", c64::from(2.0)), ("3-j0.2", c64::new(3.0, -0.2)), ("4-j3e6", c64::new(4.0, -3e6))] {
        let text = format!("C a {spelling} 0 0\nD b 1 {spelling} 0 0 0 0 -\nC c 1 0 0\n{circles}");
        assert_capacitance(&text, TAU / (1.5_f64.ln() / coat + (2.0_f64 / 1.5).ln()), 1e-4, 3e-5);
    }
}

/// K(k′)/K(k), by the arithmetic–geometric mean.
fn elliptic_ratio(k: f64) -> f64 {
    let mean = |b: f64| (0..30).fold((1.0_f64, b), |(a, b), _| (0.5 * (a + b), (a * b).sqrt())).0;
    mean((1.0 - k * k).sqrt()) / mean(k)
}

#[test]
fn coplanar_strips_converge_at_their_rims() {
    for (gap, tolerance) in [(0.5, 1e-2), (0.5, 1e-6), (1e-4, 1e-3), (0.99, 1e-4)] {
        let text = format!("S a -1 0 {} 0\nS b {gap} 0 1 0", -gap);
        assert_capacitance(&text, elliptic_ratio(gap), tolerance, 0.0);
    }
}

#[test]
fn strips_on_a_deep_substrate_see_the_mean_permittivity() {
    let text = "C strips 1 0 0\nD substrate 1 11.7 0 0 0 -1 -\nFile strips\n*\nS a -1 0 -0.5 0\nS b 0.5 0 1 0
        File substrate\n*\nS d -500 0 500 0\nS d 500 0 500 -500\nS d 500 -500 -500 -500\nS d -500 -500 -500 0";
    assert_capacitance(text, 6.35 * elliptic_ratio(0.5), 1e-4, 1e-5);
}

#[test]
fn an_open_interface_goes_on_without_end() {
    let text = "C strips 1 0 0\nD surface 1 11.7 0 0 0 1\nFile strips\n*\nS a -1 0 -0.5 0\nS b 0.5 0 1 0
        File surface\n*\nS d -1.5 0 -1 0\nS d -0.5 0 0.5 0\nS d 1 0 1.5 0";
    assert_capacitance(text, 6.35 * elliptic_ratio(0.5), 1e-5, 1e-7);
}

/// Hammerstad and Jensen's formulas (1980) are good to 0.2 %. They give 48.823 Ω and an effective permittivity of 6.705.
#[test]
fn a_microstrip_on_an_open_substrate() {
    let text = "C strip 1 0 0\nD surface 1 10 0 0 0 2\nC ground 10 0 0\nFile strip\n*\nS a -0.5 1 0.5 1
        File surface\n*\nS d -99 1 -0.5 1\nS d 0.5 1 99 1\nFile ground\n*\nS g -99 0 99 0";
    assert_capacitance(text, 376.730 * 6.705_f64.sqrt() / 48.823, 1e-3, 2e-3);
}

/// The strips' ends are a twenty-thousandth of the section's size from the interface.
#[test]
fn a_wide_section_keeps_its_narrow_gaps() {
    let over = |reach: f64| {
        let text =
            format!("S a -1 0.1 -0.5 0.1\nS b 0.5 0.1 1 0.1\nD d 1 4 0 0 0 1\nFile d\n*\nS d {} 0 {reach} 0", -reach);
        solved(&text, 1e-3).capacitance[(0, 0)].re
    };
    assert!((over(1e3) / over(5.0) - 1.0).abs() < 1e-3);
}

#[test]
fn a_square_coaxial_line_half_filled() {
    // Bowman's conformal map gives 10.2340925694 for sides of 1 and 2. An interface along field lines leaves the field.
    let text = "C in 1 0 0 +\nC low 5 0 0\nD gap 1 5 0 0 0 1\nC out 1 0 0 +\nC under 5 0 0
        File in\n*\nS a -1 0 -1 1\nS a -1 1 1 1\nS a 1 1 1 0\nFile low\n*\nS a -1 0 -1 -1\nS a -1 -1 1 -1\nS a 1 -1 1 0
        File gap\n*\nS d -2 0 -1 0\nS d 1 0 2 0
        File out\n*\nS b -2 0 -2 2\nS b -2 2 2 2\nS b 2 2 2 0\nFile under\n*\nS b -2 0 -2 -2\nS b -2 -2 2 -2\nS b 2 -2 2 0";
    assert_capacitance(text, 3.0 * 10.234_092_569_4, 1e-6, 0.0);
}

#[test]
fn faulty_sections_are_refused() {
    let fault = |text: &str| section(text).unwrap_err().to_string();
    assert!(fault("S a 0 0 1 0").contains("two conductors"));
    assert!(fault("S a 0 0 2 0\nS b 1 -1 1 1").contains("`a` and `b` touch at (1, 0, 0)"));
    let open = fault("S a 0 1 1 1\nS b 0 2 1 2\nD d 1 4 0 0 0 5\nFile d\n*\nS d -3 0 3 -1");
    assert!(open.contains("open edge near (-3, 0, 0)"), "{open}");
}
