//! The cards of which a deck has at most one: `.units`, `.medium`, `.groundplane` and `.field`.

use super::material::Materials;
use super::reader::Reader;
use crate::diagnostic::{Place, Result};
use crate::geometry::{Scene, Vec3};
use crate::netlist::Unit;
use crate::netlist::site::Site;
use crate::netlist::syntax::card::Card;
use crate::netlist::syntax::literal::Meaning;

/// The unit that the `.units` cards agree on.
pub fn unit<'a>(cards: impl Iterator<Item = &'a Card>, site: &mut Site<'a>) -> Result<Option<Unit>> {
    let mut stated: Option<(Unit, &Card)> = None;
    for card in cards {
        let mut reader = Reader::new(card, site)?;
        let word = reader.word("the unit")?;
        let unit = Unit::named(word.text).map_err(|fault| fault.at(&word.place()))?;
        reader.finish()?;
        let (first, place) = *stated.get_or_insert((unit, card));
        if first != unit {
            return Err(word.fault("a deck has one unit for all its lengths").at(&place.place()).into());
        }
    }
    Ok(stated.map(|(unit, _)| unit))
}

/// Reads a `.medium`, `.groundplane` or `.field` card. `medium` is the place of the first `.medium` card.
pub fn read(reader: &mut Reader, scene: &mut Scene, medium: &mut Option<Place>, materials: &Materials) -> Result<()> {
    let (head, place) = (reader.card.head(), reader.card.place());
    let earlier = match reader.card.keyword.name {
        ".medium" => {
            scene.medium = materials.of_insulator(reader)?;
            medium.replace(place)
        }
        ".groundplane" => scene.ground_plane.replace((reader.length("the height")?, place)).map(|(_, place)| place),
        _ => {
            let mut component = |what| reader.number(what, Meaning::Plain).inspect(|_| reader.was_in("V/m"));
            let field = Vec3::new(component("Ex")?, component("Ey")?, component("Ez")?);
            scene.field.replace((field, place)).map(|(_, place)| place)
        }
    };
    earlier.map_or(Ok(()), |first| Err(head.fault(format!("a deck has only one {head} card")).at(&first).into()))
}
