//! Subtractions, intersections, outlines and cones against closed forms, and what is refused of them.

use std::f64::consts::PI;

use super::refusals::assert_refused;
use super::*;
use crate::geometry::Isometry;
use crate::geometry::scene::{GROUND, PointCharge};
use crate::geometry::shape::Operation::{Intersect, Subtract};
use crate::geometry::shape::Outline;

fn plate() -> Shape {
    cuboid([-2.0, -2.0, 0.0], [2.0, 2.0, 1.0])
}

fn drill(radius: f64) -> Shape {
    cylinder([0.0; 3], [0.0, 0.0, 1.0], radius)
}

#[track_caller]
fn assert_measures(shape: Shape, volume: f64, area: f64) {
    let tilt = Isometry::rotation(0, 25.0).then(&Isometry::reflection(1)).then(&Isometry::rotation(2, 70.0));
    for shape in [shape.placed(&tilt), shape] {
        let surface = scene(&[(shape, PERFECT)], &[]).audited();
        assert_close(surface.area(|_| true), area);
        assert!((surface.volume(Fill::Metal) - volume).abs() <= 1e-8 * volume && surface.notes.is_empty());
    }
}

#[test]
fn cuts_leave_the_volumes_and_areas_of_closed_forms() {
    assert_measures(trimmed(plate(), &[(Subtract, drill(1.0))]), 16.0 - PI, 48.0);
    assert_measures(trimmed(sphere([0.0; 3], 1.0), &[(Intersect, plate())]), 2.0 * PI / 3.0, 3.0 * PI);
    // Steinmetz's solid, and a tool that is itself a tube.
    let [a, b] = [cylinder([-2.0, 0.0, 0.0], [2.0, 0.0, 0.0], 1.0), cylinder([0.0, -2.0, 0.0], [0.0, 2.0, 0.0], 1.0)];
    assert_measures(trimmed(a, &[(Intersect, b)]), 16.0 / 3.0, 16.0);
    let tube = trimmed(drill(1.0), &[(Subtract, drill(0.5))]);
    assert_measures(trimmed(plate(), &[(Subtract, tube)]), 16.0 - 0.75 * PI, 48.0 + 1.5 * PI);
}

#[test]
fn a_sheet_is_cut_by_a_sheet_and_by_a_solid_that_crosses_it_or_stands_on_it() {
    let sheet = || cuboid([-2.0, -2.0, 0.0], [2.0, 2.0, 0.0]);
    for [low, high] in [[0.0, 0.0], [-1.0, 1.0], [0.0, 1.0], [-1.0, 0.0]] {
        let tool = || cuboid([-1.0, -1.0, low], [1.0, 3.0, high]);
        assert_measures(trimmed(sheet(), &[(Subtract, tool())]), 0.0, 10.0);
        assert_measures(trimmed(sheet(), &[(Intersect, tool())]), 0.0, 6.0);
    }
}

