//! FastCap's and FasterCap's lists: names, nesting and dielectrics.

use super::*;
use crate::geometry::facets::Measure;
use crate::geometry::facets::tests::cuboid;

fn section(name: &str, polygons: &Polygons) -> String {
    format!("File {name}\n0 title\n{}", panels("c", polygons))
}

/// Sections `cube`, `big` (from −1 to 2), `huge` (from −2 to 3), and `lid`, `walls` and `floor` of the unit cube.
fn list(lines: &str) -> String {
    let (big, huge) = (cuboid([-1.0; 3], [2.0; 3], 2), cuboid([-2.0; 3], [3.0; 3], 1));
    let boxes = [section("cube", &cube(1)), section("big", &big), section("huge", &huge)].concat();
    let parts = [section("walls", &cube(3)[..36]), section("floor", &cube(1)[4..5]), section("lid", &cube(2)[20..])];
    format!("{lines}\n{boxes}{}", parts.concat())
}

fn expect(lines: &str, expected: &str) {
    assert_eq!(outline(&read(list(lines)).unwrap_or_else(|error| panic!("{error}"))), expected);
}

fn refused(lines: &str, words: &[&str]) {
    let fault = fault(list(lines));
    assert!(words.iter().all(|word| fault.contains(word)), "{fault}");
}

#[test]
fn groups_nesting_and_renaming_give_the_names() {
    expect("C cube 2 0 0 0 + 0xd8d8d8ff\nC cube 2 2 0 0\nC cube 2 4 0 0", "g1_c 12/2, g2_c 6/1, in 2");
    expect("G left\nC cube 1 0 0 0\nC cube 1 2 0 0", "c%left 6/1, g2_c 6/1, in 1");
    let pair = "title\nC pair 1 0 0 0\nC pair 1 0 2 0\nFile pair\n*\nC cube 1 0 0 0\nC cube 1 2 0 0";
    expect(pair, "g1_1_c 6/1, g1_2_c 6/1, g2_1_c 6/1, g2_2_c 6/1, in 1");
    let (one, other) = (panels("1", &cube(1)), panels("1", &cuboid([2.0; 3], [3.0; 3], 1)));
    expect(&format!("0\n{one}N 1 a\n{other}N 1 b"), "a 6/1, b 6/1, in 1");
    expect(&format!("0\n{one}N 1 a\n{other}N 1 a"), "a 12/2, in 1");
    expect(&format!("0\n{one}N 1 a\n{other}"), "a 6/1, 1 6/1, in 1");
    for (lines, words) in [
        (format!("0\n{one}N 1 a\n{other}"), "used again"),
        (format!("0\n{one}N 7 a\n"), "belongs to `7`"),
        (format!("0\n{one}the top plate, in metal 1\nC is the coupling that we want\n"), "passed over"),
    ] {
        assert!(read(lines).unwrap().warnings.iter().any(|warning| warning.message.contains(words)), "{words}");
    }
}

#[test]
fn touching_parts_of_one_net_are_one_conductor() {
    let part = |name: &str, faces: &[Vec<Vec3>]| {
        format!(
            "File {name}\n0\n{}",
            faces.iter().map(|face| format!("Q {name}{}\n", numbers(face))).collect::<String>()
        )
    };
    let whole = cube(1);
    let sections = part("a#x1", &whole[..2]) + &part("a", &whole[2..]) + &part("a#x2", &whole);
    expect(&format!("C a#x1 1 0 0 0\nC a 1 0 0 0\nC a#x2 1 3 0 0\n{sections}"), "g2_a 6/1, g3_a#x2 6/1, in 1");
}

#[test]
fn files_are_found_beside_their_list() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("pièces")).unwrap();
    std::fs::write(folder.path().join("pièces/inner.lst"), "C cube.neu 1 0 0 0\n").unwrap();
    std::fs::write(folder.path().join("pièces/cube.neu"), patran("A", &cube(1))).unwrap();
    let imported = bare(&folder.path().join("top.lst"), "C pièces\\inner.lst 1 0 0 0".as_bytes(), 2.0);
    assert_eq!(outline(&imported.unwrap().unwrap()), "g1_1_A 6/8, in 1");
}

#[test]
fn closed_interfaces_become_bodies_from_the_outside_in() {
    expect("C cube 4 0 0 0\nD big 1 4 0 0 0 0.5 0.5 0.5 -", "g1_c 6/1, in 1, 4 6/27");
    expect("C cube 1 0 0 0\nD big 1 4 0 0 0 0 0 0\nD huge 2 4 0 0 0 0 0 0 -", "g1_c 6/1, in 2, 4 6/125, 1 6/27");
    expect("C cube 3 0 0 0\nD lid 3 3 0 0 5 0 0 0", "g1_c 6/1, in 3");
    let lossy = read(list("C cube 4 - j 0.1 0 0 0\nD big 1 4-j0.1 0 0 0 0 0 0 -")).unwrap();
    assert!(lossy.losses == [0.0, 0.1] && lossy.warnings[0].message.contains("1 GHz"));
}

