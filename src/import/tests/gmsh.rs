//! Meshes that real Gmsh makes.

use std::process::Command;

use super::*;
use crate::diagnostic::Place;
use crate::geometry::facets::Facets;
use crate::import::MeshFile;

/// Meshes a script in three dimensions, and saves the result once after each of `settings`.
fn meshed(script: &str, settings: &[&str]) -> Vec<Vec<u8>> {
    let folder = tempfile::tempdir().unwrap();
    let saves: String =
        settings.iter().enumerate().map(|(k, setting)| format!("{setting}\nSave \"{k}.msh\";\n")).collect();
    std::fs::write(folder.path().join("a.geo"), format!("{script}\nMesh 3;\n{saves}")).unwrap();
    let output = Command::new("gmsh").args(["a.geo", "-parse_and_exit"]).current_dir(&folder).output();
    let output = output.expect("Gmsh is installed; scripts/test installs it");
    let saved = |k| std::fs::read(folder.path().join(format!("{k}.msh"))).unwrap_or_else(|_| panic!("{output:?}"));
    (0..settings.len()).map(saved).collect()
}

fn shape(bytes: &[u8], group: Option<&str>) -> Result<Facets> {
    MeshFile::parse(Path::new("a.msh"), bytes)?.unwrap().shape(group, 1.0, &Place::default())
}

const ENCODINGS: [&str; 4] =
    ["Mesh.MshFileVersion = 2.2;", "Mesh.Binary = 1;", "Mesh.MshFileVersion = 4.1;", "Mesh.Binary = 0;"];

#[test]
fn every_version_and_encoding_gives_the_same_groups() {
    let script = r#"SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = 0.7;
        Box(1) = {0, 0, 0, 2, 1, 1}; Box(2) = {3, 0, 0, 1, 1, 1};
        Physical Volume("bar", 1) = {1}; Physical Volume(2) = {2};
        Physical Surface("left end", 3) = {1}; Physical Surface("ends", 4) = {1, 2}; Physical Curve(9) = {1};"#;
    let more = ["Mesh.SaveParametric = 1;", "Mesh.SaveAll = 1;", "SetOrder 2;", "PartitionMesh 3;"];
    let shares = ["Mesh.PartitionOldStyleMsh2 = 0; Mesh.SaveAll = 0; PartitionMesh 4;", ENCODINGS[0]];
    let files = meshed(script, &[&ENCODINGS[..], &more, &shares].concat());
    for bytes in &files {
        assert_eq!(outline(&read(bytes).unwrap()), "bar 6/2, 2 6/1, in 1");
        let bar = shape(bytes, Some("1")).unwrap();
        let area = |name: &str| {
            let members = bar.facets.iter().filter(|facet| facet.groups.iter().any(|&group| bar.groups[group] == name));
            members.map(|facet| crate::geometry::facets::Measure::of(&bar.vertices, &facet.corners).area()).sum::<f64>()
        };
        assert!([area("left end") - 1.0, area("3") - 1.0, area("ends") - 2.0].iter().all(|error| error.abs() < 1e-12));
    }
    files[1..3].iter().for_each(|bytes| super::damaged::survives_damage(bytes, 200));
}

/// The volume that curved facets enclose, by the midpoint rule, and how far they stray from `distance` = 0.
fn curved_volume(facets: &Facets, distance: impl Fn(Vec3) -> f64) -> (f64, f64) {
    const STEPS: usize = 24;
    let whole = polyhedron(facets, &Scene::default(), false, 1e-3).unwrap().polyhedron;
    assert_closed(&whole);
    let (mut volume, mut stray) = (0.0, 0.0_f64);
    let at = |k: usize| (2 * k + 1) as f64 / STEPS as f64 - 1.0;
    for face in &whole.faces {
        let Some(map) = &face.curved else {
            let measures =
                face.loops.iter().map(|corners| crate::geometry::facets::Measure::of(&whole.vertices, corners));
            volume += measures.map(|measure| measure.vector.dot(measure.centre) / 3.0).sum::<f64>();
            continue;
        };
        for (&corner, (u, v)) in face.loops[0].iter().zip([(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)]) {
            assert!((map.point(u, v) - whole.vertices[corner]).norm() < 1e-9);
        }
        for [point, along_u, along_v] in (0..STEPS * STEPS).map(|k| map.frame(at(k / STEPS), at(k % STEPS))) {
            volume += point.dot(along_u.cross(along_v)) * 4.0 / (3 * STEPS * STEPS) as f64;
            stray = stray.max(distance(point).abs());
        }
    }
    (volume, stray)
}

