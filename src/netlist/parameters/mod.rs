//! Parameters and functions in nested scopes. A value is worked out when it is first needed, so order does not matter.

mod evaluate;
pub mod functions;
mod units;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Unit;
use super::limits;
use super::syntax::card::{Card, Word};
use super::syntax::expression::{self, Expression};
use super::syntax::field::Fields;
use super::syntax::literal::Meaning;
use crate::diagnostic::{Diagnostic, Error, Result};
use evaluate::Attempt;

/// Why an expression has no value.
#[derive(Clone, Debug)]
pub struct Failure {
    pub fault: Rc<Diagnostic>,
    /// Nothing is wrong, but only a simulation knows the value.
    pub simulated: bool,
}

pub type Value = std::result::Result<f64, Failure>;

/// The top level's scope, and one for each instance that is being expanded. An instance sees its caller's names.
#[derive(Default)]
pub struct Parameters<'a> {
    scopes: Vec<Scope<'a>>,
    slots: Vec<Slot<'a>>,
    pub unit: Unit,
    /// Numbers that were read in a way that may surprise.
    pub doubts: Vec<Diagnostic>,
    /// For each swept parameter, the unit in which it has been used.
    pub units: FxHashMap<String, Option<&'static str>>,
    steps: usize,
    suggestions: usize,
}

#[derive(Default)]
struct Scope<'a> {
    slots: FxHashMap<String, usize>,
    functions: FxHashMap<String, Rc<Function<'a>>>,
    first_slot: usize,
}

struct Function<'a> {
    /// The position of each argument.
    arguments: FxHashMap<String, usize>,
    text: Word<'a>,
    body: Expression<'a>,
}

struct Slot<'a> {
    name: Word<'a>,
    formula: Formula<'a>,
    /// Set from outside, which no `.param` card undoes.
    pinned: bool,
    /// One for each [`Meaning`], since `5cm` is 0.05 only as a length.
    states: [State; 3],
}

#[derive(Clone)]
enum Formula<'a> {
    /// An expression, and how many scopes it sees.
    Written(Word<'a>, usize),
    /// A value of a sweep, as a plain number and as a length.
    Given(f64, Value),
}

#[derive(Clone, Default)]
enum State {
    #[default]
    Unknown,
    /// Waiting for the parameters that it uses.
    Open,
    Known(Value),
}

impl From<Diagnostic> for Failure {
    fn from(fault: Diagnostic) -> Self {
        Self { fault: Rc::new(fault), simulated: false }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Rc::unwrap_or_clone(failure.fault).into()
    }
}

impl<'a> Parameters<'a> {
    pub fn enter(&mut self) {
        self.scopes.push(Scope { first_slot: self.slots.len(), ..Scope::default() });
    }

    pub fn leave(&mut self) {
        self.slots.truncate(self.scopes.pop().map_or(0, |scope| scope.first_slot));
    }

    /// Carries out a `.param` or `.func` card.
    pub fn declare(&mut self, card: &'a Card) -> Result<()> {
        if card.keyword.name == ".func" || expression::is_definition(card.tail().text) {
            return self.declare_function(card.tail());
        }
        let Fields { words, options } = Fields::of(card)?;
        options.into_iter().try_for_each(|[name, formula]| self.define(name, formula))?;
        let hint = "the form is `.param NAME=VALUE ...`; commas separate fields, and the decimal mark is a point";
        words.first().map_or(Ok(()), |word| Err(word.fault(format!("{word} is not an assignment")).hint(hint).into()))
    }

    pub fn define(&mut self, name: Word<'a>, formula: Word<'a>) -> Result<()> {
        self.set(name, Formula::Written(formula, self.scopes.len()), false)
    }

    /// Sets a parameter from outside: from the command line, or on an instance's card.
    pub fn pin(&mut self, name: Word<'a>, formula: Word<'a>) -> Result<()> {
        self.set(name, Formula::Written(formula, self.scopes.len()), true)
    }

