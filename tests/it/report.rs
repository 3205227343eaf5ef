//! `--report`, opened and used in headless Chromium.

use std::os::unix::fs::MetadataExt;

use serde_json::{Value, json};

use crate::support::{Folder, assert_close, number};

const STRIPS: &str = "</script><img src=x onerror=errors.push(1)>
    .units um
    .param gap=1
    .conductor <u>strip box 0 0 0 4 2 1 sigma=1e6
    .terminal a <u>strip face xmin
    .terminal </script> <u>strip face xmax
    .conductor plate box 0 {2 + gap} 0 4 4 1
    V1 a 0 dc 2 ac 1 pulse(0 2 0 1p)
    R1 </script> 0 2
    ";

/// What `use_report.js` sees in the report of a command.
fn used(deck: &str, command: &str) -> Value {
    opened(&Folder::with_deck(deck), &[command, "deck.sp"], include_str!("use_report.js"))
}

/// What a script sees in the report of a command.
fn opened(folder: &Folder, arguments: &[&str], script: &str) -> Value {
    assert_eq!(folder.ohmcap(&[arguments, &["--report", "r.html", "--quiet"]].concat()).ok().stdout, "");
    let listen = "<script>errors = []; onerror = message => errors.push(message)</script></head>";
    let script = format!("<script>{}{script}</script>", include_str!("look.js"));
    let page = folder.write("r.html", folder.read("r.html").replacen("</head>", listen, 1) + &script);
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
        --disable-component-update --disable-sync --user-data-dir=profile --window-size=1100,700 --dump-dom r.html";
    // Chromium's sandbox refuses to run as root.
    let as_root = (page.metadata().unwrap().uid() == 0).then_some("--no-sandbox");
    let dump = folder.run("chromium", &as_root.into_iter().chain(flags.split(' ')).collect::<Vec<_>>()).ok().stdout;
    let mut pieces = dump.split("SEEN").nth(1).unwrap().split('%');
    let mut bytes = pieces.next().unwrap().as_bytes().to_vec();
    pieces.for_each(|piece| {
        bytes.extend([u8::from_str_radix(&piece[..2], 16).unwrap()].into_iter().chain(piece[2..].bytes()))
    });
    let seen: Value = serde_json::from_slice(&bytes).unwrap();
    assert_eq!((&seen["errors"], &seen["foreign"]), (&json!([]), &Value::from(0)));
    assert_eq!(seen["cutOff"], 0);
    seen
}

#[track_caller]
fn assert_holds(list: &Value, words: &[&str]) {
    assert!(words.iter().all(|word| list.to_string().contains(word)), "{words:?} in {list}");
}

#[test]
fn an_extraction_turns_zooms_hides_and_keeps_names_as_text() {
    let seen = used(STRIPS, "extract");
    assert_eq!(seen["title"], STRIPS.lines().next().unwrap());
    assert_eq!(seen["parts"], json!(["<u>strip", "plate"]));
    assert_eq!(seen["cases"], json!(["a at 1 V", "</script> at 1 V", "plate at 1 V"]));
    assert_holds(&seen["cards"], &["Capacitance, Maxwell matrix", "Conductance", "Convergence"]);
    assert_holds(&seen["text"], &["-500 mS", "estimated error"]);
    assert_holds(&seen["readout"], &["<u>strip at ", " mV"]);

    let of = |name: &str, key: &str| number(&seen["pictures"][name][key]);
    assert!(of("first", "covered") > 0.2 && (of("turned", "covered") - of("nudged", "covered")).abs() > 0.005);
    assert!((of("zoomed out", "covered") / of("turned", "covered") - (-1.6_f64).exp()).abs() < 0.02);
    assert_eq!(of("reset", "hash"), of("first", "hash"));
    assert_ne!(of("a at 1 V", "hash"), of("plate at 1 V", "hash"));
    assert!(of("Geometry", "gold") > 1000.0 && of("hidden", "gold") == 0.0);
    assert!(of("hidden", "covered") < 0.7 * of("Geometry", "covered"));
    assert_holds(&seen["pictures"]["Potential"]["legend"], &["Potential, V", "500 mV", "1 V"]);
    assert_holds(&seen["pictures"]["Charge density"]["legend"], &["Charge density, C/m²", "≥"]);
    assert_holds(&seen["pictures"]["Current density"]["legend"], &["250 GA/m²"]);
    assert_holds(&seen["labels"]["Current density"], &["max 250 GA/m²"]);

    assert!((of("pinched", "covered") / of("zoomed out", "covered") - 4.0).abs() < 0.2);
    assert!(of("Potential", "onScale") > 0.85);
    assert_eq!((&seen["ticks"], &seen["restored"]), (&json!([0, 25, 50, 75, 100]), &json!(0)));
    assert_eq!(seen["pair"], json!(["plate", "plate at 1 V"]));
}

