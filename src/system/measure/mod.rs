//! `.meas` and `let`, worked out on the results of either solver.

mod curve;
mod signal;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Measurement, Run, Waveforms};
use crate::diagnostic::Diagnostic;
use crate::netlist::measure::{Event, Formula, Measure, Rule, Statistic, Window};
use crate::netlist::{AnalysisKind, Deck};
use curve::Curve;
use signal::{Signal, Signals};

/// Why a measurement has no value.
type Outcome<T> = std::result::Result<T, Diagnostic>;

/// Adds the deck's measurements and derived signals to a run that has carried out its analyses.
pub fn complete(run: &mut Run, deck: &Deck) {
    for (name, formula) in &deck.derived {
        let derive = |plot: &Waveforms| Signals { plot, numbers: &FxHashMap::default() }.evaluate(formula).ok();
        run.waveforms.iter_mut().for_each(|plot| derive(plot).into_iter().for_each(|signal| signal.store(name, plot)));
    }
    let point = run.operating_point().map(|point| point.traces()).unwrap_or_default();
    let mut point = Waveforms { analysis: "op", traces: point, ..Waveforms::default() };
    let mut numbers = FxHashMap::<String, (f64, &'static str)>::default();
    // `None` stands for a waveform, which joins the traces of its analysis.
    let mut outcomes: Vec<Outcome<Option<(f64, &str)>>> = vec![Err(Diagnostic::new("")); deck.measures.len()];
    // A card may use one that comes later, so those that fail are tried once more.
    for (k, measure) in deck.measures.iter().enumerate().cycle().take(2 * deck.measures.len()) {
        let Some(rule) = measure.rule.as_ref().filter(|_| outcomes[k].is_err()) else { continue };
        let plot = plot_index(deck, measure).and_then(|index| run.waveforms.get_mut(index)).unwrap_or(&mut point);
        let mut meter = Meter { signals: Signals { plot, numbers: &numbers }, took_real_part: false };
        let (outcome, took_real_part) = (meter.apply(rule), meter.took_real_part);
        outcomes[k] = outcome.and_then(|signal| match signal.number() {
            Some(value) if !value.is_finite() => Err(Diagnostic::new("the result is not finite")),
            Some(value) => Ok(Some((value, signal.unit))),
            None => {
                signal.store(&measure.name, plot);
                Ok(None)
            }
        });
        match outcomes[k] {
            Ok(Some(found)) => _ = numbers.insert(measure.name.clone(), found),
            _ => _ = numbers.remove(&measure.name),
        }
        if took_real_part && outcomes[k].is_ok() {
            let warning =
                Diagnostic::new(format!("`{}` reads the real part of a complex signal, as in ngspice", measure.name));
            run.warnings
                .push(warning.at(&measure.place).hint("`vm(…)` is the magnitude, and `vdb(…)` the same in decibels"));
        }
    }
    report(run, &deck.measures, outcomes);
}

/// Where the measurement's analysis is among the waveforms. The operating point is not among them.
fn plot_index(deck: &Deck, measure: &Measure) -> Option<usize> {
    deck.analyses.get(measure.analysis).filter(|analysis| analysis.kind != AnalysisKind::Op)?;
    Some(deck.analyses[..measure.analysis].iter().filter(|analysis| analysis.kind != AnalysisKind::Op).count())
}

/// A name that is measured again gets `_2`, `_3` and so on.
fn report(run: &mut Run, measures: &[Measure], outcomes: Vec<Outcome<Option<(f64, &'static str)>>>) {
    let mut taken = FxHashSet::default();
    for (measure, outcome) in measures.iter().zip(outcomes) {
        let Some((value, unit)) = outcome.clone().unwrap_or(Some((f64::NAN, ""))) else { continue };
        let mut names = [measure.name.clone()].into_iter().chain((2..).map(|k| format!("{}_{k}", measure.name)));
        let name = names.find(|name| taken.insert(name.clone())).unwrap_or_default();
        if let (Err(mut why), Some(_)) = (outcome, &measure.rule) {
            why.message = format!("`{name}` has no value: {}", why.message);
            run.warnings.push(why.at(&measure.place));
        }
        run.measures.push(Measurement { name, unit, value });
    }
}

struct Meter<'a> {
    signals: Signals<'a>,
    took_real_part: bool,
}

impl Meter<'_> {
    fn apply(&mut self, rule: &Rule) -> Outcome<Signal> {
        let along = self.signals.plot.axes.first().map_or("", |axis| axis.unit);
        let (value, unit) = match rule {
            Rule::Value(formula) => return self.signals.evaluate(formula),
            Rule::When(event) => (self.locate(event)?, along),
            Rule::Interval(events) => (-self.locate(&events[0])? + self.locate(&events[1])?, along),
            Rule::Find(formula, event) => {
                let curve = self.curve(formula, &Window::default())?;
                (curve.value_at(self.locate(event)?)?, curve.unit)
            }
            Rule::Slope(formula, event) => {
                (self.curve(formula, &Window::default())?.slope_at(self.locate(event)?)?, "")
            }
            Rule::Over(statistic, formula, window) => {
                let curve = self.curve(formula, window)?;
                let unit = match statistic {
                    Statistic::MinimumAt | Statistic::MaximumAt => along,
                    Statistic::Integral => "",
                    _ => curve.unit,
                };
                (curve.statistic(*statistic), unit)
            }
        };
        Ok(Signal::constant(value, unit))
    }

    fn locate(&mut self, event: &Event) -> Outcome<f64> {
        match event {
            Event::At(place) => self.number(place),
            Event::Crossing { excess, edge, count, window } => {
                let count = count.as_ref().map(|count| self.number(count)).transpose()?;
                self.curve(excess, window)?.crossing(*edge, count.map(|count| count.round() as usize))
            }
        }
    }

    fn number(&self, formula: &Formula) -> Outcome<f64> {
        let number = self.signals.evaluate(formula)?.number().filter(|value| !value.is_nan());
        number.ok_or_else(|| Diagnostic::new("one of its settings is not a number"))
    }

    fn curve(&mut self, formula: &Formula, window: &Window) -> Outcome<Curve> {
        let bound = |end: &Option<Formula>, open| end.as_ref().map_or(Ok(open), |end| self.number(end));
        let (from, to) = (bound(&window.from, f64::NEG_INFINITY)?, bound(&window.to, f64::INFINITY)?);
        let (signal, plot) = (self.signals.evaluate(formula)?, self.signals.plot);
        self.took_real_part |= signal.is_complex();
        let ends = match plot.analysis {
            "dc" => [from.min(to), from.max(to)],
            // As in ngspice, `to=0` leaves the end open.
            _ if to == 0.0 => [from, f64::INFINITY],
            _ => [from, to],
        };
        Curve::new(&plot.axes, &signal, ends)
    }
}
