//! Solids, unions, terminals and excitations against closed forms.

use std::f64::consts::{LN_2, PI};

use crate::exact::{CUBE, Model, SPHERE, SQUARE, operating_point, over_a_plane};
use crate::support::{Folder, assert_close, matrix, matrix_error};

const ENDS: &str = "\n.terminal a x face xmin\n.terminal b x face xmax\n";

#[test]
fn spheres_converge_to_the_true_shape() {
    for tolerance in [1e-2, 1e-5] {
        Model::of(".conductor x sphere 1 2 3 0.5", tolerance).has_capacitance([[0.5 * SPHERE]]);
    }
    let mutual = SPHERE / (1.0 / 1.3 - 1.0 / 1.4);
    Model::of(".conductor core sphere 0 0 0 1.3\n.conductor shell sphere 0 0 0 1.5 inner=1.4", 1e-3)
        .has_capacitance([[mutual, -mutual], [-mutual, mutual + 1.5 * SPHERE]]);
}

#[test]
fn spheres_that_touch_or_overlap_are_one_body() {
    let pair = |apart: f64| Model::of(&format!(".conductor x sphere 0 0 0 1\n.conductor x sphere {apart} 0 0 1"), 3e-3);
    pair(2.0).has_capacitance([[2.0 * LN_2 * SPHERE]]);
    // Where they cross at right angles, three images give the field.
    pair(2.0_f64.sqrt()).has_capacitance([[(2.0 - 0.5_f64.sqrt()) * SPHERE]]);
}

#[test]
fn current_crosses_a_shell_from_its_cavity_to_a_perfect_skin() {
    let cards = ".conductor x sphere 0 0 0 2 inner=1 sigma=3\n.conductor x sphere 0 0 0 2.5 inner=2
        .terminal in x within -1.1 -1.1 -1.1 1.1 1.1 1.1\n.terminal out x near 0 0 9 0.5";
    Model::of(cards, 3e-3).has_resistance(0.5 / (4.0 * PI * 3.0)).has_total_capacitance(2.5 * SPHERE);
}

#[test]
fn a_tilted_rod_obeys_pouillets_law() {
    let cards = ".conductor x cylinder 1 1 1 3 4 7 0.5 sigma=100\n.terminal a x face start\n.terminal b x face end";
    Model::of(cards, 3e-3).has_resistance(7.0 / (100.0 * PI * 0.25));
}

#[test]
#[ignore = "takes minutes: run it with `scripts/test -- --ignored`"]
fn curved_gmsh_elements_are_cut_by_layers_and_terminals_as_the_same_solid_is() {
    let rest = "sigma=2\n.terminal a x within -2 -2 0.6 2 2 2\n.terminal b x near 0 0 -3 0.8\n.layer -inf -0.2 epsr=4";
    let solids = [
        ("Sphere(1) = {0, 0, 0, 1}", "sphere 0 0 0 1"),
        ("Cylinder(1) = {0, 0, -1, 0, 0, 2, 1}", "cylinder 0 0 -1 0 0 1 1"),
    ];
    for (volume, card) in solids {
        let folder = Folder::new();
        folder.write(
            "x.geo",
            format!("SetFactory(\"OpenCASCADE\"); {volume}; Mesh.MeshSizeMin = 0.9; Mesh.MeshSizeMax = 0.9;\n"),
        );
        folder.run("gmsh", &["-2", "x.geo", "-order", "4"]).ok();
        let [meshed, exact] = ["mesh x.msh", card].map(|shape| {
            folder.write("deck.sp", format!("cut\n.conductor x {shape} {rest}"));
            folder.ohmcap(&["extract", "deck.sp", "--json"]).json()
        });
        for key in ["conductance", "capacitance"] {
            let error = matrix_error(&matrix(&meshed[key]), &matrix(&exact[key]));
            assert!(error < 0.01, "the {key} of the {card} differs by {error}");
        }
    }
}

#[test]
fn a_bend_is_the_same_as_boxes_and_as_a_prism() {
    let terminals = "\n.terminal a x face xmax\n.terminal b x face ymax";
    let boxes = ".conductor x box 0 0 0 5 1 0.5 sigma=2\n.conductor x box 0 0 0 1 4 0.5 sigma=2";
    for shape in [boxes, ".conductor x prism 0 0.5 0 0 5 0 5 1 1 1 1 4 0 4 sigma=2"] {
        // By a conformal map the corner counts as 1 − 2·ln 2/π squares.
        Model::of(&format!("{shape}{terminals}"), 2e-3).has_resistance(7.0 + 1.0 - 2.0 * LN_2 / PI);
    }
}

