//! The operating point and the DC sweep.

use std::borrow::Cow;

use super::equations::{Equations, Unknowns};
use super::{ConductorState, Couplings, OperatingPoint, Trace, Waveforms};
use crate::circuit::{Circuit, Kind, LinearElement, Sweep, check_shorts};
use crate::diagnostic::Result;
use crate::field::Response;
use crate::geometry::scene::{GROUND, Node};
use crate::geometry::{Scene, Surface};

/// A voltage below this share of the largest is what double-length arithmetic leaves of zero.
pub(super) const ROUNDING: f64 = 1e-29;

/// A charge or a current below this share of the terms that make it up is what rounding leaves of zero.
const CANCELLED: f64 = 1e-14;

/// Conductors and the circuit round them.
#[derive(Clone, Copy)]
pub struct Coupled<'a> {
    pub scene: &'a Scene,
    pub surface: &'a Surface,
    pub circuit: &'a Circuit,
}

/// The solution at one point of a sweep.
pub(super) struct Point<'a> {
    equations: &'a Equations<'a>,
    unknowns: &'a Unknowns,
    potentials: Vec<f64>,
    /// The least current that is more than rounding.
    pub least_current: f64,
}

impl Coupled<'_> {
    /// Refuses a circuit with no one solution over a sweep, as far as that can be told before the field is solved.
    /// No axes stand for the operating point.
    pub fn check(&self, axes: &[Sweep]) -> Result<()> {
        match Couplings::stand_in(self.surface, self.circuit.nodes.len()) {
            Some(field) => self.visit(&field, &corners(axes), |_| ()),
            None => check_shorts(self.circuit),
        }
    }

    pub fn couplings(&self, response: &Response) -> Couplings {
        Couplings::of(self.surface, self.circuit.nodes.len(), response)
    }

    pub fn operating_point(&self, response: &Response) -> Result<OperatingPoint> {
        let field = self.couplings(response);
        let mut result = OperatingPoint::default();
        self.visit(&field, &[], |point| result = self.state(point, &field, response))?;
        Ok(result)
    }

    /// The state of the conductors when a simulator has found the potential of each of their nodes.
    /// The caller fills in `voltages` and `currents`.
    pub fn state_at(&self, response: &Response, potential: impl Fn(Node) -> f64) -> Result<OperatingPoint> {
        let mut potentials = vec![0.0; self.circuit.nodes.len()];
        self.surface.contacts.iter().filter_map(|contact| contact.node).for_each(|n| potentials[n] = potential(n));
        let source = |node| LinearElement::holding(String::new(), node, potentials[node]);
        let nodes = self.circuit.nodes.clone();
        let circuit = Circuit { elements: (1..nodes.len()).map(source).collect(), nodes, charges: Vec::new() };
        let state = Coupled { circuit: &circuit, ..*self }.operating_point(response)?;
        Ok(OperatingPoint { voltages: Vec::new(), currents: Vec::new(), ..state })
    }

    /// The axes of a sweep, with no traces yet.
    pub fn empty_sweep(&self, axes: &[Sweep]) -> Waveforms {
        let elements = &self.circuit.elements;
        let mut result = Waveforms { analysis: "dc", ..Waveforms::default() };
        let (total, mut repeats) = (axes.iter().map(|axis| axis.values.len()).product::<usize>(), 1);
        for (depth, axis) in axes.iter().enumerate() {
            let name = if depth == 0 { "sweep".into() } else { format!("sweep{}", depth + 1) };
            let element = axis.element.map(|k| &elements[k]);
            let unit = match element.map(|element| element.kind) {
                Some(Kind::VoltageSource) => "V",
                Some(Kind::CurrentSource) => "A",
                Some(_) => "Ω",
                None => "°C",
            };
            let values = (0..total).map(|k| axis.values[k / repeats % axis.values.len()]).collect();
            repeats *= axis.values.len();
            result.axes.push(Trace { values, ..Trace::new(name, unit) });
            result.swept.push(element.map_or("temp".into(), |element| element.name.clone()));
        }
        result
    }

    pub fn dc_sweep(&self, response: &Response, axes: &[Sweep]) -> Result<Waveforms> {
        let Circuit { nodes, elements, .. } = self.circuit;
        let mut result = self.empty_sweep(axes);
        result.traces.extend(nodes[1..].iter().map(|node| Trace::new(format!("v({node})"), "V")));
        result.traces.extend(self.sources().map(|k| Trace::new(format!("i({})", elements[k].name), "A")));
        self.visit(&self.couplings(response), axes, |point| {
            let values =
                point.potentials[1..nodes.len()].iter().copied().chain(self.sources().map(|k| point.current(k)));
            result.traces.iter_mut().zip(values).for_each(|(trace, value)| trace.values.push(value));
        })?;
        Ok(result)
    }

    /// The elements whose current is reported.
    fn sources(&self) -> impl Iterator<Item = usize> {
        let reported = |kind| matches!(kind, Kind::VoltageSource | Kind::Inductor | Kind::Vcvs(_) | Kind::Ccvs(_));
        (0..self.circuit.elements.len()).filter(move |&k| reported(self.circuit.elements[k].kind))
    }

    /// Solves at each point of a sweep, factoring anew only when a resistance changes.
    pub(super) fn visit(&self, field: &Couplings, axes: &[Sweep], mut visitor: impl FnMut(&Point)) -> Result<()> {
        let resistor = |axis: &&Sweep| axis.element.is_some_and(|k| self.circuit.elements[k].kind == Kind::Resistor);
        let total: usize = axes.iter().map(|axis| axis.values.len()).product();
        let run: usize = axes.iter().take_while(|axis| !resistor(axis)).map(|axis| axis.values.len()).product();
        let mut values: Vec<f64> = self.circuit.elements.iter().map(|element| element.value).collect();
        let mut circuit = Cow::Borrowed(self.circuit);
        for start in (0..total).step_by(run.max(1)) {
            set_point(&mut values, axes, start);
            for (axis, element) in axes.iter().filter_map(|axis| Some((axis, axis.element?))) {
                // A current source needs a way back if it is anywhere other than zero.
                let nonzero = axis.values.iter().copied().find(|&value| value != 0.0).unwrap_or(0.0);
                circuit.to_mut().elements[element].value = if resistor(&axis) { values[element] } else { nonzero };
            }
            let equations = Equations::new(self.scene, &circuit, field)?;
            let factors = equations.factor()?;
            for index in start..start + run {
                set_point(&mut values, axes, index);
                visitor(&Point::new(&equations, &equations.solve(&factors, &values)?, field));
            }
        }
        Ok(())
    }

    pub(super) fn state(&self, point: &Point, field: &Couplings, response: &Response) -> OperatingPoint {
        let Circuit { nodes, elements, .. } = self.circuit;
        let mut terminals = vec![None; nodes.len()];
        let contacts: Vec<f64> = field.nodes.iter().map(|&node| point.potentials[node]).collect();
        let (mut conductors, mut firsts) =
            (self.conductors(&contacts, response), vec![None; self.scene.conductors.len()]);
        let currents = self.contact_currents(point, field, response);
        for ((contact, current), &own) in self.surface.contacts.iter().zip(currents).zip(&field.nodes) {
            // Drops against one of the conductor's own contacts keep their digits, as potentials would not.
            let drop = point.equations.voltage(point.unknowns, [own, *firsts[contact.conductor].get_or_insert(own)]);
            conductors[contact.conductor].power += drop * point.significant(current);
            if let Some(node) = contact.node {
                *terminals[node].get_or_insert(0.0) += current;
            }
        }
        let terminal = |(name, current): (&String, Option<f64>)| Some((name.clone(), point.significant(current?)));
        OperatingPoint {
            voltages: nodes.iter().cloned().zip(point.potentials.iter().copied()).skip(1).collect(),
            currents: self.sources().map(|k| (elements[k].name.clone(), point.current(k))).collect(),
            terminals: nodes.iter().zip(terminals).filter_map(terminal).collect(),
            conductors,
            saved: Vec::new(),
            probes: Vec::new(),
            contacts,
        }
    }

    /// Jᵢ = Σⱼ −Gᵢⱼ·(φᵢ − φⱼ) + leakageᵢ·φᵢ + drawnᵢ, which has G φ without the cancellation.
    fn contact_currents(&self, point: &Point, field: &Couplings, response: &Response) -> Vec<f64> {
        let mut currents = response.leakage.clone();
        for (i, current) in currents.iter_mut().enumerate() {
            *current = *current * point.potentials[field.nodes[i]] + response.drawn[i];
            for (&entry, &other) in response.conductance.col(i).iter().zip(&field.nodes).filter(|(g, _)| **g != 0.0) {
                *current -= entry * point.equations.voltage(point.unknowns, [field.nodes[i], other]);
            }
        }
        currents
    }

    /// By the maximum principle, a conductor's potential lies between those of its contacts.
    fn conductors(&self, potentials: &[f64], response: &Response) -> Vec<ConductorState> {
        let blank =
            ConductorState { potential_min: f64::INFINITY, potential_max: f64::NEG_INFINITY, ..Default::default() };
        let leaks = self.surface.leaks();
        let mut states = vec![blank; self.scene.conductors.len()];
        let mut terms = vec![0.0; states.len()];
        for (i, contact) in self.surface.contacts.iter().enumerate() {
            let state = &mut states[contact.conductor];
            let held: f64 = response.capacitance.col(i).iter().zip(potentials).map(|(c, v)| c * v).sum();
            state.charge += held + response.induced[i];
            terms[contact.conductor] +=
                (response.capacitance[(i, i)] * potentials[i]).abs() + response.induced[i].abs();
            state.potential_min = state.potential_min.min(potentials[i]);
            state.potential_max = state.potential_max.max(potentials[i]);
        }
        let cancelled = states.iter_mut().zip(terms).filter(|(state, terms)| state.charge.abs() < CANCELLED * terms);
        cancelled.for_each(|(state, _)| state.charge = 0.0);
        for ((state, conductor), weights) in states.iter_mut().zip(&self.scene.conductors).zip(&response.mean_potential)
        {
            state.name.clone_from(&conductor.name);
            state.potential =
                weights.iter().map(|&(contact, weight)| weight * potentials.get(contact).unwrap_or(&1.0)).sum();
            if leaks {
                // Leakage draws a resistive surface outside its contacts' range, at least as far as its mean.
                state.potential_min = state.potential_min.min(state.potential);
                state.potential_max = state.potential_max.max(state.potential);
            } else {
                state.potential = state.potential.max(state.potential_min).min(state.potential_max);
            }
        }
        states
    }
}

