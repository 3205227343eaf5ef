//! Dielectric bodies and layers against closed forms.

use std::f64::consts::PI;

use ohmcap::Options;

use crate::exact::{CUBE, Model, SPHERE, SQUARE, operating_point, over_a_plane};
use crate::support::{EPSILON_0, assert_close};

/// The capacitance of a sphere of radius 1 m in a coat.
fn coated(radius: f64, epsr: f64) -> f64 {
    SPHERE / ((1.0 - 1.0 / radius) / epsr + 1.0 / radius)
}

#[test]
fn a_coat_may_be_thin_or_of_any_contrast() {
    for (radius, epsr, medium) in [(2.0, 2.0, 1.0), (2.0, 1000.0, 1.0), (1.01, 1.0, 80.0), (1.5, 1.0, 1000.0)] {
        let cards = format!(
            ".medium epsr={medium}\n.conductor x sphere 0 0 0 1\n.dielectric d sphere 0 0 0 {radius} epsr={epsr}"
        );
        Model::of(&cards, 3e-3).has_capacitance([[medium * coated(radius, epsr / medium)]]);
    }
}

/// A field that is symmetric about an interface has no part across it, so it is the field in vacuum.
#[test]
fn conductors_lie_in_an_interface_or_pass_through_it() {
    for (shape, vacuum) in [("box 0 0 0 1 1 0", SQUARE), ("box 0 0 -0.5 1 1 0.5", CUBE), ("sphere 0 0 0 1", SPHERE)] {
        for epsr in [11.9, 1000.0] {
            Model::of(&format!(".conductor x {shape}\n.layer -inf 0 epsr={epsr}"), 3e-3)
                .has_capacitance([[0.5 * (1.0 + epsr) * vacuum]]);
        }
    }
}

#[test]
fn a_resistor_passes_through_layers_unchanged() {
    let cards = ".conductor x cylinder 0 0 0 0 0 3 0.5 sigma=4\n.terminal a x face start\n.terminal b x face end
        .layer 0 1 epsr=4\n.layer 1 2.2 epsr=7";
    Model::of(cards, 1e-2).has_resistance(3.0 / PI);
}

#[test]
fn a_sphere_sees_its_images_in_a_half_space() {
    for (height, epsr) in [(1.5, 11.9), (1.0001, 4.0), (1.1, 1000.0)] {
        let image = (epsr - 1.0) / (epsr + 1.0);
        Model::of(&format!(".conductor x sphere 0 0 {height} 1\n.layer -inf 0 epsr={epsr}"), 3e-3)
            .has_capacitance([[SPHERE * over_a_plane(height, image.into()).re]]);
    }
}

/// A small sphere has the potential of a point charge, whose reflection is an integral over wavenumbers.
#[test]
fn a_stack_of_seventeen_layers_matches_the_transmission_line_model() {
    let (radius, gap) = (0.2, 1.0);
    let layers: Vec<(f64, f64)> = (0..17).map(|k| ([0.01, 0.3, 0.08][k % 3], [3.9, 25.0, 2.5, 7.0][k % 4])).collect();
    let (mut cards, mut top) = (".groundplane 0\n".to_owned(), 0.0);
    for (thickness, epsr) in &layers {
        cards += &format!(".layer {top} {} epsr={epsr}\n", top + thickness);
        top += thickness;
    }
    let reflected = |k: f64| {
        let impedance = layers.iter().fold(0.0, |below: f64, (thickness, epsr)| {
            let tanh = (k * thickness).tanh();
            (below + tanh / epsr) / (1.0 + below * epsr * tanh)
        });
        (impedance - 1.0) / (impedance + 1.0) * (-2.0 * k * gap).exp()
    };
    let reflection: f64 = (0..20_000).map(|step| 1e-3 * reflected(1e-3 * (f64::from(step) + 0.5))).sum();
    // The sphere's own dipole adds (a/2h)⁴, which is 1e-4.
    let model = Model::of(&format!("{cards}.conductor x sphere 0 0 {} {radius}", top + gap), 1e-3);
    assert_close(model.0.capacitance()[0][0], SPHERE / (1.0 / radius + reflection), 1e-3);
}

#[test]
fn a_film_a_hundred_times_wider_than_thick_adds_its_plate_capacitance() {
    let plates = ".conductor a box 0 0 -0.1 1 1 0\n.conductor b box 0 0 0.01 1 1 0.11";
    let film = "\n.dielectric film box 0.1 0.1 0 0.9 0.9 0.01 epsr=7";
    let [bare, filled] = ["", film].map(|film| -Model::of(&format!("{plates}{film}"), 3e-3).0.capacitance()[0][1]);
    assert_close(filled, bare + 6.0 * EPSILON_0 * 0.64 / 0.01, 3e-3);
}

#[test]
fn a_dielectric_like_its_surroundings_changes_nothing() {
    let cube = ".medium epsr=3\n.conductor x box 0 0 0 1 1 1\n";
    for epsr in [3.0, 3.000_001] {
        let alike = format!("{cube}.dielectric d box 0.5 -1 -1 2 2 2 epsr={epsr}\n.layer -1 0.3 epsr={epsr}");
        Model::of(&alike, 1e-2).has_capacitance([[3.0 * CUBE]]);
    }
}

#[test]
fn impressed_sources_act_through_dielectrics() {
    // By reciprocity a charge q draws −q times the potential that the conductor at 1 V makes at its place.
    let ball =
        ".conductor x sphere 0 0 1 1\n.dielectric d sphere 0 0 1 1.5 epsr=5\n.field 0 0 2\n.pointcharge 3 0 1 1n";
    let (farads, point) = (coated(1.5, 5.0), operating_point(&format!("{ball}\nV1 x 0 0"), 3e-3));
    assert_close(point.conductor("x").unwrap().charge, farads * (2.0 - 1e-9 / (3.0 * SPHERE)), 3e-3);

    // A floating sheet lies in an equipotential of the field that the layers refract.
    let sheet = ".groundplane 0\n.layer 0 1 epsr=4\n.layer 1 3 epsr=2\n.field 0 0 -8\n.conductor x box 0 0 2 1 1 2";
    assert_close(operating_point(sheet, 3e-3).voltage("x").unwrap(), 8.0 / 4.0 + 8.0 / 2.0, 3e-3);
}

#[test]
fn a_lossy_coat_relaxes_as_maxwell_and_wagner_found() {
    let cards = ".conductor x sphere 0 0 0 1\n.dielectric d sphere 0 0 0 2 epsr=3 sigma=1e-3";
    Model::with(cards, &Options::new().tolerance(3e-3).bandwidth(1e8)).has_admittance(1e8, |s| {
        let (coat, outside) = ((s * 3.0 * EPSILON_0 + 1e-3) * 8.0 * PI, s * 2.0 * SPHERE);
        coat * outside / (coat + outside)
    });
}
