use std::path::Path;

use super::{deck, value};
use crate::netlist::{Deck, Settings};

fn with_overrides(cards: &str, overrides: &[(&str, &str)]) -> crate::Result<Deck> {
    let parameters = overrides.iter().map(|&(name, value)| (name.into(), value.into())).collect();
    Deck::parse(&format!("title\n{cards}"), "a.sp", Path::new(""), &Settings { parameters, ..Settings::default() })
}

#[test]
fn parameters_may_be_written_in_any_order_and_style() {
    let deck = deck(
        "R1 a 0 total\nR2 a 0 -{half}\n.param total = twice(half) + 'c' * {1+1}, half=b/2 $comment
         .param b=1 c=3\n.param b=10\n.func twice(X) = {2*x}\n.param cube(x)='x*x*x'\nR3 a 0 {cube(2)}",
    );
    assert_eq!(["r1", "r2", "r3"].map(|name| value(&deck, name)), [16.0, -5.0, 8.0]);
}

#[test]
fn a_long_chain_of_forward_references_and_a_long_sum_resolve() {
    let count = 50_000;
    let chain: String = (0..count).map(|k| format!(".param p{k}={{p{}+1}}\n", k + 1)).collect();
    let sum = (0..count).rev().map(|k| format!("p{k}")).collect::<Vec<_>>().join("+");
    let deck = deck(&format!(".param sum={sum}\n{chain}.param p{count}=0\nR1 a 0 {{p0}}\nR2 a 0 {{sum}}"));
    assert_eq!([value(&deck, "r1"), value(&deck, "r2")], [5e4, 5e4 * 50_001.0 / 2.0]);
}

#[test]
fn conditions_choose_cards_and_parameters() {
    let cards =
        ".param n=0 r=1\n.if (n==1)\n.param r=2\n.elseif (n>1)\n.if (n>2)\n.param r=4\n.else\n.param r=3\n.endif
                 .else\nR2 a 0 9\n.endif\nR1 a 0 {r}";
    for (n, ohms) in [("0", 1.0), ("1", 2.0), ("2", 3.0), ("3", 4.0)] {
        let deck = with_overrides(cards, &[("n", n)]).unwrap();
        assert_eq!((value(&deck, "r1"), deck.circuit.elements.len()), (ohms, if n == "0" { 2 } else { 1 }));
    }
}

#[test]
fn overrides_reach_the_geometry_the_circuit_and_the_simulator() {
    let cards = ".param h=1 r={2*k} k=1\n.groundplane {h}\nR1 a 0 {r}\n.step param k list 1 2";
    let deck = with_overrides(cards, &[("H", "3cm"), ("k", "2 + 3")]).unwrap();
    assert_eq!((value(&deck, "r1"), deck.points()), (10.0, 1));
    assert!(deck.simulator_cards.iter().any(|card| card.text == "r1 a 0 10"));
    assert_eq!(deck.scene.ground_plane.unwrap().0, 0.03);
    for (name, value, words) in [("hh", "1", "mean `h`"), ("h", "1,5", "one value"), ("h", "1\nk=2", "one value")] {
        let message = with_overrides(cards, &[(name, value)]).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn steps_nest_with_the_first_fastest() {
    let deck = deck(".step param a 0.1 0.3 0.1\n.step param b list 5k {2*c}\n.param c=1\nR1 n 0 {a*b}");
    assert_eq!((deck.points(), deck.point(2), deck.point(4)), (6, vec![0.3, 5e3], vec![0.2, 2.0]));
    assert_eq!(value(&deck.at_point(4).unwrap().at_point(3).unwrap(), "r1"), 0.2);
    let values = |card: &str| super::deck(card).steps.remove(0).values;
    assert_eq!(values(".step dec param f 1 1k 1"), [1.0, 10.0, 100.0, 1e3]);
    assert_eq!(values(".step param f oct 8 1.5 1"), [8.0, 4.0, 2.0]);
    assert_eq!(values(".step param w 5mm 2cm 5mm"), [0.005, 0.01, 0.015, 0.02]);
}

#[test]
fn a_suffix_rounds_as_an_exponent_does() {
    for (text, number) in [("3.3u", 3.3e-6), ("1.1Meg", 1.1e6), ("47pF", 47e-12), ("2.5d-1K", 250.0), ("1kΩ", 1e3)] {
        assert_eq!(super::deck(&format!("R1 a 0 {text}")).circuit.elements[0].value, number, "{text}");
    }
}

#[test]
fn a_swept_parameter_has_the_unit_of_its_use() {
    let steps: String =
        ["w", "n", "s", "r", "v", "t", "k", "both"].map(|name| format!(".step param {name} list 1\n")).concat();
    let deck = deck(&format!(
        "{steps}.param half={{w/2}}
        .conductor a box {{-half}} 0 0 {{1 + n*w}} {{both}} 1 sigma={{2*s}}
        .subckt load p r=1
        R1 p 0 {{r}}
        .ends
        X1 a load r={{r}}
        V1 a 0 pulse(0 {{v}} {{t}})
        R2 a 0 {{k*1k + both}}"
    ));
    assert_eq!(deck.steps.iter().map(|step| step.unit).collect::<Vec<_>>(), ["m", "", "S/m", "Ω", "V", "s", "", ""]);
}
