use super::*;
use crate::layout::chip::Device;

type Layer = (u16, u16);

/// A process's layers: diffusion, poly, n and p implants, n-well, tap, contact, first metal and its label.
const SKY130: [Layer; 9] = [(65, 20), (66, 20), (93, 44), (94, 20), (64, 20), (65, 44), (66, 44), (67, 20), (67, 5)];
const GF180: [Layer; 9] = [(22, 0), (30, 0), (32, 0), (31, 0), (21, 0), (22, 0), (33, 0), (34, 0), (34, 10)];
const SG13G2: [Layer; 9] = [(1, 0), (5, 0), (99, 99), (14, 0), (31, 0), (1, 0), (6, 0), (8, 0), (8, 25)];

/// A cell with two fingers, 1 µm by 0.2 µm, between `s`, `d` and `s`. Two taps to `b` lie above them.
fn transistor(layers: [Layer; 9], is_p: bool, markers: &[Layer]) -> Gds {
    let [diffusion, poly, n, p, well, tap, contact, metal, label] = layers;
    let (mut gds, [own, other]) = (Gds::new(), if is_p { [p, n] } else { [n, p] });
    gds.cell("fet").rectangle(diffusion, [0, 0], [2000, 1000]).rectangle(own, [-200, -200], [2200, 1200]);
    gds.polygon(
        poly,
        &[[500, 1200], [500, -900], [1500, -900], [1500, 1200], [1300, 1200], [1300, -300], [700, -300], [700, 1200]],
    );
    gds.rectangle(metal, [50, 300], [450, 1800]).rectangle(metal, [50, 1400], [1950, 1800]);
    gds.rectangle(other, [-200, 2800], [2200, 3600]).rectangle(metal, [0, 3000], [2000, 3400]);
    for (name, [x, y]) in [("s", [250, 500]), ("d", [1000, 500]), ("g", [1000, -600]), ("b", [200, 3200])] {
        gds.rectangle(metal, [x - 200, y - 200], [x + 200, y + 200]).label(label, name, [x, y]);
        gds.rectangle(contact, [x - 80, y - 80], [x + 80, y + 80]);
    }
    gds.rectangle(metal, [1550, 300], [1950, 1800]).rectangle(contact, [1670, 420], [1830, 580]);
    gds.rectangle(tap, [0, 3000], [400, 3400]).rectangle(tap, [1500, 3000], [2000, 3400]);
    gds.rectangle(contact, [1670, 3120], [1830, 3280]);
    markers.iter().chain(is_p.then_some(&well)).for_each(|&layer| _ = gds.rectangle(layer, [-500, -500], [2500, 4000]));
    gds
}

fn parameter(device: &Device, name: &str) -> f64 {
    device.parameters.iter().find(|(known, _)| known == name).unwrap().1
}

fn nets<'a>(chip: &'a Chip, device: &Device) -> Vec<&'a str> {
    device.pins.iter().map(|&(_, terminal)| names(chip)[chip.terminals[terminal].net as usize]).collect()
}

#[test]
fn markers_choose_the_model_and_fingers_share_their_junction() {
    let cases: [(_, _, _, &[Layer], _); 9] = [
        ("sky130a", SKY130, false, &[], "sky130_fd_pr__nfet_01v8"),
        ("sky130a", SKY130, false, &[(125, 44)], "sky130_fd_pr__nfet_01v8_lvt"),
        ("sky130a", SKY130, false, &[(125, 44), (75, 20)], "sky130_fd_pr__nfet_05v0_nvt"),
        ("sky130a", SKY130, true, &[(78, 44)], "sky130_fd_pr__pfet_01v8_hvt"),
        ("gf180mcud", GF180, false, &[], "nfet_03v3"),
        ("gf180mcud", GF180, true, &[(55, 0), (112, 1)], "pfet_05v0"),
        ("gf180mcud", GF180, false, &[(55, 0), (12, 0), (204, 0)], "nfet_06v0"),
        ("sg13g2", SG13G2, false, &[(44, 0)], "sg13_hv_nmos"),
        ("sg13g2", SG13G2, true, &[], "sg13_lv_pmos"),
    ];
    for (process, layers, is_p, markers, model) in cases {
        let (chip, micron) =
            (traced(&transistor(layers, is_p, markers), process), if process == "sky130a" { 1.0 } else { 1e-6 });
        assert_warnings(&chip, &[]);
        let [first, second] = &chip.devices[..] else { panic!("{model}: {:?}", chip.devices) };
        assert_eq!([&first.model, &second.model], [model; 2]);
        assert_eq!([nets(&chip, first), nets(&chip, second)], [["s", "g", "d", "b"], ["d", "g", "s", "b"]]);
        for (name, microns, power) in
            [("w", 1.0, 1), ("l", 0.2, 1), ("ad", 0.5, 2), ("as", 0.3, 2), ("pd", 3.0, 1), ("ps", 1.6, 1)]
        {
            assert_near(parameter(first, name), microns * f64::powi(micron, power));
        }
        assert_eq!(chip.terminals[first.pins[1].1].at, [6000, 5000]);
    }
}

