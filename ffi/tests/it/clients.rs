//! Programs that link the library.

use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use crate::support::{attempt, command, gap, rows, succeed, ROOT, SIMULATED};

/// A folder that holds the program `client`, built from `source` with the flags that pkg-config gives.
fn compile(source: &str, statically: bool) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let mut query = command("pkg-config", folder.path());
    let flags = succeed(query.args(["--cflags", "--libs", "ohmcap"]).args(statically.then_some("--static")));
    let flags = if statically { flags.replace("-lohmcap", "-l:libohmcap.a") } else { flags };
    let line = format!("cc -std=c11 -g -Wall -Wextra -pedantic -Werror \"$0\" {flags} -pthread -lm -o client");
    succeed(command("sh", folder.path()).args(["-c", &line.replace('\n', " "), &format!("{ROOT}/{source}")]));
    folder
}

fn under_valgrind(folder: &Path) -> Command {
    let mut valgrind = command("valgrind", folder);
    valgrind.args(["--quiet", "--error-exitcode=9", "--leak-check=full", "--fair-sched=yes", "./client"]);
    valgrind
}

#[test]
fn the_header_is_what_cbindgen_makes_of_the_source() {
    let mut cbindgen = Command::new("cbindgen");
    let (success, made, log) = attempt(cbindgen.current_dir(ROOT).args(["-c", "ffi/cbindgen.toml", "ffi/src/lib.rs"]));
    assert!(success, "{log}");
    let kept = include_str!("../../include/ohmcap.h");
    // Releases of cbindgen differ in their spacing.
    assert!(made.split_whitespace().eq(kept.split_whitespace()), "ohmcap.h is stale; its second line says what to run");
}

#[test]
fn every_call_works_or_refuses_with_no_leak_and_no_output() {
    let folder = compile("ffi/tests/c/calls.c", false);
    assert_eq!(succeed(&mut under_valgrind(folder.path())), "");
}

#[test]
fn the_static_example_host_agrees_with_ngspice() {
    let folder = compile("examples/transient.c", true);
    let mut client = Command::new(folder.path().join("client"));
    let table = succeed(client.arg(format!("{ROOT}/netlists/coupled-lines.sp")));
    assert!(table.starts_with("time,v(a_near),v(a_far),v(b_near),v(b_far)\n"));
    assert!(gap(&rows(&table), &SIMULATED) < 0.01);
}

#[test]
fn a_host_gets_the_netlist_of_a_layout() {
    let script = "import ctypes as c, sys
lib, context, results, text = c.CDLL('libohmcap.so.1'), c.c_void_p(), c.c_void_p(), c.c_char_p()
assert not lib.ohmcap_context_new(c.byref(context))
assert not lib.ohmcap_load_text(context, b'.layout two buffer.gds process=sky130a tol=0.2', b'netlists')
assert not lib.ohmcap_extract_layout(context, b'TWO', c.byref(results))
assert not lib.ohmcap_results_text(results, c.byref(text))
print(text.value.decode())";
    let netlist = succeed(command("python3", Path::new(ROOT)).args(["-c", script]));
    assert_eq!(netlist.matches("sky130_fd_pr__").count(), 4, "{netlist}");
    assert!([".subckt two", "\nRw1 ", "\nCw"].iter().all(|words| netlist.contains(words)), "{netlist}");
}

#[test]
fn the_example_host_leaks_nothing() {
    let folder = compile("examples/transient.c", false);
    let deck = "bar\n.conductor c box 0 0 0 2u 1u 1u sigma=1k\n.terminal a c face xmin\n.terminal b c face xmax\n";
    std::fs::write(folder.path().join("bar.sp"), deck).unwrap();
    let table = rows(&succeed(under_valgrind(folder.path()).arg("bar.sp")));
    assert!((table[table.len() - 1][2] - 1.0).abs() < 1e-3);
}

#[test]
fn the_python_example_sees_the_coupling_fall_with_the_space() {
    let mut python = command("python3", Path::new(ROOT));
    let table = rows(&succeed(python.args(["examples/sweep_spacing.py", "netlists/coupled-lines.sp"])));
    assert!(table.len() == 3 && table[0][1] > table[1][1] && table[1][1] > table[2][1] && table[2][1] > 0.0);
}
