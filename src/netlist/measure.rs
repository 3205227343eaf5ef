//! What a deck asks to have measured, and to have kept beside the usual results.

use super::parameters::functions::Builtin;
use crate::diagnostic::Place;

/// A `.meas` card, or a `let` command.
#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    pub name: String,
    /// The index of the analysis that it reads. A deck that names none has its operating point at index 0.
    pub analysis: usize,
    /// `None` if the card could not be read.
    pub rule: Option<Rule>,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Rule {
    /// A number, or for `let` a waveform too.
    Value(Formula),
    /// Where on the axis an event is.
    When(Event),
    /// From a trigger to a target.
    Interval(Box<[Event; 2]>),
    /// The value at an event.
    Find(Formula, Event),
    /// The slope at an event.
    Slope(Formula, Event),
    Over(Statistic, Formula, Window),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Statistic {
    Average,
    Rms,
    Integral,
    Minimum,
    Maximum,
    MinimumAt,
    MaximumAt,
    PeakToPeak,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    At(Formula),
    /// The `count`th time that `excess` passes zero; the last time if there is no count.
    Crossing {
        excess: Formula,
        edge: Edge,
        count: Option<Formula>,
        window: Window,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Rise,
    Fall,
    Either,
}

/// A stretch of the axis.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Window {
    pub from: Option<Formula>,
    pub to: Option<Formula>,
}

/// An expression over results. The deck's parameters are numbers in it.
#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Number(f64),
    /// Another measurement, an axis, a trace such as `v(out)`, or a node.
    Name(String),
    /// An operator or a function, by its name, and its operands.
    Apply(String, Vec<Formula>),
}

/// The functions of one waveform, beside those of parameters. `phd` and `cphd` are in degrees.
pub const WAVEFORM_FUNCTIONS: [&str; 11] =
    ["db", "mag", "ph", "cph", "phd", "cphd", "real", "imag", "deriv", "vecmax", "vecmin"];

impl Formula {
    /// Whether there is a function of this name that takes so many arguments.
    pub fn is_function(name: &str, arguments: usize) -> bool {
        WAVEFORM_FUNCTIONS.contains(&name) && arguments == 1
            || Builtin::named(name).is_some_and(|builtin| builtin.arity().contains(&arguments))
    }

    /// The value of a function or an operator of parameters; NaN where it has none.
    pub fn apply(name: &str, operands: &[f64]) -> f64 {
        match (Builtin::named(name), operands) {
            (Some(builtin), _) => builtin.apply(operands),
            (None, &[condition, then, otherwise]) => [otherwise, then][usize::from(condition != 0.0)],
            (None, &[a, b]) => super::parameters::functions::apply_operator(a, name, b).unwrap_or(f64::NAN),
            _ => f64::NAN,
        }
    }
}

/// A result that the simulator gives only when asked.
#[derive(Clone, Debug, PartialEq)]
pub enum Extra {
    /// The current into one pin of an element, reported as `i(name)`.
    Current { name: String, element: String, pin: usize },
    /// A quantity within a device, reported as `@element[quantity]`.
    Inner { element: String, quantity: String },
}
