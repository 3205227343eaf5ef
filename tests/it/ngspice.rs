//! `ohmcap run` with libngspice: results, floating conductors, names, and faults.

use std::f64::consts::{PI, TAU};
use std::process::Stdio;
use std::time::Duration;

use serde_json::Value;

use crate::support::{Folder, OHMCAP, assert_close, extract, matrix, number, run};

/// 500 Ω.
const BAR: &str = "title\n.units um\n.conductor bar box 0 0 0 400 20 20 sigma=2000
.terminal a1 bar face xmin\n.terminal a2 bar face xmax\n";

/// A driven plate, and a floating one whose two terminals are joined by 0.3 mΩ of copper.
const PLATES: &str = "title\n.units um\n.conductor drive box 0 0 0 50 50 0
.conductor free box 0 0 10 50 50 60 material=copper\n.terminal f1 free face xmin\n.terminal f2 free face xmax\n";

/// A diode that is joined to nothing else, but sends the deck to ngspice.
const BYSTANDER: &str = "Vd k 0 0.1\nDk k 0 plain\n.model plain d\n";

fn series(value: &Value) -> Vec<f64> {
    serde_json::from_value(value.clone()).unwrap()
}

fn ohmcap_run(deck: &str) -> crate::support::Outcome {
    Folder::with_deck(deck).ohmcap(&["run", "deck.sp", "--json"])
}

#[test]
fn a_diode_behind_a_bar_follows_its_law_and_the_bar_is_reported() {
    let op = &run(&format!("{BAR}V1 a1 0 5\nD1 a2 0 plain\n.model plain d is=1e-14"), 1e-3)["op"];
    let thermal = 1.380649e-23 * 300.15 / 1.602176634e-19;
    let volts = (0..20).fold(0.7, |v: f64, _| thermal * ((5.0 - v) / 500.0 / 1e-14).ln());
    assert_close(number(&op["voltages"]["a2"]), volts, 1e-4);
    assert_close(number(&op["terminals"]["a1"]), (5.0 - volts) / 500.0, 1e-3);
    assert_close(number(&op["currents"]["v1"]), (volts - 5.0) / 500.0, 1e-3);
    let linear = &run(&format!("{BAR}V1 a1 0 5\nV2 a2 0 {volts}"), 1e-3)["op"];
    for key in ["charge", "potential", "potential_min", "potential_max"] {
        assert_close(number(&op["conductors"]["bar"][key]), number(&linear["conductors"]["bar"][key]), 1e-3);
    }
}

#[test]
fn a_nested_sweep_matches_the_native_one_point_for_point() {
    let deck = format!("{BAR}V1 a1 0 1\nR1 a2 m 1k\nR0 m n 0\nR2 n 0 1m\n.dc v1 0 1000 0.1 r1 1m 3m 1m\n");
    let [native, simulated] = ["", BYSTANDER].map(|more| run(&format!("{deck}{more}"), 0.01)["dc"].clone());
    for key in ["sweep", "sweep2", "v(a2)", "i(v1)"] {
        let (want, got) = (series(&native[key]), series(&simulated[key]));
        assert_eq!(got.len(), 3 * 10_001);
        got.iter().zip(want).for_each(|(&got, want)| assert_close(got, want, 1e-6));
    }
}

#[test]
fn femtoampere_sweeps_and_interpolated_transients_have_the_points_asked_for() {
    let analyses = ".dc i1 0 3f 1f i2 0 1f 1f\n.options interp\n.tran 0.25 1";
    let result = run(&format!("title\nI1 0 a pwl(0 0 1 4f)\nI2 0 a 0\nR1 a 0 1g\n{BYSTANDER}{analyses}"), 0.01);
    for (key, microvolts) in [("dc", &[0, 1, 2, 3, 1, 2, 3, 4][..]), ("tran", &[0, 1, 2, 3, 4])] {
        let found: Vec<i32> = series(&result[key]["v(a)"]).iter().map(|volts| (volts * 1e6).round() as i32).collect();
        assert_eq!(found, microvolts);
    }
}

