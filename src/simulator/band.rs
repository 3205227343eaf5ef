//! The bandwidth that the conductors' model needs for an analysis.
//!
//! In a transient that depends on the fastest edge, which devices may make and only the simulation can tell. So the
//! first bandwidth is a guess, and each result is checked against it.

use crate::geometry::Surface;
use crate::netlist::{Analysis, AnalysisKind};
use crate::system::{Run, Waveforms};

/// The first guess covers edges this many times shorter than the whole run, unless the time step is longer still.
const EDGES_PER_RUN: f64 = 100.0;
/// An edge this many times shorter than the time step is taken for an ideal step, whose shape is of no interest.
const EDGES_PER_STEP: f64 = 100.0;
/// ngspice takes at least this many steps.
const LEAST_POINTS: f64 = 50.0;
/// A second try asks for this much more than the first showed to be needed, so that it is the last.
const MARGIN: f64 = 2.0;
/// What is needed is itself generous, so a bandwidth this many times short of it will do.
const SLACK: f64 = 1.5;

/// The bandwidth to try first, in hertz; `None` at DC.
pub fn first(analysis: &AnalysisKind) -> Option<f64> {
    match *analysis.sweep() {
        AnalysisKind::Ac { stop, .. } => Some(stop).filter(|&hertz| hertz > 0.0),
        AnalysisKind::Tran { step, stop, start, max_step, .. } => {
            Some(max_step.map_or(step, |most| most.min(step)).recip().min(EDGES_PER_RUN / (stop - start)))
        }
        _ => None,
    }
}

/// The bandwidth for another try, if a transient has edges too fast for the last.
pub fn wider(analyses: &[Analysis], run: &Run, bandwidth: f64) -> Option<f64> {
    let surface = &run.field.surface;
    let mut materials = surface.regions.iter().map(|region| &region.material).chain(&surface.stack.materials);
    // Perfect conductors in lossless dielectrics have no poles.
    materials.find(|material| material.sigma > 0.0)?;
    let cards = analyses.iter().filter(|analysis| matches!(analysis.kind, AnalysisKind::Tran { .. }));
    let results = run.waveforms().iter().filter(|result| result.analysis == "tran");
    let most = cards.zip(results).filter_map(|(card, result)| needed(&card.kind, result, surface)).reduce(f64::max)?;
    (most > bandwidth * SLACK).then_some(MARGIN * most)
}

/// The bandwidth that a transient turned out to need: about three times the usual 0.35 / rise time.
fn needed(analysis: &AnalysisKind, result: &Waveforms, surface: &Surface) -> Option<f64> {
    let AnalysisKind::Tran { uic, .. } = *analysis else { return None };
    // Under `uic` the sources jump to their values at the first point.
    let points: Vec<usize> = (usize::from(uic)..result.axes[0].values.len()).collect();
    Some(result.steepness(surface, &points)?.min(EDGES_PER_STEP / longest_step(analysis)?))
}

/// The longest time step that ngspice takes in a transient.
pub fn longest_step(analysis: &AnalysisKind) -> Option<f64> {
    let AnalysisKind::Tran { step, stop, start, max_step, .. } = *analysis else { return None };
    Some(max_step.map_or(step, |most| most.min(step)).min((stop - start) / LEAST_POINTS))
}
