//! Forces, against closed forms, the principle of virtual work, and each other.

use std::f64::consts::PI;

use ohmcap::{Deck, OperatingPoint, Options};

use crate::fields::{COULOMB, Vector, assert_vector, force, operating_point};
use crate::support::{EPSILON_0, Folder, assert_close, number};

/// Holds a force within its stated error of the truth, and that error within a share of the whole force.
#[track_caller]
fn assert_stated(point: &OperatingPoint, name: &str, want: Vector, share: f64) {
    let (state, size) = (point.conductor(name).unwrap(), want[0].hypot(want[1]).hypot(want[2]));
    for ((got, error), want) in state.force.into_iter().zip(state.force_error).zip(want) {
        assert!((got - want).abs() <= error && error <= share * size, "{got:e} ± {error:e} for {want:e}");
    }
}

#[test]
fn a_sphere_is_drawn_to_the_ground_plane() {
    let point = operating_point("pull\n.groundplane 0\n.conductor ball sphere 0 0 1.25 1\nV1 ball 0 100", 1e-4);
    let capacitance = |height: f64| {
        let alpha = height.acosh();
        (1..200).map(|n| alpha.sinh() / (f64::from(n) * alpha).sinh()).sum::<f64>() / COULOMB
    };
    let slope = (capacitance(1.25 + 1e-6) - capacitance(1.25 - 1e-6)) / 2e-6;
    assert_vector(force(&point, "ball"), [0.0, 0.0, 0.5 * 1e4 * slope], 2e-3);
}

/// At fixed potentials the force is ½·vᵀ(∂C/∂x)v, which takes only extractions.
#[test]
fn forces_do_the_virtual_work() {
    for surroundings in ["", ".groundplane -1.5\n.layer -1.5 -1 epsr=7\n.layer -1 3 epsr=3"] {
        let deck = |[x, y, z]: Vector| {
            let moved = format!("{} {} {} {} {} {}", 0.5 + x, 0.3 + y, 1.0 + z, 2.5 + x, 1.3 + y, 1.5 + z);
            format!(
                "pair\n.conductor a box 0 0 0 2 2 0.5\n.conductor b box {moved}\nV1 a 0 -1\nV2 b 0 2\n{surroundings}"
            )
        };
        let energy = |shift: Vector| {
            let model = Deck::parse(&deck(shift)).unwrap().extract(&Options::new().tolerance(1e-4)).unwrap();
            let c = model.capacitance();
            0.5 * (c[0][0] - 4.0 * c[0][1] + 4.0 * c[1][1])
        };
        let way = [0.01, -0.01, 0.02];
        let work = 0.5 * (energy(way) - energy(way.map(|step| -step)));
        let point = operating_point(&deck([0.0; 3]), 1e-3);
        let on_b = force(&point, "b");
        assert_close((0..3).map(|k| on_b[k] * way[k]).sum(), work, 1e-2);
        if surroundings.is_empty() {
            assert_vector(force(&point, "a"), on_b.map(|newtons| -newtons), 1e-3);
        }
    }
}

#[test]
fn a_charge_in_a_dielectric_feels_the_field_that_reaches_it() {
    let deck = "coated
        .conductor ball sphere 0 0 0 1
        .dielectric coat sphere 0 0 0 2 epsr=5
        .charge ball 1n
        .field 0 30 40";
    let inside = 3.0 / (5.0 + 2.0 + 2.0 * (5.0 - 1.0) / 8.0);
    assert_vector(force(&operating_point(deck, 1e-3), "ball"), [0.0, 30e-9 * inside, 40e-9 * inside], 2e-3);
}

/// The field is radial, so each half feels its own dielectric's pressure.
#[test]
fn a_half_sunk_sphere_is_drawn_into_the_liquid() {
    let point = operating_point("sunk\n.layer -inf 0 epsr=5\n.conductor ball sphere 0 0 0 1\nV1 ball 0 3", 1e-3);
    let exact = [0.0, 0.0, 0.5 * PI * EPSILON_0 * (1.0 - 5.0) * 9.0];
    assert_vector(force(&point, "ball"), exact, 1e-3);
    assert_stated(&point, "ball", exact, 0.1);
}

#[test]
fn a_post_through_an_interface_does_the_virtual_work() {
    let deck = |[x, _, z]: Vector| {
        let post = format!("{x} 0 {} {} 1 {}", z - 0.6, x + 1.0, z + 0.9);
        format!(
            "post\n.layer -inf 0 epsr=4\n.conductor a box {post}\n.conductor b box 1.5 0 0.3 2 1 1\nV1 a 0 1\nV2 b 0 0"
        )
    };
    let energy = |shift: Vector| {
        0.5 * Deck::parse(&deck(shift)).unwrap().extract(&Options::new().tolerance(1e-4)).unwrap().capacitance()[0][0]
    };
    let [x, z] = [[0.02, 0.0, 0.0], [0.0, 0.0, 0.02]].map(|way| (energy(way) - energy(way.map(|step| -step))) / 0.04);
    let point = operating_point(&deck([0.0; 3]), 1e-3);
    assert_vector(force(&point, "a"), [x, 0.0, z], 2e-2);
    assert_stated(&point, "a", [x, 0.0, z], 0.1);
}

