//! `--report`, opened and used in headless Chromium.

use std::os::unix::fs::MetadataExt;

use serde_json::Value;

use crate::support::{Folder, number};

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
    let folder = Folder::with_deck(deck);
    assert_eq!(folder.ohmcap(&[command, "deck.sp", "--report", "r.html", "--quiet"]).ok().stdout, "");
    let listen = "<script>errors = []; onerror = message => errors.push(message)</script></head>";
    let script = format!("<script>{}</script>", include_str!("use_report.js"));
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
    assert_eq!((&seen["errors"], &seen["foreign"]), (&serde_json::json!([]), &Value::from(0)));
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
    assert_eq!(seen["parts"], serde_json::json!(["<u>strip", "plate"]));
    assert_eq!(seen["cases"], serde_json::json!(["a at 1 V", "</script> at 1 V", "plate at 1 V"]));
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

    let checked = used(&format!("{deck}\n.dielectric d box 0 0 -1 4 4 0 epsr=4"), "check");
    assert_holds(&checked["parts"], &["dielectrics", "ground plane"]);
    assert_holds(&checked["text"], &["1 MS/m", "4 µm × 2 µm × 1 µm"]);
    assert!(checked["cases"] == serde_json::json!([]) && number(&checked["pictures"]["first"]["gold"]) > 1000.0);
}
