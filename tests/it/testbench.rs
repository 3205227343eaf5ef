//! A designer's testbench: measurements, `.control` blocks, foundry-style models, and one meaning for both solvers.

use std::f64::consts::{LN_2, PI, TAU};

use serde_json::Value;

use crate::support::{Folder, OHMCAP, assert_close, number, run};

/// A time constant of 1 ns behind an edge at 1 ns.
const RC: &str = "title\nV1 in 0 dc 0 ac 1 pulse(0 1 0.9995n 1p 1p 9.999n 20n)\nR1 in out 1k\nC1 out 0 1p\n";
/// A diode that is joined to nothing else, but sends the deck to ngspice.
const BYSTANDER: &str = "Vd k 0 0.1\nDk k 0 plain\n.model plain d\n";

#[track_caller]
fn assert_all(values: &Value, expected: &[(&str, f64)], relative: f64) {
    for &(name, want) in expected {
        assert!(values[name].is_number(), "no `{name}` in {values}");
        assert_close(number(&values[name]), want, relative);
    }
}

#[test]
fn each_deck_means_the_same_to_both_solvers() {
    for (cards, volts) in [
        (".subckt in p\nR1 p 0 6k\n.ends\n.subckt out p\nX1 p in m=2\n.ends\nI1 0 a 1m\nX1 a out m=3", 1.0),
        (".subckt f i o\nVs i 0 0\nF1 0 o Vs 2\n.ends\nI1 0 i 1m\nX1 i a f m=3\nR1 a 0 1k", 2.0),
        (".subckt h i o\nVs i 0 0\nH1 o 0 Vs 3k\n.ends\nI1 0 i 1m\nX1 i a h m=3\nR1 a 0 1k", 1.0),
        (
            ".subckt r p s=0\n.if (s)\n.param r=1k\n.else\n.param r=3k\n.endif\nR1 p 0 {r}\n.ends\nI1 0 a 1m\nX1 a r s=1",
            1.0,
        ),
        (
            ".if (0)\n.subckt r p\nR1 p 0 1k\n.ends\n.else\n.subckt r p\nR1 p 0 2k\n.ends\n.endif\nI1 0 a 1m\nX1 a r",
            2.0,
        ),
        (".param w=9\n.subckt v p w=1 area=0\nV1 p 0 {area}\n.ends\nX1 a v area='w*w' w=3", 9.0),
        (".param w=2 l=5\n.subckt v p w=1 l=1\nV1 p 0 {w-l}\n.ends\nX1 a v w={l} l={w}", 3.0),
        ("V1 a 0 {-7\\2}", -3.0),
        ("V1 a 0 {ceil(10u/1u) + floor(0.3/0.1) + (3*0.1 == 0.3)}", 14.0),
        ("I1 0 a dc 1A ac 1A m=2\nR1 a 0 \\\\\n2\n.param corner=\"tt\"", 4.0),
        (".options rshunt=1k\nI1 0 a 1m\nR1 a 0 1k", 0.5),
        (".options rseries=100\nV1 in 0 1\nL1 in a 1u\nR1 a 0 100\nL2 in 0 1u", 0.5),
        ("V1 a 0 1 dc 1\nC1 f1 f2 1f\nV2 p q 3\nR2 p q 1", 1.0),
    ] {
        for more in ["", BYSTANDER] {
            let result = run(&format!("title\n{cards}\n{more}"), 0.01);
            assert!((number(&result["op"]["voltages"]["a"]) - volts).abs() < 1e-9, "{cards}\n{more}{result}");
        }
    }
}

