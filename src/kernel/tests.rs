//! The methods against each other, against closed forms and against Green's identities.

use std::f64::consts::PI;

use super::*;
use crate::geometry::PatchMap;

fn panel(map: PatchMap, families: [Family; 2], degree: u8) -> Panel {
    let modes = (0..=degree).flat_map(|i| (0..=degree).map(move |j| [i, j])).collect();
    Panel::new(map, families, modes, 0)
}

fn rectangle(corner: [f64; 3], u: [f64; 3], v: [f64; 3]) -> PatchMap {
    let (c, u, v) = (Vec3(corner), Vec3(u), Vec3(v));
    PatchMap::bilinear([c, c + u, c + u + v, c + v])
}

fn block(accuracy: f64, set: InstructionSet, layer: Layer, a: &Panel, b: &Panel) -> Vec<f64> {
    let mut integrals = Integrals::new(Arc::new(Green::free_space()), accuracy, accuracy);
    integrals.instructions = set;
    integrals.prepare([a, b].into_iter(), 1e-4);
    integrals.worker().block(layer, a, b).to_vec()
}

fn difference(a: &[f64], b: &[f64]) -> f64 {
    assert!(a.iter().chain(b).all(|x| x.is_finite()));
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

/// The same map in a frame that follows no axis, so that it takes the general method.
fn turned(map: &PatchMap) -> PatchMap {
    let x = Vec3::new(2.0, -1.0, 2.0) / 3.0;
    let y = Vec3::new(2.0, 2.0, -1.0) / 3.0;
    map.transformed(|p| x * p[0] + y * p[1] + x.cross(y) * p[2], Vec3::ZERO)
}

fn awkward_pairs() -> Vec<(&'static str, PatchMap, PatchMap)> {
    let square = || rectangle([0.0; 3], [0.3, 0.0, 0.0], [0.0, 0.3, 0.0]);
    let strip = || rectangle([0.0; 3], [0.0, 1e-3, 0.0], [0.5, 0.0, 0.0]);
    vec![
        ("itself", square(), square()),
        ("a strip on itself", strip(), strip()),
        ("beside", square(), rectangle([0.3, 0.1, 0.0], [0.1, 0.0, 0.0], [0.0, 0.4, 0.0])),
        ("round an edge", square(), rectangle([0.0; 3], [0.0, 0.0, 0.2], [0.3, 0.0, 0.0])),
        ("a foil's rim", square(), rectangle([0.3, 0.0, 0.0], [-0.3, 0.0, 0.0], [0.0, 0.0, 1e-4])),
        ("from a foil's rim", rectangle([0.3, 0.0, 0.0], [-0.3, 0.0, 0.0], [0.0, 0.0, 1e-4]), square()),
        ("a narrow gap", square(), rectangle([0.0, 0.0, 1e-4], [0.0, 0.3, 0.0], [0.3, 0.0, 0.0])),
        ("an offset gap", square(), rectangle([0.1, 0.2, 1e-3], [0.3, 0.0, 0.0], [0.0, -0.15, 0.0])),
        ("a corner", square(), rectangle([0.3, 0.3, 0.0], [0.0, 0.1, 0.0], [0.0, 0.0, 0.1])),
        ("crossing", strip(), rectangle([0.2, -0.2, 2e-3], [1e-3, 0.0, 0.0], [0.0, 0.5, 0.0])),
        ("near", square(), rectangle([0.1, 0.0, 0.1], [0.3, 0.0, 0.0], [0.0, 0.2, 0.0])),
        ("apart", square(), rectangle([0.6, 0.1, 0.2], [0.0, 0.2, 0.0], [0.0, 0.0, 0.2])),
    ]
}

#[test]
fn a_square_has_its_known_self_energy() {
    let square = panel(rectangle([0.0; 3], [0.5, 0.0, 0.0], [0.0, 0.5, 0.0]), [Family::LEGENDRE; 2], 0);
    let exact = (4.0 * 1.0_f64.asinh() - 4.0 / 3.0 * (2.0_f64.sqrt() - 1.0)) / (4.0 * PI * 0.5);
    let found = block(1e-10, InstructionSet::best(), Layer::Single, &square, &square)[0];
    assert!((found / exact - 1.0).abs() < 1e-9, "{found} against {exact}");
}

#[test]
fn the_separable_and_the_general_method_agree() {
    let plain = [Family::LEGENDRE; 2];
    let singular = [Family([End::Edge, End::Rim]), Family([End::Plain, End::Edge])];
    let (best, mut faults) = (InstructionSet::best(), Vec::new());
    for (name, a, b) in awkward_pairs() {
        let single =
            [[plain, plain], [singular, plain], [singular, singular]].map(|families| (Layer::Single, families));
        for (layer, families) in
            single.into_iter().chain([[plain, plain], [singular, plain]].map(|f| (Layer::Double, f)))
        {
            for (accuracy, degree) in [(1e-4, 1), (1e-6, 2), (1e-8, 4)] {
                // With a rim on both panels the sum of Gaussians, which is the reference, falls short of the last.
                if accuracy < 1e-7 && families[1] == singular {
                    continue;
                }
                let aligned = [panel(a.clone(), families[0], degree), panel(b.clone(), families[1], degree)];
                let general = [panel(turned(&a), families[0], degree), panel(turned(&b), families[1], degree)];
                let exact = block(1e-11, best, layer, &aligned[0], &aligned[1]);
                let own = |panel: &Panel| block(1e-4, best, Layer::Single, panel, panel)[0];
                let scale = if layer == Layer::Single { (own(&aligned[0]) * own(&aligned[1])).sqrt() } else { 1.0 };
                let errors = [aligned, general]
                    .map(|[a, b]| difference(&block(accuracy, best, layer, &a, &b), &exact) / (scale * accuracy));
                if errors.iter().any(|&error| error >= 5.0) {
                    faults.push(format!("{name}, {layer:?}, {families:?}, {accuracy:e}: {errors:.1?}"));
                }
            }
        }
    }
    assert!(faults.is_empty(), "errors in units of the accuracy:\n{}", faults.join("\n"));
}

/// Skewed, tapered and triangular panels that touch, or that face each other across a thin gap.
fn slanted_pairs() -> Vec<(&'static str, PatchMap, PatchMap)> {
    let quad = |corners: [[f64; 3]; 4]| PatchMap::bilinear(corners.map(|corner| Vec3(corner) * 0.1));
    let flat = |corners: [[f64; 2]; 4], z: f64| quad(corners.map(|[x, y]| [x, y, z]));
    let mitre = |z: f64| flat([[0.0, 0.0], [3.0, 0.0], [2.6, 1.0], [0.4, 1.0]], z);
    let triangle = || flat([[0.0, 0.0], [1.0, 0.0], [0.4, 0.9], [0.4, 0.9]], 0.0);
    let apex = [0.4, 0.9, 0.0];
    vec![
        ("a trapezoid on itself", mitre(0.0), mitre(0.0)),
        ("a film's two sides", mitre(0.0), mitre(1e-3)),
        ("a bend", mitre(0.0), flat([[3.0, 0.0], [4.4, 1.4], [3.7, 2.1], [2.6, 1.0]], 0.0)),
        ("part of a wall", mitre(0.0), quad([[1.0, 0.0, 0.0], [3.0, 0.0, 0.0], [3.0, -0.1, 0.2], [1.0, -0.1, 0.2]])),
        ("a corner", mitre(0.0), quad([[3.0, 0.0, 0.0], [4.4, 1.4, 0.0], [4.4, 1.4, 0.2], [3.0, 0.0, 0.2]])),
        ("a triangle on itself", triangle(), triangle()),
        ("triangles side by side", triangle(), quad([[1.0, 0.0, 0.0], [1.4, 0.8, 0.3], apex, apex])),
        ("two apexes", triangle(), quad([[1.4, 1.0, 0.3], [0.9, 1.8, 0.3], apex, apex])),
        ("an apex at a corner", quad([apex, [1.4, 1.0, 0.3], [1.4, 1.8, 0.4], [0.4, 1.8, 0.1]]), triangle()),
    ]
}

#[test]
fn the_paired_and_the_swept_rules_agree() {
    let weighted = [Family([End::Edge, End::Edge]), Family([End::Rim, End::Apex])];
    let integrals = |accuracy: f64| Integrals::new(Arc::new(Green::free_space()), accuracy, accuracy);
    let (mut paired, mut faults) = (paired::Paired::default(), Vec::new());
    for (name, a, b) in slanted_pairs() {
        for (layer, families) in [(Layer::Single, weighted), (Layer::Double, [Family::LEGENDRE; 2])] {
            let shape = |map: &PatchMap| panel::Shape {
                map: map.clone(),
                families,
                degree: [2; 2],
                half_lengths: map.half_lengths(),
            };
            let shapes = [shape(&a), shape(&b)];
            let swept = near::integrate(&integrals(1e-8), layer, &shapes);
            for accuracy in [1e-4, 1e-6] {
                let (shared, scratch) = (&integrals(accuracy), &mut Vec::new());
                assert!(paired.plan(shared, layer, &shapes).is_some(), "{name}");
                let (found, scale) = match layer {
                    Layer::Single => (paired.integrate(shared, scratch, &pointwise::Monopole, &shapes), swept[0]),
                    Layer::Double => (paired.integrate(shared, scratch, &pointwise::Dipole, &shapes), 1.0),
                };
                let error = difference(&found, &swept) / (scale * accuracy);
                faults.extend((error >= 5.0).then(|| format!("{name}, {layer:?}, {accuracy:e}: {error:.1}")));
            }
        }
    }
    assert!(faults.is_empty(), "errors in units of the accuracy:\n{}", faults.join("\n"));
}

/// The same map with its parameters reversed and exchanged, as the bits of `way` say.
fn reoriented(map: &PatchMap, way: usize) -> PatchMap {
    let part = map.part([0, 1].map(|k| if way >> k & 1 == 1 { [1.0, -1.0] } else { [-1.0, 1.0] }), 1e-14);
    if way & 4 == 0 { part } else { part.transposed() }
}

#[test]
fn a_block_from_a_congruent_pair_is_the_pair_s_own() {
    let integrals = Integrals::new(Arc::new(Green::free_space()), 1e-5, 1e-5);
    let families = [Family([End::Edge, End::Plain]), Family::LEGENDRE];
    let mirrored =
        |map: &PatchMap| turned(&map.transformed(|p| Vec3::new(-p[0], p[1], p[2]), Vec3::new(0.1, 0.2, 0.0)));
    for (name, a, b) in slanted_pairs().into_iter().take(5) {
        for way in 0..8 {
            let maps = [reoriented(&a, way), reoriented(&b, 3 * way % 8)];
            let maps = if way % 3 == 0 { maps.each_ref().map(mirrored) } else { maps };
            for (layer, families) in
                [(Layer::Single, [families; 2]), (Layer::Double, [families, [Family::LEGENDRE; 2]])]
            {
                let [test, source] = [0, 1].map(|k| panel(maps[k].clone(), families[k], 1));
                let shapes = [&test, &source].map(|p| panel::Shape {
                    map: p.map.clone(),
                    families: p.families,
                    degree: p.degree,
                    half_lengths: p.half_lengths,
                });
                let error = difference(
                    integrals.worker().block(layer, &test, &source),
                    &near::integrate(&integrals, layer, &shapes),
                );
                assert!(error < 2e-4, "{name}, {way}, {layer:?}: {error:e}");
            }
        }
    }
}

#[test]
fn many_images_at_once_agree_with_the_separable_method() {
    let image = |k: i32| Image {
        weight: (-0.6_f64).powi(k),
        mirrored: k % 2 == 1,
        shift: f64::from(k % 4 / 2 * 2 - 1) * (0.4 + 0.003 * f64::from(k * k)),
    };
    let shallow = (1..5).map(|k| Image { weight: 0.5_f64.powi(k), mirrored: true, shift: -0.004 * f64::from(k - 1) });
    let images: Vec<Image> = [Image::DIRECT].into_iter().chain(shallow).chain((1..12).map(image)).collect();
    let about_z = |map: &PatchMap| {
        map.transformed(|p| Vec3::new(0.8 * p[0] - 0.6 * p[1], 0.6 * p[0] + 0.8 * p[1], p[2]), Vec3::ZERO)
    };
    let families = [Family([End::Edge, End::Plain]), Family([End::Edge; 2])];
    let block = |accuracy: f64, maps: [PatchMap; 2]| {
        let [a, b] = maps.map(|map| panel(map, families, 2));
        let mut integrals = Integrals::new(Arc::new(Green::new(1, |_, _| images.clone())), accuracy, accuracy);
        integrals.prepare([&a, &b].into_iter(), 1e-4);
        integrals.worker().block(Layer::Single, &a, &b).to_vec()
    };
    for (name, a, b) in awkward_pairs() {
        let exact = block(1e-10, [a.clone(), b.clone()]);
        let scale = [&a, &b].map(|map| block(1e-4, [map.clone(), map.clone()])[0]).iter().product::<f64>().sqrt();
        // The first is in single precision, and the second in double.
        for accuracy in [1e-5, 5e-8] {
            let error = difference(&block(accuracy, [about_z(&a), about_z(&b)]), &exact) / (scale * accuracy);
            assert!(error < 5.0, "{name}, {accuracy:e}: {error:.1}");
        }
    }
}

#[test]
fn every_instruction_set_agrees_with_the_portable_one() {
    let sets = InstructionSet::available();
    let arc = sphere(0.2).swap_remove(0);
    for (_, a, b) in awkward_pairs() {
        for (a, b) in [(turned(&a), turned(&b)), (a.clone(), arc.clone()), (a, b)] {
            let [a, b] = [a, b].map(|map| panel(map, [Family::LEGENDRE; 2], 1));
            for layer in [Layer::Single, Layer::Double] {
                let portable = block(1e-4, sets[sets.len() - 1], layer, &a, &b);
                for &set in &sets {
                    assert!(difference(&block(1e-4, set, layer, &a, &b), &portable) < 1e-5, "{set:?}");
                }
            }
        }
    }
}

/// A sphere about (0, 0, −1.5 r), as six patches with outward normals.
fn sphere(radius: f64) -> Vec<PatchMap> {
    let face = |k: usize| {
        let (normal, sign) = (k % 3, if k < 3 { 1.0 } else { -1.0 });
        let point = move |u: f64, v: f64| {
            let [u, v] = [u * sign, v].map(|t| (t * PI / 4.0).tan());
            (Vec3::axis(normal) * sign + Vec3::axis((normal + 1) % 3) * u + Vec3::axis((normal + 2) % 3) * v).unit()
        };
        PatchMap::fit(|u, v| (point(u, v) - Vec3::axis(2) * 1.5) * radius, 1e-8).unwrap()
    };
    (0..6).map(face).collect()
}

#[test]
fn the_double_layer_of_a_closed_surface_is_minus_one_half() {
    let [a, b, c, d] = [[0.0; 3], [0.5, 0.0, 0.0], [0.3, 0.05, 0.0], [0.1, 0.1, 0.2]].map(Vec3);
    let sliver = [[a, c, b], [a, b, d], [b, c, d], [c, a, d]].map(|[p, q, r]| PatchMap::bilinear([p, q, r, r]));
    for surface in [sphere(0.3), sliver.to_vec()] {
        let panels: Vec<Panel> = surface.into_iter().map(|map| panel(map, [Family::LEGENDRE; 2], 2)).collect();
        for accuracy in [1e-4, 1e-6] {
            for test in &panels[..4] {
                let blocks: Vec<Vec<f64>> = panels
                    .iter()
                    .map(|source| block(accuracy, InstructionSet::best(), Layer::Double, test, source))
                    .collect();
                let sums: Vec<f64> = (0..9).map(|mode| blocks.iter().map(|block| block[9 * mode]).sum()).collect();
                let error = difference(&sums, &[-0.5, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
                assert!(error < 5.0 * accuracy, "{error:e}");
            }
        }
    }
}
