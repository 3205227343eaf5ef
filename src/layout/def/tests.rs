use super::*;
use crate::layout::stream::tests::assert_mutants_are_read_or_refused;

const BLOCK: &str = include_str!("../../../tests/seeds/def/block.def");

fn parsed(text: &str) -> Result<Def> {
    parse(&Source::decode("block.def", text.as_bytes()))
}

fn nanometres(at: [f64; 2]) -> [i32; 2] {
    at.map(|metres| (metres * 1e9).round() as i32)
}

fn spot(spot: &Option<Spot>) -> Option<(&str, [i32; 2])> {
    spot.as_ref().map(|spot| (&*spot.layer, nanometres(spot.at)))
}

#[test]
fn names_are_respelled_and_places_are_in_metres() {
    let def = parsed(BLOCK).unwrap();
    assert_eq!(def.design, "block");
    let placed = |c: &Component| c.placed.map(|turn| (nanometres(turn.origin), turn.matrix));
    assert_eq!(
        def.components.iter().map(|c| (&*c.name, &*c.cell, placed(c), c.line)).collect::<Vec<_>>(),
        [
            (r"core/u\<1\>", "inv", Some(([1000, 2000], [[-1.0, 0.0], [0.0, 1.0]])), 16),
            (r"a\/b\[0\]", "inv", Some(([-3000, 0], [[0.0, -1.0], [1.0, 0.0]])), 17),
            ("spare", "nand", None, 18)
        ]
    );
    assert_eq!(
        def.pins.iter().map(|pin| (&*pin.name, &*pin.label, &*pin.net, spot(&pin.spot))).collect::<Vec<_>>(),
        [("in[3]", "in<3>", "n[3]", Some(("met2", [700, 1000]))), ("vdd", "vdd", "vdd", None)]
    );
    assert_eq!(
        def.nets.iter().map(|net| (&*net.name, spot(&net.spot))).collect::<Vec<_>>(),
        [("vdd", Some(("met1", [0, 3000]))), ("n[3]", Some(("met2", [700, 1000])))]
    );
    let connections: Vec<_> = def.nets.iter().flat_map(|net| &net.connections).map(|(a, b)| (&**a, &**b)).collect();
    assert_eq!(connections, [("*", "VDD"), (r"core/u\<1\>", "A"), (r"a\/b\[0\]", "D<0>")]);
}

#[test]
fn a_fault_has_its_line() {
    for (from, to, line, words) in [
        (") FN ;", ") NF ;", 16, "orientation `NF`"),
        (") FN ;", ") FN", 17, "expected `;`"),
        ("( 2000 4000 )", "( 2000 nan )", 16, "found `nan`"),
        ("MICRONS 2000", "MICRONS 0", 6, "at least one unit"),
        ("UNITS", "ROW", 16, "before `UNITS"),
        ("\"<>\"", "\"<\"", 4, "brackets are two"),
        ("END PINS", "END NETS", 25, "expected `PINS`"),
        ("DESIGN block ;", "", 0, "no `DESIGN`"),
    ] {
        let error = parsed(&BLOCK.replace(from, to)).unwrap_err();
        assert_eq!(error.faults()[0].location(), Some(("block.def", line)), "{error}");
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn damaged_files_are_read_or_refused() {
    assert_mutants_are_read_or_refused(BLOCK.as_bytes(), |bytes| parse(&Source::decode("input", bytes)).map(drop));
    for length in 0..BLOCK.trim_end().len() {
        assert!(parsed(&BLOCK[..length]).unwrap_err().to_string().contains("block.def"));
    }
}
