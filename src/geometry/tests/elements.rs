//! Meshes of curved elements that other things cut, against the same solids as primitives.

use std::f64::consts::PI;
use std::sync::Arc;

use super::*;
use crate::geometry::PatchMap;
use crate::geometry::curves::frame;
use crate::geometry::facets::tests::cuboid as panels;
use crate::geometry::facets::{Facet, Facets};

fn mesh<F: Fn(f64, f64) -> Vec3>(corners: usize, elements: impl Iterator<Item = F>) -> Shape {
    let mut facets = Facets::default();
    for at in elements {
        let first = facets.vertices.len();
        facets.vertices.extend(&[at(-1.0, -1.0), at(1.0, -1.0), at(1.0, 1.0), at(-1.0, 1.0)][..corners]);
        let curved = Some(PatchMap::fit(at, 1e-11).unwrap());
        facets.facets.push(Facet { corners: (first..first + corners).collect(), curved, groups: Vec::new() });
    }
    Shape::Mesh(Arc::new(facets))
}

/// A ball of quadrilaterals that follow it to ten digits.
pub fn exact_ball(centre: Vec3, radius: f64) -> Shape {
    let element = |panel: Vec<Vec3>| {
        let flat = PatchMap::bilinear(panel.try_into().unwrap());
        move |u: f64, v: f64| centre + flat.point(u, v).unit() * radius
    };
    mesh(4, panels([-1.0; 3], [1.0; 3], 3).into_iter().map(element))
}

/// The cube from −1 to 1 as 48 second-order triangles, whose nodes are moved by `place`.
fn quadratic(place: impl Fn(Vec3) -> Vec3) -> Shape {
    let halves = panels([-1.0; 3], [1.0; 3], 2).into_iter().flat_map(|panel| {
        let k = (0..4).max_by(|&a, &b| panel[a].norm().total_cmp(&panel[b].norm())).unwrap();
        [[0, 1, 2], [0, 2, 3]].map(|half| half.map(|corner| panel[(k + corner) % 4]))
    });
    let element = |flat: [Vec3; 3]| {
        let (corners, middles) = (flat.map(&place), [0, 1, 2].map(|k| place((flat[k] + flat[(k + 1) % 3]) * 0.5)));
        move |u: f64, v: f64| {
            let shares = [0.25 * (1.0 - u) * (1.0 - v), 0.25 * (1.0 + u) * (1.0 - v), 0.5 * (1.0 + v)];
            let term = |k: usize| {
                (corners[k] * (2.0 * shares[k] - 1.0) + middles[k] * (4.0 * shares[(k + 1) % 3])) * shares[k]
            };
            term(0) + term(1) + term(2)
        }
    };
    mesh(3, halves.map(element))
}

/// A solid ball or a rod as second-order elements. Those on the ends of a rod are flat, with curved sides.
pub fn second_order(shape: &Shape) -> Option<Shape> {
    match *shape {
        Shape::Sphere { centre, radius, inner: None } => Some(quadratic(|p| centre + p.unit() * radius)),
        Shape::Cylinder { start, end, radius } => Some(quadratic(|p| {
            let ([x, y, _], out) = (frame(end - start), p[0].abs().max(p[1].abs()) / p[0].hypot(p[1]).max(1e-9));
            (start + end) * 0.5 + (end - start) * (0.5 * p[2]) + (x * p[0] + y * p[1]) * (radius * out)
        })),
        _ => None,
    }
}

#[test]
fn a_coated_ball_is_cut_by_a_layer_as_a_sphere_is() {
    let coated =
        scene(&[(exact_ball(Vec3::ZERO, 1.0), PERFECT)], &[]).filled(Extent::Body(exact_ball(Vec3::ZERO, 2.0)), 3.0);
    assert_close(coated.audited().volume(Fill::Region(0)), 28.0 * PI / 3.0);
    // Through many elements, and through the middle of one alone.
    for height in [0.3, 1.98] {
        let surface = coated.clone().filled(Extent::Layer([height, 5.0]), 2.0).audited();
        let cap = |radius: f64| PI * (radius - height).max(0.0).powi(2) * (2.0 * radius + height) / 3.0;
        assert_close(surface.volume(Fill::Region(0)), 28.0 * PI / 3.0 - cap(2.0) + cap(1.0));
    }
}

#[test]
fn terminals_take_the_same_area_as_on_a_sphere() {
    let terminals = [near([1.0, 2.0, 3.0], 0.7), near([3.0, 0.1, 0.0], 0.05), within([-3.0; 3], [3.0, 3.0, -1.5])];
    let surface = scene(&[(exact_ball(Vec3::ZERO, 2.0), 1.0)], &terminals).audited();
    for (contact, area) in [0.49 * PI, 0.0025 * PI, 2.0 * PI].into_iter().enumerate() {
        assert_close(surface.area(|patch| patch.contact == Some(contact)), area);
    }
}

#[test]
fn two_meshes_cut_each_other_and_may_not_touch_as_two_conductors() {
    let balls =
        |apart: f64| [Vec3::ZERO, Vec3::new(0.6, 0.0, 0.8) * apart].map(|centre| (exact_ball(centre, 1.0), PERFECT));
    assert_close(scene(&balls(1.0), &[]).audited().volume(Fill::Metal), 8.0 * PI / 3.0 - 5.0 * PI / 12.0);
    let separate = |apart: f64| scene(&balls(apart)[..1], &[]).with(&balls(apart)[1..], &[]).built();
    assert!(separate(1.9999).unwrap_err().faults[0].message.contains("touch or overlap"));
    assert_eq!(separate(2.0001).unwrap().patches.len(), 108);
}

#[test]
fn a_rod_stands_on_a_body_and_passes_through_layers_at_its_nodes_or_between_them() {
    let rod = scene(&[(second_order(&cylinder([0.0; 3], [0.0, 0.0, 2.0], 1.0)).unwrap(), 1.0)], &[face(2, true)]);
    let whole = rod.audited();
    let section = whole.volume(Fill::Region(0)) / 2.0;
    assert_eq!(whole.patches.len(), 48);
    for height in [1.0, 0.5, 0.3] {
        let board = Extent::Body(cuboid([-3.0, -3.0, -1.0], [3.0, 3.0, 0.0]));
        let surface = rod.clone().filled(board, 4.0).filled(Extent::Layer([0.0, height]), 2.0).audited();
        let mut volumes = [0, 1, 2].map(|region| surface.volume(Fill::Region(region)));
        volumes.sort_by(f64::total_cmp);
        volumes
            .into_iter()
            .zip([height * section, (2.0 - height) * section, 36.0])
            .for_each(|(v, exact)| assert_close(v, exact));
    }
}

#[test]
fn bodies_that_were_meshed_together_share_their_elements_where_a_layer_cuts_them() {
    let core = || second_order(&sphere([0.0; 3], 1.0)).unwrap();
    let whole = scene(&[(core(), 1.0)], &[within([-2.0; 3], [2.0, 2.0, -0.6])]);
    let area = whole.audited().area(|patch| patch.conductor.is_some());
    let surface = whole.filled(Extent::Body(core()), 3.0).filled(Extent::Layer([0.2, 5.0]), 2.0).audited();
    assert_close(surface.area(|patch| patch.conductor.is_some()), area);
    assert_eq!(surface.regions.len(), 2);
}
