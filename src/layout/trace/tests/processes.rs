use super::*;
use crate::layout::process::BUILT_IN;
use crate::netlist::process::ConductorKind;

#[test]
fn each_built_in_process_loads_from_a_file_at_each_corner() {
    let folder = tempfile::tempdir().unwrap();
    for name in BUILT_IN {
        let text = built_in(name).unwrap();
        std::fs::write(folder.path().join("copy.process"), text).unwrap();
        let corners = text.lines().filter_map(|line| line.strip_prefix(".corner ")?.split(' ').next());
        let load = |corner| Process::load("copy.process", folder.path(), &[], Some(corner)).unwrap();
        let mut variants: Vec<_> = corners.map(load).map(|process| format!("{process:?}")).collect();
        let plain = Process::load(&name.to_uppercase(), folder.path(), &[], None).unwrap();
        assert_eq!((&*plain.name, &plain.warnings[..]), (name, &[][..]));
        assert_eq!(variants[0], format!("{:?}", Process { name: "copy".into(), ..plain }));
        let count = variants.len();
        variants.dedup();
        assert!(count >= 3 && variants.len() == count);
    }
}

#[test]
fn a_parameter_beats_a_corner_and_unknown_ones_are_refused() {
    let load =
        |name: &str, corner| Process::load("sky130a", Path::new("."), &[(name.into(), "1".into())], Some(corner));
    let process = load("rm1", "HL").unwrap();
    let kind = |name| process.conductors.iter().find(|conductor| conductor.name == name).unwrap().kind;
    assert_eq!([kind("met1"), kind("met3")], [1.0, 0.056].map(|sheet| ConductorKind::Metal { sheet }));
    assert!(load("rm1", "slow").unwrap_err().to_string().contains("it has typical, hl, lh, hh, ll"));
    assert!(load("rm11", "hl").unwrap_err().to_string().contains("did you mean `rm1`?"));
    assert!(Process::load("sky13", Path::new("."), &[], None).unwrap_err().to_string().contains("sky130a, gf180mcud"));
}

#[test]
fn a_faulty_card_is_refused_at_its_line() {
    let start = ".units um\n.groundplane 0\n.metal a 1 2 gds=1/0 sheet=1\n.metal b 3 4 gds=2/0 sheet=1\n";
    for (card, cause) in [
        (".metl c 1 2", "did you mean `.metal`?"),
        ("R1 a b 1", "not a card of a process file"),
        (".metal a 5 6 gds=3/0 sheet=1", "`a` is defined twice"),
        (".metal c 6 5 gds=3/0 sheet=1", "top must be above its bottom"),
        (".metal c 0 1 gds=3/0 sheet=1", "above the ground plane"),
        (".metal c 5 6 gds=3 sheet=1", "not a layer of a layout"),
        (".metal c 5 6 gds=3/0", "`sheet=` is missing"),
        (".metal c 5 6 gds=3/0 sheet=1 lable=3/5", "did you mean `label`?"),
        (".via v b a gds=3/0 ohms=1", "is not above the top of"),
        (".via v a c gds=3/0 ohms=1", "no metal or well `c`"),
        (".via v a b gds=3/0 ohms=0", "above zero"),
        (".tie t a b gds=3/0", "joins a well or the substrate"),
        (".coat a epsr=4 top=-1 side=0", "cannot be negative"),
        (".layer 0 1 epsr=4 sigma=1", "cannot conduct"),
        (".mask m m and 1/0", "no mask `m`"),
        (".mask m 1/0 not (2/0 or 3/0)", "cannot hold brackets"),
        (".mask m 1/0 xor 2/0", "not a mask operation"),
        (".device r 3/0 1:a 2:b ends=(1 2)", "on the same conductor"),
        (".device c 3/0 1:a 2:b write=(w ad)", "its measures are w, l, area, perimeter"),
        (".variant r model", "no device `r`"),
        (".uncounted wiring gate", "no class `gate`"),
    ] {
        let error = process(&format!("{start}{card}")).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
        assert_eq!(error.faults()[0].location(), Some(("test.process", 5)));
    }
    assert!(process("a title alone").unwrap_err().to_string().contains("no `.metal` card"));
}
