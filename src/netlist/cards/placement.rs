//! `move=`, `rotate=`, `mirror=` and `array=`, which place a shape or an instance.

use super::reader::Reader;
use super::shape::POINT;
use crate::diagnostic::Result;
use crate::geometry::Isometry;
use crate::netlist::limits;
use crate::netlist::site::Site;
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::field::Fields;
use crate::netlist::syntax::literal::Meaning;
use crate::netlist::syntax::outline::Block;

const KEYS: [&str; 4] = ["move", "rotate", "mirror", "array"];

/// Where each copy of a card's shape goes, in the deck's coordinates.
pub fn of_shape(reader: &mut Reader) -> Result<Vec<Isometry>> {
    let options = reader.repeated(&KEYS);
    copies(reader, options)
}

/// The same for an instance of `block`, whose options of placement are taken out of those `given`. As with `m`, one
/// that the subcircuit declares is an ordinary parameter.
pub fn of_instance<'a>(
    card: &'a Card,
    block: &'a Block,
    defaults: &[[Word<'a>; 2]],
    given: &mut Vec<[Word<'a>; 2]>,
    site: &mut Site<'a>,
) -> Result<Vec<Isometry>> {
    let is_declared = |key: &str| {
        let own = block.cards.iter().filter(|card| card.keyword.name == ".param");
        let own = own.filter_map(|card| Fields::of(card).ok()).flat_map(|fields| fields.options);
        own.chain(defaults.iter().copied()).any(|[name, _]| name.is(key))
    };
    let places = |[name, _]: &mut [Word; 2]| KEYS.iter().any(|key| name.is(key) && !is_declared(key));
    let options = Vec::from_iter(given.extract_if(.., places));
    if options.is_empty() { Ok(vec![site.placement()]) } else { copies(&mut Reader::new(card, site)?, options) }
}

/// The options apply in the order given, and then those of the instances that the card is in.
fn copies<'a>(reader: &mut Reader<'_, 'a>, options: Vec<[Word<'a>; 2]>) -> Result<Vec<Isometry>> {
    let mut copies = vec![Isometry::IDENTITY];
    for [key, value] in options {
        let steps = match &*key.lower() {
            "move" => vec![reader.list(value, "move=(dx dy dz)", translation)?],
            "rotate" => vec![reader.list(value, "rotate=DEGREES | rotate=(x|y|z DEGREES)", rotation)?],
            "mirror" => vec![Isometry::reflection(reader.list(value, "mirror=x|y|z", axis)?)],
            _ => reader.list(value, "array=(COUNT dx dy dz)", |reader| array(reader, limits::COPIES / copies.len()))?,
        };
        copies = steps.iter().flat_map(|step| copies.iter().map(|copy| copy.then(step))).collect();
    }
    Ok(copies.iter().map(|copy| copy.then(&reader.site.placement())).collect())
}

fn axis(reader: &mut Reader) -> Result<usize> {
    let name = reader.choice("coordinate", &POINT)?;
    Ok(POINT.iter().position(|axis| *axis == name).unwrap_or(0))
}

fn translation(reader: &mut Reader) -> Result<Isometry> {
    Ok(Isometry::translation(reader.point(["dx", "dy", "dz"])?))
}

fn rotation(reader: &mut Reader) -> Result<Isometry> {
    let axis = if reader.words.len() > 1 { axis(reader)? } else { 2 };
    Ok(Isometry::rotation(axis, reader.number("the angle", Meaning::Plain)?))
}

fn array(reader: &mut Reader, room: usize) -> Result<Vec<Isometry>> {
    let count = reader.number("the count", Meaning::Plain)?;
    if count < 1.0 || (count - count.round()).abs() > 1e-9 * count {
        return Err(reader.last.fault("the count of an array must be a whole number above zero").into());
    } else if count.round() > room as f64 {
        return Err(reader
            .last
            .fault(format!("this card makes more copies than the limit of {}", limits::COPIES))
            .into());
    }
    let pitch = translation(reader)?.shift;
    Ok((0..count.round() as u32).map(|k| Isometry::translation(pitch * f64::from(k))).collect())
}
