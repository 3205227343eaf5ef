//! How many samples each net gets.
//!
//! Nets are taken a group at a time, through all their rounds, while their cells are at hand. The few that fall short
//! once all groups are in then get more.

use super::Request;
use super::estimate::{DEVIATIONS, Estimate};
use super::rounds::Rounds;
use super::shares::Shares;
use super::solid::Net;
use super::tally::Tally;
use super::world::World;
use crate::diagnostic::Result;
use crate::field::Progress;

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

pub struct Sampling<'a> {
    request: &'a Request<'a>,
    rounds: Rounds<'a>,
    pub shares: Shares,
    /// One for every net.
    pub tallies: Vec<Tally>,
    /// The walks and the hops of the pilots.
    pub dropped: [u64; 2],
    /// The nets before the present group, those in it, and all.
    counts: [usize; 3],
    /// The rounds that the present group has had.
    pass: usize,
}

impl<'a> Sampling<'a> {
    /// Samples until every error is within the tolerance, or cannot be brought there.
    pub fn converged(world: &'a World<'a>, request: &'a Request<'a>) -> Result<(Self, Estimate)> {
        let (shares, groups) = Shares::in_groups(world.structure, request.nets);
        let (nets, tallies) = (groups.concat(), vec![Tally::default(); world.structure.solids.nets()]);
        let (rounds, counts) = (Rounds::new(world, request), [0, 0, nets.len()]);
        let mut sampling = Self { request, rounds, shares, tallies, dropped: [0; 2], counts, pass: 0 };
        for group in &groups {
            sampling.rounds.turn(true);
            (sampling.counts, sampling.pass) = ([sampling.counts[0] + sampling.counts[1], group.len(), nets.len()], 0);
            let first = sampling.pilot(group)?;
            sampling.add(&first, None)?;
            if groups.len() > 1 {
                let mut sorted = group.clone();
                sorted.sort_unstable();
                let number = |net: Net| sorted.partition_point(|&other| other < net);
                let estimate = |own: &Self| Estimate::of_group(&sorted, &own.tallies, &own.shares, request.measure);
                sampling.top_up(group, number, estimate)?;
            }
        }
        if groups.len() > 1 {
            sampling.rounds.turn(false);
            sampling.counts = [nets.len(), 0, nets.len()];
        }
        let estimate = |own: &Self| Estimate::new(&own.tallies, &own.shares, request.measure);
        let estimate = sampling.top_up(&nets, |net| net as usize, estimate)?;
        Ok((sampling, estimate))
    }

    /// Finds each net's rough total, and gives its samples for the first true round.
    /// The pilot's samples are then dropped, so that the weights and counts that it sets do not depend on what they weigh.
    fn pilot(&mut self, nets: &[Net]) -> Result<Vec<(Net, u64)>> {
        let (wanted, tolerance): (Vec<_>, _) = (nets.iter().map(|&net| (net, PILOT)).collect(), self.request.tolerance);
        let (least, mut first) = ((LEAST_SAMPLES / tolerance).max(PILOT as f64), Vec::new());
        for (net, tally) in self.round(&wanted, true, [0.0; 2], None)? {
            let deviation = tally.variance.sqrt() / tally.samples as f64;
            let total = tally.total().max(2.0 * deviation).max(f64::MIN_POSITIVE);
            let needed = tally.samples as f64 * (DEVIATIONS * deviation / (tolerance * total)).powi(2);
            self.shares.set_total(net, total);
            self.dropped = [self.dropped[0] + tally.walks, self.dropped[1] + tally.hops];
            first.push((net, affordable(needed, (FIRST_SHARE * needed).max(least))));
        }
        Ok(first)
    }

    /// Gives rounds to those of some nets that fall short. `number` finds a net in an `estimate`.
    fn top_up(
        &mut self,
        nets: &[Net],
        number: impl Fn(Net) -> usize,
        estimate: impl Fn(&Self) -> Estimate,
    ) -> Result<Estimate> {
        let (tolerance, last) = (self.request.tolerance, self.pass + MOST_ROUNDS);
        loop {
            let (estimate, mut wanted) = (estimate(self), Vec::new());
            let error = estimate.errors().into_iter().fold(0.0, f64::max);
            if error > tolerance && self.pass < last {
                // Only the nets that fall short are made to aim below the tolerance.
                let (growth, bare) = (estimate.growth(AIM * tolerance), estimate.growth(tolerance));
                for &net in nets.iter().filter(|&&net| bare[number(net)] > 1.0) {
                    let samples = self.tallies[net as usize].samples;
                    let needed = growth[number(net)].max(1.0 + LEAST_GROWTH) * samples as f64;
                    // A small sample may overstate the need a great deal.
                    let more = affordable(needed, needed.min(64.0 * samples as f64)).saturating_sub(samples);
                    wanted.extend((more > 0).then_some((net, more)));
                }
            }
            if wanted.is_empty() {
                return Ok(estimate);
            }
            let behind = nets.iter().map(|&net| self.tallies[net as usize].samples).sum();
            self.add(&wanted, Some((behind, error)))?;
        }
    }

    /// Adds a round to the tallies. `so_far` has the samples and the error that the group's earlier rounds have left.
    fn add(&mut self, wanted: &[(Net, u64)], so_far: Option<(u64, f64)>) -> Result<()> {
        let ahead = wanted.iter().map(|entry| entry.1).sum::<u64>() as f64;
        // Until the first true round has told, nets are expected to need half as much again.
        let span = so_far.map_or([0.0, 1.0 / 1.5], |(behind, _)| [behind as f64 / (behind as f64 + ahead), 1.0]);
        for (net, tally) in self.round(wanted, false, span, so_far.map(|(_, error)| error))? {
            let own = &mut self.tallies[net as usize];
            *own = Tally::sum([std::mem::take(own), tally]);
        }
        Ok(())
    }

    /// `span` has the share of the group's work that is done before the round, and after it.
    fn round(
        &mut self,
        wanted: &[(Net, u64)],
        is_pilot: bool,
        span: [f64; 2],
        error: Option<f64>,
    ) -> Result<Vec<(Net, Tally)>> {
        self.pass += 1;
        let ([before, own, all], pass) = (self.counts, self.pass);
        let progress = |share: f64, done: usize| {
            let share = span[0] + share * (span[1] - span[0]);
            if own == all {
                return Progress::of_walks(pass, [done, wanted.len()], share, error);
            }
            let done = before as f64 + share * own as f64;
            Progress::of_walks(1, [done as usize, all], done / all as f64, None)
        };
        self.rounds.sample(wanted, (!is_pilot).then_some(&self.shares), &progress)
    }
}

fn affordable(needed: f64, samples: f64) -> u64 {
    if needed > MOST_SAMPLES { HOPELESS_SAMPLES.min(samples as u64) } else { samples as u64 }
}
