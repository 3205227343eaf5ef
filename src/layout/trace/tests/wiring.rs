use super::*;

const LOWER: (u16, u16) = (1, 0);
const UPPER: (u16, u16) = (2, 0);
const CUT: (u16, u16) = (3, 0);
const LABEL: (u16, u16) = (1, 5);

/// Two metals, with a bias in microns on the lower.
fn two_metals(bias: f64) -> String {
    format!(
        ".units um
         .groundplane 0
         .metal lower 1 2 gds=1/0 label=1/5 pin=1/16 fill=1/28 sheet=0.1 bias={bias}
         .metal upper 3 4 gds=2/0 sheet=0.1
         .via cut lower upper gds=3/0 ohms=4
         .coat lower epsr=7 top=0.1 side=0.05"
    )
}

#[test]
fn an_edge_joins_shapes_at_any_angle_and_a_corner_does_not() {
    for degrees in [0.0, 90.0, 45.0, 30.0, 1.0] {
        let mut gds = Gds::new();
        gds.cell("shapes").rectangle(LOWER, [0, 0], [3000, 1000]).rectangle(LOWER, [1003, 1000], [2003, 4000]);
        gds.rectangle(LOWER, [3000, -2000], [5000, 0]).cell("top").reference("shapes", [7, 9], turned(degrees));
        let chip = traced(&gds, &two_metals(-0.1));
        assert_eq!(names(&chip), ["$1", "$2"], "{degrees}");
        assert_near(area_of(&chip, "lower"), 2.9 * 0.9 + 0.9 * 3.0 + 1.9 * 1.9);
        assert!(chip.pieces.len() < 20 && chip.warnings.is_empty(), "{degrees}: {:?}", chip.pieces);
    }
}

#[test]
fn a_via_is_the_covered_part_of_its_cut() {
    let mut gds = Gds::new();
    gds.cell("top").rectangle(LOWER, [0, 0], [1000, 1000]).rectangle(UPPER, [500, 0], [3000, 1000]);
    gds.rectangle(CUT, [400, 0], [800, 400]).rectangle(CUT, [1000, 600], [1400, 1000]);
    for (bias, covered) in [(0.0, 0.3 * 0.4), (-0.2, 0.3 * 0.3)] {
        let chip = traced(&gds, &two_metals(bias));
        assert_eq!(chip.nets.len(), 1);
        assert_near(area_of(&chip, "cut"), covered);
        assert_near(pieces(&chip, "cut").map(|piece| f64::from(piece.siemens)).sum(), 0.75 / 4.0);
    }
}

#[test]
fn bias_neither_opens_nor_shorts() {
    let mut gds = Gds::new();
    gds.cell("top").rectangle(LOWER, [0, 0], [1000, 1000]).rectangle(LOWER, [0, 450], [3000, 550]);
    gds.rectangle(LOWER, [2000, 0], [3000, 1000]).rectangle(LOWER, [3200, 0], [4200, 1000]);
    let chip = traced(&gds, &two_metals(-0.2));
    assert_warnings(&chip, &["(1.5, 0.5) µm is left as drawn, since its bias would break"]);
    assert_near(area_of(&chip, "lower"), 2.1 + 0.64);
    let chip = traced(&gds, &two_metals(0.2));
    assert_warnings(&chip, &["would join it", "would join it"]);
    assert_near(area_of(&chip, "lower"), 3.1);
    gds.rectangle(CUT, [4150, 0], [4400, 400]).rectangle(UPPER, [4000, 0], [5000, 1000]);
    assert_warnings(&traced(&gds, &two_metals(-0.2)), &["would break", "would part it from a via"]);
}

