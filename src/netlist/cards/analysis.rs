//! `.op`, `.dc`, `.ac` and `.tran`.

use rustc_hash::FxHashMap;

use super::range;
use super::reader::Reader;
use crate::circuit::{Kind, Sweep};
use crate::diagnostic::Result;
use crate::netlist::site::Site;
use crate::netlist::syntax::card::Card;
use crate::netlist::syntax::keyword::Role;
use crate::netlist::syntax::literal::Meaning;
use crate::netlist::{Analysis, AnalysisKind, Deck, Spacing, limits};

/// Reads the analyses among `cards` into a deck that has its circuit.
pub fn read_all<'a>(cards: &[&'a Card], deck: &mut Deck, site: &mut Site<'a>) {
    let can_sweep = |kind| matches!(kind, Kind::VoltageSource | Kind::CurrentSource | Kind::Resistor);
    let elements = deck.circuit.elements.iter().zip(0..).filter(|(element, _)| can_sweep(element.kind));
    let elements = elements.map(|(element, index)| (&*element.name, index)).collect();
    let mut sweeps = Sweeps { elements, room: limits::POINTS };
    for card in cards.iter().filter(|card| card.role() == Role::Analysis) {
        if site.report.is_stopped() {
            break;
        }
        let outcome = read(card, &mut sweeps, site);
        deck.analyses.extend(site.report.keep(outcome));
    }
}

/// What `.dc` may sweep, and how many points it may still have.
struct Sweeps<'d> {
    elements: FxHashMap<&'d str, usize>,
    room: usize,
}

fn read<'a>(card: &'a Card, sweeps: &mut Sweeps, site: &mut Site<'a>) -> Result<Analysis> {
    let reader = &mut Reader::new(card, site)?;
    let (kind, text) = match card.keyword.name {
        ".op" => (AnalysisKind::Op, ".op".into()),
        ".dc" => sweeps.read(reader)?,
        ".ac" => ac(reader)?,
        ".tran" => tran(reader)?,
        _ => return Ok(Analysis { kind: AnalysisKind::Other, text: card.all().lower(), place: card.place() }),
    };
    reader.finish()?;
    Ok(Analysis { kind, text, place: card.place() })
}

impl Sweeps<'_> {
    fn read(&mut self, reader: &mut Reader) -> Result<(AnalysisKind, String)> {
        let (mut axes, mut text, mut room) = (Vec::<Sweep>::new(), String::from(".dc"), self.room);
        while axes.is_empty() || axes.len() < 2 && reader.words.len() > 1 {
            let word = reader.word("the source")?;
            let element = *self.elements.get(&*word.lower()).ok_or_else(|| {
                let fault = word.fault(format!("there is no source or resistor {word} to sweep"));
                fault.hint("`.step param` sweeps anything else").suggest(word.text, self.elements.keys())
            })?;
            if axes.iter().any(|axis| axis.element == element) {
                return Err(word.fault(format!("{word} is swept twice")).into());
            }
            let mut number = |what| reader.number(what, Meaning::Plain);
            let [start, stop, increment] = [number("the start")?, number("the stop")?, number("the increment")?];
            let values = range::linear([start, stop, increment], room, reader.last)?;
            room /= values.len();
            text += &format!(" {} {start:e} {stop:e} {:e}", word.lower(), if start == stop { 1.0 } else { increment });
            axes.push(Sweep { element, values });
        }
        self.room = self.room.saturating_sub(axes.iter().map(|axis| axis.values.len()).product());
        Ok((AnalysisKind::Dc(axes), text))
    }
}

fn ac(reader: &mut Reader) -> Result<(AnalysisKind, String)> {
    let name = reader.choice("spacing", &["dec", "oct", "lin"])?;
    let (points, count) = (reader.count(limits::POINTS)?, reader.last);
    let (start, stop) = (reader.number("the start", Meaning::Plain)?, reader.number("the stop", Meaning::Plain)?);
    if start < 0.0 || stop < start {
        let message = format!("the frequencies must rise from zero or more, but go from {start:e} to {stop:e} Hz");
        return Err(reader.last.fault(message).hint("`m` is milli, and `meg` is mega").into());
    }
    let (spacing, base) = match name {
        "dec" => (Spacing::Decade, Some(10.0)),
        "oct" => (Spacing::Octave, Some(2.0)),
        _ => (Spacing::Linear, None),
    };
    base.map(|base| range::geometric_count([start, stop], base, points, limits::POINTS, count)).transpose()?;
    Ok((AnalysisKind::Ac { spacing, points, start, stop }, format!(".ac {name} {points} {start:e} {stop:e}")))
}

fn tran(reader: &mut Reader) -> Result<(AnalysisKind, String)> {
    let uic = reader.words.back().is_some_and(|word| word.is("uic")) && reader.words.pop_back().is_some();
    let (step, stop) = (reader.number("the step", Meaning::Plain)?, reader.number("the stop time", Meaning::Plain)?);
    let start = reader.optional_number()?.unwrap_or(0.0);
    // As in SPICE, a largest step of zero leaves it to the simulator.
    let max_step = reader.optional_number()?.filter(|&step| step != 0.0);
    let shortest = max_step.map_or(step, |longest| longest.min(step));
    if shortest <= 0.0 || !(0.0..stop).contains(&start) {
        return Err(reader.with_usage(reader.card.fault("the steps must be above zero, and the stop after the start")));
    }
    range::within(stop / shortest, limits::TIME_STEPS, reader.card.tail())?;
    let longest = max_step.map(|step| format!(" {step:e}")).unwrap_or_default();
    let text = format!(".tran {step:e} {stop:e} {start:e}{longest}{}", if uic { " uic" } else { "" });
    Ok((AnalysisKind::Tran { step, stop, start, max_step, uic }, text))
}
