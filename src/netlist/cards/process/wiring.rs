//! The cards of a process's dielectrics, metals, wells and vias.

use super::masks::drawn;
use super::{Draft, Reader, find, list, required};
use crate::diagnostic::Result;
use crate::netlist::cards::{geometry, world};
use crate::netlist::process::{Coat, Conductor, ConductorKind, MaskId, Via};
use crate::netlist::site::name_of;
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::literal::Meaning;

/// Conductors and vias are numbered together in one byte.
const MOST_LAYERS: usize = 250;

impl Draft {
    /// `.medium`, `.groundplane` and `.layer`.
    pub(super) fn background(&mut self, reader: &mut Reader) -> Result<()> {
        let material = if reader.card.keyword.name == ".layer" {
            let z = geometry::heights(reader)?;
            if z[0] == z[1] {
                return Err(reader.card.fault("this dielectric has no thickness").into());
            }
            let material = self.materials.of_insulator(reader)?;
            self.process.slabs.push((z, material.epsr));
            material
        } else {
            world::read(reader, &mut self.scene, &mut self.medium, &self.materials)?;
            self.scene.medium
        };
        if material.sigma > 0.0 {
            return Err(reader.card.fault("the dielectrics of a process cannot conduct").into());
        }
        Ok(())
    }

    pub(super) fn metal(&mut self, reader: &mut Reader) -> Result<()> {
        let name = self.new_layer(reader)?;
        let z = [reader.length("z0")?, reader.length("z1")?];
        if z[0] >= z[1] {
            return Err(reader.last.fault("a metal's top must be above its bottom").into());
        }
        if let Some((_, place)) = self.scene.ground_plane.as_ref().filter(|(ground, _)| z[0] <= *ground) {
            return Err(reader.card.fault("a metal must lie above the ground plane").at(place).into());
        }
        let conductor = Conductor {
            name,
            z,
            mask: Some(self.shapes(reader)?),
            kind: ConductorKind::Metal { sheet: ohms(reader, "sheet")? },
            labels: list(reader, "label")?.into_iter().map(drawn).collect::<Result<_>>()?,
            pin: self.union(reader, "pin")?,
            fill: self.union(reader, "fill")?,
            bias: reader.option("bias")?.map_or(Ok(0.0), |word| reader.length_of(word))?,
        };
        self.process.conductors.push(conductor);
        Ok(())
    }

    /// `.well` and `.substrate`.
    pub(super) fn well(&mut self, reader: &mut Reader) -> Result<()> {
        let (name, head) = (self.new_layer(reader)?, reader.card.head());
        let Some((ground, _)) = self.scene.ground_plane else {
            return Err(head.fault(format!("{head} needs a `.groundplane` card")).into());
        };
        let (kind, mask) = match reader.card.keyword.name {
            ".well" => (ConductorKind::Well { is_buried: reader.skip("buried") }, Some(self.shapes(reader)?)),
            _ if self.process.conductors.iter().any(|other| other.kind == ConductorKind::Substrate) => {
                return Err(head.fault("a process has only one substrate").into());
            }
            _ => (ConductorKind::Substrate, None),
        };
        let labels = list(reader, "label")?.into_iter().map(drawn).collect::<Result<_>>()?;
        let well = Conductor { name, kind, z: [ground; 2], mask, labels, pin: None, fill: None, bias: 0.0 };
        self.process.conductors.push(well);
        Ok(())
    }

    /// `.via` and `.tie`.
    pub(super) fn via(&mut self, reader: &mut Reader) -> Result<()> {
        let name = self.new_layer(reader)?;
        let words = [reader.word("the lower conductor")?, reader.word("the upper conductor")?];
        let ends = [self.conductor(words[0])?, self.conductor(words[1])?];
        let [lower, upper] = ends.map(|end| &self.process.conductors[end]);
        let is_tie = reader.card.keyword.name == ".tie";
        if is_tie == matches!(lower.kind, ConductorKind::Metal { .. }) || ends[0] == ends[1] {
            let message = "a `.via` joins two metals, and a `.tie` joins a well or the substrate to another conductor";
            return Err(words[0].fault(message).into());
        }
        if !is_tie && lower.z[1] >= upper.z[0] {
            return Err(words[1]
                .fault(format!("the bottom of {} is not above the top of {}", words[1], words[0]))
                .into());
        }
        let via =
            Via { name, ends, mask: self.shapes(reader)?, ohms: (!is_tie).then(|| ohms(reader, "ohms")).transpose()? };
        if via.ohms == Some(0.0) {
            return Err(reader.card.fault("a via's `ohms` must be above zero").into());
        }
        self.process.vias.push(via);
        Ok(())
    }

    pub(super) fn coat(&mut self, reader: &mut Reader) -> Result<()> {
        let metal = reader.word("the metal")?;
        let conductor = self.conductor(metal)?;
        let material = self.materials.of_insulator(reader)?;
        if material.sigma > 0.0 || !matches!(self.process.conductors[conductor].kind, ConductorKind::Metal { .. }) {
            return Err(metal.fault("a coat is an insulator round a metal").into());
        }
        let mut thickness = |key| -> Result<f64> {
            let word = required(reader, key)?;
            let length = reader.length_of(word)?;
            if length < 0.0 { Err(word.fault(format!("`{key}` cannot be negative")).into()) } else { Ok(length) }
        };
        self.process.coats.push(Coat {
            conductor,
            epsr: material.epsr,
            top: thickness("top")?,
            side: thickness("side")?,
        });
        Ok(())
    }

    pub(super) fn conductor(&self, word: Word) -> Result<usize> {
        find(word, "metal or well", self.process.conductors.iter().map(|conductor| &conductor.name))
    }

    /// The names of the conductors, then of the vias.
    pub(super) fn layer_names(&self) -> impl Iterator<Item = &String> + Clone {
        let conductors = self.process.conductors.iter().map(|conductor| &conductor.name);
        conductors.chain(self.process.vias.iter().map(|via| &via.name))
    }

    fn new_layer(&self, reader: &mut Reader) -> Result<String> {
        let word = reader.word("a name")?;
        let name = name_of(word)?;
        if self.layer_names().any(|known| *known == name) {
            return Err(word.fault(format!("{word} is defined twice")).into());
        }
        if self.layer_names().count() == MOST_LAYERS {
            return Err(word
                .fault(format!("there are more metals, wells and vias than the limit of {MOST_LAYERS}"))
                .into());
        }
        Ok(name)
    }

    fn shapes(&mut self, reader: &mut Reader) -> Result<MaskId> {
        self.union(reader, "gds")?.ok_or_else(|| reader.with_usage(reader.card.fault("`gds=` is missing")))
    }
}

fn ohms(reader: &mut Reader, key: &'static str) -> Result<f64> {
    let word = required(reader, key)?;
    let ohms = reader.site.parameters.evaluate(word, Meaning::Plain)?;
    if ohms < 0.0 { Err(word.fault(format!("`{key}` cannot be negative")).into()) } else { Ok(ohms) }
}
