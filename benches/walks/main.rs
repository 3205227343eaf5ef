//! Have the random walks a bias, and is their stated error true?
//!
//!     cargo bench --bench walks -- --help
//!
//! `docs/walks.md` has the method.

mod compare;
mod stacks;
#[path = "../common/table.rs"]
mod table;

use std::process::ExitCode;

use clap::Parser;
use ohmcap::Deck;

use compare::{by_elements, by_walks, moments};
use table::figure;

/// Solves random stacks with coats by both engines. Exits 1 if they differ by more than both errors together.
#[derive(Parser)]
struct Arguments {
    /// The first stack, and the one past the last
    #[arg(long, num_args = 2, default_values_t = [0, 50])]
    stacks: Vec<u64>,
    /// The tolerance of the walks
    #[arg(long, default_value_t = 0.003)]
    tol: f64,
    /// The tolerance of the boundary elements
    #[arg(long, default_value_t = 0.003)]
    reference_tol: f64,
    /// Walks each stack with so many seeds and from both nets, and judges only the spread
    #[arg(long)]
    seeds: Option<u64>,
    /// Slants a side of each stack's second wire
    #[arg(long)]
    slanted: bool,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    let Arguments { stacks, tol, reference_tol, seeds, slanted, .. } = Arguments::parse();
    let (mut errors, mut scores, mut breaches) = (Vec::new(), Vec::new(), 0);
    table::head("Stack | Total, aF | Its estimate, % | Walks' total, % off | Walks' coupling, % off");
    for stack in stacks[0]..stacks[1] {
        let deck = Deck::parse(&stacks::deck(stack, slanted)).expect("the deck is legal");
        let (reference, nets) =
            (by_elements(&deck, reference_tol), if seeds.is_some() { &["a", "b"][..] } else { &["a"] });
        let rows: Vec<_> =
            (0..seeds.unwrap_or(1)).map(|seed| by_walks(&deck, nets, tol, 1000 * stack + seed)).collect();
        errors.extend(rows.iter().map(|row| row.errors(&reference)[0]));
        scores.extend(rows.iter().map(|row| row.score(&reference)));
        let [total, coupling] = rows[0].errors(&reference);
        breaches += usize::from(seeds.is_none() && total.abs().max(coupling.abs()) > tol + reference.error);
        let (farads, estimate) = (figure(1e18 * reference.values[0]), figure(100.0 * reference.error));
        println!("| {stack} | {farads} | {estimate} | {:+.3} | {:+.3} |", 100.0 * total, 100.0 * coupling);
    }
    let ([bias, spread], [_, score], count) = (moments(&errors), moments(&scores), scores.len());
    let beyond = |limit: f64| scores.iter().filter(|score| score.abs() > limit).count();
    println!("\nMean error {:+.3} % ± {:.3} %.", 100.0 * bias, 100.0 * spread / (count as f64).sqrt());
    println!(
        "In stated deviations: rms {score:.2}; of {count}, {} beyond two and {} beyond three.",
        beyond(2.0),
        beyond(3.0)
    );
    ExitCode::from(u8::from(breaches > 0))
}
