//! The unit of a swept parameter, which only its use in the deck tells.

use super::{Formula, Parameters};
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::expression::Expression;

/// The most parameters that are followed from one value.
const MOST_FOLLOWED: usize = 32;

impl<'a> Parameters<'a> {
    /// Notes that `text` is a value in `unit`, and so is every swept parameter that is a term of it.
    /// A parameter that is used in two units has none.
    pub fn note_unit(&mut self, text: Word<'a>, unit: &'static str) {
        let mut waiting = Vec::from_iter((!self.units.is_empty()).then_some((text, self.scopes.len(), None)));
        for _ in 0..MOST_FOLLOWED {
            let Some((text, seen, owner)) = waiting.pop() else { return };
            for name in Expression::parse(text).iter().flat_map(terms).map(str::to_lowercase) {
                let Some(slot) = self.slot(&name, seen, owner) else { continue };
                match self.slots[slot].formula {
                    Formula::Written(text, seen) => waiting.push((text, seen, Some(slot))),
                    Formula::Given(..) => {
                        let known = self.units.entry(name).or_default();
                        *known = Some(if known.is_none_or(|known| known == unit) { unit } else { "" });
                    }
                }
            }
        }
    }
}

/// The names that are terms of a sum, each perhaps times or over plain numbers. A factor far from 1, as in
/// `w*1u`, converts a unit, and so ends the search.
fn terms<'a>(expression: &Expression<'a>) -> Vec<&'a str> {
    let is_factor = |own: &Expression| matches!(own, Expression::Number(literal) if literal.text.parse().is_ok_and(|x: f64| (0.1..=10.0).contains(&x)));
    match expression {
        Expression::Name(name) => vec![name],
        Expression::Signed(_, operand) => terms(operand),
        Expression::Chain(first, others) => match &others[..] {
            [("+" | "-", _), ..] => {
                [&**first].into_iter().chain(others.iter().map(|own| &own.1)).flat_map(terms).collect()
            }
            [("*", second)] if is_factor(first) => terms(second),
            _ if others.iter().all(|(operator, own)| matches!(*operator, "*" | "/") && is_factor(own)) => terms(first),
            _ => Vec::new(),
        },
        _ => Vec::new(),
    }
}
