//! Turns ngspice's vectors into our results, under the user's own names.

use super::session::Plot;
use super::{Simulation, spelling};
use crate::circuit::Sweep;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Place, Result};
use crate::field::Response;
use crate::netlist::{Analysis, AnalysisKind, Spacing};
use crate::system::{OperatingPoint, Trace, Waveforms};

type Vector = Vec<[f64; 2]>;

impl Simulation<'_> {
    pub(super) fn operating_point(&self, plot: &Plot, response: &Response, place: &Place) -> Result<OperatingPoint> {
        let first = |(name, vector): (&String, Vector)| (name.clone(), vector[0][0]);
        let voltages: Vec<_> = self.voltages(plot, place)?.into_iter().map(first).collect();
        let potential = |node: usize| node.checked_sub(1).map_or(0.0, |k| voltages[k].1);
        let state = self.coupled().state_at(response, potential)?;
        Ok(OperatingPoint { currents: self.currents(plot).map(first).collect(), voltages, ..state })
    }

    pub(super) fn waveforms(&self, plot: &Plot, analysis: &Analysis) -> Result<Waveforms> {
        let is_complex = matches!(analysis.kind, AnalysisKind::Ac { .. });
        let wanted = wanted_points(plot, &analysis.kind);
        let trace = |name: String, unit, vector: Vector, is_complex: bool| {
            let part = |k: usize| wanted.iter().filter_map(|&point| Some(vector.get(point)?[k])).collect();
            Trace { values: part(0), imaginary: is_complex.then(|| part(1)), ..Trace::new(name, unit) }
        };
        let along = |analysis_name, axis: &str, unit| -> Result<Waveforms> {
            let axes = vec![trace(axis.into(), unit, vector(plot, axis, axis, &analysis.place)?, false)];
            Ok(Waveforms { analysis: analysis_name, axes, ..Waveforms::default() })
        };
        let mut result = match &analysis.kind {
            AnalysisKind::Dc(axes) => self.sweep_axes(axes),
            AnalysisKind::Ac { .. } => along("ac", "frequency", "Hz")?,
            _ => along("tran", "time", "s")?,
        };
        let voltages = self.voltages(plot, &analysis.place)?.into_iter();
        result.traces.extend(voltages.map(|(name, vector)| trace(format!("v({name})"), "V", vector, is_complex)));
        let currents = self.currents(plot);
        result.traces.extend(currents.map(|(name, vector)| trace(format!("i({name})"), "A", vector, is_complex)));
        match result.traces.iter().find(|trace| trace.values.len() != result.axes[0].values.len()) {
            Some(_) => Err(failure("ngspice did not keep to the points of this sweep".into(), &analysis.place)),
            None => Ok(result),
        }
    }

    fn sweep_axes(&self, axes: &[Sweep]) -> Waveforms {
        let mut result = self.coupled().empty_sweep(axes);
        let total: usize = axes.iter().map(|axis| axis.values.len()).product();
        let mut repeats = 1;
        for (trace, axis) in result.axes.iter_mut().zip(axes) {
            trace.values = (0..total).map(|k| axis.values[k / repeats % axis.values.len()]).collect();
            repeats *= axis.values.len();
        }
        result
    }

    fn voltages(&self, plot: &Plot, place: &Place) -> Result<Vec<(&String, Vector)>> {
        let voltage = |name: &str| vector(plot, &spelling::voltage(name), &format!("node `{name}`"), place);
        self.deck.circuit.nodes[1..].iter().map(|name| Ok((name, voltage(name)?))).collect()
    }

    /// Every element whose current ngspice solves for.
    fn currents(&self, plot: &Plot) -> impl Iterator<Item = (&String, Vector)> {
        let linear = self.deck.circuit.elements.iter().map(|element| &element.name);
        let names = linear.chain(self.deck.devices.iter().map(|device| &device.name));
        names.filter_map(|name| Some((name, plot.vector(&spelling::current(name))?)))
    }
}

/// The indices of the points that the user asked for, among those that ngspice gave.
fn wanted_points(plot: &Plot, analysis: &AnalysisKind) -> Vec<usize> {
    match analysis {
        AnalysisKind::Ac { spacing: Spacing::Linear, points: 2, .. } => vec![0, 2],
        // ngspice tests for a sweep's end to within an absolute 2e-13, and so runs past it in femtoamperes.
        AnalysisKind::Dc(axes) => {
            let swept =
                ["v-sweep", "i-sweep", "res-sweep"].iter().find_map(|name| plot.vector(name)).unwrap_or_default();
            let run = swept.iter().skip(1).position(|value| *value == swept[0]).map_or(swept.len(), |k| k + 1);
            let (inner, outer) = (axes[0].values.len(), axes.get(1).map_or(1, |axis| axis.values.len()));
            (0..outer).flat_map(|row| (0..inner.min(run)).map(move |k| row * run + k)).collect()
        }
        _ => (0..plot.length()).collect(),
    }
}

fn vector(plot: &Plot, name: &str, what: &str, place: &Place) -> Result<Vector> {
    let vector = plot.vector(name).filter(|vector| !vector.is_empty() && vector.iter().all(|[re, _]| re.is_finite()));
    vector.ok_or_else(|| failure(format!("ngspice gave no value for {what}"), place))
}

fn failure(message: String, place: &Place) -> Error {
    Error { kind: ErrorKind::Other, faults: vec![Diagnostic::new(message).at(place)] }
}
