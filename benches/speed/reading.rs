//! The time to read a file, and one ten times larger.

use std::fs;

use serde::de::IgnoredAny;

use crate::Outcome;
use crate::bench::Bench;
use crate::decks::{self, Structure};
use crate::panels::{self, Quadrilateral};
use crate::table::{figure, head};

/// The cuts along a cube's edge in the two files. Their squares are as 1 to 10.
const CUTS: [usize; 2] = [60, 190];

/// A name, and what writes a file whose size goes as the square of its argument.
type Format = (&'static str, fn(usize) -> Vec<u8>);

const FORMATS: [Format; 7] = [
    ("Deck of boxes", |cuts| decks::comb(cuts * cuts / 2).text.into()),
    ("Deck of resistors", |cuts| ladder(3 * cuts * cuts).text.into()),
    ("FastCap", |cuts| fastcap(&cube(cuts)).into()),
    ("Gmsh", |cuts| gmsh(&cube(cuts)).into()),
    ("OBJ", |cuts| obj(&cube(cuts)).into()),
    ("STL, text", |cuts| text_stl(&cube(cuts)).into()),
    ("STL, binary", |cuts| binary_stl(&cube(cuts))),
];

fn ladder(rungs: usize) -> Structure {
    let rung = |k: usize| format!("R{k} n{k} n{} {{{k} + 1}}\nRg{k} n{} 0 1k", k + 1, k + 1);
    Structure::new("ladder".into(), "a ladder\nV1 n0 0 1", (0..rungs).map(rung))
}

fn cube(cuts: usize) -> Vec<Quadrilateral> {
    panels::of_box(&[(); 3].map(|()| (0..=cuts).map(|k| k as f64 / cuts as f64).collect()))
}

fn point([x, y, z]: [f64; 3]) -> String {
    format!("{x:.9} {y:.9} {z:.9}")
}

fn triangles(panels: &[Quadrilateral]) -> impl Iterator<Item = [[f64; 3]; 3]> {
    panels.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]])
}

/// The numbers of a panel's corners, where each panel has four of its own and they count from 1.
fn corners(panel: usize) -> String {
    [1, 2, 3, 4].map(|corner| (4 * panel + corner).to_string()).join(" ")
}

fn fastcap(panels: &[Quadrilateral]) -> String {
    let lines: String = panels.iter().map(|panel| format!("Q cube {}\n", panel.map(point).join(" "))).collect();
    format!("0 a cube\n{lines}")
}

fn gmsh(panels: &[Quadrilateral]) -> String {
    let nodes: String = panels.iter().flatten().zip(1..).map(|(&p, k)| format!("{k} {}\n", point(p))).collect();
    let elements: String = (0..panels.len()).map(|k| format!("{} 3 2 1 1 {}\n", k + 1, corners(k))).collect();
    let (start, count) = ("$MeshFormat\n2.2 0 8\n$EndMeshFormat", panels.len());
    format!("{start}\n$Nodes\n{}\n{nodes}$EndNodes\n$Elements\n{count}\n{elements}$EndElements\n", 4 * count)
}

fn obj(panels: &[Quadrilateral]) -> String {
    let vertices = panels.iter().flatten().map(|&p| format!("v {}\n", point(p)));
    vertices.chain((0..panels.len()).map(|k| format!("f {}\n", corners(k)))).collect()
}

fn text_stl(panels: &[Quadrilateral]) -> String {
    let facet = |triangle: [[f64; 3]; 3]| {
        let vertices = triangle.map(|p| format!("vertex {}\n", point(p))).concat();
        format!("facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
    };
    format!("solid cube\n{}endsolid cube\n", triangles(panels).map(facet).collect::<String>())
}

fn binary_stl(panels: &[Quadrilateral]) -> Vec<u8> {
    let mut bytes = vec![0; 80];
    bytes.extend((2 * panels.len() as u32).to_le_bytes());
    for triangle in triangles(panels) {
        bytes.extend([0; 12]);
        bytes.extend(triangle.iter().flatten().flat_map(|&x| (x as f32).to_le_bytes()));
        bytes.extend([0; 2]);
    }
    bytes
}

pub fn reading(bench: &Bench) -> Outcome<()> {
    head("File | Size, MB | Larger, MB | Time, s | Larger, s | Ratio of sizes | Ratio of times");
    for (name, write) in FORMATS {
        let check = |cuts: usize| -> Outcome<_> {
            let path = bench.scratch.path().join("input");
            fs::write(&path, write(cuts))?;
            let run = bench.ohmcap::<IgnoredAny>(bench.scratch.path(), &["check", "input"])?;
            Ok((fs::metadata(path)?.len() as f64 / 1e6, run.seconds))
        };
        bench.row(name, || {
            let (small, large) = (check(CUTS[0])?, check(CUTS[1])?);
            Ok([small.0, large.0, small.1, large.1, large.0 / small.0, large.1 / small.1].map(figure).join(" | "))
        });
    }
    Ok(())
}
