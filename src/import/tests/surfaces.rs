//! STL, OBJ and Patran files: their conductors, groups and faults.

use super::*;
use crate::diagnostic::Place;
use crate::geometry::facets::tests::cuboid;
use crate::import::MeshFile;

fn far_cube() -> Vec<Vec<Vec3>> {
    cuboid([-4.0; 3], [-2.0; 3], 2)
}

#[test]
fn conductors_are_groups_or_else_connected_bodies() {
    let (two, hollow) = ([cube(1), far_cube()].concat(), [cuboid([-1.0; 3], [2.0; 3], 1), cube(1)].concat());
    let expect = |bytes: &[u8], expected: &str| assert_eq!(outline(&read(bytes).unwrap()), format!("{expected}, in 1"));
    expect(&binary_stl(&two), "body1 6/1, body2 6/8");
    let solids: Vec<u8> = two.chunks(1).flat_map(binary_stl).collect();
    assert_eq!(read(solids).unwrap().scene.conductors.len(), 2);
    expect(&binary_stl(&hollow), "body1 12/26");
    expect(text_stl("part", &two).as_bytes(), "part_1 6/1, part_2 6/8");
    expect((text_stl("a", &cube(1)) + &text_stl("a", &far_cube())).as_bytes(), "a 6/1, a_2 6/8");
    expect(format!("g a\n{}g b\n{}", obj(&two), obj(&cuboid([5.0; 3], [6.0; 3], 1))).as_bytes(), "a 12/9, b 6/1");
    expect(patran("FIRST", &two).as_bytes(), "FIRST 6/1, body2 6/8");

    let pieces = read(format!("g end\n{}g rest\n{}", obj(&cube(1)[..1]), obj(&cube(1)[1..]))).unwrap();
    assert_eq!(outline(&pieces), "end 6/1, in 1");
    assert!(pieces.warnings[0].message.contains("`end` and `rest`"));
}

#[test]
fn a_shape_is_one_group_and_keeps_the_others_for_terminals() {
    let text =
        format!("o bar\ng left end\n{}g\n{}o other\n{}", obj(&cube(1)[..1]), obj(&cube(1)[1..]), obj(&far_cube()));
    let file = MeshFile::parse(Path::new("bar.obj"), text.as_bytes()).unwrap().unwrap();
    let bar = file.shape(Some("BAR"), 1e-3, &Place::default()).unwrap();
    let names = |facet: usize| bar.facets[facet].groups.iter().map(|&group| &*bar.groups[group]).collect::<Vec<_>>();
    assert_eq!((bar.facets.len(), names(0), names(1)), (6, vec!["bar", "left end", "left", "end"], vec!["bar"]));
    assert!(bar.vertices.contains(&Vec3([1e-3; 3])));
    let fault = file.shape(Some("othre"), 1.0, &Place::default()).unwrap_err().to_string();
    assert!(fault.contains("`bar.obj` has no group `othre`") && fault.contains("did you mean `other`"), "{fault}");
}

#[test]
fn faults_name_the_line_and_the_cause() {
    let stl = text_stl("a", &cube(1));
    let cases = [
        (stl.replacen("0e0", "0,5", 1), ["input:4", "decimals with a point"]),
        (stl.replacen("vertex", "vertx", 1), ["input:4", "did you mean `vertex`"]),
        (stl[..stl.rfind("endloop").unwrap()].to_owned(), ["input:83", "ends inside a facet"]),
        ("v 0 0 0\nv 1 0 0\nf 1 2 \\\n 9\n".into(), ["input:3", "no vertex 9"]),
        ("v 0 0 0\nv 1 0 nan\nf 1 2 -3\n".into(), ["input:2", "input:3"]),
        ("v 0 0 0\ncstype bezier\n".into(), ["input:2", "free-form"]),
        ("v 0 0 0\n".into(), ["input", "no conductor"]),
        (patran("a", &cube(1)).replace("\n5 6 7 8\n", "\n5 6 7 99\n"), ["input:82", "no node 99"]),
    ];
    for (text, words) in cases {
        let fault = fault(&text);
        assert!(words.iter().all(|word| fault.contains(word)), "{fault}");
    }
}

#[test]
fn counts_in_headers_are_held_against_the_size_of_the_file() {
    let mut stl = binary_stl(&cube(1));
    stl[80..84].fill(0xff);
    assert!(bare(Path::new("a.STL"), &stl, 1.0).unwrap_err().to_string().contains("states 4294967295 triangles"));
    let [old, new] = gmsh_cubes();
    for text in [old.replace("\n8\n", "\n999999999999\n"), new.replace("3 1 0 8", "3 1 0 999999999999")] {
        assert!(fault(text).contains("more than the rest of the file can hold"));
    }
    assert!(
        fault(patran("a", &cube(1)).replace("21 1 2 2", "21 1 2 999999999999")).contains("ends inside this packet")
    );
}
