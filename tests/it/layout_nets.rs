//! A layout's capacitances, from the command line.

use std::time::{Duration, Instant};

use serde_json::Value;

use crate::gds::Gds;
use crate::support::{Folder, OHMCAP, assert_close, extract, matrix, number};

const PROCESS: &str = "one coated metal
.units um
.groundplane 0
.layer 0 0.5 epsr=3.9
.layer 0.5 2 epsr=2.5
.metal m1 0.5 0.8 gds=1/0 label=1/5 sheet=0.1 bias=0.04
.coat m1 epsr=7 top=0.1 side=0.08
";

/// A folder with `bus.gds`, which has so many wires `d[k]` side by side, and `one.process`.
pub fn bus(wires: i32) -> Folder {
    let (folder, mut gds) = (Folder::new(), Gds::new());
    gds.cell("bus");
    for k in 0..wires {
        gds.rectangle((1, 0), [0, 600 * k], [1000, 600 * k + 200]).label(
            (1, 5),
            &format!("d[{k}]"),
            [100, 600 * k + 100],
        );
    }
    folder.write("bus.gds", gds.bytes());
    folder.write("one.process", PROCESS);
    folder
}

pub const EXTRACT: [&str; 6] = ["extract", "bus.gds", "--process", "one.process", "--parasitics", "c"];

fn extracted(folder: &Folder, flags: &[&str]) -> Value {
    folder.ohmcap(&[&EXTRACT[..], &["--json"], flags].concat()).json()
}

#[test]
fn a_layout_has_the_capacitances_of_the_same_solids_in_a_deck() {
    let mut deck = PROCESS.lines().take(5).map(|line| format!("{line}\n")).collect::<String>();
    for (name, y) in [("a", 0.0), ("b", 0.6)] {
        deck += &format!(".dielectric c{name} box -0.1 {} 0.5 1.1 {} 0.9 epsr=7\n", y - 0.1, y + 0.3);
        deck += &format!(".conductor {name} box -0.02 {} 0.5 1.02 {} 0.8\n", y - 0.02, y + 0.22);
    }
    let (reference, result) = (matrix(&extract(&deck, 0.01)["capacitance"]), extracted(&bus(2), &[]));
    assert_eq!(number(&result["tolerance"]), 0.03);
    assert_close(number(&result["nets"]["d[0]"]["total"]), reference[0][0], 0.035);
    assert!((number(&result["nets"]["d[1]"]["coupling"]["d[0]"]) + reference[0][1]).abs() < 0.035 * reference[0][0]);
}

#[test]
fn capacitances_are_positive_symmetric_whole_and_repeatable() {
    let folder = bus(12);
    let all = extracted(&folder, &["--tol", "15%"]);
    assert_eq!(extracted(&folder, &["--tol", "15%", "--threads", "3"]), all);
    assert_ne!(extracted(&folder, &["--tol", "15%", "--seed", "1"]), all);
    let pruned = extracted(&folder, &["--tol", "15%", "--min-coupling", "10%"]);
    assert_eq!(pruned["nets"]["d[5]"]["coupling"].as_object().unwrap().len(), 2);
    for result in [&all, &pruned] {
        for (name, net) in result["nets"].as_object().unwrap() {
            let couplings = net["coupling"].as_object().unwrap();
            assert_close(
                number(&net["ground"]) + couplings.values().map(number).sum::<f64>(),
                number(&net["total"]),
                1e-9,
            );
            assert_close(number(&net["total"]), number(&all["nets"][name]["total"]), 1e-9);
            for (other, farads) in couplings {
                assert!(number(farads) > 0.0 && result["nets"][other]["coupling"][name] == *farads, "{name} {other}");
            }
        }
    }
    let some = extracted(&folder, &["--tol", "15%", "--nets", "d[3] d[1?]"]);
    assert_eq!(some["nets"].as_object().unwrap().keys().collect::<Vec<_>>(), ["d[10]", "d[11]", "d[3]"]);
    assert_close(number(&some["nets"]["d[3]"]["total"]), number(&all["nets"]["d[3]"]["total"]), 0.22);
}

#[test]
fn check_lists_a_layout_and_flags_that_do_not_fit_are_refused() {
    let folder = bus(3);
    let listed = folder.ohmcap(&["check", "bus.gds", "--process", "one.process"]).ok().stdout;
    assert!(["cell bus", "3 nets", "1/0", "d[2]", "Forecast"].iter().all(|word| listed.contains(word)), "{listed}");
    folder.ohmcap(&["extract", "bus.gds"]).refused(&["--process", "sky130a"]);
    folder.ohmcap(&["run", "bus.gds"]).refused(&[".layout"]);
    for (flags, word) in
        [(["--solver", "dense"], "boundary elements"), (["--nets", "e"], "no net"), (["--units", "mm"], "--units")]
    {
        folder.ohmcap(&[&EXTRACT[..], &flags].concat()).refused(&[word]);
    }
    folder.write("deck.sp", "title\n.conductor a box 0 0 0 1 1 1\n");
    folder.ohmcap(&["extract", "deck.sp", "--top", "a"]).refused(&["--top"]);
}

/// The run is held still until it is old enough to keep a journal, so the test does not depend on the machine's speed.
#[test]
fn an_interrupted_run_resumes_to_the_same_result() {
    let (folder, flags) = (bus(150), [&EXTRACT[..], &["--tol", "20%", "--threads", "1", "-o", "bus.json"]].concat());
    let mut child = folder.command(OHMCAP, &flags).spawn().unwrap();
    let signal = |name: &str| folder.run("kill", &[name, &child.id().to_string()]).ok();
    let (journal, start) = (folder.path().join("bus.json.resume"), Instant::now());
    let is_written = |file: std::fs::DirEntry| file.metadata().unwrap().len() > 0;
    while !journal.read_dir().is_ok_and(|files| files.flatten().any(is_written)) {
        assert!(start.elapsed() < Duration::from_secs(120), "the run kept no journal");
        std::thread::sleep(Duration::from_millis(5));
        signal("-STOP");
        std::thread::sleep(Duration::from_millis(400));
        signal("-CONT");
    }
    signal("-INT");
    assert!(!child.wait().unwrap().success() && !folder.path().join("bus.json").exists());
    assert!(folder.ohmcap(&flags).ok().stderr.contains("resuming from bus.json.resume"));
    assert!(!journal.exists());
    let resumed: Value = serde_json::from_str(&folder.read("bus.json")).unwrap();
    assert_eq!(resumed, extracted(&folder, &["--tol", "20%"]));
}
