//! Materials: the built-in metals, `.material` cards, and `material=`, `sigma=` and `epsr=`.

use rustc_hash::FxHashMap;

use super::reader::Reader;
use crate::diagnostic::{Place, Result};
use crate::geometry::scene::Material;
use crate::netlist::site::name_of;
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::literal::Meaning;

/// Conductivities of bulk metals near 20 °C, in S/m. Thin films conduct less.
const METALS: [(&str, f64); 13] = [
    ("silver", 6.3e7),
    ("copper", 5.8e7),
    ("gold", 4.1e7),
    ("aluminium", 3.77e7),
    ("aluminum", 3.77e7),
    ("molybdenum", 1.87e7),
    ("tungsten", 1.79e7),
    ("cobalt", 1.6e7),
    ("nickel", 1.43e7),
    ("platinum", 9.43e6),
    ("tin", 9.17e6),
    ("tantalum", 7.6e6),
    ("titanium", 2.38e6),
];

/// The deck's own materials, which hide metals of the same name.
#[derive(Default)]
pub struct Materials(FxHashMap<String, (Material, Place)>);

impl Materials {
    pub fn define(&mut self, reader: &mut Reader) -> Result<()> {
        let word = reader.word("a name")?;
        let outcome = stated(reader).and_then(|values| reader.finish().map(|()| values));
        // A faulty card still defines its name, so that its users are not faulted too.
        let [sigma, epsr] = outcome.clone().unwrap_or([Some(1.0), None]);
        let material = Material { sigma: sigma.unwrap_or(0.0), epsr: epsr.unwrap_or(1.0) };
        let earlier = self.0.insert(name_of(word)?, (material, word.place()));
        if outcome? == [None; 2] {
            return Err(reader.missing("`sigma=`"));
        }
        match earlier.filter(|(earlier, _)| *earlier != material) {
            Some((_, first)) => Err(word.fault(format!("the material {word} is defined twice")).at(&first).into()),
            None => Ok(()),
        }
    }

    /// With no conductivity a conductor is perfect.
    pub fn of_conductor(&self, reader: &mut Reader) -> Result<Material> {
        let [sigma, epsr] = self.chosen(reader)?;
        if sigma == Some(0.0) {
            let hint = "an insulator is a `.dielectric`; with no `sigma` or `material`, a conductor is perfect";
            return Err(reader.card.fault("a conductor's `sigma` must be above zero").hint(hint).into());
        }
        Ok(Material { sigma: sigma.unwrap_or(f64::INFINITY), epsr: epsr.unwrap_or(1.0) })
    }

    /// The material of a dielectric, a layer or the medium.
    pub fn of_insulator(&self, reader: &mut Reader) -> Result<Material> {
        match self.chosen(reader)? {
            [None, None] => reader.finish().and(Err(reader.missing("`epsr=`"))),
            [Some(f64::INFINITY), _] => Err(reader.card.fault("only a conductor's `sigma` can be infinite").into()),
            [sigma, epsr] => Ok(Material { sigma: sigma.unwrap_or(0.0), epsr: epsr.unwrap_or(1.0) }),
        }
    }

    /// The conductivity and the permittivity, as far as the card gives them by name or by value.
    fn chosen(&self, reader: &mut Reader) -> Result<[Option<f64>; 2]> {
        let [sigma, epsr] = stated(reader)?;
        let Some(name) = reader.option("material")? else { return Ok([sigma, epsr]) };
        if sigma.is_some() {
            return Err(name.fault("give `material` or `sigma`, not both").into());
        }
        let material = self.named(name)?;
        Ok([Some(material.sigma), epsr.or(Some(material.epsr))])
    }

    fn named(&self, word: Word) -> Result<Material> {
        let name = word.unquoted().to_lowercase();
        let metal = || METALS.iter().find(|metal| metal.0 == name).map(|&(_, sigma)| Material { sigma, epsr: 1.0 });
        self.0.get(&name).map(|(material, _)| *material).or_else(metal).ok_or_else(|| {
            let known = self.0.keys().map(String::as_str).chain(METALS.map(|(name, _)| name));
            let fault = word.fault(format!("there is no material {word}"));
            fault.hint("define it with `.material NAME sigma=S`").suggest(&name, known).into()
        })
    }
}

/// The values of `sigma=` and `epsr=`.
fn stated(reader: &mut Reader) -> Result<[Option<f64>; 2]> {
    let mut value = |key, allowed: fn(f64) -> bool, rule| -> Result<Option<f64>> {
        let Some(word) = reader.option(key)? else { return Ok(None) };
        let is_infinite = key == "sigma" && word.is("inf");
        let value = if is_infinite { f64::INFINITY } else { reader.site.parameters.evaluate(word, Meaning::Plain)? };
        reader.site.parameters.note_unit(word, if key == "sigma" { "S/m" } else { "" });
        if !allowed(value) {
            return Err(word.fault(format!("`{key}` {rule}, and here it is {value}")).into());
        }
        if key == "epsr" && value < 1.0 {
            let hint = "`epsr` is relative to the vacuum, whose value is 1";
            reader.site.report.warn(word.fault("this permittivity is below that of the vacuum").hint(hint));
        }
        Ok(Some(value))
    };
    Ok([value("sigma", |x| x >= 0.0, "cannot be negative")?, value("epsr", |x| x > 0.0, "must be above zero")?])
}
