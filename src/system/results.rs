//! What the analyses give. All values are SI.

use std::sync::Arc;

use super::{Shortfall, Solved};
use crate::diagnostic::Diagnostic;
use crate::geometry::Surface;

/// How far a result can be trusted.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Accuracy {
    /// The accuracy that was asked for.
    pub tolerance: f64,
    /// The estimate of the largest relative error.
    pub error_estimate: f64,
    /// Whether the tolerance was reached. If not, the result is the best that the limits allowed.
    pub converged: bool,
    /// The number of panels in the final mesh.
    pub panels: usize,
    /// The number of unknowns on that mesh.
    pub unknowns: usize,
}

impl Accuracy {
    /// Of two parts of a result, the tolerance and the estimate of the one that has used up more of its tolerance.
    pub(crate) fn worse(self, other: Self) -> Self {
        let used = |own: &Self| own.error_estimate / own.tolerance;
        Self {
            converged: self.converged && other.converged,
            panels: self.panels.max(other.panels),
            unknowns: self.unknowns.max(other.unknowns),
            ..if used(&other) > used(&self) { other } else { self }
        }
    }
}

/// The results of a deck's analyses.
#[derive(Clone)]
pub struct Run {
    pub(crate) title: String,
    pub(crate) field: Arc<Solved>,
    pub(crate) operating_point: Option<OperatingPoint>,
    pub(crate) waveforms: Vec<Waveforms>,
    /// That of the field, or of the forces, the probes or a layout if it is worse.
    pub(crate) accuracy: Accuracy,
    pub(crate) stopped: Option<Shortfall>,
    pub(crate) measures: Vec<Measurement>,
    /// The traces that tables are to show; all of them if there is none.
    pub(crate) shown: Vec<String>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Run {
    /// How far the results can be trusted.
    pub fn accuracy(&self) -> Accuracy {
        self.accuracy
    }

    /// The result of `.op`, which is also the analysis of a deck that names none.
    pub fn operating_point(&self) -> Option<&OperatingPoint> {
        self.operating_point.as_ref()
    }

    /// The results of `.dc`, `.ac`, `.tran`, `.noise` and `.tf`, in the deck's order.
    pub fn waveforms(&self) -> &[Waveforms] {
        &self.waveforms
    }

    /// The results of `.meas`, in the deck's order.
    pub fn measures(&self) -> &[Measurement] {
        &self.measures
    }

    /// The value of a measurement, named in any letter case, unless it failed.
    pub fn measure(&self, name: &str) -> Option<f64> {
        self.measures.iter().find(|own| same_name(&own.name, name)).map(|own| own.value).filter(|value| !value.is_nan())
    }

    /// What was doubtful in the geometry or in the analyses.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The waveforms, each with a name: `dc`, and for further analyses of that kind `dc2`, `dc3` and so on.
    pub(crate) fn named_waveforms(&self) -> impl Iterator<Item = (String, &Waveforms)> {
        self.waveforms.iter().enumerate().map(|(k, own)| {
            match self.waveforms[..k].iter().filter(|other| other.analysis == own.analysis).count() {
                0 => (own.analysis.into(), own),
                earlier => (format!("{}{}", own.analysis, earlier + 1), own),
            }
        })
    }
}

/// One number that an analysis gives.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// Its name, in lower case.
    pub name: String,
    /// The symbol of its unit, where that is known.
    pub unit: &'static str,
    /// NaN if it could not be measured, in which case a warning says why.
    pub value: f64,
}

/// The DC state of the circuit and its conductors.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct OperatingPoint {
    /// The potential of each node but node 0, against infinity.
    pub voltages: Vec<(String, f64)>,
    /// The current through each voltage source and inductor, from its first node to its second.
    pub currents: Vec<(String, f64)>,
    /// The quantities within devices that `.save` names, such as `@m1[gm]`.
    pub saved: Vec<(String, f64)>,
    /// The current that flows into the conductors at each of their nodes.
    pub terminals: Vec<(String, f64)>,
    /// The state of each conductor.
    pub conductors: Vec<ConductorState>,
    /// What each `.probe` reads.
    pub probes: Vec<Readings>,
    /// The potential of each of the surface's contacts.
    pub(crate) contacts: Vec<f64>,
}

/// One conductor at an operating point.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct ConductorState {
    /// The conductor's name.
    #[serde(skip)]
    pub name: String,
    /// Its free charge.
    pub charge: f64,
    /// The mean potential over its surface.
    pub potential: f64,
    /// The lowest potential on it.
    pub potential_min: f64,
    /// The highest potential on it.
    pub potential_max: f64,
    /// The power that it dissipates.
    pub power: f64,
    /// The electrostatic force on it: Maxwell's stress over its surface, with the permittivity beside each point.
    /// A component is NaN if it is infinite, as is that across a sheet which lies between two dielectrics.
    pub force: [f64; 3],
    /// The estimated error of each component of the force, in newtons.
    /// The tolerance bounds it if a `.force` card names the conductor.
    pub force_error: [f64; 3],
    /// What the force would be if none of its parts cancelled.
    #[serde(skip)]
    pub(crate) gross_force: f64,
}