#[test]
fn curved_triangles_and_the_faces_of_tetrahedra_follow_a_sphere() {
    let script = r#"SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = 0.5; Sphere(1) = {0, 0, 0, 1};
        Physical Volume("ball") = {1}; Physical Surface("skin") = {-1};"#;
    let files = meshed(script, &["SetOrder 2;", "SetOrder 3;", "SetOrder 4;", "SetOrder 6;"]);
    for (bytes, most) in files.iter().zip([3e-3, 5e-4, 1e-4, 2e-5]) {
        for group in ["ball", "skin"] {
            let (volume, stray) = curved_volume(&shape(bytes, Some(group)).unwrap(), |point| point.norm() - 1.0);
            assert!(stray < most && (volume / 4.188_790_2 - 1.0).abs() < 2e-3, "{group}: {volume}, {stray:e}");
        }
    }
}

#[test]
fn the_faces_of_hexahedra_and_prisms_follow_a_torus() {
    for recombine in ["", "Recombine Surface{1};"] {
        let script = format!(
            "Point(1) = {{1, 0, 0}}; Point(2) = {{2, 0, 0}}; Point(3) = {{2, 1, 0}}; Point(4) = {{1, 1, 0}};
            Line(1) = {{1, 2}}; Line(2) = {{2, 3}}; Line(3) = {{3, 4}}; Line(4) = {{4, 1}};
            Curve Loop(1) = {{1:4}}; Plane Surface(1) = {{1}};
            Transfinite Curve{{1:4}} = 3; Transfinite Surface{{1}}; {recombine}
            Extrude {{{{0, 1, 0}}, {{0, 0, 0}}, Pi / 2}} {{ Surface{{1}}; Layers{{5}}; Recombine; }}
            Physical Volume(1) = {{1}};"
        );
        let orders = ["SetOrder 2;", "SetOrder 4;", "Mesh.SecondOrderIncomplete = 1; SetOrder 2;"];
        for bytes in orders.into_iter().flat_map(|order| meshed(&script, &[order])) {
            let wall = |point: Vec3| ((point[0].hypot(point[2]) - 1.5).abs() - 0.5).max((point[1] - 0.5).abs() - 0.5);
            let (volume, stray) = curved_volume(&shape(&bytes, None).unwrap(), wall);
            assert!(stray < 2e-3 && (volume / 2.356_194_5 - 1.0).abs() < 1e-3, "{recombine}: {volume}, {stray:e}");
        }
    }
}

#[test]
fn closed_surfaces_round_a_meshed_space_are_the_conductors() {
    let script = r#"SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 3, 3, 3}; Box(2) = {1, 1, 1, 1, 1, 1};
        BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
        inner() = Surface In BoundingBox{0.5, 0.5, 0.5, 2.5, 2.5, 2.5}; outer() = Surface{:}; outer() -= inner();
        Physical Surface("core", 1) = inner(); Physical Surface("can", 2) = outer(); Physical Volume("air", 1) = {3};"#;
    let files = meshed(script, &["", "Mesh.MshFileVersion = 4.0;"]);
    assert_eq!(outline(&read(&files[0]).unwrap()), "core 6/1, can 6/0, in 1");
    assert!(shape(&files[0], Some("1")).unwrap_err().to_string().contains("both a surface and a volume"));
    assert!(fault(&files[1]).contains("2.2 or 4.1"));
}

#[test]
fn a_mesh_of_the_air_gives_the_bodies_in_it_or_says_what_was_assumed() {
    let boxes = r#"SetFactory("OpenCASCADE"); Mesh.MeshSizeMin = 3;
        Box(1) = {-3, -2, -2, 8, 5, 5}; Box(2) = {0, 0, 0, 1, 1, 1}; Box(3) = {2, 0, 0, 1, 1, 2};"#;
    let cut = |tools: &str| format!("BooleanDifference(4) = {{Volume{{1}}; Delete;}}{{Volume{{{tools}}}; Delete;}};");
    let (both, one) = (cut("2, 3"), cut("2") + "Recursive Delete {Volume{3};}");
    let filled = "BooleanFragments{Volume{1}; Delete;}{Volume{2, 3}; Delete;}";
    let tagged =
        r#"Physical Volume("Air") = {4}; Physical Surface("a") = Surface In BoundingBox{-1, -1, -1, 1.5, 2, 2};"#;
    let named = r#"Physical Volume("air") = {4}; Physical Volume("p") = {2}; Physical Volume("q") = {3};"#;
    for (script, groups, want, warning) in [
        (&*both, "", "body1 6/1, body2 6/2, in 1", "2 cavities is taken for the space"),
        (&both, r#"Physical Volume("copper") = {4};"#, "copper 18/197, in 1", "one solid conductor with 2 cavities"),
        (&one, "", "body1 12/199, in 1", "one solid conductor with a cavity"),
        (&one, tagged, "a 6/1, in 1", "`Air` is taken for the space"),
        (filled, "", "body1 6/200, in 1", "inside another"),
        (filled, named, "p 6/1, q 6/2, in 1", "`air` is taken for the space"),
    ] {
        let imported = read(&meshed(&format!("{boxes}{script}{groups}"), &[""])[0]).unwrap();
        assert_eq!(outline(&imported), want);
        assert!(matches!(&imported.warnings[..], [only] if only.message.contains(warning)), "{:?}", imported.warnings);
    }
}
