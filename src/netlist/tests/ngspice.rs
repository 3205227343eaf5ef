//! Numbers, expressions and subcircuits mean what they do in the real ngspice.

use std::process::Command;

use super::deck;
use crate::netlist::Deck;

/// What ngspice prints for each of `vectors` at the operating point.
fn simulate(cards: &str, vectors: &[String]) -> Vec<f64> {
    let prints: String = vectors.iter().map(|vector| format!("print {vector}\n")).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, format!("title\n{cards}\n.control\nset numdgt=14\nop\n{prints}.endc\n.end\n")).unwrap();
    let output = Command::new("ngspice").args(["-n", "-b"]).arg(file.path()).output();
    let output = output.expect("scripts/test installs ngspice");
    let text = String::from_utf8_lossy(&output.stdout);
    let values: Vec<f64> = text.lines().filter_map(|line| line.split_once(") = ")?.1.trim().parse().ok()).collect();
    assert_eq!(values.len(), vectors.len(), "{cards}\n{text}{}", String::from_utf8_lossy(&output.stderr));
    values
}

/// Holds the value of every voltage source to ground against ngspice's reading of `cards`.
fn compare_sources(deck: &Deck, cards: &str) {
    let sources: Vec<_> = deck.circuit.elements.iter().filter(|element| element.name.starts_with('v')).collect();
    let vectors: Vec<_> = sources.iter().map(|source| format!("v({})", deck.circuit.nodes[source.nodes[0]])).collect();
    for (source, theirs) in sources.iter().zip(simulate(cards, &vectors)) {
        let is_close = (source.value - theirs).abs() <= 1e-12 * theirs.abs();
        assert!(is_close, "{}: ours is {}, and theirs {theirs}", source.place.text, source.value);
    }
}

fn sources(values: &str) -> String {
    values.split(';').enumerate().map(|(k, value)| format!("V{k} n{k} 0 {}\n", value.trim())).collect()
}

fn handed_over(deck: &Deck) -> String {
    deck.simulator_cards.iter().map(|card| card.text.clone() + "\n").collect()
}

#[test]
fn suffixes_waveforms_and_expressions_agree() {
    let cards = sources(
        "1t; 1G; 1meg; 1MEGohm; 1k; 1M; 1mil; 1u; 1n; 1p; 1F; 1x; 5cm; 2V; 1e3k; .5; 5.; -1e-3m; 1d2; ac 1; dc 2 ac 1 90;
         pulse(3 4 1n 1n 1n 1n 9n); sin(5 1 1k); exp(6 7 1n 1n 2n 1n); pwl(1n 8 2n 9); 1 pulse(2 3 1n 1n 1n 1n 9n);
         {-2**2}; {(-2)^2}; {2**-1}; {2*-3}; {2--3}; {2*3**2}; {-7%3}; {7\\2}; {-7\\2}; {(-7)\\2}; {1-7\\2}; {ceil(10u/1u)}; {2*3%4}; {8/4/2}; {8-4-2}; {1k/4meg};
         {1<2}; {1<>2}; {2==2<3}; {!1+1}; {1||0&&0}; {0&&0||1}; {0?1:0?2:3}; {1+1>1?4:5}; {ternary_fcn(0,2,3)};
         {pow(-2,3)}; {pwr(-2,3)}; {log(10)}; {ln(3)}; {log10(2)}; {int(-2.7)}; {nint(2.5)}; {nint(3.5)}; {floor(-2.5)};
         {ceil(-2.5)}; {sgn(-3)}; {sgn(0)}; {sqr(3)}; {sqrt(2)}; {abs(-2)}; {exp(1)}; {min(1,2)}; {max(1,2)}; {sin(1)};
         {cos(1)}; {tan(1)}; {asin(.5)}; {acos(.5)}; {atan(2)}; {sinh(1)}; {cosh(1)}; {tanh(1)}; {asinh(1)}; {acosh(2)}",
    );
    compare_sources(&deck(&cards), &cards);
}

#[test]
fn scopes_agree() {
    let cards = ".param a=1 b={a+late} k=100\n.param late=2\n.func f(x) {x*k}
        .subckt inner p c=5\n.param d={c+a}\nV1 p 0 {d+b}\n.ends
        .subckt outer p q a=10 own=1\nX1 p inner c={a*2}\n.if (a>15)\nV2 q 0 {f(a)}\n.else\nV2 q 0 -1\n.endif\n.ends
        X1 n1 n2 outer\nX2 n3 n4 outer a={late*10}\nX3 n5 inner\nX4 n6 n7 outer a={2*own} own=9";
    let deck = deck(cards);
    compare_sources(&deck, cards);
    compare_sources(&deck, &handed_over(&deck));
}

#[test]
fn what_ngspice_would_misread_is_respelt_for_it() {
    let values = "2µ; 3μV; {1mil}; {1D3}; w; w*2; -{w}; 'w+1'; {pi}; {round(-2.5)}; {hypot(3,4)}; {atan2(-1,-2)}; {é};
                  {if(w>1,2,3)}; {max(1,2,3)}; dc=w";
    let parameters = ".param w = 1mil * 2 É=4\n";
    let inside = format!(".subckt all n0 params: z=1µ\n{parameters}{}.ends\nX1 a all z=2*2", sources(values));
    for cards in [parameters.to_owned() + &sources(values), inside] {
        let deck = deck(&cards);
        compare_sources(&deck, &handed_over(&deck));
    }
}
