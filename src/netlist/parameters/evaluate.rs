//! One attempt at the value of one expression.

use std::f64::consts::PI;
use std::rc::Rc;

use super::functions::{BUILTINS, Builtin, SIMULATED, apply_operator, apply_sign};
use super::{Failure, Function, Parameters, State, Value};
use crate::diagnostic::Diagnostic;
use crate::netlist::limits;
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::expression::Expression;
use crate::netlist::syntax::literal::{Literal, Meaning, Objection};

/// A parameter that is not yet resolved counts as NaN, which no true value is. The attempt goes on, to find all such.
pub struct Attempt<'p, 'a> {
    parameters: &'p mut Parameters<'a>,
    meaning: Meaning,
    /// How many scopes the expression sees.
    seen: usize,
    /// The parameter that the expression defines.
    owner: Option<usize>,
    needs: Vec<usize>,
    depth: usize,
}

/// The text being evaluated and, in a function's body, the function and the values of its arguments.
#[derive(Clone, Copy)]
struct Frame<'f, 'a> {
    text: Word<'a>,
    call: Option<(&'f Function<'a>, &'f [f64])>,
}

impl<'p, 'a> Attempt<'p, 'a> {
    /// The value, or the parameters that must be resolved before another attempt.
    pub fn make(
        parameters: &'p mut Parameters<'a>,
        text: Word<'a>,
        meaning: Meaning,
        seen: usize,
        owner: Option<usize>,
    ) -> Result<Value, Vec<usize>> {
        let mut attempt = Self { parameters, meaning, seen, owner, needs: Vec::new(), depth: 0 };
        let value = match Literal::whole(text.text) {
            Some(literal) => attempt.number(text, &literal),
            None => attempt.formula(text),
        };
        if attempt.needs.is_empty() || attempt.parameters.is_exhausted() { Ok(value) } else { Err(attempt.needs) }
    }

    fn formula(&mut self, text: Word<'a>) -> Value {
        self.spend(text, text.text.len())?;
        if text.text.starts_with('"') {
            return Err(text.fault(format!("{text} is text, where a number is needed")).into());
        }
        let value = self.value(&Expression::parse(text)?, Frame { text, call: None });
        self.spend(text, 0).and(value)
    }

    fn spend(&mut self, text: Word, steps: usize) -> Result<(), Failure> {
        self.parameters.spend(text, steps)
    }

    fn value(&mut self, expression: &Expression<'a>, frame: Frame<'_, 'a>) -> Value {
        self.spend(frame.text, 1)?;
        if self.depth > limits::EVALUATION_DEPTH {
            let message = format!("operations nest deeper than the limit of {}", limits::EVALUATION_DEPTH);
            return Err(frame.text.fault(message).hint("does a function call itself?").into());
        }
        self.depth += 1;
        let value = self.operation(expression, frame);
        self.depth -= 1;
        value
    }

    fn operation(&mut self, expression: &Expression<'a>, frame: Frame<'_, 'a>) -> Value {
        let word = |text| frame.text.part(text);
        match expression {
            Expression::Number(literal) => self.number(word(literal.text), literal),
            Expression::Name(name) => self.variable(word(name), frame),
            Expression::Call(name, arguments) => self.call(word(name), arguments, frame),
            Expression::Signal(text) => Err(simulated(word(text))),
            Expression::Choice(parts) => self.choose(parts, frame),
            Expression::Signed(signs, operand) => {
                let value = self.value(operand, frame)?;
                self.spend(frame.text, signs.len())?;
                Ok(if value.is_nan() { value } else { signs.iter().rev().fold(value, apply_sign) })
            }
            Expression::Chain(first, others) => self.chain(first, others, frame),
        }
    }

    /// A product with a factor of zero is zero, even if only a simulation knows another factor. That is how a
    /// foundry's models switch their random terms off.
    fn chain(&mut self, first: &Expression<'a>, others: &[(&'a str, Expression<'a>)], frame: Frame<'_, 'a>) -> Value {
        let mut value = self.value(first, frame);
        for &(operator, ref operand) in others {
            if value.as_ref().is_err_and(|failure| !failure.simulated || !matches!(operator, "*" | "/")) {
                break;
            }
            let word = frame.text.part(operator);
            value = match (value, operator, self.value(operand, frame)) {
                (Ok(a), _, Ok(b)) if a.is_nan() || b.is_nan() => Ok(f64::NAN),
                (Ok(a), _, Ok(b)) => finite(apply_operator(a, operator, b).map_err(|why| word.fault(why))?, word),
                (Ok(0.0), "*", Err(failure)) | (Err(failure), "*", Ok(0.0)) if failure.simulated => Ok(0.0),
                (Err(failure), ..) | (.., Err(failure)) => Err(failure),
            };
        }
        value
    }