#[test]
fn a_run_shows_its_operating_point_probes_and_waveforms() {
    let probes = ".probe up line 0 0 2 0 0 5 9\n.probe cut plane 3 -1 -1 3 5 2 12 8\n";
    let seen = used(&format!("{STRIPS}{probes}.op\n.tran 1p 5p\n.ac dec 2 1meg 1g"), "run");
    assert_eq!(seen["cases"][0], "Operating point");
    assert_holds(&seen["parts"], &["probe cut"]);
    assert_holds(&seen["cards"], &["tran: voltage", "ac: voltage, phase", "Electrostatic force", "Probe up: field"]);
    assert_holds(&seen["text"], &["500 mW", "v(</script>)"]);
}

#[test]
fn a_sweep_is_charted_and_check_shows_the_geometry_alone() {
    let deck = format!("{STRIPS}.groundplane -1\n.step param gap list 0.5 1");
    let sweep = used(&deck, "extract");
    assert_holds(&sweep["cards"], &["Sweep: capacitance", "Sweep: conductance"]);
    assert_eq!(sweep["curves"], 6 + 3);
    assert_holds(&sweep["text"], &["Maxwell form", "800 nm"]);

    let checked = used(&format!("{deck}\n.dielectric d box 0 0 -1 4 4 0 epsr=4"), "check");
    assert_holds(&checked["parts"], &["dielectrics", "ground plane"]);
    assert_holds(&checked["text"], &["1 MS/m", "4 µm × 2 µm × 1 µm"]);
    assert!(checked["cases"] == json!([]) && number(&checked["pictures"]["first"]["gold"]) > 1000.0);
}

#[test]
fn a_stack_is_shown_and_a_label_points_at_its_own_conductor() {
    let deck = "a lid hides the middle of a plate
        .units um
        .groundplane 0
        .layer 0 3 epsr=3.9
        .conductor plate box -4 -4 1 4 4 2
        .conductor lid box -2 -2 2.2 2 2 2.5";
    let seen = used(deck, "check");
    assert_eq!(seen["pointedAt"], json!({"plate": "plate", "lid": "lid"}));
    assert_holds(&seen["text"], &["Layer stack", "εr 3.9", "3 µm"]);
}

#[test]
fn charts_catch_a_peak_and_zoom_and_long_names_fit() {
    let seen = opened(&Folder::with_deck(STRIPS), &["check", "deck.sp"], include_str!("use_parts.js"));
    assert_eq!(seen["peak"], "t 1 ks   v 5 V");
    assert_eq!(seen["difference"], "t 4 ks (Δ 3 ks)   v 1 V (Δ -4 V)");
    assert_holds(&seen["zoomed"], &["2.1 ks", "2.3 ks"]);
    assert_holds(&seen["whole"], &["4 ks"]);
    assert_eq!(seen["greyed"], json!([true, [false, true, false, false, true, false, false]]));
    assert_eq!(seen["colours"], 200);
    assert_eq!((&seen["named"], &seen["block"]), (&json!([30, 30]), &json!("296 297 298 299 0 1 2 3")));
}

