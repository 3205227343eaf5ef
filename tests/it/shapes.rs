//! Cuts, outlines, placed parts and layouts' layers, against closed forms and against the same bodies made of boxes.

use std::f64::consts::PI;

use crate::exact::{Model, SPHERE};
use crate::gds::Gds;
use crate::support::{Folder, Outcome, assert_close, matrix, number, run};

/// The cards of a square ring, 6 µm across with a hole of 2 µm, as four boxes and then in every other way.
const RINGS: [&str; 8] = [
    "box -3 -3 0 1 -1 1\n.conductor a box 1 -3 0 3 1 1\n.conductor a box -1 1 0 3 3 1\n.conductor a box -3 -1 0 -1 3 1",
    "box -3 -3 0 3 3 1\n.subtract a box -1 -1 -5 1 1 5",
    "box -9 -9 0 9 9 1\n.subtract a box -1 -1 0 1 1 1\n.intersect a box -3 -3 -3 3 3 3",
    "prism 0 1 -3 -3 3 -3 3 3 -3 3 hole=(-1 -1 1 -1 1 1 -1 1)",
    "prism 0 1 -3 -3 3 -3 3 3 -3 3 -3 1 1 1 1 -1 -1 -1 -1 1 -3 1",
    "path 0 1 2 -2 -2 2 -2 2 2 -2 2 -2 -2",
    "gds chip.gds 1/0 0 1 at=(2 0)",
    "gds chip.gds 2/0 0 1 negative=(-3 -3 3 3) at=(2 0)",
];

/// Layer 1 has the ring as overlapping shapes, and an island far off. Layer 2 has a moat that fills the hole but for an island.
fn chip() -> Folder {
    let (folder, mut gds) = (Folder::new(), Gds::new());
    gds.cell("chip").rectangle((1, 0), [9000, 0], [9500, 500]);
    for sign in [1000, -1000] {
        for (layer, a, b) in [(1, 3 * sign, sign), (2, sign, sign / 5)] {
            gds.polygon((layer, 0), &[[-a, -a], [a, -a], [a, a], [b, a], [b, -b], [-a, -b]]);
            gds.rectangle((layer, 0), [-a, -b], [-b, a]);
        }
    }
    folder.write("chip.gds", gds.bytes());
    folder
}

fn outcome(folder: &Folder, cards: &str, arguments: &[&str]) -> Outcome {
    folder.write("deck.sp", format!("title\n.units um\n{cards}\n"));
    folder.ohmcap(&[arguments, &["deck.sp", "--json"]].concat())
}

#[test]
fn a_ring_is_the_same_however_it_is_drawn() {
    let folder = chip();
    let farads = |ring: &str, solver: &str| {
        let arguments = ["extract", "--solver", solver, "--tol", if solver == "walk" { "0.02" } else { "0.002" }];
        matrix(&outcome(&folder, &format!(".conductor a {ring}"), &arguments).json()["capacitance"])[0][0]
    };
    let tiled = farads(RINGS[0], "auto");
    RINGS[1..].iter().for_each(|ring| assert_close(farads(ring, "auto"), tiled, 2e-3));
    assert_close(farads(&format!("{} rotate=(y 40) mirror=x", RINGS[3]), "auto"), tiled, 2e-3);
    assert_close(farads(&format!("{} mirror=z", RINGS[7]), "walk"), tiled, 0.03);
    outcome(&folder, &format!(".conductor a {}", RINGS[1]), &["extract", "--solver", "walk"])
        .refused(&["cut by another"]);
}

#[test]
fn a_layer_gives_all_its_islands_or_says_what_is_missing() {
    let folder = chip();
    let check = |rest: &str| outcome(&folder, &format!(".conductor a gds chip.gds {rest}"), &["check"]);
    let width = |rest: &str| number(&check(rest).json()["size"][0]);
    assert_close(width("1 0 1"), 12.5e-6, 1e-9);
    assert_close(width("1 0 0 window=(2 -9 9.2 9)"), 7.2e-6, 1e-9);
    assert_close(width("2 0 0 negative=(-3 -3 3 3) at=(0 0)"), 0.4e-6, 1e-9);
    check("1 0 1 at=(0 0)").refused(&["no island at `(0 0)`"]);
    check("7/2 0 1").refused(&["no shapes on layer 7/2", "1/0, 2/0"]);
    check("1 0 1 window=(4 4 5 5)").refused(&["nothing of layer 1/0"]);
}

