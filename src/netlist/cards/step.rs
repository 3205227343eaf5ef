//! `.step`: the values that a parameter takes in turn.

use super::range;
use super::reader::Reader;
use crate::diagnostic::Result;
use crate::netlist::Step;
use crate::netlist::limits::{STEP_CARDS, STEP_POINTS};
use crate::netlist::parameters::{Failure, Parameters};
use crate::netlist::site::Site;
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::literal::Meaning;

pub struct Axis<'a> {
    pub name: Word<'a>,
    values: Vec<f64>,
    /// Why the parameter must not be used in a length, if its values are not written as lengths.
    not_a_length: Option<Failure>,
}

impl<'a> Axis<'a> {
    pub fn step(&self) -> Step {
        Step { name: self.name.lower(), unit: "", values: self.values.clone(), place: self.name.card.place() }
    }

    pub fn set(&self, value: f64, parameters: &mut Parameters<'a>) -> Result<()> {
        parameters.pin_value(self.name, value, self.not_a_length.clone().map_or(Ok(value), Err))
    }
}

pub fn read_all<'a>(cards: impl Iterator<Item = &'a Card>, site: &mut Site<'a>) -> Result<Vec<Axis<'a>>> {
    let mut axes: Vec<Axis> = Vec::new();
    for card in cards {
        let axis = read(&mut Reader::new(card, site)?)?;
        if let Some(first) = axes.iter().find(|first| first.name.lower() == axis.name.lower()) {
            return Err(axis.name.fault(format!("{} is stepped twice", axis.name)).at(&first.name.place()).into());
        }
        axes.push(axis);
        range::within(axes.iter().map(|axis| axis.values.len() as f64).product(), STEP_POINTS, card.tail())?;
        if axes.len() > STEP_CARDS {
            return Err(card.fault(format!("there are more `.step` cards than the limit of {STEP_CARDS}")).into());
        }
    }
    Ok(axes)
}

fn read<'a>(reader: &mut Reader<'_, 'a>) -> Result<Axis<'a>> {
    // The spacing may come before `param`, as in LTspice, or after the name.
    let spacing = |reader: &mut Reader| ["lin", "dec", "oct", "list"].into_iter().find(|name| reader.skip(name));
    let early = spacing(reader);
    if !reader.skip("param") {
        return Err(reader.missing("`param`"));
    }
    let name = reader.word("the parameter's name")?;
    let spacing = early.or_else(|| spacing(reader)).unwrap_or("lin");
    let wanted = match spacing {
        "list" => vec!["a value"; reader.words.len().max(1)],
        "lin" => vec!["the start", "the stop", "the increment"],
        _ => vec!["the start", "the stop"],
    };
    let words = wanted.iter().map(|what| reader.field(what)).collect::<Result<Vec<_>>>()?;
    let (numbers, not_a_length) = numbers(&words, &mut reader.site.parameters)?;
    let values = match (spacing, &numbers[..]) {
        ("lin", &[start, stop, increment]) => range::linear([start, stop, increment], STEP_POINTS, reader.last)?,
        ("dec" | "oct", &[start, stop]) => {
            let (base, points) = (if spacing == "dec" { 10.0 } else { 2.0 }, reader.count(STEP_POINTS)?);
            range::geometric([start, stop], base, points, STEP_POINTS, reader.last)?
        }
        _ => numbers,
    };
    reader.finish()?;
    Ok(Axis { name, values, not_a_length })
}

/// The words as lengths if they all can be, so that `5mm 2cm 5mm` is a range. Otherwise as plain numbers, and why.
fn numbers<'a>(words: &[Word<'a>], parameters: &mut Parameters<'a>) -> Result<(Vec<f64>, Option<Failure>)> {
    let doubts = parameters.doubts.len();
    let lengths = words.iter().map(|&word| parameters.evaluate(word, Meaning::Length)).collect();
    parameters.doubts.truncate(doubts);
    let failure = match lengths {
        Ok(lengths) => {
            // A capital `M` is as suspect in a value that could be a length as in any other.
            words
                .iter()
                .filter(|word| word.text.ends_with('M'))
                .for_each(|&word| _ = parameters.evaluate(word, Meaning::Plain));
            return Ok((lengths, None));
        }
        Err(failure) => failure,
    };
    let plain = words.iter().map(|&word| Ok(parameters.evaluate(word, Meaning::Plain)?));
    Ok((plain.collect::<Result<_>>()?, Some(failure)))
}