#[test]
fn a_turned_transistor_keeps_its_size() {
    for degrees in [90.0, 45.0, 17.0] {
        let mut gds = transistor(SKY130, true, &[]);
        gds.cell("top").reference("fet", [0, 0], turned(degrees));
        let chip = traced(&gds, "sky130a");
        assert_warnings(&chip, &[]);
        assert_eq!((chip.devices.len(), chip.nets.len()), (2, 4), "{degrees}");
        for device in &chip.devices {
            assert_near(parameter(device, "w"), 1.0);
            assert_near(parameter(device, "l"), 0.2);
            assert_near(parameter(device, "as") + parameter(device, "ad"), 0.8);
        }
    }
}

#[test]
fn a_well_is_tied_once_and_so_shorts_no_wiring() {
    let mut gds = transistor(SKY130, true, &[]);
    let chip = traced(&gds, "sky130a");
    let ports = chip.terminals.iter().filter(|terminal| terminal.port.as_deref() == Some("b"));
    let layers: Vec<_> = ports.map(|port| chip.layers[usize::from(port.layer.unwrap())].name.as_str()).collect();
    assert_eq!((layers, pieces(&chip, "nwell_tap").count()), (vec!["li1", "nwell"], 0));
    gds.cell("top").reference("fet", [0, 0], Pose::UPRIGHT);
    assert_near(area_of(&traced(&gds, "sky130a"), "nwell_tap"), 0.5 * 0.4);
    let chip = traced(&transistor(SKY130, false, &[]), "sky130a");
    assert_eq!(chip.substrate.map(|net| names(&chip)[net as usize]), Some("b"));
}

#[test]
fn what_a_model_holds_is_uncounted_and_wiring_is_not() {
    let chip = traced(&transistor(SKY130, false, &[]), "sky130a");
    let class =
        |layer, at| pieces(&chip, layer).find(|piece| crate::layout::plane::holds(&piece.shape, at)).unwrap().class;
    let [gate, poly] = [[6000, 5000], [10_000, -6000]].map(|at| class("poly", at));
    let [drain, contact, wire] = ["diffusion", "n_licon", "li1"].map(|layer| class(layer, [10_000, 5000]));
    let counts = |a, b| !chip.uncounted.contains(&[a, b]) && !chip.uncounted.contains(&[b, a]);
    let ground = ChipPiece::SUBSTRATE;
    assert!(
        [(gate, ground), (gate, drain), (poly, drain), (drain, ground), (contact, gate)]
            .iter()
            .all(|&(a, b)| !counts(a, b))
    );
    assert!([(poly, ground), (gate, wire), (drain, wire), (wire, ground)].iter().all(|&(a, b)| counts(a, b)));
}

#[test]
fn devices_that_fit_no_rule_are_reported_with_their_places() {
    let mut no_well = SKY130;
    no_well[4] = (99, 99);
    let faults = ["the pmos at (0.6, 0.5) µm has no nwell for its pin b", "the pmos at (1.4, 0.5) µm"];
    assert_warnings(&traced(&transistor(no_well, true, &[]), "sky130a"), &faults);
    let chip = traced(&transistor(SKY130, true, &[(78, 44), (125, 44)]), "sky130a");
    assert_warnings(&chip, &["(0.6, 0.5) µm fits no model", "size of 1 by 0.2 µm"]);
    let chip = traced(&transistor(SKY130, false, &[(81, 19)]), "sky130a");
    assert_warnings(&chip, &["no rule for a special transistor at (0.6, 0.5) µm", "at (1.4, 0.5) µm"]);
    assert!(chip.devices.is_empty());
}

