//! Expressions over results, and the extra results that they need of the simulator.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::circuit::Kind;
use crate::diagnostic::{Place, Result};
use crate::netlist::measure::{Extra, Formula};
use crate::netlist::site::Site;
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::expression::Expression;
use crate::netlist::syntax::literal::Meaning;
use crate::netlist::{Deck, limits};

/// The pins of transistors, by the first letter of the card.
const PINS: [(char, &str); 5] = [('m', "dgsb"), ('n', "dgsb"), ('q', "cbes"), ('j', "dgs"), ('z', "dgs")];

pub struct Signals<'s, 'a> {
    pub site: &'s mut Site<'a>,
    /// The names of the measurements, which hide parameters.
    pub measured: FxHashSet<String>,
    pub in_degrees: bool,
    pub extras: Vec<(Extra, Place)>,
    /// For each element, the number of its pins, and whether its current is reported anyway.
    elements: FxHashMap<String, (usize, bool)>,
    /// The names of the extras.
    known: FxHashSet<String>,
    /// In a function's body, its arguments.
    arguments: Vec<(String, Formula)>,
    /// Operations in the present formula, which are bounded so that walking it cannot exhaust the stack.
    operations: usize,
}

impl<'s, 'a> Signals<'s, 'a> {
    pub fn new(deck: &Deck, site: &'s mut Site<'a>) -> Self {
        let is_reported = |kind| matches!(kind, Kind::VoltageSource | Kind::Inductor | Kind::Vcvs(_) | Kind::Ccvs(_));
        let linear = deck.circuit.elements.iter().map(|e| (e.name.clone(), (2, is_reported(e.kind))));
        let devices = deck.devices.iter().map(|device| (device.name.clone(), (device.nodes.len(), false)));
        let (measured, known) = Default::default();
        let (extras, arguments, elements) = (Vec::new(), Vec::new(), linear.chain(devices).collect());
        Self { site, measured, in_degrees: false, extras, elements, known, arguments, operations: 0 }
    }

    pub fn formula(&mut self, word: Word<'a>) -> Result<Formula> {
        (self.operations, self.arguments) = (0, Vec::new());
        self.convert(&Expression::parse_with_signals(word)?, word)
    }

    /// Asks for the current at every pin of each element outside the subcircuits.
    pub fn all_currents(&mut self, deck: &Deck, word: Word) -> Result<()> {
        let names = deck.circuit.elements.iter().map(|e| &e.name).chain(deck.devices.iter().map(|d| &d.name));
        for name in names.filter(|name| name.get(1..2) != Some(".")) {
            match self.elements[name].0 {
                2 => drop(self.current(name, None, word)?),
                pins => (1..=pins).try_for_each(|k| self.current(name, Some(&k.to_string()), word).map(drop))?,
            }
        }
        Ok(())
    }

    fn count(&mut self, operations: usize, text: Word) -> Result<()> {
        self.operations += operations;
        if self.operations > limits::EVALUATION_DEPTH {
            return Err(text
                .fault(format!("this has more operations than the limit of {}", limits::EVALUATION_DEPTH))
                .into());
        }
        Ok(())
    }

    fn convert(&mut self, expression: &Expression<'a>, text: Word<'a>) -> Result<Formula> {
        self.count(1, text)?;
        let apply = |name: &str, operands| Formula::Apply(name.into(), operands);
        Ok(match expression {
            Expression::Number(own) => {
                Formula::Number(self.site.parameters.evaluate(text.part(own.text), Meaning::Plain)?)
            }
            Expression::Name(name) => self.name(text.part(name))?,
            Expression::Signal(signal) => self.signal(text.part(signal))?,
            Expression::Choice(parts) => apply("?", self.convert_all(&parts[..], text)?),
            Expression::Call(name, arguments) => {
                let operands = self.convert_all(arguments, text)?;
                self.call(text.part(name), operands)?
            }
            Expression::Signed(signs, operand) => {
                self.count(signs.len(), text)?;
                signs.iter().rev().fold(self.convert(operand, text)?, |operand, &sign| {
                    apply(
                        &if sign == '!' { "==".into() } else { sign.to_string() },
                        vec![Formula::Number(0.0), operand],
                    )
                })
            }
            Expression::Chain(first, others) => {
                others.iter().try_fold(self.convert(first, text)?, |a, (operator, b)| {
                    self.convert(b, text).map(|b| apply(operator, vec![a, b]))
                })?
            }
        })
    }

