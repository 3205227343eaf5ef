//! A cell's labels, and the conductors that they are on.

use rustc_hash::FxHashSet;

use super::drawing::{Contact, Drawing, Island, island_at};
use super::frame::{Frame, Warnings, gds_layer};
use super::masks::Masks;
use crate::layout::library::CellId;
use crate::layout::plane::middle;

/// A contact for each label, in the byte order of their texts.
pub fn find(frame: &Frame, cell: CellId, masks: &Masks, drawing: &Drawing, warnings: &mut Warnings) -> Vec<Contact> {
    let mut labels = frame.library.labels(cell);
    labels.sort_by_cached_key(|label| (label.text.clone(), label.layer, frame.point(label.at)));
    labels.dedup();
    let (mut contacts, mut pins) = (Vec::new(), FxHashSet::default());
    for label in labels {
        let conductors = frame.process.conductors.iter().enumerate();
        let takers = conductors.filter(|(_, taker)| taker.labels.iter().any(|&layer| gds_layer(layer) == label.layer));
        let Some((_, first)) = takers.clone().next() else { continue };
        let at = frame.point(label.at);
        if label.text.is_empty() {
            warnings.add("empty labels", |frame| format!("the label at {} has no text", frame.place(at)));
            continue;
        }
        let found = takers.clone().find_map(|(conductor, rule)| {
            let pin = rule.pin.and_then(|pins| Some(masks[pins].island(island_at(&masks[pins], at)?)));
            let direct = drawing.island_at(conductor, at).map(|island| (island, at));
            // A label may lie on a part of its pin that overhangs the metal.
            let (island, at) = direct.or_else(|| match &drawing.conductors[conductor].parts(pin?)[..] {
                [(number, part)] => Some((Island { conductor, number: *number }, middle(part))),
                _ => None,
            })?;
            let shapes = pin.unwrap_or_default().to_vec();
            (!drawing.is_fill(island)).then(|| Contact { island, at, shapes, port: Some(label.text.clone()) })
        });
        match found {
            Some(contact) => {
                let is_new = |first| pins.insert((label.text, contact.island, first));
                if contact.shapes.first().copied().is_none_or(is_new) {
                    contacts.push(contact);
                }
            }
            None => warnings.add("labels on no shape", |frame| {
                let text = label.text.escape_debug();
                format!("the label `{text}` at {} is on no shape of {}", frame.place(at), first.name)
            }),
        }
    }
    contacts
}