/// The stress on a conductor that touches a body must come to the pull that it feels without one.
#[test]
fn a_faint_dielectric_changes_no_force() {
    let resistive = "box 0 0 0 1 1 0.5 sigma=1\n.terminal a a face ymin\n.terminal 0 a face ymax";
    for (shape, axes) in [("box 0 0 0 1 1 0.5", 3), (resistive, 3), ("box 0 0 0 1 1 0", 2)] {
        let deck = format!("pair\n.conductor a {shape}\n.conductor b box 1.3 0.5 0.2 2 2 1\nV1 a 0 1\nV2 b 0 -1\n");
        let want = force(&operating_point(&deck, 1e-3), "a");
        let point = operating_point(&(deck + ".dielectric d box -0.5 -0.5 -0.5 1.5 1.5 0 epsr=1.0001"), 1e-2);
        let allowed = 0.125 * want[0].hypot(want[1]).hypot(want[2]);
        let state = point.conductor("a").unwrap();
        for (k, newtons) in want.into_iter().enumerate().take(axes) {
            let missed = (state.force[k] - newtons).abs();
            assert!(missed <= state.force_error[k] && missed <= allowed, "{shape}: {state:?} for {want:?}");
        }
    }
}

/// The two charges are opposite, so the far wall of the body has next to no effect.
#[test]
fn a_point_charge_in_the_same_body_pulls_as_in_a_medium() {
    let deck = "pair
        .dielectric oil sphere 0 0 0 30 epsr=4
        .conductor ball sphere 0 0 0 1
        .charge ball -1n
        .pointcharge 0 0 2 1n";
    let pull = COULOMB / 4.0 * 1e-18 * (0.5 / 1.5_f64.powi(2) + 0.5 / 4.0);
    assert_vector(force(&operating_point(deck, 1e-2), "ball"), [0.0, 0.0, pull], 2e-2);
}

/// The error of a small conductor's force comes from the coarse mesh of the large one beside it.
#[test]
fn a_small_force_states_its_error() {
    let deck = "speck\n.conductor a box 0 0 0 4 3 1\n.conductor b box 1 1 1.3 1.1 1.1 1.4\nV1 a 0 1\n.charge b 1p";
    assert_stated(&operating_point(deck, 1e-2), "b", force(&operating_point(deck, 1e-4), "b"), 0.02);
}

#[test]
fn a_sheet_between_two_dielectrics_has_no_finite_force_across_it() {
    let deck = "strip\n.layer -1 0 epsr=4\n.conductor on box 0 0 0 1 1 0\n.conductor off box 2 0 1 3 1 2\nV1 on 0 1";
    let folder = Folder::with_deck(deck);
    let conductors = &folder.ohmcap(&["run", "deck.sp", "--json"]).json()["op"]["conductors"];
    assert!(conductors["on"]["force"][2].is_null());
    assert_close(number(&conductors["on"]["force"][0]), -number(&conductors["off"]["force"][0]), 1e-2);
    assert!(folder.ohmcap(&["run", "deck.sp"]).ok().stdout.contains("infinite at a sharp edge"));
}

/// One comb's fingers lie between the other's, so the force that draws them in is a small part of all that acts.
#[test]
fn a_force_that_is_asked_for_meets_the_tolerance() {
    let deck = |x: f64| {
        let fingers = [0, 8].map(|y| {
            format!(
                ".conductor a box {x} {y} 0 {} {} 3\n.conductor b box 6 {} 0 26 {} 3\n",
                x + 20.0,
                y + 2,
                y + 4,
                y + 6
            )
        });
        let backs = format!(".conductor a box {} 0 0 {x} 14 3\n.conductor b box 26 0 0 30 14 3\n", x - 4.0);
        format!("combs\n.units um\n{backs}{}V1 a 0 10\nV2 b 0 0\n", fingers.concat())
    };
    let farads =
        |x| Deck::parse(&deck(x)).unwrap().extract(&Options::new().tolerance(1e-5)).unwrap().capacitance()[0][0];
    let work = 0.5 * 100.0 * (farads(0.1) - farads(-0.1)) / 0.2e-6;
    for (card, share) in [("", 0.03), (".force a", 3e-3)] {
        let point = operating_point(&(deck(0.0) + card), 3e-3);
        let state = point.conductor("a").unwrap();
        let allowed = share * state.force[0].hypot(state.force[1]);
        assert!(
            (state.force[0] - work).abs() <= state.force_error[0] && state.force_error[0] <= allowed,
            "{state:?} for {work}"
        );
    }
}

#[test]
fn a_probe_on_an_edge_ends_with_the_reason() {
    let folder = Folder::with_deck("cube\n.conductor a box 0 0 0 1 1 1\nV1 a 0 1\n.probe rim point 1 1 0.5");
    let outcome = folder.ohmcap(&["run", "deck.sp", "--json"]);
    let document: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert_eq!((outcome.code, &document["stopped"]["reason"]), (Some(3), &"singularity".into()));
    assert!(outcome.stderr.contains("the field at the probe `rim`"), "{}", outcome.stderr);

    folder.write("deck.sp", "cube\n.conductor a box 0 0 0 1 1 1\nV1 a 0 1\n.force a\n.dc V1 0 1 1");
    folder.ohmcap(&["run", "deck.sp"]).refused(&["add `.op`", "deck.sp:4"]);
}
