//! Scenes that are refused, with the words and the cards of each refusal, and their neighbours that are not.

use super::*;
use crate::diagnostic::ErrorKind;
use crate::geometry::scene::PointCharge;

#[track_caller]
pub fn assert_refused(scene: &Scene, words: &str, lines: &[usize]) {
    let error = scene.built().map(|surface| surface.patches.len()).unwrap_err();
    let fault = &error.faults[0];
    let mut places: Vec<usize> = fault.places.iter().map(|place| place.line).collect();
    places.sort_unstable();
    assert!(error.kind == ErrorKind::Input && fault.message.contains(words) && places == lines, "{fault:?}");
}

fn cube() -> Shape {
    cuboid([0.0; 3], [1.0; 3])
}

#[test]
fn conductors_may_come_close_but_not_touch() {
    let pairs = |gap: f64| {
        let x = 1.0 + gap;
        [
            (cube(), cuboid([x, 0.2, 0.2], [2.0, 0.8, 0.8])),
            (cube(), cuboid([x, 1.0, 1.0], [2.0; 3])),
            (cube(), sphere([x + 0.5, 0.4, 0.3], 0.5)),
            (cube(), cylinder([x + 0.5, 0.5, -1.0], [x + 0.5, 0.5, 2.0], 0.5)),
            (sphere([0.0; 3], 1.0), sphere([0.6 * (x + 1.0), 0.8 * (x + 1.0), 0.0], 1.0)),
            (cylinder([0.0, -2.0, 0.0], [0.0, 2.0, 0.0], 0.5), cylinder([x, -1.0, -1.0], [x, 2.0, 1.0], 0.5)),
            (cuboid([0.0; 3], [1.0, 1.0, 0.0]), cuboid([x, 0.5, 0.0], [2.0, 2.0, 0.0])),
            (Shape::Sphere { centre: Vec3::ZERO, radius: 2.0, inner: Some(x) }, sphere([0.0; 3], 1.0)),
        ]
        .map(|(a, b)| scene(&[(a, PERFECT)], &[]).with(&[(b, PERFECT)], &[]))
    };
    for scene in pairs(0.0).iter().chain(&pairs(-0.1)) {
        assert_refused(scene, "`c0` and `c1` touch", &[1, 101]);
    }
    for scene in pairs(1e-6) {
        assert_eq!(scene.built().unwrap().contacts.len(), 2);
    }
    assert_refused(
        &scene(&[(cube(), 1.0)], &[]).with(&[(sphere([0.5; 3], 0.1), 1.0)], &[]),
        "`c0` and `c1`",
        &[1, 101],
    );
}

#[test]
fn terminals_must_select_something() {
    let buried = within([0.4; 3], [0.6; 3]);
    for sigma in [1.0, PERFECT] {
        for selection in
            [within([5.0; 3], [6.0; 3]), buried.clone(), Selection::End { start: true }, near([0.0; 3], 0.0)]
        {
            assert_refused(&scene(&[(cube(), sigma)], &[selection]), "`t1` selects none", &[51]);
        }
    }
    assert_refused(&scene(&[(cube(), 1.0)], &[within([0.5, -1.0, -1.0], [0.5, 2.0, 2.0])]), "selects none", &[51]);
    assert_refused(&scene(&[(sphere([0.0; 3], 1.0), 1.0)], &[face(0, true)]), "selects none", &[51]);
    assert_refused(&scene(&[(cube(), 1.0)], &[Selection::Group("lid".to_owned())]), "no surface group `lid`", &[51]);
    let point = Selection::Near { point: Vec3::ZERO, radius: None };
    assert_refused(&scene(&[(cube(), 1.0)], &[face(0, true), point]), "needs a radius", &[52]);
}

