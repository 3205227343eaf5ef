use super::*;
use crate::layout::gds::{Gds, Pose};
use crate::layout::{Process, TraceSettings, def, stream, trace};
use crate::text::Source;

const PROCESS: &str = "* two metals
.units um
.groundplane 0
.metal met1 1 1.4 gds=1/0 label=1/5 sheet=0.1
.metal met2 2 2.4 gds=2/0 label=2/5 sheet=0.1
.via via met1 met2 gds=3/0 ohms=5";

/// `u[0]` and `u1` share an origin on the rail, and `u2` is a mirror image. The pin `out` has no label.
const DEF: &str = r"DESIGN top ; UNITS DISTANCE MICRONS 2000 ;
COMPONENTS 3 ;
- u\[0\] inv + PLACED ( 0 0 ) N ;
- u1 inv + PLACED ( 0 -6000 ) FS ;
- u2 inv + PLACED ( 12000 0 ) FN ;
END COMPONENTS
PINS 3 ;
- in[0] + NET n_in ;
- out + NET out + LAYER Metal2 ( -100 0 ) ( 100 200 ) + PLACED ( 13000 9000 ) N ;
- VSS + NET VSS ;
END PINS
SPECIALNETS 1 ;
- VSS ( * VSS ) ( * VNW ) ;
END SPECIALNETS
NETS 4 ;
- n_in ( PIN in[0] ) ( u\[0\] A ) ( u1 A ) ;
- middle ( u\[0\] Y ) ( u2 A ) ;
- out ( PIN out ) ( u2 Y ) ;
- stub + ROUTED M2 ( 20100 100 ) ( * 900 ) ;
END NETS
END DESIGN";

fn layout() -> Gds {
    let mut gds = Gds::new();
    gds.cell("inv").rectangle((1, 0), [0, -200], [2000, 200]).label((1, 5), "VSS", [1000, 0]);
    for (pin, x) in [("A", 500), ("Y", 1500)] {
        gds.rectangle((1, 0), [x - 100, 1000], [x + 100, 3000]).label((1, 5), pin, [x, 2000]);
    }
    gds.cell("top").reference("inv", [0, 0], Pose { reflected: true, ..Pose::UPRIGHT });
    gds.reference("inv", [8000, 0], Pose { reflected: true, degrees: 180.0, magnification: 1.0 });
    gds.reference("inv", [0, 0], Pose::UPRIGHT);
    gds.rectangle((1, 0), [0, -200], [8000, 200]).label((1, 5), "VSS", [4000, 0]);
    for (from, to, cuts) in
        [([500, -1200], [500, 1200], 2), ([1500, 1200], [7500, 1200], 2), ([6500, 2800], [6500, 5000], 1)]
    {
        gds.rectangle((2, 0), from.map(|x| x - 100), to.map(|x| x + 100));
        for at in &[from, to][..cuts] {
            gds.rectangle((3, 0), at.map(|x| x - 50), at.map(|x| x + 50));
        }
    }
    gds.label((2, 5), "in[0]", [500, 0]).label((2, 5), "middle", [3000, 1200]).rectangle(
        (2, 0),
        [10_000, 0],
        [10_100, 500],
    );
    gds
}

fn named(gds: &Gds, text: &str) -> Result<Chip> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("two.process"), PROCESS).unwrap();
    let process = Process::load("two.process", folder.path(), &[], None).unwrap();
    let library = stream::parse(&gds.bytes(), "top.gds").unwrap();
    let def = def::parse(&Source::decode("top.def", text.as_bytes())).unwrap();
    let settings = TraceSettings { black_box_cells: cells(&library, &def)?, ..TraceSettings::default() };
    let mut chip = trace(&library, 1, &process, &settings).unwrap();
    name(&mut chip, &library, 1, &def).map(|()| chip)
}

#[test]
fn instances_nets_and_ports_take_the_names_of_the_def() {
    let chip = named(&layout(), DEF).unwrap();
    assert_eq!(chip.warnings, []);
    let net = |terminal: usize| &*chip.nets[chip.terminals[terminal].net as usize].name;
    let calls = chip.devices.iter().map(|device| (&*device.name, [0, 1, 2].map(|pin| net(device.pins[pin].1))));
    assert_eq!(
        calls.collect::<Vec<_>>(),
        [("u1", ["n_in", "VSS", "$1"]), ("u2", ["middle", "VSS", "out"]), (r"u\[0\]", ["n_in", "VSS", "middle"])]
    );
    let ports = chip.terminals.iter().enumerate().filter_map(|(k, terminal)| Some((terminal.port.as_deref()?, net(k))));
    assert_eq!(ports.collect::<Vec<_>>(), [("VSS", "VSS"), ("in[0]", "n_in"), ("out", "out")]);
    assert!(chip.terminals.is_sorted_by_key(|terminal| terminal.net) && chip.nets.iter().any(|net| net.name == "stub"));
}

#[test]
fn a_signal_that_differs_is_refused_with_its_name_and_place() {
    for (from, to, words) in [
        (
            "( u2 Y )",
            "( u1 Y )",
            "`out` is open in the layout: pin `Y` of `u1` at (1.5, -2) µm does not reach pin `out`",
        ),
        (
            "( u1 A ) ;",
            "; - other ( u1 A ) ;",
            "`other` is shorted to `n_in` in the layout: pin `A` of `u1` at (0.5, -2)",
        ),
        ("12000 0", "40000 0", "no `inv` at (20, 0) µm that is turned as `u2` is"),
        (") FN", ") N", "no `inv` at (6, 0) µm"),
        ("( u2 Y )", "( u2 Z )", "pin `Z` of `u2` at (8, 0) µm has no label in `inv`"),
        ("( u2 Y )", "( u9 Y )", "no component `u9`"),
        ("- u1", "- u2", "two components `u2`"),
        ("Metal2", "Metal1", "no label for pin `out`, and no Metal1 at (6.5, 4.55) µm"),
        (" inv ", " nand ", "no cell `nand`"),
    ] {
        let error = named(&layout(), &DEF.replace(from, to)).unwrap_err().to_string();
        assert!(error.contains(words) && error.contains("top.def:"), "{error}");
    }
}

#[test]
fn spare_cells_labels_and_supplies_that_differ_are_warnings() {
    let mut gds = layout();
    // The row of spare cells has a gap in the layout, one in the DEF, and no rail to the rest.
    for x in [20_000, 22_000, 26_000] {
        gds.reference("inv", [x, 0], Pose::UPRIGHT);
    }
    let spares = [22, 24, 26].map(|x| format!("- s{x} inv + PLACED ( {} 0 ) N ;\n", 2000 * x)).concat();
    let text = DEF.replace("END COMPONENTS", &(spares + "END COMPONENTS"));
    let chip = named(gds.label((2, 5), "probe", [10_050, 50]), &text).unwrap();
    let warnings: Vec<_> = chip.warnings.iter().map(Diagnostic::message).collect();
    let wanted =
        ["no `inv` at (24, 0)", "`inv` at (20, 0) µm is no", "label `probe`", "`VSS` of `s22`", "`VSS` of `s26`"];
    assert_eq!(warnings.len(), wanted.len(), "{warnings:?}");
    warnings.iter().zip(wanted).for_each(|(warning, words)| assert!(warning.contains(words), "{warning}"));
}
