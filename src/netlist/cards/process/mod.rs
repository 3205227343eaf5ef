//! The cards of a process file.

mod devices;
mod masks;
mod wiring;

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::material::Materials;
use super::reader::Reader;
use super::world;
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::geometry::Scene;
use crate::netlist::process::{Class, MaskId, Process};
use crate::netlist::report::Report;
use crate::netlist::script::{assignment, overrides};
use crate::netlist::site::Site;
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::include::Listing;
use crate::netlist::syntax::keyword::{Keyword, Role};
use crate::netlist::syntax::outline::{Outline, TOP};
use crate::text::Source;

/// The forms of the cards that only a process file has.
const FORMS: [&str; 13] = [
    ".metal NAME z0 z1 gds=L/D [label=L/D] [pin=L/D] [fill=L/D] sheet=OHMS [bias=LENGTH]",
    ".via NAME LOWER UPPER gds=L/D ohms=R",
    ".coat METAL epsr=E top=T side=S",
    ".well NAME gds=L/D [label=L/D] [buried]",
    ".substrate NAME [label=L/D]",
    ".tie NAME WELL CONDUCTOR gds=L/D",
    ".mask NAME MASK [and|or|not|touching|avoiding MASK | grown LENGTH | labelled L/D TEXT]...",
    ".class NAME LAYER... [within=MASK]",
    ".uncounted CLASS OTHER...",
    ".device KIND BODY PIN:CONDUCTOR... [ends=(PIN PIN)] [plates=(PIN...)] [junction=MASK] [write=(NAME...)] ...",
    ".variant KIND MODEL [with=(MASK...)] [without=(MASK...)] [w=(MIN MAX)] [l=(MIN MAX)] [write=(NAME...)] ...",
    ".unknown MASK \"DESCRIPTION\"",
    ".corner NAME [PARAMETER=VALUE ...]",
];

/// The cards of a deck that keep their meaning.
const SHARED: [&str; 11] = [
    ".units",
    ".groundplane",
    ".layer",
    ".medium",
    ".material",
    ".param",
    ".func",
    ".if",
    ".elseif",
    ".else",
    ".endif",
];

/// A process as far as it has been read. A name must be defined before it is used.
#[derive(Default)]
struct Draft {
    process: Process,
    /// For its medium and its ground plane.
    scene: Scene,
    medium: Option<Place>,
    materials: Materials,
    masks: FxHashMap<String, MaskId>,
    classes: Vec<String>,
    /// What the variants of each device start from.
    calls: Vec<devices::Call>,
}

impl Process {
    /// Reads a process whose includes are relative to `folder`. `parameters` replace the corner's, and those the file's.
    pub fn read(source: &Source, folder: &Path, parameters: &[(String, String)], corner: Option<&str>) -> Result<Self> {
        let mut report = Report::default();
        let cards = Listing::read(source, folder, &[], &mut report).cards;
        let cards = cards.into_iter().filter_map(|card| report.keep(recognise(card))).collect();
        let outline = Outline::new(cards, &mut report);
        report.check()?;
        let (file, overrides) = (Place::file(source.name.clone()), overrides(parameters, folder));
        let mut site = Site::new(&outline, report);
        set_parameters(&mut site, &overrides, corner, &file)?;
        let mut cards = site.choose(&outline.blocks[TOP])?;
        cards.sort_by_key(|card| !matches!(card.keyword.name, ".material" | ".groundplane"));
        let mut draft = Draft { classes: Class::GIVEN.map(String::from).into(), ..Draft::default() };
        for card in cards.into_iter().filter(|card| card.role() == Role::World) {
            let outcome = Reader::new(card, &mut site).and_then(|mut reader| draft.add(&mut reader));
            // Later cards may name what this one defines, so their faults would only mislead.
            if site.report.keep(outcome).is_none() {
                break;
            }
        }
        site.report.check()?;
        if draft.process.conductors.is_empty() {
            let hint = format!("the form is `{}`", FORMS[0]);
            return Err(Diagnostic::new("this process has no `.metal` card").at(&file).hint(hint).into());
        }
        std::mem::take(&mut site.parameters.doubts).into_iter().for_each(|doubt| site.report.warn(doubt));
        let Draft { process, scene, .. } = draft;
        let ground_plane = scene.ground_plane.map(|(z, _)| z);
        Ok(Self { warnings: site.report.warnings, ground_plane, medium: scene.medium.epsr, ..process })
    }
}

