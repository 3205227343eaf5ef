//! The command as a program: its files, its streams, its signals and its exit codes.

use std::io::Read;
use std::process::Stdio;

use crate::support::{Folder, OHMCAP, assert_close, number};

const WIRES: &str = include_str!("../../netlists/wires.sp");

/// At a tolerance of 1e-9 its first pass is small, and the later ones are large and slow.
const SLOW: &str = "two boxes\n.conductor a box 0 0 0 1 1 1\n.conductor b box 1.3 0.2 0.1 2 1 1.4";

fn files(folder: &Folder) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path()).unwrap();
    let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn tables_say_what_they_show() {
    let folder = Folder::with_deck(WIRES);
    for (command, words) in [
        ("extract", &["Maxwell matrix", "to ground and mutual", "fF", "4.310 Ω", "estimated error"][..]),
        ("run", &["Node voltages", "-18.41 mA", "mean potential"]),
        ("check", &["2 conductors", "um", "100.0 µm × 1.500 µm × 800.0 nm", "a1 a2 b1 b2", "58.0 MS/m"]),
    ] {
        let outcome = folder.ohmcap(&[command, "deck.sp"]).ok();
        assert!(words.iter().all(|word| outcome.stdout.contains(word)), "{}", outcome.stdout);
        assert_eq!(outcome.stderr, "");
        let document = folder.ohmcap(&[command, "deck.sp", "--json"]).json();
        assert!(["schema", "error_estimate", "converged", "panels"].iter().all(|key| document.get(key).is_some()));
    }
}

#[test]
fn every_format_holds_the_same_numbers() {
    let folder = Folder::with_deck(WIRES);
    let flags = ["--json", "--tol", "1%", "--param", "LENGTH=50", "--threads", "1", "-o", "m.json", "-o", "m.CSV"];
    let printed = folder.ohmcap(&[&["extract", "deck.sp"], &flags[..]].concat()).ok().stdout;
    assert_eq!(printed, folder.read("m.json"));
    let document: serde_json::Value = serde_json::from_str(&printed).unwrap();
    assert_close(number(&document["conductance"][0][0]), 5.8e7 * 0.4e-12 / 50e-6, 1e-3);
    let csv = folder.read("m.CSV");
    assert_eq!(csv.lines().next(), Some("matrix,node,a1,a2,b1,b2,error_estimate,converged"));
    let row: Vec<&str> = csv.lines().find(|line| line.starts_with("capacitance,a2,")).unwrap().split(',').collect();
    assert_eq!(row[4].parse::<f64>().unwrap(), number(&document["capacitance"][1][2]));

    assert_eq!(folder.ohmcap(&["run", "deck.sp", "--quiet", "-o", "op.csv"]).ok().stdout, "");
    assert!(folder.read("op.csv").starts_with("analysis,v(a1),v(a2),v(b1),v(b2),i(v1),terminal(a1)"));
}

#[test]
fn bad_flags_exit_2() {
    let folder = Folder::with_deck(WIRES);
    for (flags, word) in [
        (["--tol", "0"], "between"),
        (["--tol", "-1"], "between"),
        (["--tol", "nan"], "fraction"),
        (["--param", "gap"], "NAME=VALUE"),
        (["--max-memory", "lots"], "size"),
        (["--bandwidth", "5mhz"], "milli"),
        (["-o", "model.txt"], ".sub"),
        (["-o", "./deck.sp"], "overwrite"),
    ] {
        folder.ohmcap(&["extract", "deck.sp", flags[0], flags[1]]).refused(&[word]);
    }
    assert_eq!(folder.read("deck.sp"), WIRES);
    Folder::with_deck("no conductor\nR1 a 0 1").ohmcap(&["extract", "deck.sp"]).refused(&["deck.sp", "no pins"]);
}

#[test]
fn a_failed_command_leaves_files_as_they_were() {
    let folder = Folder::with_deck(SLOW);
    folder.write("old.json", "precious");
    // At this tolerance only a check before the solve returns in good time.
    let outcome = folder.ohmcap(&["extract", "deck.sp", "--tol", "1e-9", "-o", "old.json", "-o", "absent/new.sub"]);
    assert!(outcome.code == Some(1) && outcome.stderr.contains("absent/new.sub"), "{outcome:?}");
    folder.write("deck.sp", "loop\nV1 a 0 1\nV2 a 0 2");
    folder.ohmcap(&["run", "deck.sp", "-o", "old.json"]).refused(&["loop"]);
    assert_eq!(folder.read("old.json"), "precious");
    assert_eq!(files(&folder), ["deck.sp", "old.json"]);
}