#[test]
fn conductors_and_interfaces_bound_regions_together() {
    let sandwich = "C walls 1 0 0 0 +\nC floor 1 0 0 0 +\nC lid 3 0 0 0\nD walls 1 3 0 0 1 0.5 0.5 1.5 -
        C walls 1 0 0 2 +\nC floor 3 0 0 2 +\nC lid 1 0 0 2";
    expect(sandwich, "g1_c 6/1, g2_c 6/1, in 1, 3 6/1");
    let plates = "B floor 1 3 0 0 0 0 0 -1\nB lid 1 3 0 0 0 0 0 0 -\nD walls 1 3 0 0 0 0.5 0.5 0.5 -";
    expect(plates, "g1_c 1/0, g2_c 1/0, in 1, 3 6/1");
    let resting = "C walls 1 0 0 2 +\nC lid 1 0 0 2 +\nC floor 3 0 0 2\nD big 1 3 0 0 0 0 0 0 -";
    expect(resting, "g1_c 6/1, in 1, 3 6/27");
}

#[test]
fn a_wide_open_interface_is_an_endless_one() {
    let sheet = "\nFile sheet\n*\nQ d -5 -5 0 6 -5 0 6 6 0 -5 6 0";
    let two = format!("C cube 3 0 0 1\nD sheet 3 7 0 0 0 0 0 1\nD sheet 2 3 0 0 4 0 0 1 -{sheet}");
    expect(&two, "g1_c 6/1, in 2, 7 from -inf to 0, 3 from 0 to 4");
    let warnings = read(list(&two)).unwrap().warnings;
    assert!(warnings.len() == 1 && warnings[0].message.contains("(-5, -5, 0) m is taken to go on"), "{warnings:?}");

    // A pocket of the medium, under a hole in the interface.
    let holed = "\nFile holed\n*\nQ d -5 -5 0 6 -5 0 1 0 0 0 0 0\nQ d 6 -5 0 6 6 0 1 1 0 1 0 0
        Q d 6 6 0 -5 6 0 0 1 0 1 1 0\nQ d -5 6 0 -5 -5 0 0 0 0 0 1 0";
    let pocket = "D walls 7 1 0 0 -1 0.5 0.5 -0.5 -\nD floor 7 1 0 0 -1 0.5 0.5 -0.5 -\nC floor 1 0 0 0";
    expect(&format!("D holed 1 7 0 0 0 0 0 1\n{pocket}{holed}"), "g1_c 1/0, in 1, 7 from -inf to 0, 1 6/1");
    refused(&format!("C cube 1 0 0 1\nD holed 1 7 0 0 0 0 0 1{holed}"), &["open edge near"]);
    refused(&format!("C cube 1 9 0 1\nD sheet 1 7 0 0 0 0 0 1{sheet}"), &["open edge near"]);
    refused(&format!("C cube 7 0 0 1\nD sheet 1 7 0 0 0 0 0 1{sheet}"), &["permittivity 7 beside", "but 1 beside"]);
}

#[test]
fn a_closed_surface_round_another_conductor_is_a_shield() {
    expect("C cube 1 0 0 0\nC big 1 0 0 0", "g1_c 6/1, g2_c 6/0, in 1");
    expect("C cube 5 0 0 0\nC big 5 0 0 0 +\nC huge 1 0 0 0", "g1_c 6/1, g2_c 12/98, in 1, 5 6/27");
}

#[test]
fn each_panel_may_have_its_own_reference_point() {
    // An L, which no one point sees from outside. The points move with the offset, as klayout-pex relies on.
    let (long, short) = (cuboid([0.0; 3], [1.0; 3], 1), cuboid([1.0, 0.0, 0.0], [2.0, 1.0, 1.0], 1));
    let upper = cuboid([0.0, 0.0, 1.0], [1.0, 1.0, 2.0], 1);
    let shape = halved(&[&long[..1], &long[2..5], &short[1..], &upper[..4], &upper[5..]].concat());
    let line = |triangle: &Vec<Vec3>| {
        let outside = triangle[0] + Measure::of(triangle, &[0, 1, 2]).normal();
        format!("T 1{}{}\n", numbers(triangle), numbers(&[outside]))
    };
    let lines =
        format!("C cube 1 0 0 0\nD l 1 7 5 0 0 0 0 0\nFile l\n0 GEO\n{}", shape.iter().map(line).collect::<String>());
    expect(&lines, "g1_c 6/1, in 1, 7 8/3");
}

#[test]
fn contradictions_say_where() {
    let both = ["permittivity 3 beside the panel at (0, 0.5, 0.5)", "but 4 beside", "input:1", "2 | D big"];
    refused("C cube 3 0 0 0\nD big 1 4 0 0 0 0 0 0 -", &both);
    refused("C cube 1 0 0 0\nC cube 2 3 0 0", &["surrounding space", "input:2"]);
    refused("C cube 4 0 0 0\nD big 1 4 0 0 0 9 0 0", &["wrong side"]);
    refused("C cube 1 0 0 0\nD lid 1 4 0 0 3 0 0 0", &["open edge near", "input:2"]);
    refused("C cube -1 0 0 0\nC cube 1 0 0\nC cueb 1 0 0 0", &["positive", "input:2", "did you mean `cube`"]);
    refused("*\nC cube 1 0 0 0\nCcube 1 2 0 0\n", &["input:3", "a statement"]);
    refused("*\nC cube 1 0 0 0\nEnd\nC cube 1 2 0 0", &["input:4", "after `End`"]);
}