/// Three levels of subcircuits, with counts, conditions, parameters and every linear element. Resistors hold each node
/// far more firmly than any controlled source drives it, so the circuit has one solution.
fn random_deck(random: &mut fastrand::Rng) -> String {
    let mut deck = String::from("title\n.param g=2 s=0\n");
    for level in 0..3 {
        deck += &format!(".subckt s{level} p q g=1 s=0\n.if (s>0)\n.param r=g*1k\n.else\n.param r=2k\n.endif\n");
        deck += "Ra p n {r}\nVs n t {g/10}\nRb t q {2*r} m=2\nRc u 0 1k\nRd e u 1k\nRe h u 1k\nL1 u w 1n\nRf w q 3k\nC1 p u 1p\n";
        let mut pick = || ["p", "q", "u", "t"][random.usize(..4)];
        deck += &format!("E1 e 0 {} 0 0.1\nH1 h 0 Vs 50\nG1 {} 0 {} 0 10u m=3\n", pick(), pick(), pick());
        deck += &format!("F1 0 {} Vs 0.02 m=2\nI1 0 {} {{ceil(g*1u/1u)*10uA}}\n", pick(), pick());
        for k in 0..2 * level.min(1) {
            let (m, s) = ([1.0, 2.0, 3.0, 0.5][random.usize(..4)], random.usize(..2));
            deck += &format!("X{k} u {} s{} m={m} s={s} g={{g+{k}}}\n", ["p", "q"][random.usize(..2)], level - 1);
        }
        deck += ".ends\n";
    }
    deck + &format!("V1 a 0 1\nR1 a b 1k m=2\nX1 b 0 s2 m={} s=1\n.op\n.dc r1 1k 2k 1k\n", random.usize(1..4))
}

#[test]
fn random_linear_decks_agree_between_the_solvers() {
    for seed in 0..12 {
        let deck = random_deck(&mut fastrand::Rng::with_seed(seed));
        let [native, simulated] = ["", BYSTANDER].map(|more| run(&format!("{deck}{more}"), 0.01));
        for kind in ["voltages", "currents"] {
            for (name, want) in native["op"][kind].as_object().unwrap() {
                let (got, want) = (number(&simulated["op"][kind][name]), number(want));
                assert!((got - want).abs() < 1e-8 * want.abs() + 1e-14, "seed {seed}: {name} is {got}, not {want}");
            }
        }
        assert_eq!(native["dc"]["v(b)"][0], native["op"]["voltages"]["b"]);
        assert_close(number(&simulated["dc"]["v(b)"][1]), number(&native["dc"]["v(b)"][1]), 1e-8);
    }
}

#[test]
fn devices_under_a_count_equal_so_many_copies() {
    for device in [
        "D1 p 0 own m=2\n.model own d is={k*1e-6}",
        "B1 p 0 i=k*1m*v(p)*v(p) m=2",
        "Vs p n 0\nR1 n 0 1k\nB1 p 0 i=f(i(Vs))\n.func f(x) {k*x*x*1k}",
        "R1 p 0 r={1k + k*100*v(p)} m=2",
        "R1 p 0 {1k + k*temper}",
        "R1 p 0 1k tc1=0.01 dtemp=10",
        "G1 p 0 value={k*1m*v(p)}",
        "G1 p 0 poly(1) p 0 0 1m 1m",
        "G1 p 0 table {v(p)} = (0,0) (1,1m) (9,{k*1m}) m=2",
        "E1 n 0 vol='v(p)/k'\nR1 p n 1k",
        "S1 p 0 p 0 sw\n.model sw sw vt=-1 ron=1k",
        "M1 p p 0 0 n w=1u l=1u\n.model n nmos",
    ] {
        let copies = "X2 b cell\nX3 b cell\nX4 b cell";
        let deck = format!(
            "title\n.param k=2\n.subckt cell p\n{device}\n.ends\nI1 0 a 1m\nI2 0 b 1m\nX1 a cell m=3\n{copies}"
        );
        let voltages = &run(&deck, 1e-4)["op"]["voltages"];
        assert!((number(&voltages["a"]) / number(&voltages["b"]) - 1.0).abs() < 1e-4, "{device}: {voltages}");
    }
}

