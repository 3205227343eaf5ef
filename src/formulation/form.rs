//! The two quadratic forms on surface potentials: the power that conduction dissipates, and the field's energy.
//!
//! Each is β·φᵀMᵀL⁻¹Mφ + Σ cᵣ·φᵀSᵣφ. The first term fills all space with the background, and each region adds its
//! difference from that. At a least, the flux conditions (12) and (26) hold weakly, and so does the charge's (24).
//! The potentials that the contacts leave free are those that make the form least.

use std::sync::OnceLock;

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::Forms;
use super::impressed::Forcing;
use super::inside::Inside;
use super::outside::Outside;
use super::problem::{Body, Problem};
use super::region::Coefficients;
use crate::diagnostic::Result;
use crate::operator::algebra::{column_dots, scatter, symmetric_product};
use crate::operator::{Frontal, Hierarchy, Watch, conjugate_gradients, proceed};

/// The residual's reduction in one round of minimising.
const REDUCTION: f64 = 1e-3;

/// The same in the error estimate, which needs only two digits of energy.
const ROUGH_REDUCTION: f64 = 0.03;

/// Late in an iteration, the solves nested in it may err this many times more than at its start. That is some 1 %.
const MOST_SLACK: f64 = 100.0;

/// Rounds start afresh from the true residual. Each gains six digits of energy, and conductivities span eleven.
const MOST_ROUNDS: usize = 8;

pub struct Form<'a> {
    pub outside: &'a Outside<'a>,
    pub inside: &'a Inside,
    /// β
    pub background: f64,
    /// What impressed sources add.
    pub forcing: Option<&'a Forcing>,
    /// For each region.
    coefficients: Vec<Coefficients>,
    /// The DOFs that this form sets.
    pub free: Vec<bool>,
    /// For each depth, a factor that approximates the form on the free unknowns of that depth and deeper.
    factors: [OnceLock<Result<Frontal>>; 3],
    watch: Watch<'a>,
}

/// Potentials, and what a form makes of them.
pub struct Evaluated {
    pub potentials: Mat<f64>,
    /// The form's gradient, halved: current or charge at each DOF.
    pub reactions: Mat<f64>,
    /// ρ = L⁻¹(Mφ − φ_impressed), if the background counts.
    pub charges: Option<Mat<f64>>,
    /// The column in which the impressed sources act.
    driven: Option<usize>,
}

/// The normal derivative of some potentials on the boundary of one region.
pub struct Flux {
    pub region: usize,
    /// cᵣ
    pub coefficient: f64,
    pub values: Mat<f64>,
}

impl<'a> Form<'a> {
    /// Conduction, which sets the potential wherever current can flow, and energy, which sets the rest.
    pub fn both(problem: &Problem, outside: &'a Outside<'a>, inside: &'a Inside, watch: Watch<'a>) -> Forms<Self> {
        let (sigma, dofs) = (problem.background_sigma, inside.bases.dofs());
        let mut conducts = vec![false; dofs];
        for (region, _) in inside.regions.iter().zip(&problem.bodies).filter(|(_, body)| body.sigma + sigma > 0.0) {
            region.boundary.dofs.iter().for_each(|&dof| conducts[dof] = !inside.bases.space.dofs[dof].level);
        }
        let form = |background: f64, conducting: bool, coefficients: &dyn Fn(&Body) -> Coefficients| Self {
            outside,
            inside,
            background,
            forcing: if conducting { &outside.forcings.conduction } else { &outside.forcings.energy }.as_ref(),
            coefficients: problem.bodies.iter().map(coefficients).collect(),
            free: (0..dofs).map(|k| k > problem.contacts && conducts[k] == conducting).collect(),
            factors: [const { OnceLock::new() }; 3],
            watch,
        };
        // L already holds the background's permittivity.
        let conduction = form(sigma / problem.stack.materials[0].epsr, true, &|body| Coefficients {
            own: body.sigma,
            background: sigma,
        });
        Forms {
            conduction,
            energy: form(1.0, false, &|body| Coefficients { own: body.epsr, background: body.background }),
        }
    }

