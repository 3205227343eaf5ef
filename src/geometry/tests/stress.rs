//! Random unions, terminals and dielectrics, each checked by [`audit`].
//!
//! `OHMCAP_STRESS=7,100..200` runs other seeds than the usual few. A lone seed that fails shows its scene.

use super::audit::{Verdict, audit, require};
use super::elements::{exact_ball, second_order};
use super::generator::Generator;
use super::*;
use crate::diagnostic::ErrorKind;
use crate::geometry::build::build_or_perturb;
use crate::geometry::curves::frame;
use crate::geometry::facets::tests::{halved, loose, mapped};
use crate::geometry::{facets, lossy};

/// A line for each part, terminal and dielectric.
fn describe(scene: &Scene) -> String {
    let conductor = &scene.conductors[0];
    let parts = conductor.parts.iter().map(|part| format!("\n{:?} {}", part.shape, part.material.sigma));
    let terminals = conductor.terminals.iter().map(|terminal| format!("\n{:?}", terminal.selection));
    let dielectrics = scene.dielectrics.iter().map(|body| format!("\n{:?} {}", body.extent, body.material.epsr));
    parts.chain(terminals).chain(dielectrics).collect()
}

fn seeds(usual: u64) -> Vec<u64> {
    let stated = std::env::var("OHMCAP_STRESS").ok();
    let range = |text: &str| {
        let (first, end) = text.split_once("..").map_or((text, None), |(first, end)| (first, Some(end)));
        let first: u64 = first.parse().unwrap();
        first..end.map_or(first + 1, |end| end.parse().unwrap())
    };
    stated.map_or((0..usual).collect(), |list| list.split(',').flat_map(range).collect())
}

/// The refusals that a random scene can deserve. Any other is a fault.
const DESERVED: [&str; 8] = [
    "selects none",
    "would short",
    "leaves nothing",
    "` overlap at",
    "` touch at",
    "joined by perfect metal",
    "only along an edge",
    "the ground plane",
];

/// Gives `check` each seed, for the refusal of its scene or else the verdict on its surface. Every seed must end in a
/// sound surface or a deserved refusal. `refused` is about the share of the latter in a long run, and their count may exceed
/// that by three standard deviations.
#[track_caller]
fn tally(usual: u64, refused: f64, check: impl Fn(u64) -> Result<Verdict>) {
    let seeds = seeds(usual);
    let (mut sound, mut refusals, mut faults) = (0, 0, Vec::new());
    for &seed in &seeds {
        match check(seed).map_err(|error| (error.kind, error.faults[0].message.clone())) {
            Ok(Ok(())) => sound += 1,
            Err((ErrorKind::Input, reason)) if DESERVED.iter().any(|words| reason.contains(words)) => refusals += 1,
            Ok(Err(fault)) | Err((_, fault)) => faults.push(format!("seed {seed}: {fault}")),
        }
    }
    let counts = format!("{sound} sound, {refusals} refused, {} failed", faults.len());
    println!("{counts}");
    assert!(faults.is_empty(), "{counts}\n{}", faults.join("\n"));
    let expected = refused * seeds.len() as f64;
    assert!(f64::from(refusals) <= (expected + 3.0 * (expected * (1.0 - refused)).sqrt()).ceil(), "{counts}");
}

/// A kind of random scene: its grid's pitch, whether it has curved shapes, and its maker.
type Kind = (f64, bool, fn(&mut Generator) -> Scene);

fn audit_as_built(scene: &Scene) -> Result<Verdict> {
    let (near, surface) = build_or_perturb(scene, &OPTIONS)?;
    if near.is_some() {
        println!("perturbed, with a shape error of {:.1e}", surface.shape_error);
    }
    Ok(audit(near.as_ref().unwrap_or(scene), &surface))
}

#[track_caller]
fn stress(kind: Kind, usual: u64, refused: f64) {
    stress_with(kind, usual, refused, audit_as_built);
}

#[track_caller]
fn stress_with((pitch, curved, make): Kind, usual: u64, refused: f64, check: impl Fn(&Scene) -> Result<Verdict>) {
    tally(usual, refused, |seed| {
        let scene = make(&mut Generator::new(seed, pitch, curved));
        if seeds(usual).len() == 1 {
            println!("{}", describe(&scene));
        }
        check(&scene)
    });
}

#[test]
fn flat_faces_on_a_grid() {
    stress((0.5, false, Generator::scene), 300, 0.28);
}

#[test]
fn flat_faces_in_general_position() {
    stress((0.0, false, Generator::scene), 200, 0.25);
}

#[test]
fn curved_faces_on_a_grid() {
    stress((0.5, true, Generator::scene), 100, 0.22);
}

#[test]
fn curved_faces_in_general_position() {
    stress((0.0, true, Generator::scene), 60, 0.2);
}

#[test]
fn flat_faces_that_just_miss_the_grid() {
    stress((0.5, false, Generator::sloppy_scene), 200, 0.28);
}

#[test]
fn curved_faces_that_just_miss_the_grid() {
    stress((0.5, true, Generator::sloppy_scene), 50, 0.21);
}

/// A cavity nearly fills a cylinder, and they meet in an oval whose two sides are a thousandth apart.
#[test]
fn a_hairpin_is_cut_without_a_perturbation() {
    assert_eq!(Generator::new(51, 0.5, true).sloppy_scene().audited().shape_error, 0.0);
}