#[test]
fn ac_sweeps_have_the_points_asked_for() {
    let sweeps = ".ac lin 2 1k 3k\n.ac dec 1 3k 4k\n.ac oct 10 5k 5k\n.ac dec 1 1 100";
    let result = run(&format!("title\nV1 a 0 ac 1\nR1 a b 1k\nC1 b 0 100n\n{sweeps}"), 0.01);
    for (key, want) in [("ac", &[1e3, 3e3][..]), ("ac2", &[3e3]), ("ac3", &[5e3]), ("ac4", &[1.0, 10.0, 100.0])] {
        let (hertz, volts) = (series(&result[key]["frequency"]), matrix(&result[key]["v(b)"]));
        assert_eq!((hertz.len(), volts.len()), (want.len(), want.len()));
        for ((&got, &want), volts) in hertz.iter().zip(want).zip(volts) {
            assert_close(got, want, 1e-12);
            assert_close(-volts[1] / volts[0], TAU * want * 1e-4, 1e-9);
        }
    }
}

#[test]
fn a_floating_conductor_keeps_its_charge_in_every_analysis() {
    let circuit = format!("{PLATES}.charge free 8f\n.field 0 0 2e4\n.pointcharge 25 25 90 -3f\nC1 f2 0 2f\n");
    let native = series(&run(&format!("{circuit}V1 drive 0 0\n.dc v1 0 1 1"), 0.01)["dc"]["v(f1)"]);
    let (rest, gain) = (native[0], native[1] - native[0]);
    assert!(rest.abs() > 0.05 && gain > 0.1, "{native:?}");
    let driven = format!("{circuit}V1 drive 0 dc 0 ac 1 pwl(0 0 50n 1 5 2)\n{BYSTANDER}.op\n.dc v1 0 1 1\n");
    // A current source might add charge, so then it cannot be imposed at all times, and rounding sets a limit.
    let (slow, fast) = (".ac dec 1 1m 1k\n.tran 0.1 10\n", "I1 f1 0 0\n.ac dec 1 1meg 1g\n.tran 1n 1u\n");
    ohmcap_run(&format!("{driven}I1 f1 0 0\n{slow}")).refused(&["`f1` floats", ".ac dec"]);
    for more in [slow, fast] {
        let deck = format!("{driven}{more}.tran 1n 100n uic");
        let outcome = ohmcap_run(&deck).ok();
        assert_eq!(outcome.stderr, "");
        let result = outcome.json();
        assert_close(number(&result["op"]["voltages"]["f1"]), rest, 0.01);
        assert_close(number(&result["op"]["conductors"]["free"]["charge"]) + 2e-15 * rest, 8e-15, 0.01);
        matrix(&result["ac"]["v(f1)"]).iter().for_each(|volts| assert_close(volts[0], gain, 0.01));
        for key in ["dc", "tran", "tran2"] {
            for (drive, free) in series(&result[key]["v(drive)"]).into_iter().zip(series(&result[key]["v(f1)"])) {
                assert!((free - rest - gain * drive).abs() < 0.01, "{more} {key}: {free} at {drive}");
            }
        }
    }
}

#[test]
fn a_current_pulse_charges_a_floating_conductor_and_initial_conditions_prevail() {
    let cube = "title\n.units mm\n.conductor c box 0 0 0 1 1 1\n";
    let farads = 0.660_678 * 4.0 * PI * crate::support::EPSILON_0 * 1e-3;
    let pulse = "I1 0 c pwl(0 0 1n 1m 2n 0)\n.tran 0.05n 4n";
    for (start, volts) in [(".charge c 1p", 1e-12 / farads), (".ic v(c)=-3", -3.0)] {
        let trace = series(&run(&format!("{cube}{start}\n{pulse}"), 2e-3)["tran"]["v(c)"]);
        assert_close(trace[0], volts, 2e-3);
        assert_close(trace[trace.len() - 1] - trace[0], 1e-12 / farads, 3e-3);
    }
    ohmcap_run(&format!("{cube}I1 0 c 1m\n{BYSTANDER}")).refused(&["deck.sp:4", "i1"]);
    ohmcap_run(&format!("{cube}.charge c 1p\nD1 c 0 plain\n.model plain d")).refused(&["deck.sp:4", "DC path"]);
}

