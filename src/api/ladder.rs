//! Solving a scene to tighter and tighter tolerances, until the forces and probes that a deck asks for have converged.

use std::sync::Arc;

use super::{Deck, Options};
use crate::diagnostic::{ErrorKind, Result};
use crate::field::Stop;
use crate::system::{Accuracy, Reason, Run, Shortfall, Solved};

/// Each rung asks for this share of the error that the last one has. That about halves the error of a field near a surface.
/// It asks for no less than the share's square of the last tolerance, since the cost of the integrals follows that.
const STEP: f64 = 0.25;
const MOST_RUNGS: usize = 5;

/// The first mesh is compared with no other if its own estimates are within this share of the tolerance.
const UNCOMPARED: f64 = 0.6;

/// Climbing ends if the rungs that are left could not do, though each cut the error to this share.
const BEST_RATE: f64 = 0.2;

/// The finer fields of one scene, each solved when first wanted. Every deck of a sweep climbs the same rungs.
pub struct Ladder<'a> {
    pub rungs: &'a mut Vec<Arc<Solved>>,
    pub solve: &'a dyn Fn(&Options) -> Result<Arc<Solved>>,
}

impl Ladder<'_> {
    /// Gives `run` the operating point of the first rung that is good enough, or else of the best, with the reason.
    /// `operate` finds a field's operating point.
    pub fn climb(
        self,
        run: &mut Run,
        deck: &Deck,
        options: &Options,
        operate: impl Fn(&Arc<Solved>) -> Result<Run>,
    ) -> Result<()> {
        let (tolerance, size) = (options.tolerance, run.field.surface.scale);
        let judge = |run: &Run| run.operating_point()?.worst_sampled(deck.netlist.forces.iter().map(|own| own.0), size);
        let (Some(mut worst), Some(mut coarse)) = (judge(run), run.operating_point.clone()) else { return Ok(()) };
        let mut stopped = run.field.stopped();
        for rung in 0..MOST_RUNGS {
            let is_hopeless = rung > 0 && worst.0 * BEST_RATE.powi((MOST_RUNGS - rung) as i32) > tolerance;
            if worst.0 <= tolerance * if rung == 0 { UNCOMPARED } else { 1.0 }
                || is_hopeless
                || !run.field.accuracy.converged
            {
                break;
            }
            let last = run.field.accuracy;
            // The other ranks know only the first tolerance.
            let tighter = Options { link: None, bandwidth: None, ..options.clone() }
                .tolerance(STEP * last.error_estimate.clamp(STEP * last.tolerance, last.tolerance));
            let field = self.rungs.get(rung).cloned().map_or_else(|| (self.solve)(&tighter), Ok);
            let finer = match field.and_then(|field| operate(&field)) {
                Err(error) if error.kind() != ErrorKind::Cancelled || options.keeps_interrupted => {
                    stopped = Some(Stop::from(error).into());
                    break;
                }
                finer => finer?,
            };
            self.rungs.extend((rung == self.rungs.len()).then(|| finer.field.clone()));
            stopped = finer.field.stopped();
            // A solve that was cut short may have come no further than the last.
            let is_finer = finer.field.accuracy.error_estimate < 2.0 * tighter.tolerance;
            let Some(fine) = finer.operating_point.filter(|_| is_finer && !finer.field.is_interrupted()) else { break };
            // A mesh that has not changed shows nothing of its error by agreeing with itself.
            let has_changed = finer.field.accuracy.unknowns > last.unknowns;
            run.operating_point = Some(if has_changed { fine.compared_with(&coarse) } else { fine.clone() });
            run.field = finer.field;
            (worst, coarse) = (judge(run).unwrap_or(worst), fine);
        }
        let (Accuracy { panels, unknowns, .. }, (error_estimate, subject)) = (run.field.accuracy, worst);
        let converged = error_estimate <= tolerance;
        run.accuracy = run.accuracy.worse(Accuracy { tolerance, error_estimate, converged, panels, unknowns });
        if !converged {
            let message = "it converges too slowly, as happens at or near a sharp edge".into();
            let Shortfall { reason, message } = stopped.unwrap_or(Shortfall { reason: Reason::Singularity, message });
            run.stopped = Some(Shortfall { reason, message: format!("{subject} is the least accurate: {message}") });
        }
        Ok(())
    }
}