#[test]
fn terminals_of_different_nodes_must_be_apart() {
    let corners = [within([0.0, 0.0, 1.0], [0.5, 0.5, 1.0]), within([0.5, 0.5, 1.0], [1.0; 3])];
    let discs = [near([0.3, 0.5, 1.0], 0.2), near([0.7, 0.5, 1.0], 0.2)];
    for selections in [[face(0, false), face(1, true)], corners, discs] {
        assert_refused(&scene(&[(cube(), 1.0)], &selections), "touch", &[51, 52]);
    }
    let ends = [face(0, false), face(0, true)];
    assert_refused(&scene(&[(cube(), 1.0)], &[face(0, true), face(0, true)]), "overlap", &[51, 52]);
    assert_refused(&scene(&[(cube(), PERFECT)], &ends), "is perfect", &[51, 52]);
    let strap = (cuboid([0.0, 0.0, 1.0], [1.0, 1.0, 2.0]), PERFECT);
    assert_refused(&scene(&[(cube(), 1.0), strap], &ends), "joined by perfect metal", &[51, 52]);
    assert_refused(&scene(&[(cuboid([0.0; 3], [1.0, 1.0, 0.0]), 1.0)], &ends), "a sheet", &[1]);
}

#[test]
fn joints_of_no_area_have_no_resistance() {
    for second in [cuboid([1.0, 1.0, 0.0], [2.0, 2.0, 1.0]), cuboid([1.0; 3], [2.0; 3]), sphere([1.5, 0.5, 0.5], 0.5)] {
        let parts = [(cube(), 1.0), (second, 1.0)];
        assert_refused(
            &scene(&parts, &[face(0, false), near([3.0, 1.5, 0.5], 0.1)]),
            "only along an edge or at a point",
            &[1, 2],
        );
        assert_eq!(scene(&parts, &[face(0, false)]).audited().contacts.len(), 1);
    }
}

#[test]
fn shapes_must_be_sound() {
    let cases = [
        (
            prism([0.0, 1.0], &[[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0]]),
            "crosses or touches itself at (0.5, 0.5, 0) m",
        ),
        (prism([0.0, 1.0], &[[0.0, 0.0], [1.0, 1.0], [2.0, 2.0]]), "crosses or touches itself"),
        (prism([0.0, 1.0], &[[0.0, 0.0], [1.0, 1.0], [0.0, 0.0]]), "three different corners"),
        (cuboid([0.0; 3], [1.0, 0.0, 0.0]), "one side of zero"),
        (sphere([0.0; 3], -1.0), "positive radius"),
        (cylinder([1.0; 3], [1.0; 3], 1.0), "two different ends"),
        (cuboid([0.0; 3], [1.0, 1.0, f64::INFINITY]), "out of range"),
        (cuboid([0.0; 3], [1.0, 1.0, 1e-20]), "too small to resolve"),
    ];
    for (shape, words) in cases {
        assert_refused(&scene(&[(shape, PERFECT)], &[]), words, &[1]);
    }
    let film = Extent::Body(cuboid([0.0, 0.0, 2.0], [1.0, 1.0, 2.0]));
    assert_refused(&scene(&[(cube(), 1.0)], &[]).filled(film, 2.0), "must enclose a volume", &[90]);
}

#[test]
fn the_ground_plane_and_point_charges_keep_clear() {
    let ball = || scene(&[(sphere([0.0, 0.0, 1.0], 1.0), PERFECT)], &[]);
    assert_refused(&ball().grounded(0.0), "ground plane", &[1, 99]);
    let charged = |z: f64| {
        let charge = PointCharge { position: Vec3::new(0.0, 0.0, z), coulombs: 1.0, place: line(70) };
        Scene { point_charges: vec![charge], ..ball().grounded(-1.0) }
    };
    assert_refused(&charged(1.5), "inside or on conductor `c0`", &[1, 70]);
    assert_refused(&charged(2.0), "inside or on conductor `c0`", &[1, 70]);
    assert_refused(&charged(-1.5), "under the ground plane", &[70]);
    assert!(charged(2.001).built().is_ok());
}
