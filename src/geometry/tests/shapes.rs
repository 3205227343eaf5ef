//! Areas, volumes and patch counts of known shapes.

use std::f64::consts::{PI, SQRT_2};
use std::sync::Arc;

use super::*;
use crate::geometry::facets::tests::{cuboid as panels, loose, mapped};
use crate::geometry::surface::Contact;

const ENDS: [Selection; 2] = [Selection::End { start: true }, Selection::End { start: false }];

fn contact_area(surface: &Surface, contact: usize) -> f64 {
    surface.area(|patch| patch.contact == Some(contact))
}

#[test]
fn lone_solids_have_few_patches_and_exact_measures() {
    let shell = Shape::Sphere { centre: Vec3::ZERO, radius: 2.0, inner: Some(1.9998) };
    let cases = [
        (cuboid([0.0; 3], [1.0, 2.0, 3.0]), 6, 22.0, 6.0),
        (cuboid([0.0; 3], [2.0, 0.0, 3.0]), 1, 6.0, 0.0),
        (sphere([1.0, 2.0, 3.0], 2.0), 6, 16.0 * PI, 32.0 * PI / 3.0),
        (shell, 12, 4.0 * PI * (4.0 + 1.9998_f64.powi(2)), f64::NAN),
        (cylinder([0.0; 3], [2.0, 3.0, 6.0], 0.5), 14, 7.5 * PI, 1.75 * PI),
    ];
    for (shape, count, area, volume) in cases {
        let surface = scene(&[(shape, PERFECT)], &[]).audited();
        assert_eq!(surface.patches.len(), count);
        assert_close(surface.area(|_| true), area);
        if !volume.is_nan() {
            assert_close(surface.volume(Fill::Metal), volume);
        }
        assert_eq!(surface.contacts, [Contact { conductor: 0, node: Some(1) }]);
    }
}

#[test]
fn flush_parts_merge_into_rectangles() {
    let parts = [([0.0; 3], [0.3, 1.0, 1.0]), ([0.1 + 0.2, 0.0, 0.0], [1.0, 0.6, 1.0]), ([0.2, 0.5, 0.0], [1.0; 3])];
    let cube = scene(&parts.map(|(min, max)| (cuboid(min, max), PERFECT)), &[]).audited();
    assert_eq!((cube.patches.len(), cube.rectangles()), (6, 6));

    let outline = [[0.0, 0.0], [6.0, 0.0], [6.0, 6.0], [5.0, 6.0], [5.0, 1.0], [0.0, 1.0]];
    let turned = outline.map(|[x, y]| [0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y]);
    let boxes = [(cuboid([0.0; 3], [6.0, 1.0, 1.0]), 1.0), (cuboid([5.0, 0.0, 0.0], [6.0, 6.0, 1.0]), 1.0)];
    for parts in [&boxes[..], &[(prism([0.0, 1.0], &outline), 1.0)], &[(prism([0.0, 1.0], &turned), 1.0)]] {
        let bend = scene(parts, &[face(2, true)]).audited();
        assert_eq!((bend.patches.len(), bend.rectangles(), bend.regions.len()), (10, 10, 1));
        assert_close(bend.volume(Fill::Region(0)), 11.0);
    }
}

#[test]
fn the_later_part_holds_where_two_overlap() {
    let parts = [(cuboid([0.0; 3], [4.0, 1.0, 1.0]), 1.0), (cuboid([1.0, 0.0, 0.0], [2.0, 1.0, 1.0]), 5.0)];
    let surface = scene(&parts, &[face(0, false), face(0, true)]).audited();
    let volumes = |sigma: f64| {
        (0..3).filter(|&k| surface.regions[k].material.sigma == sigma).map(|k| surface.volume(Fill::Region(k))).sum()
    };
    assert_eq!((surface.regions.len(), surface.patches.len()), (3, 16));
    assert_close(volumes(1.0), 3.0);
    assert_close(volumes(5.0), 1.0);
}

