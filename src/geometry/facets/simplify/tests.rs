use std::f64::consts::{PI, TAU};

use crate::geometry::facets::tests::{assert_closed, cube, halved, loose, mapped, volume};
use crate::geometry::facets::{Measure, Repaired, polyhedron};
use crate::geometry::{Scene, Vec3};

fn single(point: Vec3) -> Vec3 {
    Vec3(point.0.map(|x| f64::from(x as f32)))
}

fn ball(n: usize) -> Vec<Vec<Vec3>> {
    mapped(&halved(&cube(n)), |point| single((point - Vec3([0.5; 3])).unit()))
}

/// Simplifies, and checks the volume and the estimate.
fn simplified(polygons: &[Vec<Vec3>], scene: &Scene, tolerance: f64) -> Repaired {
    let facets = loose(polygons, 1e-7);
    let whole = polyhedron(&facets, scene, true, tolerance).unwrap().polyhedron;
    let coarse = polyhedron(&facets, scene, false, tolerance).unwrap();
    assert_closed(&coarse.polyhedron);
    assert!((volume(&coarse.polyhedron) / volume(&whole) - 1.0).abs() < 1e-6);
    assert!(coarse.shape_error > 0.0 && coarse.shape_error < tolerance / 3.0, "{}", coarse.shape_error);
    coarse
}

#[test]
fn the_faces_of_a_ball_follow_the_tolerance() {
    let polygons = ball(50);
    for (tolerance, most) in [(1e-2, 300), (1e-3, 1300)] {
        assert!(simplified(&polygons, &Scene::default(), tolerance).polyhedron.faces.len() < most);
    }
    let few = polyhedron(&loose(&ball(2), 1e-7), &Scene::default(), false, 0.1).unwrap();
    assert!(few.shape_error == 0.0 && few.polyhedron.vertices.len() == 26);
}

#[test]
fn a_narrow_gap_keeps_its_facets() {
    let scene = Scene { ground_plane: Some((-1.01, Default::default())), ..Scene::default() };
    let vertices = simplified(&ball(50), &scene, 1e-2).polyhedron.vertices;
    let count = |side: f64| vertices.iter().filter(|point| side * point[2] > 0.9).count();
    assert!(count(-1.0) > 4 * count(1.0));
    assert!(vertices.iter().all(|point| point[2] > -1.001));
}

fn check_cylinder(n: usize) {
    let at = |k: usize, z: f64| {
        let (sine, cosine) = (TAU * (k % n) as f64 / n as f64).sin_cos();
        single(Vec3::new(cosine, sine, z))
    };
    let sides: Vec<_> = (0..n).map(|k| vec![at(k, 0.0), at(k + 1, 0.0), at(k + 1, 5.0), at(k, 5.0)]).collect();
    let mut polygons = halved(&sides);
    polygons.extend((0..n).map(|k| vec![Vec3::ZERO, at(k + 1, 0.0), at(k, 0.0)]));
    polygons.push((0..n).map(|k| at(k, 5.0)).collect());
    let coarse = simplified(&polygons, &Scene::default(), 1e-3).polyhedron;
    assert!(coarse.faces.len() < 80 && coarse.vertices.iter().all(|point| point[2] == 0.0 || point[2] == 5.0));
    let areas = coarse.faces.iter().map(|face| Measure::of(&coarse.vertices, &face.loops[0]).area());
    assert_eq!(areas.filter(|area| (area / PI - 1.0).abs() < 2e-3).count(), 2);
}

#[test]
fn the_ends_of_a_cylinder_stay_flat_and_whole() {
    [250, 1000].into_iter().for_each(check_cylinder);
}

#[test]
fn a_ring_and_a_thin_shell_are_simplified_by_their_thickness() {
    let at = |i: usize, j: usize| {
        let (around, across) = (TAU * (i % 200) as f64 / 200.0, TAU * (j % 60) as f64 / 60.0);
        let radius = 1.0 + 0.3 * across.cos();
        single(Vec3::new(radius * around.cos(), radius * around.sin(), 0.3 * across.sin()))
    };
    let quad = |(i, j)| vec![at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)];
    let ring: Vec<_> = (0..12_000).map(|k| quad((k / 60, k % 60))).collect();
    assert!(simplified(&ring, &Scene::default(), 1e-2).polyhedron.faces.len() < 1200);

    let shell = [ball(30), mapped(&ball(31), |point| single(point * 0.97))].concat();
    let radii = simplified(&shell, &Scene::default(), 1e-2).polyhedron.vertices.into_iter().map(Vec3::norm);
    assert!(radii.into_iter().all(|radius| (radius - 1.0).abs().min((radius - 0.97).abs()) < 0.003));
}