#[test]
fn intersections_give_a_disc_and_a_hemisphere() {
    let ball = ".intersect x sphere 0 0 0 1";
    Model::of(&format!(".conductor x box -2 -2 0 2 2 0\n{ball}"), 3e-3).has_capacitance([[2.0 / PI * SPHERE]]);
    Model::of(&format!(".conductor x box -2 -2 0 2 2 2\n{ball}"), 3e-3)
        .has_capacitance([[2.0 * (1.0 - 3_f64.powf(-0.5)) * SPHERE]]);
}

#[test]
fn tubes_bends_wires_and_cones_have_the_resistances_of_closed_forms() {
    let ends = "sigma=1\n.terminal a x face start\n.terminal b x face end";
    Model::of(&format!(".conductor x cylinder 0 0 0 0 3 4 1 inner=0.5 {ends}"), 1e-2).has_resistance(5.0 / (0.75 * PI));
    Model::of(&format!(".conductor x wire 1 0 0 0 0 0 1 0 0 4 {ends}"), 1e-2).has_resistance(4.0 / PI);
    let bend = ".conductor x path 0 1 1 0 2 2 2 2 0 round=2 sigma=1\n.terminal a x face xmin\n.terminal b x face ymin";
    Model::of(bend, 3e-3).has_resistance(0.5 * PI / (2.5_f64 / 1.5).ln());
    // Current is radial between two spheres about the apex.
    let cone = "cone 0 0 0.5 0 0 3 0.25 1.5";
    let cards = format!(
        ".conductor x {cone} {ends}\n.conductor x sphere 0 0 0 1\n.conductor x sphere 0 0 0 4 inner=2\n.intersect x {cone}"
    );
    Model::of(&cards, 1e-2).has_resistance(0.5 / (2.0 * PI * (1.0 - 0.8_f64.sqrt())));
}

/// The images of a small ball in the walls form the lattice of rock salt.
#[test]
fn a_ball_in_a_package_sees_madelungs_constant() {
    for wall in ["0", "0.1"] {
        let cards = format!(".conductor a sphere 0 0 0 0.4\n.conductor gnd box -1 -1 -1 1 1 1 wall={wall}");
        Model::of(&cards, 3e-3).has_capacitance([[0.4 * SPHERE / (1.0 - 1.747_565 * 0.2)]]);
    }
}

#[test]
fn instances_are_placed_with_their_terminals() {
    let bar = ".subckt bar p q\n.conductor x box 0 0 0 4 1 1 sigma=1\n.terminal p x face xmin\n\
               .terminal q x within 4 -1 -1 5 2 2\n.ends\n.subckt pair p q\nX1 p q bar array=(2 0 3 0) rotate=30\n.ends";
    Model::of(&format!("{bar}\nX1 a b pair mirror=x rotate=(x 90) move=(5 5 5)"), 1e-2).has_resistance(2.0);

    let cards = ".subckt dot p rotate=0\n.conductor p box 1 0 0 2 {1 + rotate} 1\n.ends\nX1 a dot rotate=2 move=(1 0 0) mirror=x";
    let summary = outcome(&Folder::new(), cards, &["check"]).json();
    let corners =
        ["min", "max"].map(|corner| [0, 1].map(|k| (1e6 * number(&summary["conductors"][0][corner][k])).round()));
    assert_eq!(corners, [[-3.0, 0.0], [-2.0, 3.0]]);
}

#[test]
fn what_is_at_node_0_may_stand_on_the_ground_plane() {
    let boss = run("a boss\n.groundplane 0\n.conductor gnd sphere 0 0 0 1\n.field 0 0 1\n", 3e-3);
    assert_close(number(&boss["op"]["conductors"]["gnd"]["charge"]), 0.75 * SPHERE, 3e-3);
    let via =
        ".groundplane 0\n.conductor x cylinder 0 0 0 0 0 2 1 sigma=1\n.terminal 0 x face start\n.terminal a x face end";
    Model::of(via, 1e-2).has_conductance([[0.5 * PI]]);
}