#[test]
fn a_via_is_ringed_and_the_faces_of_its_pads_match() {
    let pad = |z: f64| (cylinder([0.0, 0.0, z - 12.5], [0.0, 0.0, z + 12.5], 600.0), 1.0);
    let trace = |x: f64, z: f64| (cuboid([x, -250.0, z - 12.5], [x + 1100.0, 250.0, z + 12.5]), 1.0);
    let barrel = (cylinder([0.0, 0.0, -400.0], [0.0, 0.0, 400.0], 200.0), 1.0);
    let parts = [barrel, pad(200.0), trace(0.0, 200.0), pad(-200.0), trace(-1100.0, -200.0)];
    let surface = scene(&parts, &[face(0, true), face(0, false)]).audited();
    let (r, h) = (600.0_f64, 250.0_f64);
    let plate = PI * r * r + 2.0 * h * 1100.0 - h * (r * r - h * h).sqrt() - r * r * (h / r).asin();
    assert_close(surface.volume(Fill::Region(0)), 50.0 * plate + PI * 200.0 * 200.0 * 750.0);
    assert!(surface.patches.len() <= 54, "{}", surface.patches.len());
    let middles = |z: f64| {
        let all = surface.patches.iter().map(|patch| surface.origin + patch.map.point(0.0, 0.0) * surface.scale);
        let mut level: Vec<_> =
            all.filter(|p| (p[2] - z).abs() < 1e-3).map(|p| [p[0].round() as i64, p[1].round() as i64]).collect();
        level.sort_unstable();
        level
    };
    assert_eq!(middles(187.5), middles(212.5));
}

#[test]
fn curved_unions_have_their_closed_form_volumes() {
    let along = |axis: usize, radius: f64| cylinder((Vec3::axis(axis) * -2.0).0, (Vec3::axis(axis) * 2.0).0, radius);
    let ball = 4.0 * PI / 3.0;
    let cases = [
        // Steinmetz's solids, a capsule, two balls with a lens in common, and Viviani's window.
        (vec![along(0, 1.0), along(1, 1.0)], 8.0 * PI - 16.0 / 3.0),
        (vec![along(0, 1.0), along(1, 1.0), along(2, 1.0)], 12.0 * PI - 16.0 + 8.0 * (2.0 - SQRT_2)),
        (vec![along(2, 1.0), sphere([0.0, 0.0, 2.0], 1.0)], 4.0 * PI + 0.5 * ball),
        (vec![sphere([0.0; 3], 1.0), sphere([0.6, 0.0, 0.8], 1.0)], 2.0 * ball - 5.0 * PI / 12.0),
        (vec![sphere([0.5, 0.0, 0.0], 1.0), along(2, 0.5)], ball + PI - 2.0 * (PI - 4.0 / 3.0) / 3.0),
    ];
    for (shapes, volume) in cases {
        let parts: Vec<_> = shapes.into_iter().map(|shape| (shape, PERFECT)).collect();
        assert_close(scene(&parts, &[]).audited().volume(Fill::Metal), volume);
    }
}

#[test]
fn terminals_are_cut_exactly() {
    let plate = [(cuboid([0.0; 3], [10.0, 6.0, 1.0]), 1.0)];
    let surface = scene(
        &plate,
        &[within([0.0, 2.0, 0.0], [0.0, 3.0, 1.0]), near([6.0, 3.0, 5.0], 0.5), near([11.0, 7.0, 2.0], 0.4)],
    )
    .audited();
    for (contact, area) in [1.0, 0.25 * PI, 0.12 * PI].into_iter().enumerate() {
        assert_close(contact_area(&surface, contact), area);
    }
    // By Archimedes, a ball of radius r about a point of a sphere takes πr² of it.
    let surface =
        scene(&[(sphere([0.0; 3], 2.0), 1.0)], &[near([1.0, 2.0, 3.0], 0.7), within([-3.0; 3], [3.0, 3.0, -1.5])])
            .audited();
    assert_close(contact_area(&surface, 0), 0.49 * PI);
    assert_close(contact_area(&surface, 1), 2.0 * PI);

    let surface = scene(&[(cylinder([0.0; 3], [6.0, 8.0, 0.0], 0.5), 1.0)], &ENDS).audited();
    assert_close(contact_area(&surface, 1), 0.25 * PI);
    let surface = scene(&plate, &[Selection::Near { point: Vec3::new(5.0, 3.0, 1.0), radius: None }]).audited();
    assert_eq!((surface.patches.len(), surface.regions.len()), (6, 1));
    assert_close(contact_area(&surface, 0), 60.0);
}

