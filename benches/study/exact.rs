//! Structures whose G or C is known without a panel solver.

use std::f64::consts::{LN_2, PI};

use ohmcap::Options;

use crate::measure::matrix_error;
use crate::table::head;
use crate::trial::Solution;

/// 4πε₀, in F/m: the capacitance of a sphere of radius 1 m.
const SPHERE: f64 = 4.0 * PI * 8.854_187_818_8e-12;

const TOLERANCES: [f64; 3] = [1e-2, 1e-3, 1e-4];

enum Known {
    Capacitance(Vec<Vec<f64>>),
    Conductance(Vec<Vec<f64>>),
}

impl Known {
    fn counterpart<'a>(&self, solution: &'a Solution) -> &'a [Vec<f64>] {
        match self {
            Self::Capacitance(_) => &solution.capacitance,
            Self::Conductance(_) => &solution.conductance,
        }
    }
}

/// A lone conductor's capacitance, in units of [`SPHERE`].
fn lone(capacitance: f64) -> Known {
    Known::Capacitance(vec![vec![SPHERE * capacitance]])
}

fn pair(first: f64, mutual: f64, second: f64) -> Known {
    Known::Capacitance([[first, -mutual], [-mutual, second]].map(|row| row.map(|c| SPHERE * c).to_vec()).to_vec())
}

fn resistor(ohms: f64) -> Known {
    Known::Conductance(vec![vec![1.0 / ohms, -1.0 / ohms], vec![-1.0 / ohms, 1.0 / ohms]])
}

/// Σ weight(n)·sinh α / sinh nα, over the image charges of a unit sphere whose centre is cosh α from a mirror.
fn images(height: f64, weight: impl Fn(i32) -> f64) -> f64 {
    let alpha = height.acosh();
    (1..500).map(|n| weight(n) * alpha.sinh() / (f64::from(n) * alpha).sinh()).sum()
}

/// Each structure's name, its cards with `;` between them, and its value.
fn structures() -> Vec<(&'static str, &'static str, Known)> {
    let [even, odd] = [0, 1].map(|parity| images(1.1, |n| f64::from(n % 2 == parity)));
    vec![
        ("Cube", ".conductor a box 0 0 0 1 1 1", lone(0.660_678_15)),
        ("Square sheet", ".conductor a box 0 0 0 1 1 0", lone(0.366_787_4)),
        ("Sphere", ".conductor a sphere 0 0 0 1", lone(1.0)),
        ("Two spheres", ".conductor a sphere 0 0 0 1;.conductor b sphere 2.2 0 0 1", pair(odd, even, odd)),
        ("Sphere in a shell", ".conductor a sphere 0 0 0 1;.conductor b sphere 0 0 0 3 inner=2", pair(2.0, 2.0, 5.0)),
        ("Sphere over ground", ".conductor a sphere 0 0 1.1 1;.groundplane 0", lone(even + odd)),
        (
            "Sphere over silicon",
            ".conductor a sphere 0 0 1.1 1;.layer -inf 0 epsr=11.9",
            lone(images(1.1, |n| (10.9_f64 / 12.9).powi(n - 1))),
        ),
        (
            "Coated sphere",
            ".conductor a sphere 0 0 0 1;.dielectric coat sphere 0 0 0 2 epsr=1000",
            lone(1.0 / (0.5 / 1000.0 + 0.5)),
        ),
        (
            "Sphere in a lossy medium",
            ".conductor a sphere 0 0 0 1;.medium epsr=1 sigma=1",
            Known::Conductance(vec![vec![4.0 * PI]]),
        ),
        (
            "Two bars in series",
            ".conductor a box 0 0 0 4 1 1 sigma=1;.conductor a box 4 0 0 6 1 1 sigma=1000;\
             .terminal p a face xmin;.terminal q a face xmax",
            resistor(4.002),
        ),
        (
            "Slanted rod",
            ".conductor a cylinder 0 0 0 2 3 6 1 sigma=1;.terminal p a face start;.terminal q a face end",
            resistor(7.0 / PI),
        ),
        (
            "Right-angled bend",
            ".conductor a prism 0 1 0 0 6 0 6 1 1 1 1 6 0 6 sigma=1;.terminal p a face xmax;.terminal q a face ymax",
            resistor(11.0 - 2.0 * LN_2 / PI),
        ),
    ]
}

/// Prints the table, and gives a line for each result that breaks the promise.
pub fn compare(options: &Options, seconds_allowed: f64) -> Vec<String> {
    let titles = TOLERANCES.map(|tolerance| format!("Error (estimate) at {tolerance:e}"));
    head(&format!("Structure | Exact first entry | Found at {:e} | {}", TOLERANCES[2], titles.join(" | ")));
    let mut faults = Vec::new();
    for (name, cards, known) in structures() {
        let deck = format!("{name}\n{}\n", cards.replace(';', "\n"));
        let (want, unit) = match &known {
            Known::Capacitance(matrix) => (matrix, "F"),
            Known::Conductance(matrix) => (matrix, "S"),
        };
        let mut found = f64::NAN;
        let cells = TOLERANCES.map(|tolerance| {
            let solution = Solution::new(&deck, options.clone().tolerance(tolerance), seconds_allowed);
            found = solution.as_ref().map_or(f64::NAN, |solution| known.counterpart(solution)[0][0]);
            let (cell, holds) = solution.map_or_else(
                |cause| (cause, false),
                |solution| {
                    let (error, estimate) =
                        (matrix_error(known.counterpart(&solution), want), solution.accuracy.error_estimate);
                    let holds = solution.accuracy.converged && error <= tolerance.min(2.0 * estimate);
                    (format!("{error:.1e} ({estimate:.1e})"), holds)
                },
            );
            faults.extend((!holds).then(|| format!("{name} at {tolerance:e}: {cell}")));
            cell
        });
        println!("| {name} | {:.5e} {unit} | {found:.5e} {unit} | {} |", want[0][0], cells.join(" | "));
    }
    faults
}
