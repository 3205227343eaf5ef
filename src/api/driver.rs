//! The way from a deck to a result: validate, say what must be accurate, solve the field, then use it.

use std::sync::Arc;

use super::engine::{Engine, Problem};
use super::ladder::Ladder;
use super::{Deck, Options, sampling};
use crate::circuit::Sweep;
use crate::diagnostic::{Place, Result};
use crate::field::{Response, Solver};
use crate::geometry::Surface;
use crate::model::{Extraction, Pins};
use crate::netlist::{Analysis, AnalysisKind};
use crate::simulator::{self, Simulation, band};
use crate::system::{Coupled, Run, Solved, measure};

/// What is to be done with the field of one deck.
pub trait Driver: Sized + Sync {
    type Output: Send;

    fn engine(deck: &Deck, options: &Options) -> Engine {
        Engine::choose(&deck.netlist.scene, options)
    }

    /// Refuses what can be refused before any field is solved.
    fn new(deck: &Deck, surface: &Surface) -> Result<Self>;

    /// The frequency up to which the field's model must hold.
    fn bandwidth(&self, options: &Options) -> Option<f64> {
        options.bandwidth
    }

    /// Whether the result needs the fields themselves, beside their response.
    fn samples_fields(&self) -> bool {
        false
    }

    /// How far the results move between two responses of the field, relative to their size.
    fn change(&self, deck: &Deck, surface: &Surface, responses: [&Response; 2]) -> f64;

    fn finish(&self, deck: &Deck, field: &Arc<Solved>, options: &Options) -> Result<Self::Output>;

    /// Improves whatever in the result the goal cannot judge, with finer fields.
    fn refine(&self, _: &Deck, _: &mut Self::Output, _: Ladder, _: &Options) -> Result<()> {
        Ok(())
    }

    /// A bandwidth to start again with, if the result shows that the last was too narrow.
    fn wider_bandwidth(_deck: &Deck, _output: &Self::Output, _bandwidth: f64) -> Option<f64> {
        None
    }
}

pub fn carry_out<D: Driver>(deck: &Deck, options: &Options) -> Result<D::Output> {
    deck.refuse_sweep()?;
    options.install(|| Batch::<D>::solve(std::slice::from_ref(deck), options)?.result(0))
}

/// Decks that have one scene, with a field that was solved once, well enough for them all.
pub struct Batch<'a, D> {
    decks: &'a [Deck],
    options: Options,
    drivers: Vec<D>,
    bandwidth: Option<f64>,
    field: Arc<Solved>,
    /// The rungs of the [`Ladder`] so far.
    finer: Vec<Arc<Solved>>,
}

impl<'a, D: Driver> Batch<'a, D> {
    pub fn solve(decks: &'a [Deck], options: &Options) -> Result<Self> {
        Self::solve_with(decks, options, D::bandwidth)
    }

    fn solve_with(decks: &'a [Deck], options: &Options, bandwidth: fn(&D, &Options) -> Option<f64>) -> Result<Self> {
        let scene = &decks[0].netlist.scene;
        let engine = D::engine(&decks[0], options);
        let surface = engine.surface(scene, options)?;
        let drivers = decks.iter().map(|deck| D::new(deck, &surface)).collect::<Result<Vec<D>>>()?;
        let goal = |a: &Response, b: &Response| {
            drivers.iter().zip(decks).map(|(driver, deck)| driver.change(deck, &surface, [a, b])).fold(0.0, f64::max)
        };
        let bandwidth = drivers.iter().filter_map(|driver| bandwidth(driver, options)).reduce(f64::max);
        let mut options = options.clone();
        options.fields |= drivers.iter().any(D::samples_fields);
        if engine == Engine::RandomWalks && !scene.conductors.is_empty() && drivers.iter().any(D::samples_fields) {
            let fault = decks[0].fault("random walks give no fields, and so no forces for an operating point");
            return Err(fault.hint("leave out `--solver walk`, or ask for `.dc`, `.ac` or `.tran` alone").into());
        }
        let field =
            Arc::new(engine.solve(Problem { scene, surface: surface.clone(), goal: &goal, bandwidth }, &options)?);
        Ok(Self { decks, options, drivers, bandwidth, field, finer: Vec::new() })
    }

    /// The result for one of the decks. The field is solved again if that result asks for more bandwidth.
    pub fn result(&mut self, index: usize) -> Result<D::Output> {
        let deck = &self.decks[index];
        loop {
            let mut output = self.drivers[index].finish(deck, &self.field, &self.options)?;
            match self.bandwidth.and_then(|hertz| D::wider_bandwidth(deck, &output, hertz)) {
                Some(hertz) => *self = Self::solve(self.decks, &self.options.clone().bandwidth(hertz))?,
                None => {
                    let solve = &|options: &Options| Ok(Self::solve_with(self.decks, options, |_, _| None)?.field);
                    self.drivers[index].refine(
                        deck,
                        &mut output,
                        Ladder { rungs: &mut self.finer, solve },
                        &self.options,
                    )?;
                    return Ok(output);
                }
            }
        }
    }
}

/// The driver of `extract`.
pub struct Matrices(Pins);

impl Driver for Matrices {
    type Output = Extraction;

    fn new(deck: &Deck, surface: &Surface) -> Result<Self> {
        let pins = Pins::new(&deck.netlist.scene, surface, &deck.netlist.circuit.charges)?;
        if pins.nodes.is_empty() {
            let cause =
                if pins.roles.is_empty() { "there is no conductor" } else { "every conductor floats or is on node 0" };
            return Err(deck.fault(format!("there are no pins to extract: {cause}")).into());
        }
        Ok(Self(pins))
    }