/// Gives a process's own card its keyword, and refuses a card that belongs in a deck.
fn recognise(card: Arc<Card>) -> Result<Arc<Card>> {
    let head = card.head();
    let own = FORMS.map(|usage| Keyword { name: usage.split(' ').next().unwrap_or(usage), role: Role::World, usage });
    match own.iter().find(|keyword| head.is(keyword.name)) {
        Some(&keyword) => {
            let mut card = Arc::unwrap_or_clone(card);
            card.keyword = keyword;
            Ok(Arc::new(card))
        }
        None if SHARED.contains(&card.keyword.name) => Ok(card),
        None => {
            let known = own.iter().map(|keyword| keyword.name).chain(SHARED);
            Err(head.fault(format!("{head} is not a card of a process file")).suggest(head.text, known).into())
        }
    }
}

fn set_parameters<'a>(site: &mut Site<'a>, overrides: &'a [Card], corner: Option<&str>, file: &Place) -> Result<()> {
    let top = &site.outline.blocks[TOP];
    let named = |name| top.unconditional().filter(move |card| card.keyword.name == name);
    site.parameters.unit = world::unit(named(".units"), site)?.unwrap_or_default();
    site.parameters.enter();
    site.declare(top);
    let mut corners = Vec::new();
    for card in named(".corner") {
        let mut reader = Reader::new(card, site)?;
        corners.push((reader.word("a name")?.lower(), std::mem::take(&mut reader.options)));
        reader.finish()?;
    }
    let mut settings = Vec::new();
    if let Some(corner) = corner {
        let names: Vec<&str> = corners.iter().map(|(name, _)| name.as_str()).collect();
        let hint = if names.is_empty() { "it has none".into() } else { format!("it has {}", names.join(", ")) };
        if !names.contains(&&*corner.to_lowercase()) {
            return Err(Diagnostic::new(format!("the process has no corner `{corner}`")).at(file).hint(hint).into());
        }
        let chosen = corners.iter().filter(|(name, _)| *name == corner.to_lowercase());
        settings.extend(chosen.flat_map(|(_, settings)| settings));
    }
    settings.extend(overrides.iter().map(assignment).collect::<Result<Vec<_>>>()?);
    let known: Vec<String> = site.parameters.locals().iter().map(|(name, _)| name.lower()).collect();
    for [name, formula] in settings {
        if !known.contains(&name.lower()) {
            let fault = name.fault(format!("the process has no parameter {name} to set"));
            return Err(fault.suggest(name.text, &known).into());
        }
        site.parameters.pin(name, formula)?;
    }
    site.parameters.forget();
    site.report.check()
}

impl Draft {
    fn add(&mut self, reader: &mut Reader) -> Result<()> {
        match reader.card.keyword.name {
            ".units" | ".corner" => return Ok(()),
            ".material" => return self.materials.define(reader),
            ".medium" | ".groundplane" | ".layer" => self.background(reader),
            ".metal" => self.metal(reader),
            ".well" | ".substrate" => self.well(reader),
            ".via" | ".tie" => self.via(reader),
            ".coat" => self.coat(reader),
            ".mask" => self.define_mask(reader),
            ".class" => self.class(reader),
            ".uncounted" => self.uncounted(reader),
            ".device" => self.device(reader),
            ".variant" => self.variant(reader),
            _ => self.unknown(reader),
        }?;
        reader.finish()
    }
}

/// The value of an option that the card must have.
fn required<'a>(reader: &mut Reader<'_, 'a>, key: &'static str) -> Result<Word<'a>> {
    let card = reader.card;
    reader.option(key)?.ok_or_else(|| reader.with_usage(card.fault(format!("`{key}=` is missing"))))
}

/// The items of `key=(A B ...)`, or the one of `key=A`.
fn list<'a>(reader: &mut Reader<'_, 'a>, key: &'static str) -> Result<Vec<Word<'a>>> {
    let Some(word) = reader.option(key)? else { return Ok(Vec::new()) };
    let items = word.text.split(|c: char| c.is_whitespace() || matches!(c, ',' | '(' | ')'));
    Ok(items.filter(|item| !item.is_empty()).map(|item| word.part(item)).collect())
}

/// The position of `word` among the names of some kind of thing.
fn find<'n>(word: Word, what: &str, names: impl Iterator<Item = &'n String> + Clone) -> Result<usize> {
    let name = word.lower();
    let missing = || word.fault(format!("no {what} {word} is defined above")).suggest(word.text, names.clone()).into();
    names.clone().position(|known| *known == name).ok_or_else(missing)
}