/// No tolerance joins the surfaces of this scene, in which a cylinder nearly grazes a plane.
#[test]
fn a_scene_that_cannot_be_cut_is_perturbed_and_the_error_is_counted() {
    let scene = Generator::new(381, 0.5, true).sloppy_scene();
    let (near, surface) = build_or_perturb(&scene, &OPTIONS).unwrap();
    audit(&near.unwrap(), &surface).unwrap();
    assert!((1e-5..5e-3).contains(&surface.shape_error), "{}", surface.shape_error);
}

#[test]
fn vias_pads_and_traces() {
    stress((0.0, true, Generator::board), 20, 0.0);
}

#[test]
fn bond_wires() {
    stress((0.0, true, Generator::bond), 20, 0.0);
}

#[test]
fn round_things_that_rest_on_each_other() {
    stress((0.0, true, Generator::resting), 100, 0.04);
}

#[test]
fn carved_shapes_on_a_grid() {
    stress((0.5, true, Generator::carving), 40, 0.33);
}

#[test]
fn carved_shapes_in_general_position() {
    stress((0.0, true, Generator::carving), 25, 0.3);
}

/// A scene with meshes in place of some of its shapes.
fn meshed(scene: &Scene, mesh: impl Fn(&Shape) -> Option<Shape>) -> Scene {
    let mut scene = scene.clone();
    let parts = scene.conductors.iter_mut().flat_map(|conductor| &mut conductor.parts).map(|part| &mut part.shape);
    let bodies = scene.dielectrics.iter_mut().filter_map(|dielectric| match &mut dielectric.extent {
        Extent::Body(shape) => Some(shape),
        Extent::Layer(_) => None,
    });
    parts.chain(bodies).for_each(|shape| *shape = mesh(shape).unwrap_or(shape.clone()));
    scene
}

#[test]
fn meshes_of_spheres_pass_the_audit_of_the_spheres() {
    let ball = |shape: &Shape| match *shape {
        Shape::Sphere { centre, radius, inner: None } => Some(exact_ball(centre, radius)),
        _ => None,
    };
    stress_with((0.0, true, Generator::scene), 5, 0.2, |scene| Ok(audit(scene, &meshed(scene, ball).built()?)));
}

fn audit_second_order(scene: &Scene) -> Result<Verdict> {
    let scene = meshed(scene, second_order);
    Ok(audit(&scene, &scene.built()?))
}

#[test]
fn second_order_elements_in_general_position() {
    stress_with((0.0, true, Generator::scene), 8, 0.2, audit_second_order);
}

#[test]
fn second_order_elements_on_a_grid() {
    stress_with((0.5, true, Generator::scene), 8, 0.22, audit_second_order);
}

/// The box that stands for a lossy half-space is ten thousand times the size of what stands on it.
#[test]
fn structures_on_a_lossy_half_space() {
    tally(20, 0.08, |seed| {
        let mut generator = Generator::new(seed, 0.5, true);
        let mut scene = generator.pick(&[Generator::board, Generator::bond, Generator::scene])(&mut generator);
        scene = Scene { ground_plane: None, ..scene }.filled(Extent::Layer([f64::NEG_INFINITY, 0.0]), 11.9);
        scene.dielectrics.last_mut().unwrap().material.sigma = 10.0;
        let surface = scene.built()?;
        let boxed = lossy::bounded(&scene, &surface, &OPTIONS, true)?.map(|boxed| (boxed.contacts, boxed.shape_error));
        let is_right = boxed.as_ref().is_some_and(|(contacts, error)| *contacts == surface.contacts && *error < 1e-3);
        Ok(require(is_right, || format!("{boxed:?}")))
    });
}

/// Boxes on a grid, turned any way and rounded as a binary STL file is, give the solid that the same cards give.
#[test]
fn shells_of_one_mesh_that_touch_and_overlap() {
    const UNIT: f64 = 0.37;
    tally(200, 0.0, |seed| {
        let mut generator = Generator::new(seed, 0.5, false);
        let turned = frame(Vec3::from_fn(|_| generator.random.f64() - 0.5));
        let axes = generator.pick(&[turned, [0, 1, 2].map(Vec3::axis)]);
        let mut boxes: Vec<Bounds> = Vec::new();
        for bounds in [(); 4].map(|()| generator.bounds()) {
            // A shell inside another is a cavity.
            let is_nested = boxes.iter().any(|other| [*other, bounds].contains(&other.union(&bounds)));
            boxes.extend((!is_nested).then_some(bounds));
        }
        let place = |point: Vec3| (0..3).fold(Vec3::ZERO, |sum, k| sum + axes[k] * (UNIT * point[k]));
        let shell = |bounds: &Bounds| halved(&facets::tests::cuboid(bounds.min.0, bounds.max.0, 1));
        let polygons: Vec<_> = boxes.iter().flat_map(shell).collect();
        let polygons = mapped(&polygons, |point| Vec3(place(point).0.map(|x| f64::from(x as f32))));
        let cards: Vec<_> = boxes.iter().map(|&bounds| (Shape::Box(bounds), PERFECT)).collect();
        let measures = |surface: Surface| [surface.volume(Fill::Metal), surface.area(|_| true)];
        let [volume, area] = measures(scene(&cards, &[]).audited());
        let found = measures(scene(&[(Shape::Mesh(loose(&polygons, 1e-7).into()), PERFECT)], &[]).built()?);
        let ratios = [found[0] / UNIT.powi(3) / volume, found[1] / UNIT.powi(2) / area];
        Ok(require(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 1e-4), || format!("{ratios:?} for {boxes:?}")))
    });
}