    fn convert_all(&mut self, expressions: &[Expression<'a>], text: Word<'a>) -> Result<Vec<Formula>> {
        expressions.iter().map(|expression| self.convert(expression, text)).collect()
    }

    fn name(&mut self, word: Word<'a>) -> Result<Formula> {
        let name = word.lower();
        if let Some((_, formula)) = self.arguments.iter().find(|(known, _)| *known == name).cloned() {
            return self.count(size(&formula), word).map(|()| formula);
        } else if let Some(element) = name.strip_suffix("#branch") {
            return self.current(element, None, word);
        }
        let is_parameter = !self.measured.contains(&name) && (self.site.parameters.has(&name) || name == "pi");
        Ok(if is_parameter {
            Formula::Number(self.site.parameters.evaluate(word, Meaning::Plain)?)
        } else {
            Formula::Name(name)
        })
    }

    fn call(&mut self, word: Word<'a>, mut operands: Vec<Formula>) -> Result<Formula> {
        let name = word.lower();
        let defined = self.site.parameters.function(&name, 1).filter(|(names, _)| names.len() == operands.len());
        if let Some((names, body)) = defined {
            let outer = std::mem::replace(&mut self.arguments, names.into_iter().zip(operands).collect());
            let formula = self.convert(&Expression::parse_with_signals(body)?, body);
            self.arguments = outer;
            return formula;
        }
        let name = match (&*name, operands.len()) {
            ("par", 1) => return Ok(operands.remove(0)),
            ("if" | "ternary_fcn", 3) => return Ok(Formula::Apply("?".into(), operands)),
            ("ph" | "phase", _) => {
                if self.in_degrees {
                    "phd"
                } else {
                    "ph"
                }
            }
            ("cph" | "cphase", _) => {
                if self.in_degrees {
                    "cphd"
                } else {
                    "cph"
                }
            }
            ("magnitude", _) => "mag",
            ("maximum", _) => "vecmax",
            ("minimum", _) => "vecmin",
            (name, _) => name,
        };
        if !Formula::is_function(name, operands.len()) {
            return Err(word.fault(format!("there is no function {word} of {} arguments", operands.len())).into());
        }
        Ok(Formula::Apply(name.into(), operands))
    }

    /// `v(a)`, `v(a,b)`, `i(element)`, `i(element,pin)`, a part of one such as `vdb(a)`, or `@element[quantity]`.
    fn signal(&mut self, word: Word<'a>) -> Result<Formula> {
        let text = word.lower();
        if let Some((element, quantity)) =
            text.strip_prefix('@').and_then(|text| text.strip_suffix(']')?.rsplit_once('['))
        {
            self.element(element, word)?;
            if !quantity.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
                return Err(word.fault(format!("`{quantity}` cannot name a quantity")).into());
            }
            return Ok(self.ask(
                text.clone(),
                Extra::Inner { element: element.into(), quantity: quantity.into() },
                word,
            ));
        }
        let (kind, inner) = text.trim_end_matches(')').split_once('(').unwrap_or_default();
        let (first, second) = inner.split_once(',').map_or((inner.trim(), None), |(a, b)| (a.trim(), Some(b.trim())));
        let voltage =
            |node| if matches!(node, "0" | "gnd") { Formula::Number(0.0) } else { Formula::Name(format!("v({node})")) };
        let whole = match (kind.split_at_checked(1), second) {
            (Some(("v", _)), None) => voltage(first),
            (Some(("v", _)), Some(second)) => Formula::Apply("-".into(), vec![voltage(first), voltage(second)]),
            (Some(("i", _)), _) if first.starts_with('@') => {
                return self.signal(word.part(word.text[2..].trim_end_matches(')')));
            }
            (Some(("i", _)), pin) => self.current(first, pin, word)?,
            _ => return Err(word.fault(format!("{word} is not a signal")).into()),
        };
        let part = match &kind[1..] {
            "" => return Ok(whole),
            "db" => "db",
            "m" => "mag",
            "p" => {
                if self.in_degrees {
                    "phd"
                } else {
                    "ph"
                }
            }
            "r" => "real",
            _ => "imag",
        };
        Ok(Formula::Apply(part.into(), vec![whole]))
    }

    fn element(&self, name: &str, word: Word) -> Result<(usize, bool)> {
        let unknown = || word.fault(format!("there is no element `{name}`")).suggest(name, self.elements.keys());
        Ok(*self.elements.get(name).ok_or_else(unknown)?)
    }

    /// A pin is given by its number from 1, or by its letter.
    fn current(&mut self, element: &str, pin: Option<&str>, word: Word) -> Result<Formula> {
        let split = element.rsplit_once(':').filter(|_| !self.elements.contains_key(element));
        let (element, pin) = split.map_or((element, pin), |(element, pin)| (element, Some(pin)));
        let (pins, is_reported) = self.element(element, word)?;
        let letters = PINS.iter().find(|(letter, _)| element.starts_with(*letter)).map_or("", |(_, pins)| pins);
        let index = pin.map_or(Some(0), |pin| pin.parse::<usize>().map_or(letters.find(pin), |k| k.checked_sub(1)));
        let index =
            index.filter(|&index| index < pins).ok_or_else(|| word.fault(format!("`{element}` has no such pin")))?;
        let name = match letters.get(index..=index) {
            _ if index == 0 && (pins == 2 || pin.is_none()) => element.into(),
            Some(letter) => format!("{element}:{letter}"),
            None => format!("{element}:{}", index + 1),
        };
        let trace = format!("i({name})");
        if is_reported && index == 0 {
            return Ok(Formula::Name(trace));
        }
        Ok(self.ask(trace, Extra::Current { name, element: element.into(), pin: index }, word))
    }

    fn ask(&mut self, trace: String, extra: Extra, word: Word) -> Formula {
        if self.known.insert(trace.clone()) {
            self.extras.push((extra, word.place()));
        }
        Formula::Name(trace)
    }
}

fn size(formula: &Formula) -> usize {
    if let Formula::Apply(_, operands) = formula { 1 + operands.iter().map(size).sum::<usize>() } else { 1 }
}
