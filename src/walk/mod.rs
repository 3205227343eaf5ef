//! Capacitance by floating random walks: no mesh, and the same cost for a net in any size of structure.
//!
//! The potential at a point is the mean of the potentials of the conductors at which Brownian paths from it end. A
//! path is followed in hops ([`walker`]) across domains whose exits are known ([`domain`], [`cylinder`], [`wedge`]). Paths start where a
//! test function round a net says that they measure its charge ([`ramp`], [`launch`]). Their sums ([`tally`]) are
//! combined from both ends of each coupling ([`estimate`]), in rounds until every error is within the tolerance.

mod alias;
mod cells;
mod chip;
mod clearance;
mod cylinder;
mod domain;
mod edges;
mod estimate;
mod exits;
mod floating;
mod lanes;
mod launch;
mod positive;
mod ramp;
mod random;
mod rounds;
mod scene;
mod slopes;
mod solid;
mod solution;
mod strata;
mod structure;
mod tally;
#[cfg(test)]
mod tests;
mod walker;
mod wedge;

pub use chip::ChipSolids;
pub use estimate::{DEVIATIONS, Measure};
pub use rounds::{Ledger, TaskKey};
pub use scene::{NetOfDeck, SolidList, check, check_one_node_each, check_perfect};
pub use solid::{GROUND, Net};
pub use solution::Solution;
pub use structure::Structure;
pub use tally::{Sites, Tally};

use self::estimate::Estimate;
use self::rounds::Rounds;
use self::tally::Shares;
use self::walker::World;
use crate::diagnostic::Result;
use crate::field::{Monitor, Progress, VACUUM_PERMITTIVITY};
use crate::kernel::simd::InstructionSet;

/// The samples of a net in the pilot round, which only tells how many it needs. Its total is then known to about 10 %.
const PILOT: u64 = 512;
/// The first true round takes this share of what a net would need with no help from its neighbours.
const FIRST_SHARE: f64 = 0.55;
/// A net has at least this many samples over the tolerance. What none of them has seen is then well within it.
const LEAST_SAMPLES: f64 = 20.0;
/// A later round aims at this share of the tolerance, and adds at least this share to a net's samples, so that it is
/// most often the last. A small round is poorly stratified.
const AIM: f64 = 0.995;
const LEAST_GROWTH: f64 = 0.05;
/// A net that needs more samples than this, which take about an hour, is given few and is left unconverged.
const MOST_SAMPLES: f64 = 4e9;
const HOPELESS_SAMPLES: u64 = 1 << 22;
const MOST_ROUNDS: usize = 24;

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
    let (nets, tolerance) = (in_plan_order(structure, request.nets), request.tolerance);
    if nets.is_empty() {
        return Ok(Solution::default());
    }
    let world = World::new(structure, tolerance, instructions);
    let mut rounds = Rounds::new(&world, request);
    let (rough_totals, mut needed, mut solution) = pilot(&mut rounds, structure, &nets, tolerance)?;
    let shares = Shares(&rough_totals);

    let mut tallies = vec![Tally::default(); structure.solids.nets()];
    let least = (LEAST_SAMPLES / tolerance).max(PILOT as f64);
    let first = |&net: &Net| (net, affordable(needed[net as usize], (FIRST_SHARE * needed[net as usize]).max(least)));
    let (mut wanted, mut error) = (nets.iter().map(first).collect::<Vec<_>>(), None);
    let (estimate, errors) = loop {
        // Until the first true round has told, nets are expected to need half as much again.
        let ahead = wanted.iter().map(|entry| entry.1).sum::<u64>() as f64;
        let (behind, pass) = (tallies.iter().map(|tally| tally.samples).sum::<u64>() as f64, rounds.done + 1);
        let all = behind + if behind > 0.0 { ahead } else { 1.5 * ahead };
        let progress = |share: f64, done: usize| {
            Progress::of_walks(pass, [done, wanted.len()], (behind + share * ahead) / all, error)
        };
        for (net, tally) in rounds.sample(&wanted, shares, &progress)? {
            let own = &mut tallies[net as usize];
            *own = Tally::sum([std::mem::take(own), tally]);
        }
        let estimate = Estimate::new(&tallies, shares, request.measure);
        let errors = estimate.errors();
        error = errors.iter().copied().reduce(f64::max);
        wanted.clear();
        if error > Some(tolerance) && rounds.done < MOST_ROUNDS {
            // Only the nets that fall short are made to aim below the tolerance.
            let (growth, bare) = (estimate.growth(AIM * tolerance), estimate.growth(tolerance));
            for &net in nets.iter().filter(|&&net| bare[net as usize] > 1.0) {
                let (samples, k) = (tallies[net as usize].samples, net as usize);
                needed[k] = growth[k].max(1.0 + LEAST_GROWTH) * samples as f64;
                // A small sample may overstate the need a great deal.
                let more = affordable(needed[k], needed[k].min(64.0 * samples as f64)).saturating_sub(samples);
                wanted.extend((more > 0).then_some((net, more)));
            }
        }
        if wanted.is_empty() {
            break (estimate, errors);
        }
    };

    solution.capacitances = positive::capacitances(&estimate, tolerance);
    if request.sites.is_some() {
        solution.capacitors = positive::spread(&solution.capacitances, (&estimate, &tallies, shares), tolerance);
    }
    let deviation = |coupling: &estimate::Coupling| (coupling.variances[0] + coupling.variances[1]).sqrt();
    solution.deviations =
        estimate.couplings.iter().map(|own| (own.nets, VACUUM_PERMITTIVITY * deviation(own))).collect();
    solution.capacitances.iter_mut().for_each(|entry| entry.1 *= VACUUM_PERMITTIVITY);
    solution.capacitors.iter_mut().for_each(|entry| entry.1 *= VACUUM_PERMITTIVITY);
    solution.nets = (0..).zip(errors).filter(|&(net, _)| estimate.is_walked(net)).collect();
    solution.walks += tallies.iter().map(|tally| tally.walks).sum::<u64>();
    solution.hops += tallies.iter().map(|tally| tally.hops).sum::<u64>();
    Ok(solution)
}

