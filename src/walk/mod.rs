//! Capacitance by floating random walks: no mesh, and the same cost for a net in any size of structure.
//!
//! The potential at a point is the mean of the potentials of the conductors at which Brownian paths from it end. A
//! path is followed in hops ([`walker`]) across domains whose exits are known ([`domain`], [`cylinder`], [`wedge`]). Paths start where a
//! test function round a net says that they measure its charge ([`ramp`], [`launch`]). Their sums ([`tally`]) are
//! combined from both ends of each coupling ([`estimate`]), in rounds until every error is within the tolerance ([`sampling`]).

mod alias;
mod bodies;
mod cells;
mod chip;
mod clearance;
mod cylinder;
mod domain;
mod draws;
mod edges;
mod estimate;
mod exits;
mod floating;
mod grid;
mod lanes;
mod lattice;
mod launch;
mod path;
mod positive;
mod ramp;
mod random;
mod rounds;
mod sampling;
mod scene;
mod shares;
mod shelf;
mod slopes;
mod solid;
mod solution;
mod stance;
mod strata;
mod structure;
mod tally;
#[cfg(test)]
mod tests;
mod tile;
mod walker;
mod wedge;
mod world;

pub use chip::ChipSolids;
pub use estimate::{DEVIATIONS, Measure};
pub use rounds::{Ledger, TaskKey, cell_bytes};
pub use scene::{NetOfDeck, SolidList, check, check_one_node_each, check_perfect};
pub use solid::{GROUND, Net};
pub use solution::Solution;
pub use structure::Structure;
pub use tally::{Sites, Tally};

use self::sampling::Sampling;
use self::world::World;
use crate::diagnostic::Result;
use crate::field::{Monitor, VACUUM_PERMITTIVITY};
use crate::kernel::simd::InstructionSet;

pub struct Request<'a> {
    /// The nets whose capacitances are wanted.
    pub nets: &'a [Net],
    pub tolerance: f64,
    pub measure: Measure,
    pub seed: u64,
    pub sites: Option<Sites<'a>>,
    /// In bytes.
    pub max_memory: usize,
    pub monitor: Monitor<'a>,
    pub ledger: &'a dyn Ledger,
}

pub fn solve(structure: &Structure, request: &Request) -> Result<Solution> {
    solve_with(structure, request, InstructionSet::best())
}

fn solve_with(structure: &Structure, request: &Request, instructions: InstructionSet) -> Result<Solution> {
    if request.nets.iter().all(|&net| structure.parts(net).next().is_none()) {
        return Ok(Solution::default());
    }
    let (world, tolerance) = (World::new(structure, request.tolerance, instructions), request.tolerance);
    let (Sampling { shares, tallies, dropped: [walks, hops], .. }, estimate) = Sampling::converged(&world, request)?;
    world.cells_within(0);

    let mut solution = Solution { walks, hops, ..Solution::default() };
    solution.capacitances = positive::capacitances(&estimate, tolerance);
    if request.sites.is_some() {
        solution.capacitors = positive::spread(&solution.capacitances, (&estimate, &tallies, &shares), tolerance);
    }
    let deviation = |coupling: &estimate::Coupling| (coupling.variances[0] + coupling.variances[1]).sqrt();
    solution.deviations =
        estimate.couplings.iter().map(|own| (own.nets, VACUUM_PERMITTIVITY * deviation(own))).collect();
    solution.capacitances.iter_mut().for_each(|entry| entry.1 *= VACUUM_PERMITTIVITY);
    solution.capacitors.iter_mut().for_each(|entry| entry.1 *= VACUUM_PERMITTIVITY);
    solution.nets = (0..).zip(estimate.errors()).filter(|&(net, _)| estimate.is_walked(net)).collect();
    solution.walks += tallies.iter().map(|tally| tally.walks).sum::<u64>();
    solution.hops += tallies.iter().map(|tally| tally.hops).sum::<u64>();
    Ok(solution)
}
