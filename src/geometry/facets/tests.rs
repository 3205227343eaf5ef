//! Damaged meshes of known solids must come back as those solids.

use super::polygon::sides;
use super::*;
use crate::geometry::Scene;

/// A box of `n` by `n` quadrilaterals on each side, each with vertices of its own.
pub fn cuboid(min: [f64; 3], max: [f64; 3], n: usize) -> Vec<Vec<Vec3>> {
    (0..6).flat_map(|side| cuboid_side(min, max, side, n)).collect()
}

fn cuboid_side(min: [f64; 3], max: [f64; 3], side: usize, n: usize) -> Vec<Vec<Vec3>> {
    let point = |i: usize, j: usize| {
        let (u, v) = if side % 2 == 1 { (i, j) } else { (j, i) };
        let shares = [(side % 2) as f64, u as f64 / n as f64, v as f64 / n as f64];
        Vec3::from_fn(|k| min[k] + (max[k] - min[k]) * shares[(k + 3 - side / 2) % 3])
    };
    let quad = |(i, j)| vec![point(i, j), point(i + 1, j), point(i + 1, j + 1), point(i, j + 1)];
    (0..n * n).map(|k| quad((k / n, k % n))).collect()
}

pub fn cube(n: usize) -> Vec<Vec<Vec3>> {
    cuboid([0.0; 3], [1.0; 3], n)
}

pub fn loose(polygons: &[Vec<Vec3>], rounding: f64) -> Facets {
    let mut next = 0..;
    let corners = polygons.iter().map(|polygon| next.by_ref().take(polygon.len()).collect());
    Facets { rounding, wound: true, ..Facets::of_polygons(polygons.concat(), corners) }
}

pub fn mapped(polygons: &[Vec<Vec3>], mut map: impl FnMut(Vec3) -> Vec3) -> Vec<Vec<Vec3>> {
    polygons.iter().map(|polygon| polygon.iter().map(|&point| map(point)).collect()).collect()
}

pub fn halved(quads: &[Vec<Vec3>]) -> Vec<Vec<Vec3>> {
    quads.iter().flat_map(|q| [vec![q[0], q[1], q[2]], vec![q[0], q[2], q[3]]]).collect()
}

pub fn volume(polyhedron: &Polyhedron) -> f64 {
    let loops = polyhedron.faces.iter().filter(|face| !face.sheet).flat_map(|face| &face.loops);
    let measures = loops.map(|corners| Measure::of(&polyhedron.vertices, corners));
    measures.map(|measure| measure.vector.dot(measure.centre - polyhedron.vertices[0]) / 3.0).sum()
}

pub fn assert_closed(polyhedron: &Polyhedron) {
    let loops = polyhedron.faces.iter().filter(|face| !face.sheet).flat_map(|face| &face.loops);
    let mut edges: Vec<[usize; 2]> = loops.flat_map(|corners| sides(corners)).collect();
    let mut reversed: Vec<[usize; 2]> = edges.iter().map(|&[a, b]| [b, a]).collect();
    edges.sort_unstable();
    reversed.sort_unstable();
    assert!(edges == reversed, "the surface is not closed");
}

fn repair(polygons: &[Vec<Vec3>], rounding: f64) -> Repaired {
    let repaired = polyhedron(&loose(polygons, rounding), &Scene::default(), false, 1e-3).unwrap();
    assert_closed(&repaired.polyhedron);
    repaired
}

fn assert_rectangles(Polyhedron { vertices, faces, .. }: &Polyhedron) {
    for face in faces {
        let [a, b, c, d] = <[usize; 4]>::try_from(&face.loops[0][..]).unwrap().map(|corner| vertices[corner]);
        assert!((a + c - b - d).norm() < 1e-13 && (b - a).dot(d - a).abs() < 1e-13, "{:?}", [a, b, c, d]);
    }
}