    /// This form plus `s` times another, which sets every potential that either does.
    pub fn plus(&self, s: f64, other: &Self) -> Self {
        let sum = |(a, b): (&Coefficients, &Coefficients)| Coefficients {
            own: a.own + s * b.own,
            background: a.background + s * b.background,
        };
        Self {
            background: self.background + s * other.background,
            coefficients: self.coefficients.iter().zip(&other.coefficients).map(sum).collect(),
            free: self.free.iter().zip(&other.free).map(|(a, b)| a | b).collect(),
            factors: [const { OnceLock::new() }; 3],
            ..*self
        }
    }

    pub fn is_zero(&self) -> bool {
        self.background == 0.0 && self.regions().next().is_none()
    }

    pub fn sets_any(&self) -> bool {
        self.free.contains(&true)
    }

    /// The regions that differ from the background, with cᵣ.
    pub fn regions(&self) -> impl Iterator<Item = (usize, f64)> {
        self.coefficients.iter().map(|region| region.own - region.background).enumerate().filter(|term| term.1 != 0.0)
    }

    /// The impressed sources act in the column `driven`.
    pub fn evaluate(&self, potentials: Mat<f64>, driven: Option<usize>) -> Result<Evaluated> {
        self.evaluate_loosely(potentials, driven, 1.0)
    }

    fn evaluate_loosely(&self, potentials: Mat<f64>, driven: Option<usize>, slack: f64) -> Result<Evaluated> {
        proceed(self.watch)?;
        let forcing = driven.zip(self.forcing);
        let solve = || {
            let mut moments = self.outside.coupling.apply(potentials.as_ref());
            if let Some((column, forcing)) = forcing {
                moments.col_as_slice_mut(column).iter_mut().zip(&forcing.moments).for_each(|(sum, own)| *sum -= own);
            }
            self.outside.single_layer.solve_loosely(moments.as_ref(), slack)
        };
        let charges = (self.background != 0.0).then(solve).transpose()?;
        let mut reactions = match &charges {
            Some(charges) => self.outside.coupling.apply_transposed(charges.as_ref()) * self.background,
            None => Mat::zeros(potentials.nrows(), potentials.ncols()),
        };
        let regions: Vec<(usize, f64)> = self.regions().collect();
        let parts: Vec<Mat<f64>> = regions
            .par_iter()
            .map(|term| self.inside.regions[term.0].apply(potentials.as_ref(), slack))
            .collect::<Result<_>>()?;
        for (&(index, coefficient), part) in regions.iter().zip(parts) {
            scatter(reactions.as_mut(), &self.inside.regions[index].boundary.dofs, coefficient, part.as_ref());
        }
        if let Some((column, forcing)) = forcing {
            forcing.reactions.iter().for_each(|&(dof, reaction)| reactions[(dof, column)] += reaction);
        }
        Ok(Evaluated { potentials, reactions, charges, driven })
    }

    /// The form between the columns. A contact's potential against the driven column's reactions is the charge or
    /// current that the sources draw to it, and the driven column's own entry is the energy or power of that.
    pub fn between(&self, state: &Evaluated) -> Mat<f64> {
        let mut matrix = symmetric_product(state.potentials.as_ref(), state.reactions.as_ref());
        if let Some((column, forcing)) = state.driven.zip(self.forcing) {
            for k in 0..=column {
                let charges = state.charges.iter().flat_map(|charges| charges.col_as_slice(k));
                let work: f64 = charges.zip(&forcing.moments).map(|(charge, moment)| charge * moment).sum();
                let direct: f64 =
                    forcing.reactions.iter().map(|&(j, reaction)| reaction * state.potentials[(j, k)]).sum();
                let half = 0.5 * (direct - self.background * work);
                matrix[(k, column)] += half;
                matrix[(column, k)] += half;
            }
        }
        matrix
    }