/// The coarse time step makes the first guess at the bandwidth far too low.
#[test]
fn a_long_line_follows_the_diffusion_series() {
    let line = "title\n.units um\n.conductor line box 0 0 0 300 1 1 sigma=1000
.terminal near line face xmin\n.terminal far line face xmax
.conductor plane box -5 -3 -0.2 305 4 -0.2\n.terminal 0 plane face zmin\n";
    let model = extract(line, 3e-3);
    let tau = matrix(&model["capacitance"]).concat().iter().sum::<f64>() / number(&model["conductance"][0][0]);
    let edge = 1e-2 * tau;
    let deck = format!("{line}V1 near 0 pwl(0 0 {edge:e} 1)\n.tran {:e} {:e}", tau, 50.0 * tau);
    let result = &run(&deck, 3e-3)["tran"];
    let term = |n: i32, t: f64| {
        let k = f64::from(2 * n + 1) * PI / 2.0;
        f64::from(1 - 2 * (n % 2)) * 2.0 / k * (-k * k * t / tau).exp()
    };
    let points = series(&result["time"]).into_iter().zip(series(&result["v(far)"])).filter(|&(t, _)| t > edge);
    let errors: Vec<f64> =
        points.map(|(t, v)| v - 1.0 + (0..200).map(|n| term(n, t - edge / 2.0)).sum::<f64>()).collect();
    assert!(errors.len() > 50 && errors.iter().all(|error| error.abs() < 0.005), "{errors:?}");
}

#[test]
fn the_inverters_switch_and_the_quiet_line_glitches() {
    let deck = concat!(env!("CARGO_MANIFEST_DIR"), "/netlists/inverters.sp");
    let outcome = Folder::new().ohmcap(&["run", deck, "--json"]).ok();
    assert!(!outcome.stderr.contains("ngspice"), "{}", outcome.stderr);
    let result = outcome.json();
    let peak = |key: &str| series(&result["tran"][key]).into_iter().fold(f64::MIN, f64::max);
    assert!(peak("v(a_far)") > 1.75 && (0.1..0.9).contains(&peak("v(b_far)")));
}

#[test]
fn names_that_ngspice_would_misread_stay_apart() {
    let names = [
        "é",
        "ü",
        "time",
        "temper",
        "value",
        "all",
        "007",
        "a+b",
        "u1:z",
        "d[0]",
        "frequency",
        "ac",
        "ohmcap_1",
        "a$b",
    ];
    let ends = names.iter().zip(names.iter().skip(1).chain(&["0"]));
    let chain: String = ends.enumerate().map(|(k, (a, b))| format!("R{k} {a} {b} 1k\n")).collect();
    let conductors = ".conductor time box 0 0 0 1u 1u 1u\n.conductor ü box 0 0 2u 1u 1u 3u";
    let result =
        run(&format!("title\n{conductors}\nV1 é 0 14 ac 14\n{chain}{BYSTANDER}.op\n.tran 1 2\n.ac lin 1 1 1"), 0.05);
    for (k, name) in names.iter().enumerate() {
        let key = format!("v({name})");
        for volts in [&result["op"]["voltages"][name], &result["tran"][&key][3], &result["ac"][&key][0][0]] {
            assert_close(number(volts), 14.0 - k as f64, 1e-6);
        }
    }
}

#[test]
fn ngspice_loads_the_raw_file() {
    let circuit = "V1 a 0 dc 2 ac 1 pwl(0 2 1m 4)\nR1 a b 1k\nR2 b 0 1k\nC1 b 0 1n";
    let folder =
        Folder::with_deck(&format!("title\n{circuit}\n.op\n.dc v1 0 3 1\n.ac lin 1 318.31k 318.31k\n.tran 0.1m 2m"));
    folder.ohmcap(&["run", "deck.sp", "-o", "out.raw"]).ok();
    let asks = "print op1.v(b)\nprint dc1.v(b)[3]\nprint imag(ac1.v(b))\nprint vecmax(tran1.v(b))\nprint op1.i(v1)";
    folder.write("load.cir", format!("load\n.control\nload out.raw\n{asks}\nquit\n.endc\n.end\n"));
    let outcome = folder.run("ngspice", &["-n", "-b", "load.cir"]).ok();
    let values: Vec<f64> = outcome.stdout.lines().filter_map(|line| line.split_once(" = ")?.1.parse().ok()).collect();
    assert_eq!(values.len(), 5, "{outcome:?}");
    values.into_iter().zip([1.0, 1.5, -0.25, 2.0, -1e-3]).for_each(|(got, want)| assert_close(got, want, 1e-3));
}