#[test]
fn resistors_diodes_and_capacitors_part_their_nets() {
    let mut gds = Gds::new();
    gds.cell("top").rectangle((66, 20), [0, 0], [9000, 1000]).rectangle((66, 13), [2000, -100], [7000, 1100]);
    gds.rectangle((68, 20), [0, 2000], [9000, 3000]).rectangle((68, 20), [8000, 2000], [9000, 9000]);
    gds.rectangle((68, 13), [2000, 1900], [9100, 7000]).rectangle((70, 20), [0, 10_000], [9000, 19_000]);
    gds.rectangle((89, 44), [1000, 11_000], [7000, 15_000]).rectangle((70, 44), [2000, 12_000], [2200, 12_200]);
    gds.rectangle((71, 20), [0, 11_000], [3000, 13_000]).label((71, 5), "top", [0, 11_000]).label(
        (64, 59),
        "sub",
        [0, 0],
    );
    [(65, 20), (93, 44), (81, 23)].into_iter().for_each(|layer| _ = gds.rectangle(layer, [20_000, 0], [22_000, 1000]));
    let chip = traced(&gds, "sky130a");
    assert_warnings(&chip, &[]);
    let [diode, straight, bent, capacitor] = &chip.devices[..] else { panic!("{:?}", chip.devices) };
    assert_eq!((nets(&chip, diode)[0], parameter(diode, "area"), parameter(diode, "perim")), ("sub", 2e12, 6e6));
    assert_eq!(
        [straight, capacitor].map(|device| ["w", "l"].map(|name| parameter(device, name))),
        [[1.0, 5.0], [6.0, 4.0]]
    );
    assert_near(parameter(bent, "l"), 10.559);
    assert_eq!((nets(&chip, capacitor)[0], chip.nets.len()), ("top", 8));
    // The body is in the field, but for the gap between its halves, and is at its leads' potentials.
    assert_near(area_of(&chip, "poly"), (8.9 - 2.0 * 0.056) * (1.0 - 0.056));
    assert_near(area(&chip.terminals[straight.pins[0].1].shapes) * 1e-8, (2.45 - 0.028) * (1.0 - 0.056));
}

#[test]
fn a_marked_tap_is_a_resistor() {
    let mut gds = transistor(SG13G2, true, &[]);
    gds.label((63, 0), "WELL", [0, 2000]).cell("top").reference("fet", [500, 0], turned(90.0));
    let chip = traced(&gds, "sg13g2");
    assert_warnings(&chip, &[]);
    let taps: Vec<_> = chip.devices.iter().filter(|device| device.model == "ntap1").collect();
    assert_eq!((taps.len(), chip.nets.len()), (2, 5));
    assert_near(taps.iter().map(|tap| 1.0 / parameter(tap, "r")).sum(), (0.16 + 0.2 + 1.6 + 1.8) / 980.0);
}

#[test]
fn a_transistor_that_is_marked_as_rf_gets_a_plain_model_and_a_warning() {
    let mut gds = transistor(SG13G2, false, &[(44, 0)]);
    gds.label((63, 0), "rfnmosHV", [200, 3200]);
    let chip = traced(&gds, "sg13g2");
    assert_warnings(&chip, &["RF mode (rfmode=1) of the transistor within the guard ring at (0.2, 3.2) µm"]);
    assert!(chip.devices.len() == 2 && chip.devices.iter().all(|device| device.model == "sg13_hv_nmos"));
}

#[test]
fn a_black_box_is_one_call_with_its_labels_as_pins() {
    let mut gds = transistor(SKY130, false, &[]);
    gds.cell("top").array("fet", [0, 0], Pose::UPRIGHT, [2, 1], [[5000, 0], [0, 0]]);
    gds.rectangle(SKY130[7], [1000, -700], [6000, -500]).label(SKY130[8], "in", [3000, -600]);
    let settings = TraceSettings { black_boxes: vec!["f?t*".into(), "none".into()], ..TraceSettings::default() };
    let chip = try_trace(&gds, "sky130a", &settings).unwrap();
    assert_warnings(&chip, &["no cell below the top is named `none`", "only through the substrate"]);
    assert_eq!(
        chip.devices.iter().map(|device| (&*device.model, device.at)).collect::<Vec<_>>(),
        [("fet", [0, 0]), ("fet", [50_000, 0])]
    );
    for device in &chip.devices {
        assert_eq!(device.pins.iter().map(|(name, _)| name).collect::<Vec<_>>(), ["b", "d", "g", "s"]);
        assert_eq!(nets(&chip, device)[2], "in");
    }
    assert_eq!(chip.nets.len(), 6);
}
