//! Seeded damage to sound files gives a result or a fault, and never a panic.

use super::*;

const FIELDS: [&str; 10] = ["0", "-1", "2", "1e30", "1e-300", "nan", "4294967296", "-9223372036854775808", "é", ""];

/// Overwrites a byte, cuts the file short, or drops, repeats or replaces a line or a field.
fn damage(bytes: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let separator = if random.bool() { b'\n' } else { b' ' };
    let mut pieces: Vec<Vec<u8>> = bytes.split(|&byte| byte == separator).map(<[u8]>::to_vec).collect();
    let (at, other) = (random.usize(..pieces.len()), random.usize(..pieces.len()));
    match (random.u8(..6), pieces[at].len()) {
        (0, length @ 1..) => pieces[at][random.usize(..length)] = random.u8(..),
        (1, _) => pieces.truncate(at),
        (2, _) => _ = pieces.remove(at),
        (3, _) => pieces.insert(at, pieces[other].clone()),
        _ => pieces[at] = FIELDS[random.usize(..FIELDS.len())].into(),
    }
    pieces.join(&separator)
}

pub fn survives_damage(sample: &[u8], rounds: usize) {
    let (mut random, mut refused) = (fastrand::Rng::with_seed(7), 0);
    for _ in 0..rounds {
        let bytes = (0..random.usize(1..4)).fold(sample.to_vec(), |bytes, _| damage(&bytes, &mut random));
        match bare(Path::new("no-folder/input.stl"), &bytes, 1.0) {
            Ok(imported) => {
                let scene = imported.unwrap_or_default().scene;
                for part in scene.conductors.iter().flat_map(|conductor| &conductor.parts) {
                    let Shape::Mesh(facets) = &part.shape else { panic!("a file gives only meshes") };
                    let vertices = polyhedron(facets, &scene, false, 1e-2).unwrap_or_default().polyhedron.vertices;
                    assert!(vertices.iter().all(|point| point.norm().is_finite()));
                }
            }
            Err(error) => {
                assert!(error.to_string().contains("no-folder/input"), "{error}");
                refused += 1;
            }
        }
    }
    assert!(refused > 0 && refused < rounds);
}

#[test]
fn damaged_files_never_panic() {
    let coated = format!("C a 2 0 0 0\nD a 1 2 0 0 1 0.5 0.5 1.5 -\nFile a\n*\n{}", panels("c", &cube(1)));
    let planar =
        "* 2D\nS a 0 1 1 1\nS b 0 2 1 2\nD d 1 2 0 0 0.2 0.2 -\nFile d\n*\nS d 0 0 1 0\nS d 1 0 0 1\nS d 0 1 0 0\n";
    for sample in text_samples().into_iter().chain([coated, planar.into()]) {
        survives_damage(sample.as_bytes(), 1500);
    }
    survives_damage(&binary_stl(&cube(1)), 1500);
}
