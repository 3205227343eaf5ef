//! The `.model` cards that devices use: the right bin of each, with the numbers of its instance.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::device::Edits;
use super::formula;
use crate::diagnostic::Result;
use crate::netlist::cards::options::Options;
use crate::netlist::site::Site;
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::field::Fields;
use crate::netlist::syntax::literal::{Literal, Meaning};
use crate::netlist::{SimulatorCard, spelling};

/// A size within this share of a bin's limit is on it.
const ROUNDING: f64 = 1e-9;
/// Where no bin holds a size, one that misses it by less than this many metres will do, as in ngspice.
const NEAR_MISS: f64 = 1e-9;

pub struct Models<'a> {
    /// The cards that have been made and not yet taken.
    pub cards: Vec<SimulatorCard>,
    /// Metres in a unit of `w` and `l`.
    scale: f64,
    /// Whether the width of one finger picks the bin, as BSIM4 and the foundries have it.
    per_finger: bool,
    parsed: FxHashMap<*const Card, Rc<Model<'a>>>,
    /// The name given to each card of the top level, and to each text that a card in a subcircuit has come to.
    names: FxHashMap<(*const Card, String), String>,
}

struct Model<'a> {
    card: &'a Card,
    fields: Fields<'a>,
    /// `lmin`, `lmax`, `wmin` and `wmax`.
    limits: [Option<Word<'a>>; 4],
}

impl<'a> Models<'a> {
    pub fn new(options: &Options) -> Self {
        let (scale, per_finger) = (options.number("scale").unwrap_or(1.0), options.number("wnflag") != Some(0.0));
        Self { cards: Vec::new(), scale, per_finger, parsed: FxHashMap::default(), names: FxHashMap::default() }
    }

    /// The name under which ngspice knows the model of a device that has these `options`.
    pub fn resolve(&mut self, name: Word<'a>, options: &[[Word<'a>; 2]], site: &mut Site<'a>) -> Result<String> {
        let absent = || {
            name.fault(format!("the model {name} is not defined here"))
                .hint("is its card within another subcircuit, or under an `.if` that does not hold?")
        };
        let (depth, cards) = site.models(name).ok_or_else(absent)?;
        let models = cards.into_iter().map(|card| self.parse(card)).collect::<Result<Vec<_>>>()?;
        let exact = models.iter().find(|model| model.fields.words[0].lower() == name.lower());
        let model = exact.map_or_else(|| self.bin(&models, depth, name, options, site), Ok)?;
        let text = if depth == 0 { String::new() } else { model.text(depth, site)? };
        let key = (std::ptr::from_ref(model.card), text);
        if let Some(known) = self.names.get(&key) {
            return Ok(known.clone());
        }
        let own = spelling::element(&model.fields.words[0].lower());
        let spelt = if depth == 0 && exact.is_some() { own } else { format!("{own}__{}", self.names.len()) };
        let text = if depth == 0 { model.text(depth, site)? } else { key.1.clone() };
        self.cards.push(SimulatorCard { text: format!(".model {spelt} {text}"), place: model.card.place() });
        self.names.insert(key, spelt.clone());
        Ok(spelt)
    }

    fn parse(&mut self, card: &'a Card) -> Result<Rc<Model<'a>>> {
        if let Some(model) = self.parsed.get(&std::ptr::from_ref(card)) {
            return Ok(model.clone());
        }
        let fields = Fields::of(card)?;
        if fields.words.len() < 2 {
            return Err(card.fault(format!("this should read `{}`", card.keyword.usage)).into());
        }
        let limits = ["lmin", "lmax", "wmin", "wmax"].map(|key| option(&fields.options, key));
        Ok(self.parsed.entry(card).or_insert(Rc::new(Model { card, fields, limits })).clone())
    }

    /// The bin for which min ≤ size < max in both length and width. Of several, the last holds.
    fn bin<'m>(
        &self,
        bins: &'m [Rc<Model<'a>>],
        depth: usize,
        name: Word<'a>,
        options: &[[Word<'a>; 2]],
        site: &mut Site<'a>,
    ) -> Result<&'m Rc<Model<'a>>> {
        let mut given =
            |key| option(options, key).map(|word| site.parameters.evaluate(word, Meaning::Plain)).transpose();
        let Some((length, width)) = given("l")?.zip(given("w")?) else {
            return Err(name.fault(format!("the model {name} has bins, so the device needs `l=` and `w=`")).into());
        };
        let per_finger = given("wnflag")?.map_or(self.per_finger, |flag| flag != 0.0);
        let fingers = given("nf")?.filter(|_| per_finger).unwrap_or(1.0);
        let size = [length * self.scale, width * self.scale / fingers];
        let ranges = bins.iter().map(|bin| bin.ranges(depth, site)).collect::<Result<Vec<_>>>()?;
        let last = |holds: &dyn Fn(f64, [f64; 2]) -> bool| {
            ranges.iter().rposition(|ranges| (0..2).all(|k| holds(size[k], ranges[k])))
        };
        let within = last(&|size, [min, max]| (min..max).contains(&(size * (1.0 + ROUNDING))));
        let found = within.or_else(|| last(&|size, [min, max]| min - NEAR_MISS < size && size < max + NEAR_MISS));
        found.map(|k| &bins[k]).ok_or_else(|| {
            let [length, width] = size;
            let message =
                format!("no bin of {name} holds a length of {length:.4e} m and a finger width of {width:.4e} m");
            let hint = format!("`l` and `w` are in units of {:e} m here; `.options scale` sets that", self.scale);
            name.fault(message).hint(hint).into()
        })
    }
}

impl<'a> Model<'a> {
    /// The least and the greatest length, and the same of the width. A limit that a bin lacks is open.
    fn ranges(&self, depth: usize, site: &mut Site<'a>) -> Result<[[f64; 2]; 2]> {
        let mut limits = [0.0, f64::INFINITY, 0.0, f64::INFINITY];
        for (limit, word) in limits.iter_mut().zip(self.limits) {
            let Some(word) = word else { continue };
            // Plain numbers are read for every bin of every device, so they are not counted as evaluation.
            *limit = match Literal::whole(word.text).and_then(|literal| literal.value(Meaning::Plain, "m").ok()) {
                Some(value) => value,
                None => site.parameters.evaluate_within(word, Meaning::Plain, depth + 1, None)?,
            };
        }
        site.parameters.spend(self.card.head(), limits.len())?;
        Ok([[limits[0], limits[1]], [limits[2], limits[3]]])
    }

    /// All that follows the name.
    fn text(&self, depth: usize, site: &mut Site<'a>) -> Result<String> {
        let mut edits = Edits::default();
        for &word in self.fields.words[2..].iter().filter(|word| !word.text.starts_with(char::is_alphabetic)) {
            edits.replace(word, formula::value(word, Meaning::Plain, depth, site)?);
        }
        for &[key, word] in &self.fields.options {
            let meaning = if key.text.starts_with(['c', 'C']) { Meaning::Stored } else { Meaning::Plain };
            edits.replace(word, formula::value(word, meaning, depth, site)?);
        }
        site.parameters.spend(self.card.head(), self.fields.options.len())?;
        Ok(edits.apply(self.card, self.fields.words[1].offset()))
    }
}

/// The value of the last option of this name.
pub fn option<'a>(options: &[[Word<'a>; 2]], name: &str) -> Option<Word<'a>> {
    options.iter().rfind(|[key, _]| key.is(name)).map(|&[_, value]| value)
}
