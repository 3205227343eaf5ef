//! The engine against closed forms and invariances. `tests/it/walks.rs` holds it against boundary elements.

use std::f64::consts::PI;

use super::*;
use crate::diagnostic::Place;
use crate::geometry::scene::{Conductor, Dielectric, Extent, Material, Part, Scene, Selection, Shape, Terminal};
use crate::geometry::{Bounds, Vec3};

fn cuboid([x0, y0, z0, x1, y1, z1]: [f64; 6]) -> Shape {
    Shape::Box(Bounds { min: Vec3::new(x0, y0, z0), max: Vec3::new(x1, y1, z1) })
}

/// The same box, turned about the z axis.
fn turned([x0, y0, z0, x1, y1, z1]: [f64; 6], angle: f64) -> Shape {
    let (sin, cos) = angle.sin_cos();
    let corners = [[x0, y0], [x1, y0], [x1, y1], [x0, y1]];
    Shape::Prism { z: [z0, z1], outline: corners.map(|[x, y]| [cos * x - sin * y, sin * x + cos * y]).into() }
}

/// Each conductor is a list of shapes, on a net of its own.
fn scene(conductors: Vec<Vec<Shape>>, dielectrics: Vec<(Extent, f64)>, ground_plane: Option<f64>) -> Scene {
    let place = Place::default;
    let conductor = |(k, shapes): (usize, Vec<Shape>)| {
        let part = |shape| Part { shape, material: Material { sigma: f64::INFINITY, epsr: 1.0 }, place: place() };
        let terminal = Terminal { node: k + 1, name: k.to_string(), selection: Selection::Whole, place: place() };
        Conductor { name: k.to_string(), parts: shapes.into_iter().map(part).collect(), terminals: vec![terminal] }
    };
    let dielectric = |(extent, epsr)| Dielectric {
        name: String::new(),
        extent,
        material: Material { sigma: 0.0, epsr },
        place: place(),
    };
    Scene {
        conductors: conductors.into_iter().enumerate().map(conductor).collect(),
        dielectrics: dielectrics.into_iter().map(dielectric).collect(),
        ground_plane: ground_plane.map(|z| (z, place())),
        ..Scene::default()
    }
}

/// For the first net.
fn solved(scene: &Scene, floating: &[usize], tolerance: f64, instructions: InstructionSet) -> Result<Solution> {
    solved_for(&[0], scene, floating, tolerance, instructions)
}

fn solved_for(
    nets: &[Net],
    scene: &Scene,
    floating: &[usize],
    tolerance: f64,
    instructions: InstructionSet,
) -> Result<Solution> {
    let net = |k: usize| NetOfDeck { name: k.to_string(), floats: floating.contains(&k) };
    let count = scene.conductors.len();
    let solids = SolidList::new(scene, (0..count).map(net).collect(), &(0..count as Net).collect::<Vec<_>>())?;
    let request = Request {
        nets,
        tolerance,
        measure: Measure::Total,
        seed: 0,
        sites: None,
        max_memory: 1 << 30,
        monitor: &|_| true,
        ledger: &(),
    };
    solve_with(&Structure::new(&solids), &request, instructions)
}

/// Of the first net, over ε₀.
fn total(scene: &Scene, floating: &[usize], tolerance: f64) -> f64 {
    let solution = solved(scene, floating, tolerance, InstructionSet::best()).unwrap();
    assert!(solution.error() <= tolerance);
    solution.capacitances.iter().map(|entry| entry.1).sum::<f64>() / VACUUM_PERMITTIVITY
}

#[track_caller]
fn assert_close(got: f64, want: f64, relative: f64) {
    assert!((got / want - 1.0).abs() <= relative, "{got} is not within {relative} of {want}");
}

const UNIT: [f64; 6] = [0.0, 0.0, 0.0, 1.0, 1.0, 1.0];
/// Over 4πε₀ and the side.
const CUBE: f64 = 0.660_678_15;
const SQUARE_PLATE: f64 = 0.366_788;

#[test]
fn a_cube_and_a_plate_have_their_known_capacitances_however_they_are_cut_or_turned() {
    let overlapping = [[0.0, 0.0, 0.0, 0.6, 1.0, 1.0], [0.3, 0.0, 0.0, 1.0, 1.0, 0.5], [0.6, 0.0, 0.5, 1.0, 1.0, 1.0]];
    let plate = [0.0, 0.0, 0.0, 1.0, 1.0, 0.0];
    for (shapes, exact, tolerance) in [
        (vec![cuboid(UNIT)], CUBE, 0.02),
        (overlapping.map(cuboid).into(), CUBE, 0.03),
        (vec![turned(UNIT, 0.4)], CUBE, 0.04),
        (vec![cuboid(plate)], SQUARE_PLATE, 0.03),
        (vec![cuboid([0.0, 0.0, 0.0, 0.0, 1.0, 1.0])], SQUARE_PLATE, 0.03),
    ] {
        assert_close(total(&scene(vec![shapes], vec![], None), &[], tolerance), 4.0 * PI * exact, tolerance);
    }
}

