//! Probes and power, against closed forms.

use std::f64::consts::PI;

use ohmcap::{Deck, OperatingPoint, Options};

use crate::support::{EPSILON_0, Folder, assert_close, number};

pub const COULOMB: f64 = 1.0 / (4.0 * PI * EPSILON_0);

pub type Vector = [f64; 3];

pub fn operating_point(deck: &str, tolerance: f64) -> OperatingPoint {
    let run = Deck::parse(deck).unwrap().run(&Options::new().tolerance(tolerance)).unwrap();
    assert!(run.accuracy().converged);
    run.operating_point().unwrap().clone()
}

pub fn force(point: &OperatingPoint, name: &str) -> Vector {
    point.conductor(name).unwrap().force
}

fn distance(a: Vector, b: Vector) -> f64 {
    (0..3).map(|k| (a[k] - b[k]).powi(2)).sum::<f64>().sqrt()
}

#[track_caller]
pub fn assert_vector(got: Vector, want: Vector, relative: f64) {
    let error = distance(got, want) / distance(want, [0.0; 3]);
    assert!(error <= relative, "{got:?} is {error:e} from {want:?}");
}

/// Holds every probe against an exact potential and its gradient, each relative to its largest value.
/// No error may be twice what was stated for it.
#[track_caller]
fn assert_probes(point: &OperatingPoint, exact: impl Fn(Vector) -> f64, step: f64, relative: [f64; 2]) {
    let [mut errors, mut unstated, mut sizes] = [[0.0_f64; 2]; 3];
    for (probe, k) in point.probes.iter().flat_map(|probe| (0..probe.points.len()).map(move |k| (probe, k))) {
        let at = probe.points[k];
        let moved = |axis: usize, by: f64| exact([0, 1, 2].map(|m| at[m] + if m == axis { by } else { 0.0 }));
        let field = [0, 1, 2].map(|axis| (moved(axis, -step) - moved(axis, step)) / (2.0 * step));
        let own = [(probe.potential[k] - exact(at)).abs(), distance(probe.field[k], field)];
        assert!(own.iter().all(|error| error.is_finite()), "{at:?}");
        let stated = [probe.potential_error[k], probe.field_error[k]];
        unstated = [0, 1].map(|m| unstated[m].max(own[m] - 2.0 * stated[m]));
        errors = [errors[0].max(own[0]), errors[1].max(own[1])];
        sizes = [sizes[0].max(exact(at).abs()), sizes[1].max(distance(field, [0.0; 3]))];
    }
    // The closed forms are differenced, and neglect a little, so they are good to a millionth.
    assert!((0..2).all(|m| unstated[m] <= 1e-6 * sizes[m]), "{unstated:?} beyond the stated errors");
    let errors = [errors[0] / sizes[0], errors[1] / sizes[1]];
    assert!(errors[0] <= relative[0] && errors[1] <= relative[1], "{errors:?}");
}

#[test]
fn a_charge_beside_a_grounded_sphere_has_its_image() {
    let deck = "image
        .medium epsr=2
        .conductor ball sphere 0 0 0 1
        .terminal 0 ball within -2 -2 -2 2 2 2
        .pointcharge 1.2 0 1.6 1n
        .probe cut plane -2.9 0.3 -2.9 0.6 0.3 3 12 12";
    let point = operating_point(deck, 1e-2);
    let strength = COULOMB * 1e-9 / 2.0;
    let outside = |at| strength * (1.0 / distance(at, [1.2, 0.0, 1.6]) - 0.5 / distance(at, [0.3, 0.0, 0.4]));
    assert_probes(&point, |at| if distance(at, [0.0; 3]) < 1.0 { 0.0 } else { outside(at) }, 1e-6, [1e-3, 1e-2]);
    let pull = strength * 0.5e-9 / 1.5_f64.powi(2);
    assert_vector(force(&point, "ball"), [0.6 * pull, 0.0, 0.8 * pull], 1e-3);
}

#[test]
fn a_charged_sphere_in_a_uniform_field_feels_qe() {
    let deck = "drift
        .units um
        .conductor ball sphere 1000 0 0 2
        .charge ball 1f
        .field 1e5 -2e5 3e5
        .probe path line 1002.5 0 0 1009 5 3 9";
    let point = operating_point(deck, 1e-3);
    let exact = |at: Vector| {
        let r = distance(at, [1e-3, 0.0, 0.0]);
        let along = 1e5 * (at[0] - 1e-3) - 2e5 * at[1] + 3e5 * at[2];
        COULOMB * 1e-15 / r - along * (1.0 - (2e-6 / r).powi(3)) - 1e5 * 1e-3
    };
    assert_probes(&point, exact, 1e-10, [1e-4, 1e-3]);
    assert_vector(force(&point, "ball"), [1e-10, -2e-10, 3e-10], 1e-3);
}