/// The potential and the field at the points of one `.probe`.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Readings {
    /// The probe's name.
    #[serde(skip)]
    pub name: String,
    /// The number of points along each side: `[1, 1]` for a point and `[n, 1]` for a line. The first varies fastest.
    pub shape: [usize; 2],
    /// The points.
    pub points: Vec<[f64; 3]>,
    /// The potential at each. On a point charge it is NaN, as is the field.
    pub potential: Vec<f64>,
    /// The electric field at each. On a surface it is the field just outside.
    pub field: Vec<[f64; 3]>,
    /// The estimated error of each potential, in volts.
    pub potential_error: Vec<f64>,
    /// The estimated length of the error in each field, in volts per metre.
    pub field_error: Vec<f64>,
    /// Whether each point is on a surface.
    #[serde(skip)]
    pub(crate) is_on_surface: Vec<bool>,
}

/// The results of an analysis that runs along an axis.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Waveforms {
    /// `dc`, `ac`, `tran`, `noise`, or `tf`, which has only totals.
    pub analysis: &'static str,
    /// `frequency`, `time`, or `sweep` and for a nested sweep `sweep2`. Each has a value at every point.
    pub axes: Vec<Trace>,
    /// For `dc`, the element that each axis sweeps.
    pub swept: Vec<String>,
    /// `v(node)` and `i(source)`.
    pub traces: Vec<Trace>,
    /// The numbers that hold for the analysis as a whole, such as `onoise_total`.
    pub totals: Vec<Measurement>,
}

/// One quantity at every point of an analysis.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// Such as `v(out)`.
    pub name: String,
    /// The symbol of its unit.
    pub unit: &'static str,
    /// Its values, or their real parts.
    pub values: Vec<f64>,
    /// The imaginary parts, in an AC analysis.
    pub imaginary: Option<Vec<f64>>,
}

impl OperatingPoint {
    /// The potential of a node, named in any letter case.
    pub fn voltage(&self, node: &str) -> Option<f64> {
        self.voltages.iter().find(|(name, _)| same_name(name, node)).map(|&(_, volts)| volts)
    }

    /// The circuit's results, as traces of one point.
    pub(crate) fn traces(&self) -> Vec<Trace> {
        let trace = |name, unit, value| Trace { values: vec![value], ..Trace::new(name, unit) };
        let voltages = self.voltages.iter().map(|(node, volts)| trace(format!("v({node})"), "V", *volts));
        let currents = self.currents.iter().map(|(source, amperes)| trace(format!("i({source})"), "A", *amperes));
        voltages.chain(currents).chain(self.saved.iter().map(|(name, value)| trace(name.clone(), "", *value))).collect()
    }

    /// The state of a conductor, named in any letter case.
    pub fn conductor(&self, name: &str) -> Option<&ConductorState> {
        self.conductors.iter().find(|state| same_name(&state.name, name))
    }

    /// The readings of a probe, named in any letter case.
    pub fn probe(&self, name: &str) -> Option<&Readings> {
        self.probes.iter().find(|readings| same_name(&readings.name, name))
    }
}

impl Waveforms {
    /// An axis or a trace, named in any letter case.
    pub fn trace(&self, name: &str) -> Option<&Trace> {
        self.axes.iter().chain(&self.traces).find(|trace| same_name(&trace.name, name))
    }

    /// One over the time in which the steepest slope at any contact, between these points of a transient, would cross
    /// the largest swing. `None` if all contacts stay at 0 V.
    pub(crate) fn steepness(&self, surface: &Surface, points: &[usize]) -> Option<f64> {
        /// A swing below this share of the level is the simulator's noise.
        const QUIET: f64 = 1e-3;
        let (time, mut swing, mut slope) = (&self.axes[0].values, 0.0_f64, 0.0_f64);
        let pins = surface.contacts.iter().filter_map(|contact| contact.node?.checked_sub(1));
        for volts in pins.map(|pin| &self.traces[pin].values) {
            let (low, high) = volts.iter().fold((f64::MAX, f64::MIN), |(low, high), &v| (low.min(v), high.max(v)));
            swing = swing.max(high - low).max(QUIET * high.abs());
            let rate = |k: &[usize]| (volts[k[1]] - volts[k[0]]).abs() / (time[k[1]] - time[k[0]]);
            slope = points.windows(2).map(rate).fold(slope, f64::max);
        }
        (swing > 0.0).then(|| slope / swing)
    }
}

impl Trace {
    pub(crate) fn new(name: impl Into<String>, unit: &'static str) -> Self {
        Self { name: name.into(), unit, ..Self::default() }
    }
}

fn same_name(a: &str, b: &str) -> bool {
    a.to_lowercase() == b.to_lowercase()
}
