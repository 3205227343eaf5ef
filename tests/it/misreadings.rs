//! Input that is valid as it stands, but whose result would mislead without a word.

use ohmcap::{Deck, Export, Options};

use crate::support::Folder;

const MICROSTRIP: &str = "25 mm of 50 ohms
    .units mm
    .groundplane 0
    .layer 0 0.1 epsr=4.2
    .conductor t box 0 -0.09 0.1 25 0.09 0.135 material=copper";

const ON_CHIP: &str = "200 um of the first metal
    .units um
    .groundplane 0
    .medium epsr=3.9
    .conductor t box 0 0 1 200 0.14 1.36 sigma=2.2e7";

fn driven(line: &str, cards: &str) -> Deck {
    Deck::parse(&format!("{line}\n.terminal a t face xmin\n.terminal b t face xmax\n{cards}")).unwrap()
}

fn warnings_of(line: &str, cards: &str) -> String {
    let run = driven(line, cards).run(&Options::new().tolerance(0.1)).unwrap();
    run.warnings().iter().map(ToString::to_string).collect()
}

/// A line of 50 Ω with a delay of 150 ps has 7.5 nH. That is a tenth of 50 Ω at 106 MHz, and of its 68 mΩ at 150 kHz.
#[test]
fn an_analysis_is_warned_of_where_inductance_matters_in_its_circuit() {
    let matched = |cards: &str| warnings_of(MICROSTRIP, &format!("R1 s a 50\nR2 b 0 50\n{cards}"));
    let warning = matched("V1 s 0 ac 2\n.ac dec 1 100meg 10g");
    let megahertz: f64 = warning.split_once("up to about ").unwrap().1.split_once(" MHz").unwrap().0.parse().unwrap();
    assert!((80.0..130.0).contains(&megahertz) && warning.contains("inductance of `t`"), "{warning}");
    assert!(warning.contains("wavelength"), "{warning}");
    assert_eq!(matched("V1 s 0 ac 2\n.ac dec 1 1k 10meg"), "");
    assert!(matched("V1 s 0 pulse(0 1 1n 0.5n)\n.tran 0.1n 5n").contains("inductance"));
    assert_eq!(matched("V1 s 0 pulse(0 1 100n 50n)\n.tran 10n 500n"), "");
    assert!(warnings_of(MICROSTRIP, "V1 a 0 ac 1\nR2 b 0 0.01\n.ac dec 1 1k 10meg").contains(" kHz"));
}

#[test]
fn a_broadband_model_claims_no_more_than_holds() {
    let options = Options::new().tolerance(0.1).bandwidth(1e10);
    let model = driven(MICROSTRIP, "").extract(&options).unwrap();
    let header = model.subcircuit(&Export::new());
    assert!(header.contains("VALID ONLY UP TO ABOUT 1.") && !header.contains("within the tolerance"), "{header}");
    assert!(model.warnings()[0].to_string().contains("skin effect in `t`"));

    let model = driven(ON_CHIP, "").extract(&options).unwrap();
    assert!(model.warnings().is_empty() && model.subcircuit(&Export::new()).contains("within the tolerance"));
    assert_eq!(warnings_of(ON_CHIP, "V1 s 0 pulse(0 1 0 20p)\nR1 s a 200\nC1 b 0 5f\n.tran 2p 200p"), "");

    let ball = |medium: &str, hertz: f64| {
        let deck = Deck::parse(&format!("ball\n.conductor a sphere 0 0 0 1\n{medium}")).unwrap();
        deck.extract(&options.clone().bandwidth(hertz)).unwrap().warnings().iter().map(ToString::to_string).collect()
    };
    let [low, high, sea]: [String; 3] = [ball("", 1e7), ball("", 2e7), ball(".medium epsr=80 sigma=4", 1e5)];
    assert!(low.is_empty() && high.contains("wavelength") && sea.contains("skin effect"), "{low}{high}{sea}");
}

#[test]
fn a_dielectric_of_which_nothing_is_left_is_warned_of() {
    for (cards, lines) in [
        (".dielectric hole cylinder 0 0 0 0 0 1 1.5 epsr=1", &[3][..]),
        (".dielectric d box 3 0 0 4 1 1 epsr=2\n.dielectric e box 3 0 0 5 1 1 epsr=3", &[3]),
        (".dielectric d sphere 4 0 0 1 epsr=2\n.layer 0 1 epsr=5\n.layer -1 2 epsr=3", &[3, 4]),
        (".groundplane -1\n.layer -3 -1 epsr=2\n.dielectric d box 0 0 -3 1 1 -2 epsr=2", &[4, 5]),
        (".layer -1 2 epsr=3\n.dielectric same box 3 0 0 4 1 1 epsr=3\n.dielectric d box 0 0 0 1 1 1.1 epsr=2", &[]),
    ] {
        let deck = Deck::parse(&format!("plate\n.conductor p box -2 -2 0 2 2 1\n{cards}")).unwrap();
        let warnings = deck.check(&Options::new()).unwrap().warnings;
        assert_eq!(warnings.iter().map(|own| own.location().unwrap().1).collect::<Vec<_>>(), lines, "{cards}");
    }
}

#[test]
fn a_cad_file_is_refused_by_name_with_the_way_in() {
    let folder = Folder::with_deck("part\n.conductor a mesh solid.step");
    folder.write("part.geo", "SetFactory(\"OpenCASCADE\");\nBox(1) = {0, 0, 0, 1, 1, 1};\n");
    for (extension, name) in [("step", "a STEP file"), ("brep", "Open CASCADE")] {
        folder.run("gmsh", &["part.geo", "-0", "-o", &format!("solid.{extension}")]).ok();
        folder.write("unnamed", folder.read(&format!("solid.{extension}")));
        folder.ohmcap(&["extract", "unnamed"]).refused(&[name, "gmsh -2"]);
    }
    folder.write("unnamed", format!("{:72}S      1\r\n{:72}G      1\r\n", "A part", "1H,,1H;,4Hpart;"));
    folder.ohmcap(&["extract", "unnamed"]).refused(&["an IGES file", "gmsh -2"]);
    folder.ohmcap(&["check", "deck.sp"]).refused(&["STEP", "deck.sp:2"]);
    folder.ohmcap(&["check", "part.geo"]).refused(&["Gmsh script"]);
    folder.write("part.SLDPRT", b"\xd0\xcf\x11\xe0\0\0\n.x");
    folder.ohmcap(&["check", "part.SLDPRT"]).refused(&["SolidWorks", "STL"]);
    folder.write("deck.step", "a deck, whatever its name\n.conductor a box 0 0 0 1 1 1");
    folder.ohmcap(&["check", "deck.step"]).ok();

    folder.run("gmsh", &["-2", "-order", "2", "solid.step", "-o", "part.msh"]).ok();
    folder.ohmcap(&["check", "part.msh"]).ok();
}