#[test]
fn a_layouts_nets_are_found_lit_and_measured() {
    let folder = Folder::new();
    folder.ohmcap(&["example", "buffer", "-o", "b.gds"]).ok();
    let arguments = ["extract", "b.gds", "--process", "sky130a", "--tol", "20%", "-o", "b.json", "-o", "b.lyrdb"];
    let seen = opened(&folder, &arguments, include_str!("use_plan.js"));
    let result: Value = serde_json::from_str(&folder.read("b.json")).unwrap();
    let totals =
        seen["first"].as_array().unwrap().iter().map(|net| number(&result["nets"][net.as_str().unwrap()]["total"]));
    assert!(totals.rev().is_sorted());
    assert_eq!(seen["backwards"], json!(["vss", "vdd", "out", "neighbour", "in", "$1"]));
    assert_eq!((&seen["typing"], &seen["found"]), (&json!(true), &json!(["out", "neighbour"])));
    assert_holds(&seen["readout"], &["neighbour on met2"]);
    let coupling = number(&result["nets"]["out"]["coupling"]["neighbour"]) * 1e15;
    assert_holds(&seen["clicked"], &["neighbour: ", &format!("out{} fF", (coupling * 100.0).round() / 100.0)]);
    assert_holds(&seen["pictures"]["clicked"]["legend"], &["Coupling, F"]);
    assert_ne!(seen["pictures"]["first"]["hash"], seen["pictures"]["hidden"]["hash"]);
    assert_holds(&seen["cards"], &["Layer stack", "out: "]);

    assert_eq!(seen["cube"], json!([0, 7, 7, 9, 7, 9, 9, 10]));
    let paths = result["nets"]["out"]["paths"].as_array().unwrap();
    for path in paths {
        assert_close(number(&seen["ohms"][path["to"].as_str().unwrap()]), number(&path["resistance"]), 1e-5);
    }
    assert_holds(&seen["pictures"]["Resistance"]["legend"], &["Resistance from out, Ω"]);

    let markers = folder.read("b.lyrdb");
    assert_eq!(markers.matches("<category>capacitance<").count(), 6);
    assert_eq!(markers.matches(&format!("'neighbour to out: {coupling:.3} fF'")).count(), 1);
}

#[test]
fn labels_stay_text_in_a_layouts_report_and_markers() {
    let (folder, mut gds) = (Folder::new(), crate::gds::Gds::new());
    gds.cell("<u>top");
    for (label, y) in [("out", 0), ("</script><img src=x>'&", 2400)] {
        gds.rectangle((69, 20), [0, y - 500], [40_000, y + 500]).label((69, 5), label, [0, y]);
    }
    folder.write("a.gds", gds.bytes());
    let arguments = ["extract", "a.gds", "--process", "sky130a", "--tol", "30%", "--parasitics", "c", "-o", "a.lyrdb"];
    let seen = opened(&folder, &arguments, include_str!("use_plan.js"));
    assert_eq!(seen["title"], "<u>top");
    assert_holds(&seen["clicked"], &["</script><img src=x>'&: "]);
    assert!(folder.read("a.lyrdb").contains(r"text: '&lt;/script&gt;&lt;img src=x&gt;\'&amp;: "));
}

#[test]
fn a_section_and_a_sweep_of_waveforms_are_shown() {
    let folder = Folder::new();
    let square = |x: i32| {
        let corners = [(x, 0), (x + 1, 0), (x + 1, 1), (x, 1), (x, 0)];
        let side = |ends: &[(i32, i32)]| format!("S c{x} {} {} {} {}\n", ends[0].0, ends[0].1, ends[1].0, ends[1].1);
        corners.windows(2).map(side).collect::<String>()
    };
    folder.write("wires.lst", format!("* 2D wires\n{}{}{}", square(0), square(2), square(4)));
    let section = opened(&folder, &["extract", "wires.lst"], include_str!("use_report.js"));
    assert_holds(&section["text"], &["pF/m"]);
    assert!(number(&section["pictures"]["first"]["covered"]) > 0.05);

    let waves = used(&format!("{STRIPS}.step param gap list 0.5 1\n.tran 1p 5p"), "run");
    assert_holds(&waves["text"], &["tran: voltage", "v(a), gap 500 nm", "v(a), gap 1 µm"]);
}

#[test]
fn a_page_at_the_size_limit_opens_and_says_what_it_leaves_out() {
    let cube = |k: usize| {
        let (x, y) = (3 * (k % 12), 3 * (k / 12));
        format!(".conductor c{k} box {x} {y} 0 {} {} 1\nR{k} c{k} c{} 1\n", x + 1, y + 1, (k + 1) % 120)
    };
    let deck =
        format!("cubes\n{}V1 c0 0 1\nRload c60 0 1\n.op\n.dc V1 0 1 7e-5", (0..120).map(cube).collect::<String>());
    let script = r##"look("first"); choose("case", texts("#case option").at(-1)); finish();"##;
    let seen = opened(&Folder::with_deck(&deck), &["run", "deck.sp", "--tol", "10%"], script);
    assert_holds(&seen["text"], &["of 121 excitations", "The charts show one in 2 of", "dc: voltage"]);
    let pictures: Vec<&Value> = seen["pictures"].as_object().unwrap().values().collect();
    assert!(pictures[0]["hash"] != pictures[1]["hash"] && number(&pictures[0]["covered"]) > 0.05);
}
