//! `.options`. Each is applied here, passed to ngspice, or draws a warning.

use std::collections::BTreeMap;

use crate::circuit::{Circuit, Kind, LinearElement};
use crate::diagnostic::{Place, Result};
use crate::geometry::scene::GROUND;
use crate::netlist::site::Site;
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::field::Fields;
use crate::netlist::syntax::literal::Meaning;
use crate::netlist::{SimulatorCard, spelling};

/// Options that put an element from every node to ground. They join the circuit, so that both solvers see them.
const SHUNTS: [&str; 3] = ["rshunt", "gshunt", "cshunt"];
/// Options that bear on devices, on the simulator's methods or on what it keeps.
const OF_THE_SIMULATOR: &str = "abstol absdv autostop badmos3 bypass chgtol convabsstep convlimit convstep copynodesets \
    defad defas defl defm defw epsmin gmin gminfactor gminsteps indverbosity interp itl1 itl2 itl3 itl4 itl5 itl6 \
    keepopinfo klu klu_memgrow_factor lteabstol ltereltol ltetrtol maxord method minbreak newtrunc nodedamping noopac \
    noopiter oldlimit pivrel pivtol ramptime reldv reltol rseries savecurrents scale seed sparse sqrnoise srcsteps \
    temp tnom trtol trytocompact vntol wnflag xmu";
/// Options that only shape the printout, here or in other simulators.
const OF_THE_PRINTOUT: &str = "acct brief co filetype ingold limpts limtim list maxwarns measdgt noacct node noinit \
    nomod nopage norefvalue numdgt opts parser post probe seedinfo warn width";

pub fn is_option(name: &str) -> bool {
    SHUNTS.contains(&name) || OF_THE_SIMULATOR.split(' ').any(|known| known == name)
}

/// The last setting of each option.
#[derive(Default)]
pub struct Options(BTreeMap<String, Setting>);

struct Setting {
    text: Option<String>,
    number: Option<f64>,
    place: Place,
}

impl Options {
    /// Takes in a card, if it is `.options`.
    pub fn add<'a>(&mut self, card: &'a Card, site: &mut Site<'a>) -> Result<()> {
        if card.keyword.name != ".options" {
            return Ok(());
        }
        let Fields { words, options } = Fields::of(card)?;
        let flags = words.into_iter().map(|word| (word, None));
        let mut all = flags.chain(options.into_iter().map(|[key, value]| (key, Some(value))));
        all.try_for_each(|(key, value)| self.set(key, value, site))
    }

    fn set<'a>(&mut self, key: Word<'a>, value: Option<Word<'a>>, site: &mut Site<'a>) -> Result<()> {
        let name = key.lower();
        let needs_number = SHUNTS.contains(&&*name) || matches!(&*name, "scale" | "rseries" | "temp" | "tnom");
        let number = match value.map(|word| site.parameters.evaluate(word, Meaning::Plain)) {
            Some(Err(failure)) if needs_number => return Err(failure.into()),
            None if needs_number && name != "rseries" => return Err(key.fault(format!("{key} needs a value")).into()),
            outcome => outcome.and_then(|outcome| outcome.ok()),
        };
        if OF_THE_PRINTOUT.split(' ').any(|known| known == name) {
            return Ok(());
        } else if name == "autostop" {
            let hint = "measurements are taken once it has ended";
            site.report.warn(key.fault("`autostop` is not applied: a transient runs to its stop time").hint(hint));
            return Ok(());
        } else if !is_option(&name) && !name.starts_with("savecurrents") {
            let warning = key.fault(format!("{key} is not an option that ohmcap knows, and may have no effect"));
            site.report.warn(warning.suggest(&name, OF_THE_SIMULATOR.split(' ').chain(SHUNTS)));
        }
        let text = number.map(spelling::number).or(value.map(|word| spelling::ascii(&word.lower())));
        self.0.insert(name, Setting { text, number, place: key.place() });
        Ok(())
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.0.get(name)?.number
    }

    /// The first option that puts even a linear circuit beyond our solver.
    pub fn needs_simulator(&self) -> Option<Place> {
        let needs_it = |(name, _): &(&String, _)| *name == "rseries" || name.starts_with("savecurrents");
        self.0.iter().find(needs_it).map(|(_, setting)| setting.place.clone())
    }

    /// A card for each option that ngspice is to apply. Results have no use for the plot that `keepopinfo` adds.
    pub fn cards(&self) -> Vec<SimulatorCard> {
        let card = |(name, setting): (&String, &Setting)| {
            let value = setting.text.as_ref().map(|text| format!("={text}")).unwrap_or_default();
            SimulatorCard { text: format!(".options {}{value}", spelling::ascii(name)), place: setting.place.clone() }
        };
        self.0.iter().filter(|(name, _)| !SHUNTS.contains(&name.as_str()) && *name != "keepopinfo").map(card).collect()
    }

    pub fn add_shunts(&self, circuit: &mut Circuit) {
        for option in SHUNTS {
            let Some(Setting { number: Some(value), place, .. }) = self.0.get(option) else { continue };
            let (letter, kind, value) = match option {
                _ if *value <= 0.0 => continue,
                "rshunt" => ('r', Kind::Resistor, *value),
                "gshunt" => ('r', Kind::Resistor, value.recip()),
                _ => ('c', Kind::Capacitor, *value),
            };
            let shunt = |(node, name)| {
                let name = format!("{letter}.{option}.{name}");
                LinearElement { name, nodes: [node, GROUND], kind, value, place: place.clone() }
            };
            circuit.elements.extend(circuit.nodes.iter().enumerate().skip(1).map(shunt));
        }
    }
}
