//! The one seam between the engines: each takes a scene, and gives the response between its contacts.

use std::sync::Arc;

use faer::Mat;

use super::Options;
use crate::diagnostic::{ErrorKind, Result};
use crate::field::{self, Goal, Response, Solver};
use crate::geometry::scene::Extent;
use crate::geometry::{Scene, Surface};
use crate::system::{Accuracy, Solved};
use crate::walk::{self, GROUND, Measure, NetOfDeck, SolidList, Structure};

/// What an engine is asked for.
pub struct Problem<'a> {
    pub scene: &'a Scene,
    pub surface: Arc<Surface>,
    pub goal: Goal<'a>,
    pub bandwidth: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    BoundaryElements,
    RandomWalks,
}

/// `auto` takes walks for a whole matrix where there are this many dielectric bodies for each conductor, over the
/// square of the tolerance in per cent. Boundary elements take seconds for each body, and walks for each conductor.
const BODIES_TO_WALK: f64 = 3.0;
const FEWEST_BODIES_TO_WALK: usize = 8;
/// Walks take the place of boundary elements that do not fit only if they are sure to fit themselves.
const MEMORY_TO_WALK: usize = 256 << 20;
/// The responses with random errors from which the goal's own error is judged.
const TRIALS: u64 = 8;
const MOST_ATTEMPTS: usize = 4;

impl Engine {
    /// The engine that the options ask for, or else the quicker one for a whole matrix.
    pub fn choose(scene: &Scene, options: &Options) -> Self {
        let bodies = scene.dielectrics.iter().filter(|dielectric| matches!(dielectric.extent, Extent::Body(_))).count();
        let enough = BODIES_TO_WALK * scene.conductors.len() as f64 * (0.01 / options.tolerance).powi(2);
        match options.solver {
            Solver::Walk => Self::RandomWalks,
            _ if bodies >= FEWEST_BODIES_TO_WALK && bodies as f64 >= enough && may_walk(scene, options) => {
                Self::RandomWalks
            }
            _ => Self::BoundaryElements,
        }
    }

    /// Walks need a surface only for its contacts, and to refuse conductors that touch.
    pub fn surface(self, scene: &Scene, options: &Options) -> Result<Arc<Surface>> {
        if self == Self::BoundaryElements || scene.conductors.is_empty() {
            return options.surface(scene);
        }
        walk::check(scene)?;
        let layers = scene.dielectrics.iter().filter(|dielectric| matches!(dielectric.extent, Extent::Layer(_)));
        options.surface(&Scene { dielectrics: layers.cloned().collect(), ..scene.clone() })
    }

    pub fn solve(self, problem: Problem, options: &Options) -> Result<Solved> {
        match self {
            _ if problem.scene.conductors.is_empty() => Ok(Solved::new(problem.surface, None, options.tolerance)),
            Self::RandomWalks => by_walks(&problem, options),
            Self::BoundaryElements => match by_elements(&problem, options) {
                Err(error) if error.kind() == ErrorKind::Limit && may_fall_back(&problem, options) => {
                    by_walks(&problem, options)
                }
                outcome => outcome,
            },
        }
    }
}

/// Whether `auto` may take walks, which give capacitance and nothing else.
pub fn may_walk(scene: &Scene, options: &Options) -> bool {
    let wants_a_mesh = options.fields || options.blocks || options.bandwidth.is_some() || !options.refine;
    options.solver == Solver::Auto && !wants_a_mesh && walk::check(scene).is_ok()
}

fn may_fall_back(problem: &Problem, options: &Options) -> bool {
    may_walk(problem.scene, options) && problem.bandwidth.is_none() && options.memory() >= MEMORY_TO_WALK
}

fn by_elements(problem: &Problem, options: &Options) -> Result<Solved> {
    let (Problem { scene, surface, goal, bandwidth }, may_coarsen) = (problem, !may_fall_back(problem, options));
    let surface = options.bounded(scene, surface.clone(), *bandwidth)?;
    let solution = options.with_request(*goal, *bandwidth, |request| {
        field::solve(scene, &surface, &field::Request { may_coarsen, ..*request })
    })?;
    crate::operator::proceed(&|| options.keeps_interrupted || solution.stopped != Some(field::Stop::Interrupted))?;
    Ok(Solved::new(surface, Some(solution), options.tolerance))
}

/// Every contact is walked, to a tighter tolerance each time until the goal's error is within the true one.
fn by_walks(Problem { scene, surface, goal, bandwidth }: &Problem, options: &Options) -> Result<Solved> {
    let mut owners = vec![GROUND; scene.conductors.len()];
    (0..).zip(&surface.contacts).for_each(|(net, contact)| owners[contact.conductor] = net);
    if surface.contacts.len() > owners.len() || bandwidth.is_some() {
        walk::check_perfect(scene)?;
    }
    let net = |conductor: usize| NetOfDeck { name: scene.conductors[conductor].name.clone(), floats: false };
    let solids =
        SolidList::new(scene, surface.contacts.iter().map(|contact| net(contact.conductor)).collect(), &owners)?;
    let (structure, nets) = (Structure::new(&solids), (0..surface.contacts.len() as u32).collect::<Vec<_>>());
    let mut options = options.clone();
    let mut accuracy = Accuracy { tolerance: options.tolerance, ..Accuracy::default() };
    for attempt in 1.. {
        let solution = options.walk(&structure, &nets, Measure::Entry, None)?;
        let response = response(&owners, &solution.capacitances);
        let trial = |seed: u64| goal(&self::response(&owners, &solution.perturbed(seed)), &response);
        let mean_square = (0..TRIALS).map(|seed| trial(seed).powi(2)).sum::<f64>() / TRIALS as f64;
        accuracy.error_estimate = solution.error().max(walk::DEVIATIONS * mean_square.sqrt());
        accuracy.converged = accuracy.error_estimate <= accuracy.tolerance;
        if accuracy.converged || solution.error() > options.tolerance || attempt == MOST_ATTEMPTS {
            return Ok(Solved::without_field(surface.clone(), response, accuracy).walked());
        }
        options.tolerance = solution.error() * (0.9 * accuracy.tolerance / accuracy.error_estimate).max(0.1);
    }
    unreachable!("the last attempt returns")
}

/// `owners` has the contact of each conductor.
fn response(owners: &[u32], capacitances: &[([u32; 2], f64)]) -> Response {
    let count = owners.len();
    let mut capacitance = Mat::zeros(count, count);
    for &(nets, farads) in capacitances {
        let [a, b] = nets.map(|net| net as usize);
        capacitance[(a, a)] += farads;
        if nets[1] != GROUND {
            capacitance[(b, b)] += farads;
            capacitance[(a, b)] -= farads;
            capacitance[(b, a)] -= farads;
        }
    }
    let [leakage, induced, drawn] = [(); 3].map(|()| vec![0.0; count]);
    let mean_potential = owners.iter().map(|&contact| vec![(contact as usize, 1.0)]).collect();
    Response {
        conductance: Mat::zeros(count, count),
        leakage,
        capacitance,
        induced,
        drawn,
        mean_potential,
        poles: Vec::new(),
    }
}
