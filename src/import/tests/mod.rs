//! Files in every format, checked by the solids that they give.

mod damaged;
mod gmsh;
mod lists;
mod surfaces;

use std::path::Path;

use super::{Imported, bare};
use crate::diagnostic::Result;
use crate::geometry::facets::tests::{assert_closed, cube, halved, volume};
use crate::geometry::facets::{Polyhedron, polyhedron};
use crate::geometry::scene::{Extent, Shape};
use crate::geometry::{Scene, Vec3};

type Polygons = [Vec<Vec3>];

fn read(bytes: impl AsRef<[u8]>) -> Result<Imported> {
    Ok(bare(Path::new("no-folder/input"), bytes.as_ref(), 1.0)?.expect("a geometry file"))
}

fn fault(bytes: impl AsRef<[u8]>) -> String {
    read(bytes).unwrap_err().to_string()
}

fn repaired(shape: &Shape) -> Polyhedron {
    let Shape::Mesh(facets) = shape else { panic!("{shape:?} is no mesh") };
    let repaired = polyhedron(facets, &Scene::default(), false, 1e-3).unwrap().polyhedron;
    assert_closed(&repaired);
    repaired
}

/// Each conductor's name, faces and volume, then the medium, then each dielectric's permittivity, faces and volume.
fn outline(imported: &Imported) -> String {
    let describe = |shape: &Shape| {
        let polyhedron = repaired(shape);
        format!(" {}/{}", polyhedron.faces.len(), (volume(&polyhedron) * 1e4).round() / 1e4 + 0.0)
    };
    let mut text = String::new();
    for conductor in &imported.scene.conductors {
        text +=
            &format!("{}{}, ", conductor.name, conductor.parts.iter().map(|p| describe(&p.shape)).collect::<String>());
    }
    text += &format!("in {}", imported.scene.medium.epsr);
    for dielectric in &imported.scene.dielectrics {
        let extent = match &dielectric.extent {
            Extent::Body(shape) => describe(shape),
            Extent::Layer([low, high]) => format!(" from {low} to {high}"),
        };
        text += &format!(", {}{extent}", dielectric.material.epsr);
    }
    text
}

fn numbers(points: &[Vec3]) -> String {
    points.iter().flat_map(|point| point.0).map(|x| format!(" {x:e}")).collect()
}

fn panels(name: &str, polygons: &Polygons) -> String {
    let letter = |polygon: &Vec<Vec3>| if polygon.len() == 3 { "T" } else { "Q" };
    polygons.iter().map(|polygon| format!("{} {name}{}\n", letter(polygon), numbers(polygon))).collect()
}

fn text_stl(name: &str, quads: &Polygons) -> String {
    let facet = |triangle: &Vec<Vec3>| {
        let vertices: String = triangle.iter().map(|&point| format!("vertex{}\n", numbers(&[point]))).collect();
        format!("facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
    };
    format!("solid {name}\n{}endsolid {name}\n", halved(quads).iter().map(facet).collect::<String>())
}

fn binary_stl(quads: &Polygons) -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid, but binary").into_bytes();
    bytes.extend((2 * quads.len() as u32).to_le_bytes());
    for triangle in halved(quads) {
        bytes.extend([0; 12]);
        bytes.extend(triangle.iter().flat_map(|point| point.0).flat_map(|x| (x as f32).to_le_bytes()));
        bytes.extend([0; 2]);
    }
    bytes
}

fn obj(quads: &Polygons) -> String {
    let face = |quad: &Vec<Vec3>| {
        quad.iter().map(|&point| format!("v{}\n", numbers(&[point]))).collect::<String>() + "f -4/1 -3//1 -2/1/1 -1\n"
    };
    quads.iter().map(face).collect()
}

