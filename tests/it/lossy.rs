//! Lossy media and layers against closed forms.

use std::f64::consts::{LN_2, PI};

use ohmcap::Options;

use crate::exact::{Model, SPHERE, SQUARE, operating_point, over_a_plane};
use crate::support::{EPSILON_0, Folder, assert_close, number, run};

const MEDIUM: &str = ".medium epsr=2 sigma=0.1\n";

#[test]
fn a_lossy_medium_leaks_in_proportion_to_the_capacitance() {
    let farads = SPHERE * over_a_plane(1.5, 1.0.into()).re;
    Model::of(".medium epsr=2 sigma=0.1\n.groundplane 0\n.conductor x sphere 0 0 1.5 1", 3e-3)
        .has_capacitance([[2.0 * farads]])
        .has_conductance([[0.1 * farads / EPSILON_0]]);
}

#[test]
fn a_disc_on_a_half_space_has_its_spreading_resistance() {
    Model::of(".layer -inf 0 epsr=11.9 sigma=10\n.conductor x cylinder 0 0 0 0 0 1 0.5", 1e-2)
        .has_conductance([[4.0 * 10.0 * 0.5]]);
}

#[test]
fn a_ground_rod_is_half_of_a_rod_in_a_medium() {
    let whole = Model::of(".conductor x cylinder 0 0 2 0 0 -2 0.01", 3e-4).0.capacitance()[0][0];
    Model::of(".layer -inf 0 epsr=1 sigma=1\n.conductor x cylinder 0 0 0 0 0 -2 0.01", 1e-2)
        .has_conductance([[0.5 * whole / EPSILON_0]]);
}

#[test]
fn a_ball_that_touches_the_surface_from_below_matches_its_images() {
    // The alternating series of a tangent ball sums to ln 2.
    Model::of(".layer -inf 0 epsr=1 sigma=1\n.conductor x sphere 0 0 -1 1", 2e-2).has_conductance([[4.0 * PI * LN_2]]);
}

#[test]
fn a_sheet_between_two_half_spaces_takes_the_mean_of_each_property() {
    for (above, below) in [(0.0, 4.0), (4.0, 0.0), (1.0, 3.0)] {
        let cards =
            format!(".medium epsr=2 sigma={above}\n.layer -inf 0 epsr=10 sigma={below}\n.conductor x box 0 0 0 1 1 0");
        Model::of(&cards, 1e-2).has_capacitance([[6.0 * SQUARE]]).has_conductance([[2.0 * SQUARE / EPSILON_0]]);
    }
}

#[test]
fn a_wide_plate_leaks_through_a_film_to_the_ground_plane() {
    // By a conformal map each edge widens the plate by 2·ln 2/π thicknesses. The corners are good to about 1e-4.
    let side = 1.0 + 2.0 * 0.02 * 2.0 * LN_2 / PI;
    let film = Model::of(".groundplane 0\n.layer 0 0.02 epsr=4 sigma=3\n.conductor x box 0 0 0.02 1 1 0.1", 3e-3);
    assert_close(film.0.conductance()[0][0], 3.0 * side * side / 0.02, 3e-3);
}

#[test]
fn layers_with_one_relaxation_time_leak_in_proportion_to_the_capacitance() {
    let cards = |[low, high]: [f64; 2]| {
        let sheets = ".conductor a box 0 0 0.5 1 1 0.5\n.conductor b box 1.5 0 0.5 2 1 0.5";
        format!(".groundplane 0\n.medium epsr=2 sigma={high}\n.layer 0 0.5 epsr=8 sigma={low}\n{sheets}")
    };
    let dry = Model::of(&cards([0.0; 2]), 3e-4);
    let farads = [0, 1].map(|i| [0, 1].map(|j| dry.0.capacitance()[i][j]));
    Model::of(&cards([8.0, 2.0]), 1e-2)
        .has_capacitance(farads)
        .has_conductance(farads.map(|row| row.map(|entry| entry / EPSILON_0)));
}