/// The field is that of a uniform medium, since no flux crosses a plane of symmetry.
#[test]
fn a_cube_in_half_spaces_and_quadrants_sees_their_mean_permittivity() {
    let (far, cube) = (2e2, || vec![vec![cuboid([-0.5, -0.5, -0.5, 0.5, 0.5, 0.5])]]);
    let half = scene(cube(), vec![(Extent::Layer([f64::NEG_INFINITY, 0.0]), 11.0)], None);
    assert_close(total(&half, &[], 0.03), 4.0 * PI * CUBE * 6.0, 0.03);
    let quadrant = scene(cube(), vec![(Extent::Body(cuboid([0.0, -far, 0.0, far, far, far])), 9.0)], None);
    assert_close(total(&quadrant, &[], 0.05), 4.0 * PI * CUBE * 3.0, 0.05);
}

#[test]
fn a_wide_plate_sees_layers_and_bodies_in_series() {
    let side = 1e4;
    let body = Extent::Body(cuboid([-1.0, -1.0, 0.5, side + 1.0, side + 1.0, 0.9]));
    let dielectrics = vec![(Extent::Layer([0.0, 0.3]), 4.0), (body, 7.0), (Extent::Layer([0.6, 0.61]), 1.5)];
    let plate = scene(vec![vec![cuboid([0.0, 0.0, 1.0, side, side, 2.0])]], dielectrics, Some(0.0));
    let thickness = 0.3 / 4.0 + 0.2 + 0.39 / 7.0 + 0.01 / 1.5 + 0.1;
    assert_close(total(&plate, &[], 0.04), side * side / thickness, 0.04);
}

#[test]
fn a_floating_plate_shorts_out_its_own_thickness() {
    let plate = |z0, z1| vec![cuboid([0.0, 0.0, z0, 2e3, 2e3, z1])];
    let plates = scene(vec![plate(1.0, 1.5), plate(0.3, 0.7)], vec![(Extent::Layer([0.0, 0.5]), 3.0)], Some(0.0));
    assert_close(total(&plates, &[1], 0.03), 4e6 / (0.3 + 0.3 / 3.0), 0.035);
}

fn coated_pair(shape: impl Fn([f64; 6]) -> Shape) -> Scene {
    let wire = |y: f64| vec![shape([0.0, y, 0.5, 1.0, y + 0.2, 0.8])];
    let coat = |y: f64| (Extent::Body(shape([-0.08, y - 0.08, 0.5, 1.08, y + 0.28, 0.9])), 7.0);
    let layers = [(Extent::Layer([0.0, 0.5]), 4.0), (Extent::Layer([0.5, 0.6]), 2.0)];
    scene(vec![wire(0.0), wire(0.4)], layers.into_iter().chain([coat(0.0), coat(0.4)]).collect(), Some(0.0))
}

/// Boxes are walked through domains, and turned ones by clearances, which share only their tables.
#[test]
fn turning_coated_wires_changes_nothing() {
    let [straight, slanted] = [coated_pair(cuboid), coated_pair(|corners| turned(corners, 0.6))];
    assert_close(total(&slanted, &[], 0.05), total(&straight, &[], 0.02), 0.054);
}

#[test]
fn every_instruction_set_and_number_of_threads_gives_the_same_bits() {
    let scene = coated_pair(cuboid);
    let on = |threads, instructions| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| solved(&scene, &[], 0.06, instructions).unwrap().capacitances)
    };
    let first = on(1, InstructionSet::best());
    for instructions in InstructionSet::available() {
        assert_eq!(on(3, instructions), first, "{instructions:?}");
    }
}

/// The wires are so long that twenty fill a group. A net that is walked alone has no use for groups or shares.
#[test]
fn nets_in_several_groups_agree_with_one_alone_and_on_any_threads() {
    let (count, tolerance) = (45, 0.1);
    let wire = |k: u32| vec![cuboid([0.0, f64::from(2 * k), 1.0, 2e4, f64::from(2 * k + 1), 2.0])];
    let (bus, nets) = (scene((0..count).map(wire).collect(), vec![], Some(0.0)), (0..count).collect::<Vec<_>>());
    let on = |threads, nets: &[Net], tolerance| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| solved_for(nets, &bus, &[], tolerance, InstructionSet::best()).unwrap())
    };
    let (all, alone) = (on(1, &nets, tolerance), on(1, &[22], 0.02));
    assert!(all.error() <= tolerance && all.nets.len() == nets.len());
    assert_eq!(all.capacitances, on(3, &nets, tolerance).capacitances);
    let total = |solution: &Solution, net: Net| -> f64 {
        solution.capacitances.iter().filter(|entry| entry.0.contains(&net)).map(|entry| entry.1).sum()
    };
    (2..count - 2).for_each(|net| assert_close(total(&all, net), total(&alone, 22), tolerance + 0.02));
}

#[test]
fn nets_that_touch_are_named() {
    for (other, ground_plane, words) in [(1.0, None, "`0` touches `1`"), (1.5, Some(0.0), "`0` touches the ground")] {
        let scene =
            scene(vec![vec![cuboid(UNIT)], vec![cuboid([other, 0.0, 0.0, 2.0, 1.0, 1.0])]], vec![], ground_plane);
        let error = solved(&scene, &[], 0.1, InstructionSet::best()).unwrap_err();
        assert!(error.faults()[0].message().contains(words), "{error}");
    }
}