impl<'a> Point<'a> {
    fn new(equations: &'a Equations, unknowns: &'a Unknowns, field: &Couplings) -> Self {
        let mut potentials: Vec<f64> =
            (0..field.node_count).map(|n| equations.voltage(unknowns, [n, GROUND])).collect();
        let least_voltage = ROUNDING * largest(potentials.iter().copied());
        potentials.iter_mut().filter(|volts| volts.abs() <= least_voltage).for_each(|volts| *volts = 0.0);
        let resistors = equations.rows.graph.circuit.elements.iter().filter(|e| e.kind == Kind::Resistor);
        let conductances = resistors.map(|e| e.value.recip()).chain(field.conductances.iter().map(|pair| pair.value));
        let least_current = least_voltage * largest(conductances.filter(|siemens| siemens.is_finite()));
        let least_current = least_current.max(CANCELLED * largest(field.drawn.iter().map(|drawn| drawn.1)));
        Self { equations, unknowns, potentials, least_current }
    }

    fn current(&self, element: usize) -> f64 {
        self.significant(self.equations.current(self.unknowns, element))
    }

    fn significant(&self, current: f64) -> f64 {
        if current.abs() <= self.least_current { 0.0 } else { current }
    }
}

/// Gives the swept elements their values at one point. The first axis varies fastest.
fn set_point(values: &mut [f64], axes: &[Sweep], mut index: usize) {
    for axis in axes {
        axis.element.into_iter().for_each(|k| values[k] = axis.factor * axis.values[index % axis.values.len()]);
        index /= axis.values.len();
    }
}

/// The sweep over the ends of each axis alone.
pub(super) fn corners(axes: &[Sweep]) -> Vec<Sweep> {
    let ends = |axis: &Sweep| axis.values.first().into_iter().chain(axis.values.last()).copied().collect();
    axes.iter().map(|axis| Sweep { values: ends(axis), ..*axis }).collect()
}

pub(super) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |largest, value| largest.max(value.abs()))
}