    fn change(&self, _: &Deck, _: &Surface, [a, b]: [&Response; 2]) -> f64 {
        self.0.change(a, b)
    }

    fn finish(&self, deck: &Deck, field: &Arc<Solved>, options: &Options) -> Result<Extraction> {
        Extraction::new(&deck.source, &deck.netlist, self.0.clone(), field.clone(), options.bandwidth)
    }
}

/// The driver of `run`.
pub struct Analyses {
    /// Every node of the conductors, floating or not.
    pins: Pins,
    analyses: Vec<Analysis>,
}

impl Driver for Analyses {
    type Output = Run;

    fn engine(_: &Deck, options: &Options) -> Engine {
        if options.solver == Solver::Walk { Engine::RandomWalks } else { Engine::BoundaryElements }
    }

    fn new(deck: &Deck, surface: &Surface) -> Result<Self> {
        if deck.netlist.section.is_some() {
            return Err(deck.fault("a 2D file has nothing to run").hint("use `ohmcap extract`").into());
        }
        if surface.contacts.is_empty() && deck.netlist.circuit.nodes.len() == 1 {
            return Err(deck.fault("there is no conductor and no circuit").into());
        }
        let mut analyses = deck.netlist.analyses.clone();
        if analyses.is_empty() {
            analyses.push(Analysis { kind: AnalysisKind::Op, text: ".op".into(), place: Place::file(&*deck.source) });
        }
        for analysis in &analyses {
            match native(deck, analysis) {
                Some(axes) => coupled(deck, surface).check(axes)?,
                None => Simulation::new(&deck.netlist, surface).check(analysis)?,
            }
        }
        sampling::check(deck, surface, &analyses)?;
        Ok(Self { pins: Pins::new(&deck.netlist.scene, surface, &[])?, analyses })
    }

    fn samples_fields(&self) -> bool {
        sampling::has_operating_point(&self.analyses)
    }

    fn bandwidth(&self, options: &Options) -> Option<f64> {
        let bandwidth = self.analyses.iter().filter_map(|analysis| band::first(&analysis.kind)).reduce(f64::max)?;
        Some(options.bandwidth.map_or(bandwidth, |least| least.max(bandwidth)))
    }

    fn change(&self, deck: &Deck, surface: &Surface, [a, b]: [&Response; 2]) -> f64 {
        let change = |analysis| match native(deck, analysis) {
            Some(axes) => coupled(deck, surface).change(axes, a, b),
            None => Simulation::new(&deck.netlist, surface).change(a, b),
        };
        self.analyses.iter().map(change).fold(self.pins.change(a, b), f64::max)
    }

    fn finish(&self, deck: &Deck, field: &Arc<Solved>, options: &Options) -> Result<Run> {
        let mut run = self.analyse(deck, field, options)?;
        if !field.is_interrupted() {
            measure::complete(&mut run, &deck.netlist);
        }
        if let Some((accuracy, warnings)) = &deck.extracted {
            run.accuracy = run.accuracy.worse(*accuracy);
            run.warnings.splice(..0, warnings.iter().cloned());
        }
        Ok(run)
    }

    fn refine(&self, deck: &Deck, run: &mut Run, ladder: Ladder, options: &Options) -> Result<()> {
        let analyses = self.analyses.iter().filter(|analysis| analysis.kind == AnalysisKind::Op).cloned().collect();
        let at_dc = Self { pins: self.pins.clone(), analyses };
        ladder.climb(run, deck, options, |field| at_dc.analyse(deck, field, options))
    }

    fn wider_bandwidth(deck: &Deck, run: &Run, bandwidth: f64) -> Option<f64> {
        band::wider(&deck.netlist.analyses, run, bandwidth)
    }
}

impl Analyses {
    fn analyse(&self, deck: &Deck, field: &Arc<Solved>, options: &Options) -> Result<Run> {
        let (system, response) = (coupled(deck, &field.surface), field.response());
        let title = deck.netlist.title.clone();
        let mut run = Run {
            title,
            field: field.clone(),
            operating_point: None,
            waveforms: Vec::new(),
            accuracy: field.accuracy,
            stopped: field.stopped(),
            measures: Vec::new(),
            shown: deck.netlist.shown.clone(),
            warnings: field.surface.notes.clone(),
        };
        for analysis in &self.analyses {
            match native(deck, analysis) {
                Some([]) => run.operating_point = Some(system.operating_point(response)?),
                Some(axes) => run.waveforms.push(system.dc_sweep(response, axes)?),
                None if field.is_interrupted() => {}
                None => {
                    let terms = simulator::Terms {
                        tolerance: options.tolerance,
                        bandwidth: self.bandwidth(options).unwrap_or(0.0),
                        max_memory: options.memory(),
                        compiled: &options.compiled,
                        monitor: &|progress| options.proceed(progress),
                    };
                    Simulation::new(&deck.netlist, &field.surface).carry_out(analysis, &terms, &mut run)?;
                }
            }
        }
        sampling::complete(&mut run, deck, options)?;
        Ok(run)
    }
}

/// The axes of an analysis that needs no simulator. The operating point has none.
fn native<'a>(deck: &Deck, analysis: &'a Analysis) -> Option<&'a [Sweep]> {
    match &analysis.kind {
        _ if deck.netlist.needs_simulator.is_some() => None,
        AnalysisKind::Op => Some(&[]),
        AnalysisKind::Dc(axes) => Some(axes),
        _ => None,
    }
}

pub fn coupled<'a>(deck: &'a Deck, surface: &'a Surface) -> Coupled<'a> {
    Coupled { scene: &deck.netlist.scene, surface, circuit: &deck.netlist.circuit }
}