#[test]
fn metal_in_a_resistor_floats_unless_a_terminal_touches_it() {
    let slice = |x: f64, sigma: f64| (cuboid([x, 0.0, 0.0], [x + 1.0, 1.0, 1.0]), sigma);
    let parts = [
        slice(0.0, PERFECT),
        slice(1.0, 1.0),
        slice(2.0, PERFECT),
        slice(3.0, 1.0),
        (sphere([2.0, 5.0, 0.5], 0.2), 1.0),
    ];
    let surface = scene(&parts, &[face(0, false), face(0, true)]).audited();
    assert_eq!(Vec::from_iter(surface.contacts.iter().map(|contact| contact.node)), [Some(1), Some(2), None, None]);
    assert_close(contact_area(&surface, 0), 6.0);
    assert_eq!((surface.regions.len(), surface.notes.len()), (2, 1));
}

#[test]
fn layers_and_bodies_displace_each_other_in_order() {
    let surface = scene(&[(sphere([0.0, 0.0, 2.0], 0.5), PERFECT)], &[])
        .filled(Extent::Body(cuboid([-1.0; 3], [1.0, 1.0, 4.0])), 4.0)
        .filled(Extent::Layer([0.5, 1.0]), 1.0)
        .filled(Extent::Layer([3.0, 3.5]), 7.0)
        .filled(Extent::Layer([3.5, f64::INFINITY]), 7.0)
        .filled(Extent::Body(sphere([0.0, 0.0, 6.0], 1.0)), 7.0)
        .grounded(0.0)
        .audited();
    assert_eq!(Vec::from_iter(surface.stack.materials.iter().map(|material| material.epsr)), [1.0, 7.0]);
    assert_eq!(surface.regions.len(), 2);
    let mut volumes = [0, 1].map(|region| surface.volume(Fill::Region(region)));
    volumes.sort_by(f64::total_cmp);
    assert_close(volumes[0], 2.0);
    assert_close(volumes[1], 8.0 - PI / 6.0);
    assert_close(surface.area(|patch| patch.fills.contains(&Fill::Ground)), 4.0);
}

#[test]
fn sheets_lie_in_interfaces_and_on_bodies() {
    let pad = [(cuboid([1.0, 1.0, 0.0], [2.0, 2.0, 0.0]), PERFECT)];
    assert_eq!(scene(&pad, &[]).filled(Extent::Layer([f64::NEG_INFINITY, 0.0]), 11.0).audited().patches.len(), 1);
    let surface = scene(&pad, &[]).filled(Extent::Body(cuboid([0.0, 0.0, -1.0], [3.0, 3.0, 0.0])), 11.0).audited();
    let sheet: Vec<_> = surface.patches.iter().filter(|patch| patch.conductor.is_some()).collect();
    assert_eq!((sheet.len(), sheet[0].fills, surface.rectangles()), (1, [Fill::Background, Fill::Region(0)], 10));
}

#[test]
fn tolerances_are_relative() {
    let far = |[x, y, z]: [f64; 3]| [0.1 + 1e-9 * x, -0.2 + 1e-9 * y, 0.05 + 1e-9 * z];
    let parts = [
        (cuboid(far([0.0; 3]), far([60.0, 10.0, 10.0])), 1.0),
        (cylinder(far([55.0, 5.0, 10.0]), far([55.0, 5.0, 30.0]), 5e-9), 2.0),
    ];
    let surface = scene(&parts, &[face(0, false), face(2, true)]).built().unwrap();
    assert_eq!(surface.regions.len(), 2);
    assert!((contact_area(&surface, 1) / (25e-18 * PI) - 1.0).abs() < 1e-6);

    let foil = |z: f64| {
        [(cuboid([0.0, 0.0, z], [1.0, 1.0, z + 1e-5]), 1.0), (cylinder([1.0, 0.5, z], [1.0, 0.5, z + 1e-5], 0.3), 1.0)]
    };
    let surface = scene(&foil(0.0), &[face(0, false)]).with(&foil(2e-5), &[face(0, false)]).audited();
    assert_close(surface.volume(Fill::Region(1)), 1e-5 * (1.0 + 0.045 * PI));
}