    /// Sets the free potentials, until the form is within `accuracy` of its least.
    pub fn minimise(&self, potentials: Mat<f64>, driven: Option<usize>, accuracy: f64) -> Result<Evaluated> {
        let (mut state, mut reduction) = (self.evaluate(potentials, driven)?, REDUCTION);
        for _ in 0..if self.sets_any() { MOST_ROUNDS } else { 0 } {
            let [step, _] = self.solve_from(0, state.reactions.clone(), reduction)?;
            let gains = column_dots(&step, &state.reactions);
            state = self.evaluate(state.potentials - step, driven)?;
            // In the driven column the contacts are at zero, so the form's own size is that of the first gain.
            let left = column_dots(&state.potentials, &state.reactions);
            let excess = |j: usize| gains[j] * reduction.powi(2) / (accuracy * left[j].abs());
            let worst = (0..gains.len()).filter(|&j| Some(j) != driven).map(excess).fold(0.0, f64::max);
            if worst <= 1.0 {
                break;
            }
            reduction = (0.5 / worst.sqrt()).clamp(REDUCTION, ROUGH_REDUCTION);
        }
        Ok(state)
    }

    fn solve_from(&self, depth: u8, rhs: Mat<f64>, reduction: f64) -> Result<[Mat<f64>; 2]> {
        let factor =
            self.factors[usize::from(depth)].get_or_init(|| self.factor(depth)).as_ref().map_err(Clone::clone)?;
        let apply = |x: MatRef<f64>, left: f64| {
            Ok(self.evaluate_loosely(x.to_owned(), None, (left / REDUCTION).clamp(1.0, MOST_SLACK))?.reactions)
        };
        conjugate_gradients(apply, |residual| factor.solve(residual), rhs, reduction)
    }

    fn factor(&self, depth: u8) -> Result<Frontal> {
        let dofs = &self.inside.bases.space.dofs;
        let mut free: Vec<bool> =
            self.free.iter().zip(dofs).map(|(&free, f)| free && f.unknown.depth >= depth).collect();
        let (mut parts, mut size) = (Vec::new(), free.len());
        for (region, &coefficients) in self.inside.regions.iter().zip(&self.coefficients) {
            if coefficients.own + coefficients.background > 0.0 && region.boundary.dofs.iter().any(|&dof| free[dof]) {
                parts.extend(region.substructures(coefficients, &mut size));
            }
        }
        free.resize(size, true);
        Frontal::new(parts, &free)
    }

    /// The flux of each region that differs from the background.
    pub fn fluxes(&self, state: &Evaluated) -> Result<Vec<Flux>> {
        let flux = |(region, coefficient): (usize, f64)| {
            let own =
                state.driven.zip(self.forcing).and_then(|(k, forcing)| forcing.less_jump(region, &state.potentials, k));
            let values = self.inside.regions[region].flux(own.as_ref().unwrap_or(&state.potentials).as_ref())?;
            Ok(Flux { region, coefficient, values })
        };
        self.regions().collect::<Vec<_>>().into_par_iter().map(flux).collect()
    }

    /// The most by which the background's term exceeds the whole form, given that for each of the first columns.
    pub fn cancellation(&self, state: &Evaluated, wholes: &[f64]) -> f64 {
        let Some(charges) = state.charges.as_ref().filter(|_| self.regions().any(|term| term.1 < 0.0)) else {
            return 1.0;
        };
        let terms = column_dots(charges, &self.outside.coupling.apply(state.potentials.as_ref()));
        terms.iter().zip(wholes).map(|(term, whole)| self.background * term / whole.max(0.0)).fold(1.0, f64::max)
    }
}

/// A solve gives the free potentials, with the others at zero.
impl Hierarchy for Form<'_> {
    fn solve_loosely(&self, rhs: MatRef<f64>, slack: f64) -> Result<Mat<f64>> {
        self.solve_from(0, rhs.to_owned(), REDUCTION * slack).map(|[potentials, _]| potentials)
    }

    fn surplus(&self, depth: u8, top: MatRef<f64>) -> Result<[Mat<f64>; 2]> {
        let Evaluated { potentials, reactions, .. } =
            self.evaluate_loosely(top.to_owned(), None, ROUGH_REDUCTION / REDUCTION)?;
        let [coarse, residual] = self.solve_from(depth + 1, reactions, ROUGH_REDUCTION)?;
        Ok([potentials - coarse, residual])
    }
}
