//! The drawing of the bundled layout: a two-stage sky130 buffer that drives 50 µm of wire beside another wire.

use crate::gds::{Ends, Gds, Layer, Point, Pose, assert_saved};
use crate::support::Folder;

const NWELL: Layer = (64, 20);
const DIFF: Layer = (65, 20);
const TAP: Layer = (65, 44);
const POLY: Layer = (66, 20);
const LICON: Layer = (66, 44);
const LI1: Layer = (67, 20);
const MCON: Layer = (67, 44);
const MET1: Layer = (68, 20);
const VIA: Layer = (68, 44);
const MET2: Layer = (69, 20);
const NSDM: Layer = (93, 44);
const PSDM: Layer = (94, 20);
const NPC: Layer = (95, 20);

/// The height of the supply rail over the ground rail, and that of the signal. All lengths are in nanometres.
const SUPPLY: i32 = 5000;
const SIGNAL: i32 = 2000;

fn square(gds: &mut Gds, layer: Layer, [x, y]: Point, side: i32) {
    gds.rectangle(layer, [x - side / 2, y - side / 2], [x + side / 2, y + side / 2]);
}

/// A gate of 150 nm over an n-channel `width` wide and a p-channel twice that. The input is at x = 585 on the left, and
/// the output at x = 1165 on the right.
fn inverter(gds: &mut Gds, name: &str, width: i32) {
    gds.cell(name).rectangle(POLY, [800, 470], [950, SUPPLY - 470]).rectangle(LI1, [1040, 600], [1290, SUPPLY - 600]);
    for (implant, low, high, rail) in
        [(NSDM, 600, 600 + width, 0), (PSDM, SUPPLY - 600 - 2 * width, SUPPLY - 600, SUPPLY)]
    {
        gds.rectangle(DIFF, [400, low], [1350, high]).rectangle(implant, [0, low - 125], [2000, high + 125]);
        gds.rectangle(LI1, [460, low.min(rail)], [710, high.max(rail)]);
        let rows = (high - low + 10) / 340;
        for y in (0..rows).map(|row| (low + high) / 2 + 170 * (2 * row + 1 - rows)) {
            [585, 1165].into_iter().for_each(|x| square(gds, LICON, [x, y], 170));
        }
    }
    gds.rectangle(POLY, [420, SIGNAL - 165], [800, SIGNAL + 165]).rectangle(NWELL, [-200, 2200], [2200, SUPPLY]);
    square(gds, LICON, [585, SIGNAL], 170);
    square(gds, NPC, [585, SIGNAL], 370);
    square(gds, LI1, [585, SIGNAL], 330);
}

/// A label, and the pin shape round it.
fn port(gds: &mut Gds, metal: Layer, name: &str, at: Point, side: i32) {
    square(gds.label((metal.0, 5), name, at), (metal.0, 16), at, side);
}

fn buffer() -> Vec<u8> {
    let gds = &mut Gds::new();
    inverter(gds, "first_stage", 500);
    inverter(gds, "second_stage", 1000);

    gds.cell("buffer").rectangle(NWELL, [-200, 2200], [4200, SUPPLY + 400]);
    gds.reference("first_stage", [0, 0], Pose::UPRIGHT).reference("second_stage", [2000, 0], Pose::UPRIGHT);
    gds.path(LI1, 170, Ends::Flush, &[[1165, SIGNAL], [2585, SIGNAL]]);
    for (name, implant, y) in [("vss", PSDM, 0), ("vdd", NSDM, SUPPLY)] {
        gds.rectangle(TAP, [0, y - 205], [4000, y + 205]).rectangle(implant, [-125, y - 330], [4125, y + 330]);
        gds.rectangle(LI1, [0, y - 165], [4000, y + 165]).rectangle(MET1, [-1000, y - 240], [4000, y + 240]);
        for x in (500..4000).step_by(1000) {
            [LICON, MCON].into_iter().for_each(|cut| square(gds, cut, [x, y], 170));
        }
        port(gds, MET1, name, [-760, y], 480);
    }
    for (cut, end) in [(585, -850), (3165, 5000)] {
        square(gds, MCON, [cut, SIGNAL], 170);
        square(gds, LI1, [cut, SIGNAL], 170);
        gds.path(MET1, 320, Ends::Extended, &[[cut, SIGNAL], [end, SIGNAL]]);
    }
    port(gds, MET1, "in", [-850, SIGNAL], 320);
    square(gds, VIA, [5000, SIGNAL], 150);
    square(gds, MET2, [5000, SIGNAL], 320);
    for (name, start, y) in [("out", 5000, SIGNAL), ("neighbour", 6000, SIGNAL + 400)] {
        gds.path(MET2, 200, Ends::Extended, &[[start, y], [55_000, y]]);
        port(gds, MET2, name, [55_000, y], 200);
    }
    gds.bytes()
}

#[test]
fn the_bundled_layout_is_this_drawing() {
    assert_saved("netlists/buffer.gds", &buffer());
}

#[test]
fn the_example_goes_to_a_file_and_not_to_standard_output() {
    let folder = Folder::new();
    assert!(folder.ohmcap(&["example"]).ok().stdout.contains("--process sky130a"));
    folder.ohmcap(&["example", "buffer"]).refused(&["-o buffer.gds"]);
    folder.ohmcap(&["example", "buffer", "-o", "buffer.gds"]).ok();
    assert!(std::fs::read(folder.path().join("buffer.gds")).unwrap() == buffer());
    folder.ohmcap(&["example", "buffer.gds", "-o", "buffer.gds"]).refused(&["exists"]);
}