#[test]
fn many_parts_make_one_body() {
    let strap = |k: usize, axis: usize| {
        let (mut min, mut max) = ([0.0; 3], [39.0, 39.0, 0.5]);
        (min[axis], max[axis]) = (2.0 * k as f64, 2.0 * k as f64 + 1.0);
        (cuboid(min, max), 1.0)
    };
    let straps = Vec::from_iter((0..40).map(|k| strap(k / 2, k % 2)));
    let grid = scene(&straps, &[face(0, false), face(0, true)]).audited();
    let regions = || (0..grid.regions.len()).map(Fill::Region);
    assert_close(regions().map(|region| grid.volume(region)).sum(), 0.5 * (39.0 * 39.0 - 19.0 * 19.0));
    assert!(grid.rectangles() == grid.patches.len() && grid.patches.len() < 3500, "{}", grid.patches.len());
    assert!(regions().all(|region| grid.patches.iter().filter(|patch| patch.fills.contains(&region)).count() < 60));

    let via = |k: usize| [1.0 + 2.0 * (k / 6) as f64, 1.0 + 2.0 * (k % 6) as f64];
    let mut parts: Vec<_> =
        (0..36).map(via).map(|[x, y]| (cylinder([x, y, -1.0], [x, y, 2.0], 0.3), PERFECT)).collect();
    parts.push((cuboid([0.0; 3], [12.0, 12.0, 1.0]), PERFECT));
    let plate = scene(&parts, &[]).audited();
    assert_close(plate.volume(Fill::Metal), 144.0 + 36.0 * 0.18 * PI);
    assert!(plate.patches.len() <= 36 * 26 + 4, "{}", plate.patches.len());
}

/// A cube with its corners moved by `place`, each face cut into four panels.
fn panelled_cube(place: impl Fn(Vec3) -> Vec3) -> Shape {
    let mut facets = loose(&mapped(&panels([-1.0; 3], [1.0; 3], 2), place), 0.0);
    facets.groups = vec!["Left".to_owned(), "right".to_owned()];
    facets.facets[..8].iter_mut().enumerate().for_each(|(k, facet)| facet.groups = vec![k / 4]);
    Shape::Mesh(Arc::new(facets))
}

#[test]
fn meshes_join_in_and_keep_their_panels_on_request() {
    let groups = [Selection::Group("left".to_owned()), Selection::Group("RIGHT".to_owned())];
    let tilt = |p: Vec3| Vec3::new(0.6 * p[0] - 0.8 * p[2], p[1], 0.8 * p[0] + 0.6 * p[2]);
    let bar = scene(&[(panelled_cube(tilt), 1.0)], &groups);
    assert_eq!(bar.audited().rectangles(), 6);
    assert_eq!(build(&bar, &BuildOptions { keep_panels: true, ..OPTIONS }).unwrap().patches.len(), 24);

    let beside = panelled_cube(|p| tilt(p + Vec3::new(0.0, 2.0, 0.5)));
    let surface = bar.filled(Extent::Body(beside), 3.0).audited();
    assert_close(surface.area(|patch| patch.fills.iter().all(|fill| matches!(fill, Fill::Region(_)))), 3.0);
    assert_close(contact_area(&surface, 1), 4.0);
}

#[test]
fn no_conductors_give_no_patches() {
    let surface = Scene::default().filled(Extent::Body(sphere([0.0; 3], 1.0)), 2.0).built().unwrap();
    assert!(surface.patches.is_empty() && surface.stack.materials.len() == 1);
}
