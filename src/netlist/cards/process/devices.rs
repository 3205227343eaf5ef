//! The cards that recognise devices, and that say what their models hold already.

use super::{Draft, Reader, find, list};
use crate::diagnostic::Result;
use crate::netlist::process::{Class, Contact, DeviceRule, Measure, Part, Pin, Setting, Variant};
use crate::netlist::site::name_of;
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::literal::Meaning;

/// A set of classes is one bit each in a word.
const MOST_CLASSES: usize = 32;

const MEASURES: [(&str, Measure); 10] = [
    ("w", Measure::Width),
    ("l", Measure::Length),
    ("area", Measure::Area),
    ("perimeter", Measure::Perimeter),
    ("ad", Measure::EndArea(0)),
    ("as", Measure::EndArea(1)),
    ("pd", Measure::EndPerimeter(0)),
    ("ps", Measure::EndPerimeter(1)),
    ("nrd", Measure::EndSquares(0)),
    ("nrs", Measure::EndSquares(1)),
];

/// How many of the measures need no ends.
const OF_ANY_BODY: usize = 4;

/// How a model is called: `letter=`, `unit=` and `write=`.
#[derive(Clone)]
pub(super) struct Call {
    letter: char,
    unit: f64,
    parameters: Vec<(String, Setting)>,
}

impl Call {
    /// This call, with the changes that a card makes.
    fn amended(mut self, reader: &mut Reader, pins: &[Pin]) -> Result<Self> {
        if let Some(word) = reader.option("letter")? {
            self.letter = word.lower().parse().ok().filter(char::is_ascii_lowercase).ok_or_else(|| {
                word.fault(format!("{word} is not a letter")).hint("a subcircuit's is `x`, and a diode's is `d`")
            })?;
        }
        if let Some(word) = reader.option("unit")? {
            self.unit = positive(reader, word)?;
        }
        let ohms = match list(reader, "ohms")?[..] {
            [] => None,
            [area, edge] => Some(Measure::Ohms([positive(reader, area)?, positive(reader, edge)?])),
            [first, ..] => return Err(first.fault("`ohms` takes two numbers: in ohm m² and in ohm m").into()),
        };
        let has_ends = pins.iter().any(|pin| pin.contact == Contact::End);
        let measures = MEASURES.into_iter().take(if has_ends { MEASURES.len() } else { OF_ANY_BODY });
        let measures: Vec<_> = measures.chain(ohms.map(|ohms| ("ohms", ohms))).collect();
        let written = list(reader, "write")?.into_iter().map(|item| parameter(reader, item, &measures));
        let written = written.collect::<Result<Vec<_>>>()?;
        if !written.is_empty() {
            self.parameters = written;
        }
        Ok(self)
    }
}

/// `MEASURE`, `NAME:MEASURE` or `NAME:NUMBER`.
fn parameter<'a>(
    reader: &mut Reader<'_, 'a>,
    item: Word<'a>,
    measures: &[(&str, Measure)],
) -> Result<(String, Setting)> {
    let (name, value) = item.text.split_once(':').unwrap_or((item.text, item.text));
    let (name, value) = (plain_name(item.part(name))?, item.part(value));
    let setting = match measures.iter().find(|(measure, _)| value.is(measure)) {
        Some(&(_, measure)) => Setting::Measured(measure),
        None if value.text.starts_with(char::is_alphabetic) => {
            let names: Vec<_> = measures.iter().map(|&(name, _)| name).collect();
            let hint = format!("its measures are {}", names.join(", "));
            return Err(value.fault(format!("{value} is not a measure of this device")).hint(hint).into());
        }
        None => Setting::Fixed(reader.site.parameters.evaluate(value, Meaning::Plain)?),
    };
    Ok((name, setting))
}

fn positive<'a>(reader: &mut Reader<'_, 'a>, word: Word<'a>) -> Result<f64> {
    let value = reader.site.parameters.evaluate(word, Meaning::Plain)?;
    if value > 0.0 { Ok(value) } else { Err(word.fault(format!("{word} is not above zero")).into()) }
}

/// A name that a netlist can hold as it is.
fn plain_name(word: Word) -> Result<String> {
    if word.text.is_empty() || !word.text.chars().all(|c| c.is_ascii_alphanumeric() || "_.".contains(c)) {
        return Err(word.fault(format!("{word} is not a name of letters, digits, `_` and `.`")).into());
    }
    Ok(word.text.into())
}

