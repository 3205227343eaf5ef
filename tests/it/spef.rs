//! SPEF, as OpenSTA reads it.

use crate::support::{Folder, assert_close, matrix};

/// A port to a cell's input, a cell's output to a bit of a bus, and a perfect wire with an awkward name.
const DECK: &str = "title\n.units um
.conductor In box 0 0 0 40 1 1 sigma=1e4\n.terminal In In face xmin\n.terminal U1:A In face xmax
.conductor out[1] box 0 2 0 40 3 1 sigma=1e4\n.terminal U1:Z out[1] face xmin\n.terminal out[1] out[1] face xmax
.conductor a+b.c box 0 4 0 40 5 1\n";

const LIBRARY: &str = "library(cells) { capacitive_load_unit(1, ff); time_unit: \"1ns\"; voltage_unit: \"1V\";
input_threshold_pct_rise: 50; input_threshold_pct_fall: 50; output_threshold_pct_rise: 50; output_threshold_pct_fall: 50;
slew_lower_threshold_pct_rise: 20; slew_lower_threshold_pct_fall: 20;
slew_upper_threshold_pct_rise: 80; slew_upper_threshold_pct_fall: 80;
cell(BUF) { pin(A) { direction: input; capacitance: 0; } pin(Z) { direction: output; function: \"A\"; } } }";

const DESIGN: &str = "module deck(In, out, \\a+b.c , spare); input In; output [1:0] out; input \\a+b.c ; output spare;
BUF U1(.A(In), .Z(out[1])); BUF U2(.A(\\a+b.c ), .Z(spare)); endmodule";

const SCRIPT: &str = "read_liberty cells.lib\nread_verilog deck.v\nlink_design deck
puts \"read [read_spef -keep_capacitive_coupling -coupling_reduction_factor 1 deck.spef]\"
report_net -connections -verbose -digits 6 In\nreport_net -connections -verbose -digits 6 {out[1]}\n";

#[test]
fn opensta_reads_the_nets_and_finds_their_capacitance() {
    let folder = Folder::with_deck(DECK);
    let model = folder.ohmcap(&["extract", "deck.sp", "--json", "-o", "deck.spef"]).json();
    for (name, text) in [("cells.lib", LIBRARY), ("deck.v", DESIGN), ("read.tcl", SCRIPT)] {
        folder.write(name, text);
    }
    let report = folder.run("sta", &["-no_init", "-no_splash", "-exit", "read.tcl"]).ok();
    let all = format!("{}{}", report.stdout, report.stderr);
    assert!(all.contains("read 1") && !all.contains("Warning") && !all.contains("Error"), "{all}");
    let found = all.lines().filter_map(|line| line.trim().strip_prefix("Wire capacitance:")?.trim().parse().ok());
    let (found, c): (Vec<f64>, _) = (found.collect(), matrix(&model["capacitance"]));
    assert_eq!(found.len(), 2, "{all}");
    for (femtofarads, k) in found.into_iter().zip([0, 2]) {
        assert_close(femtofarads * 1e-15, c[k][k] + 2.0 * c[k][k + 1] + c[k + 1][k + 1], 1e-4);
    }
    let spef = folder.read("deck.spef");
    let ohms = spef.split("*RES\n1 In U1:A ").nth(1).and_then(|rest| rest.lines().next()?.parse().ok());
    assert_close(ohms.unwrap(), 4000.0, 0.01);
}

#[test]
fn a_global_net_and_a_numbered_pin_match_the_netlist() {
    let folder = Folder::with_deck(&DECK.replace("U1:A", "U1:1").replace("In", "vdd!"));
    folder.ohmcap(&["extract", "deck.sp", "-o", "deck.spef"]).ok();
    folder.write("cells.lib", LIBRARY.replace("pin(A)", "pin(\"1\")").replace("function: \"A\";", ""));
    folder.write("deck.v", DESIGN.replace(".A(", ".\\1 (").replace("In", "\\vdd! "));
    folder.write("read.tcl", SCRIPT.replace(" In\n", " vdd!\n"));
    let report = folder.run("sta", &["-no_init", "-no_splash", "-exit", "read.tcl"]).ok();
    let all = format!("{}{}", report.stdout, report.stderr);
    assert!(
        all.contains("read 1") && all.contains("U1/1") && !all.contains("Warning") && !all.contains("Error"),
        "{all}"
    );
}

#[test]
fn a_resistance_to_ground_is_refused() {
    let folder = Folder::with_deck(&DECK.replace("U1:A", "0"));
    folder.ohmcap(&["extract", "deck.sp", "-o", "deck.spef"]).refused(&["deck.sp:4", "node 0"]);
    assert!(!folder.path().join("deck.spef").exists());
}
