//! Geometry files through both binaries, against known capacitances and conductances.

use std::f64::consts::{PI, TAU};

use crate::support::{EPSILON_0, Folder, assert_close, matrix, number};

const FASTERCAP: &str = env!("CARGO_BIN_EXE_ohmcap-fastercap");

/// The unit cube, in farads (Helsing and Perfekt 2013).
const CUBE: f64 = 0.660_678_15 * 4.0 * PI * EPSILON_0;

type Point = [f64; 3];

/// The triangles of the cube from −1 to 1, `n` squares to a side, wound outward.
fn cube(n: usize) -> Vec<[Point; 3]> {
    let mut triangles = Vec::new();
    for (axis, sign) in (0..3).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
        let at = |i: usize, j: usize| {
            let mut point = [sign, sign * (2.0 * i as f64 / n as f64 - 1.0), 2.0 * j as f64 / n as f64 - 1.0];
            point.rotate_right(axis);
            point
        };
        for (i, j) in (0..n * n).map(|k| (k / n, k % n)) {
            triangles.extend([[at(i, j), at(i + 1, j), at(i + 1, j + 1)], [at(i, j), at(i + 1, j + 1), at(i, j + 1)]]);
        }
    }
    triangles
}

fn panels(triangles: &[[Point; 3]], map: impl Fn(Point) -> Point) -> String {
    let line = |triangle: &[Point; 3]| {
        triangle.map(&map).as_flattened().iter().map(|x| format!(" {x:.5e}")).collect::<String>()
    };
    triangles.iter().map(|triangle| format!("T 1{}\n", line(triangle))).collect()
}

fn on_sphere(point: Point, radius: f64) -> Point {
    point.map(|x| x * radius / point[0].hypot(point[1]).hypot(point[2]))
}

/// The names and rows of the last matrix, read by klayout-pex's rules.
fn parsed(output: &str) -> (Vec<&str>, Vec<Vec<&str>>) {
    let lines: Vec<&str> = output.lines().collect();
    let start = lines.iter().rposition(|line| line.trim() == "Capacitance matrix is:").unwrap();
    let (rows, columns) = lines[start + 1].strip_prefix("Dimension ").unwrap().split_once(" x ").unwrap();
    let split = lines[start + 2..][..rows.parse().unwrap()].iter().map(|line| {
        let cells: Vec<&str> = line.split(' ').filter(|cell| !cell.is_empty()).collect();
        assert_eq!(cells.len() - 1, columns.parse::<usize>().unwrap());
        (cells[0], cells[1..].to_vec())
    });
    split.unzip()
}

#[test]
fn a_fine_rotated_and_rounded_cube_costs_what_a_plain_one_does() {
    let folder = Folder::new();
    folder.write("plain.qui", format!("0 plain\n{}", panels(&cube(1), |p| p.map(|x| 0.5 * x))));
    let turned =
        |[x, y, z]: Point| [2.0 * x - y + 2.0 * z, 2.0 * x + 2.0 * y - z, 2.0 * y + 2.0 * z - x].map(|x| x / 6.0);
    folder.write("fine.qui", format!("0 fine\n{}", panels(&cube(32), turned)));
    let [plain, fine] =
        ["plain.qui", "fine.qui"].map(|file| folder.ohmcap(&["extract", file, "--json", "--tol", "1e-3"]).json());
    assert_close(matrix(&fine["capacitance"])[0][0], CUBE, 1e-3);
    assert_eq!(plain["panels"], fine["panels"]);
}

#[test]
fn a_sphere_of_a_hundred_thousand_triangles_is_solved_on_few() {
    let triangles = cube(92);
    let mut stl = [vec![0; 80], (triangles.len() as u32).to_le_bytes().into()].concat();
    for triangle in triangles {
        let corners = triangle.map(|point| on_sphere(point, 1.0));
        stl.extend([0.0; 3].iter().chain(corners.as_flattened()).flat_map(|&x| (x as f32).to_le_bytes()).chain([0; 2]));
    }
    let folder = Folder::new();
    folder.write("ball.stl", stl);
    let result = folder.ohmcap(&["extract", "ball.stl", "--json", "--units", "mm"]).json();
    assert_close(matrix(&result["capacitance"])[0][0], 4e-3 * PI * EPSILON_0, number(&result["error_estimate"]));
    assert!(number(&result["panels"]) < 1000.0);
}