#[test]
fn complaints_point_at_the_users_line() {
    let circuit = "title\n* a comment\n\nV1 a 0 1\nR1 a b\n+ 1k\n.include part.inc\n.model plain d\nB9 z 0 v=v(a)\n";
    for (part, words) in [
        ("\nD1 b 0 plain zork=3", &["part.inc:2", "zork"]),
        (".subckt s p\nR2 p 0 1\nD1 p 0 plain zork=3\n.ends\nX1 b s", &["part.inc:3", "zork"]),
        ("D1 b 0 plain\nB1 b 0 i=foo(v(a))", &["part.inc:2", "foo"]),
        ("D1 b 0 odd\n\n.model odd d is={unknown}", &["part.inc:3", "unknown"]),
        ("D1 b 0 absent", &["part.inc:1", "absent"]),
    ] {
        let folder = Folder::with_deck(circuit);
        folder.write("part.inc", part);
        folder.ohmcap(&["run", "deck.sp"]).refused(words);
    }
    let warned = ohmcap_run("title\nV1 a 0 0.5\nD1 a 0 odd\n.model odd d foo=3").ok().stderr;
    assert!(warned.contains("deck.sp:4") && warned.contains("unrecognized parameter (foo)"), "{warned}");
    let stuck = ohmcap_run("title\nV1 a 0 pwl(0 1 1n -1)\nB1 c 0 v=v(c)>v(a)+0.5?-1:(v(a)<0?1:0)\n.tran 0.1n 1n");
    assert!(
        stuck.code == Some(1) && stuck.stderr.contains("Timestep too small") && stuck.stdout.is_empty(),
        "{stuck:?}"
    );
}

#[test]
fn a_deck_cannot_run_commands() {
    let folder = Folder::new();
    let touch = format!("touch {}", folder.path().join("ran").display());
    folder.write(".spiceinit", format!("shell {touch}\n"));
    let routes =
        [format!(".control\nshell {touch}\n.endc"), format!("*# shell {touch}"), format!(".options x=`{touch}`")];
    for route in routes {
        folder.write("deck.sp", format!("*ng_script\n{BYSTANDER}{route}\n"));
        let outcome = folder.ohmcap(&["run", "deck.sp"]);
        assert!(matches!(outcome.code, Some(0 | 2)) && !folder.path().join("ran").exists(), "{route}: {outcome:?}");
    }
}

#[test]
fn only_simulation_needs_the_library() {
    let without = |deck: &str| {
        let folder = Folder::with_deck(deck);
        folder.command(OHMCAP, &["run", "deck.sp"]).env("OHMCAP_NGSPICE", "absent.so").output().unwrap()
    };
    assert!(without("title\nV1 a 0 1\nR1 a 0 1").status.success());
    let output = without(&format!("title\n{BYSTANDER}"));
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("apt install libngspice0"));
}

/// Signals the simulator of a run that would take hours.
#[cfg(target_os = "linux")]
#[test]
fn a_crash_or_a_hang_in_ngspice_is_reported() {
    for (signal, words) in [("-SEGV", "ngspice crashed"), ("-STOP", "no progress")] {
        let folder = Folder::with_deck("title\nV1 a 0 pulse(0 1 0 1n 1n 1n 4n)\nR1 a 0 1\n.tran 1u 10 9.9999\n");
        let mut command = folder.command(OHMCAP, &["run", "deck.sp"]);
        let mut parent = command.env("OHMCAP_NGSPICE_TIMEOUT", "3").stderr(Stdio::piped()).spawn().unwrap();
        while parent.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(200));
            let tasks = std::fs::read_dir(format!("/proc/{}/task", parent.id())).into_iter().flatten().flatten();
            let children = tasks.filter_map(|task| std::fs::read_to_string(task.path().join("children")).ok());
            for child in children.collect::<String>().split_whitespace() {
                folder.run("sh", &["-c", "kill \"$0\" \"$1\"", signal, child]);
            }
        }
        let output = parent.wait_with_output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && message.contains(words), "{message}");
    }
}