fn assert_box(repaired: &Repaired, expected_volume: f64, notes: &[&str]) {
    let Repaired { polyhedron, .. } = repaired;
    assert_eq!((polyhedron.faces.len(), polyhedron.vertices.len(), repaired.hole), (6, 8, None));
    assert!((volume(polyhedron) / expected_volume - 1.0).abs() < 1e-4, "{}", volume(polyhedron));
    assert_rectangles(polyhedron);
    notes.iter().for_each(|note| assert!(repaired.notes[0].message.contains(note), "{:?}", repaired.notes));
}

fn rotated_to_six_digits(polygons: &[Vec<Vec3>], random: &mut fastrand::Rng) -> Vec<Vec<Vec3>> {
    let mut any = || Vec3::from_fn(|_| random.f64() - 0.5);
    let x = any().unit();
    let y = x.cross(any()).unit();
    let round = |value: f64| format!("{value:.5e}").parse().unwrap();
    mapped(polygons, |p| Vec3((x * p[0] + y * p[1] + x.cross(y) * p[2]).0.map(round)))
}

#[test]
fn a_cube_has_six_exact_faces_however_it_is_cut_turned_and_rounded() {
    let mut random = fastrand::Rng::with_seed(1);
    for n in [1, 2, 7, 32] {
        assert!(repair(&cube(n), 0.0).notes.is_empty());
        for polygons in [cube(n), halved(&cube(n))] {
            assert_box(&repair(&polygons, 0.0), 1.0, &[]);
            assert_box(&repair(&rotated_to_six_digits(&polygons, &mut random), 5e-6), 1.0, &[]);
        }
    }
}

#[test]
fn junctions_winding_and_noisy_copies_are_repaired_together() {
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut polygons: Vec<_> = (0..6).flat_map(|side| cuboid_side([0.0; 3], [1.0; 3], side, side + 1)).collect();
        polygons.iter_mut().filter(|_| random.bool()).for_each(|polygon| polygon.reverse());
        random.shuffle(&mut polygons);
        assert_box(&repair(&polygons, 0.0), 1.0, &["T-junctions", "wound"]);
        assert_box(&repair(&rotated_to_six_digits(&polygons, &mut random), 5e-6), 1.0, &["T-junctions"]);
        let noisy = mapped(&polygons, |point| point + Vec3::from_fn(|_| 1e-5 * (random.f64() - 0.5)));
        assert_box(&repair(&noisy, 0.0), 1.0, &["welded"]);
    }
}

#[test]
fn repeated_crossed_and_empty_facets_are_reported() {
    let mut polygons = cube(1);
    polygons.push(polygons[0].clone());
    polygons.extend(halved(&polygons[1..2]));
    polygons.push(vec![Vec3::ZERO, Vec3::axis(0), Vec3::axis(0)]);
    polygons[3].swap(2, 3);
    polygons[4].swap(1, 2);
    assert_box(&repair(&polygons, 0.0), 1.0, &["repeated facets dropped: 2", "zero-area", "crossed"]);
}

#[test]
fn a_sliver_along_an_edge_is_closed() {
    let mut polygons = cube(1);
    let (a, b) = (polygons[0][0], polygons[0][1]);
    let apex = (a + b) * 0.5 + Vec3::new(1e-7, 1e-7, 0.0);
    polygons[0].insert(1, apex);
    polygons.push(vec![a, b, apex]);
    assert_box(&repair(&polygons, 5e-7), 1.0, &["slivers"]);
}

#[test]
fn a_foil_thinner_than_the_rounding_keeps_its_thickness() {
    let polygons: Vec<_> =
        (0..6).flat_map(|side| cuboid_side([0.0; 3], [1.0, 1.0, 1e-6], side, 1 + side / 4)).collect();
    assert_box(&repair(&polygons, 5e-6), 1e-6, &[]);
}

#[test]
fn nesting_makes_cavities_and_islands() {
    let shells = [0.0, 1.0, 2.0].map(|inset| cuboid([inset; 3], [5.0 - inset; 3], 2)).concat();
    let repaired = repair(&[shells, cuboid([6.0; 3], [7.0; 3], 1)].concat(), 0.0).polyhedron;
    assert_eq!(repaired.faces.len(), 24);
    assert!((volume(&repaired) - (125.0 - 27.0 + 1.0 + 1.0)).abs() < 1e-10);
}

