//! Lossy media and layers against closed forms.

use std::f64::consts::{LN_2, PI};

use ohmcap::Options;

use crate::exact::{Model, SPHERE, SQUARE, operating_point, over_a_plane};
use crate::support::{EPSILON_0, Folder, assert_close};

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
fn what_has_no_finite_answer_is_refused() {
    let plate = "title\n.layer -1 0 epsr=4 sigma=1\n.conductor x box 0 0 0 1 1 1\n";
    for (more, words) in [
        ("", &["`x` feeds an infinite lossy layer", "deck.sp:2"]),
        (".groundplane -1\n.field 0 0 1", &["impressed field", "deck.sp:5"]),
        (".groundplane -1\n.pointcharge 5 0 -0.5 1n", &["point charge", "deck.sp:5"]),
    ] {
        Folder::with_deck(&format!("{plate}{more}")).ohmcap(&["run", "deck.sp"]).refused(words);
    }
}
