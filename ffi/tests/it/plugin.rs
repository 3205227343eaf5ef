//! The code model in stock ngspice.

use std::fs;

use ohmcap::{Deck, Export, Options};
use tempfile::TempDir;

use crate::support::{attempt, command, gap, rows, DRIVE, PREFIX, ROOT, SIMULATED};

/// 10 kΩ, or as the parameter says.
const BAR: &str = "bar\n.units um\n.param length=10\n.conductor c box 0 0 0 {length} 1 1 sigma=1k
.terminal a c face xmin\n.terminal b c face xmax\n";

/// A copy of the examples' part of the repository, with the code model beside them.
struct Bench(TempDir);

impl Bench {
    fn new() -> Self {
        let bench = Self(tempfile::tempdir().unwrap());
        for file in ["netlists/coupled-lines.sp", "examples/plugin.cir"] {
            bench.write(file, &fs::read_to_string(format!("{ROOT}/{file}")).unwrap());
        }
        std::os::unix::fs::symlink(PREFIX.join("lib/ngspice/ohmcap.cm"), bench.0.path().join("ohmcap.cm")).unwrap();
        bench.write("Sub Folder/Bar.SP", BAR);
        bench
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    /// All that ngspice prints. NGSPICE names another release of it to test.
    fn run_file(&self, name: &str) -> String {
        let program = std::env::var("NGSPICE").unwrap_or("ngspice".into());
        let (success, stdout, stderr) = attempt(command(program, self.0.path()).args(["-n", "-b", name]));
        assert!(success, "{stdout}{stderr}");
        stdout + &stderr
    }

    /// What ngspice prints, and the table that `commands` write to `out`.
    fn run(&self, circuit: &str, commands: &str) -> (String, Vec<Vec<f64>>) {
        let setup = "pre_codemodel ./ohmcap.cm\nset wr_singlescale\nset numdgt=14";
        self.write("deck.cir", &format!("title\n{circuit}\n.control\n{setup}\n{commands}\nquit\n.endc\n.end\n"));
        let _ = fs::remove_file(self.0.path().join("out"));
        (self.run_file("deck.cir"), rows(&fs::read_to_string(self.0.path().join("out")).unwrap_or_default()))
    }
}

#[track_caller]
fn assert_quiet(log: &str) {
    assert!(!log.to_lowercase().contains("warning") && !log.to_lowercase().contains("error:"), "{log}");
}

#[test]
fn the_three_routes_agree_on_a_crosstalk_transient() {
    let bench = Bench::new();
    let deck = Deck::load(format!("{ROOT}/netlists/coupled-lines.sp")).unwrap();
    let subcircuit = deck.extract(&Options::new().bandwidth(1e10)).unwrap().subcircuit(&Export::new().name("lines"));
    let exported = format!("{subcircuit}X1 a_near a_far b_near b_far lines");
    let plugged = ".model lines ohmcap(file=\"netlists/coupled-lines.sp\")\nA1 [a_near a_far b_near b_far] lines";
    let [exported, plugged] = [&exported, plugged].map(|lines| {
        let (log, table) = bench.run(&format!("{DRIVE}{lines}"), "tran 5p 1.5n\nwrdata out a_near a_far b_near b_far");
        assert_quiet(&log);
        table
    });
    assert!(SIMULATED.iter().any(|row| row[4] > 0.1), "there is no crosstalk to agree on");
    let gaps = [gap(&exported, &SIMULATED), gap(&plugged, &SIMULATED), gap(&plugged, &exported)];
    assert!(gaps.iter().all(|&gap| gap < 0.01), "{gaps:?}");
}

#[test]
fn instances_share_one_extraction_through_every_analysis() {
    let circuit = ".subckt bar p q\n.model m ohmcap(file=\"Sub Folder/Bar.SP\" params=\"length:20\" bandwidth=30g)
A1 [p q] m\n.ends\nX1 in mid bar\nX2 mid 0 bar\nX3 in open bar\nV1 in 0 dc 400 ac 1";
    let commands = "set appendwrite\nop\nwrdata out mid i(v1)\ntran 1p 10p\nwrdata out mid i(v1)\nac lin 1 30g 30g\nwrdata out open";
    let (log, table) = Bench::new().run(circuit, commands);
    assert_quiet(&log);
    assert_eq!(log.matches("extracted").count(), 1, "{log}");
    let (ac, steady) = table.split_last().unwrap();
    assert!(steady.len() > 50);
    assert!(steady.iter().all(|row| (row[1] - 200.0).abs() < 1e-6 && (row[2] + 0.01).abs() < 1e-4), "{steady:?}");

    let deck = ohmcap::Loader::new().parameter("length", 20).parse(BAR).unwrap();
    let y = deck.extract(&Options::new().bandwidth(3e10)).unwrap().admittance(3e10);
    // The open end is at −Y₂₁/Y₂₂.
    let ([a, b], [c, d]) = (y[1][0], y[1][1]);
    let want = [-(a * c + b * d), a * d - b * c].map(|part| part / (c * c + d * d));
    assert!(want[1] < -0.1 && (ac[ac.len() - 2] - want[0]).hypot(ac[ac.len() - 1] - want[1]) < 1e-6, "{ac:?} {want:?}");
}

#[test]
fn initial_conditions_are_kept_and_the_step_follows_the_decay() {
    let circuit = ".model m ohmcap(file=\"Sub Folder/Bar.SP\")\nA1 [a b] m\nR1 a 0 1g\n.ic v(a)=2 v(b)=2";
    let model = Deck::parse(BAR).unwrap().extract(&Options::new()).unwrap();
    let tau = 1e9 * model.capacitance().concat().iter().sum::<f64>();
    for start in ["", "uic"] {
        let (_, table) = Bench::new().run(circuit, &format!("tran {tau:e} {:e} {start}\nwrdata out b", 50.0 * tau));
        assert!(
            table.len() > 50 && table.iter().all(|row| (row[1] - 2.0 * (-row[0] / tau).exp()).abs() < 0.02),
            "{table:?}"
        );
    }
}

#[test]
fn faults_stop_the_analysis_with_their_cause() {
    let bench = Bench::new();
    bench.write("broken.sp", "title\n.conductor c box 0 0 0 1 1\n");
    ["twin.sp", "Twin.sp"].iter().for_each(|name| bench.write(name, BAR));
    let bar = "file=\"sub folder/bar.sp\"";
    for (settings, pins, analysis, cause) in [
        ("tol=0.1", "a b", "op", "name the geometry"),
        ("file=\"absent.sp\"", "a b", "op", "no such file"),
        ("file=\"twin.sp\"", "a b", "op", "letter case"),
        ("file=\"broken.sp\"", "a b", "op", "broken.sp:2"),
        (&format!("{bar} tol=2"), "a b", "op", "tolerance"),
        (&format!("{bar} params=\"length\""), "a b", "op", "name:value"),
        (&format!("{bar} params=\"lenght:3\""), "a b", "op", "lenght"),
        (bar, "a b 0", "tran 1n 2n", "2 pins"),
        (bar, "a b", "pz a 0 b 0 vol pol", "no .pz"),
        (bar, "a b", "noise v(b) v1 lin 1 1 1", "Error: ohmcap"),
        (bar, "a b", "ac lin 1 20g 20g", "raise its bandwidth"),
    ] {
        let circuit = format!(".model m ohmcap({settings})\nA1 [{pins}] m\nV1 a 0 dc 1 ac 1\nR1 b 0 1k");
        let (log, _) = bench.run(&circuit, analysis);
        assert!(log.contains(cause), "{settings}: {log}");
        assert_eq!(log.contains("aborted"), !analysis.starts_with("ac"), "{settings}: {log}");
    }
}

#[test]
fn a_layout_of_wires_is_stamped_and_one_with_transistors_is_refused() {
    let (bench, mut gds) = (Bench::new(), crate::gds::Gds::new());
    gds.cell("top").rectangle((1, 0), [0, 0], [22_000, 1000]);
    for (name, x) in [("a", 0), ("b", 21_000)] {
        gds.rectangle((1, 2), [x, 0], [x + 1000, 1000]).label((1, 1), name, [x + 500, 500]);
    }
    fs::write(bench.0.path().join("wire.gds"), gds.bytes()).unwrap();
    bench.write("own.process", ".units um\n.groundplane 0\n.metal m 1 1.5 gds=1/0 label=1/1 pin=1/2 sheet=100\n");
    bench.write("wire.sp", ".layout wire wire.gds process=own.process");
    bench.write("buffer.sp", &format!(".layout buffer \"{ROOT}/netlists/buffer.gds\" process=sky130a"));
    let circuit = |file| format!(".model m ohmcap(file=\"{file}\" tol=0.05)\nA1 [a b] m\nV1 a 0 1\nR1 b 0 2k");
    let (log, table) = bench.run(&circuit("wire.sp"), "tran 1p 10p\nwrdata out b");
    assert!(!table.is_empty() && table.iter().all(|row| (row[1] - 0.5).abs() < 0.01), "{log}");
    let (log, _) = bench.run(&circuit("buffer.sp"), "op");
    assert!(log.contains("cannot hold the devices") && log.contains("ohmcap run"), "{log}");
}

#[test]
fn the_example_finds_its_geometry_beside_the_netlist() {
    let log = Bench::new().run_file("examples/plugin.cir");
    assert_quiet(&log);
    let glitch = log.lines().find_map(|line| line.strip_prefix("glitch")?.split_whitespace().nth(1)?.parse().ok());
    let peak = SIMULATED.iter().map(|row| row[4]).fold(0.0, f64::max);
    assert!(glitch.is_some_and(|glitch: f64| (glitch - peak).abs() < 0.01), "{log}");
}

#[test]
fn a_host_of_no_known_release_gets_no_device() {
    let script = "import ctypes, sys; f = ctypes.CDLL(sys.argv[1]).CMdevNum; f.restype = ctypes.POINTER(ctypes.c_int); print(f()[0])";
    let (_, count, log) = attempt(command("python3", &PREFIX).args(["-c", script, "lib/ngspice/ohmcap.cm"]));
    assert!(count.trim() == "0" && log.contains("releases 39 to 47"), "{count}{log}");
}