#[test]
fn gmsh_meshes_of_every_version_and_encoding_give_one_conductance() {
    let folder = Folder::with_deck(
        "a bar\n.units um\n.conductor bar mesh bar.msh group=metal sigma=1e6\n.terminal a bar group in\n.terminal b bar group 3",
    );
    let groups = "Physical Volume(\"metal\", 1) = {1}; Physical Surface(\"in\", 2) = {1}; Physical Surface(3) = {2};";
    folder.write("bar.geo", format!("SetFactory(\"OpenCASCADE\"); Box(1) = {{0, 0, 0, 4, 2, 1}}; {groups}\n"));
    for flags in [&["msh22"][..], &["msh22", "-bin"], &["msh41"], &["msh41", "-bin", "-order", "2"]] {
        folder.run("gmsh", &[&["-3", "bar.geo", "-format"], flags].concat()).ok();
        let result = folder.ohmcap(&["extract", "deck.sp", "--json"]).json();
        assert_close(matrix(&result["conductance"])[0][0], 0.5, 1e-4);
    }
}

#[test]
fn an_open_resistive_mesh_is_refused_with_the_place_of_its_hole() {
    let folder =
        Folder::with_deck("open\n.conductor c mesh c.qui sigma=1\n.terminal a c face zmin\n.terminal b c face zmax");
    folder.write("c.qui", format!("0 open\n{}", panels(&cube(1)[2..], |point| point)));
    folder.ohmcap(&["extract", "deck.sp"]).refused(&["deck.sp:2", "(-1"]);
}

#[test]
fn a_list_gives_what_the_same_bodies_give_in_a_deck() {
    let folder = Folder::with_deck("coated\n.dielectric d box -2 -2 -2 2 2 2 epsr=4\n.conductor c box -1 -1 -1 1 1 1");
    folder.write("core.txt", format!("0\n{}", panels(&cube(1), |point| point)));
    folder.write("coat.txt", format!("0\n{}", panels(&cube(3), |point| point.map(|x| 2.0 * x))));
    folder.write("coated.lst", "C core.txt 4 0 0 0\nD coat.txt 1 4 0 0 0 0 0 0 -\n");
    let [deck, list] = ["deck.sp", "coated.lst"].map(|file| folder.ohmcap(&["extract", file, "--json"]).json());
    assert_close(matrix(&list["capacitance"])[0][0], matrix(&deck["capacitance"])[0][0], 2e-3);
}

#[test]
fn a_list_with_an_open_interface_gives_what_a_layer_gives() {
    let folder = Folder::with_deck("on silicon\n.layer -inf -2 epsr=11.7\n.conductor c box -1 -1 -1 1 1 1");
    let surface = "File surface\n*\nQ d -9 -9 0 9 -9 0 9 9 0 -9 9 0";
    let lines = format!("C core 1 0 0 0\nD surface 1 11.7 0 0 -2 0 0 0\n{surface}\nFile core\n*\n");
    folder.write("open.lst", lines + &panels(&cube(1), |point| point));
    let output = folder.run(FASTERCAP, &["open.lst"]).ok();
    assert!(output.stderr.contains("open.lst:2") && output.stderr.contains("without end"), "{output:?}");
    let layered = folder.ohmcap(&["extract", "deck.sp", "--json"]).json();
    assert_close(parsed(&output.stdout).1[0][0].parse().unwrap(), matrix(&layered["capacitance"])[0][0], 1e-3);
}

#[test]
fn klayout_pex_can_call_the_stand_in_and_read_its_output() {
    let folder = Folder::new();
    for (number, net) in [(1, "VDD"), (2, "$3")] {
        folder.write(
            &format!("{number}_outside=(void).geo"),
            format!("0 GEO\n{}N 1 {net}\n", panels(&cube(1), |p| p.map(|x| 0.5 * x))),
        );
    }
    folder.write("in.lst", "* k_void=2\nC 1_outside=(void).geo  2  0 0 0\nC 2_outside=(void).geo  2  2 0 0\n");
    let flags = ["-b", "-i", "-v", "-a0.002", "-d0.5", "-m0.5", "-f2", "-ap", "-g", "-pj", "-e", "in.lst"];
    let output = folder.run(FASTERCAP, &flags).ok().stdout;
    let (names, rows) = parsed(&output);
    assert_eq!(names, ["g1_VDD", "g2_$3"]);
    // Two unit cubes one metre apart, by an independent Galerkin code.
    assert_close(rows[0][0].parse().unwrap(), 2.0 * 8.365e-11, 2e-3);
    assert_close(rows[1][0].parse().unwrap(), 2.0 * -2.7864e-11, 2e-3);
    assert_eq!(folder.read("in.csv").lines().next().unwrap(), rows[0].join(","));

    let version = folder.run(FASTERCAP, &["--version"]).ok().stdout;
    assert!(version.trim_start_matches(|c: char| !c.is_ascii_digit()).starts_with("6.4.0"), "{version}");
    folder.write("my list.lst", folder.read("in.lst"));
    folder.run(FASTERCAP, &["-a0.002", "--report=a report.json", "\"my list.lst\""]).ok();
    let report: serde_json::Value = serde_json::from_str(&folder.read("a report.json")).unwrap();
    assert_eq!(report["input_file"], "my list.lst");
    assert_close(number(&report["iterations"][0]["matrix"]["real"][0][0]), rows[0][0].parse().unwrap(), 1e-5);
    folder.run(FASTERCAP, &["-b", "-x", "in.lst"]).refused(&["-x"]);
    folder.run(FASTERCAP, &["-a2", "in.lst"]).refused(&["tolerance"]);
    folder.run(FASTERCAP, &["-b", "missing.lst"]).refused(&["missing.lst"]);
}

