//! The geometry cards, gathered into a scene.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::files::ShapeFiles;
use super::material::Materials;
use super::reader::Reader;
use super::shape::{self, POINT};
use super::{Nodes, placement, probe, world};
use crate::circuit::Charge;
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::geometry::scene::{Conductor, Dielectric, Extent, Part, PointCharge, Selection, Shape, Terminal};
use crate::geometry::shape::{Cut, Operation};
use crate::geometry::{Isometry, Scene};
use crate::netlist::report::Report;
use crate::netlist::site::{Site, name_of};
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::keyword::Role;
use crate::netlist::syntax::literal::Meaning;
use crate::netlist::{Deck, Probe, limits};

#[derive(Default)]
pub struct Geometry<'a> {
    scene: Scene,
    materials: Materials,
    medium: Option<Place>,
    /// The index of each conductor.
    conductors: FxHashMap<String, usize>,
    /// The indices of the dielectric bodies of each name.
    bodies: FxHashMap<String, Vec<usize>>,
    /// What counts against [`limits::PLACED_CORNERS`] so far.
    corners: usize,
    /// In the deck's order. A conductor's first card makes a [`Selection::Whole`], which holds if no other does.
    terminals: Vec<(Reference<'a>, String, Selection)>,
    charges: Vec<(Reference<'a>, f64)>,
    forces: Vec<Reference<'a>>,
    probes: Vec<Probe>,
    probe_names: FxHashSet<String>,
    probe_points: usize,
}

/// A conductor's name on a card. The conductor may be defined later, in the same instance or at the top level.
struct Reference<'a> {
    word: Word<'a>,
    scoped: String,
}