/// A neutral file in which the first patch belongs to a named component.
fn patran(name: &str, quads: &Polygons) -> String {
    let mut text = String::from("25 0 0 1 0 0 0 0 0\nA TITLE\n26 0 0 1 0 0 0 0 0\n01-JAN-90 00:00:00 2.4\n");
    for (id, point) in (1..).zip(quads.concat()) {
        let columns: String = point.0.iter().map(|x| format!("{x:14.9}e0")).collect();
        text += &format!(" 1 {id} 0 2 0 0 0 0 0\n{columns}\n1G 6 0 0 000000\n");
    }
    for k in 0..quads.len() {
        let [a, b, c, d] = [1, 2, 3, 4].map(|corner| 4 * k + corner);
        text += &format!(" 2 {} 4 2 0 0 0 0 0\n4 0 0 0 0.0 0.0 0.0\n{a} {b} {c} {d}\n", k + 1);
    }
    text + &format!("21 1 2 2 0 0 0 0 0\n{name}\n3 7\n")
        + "45 1 1 3 0 0 0 0 0\n3 1 4 0 1 1\n5 4 4 0 3 7 0 0\n1 2 3 4 -1\n99 0 0 1 0 0 0 0 0\n"
}

/// The unit cube as one hexahedron, in versions 2.2 and 4.1.
fn gmsh_cubes() -> [String; 2] {
    let corners = ["0 0 0", "1e0 0 0", "1 1 0", "0 1 0", "0 0 1", "1 0 1", "1 1 1", "0 1 1"];
    let section = |name: &str, body: &str| format!("${name}\n{body}\n$End{name}\n");
    let head = |version: &str| section("MeshFormat", version) + &section("PhysicalNames", "1\n3 5 \"µé\"");
    let list: String = (1..).zip(corners).map(|(tag, corner)| format!("\n{tag} {corner}")).collect();
    [
        head("2.2 0 8") + &section("Nodes", &format!("8{list}")) + &section("Elements", "1\n1 5 2 5 1 1 2 3 4 5 6 7 8"),
        head("4.1 0 8")
            + &section("Entities", "0 0 0 1\n1 0 0 0 1 1 1 1 5 0")
            + &section("Nodes", &format!("1 8 1 8\n3 1 0 8\n1 2 3 4 5 6 7 8\n{}", corners.join("\n")))
            + &section("Elements", "1 1 1 1\n3 1 5 1\n1 1 2 3 4 5 6 7 8"),
    ]
}

/// The unit cube, named `µé`, in each text format.
fn text_samples() -> Vec<String> {
    let mut samples = vec![
        format!("0 a cube\n{}N 1 µé\n", panels("1", &cube(1))),
        format!("* a list\nC part 1.0 0 0 0\nEnd\nFile part\n0 title\n{}End\n", panels("µé", &cube(1))),
        text_stl("µé", &cube(1)),
        format!("# a cube\no µé\n{}", obj(&cube(1))),
        patran("µé", &cube(1)),
    ];
    samples.extend(gmsh_cubes());
    samples
}

#[test]
fn every_spelling_of_every_format_gives_one_cube() {
    for sample in text_samples() {
        let respelled = [
            sample.clone(),
            sample.replace('\n', "\r\n"),
            sample.replace('\n', "\r"),
            sample.replace('\n', " \n\n"),
            sample.replace(' ', "\t"),
            sample.replace("e0", "D+00"),
            sample.to_ascii_uppercase(),
            sample.to_ascii_lowercase(),
            sample.trim_end().to_owned(),
            format!("\n{sample}"),
        ];
        for text in respelled {
            let marked = format!("\u{feff}{text}");
            let encodings: [Vec<u8>; 5] = [
                text.bytes().collect(),
                text.chars().map(|c| c as u8).collect(),
                marked.bytes().collect(),
                marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            ];
            for bytes in encodings {
                let imported = read(bytes).unwrap_or_else(|error| panic!("{error}\n{text}"));
                assert_eq!(outline(&imported).trim_start_matches("g1_"), "µé 6/1, in 1", "{text}");
            }
        }
    }
}

#[test]
fn decks_are_not_taken_for_geometry() {
    for deck in
        ["solid cube\n.conductor a box 0 0 0 1 1 1", "0 title\nC a b 1 2\n.op", "divider\nV1 a 0 1\nC1 a 0 1p", ""]
    {
        assert_eq!(bare(Path::new("deck"), deck.as_bytes(), 1.0), Ok(None), "{deck}");
    }
}
