//! What an operating point takes from the field itself: forces, probes, and the power in a conductor that leaks.

use super::{Deck, Options};
use crate::diagnostic::{Diagnostic, Result};
use crate::field::Progress;
use crate::geometry::Surface;
use crate::netlist::{Analysis, AnalysisKind, Probe};
use crate::postprocess::Fields;
use crate::system::convergence::finite_length;
use crate::system::{Accuracy, Readings, Run};

pub fn has_operating_point(analyses: &[Analysis]) -> bool {
    analyses.iter().any(|analysis| analysis.kind == AnalysisKind::Op)
}

/// Refuses probes and `.force` cards that would give nothing.
pub fn check(deck: &Deck, surface: &Surface, analyses: &[Analysis]) -> Result<()> {
    let probe = deck.netlist.probes.first().map(|probe| (format!("the probe `{}`", probe.name), &probe.place));
    let force = || deck.netlist.forces.first().map(|(_, place)| ("`.force`".into(), place));
    let Some((subject, place)) = probe.or_else(force) else { return Ok(()) };
    let fault = |why: &str| Diagnostic::new(format!("{subject} {why}")).at(place);
    if surface.contacts.is_empty() {
        Err(fault("has no field to read: a field is solved only round conductors").into())
    } else if !has_operating_point(analyses) {
        Err(fault("reads the operating point, which this deck does not ask for").hint("add `.op`").into())
    } else {
        Ok(())
    }
}

pub fn complete(run: &mut Run, deck: &Deck, options: &Options) -> Result<()> {
    let Accuracy { panels, unknowns, error_estimate: estimate, .. } = run.accuracy();
    let Some((point, fields)) = run.operating_point.as_mut().zip(run.field.fields()) else { return Ok(()) };
    let (pass, error_estimate) = (run.field.history().len(), Some(estimate));
    // The interrupt that ended the solve must not also take away its best result.
    let is_unfinished = run.field.is_interrupted();
    let watch = |stage| {
        move || {
            is_unfinished
                || options.proceed(&Progress { stage, pass, panels, unknowns, error_estimate, ..Progress::default() })
        }
    };
    let (state, count) = (Fields::new(fields, &point.contacts, true), point.conductors.len());
    for (conductor, force) in point.conductors.iter_mut().zip(state.forces(count, estimate, &watch("forces"))?) {
        (conductor.force, conductor.force_error) = (force.value.0, force.error.0);
        conductor.gross_force = finite_length(&force.gross.0);
    }
    for (conductor, watts) in point.conductors.iter_mut().zip(state.powers(count).into_iter().flatten()) {
        conductor.power = watts;
    }
    let probes = &deck.netlist.probes;
    if !probes.is_empty() {
        let points: Vec<_> = probes.iter().flat_map(|probe| probe.points.iter().copied()).collect();
        let mut all = state.probe(&points, estimate, &watch("probes"))?.into_iter();
        let readings = |probe: &Probe| {
            let own: Vec<_> = all.by_ref().take(probe.points.len()).collect();
            Readings {
                name: probe.name.clone(),
                shape: probe.shape,
                points: probe.points.iter().map(|point| point.0).collect(),
                potential: own.iter().map(|at| at.potential).collect(),
                field: own.iter().map(|at| at.field.0).collect(),
                potential_error: own.iter().map(|at| at.potential_error).collect(),
                field_error: own.iter().map(|at| at.field_error).collect(),
                is_on_surface: own.iter().map(|at| at.is_on_surface).collect(),
            }
        };
        point.probes = probes.iter().map(readings).collect();
    }
    Ok(())
}