#[test]
fn probes_read_through_a_dielectric_shell() {
    let deck = "coated
        .conductor ball sphere 0 0 0 1
        .dielectric coat sphere 0 0 0 2 epsr=10
        V1 ball 0 1
        .probe path line 0.1 0.2 0.15 1.5 3 2.25 23";
    let exact = |at| {
        let r = distance(at, [0.0; 3]).max(1.0);
        (if r < 2.0 { 0.5 + (1.0 / r - 0.5) / 10.0 } else { 1.0 / r }) / 0.55
    };
    assert_probes(&operating_point(deck, 1e-2), exact, 1e-6, [1e-3, 2e-3]);
}

#[test]
fn a_dielectric_body_screens_the_point_charge_that_it_holds() {
    // The ball is too small and too far to matter.
    let rest = ".pointcharge 0 0 0 1n\n.conductor ball sphere 100 0 0 0.01\n.probe path line 0.1 0.2 0.15 1.5 3 2.25 9";
    for (sigma, share) in [(0.0, 0.25), (1e-6, 0.0)] {
        let point = operating_point(&format!("held\n.dielectric d sphere 0 0 0 2 epsr=4 sigma={sigma}\n{rest}"), 1e-3);
        let exact = |at| {
            let r = distance(at, [0.0; 3]);
            COULOMB * 1e-9 * if r < 2.0 { 0.5 + share * (1.0 / r - 0.5) } else { 1.0 / r }
        };
        assert_probes(&point, exact, 1e-6, [1e-3, 2e-3]);
    }
}

/// A slab far wider than the distances in it acts as a layer does, whose field comes from images alone.
#[test]
fn a_point_charge_counts_all_through_a_body() {
    let rest = ".groundplane 0\n.pointcharge 0.3 0.2 0.5 1n\n.conductor c box 0 0 3 0.1 0.1 3.1\n.probe p line -1 0.6 0.3 2 0.5 0.8 7";
    let [body, layer] = [".dielectric d box -2 -5 0 0 5 1 epsr=4\n.dielectric e box 0 -5 0 6 5 1", ".layer 0 1"]
        .map(|slab| operating_point(&format!("slab\n{slab} epsr=4\n{rest}"), 1e-2).probes.remove(0));
    for k in 0..7 {
        assert!((body.potential[k] - layer.potential[k]).abs() < 3e-3 * layer.potential[3], "{body:?} {layer:?}");
        assert_vector(body.field[k], layer.field[k], 0.05);
    }
}

#[test]
fn probes_read_across_a_layer() {
    // The ball is too small to disturb the field of the charge and its image.
    let deck = "half-space
        .layer -inf 0 epsr=9
        .conductor ball sphere 0.2 0 3 0.002
        .pointcharge 0 0 1 1n
        .probe cut plane 0.5 -2 -2.1 0.5 2 2 7 8";
    let exact = |at: Vector| {
        let [direct, image] = [1.0, -1.0].map(|z| COULOMB * 1e-9 / distance(at, [0.0, 0.0, z]));
        if at[2] > 0.0 { direct - 0.8 * image } else { 0.2 * direct }
    };
    assert_probes(&operating_point(deck, 1e-2), exact, 1e-6, [1e-6, 1e-6]);
}

#[test]
fn the_field_in_a_wire_is_its_drop_however_small_beside_the_field_outside() {
    let deck = "a slanted wire with microvolts along it, beside a grounded one
        .units um
        .conductor wire prism 0 1 0 0 40 30 39.4 30.8 -0.6 0.8 material=copper
        .terminal a wire within -0.7 -0.1 -1 0.1 0.9 2
        .terminal b wire within 39.3 29.9 -1 40.1 30.9 2
        .conductor other box 0 0 2 40 30 3
        V1 a 0 1
        V2 other 0 0
        R1 b 0 1meg
        .probe axis line 7.7 6.4 0.3 31.7 24.4 0.8 5";
    let point = operating_point(deck, 1e-2);
    for field in &point.probe("AXIS").unwrap().field {
        let strength = 1e-6 / (5.8e7 * 1e-12);
        assert_vector(*field, [0.8 * strength, 0.6 * strength, 0.0], 1e-2);
    }
    let potential = &point.probes[0].potential;
    assert_close(potential[0] - potential[4], 30e-6 * 1e-6 / (5.8e7 * 1e-12), 1e-2);
}

