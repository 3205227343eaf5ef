//! What is said of a deck at fault.

use super::{deck, load, try_deck};
use crate::diagnostic::Diagnostic;

/// A diagnostic on one line: `LINE [marked text] message / hint`.
fn brief(diagnostic: &Diagnostic) -> String {
    let place = &diagnostic.places[0];
    let marked = place.text.get(place.span.clone()).unwrap_or_default();
    let hint = diagnostic.hint.as_ref().map(|hint| format!(" / {hint}")).unwrap_or_default();
    format!("{} [{marked}] {}{hint}", place.line, diagnostic.message)
}

/// Holds each case of a file against `outcome`. Cases are cards, then lines of `=> message`, then a blank line.
fn compare(cases: &str, outcome: impl Fn(&str) -> Vec<Diagnostic>) {
    let redo = |case: &str| {
        let cards: String = case.lines().filter(|line| !line.starts_with("=>")).flat_map(|line| [line, "\n"]).collect();
        outcome(&cards).iter().fold(cards, |text, diagnostic| text + "=> " + &brief(diagnostic) + "\n")
    };
    let changed: Vec<String> = cases.split("\n\n").filter(|case| redo(case).trim() != case.trim()).map(redo).collect();
    assert!(changed.is_empty(), "these cases now read:\n\n{}", changed.join("\n"));
}

#[test]
fn each_fault_names_its_place_and_cause() {
    compare(include_str!("faults.txt"), |cards| try_deck(cards).expect_err(cards).faults);
}

#[test]
fn doubtful_decks_are_warned_of() {
    compare(include_str!("warnings.txt"), |cards| deck(cards).warnings);
}

#[test]
fn several_faults_are_shown_in_order_with_carets() {
    let error = try_deck(".terminal t plat face xmin\n.conductor plate box 0 0 0\n+\t1 1 1 sigm=2").unwrap_err();
    let expected = "\
error: there is no conductor `plat`
 --> a.sp:2:13
  |
2 | .terminal t plat face xmin
  |             ^^^^
  |
  = help: did you mean `plate`?

error: this card takes no option `sigm`
 --> a.sp:4:9
  |
4 | +    1 1 1 sigm=2
  |            ^^^^
  |
  = help: did you mean `sigma`?";
    assert_eq!(error.to_string(), expected);
}

#[test]
fn only_a_title_that_looks_like_a_card_is_warned_of() {
    let warns = |title: &str| {
        let text = format!("{title}\n.conductor a box 0 0 0 1 1 1\nR9 a in 1\nV9 in 0 1");
        !load(&[("a.sp", text.as_bytes())]).unwrap().warnings.is_empty()
    };
    for title in ["V1 in 0 dc 1", "Rload a gnd 1k", "C1 x y 1p", "D1 a 0 plain", "conductor b box 2 0 0 3 1 1"] {
        assert!(warns(title), "{title}");
    }
    for title in ["cube of side 1m", "* R1 a 0 1", "bar behind a 50 ohm source", "capacitance of a 1 m cube", ".5 um"] {
        assert!(!warns(title), "{title}");
    }
}

#[test]
fn faults_of_includes_point_into_the_file() {
    let fault = |other: &[u8]| load(&[("a.sp", b"t\n.lib b.lib tt"), ("b.lib", other)]).unwrap_err().faults.remove(0);
    assert_eq!(brief(&fault(b".lib tts\n.endl")), "2 [tt] `b.lib` has no section `tt` / did you mean `tts`?");
    assert_eq!(brief(&fault(b".lib tt\n.lib ./b.lib TT\n.endl")), "2 [./b.lib] `./b.lib` includes itself");
    assert!(fault(b".lib tt\nR1 a b\n.endl").places[0].to_string().ends_with("b.lib:2"));
}
