//! Random walks on decks, against boundary elements. `cargo bench --bench walks` is the long form.

#[path = "../../benches/walks/compare.rs"]
mod compare;
#[path = "../../benches/walks/stacks.rs"]
mod stacks;

use ohmcap::Deck;

use crate::support::{Folder, assert_close, extract, matrix, matrix_error, number};
use compare::{by_elements, by_walks, moments};

#[test]
fn the_engines_agree_on_coated_stacks_and_the_stated_deviation_is_true() {
    let mut scores = Vec::new();
    for stack in [0, 2, 4] {
        let deck = Deck::parse(&stacks::deck(stack, false)).unwrap();
        let reference = by_elements(&deck, 0.01);
        let errors = by_walks(&deck, &["a"], 0.02, stack).errors(&reference);
        assert!(errors.iter().all(|error| error.abs() < 0.02 + reference.error), "{stack}: {errors:?}");
        scores.extend((0..20).map(|seed| by_walks(&deck, &["a", "b"], 0.15, 100 * stack + seed).score(&reference)));
    }
    // Of sixty normal deviates, each bound is three of its own standard errors.
    let [mean, spread] = moments(&scores);
    assert!(mean.abs() < 0.39 && (spread - 1.0).abs() < 0.28, "{mean} {spread}");
}

const FILL: &str = "two wires and fill between them, on an interface
.units um
.groundplane 0
.layer 0 0.5 epsr=3.9
.layer 0.5 1.5 epsr=7
.conductor a box 0 0 0.5 2 0.3 0.8
.conductor b prism 0.5 0.8 0 1.2 2 1.2 2 1.8 0 1.5
.conductor f box 0.2 0.5 0.5 1.2 1 0.8
.conductor f box 1.2 0.5 0.5 1.8 0.8 0.8
.charge f 0
";

#[test]
fn walks_give_the_matrix_or_single_nets_beside_floating_fill() {
    let (folder, reference) = (Folder::with_deck(FILL), matrix(&extract(FILL, 0.003)["capacitance"]));
    let whole = folder.ohmcap(&["extract", "deck.sp", "--solver", "walk", "--tol", "8%", "--json"]).json();
    assert!(matrix_error(&matrix(&whole["capacitance"]), &reference) < 0.08);
    assert_close(number(&whole["nets"]["a"]["total"]), matrix(&whole["capacitance"])[0][0], 1e-12);
    for solver in ["auto", "dense"] {
        let one =
            folder.ohmcap(&["extract", "deck.sp", "--nets", "A", "--solver", solver, "--tol", "2%", "--json"]).json();
        assert_eq!(one["nets"].as_object().unwrap().len(), 1);
        assert_eq!(number(&one["walks"]) > 0.0, solver == "auto");
        assert_close(number(&one["nets"]["a"]["total"]), reference[0][0], 0.023);
        assert!((number(&one["nets"]["a"]["coupling"]["b"]) + reference[0][1]).abs() < 0.023 * reference[0][0]);
    }
}

#[test]
fn walks_say_why_they_cannot_take_a_deck() {
    for (cards, words) in [
        (".conductor b sphere 5 0 0 1", &["deck.sp:3", "a sphere"][..]),
        (".layer -inf -1 epsr=2 sigma=1", &["deck.sp:3", "conducts"]),
        (".conductor b box 3 0 0 4 1 1 sigma=1\n.terminal p b face xmin\n.terminal q b face xmax", &["several nodes"]),
        (".pointcharge 3 3 3 1n", &["impressed"]),
        (".conductor b box 1 0 0 2 1 1", &["touch"]),
    ] {
        let folder = Folder::with_deck(&format!("title\n.conductor a box 0 0 0 1 1 1\n{cards}\n"));
        folder.ohmcap(&["extract", "deck.sp", "--solver", "walk"]).refused(words);
        folder.ohmcap(&["extract", "deck.sp", "--solver", "walk", "--nets", "a"]).refused(words);
    }
    let folder = Folder::with_deck("title\n.conductor a box 0 0 0 1 1 1\nV1 a 0 1\n");
    folder.ohmcap(&["run", "deck.sp", "--solver", "walk"]).refused(&["no fields"]);
    folder.ohmcap(&["extract", "deck.sp", "--solver", "walk", "--fields", "a.vtu"]).refused(&["--fields"]);
    folder.ohmcap(&["extract", "deck.sp", "--nets", "aa"]).refused(&["no net", "did you mean `a`"]);
}
