//! The grammar of `.meas`.

use super::signals::Signals;
use crate::diagnostic::Result;
use crate::netlist::measure::{Edge, Event, Formula, Rule, Statistic, Window};
use crate::netlist::syntax::terms::Terms;

const STATISTICS: [(&str, Statistic); 9] = [
    ("avg", Statistic::Average),
    ("rms", Statistic::Rms),
    ("integ", Statistic::Integral),
    ("integral", Statistic::Integral),
    ("min", Statistic::Minimum),
    ("max", Statistic::Maximum),
    ("min_at", Statistic::MinimumAt),
    ("max_at", Statistic::MaximumAt),
    ("pp", Statistic::PeakToPeak),
];

/// The `KEY=VALUE` fields of one clause.
struct Qualifiers {
    at: Option<Formula>,
    level: Option<Formula>,
    edge: Edge,
    count: Option<Formula>,
    window: Window,
}

/// Reads all that follows the measurement's name.
pub fn rule<'a>(terms: &mut Terms<'a>, signals: &mut Signals<'_, 'a>) -> Result<Rule> {
    let word = terms.expect("the kind of measurement")?;
    let rule = match &*word.lower() {
        "param" => {
            terms.accept("=");
            Rule::Value(signals.formula(terms.remainder("an expression")?)?)
        }
        "when" => Rule::When(event(terms, signals)?),
        "trig" => {
            let trigger = event(terms, signals)?;
            if !terms.accept("targ") {
                return Err(word.fault("`trig` has no `targ`").into());
            }
            Rule::Interval(Box::new([trigger, event(terms, signals)?]))
        }
        kind @ ("find" | "deriv" | "derivative") => {
            let signal = signals.formula(terms.expect("a signal")?)?;
            terms.accept("when");
            (if kind == "find" { Rule::Find } else { Rule::Slope })(signal, event(terms, signals)?)
        }
        kind => {
            let kinds = STATISTICS.iter().map(|(name, _)| *name).chain(["trig", "when", "find", "deriv", "param"]);
            let unknown = || word.fault(format!("{word} is not a kind of measurement")).suggest(kind, kinds);
            let (_, statistic) = STATISTICS.into_iter().find(|(name, _)| *name == kind).ok_or_else(unknown)?;
            let signal = signals.formula(terms.expect("a signal")?)?;
            Rule::Over(statistic, signal, qualifiers(terms, signals, &["from", "to", "td"])?.window)
        }
    };
    terms.next().map_or(Ok(rule), |extra| Err(extra.fault(format!("{extra} is not expected here")).into()))
}

/// `at=X`, or a signal and its level, as `v(a)=0.5` or `v(a) val=0.5`.
fn event<'a>(terms: &mut Terms<'a>, signals: &mut Signals<'_, 'a>) -> Result<Event> {
    if terms.peek().is_some_and(|word| word.is("at"))
        && let Some(at) = qualifiers(terms, signals, &["at", "from", "to", "td"])?.at
    {
        return Ok(Event::At(at));
    }
    let word = terms.expect("a signal")?;
    let signal = signals.formula(word)?;
    let stated = terms.accept("=").then(|| signals.formula(terms.expect("a level")?)).transpose()?;
    let keys = ["val", "rise", "fall", "cross", "from", "to", "td"];
    let Qualifiers { level, edge, count, window, .. } = qualifiers(terms, signals, &keys)?;
    let level =
        stated.or(level).ok_or_else(|| word.fault(format!("{word} needs a level to cross, as in `val=0.5`")))?;
    Ok(Event::Crossing { excess: Formula::Apply("-".into(), vec![signal, level]), edge, count, window })
}

fn qualifiers<'a>(terms: &mut Terms<'a>, signals: &mut Signals<'_, 'a>, keys: &[&str]) -> Result<Qualifiers> {
    let first = Some(Formula::Number(1.0));
    let mut found = Qualifiers { at: None, level: None, edge: Edge::Either, count: first, window: Window::default() };
    loop {
        if terms.accept("last") {
            found.count = None;
        }
        let Some(&key) = keys.iter().find(|key| terms.accept(key)) else { return Ok(found) };
        terms.accept("=");
        let word = terms.expect("a value")?;
        let value = (!word.is("last")).then(|| signals.formula(word)).transpose()?;
        match key {
            "at" => found.at = value,
            "val" => found.level = value,
            "rise" => (found.edge, found.count) = (Edge::Rise, value),
            "fall" => (found.edge, found.count) = (Edge::Fall, value),
            "cross" => (found.edge, found.count) = (Edge::Either, value),
            "to" => found.window.to = value,
            // The later of `from` and `td` holds.
            _ => {
                let starts = found.window.from.take().into_iter().chain(value);
                found.window.from = starts.reduce(|a, b| Formula::Apply("max".into(), vec![a, b]));
            }
        }
    }
}
