//! Analyses that ngspice carries out, with the conductors' model in place.
//!
//! Each analysis gets a netlist and a child process of its own, so none inherits another's state.

pub mod band;
mod blame;
mod child;
mod extras;
mod guard;
mod harvest;
mod islands;
mod library;
mod netlist;
mod paths;
mod session;
mod wire;

use std::path::PathBuf;

use crate::circuit::Circuit;
use crate::diagnostic::{Diagnostic, Result};
use crate::field::{Monitor, Progress, Response};
use crate::geometry::Surface;
use crate::netlist::{Analysis, AnalysisKind, Deck};
use crate::system::{Accuracy, Coupled, Run, Validity};
use harvest::Harvest;

/// A deck and its conductors, ready for the simulator.
pub struct Simulation<'a> {
    deck: &'a Deck,
    surface: &'a Surface,
    /// The circuit with resistors in place of its devices.
    stand_in: Circuit,
}

/// What is asked of one run.
pub struct Terms<'a> {
    pub tolerance: f64,
    /// The frequency in hertz up to which the field's poles hold; zero if it has none.
    pub bandwidth: f64,
    /// The most bytes that the results may take.
    pub max_memory: usize,
    /// Files of compiled models, which only the caller can name.
    pub compiled: &'a [PathBuf],
    pub monitor: Monitor<'a>,
}

impl<'a> Simulation<'a> {
    pub fn new(deck: &'a Deck, surface: &'a Surface) -> Self {
        Self { deck, surface, stand_in: paths::stand_in(deck) }
    }

    /// Refuses what can be refused before any field is solved.
    pub fn check(&self, analysis: &Analysis) -> Result<()> {
        guard::screen(&self.deck.simulator_cards)?;
        match &analysis.kind {
            AnalysisKind::Other => {
                let fault =
                    Diagnostic::new("`run` carries out .op, .dc, .ac, .tran, .noise and .tf only").at(&analysis.place);
                Err(fault.hint("export a subcircuit with `extract --bandwidth`, and use that in ngspice").into())
            }
            // Given initial conditions, a circuit need have no operating point of its own.
            AnalysisKind::Tran { uic, .. } if *uic || !islands::initial_values(self.deck).is_empty() => Ok(()),
            AnalysisKind::Dc(axes) => self.linearised().check(axes),
            _ => self.linearised().check(&[]),
        }?;
        session::probe()
    }

    /// How far the charges and floating potentials move between two responses of the field.
    pub fn change(&self, response: &Response, reference: &Response) -> f64 {
        self.linearised().change(&[], response, reference)
    }

    /// Adds the results and the warnings of one analysis to `run`.
    pub fn carry_out(&self, analysis: &Analysis, terms: &Terms, run: &mut Run) -> Result<()> {
        guard::require_compiled_models(self.deck, terms.compiled)?;
        let response = run.field.response();
        let netlist = self.netlist(response, analysis, terms)?;
        let Accuracy { panels, unknowns, error_estimate, .. } = run.accuracy();
        let pass = run.field.history().len().max(1);
        let progress = Progress {
            stage: "simulating",
            pass,
            panels,
            unknowns,
            error_estimate: Some(error_estimate),
            ..Progress::default()
        };
        let saved = netlist.quantities.iter().map(|quantity| &*quantity.vector).collect();
        let job = session::Job { netlist: &netlist.lines, compiled: terms.compiled, saved };
        let transcript = session::simulate(&job, terms.max_memory, &|| (terms.monitor)(&progress))?;
        let complaints = blame::verdict(&transcript, &netlist, self.deck, &analysis.place)?;
        let harvest = Harvest { simulation: self, plot: &transcript.plots[0], netlist: &netlist, analysis };
        match analysis.kind {
            AnalysisKind::Op => run.operating_point = Some(harvest.operating_point(response)?),
            _ => run.waveforms.push(harvest.waveforms(transcript.plots.get(1))?),
        }
        let absent = extras::absent(&netlist.quantities, &transcript.plots[0]);
        let too_fast = run.waveforms.last().filter(|_| band::first(&analysis.kind).is_some()).and_then(|result| {
            let (nodes, step) = (self.deck.circuit.nodes.len(), band::longest_step(&analysis.kind));
            Validity::new(&self.deck.scene, &run.field).of_analysis(result, nodes, step, &analysis.place)
        });
        for warning in netlist.warnings.iter().cloned().chain(complaints).chain(absent).chain(too_fast) {
            if !run.warnings.contains(&warning) {
                run.warnings.push(warning);
            }
        }
        Ok(())
    }

    fn coupled(&self) -> Coupled<'_> {
        Coupled { scene: &self.deck.scene, surface: self.surface, circuit: &self.deck.circuit }
    }

    fn linearised(&self) -> Coupled<'_> {
        Coupled { circuit: &self.stand_in, ..self.coupled() }
    }
}