    /// Sets a swept parameter. `length` is the same value, or the reason why it cannot be a length.
    pub fn pin_value(&mut self, name: Word<'a>, value: f64, length: Value) -> Result<()> {
        self.units.insert(name.lower(), None);
        self.set(name, Formula::Given(value, length), true)
    }

    /// Forgets the innermost scope's values, after a definition that may have changed them.
    pub fn forget(&mut self) {
        let first = self.scopes.last().map_or(0, |scope| scope.first_slot);
        self.steps += self.slots.len() - first;
        self.slots[first..].iter_mut().for_each(|slot| slot.states = Default::default());
    }

    /// The innermost scope's parameters in the order of their first definition: each name as last written, and its
    /// expression unless it is swept.
    pub fn locals(&self) -> Vec<(Word<'a>, Option<Word<'a>>)> {
        let written = |slot: &Slot<'a>| if let Formula::Written(text, _) = slot.formula { Some(text) } else { None };
        let first = self.scopes.last().map_or(0, |scope| scope.first_slot);
        self.slots[first..].iter().map(|slot| (slot.name, written(slot))).collect()
    }

    /// Whether any scope has a parameter or a function of this name, in lower case.
    pub fn has(&self, name: &str) -> bool {
        self.scopes.iter().any(|scope| scope.slots.contains_key(name) || scope.functions.contains_key(name))
    }

    /// The parameter that a name means in the expression of `owner`.
    ///
    /// In a subcircuit `w={w}` means the caller's w. An instance's argument sees the other arguments first, as in
    /// ngspice, unless two name each other. It sees its caller's parameters next, and the subcircuit's own last.
    fn slot(&self, name: &str, seen: usize, owner: Option<usize>) -> Option<usize> {
        let mut found = self.scopes[..seen].iter().rev().filter_map(|scope| scope.slots.get(name).copied());
        let nearest = found.next()?;
        let is_local = seen > 1 && nearest >= self.scopes[seen - 1].first_slot;
        let Some(argument) = owner.map(|owner| &self.slots[owner]).filter(|owner| owner.pinned && is_local) else {
            return Some(if Some(nearest) == owner { found.next().unwrap_or(nearest) } else { nearest });
        };
        let Slot { formula, pinned, .. } = &self.slots[nearest];
        let names_back = |text: &Word| expression::names(*text).any(|own| own.is(argument.name.text));
        match formula {
            _ if Some(nearest) == owner => found.next(),
            Formula::Written(text, _) if *pinned && !names_back(text) => Some(nearest),
            _ => found.next().or(Some(nearest)),
        }
    }

    /// A warning if `word`, in the argument `owner` of the innermost instance, has one value for the caller and
    /// another for the subcircuit.
    pub fn ambiguity(&mut self, word: Word<'a>, owner: Word<'a>) -> Option<Diagnostic> {
        let seen = self.scopes.len();
        let local = *self.scopes[seen - 1].slots.get(&word.lower()).filter(|_| !word.is(owner.text))?;
        self.slot(&word.lower(), seen - 1, None)?;
        let [inner, outer] = [seen, seen - 1].map(|seen| self.evaluate_within(word, Meaning::Plain, seen, None).ok());
        let owner = self.scopes[seen - 1].slots.get(&owner.lower()).copied();
        let message = match self.slot(&word.lower(), seen, owner) == Some(local) {
            _ if inner? == outer? => return None,
            true => format!("{word} is the value given on this card, as in ngspice, and not the caller's"),
            false => format!("{word} is the caller's value, where ngspice would take the subcircuit's own"),
        };
        Some(word.fault(message).hint("give the two parameters different names"))
    }

    /// The parameter that a name means, its expression, and how many scopes that sees.
    pub fn formula_of(&self, name: &str, seen: usize, owner: Option<usize>) -> Option<(usize, Word<'a>, usize)> {
        let slot = self.slot(name, seen, owner)?;
        if let Formula::Written(text, seen) = self.slots[slot].formula { Some((slot, text, seen)) } else { None }
    }