#[test]
fn a_layer_that_no_current_reaches_is_at_node_0() {
    let farads = SPHERE * over_a_plane(1.5, 1.0.into()).re;
    for heights in ["-inf -1.5", "-2 -1.5", "1.5 inf", "1.5 2"] {
        let cards = format!(".layer {heights} epsr=11.9 sigma=1e-3\n.conductor x sphere 0 0 0 1");
        Model::of(&cards, 3e-3).has_capacitance([[farads]]).has_conductance([[0.0]]);
    }
    let point = operating_point(".layer -inf 1 epsr=4 sigma=1\n.field 0 0 -2\n.conductor x box 0 0 3 1 1 3", 3e-3);
    assert_close(point.voltage("x").unwrap(), 4.0, 3e-3);
}

#[test]
fn silicon_turns_from_a_ground_plane_into_a_dielectric() {
    let cards = ".units um\n.layer -inf 0 epsr=4 sigma=1\n.conductor x sphere 0 0 1.5 1";
    Model::with(cards, &Options::new().bandwidth(3e10)).has_admittance(3e10, |s| {
        let image = (s * 3.0 * EPSILON_0 + 1.0) / (s * 5.0 * EPSILON_0 + 1.0);
        s * 1e-6 * SPHERE * over_a_plane(1.5, image)
    });
}

#[test]
fn a_floating_lossy_shell_is_a_short_at_dc_and_a_dielectric_far_above() {
    let cards = ".units um\n.conductor x sphere 0 0 0 1\n.dielectric d sphere 0 0 0 3 inner=1.5 epsr=4 sigma=1";
    Model::with(cards, &Options::new().bandwidth(2e10)).has_admittance(2e10, |s| {
        let shell = (s * EPSILON_0 / (s * 4.0 * EPSILON_0 + 1.0)) * (1.0 / 1.5 - 1.0 / 3.0);
        s * 1e-6 * SPHERE / (shell + (1.0 - 1.0 / 1.5) + 1.0 / 3.0)
    });
}

#[test]
fn an_insulated_conductor_in_a_lossy_medium_has_its_coat_at_node_0() {
    let coats = ".dielectric d sphere 0 0 0 2 epsr=3\n.dielectric e sphere 0 0 0 1.5 epsr=10";
    let farads = SPHERE / ((1.0 - 1.0 / 1.5) / 10.0 + (1.0 / 1.5 - 0.5) / 3.0);
    Model::of(&format!("{MEDIUM}{coats}\n.conductor x sphere 0 0 0 1"), 3e-3)
        .has_capacitance([[farads]])
        .has_conductance([[0.0]]);
    // A membrane, with the medium on both sides.
    Model::of(&format!("{MEDIUM}.dielectric d sphere 0 0 0 3 inner=2 epsr=3\n.conductor x sphere 0 0 0 1"), 3e-3)
        .has_capacitance([[18.0 * SPHERE]])
        .has_conductance([[0.0]]);
}

#[test]
fn a_charge_in_lossy_material_is_screened() {
    for lossy in
        [MEDIUM, ".layer -inf 0 epsr=4 sigma=1\n", ".groundplane -2\n.dielectric d box 4 -1 -2 6 1 0 sigma=1\n"]
    {
        let charges = ".pointcharge 5 0 -1 1n\n.pointcharge 5 0.5 0 1n";
        let deck = format!("title\n{lossy}.conductor x box 0 0 0 1 1 1\n{charges}\n.probe p point 5 0 -0.5");
        let outcome = Folder::with_deck(&deck).ohmcap(&["run", "deck.sp", "--json"]);
        assert!(outcome.stderr.contains("screens it, and has no effect, like 1 more"), "{}", outcome.stderr);
        let point = &outcome.json()["op"];
        for value in
            [&point["voltages"]["x"], &point["conductors"]["x"]["charge"], &point["probes"]["p"]["potential"][0]]
        {
            assert_eq!(number(value), 0.0, "{lossy}");
        }
    }
}

#[test]
fn a_charge_in_a_floating_lossy_body_shows_on_its_surface() {
    let cards = ".dielectric d sphere 0 0 0 2 epsr=3 sigma=1\n.conductor x sphere 0 0 0 1\n.pointcharge 1.5 0 0 1n";
    assert_close(operating_point(cards, 3e-3).voltage("x").unwrap(), 1e-9 / (2.0 * SPHERE), 3e-3);
}

