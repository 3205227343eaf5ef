use super::{deck, load, value};
use crate::circuit::{Kind, Sweep};
use crate::netlist::{AnalysisKind, Spacing};

#[test]
fn linear_elements_keep_their_nodes_and_controls() {
    let deck = deck("F1 a b Vs 2\nH1 b gnd vs 3\nVs a 0 dc=5\nE1 c 0 a b 4\nG1 c 0 b a 5m m=2\nL1 a c l=1n ic=0");
    let elements: Vec<_> = deck.circuit.elements.iter().map(|e| (e.nodes, e.kind, e.value)).collect();
    let expected = [
        ([1, 2], Kind::Cccs(2), 2.0),
        ([2, 0], Kind::Ccvs(2), 3.0),
        ([1, 0], Kind::VoltageSource, 5.0),
        ([3, 0], Kind::Vcvs([1, 2]), 4.0),
        ([3, 0], Kind::Vccs([2, 1]), 0.01),
        ([1, 3], Kind::Inductor, 1e-9),
    ];
    assert_eq!(elements, expected);
    assert_eq!(deck.needs_simulator, None);
}

#[test]
fn instances_are_flattened_with_the_names_of_ngspice() {
    let deck = deck(
        ".global vdd\n.param r=7\nX1 a outer r=2 m=2
         .subckt outer p r=1\n.subckt inner q r={r*10}\nR1 q vdd {r}\n.ends\nX2 n inner\nC1 p n {r}\n.ends outer",
    );
    assert_eq!(deck.circuit.nodes, ["0", "x1.n", "vdd", "a"]);
    assert_eq!([value(&deck, "r.x1.x2.r1"), value(&deck, "c.x1.c1")], [10.0, 4.0]);
}

#[test]
fn devices_are_left_to_the_simulator_with_their_nodes() {
    let models = ".model d d\n.model n.1 nmos lmin=0 lmax=1 wmin=0 wmax=1\n.model q npn\n.model sw sw\n.model res r\n";
    let devices = [
        ("D1 a b d 2", 2),
        ("M1 a b c e n w=1u l=1u", 4),
        ("Q1 a b c q", 3),
        ("Q1 a b c e q off", 4),
        ("S1 a b c e sw", 4),
        ("W1 a b vs sw", 2),
        ("T1 a b c e z0=50 td=1n", 4),
        ("K1 l1 l2 0.5", 0),
        ("B1 a b v = v(c) > 1 ? 2 : 3", 2),
        ("E1 a b value={v(c)}", 2),
        ("E1 a b table {v(c)} = (0,0) (1,1)", 2),
        ("F1 a b poly(1) vs 0 1", 2),
        ("R1 a b res l=1u", 2),
        ("R1 a b 1k tc1=0.01", 2),
        ("R1 a b {1k*(1+temper)}", 2),
        ("C1 a b c={1p*v(a)}", 2),
    ];
    for (card, nodes) in devices {
        let deck = deck(&format!("{card}\n{models}"));
        assert_eq!(deck.devices[0].nodes, (1..=nodes).collect::<Vec<_>>(), "{card}");
        assert_eq!(deck.needs_simulator.map(|place| place.line), Some(2), "{card}");
    }
    for card in ["V1 a 0 sin(0 1 1k 0 0 90)", "V1 a 0 {agauss(1,1,1)}", ".option rseries=1"] {
        assert!(deck(card).needs_simulator.is_some(), "{card}");
    }
}

#[test]
fn analyses_have_their_numbers() {
    let deck = deck("V1 a 0\nR1 a 0 1\n.dc v1 -0.3 0 0.1 R1 2k 1k -600\n.ac OCT 4 1k 1meg\n.tran 1n {2*5n} 0 0.1n UIC");
    let kinds: Vec<_> = deck.analyses.iter().map(|analysis| analysis.kind.clone()).collect();
    let inner = Sweep { element: Some(0), values: vec![-0.3, -0.2, -0.1, 0.0], factor: 1.0 };
    let expected = [
        AnalysisKind::Dc(vec![inner, Sweep { element: Some(1), values: vec![2e3, 1.4e3], factor: 1.0 }]),
        AnalysisKind::Ac { spacing: Spacing::Octave, points: 4, start: 1e3, stop: 1e6 },
        AnalysisKind::Tran { step: 1e-9, stop: 1e-8, start: 0.0, max_step: Some(1e-10), uic: true },
    ];
    assert_eq!(kinds, expected);
    assert_eq!(deck.analyses[2].text, ".tran 1e-9 1e-8 0e0 1e-10 uic");
}

#[test]
fn includes_and_sections_are_relative_to_their_file() {
    let library = b".lib slow\n.param r=9\n.endl\n.lib TT\n.param r=2\n.lib corners.lib common\n.endl
                    .lib common\n.inc ..\\load.inc\n.endl";
    let main = b".lib 'pdk/corners.lib' tt\nR2 a 0 {r*r}\n.end\nR3 a 0 1";
    let deck = load(&[("a.sp", main), ("pdk/corners.lib", library), ("load.inc", b"R1 a 0 {r}\n.end")]).unwrap();
    assert_eq!(deck.circuit.elements.iter().map(|element| element.value).collect::<Vec<_>>(), [2.0, 4.0]);
    assert!(deck.circuit.elements[0].place.file.ends_with("load.inc"));
}

#[test]
fn the_simulator_gets_the_circuit_and_nothing_else() {
    let deck = deck(
        ".param W=2µ unused={agauss(0,1,1)}\n.conductor c box 0 0 0 1 1 1\nV1 1d2 0 PULSE(0 {W/1u}\n* note\n+ 1d-9) ; why
         .control\nshell date\n.endc\n*# shell date\n.subckt spare a\n.ends\nX1 1d2 used k=W*2
         .subckt used a k=1mil\nR1 a 0 k\n.conductor d box 2 0 0 3 1 1\n.ends\n.op",
    );
    let cards: Vec<_> = deck.simulator_cards.iter().map(|card| (card.place.line, &*card.text)).collect();
    assert_eq!(cards, [(4, "v1 1d2 0 pulse(0 2 1e-9)"), (15, "r.x1.r1 1d2 0 4e-6")]);
}
