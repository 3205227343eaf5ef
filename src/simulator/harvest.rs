//! Turns ngspice's vectors into our results, under the user's own names.

use super::netlist::Netlist;
use super::session::Plot;
use super::{Simulation, extras};
use crate::circuit::Kind;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::field::Response;
use crate::netlist::{Analysis, AnalysisKind, Spacing, spelling};
use crate::system::{Measurement, OperatingPoint, Trace, Waveforms};

type Vector = Vec<[f64; 2]>;

pub struct Harvest<'a> {
    pub simulation: &'a Simulation<'a>,
    pub plot: &'a Plot,
    pub netlist: &'a Netlist,
    pub analysis: &'a Analysis,
}

impl Harvest<'_> {
    pub fn operating_point(&self, response: &Response) -> Result<OperatingPoint> {
        let first =
            |named: Vec<(String, Vector)>| named.into_iter().map(|(name, vector)| (name, vector[0][0])).collect();
        let voltages: Vec<_> = first(self.voltages()?);
        let potential = |node: usize| node.checked_sub(1).map_or(0.0, |k| voltages[k].1);
        let state = self.simulation.coupled().state_at(response, potential)?;
        Ok(OperatingPoint {
            currents: first(self.currents()),
            saved: first(self.inner_quantities()),
            voltages,
            ..state
        })
    }

    /// `next` is the plot in which a noise analysis has its totals.
    pub fn waveforms(&self, next: Option<&Plot>) -> Result<Waveforms> {
        let kind = &self.analysis.kind;
        let wanted = wanted_points(self.plot, kind.sweep());
        let trace = |name: String, unit, vector: Vector, is_complex: bool| {
            let part = |k: usize| wanted.iter().filter_map(|&point| Some(vector.get(point)?[k])).collect();
            Trace { values: part(0), imaginary: is_complex.then(|| part(1)), ..Trace::new(name, unit) }
        };
        let real = |name: &str, unit| Ok::<_, Error>(trace(name.into(), unit, self.vector(name, name)?, false));
        let along = |axis| Waveforms { analysis: kind.name(), axes: vec![axis], ..Waveforms::default() };
        let mut result = match kind {
            AnalysisKind::Transfer { .. } => return self.transfer(),
            AnalysisKind::Dc(axes) => self.simulation.coupled().empty_sweep(axes),
            AnalysisKind::Tran { .. } => along(real("time", "s")?),
            _ => along(real("frequency", "Hz")?),
        };
        if let AnalysisKind::Noise { source, .. } = kind {
            let deck = self.simulation.deck;
            let is_squared = deck.simulator_cards.iter().any(|card| card.text == ".options sqrnoise");
            let is_current = deck.circuit.elements[*source].kind == Kind::CurrentSource;
            let units = |is_current: bool| {
                if is_squared { ["", ""] } else { [["V/√Hz", "V"], ["A/√Hz", "A"]][usize::from(is_current)] }
            };
            for (side, [density, unit]) in [("onoise", units(false)), ("inoise", units(is_current))] {
                result.traces.push(real(&format!("{side}_spectrum"), density)?);
                let name = format!("{side}_total");
                let value = next.and_then(|plot| Some(plot.vector(&name)?.first()?[0]));
                result.totals.extend(value.map(|value| Measurement { name, unit, value }));
            }
            return Ok(result);
        }
        let is_complex = matches!(kind, AnalysisKind::Ac { .. });
        for (letter, unit, named) in [('v', "V", self.voltages()?), ('i', "A", self.currents())] {
            let named =
                named.into_iter().map(|(name, vector)| trace(format!("{letter}({name})"), unit, vector, is_complex));
            result.traces.extend(named);
        }
        result.traces.extend(self.inner_quantities().into_iter().map(|(name, vector)| trace(name, "", vector, false)));
        match result.traces.iter().find(|trace| trace.values.len() != result.axes[0].values.len()) {
            Some(_) => Err(self.failure("ngspice did not keep to the points of this sweep".into())),
            None => Ok(result),
        }
    }

    /// ngspice puts the names of the source and of the output into those of the vectors.
    fn transfer(&self) -> Result<Waveforms> {
        let total = |(name, unit): (&str, _)| {
            let own = self.plot.names().find(|own| own.to_lowercase().contains(name)).map_or(name, String::as_str);
            Ok(Measurement { name: name.into(), unit, value: self.vector(own, name)?[0][0] })
        };
        let totals = [("transfer_function", ""), ("input_impedance", "Ω"), ("output_impedance", "Ω")].map(total);
        Ok(Waveforms { analysis: "tf", totals: totals.into_iter().collect::<Result<_>>()?, ..Waveforms::default() })
    }

    fn voltages(&self) -> Result<Vec<(String, Vector)>> {
        let voltage = |name: &str| self.vector(&spelling::voltage(name), &format!("node `{name}`"));
        self.simulation.deck.circuit.nodes[1..].iter().map(|name| Ok((name.clone(), voltage(name)?))).collect()
    }

    /// Every current that was asked for, and those of the elements whose current ngspice solves for.
    fn currents(&self) -> Vec<(String, Vector)> {
        let deck = self.simulation.deck;
        let linear = deck.circuit.elements.iter().map(|element| &element.name);
        let names = linear.chain(deck.devices.iter().map(|device| &device.name));
        let all = names.map(|name| (name, spelling::current(name))).chain(extras::currents(deck, &self.netlist.prefix));
        let mut seen = rustc_hash::FxHashSet::default();
        let found = all.filter_map(|(name, vector)| Some((name, self.plot.vector(&vector)?)));
        found.filter(|(name, _)| seen.insert(*name)).map(|(name, vector)| (name.clone(), vector)).collect()
    }

    fn inner_quantities(&self) -> Vec<(String, Vector)> {
        let found = |own: &extras::Quantity| Some((own.name.clone(), self.vector(&own.vector, "").ok()?));
        self.netlist.quantities.iter().filter_map(found).collect()
    }

    fn vector(&self, name: &str, what: &str) -> Result<Vector> {
        let is_sound = |vector: &Vector| !vector.is_empty() && vector.iter().all(|[re, _]| re.is_finite());
        self.plot.vector(name).filter(is_sound).ok_or_else(|| self.failure(format!("ngspice gave no value for {what}")))
    }

    fn failure(&self, message: String) -> Error {
        Error { kind: ErrorKind::Other, faults: vec![Diagnostic::new(message).at(&self.analysis.place)] }
    }
}

/// The indices of the points that the user asked for, among those that ngspice gave.
fn wanted_points(plot: &Plot, analysis: &AnalysisKind) -> Vec<usize> {
    match analysis {
        AnalysisKind::Ac { spacing: Spacing::Linear, points: 2, .. } => vec![0, 2],
        // ngspice tests for a sweep's end to within an absolute 2e-13, and so runs past it in femtoamperes.
        AnalysisKind::Dc(axes) => {
            let swept = ["v-sweep", "i-sweep", "res-sweep", "temp-sweep"]
                .iter()
                .find_map(|name| plot.vector(name))
                .unwrap_or_default();
            let run = swept.iter().skip(1).position(|value| *value == swept[0]).map_or(swept.len(), |k| k + 1);
            let (inner, outer) = (axes[0].values.len(), axes.get(1).map_or(1, |axis| axis.values.len()));
            (0..outer).flat_map(|row| (0..inner.min(run)).map(move |k| row * run + k)).collect()
        }
        _ => (0..plot.length()).collect(),
    }
}