#[test]
fn a_lossy_medium_gives_a_complex_matrix_and_a_conductance() {
    let folder = Folder::new();
    folder.write("a.lst", format!("C c 4-j0.08 0 0 0\nFile c\n*\n{}", panels(&cube(1), |p| p.map(|x| 0.5 * x))));
    let result = folder.ohmcap(&["extract", "a.lst", "--json", "--tol", "1e-3"]).json();
    assert_close(matrix(&result["capacitance"])[0][0], 4.0 * CUBE, 1e-3);
    assert_close(matrix(&result["conductance"])[0][0], TAU * 1e9 * 0.08 * CUBE, 1e-3);
    folder.ohmcap(&["extract", "a.lst", "--dump-system", "blocks"]).refused(&["complex"]);
    let output = folder.run(FASTERCAP, &["a.lst"]).ok().stdout;
    let (real, imaginary) = parsed(&output).1[0][0].split_at("2.94000e-10".len());
    assert_close(imaginary.trim_end_matches('j').parse::<f64>().unwrap() / real.parse::<f64>().unwrap(), -0.02, 1e-4);
}

/// A coat that conducts far better than it polarises is a conductor, so C′ is that of the coat's outside.
#[test]
fn small_and_great_losses_give_the_complex_matrix() {
    let folder = Folder::new();
    let sections =
        format!("File c\n*\n{}File d\n*\n{}", panels(&cube(1), |p| p.map(|x| 0.5 * x)), panels(&cube(1), |p| p));
    let solved = |coat: &str, tolerance: &str| {
        folder.write("a.lst", format!("C c {coat} 0 0 0\nD d 1 {coat} 0 0 0 0 0 0 -\n{sections}"));
        let result = folder.ohmcap(&["extract", "a.lst", "--json", "--tol", tolerance]).json();
        [matrix(&result["capacitance"])[0][0], matrix(&result["conductance"])[0][0]]
    };
    assert_close(solved("4-j3e6", "0.01")[0], 2.0 * CUBE, 0.01);
    // The first is continued from real permittivities, and the second is solved with a conductivity.
    let (loose, tight) = (solved("4-j1", "0.01"), solved("4-j1", "0.004"));
    assert_close(loose[0], tight[0], 0.01);
    assert_close(loose[1], tight[1], 0.02);
}

#[test]
fn a_cross_section_is_reported_per_metre() {
    let folder = Folder::new();
    // Coplanar strips with k = 1/√2, for which K′/K is 1.
    folder.write("strips.lst", "* 2D\nS a -1 0 -0.70710678 0\nS b 0.70710678 0 1 0\n");
    let result = folder.ohmcap(&["extract", "strips.lst", "--json", "--tol", "1e-4", "-o", "strips.sp"]).json();
    assert_close(matrix(&result["capacitance"])[0][0], EPSILON_0, 1e-4);
    assert!(
        result["per_unit_length"] == true
            && result["nodes"][0] == "a"
            && folder.read("strips.sp").contains("One metre")
    );
    assert!(folder.ohmcap(&["extract", "strips.lst"]).ok().stdout.contains("pF/m"));
    assert!(folder.ohmcap(&["check", "strips.lst"]).ok().stdout.contains("2D"));
    folder.ohmcap(&["run", "strips.lst"]).refused(&["2D"]);
    for [flag, path] in [["-o", "strips.spef"], ["--dump-system", "blocks"], ["--fields", "strips.vtu"]] {
        folder.ohmcap(&["extract", "strips.lst", flag, path]).refused(&["2D", "strips.lst"]);
    }
    assert_eq!(parsed(&folder.run(FASTERCAP, &["-v", "strips.lst"]).ok().stdout).1[0].len(), 2);
}