#[test]
fn the_width_of_one_finger_picks_the_bin() {
    let bin = |k, range, vth| {
        format!(".model n.{k} nmos level=54 lmin=1e-7 lmax=1e-5 {range} vth0={{{vth}+off*agauss(0,1,1)}}\n")
    };
    let bins = bin(0, "wmin=1e-7 wmax=2e-6", 0.4) + &bin(1, "wmin=2e-6 wmax=1e-4", 0.7);
    let current = |models: &str, size: &str| {
        let device = format!(".subckt fet d\n.param w=1 nf=1\nM1 d d 0 0 n w=w l=1 nf=nf\n{models}.ends");
        let deck = format!("title\n.option scale=1u\n.param off=0\n{device}\nV1 d 0 1\nX1 d fet {size}");
        Folder::with_deck(&deck).ohmcap(&["run", "deck.sp", "--json"])
    };
    let amperes = |models: &str, size| number(&current(models, size).json()["op"]["currents"]["v1"]);
    for (size, vth) in [("w=4 nf=4", 0.4), ("w=4 nf=2", 0.7), ("w=4", 0.7), ("w=100", 0.7)] {
        assert_close(amperes(&bins, size), amperes(&format!(".model n nmos level=54 vth0={vth}\n"), size), 1e-9);
    }
    current(&bins, "w=200").refused(&["no bin", "2.0000e-4"]);
}

#[test]
fn transient_measurements_follow_the_exponential() {
    let cards = ".options autostop\n.param half=0.5\n.tran 5p 30n\n.meas tran early param='delay/2'
        .meas tran delay trig v(in) val={half} rise=1 targ v(out) val='half' rise=1
        .meas tran fall trig at=11n targ v(out) val=0.5 fall=last td=2n
        .meas tran again when v(out)=0.5 cross=3\n.meas tran level find v(in,out) at=2n
        .meas tran drop find i(R1) when v(out)=0.75\n.meas tran slope deriv v(out) at=2n
        .meas tran charge integ i(V1) from=0 to=10n\n.meas tran mean avg v(out) from=1n to=2n
        .meas tran rms rms par('1-v(out)') from=1n to=9n\n.meas tran top max v(out) to=3n
        .meas tran swing pp v(out) from=2n to=3n\n.meas tran peak max_at v(out) to=15n
        .meas tran never when v(out)=2\n.meas tran typo max v(uot)\n.meas ac absent max v(out)";
    let outcome = Folder::with_deck(&format!("{RC}{cards}")).ohmcap(&["run", "deck.sp", "--json"]);
    for words in ["`never` has no value", "did you mean `v(out)`", "no `ac` analysis", "`autostop` is not applied"] {
        assert!(outcome.stderr.contains(words), "{}", outcome.stderr);
    }
    let (measures, e) = (&outcome.json()["measures"], (-1.0_f64).exp());
    let times = [("delay", LN_2), ("early", LN_2 / 2.0), ("fall", LN_2), ("again", 21.0 + LN_2), ("peak", 11.0)];
    assert_all(measures, &times.map(|(name, nanoseconds)| (name, nanoseconds * 1e-9)), 1e-3);
    assert_all(measures, &[("level", e), ("drop", 0.25e-3), ("charge", -1e-12), ("mean", e), ("rms", 0.25)], 1e-3);
    assert_all(measures, &[("top", 1.0 - e * e), ("swing", e - e * e), ("slope", e * 1e9)], 3e-3);
    assert!(["never", "typo", "absent"].iter().all(|name| measures.get(name) == Some(&Value::Null)));
}

