//! Great contrasts and proportions: the right value, or a refusal.

use std::f64::consts::PI;

use crate::exact::{CUBE, Model, SPHERE, SQUARE, over_a_plane};
use crate::support::{EPSILON_0, Folder};

#[test]
fn a_poor_conductor_in_a_good_one_keeps_its_conductance() {
    for sigma in [1e-3, 1e-15] {
        let cards = format!(
            ".medium epsr=80 sigma=4\n.conductor a sphere 0 0 0 1\n.dielectric c sphere 0 0 0 2 epsr=3 sigma={sigma:e}"
        );
        // The coat and the sea are in series, each with the impedance 1/(8π(σ + sε)).
        let siemens = 8.0 * PI / (1.0 / sigma + 1.0 / 4.0);
        let farads = siemens * siemens * EPSILON_0 * (3.0 / (sigma * sigma) + 80.0 / 16.0) / (8.0 * PI);
        Model::of(&cards, 1e-2).has_conductance([[siemens]]).has_capacitance([[farads]]);
    }
}

#[test]
fn a_film_ten_million_times_thinner_than_its_plate_is_right() {
    Model::of(".conductor a box 0 0 1e-7 1 1 0.1\n.layer 0 1e-7 epsr=25\n.groundplane 0", 1e-2)
        .has_capacitance([[25.0 * EPSILON_0 / 1e-7]]);
}

#[test]
fn a_thin_plate_over_a_narrow_gap_has_an_even_charge() {
    Model::of(".conductor a box 0 0 1e-6 1 1 2e-6\n.groundplane 0", 2e-2).has_capacitance([[EPSILON_0 / 1e-6]]);
}

#[test]
fn a_ball_close_to_a_vast_floating_block_sees_its_images() {
    Model::of(".conductor a sphere 0 0 1.05 1\n.conductor b box -3e4 -3e4 -6e4 3e4 3e4 0\n.charge b 0", 2e-2)
        .has_capacitance([[SPHERE * over_a_plane(1.05, 1.0.into()).re]]);
}

#[test]
fn proportions_are_right_up_to_the_limit_and_refused_beyond_it() {
    let cube = |half: f64| {
        format!(".conductor a box 0 0 0 1 1 1\n.dielectric d box {0} {0} {0} {half} {half} {half} epsr=4", -half)
    };
    Model::of(&cube(5e7), 1e-3).has_capacitance([[4.0 * CUBE]]);
    Model::of(".conductor a box 0 0 0 1 1 1e-8", 1e-3).has_capacitance([[SQUARE]]);
    for cards in [cube(1e8), ".conductor a box 0 0 0 1 1 1e-9".into(), ".conductor a box 0 0 0 1 1e-9 1e-9".into()] {
        Folder::with_deck(&format!("title\n{cards}"))
            .ohmcap(&["extract", "deck.sp"])
            .refused(&["deck.sp:2", "at most 2e8"]);
    }
}

#[test]
fn a_floating_lossy_ball_is_an_equipotential() {
    let beside = |ball: &str| Model::of(&format!(".conductor a box 1.2 -1 -1 2 1 1\n{ball}"), 1e-3);
    let metal = beside(".conductor b sphere 0 0 0 1\n.charge b 0").0.capacitance()[0][0];
    beside(".dielectric b sphere 0 0 0 1 epsr=3 sigma=1e-9").has_capacitance([[metal]]);
}
