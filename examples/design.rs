//! Finds, by bisection, the gap at which a floating wire picks up half the voltage of its neighbour.
//!
//!     cargo run --release --example design

use ohmcap::{Loader, Options};

const DECK: &str = "a driven wire and a floating one
.units um
.param gap=1
.conductor driven box 0 0 0 20 1 1
.conductor victim box 0 {1 + gap} 0 20 {2 + gap} 1
V1 driven 0 1
.op";

fn pickup(gap: f64) -> ohmcap::Result<f64> {
    let run = Loader::new().parameter("gap", gap).parse(DECK)?.run(&Options::new().tolerance(1e-3))?;
    Ok(run.operating_point().and_then(|point| point.voltage("victim")).expect("the deck has this node"))
}

fn main() -> ohmcap::Result<()> {
    let (mut near, mut far) = (0.1, 10.0);
    while far - near > 0.01 {
        let gap = 0.5 * (near + far);
        if pickup(gap)? > 0.5 { near = gap } else { far = gap }
    }
    println!("The victim is at 0.5 V with a gap of {near:.2} µm.");
    Ok(())
}