#[test]
fn a_charge_in_an_insulator_sees_the_medium_as_a_shield() {
    let cards = ".dielectric d sphere 0 0 0 2 epsr=3\n.conductor x sphere 0 0 0 1\n.pointcharge 1.5 0 0 1n\nV1 x 0 0";
    let point = operating_point(&format!("{MEDIUM}{cards}"), 3e-3);
    assert_close(point.conductor("x").unwrap().charge, -1e-9 * (1.0 / 1.5 - 0.5) / (1.0 - 0.5), 3e-3);
}

#[test]
fn a_uniform_field_drives_current_into_an_electrode() {
    // The sphere is a source of −E·r = −7 V behind 1/4πσa. The diode, which is off, takes the circuit to the simulator.
    let (sphere, siemens) = (format!("{MEDIUM}.field 1 0 2\n.conductor x sphere 1 2 3 1\n"), 4.0 * PI * 0.1);
    let floating = operating_point(&sphere, 3e-3);
    assert_close(floating.voltage("x").unwrap(), -7.0, 3e-3);
    assert_eq!(floating.terminals[0].1, 0.0);
    let volts = -7.0 * siemens / (siemens + 1.0);
    for circuit in ["R1 x 0 1", "R1 x 0 1\nD1 x 0 d\n.model d d"] {
        let point = &run(&format!("title\n{sphere}{circuit}"), 3e-3)["op"];
        assert_close(number(&point["voltages"]["x"]), volts, 3e-3);
        assert_close(number(&point["terminals"]["x"]), -volts, 3e-3);
        assert_close(number(&point["conductors"]["x"]["charge"]), 2.0 * SPHERE * (volts + 7.0), 3e-3);
    }
}

#[test]
fn a_uniform_current_bends_round_a_sphere_by_its_conductivity() {
    for sigma in [0.0, 0.4] {
        let ball = format!(".dielectric d sphere 0 0 0 1 epsr=7 sigma={sigma}\n.probe p point 0.5 0 0");
        let point = operating_point(&format!("{MEDIUM}.field 1 0 0\n{ball}\n.conductor x sphere 2 0 0 0.02"), 3e-3);
        let contrast = (sigma - 0.1) / (sigma + 0.2);
        assert_close(point.voltage("x").unwrap(), -2.0 + contrast / 4.0, 3e-3);
        assert_close(point.probe("p").unwrap().field[0][0], 1.0 - contrast, 1e-2);
    }
}

#[test]
fn a_uniform_field_ends_on_a_lossy_layer() {
    // All that touches the layer is at 0 V, so each case is the like one with a ground plane.
    let field = ".layer -inf 0 epsr=4 sigma=1\n.layer 0 1 epsr=2\n.field 0 0 -2\n";
    let cards = format!("{field}.conductor x box 0 0 3 1 1 3\n.conductor pad box 2 0 0 4 1 0\n.probe p point 0 0 0.5");
    let point = operating_point(&cards, 1e-2);
    assert_close(point.voltage("x").unwrap(), 5.0, 1e-2);
    assert_close(point.conductor("pad").unwrap().charge, -2.0 * 2.0 * EPSILON_0, 1e-2);
    assert_close(point.probe("p").unwrap().potential[0], 0.5, 1e-2);
}

#[test]
fn what_crosses_the_top_of_a_lossy_layer_is_as_beside_a_wide_plate() {
    let cards =
        ".field 0 0 -2\n.dielectric liner box -1 -1 -1 1 1 0 epsr=4\n.conductor x box -0.5 -0.5 -0.5 0.5 0.5 0.5";
    let layer = operating_point(&format!(".layer -inf 0 epsr=4 sigma=1\n{cards}"), 1e-2);
    // Far from its rim, a plate on the ground plane leaves the field as it is, but for the level.
    let plate = ".groundplane -1\n.dielectric plate box -400 -400 -1 400 400 0 sigma=1";
    let plate = operating_point(&format!("{plate}\n{cards}"), 1e-2);
    assert_close(layer.voltage("x").unwrap(), plate.voltage("x").unwrap(), 1e-2);
}

