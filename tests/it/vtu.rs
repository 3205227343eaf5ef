//! `--fields`, read back with meshio.

use std::f64::consts::PI;

use serde_json::Value;

use crate::support::{EPSILON_0, Folder, assert_close, matrix, number};

/// The document that the command prints, and for each conductor and array the file's `integral`, `low` and `high`.
fn written(deck: &str, command: &str) -> [Value; 2] {
    let folder = Folder::with_deck(deck);
    let document = folder.ohmcap(&[command, "deck.sp", "--json", "--tol", "1e-3", "--fields", "f.vtu"]).json();
    [document, folder.run("python3", &["-c", include_str!("read_vtu.py"), "f.vtu"]).json()]
}

#[test]
fn the_charges_add_up_to_the_matrix_and_to_nothing_on_what_floats() {
    let deck = "a slanted bar, and a floating cube
        .units um
        .conductor bar prism 0 1 100 0 104 3 103.4 3.8 99.4 0.8 sigma=1e4
        .terminal a<&> bar near 99 0 0.5
        .conductor cube box 101 0 2 102 1 3
        .charge cube 0";
    let [document, file] = written(deck, "extract");
    let (bar, cube) = (&file["0"], &file["1"]);
    let farads = matrix(&document["capacitance"])[0][0];
    assert_close(number(&bar["charge_density(a<&>)"]["integral"]), farads, 1e-5);
    assert!(number(&cube["charge_density(a<&>)"]["integral"]).abs() < 1e-5 * farads);
    assert_close(number(&bar["points"]["high"][0]), 104e-6, 1e-9);
    assert_close(number(&bar["points"]["high"][1]), 3.8e-6, 1e-9);
    assert!((0.2..0.8).contains(&number(&cube["potential(a<&>)"]["low"])));
}

#[test]
fn microvolts_on_top_of_a_volt_drive_a_uniform_current() {
    let deck = "bar
        .units mm
        .conductor bar box 0 0 0 1 5 2 material=copper
        .terminal a bar face ymin
        .terminal b bar face ymax
        V1 a 0 1
        R1 b 0 1k";
    let [document, file] = written(deck, "run");
    let bar = &file["0"];
    for end in ["low", "high"] {
        let current = &bar["current_density"][end];
        assert_close(number(&current[1]), 1e-3 / 2e-6, 1e-3);
        assert!(number(&current[0]).abs().max(number(&current[2]).abs()) < 0.5);
        assert_close(number(&bar["current_density(b)"][end][1]), -5.8e7 / 5e-3, 1e-3);
    }
    assert_close(1.0 - number(&bar["potential"]["low"]), 1e-3 * 5e-3 / (5.8e7 * 2e-6), 1e-3);
    let charge = number(&document["op"]["conductors"]["bar"]["charge"]);
    assert_close(number(&bar["charge_density"]["integral"]), charge, 1e-5);
}

#[test]
fn the_charge_under_a_coat_is_the_free_charge() {
    let [_, file] =
        written("coated\n.conductor ball sphere 0 0 0 1\n.dielectric coat sphere 0 0 0 2 epsr=10", "extract");
    for end in ["low", "high"] {
        let density = number(&file["0"]["charge_density(ball)"][end]);
        assert_close(density, EPSILON_0 / 0.55, 5e-2);
        assert!((density - EPSILON_0 / 0.55).abs() < number(&file["0"]["charge_density_error(ball)"]["high"]));
        assert_close(number(&file["-1"]["potential(ball)"][end]), 0.5 / 0.55, 1e-3);
    }
    assert_close(number(&file["0"]["charge_density(ball)"]["integral"]), 4.0 * PI * EPSILON_0 / 0.55, 1e-2);
}

#[test]
fn fields_are_refused_where_there_are_none() {
    let folder = Folder::with_deck("cube\n.param a=1\n.conductor c box 0 0 0 {a} 1 1\n.step param a list 1 2");
    folder.ohmcap(&["extract", "deck.sp", "--fields", "f.vtu"]).refused(&["sweep", "--param"]);
    folder.ohmcap(&["check", "deck.sp", "--fields", "f.vtu"]).refused(&["extract"]);
    folder.ohmcap(&["extract", "deck.sp", "--param", "a=1", "--fields", "f.txt"]).refused(&[".vtu"]);
    Folder::with_deck("circuit\nV1 a 0 1\nR1 a 0 1")
        .ohmcap(&["run", "deck.sp", "--fields", "f.vtu"])
        .refused(&["no conductor"]);
}