#[test]
fn a_replaced_file_keeps_its_link_and_its_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::with_deck("divider\nV1 a 0 1\nR1 a 0 1");
    let target = folder.write("store/op.json", "old");
    std::fs::set_permissions(&target, std::fs::Permissions::from_mode(0o640)).unwrap();
    symlink("store/op.json", folder.path().join("link.json")).unwrap();
    folder.ohmcap(&["run", "deck.sp", "-o", "link.json"]).ok();
    assert!(folder.read("store/op.json").contains("voltages") && folder.path().join("link.json").is_symlink());
    assert_eq!(target.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_missed_tolerance_exits_3_with_the_best_result_marked() {
    let folder = Folder::with_deck(SLOW);
    let outcome =
        folder.ohmcap(&["extract", "deck.sp", "--tol", "1e-9", "--max-memory", "40M", "--json", "-o", "m.sub"]);
    assert!(outcome.code == Some(3) && outcome.stderr.contains("not reached"), "{outcome:?}");
    assert_eq!(serde_json::from_str::<serde_json::Value>(&outcome.stdout).unwrap()["converged"], false);
    assert!(folder.read("m.sub").contains("NOT CONVERGED"));
}

#[test]
fn a_limit_on_address_space_is_respected_unasked() {
    let folder = Folder::with_deck(SLOW);
    let outcome =
        folder.run("sh", &["-c", "ulimit -v 400000; exec \"$0\" extract deck.sp --tol 1e-9 --threads 2", OHMCAP]);
    assert!(outcome.code == Some(3) && outcome.stdout.contains("NOT CONVERGED"), "{outcome:?}");
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = Folder::with_deck("long\nV1 a 0 1\nR1 a 0 1\n.dc V1 0 1 1e-5");
    let mut command = folder.command(OHMCAP, &["run", "deck.sp", "--json"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn a_terminal_shows_progress_and_ctrl_c_ends_cleanly() {
    use std::io::Write;
    let folder = Folder::with_deck(SLOW);
    let line = format!("exec '{OHMCAP}' extract deck.sp --tol 1e-9 -o m.sub");
    let mut command = folder.command("script", &["--quiet", "--return", "--command", &line, "/dev/null"]);
    let mut child = command.env("TERM", "xterm").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut screen, mut shown) = (child.stdout.take().unwrap(), String::new());
    while !shown.contains("error ") {
        let mut buffer = [0; 256];
        let count = screen.read(&mut buffer).unwrap();
        assert!(count > 0, "{shown}");
        shown += &String::from_utf8_lossy(&buffer[..count]);
    }
    child.stdin.as_mut().unwrap().write_all(b"\x03").unwrap();
    screen.read_to_string(&mut shown).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    let last = shown.trim_end().lines().last().unwrap();
    assert!(last.starts_with("interrupted after ") && last.contains("pass ") && last.contains("error "), "{shown:?}");
    assert!(shown.contains("NOT CONVERGED") && shown.contains("Maxwell matrix"), "{shown:?}");
    assert_eq!(files(&folder), ["deck.sp"]);
}

#[test]
fn every_bundled_deck_is_valid_in_an_empty_folder() {
    let folder = Folder::new();
    let catalogue = folder.ohmcap(&["example"]).ok().stdout;
    assert!(catalogue.contains("wires"));
    for name in catalogue.lines().filter(|line| !line.contains("--process")).map(|line| line.split(' ').next().unwrap())
    {
        let empty = Folder::new();
        empty.ohmcap(&["example", name, "-o", "deck.sp"]).ok();
        assert_eq!(empty.ohmcap(&["check", "deck.sp"]).ok().stderr, "");
    }
    assert_eq!(folder.ohmcap(&["example", "wires"]).ok().stdout, WIRES);
    folder.ohmcap(&["example", "wires", "-o", "wires.sp"]).ok();
    folder.ohmcap(&["example", "wires", "-o", "wires.sp"]).refused(&["exists"]);
    folder.ohmcap(&["example", "wirse"]).refused(&["`wires`"]);
}

#[test]
fn the_manual_page_and_completions_load() {
    let folder = Folder::new();
    folder.write("ohmcap.1", folder.ohmcap(&["man"]).ok().stdout);
    let page = folder.run("man", &["--warnings", "--local-file", "ohmcap.1"]).ok();
    assert!(["--min-coupling", "EXIT STATUS", "OHMCAP RUN"].iter().all(|word| page.stdout.contains(word)), "{page:?}");
    folder.write("ohmcap.bash", folder.ohmcap(&["completions", "bash"]).ok().stdout);
    let complete =
        ". ./ohmcap.bash; COMP_WORDS=(ohmcap extract --to); COMP_CWORD=2; _ohmcap ohmcap --to extract; echo $COMPREPLY";
    assert_eq!(folder.run("bash", &["-c", complete]).ok().stdout, "--tol\n");
}