#[test]
fn walls_between_bodies_go_and_fins_stay() {
    let second = cuboid([1.0, 0.0, 0.0], [2.0, 1.0, 1.0], 1);
    assert_box(&repair(&[cube(1), second.clone()].concat(), 0.0), 2.0, &["inside the body"]);
    let crosswise = mapped(&halved(&second), |p| Vec3::new(p[0], 1.0 - p[1], p[2]));
    assert_box(&repair(&[halved(&cube(1)), crosswise].concat(), 0.0), 2.0, &["inside the body"]);

    let finned = repair(&[cube(2), cuboid_side([1.0, 0.0, 0.0], [2.0, 1.0, 0.5], 5, 3)].concat(), 0.0);
    assert_eq!(finned.polyhedron.faces.iter().filter(|face| face.sheet).count(), 1);
    assert!((volume(&finned.polyhedron) - 1.0).abs() < 1e-12 && finned.notes[0].message.contains("kept as sheets"));
}

#[test]
fn shells_that_touch_or_overlap_stay_whole_and_count_as_one_connected_body() {
    let others = [([0.5, 0.0, 0.0], [1.5, 1.0, 1.0]), ([0.0; 3], [3.0, 0.5, 1.0]), ([0.2, 0.2, 1.0], [0.4, 0.4, 2.0])];
    for (min, max) in others {
        let polygons = [cube(1), cuboid(min, max, 1), cuboid([5.0; 3], [6.0; 3], 1)].concat();
        let repaired = repair(&polygons, 0.0).polyhedron;
        assert_eq!(repaired.faces.iter().map(|face| face.body).collect::<Vec<_>>(), [[0; 6], [1; 6], [2; 6]].concat());
        assert_eq!(bodies(&loose(&polygons, 0.0)), [[0; 6], [0; 6], [1; 6]].concat());
    }
}

#[test]
fn an_open_surface_is_a_sheet_with_a_known_hole() {
    let mut polygons = cube(3);
    polygons.remove(4);
    let repaired = repair(&polygons, 0.0);
    assert!(repaired.polyhedron.faces.iter().all(|face| face.sheet));
    assert_eq!(repaired.polyhedron.faces.iter().map(|face| face.loops.len()).collect::<Vec<_>>(), [2, 1, 1, 1, 1, 1]);
    assert!((repaired.hole.unwrap() - Vec3::new(0.0, 0.5, 0.5)).norm() < 0.17);

    let plate = cuboid_side([0.0; 3], [3.0, 1.0, 1.0], 4, 9);
    let plate = repair(&rotated_to_six_digits(&plate, &mut fastrand::Rng::with_seed(2)), 5e-6);
    assert!(plate.polyhedron.faces.len() == 1 && plate.notes.is_empty());
    assert_rectangles(&plate.polyhedron);
}

#[test]
fn warped_facets_are_cut_and_kept_panels_are_not_merged() {
    let raised = mapped(&cube(1), |p| if p == Vec3([1.0; 3]) { Vec3::new(1.0, 1.0, 1.1) } else { p });
    let repaired = repair(&raised, 0.0);
    assert!(repaired.polyhedron.faces.len() == 7 && repaired.notes[0].message.contains("warped"));
    let kept = polyhedron(&loose(&cube(4), 0.0), &Scene::default(), true, 1e-3).unwrap();
    assert_eq!(kept.polyhedron.faces.len(), 96);
}

#[test]
fn random_polygons_on_a_small_grid_give_a_closed_surface_or_a_fault() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..2000 {
        let mut polygons = if random.bool() { cuboid([0.0; 3], [2.0; 3], random.usize(1..3)) } else { Vec::new() };
        for _ in 0..random.usize(..8) {
            polygons.push((0..random.usize(3..6)).map(|_| Vec3::from_fn(|_| random.u8(..3).into())).collect());
        }
        if let Ok(repaired) = polyhedron(&loose(&polygons, 1e-6), &Scene::default(), random.bool(), 1e-3) {
            assert_closed(&repaired.polyhedron);
            assert!(repaired.polyhedron.vertices.iter().all(|point| point.norm() < 4.0));
        }
    }
}