#[test]
fn a_uniform_current_passes_round_an_insulated_conductor() {
    // The coat's surface is at −3 − 3·cos θ. Inside, φ = −(3/1.75)·(r − 1/r²)·cos θ − 6·(1 − 1/r).
    let cards = ".dielectric d sphere 3 0 0 2 epsr=3\n.conductor x sphere 3 0 0 1\nV1 x 0 0\n.field 1 0 0";
    let point = operating_point(&format!("{MEDIUM}{cards}\n.probe p line 4.5 0 0 34.5 0 0 16"), 1e-2);
    assert_close(point.conductor("x").unwrap().charge, 3.0 * 6.0 * SPHERE, 1e-2);
    let probe = point.probe("p").unwrap();
    assert_close(probe.field[0][0], 3.0 / 1.75 * (1.0 + 2.0 / 1.5_f64.powi(3)) + 6.0 / 2.25, 1e-2);
    for k in 1..16 {
        let radius = 1.5 + 2.0 * k as f64;
        assert_close(probe.potential[k], -3.0 - radius - 4.0 / (radius * radius), 1e-2);
        assert_close(probe.field[k][0], 1.0 - 8.0 / radius.powi(3), 1e-2);
    }
}

#[test]
fn a_field_along_a_lossy_half_space_drives_current_into_an_electrode() {
    // With its image the electrode is a sphere, a source of −2 V behind 1/2πσa.
    let cards = ".layer -inf 0 epsr=4 sigma=0.1\n.field 1 0 0\n.conductor x sphere 2 0 0 1\nV1 x 0 0";
    let point = operating_point(&format!("{cards}\n.probe p point 4 0 -1"), 1e-2);
    assert_close(point.terminals[0].1, 2.0 * 2.0 * PI * 0.1, 1e-2);
    let distance = 5.0_f64.sqrt();
    assert_close(point.probe("p").unwrap().potential[0], -4.0 + 2.0 / distance + 2.0 / distance.powi(3), 1e-2);
}

#[test]
fn a_field_keeps_its_current_through_lossy_layers() {
    // A sheet along an equipotential leaves the field as it is, and one in an interface has that interface's charge.
    let stack = ".groundplane 0\n.medium epsr=2 sigma=1\n.layer 0 1 epsr=2 sigma=4\n.field 0 0 -2";
    let sheets = ".conductor a box 0 0 1 1 1 1\n.conductor b box 0 0 2 1 1 2";
    let point = operating_point(&format!("{stack}\n{sheets}"), 1e-2);
    assert_close(point.voltage("a").unwrap(), 0.5, 1e-2);
    assert_close(point.voltage("b").unwrap(), 2.5, 1e-2);
    assert_close(point.conductor("a").unwrap().charge, 2.0 * (0.5 - 2.0) * EPSILON_0, 1e-2);
}

#[test]
fn a_slanted_field_over_a_lossy_layer_sets_a_floating_sphere_by_its_centre() {
    // Ex acts on the sphere and its image as a dipole, which moves neither. Ez is as over a ground plane.
    let sphere = ".conductor x sphere 3 0 2 1";
    let slanted = operating_point(&format!(".layer -1 0 epsr=4 sigma=1\n.field 1 0 -2\n{sphere}"), 1e-2);
    let upright = operating_point(&format!(".groundplane 0\n.field 0 0 -2\n{sphere}"), 1e-3);
    assert_close(slanted.voltage("x").unwrap() + 3.0, upright.voltage("x").unwrap(), 1e-2);
}

#[test]
fn what_cannot_be_solved_is_refused() {
    for (cards, words) in [
        (".layer -1 0 epsr=4 sigma=1", ["`x` feeds an infinite lossy layer", "deck.sp:2"]),
        (".layer 2 inf epsr=4 sigma=1\n.field 0 0 1", ["no steady state", "deck.sp:3"]),
    ] {
        let deck = format!("title\n{cards}\n.conductor x box 0 0 0 1 1 1");
        Folder::with_deck(&deck).ohmcap(&["run", "deck.sp"]).refused(&words);
    }
}
