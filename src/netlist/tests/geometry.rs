use std::sync::Arc;

use super::{deck, load};
use crate::geometry::scene::{Extent, Material, Selection, Shape};
use crate::geometry::{Bounds, Vec3};

const TRIANGLES: &[u8] = b"v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 2\nv 1 0 2\nv 0 0 3\ng Top\nf 1 2 3\ng side\nf 4 5 6\n";

#[test]
fn every_shape_and_place_is_read_in_metres() {
    let scene = deck(
        ".conductor a box 4 0 0 0 2 2 material=Gold epsr=3
         .conductor A sphere (2,4,6) 8 inner=4 sigma=10
         .conductor a cylinder 0 0 0 0 0 2 4 material=ito
         .conductor a prism 2 0  0 0 2 0 2 2 0 0
         .terminal p a face YMAX
         .terminal q a face end
         .terminal r a within 2 2 2 0 0 2
         .terminal s a near 2 0 0 4
         .terminal t a group \"Pad 1\"
         .material ito sigma=1meg epsr=4
         .units mm",
    )
    .scene;
    let at = |x: f64, y: f64, z: f64| Vec3::new(x, y, z) * 1e-3;
    let parts: Vec<_> = scene.conductors[0].parts.iter().map(|part| (part.shape.clone(), part.material)).collect();
    let material = |sigma, epsr| Material { sigma, epsr };
    let outline = vec![[0.0, 0.0], [2e-3, 0.0], [2e-3, 2e-3]];
    let expected = [
        (Shape::Box(Bounds { min: Vec3::ZERO, max: at(4.0, 2.0, 2.0) }), material(4.1e7, 3.0)),
        (Shape::Sphere { centre: at(2.0, 4.0, 6.0), radius: 8e-3, inner: Some(4e-3) }, material(10.0, 1.0)),
        (Shape::Cylinder { start: Vec3::ZERO, end: at(0.0, 0.0, 2.0), radius: 4e-3 }, material(1e6, 4.0)),
        (Shape::Prism { z: [0.0, 2e-3], outline }, material(f64::INFINITY, 1.0)),
    ];
    assert_eq!(parts, expected);
    let places: Vec<_> = scene.conductors[0].terminals.iter().map(|terminal| terminal.selection.clone()).collect();
    let expected = [
        Selection::Face { axis: 1, max: true },
        Selection::End { start: false },
        Selection::Within(Bounds { min: at(0.0, 0.0, 2.0), max: at(2.0, 2.0, 2.0) }),
        Selection::Near { point: at(2.0, 0.0, 0.0), radius: Some(4e-3) },
        Selection::Group("Pad 1".into()),
    ];
    assert_eq!(places, expected);
}

#[test]
fn only_lengths_take_the_unit() {
    let deck = deck(
        ".units mm\n.medium epsr=2 sigma=1u\n.layer 2 -INF epsr=4\n.dielectric d sphere 0 0 0 2 epsr=3 sigma=5
         .groundplane -2\n.pointcharge 2 0 0 1n\n.field 1 2 3k\n.charge c 2pC\n.conductor c box 0 0 0 1 1 0",
    );
    let scene = &deck.scene;
    assert_eq!(scene.medium, Material { sigma: 1e-6, epsr: 2.0 });
    assert_eq!(scene.dielectrics[0].extent, Extent::Layer([f64::NEG_INFINITY, 2e-3]));
    assert_eq!(scene.dielectrics[1].material, Material { sigma: 5.0, epsr: 3.0 });
    assert_eq!(scene.ground_plane.as_ref().unwrap().0, -2e-3);
    assert_eq!((scene.point_charges[0].position[0], scene.point_charges[0].coulombs), (2e-3, 1e-9));
    assert_eq!(scene.field.as_ref().unwrap().0, Vec3::new(1.0, 2.0, 3e3));
    assert_eq!(deck.circuit.charges[0].coulombs, 2e-12);
}

#[test]
fn lengths_in_metres_take_suffixes_directly_and_through_parameters() {
    let lengths =
        [("5u", 5e-6), ("5UM", 5e-6), ("5µm", 5e-6), ("3mm", 3e-3), ("1m", 1e-3), ("2cm", 0.02), ("1km", 1e3)];
    for (text, metres) in lengths {
        for cards in [format!(".groundplane {text}"), format!(".groundplane {{h}}\n.param h=z z={text}")] {
            assert_eq!(deck(&cards).scene.ground_plane.unwrap().0, metres, "{cards}");
        }
    }
}