#[test]
fn outlines_and_cones_have_the_measures_of_closed_forms() {
    let solid = |outline: std::result::Result<Outline, String>, area: f64, perimeter: f64| {
        assert_measures(Shape::extruded(outline.unwrap(), [0.0, 1.0]), area, 2.0 * area + perimeter);
    };
    let square = [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0]];
    solid(Outline::polygon(&square, &[], 1.0), 12.0 + PI, 8.0 + 2.0 * PI);
    solid(Outline::polygon(&square, &[], 2.0), 4.0 * PI, 4.0 * PI);
    let hole = vec![[1.0, 1.0], [3.0, 1.0], [3.0, 3.0], [1.0, 3.0]];
    solid(Outline::polygon(&square, &[hole], 1.0), 12.0, 8.0 + 4.0 * PI);
    // The way back from the hole runs along its top side and the slit at once, as KLayout draws it.
    let keyhole = [[0, 0], [0, 3], [1, 3], [1, 1], [3, 1], [3, 3], [0, 3], [0, 4], [4, 4], [4, 0]];
    solid(Outline::polygon(&keyhole.map(|corner| corner.map(f64::from)), &[], 0.0), 12.0, 24.0);

    // The area of a strip is its width times the length of its centre line.
    let bent = [[0.0, 0.0], [8.0, 0.0], [4.0, 3.0]];
    solid(Outline::path(&bent, 0.5, 0.0), 6.5, 27.0);
    let length = 13.0 - 6.0 + (PI - 0.75_f64.atan());
    solid(Outline::path(&bent, 0.5, 1.0), 0.5 * length, 2.0 * length + 1.0);
    solid(Outline::path(&[&square[..], &square[..1]].concat(), 1.0, 2.0), 4.0 * PI, 8.0 * PI);

    let cone = Shape::Cone { ends: [Vec3::axis(2) * 4.0, Vec3::ZERO], radii: [1.0, 4.0] };
    assert_measures(cone.clone(), 28.0 * PI, 42.0 * PI);
    assert_measures(trimmed(cone, &[(Intersect, cuboid([-5.0, -5.0, 2.0], [5.0; 3]))]), 6.5 * PI, 16.0 * PI);
}

#[test]
fn outlines_must_be_sound() {
    let square = [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0]];
    let hole = |x: f64| [vec![[x, 1.0], [x + 2.0, 1.0], [x, 2.0]]];
    let cases = [
        (Outline::polygon(&square, &[], 2.1), "too short for the `round` radius"),
        (Outline::polygon(&square, &hole(3.0), 0.0), "crosses or touches itself at (4, 1, 0) m"),
        (Outline::polygon(&square, &hole(5.0), 0.0), "is not inside"),
        (Outline::path(&[[0.0, 0.0], [4.0, 0.0], [1.0, 0.0]], 1.0, 0.0), "turns too tightly"),
        (Outline::path(&[[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [2.0, 4.0], [2.0, -2.0]], 1.0, 0.0), "crosses"),
    ];
    for (outline, words) in cases {
        assert!(outline.as_ref().is_err_and(|message| message.contains(words)), "{outline:?}");
    }
}

#[test]
fn conductors_may_come_close_in_a_hole_but_not_touch() {
    let pairs = |gap: f64| {
        let (round, square) = (drill(1.0), cuboid([-1.0, -1.0, 0.0], [1.0; 3]));
        let x = 1.0 - gap;
        [
            (round.clone(), cylinder([0.0, 0.0, -1.0], [0.0, 0.0, 2.0], x)),
            (round.clone(), cylinder([x - 0.5, 0.0, 0.0], [x - 0.5, 0.0, 1.0], 0.5)),
            (round.clone(), sphere([0.6 * (x - 0.3), 0.8 * (x - 0.3), 0.5], 0.3)),
            (round.clone(), cuboid([0.0, 0.0, 1.0], [0.6 * x, 0.8 * x, 2.0])),
            (round, cuboid([0.0, 0.0, 0.5], [0.6 * x, 0.8 * x, 0.5])),
            (square.clone(), cuboid([0.0, 0.0, 0.0], [x, 0.5, 1.0])),
            (square.clone(), cuboid([0.0, 0.0, 1.0], [x, 0.5, 1.0])),
            (square, cylinder([x - 0.5, 0.0, 1.0], [x - 0.5, 0.0, 2.0], 0.5)),
        ]
        .map(|(hole, via)| scene(&[(trimmed(plate(), &[(Subtract, hole)]), PERFECT)], &[]).with(&[(via, PERFECT)], &[]))
    };
    for (k, scene) in pairs(0.0).iter().chain(&pairs(-0.1)).enumerate() {
        let refusal = scene.built().err().map(|error| error.faults[0].message.clone());
        assert!(refusal.as_ref().is_some_and(|words| words.contains("`c0` and `c1` touch")), "{k}: {refusal:?}");
    }
    for scene in pairs(1e-5) {
        assert_eq!(scene.audited().contacts.len(), 2);
    }
}