#[test]
fn a_control_block_gives_its_analyses_and_measurements_and_stops_at_a_change() {
    let commands = ".options keepopinfo savecurrents\n.control\nsave all\nset units=degrees\nac dec 200 1meg 10g
        let gain = db(v(out)/v(in))\nmeas ac corner when gain=-3.0103\nmeas ac phase find vp(out) at=$&corner
        let tau = 1/(2*pi*corner)\nplot gain\ndc v1 1 -1 -0.5\nmeas dc zero when out=0.25\nmeas dc zero min v(out) from=1 to=0.1
        op\nlet one = v(out) + 1\nalter r1 2k\ntran 1n 2n\n.endc";
    let outcome = Folder::with_deck(&format!("{RC}{commands}")).ohmcap(&["run", "deck.sp", "--json"]);
    assert!(outcome.stderr.contains("`alter` is not carried out") && outcome.stderr.contains("`plot`"), "{outcome:?}");
    let result = outcome.json();
    let expected =
        [("corner", 1e9 / TAU), ("phase", -45.0), ("tau", 1e-9), ("zero", 0.25), ("zero_2", 0.1), ("one", 1.0)];
    assert_all(&result["measures"], &expected, 1e-3);
    assert!(result["ac"]["gain"].is_array() && result["dc"]["@r1[i]"].is_array() && result["tran"].is_null());
}

#[test]
fn a_sweep_of_spacing_has_a_row_of_measurements_for_each_point() {
    let plates = "title\n.units um\n.conductor out box 0 0 0 50 50 0\n.conductor g box 0 0 {gap} 50 50 {gap}\nVg g 0 0
        .step param gap list 1 2\nV1 in 0 pwl(0 0 1f 1)\nR1 in out 1k\n.tran 0.1p 50p\n.meas tran delay when v(out)=0.5";
    let folder = Folder::with_deck(plates);
    assert!(folder.ohmcap(&["run", "deck.sp", "-o", "delay.csv"]).ok().stdout.contains(" ps"));
    let table = folder.read("delay.csv");
    assert!(table.starts_with("gap,delay,") && table.lines().count() == 3, "{table}");
    let sweep = folder.ohmcap(&["extract", "deck.sp", "--json"]).json();
    for (k, row) in table.lines().skip(1).enumerate() {
        let farads = number(&sweep["points"][k]["capacitance"][0][0]);
        assert_close(row.split(',').nth(1).unwrap().parse().unwrap(), 1e3 * farads * LN_2, 0.01);
    }
}

#[test]
fn noise_and_transfer_count_a_conductor_as_a_resistor() {
    let bar = "title\n.units um\n.conductor bar box 0 0 0 400 20 20 sigma=1000\n.terminal in bar face xmin
        .terminal out bar face xmax\n.conductor free box 0 30 0 400 50 20\n.temp=127\nV1 in 0 1 ac 1\nR2 out 0 3k\n";
    let folder = Folder::with_deck(&format!("{bar}.noise v(out) V1 dec 2 1k 100k\n.tf v(in,out) V1"));
    let result = folder.ohmcap(&["run", "deck.sp", "--json", "-o", "out.raw", "-o", "out.csv"]).json();
    let density = (4.0 * 1.380649e-23 * 400.15 * 750.0_f64).sqrt();
    assert_close(number(&result["noise"]["onoise_spectrum"][4]), density, 1e-3);
    assert_close(number(&result["noise"]["inoise_spectrum"][0]), density / 0.75, 1e-3);
    assert_all(&result["noise"], &[("onoise_total", density * 99e3_f64.sqrt())], 1e-3);
    assert_all(
        &result["tf"],
        &[("transfer_function", 0.25), ("input_impedance", 4e3), ("output_impedance", 750.0)],
        1e-3,
    );
    assert_eq!(folder.read("out.raw").matches("Command:").count(), 3);
}