#[test]
fn pins_come_first_in_the_order_of_the_geometry_cards() {
    let deck = deck(
        "R1 in late 1\n.conductor bar box 0 0 0 1 1 1\n.terminal first rod face xmin\n.conductor lone box 2 0 0 3 1 1
         .terminal late bar face xmin\n.terminal GND bar face xmax\n.conductor rod box 4 0 0 5 1 1",
    );
    assert_eq!(deck.circuit.nodes, ["0", "first", "lone", "late", "in"]);
    let nodes = |k: usize| deck.scene.conductors[k].terminals.iter().map(|terminal| terminal.node).collect::<Vec<_>>();
    assert_eq!([nodes(0), nodes(1), nodes(2)], [vec![3, 0], vec![2], vec![1]]);
}

#[test]
fn geometry_in_a_subcircuit_has_scoped_names_and_follows_its_pins() {
    let deck = deck(
        ".subckt pad top x=0\n.conductor top box {x} 0 0 {x+1cm} 1cm 0\n.conductor guard sphere {x} 1 1 1cm
         .charge guard 1p\n.ends\nX1 a pad\nX2 b pad x=2cm",
    );
    assert_eq!(deck.circuit.nodes, ["0", "a", "x1.guard", "b", "x2.guard"]);
    assert_eq!(deck.scene.conductors[2].name, "x2.top");
    let expected = Bounds { min: Vec3::new(0.02, 0.0, 0.0), max: Vec3::new(0.03, 0.01, 0.0) };
    assert_eq!(deck.scene.conductors[2].parts[0].shape, Shape::Box(expected));
    assert_eq!(deck.circuit.charges.iter().map(|charge| charge.conductor).collect::<Vec<_>>(), [1, 3]);
}

#[test]
fn probes_are_grids_with_the_first_index_fastest() {
    let probes = deck(".probe p point 1 2 3\n.probe l line 0 0 0 2 4 0 3\n.probe s plane 0 1 4 2 1 0 3 2").probes;
    assert_eq!(probes.iter().map(|probe| probe.shape).collect::<Vec<_>>(), [[1, 1], [3, 1], [3, 2]]);
    assert_eq!(probes[0].points, [Vec3::new(1.0, 2.0, 3.0)]);
    assert_eq!(probes[1].points[1], Vec3::new(1.0, 2.0, 0.0));
    assert_eq!(probes[2].points[2..4], [Vec3::new(2.0, 1.0, 4.0), Vec3::new(0.0, 1.0, 0.0)]);
    assert!(deck(".probe v(line) i(plane)\n.probe alli").probes.is_empty());
}

#[test]
fn a_sweep_reads_its_files_once() {
    let cards = "t\n.include \"sub dir/mesh é.inc\"\n.step param z 1 2 1\n.groundplane {-z}";
    let mesh = b".units cm\n.conductor a mesh part(1).obj group=top";
    let files = [("a.sp", cards.as_bytes()), ("sub dir/mesh é.inc", mesh), ("sub dir/part(1).obj", TRIANGLES)];
    // The folder is gone by the time that the second point is made.
    let first = load(&files).unwrap();
    let second = first.at_point(1).unwrap();
    assert_eq!(second.scene.ground_plane.as_ref().unwrap().0, -0.02);
    let [Shape::Mesh(a), Shape::Mesh(b)] = [&first, &second].map(|deck| &deck.scene.conductors[0].parts[0].shape)
    else {
        panic!("the conductor is a mesh")
    };
    assert!(Arc::ptr_eq(a, b));
    assert_eq!(Bounds::of(a.vertices.iter().copied()).max, Vec3::new(0.01, 0.01, 0.0));
}

#[test]
fn a_bare_geometry_file_is_told_by_its_content() {
    assert_eq!(load(&[("named like a deck.sp", TRIANGLES)]).unwrap().circuit.nodes, ["0", "Top", "side"]);
    for title in ["solid copper bar", "0 volts", "Q of a cube", "* c 1 0 0 0", "v 1 2 3", ""] {
        let text = format!("{title}\nC1 a 0 1p\n.conductor a box 0 0 0 1 1 1");
        assert_eq!(load(&[("a.stl", text.as_bytes())]).unwrap().circuit.elements.len(), 1, "{title}");
    }
}