#[test]
fn parts_may_differ_by_eleven_decades() {
    for [outer, middle] in [[1e8, 1e-3], [1e-3, 1e8]] {
        let series =
            format!(".conductor x box 0 0 0 1 1 1 sigma={outer}\n.conductor x box 0.4 0 0 0.6 1 1 sigma={middle}");
        Model::of(&(series + ENDS), 3e-3).has_resistance(0.8 / outer + 0.2 / middle).has_total_capacitance(CUBE);
        let cored =
            format!(".conductor x box 0 0 0 2 1 1 sigma={outer}\n.conductor x box 0 0.2 0.2 2 0.7 0.6 sigma={middle}");
        Model::of(&(cored + ENDS), 3e-3).has_resistance(2.0 / (0.8 * outer + 0.2 * middle));
    }
}

#[test]
fn terminals_share_a_node_or_lie_on_node_0() {
    // A perfect slice makes the middle an equipotential, so each side is a plain bar.
    let bar = ".conductor x box 0 0 0 6 1 1 sigma=1\n.conductor x box 1 0 0 2 1 1\n.terminal m x near 1.5 0.5 1 0.2";
    let wired = |ends: [&str; 2]| {
        Model::of(&format!("{bar}\n.terminal {} x face xmin\n.terminal {} x face xmax", ends[0], ends[1]), 3e-3)
    };
    wired(["a", "a"]).has_resistance(0.8);
    wired(["0", "0"]).has_conductance([[1.25]]);
    wired(["a", "0"]).has_conductance([[1.25, -1.0], [-1.0, 1.0]]);
}

#[test]
fn a_foil_is_five_thousand_times_wider_than_thick() {
    let foil = Model::of(&format!(".conductor x box 0 0 0 1 1 2e-4 sigma=1e4{ENDS}"), 3e-3);
    // The thickness adds about (t/πa)·ln(a/t), which is 6e-4.
    assert_close(foil.has_resistance(0.5).0.capacitance().iter().flatten().sum(), 1.0006 * SQUARE, 3e-3);
}

#[test]
fn a_gap_may_be_a_thousandth_of_the_size() {
    let cards = ".conductor x sphere 0 0 1.001 1\n.groundplane 0";
    Model::of(cards, 3e-3).has_capacitance([[SPHERE * over_a_plane(1.001, 1.0.into()).re]]);
    let pair = Model::of(".conductor x sphere 0 0 0 1\n.conductor y sphere 1.2012 1.6016 0 1", 1e-2);
    let matrix = pair.0.capacitance();
    assert_close(matrix[0][0] - matrix[0][1], SPHERE * over_a_plane(1.001, 1.0.into()).re, 1e-2);
}

#[test]
fn nanometres_a_metre_from_the_origin_lose_nothing() {
    let cube = ".units nm\n.conductor x box 1e9 -1e9 5e8 1000000010 -999999990 500000010 sigma=1e8";
    Model::of(&format!("{cube}{ENDS}"), 1e-3).has_resistance(1.0).has_total_capacitance(1e-8 * CUBE);
}

#[test]
fn every_excitation_acts_in_one_solve() {
    let sources = ".conductor x sphere 0 1 0 0.5 sigma=10\n.pointcharge 2 1 0 0.1n\n.field 1 2 3";
    // The mean over the sphere of the impressed potential is its value at the centre.
    let impressed = 1e-10 / (2.0 * SPHERE) - 2.0;
    let floating = operating_point(&format!("{sources}\n.charge x 0.3n"), 1e-3);
    assert_close(floating.voltage("x").unwrap(), 3e-10 / (0.5 * SPHERE) + impressed, 1e-3);

    // A resistor too far away to be felt divides the source's voltage, and the sphere hangs on the divider.
    let divider = ".conductor r box 1e4 -5000 0 10001 -4999 1 sigma=1\n.terminal x r face xmin\n.terminal 0 r face xmax
        V1 in 0 8\nR1 in x 3";
    let driven = operating_point(&format!("{}\n{divider}", sources.replace("1 2 3", "1 2 0")), 1e-3);
    assert_close(driven.voltage("x").unwrap(), 2.0, 1e-3);
    assert_close(driven.conductor("x").unwrap().charge, 0.5 * SPHERE * (2.0 - impressed), 1e-3);
}