#[test]
fn a_cut_that_leaves_nothing_is_refused_and_one_that_removes_nothing_is_noted() {
    let carved = |cuts: &[(Operation, Shape)]| scene(&[(trimmed(drill(1.0), cuts), PERFECT)], &[]);
    let far = || sphere([5.0; 3], 1.0);
    assert_refused(
        &carved(&[(Subtract, plate()), (Subtract, far())]),
        "subtraction leaves nothing of conductor `c0`",
        &[1, 31],
    );
    assert_refused(&carved(&[(Intersect, far())]), "intersection leaves nothing of conductor `c0`", &[1, 31]);
    let gone = Extent::Body(trimmed(plate(), &[(Subtract, plate())]));
    assert_refused(&scene(&[(far(), PERFECT)], &[]).filled(gone, 2.0), "nothing of dielectric `d`", &[31, 90]);
    for tool in [far(), cuboid([-1.0, -1.0, 1.0], [2.0; 3]), cuboid([0.0, 0.0, 0.5], [2.0, 2.0, 0.5])] {
        let notes = carved(&[(Subtract, tool)]).audited().notes;
        assert!(matches!(&notes[..], [note] if note.message.contains("removes nothing") && note.places == [line(31)]));
    }
}

#[test]
fn terminals_and_charges_see_what_is_left() {
    let half = trimmed(plate(), &[(Subtract, cuboid([1.0, -3.0, -1.0], [3.0; 3])), (Subtract, drill(0.5))]);
    let turn = Isometry::rotation(2, 30.0);
    for by in [Isometry::IDENTITY, turn] {
        let terminals = [face(0, true), within([-3.0, -1.0, 1.0], [-1.0, 0.5, 1.0])].map(|place| place.placed(&by));
        let surface = scene(&[(half.placed(&by), 1.0)], &terminals).audited();
        [4.0, 1.5]
            .into_iter()
            .enumerate()
            .for_each(|(k, area)| assert_close(surface.area(|p| p.contact == Some(k)), area));
    }
    let charged = |x: f64| {
        let charge = PointCharge { position: Vec3::new(x, 0.0, 1.0), coulombs: 1.0, place: line(70) };
        Scene { point_charges: vec![charge], ..scene(&[(half.clone(), PERFECT)], &[]) }
    };
    assert!(charged(0.4).built().is_ok());
    assert_refused(&charged(0.5), "inside or on conductor `c0`", &[1, 70]);
}

#[test]
fn only_what_is_at_node_0_may_stand_on_the_ground_plane() {
    let at_node_0 = |mut scene: Scene| {
        scene.conductors[0].terminals[0].node = GROUND;
        scene
    };
    let ball = |sigma: f64, terminals: &[Selection]| scene(&[(sphere([0.0, 0.0, 1.0], 1.0), sigma)], terminals);
    assert_close(at_node_0(ball(PERFECT, &[]).grounded(1.0)).audited().volume(Fill::Metal), 2.0 * PI / 3.0);
    assert_refused(&at_node_0(ball(PERFECT, &[]).grounded(2.0)), "nothing of conductor `c0` is above", &[1]);
    assert_refused(&at_node_0(ball(1.0, &[near([0.0, 0.0, 2.0], 0.5)]).grounded(0.0)), "touches the ground", &[1, 99]);

    let via = at_node_0(scene(&[(drill(1.0), 1.0)], &[face(2, false), face(2, true)]).grounded(0.5)).audited();
    assert_close(via.area(|patch| patch.contact == Some(0) && patch.fills[0] == Fill::Ground), PI);
    let dome = scene(&[(trimmed(sphere([0.0; 3], 1.0), &[(Intersect, plate())]), PERFECT)], &[]);
    assert!(dome.clone().grounded(-0.5).built().is_ok());
    assert_refused(&dome.grounded(0.0), "touches the ground", &[1, 99]);
}