impl Draft {
    pub(super) fn device(&mut self, reader: &mut Reader) -> Result<()> {
        let kind = reader.word("the kind of device")?;
        let name = name_of(kind)?;
        if self.process.devices.iter().any(|rule| rule.name == name) {
            return Err(kind.fault(format!("the device {kind} is defined twice")).into());
        }
        let body = self.mask(reader.word("the body's mask")?)?;
        let mut pins = vec![self.pin(reader)?];
        while !reader.words.is_empty() {
            pins.push(self.pin(reader)?);
        }
        for (key, contact) in [("ends", Contact::End), ("plates", Contact::Plate)] {
            for word in list(reader, key)? {
                let pin = find(word, "pin", pins.iter().map(|pin| &pin.name))?;
                pins[pin].contact = contact;
            }
        }
        match pins.iter().filter(|pin| pin.contact == Contact::End).collect::<Vec<_>>()[..] {
            [] => {}
            [only] if only.conductors.len() == 1 => {}
            [a, b] if a.conductors == b.conductors && a.conductors.len() == 1 => {}
            _ => return Err(reader.card.fault("a device's `ends` are one or two pins on the same conductor").into()),
        }
        self.calls.push(Call { letter: 'x', unit: 1.0, parameters: Vec::new() }.amended(reader, &pins)?);
        let junction = self.union(reader, "junction")?;
        self.process.devices.push(DeviceRule { name, body, pins, junction, variants: Vec::new() });
        Ok(())
    }

    /// `PIN:CONDUCTOR`, or `PIN:FIRST|SECOND`.
    fn pin(&self, reader: &mut Reader) -> Result<Pin> {
        let word = reader.word("a pin")?;
        let Some((name, conductors)) = word.text.split_once(':') else {
            return Err(reader.with_usage(word.fault(format!("{word} does not give a pin and its conductor"))));
        };
        let conductors = conductors.split('|').map(|name| self.conductor(word.part(name))).collect::<Result<_>>()?;
        Ok(Pin { name: plain_name(word.part(name))?.to_lowercase(), conductors, contact: Contact::Centre })
    }

    pub(super) fn variant(&mut self, reader: &mut Reader) -> Result<()> {
        let kinds = self.process.devices.iter().map(|rule| &rule.name);
        let rule = find(reader.word("the kind of device")?, "device", kinds)?;
        let model = plain_name(reader.word("the model")?)?;
        let Call { letter, unit, parameters } =
            self.calls[rule].clone().amended(reader, &self.process.devices[rule].pins)?;
        let mut ranges = Vec::new();
        for (key, measure) in &MEASURES[..2] {
            match list(reader, key)?[..] {
                [] => {}
                [least, most] => ranges.push((*measure, [reader.length_of(least)?, reader.length_of(most)?])),
                [first, ..] => return Err(reader.with_usage(first.fault(format!("`{key}` takes two lengths")))),
            }
        }
        let (with, without) = (self.masks(reader, "with")?, self.masks(reader, "without")?);
        self.process.devices[rule].variants.push(Variant { model, letter, with, without, ranges, unit, parameters });
        Ok(())
    }

    pub(super) fn unknown(&mut self, reader: &mut Reader) -> Result<()> {
        let mask = self.mask(reader.word("a mask")?)?;
        self.process.unknown.push((mask, reader.word("the description")?.unquoted().into()));
        Ok(())
    }

    pub(super) fn class(&mut self, reader: &mut Reader) -> Result<()> {
        let word = reader.word("a name")?;
        let name = name_of(word)?;
        let number = self.classes.iter().position(|known| *known == name).unwrap_or(self.classes.len());
        if number == MOST_CLASSES {
            return Err(word.fault(format!("there are more classes than the limit of {MOST_CLASSES}")).into());
        }
        self.classes.extend((number == self.classes.len()).then_some(name));
        let mut parts = Vec::new();
        while parts.is_empty() || !reader.words.is_empty() {
            let layer = find(reader.word("a metal or a via")?, "metal or via", self.layer_names())?;
            parts.push(layer.checked_sub(self.process.conductors.len()).map_or(Part::Conductor(layer), Part::Via));
        }
        let class = Class { number: number as u8, parts, within: self.union(reader, "within")? };
        self.process.classes.push(class);
        Ok(())
    }

    pub(super) fn uncounted(&mut self, reader: &mut Reader) -> Result<()> {
        let class = |reader: &mut Reader| find(reader.word("a class")?, "class", self.classes.iter()).map(|k| k as u8);
        let first = class(reader)?;
        let mut pairs = vec![[first, class(reader)?]];
        while !reader.words.is_empty() {
            pairs.push([first, class(reader)?]);
        }
        self.process.uncounted.extend(pairs);
        Ok(())
    }
}
