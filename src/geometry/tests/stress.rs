//! Random unions, terminals and dielectrics, each checked by [`audit`].
//!
//! `OHMCAP_STRESS=7,100..200` runs other seeds than the usual few. A lone seed that fails shows its scene.

use super::audit::{Verdict, audit};
use super::elements::{exact_ball, second_order};
use super::generator::Generator;
use super::*;
use crate::diagnostic::ErrorKind;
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

#[track_caller]
fn assert_no_faults(faults: Vec<String>) {
    assert!(faults.is_empty(), "{} faults\n{}", faults.len(), faults.join("\n"));
}

fn stress(pitch: f64, curved: bool, usual: u64, make: fn(&mut Generator) -> Scene) {
    stress_with(pitch, curved, usual, make, |scene| Ok(audit(scene, &scene.built()?)));
}

/// `check` gives the refusal of a scene, or else the verdict on its surface.
fn stress_with(
    pitch: f64,
    curved: bool,
    usual: u64,
    make: fn(&mut Generator) -> Scene,
    check: impl Fn(&Scene) -> Result<Verdict>,
) {
    let seeds = seeds(usual);
    let (mut faults, mut built) = (Vec::new(), 0);
    for &seed in &seeds {
        let scene = make(&mut Generator::new(seed, pitch, curved));
        let fault = match check(&scene) {
            Ok(verdict) => verdict.map(|()| built += 1).err(),
            Err(error) => (error.kind != ErrorKind::Input).then(|| error.faults[0].message.clone()),
        };
        let shown = if seeds.len() == 1 { describe(&scene) } else { String::new() };
        faults.extend(fault.map(|fault| format!("seed {seed}: {fault}{shown}")));
    }
    assert_no_faults(faults);
    assert!(2 * built >= seeds.len() - 1, "only {built} were not refused");
}

#[test]
fn flat_faces_on_a_grid() {
    stress(0.5, false, 300, Generator::scene);
}

#[test]
fn flat_faces_in_general_position() {
    stress(0.0, false, 200, Generator::scene);
}

#[test]
fn curved_faces_on_a_grid() {
    stress(0.5, true, 100, Generator::scene);
}

#[test]
fn curved_faces_in_general_position() {
    stress(0.0, true, 60, Generator::scene);
}

#[test]
fn flat_faces_that_just_miss_the_grid() {
    stress(0.5, false, 200, Generator::sloppy_scene);
}

#[test]
fn curved_faces_that_just_miss_the_grid() {
    stress(0.5, true, 50, Generator::sloppy_scene);
}

#[test]
fn vias_pads_and_traces() {
    stress(0.0, true, 20, Generator::board);
}

#[test]
fn bond_wires() {
    stress(0.0, true, 20, Generator::bond);
}

#[test]
fn round_things_that_rest_on_each_other() {
    stress(0.0, true, 100, Generator::resting);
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
    stress_with(0.0, true, 5, Generator::scene, |scene| Ok(audit(scene, &meshed(scene, ball).built()?)));
}

fn audit_second_order(scene: &Scene) -> Result<Verdict> {
    let scene = meshed(scene, second_order);
    Ok(audit(&scene, &scene.built()?))
}

#[test]
fn second_order_elements_in_general_position() {
    stress_with(0.0, true, 8, Generator::scene, audit_second_order);
}

#[test]
fn second_order_elements_on_a_grid() {
    stress_with(0.5, true, 8, Generator::scene, audit_second_order);
}

/// The box that stands for a lossy half-space is ten thousand times the size of what stands on it.
#[test]
fn structures_on_a_lossy_half_space() {
    let fault = |seed: u64| {
        let mut generator = Generator::new(seed, 0.5, true);
        let mut scene = generator.pick(&[Generator::board, Generator::bond, Generator::scene])(&mut generator);
        scene = Scene { ground_plane: None, ..scene }.filled(Extent::Layer([f64::NEG_INFINITY, 0.0]), 11.9);
        scene.dielectrics.last_mut()?.material.sigma = 10.0;
        let surface = scene.built().ok()?;
        let fault = match lossy::bounded(&scene, &surface, &OPTIONS, true) {
            Ok(Some(boxed)) if boxed.contacts == surface.contacts && boxed.shape_error < 1e-3 => return None,
            Ok(boxed) => Ok(boxed.map(|boxed| (boxed.contacts, boxed.shape_error))),
            Err(error) => Err(error.faults[0].message.clone()),
        };
        Some(format!("seed {seed}: {fault:?}"))
    };
    assert_no_faults(seeds(20).into_iter().filter_map(fault).collect());
}

/// Boxes on a grid, turned any way and rounded as a binary STL file is, give the solid that the same cards give.
#[test]
fn shells_of_one_mesh_that_touch_and_overlap() {
    const UNIT: f64 = 0.37;
    let fault = |seed: u64| {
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
        let found = scene(&[(Shape::Mesh(loose(&polygons, 1e-7).into()), PERFECT)], &[]).built().map(measures);
        let ratios = found.map(|found| [found[0] / UNIT.powi(3) / volume, found[1] / UNIT.powi(2) / area]);
        let ratios = ratios.map_err(|error| error.faults[0].message.clone());
        let is_right = ratios.as_ref().is_ok_and(|ratios| ratios.iter().all(|ratio| (ratio - 1.0).abs() < 1e-4));
        (!is_right).then(|| format!("seed {seed}: {ratios:?} for {boxes:?}"))
    };
    assert_no_faults(seeds(200).into_iter().filter_map(fault).collect());
}
