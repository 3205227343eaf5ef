//! What resistance adds to the cost of a layout, and the cost of large supply nets.

use std::fs;

use serde::de::IgnoredAny;

use crate::Outcome;
use crate::bench::Bench;
use crate::gds::{Gds, Pose};
use crate::table::{figure, head};

const BUFFER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/netlists/buffer.gds");

/// Two sky130 metals, each of `straps` straps, with `cuts` by `cuts` vias where they cross. There is a port at each end
/// of the diagonal, and with `loads` one at every crossing.
fn supply(straps: u16, cuts: u16, loads: bool) -> Vec<u8> {
    let (width, mut gds) = (400 * i32::from(cuts), Gds::new());
    let pitch = width + 10_000;
    let length = pitch * i32::from(straps);
    gds.cell("cut").rectangle((69, 44), [100, 100], [300, 300]);
    gds.cell("array").array("cut", [0, 0], Pose::UPRIGHT, [cuts; 2], [[400, 0], [0, 400]]);
    gds.cell("top").array("array", [0, 0], Pose::UPRIGHT, [straps; 2], [[pitch, 0], [0, pitch]]);
    let places = || (0..i32::from(straps)).map(|k| k * pitch);
    for at in places() {
        gds.rectangle((69, 20), [-5000, at], [length, at + width]).rectangle((70, 20), [at, 0], [at + width, length]);
        for x in places().filter(|_| loads) {
            gds.label((69, 5), &format!("load_{x}_{at}"), [x + width + 5000, at + width / 2]);
        }
    }
    gds.rectangle((69, 16), [-5000, 0], [-4000, width]).label((69, 5), "a", [-4500, 100]);
    let far = length - pitch;
    gds.rectangle((70, 16), [far, length - 1000], [far + width, length]).label((70, 5), "b", [far + 100, length - 500]);
    gds.bytes()
}

pub fn parasitics(bench: &Bench) -> Outcome<()> {
    head("Layout | `c`, s | `r`, s | `rc`, s | `rc` / `c` | `rc`, MB | Resistors in `rc`");
    let layouts = [
        ("The bundled buffer", fs::read(BUFFER)?),
        ("Two plates, 99,856 vias", supply(1, 316, false)),
        ("A grid of 32 × 32 arrays, 102,400 vias", supply(32, 10, false)),
        ("A grid of 160 × 160 arrays with a port at each, 102,400 vias", supply(160, 2, true)),
    ];
    let folder = bench.scratch.path();
    for (name, bytes) in layouts {
        fs::write(folder.join("a.gds"), bytes)?;
        bench.row(name, || {
            let flags = ["extract", "a.gds", "--process", "sky130a", "--threads", "1", "-o", "a.spice", "--parasitics"];
            let run = |kind| bench.ohmcap::<IgnoredAny>(folder, &[&flags[..], &[kind]].concat());
            let (c, r, rc) = (run("c")?, run("r")?, run("rc")?);
            let times = [c.seconds, r.seconds, rc.seconds, rc.seconds / c.seconds].map(figure).join(" | ");
            let resistors = fs::read_to_string(folder.join("a.spice"))?.matches("\nRw").count();
            Ok(format!("{times} | {:.0} | {resistors}", rc.megabytes))
        });
    }
    Ok(())
}