#[test]
fn a_point_on_a_surface_reads_the_field_outside() {
    let deck =
        "ball\n.conductor ball sphere 0 0 0 1\nV1 ball 0 2\n.probe pole point 0 0 -1\n.probe side point 0.6 0.8 0";
    for probe in &operating_point(deck, 1e-2).probes {
        assert_eq!(probe.potential[0], 2.0);
        assert_vector(probe.field[0], probe.points[0].map(|x| 2.0 * x), 1e-2);
    }
}

const BAR: &str = "bar\n.conductor bar box 0 0 0 4 1 1 sigma=2\n.terminal a bar face xmin\n.terminal b bar face xmax\n";

#[test]
fn power_is_i_squared_r() {
    for load in [6.0_f64, 1e15] {
        let point = operating_point(&format!("{BAR}V1 a 0 8\nR1 b 0 {load}"), 1e-3);
        assert_close(point.conductors[0].power, 2.0 * (8.0 / (2.0 + load)).powi(2), 1e-3);
    }
}

#[test]
fn the_power_of_a_leak_is_not_the_conductors() {
    // The current goes on through a lossy block, in which the field is as uniform as in the bar.
    let deck = "series
        .conductor bar box 0 0 0 4 1 1 sigma=2
        .terminal a bar face xmin
        .dielectric block box 4 0 0 5 1 1 epsr=3 sigma=0.5
        .conductor lid box 5 0 0 6 1 1
        V1 a 0 8
        V2 lid 0 0";
    let point = operating_point(deck, 1e-2);
    assert_close(point.conductors[0].power, 8.0, 1e-3);
    assert_eq!(point.conductors[1].power, 0.0);
}

#[test]
fn a_nonlinear_operating_point_has_power_forces_and_probes() {
    let rest = ".conductor cube box 0 2 0 1 3 1\nV2 cube 0 0\nV1 a 0 1\n.probe middle point 2 0.5 0.5\n";
    let point = operating_point(&format!("{BAR}{rest}D1 b 0 diode\n.model diode d"), 1e-2);
    let across = 1.0 - point.voltage("b").unwrap();
    assert!(across > 0.1 && across < 0.4);
    assert_close(point.conductors[0].power, across * across / 2.0, 1e-3);
    assert_vector(point.probes[0].field[0], [across / 4.0, 0.0, 0.0], 1e-3);
    let linear = operating_point(&format!("{BAR}{rest}V3 b 0 {}", 1.0 - across), 1e-2);
    assert_vector(force(&point, "cube"), force(&linear, "cube"), 1e-2);
}

#[test]
fn probes_go_to_tables_json_and_csv() {
    let probes = ".probe tip point 2 0.5 0.5\n.probe up line 0 0 3 0 0 5 3\n.pointcharge 0 0 4 1p\n";
    let folder = Folder::with_deck(&format!("{BAR}V1 a 0 8\nV2 b 0 0\n{probes}"));
    let tables = folder.ohmcap(&["run", "deck.sp", "-o", "op.csv", "-o", "op.json"]).ok().stdout;
    assert!(["Probe tip", "2.00 V/m", "32.00 W"].iter().all(|word| tables.contains(word)), "{tables}");
    let document: serde_json::Value = serde_json::from_str(&folder.read("op.json")).unwrap();
    let up = &document["op"]["probes"]["up"];
    assert!(up["shape"] == serde_json::json!([3, 1]) && up["potential"][1].is_null());
    let csv = folder.read("op.csv");
    let rows: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    let cell = |row: usize, name: &str| rows[row][rows[0].iter().position(|column| *column == name).unwrap()];
    assert_close(cell(1, "phi(tip)").parse().unwrap(), 4.0, 1e-2);
    assert_eq!([cell(3, "analysis"), cell(3, "probe"), cell(3, "z"), cell(3, "phi")], ["probe", "up", "4.0", ""]);
    assert_eq!(cell(4, "ez").parse::<f64>().unwrap(), number(&up["field"][2][2]));

    folder.write("deck.sp", format!("{BAR}V1 a 0 8\n.dc V1 0 1 1\n.probe p point 0 0 9"));
    folder.ohmcap(&["run", "deck.sp"]).refused(&["deck.sp:7", ".op"]);
    folder.write("deck.sp", "empty\nV1 a 0 1\nR1 a 0 1\n.probe p point 0 0 9");
    folder.ohmcap(&["run", "deck.sp"]).refused(&["deck.sp:4", "conductors"]);
}
