//! Several ranks give what one does.

use crate::layout_nets;
use crate::support::{Folder, OHMCAP, Outcome, matrix, matrix_error, number, path_with_ohmcap};
use crate::sweep::{DIVIDER, check_divider};

/// Shared memory alone, so that the tests open no network connection between the ranks.
const LOCAL: &str = "--allow-run-as-root --oversubscribe --mca btl self,vader";

/// Runs a command on the ranks that `launch` asks for. `{}` in it stands for the command.
fn launched(folder: &Folder, launch: &str, args: &str) -> Outcome {
    let line = format!("{LOCAL} {launch}");
    let line = line.replace("{}", &format!("ohmcap {args} --json --threads 1"));
    folder.run("mpirun", &line.split(' ').map(|word| if word == "ohmcap" { OHMCAP } else { word }).collect::<Vec<_>>())
}

#[test]
fn ranks_share_the_points_of_a_sweep() {
    let folder = Folder::with_deck(DIVIDER);
    let alone = folder.ohmcap(&["run", "deck.sp", "--json", "--threads", "1"]).json();
    check_divider(&alone);
    // Two ranks take a geometry each, and three split the points.
    assert_eq!(launched(&folder, "-n 2 {}", "run deck.sp").json(), alone);
    assert_eq!(launched(&folder, "-n 3 {}", "run deck.sp").json(), alone);
    folder.write("deck.sp", DIVIDER.replace("{length} 1 1", "{length} 1 1 sigma=1\n.conductor c box 2.5 0 0 4 1 1"));
    launched(&folder, "-n 2 {}", "run deck.sp").refused(&["length=3"]);
}

const BUS: &str = "five pins
.param gap=0.3
.conductor a box 0 0 0 4 1 1 sigma=1
.terminal a1 a face xmin
.terminal a2 a face xmax
.conductor b box 0 {1 + gap} 0 3.5 2.2 1.1
.conductor c box 0.3 -1 1.4 1.2 3 2
.conductor d box 2 -0.7 1.5 3.1 2.9 2.3
V1 a1 0 1
";

#[test]
fn ranks_share_the_pins_of_one_field() {
    let folder = Folder::with_deck(BUS);
    // The compressed solver iterates on its columns together, so it stops a little differently on a share of them.
    for (ranks, solver, allowed) in
        [("-n 2 {}", "dense", 1e-12), ("-n 3 {}", "dense", 1e-12), ("-n 2 {}", "fast", 1e-5)]
    {
        let args = format!("extract deck.sp --tol 2e-3 --solver {solver}");
        let [alone, shared] = ["-n 1 {}", ranks].map(|launch| launched(&folder, launch, &args).json());
        assert_eq!(shared["unknowns"], alone["unknowns"]);
        for key in ["conductance", "capacitance"] {
            assert!(matrix_error(&matrix(&shared[key]), &matrix(&alone[key])) < allowed, "{solver}");
        }
    }
    let [alone, shared] = ["-n 1 {}", "-n 2 {}"].map(|launch| launched(&folder, launch, "run deck.sp").json());
    assert!((number(&shared["op"]["voltages"]["d"]) - number(&alone["op"]["voltages"]["d"])).abs() < 1e-9);
}

#[test]
fn the_manuals_slurm_script_gives_one_result() {
    let manual = include_str!("../../docs/cli.md");
    let lines =
        manual.lines().skip_while(|line| *line != "    #!/bin/bash").map_while(|line| line.strip_prefix("    "));
    let folder = Folder::new();
    folder.write("job", lines.flat_map(|line| [line, "\n"]).collect::<String>());
    folder.write("bus.sp", BUS);
    let mut sbatch = folder.command("bash", &["-c", include_str!("slurm.sh"), "sbatch", "job"]);
    let output = sbatch.env("PATH", path_with_ohmcap()).env("LAUNCH", format!("mpirun {LOCAL}")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(String::from_utf8_lossy(&output.stdout), folder.ohmcap(&["extract", "bus.sp"]).ok().stdout);
    assert_eq!(folder.read("bus.spef").matches("*D_NET").count(), 4);
}

#[test]
fn a_rank_that_cannot_do_its_share_is_named() {
    let folder = Folder::with_deck(BUS);
    for (flags, words) in [("--max-memory 1K", "rank 1 failed: it needs"), ("--param gap=0.4", "different inputs")] {
        let outcome = launched(&folder, &format!("-n 1 {{}} : -n 1 {{}} {flags}"), "extract deck.sp");
        assert!(outcome.code == Some(1) && outcome.stderr.contains(words), "{outcome:?}");
    }
    let outcome = launched(&folder, "-n 2 {}", "extract deck.sp --param gap=0");
    outcome.refused(&["touch"]);
    assert_eq!(outcome.stderr.matches("touch").count(), 1);
}

#[test]
fn ranks_share_the_nets_of_a_layout() {
    let (folder, args) = (layout_nets::bus(5), layout_nets::EXTRACT.join(" ") + " --tol 15%");
    assert_eq!(launched(&folder, "-n 3 {}", &args).json(), launched(&folder, "-n 1 {}", &args).json());
    let outcome = launched(&folder, "-n 1 {} : -n 1 {} --seed 1", &args);
    assert!(outcome.code == Some(1) && outcome.stderr.contains("different inputs"), "{outcome:?}");
}