impl<'a> Geometry<'a> {
    /// Starts with the materials among the top level's `cards`.
    pub fn new(cards: &[&'a Card], site: &mut Site<'a>) -> Self {
        let mut materials = Materials::default();
        for card in cards.iter().filter(|card| card.keyword.name == ".material") {
            let outcome = Reader::new(card, site).and_then(|mut reader| materials.define(&mut reader));
            site.report.keep(outcome);
        }
        Self { materials, ..Self::default() }
    }

    /// Takes in a card, if it is one of geometry.
    pub fn add(&mut self, card: &'a Card, files: &ShapeFiles, site: &mut Site<'a>) -> Result<()> {
        let name = card.keyword.name;
        if !matches!(card.role(), Role::Body | Role::World) || matches!(name, ".units" | ".material" | ".step") {
            return Ok(());
        }
        if site.copies() != 1.0 {
            return Err(card.fault("a subcircuit with geometry cannot be multiplied by `m`").into());
        }
        let reader = &mut Reader::new(card, site)?;
        match name {
            ".conductor" => self.conductor(reader, files)?,
            ".dielectric" | ".layer" => self.dielectric(reader, files)?,
            ".subtract" => self.cut(Operation::Subtract, reader, files)?,
            ".intersect" => self.cut(Operation::Intersect, reader, files)?,
            ".probe" => self.probe(reader)?,
            ".force" => {
                for _ in 0..reader.words.len().max(1) {
                    self.forces.push(Reference::read(reader)?);
                }
            }
            ".terminal" => {
                let (node, conductor) = (reader.node()?, Reference::read(reader)?);
                self.terminals.push((conductor, node, shape::selection(reader)?.placed(&reader.site.placement())));
            }
            ".charge" => self.charges.push((Reference::read(reader)?, reader.number("the charge", Meaning::Stored)?)),
            ".pointcharge" => {
                let (position, coulombs) = (reader.point(POINT)?, reader.number("the charge", Meaning::Stored)?);
                let position = reader.site.placement().point(position);
                self.scene.point_charges.push(PointCharge { position, coulombs, place: card.place() });
            }
            _ => world::read(reader, &mut self.scene, &mut self.medium, &self.materials)?,
        }
        if matches!(name, ".charge" | ".pointcharge") {
            reader.was_in("C");
        }
        reader.finish()
    }

    fn conductor(&mut self, reader: &mut Reader<'_, 'a>, files: &ShapeFiles) -> Result<()> {
        let name = Reference::read(reader)?;
        let index = *self.conductors.entry(name.scoped.clone()).or_insert(self.scene.conductors.len());
        if index == self.scene.conductors.len() {
            self.scene.conductors.push(Conductor { name: name.scoped.clone(), parts: vec![], terminals: vec![] });
            let node = reader.site.node(name.word)?;
            self.terminals.push((name, node, Selection::Whole));
        }
        let (shape, material) = (self.shape(reader, files)?, self.materials.of_conductor(reader)?);
        self.scene.conductors[index].parts.push(Part { shape, material, place: reader.card.place() });
        Ok(())
    }

    fn dielectric(&mut self, reader: &mut Reader, files: &ShapeFiles) -> Result<()> {
        let place = reader.card.place();
        let (name, extent) = match reader.card.keyword.name {
            ".layer" => ("layer".into(), Extent::Layer(heights(reader)?)),
            _ => (reader.name()?, Extent::Body(self.shape(reader, files)?)),
        };
        let is_flat = match &extent {
            Extent::Layer([low, high]) => low == high,
            Extent::Body(shape) => shape.is_sheet(),
        };
        if is_flat {
            return Err(reader.card.fault("this dielectric has no thickness").into());
        }
        let material = self.materials.of_insulator(reader)?;
        if let Extent::Body(_) = extent {
            self.bodies.entry(name.clone()).or_default().push(self.scene.dielectrics.len());
        }
        self.scene.dielectrics.push(Dielectric { name, extent, material, place });
        Ok(())
    }

    /// A card's shape, placed by its own options and then by the instances that it is in.
    fn shape(&mut self, reader: &mut Reader, files: &ShapeFiles) -> Result<Shape> {
        let (shape, copies) = (shape::shape(reader, files)?, placement::of_shape(reader)?);
        if copies == [Isometry::IDENTITY] && !matches!(shape, Shape::Extrusion { .. } | Shape::Union(_)) {
            return Ok(shape);
        }
        self.spend(copies.len() * shape.corners(), reader)?;
        Ok(Shape::union(copies.iter().map(|copy| shape.placed(copy)).collect()))
    }

    fn spend(&mut self, corners: usize, reader: &Reader) -> Result<()> {
        self.corners += corners;
        if self.corners > limits::PLACED_CORNERS {
            let message = format!("the deck's shapes and cuts pass the limit of {} corners", limits::PLACED_CORNERS);
            return Err(reader.card.fault(message).into());
        }
        Ok(())
    }

    /// Trims all that the earlier cards have made under one name.
    fn cut(&mut self, operation: Operation, reader: &mut Reader<'_, 'a>, files: &ShapeFiles) -> Result<()> {
        let word = reader.word("the name of a conductor or a dielectric")?;
        let names = [reader.site.scoped(&name_of(word)?), word.lower()];
        let cut = Arc::new(Cut { operation, tool: self.shape(reader, files)?, place: reader.card.place() });
        let mut targets = names.iter().map(|name| (self.conductors.get(name), self.bodies.get(name)));
        let count = match targets.find(|target| *target != (None, None)) {
            Some((Some(&index), None)) => {
                self.scene.conductors[index].parts.iter_mut().for_each(|part| part.shape.trim(cut.clone()));
                self.scene.conductors[index].parts.len()
            }
            Some((None, Some(indices))) => {
                for &index in indices {
                    if let Extent::Body(shape) = &mut self.scene.dielectrics[index].extent {
                        shape.trim(cut.clone());
                    }
                }
                indices.len()
            }
            Some(_) => return Err(word.fault(format!("{word} names both a conductor and a dielectric")).into()),
            None => {
                let fault = word.fault(format!("there is no conductor or dielectric {word} above this card"));
                return Err(fault.suggest(word.text, self.conductors.keys().chain(self.bodies.keys())).into());
            }
        };
        self.spend(count, reader)
    }

    fn probe(&mut self, reader: &mut Reader) -> Result<()> {
        let (mut probe, placement) =
            (probe::read(reader, limits::POINTS - self.probe_points)?, reader.site.placement());
        probe.points.iter_mut().for_each(|point| *point = placement.point(*point));
        if !self.probe_names.insert(probe.name.clone()) {
            return Err(reader.card.fault(format!("there is already a probe `{}`", probe.name)).into());
        }
        self.probe_points += probe.points.len();
        self.probes.push(probe);
        Ok(())
    }

    /// Ties terminals and charges to their conductors, and numbers the pins.
    pub fn finish(mut self, deck: &mut Deck, nodes: &mut Nodes, report: &mut Report) {
        let mut counts = vec![0; self.scene.conductors.len()];
        let terminals = std::mem::take(&mut self.terminals).into_iter();
        let owned: Vec<_> =
            terminals.filter_map(|terminal| Some((self.find(&terminal.0, report)?, terminal))).collect();
        owned.iter().for_each(|(index, (.., selection))| counts[*index] += usize::from(*selection != Selection::Whole));
        for (index, (conductor, name, selection)) in owned {
            let place = conductor.word.card.place();
            match selection {
                Selection::Whole if counts[index] > 0 => continue,
                Selection::Near { radius: None, .. } if counts[index] > 1 => report.fault(needs_radius(&name, &place)),
                _ => {}
            }
            let node = nodes.number(name.clone());
            self.scene.conductors[index].terminals.push(Terminal { node, name, selection, place });
        }
        for (conductor, coulombs) in &self.charges {
            let charge = |index| Charge { conductor: index, coulombs: *coulombs, place: conductor.word.card.place() };
            deck.circuit.charges.extend(self.find(conductor, report).map(charge));
        }
        let force = |conductor: &Reference| Some((self.find(conductor, report)?, conductor.word.place()));
        deck.forces = self.forces.iter().filter_map(force).collect();
        (deck.scene, deck.probes) = (self.scene, self.probes);
    }

    fn find(&self, Reference { word, scoped }: &Reference, report: &mut Report) -> Option<usize> {
        let found = self.conductors.get(scoped).or_else(|| self.conductors.get(&word.lower()));
        if found.is_none() && !report.is_stopped() {
            let known = self.scene.conductors.iter().map(|conductor| &conductor.name);
            report.fault(word.fault(format!("there is no conductor {word}")).suggest(scoped, known));
        }
        found.copied()
    }
}

impl<'a> Reference<'a> {
    fn read(reader: &mut Reader<'_, 'a>) -> Result<Self> {
        let word = reader.word("the conductor's name")?;
        Ok(Self { word, scoped: reader.site.scoped(&name_of(word)?) })
    }
}

pub(super) fn heights(reader: &mut Reader) -> Result<[f64; 2]> {
    let mut height = |what| {
        let infinities = [("inf", f64::INFINITY), ("+inf", f64::INFINITY), ("-inf", f64::NEG_INFINITY)];
        let infinite = infinities.into_iter().find(|(word, _)| reader.skip(word));
        infinite.map_or_else(|| reader.length(what), |(_, height)| Ok(height))
    };
    let (z0, z1) = (height("z0")?, height("z1")?);
    Ok([z0.min(z1), z0.max(z1)])
}

fn needs_radius(node: &str, place: &Place) -> Diagnostic {
    let hint = "a point has infinite resistance, so only a conductor's sole terminal may go without";
    Diagnostic::new(format!("the terminal `{node}` needs a radius: `near x y z r`")).at(place).hint(hint)
}