    /// The names of a function's arguments, and its body.
    pub fn function(&self, name: &str, seen: usize) -> Option<(Vec<String>, Word<'a>)> {
        let text = self.scopes[..seen].iter().rev().find_map(|scope| scope.functions.get(name))?.text;
        let (_, names, body) = expression::definition(text).ok()?;
        Some((names.iter().map(|name| name.to_lowercase()).collect(), text.part(body)))
    }

    /// Counts work on `text` against the limit.
    pub fn spend(&mut self, text: Word, steps: usize) -> std::result::Result<(), Failure> {
        self.steps += steps;
        if self.is_exhausted() {
            let limit = limits::EVALUATION_STEPS;
            return Err(text.fault(format!("the deck's expressions take more than the limit of {limit} steps")).into());
        }
        Ok(())
    }

    pub fn is_exhausted(&self) -> bool {
        self.steps > limits::EVALUATION_STEPS
    }

    /// The value of an expression. A length is in the deck's unit.
    ///
    /// The parameters that it needs are resolved on a stack of our own, so a chain of any length is safe.
    pub fn evaluate(&mut self, text: Word<'a>, meaning: Meaning) -> Value {
        self.evaluate_within(text, meaning, self.scopes.len(), None)
    }

    /// The value of an expression that sees only the first `seen` scopes, and may be part of the parameter `owner`.
    pub fn evaluate_within(&mut self, text: Word<'a>, meaning: Meaning, seen: usize, owner: Option<usize>) -> Value {
        loop {
            let mut waiting = match Attempt::make(self, text, meaning, seen, owner) {
                Ok(value) => return value,
                Err(needs) => needs,
            };
            while let Some(&slot) = waiting.last() {
                match self.resolve(slot, meaning) {
                    Ok(value) => {
                        self.slots[slot].states[meaning as usize] = State::Known(value);
                        waiting.pop();
                    }
                    Err(needs) => waiting.extend(needs),
                }
            }
        }
    }

    /// A parameter's value, or the parameters that must be resolved first.
    fn resolve(&mut self, index: usize, meaning: Meaning) -> std::result::Result<Value, Vec<usize>> {
        let slot = &mut self.slots[index];
        if let State::Known(value) = std::mem::replace(&mut slot.states[meaning as usize], State::Open) {
            return Ok(value);
        }
        match slot.formula.clone() {
            Formula::Written(text, seen) => Attempt::make(self, text, meaning, seen, Some(index)),
            Formula::Given(_, length) if meaning == Meaning::Length => Ok(length),
            Formula::Given(value, _) => Ok(Ok(value)),
        }
    }

    fn set(&mut self, name: Word<'a>, formula: Formula<'a>, pinned: bool) -> Result<()> {
        if !expression::is_name(name.text) {
            let hint = "a name has letters, digits and `_`, and does not start with a digit";
            return Err(name.fault(format!("{name} cannot name a parameter")).hint(hint).into());
        }
        let Some(scope) = self.scopes.last_mut() else { return Ok(()) };
        let slot = Slot { name, formula, pinned, states: Default::default() };
        let index = *scope.slots.entry(name.lower()).or_insert(self.slots.len());
        match self.slots.get_mut(index) {
            Some(old) if old.pinned && !pinned => {}
            Some(old) => *old = slot,
            None => self.slots.push(slot),
        }
        Ok(())
    }

    fn declare_function(&mut self, text: Word<'a>) -> Result<()> {
        let usage = |fault: Diagnostic| fault.hint("the form is `.func NAME(ARGUMENT, ...) {EXPRESSION}`");
        let (name, names, body) = expression::definition(text).map_err(usage)?;
        let arguments: FxHashMap<_, _> = names.iter().map(|name| name.to_lowercase()).zip(0..).collect();
        if arguments.len() < names.len() {
            return Err(text.fault("two arguments of this function have one name").into());
        }
        let function = Function { arguments, text, body: Expression::parse(text.part(body))? };
        self.scopes.last_mut().map(|scope| scope.functions.insert(name.to_lowercase(), Rc::new(function)));
        Ok(())
    }
}
