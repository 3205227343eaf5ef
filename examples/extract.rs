//! Extracts a deck, prints its capacitors, and prints the model as a SPICE subcircuit.
//!
//!     cargo run --release --example extract -- netlists/wires.sp

use ohmcap::{Deck, ElementKind, Export, Options};

fn main() -> std::process::ExitCode {
    let path = std::env::args().nth(1).unwrap_or("netlists/wires.sp".into());
    match extract(&path) {
        Ok(()) => std::process::ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            std::process::ExitCode::FAILURE
        }
    }
}

fn extract(path: &str) -> ohmcap::Result<()> {
    let options = Options::new().tolerance(1e-3).monitor(|progress| {
        eprintln!("pass {}: {}", progress.pass, progress.stage);
        true
    });
    let model = Deck::load(path)?.extract(&options)?;
    println!("* estimated error {:.1e}", model.accuracy().error_estimate);

    let (pins, export) = (model.pins(), Export::new());
    for capacitor in model.elements(&export).iter().filter(|element| element.kind == ElementKind::Capacitor) {
        let other = capacitor.to.map_or("ground", |pin| &pins[pin]);
        println!("* {} to {other}: {:.3} fF", pins[capacitor.from], capacitor.value * 1e15);
    }
    print!("{}", model.subcircuit(&export));
    Ok(())
}