#[test]
fn labels_name_nets_and_faults_in_them_have_places() {
    let mut gds = Gds::new();
    gds.cell("inner").label(LABEL, "ignored", [0, 6000]).cell("top").reference("inner", [0, 0], Pose::UPRIGHT);
    (0..5).for_each(|row| _ = gds.rectangle(LOWER, [0, 2000 * row], [9000, 2000 * row + 1000]));
    gds.label(LABEL, "b", [0, 0]).label(LABEL, "B", [9000, 500]).rectangle((1, 16), [8000, -500], [9500, 1500]);
    gds.label(LABEL, "$1", [0, 2000]).label(LABEL, "$1", [0, 4000]).label(LABEL, "lost", [100, 1500]);
    let chip = traced(&gds, &two_metals(-0.2));
    assert_eq!(names(&chip), ["$1", "B", "$2", "$3"]);
    let faults = [
        "`$1` at (0, 2) µm and (0, 4) µm do not touch",
        "`B` at (9, 0.5) µm and `b` at (0, 0) µm",
        "`lost` at (0.1, 1.5) µm",
    ];
    assert_warnings(&chip, &faults);
    let port = |name| chip.terminals.iter().find(|terminal| terminal.port.as_deref() == Some(name)).unwrap();
    assert_eq!((port("b").at, port("b").shapes.len()), ([1000, 1000], 0));
    assert_near(area(&port("B").shapes) * 1e-8, 0.9 * 0.8);
}

#[test]
fn fill_floats_unless_it_touches_wiring_and_is_coated_too() {
    let mut gds = Gds::new();
    gds.cell("top").rectangle(LOWER, [0, 0], [1000, 1000]).rectangle((1, 28), [1000, 0], [2000, 1000]);
    gds.polygon((1, 28), &[[5000, 0], [6000, 1000], [5000, 2000], [4000, 1000]]);
    let chip = traced(&gds, &two_metals(0.0));
    assert_eq!(chip.nets.iter().map(|net| (net.floats, net.pieces.len())).collect::<Vec<_>>(), [(false, 1), (true, 2)]);
    assert_near(area(&chip.coats[0].shapes) * 1e-8, 2.1 * 1.1 + (2.0_f64.sqrt() + 0.1).powi(2));
    assert_near(chip.coats[0].z[1], 2.1e-6);
}

#[test]
fn neither_windows_nor_threads_show_in_the_result() {
    let mut gds = Gds::new();
    gds.cell("link").rectangle(LOWER, [0, 0], [1100, 200]).rectangle(LOWER, [0, 0], [1100, 200]);
    gds.cell("top").array("link", [0, 0], Pose::UPRIGHT, [300, 200], [[1000, 0], [0, 1000]]);
    let on = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| traced(&gds, &two_metals(0.0)))
    };
    let (one, three) = (on(1), on(3));
    assert_eq!((one.nets.len(), one.pieces.len()), (200, 200));
    assert!(one.pieces == three.pieces && one.nets == three.nets);
}

#[test]
fn a_via_through_another_net_is_reported() {
    let mut gds = Gds::new();
    gds.cell("top");
    [LOWER, UPPER, CUT, (4, 0)].into_iter().for_each(|layer| _ = gds.rectangle(layer, [0, 0], [1000, 1000]));
    let chip = traced(&gds, &(two_metals(0.0) + "\n.metal middle 2.2 2.8 gds=4/0 sheet=1"));
    assert_warnings(&chip, &["the cut of `$1` touches the middle of `$2` near (0.5, 0.5) µm"]);
}

#[test]
fn a_wrong_process_and_too_many_shapes_are_refused() {
    let mut gds = Gds::new();
    gds.cell("top").rectangle(LOWER, [0, 0], [10, 10]).rectangle((7, 9), [0, 0], [10, 10]);
    let refusal = |process: &str, max_memory| {
        try_trace(&gds, process, &TraceSettings { max_memory, ..TraceSettings::default() }).unwrap_err().to_string()
    };
    assert!(refusal("sky130a", usize::MAX).contains("its layers are 1/0, 7/9"));
    assert!(refusal(&two_metals(0.0), 10).contains("the 1 shapes of `top`"));
    assert!(refusal(&two_metals(1e6), usize::MAX).contains("from its origin"));
}