#[test]
fn saved_currents_and_device_quantities_follow_the_square_law() {
    let circuit = "title\nV1 d 0 2\nV2 g 0 1 ac 1\nX1 d g fet\n.subckt fet d g\nM1 d g 0 0 n w=10u l=1u\n.ends
        .model n nmos vto=0.5 kp=100u\nC1 g 0 1n\n.save @m.x1.m1[gm] v(d,g)\n.probe alli i(m.x1.m1,s)\n";
    let result = run(&format!("{circuit}.op\n.ac lin 1 1k 1k\n.dc temp 27 127 100 v2 1 2 1"), 0.01);
    assert_all(&result["op"], &[("@m.x1.m1[gm]", 5e-4)], 1e-6);
    assert_all(&result["op"]["currents"], &[("m.x1.m1:s", -1.25e-4)], 1e-6);
    assert_close(number(&result["ac"]["i(c1)"][0][1]), 2e-6 * PI, 1e-9);
    let dc = &result["dc"];
    assert_eq!((number(&dc["sweep"][3]), number(&dc["v(d,g)"][0])), (127.0, 1.0));
    assert_close(number(&dc["@m.x1.m1[gm]"][2]), 1.5e-3, 1e-6);
    assert!(number(&dc["@m.x1.m1[gm]"][3]) < 1.2e-3);
}

#[test]
fn a_quantity_that_a_model_lacks_costs_only_itself() {
    let deck =
        "title\nV1 d 0 1\nM1 d d 0 0 n w=1u l=1u\n.model n nmos level=54\n.options savecurrents\n.save @m1[nothing]";
    let outcome = Folder::with_deck(deck).ohmcap(&["run", "deck.sp", "--json"]);
    assert!(outcome.stderr.contains("no quantity `@m1[nothing]`"), "{outcome:?}");
    let op = &outcome.json()["op"];
    assert_all(op, &[("@m1[id]", -number(&op["currents"]["v1"]))], 1e-3);
}

#[test]
fn only_the_command_line_names_compiled_models_and_folders_to_search() {
    let folder =
        Folder::with_deck("title\n.include psp.lib\nV1 a 0 1\nN1 a a 0 0 fet\n.control\npre_osdi own.osdi\n.endc");
    folder.write("models/psp.lib", ".model fet psp103va type=1");
    folder.write("own.osdi", "not a library");
    folder.ohmcap(&["run", "deck.sp"]).refused(&["psp.lib"]);
    folder.ohmcap(&["run", "deck.sp", "-I", "models"]).refused(&["deck.sp:4", "--osdi"]);
    folder.ohmcap(&["run", "deck.sp", "-I", "models", "--osdi", "absent.osdi"]).refused(&["absent.osdi"]);
    let outcome = folder.ohmcap(&["run", "deck.sp", "-I", "models", "--osdi", "own.osdi"]);
    assert!(outcome.code == Some(1) && outcome.stderr.contains("could not load a compiled model"), "{outcome:?}");
}

/// A shell that sees its command exit, and not die, goes on with its loop.
#[cfg(target_os = "linux")]
#[test]
fn an_interrupt_kills_the_process_unless_it_was_ignored() {
    use std::os::unix::process::ExitStatusExt;
    let folder = Folder::with_deck("title\nV1 a 0 pulse(0 1 0 1n 1n 1n 4n)\nR1 a 0 1\n.tran 1u 10 9.9999\n");
    for (setting, fatal) in [("--default-signal=INT", 2), ("--ignore-signal=INT", 15)] {
        let mut child = folder.command("env", &[setting, OHMCAP, "run", "-q", "deck.sp"]).spawn().unwrap();
        let status = |id: u32| std::fs::read_to_string(format!("/proc/{id}/status")).unwrap();
        let caught =
            |id| status(id).lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigCgt:\t")?, 16).ok());
        while caught(child.id()).unwrap() >> 14 & 1 == 0 {
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        let script = if fatal == 2 { "kill -INT $0" } else { "kill -INT $0; sleep 0.5; kill -TERM $0" };
        folder.run("sh", &["-c", script, &child.id().to_string()]).ok();
        assert_eq!(child.wait().unwrap().signal(), Some(fatal));
    }
}
