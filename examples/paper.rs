//! Solves the examples of Sharma and Triverio's paper, and prints the results beside the paper's and the exact ones.
//!
//!     cargo run --release --example paper

use std::f64::consts::PI;
use std::process::ExitCode;

use ohmcap::{Deck, Extraction, Loader, Options, Result};

const TOLERANCE: f64 = 1e-3;
/// 4πε₀, in F/m.
const SPHERE: f64 = 4.0 * PI * 8.854_187_818_8e-12;
/// What the paper shows only as a curve or a picture.
const PLOTTED: &str = "plot only";

fn main() -> ExitCode {
    println!("| Deck | Quantity | ohmcap | Paper | Exact | Error |\n|---|---|--:|--:|--:|--:|");
    match [spheres, bar, touch_panel, networks, plates, mixed].iter().try_for_each(|example| example()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn load(name: &str, parameters: &[(&str, f64)]) -> Result<Deck> {
    let loader = parameters.iter().fold(Loader::new(), |loader, &(name, value)| loader.parameter(name, value));
    loader.load(format!("{}/netlists/paper-{name}.sp", env!("CARGO_MANIFEST_DIR")))
}

fn extract(name: &str, parameters: &[(&str, f64)]) -> Result<Extraction> {
    let model = load(name, parameters)?.extract(&Options::new().tolerance(TOLERANCE))?;
    if !model.accuracy().converged {
        eprintln!("paper-{name} reached only {:.1e}", model.accuracy().error_estimate);
    }
    Ok(model)
}

/// The resistance between the first two pins.
fn resistance(model: &Extraction) -> f64 {
    -1.0 / model.conductance()[0][1]
}

/// Five digits with an SI prefix.
fn show(value: f64, unit: &str) -> String {
    let thousands = ((value.abs() * 1.000_05).log10() / 3.0).floor().clamp(-5.0, 2.0);
    let mantissa = value / 1e3_f64.powf(thousands);
    let decimals = (4.0 - (mantissa.abs() * 1.000_05).log10().floor()) as usize;
    format!("{mantissa:.decimals$} {}{unit}", ["f", "p", "n", "µ", "m", "", "k", "M"][(thousands + 5.0) as usize])
}

fn row(deck: &str, quantity: &str, (ours, unit): (f64, &str), paper: &str, exact: Option<f64>) {
    let error = exact.map_or(String::new(), |exact| format!("{:.0e}", (ours / exact - 1.0).abs()));
    let exact = exact.map_or(String::new(), |exact| show(exact, unit));
    println!("| `paper-{deck}` | {quantity} | {} | {paper} | {exact} | {error} |", show(ours, unit));
}

fn spheres() -> Result<()> {
    for radius in [0.5, 1.0, 1.3] {
        let mutual = -extract("spheres", &[("radius", radius)])?.capacitance()[0][1];
        let exact = SPHERE * 1e-3 / (1.0 / radius - 1.0 / 1.425);
        row("spheres", &format!("Mutual C, core of radius {radius} mm"), (mutual, "F"), PLOTTED, Some(exact));
    }
    Ok(())
}

fn bar() -> Result<()> {
    for sigma in [1e-2, 1e3, 5.8e7] {
        let ohms = resistance(&extract("bar", &[("conductivity", sigma)])?);
        row("bar", &format!("R at {sigma:e} S/m"), (ohms, "Ω"), PLOTTED, Some(400e-6 / (sigma * 20e-6 * 20e-6)));
    }
    Ok(())
}

fn touch_panel() -> Result<()> {
    let model = extract("touch-panel", &[])?;
    for (quantity, other) in [("Total C of row 1", 0), ("Mutual C, rows 1 and 2", 1), ("Row 1 and column 1", 4)] {
        row("touch-panel", quantity, (model.capacitance()[0][other].abs(), "F"), PLOTTED, None);
    }
    Ok(())
}

fn networks() -> Result<()> {
    for (deck, sigma) in [("via", 1e2), ("via", 1e7), ("interconnect", 1e2), ("interconnect", 1e7)] {
        let ohms = resistance(&extract(deck, &[("conductivity", sigma)])?);
        row(deck, &format!("R at {sigma:e} S/m"), (ohms, "Ω"), PLOTTED, None);
    }
    Ok(())
}

fn plates() -> Result<()> {
    for (side, paper) in [(500.0, "35 %"), (800.0, "24 %"), (1300.0, "16 %")] {
        let model = extract("plates", &[("side", side)])?;
        // With opposite charges on two like plates, Q/V is half of the self less the mutual capacitance.
        let of_first = |pins: [usize; 2]| model.capacitance()[..2].iter().flat_map(move |row| pins.map(|k| row[k]));
        let farads = 0.5 * (of_first([0, 1]).sum::<f64>() - of_first([2, 3]).sum::<f64>());
        if side == 500.0 {
            row("plates", "R, terminals on whole edges", (resistance(&model), "Ω"), "1.525 mΩ", Some(1.0 / 580.0));
            let small = resistance(&extract("plates", &[("contact", 50.0)])?);
            row("plates", "R, small terminals", (small, "Ω"), "2.556 mΩ", None);
            row("plates", "C", (farads, "F"), "59.7 fF", None);
        }
        let excess = 100.0 * (farads / (SPHERE / (4.0 * PI) * 1e-6 * side * side / 50.0) - 1.0);
        println!("| `paper-plates` | C over εA/d, side of {side} µm | {excess:.1} % | {paper} | | |");
    }
    Ok(())
}

fn mixed() -> Result<()> {
    let ohms = resistance(&extract("mixed", &[])?);
    row("mixed", "R of one line", (ohms, "Ω"), "97.45 kΩ", Some(1e5));
    for (distance, place, paper, exact) in
        [(700.0, "0.7 mm away", "1.8 V", None), (1e6, "1 m away", "1.798 V", Some(1e-14 / (SPHERE * 50e-6)))]
    {
        let run = load("mixed", &[("distance", distance)])?.run(&Options::new().tolerance(TOLERANCE))?;
        let volts = run.operating_point().and_then(|point| point.voltage("ball")).unwrap_or(f64::NAN);
        row("mixed", &format!("Potential of the sphere, {place}"), (volts, "V"), paper, exact);
    }
    Ok(())
}
