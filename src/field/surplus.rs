//! Hierarchical surpluses: what the two highest degrees of a basis contribute to a solution.
//!
//! Solving again without the highest degree changes entry (i, j) of the result by exactly Σ tᵢ·rⱼ, where t is the
//! solution's part of that degree and r the coarser solution's residual. The sum runs over unknowns, so it also says
//! where the change comes from.

use faer::Mat;
use rayon::prelude::*;

use crate::diagnostic::Result;
use crate::formulation::form::{Evaluated, Flux, Form};
use crate::mesh::Unknown;
use crate::operator::Hierarchy;
use crate::operator::algebra::{gather, scatter};

/// Which basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Charge,
    Flux,
    Potential,
}

pub struct Surplus {
    pub source: Source,
    /// The highest degree, then the next.
    pub levels: Vec<Level>,
}

/// A row for each unknown of one depth, and a column for each solution.
pub struct Level {
    pub unknowns: Vec<Unknown>,
    pub parts: Mat<f64>,
    pub residuals: Mat<f64>,
}

/// What the highest degrees of the charge, the fluxes and the potential each add to a form.
pub fn surpluses(form: &Form, state: &Evaluated, fluxes: &[Flux]) -> Result<Vec<Surplus>> {
    let of_region = |flux: &Flux| {
        let region = &form.inside.regions[flux.region];
        Surplus::new(Source::Flux, region.single_layer(), &region.fluxes, &flux.values, flux.coefficient.abs())
    };
    let mut all = fluxes.par_iter().map(of_region).collect::<Result<Vec<_>>>()?;
    if let Some(charges) = &state.charges {
        let outside = form.outside;
        all.push(Surplus::new(Source::Charge, &*outside.single_layer, &outside.unknowns, charges, form.background)?);
    }
    if form.sets_any() {
        let unknowns = form.inside.bases.space.dofs.iter().map(|dof| dof.unknown).zip(&form.free);
        let unknowns: Vec<_> =
            unknowns.map(|(own, &free)| if free { own } else { Unknown { depth: 2, ..own } }).collect();
        all.push(Surplus::new(Source::Potential, form, &unknowns, &state.potentials, 1.0)?);
    }
    Ok(all)
}

impl Surplus {
    /// `scale` is the factor with which the operator enters the result.
    fn new(
        source: Source,
        operator: &dyn Hierarchy,
        unknowns: &[Unknown],
        solutions: &Mat<f64>,
        scale: f64,
    ) -> Result<Self> {
        let mut levels = Vec::new();
        let mut finer: Option<Mat<f64>> = None;
        for depth in 0..2 {
            let rows: Vec<usize> = (0..unknowns.len()).filter(|&k| unknowns[k].depth == depth).collect();
            let mut parts = gather(solutions.as_ref(), &rows);
            if let Some(surplus) = finer.take() {
                parts -= gather(surplus.as_ref(), &rows);
            }
            let mut top = Mat::zeros(solutions.nrows(), solutions.ncols());
            scatter(top.as_mut(), &rows, 1.0, parts.as_ref());
            let [surplus, residuals] = operator.surplus(depth, top.as_ref())?;
            let residuals = gather(residuals.as_ref(), &rows) * scale;
            levels.push(Level { unknowns: rows.iter().map(|&k| unknowns[k]).collect(), parts, residuals });
            finer = Some(surplus);
        }
        Ok(Self { source, levels })
    }
}