/// Each net's rough total, the samples that it would need by itself, and the work that finding these took.
/// The pilot's samples are then dropped, so that the weights and counts that it sets do not depend on what they weigh.
fn pilot(
    rounds: &mut Rounds,
    structure: &Structure,
    nets: &[Net],
    tolerance: f64,
) -> Result<(Vec<f64>, Vec<f64>, Solution)> {
    let wanted: Vec<(Net, u64)> = nets.iter().map(|&net| (net, PILOT)).collect();
    let mut work = Solution::default();
    let (mut totals, mut needed) = (vec![0.0; structure.solids.nets()], vec![0.0; structure.solids.nets()]);
    for (net, tally) in
        rounds.sample(&wanted, Shares(&[]), &|_, done| Progress::of_walks(1, [done, nets.len()], 0.0, None))?
    {
        let deviation = tally.variance.sqrt() / tally.samples as f64;
        let total = tally.total().max(2.0 * deviation).max(f64::MIN_POSITIVE);
        totals[net as usize] = total;
        needed[net as usize] = tally.samples as f64 * (DEVIATIONS * deviation / (tolerance * total)).powi(2);
        work.walks += tally.walks;
        work.hops += tally.hops;
    }
    Ok((totals, needed, work))
}

fn affordable(needed: f64, samples: f64) -> u64 {
    if needed > MOST_SAMPLES { HOPELESS_SAMPLES.min(samples as u64) } else { samples as u64 }
}

/// The nets that have something to start from, along a Hilbert curve, so that those taken together share their cells.
fn in_plan_order(structure: &Structure, nets: &[Net]) -> Vec<Net> {
    let (corner, size) = (structure.bounds.min, structure.bounds.size());
    let place = |&net: &Net| {
        let centre = structure.parts(net).next()?.1.bounds.centre() - corner;
        let [x, y] = [0, 1].map(|a| (centre[a] / size[0].max(size[1]) * f64::from(u16::MAX)) as u16);
        Some((static_aabb2d_index::hilbert_xy_to_index(x, y), net))
    };
    let mut placed: Vec<(u32, Net)> = nets.iter().filter_map(place).collect();
    placed.sort_unstable();
    placed.into_iter().map(|(_, net)| net).collect()
}
