//! `.step` sweeps.

use serde_json::Value;

use crate::support::{self, Folder, assert_close, matrix, matrix_error, number};

pub const DIVIDER: &str = "a bar in a divider
.param length=2 load=1
.conductor bar box 0 0 0 {length} 1 1 sigma=1
.terminal a bar face xmin
.terminal b bar face xmax
V1 a 0 1
R1 b 0 {load}
.step param length list 2 3
.step param load 1 3 1
";

pub fn check_divider(sweep: &Value) {
    let points = sweep["points"].as_array().unwrap();
    assert_eq!((points.len(), &sweep["geometries"]), (6, &Value::from(2)));
    for (k, point) in points.iter().enumerate() {
        let (length, load) = ((2 + k % 2) as f64, (1 + k / 2) as f64);
        assert_eq!(point["parameters"], serde_json::json!({"length": length, "load": load}));
        assert_close(number(&point["op"]["voltages"]["b"]), load / (load + length), 1e-3);
    }
}

#[test]
fn points_that_change_only_the_circuit_share_a_field() {
    let folder = Folder::with_deck(DIVIDER);
    check_divider(&folder.ohmcap(&["run", "deck.sp", "--json", "-o", "all.csv"]).json());
    let csv = folder.read("all.csv");
    assert!(csv.starts_with("length,load,analysis,v(a),v(b),") && csv.lines().count() == 7, "{csv}");
    assert!(folder.ohmcap(&["run", "deck.sp"]).ok().stdout.contains("6 points, 2 field solutions"));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn each_point_of_an_extraction_equals_a_deck_of_its_own() {
    let plates = |gap: &str| {
        format!("plates\n.param gap={gap}\n.conductor a box 0 0 -1 2 2 0\n.conductor b box 0 0 {{gap}} 2 2 3\n")
    };
    let folder = Folder::with_deck(&(plates("1") + ".step param gap list 0.5 2"));
    let sweep = folder.ohmcap(&["extract", "deck.sp", "--json", "-o", "c.csv"]).json();
    for (k, gap) in ["0.5", "2"].into_iter().enumerate() {
        let alone = matrix(&support::extract(&plates(gap), 0.01)["capacitance"]);
        assert!(matrix_error(&matrix(&sweep["points"][k]["capacitance"]), &alone) < 1e-6);
    }
    assert!(folder.read("c.csv").starts_with("gap,\"C(a,a)\",\"C(a,b)\",\"C(b,b)\",error_estimate,converged\n0.5,"));
    folder.ohmcap(&["extract", "deck.sp", "-o", "m.sub"]).refused(&[".csv", "deck.sp:5"]);
    folder.ohmcap(&["extract", "deck.sp", "-o", "m.sub", "--param", "gap=1"]).ok();
}

#[test]
fn a_sweep_resumes_from_the_points_it_finished_unless_they_are_stale() {
    let deck = |sigma: f64, gaps: &str| {
        let bar =
            format!(".conductor a box 0 0 0 1 1 1 sigma={sigma}\n.terminal p a face xmin\n.terminal q a face xmax");
        format!("pair\n.param gap=1\n{bar}\n.conductor b box 0 {{1 + gap}} 0 1 4 1\n.step param gap list {gaps}")
    };
    for (sigma, resumed) in [(1.0, true), (2.0, false)] {
        let folder = Folder::with_deck(&deck(1.0, "2 1 -0.5"));
        folder.ohmcap(&["extract", "deck.sp", "-o", "all.csv"]).refused(&["gap=-0.5"]);
        assert!(!folder.path().join("all.csv").exists());
        let journal = std::fs::read_dir(folder.path().join("all.csv.resume")).unwrap().next().unwrap().unwrap().path();
        std::fs::write(&journal, std::fs::read_to_string(&journal).unwrap() + "\n[12,{\"accur").unwrap();
        folder.write("deck.sp", deck(sigma, "2 1 0.5"));
        let outcome = folder.ohmcap(&["extract", "deck.sp", "--json", "-o", "all.csv"]);
        assert_eq!(outcome.stderr.contains("2 points done"), resumed, "{outcome:?}");
        let sweep = outcome.json();
        (0..3).for_each(|k| assert_close(number(&sweep["points"][k]["conductance"][0][0]), sigma, 1e-3));
        assert_eq!(journal.exists(), !resumed);
        assert_eq!(folder.path().join("all.csv.resume").exists(), !resumed);
    }
}

#[test]
fn another_sweep_to_the_same_output_leaves_an_unfinished_one_its_points() {
    let deck = |gaps: &str| {
        format!(
            "pair\n.param gap=1\n.conductor a sphere 0 0 0 1\n.conductor b sphere {{2 + gap}} 0 0 1\n.step param gap list {gaps}"
        )
    };
    let folder = Folder::with_deck(&deck("4 5 -1"));
    let first = || folder.ohmcap(&["extract", "deck.sp", "-o", "all.csv"]);
    first().refused(&["gap=-1"]);
    folder.write("other.sp", deck("4 5 6"));
    assert!(folder.ohmcap(&["extract", "other.sp", "-o", "all.csv"]).ok().stderr.contains("is kept"));
    first().refused(&["2 points done"]);
}

#[test]
fn the_library_takes_a_sweep_point_by_point() {
    let (deck, options) = (ohmcap::Deck::parse(DIVIDER).unwrap(), ohmcap::Options::new());
    assert_eq!(deck.run(&options).err().unwrap().kind(), ohmcap::ErrorKind::Input);
    let (parameters, last) = deck.points().last().unwrap();
    assert_eq!(parameters, [("length".into(), 3.0), ("load".into(), 3.0)]);
    assert_close(last.unwrap().run(&options).unwrap().operating_point().unwrap().voltage("b").unwrap(), 0.5, 1e-3);
}
