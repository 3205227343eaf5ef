//! `.op`, `.dc`, `.ac`, `.tran`, `.noise` and `.tf`.

use rustc_hash::FxHashMap;

use super::range;
use super::reader::Reader;
use crate::circuit::{Circuit, Kind, Sweep};
use crate::diagnostic::Result;
use crate::netlist::site::Site;
use crate::netlist::syntax::card::Card;
use crate::netlist::syntax::keyword::Role;
use crate::netlist::syntax::literal::Meaning;
use crate::netlist::{Analysis, AnalysisKind, Deck, Spacing, limits, spelling};

/// Reads the analyses among `cards` into a deck that has its circuit, and pairs each card with its index there.
/// `factors` has what `m=` has multiplied elements by.
pub fn read_all<'a>(
    cards: &[&'a Card],
    factors: &FxHashMap<usize, f64>,
    deck: &mut Deck,
    site: &mut Site<'a>,
) -> Vec<(&'a Card, usize)> {
    let can_sweep = |kind| matches!(kind, Kind::VoltageSource | Kind::CurrentSource | Kind::Resistor);
    let elements = deck.circuit.elements.iter().zip(0..).filter(|(element, _)| can_sweep(element.kind));
    let elements = elements.map(|(element, index)| (&*element.name, index)).collect();
    let mut inputs = Inputs { circuit: &deck.circuit, elements, factors, room: limits::POINTS };
    let (mut indices, mut known) = (Vec::new(), FxHashMap::<String, (usize, bool)>::default());
    for &card in cards.iter().filter(|card| card.role() == Role::Analysis) {
        if site.report.is_stopped() {
            break;
        }
        let outcome = read(card, &mut inputs, site);
        let Some(analysis) = site.report.keep(outcome) else { continue };
        // A `.control` block often repeats a card.
        let (index, _) =
            known.get(&analysis.text).copied().filter(|&(_, commanded)| commanded || card.is_command).unwrap_or_else(
                || {
                    let entry = (deck.analyses.len(), card.is_command);
                    known.insert(analysis.text.clone(), entry);
                    deck.analyses.push(analysis);
                    entry
                },
            );
        indices.push((card, index));
    }
    indices
}

/// The sources and resistors that an analysis may name, and how many points `.dc` may still have.
struct Inputs<'d> {
    circuit: &'d Circuit,
    elements: FxHashMap<&'d str, usize>,
    factors: &'d FxHashMap<usize, f64>,
    room: usize,
}

fn read<'a>(card: &'a Card, inputs: &mut Inputs, site: &mut Site<'a>) -> Result<Analysis> {
    let reader = &mut Reader::new(card, site)?;
    let (kind, text) = match card.keyword.name {
        ".op" => (AnalysisKind::Op, ".op".into()),
        ".dc" => inputs.dc(reader)?,
        ".ac" => ac(reader)?,
        ".tran" => tran(reader)?,
        ".noise" | ".tf" => inputs.transfer(reader)?,
        _ => return Ok(Analysis { kind: AnalysisKind::Other, text: card.all().lower(), place: card.place() }),
    };
    reader.finish()?;
    Ok(Analysis { kind, text, place: card.place() })
}

impl Inputs<'_> {
    fn dc(&mut self, reader: &mut Reader) -> Result<(AnalysisKind, String)> {
        let (mut axes, mut text, mut room) = (Vec::<Sweep>::new(), String::from(".dc"), self.room);
        while axes.is_empty() || axes.len() < 2 && reader.words.len() > 1 {
            let word = reader.word("the source")?;
            let element = self.elements.get(&*word.lower()).copied();
            if element.is_none() && !word.is("temp") {
                let fault = word.fault(format!("there is no source or resistor {word} to sweep"));
                return Err(fault
                    .hint("`.step param` sweeps anything else")
                    .suggest(word.text, self.elements.keys())
                    .into());
            } else if axes.iter().any(|axis| axis.element == element) {
                return Err(word.fault(format!("{word} is swept twice")).into());
            }
            let mut number = |what| reader.number(what, Meaning::Plain);
            let [start, stop, increment] = [number("the start")?, number("the stop")?, number("the increment")?];
            let values = range::linear([start, stop, increment], room, reader.last)?;
            room /= values.len();
            text += &format!(" {} {start:e} {stop:e} {:e}", word.lower(), if start == stop { 1.0 } else { increment });
            let factor = element.and_then(|element| self.factors.get(&element)).copied().unwrap_or(1.0);
            axes.push(Sweep { element, values, factor });
        }
        self.room = self.room.saturating_sub(axes.iter().map(|axis| axis.values.len()).product());
        Ok((AnalysisKind::Dc(axes), text))
    }

    /// `.tf` and `.noise`, which both start with an output and an input.
    fn transfer(&self, reader: &mut Reader) -> Result<(AnalysisKind, String)> {
        let is_noise = reader.card.keyword.name == ".noise";
        let letter = reader.choice("kind of output", if is_noise { &["v"] } else { &["v", "i"] })?;
        let end = reader.card.all().text.find(')').unwrap_or(0);
        let mut names = Vec::new();
        while names.is_empty()
            || letter == "v" && names.len() < 2 && reader.words.front().is_some_and(|w| w.end() <= end)
        {
            names.push(if letter == "v" {
                self.node(reader)?
            } else {
                spelling::element(&self.circuit.elements[self.source(reader)?].name)
            });
        }
        let (output, source) = (format!("{letter}({})", names.join(",")), self.source(reader)?);
        let text = format!("{} {output} {}", reader.card.keyword.name, self.circuit.elements[source].name);
        if !is_noise {
            return Ok((AnalysisKind::Transfer { output, source }, text));
        }
        let (sweep, points) = ac(reader)?;
        if reader.optional_number()?.is_some_and(|interval| interval > 0.0) {
            reader.site.report.warn(reader.last.fault("the noise of each device is not reported, only the sum"));
        }
        Ok((AnalysisKind::Noise { output, source, sweep: Box::new(sweep) }, text + points.trim_start_matches(".ac")))
    }

    fn node(&self, reader: &mut Reader) -> Result<String> {
        let (name, word) = (reader.node()?, reader.last);
        let unknown = || word.fault(format!("there is no node {word}")).suggest(&name, &self.circuit.nodes).into();
        if self.circuit.nodes.contains(&name) { Ok(spelling::node(&name)) } else { Err(unknown()) }
    }

    fn source(&self, reader: &mut Reader) -> Result<usize> {
        let word = reader.word("the source")?;
        let found = self.elements.get(&*word.lower()).filter(|&&k| self.circuit.elements[k].kind != Kind::Resistor);
        Ok(*found
            .ok_or_else(|| word.fault(format!("there is no source {word}")).suggest(word.text, self.elements.keys()))?)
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