    fn number(&mut self, word: Word, literal: &Literal) -> Value {
        self.parameters.steps += word.text.len();
        let object = |(why, hint): Objection| word.fault(format!("{word} {why}")).hint(hint);
        let value = literal.value(self.meaning, self.parameters.unit.name).map_err(object)?;
        let doubts = &mut self.parameters.doubts;
        let doubt = literal.doubt(self.meaning, word.card).filter(|_| doubts.len() < limits::MESSAGES).map(object);
        doubts.extend(doubt.filter(|doubt| !doubts.contains(doubt)));
        Ok(value)
    }

    fn choose(&mut self, [condition, then, otherwise]: &[Expression<'a>; 3], frame: Frame<'_, 'a>) -> Value {
        match self.value(condition, frame)? {
            unresolved if unresolved.is_nan() => Ok(unresolved),
            0.0 => self.value(otherwise, frame),
            _ => self.value(then, frame),
        }
    }

    fn variable(&mut self, word: Word<'a>, frame: Frame<'_, 'a>) -> Value {
        self.spend(word, word.text.len())?;
        let name = word.lower();
        if let Some(value) = frame.call.and_then(|(function, values)| Some(values[*function.arguments.get(&name)?])) {
            return Ok(value);
        }
        let Some(index) = self.parameters.slot(&name, self.seen, self.owner) else {
            return if name == "pi" { Ok(PI) } else { Err(self.unknown(word, false)) };
        };
        let slot = &self.parameters.slots[index];
        match &slot.states[self.meaning as usize] {
            State::Known(value) => value.clone(),
            State::Open => {
                let through = self.owner.filter(|&owner| owner != index).map(|owner| self.parameters.slots[owner].name);
                let through = through.map(|name| format!(", through {name}")).unwrap_or_default();
                Err(word.fault(format!("the parameter {} depends on itself{through}", slot.name)).into())
            }
            State::Unknown => {
                self.needs.push(index);
                Ok(f64::NAN)
            }
        }
    }

    fn call(&mut self, word: Word<'a>, arguments: &[Expression<'a>], frame: Frame<'_, 'a>) -> Value {
        self.spend(word, word.text.len())?;
        let name = word.lower();
        let miscounted = |wanted: usize| {
            let plural = if wanted == 1 { "" } else { "s" };
            Failure::from(word.fault(format!("{word} takes {wanted} argument{plural}, not {}", arguments.len())))
        };
        let mut scopes = self.parameters.scopes[..self.seen].iter().rev();
        if let Some(function) = scopes.find_map(|scope| scope.functions.get(&name).cloned()) {
            if arguments.len() != function.arguments.len() {
                return Err(miscounted(function.arguments.len()));
            }
            let values = self.values(arguments, frame)?;
            return self.value(&function.body, Frame { text: function.text, call: Some((&function, &values)) });
        }
        if matches!(&*name, "if" | "ternary_fcn") {
            return self.choose(arguments.try_into().map_err(|_| miscounted(3))?, frame);
        }
        let builtin = Builtin::named(&name).ok_or_else(|| self.unknown(word, true))?;
        if !builtin.arity().contains(&arguments.len()) {
            return Err(miscounted(*builtin.arity().start()));
        }
        let values = self.values(arguments, frame)?;
        if values.iter().any(|value| value.is_nan()) { Ok(f64::NAN) } else { finite(builtin.apply(&values), word) }
    }

    fn values(&mut self, arguments: &[Expression<'a>], frame: Frame<'_, 'a>) -> Result<Vec<f64>, Failure> {
        arguments.iter().map(|argument| self.value(argument, frame)).collect()
    }

    fn unknown(&mut self, word: Word, is_function: bool) -> Failure {
        if SIMULATED.iter().any(|name| word.is(name)) {
            return simulated(word);
        }
        let fault = word.fault(format!("there is no {} {word}", if is_function { "function" } else { "parameter" }));
        // A suggestion looks at every name, so only as many are made as can be shown.
        self.parameters.suggestions += 1;
        let scopes = self.parameters.scopes[..self.seen].iter();
        Failure::from(if self.parameters.suggestions > limits::MESSAGES {
            fault
        } else if is_function {
            let defined = scopes.flat_map(|scope| scope.functions.keys().map(String::as_str));
            fault.suggest(word.text, defined.chain(BUILTINS.iter().map(|(name, _)| *name)))
        } else {
            fault.suggest(word.text, scopes.flat_map(|scope| scope.slots.keys()))
        })
    }
}

fn finite(value: f64, word: Word) -> Value {
    if value.is_finite() { Ok(value) } else { Err(word.fault(format!("{word} has no finite result here")).into()) }
}

fn simulated(word: Word) -> Failure {
    let fault: Diagnostic = word.fault(format!("{word} has a value only within a simulation, and is needed before"));
    Failure { fault: Rc::new(fault), simulated: true }
}
